//! The aggregation in whole numbers. Any weights give a true bound, so rounding them costs only strength.
//!
//! A selection costs at least the weighted limits, plus the excess of each combination that it takes. The pool's
//! combinations are taken within their counts, and of each family at most so many others, none with an excess under
//! the least that pricing has shown.

#![deny(clippy::float_arithmetic)]

use super::{Combination, Kind, Master, Node};
use crate::generation::form::{Entry, Form};
use crate::generation::pricing::{BOUNDLESS, Odd, Parity, Pricer, Prices};

/// The excess of an edge drops so many bits, so that sums along a path fit in 64.
pub(super) const SPARE_BITS: u32 = 16;

#[derive(Clone)]
pub(in crate::generation) struct Weights {
    /// For each item, and then each added one. One that is not 0 has the limit that it needs.
    pub(super) of_items: Vec<i64>,
    /// What a cost of 1 is multiplied by. It is 0 where only the limits count.
    pub(super) of_cost: i64,
    /// How large a usual cost is in the units of an edge's excess.
    pub(super) usual: i64,
}

#[derive(Clone)]
pub(in crate::generation) struct Certificate {
    pub weights: Weights,
    /// The bound, times the weight of the cost.
    total: i128,
    /// For each family, the excess that the bound allows each member. None is positive.
    allowed: Vec<i64>,
}

impl Weights {
    fn fine_excess(&self, cost: i64, entries: impl Iterator<Item = Entry>) -> i128 {
        let price: i128 =
            entries.map(|entry| i128::from(self.of_items[entry.item as usize]) * i128::from(entry.amount)).sum();
        i128::from(cost) * i128::from(self.of_cost) - price
    }

    fn excess(&self, combination: &Combination, amounts: &[Entry]) -> i128 {
        self.fine_excess(combination.cost, combination.entries.iter().chain(amounts).copied())
    }

    /// Of the cuts that charge for pairs, those that do not fit in a label are left out, which only lowers an excess.
    pub(in crate::generation) fn prices(&self, form: &Form<'_>, node: &Node<'_>, pricer: &Pricer<'_>) -> Prices {
        let network = pricer.network;
        let mut prices = Prices { costs: vec![0; network.edges.len()], usual: self.usual as f64, ..Prices::default() };
        for &own in pricer.edges() {
            let edge = &network.edges[own as usize];
            prices.costs[own as usize] = (self.fine_excess(form.cost(edge), form.entries(edge)) >> SPARE_BITS) as i64;
        }
        let (first, count) = (network.first_edge, network.edges.len());
        let added = node.added.iter().zip(&self.of_items[form.whole.limits.len()..]).filter(|own| *own.1 != 0);
        let mut added: Vec<_> = added.map(|(added, weight)| (added, -weight >> SPARE_BITS)).collect();
        added.sort_by_key(|(_, charge)| std::cmp::Reverse(*charge));
        let mut always_kept = 0;
        for (added, charge) in added {
            match &added.kind {
                Kind::Split | Kind::Capacity => {
                    added.edges.each_within(first, count, |edge| prices.costs[edge] += charge)
                }
                Kind::Subset { kept, .. } if charge > 0 && prices.charges.len() < Odd::BITS as usize => {
                    let bit: Odd = 1 << prices.charges.len();
                    prices.charges.push(charge);
                    prices.parities.resize(count, Parity::default());
                    added.edges.each_within(first, count, |edge| prices.parities[edge].touched |= bit);
                    match kept {
                        Some(kept) => kept.each_within(first, count, |edge| prices.parities[edge].kept |= bit),
                        None => always_kept |= bit,
                    }
                }
                Kind::Subset { .. } => {}
            }
        }
        prices.parities.iter_mut().for_each(|parity| parity.kept |= always_kept);
        prices
    }
}

impl Certificate {
    /// `least` has each family's least excess, and `room` how many more members it may give. `None` if there is no bound.
    pub(super) fn new(
        form: &Form<'_>,
        master: &Master<'_>,
        weights: Weights,
        least: &[i64],
        room: &[Option<i64>],
    ) -> Option<Self> {
        let mut total: i128 = 0;
        let mut add =
            |factor: i128, count: i64| total.checked_add(factor.checked_mul(count.into())?).map(|sum| total = sum);
        for (range, &weight) in master.node.limits(form).zip(&weights.of_items).filter(|own| *own.1 != 0) {
            add(weight.into(), if weight > 0 { range.lower } else { range.upper }?)?;
        }
        for (held, amounts) in master.node.pool.iter().zip(&master.amounts) {
            if !held.is_priced() || held.counts.least > 0 {
                match weights.excess(&held.combination, amounts) {
                    0 => {}
                    excess if excess > 0 || held.is_priced() => add(excess, held.counts.lower()?)?,
                    excess => add(excess, held.counts.upper()?)?,
                }
            }
        }
        let allowed: Vec<i64> =
            least.iter().zip(room).map(|(&least, &room)| if room == Some(0) { 0 } else { least.min(0) }).collect();
        for (&allowed, &room) in allowed.iter().zip(room).filter(|own| *own.0 < 0) {
            add(i128::from(allowed) << SPARE_BITS, room.filter(|_| allowed > -BOUNDLESS)?)?;
        }
        Some(Self { weights, total, allowed })
    }

    /// The least cost of a selection. Without a weight on the cost it is `i64::MAX` if there is none, and else `i64::MIN`.
    pub(in crate::generation) fn bound(&self) -> i64 {
        match i128::from(self.weights.of_cost) {
            0 if self.total > 0 => i64::MAX,
            0 => i64::MIN,
            weight => (-(-self.total).div_euclid(weight)).clamp(i64::MIN.into(), (i64::MAX / 2).into()) as i64,
        }
    }

    /// The bound before it is rounded up, to compare one certificate with another.
    #[expect(clippy::float_arithmetic, reason = "it decides nothing")]
    pub(in crate::generation) fn rough_bound(&self) -> f64 {
        self.total as f64 / self.weights.of_cost.max(1) as f64
    }

    fn gap(&self, cutoff: i64) -> i128 {
        (i128::from(cutoff) * i128::from(self.weights.of_cost)).saturating_sub(self.total)
    }

    /// A further member of a family is in a selection within the cutoff only if its excess is under this.
    pub(in crate::generation) fn threshold(&self, family: usize, cutoff: Option<i64>) -> i64 {
        let threshold = |cutoff| (self.gap(cutoff) >> SPARE_BITS) + i128::from(self.allowed[family]) + 1;
        cutoff.map_or(BOUNDLESS, |cutoff| threshold(cutoff).clamp((-BOUNDLESS).into(), BOUNDLESS.into()) as i64)
    }

    /// Narrows the counts of the explicit combinations to those within the cutoff.
    pub(in crate::generation) fn narrow(&self, form: &Form<'_>, master: &mut Master<'_>, cutoff: i64) {
        let gap = self.gap(cutoff).max(0);
        for place in 0..form.explicit.len() {
            let mut counts = master.node.pool[place].counts;
            let excess = self.weights.excess(&master.node.pool[place].combination, &master.amounts[place]);
            match gap
                .checked_div(excess.abs())
                .filter(|steps| *steps < (counts.most - counts.least).min(1 << 40).into())
            {
                Some(steps) if excess > 0 => counts.most = counts.least + steps as i64,
                Some(steps) => counts.least = counts.most - steps as i64,
                None => continue,
            }
            master.set_counts(place, counts);
        }
    }
}
