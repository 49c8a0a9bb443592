//! Why a combination is in the optimum, or is not.

use super::{Case, Demand, Solved, Status, Using, unlimited};
use crate::aggregate::{Aggregation, Weights};
use crate::problem::{CombinationId, Number, Problem, Selection};
use crate::search::best_weights;

#[derive(Clone, Debug)]
pub(crate) struct Asked {
    pub combination: CombinationId,
    pub optimum: Solved,
    /// Whether the optimum holds it.
    pub is_selected: bool,
    /// The best selection without it if so, and else with it. Without a proved optimum, nothing was searched.
    pub other: Solved,
    pub exclusion: Option<Exclusion>,
}

/// How the best weights alone keep a combination out of every optimum.
#[derive(Clone, Debug)]
pub(crate) struct Exclusion {
    /// What its items are worth, in the objective's units.
    pub weight: Number,
    pub margin: Number,
    /// No selection with it is better.
    pub bound: Number,
}

impl Case<'_> {
    pub(super) fn why(&mut self, combination: CombinationId) -> Asked {
        let optimum = self.optimum();
        let is_selected = optimum.best().is_some_and(|best| best.1.count(combination) != 0);
        let (Status::Optimal, Some((objective, selection))) = (optimum.status, optimum.best()) else {
            let status = if optimum.status == Status::Infeasible { Status::Infeasible } else { Status::Unknown };
            let other = Solved { status, conflict: optimum.conflict.clone(), ..Solved::default() };
            return Asked { combination, optimum, is_selected, other, exclusion: None };
        };
        let (demand, mut problem) = (if is_selected { Demand::Forbid } else { Demand::Require }, self.problem.clone());
        demand.apply(&mut problem, combination);
        let mut other = self.best_of(&problem, &self.starts.clone(), Some(selection));
        if let (Status::Optimal, Some((_, best))) = (other.status, other.selections.first_mut()) {
            *best = self.nearest(&problem, best, selection, other.work);
        }
        self.explain_infeasible(&mut other, Some((demand, combination)));
        // With open counts, the weights' bound holds only because the best selection with the combination is framed.
        let is_framed = other.status == Status::Optimal || !problem.has_open_counts();
        // The weights are of the model's own objective, which decides only if no goal comes before it.
        let is_decisive = self.aims.first().is_none_or(|first| first.is_own);
        let exclusion = other
            .best()
            .filter(|best| !is_selected && is_framed && is_decisive && best.0 != *objective)
            .and_then(|best| self.exclusion(combination, objective, [selection, &best.1]));
        Asked { combination, optimum, is_selected, other, exclusion }
    }

    /// `held` has the optimum, and the best selection with the combination.
    fn exclusion(&self, combination: CombinationId, objective: &Number, held: [&Selection; 2]) -> Option<Exclusion> {
        if self.problem.families.is_empty() {
            let problem = unlimited::frame(&self.problem, &held);
            let prices = best_weights(&problem, held[0], &self.inquiry.settings, self.control);
            return self.exclusion_by(
                &Weights::from_prices(&problem, &prices),
                &problem,
                combination,
                objective,
                held[0],
            );
        }
        // Crosses that were not found could make up for any margin.
        let own = self.weigh(held[0], &held, Using::Best).filter(|own| own.rest.is_none())?;
        self.exclusion_by(&own.weights, &own.problem, own.listed.image(combination)?, objective, &own.candidate)
    }

    fn exclusion_by(
        &self,
        weights: &Weights,
        problem: &Problem,
        combination: CombinationId,
        objective: &Number,
        optimum: &Selection,
    ) -> Option<Exclusion> {
        let margin = weights.margin(problem, combination);
        let gain = Aggregation::new(problem, weights, optimum, self.control)?.headroom
            + &margin * Number::from(1 - problem.counts(combination).least);
        let bound = objective + problem.sense.gain(&gain);
        let [weight, margin] =
            [weights.weight_of(problem, combination), margin].map(|own| problem.grids.per_unit(combination, &own));
        gain.is_negative().then_some(Exclusion { weight, margin, bound })
    }
}
