//! The linear relaxation of an instance, over a working set of its combinations.
//!
//! Most combinations of a wide instance never come near the basis. The simplex sees only the promising ones. The
//! exact aggregation prices all of them anyway, and those that it finds attractive join the set. This is sifting.

use super::exact::certificate::{Aggregation, approximate};
use super::exact::domain::Domain;
use super::instance::restrict::Link;
use super::instance::{Instance, NONE};
use super::mix;
use crate::simplex::{Simplex, Variable};

/// Costs are raised by about this share, to break the ties on which the simplex would stall.
pub(crate) const PERTURBATION: f64 = 5e-7;

/// A basis and its weights in an instance's own indices. An empty one is a cold start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Warm {
    pub members: Vec<(Variable, f32)>,
    pub weights: Vec<f64>,
}

impl Warm {
    /// For the restricted instance of a link.
    pub(super) fn below(&self, link: &Link) -> Self {
        let mut weights = vec![0.0; link.items.len().min(self.weights.len())];
        for (weight, &place) in self.weights.iter().zip(&link.item_places).filter(|(_, place)| **place != NONE) {
            weights[place as usize] += weight;
        }
        let place = |variable| match variable {
            Variable::Slack(item) => {
                let place = link.item_places[item as usize];
                (link.items.get(place as usize) == Some(&item)).then_some(Variable::Slack(place))
            }
            Variable::Column(combination) => {
                let place = link.combinations.binary_search_by_key(&combination, |entry| entry.0).ok()?;
                Some(Variable::Column(place as u32))
            }
        };
        Self {
            members: self.members.iter().filter_map(|&(variable, edge)| Some((place(variable)?, edge))).collect(),
            weights,
        }
    }

    /// For the parent of a link.
    pub(super) fn above(mut self, link: &Link) -> Self {
        let mut weights = vec![0.0; link.item_places.len()];
        self.weights.iter().zip(&link.items).for_each(|(weight, &parent)| weights[parent as usize] = *weight);
        for (variable, _) in &mut self.members {
            *variable = match *variable {
                Variable::Slack(item) => Variable::Slack(link.items[item as usize]),
                Variable::Column(combination) => Variable::Column(link.combinations[combination as usize].0),
            };
        }
        Self { members: self.members, weights }
    }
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

/// How many combinations a working set starts with, or `None` if it may as well hold all.
pub(crate) fn working_size(instance: &Instance, settings: &crate::search::Settings) -> Option<usize> {
    let size = (4 * instance.items.len()).max(settings.threshold(100) as usize);
    (instance.len() > 3 * size).then_some(size)
}

impl Relaxation {
    pub(super) fn new(instance: &Instance, domain: &Domain, mut chosen: Vec<u32>, warm: &Warm) -> Self {
        let scale = |largest: i64| if largest <= 4 { 1.0 } else { 1.0 / (1u64 << largest.ilog2()) as f64 };
        let item_scales: Vec<f64> = instance.items.iter().map(|item| scale(item.shape.largest_amount)).collect();
        let limits = instance.items.iter().zip(&item_scales).map(|(item, scale)| {
            // A missing limit is put just out of reach, since the simplex needs both.
            let [least, greatest] = item.shape.loads;
            let margin = i128::from(item.shape.largest_amount.max(1));
            let (lower, upper) =
                (item.lower.max(least.min(item.upper) - margin), item.upper.min(greatest.max(item.lower) + margin));
            (approximate(lower) * scale, approximate(upper.max(lower)) * scale)
        });
        let simplex = Simplex::new(&limits.collect::<Vec<_>>());
        let columns = vec![NONE; instance.len()];
        let cost_scale = instance.cost_scale;
        let mut relaxation =
            Self { simplex, members: Vec::new(), stand_ins: 0, columns, item_scales, cost_scale, is_perturbed: true };
        chosen.extend(warm.members.iter().filter_map(|member| match member.0 {
            Variable::Column(combination) => Some(combination),
            Variable::Slack(_) => None,
        }));
        relaxation.append(instance, domain, chosen);
        let member = |&(variable, edge): &(Variable, f32)| match variable {
            Variable::Column(combination) => {
                (Variable::Column(relaxation.columns[combination as usize]), f64::from(edge))
            }
            slack => (slack, f64::from(edge)),
        };
        let duals: Vec<f64> = warm
            .weights
            .iter()
            .zip(&relaxation.item_scales)
            .map(|(weight, scale)| weight / scale / cost_scale)
            .collect();
        relaxation.stand_ins = relaxation.simplex.start(warm.members.iter().map(member), &duals);
        relaxation.members.resize(relaxation.members.len() + relaxation.stand_ins, NONE);
        relaxation.simplex.flips_up = !instance.is_combinatorial();
        relaxation
    }

    pub(super) fn len(&self) -> usize {
        self.members.len() - self.stand_ins
    }

    fn cost(&self, instance: &Instance, combination: u32) -> f64 {
        let own = instance.combinations[combination as usize];
        let cost = own.cost as f64 / self.cost_scale;
        let noise = 1.0 + (mix(own.origin.into()) >> 40) as f64 / (1 << 24) as f64;
        let size =
            if self.is_perturbed { PERTURBATION / 2.0 * (cost.abs() + 0.1) / own.most.min(1000) as f64 } else { 0.0 };
        cost + size * noise
    }

    fn append(&mut self, instance: &Instance, domain: &Domain, mut chosen: Vec<u32>) {
        // Neighbours of one length waste no lanes in pricing.
        let length = |combination: u32| instance.matrix.indices(combination as usize).len() as u64;
        let mut keys: Vec<u64> =
            chosen.drain(..).map(|combination| length(combination) << 32 | u64::from(combination)).collect();
        keys.sort_unstable();
        for combination in keys.into_iter().map(|key| key as u32) {
            let (index, column) = (combination as usize, self.members.len());
            if self.columns[index] == NONE {
                self.columns[index] = column as u32;
                self.members.push(combination);
                let entries = instance
                    .matrix
                    .entries(index)
                    .map(|(item, amount)| (item as u32, amount as f64 * self.item_scales[item]));
                let cost = self.cost(instance, combination);
                self.simplex.add_column(entries, cost);
                self.simplex.set_bounds(column, domain.counts[index][0] as f64, domain.counts[index][1] as f64);
            }
        }
    }

    /// Adds combinations to the working set. Returns whether there were any.
    pub(super) fn admit(&mut self, instance: &Instance, domain: &Domain, chosen: Vec<u32>) -> bool {
        let before = self.members.len();
        self.append(instance, domain, chosen);
        if self.members.len() > before {
            self.simplex.reprice();
        }
        self.members.len() > before
    }

    /// Gives the simplex the domain's counts.
    pub(super) fn follow(&mut self, instance: &Instance, domain: &Domain) {
        let missing = domain.raised.iter().copied().filter(|&combination| self.columns[combination as usize] == NONE);
        self.admit(instance, domain, missing.collect());
        for (column, &combination) in self.members.iter().enumerate().filter(|entry| *entry.1 != NONE) {
            let [least, most] = domain.counts[combination as usize];
            self.simplex.set_bounds(column, least as f64, most as f64);
        }
        self.simplex.work += 3 * self.members.len() as u64;
    }

    pub(super) fn set_perturbed(&mut self, instance: &Instance, is_perturbed: bool) {
        self.is_perturbed = is_perturbed;
        let costs: Vec<_> =
            self.members.iter().map(|&member| (member != NONE).then(|| self.cost(instance, member))).collect();
        self.simplex.set_costs(costs.into_iter(), if is_perturbed { 1e-9 } else { 1e-13 });
    }

    /// The simplex's multipliers for its rows, as weights for the instance's items.
    pub(super) fn weights(&self, duals: impl Iterator<Item = f64>) -> Vec<f64> {
        duals.zip(&self.item_scales).map(|(dual, scale)| dual * scale * self.cost_scale).collect()
    }

    /// The multipliers of the items that give a combination's row of the tableau, if it is basic.
    pub(super) fn tableau_multipliers(&mut self, combination: usize) -> Option<Vec<f64>> {
        let multipliers = self.simplex.tableau_multipliers(self.columns[combination] as usize)?;
        Some(multipliers.iter().zip(&self.item_scales).map(|(multiplier, scale)| multiplier * scale).collect())
    }

    /// The combinations that the simplex takes, and how much of each.
    pub(super) fn support(&self) -> Vec<(usize, f64)> {
        let values =
            self.members.iter().enumerate().map(|(column, &member)| (member as usize, self.simplex.value(column)));
        values.filter(|entry| entry.1 > 1e-9 && entry.0 != NONE as usize).collect()
    }

    pub(super) fn warm(
        &self,
        members: impl Iterator<Item = (Variable, f64)>,
        duals: impl Iterator<Item = f64>,
    ) -> Warm {
        let member = |(variable, edge)| match variable {
            Variable::Column(column) => (Variable::Column(self.members[column as usize]), edge as f32),
            slack => (slack, edge as f32),
        };
        let members = members.map(member).filter(|member| member.0 != Variable::Column(NONE));
        Warm { members: members.collect(), weights: self.weights(duals) }
    }

    /// The combinations outside the working set that may be taken and whose excess is below `limit`.
    fn outsiders<'a>(&'a self, aggregation: &'a Aggregation, limit: i128) -> impl Iterator<Item = (usize, i128)> + 'a {
        let all = aggregation.excesses.iter().copied().enumerate().take(if self.len() == self.columns.len() {
            0
        } else {
            usize::MAX
        });
        all.filter(move |&(combination, excess)| excess < limit && self.columns[combination] == NONE)
    }

    /// The outsiders that would lower the simplex's objective most.
    pub(super) fn attractive(&self, instance: &Instance, aggregation: &Aggregation) -> Vec<u32> {
        let tolerance = instance.cost_scale * if self.is_perturbed { 1e-7 } else { 1e-13 };
        let limit = -aggregation.scaled(tolerance).max(1);
        let score = |(combination, excess): (usize, i128)| (approximate(excess), combination as u32);
        spread_out(instance, self.outsiders(aggregation, limit).map(score).collect())
    }

    /// The outsiders that would stop the weights from growing along a ray, nearest first.
    pub(super) fn repairing(&self, instance: &Instance, aggregation: &Aggregation, ray: &Aggregation) -> Vec<u32> {
        let score = |(combination, along): (usize, i128)| {
            (approximate(aggregation.excesses[combination]) / -approximate(along), combination as u32)
        };
        spread_out(instance, self.outsiders(ray, 0).map(score).collect())
    }
}

/// Of many scored combinations, the lowest few overall and the lowest for each item.
/// The lowest alone tend to be near copies of each other.
fn spread_out(instance: &Instance, mut scored: Vec<(f64, u32)>) -> Vec<u32> {
    let wanted = 2 * instance.items.len() + 30;
    if scored.len() <= 2 * wanted {
        return scored.into_iter().map(|entry| entry.1).collect();
    }
    let mut chosen = lowest_for_each_item::<2>(instance, scored.iter().copied());
    chosen.extend(lowest(&mut scored, wanted));
    chosen
}

/// The indices with the lowest scores, in no order.
pub(crate) fn lowest(scored: &mut [(f64, u32)], wanted: usize) -> impl Iterator<Item = u32> {
    if wanted < scored.len() {
        scored.select_nth_unstable_by(wanted, |left, right| left.0.total_cmp(&right.0).then(left.1.cmp(&right.1)));
    }
    scored.iter().take(wanted).map(|entry| entry.1)
}

/// For each item, the `COUNT` lowest of the scored combinations that use it. One may be named many times.
pub(crate) fn lowest_for_each_item<const COUNT: usize>(
    instance: &Instance,
    scored: impl Iterator<Item = (f64, u32)>,
) -> Vec<u32> {
    let mut best = vec![[(f64::INFINITY, NONE); COUNT]; instance.items.len()];
    let mut bars = vec![f64::INFINITY; instance.items.len()];
    for (score, combination) in scored {
        for &item in instance.matrix.indices(combination as usize) {
            if score < bars[item as usize] {
                let kept = &mut best[item as usize];
                let place = kept.partition_point(|entry| entry.0 <= score);
                kept[place..].rotate_right(1);
                kept[place] = (score, combination);
                bars[item as usize] = kept[COUNT - 1].0;
            }
        }
    }
    best.into_iter().flatten().map(|entry| entry.1).filter(|&combination| combination != NONE).collect()
}

/// A first working set: for each item, the combinations that cost least for their size.
pub(crate) fn cheapest(instance: &Instance) -> Vec<u32> {
    let score = |(index, own): (usize, &crate::search::instance::Combination)| {
        let noise = 1.0 + 1e-12 * (mix(own.origin.into()) >> 44) as f64;
        (own.cost as f64 * noise / instance.matrix.indices(index).len().max(1) as f64, index as u32)
    };
    let mut chosen = lowest_for_each_item::<6>(instance, instance.combinations.iter().enumerate().map(score));
    // Short ones fill the gaps between those, without which the weights would run off to infinity.
    let short = (0..instance.len()).filter(|&own| instance.matrix.indices(own).len() <= 3);
    chosen.extend(lowest_for_each_item::<2>(
        instance,
        short.map(|own| (instance.combinations[own].cost as f64, own as u32)),
    ));
    chosen
}

/// Weights under which hardly any combination is attractive: each item weighs its cheapest user's cost for one item.
pub(crate) fn first_weights(instance: &Instance) -> Vec<f64> {
    let mut weights = vec![f64::INFINITY; instance.items.len()];
    for (index, own) in instance.combinations.iter().enumerate() {
        let items = instance.matrix.indices(index);
        let share = own.cost as f64 / items.len() as f64;
        items.iter().for_each(|&item| {
            weights[item as usize] = if share < weights[item as usize] { share } else { weights[item as usize] }
        });
    }
    let usable = |(weight, item): (f64, &crate::search::instance::Item)| {
        let limit = if weight > 0.0 { item.lower } else { item.upper };
        if weight.is_finite() && limit == 1 && item.is_unit() { weight } else { 0.0 }
    };
    weights.into_iter().zip(&instance.items).map(usable).collect()
}
