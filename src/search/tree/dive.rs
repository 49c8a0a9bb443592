//! Looks for a good selection by taking, again and again, what the relaxation nearly takes already.
//!
//! Taking a combination strikes out all that clash with it, so a dive is short, and its frames shrink fast.

use super::branch::Chooser;
use super::explore::{Explorer, Manner, Node, Root};
use super::split::Split;
use crate::search::context::Context;
use crate::search::frame::Frame;
use crate::search::{Technique, mix};

const MOST_DEAD_ENDS: usize = 4;

/// Dives from a node. Seed 0 follows the relaxation closely, and others stray from it.
pub(crate) fn dive(root: &Root, node: &Node, seed: u64, work: u64, context: &mut Context<'_>) {
    if context.uses(Technique::Diving) {
        let manner = Manner::Diving { dead_ends: MOST_DEAD_ENDS, seed };
        context.partially(Technique::Diving, work, |context| {
            Explorer::new(root, manner, Chooser::default()).explore(node, context)
        });
    }
}

/// The split whose upper side the dive takes. `fractional` must not be empty.
pub(crate) fn choose(frame: &Frame, fractional: &[(usize, f64)], seed: u64) -> Split {
    let score = |&(combination, count): &(usize, f64)| {
        let noise = (mix(seed << 32 | u64::from(frame.instance.combinations[combination].origin)) >> 40) as f64
            / (1 << 24) as f64;
        count.fract() + noise * if seed == 0 { 1e-4 } else { 0.3 }
    };
    let &(combination, count) =
        fractional.iter().max_by(|left, right| score(left).total_cmp(&score(right))).unwrap_or(&fractional[0]);
    Split::Count(combination, count as i64)
}
