//! Drops the selections that differ from another only in the order of interchangeable groups. It keeps one optimum.
//!
//! Take a place in the groups, such as one vertex in each colour, of which an item allows only one. While some groups
//! are still interchangeable, a selection that has that place in any of them may as well have it in the first. So the
//! place is left out of the others, and the first is no longer interchangeable with them. That argument rests only on
//! the earlier steps of this kind, which treated all the remaining groups alike. Propagation only chooses the places.

mod detect;

use detect::{Groups, detect};

use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::mix;
use crate::search::context::{Budget, OneOptimum};
use crate::search::exact::{Domain, Reason, Refuted};
use crate::search::instance::{Instance, Item};
use crate::search::sabotage::{Fault, is_planted};

/// How many orders of the places are tried.
const MOST_TRIES: u64 = 40;

/// The domain must hold every selection of the instance.
pub(super) fn break_symmetries(
    permit: OneOptimum<'_>,
    domain: &mut Domain,
    budget: &mut Budget<'_>,
) -> Result<(), Refuted> {
    let instance = permit.instance();
    if !instance.items.iter().any(Item::is_packing) && !is_planted(Fault::AnyPlaceIsExclusive) {
        return Ok(());
    }
    for groups in detect(instance, |groups| exclusive_places(instance, groups).next().is_some(), budget) {
        let places: Vec<usize> = exclusive_places(instance, &groups).collect();
        let (mark, limit, mut best) = (domain.mark(), domain.work + 1_000_000 + 100 * instance.size(), None);
        for seed in 0..MOST_TRIES {
            assign_places(instance, &groups, places.clone(), seed, domain)?;
            best = best.into_iter().chain([(domain.open, seed)]).min();
            domain.undo(instance, mark);
            if domain.work > limit || budget.should_stop() {
                break;
            }
        }
        assign_places(instance, &groups, places, best.map_or(0, |(_, seed)| seed), domain)?;
    }
    Ok(())
}

/// The places that one item allows to at most one of the groups.
fn exclusive_places(instance: &Instance, groups: &Groups) -> impl Iterator<Item = usize> {
    (0..groups[0].len()).filter(|&place| {
        let items = |group: &Vec<u32>| instance.matrix.indices(group[place] as usize);
        let is_shared = |item: &u32| groups.iter().all(|group| items(group).binary_search(item).is_ok());
        let allows_one =
            |item: &u32| instance.items[*item as usize].is_packing() || is_planted(Fault::AnyPlaceIsExclusive);
        items(&groups[0]).iter().any(|item| allows_one(item) && is_shared(item))
    })
}

/// Gives each group a place of its own. The next place is the one that the most earlier groups can no longer take, since
/// it is then all but fixed. Among equals, one with many entries goes first, as the seed has it.
fn assign_places(
    instance: &Instance,
    groups: &Groups,
    mut places: Vec<usize>,
    seed: u64,
    domain: &mut Domain,
) -> Result<(), Refuted> {
    for first in 0..groups.len() - 1 {
        let merit = |place: usize| {
            let barred = groups[..first].iter().filter(|group| domain.counts[group[place] as usize].most == 0).count();
            let bulk = instance
                .matrix
                .entries(groups[0][place] as usize)
                .map(|(_, amount)| u128::from(amount.unsigned_abs()))
                .sum::<u128>();
            let noise = if seed == 0 { 0 } else { mix(seed << 32 | place as u64) % (8 * seed) };
            (barred, bulk * u128::from(32 + noise))
        };
        let Some(chosen) = (0..places.len()).max_by_key(|&index| merit(places[index])) else { break };
        let place = places.swap_remove(chosen);
        domain.work += (places.len() * (first + 20)) as u64;
        for group in &groups[first + 1..] {
            let own = group[place] as usize;
            if domain.counts[own].least > 0 {
                return Err(Refuted);
            }
            domain.narrow(instance, own, Counts::only(0), Reason::Technique(Technique::Symmetry));
        }
        domain.propagate(instance)?;
    }
    Ok(())
}
