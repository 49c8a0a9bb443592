//! Generates members until the relaxation has no cross left, or its bound closes the node.

use std::sync::atomic::Ordering;

use super::smoothing::{Leader, Smoothing};
use super::{Certificate, Combination, Master, Node, WHOLE, Weights};
use crate::generation::context::Context;
use crate::generation::options::Technique;
use crate::generation::pricing::{BOUNDLESS, Effort, Priced};

/// The penalty for a missed limit grows by this, where the limits may yet be met.
const PENALTY_GROWTH: f64 = 8.0;
const LARGEST_PENALTY: f64 = 1e7;

#[derive(Clone, Copy)]
pub(in crate::generation) struct Plan {
    /// The most careful pass to make.
    pub effort: Effort,
    /// After so many rounds it ends as if it had converged.
    pub rounds: usize,
    /// It pauses once the meter is past this.
    pub pause_at: u64,
    /// Whether it may end once the cost falls too slowly to matter.
    pub is_rough: bool,
}

pub(in crate::generation) enum Converged {
    /// It is proved that the node has no selection that is wanted.
    Closed,
    /// The solution is within the limits. The certificate is the best of the last round of passes, if they gave one.
    Solved(Option<Certificate>),
    /// No solution within the limits was found, and no proof that there is none.
    Failed,
    Paused,
}

/// What a round of passes gave.
struct Round {
    added: usize,
    certificate: Option<Certificate>,
    /// Whether no more careful pass could find anything.
    is_final: bool,
}

impl Plan {
    pub(in crate::generation) fn to(effort: Effort) -> Self {
        Self { effort, rounds: usize::MAX, pause_at: u64::MAX, is_rough: false }
    }
}

impl<'a> Master<'a> {
    pub(in crate::generation) fn converge(&mut self, plan: Plan, context: &mut Context<'a>) -> Converged {
        let mut raises = 0;
        loop {
            let converged = self.generate(plan, context);
            if !matches!(converged, Converged::Solved(_)) || self.solution.shortfall <= WHOLE {
                return converged;
            }
            raises += 1;
            if plan.effort == Effort::Exact && (raises > 1 || self.node.penalty > 50.0 * Node::first_penalty(self.form))
            {
                self.set_has_costs(false);
                let converged = self.generate(plan, context);
                let is_short = self.solution.shortfall > WHOLE;
                self.set_has_costs(true);
                match converged {
                    Converged::Solved(_) if is_short => return Converged::Failed,
                    Converged::Solved(_) => {}
                    other => return other,
                }
            }
            let is_hopeless = context.goal.cutoff.is_some_and(|cutoff| self.solution.cost > cutoff as f64 + 0.5);
            if self.node.penalty > LARGEST_PENALTY && raises > 1
                || plan.effort < Effort::Exact && (raises > 3 || is_hopeless)
            {
                return Converged::Failed;
            }
            self.drop_program();
            self.node.penalty = (self.node.penalty * PENALTY_GROWTH).min(2.0 * LARGEST_PENALTY);
        }
    }

    /// Follows a plan at the present penalty. Returns whether there is a solution, which may miss limits.
    pub(in crate::generation) fn estimate(&mut self, plan: Plan, context: &mut Context<'a>) -> bool {
        matches!(self.generate(plan, context), Converged::Solved(_))
    }

    /// One exact round of passes, for the bound alone, at the best weights of a generation that has paused.
    pub(in crate::generation) fn take_bound(&mut self, work: u64, context: &mut Context<'a>) {
        let (centre, mut part) = (self.node.centre.clone(), context.part(work));
        if self.solution.weights.len() == self.node.is_slack.len() {
            let round = self.price(centre.as_deref(), (Effort::Exact, &mut Smoothing::new(self)), &mut part);
            self.node.bound = round.certificate.map_or(self.node.bound, |own| own.bound().max(self.node.bound));
        }
        context.absorb(part);
    }

    fn set_has_costs(&mut self, has_costs: bool) {
        self.drop_program();
        self.has_costs = has_costs;
    }

    fn generate(&mut self, plan: Plan, context: &mut Context<'a>) -> Converged {
        let first = if context.uses(Technique::QuickPasses) { Effort::Quick } else { plan.effort };
        let (mut effort, mut smoothing, mut best) = (first, Smoothing::new(self), None::<Certificate>);
        let most_paths = context.size(600, 8) + 3 * self.node.is_slack.len();
        let mut costs = Vec::new();
        self.node.centre = None;
        for rounds in 0.. {
            if !self.solve(context) {
                return if context.meter.is_over() { Converged::Paused } else { Converged::Failed };
            }
            if context.goal.rules_out(self.node.bound) {
                return Converged::Closed;
            }
            if rounds >= plan.rounds || !self.has_costs && self.solution.shortfall <= WHOLE {
                break;
            }
            if context.meter.work > plan.pause_at {
                self.node.centre = smoothing.into_centre();
                return Converged::Paused;
            }
            // Dropping paths every round could bring the same ones back for ever.
            if self.node.pool.len() > self.form.explicit.len() + most_paths + rounds {
                self.keep_best(most_paths / 2 + rounds);
                self.solve(context);
            }
            costs.push(self.solution.cost);
            if plan.is_rough && self.has_tailed_off(&costs, context)
                || best.as_ref().is_some_and(|best| self.has_met(best))
            {
                break;
            }
            let mut failures = if context.uses(Technique::Smoothing) && self.has_costs { 0 } else { usize::MAX };
            loop {
                let smoothed = smoothing.weights(&self.solution.weights, failures);
                let round = self.price(smoothed.as_deref(), (effort, &mut smoothing), context);
                if let Some(certificate) = round.certificate {
                    self.node.bound = self.node.bound.max(certificate.bound());
                    best = best.filter(|best| best.rough_bound() > certificate.rough_bound()).or(Some(certificate));
                }
                if context.is_heard {
                    context.report(self.node.bound);
                }
                if self.node.bound == i64::MAX
                    || context.shared.ends.most_cost.is_some_and(|most| self.node.bound > most)
                    || context.goal.rules_out(self.node.bound)
                {
                    return Converged::Closed;
                }
                if context.meter.is_over() {
                    return Converged::Paused;
                }
                if round.added > 0 {
                    context.note(Technique::Smoothing, smoothed.is_some());
                    context.note(Technique::QuickPasses, effort < plan.effort);
                    let is_plenty = round.added >= 10.max(self.node.pricers.len() / 2);
                    effort = if effort == Effort::Exact {
                        first.max(Effort::Wide)
                    } else if is_plenty && rounds % 4 == 3 {
                        first
                    } else {
                        effort
                    };
                    break;
                }
                match effort {
                    _ if smoothed.is_some() => failures += 1,
                    _ if effort == plan.effort || round.is_final => return Converged::Solved(best),
                    Effort::Quick => effort = Effort::Wide,
                    _ => effort = Effort::Exact,
                }
                if smoothed.is_none() {
                    smoothing.doubt();
                }
            }
        }
        Converged::Solved(best)
    }

    /// Whether the cost has come so near a bound that the two round up to the same, with room to spare.
    fn has_met(&self, certificate: &Certificate) -> bool {
        let (rough, whole) = (certificate.rough_bound(), certificate.bound() as f64);
        self.has_costs && self.solution.shortfall <= WHOLE && self.solution.cost - rough < 0.2 * (whole - rough)
    }

    /// Whether the last rounds gained little of the way to the next cost that would make a difference.
    fn has_tailed_off(&self, costs: &[f64], context: &Context<'a>) -> bool {
        let [.., earlier, _, _, cost] = *costs else { return false };
        let fine = if self.form.usual_cost > 1.5 { 0.01 * cost.abs() } else { 0.0 };
        let whole =
            if cost.floor() < self.node.bound as f64 { cost.ceil() - cost } else { (cost - cost.round()).abs() };
        let slack = context.goal.cutoff.map_or(f64::INFINITY, |cutoff| cutoff as f64 - cost).min(fine.max(whole));
        self.solution.shortfall <= WHOLE && earlier - cost < 0.03 * slack
    }

    /// For each family, how many members it may give beside the least counts of the pool.
    pub(in crate::generation) fn rooms(&self, context: &Context<'a>) -> Vec<Option<i64>> {
        let most = |family| context.shared.ends.members(family, context.goal.cutoff);
        let mut rooms: Vec<Option<i64>> = (0..self.node.pricers.len()).map(most).collect();
        for held in self.node.pool.iter().filter(|held| held.counts.least > 0) {
            let room = held.combination.generated_by().and_then(|family| rooms[family].as_mut());
            room.into_iter().for_each(|room| *room = (*room - held.counts.least).max(0));
        }
        rooms
    }

    /// Prices every family at the program's weights, or at smoothed ones, and adds what is a cross for the program.
    fn price(
        &mut self,
        smoothed: Option<&[f64]>,
        (effort, smoothing): (Effort, &mut Smoothing),
        context: &mut Context<'a>,
    ) -> Round {
        let form = self.form;
        let mut proposed = smoothed.unwrap_or(&self.solution.weights).to_vec();
        if context.shared.options.mischief.is_some() && context.random.u8(..8) == 0 {
            proposed.iter_mut().for_each(|weight| *weight += (weight.abs() + 1.0) * (context.random.f64() - 0.5));
        }
        let (weights, rooms) = (Weights::rounded(form, &self.node, &proposed, self.has_costs), self.rooms(context));
        let threshold = if rooms.contains(&None) { 0 } else { -weights.tolerance() };
        let active =
            self.node.pricers.iter().zip(&rooms).filter(|(own, room)| **room != Some(0) && !own.is_empty()).count();
        let wanted = (context.size(100, 3) / active.max(1)).max(context.size(3, 1));
        let mut pricers = std::mem::take(&mut self.node.pricers);
        let is_long = active > 1 && pricers.iter().map(|own| own.last_work[effort as usize]).sum::<u64>() > 400_000;
        let found = context.meter.each(pricers.iter_mut().zip(&rooms).collect(), is_long, |(pricer, room), meter| {
            if *room == Some(0) || pricer.is_empty() {
                return (BOUNDLESS, Vec::new());
            }
            let prices = weights.prices(form, &self.node, pricer);
            meter.spend(pricer.edges().len() * (8 + self.node.added.len() / 8));
            let Priced { offers, least } = pricer.price(&prices, effort, (threshold, wanted), meter);
            meter.spend(offers.iter().map(|offer| 500 + offer.path.len() * (20 + 2 * self.node.added.len())).sum());
            let family = pricer.network.family as usize;
            (
                least,
                offers
                    .into_iter()
                    .map(|offer| Combination::of_path(form, family, offer.path, None))
                    .collect::<Vec<_>>(),
            )
        });
        self.node.pricers = pricers;
        let leaders = found.iter().zip(&rooms).filter_map(|((_, paths), room)| {
            let (combination, room) = (paths.first()?, room.unwrap_or(1000) as f64);
            Some(Leader { combination, amounts: self.amounts_of(usize::MAX, combination), room })
        });
        smoothing.learn(self, &proposed, &leaders.collect::<Vec<_>>());
        let least: Vec<i64> = found.iter().map(|own| own.0).collect();
        let is_final = least.iter().all(|least| *least >= threshold);
        let tolerance = weights.as_cost(form, weights.tolerance()) / 2.0;
        let certificate = Certificate::new(form, self, weights, &least, &rooms);
        let mut added = 0;
        for combination in found.into_iter().flat_map(|own| own.1) {
            let amounts = self.amounts_of(usize::MAX, &combination);
            let excess = self.excess_of(&combination, &amounts, &self.solution.weights);
            added += usize::from(excess < -tolerance && self.add_with(combination, amounts));
        }
        context.shared.members_found.fetch_add(added as u64, Ordering::Relaxed);
        Round { added, certificate, is_final }
    }
}
