//! The aggregation, in whole numbers. It is the only source of a bound from weights.
//!
//! Whatever the weights are, every selection costs at least the weighted limits plus each combination's excess (its
//! cost less the weight of its items: the negated margin) times its count. So poor weights give a weak bound, never
//! a wrong one.

use super::Domain;
use crate::problem::{Counts, Number};
use crate::proof::Derivation;
use crate::search::bits::product;
use crate::search::instance::{Instance, Item, UNLIMITED};
use crate::search::sabotage::{Fault, is_planted};

/// Ignoring the objective tests whether the limits can be met at all.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Objective {
    #[default]
    Counted,
    Ignored,
}

/// A weight for each item, in multiples of `2^-shift`. A positive one takes the lower limit, and a negative one the upper.
#[derive(Clone, Default)]
pub(crate) struct Weights {
    /// Their sizes add up to less than `2^63`.
    pub whole: Vec<i64>,
    /// At most 62.
    pub shift: u32,
    pub objective: Objective,
}

/// Weights with what they show. That holds for the domain at which they were evaluated, and for any narrower one.
#[derive(Clone, Default)]
pub(crate) struct Certificate {
    weights: Weights,
    /// The least cost without the instance's offset, times `2^shift`.
    total: i128,
    offset: i128,
    /// By combination, times `2^shift`. It is 0 for those left out.
    pub excesses: Vec<i128>,
}

impl Certificate {
    /// Returns the work done.
    pub(crate) fn evaluate(&mut self, instance: &Instance, domain: &Domain, weights: Weights) -> u64 {
        // Shifts and the running sums of a unit matrix are not checked for overflow, and these two rule it out.
        let size = weights.whole.iter().fold(0u64, |size, weight| size + weight.unsigned_abs());
        assert!(size < 1 << 63 && weights.shift <= 62, "the weights are off their grid");
        let weighted_limit = |(&weight, item): (&i64, &Item)| {
            let limit = if weight > 0 { item.lower } else { item.upper };
            assert!(weight == 0 || limit.abs() != UNLIMITED, "a weight rests on a missing limit");
            if weight == 0 { 0 } else { times(limit, weight) }
        };
        let mut total: i128 = weights.whole.iter().zip(&instance.items).map(weighted_limit).sum();
        let (whole, matrix, shift) = (&weights.whole[..], &instance.matrix, weights.shift & 63);
        let mask = if weights.objective == Objective::Counted { -1 } else { 0 };
        self.excesses.resize(instance.len(), 0);
        let (excesses, counts) = (&mut self.excesses[..], &domain.counts[..instance.len()]);
        let mut settle = |index: usize, price: i128| {
            let excess = (i128::from(instance.combinations[index].cost & mask) << shift) - price;
            let Counts { least, most } = counts[index];
            excesses[index] = if most == 0 { 0 } else { excess };
            if excess < 0 || least > 0 {
                total += times(excess, if excess < 0 { most } else { least });
            }
        };
        if matrix.is_unit() {
            matrix.each_sum(whole, |index, price| settle(index, price.into()));
        } else {
            let price = |index| matrix.entries(index).map(|(item, amount)| product(whole[item], amount)).sum();
            (0..instance.len()).for_each(|index| settle(index, if counts[index].most == 0 { 0 } else { price(index) }));
        }
        (self.weights, self.total, self.offset) = (weights, total, instance.offset());
        let entries = matrix.entry_count() * if matrix.is_unit() { 1 } else { 2 };
        (entries + 5 * instance.len() + 20 * instance.items.len()) as u64
    }

    /// Whether no counts at all meet the aggregated limit.
    pub(crate) fn refutes(&self) -> bool {
        self.weights.objective == Objective::Ignored && self.total > 0
    }

    /// No selection costs less.
    pub(crate) fn bound(&self) -> i128 {
        match self.weights.objective {
            Objective::Counted => {
                self.offset - (-self.total >> self.weights.shift) + i128::from(is_planted(Fault::BoundTooHigh))
            }
            Objective::Ignored if self.refutes() => UNLIMITED + 1,
            Objective::Ignored => -UNLIMITED,
        }
    }

    pub(crate) fn offset(&self) -> i128 {
        self.offset
    }

    /// The bound above the offset, times `2^shift`.
    pub(crate) fn total(&self) -> i128 {
        self.total
    }

    pub(crate) fn shift(&self) -> u32 {
        self.weights.shift
    }

    /// An item's weight, times `2^shift`.
    pub(crate) fn whole_weight(&self, item: usize) -> i128 {
        self.weights.whole[item].into()
    }

    /// An item's weight in costs.
    pub(crate) fn weight(&self, item: usize) -> Number {
        Number::fraction(self.whole_weight(item), 1 << self.weights.shift)
    }

    /// How much excess a selection that costs at most `cutoff` can carry. `None` if the cutoff excludes nothing.
    pub(crate) fn gap(&self, instance: &Instance, cutoff: i128) -> Option<i128> {
        let allowed = (cutoff - self.offset).max(instance.costs.least - 1);
        (allowed < instance.costs.most).then(|| times(allowed, 1 << self.weights.shift) - self.total)
    }

    /// Strikes out the counts of a combination that would use up more than the gap.
    #[inline]
    pub(crate) fn narrowed(&self, combination: usize, counts: Counts, gap: i128) -> Counts {
        let excess = self.excesses[combination];
        let steps = match counts.leeway() {
            _ if excess.abs() > gap => 0,
            leeway if leeway <= 1 || excess == 0 => leeway,
            leeway => (gap / excess.abs() - i128::from(is_planted(Fault::StrikesOneMore))).min(leeway.into()) as i64,
        };
        if excess > 0 {
            Counts { most: counts.least + steps, ..counts }
        } else {
            Counts { least: counts.most - steps, ..counts }
        }
    }

    /// The line of a proof that says the same.
    pub(crate) fn derivation(&self, instance: &Instance) -> Derivation {
        let term = |(&weight, item): (&i64, &Item)| {
            let id = if weight < 0 { item.proofs.upper } else { item.proofs.lower };
            (weight != 0).then_some((id, weight.unsigned_abs()))
        };
        let mut terms: Vec<_> = self.weights.whole.iter().zip(&instance.items).filter_map(term).collect();
        let objective_factor = u64::from(self.weights.objective == Objective::Counted) << self.weights.shift;
        let common = terms.iter().fold(objective_factor, |bits, (_, factor)| bits | factor).trailing_zeros().min(63);
        terms.iter_mut().for_each(|(_, factor)| *factor >>= common);
        Derivation { terms, objective_factor: (objective_factor >> common).into() }
    }
}

/// A checked product, with a quick way for the commonest factors.
#[inline]
fn times(wide: i128, factor: i64) -> i128 {
    match i64::try_from(wide) {
        _ if factor == 1 => wide,
        Ok(narrow) => product(narrow, factor),
        Err(_) => wide * i128::from(factor),
    }
}
