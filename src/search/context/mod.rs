//! What every technique needs to hand: the goal, the switches, the effort spent and the proof.

pub(super) mod goal;

use std::sync::Arc;

use super::exact::certificate::Aggregation;
use super::instance::Instance;
use super::instance::integers::Costs;
use super::{Query, Settings, Technique, Techniques};
use crate::control::{Control, Progress};
use crate::problem::Problem;
use crate::proof::{Log, Place, Reason};
use goal::Goal;

/// What is known of the cost of the selections at a node.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    /// None costs less.
    pub cost: i128,
    /// The same before rounding, for ranking nodes.
    pub estimate: f64,
    /// While proving, the aggregation that shows it.
    pub reason: Option<Arc<Reason>>,
}

impl Bound {
    /// The bound that needs no weights.
    pub(super) fn plain(instance: &Instance) -> Self {
        let cost = instance.offset + instance.costs[0];
        Self { cost, estimate: cost as f64, reason: None }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub work: u64,
    pub nodes: u64,
    /// The techniques that had an effect.
    pub fired: Techniques,
}

pub(crate) struct Context<'a> {
    pub problem: &'a Problem,
    pub control: &'a Control,
    pub settings: &'a Settings,
    pub goal: Goal,
    pub effort: Effort,
    pub work_limit: u64,
    pub log: Option<Log<'a>>,
    /// Whether this is a heuristic's search of part of the problem, whose bounds say nothing of the whole.
    pub is_partial: bool,
    /// Whether this is one of a tree's tasks, which must start no threads of their own.
    pub is_in_task: bool,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        query: &Query,
        costs: Costs,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Self {
        let mut goal = Goal::new(query, costs);
        for start in &query.starts {
            goal.offer(problem, start.clone());
        }
        let work_limit = query.work_limit.unwrap_or(u64::MAX);
        Self {
            problem,
            control,
            settings,
            goal,
            effort: Effort::default(),
            work_limit,
            log: None,
            is_partial: false,
            is_in_task: false,
        }
    }

    pub(super) fn should_stop(&self) -> bool {
        self.effort.work > self.work_limit || self.control.should_stop()
    }

    pub(super) fn uses(&self, technique: Technique) -> bool {
        self.settings.techniques.contains(technique) && (self.log.is_none() || technique.suits_proofs())
    }

    pub(super) fn fired(&mut self, technique: Technique) {
        self.effort.fired.insert(technique);
    }

    /// Offers an instance's counts to the goal.
    pub(super) fn offer(&mut self, instance: &Instance, counts: impl Iterator<Item = (usize, i64)>) -> bool {
        let selection = instance.lift(counts);
        self.effort.work += 500 + 20 * self.problem.item_count() as u64 + 200 * selection.iter().len() as u64;
        self.goal.offer(self.problem, selection)
    }

    /// Runs a heuristic with at most this much more work, and with nothing logged.
    pub(super) fn partially<Result>(
        &mut self,
        technique: Technique,
        work: u64,
        run: impl FnOnce(&mut Self) -> Result,
    ) -> Result {
        let (log, work_limit, is_partial, finds) = (self.log.take(), self.work_limit, self.is_partial, self.goal.finds);
        (self.work_limit, self.is_partial) = (work_limit.min(self.effort.work.saturating_add(work)), true);
        let result = run(self);
        (self.log, self.work_limit, self.is_partial) = (log, work_limit, is_partial);
        if self.goal.finds > finds {
            self.fired(technique);
        }
        result
    }

    /// The proof, brought up to date with the best selection.
    pub(super) fn log(&mut self) -> Option<&mut Log<'a>> {
        let log = self.log.as_mut()?;
        if let Some((cost, selection)) = self.goal.best() {
            log.improve(cost, selection);
        }
        Some(log)
    }

    pub(super) fn log_aggregation(&mut self, place: Place, instance: &Instance, aggregation: &Aggregation) {
        if let Some(log) = self.log() {
            log.aggregate(place, &aggregation.reason(instance));
        }
    }

    pub(super) fn log_closed(&mut self, place: Place) {
        if let Some(log) = self.log() {
            log.close(place);
        }
    }

    /// Closes a node if its bound has come to pass the cutoff.
    pub(super) fn prunes(&mut self, place: Place, bound: &Bound) -> bool {
        let is_pruned = bound.cost > self.goal.cutoff;
        if is_pruned && let Some(log) = self.log() {
            bound.reason.iter().for_each(|reason| log.aggregate(place, reason));
            log.close(place);
        }
        is_pruned
    }

    /// Raises a node's bound to that of an aggregation.
    pub(super) fn raise(&self, bound: &mut Bound, instance: &Instance, aggregation: &Aggregation) {
        bound.estimate = bound.estimate.max(aggregation.estimate());
        if aggregation.bound() > bound.cost {
            bound.cost = aggregation.bound();
            bound.reason = self.log.is_some().then(|| Arc::new(aggregation.reason(instance)));
        }
    }

    /// Tells the listener of the best selection, and of a bound on the cost of those not yet seen.
    pub(super) fn report(&self, bound: impl FnOnce() -> i128) {
        if self.is_in_task {
            return;
        }
        self.control.report(|| {
            let (costs, best) = (&self.goal.costs, self.goal.best().map(|best| best.0.clone()));
            let bound = best.iter().fold(costs.whole_bound(bound()), |bound, best| bound.min(best.clone()));
            let bound = (!self.is_partial).then(|| costs.objective(&bound));
            Progress { best: best.map(|best| costs.objective(&best)), bound, nodes: self.effort.nodes }
        });
    }
}
