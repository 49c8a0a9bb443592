//! Solves a problem that a method has made of its node, as a search of its own.

use std::panic::resume_unwind;
use std::thread;

use crate::problem::{Number, Problem};
use crate::search::context::Context;
use crate::search::settings::Witness;
use crate::search::{Outcome, Query, Settings, Want};

const LEVELS_FOR_STACK: u32 = 4;
const STACK_BYTES: usize = 2 << 20;

/// Asks of a problem with the node's selections all that the search still wants.
pub(super) fn nested_query(better_than: Option<Number>, work: u64, context: &Context<'_>) -> Query {
    let want = match context.goal.want {
        // One more than a cap shows that the cap cut the list.
        Want::AllOptimal { cap } => Want::AllOptimal { cap: cap.saturating_add(1) },
        want => want,
    };
    Query { want, better_than, work_limit: Some(context.budget.left().min(work)), ..Query::default() }
}

/// Refinements nest as deep as the costs have digits, and the caller's stack may be small. So every few searches get a
/// stack of their own. `None` if the system gives none.
pub(super) fn solve_nested(
    problem: &Problem,
    query: &Query,
    witnesses: Vec<Witness>,
    context: &mut Context<'_>,
) -> Option<Outcome> {
    let threads = if context.is_in_task() { 1 } else { context.settings.threads };
    let (settings, control) =
        (Settings { threads, witnesses, ..context.settings.nested() }, context.budget.control.unheard());
    let solve = || crate::search::solve(problem, query, &settings, &control);
    let outcome = if settings.nesting.is_multiple_of(LEVELS_FOR_STACK) {
        thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, solve).ok()?;
            Some(thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })?
    } else {
        solve()
    };
    context.budget.spend(outcome.work);
    context.budget.nodes += outcome.nodes;
    context.fired.extend(outcome.fired);
    Some(outcome)
}
