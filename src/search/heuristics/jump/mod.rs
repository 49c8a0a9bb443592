//! A local search over counts that may break limits. It needs no relaxation and no first selection.
//!
//! Each step looks at a few broken items, and jumps one of their combinations to the count that mends the item. An item
//! that no jump mends for free grows in urgency, which pushes the search out of each hollow. Once nothing is broken, the
//! cost plays that part. This follows the Feasibility Jump of Luteberget and Sartor, and Local-MIP of Lin, Zou and Cai.

mod gauge;

use std::sync::Arc;

use fastrand::Rng;
use gauge::{Gauge, Urn};

use super::slack::Slacks;
use super::{Heuristic, Seen};
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::instance::Instance;

const ITEMS_FOR_STEP: usize = 2;
const JUMPS_FOR_ITEM: usize = 24;
/// A jump is not undone for at least this many steps, and at most three times as many.
const TENURE: u64 = 3;
/// Loads and costs must stay below this.
const LARGEST: i128 = 1 << 60;

#[derive(Clone, Copy)]
struct Jump {
    combination: usize,
    change: i64,
    gain: f32,
}

/// The step before which a combination may not rise, and may not fall.
#[derive(Clone, Copy, Default)]
struct Rest {
    rise: u64,
    fall: u64,
}

/// It keeps its place and its urgencies from one run to the next.
pub(crate) struct Jumper {
    instance: Arc<Instance>,
    slacks: Vec<Slacks>,
    is_slack: Vec<bool>,
    gauges: Vec<Gauge>,
    counts: Vec<i64>,
    rests: Vec<Rest>,
    /// With the slacks, and without the offset.
    cost: i128,
    broken: Urn,
    /// The items whose slack costs something.
    strained: Urn,
    /// The combinations whose count could cost less.
    costly: Urn,
    /// What a unit of cost weighs, and by how much that grows at a time.
    thrift: f32,
    thrift_unit: f32,
    /// The least cost at which it has stood with nothing broken.
    record: i128,
    steps: u64,
    random: Rng,
    work: u64,
}

impl Jumper {
    /// `None` if the numbers are too large.
    pub(crate) fn new(instance: &Arc<Instance>) -> Option<Self> {
        if instance.items.iter().any(|item| item.shape.loads.width() > LARGEST) || instance.costs.width() > LARGEST {
            return None;
        }
        let slacks = Slacks::of(instance);
        let is_slack = Slacks::marks(&slacks, instance);
        let gauge = |(index, slacks): (usize, &Slacks)| {
            let item = &instance.items[index];
            let [lower, upper] = [item.lower, item.upper].map(|limit| limit.clamp(-2 * LARGEST, 2 * LARGEST) as i64);
            let [below, above] = [slacks.below, slacks.above].map(|slack| slack.map(|own| instance.combinations[own]));
            let total: f32 = instance.by_item().entries(index).map(|(_, amount)| amount.abs() as f32).sum();
            let unit = item.shape.length.max(1) as f32 / total.max(1.0);
            Gauge {
                load: 0,
                lower,
                upper,
                floor: lower - below.map_or(0, |own| own.most),
                ceiling: upper + above.map_or(0, |own| own.most),
                price_below: below.map_or(0.0, |own| own.cost as f32),
                price_above: above.map_or(0.0, |own| own.cost as f32),
                urgency: unit,
                unit,
            }
        };
        let costs = instance.combinations.iter().map(|own| own.cost.abs() as f32).filter(|cost| *cost > 0.0);
        let thrift_unit = 0.2 * costs.clone().count() as f32 / costs.sum::<f32>().max(1.0);
        let mut jumper = Self {
            gauges: slacks.iter().enumerate().map(gauge).collect(),
            counts: vec![0; instance.len()],
            rests: vec![Rest::default(); instance.len()],
            cost: 0,
            broken: Urn::new(slacks.len()),
            strained: Urn::new(slacks.len()),
            costly: Urn::new(instance.len()),
            thrift: 0.1 * thrift_unit,
            thrift_unit,
            record: i128::MAX,
            steps: 0,
            random: Rng::with_seed(1),
            work: 8 * instance.size(),
            instance: Arc::clone(instance),
            slacks,
            is_slack,
        };
        for item in 0..instance.items.len() {
            jumper.cost += jumper.slack_cost(item);
            jumper.file(item);
        }
        for combination in 0..instance.len() {
            jumper.costly.set(combination, instance.combinations[combination].cost < 0);
        }
        Some(jumper)
    }

    /// Each of an item's slacks with the count that its load calls for.
    #[inline]
    fn slack_counts(&self, item: usize) -> impl Iterator<Item = (usize, i64)> {
        let (gauge, slacks) = (&self.gauges[item], self.slacks[item]);
        let below = slacks.below.map(|own| (own, (gauge.lower - gauge.load.max(gauge.floor)).max(0)));
        below.into_iter().chain(slacks.above.map(|own| (own, (gauge.load.min(gauge.ceiling) - gauge.upper).max(0))))
    }

    #[inline]
    fn slack_cost(&self, item: usize) -> i128 {
        self.slack_counts(item).map(|(own, count)| i128::from(self.instance.combinations[own].cost * count)).sum()
    }

    #[inline]
    fn file(&mut self, item: usize) {
        let Gauge { load, lower, upper, floor, ceiling, price_below, price_above, .. } = self.gauges[item];
        self.broken.set(item, load < floor || load > ceiling);
        self.strained.set(item, (load < lower && price_below > 0.0) || (load > upper && price_above > 0.0));
    }

    fn apply(&mut self, instance: &Instance, combination: usize, change: i64) {
        let own = instance.combinations[combination];
        self.counts[combination] += change;
        self.cost += i128::from(own.cost * change);
        let count = self.counts[combination];
        self.costly.set(combination, (own.cost > 0 && count > 0) || (own.cost < 0 && count < own.most));
        for (item, amount) in instance.matrix.entries(combination) {
            let gauge = &mut self.gauges[item];
            let (before, after) = (gauge.load, gauge.load + amount * change);
            if before.min(after) >= gauge.lower && before.max(after) <= gauge.upper {
                gauge.load = after;
                continue;
            }
            self.cost -= self.slack_cost(item);
            self.gauges[item].load = after;
            self.cost += self.slack_cost(item);
            self.file(item);
        }
        self.work += 20 + 6 * instance.matrix.indices(combination).len() as u64;
    }

    /// Keeps the better of a jump and the best so far, unless the jump would undo a recent one.
    #[inline]
    fn consider(&mut self, instance: &Instance, combination: usize, change: i64, best: &mut Option<Jump>) {
        let (own, rest) = (&instance.combinations[combination], self.rests[combination]);
        let change = change.clamp(-self.counts[combination], own.most - self.counts[combination]);
        if change == 0 || self.steps < if change > 0 { rest.rise } else { rest.fall } {
            return;
        }
        let mut gain = -self.thrift * own.cost as f32 * change as f32;
        for (item, amount) in instance.matrix.entries(combination) {
            let gauge = &self.gauges[item];
            gain += gauge.trouble(gauge.load, self.thrift) - gauge.trouble(gauge.load + amount * change, self.thrift);
        }
        self.work += 15 + 5 * instance.matrix.indices(combination).len() as u64;
        if best.is_none_or(|best| gain > best.gain) {
            *best = Some(Jump { combination, change, gain });
        }
    }

    /// Considers some of the jumps that bring an item's load between two limits.
    fn consider_item(&mut self, instance: &Instance, item: usize, (lower, upper): (i64, i64), best: &mut Option<Jump>) {
        let (load, by_item) = (self.gauges[item].load, instance.by_item());
        let (need, length) = (load.clamp(lower, upper.max(lower)) - load, by_item.indices(item).len());
        // A stride that shares no factor with the length visits each entry once.
        let stride = [7919, 104_729][usize::from(length.is_multiple_of(7919))] % length.max(1);
        let (mut place, mut left) = (self.random.u32(..length.max(1) as u32) as usize, JUMPS_FOR_ITEM);
        for _ in 0..length.min(40 * JUMPS_FOR_ITEM) {
            let (combination, amount) = by_item.entry(item, place);
            place = if place + stride >= length { place + stride - length } else { place + stride };
            self.work += 4;
            let rises = (need > 0) == (amount > 0);
            let room = if rises {
                instance.combinations[combination].most - self.counts[combination]
            } else {
                self.counts[combination]
            };
            if room > 0 && !self.is_slack[combination] {
                let size = if room == 1 { 1 } else { need.unsigned_abs().div_ceil(amount.unsigned_abs()) as i64 };
                self.consider(instance, combination, if rises { size } else { -size }, best);
                left -= 1;
                if left == 0 {
                    break;
                }
            }
        }
    }

    /// The best of some jumps that mend a broken item. If none gains, those items grow in urgency.
    fn mending_jump(&mut self, instance: &Instance) -> Option<Jump> {
        let (mut best, mut items) = (None, [0; ITEMS_FOR_STEP]);
        let items = &mut items[..self.broken.members.len().min(ITEMS_FOR_STEP)];
        for item in items.iter_mut() {
            *item = self.broken.draw(&mut self.random)?;
            self.consider_item(instance, *item, (self.gauges[*item].floor, self.gauges[*item].ceiling), &mut best);
        }
        if best.is_none_or(|best| best.gain <= 0.0) {
            items.iter().for_each(|&item| self.gauges[item].urgency += self.gauges[item].unit);
        }
        best
    }

    /// The best of some jumps that lower the cost. If none gains, the cost grows in urgency.
    fn saving_jump(&mut self, instance: &Instance) -> Option<Jump> {
        let mut best = None;
        if let Some(item) = self.strained.draw(&mut self.random) {
            self.consider_item(instance, item, (self.gauges[item].lower, self.gauges[item].upper), &mut best);
        }
        for _ in 0..self.costly.members.len().min(JUMPS_FOR_ITEM / 2) {
            let combination = self.costly.draw(&mut self.random)?;
            let size = 1 + (self.random.i64(0..instance.combinations[combination].most) >> self.random.u32(0..50));
            self.consider(instance, combination, -instance.combinations[combination].cost.signum() * size, &mut best);
        }
        if best.is_none_or(|best| best.gain <= 0.0) {
            self.thrift += 0.1 * self.thrift_unit;
        }
        best
    }

    fn breaks(&self, instance: &Instance, jump: Jump) -> bool {
        instance.matrix.entries(jump.combination).any(|(item, amount)| {
            let gauge = &self.gauges[item];
            !(gauge.floor..=gauge.ceiling).contains(&(gauge.load + amount * jump.change))
        })
    }

    fn all_counts(&self) -> Vec<i64> {
        let mut counts = self.counts.clone();
        (0..self.slacks.len()).flat_map(|item| self.slack_counts(item)).for_each(|(own, count)| counts[own] = count);
        counts
    }

    fn move_to(&mut self, instance: &Instance, counts: &[i64]) {
        for (combination, &count) in counts.iter().enumerate() {
            if count != self.counts[combination] && !self.is_slack[combination] {
                self.apply(instance, combination, count - self.counts[combination]);
            }
        }
        self.work += instance.size();
    }
}

impl Heuristic for &mut Jumper {
    const TECHNIQUE: Technique = Technique::Jumping;

    fn search(self, context: &mut Context<'_>) -> Seen {
        let instance = &*Arc::clone(&self.instance);
        let cutoff = context.goal.cutoff - instance.offset();
        if let Some(best) = context.goal.best().filter(|_| cutoff + 1 < self.record) {
            self.move_to(instance, &instance.nearest_counts(best.selection));
            self.record = cutoff + 1;
        }
        let mut found = None;
        while !self.steps.is_multiple_of(64) || !context.budget.should_stop() {
            self.steps += 1;
            let is_whole = self.broken.members.is_empty();
            let jump = if is_whole { self.saving_jump(instance) } else { self.mending_jump(instance) };
            // Copying the counts takes long, so it waits until they have stopped getting better.
            let is_record = is_whole && self.cost < self.record;
            if is_record && jump.is_none_or(|jump| jump.gain <= 0.0 || self.breaks(instance, jump)) {
                (found, self.record) = (Some(self.all_counts()), self.cost);
                self.work += (instance.len() + 3 * instance.items.len()) as u64;
            }
            if let Some(Jump { combination, change, .. }) = jump {
                self.apply(instance, combination, change);
                let (rest, until) = (&mut self.rests[combination], self.steps + self.random.u64(TENURE..=3 * TENURE));
                *if change > 0 { &mut rest.fall } else { &mut rest.rise } = until;
            }
            context.budget.spend(30 + std::mem::take(&mut self.work));
        }
        if self.broken.members.is_empty() && self.cost < self.record {
            (found, self.record) = (Some(self.all_counts()), self.cost);
        }
        self.steps += 1;
        found.into_iter().for_each(|counts| _ = context.offer(instance, counts.into_iter().enumerate()));
        Seen::Some
    }
}
