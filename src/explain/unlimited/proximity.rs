//! Ends for the counts that can grow for ever at no loss.
//!
//! Fix the counts that have both ends. What is left falls into parts that share no item, each a system of `n` counts
//! with whole amounts and no subdeterminant over `Δ`. If its relaxation has an optimum, then by Cramer's rule it has one
//! with no count over `Δ` times the sum of the `n` largest limits. If it also has a whole solution, then some whole
//! optimum lies within `n Δ` of that one (Cook, Gerards, Schrijver and Tardos, 1986).
//!
//! So this keeps an optimum if the objective is bounded, and in any case some selection if there is one.

use std::collections::BTreeMap;

use super::region::{Region, Side, Sum, Term};
use crate::explain::swaps::leader;
use crate::problem::{CombinationId, Counts, Number};

/// What a line of a matrix can add to a determinant, as a factor.
#[derive(Default)]
struct Length {
    squares: Number,
    positive: Number,
    negative: Number,
}

impl Length {
    fn add(&mut self, amount: &Number) {
        self.squares += amount * amount;
        *(if amount.is_negative() { &mut self.negative } else { &mut self.positive }) += amount.abs();
    }
}

#[derive(Default)]
struct Part {
    items: Vec<Length>,
    combinations: BTreeMap<CombinationId, Length>,
    /// The size that each item's limits and each count's one end can have.
    limits: Vec<Number>,
}

fn largest(numbers: impl Iterator<Item = Number>, count: usize) -> impl Iterator<Item = Number> {
    let mut numbers: Vec<Number> = numbers.collect();
    numbers.sort_unstable();
    numbers.into_iter().rev().take(count)
}

impl Part {
    fn add_item(&mut self, region: &Region<'_>, Sum { terms, limits }: &Sum) {
        let (open, fixed): (Vec<&Term>, Vec<_>) =
            terms.iter().partition(|term| region.counts(term.combination).has_open_end());
        let measure = open.iter().fold(Number::ZERO, |measure, term| measure.common_measure(&term.amount));
        let mut length = Length::default();
        for term in open {
            let amount = &term.amount / &measure;
            length.add(&amount);
            self.combinations.entry(term.combination).or_default().add(&amount);
        }
        let reach = |side: Side| {
            let end = |term: &Term| side.times(&term.amount).end(region.counts(term.combination));
            fixed.iter().filter_map(|term| Some(&term.amount * Number::from(end(term)?))).sum::<Number>()
        };
        let reaches = Side::BOTH.map(reach);
        let sides = limits.lower.iter().chain(&limits.upper);
        let rests = sides.flat_map(|limit| reaches.iter().map(move |reach| (limit - reach).abs()));
        self.limits.extend(rests.max().map(|rest| rest / &measure));
        self.items.push(length);
    }

    /// The least of four bounds on `Δ`, by items or by combinations: Hadamard's, which multiplies Euclidean lengths,
    /// and Schinzel's, which multiplies the larger of the positive and the negative sum, and so is 1 for a network.
    fn determinant(&self) -> Option<Number> {
        let size = self.items.len().min(self.combinations.len());
        let cap = Number::from(Counts::LARGEST) * Number::from(Counts::LARGEST);
        let squared = |lengths: &[&Length], factor: fn(&Length) -> Number| {
            let mut factors = largest(lengths.iter().map(|length| factor(length).max(Number::ONE)), size);
            factors.try_fold(Number::ONE, |product, factor| Some(product * factor).filter(|product| *product <= cap))
        };
        let schinzel = |length: &Length| {
            let larger = (&length.positive).max(&length.negative);
            larger * larger
        };
        let lines: [Vec<&Length>; 2] = [self.items.iter().collect(), self.combinations.values().collect()];
        let bounds =
            lines.iter().flat_map(|own| [squared(own, |length| length.squares.clone()), squared(own, schinzel)]);
        let root = u128::try_from(bounds.flatten().min()?.numerator()).ok()?.isqrt();
        Some(Number::from_integer(root.into()))
    }

    fn width(&self) -> Option<Number> {
        let count = self.combinations.len();
        let limits: Number = largest(self.limits.iter().cloned(), count).sum();
        Some(self.determinant()? * (limits + Number::from(count as i64)))
    }
}

/// Closes the ends of each part whose width is within the limit on counts. The cut-off plays no part.
pub(super) fn close(region: &mut Region<'_>) {
    let mut leaders: Vec<usize> = (0..region.combination_count()).collect();
    let open_in = |sum: &Sum| -> Vec<usize> {
        sum.terms
            .iter()
            .map(|term| term.combination)
            .filter(|&own| region.counts(own).has_open_end())
            .map(CombinationId::index)
            .collect()
    };
    for pair in region.items.iter().flat_map(|sum| open_in(sum).array_windows().copied().collect::<Vec<[usize; 2]>>()) {
        let [one, other] = pair.map(|own| leader(&mut leaders, own));
        leaders[one] = other;
    }
    let mut parts = BTreeMap::<usize, Part>::new();
    for sum in &region.items {
        if let Some(&first) = open_in(sum).first() {
            parts.entry(leader(&mut leaders, first)).or_default().add_item(region, sum);
        }
    }
    let ends: Vec<_> = region.open_ends().collect();
    for &(combination, side) in &ends {
        let part = parts.entry(leader(&mut leaders, combination.index())).or_default();
        part.combinations.entry(combination).or_default();
        part.limits.extend(side.opposite().end(region.counts(combination)).map(|end| Number::from(end.abs())));
    }
    let widths: BTreeMap<usize, Option<Number>> = parts.into_iter().map(|(own, part)| (own, part.width())).collect();
    for (combination, side) in ends {
        if let Some(width) = &widths[&leader(&mut leaders, combination.index())] {
            region.narrow(combination, side, &side.outwards(width.clone()));
        }
    }
}
