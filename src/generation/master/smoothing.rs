//! Prices nearer to the best weights so far than the program's are, which swing wildly (Wentges; Pessoa and others).

use super::{Combination, Master};
use crate::generation::form::Entry;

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
    pub(super) fn new() -> Self {
        Self { centre: None, share: 0.5 }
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

impl Master<'_> {
    /// The bound that some weights would give if no path were better than the leaders.
    fn guess_bound(&self, weights: &[f64], leaders: &[Leader<'_>]) -> f64 {
        let limit = |(range, weight): (crate::generation::form::Range, &f64)| {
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
