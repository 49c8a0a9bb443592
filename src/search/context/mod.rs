//! The state of one run: its goal, its budget, its proof, and which techniques it may use.
//!
//! A function that needs only the [`Goal`] or the [`Budget`] takes only that.

mod aside;
mod audit;
mod bound;
mod budget;
mod goal;

use std::sync::Arc;

pub(crate) use aside::{Companion, Findings, Frontier};
use audit::Audit;
pub(crate) use audit::{Culprit, Held};
pub(crate) use bound::Bound;
pub(crate) use budget::Budget;
pub(crate) use goal::{Goal, Offered};

use super::exact::Certificate;
use super::instance::{Fidelity, Instance, Scaling, UNLIMITED};
use super::sabotage::{Fault, is_planted};
use super::techniques::Demands;
use super::{Query, Settings, Technique, Techniques};
use crate::control::{Control, Progress};
use crate::problem::Problem;
use crate::proof::{Log, Place};

/// An instance on which a selection may be dropped for another that is no worse: it is exact, and one optimum is
/// enough. Only [`Context::one_optimum`] makes one, and a reduction that keeps only one optimum takes nothing else.
#[derive(Clone, Copy)]
pub(crate) struct OneOptimum<'i>(&'i Instance);

impl<'i> OneOptimum<'i> {
    pub(crate) fn instance(self) -> &'i Instance {
        self.0
    }
}

pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub goal: Goal,
    pub budget: Budget<'a>,
    /// The techniques that had an effect.
    pub fired: Techniques,
    log: Option<Log<'a>>,
    /// Whether this is a heuristic's search of part of the problem, whose bounds say nothing of the whole.
    is_partial: bool,
    /// For one of a tree's tasks, the goal's finds when it began.
    finds_at_fork: Option<u64>,
    /// The log itself may be with a task, or set aside for a partial search.
    writes_proof: bool,
    companion: Option<Box<dyn Companion>>,
    /// The work at which the companion's next turn is due.
    next_turn: u64,
    pub frontier: Option<Frontier>,
    /// What the companion has shown: no wanted selection that is still unseen costs less.
    pub floor: i128,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        query: &Query,
        scaling: Scaling,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Self {
        let context = Self::with_goal(problem, Goal::new(problem, query, scaling), settings, control);
        Self { budget: Budget::new(control, query.work_limit.unwrap_or(u64::MAX)), ..context }
    }

    fn with_goal(problem: &'a Problem, goal: Goal, settings: &'a Settings, control: &'a Control) -> Self {
        Self {
            problem,
            settings,
            goal,
            budget: Budget::new(control, u64::MAX),
            fired: Techniques::default(),
            log: None,
            is_partial: false,
            finds_at_fork: None,
            writes_proof: false,
            companion: None,
            next_turn: u64::MAX,
            frontier: None,
            floor: -UNLIMITED,
        }
    }

    pub(crate) fn proving(self, log: Log<'a>) -> Self {
        Self { log: Some(log), writes_proof: true, ..self }
    }

    pub(crate) fn is_proving(&self) -> bool {
        self.writes_proof && !self.is_partial
    }

    pub(crate) fn is_partial(&self) -> bool {
        self.is_partial
    }

    /// A task must start no threads of its own.
    pub(crate) fn is_in_task(&self) -> bool {
        self.finds_at_fork.is_some()
    }

    pub(crate) fn audit(&self) -> Audit<'_> {
        Audit { witnesses: self.settings.witnesses(), problem: self.problem, goal: &self.goal }
    }

    fn demands(&self) -> Demands {
        Demands { want: self.goal.want, is_proving: self.is_proving() }
    }

    pub(crate) fn uses(&self, technique: Technique) -> bool {
        self.settings.techniques.contains(technique) && self.demands().allows(technique)
    }

    /// Whether a node may be closed on a technique's word.
    pub(crate) fn trusts(&self, technique: Technique) -> bool {
        self.demands().trusts(technique)
    }

    /// The instance for a technique that keeps only one optimum, if that may run.
    pub(crate) fn one_optimum<'i>(&self, technique: Technique, instance: &'i Instance) -> Option<OneOptimum<'i>> {
        (self.uses(technique) && self.goal.want.is_one() && instance.fidelity() == Fidelity::Exact)
            .then_some(OneOptimum(instance))
    }

    /// Offers an instance's counts to the goal. Returns whether they were kept.
    pub(crate) fn offer(&mut self, instance: &Instance, counts: impl Iterator<Item = (usize, i64)>) -> bool {
        let selection = instance.lift(counts);
        self.budget.spend(500 + 20 * self.problem.item_count() as u64 + 200 * selection.iter().len() as u64);
        let offered = self.goal.offer(self.problem, selection);
        if let (Offered::Infeasible(selection), Fidelity::Exact) = (&offered, instance.fidelity()) {
            let counts = instance.counts_of(selection, self.problem.combination_count());
            let fits = counts.is_some_and(|counts| instance.broken_item(&counts).is_none());
            assert!(!fits, "the search's items allow a selection that the model's do not");
        }
        offered == Offered::Kept
    }

    /// Searches part of the problem with at most this much more work, and with nothing logged.
    pub(crate) fn partially<Result>(&mut self, work: u64, run: impl FnOnce(&mut Self) -> Result) -> Result {
        let (log, limit, is_partial) = (self.log.take(), self.budget.limit, self.is_partial);
        (self.budget.limit, self.is_partial) = (limit.min(self.budget.work.saturating_add(work)), true);
        let result = run(self);
        (self.log, self.budget.limit, self.is_partial) = (log, limit, is_partial);
        result
    }

    /// Runs a part of a partial search with just this much work, even if less is left.
    pub(crate) fn overdrawn<Result>(&mut self, work: u64, run: impl FnOnce(&mut Self) -> Result) -> Result {
        let limit = std::mem::replace(&mut self.budget.limit, self.budget.work + work);
        let result = run(self);
        self.budget.limit = limit;
        result
    }

    /// The context of a task, which sees the search as it is now. It takes the proof along until it is joined.
    pub(crate) fn fork(&mut self) -> Self {
        Self {
            goal: self.goal.clone(),
            budget: Budget { abandoned: self.budget.abandoned, ..Budget::new(self.budget.control, self.budget.left()) },
            companion: None,
            fired: Techniques::default(),
            log: self.log.take(),
            finds_at_fork: Some(self.goal.finds),
            ..*self
        }
    }

    /// Takes in what a task has found and spent.
    pub(crate) fn join(&mut self, task: Self) {
        self.goal.merge(task.goal, task.finds_at_fork.unwrap_or(0));
        self.log = self.log.take().or(task.log);
        self.budget.work += task.budget.work;
        self.budget.nodes += task.budget.nodes;
        self.fired.extend(task.fired);
    }

    /// The proof, brought up to date with the best selection.
    pub(crate) fn log(&mut self) -> Option<&mut Log<'a>> {
        let log = self.log.as_mut()?;
        if let Some(best) = self.goal.best() {
            log.improve(best.cost, best.selection);
        }
        Some(log)
    }

    pub(crate) fn into_log(mut self) -> Option<Log<'a>> {
        self.log();
        self.log
    }

    pub(crate) fn log_certificate(&mut self, place: Place, instance: &Instance, certificate: &Certificate) {
        if let Some(log) = self.log() {
            log.aggregate(place, &certificate.derivation(instance));
        }
    }

    pub(crate) fn log_closed(&mut self, place: Place) {
        if let Some(log) = self.log() {
            log.close(place);
        }
    }

    /// Closes a node if its bound has come to pass the cutoff.
    pub(crate) fn prunes(&mut self, place: Place, bound: &Bound) -> bool {
        let is_pruned = bound.cost > self.goal.cutoff - i128::from(is_planted(Fault::PrunesAtCutoff));
        if is_pruned && let Some(log) = self.log() {
            bound.derivation.iter().for_each(|derivation| log.aggregate(place, derivation));
            log.close(place);
        }
        is_pruned
    }

    /// Raises a node's bound to that of a certificate.
    pub(crate) fn raise(&self, bound: &mut Bound, instance: &Instance, certificate: &Certificate) {
        bound.estimate = bound.estimate.max(certificate.estimate());
        if certificate.bound() > bound.cost {
            bound.cost = certificate.bound();
            bound.derivation = self.is_proving().then(|| Arc::new(certificate.derivation(instance)));
        }
    }

    /// Tells the listener of the best selection, and of a bound on the cost of those not yet seen.
    pub(crate) fn report(&self, bound: impl FnOnce() -> i128) {
        if self.is_in_task() {
            return;
        }
        self.budget.control.report(|| {
            let (scaling, best) = (&self.goal.scaling, self.goal.best().map(|best| best.cost.clone()));
            let bound = bound().max(self.floor);
            let bound_is_known = bound > -UNLIMITED;
            let bound = best.iter().fold(scaling.whole_bound(bound), |bound, best| bound.min(best.clone()));
            let bound = (!self.is_partial && bound_is_known).then(|| scaling.objective(&bound));
            Progress { best: best.map(|best| scaling.objective(&best)), bound, nodes: self.budget.nodes, members: 0 }
        });
    }
}
