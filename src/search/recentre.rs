//! Narrows counts that are so wide that floats cannot tell one from the next.
//!
//! A search of the counts near the relaxation's gives a selection. Exact weights then show how far from their bounds
//! the counts and loads of any better one can lie, and those limits narrow the counts that the weights leave free. All of
//! that is in the problem's own numbers, and keeps every selection that is as good as the one found.

use super::settings::Witness;
use super::weights::{Relaxed, relax};
use super::{Outcome, Query, Settings, Technique, Want};
use crate::control::Control;
use crate::problem::{CombinationId, Counts, Limits, Number, Problem};

/// Counts with more leeway than this are worth narrowing.
const WIDE: i64 = 1 << 32;
/// How far from the relaxation's counts the first search looks.
const NEAR: i64 = 1 << 15;
const WORK_FOR_SELECTION: u64 = 50_000_000;
const PROPAGATION_ROUNDS: usize = 8;

fn widest(problem: &Problem) -> i64 {
    problem.combinations().map(|own| problem.counts(own).leeway()).max().unwrap_or(0)
}

/// Solves a problem with narrower counts and the same optima. `None` if it does not suit, or no selection is found.
pub(super) fn solve(problem: &Problem, query: &Query, settings: &Settings, control: &Control) -> Option<Outcome> {
    let (near, before) = (settings.or_eager(NEAR, 1), widest(problem));
    let is_wide = before > settings.or_eager(WIDE, 4);
    if !is_wide
        || !settings.techniques.contains(Technique::Recentring)
        || !matches!(query.want, Want::Optimum | Want::AllOptimal { .. })
    {
        return None;
    }
    let Relaxed { weights, counts } = relax(problem, &[], &settings.nested(), control);
    let mut nearby = problem.clone();
    for own in problem.combinations() {
        let (Counts { least, most }, centre) = (problem.counts(own), counts.count(own));
        nearby.set_counts(own, Counts { least: least.max(centre - near), most: most.min(centre + near) });
    }
    let work_limit = Some(query.work_limit.unwrap_or(u64::MAX).min(WORK_FOR_SELECTION));
    let first =
        super::solve(&nearby, &Query { work_limit, ..Query::default() }, &settings.nested(), &control.unheard());
    let (objective, start) = first.selections.first()?;
    let mut narrow = strike_out(problem, &weights, &problem.sense.gain(&(objective - &problem.constant)));
    (0..PROPAGATION_ROUNDS).for_each(|_| propagate(&mut narrow));
    let solve = if widest(&narrow) < before / 2 { super::solve } else { super::solve_as_stated };
    let settings = settings.converted(|Witness { selection, .. }| {
        let is_promised = problem.sense.gain(&(problem.objective(selection) - objective)) >= Number::ZERO;
        assert!(!is_promised || narrow.is_feasible(selection), "audit: Technique(Recentring) lost {selection:?}");
        is_promised.then(|| selection.clone())
    });
    let starts = query.starts.iter().chain([start]).cloned().collect();
    let mut outcome = solve(&narrow, &Query { starts, ..query.clone() }, &settings, control);
    outcome.work += first.work;
    outcome.fired.insert(Technique::Recentring);
    Some(outcome)
}

/// Keeps the counts and loads that weights leave possible for a selection with at least this gain, which one has.
fn strike_out(problem: &Problem, weights: &[Number], gain: &Number) -> Problem {
    let margin = |own: CombinationId| {
        problem.gain(own) - problem.entries(own).map(|(item, amount)| amount * &weights[item.index()]).sum::<Number>()
    };
    let limit = |limits: &Limits, weight: &Number| {
        if weight.is_positive() { limits.upper.clone() } else { limits.lower.clone() }.unwrap_or_default()
    };
    let margins: Vec<Number> = problem.combinations().map(margin).collect();
    let best_count = |own: CombinationId| {
        if margins[own.index()].is_positive() { problem.counts(own).most } else { problem.counts(own).least }
    };
    let gap =
        problem.items().zip(weights).map(|(item, weight)| weight * limit(problem.limits(item), weight)).sum::<Number>()
            + problem
                .combinations()
                .zip(&margins)
                .map(|(own, margin)| margin * Number::from(best_count(own)))
                .sum::<Number>()
            - gain;
    let mut narrow = problem.clone();
    for (own, margin) in problem.combinations().zip(&margins).filter(|(_, margin)| !margin.is_zero()) {
        let end = Number::from(best_count(own)) - &gap / margin;
        restrict(&mut narrow, own, &end, margin.is_positive());
    }
    for (item, weight) in problem.items().zip(weights).filter(|(_, weight)| !weight.is_zero()) {
        let mut limits = problem.limits(item).clone();
        let end = limit(&limits, weight) - &gap / weight;
        if weight.is_positive() {
            limits.lower = limits.lower.max(Some(end));
        } else {
            limits.upper = Some(limits.upper.map_or(end.clone(), |upper| upper.min(end)));
        }
        narrow.set_limits(item, limits);
    }
    narrow
}

/// Keeps a combination's counts from an end upwards, or else downwards. Some count lies there.
fn restrict(problem: &mut Problem, combination: CombinationId, end: &Number, is_least: bool) {
    let mut counts = problem.counts(combination);
    if is_least {
        counts.least = end.ceil().to_i64().map_or(counts.least, |least| least.max(counts.least));
    } else {
        counts.most = end.floor().to_i64().map_or(counts.most, |most| most.min(counts.most));
    }
    problem.set_counts(combination, counts);
}

/// Narrows each count to what its items have room for.
fn propagate(problem: &mut Problem) {
    let (before, reaches) = (problem.clone(), problem.reaches());
    for own in before.combinations() {
        let Counts { least, most } = before.counts(own);
        for (item, amount) in before.entries(own) {
            let (limits, [lightest, heaviest]) = (before.limits(item), &reaches[item.index()]);
            let [light, heavy] = if amount.is_positive() { [least, most] } else { [most, least] }.map(Number::from);
            if let Some(upper) = &limits.upper {
                restrict(problem, own, &(light + (upper - lightest) / amount), amount.is_negative());
            }
            if let Some(lower) = &limits.lower {
                restrict(problem, own, &(heavy + (lower - heaviest) / amount), amount.is_positive());
            }
        }
    }
}
