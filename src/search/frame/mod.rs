//! A compact part of the instance with its domain and relaxation: what the search needs to bound a node.

pub(super) mod approach;

use std::sync::Arc;

use super::Technique;
use super::context::Context;
use super::exact::certificate::{Aggregation, Objective, approximate};
use super::exact::domain::Domain;
use super::instance::restrict::{Link, Region};
use super::instance::{Instance, UNLIMITED};
use super::relaxation::{PERTURBATION, Relaxation, Warm, cheapest, lowest, working_size};
use crate::proof::Place;
use crate::simplex::{Checkpoint, Status};

/// A count this near a whole number is taken for it, and then checked.
pub(crate) const WHOLE: f64 = 1e-6;

pub(crate) struct Frame {
    pub instance: Arc<Instance>,
    /// Absent if the instance is the root's own.
    link: Option<Link>,
    pub domain: Domain,
    pub relaxation: Relaxation,
    /// From the last [`Self::settle`].
    pub aggregation: Aggregation,
    /// The weights along which the simplex last claimed the limits could not be met.
    pub ray: Vec<f64>,
}

/// What the weights showed of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Settled {
    /// No wanted selection is here. The aggregation that shows it is in the frame.
    Closed,
    /// The relaxation is solved.
    Solved,
    /// The relaxation is not solved, but the frame's aggregation is valid all the same.
    Unsolved,
}

impl Frame {
    pub(super) fn new(instance: Arc<Instance>, link: Option<Link>, warm: &Warm, context: &mut Context<'_>) -> Self {
        let (domain, mut aggregation) = (Domain::new(&instance), Aggregation::default());
        context.effort.work += 2000 + 2 * instance.size();
        let chosen = match working_size(&instance, context.settings).filter(|_| context.uses(Technique::Sifting)) {
            None => (0..instance.len() as u32).collect(),
            Some(_) if warm.weights.is_empty() => cheapest(&instance),
            Some(size) => {
                context.effort.work += aggregation.evaluate(&instance, &domain, &warm.weights, Objective::Counted);
                let scored = aggregation.excesses.iter().zip(0..).map(|(excess, index)| (approximate(*excess), index));
                lowest(&mut scored.collect::<Vec<_>>(), size).collect()
            }
        };
        let crash = (warm.weights.is_empty() && instance.is_combinatorial())
            .then(|| Warm { members: Vec::new(), weights: crate::search::relaxation::first_weights(&instance) });
        let relaxation = Relaxation::new(&instance, &domain, chosen, crash.as_ref().unwrap_or(warm));
        Self { instance, link, domain, relaxation, aggregation, ray: Vec::new() }
    }

    /// The frame for some counts of the root's combinations. `warm` is in the root's indices.
    pub(super) fn within(
        root: &Instance,
        counts: impl Iterator<Item = (usize, i64, i64)>,
        warm: &Warm,
        context: &mut Context<'_>,
    ) -> Self {
        let (instance, link) = root.restrict(counts);
        context.effort.work += 6 * instance.size() + 20 * root.items.len() as u64;
        let warm = warm.below(&link);
        Self::new(Arc::new(instance), Some(link), &warm, context)
    }

    /// The root's region for some counts of this frame's combinations.
    pub(super) fn region(&self, root: &Instance, counts: impl Iterator<Item = (usize, i64, i64)>) -> Region {
        let Some(link) = &self.link else { return Region::new(root, counts) };
        let lifted = counts.map(|(index, least, most)| {
            let (parent, shift) = link.combinations[index];
            (parent as usize, least + shift, most + shift)
        });
        let (mut lifted, mut fixed) = (lifted.peekable(), link.fixed.iter().peekable());
        let merged = std::iter::from_fn(|| {
            let is_next = |entry: &&(u32, i64)| lifted.peek().is_none_or(|own| (entry.0 as usize) < own.0);
            fixed.next_if(is_next).map(|&(parent, count)| (parent as usize, count, count)).or_else(|| lifted.next())
        });
        Region::new(root, merged)
    }

    /// A checkpoint's basis, or else the present one, in the root's indices.
    pub(super) fn warm(&self, checkpoint: Option<&Checkpoint>) -> Warm {
        let (relaxation, simplex) = (&self.relaxation, &self.relaxation.simplex);
        let warm = match checkpoint {
            Some(checkpoint) => relaxation.warm(checkpoint.members(), checkpoint.duals()),
            None => relaxation.warm(simplex.members(), simplex.duals()),
        };
        match &self.link {
            Some(link) => warm.above(link),
            None => warm,
        }
    }

    pub(super) fn propagate(&mut self, context: &mut Context<'_>) -> bool {
        let is_feasible = self.domain.propagate(&self.instance);
        context.effort.work += std::mem::take(&mut self.domain.work);
        is_feasible
    }

    /// The simplex's objective, as a cost of the root.
    pub(super) fn objective(&self) -> f64 {
        approximate(self.instance.offset) + self.relaxation.simplex.objective() * self.relaxation.cost_scale
    }

    /// How far perturbation may have raised the simplex's objective, near the cutoff.
    fn blur(&self, cutoff: i128) -> f64 {
        let share = if self.relaxation.is_perturbed { 4.0 * PERTURBATION } else { 1e-11 };
        share * (approximate(cutoff - self.instance.offset).abs() + self.relaxation.cost_scale)
    }

    /// Runs the simplex on the working set. It stops at the cutoff if one is given.
    pub(super) fn pivot(&mut self, cutoff: Option<i128>, most: usize, context: &mut Context<'_>) -> Status {
        let limit = cutoff.filter(|cutoff| *cutoff < UNLIMITED).map_or(f64::INFINITY, |cutoff| {
            (approximate(cutoff - self.instance.offset) + 1e-3 + self.blur(cutoff)) / self.relaxation.cost_scale
        });
        let (simplex, mut left) = (&mut self.relaxation.simplex, most);
        loop {
            let batch = left.min(1 + 100_000 / (self.instance.items.len() + 1000));
            let status = simplex.solve(limit, batch);
            context.effort.work += std::mem::take(&mut simplex.work);
            left -= batch;
            if status != Status::Unfinished || left == 0 || context.should_stop() {
                return status;
            }
        }
    }

    fn aggregate(&mut self, context: &mut Context<'_>) {
        let mut weights = self.relaxation.weights(self.relaxation.simplex.duals());
        context.settings.tamper(&mut weights);
        context.effort.work += self.aggregation.evaluate(&self.instance, &self.domain, &weights, Objective::Counted);
    }

    /// Has the simplex propose weights for the present domain, and checks them exactly.
    pub(super) fn settle(&mut self, context: &mut Context<'_>) -> Settled {
        self.relaxation.follow(&self.instance, &self.domain);
        let (mut cutoff, mut retries, mut pivots) = (Some(context.goal.cutoff), 0, 0);
        loop {
            let most = 500 + 20 * self.instance.items.len() + self.relaxation.len();
            // Weights that run far ahead of the outsiders' prices have to be walked back, so those are priced often.
            let outsiders = self.instance.len() - self.relaxation.len();
            let batch = if outsiders == 0 { most } else { 15 + outsiders / self.relaxation.len().max(1) };
            let status = self.pivot(cutoff, batch, context);
            pivots += batch;
            let ray = (status == Status::Infeasible).then(|| self.aggregate_ray(context));
            if let Some(ray) = ray.as_ref().filter(|ray| ray.refutes()) {
                self.aggregation.clone_from(ray);
                return Settled::Closed;
            }
            self.aggregate(context);
            if self.aggregation.bound() > context.goal.cutoff {
                return Settled::Closed;
            }
            if context.should_stop() {
                return Settled::Unsolved;
            }
            let entering = match &ray {
                Some(ray) => self.relaxation.repairing(&self.instance, &self.aggregation, ray),
                None => self.relaxation.attractive(&self.instance, &self.aggregation),
            };
            if self.relaxation.admit(&self.instance, &self.domain, entering) {
                context.fired(Technique::Sifting);
                continue;
            }
            if status == Status::Unfinished && pivots < most {
                continue;
            }
            (retries, pivots) = (retries + 1, 0);
            match status {
                _ if retries > 5 => return Settled::Unsolved,

                Status::Optimal | Status::CutOff if self.is_too_blurred(context.goal.cutoff) => {
                    self.relaxation.set_perturbed(&self.instance, false);
                }
                Status::Optimal => return Settled::Solved,
                Status::CutOff => cutoff = None,
                Status::Unfinished => self.relaxation.set_perturbed(&self.instance, true),
                Status::Infeasible | Status::Failed if retries == 1 => self.relaxation.simplex.refactorise(),
                Status::Infeasible | Status::Failed => return Settled::Unsolved,
            }
        }
    }

    fn aggregate_ray(&mut self, context: &mut Context<'_>) -> Aggregation {
        self.ray = self.relaxation.weights(self.relaxation.simplex.ray().iter().copied());
        context.settings.tamper(&mut self.ray);
        let mut ray = Aggregation::default();
        context.effort.work += ray.evaluate(&self.instance, &self.domain, &self.ray, Objective::Ignored);
        ray
    }

    /// Whether perturbation may be all that keeps the node open.
    fn is_too_blurred(&self, cutoff: i128) -> bool {
        let blur = self.blur(cutoff);
        self.relaxation.is_perturbed
            && cutoff < UNLIMITED
            && blur > 0.1
            && self.objective() + 5.0 * blur > approximate(cutoff)
    }

    /// Like [`Self::settle`], but logs a closed node, and offers a whole solution to the goal.
    pub(super) fn evaluate(&mut self, place: Place, context: &mut Context<'_>) -> Settled {
        if !self.propagate(context) {
            context.log_closed(place);
            return Settled::Closed;
        }
        let mut settled = self.settle(context);
        if settled == Settled::Solved
            && let support = self.relaxation.support()
            && support.iter().all(|entry| !is_fractional(entry.1))
            && context.offer(&self.instance, support.iter().map(|&(own, count)| (own, self.nearest_count(own, count))))
        {
            settled =
                if self.aggregation.bound() > context.goal.cutoff { Settled::Closed } else { self.settle(context) };
        }
        if settled == Settled::Closed {
            context.log_aggregation(place, &self.instance, &self.aggregation);
            context.log_closed(place);
        }
        settled
    }

    /// The simplex's counts are not trusted to lie in the domain.
    fn nearest_count(&self, combination: usize, count: f64) -> i64 {
        let [least, most] = self.domain.counts[combination];
        (count.round() as i64).clamp(least, most)
    }

    /// The counts that the aggregation leaves possible under a cutoff that it does not pass.
    pub(super) fn survivors(&self, cutoff: i128) -> impl Iterator<Item = (usize, i64, i64)> {
        let gap = self.aggregation.gap(&self.instance, cutoff).unwrap_or(i128::MAX);
        self.domain.counts.iter().enumerate().map(move |(combination, &counts)| {
            let [least, most] = self.aggregation.narrowed(combination, counts, gap);
            (combination, least, most)
        })
    }

    /// Whether a copy with only this many combinations would repay the copying.
    pub(super) fn should_shrink(&self, open: usize, context: &Context<'_>) -> bool {
        5 * open < 2 * self.instance.len() && self.instance.len() - open > context.settings.threshold(60) as usize
    }
}

#[inline]
pub(crate) fn is_fractional(count: f64) -> bool {
    let fraction = count - count as i64 as f64;
    fraction > WHOLE && fraction < 1.0 - WHOLE
}
