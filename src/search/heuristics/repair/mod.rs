//! Frees part of the best selection, chosen by the model's structure, and searches that part afresh.
//!
//! Hard items tie combinations into *blocks*, such as one person's month. Items with slack, and long ones, tie the
//! blocks together. The way of choosing that has lately gained most for its work is tried most, and each grows its
//! part after a search that ran to its end and shrinks it after one that did not.

mod part;

use std::sync::Arc;

use fastrand::Rng;
use part::Part;

use super::slack::Slacks;
use super::{Heuristic, Search, Seen};
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::instance::Instance;
use crate::search::relaxation::Basis;

/// The work for one part, beyond the making of it.
const WORK_FOR_PART: u64 = 12_000_000;
const FIRST_SIZE: f64 = 120.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Way {
    /// Whole blocks that share items.
    Blocks,
    /// A stretch of one block, and the same stretch of others.
    Stretch,
    /// What is near in the graph of items and combinations.
    Near,
    /// The selected combinations of some items, and all that could take their place.
    Rivals,
    /// Where the relaxation and the best selection differ.
    Disputed,
}

/// What one way has done lately.
struct Record {
    way: Way,
    /// The number of combinations to free.
    size: f64,
    /// Both fade.
    gain: f64,
    work: f64,
}

pub(crate) struct Repairer {
    instance: Arc<Instance>,
    slacks: Vec<Slacks>,
    is_slack: Vec<bool>,
    records: Vec<Record>,
    /// The relaxation's counts, once there are any.
    pub guide: Option<Arc<[f32]>>,
    random: Rng,
    search: Search,
}

impl Repairer {
    pub(crate) fn new(instance: &Arc<Instance>, seed: u64, search: Search) -> Self {
        let slacks = Slacks::of(instance);
        let has_wishes = slacks.iter().any(|own| own.iter().any(|slack| instance.combinations[slack].most > 1));
        let ways = [Way::Blocks, Way::Stretch, Way::Near, Way::Rivals, Way::Disputed];
        let ways = ways.into_iter().filter(|way| has_wishes || !matches!(way, Way::Blocks | Way::Stretch));
        Self {
            records: ways.map(|way| Record { way, size: FIRST_SIZE, gain: 0.0, work: 0.0 }).collect(),
            is_slack: Slacks::marks(&slacks, instance),
            instance: Arc::clone(instance),
            slacks,
            guide: None,
            random: Rng::with_seed(seed),
            search,
        }
    }

    /// Each way's chance is its recent gain for its work, with a floor so that none is forgotten.
    fn choose_way(&mut self) -> usize {
        let rate = |record: &Record| record.gain / (record.work + 1.0);
        let floor = 0.1 * self.records.iter().map(rate).fold(1e-30, f64::max);
        let usable = |record: &Record| record.way != Way::Disputed || self.guide.is_some();
        let chances: Vec<f64> =
            self.records.iter().map(|own| if usable(own) { rate(own) + floor } else { 0.0 }).collect();
        let mut left = self.random.f64() * chances.iter().sum::<f64>();
        let is_drawn = |chance: &f64| {
            left -= chance;
            left < 0.0
        };
        chances.iter().position(is_drawn).unwrap_or(0)
    }

    fn repair(&mut self, counts: &[i64], context: &mut Context<'_>) {
        let index = self.choose_way();
        let (instance, record) = (&*self.instance, &mut self.records[index]);
        let (work, cutoff) = (context.budget.work, context.goal.cutoff);
        let mut part = Part {
            instance,
            slacks: &self.slacks,
            counts,
            random: &mut self.random,
            is_free: self.is_slack.clone(),
            freed: Vec::new(),
            is_opened: vec![false; instance.items.len()],
            size: (record.size as usize).min(3 * instance.len() / 4),
            work: 0,
        };
        match (record.way, &self.guide) {
            (Way::Blocks, _) => part.free_blocks(),
            (Way::Stretch, _) => part.free_stretch(),
            (Way::Rivals, guide) => part.free_rivals(guide.as_deref()),
            (Way::Disputed, Some(guide)) => part.free_disputed(guide),
            _ => part.free_near(),
        }
        let range = |own: usize| {
            if part.is_free[own] { Counts::up_to(instance.combinations[own].most) } else { Counts::only(counts[own]) }
        };
        let (smaller, _) = instance.restrict((0..instance.len()).map(|own| (own, range(own))));
        context.budget.spend(part.work + 10 * instance.len() as u64 + 60 * instance.items.len() as u64);
        let allowed = context.settings.threshold(WORK_FOR_PART) + 100 * smaller.size();
        let seen = context.overdrawn(allowed, |context| (self.search)(smaller, Basis::default(), context));
        record.size =
            (record.size * if seen == Seen::All { 1.12 } else { 0.88 }).clamp(10.0, instance.len().max(10) as f64);
        record.gain = 0.9 * record.gain + ((cutoff - context.goal.cutoff) as f64).sqrt();
        record.work = 0.9 * record.work + (context.budget.work - work) as f64;
    }
}

impl Heuristic for &mut Repairer {
    const TECHNIQUE: Technique = Technique::Repairing;

    fn search(self, context: &mut Context<'_>) -> Seen {
        while !context.budget.should_stop()
            && !context.goal.is_closed()
            && let Some(best) = context.goal.best()
        {
            let counts = self.instance.nearest_counts(best.selection);
            self.repair(&counts, context);
        }
        Seen::Some
    }
}
