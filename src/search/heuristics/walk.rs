//! A local search for pure covering, after the row weighting of Gao, Yao, Weise and Li.
//!
//! It stays under the cutoff, so some items are always uncovered. Each step takes the best combination for one of them
//! and drops the least useful. An item that stays uncovered grows in urgency, which pushes the walk out of each hollow.

use super::{Heuristic, Seen};
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::mix;
use crate::search::context::Context;
use crate::search::frame::Snapshot;
use crate::search::instance::{Fidelity, Instance, NONE};
use crate::search::relaxation::{Scored, lowest, lowest_for_each_item};

/// Walks on the combinations with the least excess, until `patience` work has brought nothing better.
pub(crate) struct Walk<'r> {
    /// Its instance must suit.
    pub root: &'r Snapshot,
    pub seed: u64,
    pub patience: u64,
}

/// The selected combinations that hold an item.
#[derive(Clone, Copy)]
struct Holders {
    count: u32,
    /// The exclusive or of their indices, which names a single one.
    which: u32,
}

struct Walker<'a> {
    instance: &'a Instance,
    // By item.
    holders: Vec<Holders>,
    urgencies: Vec<i64>,
    uncovered: Vec<u32>,
    /// By combination: the urgency that taking it would cover, or dropping it would uncover.
    stakes: Vec<i64>,
    last_moved: Vec<u64>,
    selected: Vec<u32>,
    cost: i128,
    steps: u64,
    work: u64,
}

impl Walk<'_> {
    pub(crate) fn suits(instance: &Instance, context: &Context<'_>) -> bool {
        context.uses(Technique::Walking)
            && context.goal.want.is_one()
            && instance.fidelity() == Fidelity::Exact
            && instance.lasting_items().all(|item| item.is_cover())
            && instance.combinations.iter().all(|own| own.cost > 0 && own.most == 1)
    }
}

impl Heuristic for Walk<'_> {
    const TECHNIQUE: Technique = Technique::Walking;

    fn search(self, context: &mut Context<'_>) -> Seen {
        let (whole, certificate) = (&*self.root.instance, &self.root.certificate);
        let gap = certificate.gap(whole, context.goal.cutoff).unwrap_or(i128::MAX);
        let alive = (0..whole.len()).filter(|&own| certificate.excesses[own] <= gap);
        let mut scored: Vec<_> = alive.map(|own| Scored::by_excess(certificate, own)).collect();
        let mut core = lowest_for_each_item::<2>(whole, scored.iter().copied());
        core.extend(lowest(&mut scored, (4 + 2 * (self.seed % 3) as usize) * self.root.basis.combinations().count()));
        core.sort_unstable();
        core.dedup();
        let (instance, _) = whole.restrict(core.into_iter().map(|own| (own as usize, Counts::ONCE)));
        context.budget.spend(3 * whole.size());
        if instance.items.iter().all(|item| item.shape.length > 0) {
            Walker::new(&instance).run(self.seed, self.patience, context);
        }
        Seen::Some
    }
}

impl<'a> Walker<'a> {
    fn new(instance: &'a Instance) -> Self {
        // Cuts hold for every cover anyway, so they start covered and never grow urgent.
        let is_real = |item: usize| instance.items[item].is_lasting();
        Self {
            instance,
            holders: (0..instance.items.len())
                .map(|item| Holders { count: if is_real(item) { 0 } else { 2 }, which: 0 })
                .collect(),
            urgencies: vec![1; instance.items.len()],
            uncovered: (0..instance.items.len() as u32).filter(|&item| is_real(item as usize)).collect(),
            stakes: (0..instance.len())
                .map(|own| instance.matrix.entries(own).filter(|&(item, _)| is_real(item)).count() as i64)
                .collect(),
            last_moved: vec![0; instance.len()],
            selected: Vec::new(),
            cost: instance.offset(),
            steps: 0,
            work: 0,
        }
    }

    fn run(&mut self, seed: u64, patience: u64, context: &mut Context<'_>) {
        let mut give_up_at = context.budget.work + patience + 20 * self.instance.size();
        while context.budget.work < give_up_at && (!self.steps.is_multiple_of(256) || !context.budget.should_stop()) {
            self.steps += 1;
            let mut newest = NONE;
            if let Some(&item) = self.uncovered.get(mix(seed << 40 | self.steps) as usize % self.uncovered.len().max(1))
            {
                let users = self.instance.by_item().indices(item as usize);
                let rested = users.iter().filter(|&&user| {
                    self.last_moved[user as usize] == 0 || self.last_moved[user as usize] + 2 < self.steps
                });
                newest = self.best(rested, 1.0).unwrap_or(users[0]);
                self.switch(newest, true);
            }
            while self.cost > context.goal.cutoff || self.uncovered.is_empty() {
                let Some(least) = self
                    .best(self.selected.iter().filter(|&&own| own != newest), -1.0)
                    .or(self.selected.first().copied())
                else {
                    return;
                };
                if self.uncovered.is_empty()
                    && self.stakes[least as usize] > 0
                    && self.cost <= context.goal.cutoff
                    && context.offer(self.instance, self.selected.iter().map(|&own| (own as usize, 1)))
                {
                    give_up_at = give_up_at.max(context.budget.work + patience);
                }
                self.switch(least, false);
                self.work += 3 * self.selected.len() as u64;
            }
            // While the first cover is built, urgency would only grow on everything.
            for &item in self.uncovered.iter().take(if self.uncovered.len() < 50 { usize::MAX } else { 0 }) {
                let users = self.instance.by_item().indices(item as usize);
                users.iter().for_each(|&user| self.stakes[user as usize] += 1);
                self.urgencies[item as usize] += 1;
                self.work += 10 + users.len() as u64;
            }
            context.budget.spend(100 + std::mem::take(&mut self.work));
        }
    }

    /// The one with the highest or lowest stake for its cost, and on a tie the one that has rested longest.
    fn best<'c>(&self, among: impl Iterator<Item = &'c u32>, sign: f64) -> Option<u32> {
        let (mut best, mut best_score, mut best_moved) = (None, f64::NEG_INFINITY, 0);
        for &own in among {
            let (score, moved) = (
                sign * self.stakes[own as usize] as f64 / self.instance.combinations[own as usize].cost as f64,
                self.last_moved[own as usize],
            );
            if score >= best_score && (score > best_score || moved < best_moved) {
                (best, best_score, best_moved) = (Some(own), score, moved);
            }
        }
        best
    }

    fn switch(&mut self, own: u32, takes: bool) {
        let (instance, sign) = (self.instance, if takes { 1 } else { -1 });
        let stake = self.stakes[own as usize];
        for &item in instance.matrix.indices(own as usize) {
            let (Holders { count, which }, urgency) =
                (&mut self.holders[item as usize], sign * self.urgencies[item as usize]);
            let (others, other) = if takes { (*count, *which) } else { (*count - 1, *which ^ own) };
            (*count, *which) = (others + u32::from(takes), *which ^ own);
            if others == 1 {
                self.stakes[other as usize] -= urgency;
            } else if others == 0 {
                let users = instance.by_item().indices(item as usize);
                users.iter().for_each(|&user| self.stakes[user as usize] -= urgency);
                self.work += 20 + users.len() as u64;
                match self.uncovered.iter().position(|&known| known == item) {
                    Some(place) => _ = self.uncovered.swap_remove(place),
                    None => self.uncovered.push(item),
                }
            }
        }
        (self.stakes[own as usize], self.last_moved[own as usize]) = (stake, self.steps);
        self.cost += i128::from(sign * instance.combinations[own as usize].cost);
        self.work += 8 * instance.matrix.indices(own as usize).len() as u64;
        match self.selected.iter().position(|&known| known == own) {
            Some(place) => _ = self.selected.swap_remove(place),
            None => self.selected.push(own),
        }
    }
}
