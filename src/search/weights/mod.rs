//! Exact weights for people to read: the best for a candidate, and those that refute a problem.

mod fractions;

use std::sync::Arc;

use fractions::{Tight, nearby_fraction, solve_exactly};

use super::context::Context;
use super::frame::{Frame, Settled, approach};
use super::instance::{Instance, Integers, Origin, integers};
use super::relaxation::{Basis, Share};
use super::{Query, Settings};
use crate::aggregate::Overload;
use crate::control::Control;
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Selection};

/// Stands in for "no lower bound" on a selected combination's count.
const FAR_BELOW: i64 = 100_000;

/// Weights in units of gain that fit a feasible candidate and leave its crosses the least total margin. If none fit,
/// those with the lowest bound. They are a proposal: the caller works out what they show.
pub(crate) fn best_weights(
    problem: &Problem,
    candidate: &Selection,
    settings: &Settings,
    control: &Control,
) -> Vec<Number> {
    // By duality, weights fit if the candidate's combinations may be taken a negative number of times,
    // and only the limits that it meets exactly count.
    let mut loosened = problem.clone();
    for (item, load) in problem.items().zip(problem.loads(candidate)) {
        let Limits { lower, upper } = problem.limits(item).clone();
        loosened.set_limits(
            item,
            Limits { lower: lower.filter(|lower| *lower == load), upper: upper.filter(|upper| *upper == load) },
        );
    }
    let mut selected = Vec::new();
    for combination in problem.combinations() {
        let counts = problem.counts(combination);
        if counts.least < counts.most && candidate.count(combination) > counts.least {
            loosened.set_counts(combination, Counts { least: counts.least - FAR_BELOW, ..counts });
            selected.push(combination);
        }
    }
    let weights = relax(&loosened, &selected, settings, control).weights;
    let price = |combination| {
        problem.entries(combination).map(|(item, amount)| amount * &weights[item.index()]).sum::<Number>()
    };
    if selected.iter().all(|&combination| price(combination) <= problem.gain(combination)) {
        return weights;
    }
    relax(problem, &[], settings, control).weights
}

pub(super) struct Relaxed {
    /// In units of gain. Each that is not 0 has the limit that it needs.
    pub weights: Vec<Number>,
    /// The solution, rounded to counts that the combinations allow.
    pub counts: Selection,
}

/// Solves the linear relaxation. `likely` combinations start in the basis.
pub(super) fn relax(problem: &Problem, likely: &[CombinationId], settings: &Settings, control: &Control) -> Relaxed {
    let Integers { instance, scaling, factors } = integers(problem, None);
    let step = scaling.step();
    let mut context = Context::new(problem, &Query::default(), scaling, settings, control);
    let start = approach(&instance, &mut context);
    let mut frame = Frame::new(Arc::new(instance), &start, &mut context);
    let likely = likely.iter().filter_map(|&own| frame.instance.index_of(own)).map(|index| index as u32).collect();
    frame.relaxation.admit(&frame.instance, &frame.domain, likely);
    frame.settle(&mut context);
    frame.relaxation.set_perturbed(&frame.instance, false);
    frame.settle(&mut context);
    let (instance, basis) = (&*frame.instance, frame.basis(None));
    let basics: Vec<_> = basis.combinations().map(|own| instance.combinations[own as usize].origin).collect();
    let mut is_tight = vec![true; instance.items.len()];
    basis.slack_items().for_each(|item| is_tight[item] = false);
    let scale = |index: usize| factors[index].to_f64().abs() / instance.items[index].shape.largest_amount.max(1) as f64;
    let tight = origins(instance).enumerate().filter(|&(index, _)| is_tight[index]);
    let mut tight: Vec<_> = tight.map(|(index, item)| Tight { item, scale: scale(index) }).collect();
    tight.dedup_by_key(|own| own.item);
    let mut weights = solve_exactly(problem, &basics, &tight, control).unwrap_or_else(|| {
        let rounded =
            basis.weights.iter().zip(&factors).map(|(weight, factor)| -nearby_fraction(*weight, 1e-9) * factor * &step);
        by_item(problem, origins(instance).zip(rounded))
    });
    drop_unusable(problem, &mut weights);
    let count = |share: Share| {
        (share.combination, (share.count as i64).clamp(0, instance.combinations[share.combination].most))
    };
    Relaxed { weights, counts: instance.lift(frame.relaxation.support().into_iter().map(count)) }
}

/// The problem's item for each of an instance's, which must come straight from [`integers`].
fn origins(instance: &Instance) -> impl Iterator<Item = ItemId> {
    instance.items.iter().filter_map(|item| if let Origin::Model(origin) = item.origin { Some(origin) } else { None })
}

fn by_item(problem: &Problem, weights: impl Iterator<Item = (ItemId, Number)>) -> Vec<Number> {
    let mut all = vec![Number::ZERO; problem.item_count()];
    weights.for_each(|(item, weight)| all[item.index()] += weight);
    all
}

/// A positive weight needs an upper limit, and a negative one a lower.
fn drop_unusable(problem: &Problem, weights: &mut [Number]) {
    for (item, weight) in problem.items().zip(weights) {
        let limits = problem.limits(item);
        if (if weight.is_positive() { &limits.upper } else { &limits.lower }).is_none() {
            *weight = Number::ZERO;
        }
    }
}

/// An aggregation that no selection fits in, with the smallest whole weights that are found to show it.
pub(crate) fn refuting_weights(problem: &Problem, settings: &Settings, control: &Control) -> Option<Overload> {
    if problem.has_empty_counts() || control.should_stop() {
        return None;
    }
    let Integers { instance, scaling, factors } = integers(problem, None);
    let mut context = Context::new(problem, &Query::default(), scaling, settings, control);
    let mut frame = Frame::new(Arc::new(instance), &Basis::default(), &mut context);
    if frame.settle(&mut context) != Settled::Closed {
        return None;
    }
    let ray: Vec<f64> = frame.ray.iter().zip(&factors).map(|(weight, factor)| -weight * factor.to_f64()).collect();
    let largest = ray.iter().fold(0.0, |largest: f64, weight| weight.abs().max(largest));
    [0.05, 1e-3, 1e-6, 1e-12].into_iter().find_map(|tolerance| {
        let rounded = ray.iter().map(|weight| nearby_fraction(weight / largest, tolerance));
        let mut weights = by_item(problem, origins(&frame.instance).zip(rounded));
        drop_unusable(problem, &mut weights);
        let measure = weights.iter().fold(Number::ZERO, |measure, weight| measure.common_measure(weight));
        if measure.is_zero() {
            return None;
        }
        let weights: Vec<Number> = weights.into_iter().map(|weight| weight / &measure).collect();
        Overload::of(problem, &weights)
    })
}
