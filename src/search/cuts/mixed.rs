//! Mixed-integer rounding, of single items with mixed amounts and of the tableau's rows, which gives Gomory's cuts.
//!
//! Each item is an equation with a whole slack. Their sum is rounded by a superadditive function, which is
//! stronger than rounding down, and then the slacks are put back.

use super::rounding::{Sum, add_product, floor_and_remainder};
use super::{Cut, Point};
use crate::search::frame::is_fractional;
use crate::search::relaxation::Relaxation;

/// The tableau's multipliers are rounded to multiples of one over this. It has many small factors, so most are exact.
const DENOMINATOR: i128 = 720_720 * 16;
/// A cut is scaled down until its amounts are about this large.
const TYPICAL_AMOUNT: i128 = 1 << 16;

pub(super) fn separate(point: &Point<'_>, relaxation: &mut Relaxation, wanted: usize, work: &mut u64) -> Vec<Cut> {
    let instance = point.instance;
    // On entries of 1, these cuts are dense, and slow the simplex by more than they gain.
    if point.mixed_items().next().is_none() && instance.is_binary() {
        return Vec::new();
    }
    let mut cuts = point.gather(point.mixed_items().map(|(item, _)| {
        let partial = instance.by_item().entries(item).filter(|entry| is_fractional(point.counts[entry.0])).take(4);
        let divisors = partial.flat_map(|(_, amount)| [1, 2, 4].map(|parts| (i128::from(amount.abs()), parts)));
        let side = i128::from(point.nearer_side(item).0);
        let tried = divisors.filter_map(|(divisor, parts)| round(point, &[(item, side * parts)], divisor, work));
        tried.map(|cut| (point.depth(&cut), cut)).max_by(|left, right| left.0.total_cmp(&right.0)).map(|best| best.1)
    }));
    let distance = |combination: &usize| (point.counts[*combination].fract() - 0.5).abs();
    let mut partial: Vec<usize> = point.support.iter().copied().filter(|own| distance(own) < 0.49).collect();
    partial.sort_by(|left, right| distance(left).total_cmp(&distance(right)));
    cuts.extend(point.gather(partial.into_iter().take(wanted).map(|combination| {
        let multipliers = relaxation.tableau_multipliers(combination)?;
        let largest = multipliers
            .iter()
            .zip(&instance.items)
            .filter(|entry| entry.0.abs() > 1e-11)
            .map(|entry| entry.1.shape.largest_amount)
            .max();
        let divisor = DENOMINATOR << largest.unwrap_or(1).max(1).ilog2().min(16);
        let whole =
            multipliers.iter().map(|multiplier| (multiplier.fract() * divisor as f64).round() as i128 % divisor);
        let cut = round(point, &whole.enumerate().filter(|entry| entry.1 != 0).collect::<Vec<_>>(), divisor, work);
        cut.filter(|cut| cut.entries.len() <= 200 + instance.len() / 10)
    })));
    cuts
}

/// Rounds the sum of items with these multipliers, which may have either sign.
fn round(point: &Point<'_>, multipliers: &[(usize, i128)], divisor: i128, work: &mut u64) -> Option<Cut> {
    let instance = point.instance;
    let most = |combination: u32| i128::from(instance.combinations[combination as usize].most);
    // With the item's side: `load + side · slack = limit`.
    let sided = |item: usize| match point.nearer_side(item).0 {
        1 => (1, instance.items[item].upper),
        _ => (-1, instance.items[item].lower),
    };
    let sum = Sum::of(point, multipliers.iter().map(|&(item, factor)| (item, factor, sided(item).1)), work)?;
    let high = sum.entries.iter().filter(|entry| point.is_high(entry.0 as usize));
    let (floor, remainder) =
        floor_and_remainder(sum.limit - high.map(|entry| entry.1 * most(entry.0)).sum::<i128>(), divisor);
    if 100 * remainder < divisor || 100 * remainder > 99 * divisor {
        return None;
    }
    let rounded = |amount: i128| {
        let (floor, own) = floor_and_remainder(amount, divisor);
        floor * (divisor - remainder) + (own - remainder).max(0)
    };
    let has_slack = |entry: &&(usize, i128)| instance.items[entry.0].lower < instance.items[entry.0].upper;
    let slacks = multipliers
        .iter()
        .filter(has_slack)
        .map(|&(item, factor)| (item, -sided(item).0 * rounded(sided(item).0 * factor), sided(item).1));
    let mut cut = Sum::of(point, slacks.filter(|term| term.1 != 0), work)?;
    cut.limit += floor * (divisor - remainder);
    for (combination, amount) in sum.entries {
        let own = if point.is_high(combination as usize) { -rounded(-amount) } else { rounded(amount) };
        if point.is_high(combination as usize) {
            cut.limit = add_product(cut.limit, own, most(combination))?;
        }
        cut.entries.push((combination, own));
    }
    cut.merge();
    let scale = (cut.entries.iter().map(|entry| entry.1.abs()).max()? / TYPICAL_AMOUNT).max(1);
    let mut cut = cut.divide(
        point,
        scale,
        |combination, lack| point.is_high(combination) || lack.saturating_mul(1000 * most(combination as u32)) < scale,
        |_, _| (),
    )?;
    let common = cut.entries.iter().fold(0, |common, entry| {
        if common == 0 { entry.1.unsigned_abs() } else { dashu_base::Gcd::gcd(common, entry.1.unsigned_abs()) }
    });
    cut.entries.iter_mut().for_each(|entry| entry.1 /= common as i64);
    Some(Cut { limit: cut.limit.div_euclid(common.max(1).into()), ..cut })
}
