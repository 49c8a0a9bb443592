//! Searches for the least of a greatest load, such as the longest route.
//!
//! The relaxation spreads the load evenly, and so says little. But a better selection has no member over the best one's
//! load, and as a tally that limit is heeded by pricing. So the search starts afresh once it has found a selection.

use super::context::Restart;
use super::options::{Options, Technique};
use super::{Endless, solve_once};
use crate::control::Control;
use crate::problem::{CombinationId, Counts, Problem};
use crate::search::{Outcome, Query, Settings};

/// `bottleneck` is the only combination with a cost, and one optimum is wanted.
pub(super) fn solve_with_restarts(
    (problem, bottleneck): (&Problem, CombinationId),
    query: &Query,
    settings: &Settings,
    options: &Options,
    control: &Control,
) -> Result<Outcome, Endless> {
    let (mut narrowed, mut own_query, mut all) = (problem.clone(), query.clone(), Outcome::default());
    loop {
        own_query.work_limit = query.work_limit.map(|limit| limit.saturating_sub(all.work));
        // Each search is at least half as long as all before it, which limits what is done twice.
        let restart = Restart { after: all.work / 2, best: all.selections.first().map(|best| best.0.clone()) };
        let outcome = solve_once(&narrowed, (&own_query, Some(&restart)), settings, options, control)?;
        let has_found = !outcome.selections.is_empty();
        all = Outcome {
            selections: if has_found { outcome.selections } else { all.selections },
            // Each bound is on the selections that beat the best before it.
            bound: outcome.bound.into_iter().chain(all.bound).min_by_key(|bound| problem.sense.gain(bound)),
            nodes: all.nodes + outcome.nodes,
            work: all.work + outcome.work,
            ..outcome
        };
        let Some((objective, best)) = all.selections.first() else {
            return Ok(Outcome { bound: all.bound.filter(|_| !all.proved), ..all });
        };
        let counts = Counts { most: best.count(bottleneck) - 1, ..problem.counts(bottleneck) };
        if all.proved || counts.most < counts.least || query.unbeaten.as_ref() == Some(objective) {
            return Ok(Outcome { proved: true, bound: Some(objective.clone()), ..all });
        }
        if !options.note(Technique::Restarts, has_found)
            || control.should_stop()
            || query.work_limit.is_some_and(|limit| all.work >= limit)
        {
            return Ok(Outcome {
                bound: all
                    .bound
                    .map(|bound| std::cmp::max_by_key(bound, objective.clone(), |own| problem.sense.gain(own))),
                ..all
            });
        }
        narrowed.set_counts(bottleneck, counts);
        own_query.better_than = Some(objective.clone());
    }
}
