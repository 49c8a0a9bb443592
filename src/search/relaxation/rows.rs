//! Keeps the items that do not bind out of the simplex until they are broken.
//!
//! A model with rules has more items than combinations, and at any point most have room. A pivot costs in proportion to
//! the rows, so the simplex starts with the equations alone. An item that is set aside has the weight 0, which is valid
//! like any other.

use std::sync::Arc;

use super::{Basis, Member, Relaxation, Share};
use crate::search::Settings;
use crate::search::bits::approximate;
use crate::search::exact::Domain;
use crate::search::instance::{Instance, NONE};
use crate::simplex::{Checkpoint, Variable};

/// With fewer inequalities than this, making the simplex anew costs more than it saves.
const FEW_ITEMS: u64 = 500;
/// An item is broken if it is off by this share of its largest amount.
const TOLERANCE: f64 = 1e-6;

/// Which items the simplex has.
pub(super) struct Rows {
    /// The item in each row.
    pub items: Vec<u32>,
    /// The row of each item, or `NONE`.
    pub places: Vec<u32>,
}

/// A state of the relaxation to come back to.
pub(crate) struct Saved {
    pub(super) checkpoint: Checkpoint,
    pub(super) rows: Arc<Rows>,
    /// The combinations of the simplex at that time, if it may since have been made anew.
    pub(super) members: Option<Arc<[u32]>>,
}

pub(crate) fn is_tall(instance: &Instance, settings: &Settings) -> bool {
    let inequalities = instance.items.iter().filter(|item| item.lower < item.upper).count();
    inequalities > 2 + settings.threshold(FEW_ITEMS) as usize
        && 2 * inequalities > instance.len().max(instance.items.len())
}

impl Rows {
    /// A cold start has only the equations, and any other the items that its basis had.
    pub(super) fn new(instance: &Instance, basis: &Basis, sets_aside: bool) -> Self {
        let is_unweighted = |item: usize| basis.weights.get(item).is_none_or(|weight| *weight == 0.0);
        let is_loose = |item: usize| instance.items[item].lower < instance.items[item].upper && is_unweighted(item);
        let mut is_aside: Vec<bool> =
            (0..instance.items.len()).map(|item| sets_aside && basis.members.is_empty() && is_loose(item)).collect();
        for member in basis.members.iter().filter(|member| sets_aside && member.is_aside()) {
            if let Variable::Slack(item) = member.variable {
                is_aside[item as usize] = is_loose(item as usize);
            }
        }
        let items: Vec<u32> = (0..is_aside.len() as u32).filter(|&item| !is_aside[item as usize]).collect();
        let mut places = vec![NONE; is_aside.len()];
        items.iter().zip(0..).for_each(|(&item, row)| places[item as usize] = row);
        Self { items, places }
    }

    /// The slacks of the items that are set aside, which count as basic.
    pub(super) fn members_aside(&self) -> impl Iterator<Item = Member> {
        let items = (0..self.places.len() as u32).filter(|&item| self.places[item as usize] == NONE);
        items.map(|item| Member { variable: Variable::Slack(item), edge: Member::ASIDE })
    }
}

impl Relaxation {
    /// Makes the simplex anew with the worst of the items that its solution breaks. Returns whether there were any.
    /// If it `may_drop`, the rows with room are set aside again.
    pub(crate) fn admit_items(&mut self, instance: &Instance, domain: &Domain, may_drop: bool) -> bool {
        if self.rows.items.len() == instance.items.len() {
            return false;
        }
        let mut loads = vec![0.0; instance.items.len()];
        for Share { combination, count } in self.untampered_support() {
            instance.matrix.entries(combination).for_each(|(item, amount)| loads[item] += amount as f64 * count);
            self.simplex.work += 3 * instance.matrix.indices(combination).len() as u64;
        }
        self.simplex.work += 5 * loads.len() as u64;
        let breach = |item: usize| {
            let (own, load) = (&instance.items[item], loads[item]);
            (approximate(own.lower) - load).max(load - approximate(own.upper)) * self.item_scales[item]
        };
        let aside = (0..loads.len()).filter(|&item| self.rows.places[item] == NONE);
        let mut broken: Vec<_> =
            aside.map(|item| (breach(item), item)).filter(|(breach, _)| *breach > TOLERANCE).collect();
        if broken.is_empty() {
            return false;
        }
        broken.sort_by(|(left, _), (right, _)| right.total_cmp(left));
        let mut is_admitted = vec![false; loads.len()];
        broken.iter().take(300 + self.rows.items.len()).for_each(|&(_, item)| is_admitted[item] = true);
        let mut basis = self.basis(None);
        for member in &mut basis.members {
            match member.variable {
                Variable::Slack(item) if is_admitted[item as usize] => member.edge = 1.0,
                Variable::Slack(item) if may_drop && breach(item as usize) < -0.1 => member.edge = Member::ASIDE,
                _ => {}
            }
        }
        self.remake(instance, domain, &basis);
        true
    }

    fn remake(&mut self, instance: &Instance, domain: &Domain, basis: &Basis) {
        let (chosen, work) = ((0..instance.len() as u32).collect(), self.simplex.work);
        *self = Self::build(instance, domain, chosen, basis, true, self.is_perturbed);
        self.simplex.work += work + 3 * instance.size();
    }

    pub(crate) fn save(&mut self) -> Saved {
        Saved {
            checkpoint: self.simplex.checkpoint(),
            rows: Arc::clone(&self.rows),
            members: self.fixed_members.clone(),
        }
    }

    /// Whether going back needs no new factors or prices.
    pub(crate) fn is_at(&self, saved: &Saved) -> bool {
        Arc::ptr_eq(&self.rows, &saved.rows) && self.simplex.is_at(&saved.checkpoint)
    }

    /// Goes back to a saved basis. The items that have been admitted since stay.
    pub(crate) fn restore(&mut self, saved: &Saved, instance: &Instance, domain: &Domain) {
        if Arc::ptr_eq(&self.rows, &saved.rows) {
            return self.simplex.restore(&saved.checkpoint);
        }
        let mut basis = self.basis(Some(saved));
        for member in basis.members.iter_mut().filter(|member| member.is_aside()) {
            if matches!(member.variable, Variable::Slack(item) if self.rows.places[item as usize] != NONE) {
                member.edge = 1.0;
            }
        }
        self.remake(instance, domain, &basis);
    }
}
