//! Cuts an instance down to the combinations that are still open.
//!
//! Every pass of the search costs in proportion to the matrix, so the search copies what is left
//! whenever much of it has died, at the root and in the tree alike.

use rustc_hash::FxHashMap;

use super::{Combination, Instance, Item, NONE, Span, Sparse};
use crate::problem::Counts;
use crate::proof::Log;
use crate::search::bits::{mix, product};

/// One of a parent's combinations, and its least count there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inherited {
    pub parent: u32,
    pub least: i64,
}

/// How a restricted instance sits in its parent.
#[derive(Debug)]
pub(crate) struct Link {
    /// For each combination. Its count of 0 stands for the parent's least.
    pub combinations: Vec<Inherited>,
    /// The parent's combinations that are fixed above 0.
    pub fixed: Vec<Inherited>,
    /// The parent's index of each item.
    pub items: Vec<u32>,
    /// For each of the parent's items, the one that stands for it here, or `NONE`.
    pub item_places: Vec<u32>,
}

impl Instance {
    /// The part with these counts, without the items that no longer limit it. Other combinations are left out.
    pub(crate) fn restrict(&self, counts: impl Iterator<Item = (usize, Counts)>) -> (Self, Link) {
        self.restrict_under(self.items.clone(), counts)
    }

    /// The same with other limits for the items, whose lasting ones must allow the same counts as before.
    pub(crate) fn restrict_under(
        &self,
        mut items: Vec<Item>,
        counts: impl Iterator<Item = (usize, Counts)>,
    ) -> (Self, Link) {
        let mut footing = self.footing.clone();
        let (mut combinations, mut open, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
        let (mut loads, mut fingerprints) = (vec![Span::default(); items.len()], vec![0u64; items.len()]);
        let mut entries = 0;
        for (index, counts) in counts {
            let (own, least) = (self.combinations[index], counts.least);
            if least > 0 {
                footing.taken.push((own.origin, least));
                footing.offset += product(own.cost, least);
                self.matrix.entries(index).for_each(|(item, amount)| items[item].shift(product(amount, least)));
            }
            let inherited = Inherited { parent: index as u32, least };
            if !counts.is_open() {
                fixed.extend((least > 0).then_some(inherited));
                continue;
            }
            let (fingerprint, most) = (mix(index as u64), counts.leeway());
            for (item, amount) in self.matrix.entries(index) {
                loads[item].widen(product(amount, most));
                fingerprints[item] = fingerprints[item].wrapping_add(fingerprint.wrapping_mul(amount as u64));
            }
            entries += self.matrix.indices(index).len();
            combinations.push(Combination { most, ..own });
            open.push(inherited);
        }
        combinations.shrink_to_fit();
        open.shrink_to_fit();
        items.iter_mut().zip(loads).for_each(|(item, loads)| item.shape.loads = loads);
        let twins = self.confirmed(likely_twins(&items, &fingerprints), &items, &open);
        let parents: Vec<u32> = (0..items.len() as u32).filter(|&item| twins[item as usize] == item).collect();
        let mut kept_places = vec![NONE; items.len()];
        parents.iter().zip(0..).for_each(|(&parent, place)| kept_places[parent as usize] = place);
        let item_places = twins.iter().map(|&twin| kept_places.get(twin as usize).copied().unwrap_or(NONE)).collect();
        let mut matrix = Sparse::with_capacity(open.len(), entries);
        for own in &open {
            let kept = self.matrix.entries(own.parent as usize).filter(|&(item, _)| kept_places[item] != NONE);
            kept.for_each(|(item, amount)| matrix.push(kept_places[item], amount));
            matrix.end_line();
        }
        let items = parents.iter().map(|&parent| items[parent as usize].clone()).collect();
        let link = Link { combinations: open, fixed, items: parents, item_places };
        (Self::new(matrix, combinations, items, footing), link)
    }

    /// Takes back each match of fingerprints that is only chance. Items with the same loads are alike if one has
    /// every entry of the other.
    fn confirmed(&self, mut twins: Vec<u32>, items: &[Item], open: &[Inherited]) -> Vec<u32> {
        let is_copy = |twins: &[u32], item: usize| twins[item] != item as u32 && twins[item] != NONE;
        let outline = |item: &Item| (item.lower, item.upper, item.shape.loads);
        if !(0..twins.len()).any(|item| is_copy(&twins, item)) {
            return twins;
        }
        for (item, own) in items.iter().enumerate() {
            let original = items.get(twins[item] as usize);
            if original.is_some_and(|original| outline(original) != outline(own) || !original.can_stand_in_for(own)) {
                twins[item] = item as u32;
            }
        }
        // A copy comes after its original, in the items and so in each combination.
        let mut amounts = vec![(NONE, 0); twins.len()];
        for own in open {
            for (item, amount) in self.matrix.entries(own.parent as usize) {
                amounts[item] = (own.parent, amount);
                if amounts.get(twins[item] as usize).is_some_and(|original| *original != (own.parent, amount)) {
                    twins[item] = item as u32;
                }
            }
        }
        twins
    }

    /// Restates a restricted instance's limits without the fixed combinations, so that cuts can round them.
    pub(crate) fn log_substitution(&mut self, parent: &Self, link: &Link, log: &mut Log<'_>) {
        let mut ones = vec![Vec::new(); parent.items.len()];
        for own in &link.fixed {
            let variable = parent.combinations[own.parent as usize].origin.0;
            let fixed = log.fix(variable, true);
            let entries = parent.matrix.entries(own.parent as usize);
            entries.for_each(|(item, amount)| ones[item].push((variable, amount, fixed)));
        }
        for (item, &parent) in self.items.iter_mut().zip(&link.items) {
            for (id, sign) in [(&mut item.proofs.lower, 1), (&mut item.proofs.upper, -1)] {
                let ones = ones[parent as usize].iter();
                *id = log.substitute(*id, ones.map(|&(variable, amount, fixed)| (variable, sign * amount, fixed)));
            }
        }
    }
}

/// For each item, the first with its fingerprint and limits, or `NONE` if it limits nothing.
fn likely_twins(items: &[Item], fingerprints: &[u64]) -> Vec<u32> {
    let mut seen = FxHashMap::with_capacity_and_hasher(items.len(), Default::default());
    let twin = |(index, item): (usize, &Item)| {
        let key = fingerprints[index] ^ mix(item.lower as u64) ^ mix(mix(item.upper as u64));
        if item.is_redundant() { NONE } else { *seen.entry(key).or_insert(index as u32) }
    };
    items.iter().enumerate().map(twin).collect()
}
