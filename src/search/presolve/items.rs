//! Drops the items that others imply. It keeps every selection, and lets in no other counts.

use crate::proof::{Derivation, Place};
use crate::search::Technique;
use crate::search::context::{Budget, Context};
use crate::search::exact::{Domain, Reason, Refuted};
use crate::search::instance::{Instance, Item, UNLIMITED};
use crate::search::sabotage::{Fault, is_planted};

/// Two items whose amounts are all 1. Each combination of the inner that may be taken is one of the outer.
#[derive(Clone, Copy)]
struct Nested {
    inner: usize,
    outer: usize,
}

pub(super) fn drop_dominated(
    instance: &Instance,
    domain: &mut Domain,
    items: &mut [Item],
    context: &mut Context<'_>,
) -> Result<(), Refuted> {
    let mut outers = Vec::new();
    for inner in (0..items.len()).filter(|&inner| instance.items[inner].is_unit()) {
        if items[inner].is_redundant() {
            continue;
        }
        find_outers(instance, domain, inner, &mut outers, &mut context.budget);
        for outer in outers.drain(..).map(|outer| outer as usize) {
            if items[inner].is_redundant() || items[outer].is_redundant() {
                continue;
            }
            let Some(dropped) = compare(instance, domain, Nested { inner, outer }, context)? else { continue };
            if items[inner + outer - dropped].can_stand_in_for(&items[dropped]) || is_planted(Fault::CutStandsIn) {
                (items[dropped].lower, items[dropped].upper) = (-UNLIMITED, UNLIMITED);
                context.fired.insert(Technique::DominatedItems);
            }
        }
    }
    Ok(())
}

/// Lists the other unit items that every combination of an item uses. If the search is cancelled, it lists none.
fn find_outers(instance: &Instance, domain: &Domain, inner: usize, outers: &mut Vec<u32>, budget: &mut Budget<'_>) {
    let users = instance.by_item().indices(inner).iter().map(|&user| user as usize);
    let mut users = users.filter(|&user| domain.counts[user].most > 0);
    let Some(first) = users.next() else { return };
    let is_other = |other: &&u32| **other as usize != inner && instance.items[**other as usize].is_unit();
    outers.extend(instance.matrix.indices(first).iter().filter(is_other));
    // Neighbours tend to be alike, so the users from the far end rule out more.
    for user in users.rev() {
        let own = instance.matrix.indices(user);
        outers.retain(|other| own.binary_search(other).is_ok() && !budget.control.is_cancelled());
        budget.spend(10 + 10 * outers.len() as u64);
        if outers.is_empty() {
            break;
        }
    }
}

/// The one of two items that the other implies, if there is one.
fn compare(
    instance: &Instance,
    domain: &mut Domain,
    nested: Nested,
    context: &mut Context<'_>,
) -> Result<Option<usize>, Refuted> {
    let (inner, outer) = (&instance.items[nested.inner], &instance.items[nested.outer]);
    if inner.lower < outer.upper {
        if !outer.binds_above() && outer.lower <= inner.lower {
            return Ok(Some(nested.outer));
        }
        return Ok((!inner.binds_below() && outer.upper <= inner.upper).then_some(nested.inner));
    }
    // The inner item fills the outer, which leaves no room for the outer's other combinations.
    if let Some(log) = context.log() {
        let terms = vec![(inner.proofs.lower, 1), (outer.proofs.upper, 1)];
        log.aggregate(Place::ROOT, &Derivation { terms, objective_factor: 0 });
    }
    if inner.lower > outer.upper {
        return Err(Refuted);
    }
    let [inside, all] = [nested.inner, nested.outer].map(|item| instance.by_item().indices(item));
    for &user in all.iter().filter(|user| inside.binary_search(user).is_err()) {
        domain.exclude(instance, user as usize, Reason::Technique(Technique::DominatedItems))?;
    }
    Ok((inner.lower == inner.upper && outer.lower <= inner.lower).then_some(nested.outer))
}
