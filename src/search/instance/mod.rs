//! The form that the search works on: machine integers, least cost, and counts that start at 0.

pub(super) mod integers;
pub(super) mod restrict;
pub(super) mod sparse;

use std::sync::OnceLock;

use crate::problem::{CombinationId, Selection};
use crate::proof::Id;
use sparse::Sparse;

/// The size of a missing limit. It is far above every load and cost, and far below overflow.
pub(crate) const UNLIMITED: i128 = 1 << 120;
pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone, Debug, Default)]
pub(crate) struct Item {
    pub lower: i128,
    pub upper: i128,
    /// The problem's item, or `NONE` for a cut.
    pub origin: u32,
    /// The proof's constraints for the two limits, or 0.
    pub proofs: [Id; 2],
    pub shape: Shape,
}

/// What an item's entries add up to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    /// The least and the greatest load that the counts allow.
    pub loads: [i128; 2],
    pub largest_amount: i64,
    /// The most that one combination can move the load.
    pub widest: i128,
    pub length: u32,
}

impl Item {
    pub(super) fn new(lower: i128, upper: i128, origin: u32, proofs: [Id; 2]) -> Self {
        Self { lower, upper, origin, proofs, shape: Shape::default() }
    }

    /// Whether every amount is 1.
    pub(super) fn is_unit(&self) -> bool {
        self.shape.largest_amount <= 1 && self.shape.loads[0] == 0
    }

    /// Whether it allows at most one of its combinations.
    pub(super) fn is_packing(&self) -> bool {
        self.is_unit() && self.upper == 1
    }

    /// Whether it needs exactly one of its combinations.
    pub(super) fn is_partition(&self) -> bool {
        self.is_packing() && self.lower == 1
    }

    /// Whether any one of its combinations meets it, and more do no harm.
    pub(super) fn is_cover(&self) -> bool {
        self.is_unit() && self.lower == 1 && self.upper >= self.shape.loads[1]
    }

    pub(super) fn is_redundant(&self) -> bool {
        self.lower <= self.shape.loads[0] && self.shape.loads[1] <= self.upper
    }

    /// Takes a fixed load out of the limits.
    pub(super) fn shift(&mut self, load: i128) {
        for limit in [&mut self.lower, &mut self.upper].into_iter().filter(|limit| limit.abs() != UNLIMITED) {
            *limit -= load;
        }
    }
}

/// What an instance knows of a combination, apart from its amounts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Combination {
    pub cost: i64,
    pub most: i64,
    /// The problem's combination.
    pub origin: u32,
}

/// A relaxation of part of the problem: each selection there is feasible here, and costs no more.
#[derive(Debug)]
pub(crate) struct Instance {
    /// By combination.
    pub matrix: Sparse,
    /// Built on first use, since a wide instance is often cut down before anything propagates.
    by_item: OnceLock<Sparse>,
    pub combinations: Vec<Combination>,
    pub items: Vec<Item>,
    /// The counts that are fixed or shifted away, by the problem's combination, and what they cost.
    pub taken: Vec<(u32, i64)>,
    pub offset: i128,
    /// The least and the greatest cost that the counts allow, without the offset.
    pub costs: [i128; 2],
    /// A power of two near the geometric mean of the costs. Parts keep it, so that their perturbations agree.
    pub cost_scale: f64,
}

impl Instance {
    pub(super) fn new(
        matrix: Sparse,
        combinations: Vec<Combination>,
        mut items: Vec<Item>,
        (taken, offset): (Vec<(u32, i64)>, i128),
        cost_scale: f64,
    ) -> Self {
        let mut costs = [0; 2];
        for combination in &combinations {
            costs[usize::from(combination.cost > 0)] += i128::from(combination.cost) * i128::from(combination.most);
        }
        let lengths = matrix.lengths_across(items.len());
        let is_plain = matrix.is_unit() && combinations.iter().all(|combination| combination.most == 1);
        for (item, length) in items.iter_mut().zip(lengths) {
            let plain = Shape { loads: [0, length.into()], largest_amount: 1, widest: 1, length };
            item.shape = if is_plain { plain } else { Shape { length, ..Shape::default() } };
        }
        for (index, combination) in combinations.iter().enumerate().filter(|_| !is_plain) {
            for (item, amount) in matrix.entries(index) {
                let (shape, load) = (&mut items[item].shape, i128::from(amount) * i128::from(combination.most));
                shape.loads[usize::from(amount > 0)] += load;
                shape.largest_amount = shape.largest_amount.max(amount.abs());
                shape.widest = shape.widest.max(load.abs());
            }
        }
        Self { matrix, by_item: OnceLock::new(), combinations, items, taken, offset, costs, cost_scale }
    }

    /// The same combinations under other items. `rows` holds the amounts by item.
    pub(super) fn with_items(&self, items: Vec<Item>, rows: Sparse) -> Self {
        let matrix = rows.transposed(self.len());
        let instance =
            Self::new(matrix, self.combinations.clone(), items, (self.taken.clone(), self.offset), self.cost_scale);
        Self { by_item: rows.into(), ..instance }
    }

    /// The number of combinations.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.combinations.len()
    }

    #[inline]
    pub(super) fn by_item(&self) -> &Sparse {
        self.by_item.get_or_init(|| self.matrix.transposed(self.items.len()))
    }

    /// A measure of the work in one pass over the instance.
    pub(super) fn size(&self) -> u64 {
        (self.matrix.entry_count() + 4 * (self.len() + self.items.len())) as u64
    }

    /// Whether it is set partitioning, packing or covering, or a mix of those, apart from its cuts.
    pub(super) fn is_combinatorial(&self) -> bool {
        self.items.iter().all(|item| item.origin == NONE || item.is_packing() || item.is_cover())
    }

    /// Whether it has many combinations for each item.
    pub(super) fn is_wide(&self) -> bool {
        self.len() > 30 * self.items.len()
    }

    pub(super) fn is_binary(&self) -> bool {
        self.combinations.iter().all(|combination| combination.most == 1)
    }

    /// The problem's selection for these counts.
    pub(super) fn lift(&self, counts: impl Iterator<Item = (usize, i64)>) -> Selection {
        let own = counts.map(|(combination, count)| (self.combinations[combination].origin, count));
        own.chain(self.taken.iter().copied()).map(|(origin, count)| (CombinationId(origin), count)).collect()
    }
}
