//! A dynamic program over sets of items, for partitioning with few items.
//!
//! It settles one item after another. A state is the set of items that are settled so far, with the cheapest way to
//! settle them. It is dropped once its excess passes the gap, which is exact. Where too many states are left, only
//! those with the least excess go on, and the sweep is a beam search that proves nothing.

mod states;
mod steps;
mod widening;

use crate::search::Technique;
use crate::search::context::Context;
use crate::search::frame::Frame;
use crate::search::instance::{Instance, NONE};
use states::States;
use steps::{Counters, Steps};
pub(crate) use widening::{Widening, node_width};

const MOST_ITEMS: usize = 256;

/// How many states an item may have.
#[derive(Clone, Copy)]
pub(crate) enum Width {
    /// The best so many go on.
    Beam(usize),
    /// With more, the sweep gives up.
    Whole(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Swept {
    /// Nothing that is wanted is left in the frame.
    Wholly,
    /// Nothing was left out that has less excess than this, in costs.
    UpTo(f64),
}

/// Whether most items must be used exactly once, and the others are few enough to keep count of.
pub(crate) fn suits(instance: &Instance, context: &Context<'_>) -> bool {
    let own = || instance.items.iter().filter(|item| item.origin != NONE);
    context.uses(Technique::Sweeping)
        && own().count() <= MOST_ITEMS
        && 2 * own().filter(|item| item.is_partition()).count() > own().count()
        && instance.costs[1] - instance.costs[0] < 1 << 62
        && Counters::new(instance).is_some()
}

/// Offers the best selections that it finds in a frame, whose instance must suit.
pub(crate) fn sweep(frame: &Frame, width: Width, context: &mut Context<'_>) -> Swept {
    match frame.instance.items.iter().filter(|item| item.origin != NONE).count() {
        ..=64 => run::<1>(frame, width, context),
        65..=128 => run::<2>(frame, width, context),
        _ => run::<{ MOST_ITEMS / 64 }>(frame, width, context),
    }
}

fn run<const WORDS: usize>(frame: &Frame, width: Width, context: &mut Context<'_>) -> Swept {
    let Some(steps) = Steps::<WORDS>::new(frame, width, context) else { return Swept::UpTo(0.0) };
    let mut states = States::new(&steps, width, context.goal.wants_one());
    states.advance(context);
    // A state that was dropped for a cheaper one is no loss only if the cheaper one is a true selection.
    let mut is_trusted = true;
    for (cost, combinations) in states.finished() {
        if frame.instance.offset + i128::from(cost) > context.goal.cutoff || !is_trusted {
            break;
        }
        let counts = combinations.into_iter().map(|own| (own, 1));
        let is_kept = context.partially(Technique::Sweeping, 0, |context| context.offer(&frame.instance, counts));
        is_trusted = (is_kept || !context.goal.wants_one()) && !context.control.should_stop();
    }
    let reach = if is_trusted { states.reach } else { 0 };
    let gap = frame.aggregation.gap(&frame.instance, context.goal.cutoff);
    // A proof cannot show the states.
    if (reach == i64::MAX || gap.is_some_and(|gap| gap.max(0) >> steps.shift < reach.into())) && context.log.is_none() {
        context.fired(Technique::Sweeping);
        return Swept::Wholly;
    }
    Swept::UpTo(frame.aggregation.in_cost(i128::from(reach.min(1 << 52)) << steps.shift))
}
