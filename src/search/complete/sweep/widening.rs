//! Decides how wide the root's next sweep is, and whether there should be one.

use super::{Swept, Width, suits, sweep};
use crate::search::Settings;
use crate::search::complete::Verdict;
use crate::search::context::Context;
use crate::search::frame::Frame;
use crate::search::instance::UNLIMITED;

const MOST_RUNS: u32 = 6;
/// The sweeps at nodes are as wide as this one of the root's.
const RUN_OF_NODES: u32 = 4;

fn width(run: u32, settings: &Settings) -> usize {
    (1 + settings.threshold(63) as usize) << (2 * run)
}

pub(crate) fn node_width(settings: &Settings) -> Width {
    Width::Whole(width(RUN_OF_NODES, settings))
}

#[derive(Default)]
pub(crate) struct Widening {
    runs: u32,
    /// The sweeps in a row that neither found a selection nor came markedly nearer to the gap.
    misses: u32,
    /// The share of the gap that the last sweep reached.
    share: f64,
    pub last_work: u64,
    /// A node with less gap than this is likely to fit in its sweep.
    pub node_reach: f64,
}

impl Widening {
    pub(crate) fn is_promising(&self, frame: &Frame, context: &Context<'_>) -> bool {
        let patience = if frame.instance.items.len() > 128 { 1 } else { 2 };
        self.misses < patience
            && self.runs < MOST_RUNS
            && !context.budget.should_stop()
            && suits(&frame.instance, context)
    }

    /// Runs the next sweep, which must be promising.
    pub(crate) fn sweep(&mut self, frame: &Frame, context: &mut Context<'_>) -> Verdict {
        let (work, finds) = (context.budget.work, context.goal.finds);
        let Swept::UpTo(reach) = sweep(frame, Width::Beam(width(self.runs, context.settings)), context) else {
            return Verdict::Finished;
        };
        let share = match context.goal.cutoff {
            UNLIMITED => 0.0,
            cutoff => reach / (cutoff as f64 - frame.certificate.estimate()),
        };
        let is_nearer = share > (1.2 * self.share).max(0.05);
        self.misses = if is_nearer || context.goal.finds > finds { 0 } else { self.misses + 1 };
        if self.runs <= RUN_OF_NODES {
            // A node has far fewer combinations than the root, so its sweep gets further.
            self.node_reach = 3.0 * reach;
        }
        (self.runs, self.share, self.last_work) = (self.runs + 1, share, context.budget.work - work);
        Verdict::Open
    }
}
