//! The form that the search works on: machine integers, least cost, and counts that start at 0.
//!
//! Nothing here closes a node or drops a combination of its own accord.

mod integers;
mod item;
mod region;
mod restrict;
mod scaling;
mod sparse;
mod ties;

use std::sync::{Arc, OnceLock};

pub(crate) use integers::{Integers, integers};
pub(crate) use item::{Item, Origin, Shape, Span, UNLIMITED};
pub(crate) use region::Region;
pub(crate) use restrict::Link;
pub(crate) use scaling::Scaling;
pub(crate) use sparse::Sparse;

use super::bits::product;
use crate::problem::{CombinationId, Counts, Selection};

/// In a list of indices, the lack of one.
pub(crate) const NONE: u32 = u32::MAX;

/// How an instance stands to its part of the problem. Each selection of that part is always one of the instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fidelity {
    /// Counts that meet the lasting items are a selection of the problem, at just that cost.
    Exact,
    /// Numbers were rounded. Counts may meet the items and be no selection, or cost more than they do here.
    Relaxation,
}

/// What an instance knows of a combination, apart from its amounts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Combination {
    pub cost: i64,
    pub most: i64,
    pub origin: CombinationId,
}

impl Counts {
    #[inline]
    pub(crate) fn only(count: i64) -> Self {
        Self { least: count, most: count }
    }

    /// Whether more than one count is left.
    #[inline]
    pub(crate) fn is_open(self) -> bool {
        self.least < self.most
    }

    /// By how much the count can still vary.
    #[inline]
    pub(crate) fn leeway(self) -> i64 {
        self.most - self.least
    }
}

/// How an instance sits in the problem. Its parts inherit this.
#[derive(Clone, Debug)]
pub(crate) struct Footing {
    /// The counts that are fixed or shifted away. A combination may stand here more than once.
    pub taken: Vec<(CombinationId, i64)>,
    ties: Arc<[ties::Tie]>,
    /// What those that are taken cost.
    pub offset: i128,
    /// A power of two near the geometric mean of the costs. Parts keep it, so that their perturbations agree.
    pub cost_scale: f64,
    pub fidelity: Fidelity,
}

#[derive(Debug)]
pub(crate) struct Instance {
    /// By combination.
    pub matrix: Sparse,
    /// Built on first use, since a wide instance is often cut down before anything propagates.
    by_item: OnceLock<Sparse>,
    /// In the order of their origins.
    pub combinations: Vec<Combination>,
    pub items: Vec<Item>,
    /// The costs that the counts allow, without the offset.
    pub costs: Span,
    footing: Footing,
}

impl Instance {
    fn new(matrix: Sparse, combinations: Vec<Combination>, mut items: Vec<Item>, footing: Footing) -> Self {
        let mut costs = Span::default();
        combinations.iter().for_each(|combination| costs.widen(product(combination.cost, combination.most)));
        let lengths = matrix.lengths_across(items.len());
        let is_plain = matrix.is_unit() && combinations.iter().all(|combination| combination.most == 1);
        for (item, length) in items.iter_mut().zip(lengths) {
            let plain = Shape { loads: Span { least: 0, most: length.into() }, largest_amount: 1, widest: 1, length };
            item.shape = if is_plain { plain } else { Shape { length, ..Shape::default() } };
        }
        for (index, combination) in combinations.iter().enumerate().filter(|_| !is_plain) {
            for (item, amount) in matrix.entries(index) {
                let (shape, load) = (&mut items[item].shape, product(amount, combination.most));
                shape.loads.widen(load);
                shape.largest_amount = shape.largest_amount.max(amount.abs());
                shape.widest = shape.widest.max(load.abs());
            }
        }
        Self { matrix, by_item: OnceLock::new(), combinations, items, costs, footing }
    }

    /// The same combinations under other items, whose lasting ones must allow the same counts as before.
    pub(crate) fn with_items(&self, items: Vec<Item>, by_item: Sparse) -> Self {
        let matrix = by_item.transposed(self.len());
        Self { by_item: by_item.into(), ..Self::new(matrix, self.combinations.clone(), items, self.footing.clone()) }
    }

    /// The number of combinations.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.combinations.len()
    }

    #[inline]
    pub(crate) fn by_item(&self) -> &Sparse {
        self.by_item.get_or_init(|| self.matrix.transposed(self.items.len()))
    }

    /// The cost when every count is 0.
    #[inline]
    pub(crate) fn offset(&self) -> i128 {
        self.footing.offset
    }

    pub(crate) fn cost_scale(&self) -> f64 {
        self.footing.cost_scale
    }

    pub(crate) fn fidelity(&self) -> Fidelity {
        self.footing.fidelity
    }

    /// A measure of the work in one pass over the instance.
    pub(crate) fn size(&self) -> u64 {
        (self.matrix.entry_count() + 4 * (self.len() + self.items.len())) as u64
    }

    pub(crate) fn lasting_items(&self) -> impl Iterator<Item = &Item> {
        self.items.iter().filter(|item| item.is_lasting())
    }

    /// Whether it is set partitioning, packing or covering, or a mix of those, apart from its cuts.
    pub(crate) fn is_combinatorial(&self) -> bool {
        self.lasting_items().all(|item| item.is_packing() || item.is_cover())
    }

    /// Whether it is more than a choice among many sets, for which the weights are the best guide. Many clashes of
    /// pairs count as rules.
    pub(crate) fn has_rules(&self) -> bool {
        // An equation of two says three times as much as their clash.
        let pairs =
            self.items.iter().filter(|item| item.shape.length == 2).map(|item| if item.is_partition() { 3 } else { 1 });
        self.lasting_items().any(Item::is_rule) || pairs.sum::<usize>() > 2 * self.len()
    }

    /// Whether it has many combinations for each item.
    pub(crate) fn is_wide(&self) -> bool {
        self.len() > 30 * self.items.len()
    }

    pub(crate) fn is_binary(&self) -> bool {
        self.combinations.iter().all(|combination| combination.most == 1)
    }

    pub(crate) fn cost(&self, counts: impl Iterator<Item = (usize, i64)>) -> i128 {
        self.offset()
            + counts.map(|(combination, count)| product(self.combinations[combination].cost, count)).sum::<i128>()
    }

    /// Each item's load under these counts.
    pub(crate) fn loads(&self, counts: impl Iterator<Item = (usize, i64)>) -> Vec<i128> {
        let mut loads = vec![0; self.items.len()];
        for (combination, count) in counts.filter(|&(_, count)| count != 0) {
            self.matrix.entries(combination).for_each(|(item, amount)| loads[item] += product(amount, count));
        }
        loads
    }

    /// The counts that lift to a selection, if it lies in this part of a problem with so many combinations.
    pub(crate) fn counts_of(&self, selection: &Selection, combinations: usize) -> Option<Vec<i64>> {
        let mut rest = vec![0; combinations];
        selection.iter().for_each(|(origin, count)| rest[origin.index()] = count);
        self.footing.taken.iter().for_each(|(origin, count)| rest[origin.index()] -= count);
        self.footing.ties.iter().for_each(|tie| rest[tie.follower.index()] -= tie.count(selection));
        let mut counts = Vec::with_capacity(self.len());
        for own in &self.combinations {
            counts.push(
                Some(std::mem::take(&mut rest[own.origin.index()])).filter(|count| (0..=own.most).contains(count))?,
            );
        }
        rest.iter().all(|count| *count == 0).then_some(counts)
    }

    /// The first item whose limits these counts break.
    pub(crate) fn broken_item(&self, counts: &[i64]) -> Option<&Item> {
        let loads = self.loads(counts.iter().copied().enumerate());
        self.items.iter().zip(loads).find(|(item, load)| !item.allows(*load)).map(|(item, _)| item)
    }

    /// The problem's selection for these counts.
    pub(crate) fn lift(&self, counts: impl Iterator<Item = (usize, i64)>) -> Selection {
        let own = counts.map(|(combination, count)| (self.combinations[combination].origin, count));
        let led: Selection = own.chain(self.footing.taken.iter().copied()).collect();
        if self.footing.ties.is_empty() {
            return led;
        }
        led.iter().chain(self.footing.ties.iter().map(|tie| (tie.follower, tie.count(&led)))).collect()
    }

    /// The index of one of the problem's combinations, unless it is fixed here.
    pub(crate) fn index_of(&self, origin: CombinationId) -> Option<usize> {
        self.combinations.binary_search_by_key(&origin, |own| own.origin).ok()
    }

    /// The counts that come nearest to a selection of the problem. They lift to it if it lies in this part.
    pub(crate) fn nearest_counts(&self, selection: &Selection) -> Vec<i64> {
        let mut counts = vec![0; self.len()];
        for (origin, count) in selection.minus(&self.lift(std::iter::empty())).iter() {
            if let Some(index) = self.index_of(origin) {
                counts[index] = count.clamp(0, self.combinations[index].most);
            }
        }
        counts
    }
}
