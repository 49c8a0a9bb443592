//! From a problem's exact numbers to an instance's machine integers.
//!
//! Each item and the objective are scaled to whole numbers and divided by their common factor. Where they are still
//! too large, they are divided further and rounded in the direction that only relaxes. Bounds stay valid, and since
//! every selection is checked against the problem itself, such rounding costs time but never truth.

use std::sync::Arc;

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;

use super::scaling::saturated;
use super::{Combination, Fidelity, Footing, Instance, Item, Origin, Scaling, Span, Sparse, UNLIMITED};
use crate::problem::{CombinationId, Number, Problem};
use crate::proof::{LimitIds, Log};

/// A float holds this many bits exactly.
const FLOAT_BITS: usize = 53;
/// No load or cost has more bits than this, which leaves room for the weights.
const TOTAL_BITS: usize = 100;

pub(crate) struct Integers {
    pub instance: Instance,
    pub scaling: Scaling,
    /// What each of the instance's items was multiplied by.
    pub factors: Vec<Number>,
}

/// How the amounts of one of the instance's items come from the problem's.
struct Conversion {
    factor: Number,
    /// Rounds amounts up, for a lower limit. Otherwise down.
    rounds_up: bool,
}

/// No combination's counts may be empty. `proof` has the ids of each item's limits.
pub(crate) fn integers(problem: &Problem, mut proof: Option<(&mut Log<'_>, &[LimitIds])>) -> Integers {
    let least = problem.combinations().map(|combination| (combination, problem.counts(combination).least));
    let base = least.filter(|&(_, count)| count != 0).collect();
    let open: Vec<CombinationId> = problem.combinations().filter(|&own| problem.counts(own).is_open()).collect();
    let leeway: u128 = open.iter().map(|&combination| problem.counts(combination).leeway() as u128).sum();
    let bits = FLOAT_BITS.min(TOTAL_BITS - leeway.bit_len());

    let (scales, loads) = (problem.whole_scales(), problem.loads(&base));
    let (mut items, mut conversions, mut starts) = (Vec::new(), Vec::new(), Vec::new());
    for (item, extent) in problem.items().zip(extents(problem, &open)) {
        starts.push(conversions.len());
        let (scale, limits, origin) = (&scales[item.index()], problem.limits(item), Origin::Model(item));
        let (divisor, fidelity) = extent.divisor(scale, bits);
        let ids = proof.as_mut().map_or_else(LimitIds::default, |(log, ids)| {
            let LimitIds { lower, upper } = ids[item.index()];
            LimitIds { lower: log.divide(lower, &divisor), upper: log.divide(upper, &divisor) }
        });
        let factor = scale / divisor;
        let scaled = |limit: &Number| (limit - &loads[item.index()]) * &factor;
        let lower = limits.lower.as_ref().map_or(-UNLIMITED, |limit| saturated(&scaled(limit).ceil()));
        let upper = limits.upper.as_ref().map_or(UNLIMITED, |limit| saturated(&scaled(limit).floor()));
        if fidelity == Fidelity::Relaxation {
            items.push(Item::new(lower, UNLIMITED, origin, LimitIds { upper: 0, ..ids }));
            items.push(Item::new(-UNLIMITED, upper, origin, LimitIds { lower: 0, ..ids }));
            conversions.extend([true, false].map(|rounds_up| Conversion { factor: factor.clone(), rounds_up }));
        } else if extent.has_positive {
            items.push(Item::new(lower, upper, origin, ids));
            conversions.push(Conversion { factor, rounds_up: false });
        } else {
            items.push(Item::new(-upper, -lower, origin, LimitIds { lower: ids.upper, upper: ids.lower }));
            conversions.push(Conversion { factor: -factor, rounds_up: false });
        }
    }
    starts.push(conversions.len());

    let (mut scaling, costs, mut fidelity) = costs(problem, &open, problem.objective(&base), bits);
    let matrix = matrix(problem, &open, &conversions, &starts);
    let factors: Vec<Number> = conversions.into_iter().map(|conversion| conversion.factor).collect();
    if factors.len() > problem.item_count() {
        fidelity = Fidelity::Relaxation;
    } else {
        scaling.factors = factors.as_slice().into();
    }
    let footing = Footing {
        taken: base.iter().collect(),
        ties: Arc::default(),
        offset: 0,
        cost_scale: typical_size(&costs),
        fidelity,
    };
    let combination = |(&origin, cost)| Combination { cost, most: problem.counts(origin).leeway(), origin };
    let mut instance = Instance::new(matrix, open.iter().zip(costs).map(combination).collect(), items, footing);
    instance.items.iter_mut().for_each(clamp_limits);
    Integers { instance, scaling, factors }
}

fn typical_size(costs: &[i64]) -> f64 {
    let sample = costs.iter().step_by(costs.len() / 200 + 1).filter(|cost| **cost != 0);
    let (count, bits) = sample.fold((0, 0), |(count, bits), cost| (count + 1, bits + cost.unsigned_abs().ilog2()));
    (1u64 << (bits / count.max(1))) as f64
}

/// Keeps limits near the loads that can occur, so that no sum with them overflows.
fn clamp_limits(item: &mut Item) {
    let Span { least, most } = item.shape.loads;
    item.lower = if item.lower < least { -UNLIMITED } else { item.lower.min(most + 1) };
    item.upper = if item.upper > most { UNLIMITED } else { item.upper.max(least - 1) };
}

/// What decides the divisor of an item or of the objective.
#[derive(Clone, Default)]
struct Extent {
    measure: Number,
    largest: Number,
    has_positive: bool,
}

impl Extent {
    #[inline]
    fn include(&mut self, number: &Number) {
        let size = number.abs();
        let is_measured = (self.measure.is_one() && size.is_integer())
            || size.is_zero()
            || (!self.measure.is_zero() && (&size / &self.measure).is_integer());
        if !is_measured {
            self.measure = self.measure.common_measure(&size);
        }
        self.has_positive |= number.is_positive();
        if size > self.largest {
            self.largest = size;
        }
    }

    /// The divisor for the numbers once `scale` has made them whole, and whether it leaves remainders.
    fn divisor(&self, scale: &Number, bits: usize) -> (Number, Fidelity) {
        if self.measure.is_zero() {
            return (Number::ONE, Fidelity::Exact);
        }
        let extra = (&self.largest / &self.measure).numerator().unsigned_abs().bit_len().saturating_sub(bits);
        (
            &self.measure * scale * Number::from_integer(IBig::ONE << extra),
            if extra > 0 { Fidelity::Relaxation } else { Fidelity::Exact },
        )
    }
}

fn extents(problem: &Problem, open: &[CombinationId]) -> Vec<Extent> {
    if problem.has_unit_amounts() {
        return vec![Extent { measure: Number::ONE, largest: Number::ONE, has_positive: true }; problem.item_count()];
    }
    let mut extents = vec![Extent::default(); problem.item_count()];
    for (item, amount) in open.iter().flat_map(|&combination| problem.entries(combination)) {
        extents[item.index()].include(amount);
    }
    extents
}

/// `starts` has the first conversion of each of the problem's items, and then their number.
fn matrix(problem: &Problem, open: &[CombinationId], conversions: &[Conversion], starts: &[usize]) -> Sparse {
    if problem.has_unit_amounts() && open.len() == problem.combination_count() {
        let (ends, items) = problem.pattern();
        return Sparse::of_ones(ends.to_vec(), items.iter().map(|item| item.0).collect());
    }
    let mut matrix = Sparse::with_capacity(open.len(), problem.entry_count());
    for &combination in open {
        for (item, amount) in problem.entries(combination) {
            let first = starts[item.index()];
            for (index, conversion) in (first..).zip(&conversions[first..starts[item.index() + 1]]) {
                let scaled = amount * &conversion.factor;
                let rounded = if conversion.rounds_up { scaled.ceil() } else { scaled.floor() };
                if !rounded.is_zero() {
                    matrix.push(index as u32, saturated(&rounded) as i64);
                }
            }
        }
        matrix.end_line();
    }
    matrix
}

fn costs(problem: &Problem, open: &[CombinationId], base: Number, bits: usize) -> (Scaling, Vec<i64>, Fidelity) {
    let values = || open.iter().map(|&combination| problem.value(combination));
    let scale = Number::from_integer(Number::common_denominator(values()).into());
    let mut extent = Extent::default();
    values().for_each(|value| extent.include(value));
    let (unit, fidelity) = extent.divisor(&scale, bits);
    let factor = -problem.sense.gain(&(&scale / &unit));
    let cost = |value: &Number| match (value.to_i64(), factor.to_i64()) {
        (Some(value), Some(factor)) => value * factor,
        _ => saturated(&(value * &factor).floor()) as i64,
    };
    let (costs, largest) = (values().map(cost).collect(), extent.largest * &scale);
    (Scaling { sense: problem.sense, base, largest, scale, unit, factors: Arc::default() }, costs, fidelity)
}
