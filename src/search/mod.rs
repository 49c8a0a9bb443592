//! The search for optimal selections: floats propose, integers decide.
//!
//! `docs/architecture.md` says what each folder may do. A module imports only from those above it here. The one way
//! back is that a method may call [`solve`] on a problem of its own.

mod bits;
mod query;
mod sabotage;
mod settings;
mod techniques;
mod workers;

mod instance;

mod exact;

mod relaxation;

mod context;

mod frame;

mod complete;
mod cuts;
mod heuristics;
mod presolve;

mod portfolio;
mod tree;

mod root;
mod weights;

mod recentre;

#[cfg(test)]
mod tests;

use std::io::{self, Write};

use context::Context;
use instance::{Integers, integers};
pub(crate) use query::{Outcome, Query, Want};
use relaxation::Basis;
use root::End;
pub(crate) use settings::Settings;
pub(crate) use techniques::{Technique, Techniques};
pub(crate) use weights::{best_weights, refuting_weights};
pub(crate) use workers::{Pending, Workers};

use crate::control::Control;
use crate::problem::{Number, Problem};
use crate::proof::{Encoding, Log};

pub(crate) fn solve(problem: &Problem, query: &Query, settings: &Settings, control: &Control) -> Outcome {
    if problem.has_empty_counts() {
        return Outcome { proved: true, ..Outcome::default() };
    }
    recentre::solve(problem, query, settings, control)
        .unwrap_or_else(|| solve_as_stated(problem, query, settings, control))
}

fn solve_as_stated(problem: &Problem, query: &Query, settings: &Settings, control: &Control) -> Outcome {
    let Integers { instance, scaling, .. } = integers(problem, None);
    let mut context = Context::new(problem, query, scaling, settings, control);
    context.budget.spend(3 * instance.size());
    let end = root::search(instance, Basis::default(), &mut context);
    outcome(&context, &end)
}

/// Finds an optimum, and writes a VeriPB proof of the outcome for the problem's [`Encoding`].
/// Of the query, only the starts and the limit on work count.
pub(crate) fn prove(
    problem: &Problem,
    query: &Query,
    output: &mut (dyn Write + Send),
    settings: &Settings,
    control: &Control,
) -> io::Result<Outcome> {
    let encoding = Encoding::new(problem);
    let feasible = query.starts.iter().filter(|start| problem.is_feasible(start));
    let query = Query {
        starts: feasible.map(|start| encoding.encode(problem, start)).collect(),
        work_limit: query.work_limit,
        ..Query::default()
    };
    let settings = &settings.converted(|witness| Some(encoding.encode(problem, &witness.selection)));
    let (step, offset) = (encoding.step.clone(), encoding.offset.clone());
    let control = control.with_objective(move |cost| &offset + cost * &step);
    let (mut log, ids) = Log::new(&encoding.binary, output);
    let Integers { instance, scaling, .. } = integers(&encoding.binary, Some((&mut log, &ids)));
    log.set_cost_unit(scaling.unit.clone());
    let mut context = Context::new(&encoding.binary, &query, scaling, settings, &control).proving(log);
    let end = root::search(instance, Basis::default(), &mut context);
    let mut outcome = outcome(&context, &end);
    match (context.into_log(), &end, &outcome.bound) {
        (Some(log), End::Stopped(open), Some(bound)) => {
            log.finish_early(bound, open.iter().map(|visit| (visit.place, visit.bound.derivation.as_deref())))?;
        }
        (log, ..) => log.map_or(Ok(()), Log::finish)?,
    }
    outcome.bound = outcome.bound.map(|bound| encoding.objective(&bound));
    for (objective, selection) in &mut outcome.selections {
        (*objective, *selection) = (encoding.objective(objective), encoding.decode(problem, selection));
    }
    Ok(outcome)
}

fn outcome(context: &Context<'_>, end: &End) -> Outcome {
    let (goal, mut selections) = (&context.goal, context.goal.selections());
    let cap = if let Want::AllOptimal { cap } = goal.want { cap } else { usize::MAX };
    let capped = selections.len() > cap;
    selections.truncate(cap);
    let unseen = end.least_open_cost().map(|cost| goal.scaling.whole_bound(cost.max(context.floor)));
    let least: Option<Number> = unseen.into_iter().chain(goal.best().map(|best| best.cost.clone())).min();
    Outcome {
        proved: matches!(end, End::Proved),
        selections,
        capped,
        bound: least.map(|cost| goal.scaling.objective(&cost)),
        nodes: context.budget.nodes,
        work: context.budget.work + context.budget.work_aside,
        fired: context.fired,
    }
}
