//! Branch and bound: hands out the open nodes and the heuristics as tasks, and merges what they report.
//!
//! Several tasks are out at once. Each sees the search as it was when the task was sent, and their reports are
//! merged in the order of sending. Budgets are counted in work, not time. So the search takes the same path with any
//! number of threads.

mod branch;
mod dive;
mod examine;
mod explore;
mod history;
mod node;
mod pool;
mod schedule;
mod split;
mod task;

use std::collections::VecDeque;
use std::thread;

pub(crate) use dive::Dive;
pub(crate) use node::{Node, Visit};
use schedule::Schedule;
use task::Report;

use super::context::{Context, Goal};
use super::frame::Snapshot;
use super::heuristics::Search;
use super::instance::UNLIMITED;
use super::workers::{Pending, Workers};

/// Threads start once the search has done this much work, so that small searches never pay for them.
const WORK_BEFORE_THREADS: u64 = 10_000_000;
/// Above this size, the thread that merges also runs tasks, in place of one worker. Reports then wait a little longer,
/// but allocators keep freed memory for the thread that had it, and this one has all that the root's work has freed.
const SIZE_TO_JOIN_IN: u64 = 500_000;
/// A report of progress reads every open node.
const WORK_BETWEEN_REPORTS: u64 = 20_000_000;

/// A task that is out, and the bound of the node that it took along.
struct Out<'j, 'a> {
    bound: i128,
    pending: Pending<'j, Report<'a>>,
}

pub(crate) struct Tree {
    root: Snapshot,
    schedule: Schedule,
    search: Search,
}

impl Tree {
    /// A new tree can use what an earlier one learnt about splits.
    pub(crate) fn new(
        root: Snapshot,
        first: Node,
        earlier: Option<Self>,
        search: Search,
        context: &Context<'_>,
    ) -> Self {
        let mut schedule = earlier.map(|tree| tree.schedule).unwrap_or_default();
        schedule.restart(first, if context.is_partial() { 0 } else { context.budget.work });
        Self { root, schedule, search }
    }

    /// Lets nodes with less gap than this try a sweep.
    pub(crate) fn set_sweep_reach(&mut self, reach: f64) {
        self.schedule.sweep_reach = reach;
    }

    /// The least estimate of the nodes that are still wanted. `None` if the search is over.
    pub(crate) fn estimate(&self, goal: &Goal) -> Option<f64> {
        let wanted = self.schedule.pool.visits().filter(|visit| visit.bound.cost <= goal.cutoff);
        wanted.map(|visit| visit.expected).reduce(f64::min)
    }

    /// The nodes that are still open, which are none unless the search was stopped.
    pub(crate) fn finish(self, context: &mut Context<'_>) -> Vec<Visit> {
        let open = self.schedule.pool.nodes().filter(|node| !node.is_pruned(&self.root.instance, context));
        open.map(|node| node.visit.clone()).collect()
    }

    /// Searches until no node is left, the search is stopped, or its work has reached `pause`.
    pub(crate) fn run<'a>(&mut self, pause: u64, context: &mut Context<'a>) {
        let Self { root, schedule, search } = self;
        let joins_in = root.instance.size() > context.settings.threshold(SIZE_TO_JOIN_IN);
        let root = &*root;
        thread::scope(|scope| {
            let (mut workers, mut out) = (Workers::new(joins_in), VecDeque::new());
            let mut next_report = 0;
            loop {
                let window = if context.is_proving() { 1 } else { schedule.window() };
                while out.len() < window
                    && context.budget.work < pause
                    && !context.budget.should_stop()
                    && let Some(task) = schedule.next_task(root, *search, context)
                {
                    workers.grow_to(threads(window, context), |serve| {
                        thread::Builder::new().spawn_scoped(scope, serve).is_ok()
                    });
                    out.push_back(Out { bound: task.bound(), pending: workers.send(move || task.run(root)) });
                }
                let Some(oldest) = out.pop_front() else { break };
                schedule.merge(workers.wait(oldest.pending), context);
                let least =
                    out.iter().map(|task| task.bound as f64).chain(schedule.pool.least_estimate()).reduce(f64::min);
                least
                    .filter(|least| *least < UNLIMITED as f64)
                    .into_iter()
                    .for_each(|least| context.advance_frontier(least));
                context.give_turn();
                if context.budget.work >= next_report {
                    next_report = context.budget.work + WORK_BETWEEN_REPORTS;
                    let open = schedule.pool.visits().map(|visit| visit.bound.cost);
                    context.report(|| open.chain(out.iter().map(|task| task.bound)).min().unwrap_or(UNLIMITED));
                }
            }
        });
    }
}

/// How many threads are worth having for so many tasks.
fn threads(window: usize, context: &Context<'_>) -> usize {
    let has_grown = context.budget.work > context.settings.threshold(WORK_BEFORE_THREADS);
    if has_grown && window > 1 && !context.is_in_task() { context.free_threads().min(window) } else { 1 }
}
