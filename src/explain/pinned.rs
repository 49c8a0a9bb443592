//! Holds each helper to its definition, so that a ranking meets each visible selection once.

use super::Region;
use crate::problem::{CombinationId, Counts, Definition, Extension, Helper, Limits, Linear, Number, Problem};

/// Each combination's counts, with the open ends that the items and the families close.
pub(super) fn implied_counts(problem: &Problem) -> Vec<Counts> {
    let mut counts = by_items(problem);
    if !problem.families.is_empty() {
        let mut narrower = problem.clone();
        problem.narrow_by_families(&mut counts);
        problem.combinations().zip(counts).for_each(|(own, counts)| narrower.set_counts(own, counts));
        counts = by_items(&narrower);
        problem.narrow_by_families(&mut counts);
    }
    counts
}

fn by_items(problem: &Problem) -> Vec<Counts> {
    let region = problem.has_open_counts().then(|| Region::implied(problem));
    let counts = |own| region.as_ref().map_or_else(|| problem.counts(own), |region| region.counts(own));
    problem.combinations().map(counts).collect()
}

struct Pinning {
    extension: Extension,
    counts: Vec<Counts>,
    added: Vec<Helper>,
}

/// A helper whose sums have no end is left as it is. The helpers that this adds have definitions too.
pub(super) fn pinned(problem: &Problem) -> Problem {
    if problem.rules.helpers.is_empty() {
        return problem.clone();
    }
    let mut pinning = Pinning { extension: Extension::of(problem), counts: implied_counts(problem), added: Vec::new() };
    for Helper { combination, definition } in &problem.rules.helpers {
        match definition {
            Definition::Holds(sum) => pinning.pin_truth(*combination, sum),
            Definition::Largest(sums) => pinning.pin_largest(*combination, sums),
        };
    }
    let mut pinned = pinning.extension.finish();
    pinned.rules_mut().helpers.extend(pinning.added);
    pinned
}

impl Pinning {
    /// The least and the greatest value of a sum.
    fn range(&self, sum: &Linear) -> Option<[Number; 2]> {
        let [mut least, mut most] = [sum.constant.clone(), sum.constant.clone()];
        for (combination, factor) in &sum.terms {
            let counts = self.counts[combination.index()];
            let [one, other] = [counts.lower()?, counts.upper()?].map(|count| factor * Number::from(count));
            least += (&one).min(&other);
            most += one.max(other);
        }
        Some([least, most])
    }

    fn pin_truth(&mut self, helper: CombinationId, sum: &Linear) -> Option<()> {
        let ([least, most], step) = (self.range(sum)?, sum.step().unwrap_or(Number::ONE));
        // The sum moves in steps. These are its nearest values on either side of 0.
        let holds = &sum.constant - (&sum.constant / &step).floor() * &step;
        let fails = &holds - step;
        let count = Linear::count(helper);
        self.extension.limit(sum.clone().adding(&(&least - holds), &count), Limits::at_least(least));
        self.extension.limit(sum.clone().adding(&(&fails - most), &count), Limits::at_most(fails));
        Some(())
    }

    fn pin_largest(&mut self, helper: CombinationId, sums: &[Linear]) -> Option<()> {
        let ranges = sums.iter().map(|sum| self.range(sum)).collect::<Option<Vec<_>>>()?;
        let end = |side: usize| {
            let end = ranges.iter().map(|range| range[side].ceil()).max()?.to_i64();
            end.filter(|end| (-Counts::LARGEST..=Counts::LARGEST).contains(end))
        };
        let stated = self.counts[helper.index()];
        let counts = Counts { least: end(0)?.max(stated.least), most: end(1)?.min(stated.most) };
        self.counts[helper.index()] = counts;
        self.extension.problem().set_counts(helper, counts);
        // The helper is below none of the sums, and it is not a whole count above all of them.
        let mut surpassed = Linear::default();
        for sum in sums {
            let mut room = Linear::count(helper).adding(&-Number::ONE, sum);
            self.extension.limit(room.clone(), Limits::at_least(Number::ZERO));
            room.constant -= Number::ONE;
            let is_above = self.extension.combination(Counts::ONCE);
            self.pin_truth(is_above, &room);
            self.added.push(Helper { combination: is_above, definition: Definition::Holds(room) });
            surpassed.terms.push((is_above, Number::ONE));
        }
        self.extension.limit(surpassed, Limits::at_most(Number::from(sums.len() as i64 - 1)));
        Some(())
    }
}
