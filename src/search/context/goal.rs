//! The selections found so far, and the cost that another must not pass to be of interest.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::problem::{Number, Problem, Selection};
use crate::search::instance::{Scaling, UNLIMITED};
use crate::search::{Query, Want};

/// What became of a selection that was offered.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Offered {
    Kept,
    /// It costs too much, or is known already. It was not checked.
    Unwanted,
    Infeasible(Selection),
}

#[derive(Clone, Copy)]
pub(crate) struct Found<'g> {
    /// The whole cost.
    pub cost: &'g Number,
    pub selection: &'g Selection,
}

/// Best first, and then in the order of finding.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    cost: Number,
    order: u64,
}

#[derive(Clone)]
pub(crate) struct Goal {
    pub want: Want,
    pub scaling: Scaling,
    kept: BTreeMap<Rank, Arc<Selection>>,
    known: FxHashSet<Arc<Selection>>,
    /// How many selections have been kept, some since dropped.
    pub finds: u64,
    /// The highest whole cost that is wanted.
    pub ceiling: Option<Number>,
    /// A whole cost that the caller knows nothing to be below.
    floor: Option<Number>,
    /// The ceiling in an instance's costs: `UNLIMITED` while there is none, and its negation once nothing is wanted.
    pub cutoff: i128,
    /// In an instance's costs, what the root has shown that no wanted selection is below.
    pub shown: i128,
}

impl Goal {
    pub(super) fn new(problem: &Problem, query: &Query, scaling: Scaling) -> Self {
        let mut goal = Self {
            want: query.want,
            kept: BTreeMap::new(),
            known: FxHashSet::default(),
            finds: 0,
            ceiling: None,
            floor: query.unbeaten.as_ref().map(|objective| scaling.whole_cost(objective)),
            cutoff: UNLIMITED,
            shown: -UNLIMITED,
            scaling,
        };
        if let Some(objective) = &query.better_than {
            goal.lower_ceiling(goal.scaling.whole_cost(objective).ceil() - Number::ONE);
        }
        for start in &query.starts {
            goal.offer(problem, start.clone());
        }
        goal
    }

    fn lower_ceiling(&mut self, ceiling: Number) {
        self.cutoff = self.cutoff.min(self.scaling.cutoff(&ceiling));
        self.ceiling = Some(ceiling);
    }

    pub(crate) fn has_cutoff(&self) -> bool {
        self.cutoff < UNLIMITED
    }

    /// Ends the search: every selection that is wanted has been found.
    pub(crate) fn close(&mut self) {
        self.cutoff = -UNLIMITED;
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.cutoff == -UNLIMITED
    }

    pub(crate) fn whole_cost(&self, problem: &Problem, selection: &Selection) -> Number {
        self.scaling.whole_cost(&problem.objective(selection))
    }

    /// Checks a selection against the problem itself, and keeps it if it is wanted.
    pub(crate) fn offer(&mut self, problem: &Problem, selection: Selection) -> Offered {
        let cost = self.whole_cost(problem, &selection);
        if !self.is_wanted(&cost, &selection) {
            return Offered::Unwanted;
        }
        if !problem.is_feasible(&selection) {
            return Offered::Infeasible(selection);
        }
        self.keep(cost, Arc::new(selection));
        Offered::Kept
    }

    pub(super) fn is_wanted(&self, cost: &Number, selection: &Selection) -> bool {
        self.ceiling.as_ref().is_none_or(|ceiling| cost <= ceiling) && !self.known.contains(selection)
    }

    fn keep(&mut self, cost: Number, selection: Arc<Selection>) {
        assert!(self.scaling.cutoff(&cost) >= self.shown, "the search found a selection that beats its own bound");
        let room = match self.want {
            Want::Optimum | Want::Any => 1,
            Want::Best(count) => count,
            Want::AllOptimal { cap } => {
                if self.best().is_some_and(|best| cost < *best.cost) {
                    self.kept.clear();
                    self.known.clear();
                }
                self.lower_ceiling(cost.clone());
                // One more than the cap shows that the cap cut the list.
                cap.saturating_add(1)
            }
        };
        self.known.insert(Arc::clone(&selection));
        self.kept.insert(Rank { cost, order: self.finds }, selection);
        self.finds += 1;
        if self.kept.len() > room
            && let Some((_, worst)) = self.kept.pop_last()
        {
            self.known.remove(&worst);
        }
        if self.kept.len() == room
            && let Some((Rank { cost: worst, .. }, _)) = self.kept.last_key_value()
        {
            let is_settled = self.want == Want::Any || self.floor.as_ref().is_some_and(|floor| worst <= floor);
            self.lower_ceiling(worst - Number::ONE);
            if is_settled {
                self.close();
            }
        }
    }

    /// Takes in what a clone found since it had `finds` finds.
    pub(super) fn merge(&mut self, clone: Self, finds: u64) {
        for (rank, selection) in clone.kept.into_iter().filter(|(rank, _)| rank.order >= finds) {
            if self.is_wanted(&rank.cost, &selection) {
                self.keep(rank.cost, selection);
            }
        }
    }

    pub(crate) fn best(&self) -> Option<Found<'_>> {
        self.kept.first_key_value().map(|(rank, selection)| Found { cost: &rank.cost, selection })
    }

    /// Each selection with its objective, best first. Ties after the first are in the order of declaration.
    pub(crate) fn selections(&self) -> Vec<(Number, Selection)> {
        let mut all: Vec<_> = self.kept.iter().map(|(rank, selection)| (&rank.cost, &**selection)).collect();
        if let Some(rest) = all.get_mut(1..) {
            rest.sort();
        }
        all.into_iter().map(|(cost, selection)| (self.scaling.objective(cost), selection.clone())).collect()
    }
}
