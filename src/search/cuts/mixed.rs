//! Mixed-integer rounding, of single items with mixed amounts and of the tableau's rows, which gives Gomory's cuts.
//!
//! Each item is an equation with a whole slack. Their sum is rounded by a superadditive function, which is
//! stronger than rounding down, and then the slacks are put back.

use dashu_base::Gcd;

use super::sum::{Sum, Summand, add_product, floor_and_remainder};
use super::{Cut, Point, Term};
use crate::search::relaxation::{Relaxation, is_fractional};

/// The tableau's multipliers are rounded to multiples of one over this. It has many small factors, so most are exact.
const DENOMINATOR: i128 = 720_720 * 16;
/// A cut is scaled down until its amounts are about this large.
const TYPICAL_AMOUNT: i128 = 1 << 16;

pub(super) fn separate(point: &Point<'_>, relaxation: &mut Relaxation, wanted: usize, work: &mut u64) -> Vec<Cut> {
    // On entries of 1, these cuts are dense, and slow the simplex by more than they gain.
    if point.mixed_items().next().is_none() && point.instance.is_binary() {
        return Vec::new();
    }
    let mut cuts = point.gather(point.mixed_items().map(|(item, _)| from_item(point, item, work)));
    let distance = |combination: &usize| (point.counts[*combination].fract() - 0.5).abs();
    let mut partial: Vec<usize> = point.support.iter().copied().filter(|own| distance(own) < 0.49).collect();
    partial.sort_by(|left, right| distance(left).total_cmp(&distance(right)));
    let rows = partial.into_iter().take(wanted).map(|combination| relaxation.tableau_multipliers(combination));
    cuts.extend(point.gather(rows.map(|multipliers| from_tableau(point, &multipliers?, work))));
    cuts
}

/// The deepest of a few cuts, whose divisors are the amounts of the combinations that are taken in part.
fn from_item(point: &Point<'_>, item: usize, work: &mut u64) -> Option<Cut> {
    let partial = point.instance.by_item().entries(item).filter(|&(own, _)| is_fractional(point.counts[own])).take(4);
    let divisors = partial.flat_map(|(_, amount)| [1, 2, 4].map(|parts| (i128::from(amount.abs()), parts)));
    let sign = i128::from(point.nearer_limit(item).sign);
    let tried = divisors.filter_map(|(divisor, parts)| derive(point, &[(item, sign * parts)], divisor, work));
    let deepest = tried.map(|cut| (point.depth(&cut), cut)).max_by(|(left, _), (right, _)| left.total_cmp(right));
    deepest.map(|(_, cut)| cut)
}

fn from_tableau(point: &Point<'_>, multipliers: &[f64], work: &mut u64) -> Option<Cut> {
    let used = multipliers.iter().zip(&point.instance.items).filter(|(multiplier, _)| multiplier.abs() > 1e-11);
    let largest = used.map(|(_, item)| item.shape.largest_amount).max();
    let divisor = DENOMINATOR << largest.unwrap_or(1).max(1).ilog2().min(16);
    let whole = multipliers.iter().map(|multiplier| (multiplier.fract() * divisor as f64).round() as i128 % divisor);
    let whole: Vec<_> = whole.enumerate().filter(|&(_, factor)| factor != 0).collect();
    derive(point, &whole, divisor, work).filter(|cut| cut.terms.len() <= 200 + point.instance.len() / 10)
}

/// Rounds the sum of items with these multipliers, which may have either sign.
fn derive(point: &Point<'_>, multipliers: &[(usize, i128)], divisor: i128, work: &mut u64) -> Option<Cut> {
    let summand = |&(item, factor): &(usize, i128)| Summand { item, factor, limit: point.nearer_limit(item).limit };
    let sum = Sum::of(point, multipliers.iter().map(summand), work)?;
    let high = sum.terms.iter().filter(|term| point.is_high(term.combination as usize));
    let at_most: i128 = high.map(|term| term.amount * point.most(term.combination as usize)).sum();
    let (floor, remainder) = floor_and_remainder(sum.limit - at_most, divisor);
    if remainder < (divisor + 99) / 100 || remainder > 99 * divisor / 100 {
        return None;
    }
    let rounded = |amount: i128| {
        let (floor, own) = floor_and_remainder(amount, divisor);
        floor * (divisor - remainder) + (own - remainder).max(0)
    };
    let items = &point.instance.items;
    let slacks =
        multipliers.iter().filter(|&&(item, _)| items[item].lower < items[item].upper).map(|&(item, factor)| {
            let nearer = point.nearer_limit(item);
            let sign = i128::from(nearer.sign);
            Summand { item, factor: -sign * rounded(sign * factor), limit: nearer.limit }
        });
    let mut cut = Sum::of(point, slacks.filter(|summand| summand.factor != 0), work)?;
    cut.limit += floor * (divisor - remainder);
    for Term { combination, amount } in sum.terms {
        let is_high = point.is_high(combination as usize);
        let amount = if is_high { -rounded(-amount) } else { rounded(amount) };
        if is_high {
            cut.limit = add_product(cut.limit, amount, point.most(combination as usize))?;
        }
        cut.terms.push(Term { combination, amount });
    }
    cut.merge();
    scale_down(point, cut)
}

/// A weaker cut with small amounts that have no common factor.
fn scale_down(point: &Point<'_>, sum: Sum) -> Option<Cut> {
    let scale = (sum.terms.iter().map(|term| term.amount.abs()).max()? / TYPICAL_AMOUNT).max(1);
    let rounds_up = |own: usize, lack: i128| point.is_high(own) || lack.saturating_mul(1000 * point.most(own)) < scale;
    let mut cut = sum.divide(point, scale, rounds_up, |_, _| ())?;
    let common = cut.terms.iter().map(|term| term.amount.unsigned_abs()).reduce(Gcd::gcd).unwrap_or(1);
    cut.terms.iter_mut().for_each(|term| term.amount /= common as i64);
    Some(Cut { limit: cut.limit.div_euclid(common.into()), ..cut })
}
