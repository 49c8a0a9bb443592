//! Ways to find good selections early. Each gets a budget and offers selections, which the goal checks.
//!
//! None can close a node or drop a combination: [`run`] gives it a partial context, in which nothing is logged.

mod cores;
mod jump;
mod neighbours;
mod repair;
mod rounding;
mod slack;
mod walk;

pub(crate) use cores::Core;
pub(crate) use jump::Jumper;
pub(crate) use neighbours::{Neighbours, Reach};
pub(crate) use repair::Repairer;
pub(crate) use rounding::Rounding;
pub(crate) use walk::Walk;

use super::Technique;
use super::context::Context;
use super::instance::Instance;
use super::relaxation::Basis;

/// How much a heuristic saw of the part that it set out to search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Seen {
    /// No wanted selection is left in that part.
    All,
    Some,
}

/// The whole search, for heuristics that run it on a part.
pub(crate) type Search = fn(Instance, Basis, &mut Context<'_>) -> Seen;

pub(crate) trait Heuristic {
    const TECHNIQUE: Technique;

    /// Offers selections until it has no more, or the budget is spent.
    fn search(self, context: &mut Context<'_>) -> Seen;
}

/// Runs a heuristic with at most this much work. `None` if it is switched off.
pub(crate) fn run<Kind: Heuristic>(heuristic: Kind, work: u64, context: &mut Context<'_>) -> Option<Seen> {
    if !context.uses(Kind::TECHNIQUE) {
        return None;
    }
    let finds = context.goal.finds;
    let seen = context.partially(work, |context| heuristic.search(context));
    if context.goal.finds > finds {
        context.fired.insert(Kind::TECHNIQUE);
    }
    Some(seen)
}
