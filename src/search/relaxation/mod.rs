//! The linear relaxation of an instance, over a working set of its combinations. It only proposes.
//!
//! Most combinations of a wide instance never come near the basis. The simplex sees only the promising ones. The
//! exact aggregation prices all of them anyway, and those that it finds attractive join the set. This is sifting.

mod basis;
mod grid;
mod sifting;

pub(crate) use basis::{Basis, Member};
pub(crate) use grid::on_grid;
use sifting::spread_out;
pub(crate) use sifting::{Scored, cheapest, first_weights, lowest, lowest_for_each_item, working_size};

use super::bits::{approximate, mix};
use super::exact::{Certificate, Domain};
use super::instance::{Instance, NONE};
use super::sabotage::{Proposed, tamper};
use crate::simplex::{Checkpoint, Simplex, Variable};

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
    stand_ins: usize,
    /// The column of each combination, or `NONE`.
    columns: Vec<u32>,
    /// The simplex sees each item's amounts multiplied by this.
    item_scales: Vec<f64>,
    /// It sees costs divided by this.
    pub cost_scale: f64,
    pub is_perturbed: bool,
}

impl Relaxation {
    pub(crate) fn new(instance: &Instance, domain: &Domain, mut chosen: Vec<u32>, basis: &Basis) -> Self {
        let scale = |largest: i64| if largest <= 4 { 1.0 } else { 1.0 / (1u64 << largest.ilog2()) as f64 };
        let item_scales: Vec<f64> = instance.items.iter().map(|item| scale(item.shape.largest_amount)).collect();
        let limits = instance.items.iter().zip(&item_scales).map(|(item, scale)| {
            // A missing limit is put just out of reach, since the simplex needs both.
            let (loads, margin) = (item.shape.loads, i128::from(item.shape.largest_amount.max(1)));
            let lower = item.lower.max(loads.least.min(item.upper) - margin);
            let upper = item.upper.min(loads.most.max(item.lower) + margin);
            (approximate(lower) * scale, approximate(upper.max(lower)) * scale)
        });
        let simplex = Simplex::new(&limits.collect::<Vec<_>>());
        let (columns, cost_scale) = (vec![NONE; instance.len()], instance.cost_scale());
        let mut relaxation =
            Self { simplex, members: Vec::new(), stand_ins: 0, columns, item_scales, cost_scale, is_perturbed: true };
        chosen.extend(basis.combinations());
        relaxation.append(instance, domain, chosen);
        let member = |member: &Member| match member.variable {
            Variable::Column(own) => (Variable::Column(relaxation.columns[own as usize]), f64::from(member.edge)),
            slack => (slack, f64::from(member.edge)),
        };
        let scaled = basis.weights.iter().zip(&relaxation.item_scales);
        let duals: Vec<f64> = scaled.map(|(weight, scale)| weight / scale / cost_scale).collect();
        relaxation.stand_ins = relaxation.simplex.start(basis.members.iter().map(member), &duals);
        relaxation.members.resize(relaxation.members.len() + relaxation.stand_ins, NONE);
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
                let scaled = entries.map(|(item, amount)| (item as u32, amount as f64 * self.item_scales[item]));
                let (cost, counts) = (self.cost(instance, combination), domain.counts[index]);
                self.simplex.add_column(scaled, cost);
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

    fn unscaled(&self, duals: impl Iterator<Item = f64>) -> Vec<f64> {
        duals.zip(&self.item_scales).map(|(dual, scale)| dual * scale * self.cost_scale).collect()
    }

    fn proposed(&self, duals: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut weights = self.unscaled(duals);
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
        let multipliers = self.simplex.tableau_multipliers(self.columns[combination] as usize)?;
        let mut row: Vec<f64> = multipliers.iter().zip(&self.item_scales).map(|(own, scale)| own * scale).collect();
        tamper(Proposed::TableauRows, row.iter_mut());
        Some(row)
    }

    /// The combinations that the simplex takes.
    pub(crate) fn support(&self) -> Vec<Share> {
        let share = |(column, &member): (usize, &u32)| Share {
            combination: member as usize,
            count: self.simplex.value(column),
        };
        let shares = self.members.iter().enumerate().map(share);
        let mut support: Vec<_> =
            shares.filter(|share| share.count > 1e-9 && share.combination != NONE as usize).collect();
        tamper(Proposed::Counts, support.iter_mut().map(|share| &mut share.count));
        support
    }

    /// A checkpoint's basis, or else the present one.
    pub(crate) fn basis(&self, checkpoint: Option<&Checkpoint>) -> Basis {
        let member = |(variable, edge): (Variable, f64)| {
            let variable = match variable {
                Variable::Column(column) => Variable::Column(self.members[column as usize]),
                slack => slack,
            };
            (variable != Variable::Column(NONE)).then_some(Member { variable, edge: edge as f32 })
        };
        let (members, weights) = match checkpoint {
            Some(saved) => (saved.members().filter_map(member).collect(), self.unscaled(saved.duals())),
            None => (self.simplex.members().filter_map(member).collect(), self.unscaled(self.simplex.duals())),
        };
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
