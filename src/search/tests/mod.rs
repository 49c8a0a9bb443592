//! The search's random tests, and what they share.

mod decomposed;
mod hunt;
mod oracle;
mod proofs;
mod relations;
mod rules;
mod sketch;
mod small;

use super::*;
use crate::problem::random::{enumerate, optimum_by_loads, partitioning_problem, small_problem, structured_problem};

/// Far more than any of these searches needs, so that one that would not end fails.
const WORK_LIMIT: u64 = 20_000_000_000;

fn query(want: Want) -> Query {
    Query { want, work_limit: Some(WORK_LIMIT), ..Query::default() }
}

fn seeds(usual: u64) -> u64 {
    usual * crate::problem::random::seed_factor()
}

/// A third of the seeds keep every technique on.
fn flipped(seed: u64) -> Settings {
    let mut random = fastrand::Rng::with_seed(!seed);
    let keeps_all = random.u8(0..3) == 0;
    let techniques = Technique::ALL.iter().copied().filter(|_| keeps_all || random.bool()).collect();
    Settings { threads: 1, techniques, is_eager: random.u8(0..4) > 0, ..Settings::default() }
}

fn optimum(problem: &Problem, settings: &Settings) -> Outcome {
    let outcome = solve(problem, &query(Want::Optimum), settings, &Control::new());
    assert!(outcome.proved);
    for (objective, selection) in &outcome.selections {
        assert!(problem.is_feasible(selection) && problem.objective(selection) == *objective);
    }
    assert_eq!(outcome.bound.as_ref(), outcome.selections.first().map(|best| &best.0));
    outcome
}
