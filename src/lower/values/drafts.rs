//! A family that is not listed, as its statements have described it so far.
//!
//! It only grows. Its places and moves keep their numbers, so a member that was found once stays the same member.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::atoms::Token;
use super::keys::Keys;
use crate::problem::{CombinationId, Family, Number};

/// What the base or a move says of one tally, in the user's numbers. One that says nothing still makes the tally apply.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Change {
    pub tally: u32,
    pub resets: bool,
    pub amount: Number,
    pub earliest: Option<Number>,
    pub latest: Option<Number>,
}

/// A step or a part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DraftMove {
    pub piece: CombinationId,
    pub from: u32,
    pub to: u32,
    /// A place in [`Draft::labels`].
    pub label: u32,
    /// A place in [`Draft::changes`].
    pub changes: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Draft {
    pub base: CombinationId,
    pub is_pack: bool,
    /// The start and the end come first. An end that has the name of the start is kept without tokens.
    pub places: Keys,
    /// The first has no tokens, and stands for no label.
    pub labels: Keys,
    /// Most moves say the same as others do. The first is what the base holds.
    pub changes: IndexSet<Box<[Change]>, FxBuildHasher>,
    pub moves: Vec<DraftMove>,
    /// For each part, its `up to`.
    pub mosts: Vec<i64>,
    by_label: HashTable<u32>,
}

fn hash(from: u32, label: u32) -> u64 {
    FxBuildHasher.hash_one((from, label))
}

impl Draft {
    pub(crate) const NO_LABEL: u32 = 0;

    /// Packs have no `ends`.
    pub(crate) fn new(base: CombinationId, ends: Option<[&[Token]; 2]>, held: &[Change]) -> Self {
        let (mut places, mut labels) = (Keys::default(), Keys::default());
        if let Some([start, end]) = ends {
            places.insert(start);
            if !places.insert(end).1 {
                places.insert(&[]);
            }
        }
        labels.insert(&[]);
        Self {
            base,
            is_pack: ends.is_none(),
            places,
            labels,
            changes: std::iter::once(held.into()).collect(),
            moves: Vec::new(),
            mosts: Vec::new(),
            by_label: HashTable::new(),
        }
    }

    fn is_round_trip(&self) -> bool {
        self.places.tuples.get(Family::END as usize).is_empty()
    }

    /// The place that a step leaves.
    pub(crate) fn departure(&mut self, name: &[Token]) -> u32 {
        self.places.insert(name).0 as u32
    }

    /// The place that a step reaches.
    pub(crate) fn arrival(&mut self, name: &[Token]) -> u32 {
        match self.departure(name) {
            Family::START if self.is_round_trip() => Family::END,
            place => place,
        }
    }

    pub(crate) fn place_name(&self, place: u32) -> &[Token] {
        self.places
            .tuples
            .get(if self.is_round_trip() && place == Family::END { Family::START } else { place } as usize)
    }

    pub(crate) fn intern(&mut self, changes: &[Change]) -> u32 {
        self.changes.get_index_of(changes).unwrap_or_else(|| self.changes.insert_full(changes.into()).0) as u32
    }

    /// The move from a place that has a label. All parts are at the start.
    pub(crate) fn labelled(&self, from: u32, label: u32) -> Option<u32> {
        let is_it = |&own: &u32| (self.moves[own as usize].from, self.moves[own as usize].label) == (from, label);
        self.by_label.find(hash(from, label), is_it).copied()
    }

    /// No move from its place may have its label.
    pub(crate) fn add(&mut self, own: DraftMove, most: i64) {
        let moves = &mut self.moves;
        moves.push(own);
        let rehash = |&own: &u32| hash(moves[own as usize].from, moves[own as usize].label);
        self.by_label.insert_unique(hash(own.from, own.label), moves.len() as u32 - 1, rehash);
        self.mosts.extend(self.is_pack.then_some(most));
    }

    /// The moves that are among the first combinations.
    pub(crate) fn moves_before(&self, combinations: usize) -> &[DraftMove] {
        &self.moves[..self.moves.partition_point(|own| own.piece.index() < combinations)]
    }
}
