//! A piece of a tree's work that can run on any thread.

use super::branch::Chooser;
use super::dive::Dive;
use super::explore::{Explorer, Mode};
use super::history::{History, Lesson};
use super::node::Node;
use crate::search::context::Context;
use crate::search::frame::Snapshot;
use crate::search::heuristics::{self, Neighbours, Reach, Search, Seen, Walk};
use crate::search::instance::UNLIMITED;

pub(super) enum Job {
    Explore { node: Node, mode: Mode, history: History },
    Dive { node: Node, seed: u64 },
    Improve { reach: Reach, seed: u64, search: Search },
}

pub(super) struct Task<'a> {
    pub job: Job,
    /// About the work that it should take.
    pub work: u64,
    pub context: Context<'a>,
}

pub(super) enum Yield {
    Explored {
        open: Vec<Node>,
        lessons: Vec<Lesson>,
    },
    Dived,
    /// With what a search of the best selection's neighbours saw, if there was one.
    Improved(Option<Seen>),
}

pub(super) struct Report<'a> {
    pub context: Context<'a>,
    pub yielded: Yield,
}

impl<'a> Task<'a> {
    /// No selection costs less in the node that it holds, if it holds one.
    pub(super) fn bound(&self) -> i128 {
        if let Job::Explore { node, .. } = &self.job { node.visit.bound.cost } else { UNLIMITED }
    }

    pub(super) fn run(self, root: &Snapshot) -> Report<'a> {
        let Self { job, work, mut context } = self;
        // On a large instance, even starting a task takes long.
        let is_stopped = context.budget.control.should_stop();
        let yielded = match job {
            Job::Explore { node, .. } if is_stopped => Yield::Explored { open: vec![node], lessons: Vec::new() },
            Job::Dive { .. } if is_stopped => Yield::Dived,
            Job::Improve { .. } if is_stopped => Yield::Improved(None),
            Job::Explore { node, mode, history } => {
                let mut explorer = Explorer::new(root, mode, Chooser { history, lessons: Vec::new() });
                explorer.explore(&node, &mut context);
                Yield::Explored { open: explorer.open, lessons: explorer.chooser.lessons }
            }
            Job::Dive { node, seed } => {
                heuristics::run(Dive { root, node: &node, seed }, 20 * work.max(100_000), &mut context);
                Yield::Dived
            }
            Job::Improve { seed, .. } if seed % 2 == 0 && Walk::suits(&root.instance, &context) => {
                heuristics::run(Walk { root, seed: seed / 2, patience: 3 * work }, u64::MAX, &mut context);
                Yield::Improved(None)
            }
            Job::Improve { reach, seed, search } => {
                let neighbours = Neighbours { root, reach, seed, work: work.max(1_000_000), search };
                Yield::Improved(heuristics::run(neighbours, u64::MAX, &mut context))
            }
        };
        Report { context, yielded }
    }
}
