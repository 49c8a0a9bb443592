//! An instance in bits: each count is a sum of powers of two, and each limit a sum of literals that must not pass it.

use std::ops::{Not, Range};

use crate::search::instance::Instance;

/// No sum may be wider than this, so that all fit in a word.
const WIDEST: i128 = 1 << 59;

/// A bit, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal(pub u32);

impl Literal {
    #[inline]
    pub(super) fn new(bit: usize, is_one: bool) -> Self {
        Self(2 * bit as u32 + u32::from(!is_one))
    }

    #[inline]
    pub(super) fn bit(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether it says that its bit is 1.
    #[inline]
    pub(super) fn is_one(self) -> bool {
        self.0 & 1 == 0
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub literal: Literal,
    /// Positive.
    pub size: i64,
}

/// The sizes of the true literals add up to at most the limit.
pub(super) struct Inequality {
    /// Largest first.
    pub terms: Vec<Term>,
    pub limit: i64,
}

pub(super) struct Bits {
    /// Each combination's lowest bit, and then the number of bits.
    starts: Vec<u32>,
}

impl Bits {
    /// `None` if the numbers are too large.
    pub(super) fn new(instance: &Instance) -> Option<Self> {
        let widest = instance.items.iter().map(|item| item.shape.loads.width()).fold(instance.costs.width(), i128::max);
        let mut starts = vec![0];
        for own in &instance.combinations {
            starts.push(starts[starts.len() - 1] + own.most.ilog2() + 1);
        }
        (widest < WIDEST).then_some(Self { starts })
    }

    pub(super) fn len(&self) -> usize {
        self.starts[self.starts.len() - 1] as usize
    }

    pub(super) fn of(&self, combination: usize) -> Range<usize> {
        self.starts[combination] as usize..self.starts[combination + 1] as usize
    }

    /// Each bit's value under these counts.
    pub(super) fn values(&self, counts: &[i64]) -> Vec<bool> {
        let bits = |(own, &count): (usize, &i64)| (0..self.of(own).len()).map(move |power| count >> power & 1 == 1);
        counts.iter().enumerate().flat_map(bits).collect()
    }

    /// Each combination's count under these values.
    pub(super) fn counts(&self, is_one: impl Fn(usize) -> bool) -> impl Iterator<Item = (usize, i64)> {
        let count = move |own| (own, self.of(own).rev().fold(0, |count, bit| 2 * count + i64::from(is_one(bit))));
        (0..self.starts.len() - 1).map(count)
    }

    /// `Σ amount · count <= upper`.
    pub(super) fn at_most(&self, entries: impl Iterator<Item = (usize, i64)>, upper: i128) -> Inequality {
        let (mut terms, mut limit) = (Vec::new(), upper.clamp(-4 * WIDEST, 4 * WIDEST) as i64);
        for (combination, amount) in entries.filter(|&(_, amount)| amount != 0) {
            for (power, bit) in self.of(combination).enumerate() {
                let size = amount.abs() << power;
                limit += if amount < 0 { size } else { 0 };
                terms.push(Term { literal: Literal::new(bit, amount > 0), size });
            }
        }
        terms.sort_by_key(|term| -term.size);
        Inequality { terms, limit }
    }

    /// All that the items and the counts demand.
    pub(super) fn inequalities<'i>(&'i self, instance: &'i Instance) -> impl Iterator<Item = Inequality> {
        let sides = instance.items.iter().enumerate().flat_map(|(index, item)| {
            [(index, 1, item.upper, item.binds_above()), (index, -1, -item.lower, item.binds_below())]
        });
        let limits = sides.filter(|&(.., binds)| binds).map(|(item, sign, limit, _)| {
            self.at_most(instance.by_item().entries(item).map(|(own, amount)| (own, sign * amount)), limit)
        });
        let capped = instance.combinations.iter().enumerate().filter(|(_, own)| (own.most + 1).count_ones() > 1);
        limits.chain(capped.map(|(index, own)| self.at_most([(index, 1)].into_iter(), own.most.into())))
    }
}
