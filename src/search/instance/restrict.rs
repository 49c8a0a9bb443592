//! Cuts an instance down to the combinations that are still open.
//!
//! Every pass of the search costs in proportion to the matrix, so the search copies what is left
//! whenever much of it has died, at the root and in the tree alike.

use rustc_hash::FxHashMap;

use super::sparse::Sparse;
use super::{Combination, Instance, Item, NONE};
use crate::proof::Log;
use crate::search::mix;

/// Narrower counts for an instance's combinations, in little memory.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// A bit for each combination that may be taken.
    alive: Vec<u64>,
    /// The least and the most count of those whose counts are not the instance's, in rising order.
    narrowed: Vec<(u32, i64, i64)>,
}

impl Region {
    /// The region with these counts, which come in rising order. All other combinations are left out.
    pub(crate) fn new(instance: &Instance, counts: impl Iterator<Item = (usize, i64, i64)>) -> Self {
        let mut region = Self { alive: vec![0; instance.len().div_ceil(64)], narrowed: Vec::new() };
        for (combination, least, most) in counts.filter(|counts| counts.2 > 0) {
            region.alive[combination / 64] |= 1 << (combination % 64);
            if least > 0 || most < instance.combinations[combination].most {
                region.narrowed.push((combination as u32, least, most));
            }
        }
        region
    }

    /// Each combination that may be taken, with its least and most count.
    pub(crate) fn counts<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = (usize, i64, i64)> + 'a {
        let mut narrowed = self.narrowed.iter().peekable();
        let members =
            self.alive.iter().enumerate().flat_map(|(word, &bits)| set_bits(bits).map(move |bit| 64 * word + bit));
        members.map(move |combination| match narrowed.next_if(|entry| entry.0 as usize == combination) {
            Some(&(_, least, most)) => (combination, least, most),
            None => (combination, 0, instance.combinations[combination].most),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.alive[..]) + size_of_val(&self.narrowed[..])
    }
}

pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        bit
    })
}

/// How a restricted instance sits in its parent.
#[derive(Debug)]
pub(crate) struct Link {
    /// The parent's index of each combination, and the count that its 0 stands for.
    pub combinations: Vec<(u32, i64)>,
    /// The parent's combinations that are fixed above 0.
    pub fixed: Vec<(u32, i64)>,
    /// The parent's index of each item.
    pub items: Vec<u32>,
    /// For each of the parent's items, the one that stands for it here, or `NONE`.
    pub item_places: Vec<u32>,
}

impl Instance {
    /// The part with these counts, without the items that no longer limit it.
    pub(crate) fn restrict(&self, counts: impl Iterator<Item = (usize, i64, i64)>) -> (Self, Link) {
        self.restrict_under(self.items.clone(), counts)
    }

    /// The same with other limits for the items.
    pub(crate) fn restrict_under(
        &self,
        mut items: Vec<Item>,
        counts: impl Iterator<Item = (usize, i64, i64)>,
    ) -> (Self, Link) {
        let (mut taken, mut offset) = (self.taken.clone(), self.offset);
        let (mut combinations, mut open, mut fixed) = (Vec::new(), Vec::new(), Vec::new());
        let mut loads = vec![[0i128; 2]; items.len()];
        let mut prints = vec![0u64; items.len()];
        let mut entries = 0;
        for (index, least, most) in counts {
            let own = self.combinations[index];
            if least > 0 {
                taken.push((own.origin, least));
                offset += i128::from(own.cost) * i128::from(least);
                self.matrix
                    .entries(index)
                    .for_each(|(item, amount)| items[item].shift(i128::from(amount) * i128::from(least)));
            }
            if least == most {
                fixed.extend((least > 0).then_some((index as u32, least)));
                continue;
            }
            let print = mix(index as u64);
            for (item, amount) in self.matrix.entries(index) {
                loads[item][usize::from(amount > 0)] += i128::from(amount) * i128::from(most - least);
                prints[item] = prints[item].wrapping_add(print.wrapping_mul(amount as u64));
                entries += 1;
            }
            combinations.push(Combination { most: most - least, ..own });
            open.push((index as u32, least));
        }
        combinations.shrink_to_fit();
        open.shrink_to_fit();
        let twins = self.confirmed(likely_twins(&mut items, &loads, &prints), &items, &open);
        let parents: Vec<u32> = (0..items.len() as u32).filter(|&item| twins[item as usize] == item).collect();
        let item_places: Vec<u32> =
            twins.iter().map(|twin| parents.binary_search(twin).map_or(NONE, |place| place as u32)).collect();
        let mut matrix = Sparse::with_capacity(open.len(), entries);
        let is_kept = |item: usize| parents.get(item_places[item] as usize) == Some(&(item as u32));
        let kept_places: Vec<u32> =
            (0..items.len()).map(|item| if is_kept(item) { item_places[item] } else { NONE }).collect();
        for &(index, _) in &open {
            for (item, amount) in self.matrix.entries(index as usize).filter(|entry| kept_places[entry.0] != NONE) {
                matrix.push(kept_places[item], amount);
            }
            matrix.end_line();
        }
        let items = parents.iter().map(|&parent| items[parent as usize].clone()).collect();
        (
            Self::new(matrix, combinations, items, (taken, offset), self.cost_scale),
            Link { combinations: open, fixed, items: parents, item_places },
        )
    }

    /// Takes back each match of fingerprints that is only chance. Items with the same loads are alike if one has
    /// every entry of the other.
    fn confirmed(&self, mut twins: Vec<u32>, items: &[Item], open: &[(u32, i64)]) -> Vec<u32> {
        let is_copy = |twins: &[u32], item: usize| twins[item] != item as u32 && twins[item] != NONE;
        let outline = |item: &Item| (item.lower, item.upper, item.shape.loads);
        if !(0..twins.len()).any(|item| is_copy(&twins, item)) {
            return twins;
        }
        let mut amounts = vec![(NONE, 0); twins.len()];
        for item in 0..twins.len() {
            if is_copy(&twins, item) && outline(&items[item]) != outline(&items[twins[item] as usize]) {
                twins[item] = item as u32;
            }
        }
        // A copy comes after its original, in the items and so in each combination.
        for &(combination, _) in open {
            for (item, amount) in self.matrix.entries(combination as usize) {
                amounts[item] = (combination, amount);
                if amounts.get(twins[item] as usize).is_some_and(|original| *original != (combination, amount)) {
                    twins[item] = item as u32;
                }
            }
        }
        twins
    }

    /// Restates a restricted instance's limits without the fixed combinations, so that cuts can round them.
    pub(crate) fn log_substitution(&mut self, parent: &Self, link: &Link, log: &mut Log<'_>) {
        let mut ones = vec![Vec::new(); parent.items.len()];
        for &(combination, _) in &link.fixed {
            let variable = parent.combinations[combination as usize].origin;
            let fixed = log.fix(variable, true);
            parent
                .matrix
                .entries(combination as usize)
                .for_each(|(item, amount)| ones[item].push((variable, amount, fixed)));
        }
        for (item, &parent) in self.items.iter_mut().zip(&link.items) {
            for (id, sign) in item.proofs.iter_mut().zip([1, -1]) {
                *id = log.substitute(
                    *id,
                    ones[parent as usize].iter().map(|&(variable, amount, fixed)| (variable, sign * amount, fixed)),
                );
            }
        }
    }
}

/// For each item, the first with its fingerprint and limits, or `NONE` if it limits nothing.
fn likely_twins(items: &mut [Item], loads: &[[i128; 2]], prints: &[u64]) -> Vec<u32> {
    let mut seen = FxHashMap::with_capacity_and_hasher(items.len(), Default::default());
    let twin = |(index, item): (usize, &mut Item)| {
        item.shape.loads = loads[index];
        let key = prints[index] ^ mix(item.lower as u64) ^ mix(mix(item.upper as u64));
        if item.is_redundant() { NONE } else { *seen.entry(key).or_insert(index as u32) }
    };
    items.iter_mut().enumerate().map(twin).collect()
}
