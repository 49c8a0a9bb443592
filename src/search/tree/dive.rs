//! Looks for a good selection by taking, again and again, what the relaxation nearly takes already.
//!
//! Taking a combination strikes out all that clash with it, so a dive is short, and its frames shrink fast.

use super::branch::Chooser;
use super::explore::{Explorer, Mode};
use super::node::Node;
use super::split::{self, Split};
use crate::search::Technique;
use crate::search::bits::mix;
use crate::search::context::Context;
use crate::search::frame::{Frame, Snapshot};
use crate::search::heuristics::{Heuristic, Seen};
use crate::search::relaxation::Share;

const MOST_DEAD_ENDS: usize = 4;

pub(crate) struct Dive<'r> {
    pub root: &'r Snapshot,
    pub node: &'r Node,
    /// Seed 0 follows the relaxation closely, and others stray from it.
    pub seed: u64,
}

impl Heuristic for Dive<'_> {
    const TECHNIQUE: Technique = Technique::Diving;

    fn search(self, context: &mut Context<'_>) -> Seen {
        let mode = Mode::Diving { dead_ends: MOST_DEAD_ENDS, seed: self.seed };
        Explorer::new(self.root, mode, Chooser::default()).explore(self.node, context);
        Seen::Some
    }
}

/// The split whose upper side the dive takes. `fractional` must not be empty.
pub(super) fn choose(frame: &Frame, fractional: &[Share], seed: u64) -> Split {
    let score = |share: &Share| {
        let origin = frame.instance.combinations[share.combination].origin;
        let noise = (mix(seed << 32 | u64::from(origin.0)) >> 40) as f64 / (1 << 24) as f64;
        share.count.fract() + noise * if seed == 0 { 1e-4 } else { 0.3 }
    };
    let best = fractional.iter().max_by(|left, right| score(left).total_cmp(&score(right)));
    split::on_count(best.unwrap_or(&fractional[0])).split
}
