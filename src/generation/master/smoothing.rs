//! Prices nearer to the best weights so far than the program's are, which swing wildly (Wentges; Pessoa and others).

use super::{Combination, Master};
use crate::generation::form::{Entry, Form, Range};

pub(super) struct Smoothing {
    /// The weights with the best bound so far, and that bound. Quick passes make it a guess.
    centre: Option<(Vec<f64>, f64)>,
    /// The centre's share in the weights that are priced.
    share: f64,
}

/// The best path that pricing found in a family, with how many more members the family may give.
pub(super) struct Leader<'a> {
    pub combination: &'a Combination,
    pub amounts: Vec<Entry>,
    pub room: f64,
}

impl Smoothing {
    pub(super) fn new(master: &Master<'_>) -> Self {
        let is_fresh = master.node.pool.len() == master.form.explicit.len() && master.node.added.is_empty();
        let given =
            master.node.centre.as_deref().filter(|own| own.len() == master.node.is_slack.len()).map(<[f64]>::to_vec);
        let first = given.or_else(|| is_fresh.then(|| fair_shares(master.form)).flatten());
        // The first round prices the centre itself, to learn its bound.
        Self {
            share: if first.is_some() { 1.0 } else { 0.5 },
            centre: first.map(|weights| (weights, f64::NEG_INFINITY)),
        }
    }

    pub(super) fn into_centre(self) -> Option<std::sync::Arc<[f64]>> {
        Some(self.centre?.0.into())
    }

    /// The weights to price, after so many tries that found nothing for the program. `None` for the program's own.
    pub(super) fn weights(&self, proposed: &[f64], failures: usize) -> Option<Vec<f64>> {
        let share = if failures < 2 { self.share * (1.0 - 0.6 * failures as f64) } else { 0.0 };
        let (centre, _) = self.centre.as_ref().filter(|_| share > 0.05)?;
        Some(centre.iter().zip(proposed).map(|(centre, own)| share * centre + (1.0 - share) * own).collect())
    }

    /// Takes in what pricing found at some weights. If the bound rises towards the program's weights, those get more say.
    pub(super) fn learn(&mut self, master: &Master<'_>, priced: &[f64], leaders: &[Leader<'_>]) {
        let bound = master.guess_bound(priced, leaders);
        if self.centre.is_some() {
            let onward: Vec<f64> =
                priced.iter().zip(&master.solution.weights).map(|(own, to)| own + 1e-3 * (to - own)).collect();
            let is_rising = master.guess_bound(&onward, leaders) >= bound;
            self.share =
                if is_rising { (self.share - 0.1).max(0.0) } else { (self.share + 0.1 * (1.0 - self.share)).min(0.9) };
        }
        if self.centre.as_ref().is_none_or(|(_, best)| bound > *best) {
            self.centre = Some((priced.to_vec(), bound));
        }
    }

    /// A more careful pass may show that the centre's bound was too hopeful.
    pub(super) fn doubt(&mut self) {
        self.centre = None;
    }
}

/// Weights under which few edges gain. They share out the cost of a pack by how much of it each part fills.
fn fair_shares(form: &Form<'_>) -> Option<Vec<f64>> {
    let mut weights = vec![f64::INFINITY; form.whole.limits.len()];
    for network in &form.networks {
        let range = network.main.filter(|(least, greatest)| network.is_packs && least < greatest);
        let rate =
            range.map_or(0.0, |(least, greatest)| form.cost(&network.edges[0]) as f64 / (greatest - least) as f64);
        for (edge, own) in network.edges.iter().zip(0..).skip(1) {
            let cost = form.cost(edge) as f64 + rate * network.changes(own)[0].amount as f64;
            let has_side = |range: Range| if cost > 0.0 { range.lower } else { range.upper }.is_some();
            let needed =
                form.entries(edge).filter(|own| own.amount > 0 && has_side(form.whole.limits[own.item as usize]));
            for Entry { item, amount } in needed.clone() {
                weights[item as usize] =
                    weights[item as usize].min(cost / (amount as f64 * needed.clone().count() as f64));
            }
        }
    }
    let weights: Vec<f64> = weights.into_iter().map(|weight| if weight.is_finite() { weight } else { 0.0 }).collect();
    weights.iter().any(|weight| *weight != 0.0).then_some(weights)
}

impl Master<'_> {
    /// The bound that some weights would give if no path were better than the leaders.
    fn guess_bound(&self, weights: &[f64], leaders: &[Leader<'_>]) -> f64 {
        let limit = |(range, weight): (Range, &f64)| {
            weight * (if *weight > 0.0 { range.lower } else { range.upper }).unwrap_or(0) as f64
        };
        let mut bound: f64 = self.node.limits(self.form).zip(weights).map(limit).sum();
        for (place, held) in
            self.node.pool.iter().enumerate().filter(|(_, held)| !held.is_priced() || held.counts.least > 0)
        {
            let excess = self.excess(place, weights);
            let count = if excess > 0.0 || held.is_priced() { held.counts.least } else { held.counts.most };
            bound += excess * count.clamp(-1_000_000, 1_000_000) as f64;
        }
        bound
            + leaders
                .iter()
                .map(|own| own.room * self.excess_of(own.combination, &own.amounts, weights).min(0.0))
                .sum::<f64>()
    }
}
