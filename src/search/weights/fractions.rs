//! From the simplex's floats to small exact fractions.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::by_item;
use crate::control::Control;
use crate::problem::{CombinationId, ItemId, Number, Problem};
use crate::search::bits::bits_above;
use crate::search::instance::NONE;
use crate::simplex::Factor;

/// Exact weights are not sought past this many bits.
const MOST_BITS: usize = 8192;

/// An item that is at a limit, with a scale that brings its amounts near 1.
pub(super) struct Tight {
    pub item: ItemId,
    pub scale: f64,
}

/// The weights on the tight items that leave the basic combinations a margin
/// of exactly 0. Each float solve adds some bits to an exact sum, until small fractions near that sum solve the system.
pub(super) fn solve_exactly(
    problem: &Problem,
    basics: &[CombinationId],
    tight: &[Tight],
    control: &Control,
) -> Option<Vec<Number>> {
    let mut rows = vec![NONE; problem.item_count()];
    tight.iter().zip(0..).for_each(|(entry, row)| rows[entry.item.index()] = row);
    let entries = |combination: CombinationId| {
        problem
            .entries(combination)
            .map(|(item, amount)| (rows[item.index()] as usize, amount))
            .filter(|&(row, _)| row != NONE as usize)
    };
    let scaled = |(row, amount): (usize, &Number)| (row as u32, amount.to_f64() * tight[row].scale);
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
        solved.iter_mut().zip(tight).for_each(|(weight, entry)| *weight *= entry.scale);
        let largest = solved.iter().fold(0.0, |largest: f64, weight| weight.abs().max(largest));
        if !solved.iter().all(|weight| weight.is_finite()) || bits > MOST_BITS || control.should_stop() {
            return None;
        }
        let more = (28 - bits_above(largest.max(1.0))).max(0) as usize;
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
                    tight.iter().zip(numerators).map(|(entry, top)| (entry.item, top / &denominator)),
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
