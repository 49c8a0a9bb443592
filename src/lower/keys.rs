//! Many short runs of tokens in little memory, and a set of them.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::atoms::Token;

#[derive(Clone, Debug, Default)]
pub(super) struct Tuples {
    tokens: Vec<Token>,
    ends: Vec<usize>,
}

impl Tuples {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn token_count(&self) -> usize {
        self.tokens.len()
    }

    #[inline]
    pub(super) fn push(&mut self, tuple: &[Token]) {
        self.tokens.extend_from_slice(tuple);
        self.ends.push(self.tokens.len());
    }

    #[inline]
    pub(super) fn get(&self, place: usize) -> &[Token] {
        &self.tokens[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.ends.truncate(length);
        self.tokens.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

/// Distinct tuples, in the order of insertion.
#[derive(Clone, Debug, Default)]
pub(super) struct Keys {
    pub tuples: Tuples,
    places: hashbrown::HashTable<u32>,
}

#[inline]
fn hash(tuple: &[Token]) -> u64 {
    let mut hasher = FxHasher::with_seed(tuple.len());
    tuple.iter().for_each(|token| hasher.write_u32(token.0));
    hasher.finish()
}

/// Tuples are short, so a loop beats a call of `memcmp`.
#[inline]
fn are_equal(left: &[Token], right: &[Token]) -> bool {
    left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left == right)
}

impl Keys {
    #[inline]
    pub(super) fn find(&self, tuple: &[Token]) -> Option<usize> {
        self.places
            .find(hash(tuple), |&place| are_equal(self.tuples.get(place as usize), tuple))
            .map(|&place| place as usize)
    }

    /// The tuple's place, and whether it is new.
    #[inline]
    pub(super) fn insert(&mut self, tuple: &[Token]) -> (usize, bool) {
        self.find(tuple).map_or_else(|| (self.insert_new(tuple), true), |place| (place, false))
    }

    /// The tuple must not be there yet.
    #[inline]
    pub(super) fn insert_new(&mut self, tuple: &[Token]) -> usize {
        let place = self.tuples.len();
        if place == self.places.capacity() {
            self.rebuild(4 * place + 3);
        }
        self.tuples.push(tuple);
        self.places.insert_unique(hash(tuple), place as u32, |&place| hash(self.tuples.get(place as usize)));
        place
    }

    /// Reads the tuples in order, which is far quicker than the table's own growth in the order of its buckets.
    fn rebuild(&mut self, capacity: usize) {
        self.places = hashbrown::HashTable::with_capacity(capacity);
        for place in 0..self.tuples.len() {
            self.places.insert_unique(hash(self.tuples.get(place)), place as u32, |&place| {
                hash(self.tuples.get(place as usize))
            });
        }
    }

    pub(super) fn truncate(&mut self, length: usize) {
        if length < self.tuples.len() {
            self.tuples.truncate(length);
            self.rebuild(length);
        }
    }
}
