//! Sums of items, and the cut of Chvátal and Gomory: a sum, divided and rounded down. That is one line of a proof.

use super::{Cut, Point, Term};
use crate::proof::Log;

/// No cut has a larger amount, so that its loads stay small and the simplex stays accurate.
const LARGEST_AMOUNT: i128 = 1 << 24;

/// An item in a sum, with the one of its limits that goes with it.
#[derive(Clone, Copy)]
pub(super) struct Summand {
    pub item: usize,
    pub factor: i128,
    pub limit: i128,
}

/// `Σ amount · count <= limit`, in numbers that are still wide.
pub(super) struct Sum {
    /// In rising order.
    pub terms: Vec<Term<i128>>,
    pub limit: i128,
}

impl Sum {
    /// `None` if the numbers grow too large, as they do with a missing limit.
    pub(super) fn of(point: &Point<'_>, summands: impl Iterator<Item = Summand>, work: &mut u64) -> Option<Self> {
        let (by_item, mut sum) = (point.instance.by_item(), Self { terms: Vec::new(), limit: 0 });
        // Once there are more terms than combinations, they are added up in a list of all those.
        let (mut dense, mut added) = (Vec::new(), 0);
        for Summand { item, factor, limit } in summands {
            let reach = limit.abs() + point.instance.items[item].shape.loads.width() + 1;
            factor.checked_mul(reach).filter(|size| size.unsigned_abs() < 1 << 90)?;
            // No amount is larger than the reach, so these products fit.
            let term = |(own, amount): (usize, i64)| Term {
                combination: own as u32,
                amount: factor.wrapping_mul(amount.into()),
            };
            sum.terms.extend(by_item.entries(item).map(term));
            (sum.limit, added) = (sum.limit + factor * limit, added + by_item.indices(item).len());
            if added > point.counts.len() {
                dense.resize(point.counts.len(), 0);
                sum.terms.drain(..).for_each(|term| dense[term.combination as usize] += term.amount);
            }
        }
        *work += 100 + 8 * added as u64;
        sum.terms.extend((0..).zip(dense).map(|(combination, amount)| Term { combination, amount }));
        sum.merge();
        Some(sum)
    }

    /// Puts the terms in order, and adds up those of one combination.
    pub(super) fn merge(&mut self) {
        self.terms.sort_by_key(|term| term.combination);
        self.terms.dedup_by(|later, earlier| {
            earlier.amount += if later.combination == earlier.combination { later.amount } else { 0 };
            later.combination == earlier.combination
        });
        self.terms.retain(|term| term.amount != 0);
    }

    /// Divides, and rounds each amount down, or up where `rounds_up` says so. What is added to an amount to round it up
    /// is added to the limit for the combination's most, and is also told to `added`.
    pub(super) fn divide(
        self,
        point: &Point<'_>,
        divisor: i128,
        rounds_up: impl Fn(usize, i128) -> bool,
        mut added: impl FnMut(usize, i128),
    ) -> Option<Cut> {
        let (mut limit, mut terms) = (self.limit, Vec::with_capacity(self.terms.len()));
        for Term { combination, amount } in self.terms {
            let (mut rounded, remainder) = floor_and_remainder(amount, divisor);
            if remainder != 0 && rounds_up(combination as usize, divisor - remainder) {
                rounded += 1;
                limit = add_product(limit, divisor - remainder, point.most(combination as usize))?;
                added(combination as usize, divisor - remainder);
            }
            if rounded.abs() > LARGEST_AMOUNT {
                return None;
            }
            terms.extend((rounded != 0).then_some(Term { combination, amount: rounded as i64 }));
        }
        Some(Cut { terms, limit: limit.div_euclid(divisor), proof: 0 })
    }
}

/// `limit + amount · count`, or `None` if that is too large for a cut's limit.
pub(super) fn add_product(limit: i128, amount: i128, count: i128) -> Option<i128> {
    limit.checked_add(amount.checked_mul(count)?).filter(|limit| limit.unsigned_abs() < 1 << 116)
}

/// The divisor must be positive. Division in 128 bits is slow, and seldom needed.
#[inline]
pub(super) fn floor_and_remainder(number: i128, divisor: i128) -> (i128, i128) {
    match (i64::try_from(number), i64::try_from(divisor)) {
        _ if divisor.count_ones() == 1 => (number >> divisor.trailing_zeros(), number & (divisor - 1)),
        (Ok(number), Ok(divisor)) => (number.div_euclid(divisor).into(), number.rem_euclid(divisor).into()),
        _ => (number.div_euclid(divisor), number.rem_euclid(divisor)),
    }
}

/// A cut of Chvátal and Gomory that is still to be derived.
pub(super) struct Recipe {
    /// By item. A positive one takes its item's upper limit, and a negative one its lower.
    pub multipliers: Vec<(usize, i64)>,
    pub divisor: u64,
}

impl Recipe {
    pub(super) fn derive(&self, point: &Point<'_>, log: Option<&mut Log<'_>>, work: &mut u64) -> Option<Cut> {
        let (instance, mut complements) = (point.instance, Vec::new());
        let summand = |&(item, factor): &(usize, i64)| {
            let own = &instance.items[item];
            Summand { item, factor: factor.into(), limit: if factor > 0 { own.upper } else { own.lower } }
        };
        let sum = Sum::of(point, self.multipliers.iter().map(summand), work)?;
        let note = |own: usize, added: i128| complements.push((instance.combinations[own].origin.0, added as u64));
        let cut = sum.divide(point, self.divisor.into(), |combination, _| point.is_high(combination), note)?;
        let terms = self.multipliers.iter().map(|&(item, factor)| {
            let proofs = instance.items[item].proofs;
            (if factor > 0 { proofs.upper } else { proofs.lower }, factor.unsigned_abs())
        });
        let proof = log.map_or(0, |log| log.divide_sum(&terms.collect::<Vec<_>>(), &complements, self.divisor));
        Some(Cut { proof, ..cut })
    }
}
