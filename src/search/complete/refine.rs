//! Settles a node whose selections differ by less than floats can tell, such as 10^21 + 1 and 10^21 + 2.
//!
//! The weights have explained the large part of each open combination's cost, or else they would have struck it out.
//! On items that must be at a limit, that part is a constant. Without it the costs are small, and the node becomes a
//! problem of its own that the search can see sharply.

use std::panic::resume_unwind;
use std::thread;

use crate::control::Control;
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Sense};
use crate::search::context::Context;
use crate::search::frame::Frame;
use crate::search::instance::NONE;
use crate::search::{Outcome, Query, Settings, Technique, Want};

/// Costs below this need no refining.
const SHARP: i64 = 1 << 32;
/// The costs must shrink by this factor, so that refinements of refinements soon end.
const LEAST_GAIN: i64 = 1024;
const LEVELS_FOR_STACK: u32 = 4;
const STACK_BYTES: usize = 2 << 20;

pub(crate) fn may_be_needed(costs: &crate::search::instance::integers::Costs) -> bool {
    costs.largest > &costs.unit * Number::from(SHARP)
}

/// Returns whether the node is settled.
pub(crate) fn refine(frame: &Frame, context: &mut Context<'_>) -> bool {
    let (instance, problem, costs) = (&*frame.instance, context.problem, &context.goal.costs);
    if !may_be_needed(costs)
        || !context.uses(Technique::Refining)
        || context.goal.want != Want::Optimum
        || frame.domain.open == 0
    {
        return false;
    }
    let base = instance.lift(frame.domain.all().map(|(own, least, _)| (own, least)));
    let mut part = Problem::new(Sense::Cost);
    for (item, load) in problem.items().zip(problem.loads(&base)) {
        let mut limits = problem.limits(item).clone();
        limits.shift(&load);
        part.add_item(limits);
    }
    part.constant = costs.whole_cost(&problem.objective(&base));
    let prices = pin_items(frame, &mut part, context);
    let (mut origins, mut entries, mut largest) = (Vec::new(), Vec::new(), Number::ZERO);
    for (own, least, most) in frame.domain.all().filter(|counts| counts.1 < counts.2) {
        let origin = CombinationId(instance.combinations[own].origin);
        entries.extend(problem.entries(origin).map(|(item, amount)| (item, amount.clone())));
        let cost = costs.whole(problem.value(origin))
            - entries.iter().map(|(item, amount)| amount * &prices[item.index()]).sum::<Number>();
        largest = largest.max(cost.abs());
        part.add_combination(&mut entries, cost, Counts::up_to(most - least));
        origins.push(origin);
    }
    context.effort.work += 100 * instance.size();
    if largest * Number::from(LEAST_GAIN) > costs.largest {
        return false;
    }
    let better_than = context.goal.ceiling.as_ref().map(|ceiling| ceiling + Number::ONE);
    let query = Query {
        better_than,
        work_limit: Some(context.work_limit.saturating_sub(context.effort.work)),
        ..Query::default()
    };
    let settings = Settings { threads: 1, nesting: context.settings.nesting + 1, ..context.settings.clone() };
    let Some(outcome) = solve_nested(&part, &query, &settings, &context.control.unheard()) else { return false };
    (context.effort.work, context.effort.nodes) =
        (context.effort.work + outcome.work, context.effort.nodes + outcome.nodes);
    for (_, selection) in outcome.selections {
        context.goal.offer(
            problem,
            base.iter().chain(selection.iter().map(|(own, count)| (origins[own.index()], count))).collect(),
        );
    }
    context.fired(Technique::Refining);
    outcome.proved
}

/// Refinements nest as deep as the costs have digits, and the caller's stack may be small. So every few get a stack of
/// their own. `None` if the system gives none.
fn solve_nested(part: &Problem, query: &Query, settings: &Settings, control: &Control) -> Option<Outcome> {
    let solve = || crate::search::solve(part, query, settings, control);
    if !settings.nesting.is_multiple_of(LEVELS_FOR_STACK) {
        return Some(solve());
    }
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, solve).ok()?;
        Some(thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
    })
}

/// Fixes the load of each item that the weights hold at a limit, and returns their prices in whole costs.
fn pin_items(frame: &Frame, part: &mut Problem, context: &Context<'_>) -> Vec<Number> {
    let (instance, costs) = (&*frame.instance, &context.goal.costs);
    let gap = frame.aggregation.gap(instance, context.goal.cutoff);
    let mut prices = vec![Number::ZERO; part.item_count()];
    for (index, item) in instance.items.iter().enumerate().filter(|(_, item)| item.origin != NONE) {
        let (weight, scaled) = frame.aggregation.weight(index);
        let is_pinned = item.lower == item.upper || gap.is_some_and(|gap| scaled.abs() > gap);
        let Some(factor) = costs.factors.get(item.origin as usize).filter(|_| is_pinned && scaled != 0) else {
            continue;
        };
        let settled: i128 = instance
            .by_item()
            .entries(index)
            .map(|(own, amount)| i128::from(amount) * i128::from(frame.domain.counts[own][0]))
            .sum();
        let load = Number::fraction(if scaled > 0 { item.lower } else { item.upper } - settled, 1) / factor;
        let price = (weight * &costs.unit).floor() * factor;
        if part.limits(ItemId(item.origin)).allows(&load) {
            part.constant += &price * &load;
            part.set_limits(ItemId(item.origin), Limits::exactly(load));
            prices[item.origin as usize] = price;
        }
    }
    prices
}
