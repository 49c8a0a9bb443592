//! Lets other methods work beside the root and its tree, in turns that are counted in work.

use std::sync::atomic::AtomicBool;

use super::{Budget, Context, Goal};
use crate::control::Control;
use crate::problem::Problem;
use crate::search::instance::Instance;
use crate::search::relaxation::Share;
use crate::search::{Settings, Techniques};

pub(crate) trait Companion: Send {
    /// Takes in what it has found since its last turn, and sets to work again.
    /// Returns the work that the search may do until the next.
    fn take_turn(&mut self, context: &mut Context<'_>) -> u64;

    /// Takes in what it has found, for the last time.
    fn conclude(&mut self, context: &mut Context<'_>);

    /// Hears of the root's relaxation, which is solved.
    fn hear(&mut self, instance: &Instance, support: &[Share]);

    /// Whether it has enough work to fill a thread.
    fn is_busy(&self) -> bool;
}

/// How far the bound has come, as an estimate. It only shares out the work.
#[derive(Clone, Copy)]
pub(crate) struct Frontier {
    /// The first relaxation's.
    pub first: f64,
    pub now: f64,
}

/// What a companion's job knows of the search. It borrows nothing, so its thread may outlive any one step.
pub(crate) struct Briefing {
    goal: Goal,
    is_proving: bool,
    work: u64,
}

/// What such a job has found and spent.
pub(crate) struct Findings {
    goal: Goal,
    finds_before: u64,
    pub work: u64,
    fired: Techniques,
}

impl Briefing {
    /// Runs a job in a context of its own. It stops early once `abandoned` is set.
    pub(crate) fn carry_out<Output>(
        self,
        (problem, settings, control): (&Problem, &Settings, &Control),
        abandoned: &AtomicBool,
        job: impl FnOnce(&mut Context<'_>) -> Output,
    ) -> (Output, Findings) {
        let finds_before = self.goal.finds;
        let mut context = Context {
            budget: Budget { abandoned: Some(abandoned), ..Budget::new(control, self.work) },
            finds_at_fork: Some(finds_before),
            writes_proof: self.is_proving,
            ..Context::with_goal(problem, self.goal, settings, control)
        };
        let output = job(&mut context);
        (output, Findings { goal: context.goal, finds_before, work: context.budget.work, fired: context.fired })
    }
}

impl Findings {
    pub(crate) fn goal(&self) -> &Goal {
        &self.goal
    }
}

impl Context<'_> {
    /// The companion's first turn comes after this much more work.
    pub(crate) fn accompany(&mut self, companion: Box<dyn Companion>, delay: u64) {
        (self.companion, self.next_turn) = (Some(companion), self.budget.work + delay);
    }

    pub(crate) fn advance_frontier(&mut self, estimate: f64) {
        if !self.is_partial {
            let own = self.frontier.get_or_insert(Frontier { first: estimate, now: estimate });
            own.now = own.now.max(estimate);
        }
    }

    /// Lets the companion take its turn if that is due. The cutoff may fall, as it may at any offer.
    #[inline]
    pub(crate) fn give_turn(&mut self) {
        if self.budget.work >= self.next_turn
            && (self.log.is_some() || !self.writes_proof)
            && let Some(mut companion) = self.companion.take()
        {
            self.next_turn = self.budget.work + companion.take_turn(self);
            self.companion = Some(companion);
        }
    }

    pub(crate) fn companion(&mut self) -> Option<&mut (dyn Companion + 'static)> {
        self.companion.as_deref_mut()
    }

    /// The threads that are left for a tree.
    pub(crate) fn free_threads(&self) -> usize {
        self.settings.thread_count() - usize::from(self.companion.as_ref().is_some_and(|own| own.is_busy()))
    }

    pub(crate) fn dismiss_companion(&mut self) -> Option<Box<dyn Companion>> {
        self.companion.take()
    }

    pub(crate) fn briefing(&self, work: u64) -> Briefing {
        Briefing { goal: self.goal.clone(), is_proving: self.is_proving(), work }
    }

    pub(crate) fn take_in(&mut self, findings: Findings) {
        self.goal.merge(findings.goal, findings.finds_before);
        self.budget.work_aside += findings.work;
        self.fired.extend(findings.fired);
    }
}
