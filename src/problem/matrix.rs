//! Items, combinations and the sparse matrix of amounts between them.

use std::ops::Range;
use std::sync::Arc;

use super::{Families, Grids, Number, Rules, Selection, tidy};

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);

        impl $name {
            #[inline]
            pub(crate) fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

identifier!(
    /// An item's place in the order of declaration.
    ItemId
);
identifier!(
    /// A combination's place in the order of declaration.
    CombinationId
);

/// The direction of the objective.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Sense {
    /// The most value is best.
    #[default]
    Value,
    /// The least cost is best.
    Cost,
}

impl Sense {
    /// The language's word for it.
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Value => "value",
            Self::Cost => "cost",
        }
    }

    /// Turns an objective into a gain, where more is always better, or a gain back.
    pub(crate) fn gain(self, number: &Number) -> Number {
        match self {
            Self::Value => number.clone(),
            Self::Cost => -number,
        }
    }
}

/// How much of an item a selection may use. A missing side has no limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Limits {
    pub lower: Option<Number>,
    pub upper: Option<Number>,
}

impl Limits {
    pub(crate) fn exactly(amount: Number) -> Self {
        Self { lower: Some(amount.clone()), upper: Some(amount) }
    }

    pub(crate) fn at_most(amount: Number) -> Self {
        Self { lower: None, upper: Some(amount) }
    }

    pub(crate) fn at_least(amount: Number) -> Self {
        Self { lower: Some(amount), upper: None }
    }

    /// Takes a fixed load out of both sides.
    pub(crate) fn shift(&mut self, load: &Number) {
        [&mut self.lower, &mut self.upper].into_iter().flatten().for_each(|side| *side -= load);
    }

    pub(crate) fn allows(&self, load: &Number) -> bool {
        self.lower.as_ref().is_none_or(|lower| lower <= load) && self.upper.as_ref().is_none_or(|upper| load <= upper)
    }
}

/// As the language says it.
impl std::fmt::Display for Limits {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (&self.lower, &self.upper) {
            (Some(lower), Some(upper)) if lower == upper => write!(formatter, "exactly {lower}"),
            (Some(lower), Some(upper)) => write!(formatter, "between {lower} and {upper}"),
            (Some(lower), None) => write!(formatter, "at least {lower}"),
            (None, Some(upper)) => write!(formatter, "at most {upper}"),
            (None, None) => formatter.write_str("any amount"),
        }
    }
}

/// How many times a combination may be taken. With `least > most` no selection is feasible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counts {
    pub least: i64,
    pub most: i64,
}

impl Counts {
    pub(crate) const ONCE: Self = Self::up_to(1);
    /// The largest size of either end. It keeps counts exact in floats, and so in JSON.
    pub(crate) const LARGEST: i64 = 1_000_000_000_000_000;
    /// Stands for an end that is open, and negated for the lower one. The search must never see it.
    pub(crate) const ENDLESS: i64 = 1 << 61;

    pub(crate) const fn up_to(most: i64) -> Self {
        Self { least: 0, most }
    }

    pub(crate) fn allows(self, count: i64) -> bool {
        (self.least..=self.most).contains(&count)
    }

    pub(crate) fn lower(self) -> Option<i64> {
        Some(self.least).filter(|least| *least != -Self::ENDLESS)
    }

    pub(crate) fn upper(self) -> Option<i64> {
        Some(self.most).filter(|most| *most != Self::ENDLESS)
    }

    pub(crate) fn has_open_end(self) -> bool {
        self.lower().is_none() || self.upper().is_none()
    }
}

/// The combinations' amounts and values, stored one combination after another.
#[derive(Clone, Debug, Default)]
struct Matrix {
    ends: Vec<u32>,
    items: Vec<ItemId>,
    /// Empty for as long as every amount is 1.
    amounts: Vec<Number>,
    values: Vec<Number>,
}

/// Problem AD, widened to limits on both sides and to whole counts.
///
/// Clones share the matrix, so a variant with other limits or counts is cheap.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub sense: Sense,
    /// Added to every selection's objective.
    pub constant: Number,
    pub grids: Grids,
    pub rules: Arc<Rules>,
    pub families: Arc<Families>,
    limits: Vec<Limits>,
    /// May stop short: the combinations past its end are taken at most once.
    counts: Vec<Counts>,
    matrix: Arc<Matrix>,
}

static ONE: Number = Number::ONE;

impl Problem {
    pub(crate) fn new(sense: Sense) -> Self {
        Self { sense, ..Self::default() }
    }

    pub(crate) fn add_item(&mut self, limits: Limits) -> ItemId {
        self.limits.push(limits);
        ItemId::new(self.limits.len() - 1)
    }

    /// Adds a combination. Amounts of one item add up, and zero amounts are dropped.
    /// `entries` is left empty, so that one buffer serves many calls.
    pub(crate) fn add_combination(
        &mut self,
        entries: &mut Vec<(ItemId, Number)>,
        value: Number,
        counts: Counts,
    ) -> CombinationId {
        tidy(entries);
        let matrix = Arc::make_mut(&mut self.matrix);
        for (item, amount) in entries.drain(..) {
            if !amount.is_one() || !matrix.amounts.is_empty() {
                matrix.amounts.resize(matrix.items.len(), Number::ONE);
                matrix.amounts.push(amount);
            }
            matrix.items.push(item);
        }
        matrix.ends.push(matrix.items.len() as u32);
        matrix.values.push(value);
        let combination = CombinationId::new(matrix.ends.len() - 1);
        self.set_counts(combination, counts);
        combination
    }

    /// Adds many combinations that use 1 of each of their items and are taken at most once, to a
    /// problem that has none yet. Combination `j` holds `items[ends[j - 1]..ends[j]]`, in rising order.
    pub(crate) fn set_unit_combinations(&mut self, ends: Vec<u32>, items: Vec<ItemId>, values: Vec<Number>) {
        debug_assert!(self.combination_count() == 0 && ends.len() == values.len());
        self.matrix = Arc::new(Matrix { ends, items, amounts: Vec::new(), values });
    }

    /// Keeps the first items and combinations. Those combinations must use only those items.
    /// A problem that loses any part loses its rules.
    pub(crate) fn truncate(&mut self, items: usize, combinations: usize) {
        if (items, combinations) != (self.item_count(), self.combination_count()) {
            self.rules = Arc::default();
        }
        if combinations < self.combination_count() && !self.families.is_empty() {
            self.families = Arc::new(self.families.before(combinations));
        }
        self.limits.truncate(items);
        self.counts.truncate(combinations);
        if combinations < self.combination_count() {
            let entries = self.range(CombinationId::new(combinations)).start;
            let matrix = Arc::make_mut(&mut self.matrix);
            matrix.ends.truncate(combinations);
            matrix.values.truncate(combinations);
            matrix.items.truncate(entries);
            matrix.amounts.truncate(entries);
        }
    }

    pub(crate) fn item_count(&self) -> usize {
        self.limits.len()
    }

    pub(crate) fn combination_count(&self) -> usize {
        self.matrix.ends.len()
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.matrix.items.len()
    }

    pub(crate) fn items(&self) -> impl DoubleEndedIterator<Item = ItemId> + ExactSizeIterator + use<> {
        (0..self.item_count()).map(ItemId::new)
    }

    pub(crate) fn combinations(&self) -> impl DoubleEndedIterator<Item = CombinationId> + ExactSizeIterator + use<> {
        (0..self.combination_count()).map(CombinationId::new)
    }

    #[inline]
    pub(crate) fn limits(&self, item: ItemId) -> &Limits {
        &self.limits[item.index()]
    }

    pub(crate) fn set_limits(&mut self, item: ItemId, limits: Limits) {
        self.limits[item.index()] = limits;
    }

    #[inline]
    pub(crate) fn counts(&self, combination: CombinationId) -> Counts {
        self.counts.get(combination.index()).copied().unwrap_or(Counts::ONCE)
    }

    pub(crate) fn has_empty_counts(&self) -> bool {
        self.counts.iter().any(|counts| counts.least > counts.most)
    }

    /// Whether some combination may be taken without limit. `explain/unlimited/` finds counts for such a problem.
    pub(crate) fn has_open_counts(&self) -> bool {
        self.counts.iter().any(|counts| counts.has_open_end())
    }

    pub(crate) fn set_counts(&mut self, combination: CombinationId, counts: Counts) {
        if counts != self.counts(combination) {
            let length = self.counts.len().max(combination.index() + 1);
            self.counts.resize(length, Counts::ONCE);
            self.counts[combination.index()] = counts;
        }
    }

    /// The value or cost, as the model states it.
    #[inline]
    pub(crate) fn value(&self, combination: CombinationId) -> &Number {
        &self.matrix.values[combination.index()]
    }

    /// The value, or the negated cost.
    pub(crate) fn gain(&self, combination: CombinationId) -> Number {
        self.sense.gain(self.value(combination))
    }

    /// Whether every amount is known to be 1.
    pub(crate) fn has_unit_amounts(&self) -> bool {
        self.matrix.amounts.is_empty()
    }

    #[inline]
    fn range(&self, combination: CombinationId) -> Range<usize> {
        let ends = &self.matrix.ends;
        let start = combination.index().checked_sub(1).map_or(0, |before| ends[before]);
        start as usize..ends[combination.index()] as usize
    }

    /// The items that a combination uses, in rising order.
    #[inline]
    pub(crate) fn items_of(&self, combination: CombinationId) -> &[ItemId] {
        &self.matrix.items[self.range(combination)]
    }

    /// A combination's items in rising order, each with its non-zero amount.
    #[inline]
    pub(crate) fn entries(
        &self,
        combination: CombinationId,
    ) -> impl ExactSizeIterator<Item = (ItemId, &Number)> + Clone {
        let matrix = &*self.matrix;
        self.range(combination).map(|entry| (matrix.items[entry], matrix.amounts.get(entry).unwrap_or(&ONE)))
    }

    /// How much of an item one of a combination uses.
    pub(crate) fn amount(&self, combination: CombinationId, item: ItemId) -> Number {
        self.entries(combination).find(|entry| entry.0 == item).map_or(Number::ZERO, |entry| entry.1.clone())
    }

    /// The combinations' ends and items, as [`Self::set_unit_combinations`] takes them.
    pub(crate) fn pattern(&self) -> (&[u32], &[ItemId]) {
        (&self.matrix.ends, &self.matrix.items)
    }

    /// Each item's combinations in rising order, with their amounts.
    pub(crate) fn by_item(&self) -> Vec<Vec<(CombinationId, &Number)>> {
        let mut users = vec![Vec::new(); self.item_count()];
        for combination in self.combinations() {
            self.entries(combination).for_each(|(item, amount)| users[item.index()].push((combination, amount)));
        }
        users
    }

    /// For each item, the least positive integer that makes its amounts and limits whole.
    pub(crate) fn whole_scales(&self) -> Vec<Number> {
        let mut scales = vec![Number::ONE; self.item_count()];
        let sides = |item| {
            [&self.limits(item).lower, &self.limits(item).upper].into_iter().flatten().map(move |side| (item, side))
        };
        let amounts = self.matrix.items.iter().copied().zip(&self.matrix.amounts);
        for (item, number) in self.items().flat_map(sides).chain(amounts).filter(|entry| !entry.1.is_integer()) {
            let scaled = &scales[item.index()] * number;
            if !scaled.is_integer() {
                scales[item.index()] *= Number::from_integer(scaled.denominator().into());
            }
        }
        scales
    }

    /// How much of each item a selection uses.
    pub(crate) fn loads(&self, selection: &Selection) -> Vec<Number> {
        let mut loads = vec![Number::ZERO; self.item_count()];
        for (combination, count) in selection.iter() {
            for (item, amount) in self.entries(combination) {
                loads[item.index()] += amount * Number::from(count);
            }
        }
        loads
    }

    pub(crate) fn objective(&self, selection: &Selection) -> Number {
        let terms = selection.iter().map(|(combination, count)| self.value(combination) * Number::from(count));
        terms.sum::<Number>() + &self.constant
    }

    /// The least and the greatest load that the counts allow each item.
    pub(crate) fn reaches(&self) -> Vec<[Number; 2]> {
        let mut reaches = vec![[Number::ZERO; 2]; self.item_count()];
        for combination in self.combinations() {
            let Counts { least, most } = self.counts(combination);
            for (item, amount) in self.entries(combination) {
                let ends = if amount.is_positive() { [least, most] } else { [most, least] };
                reaches[item.index()]
                    .iter_mut()
                    .zip(ends)
                    .for_each(|(reach, count)| *reach += amount * Number::from(count));
            }
        }
        reaches
    }

    /// The combinations that a selection takes too often or too seldom.
    pub(crate) fn miscounted(&self, selection: &Selection) -> impl Iterator<Item = CombinationId> {
        let listed = (0..self.counts.len()).map(CombinationId::new);
        let others =
            selection.iter().map(|entry| entry.0).filter(|combination| combination.index() >= self.counts.len());
        listed.chain(others).filter(|&combination| !self.counts(combination).allows(selection.count(combination)))
    }

    pub(crate) fn is_feasible(&self, selection: &Selection) -> bool {
        self.limits.iter().zip(self.loads(selection)).all(|(limits, load)| limits.allows(&load))
            && self.miscounted(selection).next().is_none()
            && self.has_whole_members(selection)
    }
}
