//! Of the selections that tie with one, the nearest to another.

use super::Case;
use crate::problem::{Counts, Extension, Limits, Linear, Number, Problem, Selection, Sense};
use crate::search::Query;

/// The search may take this much work, or as much as finding the first of the ties took.
const WORK_FOR_NEARING: u64 = 400_000_000;

impl Case<'_> {
    /// `best` is a completed optimum of the problem. The result is one too, and no further from `target`.
    pub(super) fn nearest(&mut self, problem: &Problem, best: &Selection, target: &Selection, work: u64) -> Selection {
        // Each member that the target lacks is one change, so only its own need names.
        let named = problem.naming(target.members().iter().map(|(member, _)| member));
        let [own, target] = [best, target].map(|selection| named.recounted(selection));
        let (changes, others) = (named.among_wholes(&own.minus(&target)), named.families.unnamed());
        let new_members = others.of(&own).to_i64().unwrap_or(i64::MAX);
        let reach = changes.iter().fold(new_members, |sum, (_, change)| sum.saturating_add(change.abs()));
        // Steps of a grid are no measure of distance.
        if !(2..=Counts::LARGEST).contains(&reach) || !problem.grids.is_empty() {
            return best.clone();
        }
        let mut extension = self.aims.holding(&named, &self.aims.scores(best));
        if self.aims.is_empty() {
            let objective = problem.objective(best);
            let limits = if problem.sense == Sense::Cost { Limits::at_most } else { Limits::at_least };
            extension.limit(problem.objective_sum(), limits(objective));
        }
        let (distance, start) = distance_from(&mut extension, &target, &changes, reach);
        let distance = distance.adding(&Number::ONE, &others);
        let starts = vec![Selection::from_iter(own.iter().chain(start.iter())).with_members(own.members().to_vec())];
        let query = Query { starts, work_limit: Some(work.max(WORK_FOR_NEARING)), ..Query::default() };
        let found = self.search_aside(&extension.finish_with(Sense::Cost, &distance), &query);
        let nearer = found.best().filter(|(distance, _)| *distance < reach.into());
        nearer.map_or_else(|| best.clone(), |(_, nearer)| problem.complete(&nearer.before(problem.combination_count())))
    }
}

/// The sum of the visible counts' distances from a target, which is kept within `reach`. Also gives the counts that
/// the added combinations have under these changes.
fn distance_from(
    extension: &mut Extension,
    target: &Selection,
    changes: &Selection,
    reach: i64,
) -> (Linear, Selection) {
    let (mut distance, mut start) = (Linear::default(), Vec::new());
    for combination in extension.problem().wholes() {
        let (count, counts) = (target.count(combination), extension.problem().counts(combination));
        let least = counts.least.max(count - reach).max(-Counts::LARGEST);
        let most = counts.most.min(count + reach).min(Counts::LARGEST);
        extension.problem().set_counts(combination, Counts { least, most });
        let rise = Linear { terms: vec![(combination, Number::ONE)], constant: (-count).into() };
        if count <= least || count >= most {
            distance = distance.adding(&Number::from(if count <= least { 1 } else { -1 }), &rise);
            continue;
        }
        let gap = extension.combination(Counts::up_to(reach));
        for sign in [1, -1] {
            extension.limit(Linear::count(gap).adding(&sign.into(), &rise), Limits::at_least(Number::ZERO));
        }
        distance.terms.push((gap, Number::ONE));
        start.push((gap, changes.count(combination).abs()));
    }
    (distance, start.into_iter().collect())
}
