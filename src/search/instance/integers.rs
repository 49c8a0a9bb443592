//! From a problem's exact numbers to an instance's machine integers.
//!
//! Each item and the objective are scaled to whole numbers and divided by their common factor. Where they are still
//! too large, they are divided further and rounded in the direction that only relaxes. Bounds stay valid, and since
//! every selection is checked against the problem itself, such rounding costs time but never truth.

use std::sync::Arc;

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::IBig;

use super::sparse::Sparse;
use super::{Combination, Instance, Item, UNLIMITED};
use crate::problem::{CombinationId, Number, Problem, Sense};
use crate::proof::{Id, Log};

/// A float holds this many bits exactly.
const FLOAT_BITS: usize = 53;
/// No load or cost has more bits than this, which leaves room for the weights.
const TOTAL_BITS: usize = 100;

/// How an instance's costs relate to the problem's objective.
#[derive(Clone, Debug)]
pub(crate) struct Costs {
    sense: Sense,
    /// The objective when every count is at its least.
    base: Number,
    /// Losses from the base are whole once they are multiplied by this.
    scale: Number,
    /// An instance's cost of 1 stands for this much whole cost.
    pub unit: Number,
    /// Whether any of the instance's costs or amounts were rounded.
    pub is_coarse: bool,
    /// The size of the largest whole cost.
    pub largest: Number,
    /// What each of the problem's items was multiplied by. Empty if any amounts were rounded.
    pub factors: Arc<[Number]>,
}

impl Costs {
    pub(crate) fn whole_cost(&self, objective: &Number) -> Number {
        self.sense.gain(&(&self.base - objective)) * &self.scale
    }

    /// The whole cost of a combination with this value or cost.
    pub(crate) fn whole(&self, value: &Number) -> Number {
        -self.sense.gain(value) * &self.scale
    }

    pub(crate) fn objective(&self, whole_cost: &Number) -> Number {
        &self.base - self.sense.gain(&(whole_cost / &self.scale))
    }

    /// The highest cost in an instance of a selection whose whole cost is at most this.
    pub(crate) fn cutoff(&self, whole_cost: &Number) -> i128 {
        saturated(&(whole_cost / &self.unit).floor())
    }

    /// The least whole cost of a selection that costs this much in an instance.
    pub(crate) fn whole_bound(&self, cost: i128) -> Number {
        Number::fraction(cost, 1) * &self.unit
    }

    /// The gain that is lost with each unit of an instance's cost.
    pub(crate) fn step(&self) -> Number {
        &self.unit / &self.scale
    }
}

pub(crate) struct Integers {
    pub instance: Instance,
    pub costs: Costs,
    /// What each of the instance's items was multiplied by.
    pub factors: Vec<Number>,
}

/// One of the instance's items in the making.
struct Row {
    factor: Number,
    /// Rounds amounts up, for a lower limit. Otherwise down.
    rounds_up: bool,
}

/// No combination's counts may be empty. `proof` has the ids of each item's limits.
pub(crate) fn integers(problem: &Problem, mut proof: Option<(&mut Log<'_>, &[[Id; 2]])>) -> Integers {
    let least = |combination| (combination, problem.counts(combination).least);
    let base = problem.combinations().map(least).filter(|entry| entry.1 != 0).collect();
    let span = |combination| problem.counts(combination).most - problem.counts(combination).least;
    let open: Vec<CombinationId> = problem.combinations().filter(|&combination| span(combination) > 0).collect();
    let total_span: u128 = open.iter().map(|&combination| span(combination) as u128).sum();
    let bits = FLOAT_BITS.min(TOTAL_BITS - total_span.bit_len());

    let (scales, loads) = (problem.whole_scales(), problem.loads(&base));
    let (mut items, mut rows, mut first_rows) = (Vec::new(), Vec::new(), Vec::new());
    for (item, extent) in problem.items().zip(extents(problem, &open)) {
        first_rows.push(rows.len());
        let (scale, limits) = (&scales[item.index()], problem.limits(item));
        let (divisor, is_coarse) = extent.divisor(scale, bits);
        let ids = proof.as_mut().map_or([0; 2], |(log, ids)| ids[item.index()].map(|id| log.divide(id, &divisor)));
        let factor = scale / divisor;
        let scaled = |limit: &Number| (limit - &loads[item.index()]) * &factor;
        let lower = limits.lower.as_ref().map_or(-UNLIMITED, |limit| saturated(&scaled(limit).ceil()));
        let upper = limits.upper.as_ref().map_or(UNLIMITED, |limit| saturated(&scaled(limit).floor()));
        if is_coarse {
            items.extend([
                Item::new(lower, UNLIMITED, item.0, [ids[0], 0]),
                Item::new(-UNLIMITED, upper, item.0, [0, ids[1]]),
            ]);
            rows.extend([true, false].map(|rounds_up| Row { factor: factor.clone(), rounds_up }));
        } else if extent.has_positive {
            items.push(Item::new(lower, upper, item.0, ids));
            rows.push(Row { factor, rounds_up: false });
        } else {
            items.push(Item::new(-upper, -lower, item.0, [ids[1], ids[0]]));
            rows.push(Row { factor: -factor, rounds_up: false });
        }
    }
    first_rows.push(rows.len());

    let (mut costs, own_costs) = costs(problem, &open, problem.objective(&base), bits);
    if rows.len() > problem.item_count() {
        costs.is_coarse = true;
    } else {
        costs.factors = rows.iter().map(|row| row.factor.clone()).collect();
    }
    let combination =
        |(&origin, cost): (&CombinationId, i64)| Combination { cost, most: span(origin), origin: origin.0 };
    let cost_scale = typical_size(&own_costs);
    let combinations = open.iter().zip(own_costs).map(combination).collect();
    let taken = base.iter().map(|(combination, count)| (combination.0, count)).collect();
    let mut instance =
        Instance::new(matrix(problem, &open, &rows, &first_rows), combinations, items, (taken, 0), cost_scale);
    instance.items.iter_mut().for_each(clamp_limits);
    Integers { instance, costs, factors: rows.into_iter().map(|row| row.factor).collect() }
}

fn typical_size(costs: &[i64]) -> f64 {
    let sample = costs.iter().step_by(costs.len() / 200 + 1).filter(|cost| **cost != 0);
    let (count, bits) = sample.fold((0, 0), |(count, bits), cost| (count + 1, bits + cost.unsigned_abs().ilog2()));
    (1u64 << (bits / count.max(1))) as f64
}

/// Keeps limits near the loads that can occur, so that no sum with them overflows.
fn clamp_limits(item: &mut Item) {
    let [least, greatest] = item.shape.loads;
    item.lower = if item.lower < least { -UNLIMITED } else { item.lower.min(greatest + 1) };
    item.upper = if item.upper > greatest { UNLIMITED } else { item.upper.max(least - 1) };
}

fn saturated(whole: &Number) -> i128 {
    let far = if whole.is_negative() { -UNLIMITED } else { UNLIMITED };
    whole.to_i64().map_or_else(
        || i128::try_from(whole.numerator()).map_or(far, |wide| wide.clamp(-UNLIMITED, UNLIMITED)),
        i128::from,
    )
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
    fn divisor(&self, scale: &Number, bits: usize) -> (Number, bool) {
        if self.measure.is_zero() {
            return (Number::ONE, false);
        }
        let extra = (&self.largest / &self.measure).numerator().unsigned_abs().bit_len().saturating_sub(bits);
        (&self.measure * scale * Number::from_integer(IBig::ONE << extra), extra > 0)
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

fn matrix(problem: &Problem, open: &[CombinationId], rows: &[Row], first_rows: &[usize]) -> Sparse {
    if problem.has_unit_amounts() && open.len() == problem.combination_count() {
        let (ends, items) = problem.pattern();
        return Sparse::of_ones(ends.to_vec(), items.iter().map(|item| item.0).collect());
    }
    let mut matrix = Sparse::with_capacity(open.len(), problem.entry_count());
    for &combination in open {
        for (item, amount) in problem.entries(combination) {
            let first = first_rows[item.index()];
            for (index, row) in (first..).zip(&rows[first..first_rows[item.index() + 1]]) {
                let scaled = amount * &row.factor;
                let rounded = if row.rounds_up { scaled.ceil() } else { scaled.floor() };
                if !rounded.is_zero() {
                    matrix.push(index as u32, saturated(&rounded) as i64);
                }
            }
        }
        matrix.end_line();
    }
    matrix
}

fn costs(problem: &Problem, open: &[CombinationId], base: Number, bits: usize) -> (Costs, Vec<i64>) {
    let values = || open.iter().map(|&combination| problem.value(combination));
    let scale = Number::from_integer(Number::common_denominator(values()).into());
    let mut extent = Extent::default();
    values().for_each(|value| extent.include(value));
    let (unit, is_coarse) = extent.divisor(&scale, bits);
    let factor = -problem.sense.gain(&(&scale / &unit));
    let cost = |value: &Number| match (value.to_i64(), factor.to_i64()) {
        (Some(value), Some(factor)) => value * factor,
        _ => saturated(&(value * &factor).floor()) as i64,
    };
    let own = values().map(cost).collect();
    (
        Costs {
            sense: problem.sense,
            base,
            largest: extent.largest * &scale,
            scale,
            unit,
            is_coarse,
            factors: Arc::default(),
        },
        own,
    )
}
