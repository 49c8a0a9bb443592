//! Exact weights for people to read: the best for a candidate, and those that refute a problem.

use std::sync::Arc;

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::context::Context;
use super::frame::{Frame, Settled};
use super::instance::NONE;
use super::instance::integers::{Integers, integers};
use super::relaxation::Warm;
use super::{Query, Settings};
use crate::aggregate::Overload;
use crate::control::Control;
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Selection};
use crate::simplex::{Factor, Variable};

/// Stands in for "no lower bound" on a selected combination's count.
const FAR_BELOW: i64 = 100_000;
/// Exact weights are not sought past this many bits.
const MOST_BITS: usize = 8192;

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
    let weights = relaxed_weights(&loosened, &selected, settings, control);
    let price = |combination| {
        problem.entries(combination).map(|(item, amount)| amount * &weights[item.index()]).sum::<Number>()
    };
    if selected.iter().all(|&combination| price(combination) <= problem.gain(combination)) {
        return weights;
    }
    relaxed_weights(problem, &[], settings, control)
}

/// The weights of the linear relaxation. `likely` combinations start in the basis.
fn relaxed_weights(problem: &Problem, likely: &[CombinationId], settings: &Settings, control: &Control) -> Vec<Number> {
    let Integers { instance, costs, factors } = integers(problem, None);
    let step = costs.step();
    let mut context = Context::new(problem, &Query::default(), costs, settings, control);
    let warm = crate::search::frame::approach::approach(&instance, &mut context);
    let mut frame = Frame::new(Arc::new(instance), None, &warm, &mut context);
    let place = |combination: &CombinationId| {
        frame.instance.combinations.binary_search_by_key(&combination.0, |own| own.origin).ok()
    };
    let likely = likely.iter().filter_map(place).map(|place| place as u32).collect();
    frame.relaxation.admit(&frame.instance, &frame.domain, likely);
    frame.settle(&mut context);
    frame.relaxation.set_perturbed(&frame.instance, false);
    frame.settle(&mut context);
    let warm = frame.warm(None);
    let mut is_tight = vec![true; frame.instance.items.len()];
    let mut basics = Vec::new();
    for (variable, _) in &warm.members {
        match *variable {
            Variable::Slack(item) => is_tight[item as usize] = false,
            Variable::Column(index) => basics.push(CombinationId(frame.instance.combinations[index as usize].origin)),
        }
    }
    let origins = frame.instance.items.iter().map(|item| ItemId(item.origin));
    let mut tight: Vec<(ItemId, f64)> = origins
        .clone()
        .zip(&frame.instance.items)
        .zip(&factors)
        .zip(is_tight)
        .filter(|entry| entry.1)
        .map(|(((origin, item), factor), _)| (origin, factor.to_f64().abs() / item.shape.largest_amount.max(1) as f64))
        .collect();
    tight.dedup_by_key(|entry| entry.0);
    let mut weights = solve_exactly(problem, &basics, &tight, control).unwrap_or_else(|| {
        let rounded =
            warm.weights.iter().zip(&factors).map(|(weight, factor)| -nearby_fraction(*weight, 1e-9) * factor * &step);
        by_item(problem, origins.zip(rounded))
    });
    drop_unusable(problem, &mut weights);
    weights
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

/// The weights on the tight items, each given with a scale for its amounts, that leave the basic combinations a margin
/// of exactly 0. Each float solve adds some bits to an exact sum, until small fractions near that sum solve the system.
fn solve_exactly(
    problem: &Problem,
    basics: &[CombinationId],
    tight: &[(ItemId, f64)],
    control: &Control,
) -> Option<Vec<Number>> {
    let mut rows = vec![NONE; problem.item_count()];
    tight.iter().zip(0..).for_each(|(entry, row)| rows[entry.0.index()] = row);
    let entries = |combination: CombinationId| {
        problem
            .entries(combination)
            .map(|(item, amount)| (rows[item.index()] as usize, amount))
            .filter(|entry| entry.0 != NONE as usize)
    };
    let scaled = |(row, amount): (usize, &Number)| (row as u32, amount.to_f64() * tight[row].1);
    let columns: Vec<Vec<(u32, f64)>> =
        basics.iter().map(|&combination| entries(combination).map(scaled).collect()).collect();
    let mut factor = Factor::default();
    let held = factor.factorise(tight.len(), columns.len(), |index| &columns[index]);
    let held: Vec<Option<CombinationId>> = held.into_iter().map(|index| Some(basics[index? as usize])).collect();
    let less_price = |total: Number, combination, weights: &[Number]| {
        entries(combination).fold(total, |total, (row, amount)| total - amount * &weights[row])
    };

    // Invariant: the weights `sums / 2^bits` leave the margins `residuals / 2^bits`.
    let mut residuals: Vec<Number> =
        held.iter().map(|basic| basic.map_or(Number::ZERO, |basic| problem.gain(basic))).collect();
    let (mut sums, mut bits, mut next_try) = (vec![IBig::ZERO; tight.len()], 0, 48);
    for _ in 0..MOST_BITS / 8 {
        let mut solved: Vec<f64> = residuals.iter().map(Number::to_f64).collect();
        factor.solve_row(&mut solved);
        solved.iter_mut().zip(tight).for_each(|(weight, entry)| *weight *= entry.1);
        let largest = solved.iter().fold(0.0, |largest: f64, weight| weight.abs().max(largest));
        if !solved.iter().all(|weight| weight.is_finite()) || bits > MOST_BITS || control.should_stop() {
            return None;
        }
        let more = (28 - crate::search::exact::certificate::bits_above(largest.max(1.0))).max(0) as usize;
        let whole = |weight: &f64| IBig::try_from((weight * (1u64 << more) as f64).round()).unwrap_or_default();
        let steps: Vec<Number> = solved.iter().map(whole).map(Number::from_integer).collect();
        for ((sum, step), (residual, basic)) in sums.iter_mut().zip(&steps).zip(residuals.iter_mut().zip(&held)) {
            *sum = (&*sum << more) + step.numerator();
            *residual =
                basic.map_or(Number::ZERO, |basic| less_price(&*residual * Number::from(1i64 << more), basic, &steps));
        }
        bits += more;
        if bits >= next_try {
            next_try = bits + bits / 2;
            let Some((numerators, denominator)) = small_fractions(&sums, bits) else { continue };
            if held
                .iter()
                .flatten()
                .all(|&basic| less_price(problem.gain(basic) * &denominator, basic, &numerators).is_zero())
            {
                return Some(by_item(
                    problem,
                    tight.iter().zip(numerators).map(|(entry, top)| (entry.0, top / &denominator)),
                ));
            }
        }
    }
    None
}

/// Numerators over one denominator that is small for so many bits, for the numbers `sums / 2^bits`.
fn small_fractions(sums: &[IBig], bits: usize) -> Option<(Vec<Number>, Number)> {
    let mut common = IBig::ONE;
    for sum in sums {
        let room = (bits / 2).checked_sub(4 + common.bit_len())?;
        let fraction = (sum * &common).unsigned_abs() & ((UBig::ONE << bits) - UBig::ONE);
        common *= IBig::from(last_denominator(fraction, UBig::ONE << bits, room));
    }
    let nearest = |sum: &IBig| Number::from_integer((sum * &common + (IBig::ONE << (bits - 1))) >> bits);
    Some((sums.iter().map(nearest).collect(), Number::from_integer(common)))
}

/// The denominator of the last convergent of `top / bottom`, a number under 1, that has at most so many bits.
fn last_denominator(mut top: UBig, mut bottom: UBig, bits: usize) -> UBig {
    let (mut before, mut current) = (UBig::ZERO, UBig::ONE);
    while !top.is_zero() {
        let next = &bottom / &top * &current + &before;
        if next.bit_len() > bits {
            break;
        }
        (before, current, bottom, top) = (current, next, top.clone(), bottom % top);
    }
    current
}

/// The first convergent within `tolerance` of a float.
pub(super) fn nearby_fraction(number: f64, tolerance: f64) -> Number {
    let (mut tops, mut bottoms, mut rest) = ([0.0, 1.0], [1.0, 0.0], number);
    for _ in 0..40 {
        let whole = rest.floor();
        (tops, bottoms) = ([tops[1], whole * tops[1] + tops[0]], [bottoms[1], whole * bottoms[1] + bottoms[0]]);
        if (tops[1] / bottoms[1] - number).abs() <= tolerance || bottoms[1] > 1e9 {
            break;
        }
        rest = 1.0 / (rest - whole);
    }
    Number::fraction(tops[1] as i128, (bottoms[1] as u64).max(1))
}

/// An aggregation that no selection fits in, with the smallest whole weights that are found to show it.
pub(crate) fn refuting_weights(problem: &Problem, settings: &Settings, control: &Control) -> Option<Overload> {
    if problem.has_empty_counts() || control.should_stop() {
        return None;
    }
    let Integers { instance, costs, factors } = integers(problem, None);
    let mut context = Context::new(problem, &Query::default(), costs, settings, control);
    let mut frame = Frame::new(Arc::new(instance), None, &Warm::default(), &mut context);
    if frame.settle(&mut context) != Settled::Closed {
        return None;
    }
    let ray: Vec<f64> = frame.ray.iter().zip(&factors).map(|(weight, factor)| -weight * factor.to_f64()).collect();
    let largest = ray.iter().fold(0.0, |largest: f64, weight| weight.abs().max(largest));
    [0.05, 1e-3, 1e-6, 1e-12].into_iter().find_map(|tolerance| {
        let rounded = ray.iter().map(|weight| nearby_fraction(weight / largest, tolerance));
        let mut weights = by_item(problem, frame.instance.items.iter().map(|item| ItemId(item.origin)).zip(rounded));
        drop_unusable(problem, &mut weights);
        let measure = weights.iter().fold(Number::ZERO, |measure, weight| measure.common_measure(weight));
        if measure.is_zero() {
            return None;
        }
        let weights: Vec<Number> = weights.into_iter().map(|weight| weight / &measure).collect();
        Overload::of(problem, &weights)
    })
}
