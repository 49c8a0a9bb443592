//! Settles a node whose selections differ by less than floats can tell, such as 10^21 + 1 and 10^21 + 2.
//!
//! The weights have explained the large part of each open combination's cost, or else they would have struck it out.
//! On items that must be at a limit, that part is a constant. Without it the costs are small, and the node becomes a
//! problem of its own that the search can see sharply.

use std::panic::resume_unwind;
use std::thread;

use super::Verdict;
use crate::control::Control;
use crate::problem::{Counts, Limits, Number, Problem, Sense};
use crate::search::bits::product;
use crate::search::context::{Context, Goal};
use crate::search::frame::Frame;
use crate::search::instance::Origin;
use crate::search::{Outcome, Query, Settings, Technique, Want};

/// The costs must shrink by this factor, so that refinements of refinements soon end.
const LEAST_GAIN: i64 = 1024;
const LEVELS_FOR_STACK: u32 = 4;
const STACK_BYTES: usize = 2 << 20;

/// It may run on a relaxation, since the part is made from the problem's own numbers.
pub(crate) fn refine(frame: &Frame, context: &mut Context<'_>) -> Verdict {
    let (instance, goal) = (&*frame.instance, &context.goal);
    let (problem, scaling) = (context.problem, &goal.scaling);
    if !scaling.has_huge_costs() || !context.uses(Technique::Refining) || frame.domain.open == 0 {
        return Verdict::Open;
    }
    let base = instance.lift(frame.domain.least());
    let mut part = Problem::new(Sense::Cost);
    for (item, load) in problem.items().zip(problem.loads(&base)) {
        let mut limits = problem.limits(item).clone();
        limits.shift(&load);
        part.add_item(limits);
    }
    part.constant = goal.whole_cost(problem, &base);
    let prices = pin_items(frame, &mut part, goal);
    let (mut origins, mut entries, mut largest) = (Vec::new(), Vec::new(), Number::ZERO);
    for (own, counts) in frame.domain.all().filter(|(_, counts)| counts.is_open()) {
        let origin = instance.combinations[own].origin;
        entries.extend(problem.entries(origin).map(|(item, amount)| (item, amount.clone())));
        let cost = scaling.whole(problem.value(origin))
            - entries.iter().map(|(item, amount)| amount * &prices[item.index()]).sum::<Number>();
        largest = largest.max(cost.abs());
        part.add_combination(&mut entries, cost, Counts::up_to(counts.leeway()));
        origins.push(origin);
    }
    context.budget.spend(100 * instance.size());
    if largest * Number::from(LEAST_GAIN) > scaling.largest {
        return Verdict::Open;
    }
    let better_than = goal.ceiling.as_ref().map(|ceiling| ceiling + Number::ONE);
    // One more than a cap shows that the cap cut the list.
    let want = if let Want::AllOptimal { cap } = goal.want {
        Want::AllOptimal { cap: cap.saturating_add(1) }
    } else {
        goal.want
    };
    let query = Query { want, better_than, work_limit: Some(context.budget.left()), ..Query::default() };
    let Some(outcome) = solve_nested(&part, &query, &context.settings.nested(), &context.budget.control.unheard())
    else {
        return Verdict::Open;
    };
    context.budget.spend(outcome.work);
    context.budget.nodes += outcome.nodes;
    for (_, selection) in outcome.selections {
        let added = selection.iter().map(|(own, count)| (origins[own.index()], count));
        context.goal.offer(problem, base.iter().chain(added).collect());
    }
    context.fired.insert(Technique::Refining);
    Verdict::of(Technique::Refining, outcome.proved, &context.audit().held(instance, frame.domain.all()), context)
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
fn pin_items(frame: &Frame, part: &mut Problem, goal: &Goal) -> Vec<Number> {
    let (instance, certificate, scaling) = (&*frame.instance, &frame.certificate, &goal.scaling);
    let gap = certificate.gap(instance, goal.cutoff);
    let mut prices = vec![Number::ZERO; part.item_count()];
    for (index, item) in instance.items.iter().enumerate() {
        let (Origin::Model(origin), weight) = (item.origin, certificate.whole_weight(index)) else { continue };
        let is_pinned = item.lower == item.upper || gap.is_some_and(|gap| weight.abs() > gap);
        let Some(factor) = scaling.factors.get(origin.index()).filter(|_| is_pinned && weight != 0) else { continue };
        let entries = instance.by_item().entries(index);
        let settled: i128 = entries.map(|(own, amount)| product(amount, frame.domain.counts[own].least)).sum();
        let load = Number::fraction(if weight > 0 { item.lower } else { item.upper } - settled, 1) / factor;
        let price = (certificate.weight(index) * &scaling.unit).floor() * factor;
        if part.limits(origin).allows(&load) {
            part.constant += &price * &load;
            part.set_limits(origin, Limits::exactly(load));
            prices[origin.index()] = price;
        }
    }
    prices
}
