//! Of the selections that tie with one, the nearest to another.

use super::Case;
use crate::problem::{Counts, Extension, Limits, Linear, Number, Problem, Selection, Sense};
use crate::search::Query;

/// The search may take this much work, or as much as finding the first of the ties took.
const WORK_FOR_NEARING: u64 = 400_000_000;

impl Case<'_> {
    /// `best` is a completed optimum of the problem. The result is one too, and no further from `target`.
    pub(super) fn nearest(&mut self, problem: &Problem, best: &Selection, target: &Selection, work: u64) -> Selection {
        let changes = problem.visible(&best.minus(target));
        let reach = changes.iter().fold(0i64, |sum, (_, change)| sum.saturating_add(change.abs()));
        // Steps of a grid are no measure of distance.
        if !(2..=Counts::LARGEST).contains(&reach) || !problem.grids.is_empty() {
            return best.clone();
        }
        let mut extension = self.aims.holding(problem, &self.aims.scores(best));
        if self.aims.is_empty() {
            let objective = problem.objective(best);
            let limits = if problem.sense == Sense::Cost { Limits::at_most } else { Limits::at_least };
            extension.limit(problem.objective_sum(), limits(objective));
        }
        let (distance, start) = distance_from(&mut extension, target, &changes, reach);
        let starts = vec![best.iter().chain(start.iter()).collect()];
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
    for combination in extension.problem().declared() {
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
