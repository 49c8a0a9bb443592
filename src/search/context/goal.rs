//! The selections found so far, and the cost that another must not pass to be of interest.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::problem::{Number, Problem, Selection};
use crate::search::instance::UNLIMITED;
use crate::search::instance::integers::Costs;
use crate::search::{Query, Want};

#[derive(Clone)]
pub(crate) struct Goal {
    pub want: Want,
    pub costs: Costs,
    /// By whole cost, and then in the order of finding.
    kept: BTreeMap<(Number, u64), Arc<Selection>>,
    known: FxHashSet<Arc<Selection>>,
    /// How many selections have been kept, some since dropped.
    pub finds: u64,
    /// The highest whole cost that is wanted.
    pub ceiling: Option<Number>,
    /// A whole cost that nothing is below.
    floor: Option<Number>,
    /// The ceiling in an instance's costs.
    pub cutoff: i128,
}

impl Goal {
    pub(crate) fn new(query: &Query, costs: Costs) -> Self {
        let mut goal = Self {
            want: query.want,
            kept: BTreeMap::new(),
            known: FxHashSet::default(),
            finds: 0,
            ceiling: None,
            floor: query.unbeaten.as_ref().map(|objective| costs.whole_cost(objective)),
            cutoff: UNLIMITED,
            costs,
        };
        if let Some(objective) = &query.better_than {
            goal.lower_ceiling(goal.costs.whole_cost(objective).ceil() - Number::ONE);
        }
        goal
    }

    fn lower_ceiling(&mut self, ceiling: Number) {
        self.cutoff = self.cutoff.min(self.costs.cutoff(&ceiling));
        self.ceiling = Some(ceiling);
    }

    /// Whether one best selection is enough, so that a technique may drop others that are no better.
    /// That needs an instance whose numbers are the problem's own.
    pub(crate) fn wants_one(&self) -> bool {
        matches!(self.want, Want::Optimum | Want::Any) && !self.costs.is_coarse
    }

    /// Checks a selection against the problem itself, and keeps it if it is wanted. Returns whether it was kept.
    pub(crate) fn offer(&mut self, problem: &Problem, selection: Selection) -> bool {
        let cost = self.costs.whole_cost(&problem.objective(&selection));
        self.is_wanted(&cost, &selection) && problem.is_feasible(&selection) && {
            self.keep(cost, Arc::new(selection));
            true
        }
    }

    fn is_wanted(&self, cost: &Number, selection: &Selection) -> bool {
        self.ceiling.as_ref().is_none_or(|ceiling| cost <= ceiling) && !self.known.contains(selection)
    }

    fn keep(&mut self, cost: Number, selection: Arc<Selection>) {
        let room = match self.want {
            Want::Optimum | Want::Any => 1,
            Want::Best(count) => count,
            Want::AllOptimal { cap } => {
                if self.best().is_some_and(|best| cost < *best.0) {
                    self.kept.clear();
                    self.known.clear();
                }
                self.lower_ceiling(cost.clone());
                // One more than the cap shows that the cap cut the list.
                cap + 1
            }
        };
        self.known.insert(Arc::clone(&selection));
        self.kept.insert((cost, self.finds), selection);
        self.finds += 1;
        if self.kept.len() > room
            && let Some((_, worst)) = self.kept.pop_last()
        {
            self.known.remove(&worst);
        }
        if self.kept.len() == room
            && let Some(((worst, _), _)) = self.kept.last_key_value()
        {
            let is_settled = self.want == Want::Any || self.floor.as_ref().is_some_and(|floor| worst <= floor);
            self.lower_ceiling(worst - Number::ONE);
            if is_settled {
                self.cutoff = -UNLIMITED;
            }
        }
    }

    /// Takes in what a clone found since it had `finds` finds.
    pub(crate) fn merge(&mut self, clone: Self, finds: u64) {
        for ((cost, _), selection) in clone.kept.into_iter().filter(|((_, order), _)| *order >= finds) {
            if self.is_wanted(&cost, &selection) {
                self.keep(cost, selection);
            }
        }
    }

    /// The best selection, with its whole cost.
    pub(crate) fn best(&self) -> Option<(&Number, &Selection)> {
        self.kept.first_key_value().map(|((cost, _), selection)| (cost, &**selection))
    }

    /// Each selection with its objective, best first. Ties after the first are in the order of declaration.
    pub(crate) fn selections(&self) -> Vec<(Number, Selection)> {
        let mut all: Vec<_> = self.kept.iter().map(|((cost, _), selection)| (cost, &**selection)).collect();
        if let Some(rest) = all.get_mut(1..) {
            rest.sort();
        }
        all.into_iter().map(|(cost, selection)| (self.costs.objective(cost), selection.clone())).collect()
    }
}
