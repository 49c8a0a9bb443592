//! The cut of Chvátal and Gomory: an aggregation, divided and rounded down. It is one line of a proof.

use super::{Cut, Point};
use crate::proof::Log;

/// No cut has a larger amount, so that its loads stay small and the simplex stays accurate.
pub(super) const LARGEST_AMOUNT: i128 = 1 << 24;

/// `Σ amount · count <= limit`, in numbers that are still wide.
pub(super) struct Sum {
    /// In rising order.
    pub entries: Vec<(u32, i128)>,
    pub limit: i128,
}

impl Sum {
    /// Adds up items, each with its factor and the limit that goes with it. `None` if the numbers grow too large.
    pub(super) fn of(
        point: &Point<'_>,
        terms: impl Iterator<Item = (usize, i128, i128)>,
        work: &mut u64,
    ) -> Option<Self> {
        let (rows, mut entries, mut limit) = (point.instance.by_item(), Vec::new(), 0i128);
        // Once there are more entries than combinations, they are added up in a list of all those.
        let (mut dense, mut added) = (Vec::new(), 0);
        for (item, factor, own_limit) in terms {
            let reach = point.instance.items[item].shape.loads;
            factor.checked_mul(own_limit.abs() + reach[1] - reach[0] + 1).filter(|size| size.abs() < 1 << 90)?;
            entries.extend(
                rows.entries(item).map(|(combination, amount)| (combination as u32, factor * i128::from(amount))),
            );
            (limit, added) = (limit + factor * own_limit, added + rows.indices(item).len());
            if added > point.counts.len() {
                dense.resize(point.counts.len(), 0);
                entries.drain(..).for_each(|(combination, amount)| dense[combination as usize] += amount);
            }
        }
        *work += 100 + 8 * added as u64;
        entries.extend((0..).zip(dense));
        let mut sum = Self { entries, limit };
        sum.merge();
        Some(sum)
    }

    /// Puts the entries in order, and adds up those of one combination.
    pub(super) fn merge(&mut self) {
        self.entries.sort_by_key(|entry| entry.0);
        self.entries.dedup_by(|later, earlier| {
            earlier.1 += if later.0 == earlier.0 { later.1 } else { 0 };
            later.0 == earlier.0
        });
        self.entries.retain(|entry| entry.1 != 0);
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
        let (mut limit, mut entries) = (self.limit, Vec::with_capacity(self.entries.len()));
        for (combination, amount) in self.entries {
            let (mut rounded, lack) = floor_and_remainder(amount, divisor);
            if lack != 0 && rounds_up(combination as usize, divisor - lack) {
                rounded += 1;
                limit =
                    add_product(limit, divisor - lack, point.instance.combinations[combination as usize].most.into())?;
                added(combination as usize, divisor - lack);
            }
            if rounded.abs() > LARGEST_AMOUNT {
                return None;
            }
            entries.extend((rounded != 0).then_some((combination, rounded as i64)));
        }
        Some(Cut { entries, limit: limit.div_euclid(divisor), proof: 0 })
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

/// A positive multiplier takes its item's upper limit, and a negative one its lower.
pub(super) fn round(
    point: &Point<'_>,
    multipliers: &[(usize, i64)],
    divisor: u64,
    log: Option<&mut Log<'_>>,
    work: &mut u64,
) -> Option<Cut> {
    let (instance, mut complements) = (point.instance, Vec::new());
    let limit =
        |item: usize, factor: i64| if factor > 0 { instance.items[item].upper } else { instance.items[item].lower };
    let sum =
        Sum::of(point, multipliers.iter().map(|&(item, factor)| (item, factor.into(), limit(item, factor))), work)?;
    let note =
        |combination: usize, added: i128| complements.push((instance.combinations[combination].origin, added as u64));
    let cut = sum.divide(point, divisor.into(), |combination, _| point.is_high(combination), note)?;
    let terms = multipliers
        .iter()
        .map(|&(item, factor)| (instance.items[item].proofs[usize::from(factor > 0)], factor.unsigned_abs()));
    Some(Cut { proof: log.map_or(0, |log| log.round(&terms.collect::<Vec<_>>(), &complements, divisor)), ..cut })
}
