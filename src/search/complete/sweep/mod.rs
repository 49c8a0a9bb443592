//! A dynamic program over sets of items, for partitioning with few items.
//!
//! It settles one item after another. A state is the set of items that are settled so far, with the cheapest way to
//! settle them. It is dropped once its excess passes the gap, which is exact. Where too many states are left, only
//! those with the least excess go on, and the sweep is a beam search that proves nothing.

mod states;
mod steps;
mod widening;

use crate::search::Technique;
use crate::search::context::{Context, Culprit};
use crate::search::frame::Frame;
use crate::search::instance::Instance;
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
    let own = || instance.lasting_items();
    context.uses(Technique::Sweeping)
        && own().count() <= MOST_ITEMS
        && 2 * own().filter(|item| item.is_partition()).count() > own().count()
        && instance.costs.width() < 1 << 62
        && Counters::new(instance).is_some()
}

/// Offers the best selections that it finds in a frame, whose instance must suit.
pub(crate) fn sweep(frame: &Frame, width: Width, context: &mut Context<'_>) -> Swept {
    match frame.instance.lasting_items().count() {
        ..=64 => run::<1>(frame, width, context),
        65..=128 => run::<2>(frame, width, context),
        _ => run::<{ MOST_ITEMS / 64 }>(frame, width, context),
    }
}

fn run<const WORDS: usize>(frame: &Frame, width: Width, context: &mut Context<'_>) -> Swept {
    let Some(steps) = Steps::<WORDS>::new(frame, width, context.goal.cutoff, &mut context.budget) else {
        return Swept::UpTo(0.0);
    };
    let merging = context.one_optimum(Technique::MergingStates, &frame.instance);
    let mut states = States::new(&steps, width, merging);
    states.advance(&mut context.budget);
    if states.has_merged {
        context.fired.insert(Technique::MergingStates);
    }
    // A state that was dropped for a cheaper one is no loss only if the cheaper one is a true selection.
    let mut is_trusted = true;
    for (cost, combinations) in states.finished() {
        if frame.instance.offset() + i128::from(cost) > context.goal.cutoff || !is_trusted {
            break;
        }
        let is_kept = context.offer(&frame.instance, combinations.into_iter().map(|own| (own, 1)));
        if is_kept {
            context.fired.insert(Technique::Sweeping);
        }
        is_trusted = (is_kept || merging.is_none()) && !context.budget.control.should_stop();
    }
    let reach = if is_trusted { states.reach } else { 0 };
    let gap = frame.certificate.gap(&frame.instance, context.goal.cutoff);
    // A proof cannot show the states.
    if (reach == i64::MAX || gap.is_some_and(|gap| gap.max(0) >> steps.shift < reach.into()))
        && context.trusts(Technique::Sweeping)
    {
        context.fired.insert(Technique::Sweeping);
        context.audit().closed(Culprit::Technique(Technique::Sweeping), &frame.instance, &frame.domain);
        return Swept::Wholly;
    }
    Swept::UpTo(frame.certificate.in_cost(i128::from(reach.min(1 << 52)) << steps.shift))
}
