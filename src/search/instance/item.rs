//! An instance's item: its limits, where it came from, and what its entries add up to.

use crate::problem::{ItemId, Limits, Number};
use crate::proof::LimitIds;

/// The size of a missing limit. It is far above every load and cost, and far below overflow.
pub(crate) const UNLIMITED: i128 = 1 << 120;

/// Where an item came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Model(ItemId),
    /// It has taken the place of several that it implies.
    Merged,
    /// It follows from the lasting items, and is taken out again once it is slack.
    Cut,
}

/// The least and the most that a sum can be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub least: i128,
    pub most: i128,
}

impl Span {
    #[inline]
    pub(crate) fn width(self) -> i128 {
        self.most - self.least
    }

    /// Makes room for a term that lies between 0 and `extreme`.
    #[inline]
    pub(crate) fn widen(&mut self, extreme: i128) {
        *if extreme > 0 { &mut self.most } else { &mut self.least } += extreme;
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub lower: i128,
    pub upper: i128,
    pub origin: Origin,
    pub proofs: LimitIds,
    pub shape: Shape,
}

/// What an item's entries add up to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    /// The loads that the counts allow.
    pub loads: Span,
    pub largest_amount: i64,
    /// The most that one combination can move the load.
    pub widest: i128,
    pub length: u32,
}

impl Item {
    pub(crate) fn new(lower: i128, upper: i128, origin: Origin, proofs: LimitIds) -> Self {
        Self { lower, upper, origin, proofs, shape: Shape::default() }
    }

    /// Whether it stays for as long as it limits anything. The lasting items alone say what a selection is.
    #[inline]
    pub(crate) fn is_lasting(&self) -> bool {
        self.origin != Origin::Cut
    }

    /// Whether another item that it implies may be dropped. That must not leave the lasting items any looser.
    pub(crate) fn can_stand_in_for(&self, other: &Self) -> bool {
        self.is_lasting() || !other.is_lasting()
    }

    /// Whether every amount is 1.
    pub(crate) fn is_unit(&self) -> bool {
        self.shape.largest_amount <= 1 && self.shape.loads.least == 0
    }

    /// Whether it allows at most one of its combinations.
    pub(crate) fn is_packing(&self) -> bool {
        self.is_unit() && self.upper == 1
    }

    /// Whether it needs exactly one of its combinations.
    pub(crate) fn is_partition(&self) -> bool {
        self.is_packing() && self.lower == 1
    }

    /// Whether any one of its combinations meets it, and more do no harm.
    pub(crate) fn is_cover(&self) -> bool {
        self.is_unit() && self.lower == 1 && !self.binds_above()
    }

    /// Whether it limits something, and is not about a choice among sets.
    pub(crate) fn is_rule(&self) -> bool {
        !(self.is_packing() || self.is_cover() || self.is_redundant())
    }

    /// Whether some counts fall short of its lower limit.
    pub(crate) fn binds_below(&self) -> bool {
        self.lower > self.shape.loads.least
    }

    /// Whether some counts pass its upper limit.
    pub(crate) fn binds_above(&self) -> bool {
        self.upper < self.shape.loads.most
    }

    pub(crate) fn is_redundant(&self) -> bool {
        !self.binds_below() && !self.binds_above()
    }

    pub(crate) fn allows(&self, load: i128) -> bool {
        (self.lower..=self.upper).contains(&load)
    }

    /// As a problem would state them.
    pub(crate) fn limits(&self) -> Limits {
        let side = |limit: i128| (limit.abs() < UNLIMITED).then(|| Number::fraction(limit, 1));
        Limits { lower: side(self.lower), upper: side(self.upper) }
    }

    /// Takes a fixed load out of the limits.
    pub(crate) fn shift(&mut self, load: i128) {
        for limit in [&mut self.lower, &mut self.upper].into_iter().filter(|limit| limit.abs() != UNLIMITED) {
            *limit -= load;
        }
    }
}
