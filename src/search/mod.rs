//! The search for optimal selections: floats propose, integers decide.
//!
//! [`root`] runs the techniques in order and [`tree`] branches. Whatever closes a node works in exact integers:
//! mostly [`exact`]. The goal checks each selection against the problem.

mod complete;
mod context;
mod cuts;
mod exact;
mod frame;
mod heuristics;
mod instance;
mod presolve;
mod query;
mod relaxation;
mod root;
mod techniques;
#[cfg(test)]
mod tests;
mod tree;
mod weights;

use std::io::{self, Write};
use std::sync::OnceLock;

use context::Context;
use instance::integers::{Integers, integers};
pub(crate) use query::{Outcome, Query, Want};
use relaxation::Warm;
pub(crate) use techniques::{Technique, Techniques};
use tree::explore::Visit;
pub(crate) use weights::{best_weights, refuting_weights};

use crate::control::Control;
use crate::problem::{Number, Problem};
use crate::proof::{Encoding, Log};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// 0 stands for all cores.
    pub threads: usize,
    pub techniques: Techniques,
    /// How many refinements this search is nested in.
    pub nesting: u32,
    /// Spoils the simplex's proposals, to show that no answer rests on them.
    #[cfg(test)]
    pub tampering: Option<fn(&mut [f64])>,
    /// Lets techniques and threads start on problems that are small enough to check.
    #[cfg(test)]
    pub is_eager: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: 0,
            techniques: Technique::ALL.iter().copied().collect(),
            nesting: 0,
            #[cfg(test)]
            tampering: None,
            #[cfg(test)]
            is_eager: false,
        }
    }
}

impl Settings {
    fn thread_count(&self) -> usize {
        // Asking the system takes as long as a small search, so it is put off until here.
        static CORES: OnceLock<usize> = OnceLock::new();
        match self.threads {
            0 => *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from)),
            threads => threads,
        }
    }

    /// A size or an amount of work from which something is worth doing.
    fn threshold(&self, usual: u64) -> u64 {
        #[cfg(test)]
        if self.is_eager {
            return usual / 50_000;
        }
        usual
    }

    #[cfg(test)]
    fn tamper(&self, weights: &mut [f64]) {
        self.tampering.inspect(|tamper| tamper(weights));
    }

    #[cfg(not(test))]
    fn tamper(&self, _weights: &mut [f64]) {}
}

pub(crate) fn solve(problem: &Problem, query: &Query, settings: &Settings, control: &Control) -> Outcome {
    if problem.has_empty_counts() {
        return Outcome { proved: true, ..Outcome::default() };
    }
    let Integers { instance, costs, .. } = integers(problem, None);
    let mut context = Context::new(problem, query, costs, settings, control);
    context.effort.work += 3 * instance.size();
    let open = root::search(instance, Warm::default(), &mut context);
    outcome(&context, &open)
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
    let (step, offset) = (encoding.step.clone(), encoding.offset.clone());
    let control = control.with_objective(move |cost| &offset + cost * &step);
    let (mut log, ids) = Log::new(&encoding.binary, output);
    let Integers { instance, costs, .. } = integers(&encoding.binary, Some((&mut log, &ids)));
    log.set_cost_unit(costs.unit.clone());
    let mut context = Context { log: Some(log), ..Context::new(&encoding.binary, &query, costs, settings, &control) };
    let open = root::search(instance, Warm::default(), &mut context);
    let mut outcome = outcome(&context, &open);
    context.log();
    match (context.log, &outcome.bound) {
        (Some(log), Some(bound)) if !outcome.proved => {
            log.finish_early(bound, open.iter().map(|visit| (visit.place, visit.bound.reason.as_deref())))?;
        }
        (log, _) => log.map_or(Ok(()), Log::finish)?,
    }
    outcome.bound = outcome.bound.map(|bound| encoding.objective(&bound));
    for (objective, selection) in &mut outcome.selections {
        (*objective, *selection) = (encoding.objective(objective), encoding.decode(problem, selection));
    }
    Ok(outcome)
}

fn outcome(context: &Context<'_>, open: &[Visit]) -> Outcome {
    let (goal, mut selections) = (&context.goal, context.goal.selections());
    let cap = if let Want::AllOptimal { cap } = goal.want { cap } else { usize::MAX };
    let capped = selections.len() > cap;
    selections.truncate(cap);
    let unseen = open.iter().map(|visit| visit.bound.cost).min().map(|cost| goal.costs.whole_bound(cost));
    let least: Option<Number> = unseen.into_iter().chain(goal.best().map(|best| best.0.clone())).min();
    let bound = least.map(|cost| goal.costs.objective(&cost));
    let effort = context.effort;
    Outcome {
        proved: open.is_empty(),
        selections,
        capped,
        bound,
        nodes: effort.nodes,
        work: effort.work,
        fired: effort.fired,
    }
}

/// Scatters the bits of a number, for fingerprints and for noise that is the same on every run.
#[inline]
fn mix(number: u64) -> u64 {
    let product = u128::from(number ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    let folded = (product >> 64) as u64 ^ product as u64;
    (folded ^ folded >> 29).wrapping_mul(0xb7e1_5162_8aed_2a6b).rotate_left(32)
}
