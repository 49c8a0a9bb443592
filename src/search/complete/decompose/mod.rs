//! A search for knapsacks that other items link, such as agents with jobs, or depots with shops.
//!
//! Only the links get weights, and each knapsack is packed exactly, which bounds far better than the relaxation. The
//! search goes depth first in passes, after Posta, Ferland and Michelon. Each pass looks only for selections up to some
//! cost, since a small gap strikes out nearly everything, and the next pass aims higher.

mod ascent;
mod blocks;
mod remainder;
mod table;

use std::sync::Arc;

use ascent::{Ascent, in_cost};
use blocks::Blocks;
use remainder::{Open, Remainder, SHIFT};

use super::Verdict;
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::context::{Context, Culprit};
use crate::search::exact::{Domain, Mark, Reason, Refuted};
use crate::search::instance::Instance;

const TECHNIQUE: Technique = Technique::Decomposing;
/// The weights that are tried in a round, and the most rounds.
const STEPS_AT_ROOT: u32 = 40;
const MOST_ROUNDS_AT_ROOT: u32 = 50;
const STEPS: u32 = 10;
const MOST_ROUNDS: u32 = 4;
/// As shares of a typical cost: what a round at the root must gain, and how far the first pass and each step aim.
const LEAST_RISE: f64 = 0.002;
const SMALL_COST: f64 = 0.02;
/// Each pass should take about this many times more work than the one before.
const GROWTH: f64 = 3.0;
/// The search gives up if the waiting sides hold more weights than this.
const MOST_WAITING_WEIGHTS: usize = 2 << 20;

/// The side of a split that was not taken first.
struct Waiting {
    mark: Mark,
    combination: usize,
    counts: Counts,
    weights: Vec<i64>,
}

/// A search for all that is wanted up to some cost. Costs are without the instance's offset.
struct Pass {
    aim: i64,
    /// How far that lies above what was shown before.
    stride: f64,
    work: u64,
    work_before: u64,
}

/// It can be paused, so that it can take turns with the tree.
pub(crate) struct Decomposer {
    instance: Arc<Instance>,
    blocks: Blocks,
    domain: Domain,
    remainder: Remainder,
    ascent: Ascent,
    /// By link, for the present node and for the root.
    weights: Vec<i64>,
    root_weights: Vec<i64>,
    /// No wanted selection that is still unseen costs less.
    shown: i64,
    /// There is none until the root's weights have settled.
    pass: Option<Pass>,
    rounds: u32,
    waiting: Vec<Waiting>,
}

impl Decomposer {
    pub(crate) fn new(instance: &Arc<Instance>, context: &mut Context<'_>) -> Option<Self> {
        context.budget.spend(3 * instance.size());
        let (mut instance, mut blocks) = (Arc::clone(instance), Blocks::new(instance)?);
        if let Some(counted) = blocks.with_head_count(&instance) {
            context.audit().instance(Culprit::Technique(TECHNIQUE), &counted);
            (blocks, instance) = (Blocks::new(&counted)?, Arc::new(counted));
        }
        let cheapest = |&item: &usize| {
            let costs = instance.by_item().indices(item).iter().map(|&own| instance.combinations[own as usize].cost);
            let weight = costs.min().filter(|_| instance.items[item].is_partition()).unwrap_or(0) << SHIFT;
            weight.clamp(-blocks.largest_weight, blocks.largest_weight)
        };
        Some(Self {
            domain: Domain::new(&instance),
            remainder: Remainder::default(),
            ascent: Ascent::default(),
            weights: blocks.links.iter().map(cheapest).collect(),
            root_weights: Vec::new(),
            shown: instance.costs.least as i64,
            pass: None,
            rounds: 0,
            waiting: Vec::new(),
            blocks,
            instance,
        })
    }

    /// Whether every link only counts combinations. Then the knapsacks hold all that makes the relaxation weak.
    pub(crate) fn has_plain_links(&self) -> bool {
        self.blocks.links.iter().all(|&item| self.instance.items[item].shape.largest_amount <= 1)
    }

    pub(crate) fn can_go_on(&self) -> bool {
        self.waiting.len() * self.weights.len() <= MOST_WAITING_WEIGHTS
    }

    /// No wanted selection that is still unseen costs less. `None` while the first weights are still rising.
    pub(crate) fn bound(&self) -> Option<i128> {
        self.pass.as_ref().map(|_| self.instance.offset() + i128::from(self.shown))
    }

    /// The highest cost that is wanted.
    fn cutoff(&self, context: &Context<'_>) -> i64 {
        let costs = self.instance.costs;
        (context.goal.cutoff - self.instance.offset()).clamp(costs.least - 1, costs.most) as i64
    }

    /// The highest cost that is sought for now.
    fn aim(&self, context: &Context<'_>) -> i64 {
        self.pass.as_ref().map_or(i64::MAX, |pass| pass.aim).min(self.cutoff(context))
    }

    /// Offers selections until the budget is spent, or none that is wanted is left.
    pub(crate) fn run(&mut self, context: &mut Context<'_>) -> Verdict {
        while self.shown <= self.cutoff(context) {
            if context.budget.should_stop() || !self.can_go_on() {
                return Verdict::Open;
            }
            let state = if self.pass.is_some() { self.visit(context) } else { self.settle_root(context) };
            if state.is_err() {
                self.audit(context, |_| false);
                self.backtrack(context);
            }
            let work = 200 + std::mem::take(&mut self.remainder.table.work) + std::mem::take(&mut self.domain.work);
            context.budget.spend(work);
            self.pass.iter_mut().for_each(|pass| pass.work += work);
        }
        context.fired.insert(TECHNIQUE);
        Verdict::of(TECHNIQUE, true, &context.audit().held_by(&self.instance), context)
    }

    /// Each wanted witness in the domain that the pass is seeking must meet a condition.
    fn audit(&self, context: &Context<'_>, holds: impl Fn(&[i64]) -> bool) {
        let is_sought = |counts: &[i64]| {
            self.domain.all().all(|(own, allowed)| allowed.allows(counts[own]))
                && self.instance.cost(counts.iter().copied().enumerate()) - self.instance.offset()
                    <= self.aim(context).into()
        };
        context.audit().condition(Culprit::Technique(TECHNIQUE), &self.instance, |own| !is_sought(own) || holds(own));
    }

    fn follow_domain(&mut self) -> Result<(), Refuted> {
        self.domain.propagate(&self.instance)?;
        self.remainder.follow(&self.instance, &self.blocks, &self.domain)
    }

    /// Tries so many weights. It fails once a bound passes the aim.
    fn ascend(&mut self, steps: u32, lack: impl Fn(i64) -> f64, context: &mut Context<'_>) -> Result<(), Refuted> {
        for _ in 0..steps {
            let bound = self.remainder.bound(&self.ascent.trial);
            if let Some((cost, counts)) = self.remainder.selection(&self.instance, &self.domain)
                && cost <= context.goal.cutoff
                && context.offer(&self.instance, counts.into_iter().enumerate())
            {
                context.fired.insert(TECHNIQUE);
            }
            if bound > self.aim(context) << SHIFT {
                return Err(Refuted);
            }
            self.ascent.hear(&self.remainder, bound);
            self.ascent.step(&self.remainder, lack(self.ascent.bound), self.blocks.largest_weight);
            self.remainder.table.work += (15 * self.remainder.links.len() + self.remainder.open.len()) as u64;
            if self.remainder.links.is_empty() || context.budget.control.should_stop() {
                break;
            }
        }
        self.remainder.links.iter().zip(&self.ascent.best).for_each(|(link, &own)| self.weights[link.index] = own);
        Ok(())
    }

    /// A round of weights at the root. The first pass starts once a round gains little.
    fn settle_root(&mut self, context: &mut Context<'_>) -> Result<(), Refuted> {
        if self.rounds == 0 {
            self.follow_domain()?;
            self.ascent.start(&self.remainder, &self.weights, 1.0);
        }
        let (before, scale) = (self.ascent.bound, self.instance.cost_scale());
        self.ascend(STEPS_AT_ROOT, |_| scale, context)?;
        self.rounds += 1;
        self.shown = self.shown.max(-(-self.ascent.bound >> SHIFT));
        if in_cost(self.ascent.bound) - in_cost(before) < LEAST_RISE * scale || self.rounds >= MOST_ROUNDS_AT_ROOT {
            self.root_weights.clone_from(&self.weights);
            self.start_pass((scale * SMALL_COST).max(1.0), 0);
        }
        Ok(())
    }

    fn start_pass(&mut self, stride: f64, work_before: u64) {
        let aim = self.shown.saturating_add(stride as i64 - 1).min(self.instance.costs.most as i64);
        self.pass = Some(Pass { aim, stride, work: 0, work_before });
        self.domain = Domain::new(&self.instance);
        self.weights.clone_from(&self.root_weights);
    }

    /// Bounds the present node, strikes out, and splits it unless that has changed it much.
    fn visit(&mut self, context: &mut Context<'_>) -> Result<(), Refuted> {
        self.follow_domain()?;
        let aim = self.aim(context);
        let beyond = SMALL_COST * self.instance.cost_scale();
        self.ascent.start(&self.remainder, &self.weights, 0.5);
        let lack = |bound| aim as f64 - in_cost(bound) + beyond;
        self.ascend(STEPS, lack, context)?;
        for _ in 0..MOST_ROUNDS {
            let before = self.ascent.bound;
            self.ascend(STEPS, lack, context)?;
            if in_cost(self.ascent.bound - before) < 0.1 * (aim as f64 - in_cost(self.ascent.bound)) {
                break;
            }
        }
        if self.remainder.open.is_empty() {
            return Err(Refuted);
        }
        let gap = (self.aim(context) << SHIFT) - self.remainder.bound(&self.ascent.best);
        if gap < 0 {
            return Err(Refuted);
        }
        for (combination, counts) in self.remainder.struck(&self.instance, &self.blocks, gap) {
            self.audit(context, |own| counts.allows(own[combination]));
            if !self.domain.counts[combination].allows(counts.least) {
                return Err(Refuted);
            }
            self.domain.narrow(&self.instance, combination, counts, Reason::Technique(TECHNIQUE));
        }
        self.domain.propagate(&self.instance)?;
        if 10 * self.domain.open > 7 * self.remainder.open.len() {
            self.split();
        }
        Ok(())
    }

    /// Goes to one side of the combination that the packings disagree on most, for its price and its size.
    fn split(&mut self) {
        let (remainder, means) = (&self.remainder, &self.ascent.counts);
        let cost = |own: &Open| self.instance.combinations[own.combination].cost.abs() as f64 + 1.0;
        let mut stakes: Vec<f64> = remainder.open.iter().map(cost).collect();
        for entry in &remainder.entries {
            stakes[entry.open as usize] += in_cost(self.ascent.best[entry.link as usize] * entry.amount).abs();
        }
        stakes.iter_mut().zip(&remainder.sizes).for_each(|(stake, &size)| *stake *= size.max(1) as f64);
        let score = |place: usize| {
            let share = f64::from(means[place]) / remainder.open[place].leeway as f64;
            (share * (1.0 - share) + 1e-4) * stakes[place]
        };
        let open = (0..means.len()).filter(|&place| self.domain.is_open(remainder.open[place].combination));
        let scored = open.map(|place| (score(place), place));
        let Some((_, place)) = scored.max_by(|(one, _), (other, _)| one.total_cmp(other)) else { return };
        let own = remainder.open[place];
        let (combination, counts) = (own.combination, self.domain.counts[own.combination]);
        let middle = counts.least + (counts.leeway() - 1) / 2;
        let mut sides = [Counts { most: middle, ..counts }, Counts { least: middle + 1, ..counts }];
        if own.base as f64 + own.sign as f64 * f64::from(means[place]) > middle as f64 + 0.5 {
            sides.reverse();
        }
        let [near, far] = sides;
        self.waiting.push(Waiting {
            mark: self.domain.mark(),
            combination,
            counts: far,
            weights: self.weights.clone(),
        });
        self.domain.narrow(&self.instance, combination, near, Reason::Decision);
    }

    /// Moves to the last waiting side, or else to the next pass.
    fn backtrack(&mut self, context: &Context<'_>) {
        if let Some(Waiting { mark, combination, counts, weights }) = self.waiting.pop() {
            self.domain.undo(&self.instance, mark);
            self.domain.narrow(&self.instance, combination, counts, Reason::Decision);
            self.weights = weights;
            return;
        }
        self.shown = self.aim(context) + 1;
        if let Some(Pass { stride, work, work_before, .. }) = self.pass {
            let growth = work as f64 / (work_before + 1) as f64;
            let factor = if work_before == 0 { 1.0 } else { (GROWTH / (growth - 1.0).max(0.1)).sqrt().clamp(0.5, 2.0) };
            self.start_pass((stride * factor).max(1.0), work);
        }
    }
}
