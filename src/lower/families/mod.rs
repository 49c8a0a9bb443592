//! Turns the drafts of families that are not listed into the problem's families, and finds the members that are typed.
//!
//! A family is built afresh for each extent of the model that a command sees, since later statements add moves, and
//! change how much room an item leaves.

mod build;
mod doubts;
mod loops;
mod names;
mod network;
mod typed;
mod units;
mod whole;

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::evaluator::machine::Machine;
use super::values::drafts::Draft;
use super::values::members::{Kind, Role};
use crate::problem::{CombinationId, Limits, Member, Selection};
use crate::source::Span;

/// The moves that one statement added.
#[derive(Clone)]
pub(crate) struct Batch {
    pub span: Span,
    pub families: Vec<u32>,
    pub pieces: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Unlisted {
    pub drafts: Arc<Vec<Arc<Draft>>>,
    pub tallies: Vec<Limits>,
    /// In the order of their combinations.
    pub named: IndexMap<Member, CombinationId, FxBuildHasher>,
    pub batches: Vec<Batch>,
    pub move_count: usize,
    /// The memory that the drafts and the named members take, counted in values.
    pub weight: u64,
    /// Whether a statement is adding combinations, among which a named member has no place.
    pub is_adding: bool,
    /// Whether a declaration of this request has failed.
    pub is_incomplete: bool,
    /// For a command that has waited for a selection, the combinations that came before it.
    pub horizon: Option<usize>,
    judged: doubts::Judged,
    cache: RefCell<build::Cache>,
}

/// How far the families had grown before a request.
pub(crate) struct Mark {
    drafts: Arc<Vec<Arc<Draft>>>,
    tallies: usize,
    named: usize,
    batches: usize,
    move_count: usize,
    weight: u64,
}

impl Unlisted {
    pub(crate) fn mark(&self) -> Mark {
        Mark {
            drafts: Arc::clone(&self.drafts),
            tallies: self.tallies.len(),
            named: self.named.len(),
            batches: self.batches.len(),
            move_count: self.move_count,
            weight: self.weight,
        }
    }

    pub(crate) fn go_back(&mut self, mark: &Mark) {
        if !Arc::ptr_eq(&self.drafts, &mark.drafts) {
            self.cache.get_mut().families.clear();
        }
        self.cache.get_mut().rooms = None;
        self.drafts = Arc::clone(&mark.drafts);
        self.tallies.truncate(mark.tallies);
        self.named.truncate(mark.named);
        self.batches.truncate(mark.batches);
        (self.move_count, self.weight, self.is_incomplete) = (mark.move_count, mark.weight, false);
    }
}

impl Machine {
    pub(crate) fn role(&self, combination: CombinationId) -> Role {
        self.members[Kind::Combination as usize].role(combination.index())
    }

    /// The listed combinations and the families.
    pub(crate) fn listed_count(&self) -> usize {
        self.model.problem.combination_count() - self.unlisted.move_count - self.unlisted.named.len()
    }

    /// What [`crate::problem::Problem::recounted`] gives, without the families being built.
    pub(crate) fn recounted(&self, selection: &Selection) -> Selection {
        let mut counts: Vec<_> = selection.iter().filter(|(own, _)| self.role(*own) == Role::Listed).collect();
        for (member, count) in selection.members() {
            let draft = &self.unlisted.drafts[member.family as usize];
            let pieces = member.moves.iter().map(|&own| draft.moves[own as usize].piece).chain([draft.base]);
            counts.extend(pieces.chain(self.unlisted.named.get(member).copied()).map(|piece| (piece, *count)));
        }
        Selection::from_iter(counts).with_members(selection.members().iter().cloned())
    }

    /// The family of a piece or of a named member.
    pub(crate) fn family_behind(&self, combination: CombinationId) -> Option<u32> {
        let holds = |draft: &Arc<Draft>| draft.moves.binary_search_by_key(&combination, |own| own.piece).is_ok();
        match self.role(combination) {
            Role::Listed => None,
            Role::Base(family) => Some(family),
            Role::Moves => self.unlisted.drafts.iter().position(holds).map(|family| family as u32),
            Role::Named(place) => self.unlisted.named.get_index(place).map(|(member, _)| member.family),
        }
    }
}
