//! Finds the members of a family that have some keys, in the time that it takes to list them.

use rustc_hash::FxHashMap;

use super::atoms::Token;
use super::keys::Keys;
use super::members::{Family, Kind};

/// The most positions in the index of a slice.
pub(crate) const LONGEST_SLICE: usize = 64;

/// How far back from the last key the next is sought, as where a window of days moves on.
const NEAR: usize = 7;

/// Which positions of an index are given.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Pattern {
    pub kind: Kind,
    pub family: u32,
    pub length: usize,
    /// A bit for each position, the first lowest.
    pub given: u64,
}

/// A family's members, chained together where they agree at the given positions.
#[derive(Default)]
struct Projection {
    keys: Keys,
    /// For each key, the places of its first and its last member.
    chains: Vec<[u32; 2]>,
    /// For each member that has been seen, the next with the same key.
    next: Vec<Option<u32>>,
    /// Whether two spellings of one key are told apart, as the family does.
    has_twins: bool,
    /// The place of the last key that was found.
    recent: usize,
}

#[derive(Default)]
pub(crate) struct Slices {
    projections: FxHashMap<Pattern, Projection>,
    /// The members that have been read into projections, and not yet paid for in steps.
    pub unpaid: usize,
}

/// The tokens of each position of an index.
pub(crate) fn positions(mut tuple: &[Token]) -> impl Iterator<Item = &[Token]> {
    std::iter::from_fn(move || {
        let (mut length, mut owed) = (0, 1);
        while owed > 0 {
            owed = owed + tuple.get(length)?.followers() - 1;
            length += 1;
        }
        tuple.split_off(..length)
    })
}

impl Slices {
    /// The places in the family of the members with these keys, in rising order.
    pub(crate) fn find(&mut self, pattern: Pattern, family: &Family, keys: &[Token]) -> impl Iterator<Item = usize> {
        let own = self.projections.entry(pattern).or_default();
        if own.next.len() < family.ids.len() {
            self.unpaid += family.ids.len() - own.next.len();
            own.catch_up(pattern, family);
        }
        let chain = own.nearby(keys).or_else(|| own.keys.find(keys));
        own.recent = chain.unwrap_or(own.recent);
        let first = chain.map(|chain| own.chains[chain][0]);
        std::iter::successors(first, |place| own.next[*place as usize]).map(|place| place as usize)
    }
}

impl Projection {
    /// Loops mostly ask for keys in the order of their declaration, and a look beside the last spares a cache miss.
    fn nearby(&self, keys: &[Token]) -> Option<usize> {
        let mut near = (self.recent.saturating_sub(NEAR)..self.chains.len().min(self.recent + 2)).rev();
        near.find(|&chain| self.keys.tuples.get(chain).iter().eq(keys))
    }

    fn catch_up(&mut self, pattern: Pattern, family: &Family) {
        if self.has_twins != family.keys.has_twins() {
            *self = Self { has_twins: !self.has_twins, ..Self::default() };
        }
        let mut keys = Vec::new();
        for place in self.next.len()..family.ids.len() {
            self.next.push(None);
            keys.clear();
            let mut length = 0;
            for tokens in positions(family.keys.tuples.get(place)) {
                if length < pattern.length && pattern.given >> length & 1 == 1 {
                    keys.extend_from_slice(tokens);
                }
                length += 1;
            }
            if length != pattern.length {
                continue;
            }
            let (chain, is_new) = match self.nearby(&keys) {
                Some(chain) => (chain, false),
                None if self.has_twins => self.keys.insert_as_spelt(&keys),
                None => self.keys.insert(&keys),
            };
            self.recent = chain;
            if is_new {
                self.chains.push([place as u32; 2]);
            } else {
                let last = std::mem::replace(&mut self.chains[chain][1], place as u32);
                self.next[last as usize] = Some(place as u32);
            }
        }
    }
}
