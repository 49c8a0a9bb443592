//! Settles a node whose selections differ by less than floats can tell, such as 10^21 + 1 and 10^21 + 2.
//!
//! The weights have explained the large part of each surviving combination's cost, or else they would strike it out.
//! On items that must be at a limit, that part is a constant. Without it the costs are small, and the node becomes a
//! problem of its own that the search can see sharply.

use super::{Verdict, nested_query, solve_nested};
use crate::problem::{Counts, Limits, Number, Problem, Sense};
use crate::search::Technique;
use crate::search::bits::product;
use crate::search::context::{Context, Goal};
use crate::search::frame::Frame;
use crate::search::instance::Origin;

/// The costs must shrink by this factor, so that refinements of refinements soon end.
const LEAST_GAIN: i64 = 1024;

/// It may run on a relaxation, since the part is made from the problem's own numbers.
pub(crate) fn refine(frame: &Frame, context: &mut Context<'_>) -> Verdict {
    let (instance, goal) = (&*frame.instance, &context.goal);
    let (problem, scaling) = (context.problem, &goal.scaling);
    if !scaling.has_huge_costs() || !context.uses(Technique::Refining) || frame.domain.open == 0 {
        return Verdict::Open;
    }
    let counts: Vec<Counts> = frame.survivors(goal.cutoff).map(|(_, counts)| counts).collect();
    let open = || counts.iter().enumerate().filter(|(_, counts)| counts.is_open());
    let base = instance.lift(counts.iter().map(|counts| counts.least).enumerate());
    let mut part = Problem::new(Sense::Cost);
    for (item, load) in problem.items().zip(problem.loads(&base)) {
        let mut limits = problem.limits(item).clone();
        limits.shift(&load);
        part.add_item(limits);
    }
    part.constant = goal.whole_cost(problem, &base);
    let prices = pin_items(frame, &counts, &mut part, goal);
    let (mut origins, mut entries, mut largest) = (Vec::new(), Vec::new(), Number::ZERO);
    for (own, counts) in open() {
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
    let witnesses = context.audit().projected(instance, &counts, |counts| {
        let selection = part.combinations().zip(open().map(|(own, range)| counts[own] - range.least)).collect();
        // The items that are pinned shut out selections that are not wanted.
        part.is_feasible(&selection).then_some(selection)
    });
    let better_than = goal.ceiling.as_ref().map(|ceiling| ceiling + Number::ONE);
    let Some(outcome) = solve_nested(&part, &nested_query(better_than, u64::MAX, context), witnesses, context) else {
        return Verdict::Open;
    };
    for (_, selection) in outcome.selections {
        let added = selection.iter().map(|(own, count)| (origins[own.index()], count));
        context.goal.offer(problem, base.iter().chain(added).collect());
    }
    context.fired.insert(Technique::Refining);
    Verdict::of(Technique::Refining, outcome.proved, &context.audit().held(instance, frame.domain.all()), context)
}

/// Fixes the load of each item that the weights hold at a limit, and returns their prices in whole costs.
fn pin_items(frame: &Frame, counts: &[Counts], part: &mut Problem, goal: &Goal) -> Vec<Number> {
    let (instance, certificate, scaling) = (&*frame.instance, &frame.certificate, &goal.scaling);
    let gap = certificate.gap(instance, goal.cutoff);
    let mut prices = vec![Number::ZERO; part.item_count()];
    for (index, item) in instance.items.iter().enumerate() {
        let (Origin::Model(origin), weight) = (item.origin, certificate.whole_weight(index)) else { continue };
        let is_pinned = item.lower == item.upper || gap.is_some_and(|gap| weight.abs() > gap);
        let Some(factor) = scaling.factors.get(origin.index()).filter(|_| is_pinned && weight != 0) else { continue };
        let entries = instance.by_item().entries(index);
        let settled: i128 = entries.map(|(own, amount)| product(amount, counts[own].least)).sum();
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
