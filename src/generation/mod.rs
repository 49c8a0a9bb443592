//! The search for problems with families that are not listed: branch, cut and price.
//!
//! Kataoka's method needs only the crosses, and a family's best cross is a shortest path. So members are generated as
//! the weights ask for them, and nearly all are excluded unseen. Floats propose, and integers decide.
//!
//! `docs/architecture.md` says what each folder may do. A module imports only from those above it here.

mod meter;
mod options;

mod form;

mod pricing;

mod context;
mod goal;

mod master;

mod cuts;
mod reroute;

mod tree;

mod restart;
mod weigh;

#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use context::{Context, Restart, Shared};
use form::{Ends, Form};
use goal::Goal;
use meter::Meter;
pub(crate) use options::Options;
use options::Technique;
use restart::solve_with_restarts;
pub(crate) use weigh::{Weighed, weigh};

use crate::control::Control;
use crate::problem::{CombinationId, Problem};
use crate::search::{Outcome, Query, Settings, Want};

/// How many passes of one job may run side by side. It is fixed, since each one's share of the memory follows from it.
const MOST_PASSES_AT_ONCE: usize = 4;
/// How far open ends are set from 0, in turn, to find the selections whose cost may then close them.
const TRIAL_WIDTHS: [i64; 2] = [1 << 10, 1 << 30];
const WORK_FOR_A_TRIAL: u64 = 5_000_000_000;

/// No limit was found on how often this base or listed combination may be taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Endless(pub CombinationId);

/// What all the searches for one query share.
struct Run<'a> {
    form: &'a Form<'a>,
    settings: &'a Settings,
    options: &'a Options,
    control: &'a Control,
    restart: Option<&'a Restart>,
}

/// As [`crate::search::solve`]. It closes open counts itself, and its selections have their members.
pub(crate) fn solve(
    problem: &Problem,
    query: &Query,
    settings: &Settings,
    options: &Options,
    control: &Control,
) -> Result<Outcome, Endless> {
    let may_restart = query.want == Want::Optimum && options.uses(Technique::Restarts);
    match may_restart.then(|| form::bottleneck(problem)).flatten() {
        Some(bottleneck) => solve_with_restarts((problem, bottleneck), query, settings, options, control),
        None => solve_once(problem, (query, None), settings, options, control),
    }
}

fn solve_once(
    problem: &Problem,
    (query, restart): (&Query, Option<&Restart>),
    settings: &Settings,
    options: &Options,
    control: &Control,
) -> Result<Outcome, Endless> {
    let problem = &form::restated(problem);
    let has_costs = query.want != Want::Any || query.better_than.is_some();
    let Some(form) = Form::new(problem, has_costs, options, control) else { return Ok(Outcome::default()) };
    if let Some(network) = form.networks.iter().find(|network| network.is_cut_short) {
        return Err(Endless(network.edges[0].piece));
    }
    let (run, mut query) = (Run { form: &form, settings, options, control, restart }, query.clone());
    let ends = |query: &Query| {
        let goal = Goal::new(&form, query);
        Ends::new(&form, if goal.wants_one() { 0 } else { goal.capacity() }, goal.cutoff)
    };
    let (mut closed, mut spent) = (ends(&query), 0);
    for width in TRIAL_WIDTHS {
        if closed.first_open(&form).is_none() {
            break;
        }
        let want = if let Want::Best(_) = query.want { query.want } else { Want::Any };
        let work_limit = Some(query.work_limit.map_or(WORK_FOR_A_TRIAL, |limit| limit.min(WORK_FOR_A_TRIAL)));
        let trial = Run { control: &control.unheard(), restart: None, ..run }
            .search(&Query { want, work_limit, ..query.clone() }, closed.within(width));
        spent += trial.work;
        query.starts.extend(trial.selections.into_iter().map(|found| found.1));
        closed = ends(&query);
    }
    let open = closed.first_open(&form);
    let outcome = run.search(&query, closed);
    match open {
        Some(open) if !outcome.proved && !control.should_stop() => Err(Endless(open)),
        _ => Ok(Outcome { work: outcome.work + spent, ..outcome }),
    }
}

impl Run<'_> {
    /// Gives a context to some work. The flag tells its jobs that they are no longer wanted.
    fn with_context<Output>(
        &self,
        query: &Query,
        ends: Ends,
        work: impl FnOnce(&mut Context<'_>, &AtomicBool) -> Output,
    ) -> Output {
        let Self { form, settings, options, control, restart } = *self;
        let (shared, abandoned) = (
            Shared { form, ends, options, settings, control, restart, members_found: 0.into() },
            AtomicBool::new(false),
        );
        // The last third is for the open nodes.
        let passes = tree::JOBS_AT_ONCE * (2 * form.networks.len()).clamp(1, MOST_PASSES_AT_ONCE);
        let bytes = usize::try_from(options.memory / 3 * 2 / passes as u64).unwrap_or(usize::MAX);
        let mut meter = Meter::new(control, &abandoned, bytes, settings.thread_count());
        meter.limit = query.work_limit.unwrap_or(u64::MAX);
        meter.spend(100 * form.problem.combination_count());
        let random = fastrand::Rng::with_seed(options.mischief.unwrap_or(1));
        work(
            &mut Context {
                shared: &shared,
                form,
                goal: Goal::new(form, query),
                meter,
                random,
                nodes: 0,
                is_heard: false,
            },
            &abandoned,
        )
    }

    /// With an open end, a tree might never end, so only the root is tried.
    fn search(&self, query: &Query, ends: Ends) -> Outcome {
        let is_open = ends.first_open(self.form).is_some();
        self.with_context(query, ends, |context, abandoned| {
            let open = match is_open {
                _ if context.goal.is_met() || context.shared.ends.rules_out_all(self.form) => None,
                true => (!tree::settles_at_root(context)).then_some(i64::MIN),
                false => tree::search(context, abandoned),
            };
            let goal = &context.goal;
            let cap = if let Want::AllOptimal { cap } = goal.want { cap } else { usize::MAX };
            Outcome {
                proved: open.is_none(),
                selections: goal
                    .found
                    .iter()
                    .take(cap)
                    .map(|(cost, own)| (goal.objective(cost), own.clone()))
                    .collect(),
                capped: goal.found.len() > cap,
                bound: if open == Some(i64::MIN) { None } else { goal.bound(open) },
                nodes: context.nodes + 1,
                work: context.meter.work,
                ..Outcome::default()
            }
        })
    }
}
