//! Many short runs of tokens in little memory, and a set of them.

use std::hash::Hasher;

use hashbrown::hash_table::Entry;
use rustc_hash::FxHasher;

use super::atoms::Token;

#[derive(Clone, Debug, Default)]
pub(crate) struct Tuples {
    tokens: Vec<Token>,
    ends: Vec<usize>,
}

impl Tuples {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn token_count(&self) -> usize {
        self.tokens.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, tuple: &[Token]) {
        self.tokens.extend_from_slice(tuple);
        self.ends.push(self.tokens.len());
    }

    #[inline]
    pub(crate) fn get(&self, place: usize) -> &[Token] {
        &self.tokens[place.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[place]]
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.ends.truncate(length);
        self.tokens.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

/// Distinct tuples, in the order of insertion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Keys {
    pub tuples: Tuples,
    places: hashbrown::HashTable<u32>,
    /// Whether it has held two spellings of one key, such as `1` and `"1"`.
    has_twins: bool,
}

/// The tokens that tell one key from another.
#[inline]
fn meanings(tuple: &[Token]) -> impl Iterator<Item = &Token> {
    tuple.iter().filter(|token| !token.is_spelling())
}

#[inline]
fn hash(tuple: &[Token]) -> u64 {
    let mut hasher = FxHasher::with_seed(1);
    meanings(tuple).for_each(|token| hasher.write_u32(token.0));
    hasher.finish()
}

/// Tuples are short, so a loop beats a call of `memcmp`.
#[inline]
fn are_equal(left: &[Token], right: &[Token]) -> bool {
    (left.len() == right.len() && left.iter().zip(right).all(|(left, right)| left == right))
        || meanings(left).eq(meanings(right))
}

impl Keys {
    #[inline]
    pub(crate) fn find(&self, tuple: &[Token]) -> Option<usize> {
        if self.has_twins {
            return self.find_among_twins(tuple);
        }
        self.places
            .find(hash(tuple), |&place| are_equal(self.tuples.get(place as usize), tuple))
            .map(|&place| place as usize)
    }

    /// The key that is spelt alike, or else the first that means the same.
    #[cold]
    fn find_among_twins(&self, tuple: &[Token]) -> Option<usize> {
        let places = self.places.iter_hash(hash(tuple)).map(|&place| place as usize);
        places
            .filter(|&place| are_equal(self.tuples.get(place), tuple))
            .min_by_key(|&place| (self.tuples.get(place) != tuple, place))
    }

    pub(crate) fn has_twins(&self) -> bool {
        self.has_twins
    }

    /// Like [`Self::insert`], but another spelling of a known key is a new one.
    pub(crate) fn insert_as_spelt(&mut self, tuple: &[Token]) -> (usize, bool) {
        match self.insert(tuple) {
            (known, false) if self.tuples.get(known) != tuple => {
                self.tuples.push(tuple);
                self.admit_twin(self.tuples.len() - 1);
                (self.tuples.len() - 1, true)
            }
            outcome => outcome,
        }
    }

    /// Makes a tuple findable that is another spelling of a known one.
    pub(crate) fn admit_twin(&mut self, place: usize) {
        let rehash = |&place: &u32| hash(self.tuples.get(place as usize));
        self.places.insert_unique(rehash(&(place as u32)), place as u32, rehash);
        self.has_twins = true;
    }

    /// The tuple's place, and whether it is new.
    #[inline]
    pub(crate) fn insert(&mut self, tuple: &[Token]) -> (usize, bool) {
        if let Some(place) = self.find(tuple) {
            return (place, false);
        }
        let place = self.tuples.len();
        self.tuples.push(tuple);
        self.places.insert_unique(hash(tuple), place as u32, |&place| hash(self.tuples.get(place as usize)));
        (place, true)
    }

    /// Makes tuples findable that were pushed directly. Returns the place of each that means the same as an earlier one.
    pub(crate) fn index(&mut self, places: std::ops::Range<usize>) -> Vec<usize> {
        let (tuples, mut repeats) = (&self.tuples, Vec::new());
        let rehash = |&place: &u32| hash(tuples.get(place as usize));
        self.places.reserve(tuples.len() - places.start, rehash);
        for place in places {
            let tuple = tuples.get(place);
            match self.places.entry(hash(tuple), |&known| are_equal(tuples.get(known as usize), tuple), rehash) {
                Entry::Occupied(_) => repeats.push(place),
                Entry::Vacant(slot) => _ = slot.insert(place as u32),
            }
        }
        repeats
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.places.retain(|place| (*place as usize) < length);
        self.tuples.truncate(length);
    }
}
