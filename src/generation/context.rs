//! What one piece of the search works with. Each has a goal and a meter of its own, so threads share nothing that changes.

use std::sync::atomic::{AtomicU64, Ordering};

use super::form::{Ends, Form};
use super::goal::Goal;
use super::meter::Meter;
use super::options::{Options, Technique};
use crate::control::{Control, Progress};
use crate::problem::Number;
use crate::search::Settings;

/// What a search needs to know if it is one of several.
pub(super) struct Restart {
    /// It ends early if it has a selection after so much work.
    pub after: u64,
    /// The objective that earlier ones have reached.
    pub best: Option<Number>,
}

pub(super) struct Shared<'a> {
    pub form: &'a Form<'a>,
    pub ends: Ends,
    pub options: &'a Options,
    pub settings: &'a Settings,
    pub control: &'a Control,
    pub restart: Option<&'a Restart>,
    /// Only for the progress line.
    pub members_found: AtomicU64,
}

pub(super) struct Context<'a> {
    pub shared: &'a Shared<'a>,
    pub form: &'a Form<'a>,
    pub goal: Goal<'a>,
    pub meter: Meter<'a>,
    pub random: fastrand::Rng,
    pub nodes: u64,
    /// Whether its node is the whole problem, so that its bound may be told.
    pub is_heard: bool,
}

impl Context<'_> {
    pub(super) fn uses(&self, technique: Technique) -> bool {
        self.shared.options.uses(technique)
    }

    pub(super) fn note(&self, technique: Technique, has_fired: bool) -> bool {
        self.shared.options.note(technique, has_fired)
    }

    pub(super) fn size(&self, usual: usize, in_tests: usize) -> usize {
        self.shared.options.size(usual, in_tests)
    }

    /// A context for a job that runs beside this one.
    pub(super) fn part(&mut self, work: u64) -> Self {
        let (goal, meter, random) = (self.goal.clone(), self.meter.part(work), self.random.fork());
        Self { goal, meter, random, nodes: 0, is_heard: false, ..*self }
    }

    /// Returns whether the job found a selection that is wanted.
    pub(super) fn absorb(&mut self, part: Self) -> bool {
        self.meter.absorb(&part.meter);
        self.nodes += part.nodes;
        self.goal.absorb(part.goal)
    }

    /// Whether the search should end, so that it can start afresh from its best selection.
    pub(super) fn is_due_to_restart(&self) -> bool {
        self.shared.restart.is_some_and(|restart| self.meter.work >= restart.after && !self.goal.found.is_empty())
    }

    /// `bound` is that of all that is open, and `i64::MIN` if there is none yet.
    pub(super) fn report(&self, bound: i64) {
        self.shared.control.report(|| Progress {
            best: self
                .goal
                .found
                .first()
                .map(|best| self.goal.objective(&best.0))
                .or_else(|| self.shared.restart?.best.clone()),
            bound: (bound != i64::MIN).then(|| self.goal.bound(Some(bound))).flatten(),
            nodes: self.nodes,
            members: self.shared.members_found.load(Ordering::Relaxed),
        });
    }
}
