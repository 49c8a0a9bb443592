//! Drops the combinations that some optimum can do without. Each of these keeps only one optimum.

use rustc_hash::FxHashMap;

use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::mix;
use crate::search::context::{Budget, OneOptimum};
use crate::search::exact::{Domain, Reason};
use crate::search::instance::Item;
use crate::search::sabotage::{Fault, is_planted};

const REASON: Reason = Reason::Technique(Technique::DominatedCombinations);

/// A combination that only harms is left out, and one that only helps is taken in full.
pub(super) fn fix_one_sided(permit: OneOptimum<'_>, domain: &mut Domain) {
    let instance = permit.instance();
    let binds: Vec<[bool; 2]> = instance.items.iter().map(|item| [item.binds_below(), item.binds_above()]).collect();
    for (combination, own) in instance.combinations.iter().enumerate() {
        let may_move = |rises: bool| {
            instance.matrix.entries(combination).all(|(item, amount)| !binds[item][usize::from(rises == (amount > 0))])
        };
        let count = match domain.counts[combination] {
            counts if !counts.is_open() => continue,
            counts if own.cost >= 0 && may_move(false) => counts.least,
            counts if own.cost <= 0 && may_move(true) => counts.most,
            _ => continue,
        };
        domain.narrow(instance, combination, Counts::only(count), REASON);
    }
}

/// Of combinations with the same amounts, of which only one can be taken, the cheapest is enough.
pub(super) fn drop_duplicates(permit: OneOptimum<'_>, domain: &mut Domain) {
    let instance = permit.instance();
    let mut seen = FxHashMap::with_capacity_and_hasher(domain.open, Default::default());
    let is_packing: Vec<bool> = instance.items.iter().map(Item::is_packing).collect();
    for combination in 0..instance.len() {
        let items = instance.matrix.indices(combination);
        if domain.counts[combination] != Counts::ONCE || !items.iter().any(|&item| is_packing[item as usize]) {
            continue;
        }
        let fingerprint = items.iter().fold(0, |fingerprint: u64, &item| {
            (fingerprint.rotate_left(23) ^ (u64::from(item) + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let kept = seen.entry(fingerprint).or_insert(combination);
        if *kept != combination && instance.matrix.entries(*kept).eq(instance.matrix.entries(combination)) {
            let is_cheaper = instance.combinations[combination].cost < instance.combinations[*kept].cost;
            let loser = if is_cheaper { std::mem::replace(kept, combination) } else { combination };
            domain.narrow(instance, loser, Counts::only(0), REASON);
        }
    }
}

/// In pure packing, a combination loses to a part of it that costs no more. In pure covering, it loses to a whole.
pub(super) fn drop_dominated(permit: OneOptimum<'_>, domain: &mut Domain, budget: &mut Budget<'_>) {
    let instance = permit.instance();
    let is_packing = instance.items.iter().all(|item| item.is_packing() && item.lower <= 0);
    if !(is_packing || instance.items.iter().all(Item::is_cover)) || !instance.is_binary() {
        return;
    }
    let (matrix, by_item) = (&instance.matrix, instance.by_item());
    let rarest = |own: usize| {
        matrix.indices(own).iter().map(|&item| by_item.indices(item as usize)).min_by_key(|users| users.len())
    };
    let work: usize = (0..instance.len()).filter_map(rarest).map(<[u32]>::len).sum();
    if work > 30 * matrix.entry_count() {
        return;
    }
    budget.spend(2 * work as u64);
    let signature =
        |own: usize| matrix.indices(own).iter().fold(0u64, |bits, &item| bits | 1 << (mix(item.into()) % 64));
    let signatures: Vec<u64> = (0..instance.len()).map(signature).collect();
    for part in 0..instance.len() {
        let wholes = rarest(part).unwrap_or(&[]).iter().map(|&whole| whole as usize);
        for whole in wholes.filter(|&whole| signatures[part] & !signatures[whole] == 0 && whole != part) {
            let (winner, loser) =
                if is_packing || is_planted(Fault::DominanceReversed) { (part, whole) } else { (whole, part) };
            let loser_cost = instance.combinations[loser].cost;
            if instance.combinations[winner].cost <= loser_cost
                && (is_packing || loser_cost >= 0)
                && domain.is_open(winner)
                && domain.is_open(loser)
                && includes(matrix.indices(whole), matrix.indices(part))
            {
                domain.narrow(instance, loser, Counts::only(0), REASON);
            }
        }
    }
}

/// Whether one rising list holds all of another.
fn includes(whole: &[u32], part: &[u32]) -> bool {
    let mut rest = whole.iter();
    part.iter().all(|member| rest.find(|&other| other >= member) == Some(member))
}
