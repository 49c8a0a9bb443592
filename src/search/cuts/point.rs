//! The relaxation's solution, against which cuts are chosen.

use super::{Cut, SPARE_ENTRIES, Term};
use crate::control::Control;
use crate::search::instance::{Instance, Item};
use crate::search::relaxation::Share;

pub(super) struct Point<'a> {
    pub instance: &'a Instance,
    /// By combination.
    pub counts: Vec<f64>,
    /// The combinations with a count above 0.
    pub support: Vec<usize>,
    /// By item.
    loads: Vec<f64>,
    pub excesses: &'a [i128],
    control: &'a Control,
}

/// The one of an item's limits that its load is nearer to.
#[derive(Clone, Copy)]
pub(super) struct NearerLimit {
    /// 1 for the upper and -1 for the lower, so that `load + sign · slack = limit`.
    pub sign: i64,
    pub limit: i128,
    pub slack: f64,
}

impl<'a> Point<'a> {
    pub(super) fn new(instance: &'a Instance, support: &[Share], excesses: &'a [i128], control: &'a Control) -> Self {
        let (mut counts, mut loads) = (vec![0.0; instance.len()], vec![0.0; instance.items.len()]);
        for &Share { combination, count } in support {
            counts[combination] = count;
            instance.matrix.entries(combination).for_each(|(item, amount)| loads[item] += amount as f64 * count);
        }
        let support = support.iter().map(|share| share.combination).collect();
        Self { instance, counts, support, loads, excesses, control }
    }

    /// Derives cuts for as long as there is memory and time for them.
    pub(super) fn gather(&self, attempts: impl Iterator<Item = Option<Cut>>) -> Vec<Cut> {
        let (mut cuts, mut entries) = (Vec::new(), 0);
        for attempt in attempts {
            if let Some(mut cut) = attempt {
                cut.terms.shrink_to_fit();
                entries += cut.terms.len();
                cuts.push(cut);
            }
            if entries > SPARE_ENTRIES + self.instance.matrix.entry_count() / 4 || self.control.should_stop() {
                break;
            }
        }
        cuts
    }

    /// The lasting items that have an amount larger than 1.
    pub(super) fn mixed_items(&self) -> impl Iterator<Item = (usize, &Item)> {
        self.instance.items.iter().enumerate().filter(|(_, item)| item.shape.largest_amount > 1 && item.is_lasting())
    }

    pub(super) fn most(&self, combination: usize) -> i128 {
        self.instance.combinations[combination].most.into()
    }

    /// Whether a combination is nearer to its most than to 0, so that a cut should count down from there.
    pub(super) fn is_high(&self, combination: usize) -> bool {
        self.counts[combination] > 0.5 * self.instance.combinations[combination].most as f64
    }

    pub(super) fn nearer_limit(&self, item: usize) -> NearerLimit {
        let own = &self.instance.items[item];
        let [below, above] = [self.loads[item] - own.lower as f64, own.upper as f64 - self.loads[item]];
        if above <= below + 1e-9 {
            NearerLimit { sign: 1, limit: own.upper, slack: above.max(0.0) }
        } else {
            NearerLimit { sign: -1, limit: own.lower, slack: below.max(0.0) }
        }
    }

    /// By how far the point breaks a cut. Only its support counts, since the rest costs the relaxation dearly anyway.
    pub(super) fn depth(&self, cut: &Cut) -> f64 {
        let (mut load, mut norm) = (0.0, 1e-9);
        for term in &cut.terms {
            let count = self.counts[term.combination as usize];
            load += term.amount as f64 * count;
            norm += (term.amount as f64).powi(2) * if count > 0.0 { 1.0 } else { 0.01 };
        }
        (load - cut.limit as f64) / norm.sqrt()
    }

    /// A cut's amounts on the support, as a unit vector.
    pub(super) fn direction(&self, cut: &Cut) -> Vec<Term<f64>> {
        let taken = cut.terms.iter().filter(|term| self.counts[term.combination as usize] > 0.0);
        let norm = taken.clone().map(|term| (term.amount as f64).powi(2)).sum::<f64>().sqrt().max(1e-9);
        taken.map(|term| Term { combination: term.combination, amount: term.amount as f64 / norm }).collect()
    }
}
