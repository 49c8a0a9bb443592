//! Has the simplex propose weights for a frame's domain, and checks them exactly.

use super::Frame;
use crate::proof::Place;
use crate::search::Technique;
use crate::search::bits::approximate;
use crate::search::context::{Context, Culprit};
use crate::search::exact::{Certificate, Objective};
use crate::search::instance::UNLIMITED;
use crate::search::relaxation::{PERTURBATION, Share, is_fractional, on_grid};
use crate::simplex::Status;

/// How often the simplex may be set going again after it has stalled, failed or stopped short.
const MOST_RETRIES: usize = 5;
/// After so many rounds of admitting items, none is set aside again, so that the rounds end.
const DROPPING_ROUNDS: usize = 10;

/// What the weights showed of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Settled {
    /// No wanted selection is here. The certificate that shows it is in the frame.
    Closed,
    /// The relaxation is solved.
    Solved,
    /// The relaxation is not solved, but the frame's certificate is valid all the same.
    Unsolved,
}

impl Frame {
    /// Propagates and settles. It logs a closed node, and offers a whole solution to the goal.
    pub(crate) fn evaluate(&mut self, place: Place, context: &mut Context<'_>) -> Settled {
        if self.propagate(context).is_err() {
            context.log_closed(place);
            return Settled::Closed;
        }
        let mut settled = self.settle(context);
        if settled == Settled::Solved && self.offer_if_whole(context) {
            settled =
                if self.certificate.bound() > context.goal.cutoff { Settled::Closed } else { self.settle(context) };
        }
        if settled == Settled::Closed {
            context.audit().closed(Culprit::Aggregation, &self.instance, &self.domain);
            context.log_certificate(place, &self.instance, &self.certificate);
            context.log_closed(place);
        }
        settled
    }

    /// Returns whether the relaxation's solution was kept as a selection.
    fn offer_if_whole(&self, context: &mut Context<'_>) -> bool {
        let support = self.relaxation.support();
        // The simplex's counts are not trusted to lie in the domain.
        let nearest = |share: &Share| {
            let counts = self.domain.counts[share.combination];
            (share.combination, (share.count.round() as i64).clamp(counts.least, counts.most))
        };
        !support.iter().any(|share| is_fractional(share.count))
            && context.offer(&self.instance, support.iter().map(nearest))
    }

    pub(crate) fn settle(&mut self, context: &mut Context<'_>) -> Settled {
        self.relaxation.follow(&self.instance, &self.domain);
        let (mut cutoff, mut retries, mut pivots, mut admissions) = (context.goal.cutoff, 0, 0, 0);
        loop {
            let most = 500 + 20 * self.instance.items.len() + self.relaxation.len();
            // Weights that run far ahead of the outsiders' prices have to be walked back, so those are priced often.
            let outsiders = self.instance.len() - self.relaxation.len();
            let batch = if outsiders == 0 { most } else { 15 + outsiders / self.relaxation.len().max(1) };
            let status = self.pivot(cutoff, batch, context);
            pivots += batch;
            let ray = (status == Status::Infeasible).then(|| self.certify_ray(context));
            if let Some(ray) = ray.as_ref().filter(|ray| ray.refutes()) {
                self.certificate.clone_from(ray);
                return Settled::Closed;
            }
            self.certify(context);
            if self.certificate.bound() > context.goal.cutoff {
                return Settled::Closed;
            }
            if context.budget.should_stop() {
                return Settled::Unsolved;
            }
            if self.sift(ray.as_ref()) {
                context.fired.insert(Technique::Sifting);
                continue;
            }
            if status == Status::Optimal
                && self.relaxation.admit_items(&self.instance, &self.domain, admissions < DROPPING_ROUNDS)
            {
                context.fired.insert(Technique::SettingAside);
                admissions += 1;
                continue;
            }
            if status == Status::Unfinished && pivots < most {
                continue;
            }
            (retries, pivots) = (retries + 1, 0);
            match status {
                _ if retries > MOST_RETRIES => return Settled::Unsolved,
                Status::Optimal | Status::CutOff if self.is_too_blurred(context.goal.cutoff) => {
                    self.relaxation.set_perturbed(&self.instance, false);
                }
                Status::Optimal => return Settled::Solved,
                Status::CutOff => cutoff = UNLIMITED,
                Status::Unfinished => self.relaxation.set_perturbed(&self.instance, true),
                Status::Infeasible | Status::Failed if retries == 1 => self.relaxation.simplex.refactorise(),
                Status::Infeasible | Status::Failed => return Settled::Unsolved,
            }
        }
    }

    /// Runs the simplex on the working set for at most so many pivots. It stops at the cutoff.
    pub(crate) fn pivot(&mut self, cutoff: i128, most: usize, context: &mut Context<'_>) -> Status {
        let limit = if cutoff < UNLIMITED {
            (approximate(cutoff - self.instance.offset()) + 1e-3 + self.blur(cutoff)) / self.relaxation.cost_scale
        } else {
            f64::INFINITY
        };
        let (simplex, mut left) = (&mut self.relaxation.simplex, most);
        loop {
            let batch = left.min(1 + 100_000 / (self.instance.items.len() + 1000));
            let status = simplex.solve(limit, batch);
            context.budget.spend(std::mem::take(&mut simplex.work));
            context.give_turn();
            left -= batch;
            if status != Status::Unfinished || left == 0 || context.budget.should_stop() || context.goal.is_closed() {
                return status;
            }
        }
    }

    fn certify(&mut self, context: &mut Context<'_>) {
        let weights = on_grid(&self.instance, &self.relaxation.weights(), Objective::Counted);
        context.budget.spend(self.certificate.evaluate(&self.instance, &self.domain, weights));
        context.audit().certificate(&self.instance, &self.domain, &self.certificate);
    }

    fn certify_ray(&mut self, context: &mut Context<'_>) -> Certificate {
        self.ray = self.relaxation.ray();
        let (mut ray, weights) = (Certificate::default(), on_grid(&self.instance, &self.ray, Objective::Ignored));
        context.budget.spend(ray.evaluate(&self.instance, &self.domain, weights));
        context.audit().certificate(&self.instance, &self.domain, &ray);
        ray
    }

    /// Lets in the outsiders that the certificate or the ray calls for. Returns whether there were any.
    fn sift(&mut self, ray: Option<&Certificate>) -> bool {
        let entering = match ray {
            Some(ray) => self.relaxation.repairing(&self.instance, &self.certificate, ray),
            None => self.relaxation.attractive(&self.instance, &self.certificate),
        };
        self.relaxation.admit(&self.instance, &self.domain, entering)
    }

    /// How far perturbation may have raised the simplex's objective, near the cutoff.
    fn blur(&self, cutoff: i128) -> f64 {
        let share = if self.relaxation.is_perturbed { 4.0 * PERTURBATION } else { 1e-11 };
        share * (approximate(cutoff - self.instance.offset()).abs() + self.relaxation.cost_scale)
    }

    /// Whether perturbation may be all that keeps the node open.
    fn is_too_blurred(&self, cutoff: i128) -> bool {
        let blur = self.blur(cutoff);
        self.relaxation.is_perturbed
            && cutoff < UNLIMITED
            && blur > 0.1
            && self.objective() + 5.0 * blur > approximate(cutoff)
    }
}
