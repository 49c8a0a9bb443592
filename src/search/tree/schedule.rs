//! Decides what the next task is, by what each kind of task has cost and brought.

use super::explore::Mode;
use super::history::History;
use super::node::Node;
use super::pool::Pool;
use super::task::{Job, Report, Task, Yield};
use crate::search::context::Context;
use crate::search::frame::Snapshot;
use crate::search::heuristics::{Reach, Search};

/// The heuristics' work beside the tree's, once there is a selection.
const DIVING_SHARE: f64 = 0.1;
const IMPROVING_SHARE: f64 = 0.5;
/// A task hands back the nodes that lie beyond this share of the way from its first to the cutoff.
const HORIZON: f64 = 0.7;
/// The most tasks that are out at once.
const WIDEST_WINDOW: u64 = 32;

/// What a heuristic has cost and brought.
#[derive(Default)]
struct Account {
    runs: u64,
    work: u64,
    /// The runs since it last found something.
    misses: u64,
    is_out: bool,
}

impl Account {
    /// Its share of the work shrinks while it finds nothing.
    fn is_due(&self, share: f64, exploring_work: u64) -> bool {
        let share = share * (0.1 + 1.0 / (1.0 + (self.misses as f64 / 6.0).powi(2)));
        !self.is_out && self.work as f64 <= share * exploring_work as f64
    }

    /// Returns the number of the run.
    fn send(&mut self) -> u64 {
        (self.runs, self.is_out) = (self.runs + 1, true);
        self.runs
    }

    fn settle(&mut self, work: u64, has_found: bool) {
        // A run that finds something is free, so that another follows at once.
        (self.work, self.misses) =
            if has_found { (self.work / 2, 0) } else { (self.work + work + 10_000, self.misses + 1) };
        self.is_out = false;
    }
}

#[derive(Default)]
pub(super) struct Schedule {
    pub pool: Pool,
    tasks: u64,
    /// A node with less gap than this is worth a sweep.
    pub sweep_reach: f64,
    history: History,
    exploring_work: u64,
    dives: Account,
    improvements: Account,
    reach: Reach,
}

impl Schedule {
    /// Starts again from one node, with all that was learnt. `root_work` counts as exploring.
    pub(super) fn restart(&mut self, first: Node, root_work: u64) {
        self.pool = Pool::default();
        self.pool.push(first);
        self.exploring_work = self.exploring_work.max(root_work);
        self.dives.work = self.dives.work.max(self.exploring_work / 10);
    }

    /// How many tasks may be out. A young search learns most from each report, so it has few.
    pub(super) fn window(&self) -> usize {
        ((1 + self.tasks / 3).min(4) + self.tasks / 200).min(WIDEST_WINDOW) as usize
    }

    pub(super) fn next_task<'a>(
        &mut self,
        root: &Snapshot,
        search: Search,
        context: &mut Context<'a>,
    ) -> Option<Box<Task<'a>>> {
        let node = std::iter::from_fn(|| self.pool.pop()).find(|node| !node.is_pruned(&root.instance, context))?;
        self.tasks += 1;
        let work = context.settings.threshold((300 * root.instance.size()).clamp(1_000_000, 20_000_000));
        let dive_share = if context.goal.has_cutoff() { DIVING_SHARE } else { 1.0 };
        let can_improve = context.goal.best().is_some() && !context.is_partial();
        let job = if can_improve && self.improvements.is_due(IMPROVING_SHARE, self.exploring_work) {
            self.pool.push(node);
            Job::Improve { reach: self.reach, seed: self.improvements.send(), search }
        } else if self.tasks > 1 && self.dives.is_due(dive_share, self.exploring_work) {
            self.pool.push(node.clone());
            let run = self.dives.send();
            Job::Dive { node, seed: if run % 2 == 1 { 0 } else { run } }
        } else {
            let least = node.visit.expected;
            let horizon = if !context.goal.has_cutoff() || self.pool.is_full() {
                f64::INFINITY
            } else {
                least + HORIZON * (context.goal.cutoff as f64 + 1.0 - least).max(0.0) + 1.0
            };
            let mode = Mode::Proving { horizon, work, sweep_reach: self.sweep_reach };
            Job::Explore { node, mode, history: self.history.clone() }
        };
        Some(Box::new(Task { job, work, context: context.fork() }))
    }

    pub(super) fn merge<'a>(&mut self, report: Report<'a>, context: &mut Context<'a>) {
        let (work, cutoff) = (report.context.budget.work, context.goal.cutoff);
        context.join(report.context);
        let has_found = context.goal.cutoff < cutoff;
        match report.yielded {
            Yield::Explored { open, lessons } => {
                self.exploring_work += work;
                lessons.into_iter().for_each(|lesson| self.history.learn(lesson));
                open.into_iter().for_each(|node| self.pool.push(node));
            }
            Yield::Dived => self.dives.settle(work, has_found),
            Yield::Improved(seen) => {
                self.improvements.settle(work, has_found);
                seen.into_iter().for_each(|seen| self.reach.adapt(seen));
            }
        }
        if has_found {
            self.improvements.misses = 0;
        }
    }
}
