//! The nodes of a tree.

use super::history::Trial;
use crate::proof::Place;
use crate::search::context::{Bound, Context, Culprit};
use crate::search::frame::Frame;
use crate::search::instance::{Instance, Region};
use crate::search::relaxation::Basis;

/// What a node knows of itself, wherever it is kept.
#[derive(Clone, Debug)]
pub(crate) struct Visit {
    pub bound: Bound,
    pub place: Place,
    pub(super) depth: u32,
    /// The bound that the node is expected to have once it is evaluated.
    pub(super) expected: f64,
    pub(super) trial: Option<Trial>,
}

impl Visit {
    pub(crate) fn first(bound: Bound) -> Self {
        Self { expected: bound.estimate, bound, place: Place::ROOT, depth: 0, trial: None }
    }
}

/// An open node that stands on its own.
#[derive(Clone)]
pub(crate) struct Node {
    pub(super) region: Region,
    pub(super) basis: Basis,
    pub(super) visit: Visit,
}

impl Node {
    /// The frame must be the root's own.
    pub(crate) fn first(frame: &Frame, bound: Bound) -> Self {
        let region = Region::new(&frame.instance, frame.domain.all());
        Self { region, basis: frame.basis(None), visit: Visit::first(bound) }
    }

    /// Closes the node if its bound has come to pass the cutoff.
    pub(super) fn is_pruned(&self, root: &Instance, context: &mut Context<'_>) -> bool {
        let is_pruned = context.prunes(self.visit.place, &self.visit.bound);
        if is_pruned {
            let audit = context.audit();
            audit.finished(Culprit::Pruning, &audit.held(root, self.region.counts(root)));
        }
        is_pruned
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.region.bytes() + self.basis.bytes()
    }
}
