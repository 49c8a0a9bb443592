//! The linear relaxation of an instance, over a working set of its combinations. It only proposes.
//!
//! Most combinations of a wide instance never come near the basis. The simplex sees only the promising ones. The
//! exact aggregation prices all of them anyway, and those that it finds attractive join the set. This is sifting.

mod basis;
mod grid;
mod rows;
mod sifting;

use std::sync::Arc;

pub(crate) use basis::{Basis, Member};
pub(crate) use grid::on_grid;
use rows::Rows;
pub(crate) use rows::{Saved, is_tall};
use sifting::spread_out;
pub(crate) use sifting::{Scored, cheapest, first_weights, lowest, lowest_for_each_item, working_size};

use super::bits::{approximate, mix};
use super::exact::{Certificate, Domain};
use super::instance::{Instance, NONE};
use super::sabotage::{Proposed, tamper};
use crate::simplex::{Simplex, Variable};

/// Costs are raised by about this share, to break the ties on which the simplex would stall.
pub(crate) const PERTURBATION: f64 = 5e-7;
/// A count this near a whole number is taken for it, and then checked.
const WHOLE: f64 = 1e-6;

#[inline]
pub(crate) fn is_fractional(count: f64) -> bool {
    let fraction = count - count as i64 as f64;
    fraction > WHOLE && fraction < 1.0 - WHOLE
}

/// How much of a combination the relaxation takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub combination: usize,
    pub count: f64,
}

pub(crate) struct Relaxation {
    pub simplex: Simplex,
    /// The combination in each column, or `NONE` for the simplex's own stand-ins.
    members: Vec<u32>,
    /// A copy of those, if items are set aside. Then every combination is a member from the start.
    fixed_members: Option<Arc<[u32]>>,
    stand_ins: usize,
    rows: Arc<Rows>,
    /// The column of each combination, or `NONE`.
    columns: Vec<u32>,
    /// The simplex sees each item's amounts multiplied by this.
    item_scales: Vec<f64>,
    /// It sees costs divided by this.
    pub cost_scale: f64,
    pub is_perturbed: bool,
}

impl Relaxation {
    /// If it `sets_aside` items, all combinations must be chosen.
    pub(crate) fn new(instance: &Instance, domain: &Domain, chosen: Vec<u32>, basis: &Basis, sets_aside: bool) -> Self {
        Self::build(instance, domain, chosen, basis, sets_aside, true)
    }

    fn build(
        instance: &Instance,
        domain: &Domain,
        mut chosen: Vec<u32>,
        basis: &Basis,
        sets_aside: bool,
        is_perturbed: bool,
    ) -> Self {
        let scale = |largest: i64| if largest <= 4 { 1.0 } else { 1.0 / (1u64 << largest.ilog2()) as f64 };
        let item_scales: Vec<f64> = instance.items.iter().map(|item| scale(item.shape.largest_amount)).collect();
        let rows = Arc::new(Rows::new(instance, basis, sets_aside));
        let limits = rows.items.iter().map(|&item| {
            let (item, scale) = (&instance.items[item as usize], item_scales[item as usize]);
            // A missing limit is put just out of reach, since the simplex needs both.
            let (loads, margin) = (item.shape.loads, i128::from(item.shape.largest_amount.max(1)));
            let lower = item.lower.max(loads.least.min(item.upper) - margin);
            let upper = item.upper.min(loads.most.max(item.lower) + margin);
            (approximate(lower) * scale, approximate(upper.max(lower)) * scale)
        });
        let mut relaxation = Self {
            simplex: Simplex::new(&limits.collect::<Vec<_>>()),
            members: Vec::new(),
            fixed_members: None,
            stand_ins: 0,
            rows: Arc::clone(&rows),
            columns: vec![NONE; instance.len()],
            item_scales,
            cost_scale: instance.cost_scale(),
            is_perturbed,
        };
        if chosen.len() == instance.len() {
            let items = rows.items.iter().map(|&item| &instance.items[item as usize]);
            relaxation.simplex.reserve(chosen.len(), items.map(|item| (item.shape.length as usize, item.is_unit())));
        }
        chosen.extend(basis.combinations());
        relaxation.append(instance, domain, chosen);
        let member = |member: &Member| {
            let variable = match member.variable {
                Variable::Column(own) => Variable::Column(relaxation.columns[own as usize]),
                Variable::Slack(item) => Variable::Slack(rows.places[item as usize]),
            };
            (variable != Variable::Slack(NONE))
                .then_some((variable, if member.is_aside() { 1.0 } else { member.edge.into() }))
        };
        let dual = |&item: &u32| {
            Some(basis.weights.get(item as usize)? / relaxation.item_scales[item as usize] / instance.cost_scale())
        };
        let duals: Vec<f64> = rows.items.iter().filter_map(dual).collect();
        relaxation.stand_ins = relaxation.simplex.start(basis.members.iter().filter_map(member), &duals);
        relaxation.members.resize(relaxation.members.len() + relaxation.stand_ins, NONE);
        relaxation.fixed_members = sets_aside.then(|| relaxation.members.as_slice().into());
        relaxation.simplex.flips_up = !instance.is_combinatorial();
        relaxation
    }

    /// The size of the working set.
    pub(crate) fn len(&self) -> usize {
        self.members.len() - self.stand_ins
    }

    fn cost(&self, instance: &Instance, combination: u32) -> f64 {
        let own = instance.combinations[combination as usize];
        let cost = own.cost as f64 / self.cost_scale;
        let noise = 1.0 + (mix(own.origin.0.into()) >> 40) as f64 / (1 << 24) as f64;
        let size =
            if self.is_perturbed { PERTURBATION / 2.0 * (cost.abs() + 0.1) / own.most.min(1000) as f64 } else { 0.0 };
        cost + size * noise
    }

    fn append(&mut self, instance: &Instance, domain: &Domain, chosen: Vec<u32>) {
        // Neighbours of one length waste no lanes in pricing.
        let length = |combination: u32| instance.matrix.indices(combination as usize).len() as u64;
        let mut keys: Vec<u64> = chosen.into_iter().map(|own| length(own) << 32 | u64::from(own)).collect();
        keys.sort_unstable();
        for combination in keys.into_iter().map(|key| key as u32) {
            let (index, column) = (combination as usize, self.members.len());
            if self.columns[index] == NONE {
                self.columns[index] = column as u32;
                self.members.push(combination);
                let entries = instance.matrix.entries(index);
                let scaled =
                    entries.map(|(item, amount)| (self.rows.places[item], amount as f64 * self.item_scales[item]));
                let (cost, counts) = (self.cost(instance, combination), domain.counts[index]);
                self.simplex.add_column(scaled.filter(|&(row, _)| row != NONE), cost);
                self.simplex.set_bounds(column, counts.least as f64, counts.most as f64);
            }
        }
    }

    /// Adds combinations to the working set. Returns whether there were any.
    pub(crate) fn admit(&mut self, instance: &Instance, domain: &Domain, chosen: Vec<u32>) -> bool {
        let before = self.members.len();
        self.append(instance, domain, chosen);
        if self.members.len() > before {
            self.simplex.reprice();
        }
        self.members.len() > before
    }

    /// Gives the simplex the domain's counts.
    pub(crate) fn follow(&mut self, instance: &Instance, domain: &Domain) {
        let missing = domain.raised.iter().copied().filter(|&combination| self.columns[combination as usize] == NONE);
        self.admit(instance, domain, missing.collect());
        for (column, &combination) in self.members.iter().enumerate().filter(|(_, member)| **member != NONE) {
            let counts = domain.counts[combination as usize];
            self.simplex.set_bounds(column, counts.least as f64, counts.most as f64);
        }
        self.simplex.work += 3 * self.members.len() as u64;
    }

    pub(crate) fn set_perturbed(&mut self, instance: &Instance, is_perturbed: bool) {
        self.is_perturbed = is_perturbed;
        let costs: Vec<_> =
            self.members.iter().map(|&member| (member != NONE).then(|| self.cost(instance, member))).collect();
        self.simplex.set_costs(costs.into_iter(), if is_perturbed { 1e-9 } else { 1e-13 });
    }

    /// From a multiplier for each row, one for each item, times a factor.
    fn by_item(&self, rows: &Rows, multipliers: impl Iterator<Item = f64>, factor: f64) -> Vec<f64> {
        let mut all = vec![0.0; rows.places.len()];
        for (own, &item) in multipliers.zip(&rows.items) {
            all[item as usize] = own * self.item_scales[item as usize] * factor;
        }
        all
    }

    fn proposed(&self, duals: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut weights = self.by_item(&self.rows, duals, self.cost_scale);
        tamper(Proposed::Weights, weights.iter_mut());
        weights
    }

    /// The weights that the simplex proposes for the items.
    pub(crate) fn weights(&self) -> Vec<f64> {
        self.proposed(self.simplex.duals())
    }

    /// The weights along which the simplex has just claimed that the limits cannot be met.
    pub(crate) fn ray(&self) -> Vec<f64> {
        self.proposed(self.simplex.ray().iter().copied())
    }

    /// The multipliers of the items that give a combination's row of the tableau, if it is basic.
    pub(crate) fn tableau_multipliers(&mut self, combination: usize) -> Option<Vec<f64>> {
        let multipliers = self.simplex.tableau_multipliers(self.columns[combination] as usize)?.to_vec();
        let mut row = self.by_item(&self.rows, multipliers.into_iter(), 1.0);
        tamper(Proposed::TableauRows, row.iter_mut());
        Some(row)
    }

    fn untampered_support(&self) -> Vec<Share> {
        let share = |(column, &member): (usize, &u32)| Share {
            combination: member as usize,
            count: self.simplex.value(column),
        };
        let shares = self.members.iter().enumerate().map(share);
        shares.filter(|share| share.count > 1e-9 && share.combination != NONE as usize).collect()
    }

    /// The combinations that the simplex takes.
    pub(crate) fn support(&self) -> Vec<Share> {
        let mut support = self.untampered_support();
        tamper(Proposed::Counts, support.iter_mut().map(|share| &mut share.count));
        support
    }

    /// A saved basis, or else the present one.
    pub(crate) fn basis(&self, saved: Option<&Saved>) -> Basis {
        let rows = saved.map_or(&self.rows, |saved| &saved.rows);
        let combinations = saved.and_then(|saved| saved.members.as_deref()).unwrap_or(&self.members);
        let member = |(variable, edge): (Variable, f64)| {
            let variable = match variable {
                Variable::Column(column) => Variable::Column(combinations[column as usize]),
                Variable::Slack(row) => Variable::Slack(rows.items[row as usize]),
            };
            (variable != Variable::Column(NONE)).then_some(Member { variable, edge: edge as f32 })
        };
        let (mut members, weights): (Vec<_>, _) = match saved.map(|saved| &saved.checkpoint) {
            Some(own) => (own.members().filter_map(member).collect(), self.by_item(rows, own.duals(), self.cost_scale)),
            None => (
                self.simplex.members().filter_map(member).collect(),
                self.by_item(rows, self.simplex.duals(), self.cost_scale),
            ),
        };
        if rows.items.len() < rows.places.len() {
            members.extend(rows.members_aside());
        }
        Basis { members, weights }
    }

    /// The combinations outside the working set that may be taken and whose excess is below `limit`.
    fn outsiders<'a>(&'a self, certificate: &'a Certificate, limit: i128) -> impl Iterator<Item = usize> {
        let excesses = if self.len() == self.columns.len() { &[] } else { &certificate.excesses[..] };
        let is_wanted =
            move |&(combination, excess): &(usize, &i128)| *excess < limit && self.columns[combination] == NONE;
        excesses.iter().enumerate().filter(is_wanted).map(|(combination, _)| combination)
    }

    /// The outsiders that would lower the simplex's objective most.
    pub(crate) fn attractive(&self, instance: &Instance, certificate: &Certificate) -> Vec<u32> {
        let tolerance = instance.cost_scale() * if self.is_perturbed { 1e-7 } else { 1e-13 };
        let outsiders = self.outsiders(certificate, -certificate.in_excess(tolerance).max(1));
        spread_out(instance, outsiders.map(|own| Scored::by_excess(certificate, own)).collect())
    }

    /// The outsiders that would stop the weights from growing along a ray, nearest first.
    pub(crate) fn repairing(&self, instance: &Instance, certificate: &Certificate, ray: &Certificate) -> Vec<u32> {
        let score =
            |own: usize| Scored::new(own, approximate(certificate.excesses[own]) / -approximate(ray.excesses[own]));
        spread_out(instance, self.outsiders(ray, 0).map(score).collect())
    }
}
