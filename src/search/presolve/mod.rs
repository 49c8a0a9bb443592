//! Reductions that need no weights. Each narrows a domain or loosens an item, and then the instance is cut down.
//!
//! What each keeps stands beside its [`Technique`]. One that keeps only one optimum takes a `OneOptimum`.

#![deny(clippy::float_arithmetic)]

mod combinations;
mod items;
mod tighten;

use super::Technique;
use super::context::{Context, Culprit};
use super::exact::{Domain, Refuted};
use super::instance::{Instance, Item};
use super::relaxation::Basis;

const MOST_ROUNDS: usize = 4;

/// Reduces an instance for as long as that pays, and carries a basis along.
pub(crate) fn presolve(
    mut instance: Instance,
    mut basis: Basis,
    context: &mut Context<'_>,
) -> Result<(Instance, Basis), Refuted> {
    for _ in 0..MOST_ROUNDS {
        // Refining reads the problem's amounts through the instance's, so with huge costs those stay as they are.
        let tightens = context.uses(Technique::Tightening) && !context.goal.scaling.has_huge_costs();
        if let Some(tighter) = tightens.then(|| tighten::tighten(&instance)).flatten() {
            context.fired.insert(Technique::Tightening);
            context.audit().instance(Culprit::Technique(Technique::Tightening), &tighter);
            context.audit().exactness(Culprit::Technique(Technique::Tightening), &tighter);
            instance = tighter;
        }
        let (mut domain, mut items) = (Domain::new(&instance), instance.items.clone());
        let state = reduce(&instance, &mut domain, &mut items, context);
        context.budget.spend(domain.work + 6 * instance.size());
        let audit = context.audit();
        audit.trail(&instance, &domain);
        state.inspect_err(|_| audit.closed(Culprit::Technique(Technique::DominatedItems), &instance, &domain))?;
        let redundant = items.iter().filter(|item| item.is_redundant()).count();
        if 50 * (instance.len() - domain.open) <= instance.len() && 50 * redundant <= items.len() {
            break;
        }
        let (mut smaller, link) = instance.restrict_under(items, domain.all());
        audit.instance(Culprit::Restricting, &smaller);
        audit.exactness(Culprit::Technique(Technique::DominatedItems), &smaller);
        context.log().into_iter().for_each(|log| smaller.log_substitution(&instance, &link, log));
        (instance, basis) = (smaller, basis.below(&link));
        if context.budget.should_stop() {
            break;
        }
    }
    Ok((instance, basis))
}

/// One pass of each reduction. An item that others imply loses its limits in `items`.
fn reduce(
    instance: &Instance,
    domain: &mut Domain,
    items: &mut [Item],
    context: &mut Context<'_>,
) -> Result<(), Refuted> {
    domain.propagate(instance)?;
    if context.uses(Technique::DominatedItems) {
        items::drop_dominated(instance, domain, items, context)?;
        domain.propagate(instance)?;
    }
    if let Some(permit) = context.one_optimum(Technique::DominatedCombinations, instance) {
        let mark = domain.mark();
        combinations::fix_one_sided(permit, domain);
        combinations::drop_duplicates(permit, domain);
        combinations::drop_dominated(permit, domain, &mut context.budget);
        if domain.mark() != mark {
            context.fired.insert(Technique::DominatedCombinations);
        }
        domain.propagate(instance)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::problem::{Counts, Limits, Number, Problem, Sense};
    use crate::search::instance::{Integers, Origin, integers};
    use crate::search::{Query, Settings, Want};

    /// Three combinations clash in pairs, and the last item is the clique of all three.
    fn items_left(is_clique_a_cut: bool) -> usize {
        let mut problem = Problem::new(Sense::Value);
        let items = [(); 4].map(|()| problem.add_item(Limits::at_most(Number::ONE)));
        for own in 0..3 {
            let mut entries = [own, (own + 1) % 3, 3].map(|item| (items[item], Number::ONE)).to_vec();
            problem.add_combination(&mut entries, Number::ONE, Counts::ONCE);
        }
        let Integers { mut instance, scaling, .. } = integers(&problem, None);
        if is_clique_a_cut {
            instance.items[3].origin = Origin::Cut;
        }
        let (query, settings, control) =
            (Query { want: Want::Best(9), ..Query::default() }, Settings::default(), Control::new());
        let mut context = Context::new(&problem, &query, scaling, &settings, &control);
        presolve(instance, Basis::default(), &mut context).unwrap().0.items.len()
    }

    #[test]
    fn only_an_item_of_the_model_stands_in_for_another() {
        assert_eq!([items_left(false), items_left(true)], [1, 4]);
    }
}
