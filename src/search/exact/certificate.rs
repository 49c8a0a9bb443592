//! The aggregation, in exact integers. This is the only place where the search learns a bound.
//!
//! Weights are rounded to whole multiples of `2^-shift`. Whatever they are, every selection costs at least the
//! weighted limits plus each combination's excess (its cost less the weight of its items: the negated margin)
//! times its count. So poor weights give a weak bound, never a wrong one.

use super::domain::Domain;
use crate::problem::Number;
use crate::proof::Reason;
use crate::search::instance::{Instance, UNLIMITED};

/// Sums stay under two to this power, so that a few of them fit in an `i128`.
const TOTAL_BITS: i32 = 122;

/// Ignoring the objective tests whether the limits can be met at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Objective {
    Counted,
    Ignored,
}

#[derive(Clone, Default)]
pub(crate) struct Aggregation {
    weights: Vec<i64>,
    shift: u32,
    /// `2^shift`, or 0 if the objective is ignored.
    cost_factor: i128,
    /// The least cost without the instance's offset, times `2^shift`.
    total: i128,
    offset: i128,
    /// By combination, times `2^shift`. It is 0 for those left out.
    pub excesses: Vec<i128>,
}

impl Aggregation {
    /// Returns the work done.
    pub(crate) fn evaluate(
        &mut self,
        instance: &Instance,
        domain: &Domain,
        weights: &[f64],
        objective: Objective,
    ) -> u64 {
        self.round(instance, weights, objective);
        let limit = |(weight, item): (&i64, &crate::search::instance::Item)| match *weight {
            0 => 0,
            weight => i128::from(weight) * if weight > 0 { item.lower } else { item.upper },
        };
        let mut total: i128 = self.weights.iter().zip(&instance.items).map(limit).sum();
        let (weights, matrix, shift) = (&self.weights[..], &instance.matrix, self.shift & 63);
        let mask = if objective == Objective::Counted { -1 } else { 0 };
        self.excesses.resize(instance.len(), 0);
        let (excesses, counts) = (&mut self.excesses[..], &domain.counts[..instance.len()]);
        let mut settle = |index: usize, price: i128| {
            let (excess, [least, most]) =
                ((i128::from(instance.combinations[index].cost & mask) << shift) - price, counts[index]);
            excesses[index] = if most == 0 { 0 } else { excess };
            if excess < 0 || least > 0 {
                total += excess * i128::from(if excess < 0 { most } else { least });
            }
        };
        if matrix.is_unit() {
            matrix.each_sum(weights, |index, price| settle(index, price.into()));
        } else {
            let price = |index| {
                matrix.entries(index).map(|(item, amount)| i128::from(weights[item]) * i128::from(amount)).sum()
            };
            (0..instance.len()).for_each(|index| settle(index, if counts[index][1] == 0 { 0 } else { price(index) }));
        }
        (self.total, self.offset) = (total, instance.offset);
        (matrix.entry_count() * if matrix.is_unit() { 1 } else { 2 } + 5 * instance.len() + 20 * instance.items.len())
            as u64
    }

    /// Picks the finest grid on which nothing can overflow.
    fn round(&mut self, instance: &Instance, weights: &[f64], objective: Objective) {
        let usable = |(weight, item): (&f64, &crate::search::instance::Item)| {
            let limit = if *weight > 0.0 { item.lower } else { item.upper };
            if limit.abs() == UNLIMITED || !weight.is_finite() { 0.0 } else { *weight }
        };
        let weights = weights.iter().zip(&instance.items).map(usable);
        let (mut sum, mut reach) = (0.0, 0.0);
        for (weight, item) in weights.clone().zip(&instance.items).filter(|(weight, _)| *weight != 0.0) {
            let limit = if weight > 0.0 { item.lower } else { item.upper };
            sum += weight.abs();
            reach += weight.abs() * approximate(item.shape.loads[1] - item.shape.loads[0] + limit.abs());
        }
        let room = |size: f64, bits: i32| bits - bits_above(size + 1e-30);
        // A unit combination's price is added up in 64 bits, so all weights together must fit there.
        let for_weights = room(sum, 61).min(room(reach, TOTAL_BITS));
        let for_costs = room(approximate(instance.costs[1] - instance.costs[0]), TOTAL_BITS).min(62);
        let exponent = if objective == Objective::Counted { for_weights.min(for_costs) } else { for_weights };
        // With a negative exponent the weights shrink. That is useless, but it is valid like any other choice.
        self.shift = exponent.clamp(0, 62) as u32;
        self.cost_factor = i128::from(objective == Objective::Counted) << self.shift;
        let scale = 2f64.powi(exponent.max(-1100));
        self.weights.clear();
        self.weights.extend(weights.map(|weight| (weight * scale + 0.5f64.copysign(weight)) as i64));
        if !(sum + reach).is_finite() {
            self.weights.fill(0);
        }
    }

    /// With the objective ignored: whether no counts meet the aggregated limit.
    pub(crate) fn refutes(&self) -> bool {
        self.total > 0
    }

    /// No selection costs less.
    pub(crate) fn bound(&self) -> i128 {
        self.offset - (-self.total >> self.shift)
    }

    /// The bound before it is rounded up, for ranking nodes.
    pub(crate) fn estimate(&self) -> f64 {
        approximate(self.offset) + self.in_cost(self.total)
    }

    /// An item's weight in costs, and times `2^shift`.
    pub(crate) fn weight(&self, item: usize) -> (Number, i128) {
        (Number::fraction(self.weights[item].into(), 1 << self.shift), self.weights[item].into())
    }

    pub(crate) fn in_cost(&self, scaled: i128) -> f64 {
        approximate(scaled) / (1u64 << self.shift) as f64
    }

    pub(crate) fn scaled(&self, cost: f64) -> i128 {
        (cost * (1u64 << self.shift) as f64) as i128
    }

    /// How much excess a selection that costs at most `cutoff` can carry. `None` if the cutoff excludes nothing.
    pub(crate) fn gap(&self, instance: &Instance, cutoff: i128) -> Option<i128> {
        let allowed = cutoff - self.offset;
        (allowed < instance.costs[1]).then(|| (allowed.max(instance.costs[0] - 1) << self.shift) - self.total)
    }

    /// Strikes out the counts of a combination that would use up more than the gap, which must not be negative.
    #[inline]
    pub(crate) fn narrowed(&self, combination: usize, [least, most]: [i64; 2], gap: i128) -> [i64; 2] {
        let excess = self.excesses[combination];
        let steps = match most - least {
            _ if excess.abs() > gap => 0,
            span if span <= 1 || excess == 0 => span,
            span => (gap / excess.abs()).min(span.into()) as i64,
        };
        if excess > 0 { [least, least + steps] } else { [most - steps, most] }
    }

    pub(crate) fn reason(&self, instance: &Instance) -> Reason {
        let weighted = self.weights.iter().zip(&instance.items).filter(|(weight, _)| **weight != 0);
        let mut terms: Vec<_> =
            weighted.map(|(weight, item)| (item.proofs[usize::from(*weight < 0)], weight.unsigned_abs())).collect();
        let common = terms.iter().fold(self.cost_factor as u64, |bits, term| bits | term.1).trailing_zeros().min(63);
        terms.iter_mut().for_each(|term| term.1 >>= common);
        Reason { terms, objective_factor: self.cost_factor as u128 >> common }
    }
}

/// The least power of two above a positive size, which is 1025 if that is not finite.
pub(crate) fn bits_above(size: f64) -> i32 {
    (size.to_bits() >> 52 & 0x7ff) as i32 - 1022
}

/// The conversion from 128 bits is slow, and most numbers have far fewer.
#[inline]
pub(crate) fn approximate(number: i128) -> f64 {
    match i64::try_from(number) {
        Ok(small) => small as f64,
        Err(_) => (number >> 64) as i64 as f64 * 18_446_744_073_709_551_616.0 + number as u64 as f64,
    }
}
