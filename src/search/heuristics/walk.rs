//! A local search for pure covering, after the row weighting of Gao, Yao, Weise and Li.
//!
//! It stays under the cutoff, so some items are always uncovered. Each step takes the best combination for one of them
//! and drops the least useful. An item that stays uncovered grows in urgency, which pushes the walk out of each hollow.

use crate::search::context::Context;
use crate::search::exact::certificate::approximate;
use crate::search::instance::{Instance, NONE};
use crate::search::relaxation::{lowest, lowest_for_each_item};
use crate::search::tree::explore::Root;
use crate::search::{Technique, mix};

struct Walk<'a> {
    instance: &'a Instance,
    /// By item: how many selected combinations hold it, the exclusive or of those, and its urgency.
    holders: Vec<(u32, u32)>,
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

/// Walks on the combinations with the least excess, until `patience` work has brought nothing better.
pub(crate) fn walk(root: &Root, seed: u64, patience: u64, context: &mut Context<'_>) {
    if !suits(&root.instance, context) {
        return;
    }
    let whole = &*root.instance;
    let gap = root.aggregation.gap(whole, context.goal.cutoff).unwrap_or(i128::MAX);
    let alive = root.aggregation.excesses.iter().zip(0..).filter(|entry| *entry.0 <= gap);
    let mut scored: Vec<_> = alive.map(|(excess, index)| (approximate(*excess), index)).collect();
    let mut core = lowest_for_each_item::<2>(whole, scored.iter().copied());
    let basics =
        root.warm.members.iter().filter(|member| matches!(member.0, crate::simplex::Variable::Column(_))).count();
    core.extend(lowest(&mut scored, (4 + 2 * (seed % 3) as usize) * basics));
    core.sort_unstable();
    core.dedup();
    let (instance, _) = whole.restrict(core.into_iter().map(|own| (own as usize, 0, 1)));
    context.effort.work += 3 * whole.size();
    if instance.items.iter().all(|item| item.shape.length > 0) {
        context.partially(Technique::Walking, u64::MAX, |context| Walk::new(&instance).run(seed, patience, context));
    }
}

pub(crate) fn suits(instance: &Instance, context: &Context<'_>) -> bool {
    context.uses(Technique::Walking)
        && context.goal.wants_one()
        && instance.items.iter().all(|item| item.is_cover() || item.origin == NONE)
        && instance.combinations.iter().all(|own| own.cost > 0 && own.most == 1)
}

impl<'a> Walk<'a> {
    fn new(instance: &'a Instance) -> Self {
        // Cuts hold for every cover anyway, so they start covered and never grow urgent.
        let is_real = |item: usize| instance.items[item].origin != NONE;
        Self {
            instance,
            holders: (0..instance.items.len()).map(|item| (if is_real(item) { 0 } else { 2 }, 0)).collect(),
            urgencies: vec![1; instance.items.len()],
            uncovered: (0..instance.items.len() as u32).filter(|&item| is_real(item as usize)).collect(),
            stakes: (0..instance.len())
                .map(|own| instance.matrix.entries(own).filter(|entry| is_real(entry.0)).count() as i64)
                .collect(),
            last_moved: vec![0; instance.len()],
            selected: Vec::new(),
            cost: instance.offset,
            steps: 0,
            work: 0,
        }
    }

    fn run(&mut self, seed: u64, patience: u64, context: &mut Context<'_>) {
        let mut give_up_at = context.effort.work + patience + 20 * self.instance.size();
        while context.effort.work < give_up_at && (!self.steps.is_multiple_of(256) || !context.should_stop()) {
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
                    give_up_at = give_up_at.max(context.effort.work + patience);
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
            context.effort.work += 100 + std::mem::take(&mut self.work);
        }
    }

    /// The one with the highest or lowest stake for its cost, and on a tie the one that has rested longest.
    fn best<'c>(&self, among: impl Iterator<Item = &'c u32>, sign: f64) -> Option<u32> {
        let mut best = (f64::NEG_INFINITY, 0, None);
        for &own in among {
            let (score, moved) = (
                sign * self.stakes[own as usize] as f64 / self.instance.combinations[own as usize].cost as f64,
                self.last_moved[own as usize],
            );
            if score >= best.0 && (score > best.0 || moved < best.1) {
                best = (score, moved, Some(own));
            }
        }
        best.2
    }

    fn switch(&mut self, own: u32, takes: bool) {
        let (instance, sign) = (self.instance, if takes { 1 } else { -1 });
        let stake = self.stakes[own as usize];
        for &item in instance.matrix.indices(own as usize) {
            let ((count, which), urgency) = (&mut self.holders[item as usize], sign * self.urgencies[item as usize]);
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
