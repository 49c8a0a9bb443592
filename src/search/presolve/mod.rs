//! Reductions that need no weights. Each narrows a domain or loosens an item, and then the instance is cut down.
//!
//! What each keeps stands beside its [`Technique`]. One that keeps only one optimum takes a `OneOptimum`.

#![deny(clippy::float_arithmetic)]

mod cliques;
mod combinations;
mod evenness;
mod items;
mod probing;
mod substitute;
mod symmetry;
mod tighten;

use super::Technique;
use super::context::{Context, Culprit};
use super::exact::{Domain, Reason, Refuted};
use super::instance::{Instance, Item};
use super::relaxation::Basis;

const MOST_ROUNDS: usize = 4;

/// How hard presolve tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Depth {
    /// Only reductions that take a pass or two. They are repeated whenever the instance has shrunk.
    Quick,
    /// Also those for rules, once. The basis must be cold.
    Thorough,
}

/// An instance on its way through the reductions, with a basis that is carried along.
pub(crate) struct Presolved {
    pub instance: Instance,
    pub basis: Basis,
}

pub(crate) fn presolve(
    instance: Instance,
    basis: Basis,
    depth: Depth,
    context: &mut Context<'_>,
) -> Result<Presolved, Refuted> {
    let mut own = Presolved { instance, basis };
    let is_thorough = depth == Depth::Thorough && own.instance.has_rules();
    // Symmetry goes first, since a reduction that keeps one optimum may treat equal groups unequally.
    if is_thorough && context.one_optimum(Technique::Symmetry, &own.instance).is_some() {
        own.narrow(Technique::Symmetry, context, |instance, domain, _, context| {
            let permit = context.one_optimum(Technique::Symmetry, instance);
            permit.map_or(Ok(()), |permit| symmetry::break_symmetries(permit, domain, &mut context.budget))
        })?;
    }
    own.repeat_quick_reductions(context)?;
    if !is_thorough || context.budget.should_stop() {
        return Ok(own);
    }
    // Refining reads the problem's amounts through the instance's, as below.
    if context.uses(Technique::Substitution)
        && !context.goal.scaling.has_huge_costs()
        && let Some(tied) = substitute::substitute(&own.instance)
    {
        let (audit, culprit) = (context.audit(), Culprit::Technique(Technique::Substitution));
        audit.kept(culprit, &audit.held_by(&own.instance), &[audit.held_by(&tied)]);
        context.budget.spend(20 * tied.size());
        own.replace(Technique::Substitution, tied, context);
        own.repeat_quick_reductions(context)?;
    }
    if context.uses(Technique::Evenness)
        && evenness::suits(&own.instance)
        && own.narrow(Technique::Evenness, context, |instance, domain, _, context| {
            evenness::eliminate(instance, domain, &context.budget)
        })?
    {
        own.repeat_quick_reductions(context)?;
    }
    if context.uses(Technique::MergingCliques)
        && let Some(merged) = cliques::merge(&own.instance, &mut context.budget)
    {
        own.replace(Technique::MergingCliques, merged, context);
    }
    if context.uses(Technique::Probing)
        && own.narrow(Technique::Probing, context, |instance, domain, _, context| {
            probing::probe(instance, domain, &context.budget)
        })?
    {
        own.repeat_quick_reductions(context)?;
    }
    Ok(own)
}

impl Presolved {
    fn repeat_quick_reductions(&mut self, context: &mut Context<'_>) -> Result<(), Refuted> {
        for _ in 0..MOST_ROUNDS {
            // Refining reads the problem's amounts through the instance's, so with huge costs those stay as they are.
            let tightens = context.uses(Technique::Tightening) && !context.goal.scaling.has_huge_costs();
            if let Some(tighter) = tightens.then(|| tighten::tighten(&self.instance)).flatten() {
                self.replace(Technique::Tightening, tighter, context);
            }
            if !self.narrow(Technique::DominatedItems, context, reduce)? || context.budget.should_stop() {
                break;
            }
        }
        Ok(())
    }

    /// Goes on with the same selections in another form. The basis stays, so it must be cold if combinations go.
    fn replace(&mut self, technique: Technique, instance: Instance, context: &mut Context<'_>) {
        context.fired.insert(technique);
        context.audit().instance(Culprit::Technique(technique), &instance);
        context.audit().exactness(Culprit::Technique(technique), &instance);
        self.instance = instance;
    }

    /// Lets a reduction narrow the counts and loosen the items, and cuts the instance down if that is worth a copy.
    /// Returns whether it was. The technique answers for the items.
    fn narrow(
        &mut self,
        technique: Technique,
        context: &mut Context<'_>,
        reduction: impl FnOnce(&Instance, &mut Domain, &mut [Item], &mut Context<'_>) -> Result<(), Refuted>,
    ) -> Result<bool, Refuted> {
        let instance = &self.instance;
        let (mut domain, mut items) = (Domain::new(instance), instance.items.clone());
        let state = domain.propagate(instance).and_then(|()| reduction(instance, &mut domain, &mut items, context));
        context.budget.spend(domain.work + 6 * instance.size());
        let has_fired = domain.trail().iter().any(|change| change.reason == Reason::Technique(technique));
        if has_fired {
            context.fired.insert(technique);
        }
        let (audit, culprit) = (context.audit(), Culprit::Technique(technique));
        audit.trail(instance, &domain);
        state.inspect_err(|_| audit.closed(culprit, instance, &domain))?;
        let redundant = items.iter().filter(|item| item.is_redundant()).count();
        // What a slow reduction has found will not be found again, and wide counts that narrow make better big Ms.
        let is_precious = (has_fired && technique != Technique::DominatedItems)
            || domain
                .all()
                .any(|(own, counts)| counts.is_open() && 2 * counts.leeway() < instance.combinations[own].most);
        if 50 * (instance.len() - domain.open) <= instance.len() && 50 * redundant <= items.len() && !is_precious {
            return Ok(false);
        }
        let (mut smaller, link) = instance.restrict_under(items, domain.all());
        audit.instance(Culprit::Restricting, &smaller);
        audit.exactness(culprit, &smaller);
        context.log().into_iter().for_each(|log| smaller.log_substitution(instance, &link, log));
        *self = Self { instance: smaller, basis: self.basis.below(&link) };
        Ok(true)
    }
}

/// One pass of each quick reduction. An item that others imply loses its limits in `items`.
fn reduce(
    instance: &Instance,
    domain: &mut Domain,
    items: &mut [Item],
    context: &mut Context<'_>,
) -> Result<(), Refuted> {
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
        presolve(instance, Basis::default(), Depth::Quick, &mut context).unwrap().instance.items.len()
    }

    #[test]
    fn only_an_item_of_the_model_stands_in_for_another() {
        assert_eq!([items_left(false), items_left(true)], [1, 4]);
    }
}
