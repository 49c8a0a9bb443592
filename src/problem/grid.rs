//! Combinations that stand for an imported file's continuous variables. The count of one is a number of steps.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{CombinationId, ItemId, Limits, Number, Problem};

/// Why a variable's value is a whole number of steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Footing {
    /// Its bounds fix it.
    Bounds,
    /// This item's exact limit gives it from values that are on grids. That keeps every selection.
    Item(ItemId),
    /// It need not be. But whatever the whole counts are, some best values for the rest are on their grids.
    Optimum,
}

#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// Positive. The combination's amounts and value are those of one step.
    pub step: Number,
    /// As the file states them.
    pub bounds: Limits,
    pub footing: Footing,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Grids {
    by_combination: Arc<BTreeMap<CombinationId, Grid>>,
    /// How many combinations the grids were worked out for.
    combination_count: usize,
}

impl Grids {
    pub(crate) fn new(by_combination: BTreeMap<CombinationId, Grid>, combination_count: usize) -> Self {
        Self { by_combination: Arc::new(by_combination), combination_count }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_combination.is_empty()
    }

    pub(crate) fn get(&self, combination: CombinationId) -> Option<&Grid> {
        self.by_combination.get(&combination)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (CombinationId, &Grid)> {
        self.by_combination.iter().map(|(combination, grid)| (*combination, grid))
    }

    /// Whether a combination can also take values between its steps.
    pub(crate) fn is_loose(&self, combination: CombinationId) -> bool {
        self.get(combination).is_some_and(|grid| grid.footing == Footing::Optimum)
    }

    /// A count in the file's own units.
    pub(crate) fn quantity(&self, combination: CombinationId, count: i64) -> Number {
        self.get(combination).map_or(count.into(), |grid| &grid.step * Number::from(count))
    }

    /// An amount, value, weight or margin of one count, for one of the file's own units.
    pub(crate) fn per_unit(&self, combination: CombinationId, number: &Number) -> Number {
        self.get(combination).map_or_else(|| number.clone(), |grid| number / &grid.step)
    }
}

impl Problem {
    /// The limits on how much of a combination is taken, as the model states them.
    pub(crate) fn stated_bounds(&self, combination: CombinationId) -> Limits {
        let counts = self.counts(combination);
        let whole = || Limits { lower: counts.lower().map(Number::from), upper: counts.upper().map(Number::from) };
        self.grids.get(combination).map_or_else(whole, |grid| grid.bounds.clone())
    }

    /// The value or cost of one unit, as the model states it.
    pub(crate) fn stated_value(&self, combination: CombinationId) -> Number {
        self.grids.per_unit(combination, self.value(combination))
    }

    /// A combination that was added after the grids were worked out, and that could move a variable off its grid.
    pub(crate) fn grid_spoiler(&self) -> Option<CombinationId> {
        let movable = self.grids.iter().filter(|(_, grid)| grid.footing != Footing::Bounds);
        let mut shared: Vec<ItemId> =
            movable.flat_map(|(combination, _)| self.items_of(combination)).copied().collect();
        shared.sort_unstable();
        let mut later = self.combinations().skip(self.grids.combination_count).take_while(|_| !shared.is_empty());
        later.find(|&combination| self.items_of(combination).iter().any(|item| shared.binary_search(item).is_ok()))
    }
}
