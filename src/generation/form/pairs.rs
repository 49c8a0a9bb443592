//! *Pairs*: tallies that one step of a member at most lowers, and that a later one must bring back to 0, as a delivery
//! follows its pickup. Such a pair is *open* between the two.
//!
//! The open pairs are the bits of a number. That number and its negation are resources, so labels are comparable, and
//! walks fit together, only where the same pairs are open. No walk may open an open pair, or close a closed one.

use super::windows::{UNREACHED, settle_from};
use super::{Change, Direction, Network, Ways};
use crate::problem::{Effect, Family, Form, has_loop};

pub(super) const PAIRS_IN_A_WORD: usize = 56;

/// The pairs that an edge opens and closes, in one word.
#[derive(Clone, Copy, Default)]
pub(in crate::generation) struct Toggles {
    pub opens: i64,
    pub closes: i64,
}

#[derive(Default)]
pub(in crate::generation) struct Pairs {
    /// The last so many pairs of resources are theirs. Those are never among the first two.
    pub words: usize,
    /// For each edge and word.
    toggles: Vec<Toggles>,
    /// For each direction, place and bit: the greatest main load with which the other half can still be reached.
    deadlines: [Vec<i64>; 2],
    /// How many pairs have those.
    count: usize,
}

/// The tallies that are pairs, in a family of paths with loops. A member raises those that are `once` once at most.
pub(super) fn find_pairs(family: &Family, is_once: impl Fn(usize) -> bool) -> Vec<u32> {
    let Form::Paths { places } = family.form else { return Vec::new() };
    let mut is_pair: Vec<bool> =
        family.tallies.iter().map(|own| (own.start, own.lower, own.upper) == (0, Some(0), Some(0))).collect();
    let links = family.moves.iter().filter(|own| own.from != Family::END).map(|own| (own.from, own.to));
    if !is_pair.contains(&true) || !has_loop(places.max(2) as usize, links) {
        return Vec::new();
    }
    // For each tally: the size of its amounts, and the once-only tallies that every step which lowers it raises.
    let mut seen: Vec<(i64, Option<Vec<u32>>)> = vec![(0, None); is_pair.len()];
    for effects in (0..family.moves.len()).map(|step| family.effects_of(step)) {
        let raised = || effects.iter().filter(|own| own.amount > 0 && is_once(own.tally as usize)).map(|own| own.tally);
        for &effect @ Effect { tally, amount, .. } in effects {
            let (size, guards) = &mut seen[tally as usize];
            *size = if *size == 0 { amount.abs() } else { *size };
            is_pair[tally as usize] &=
                effect == Effect::adding(tally, amount) && (amount == 0 || amount.abs() == *size);
            if amount < 0 && is_pair[tally as usize] {
                guards.get_or_insert_with(|| raised().collect()).retain(|guard| raised().any(|own| own == *guard));
            }
        }
    }
    let is_guarded = |tally: usize| seen[tally].1.as_ref().is_some_and(|guards| !guards.is_empty());
    (0..is_pair.len()).filter(|&tally| is_pair[tally] && is_guarded(tally)).map(|tally| tally as u32).collect()
}

impl Toggles {
    /// `tallies` has the pairs of one word, in rising order.
    pub(super) fn of(tallies: &[u32], effects: &[Effect]) -> Self {
        let bits = |sign: i64| {
            effects
                .iter()
                .filter(|own| own.amount.signum() == sign)
                .filter_map(|own| Some(1 << tallies.binary_search(&own.tally).ok()?))
                .sum()
        };
        Self { opens: bits(-1), closes: bits(1) }
    }

    pub(super) fn change(self, sign: i64) -> Change {
        Change { amount: sign * (self.opens - self.closes), ..Change::NOTHING }
    }
}

impl Pairs {
    /// The network has its resources and their windows.
    pub(super) fn new<'a>(
        network: &Network,
        ways: &[Ways; 2],
        tallies: &[u32],
        effects_of: impl Fn(usize) -> &'a [Effect],
    ) -> Self {
        let of_edge = |edge: usize| {
            tallies.chunks(PAIRS_IN_A_WORD).map(|word| Toggles::of(word, effects_of(edge))).collect::<Vec<_>>()
        };
        let edges = 0..if tallies.is_empty() { 0 } else { network.edges.len() };
        let mut pairs = Self {
            words: tallies.len().div_ceil(PAIRS_IN_A_WORD),
            toggles: edges.flat_map(of_edge).collect(),
            ..Self::default()
        };
        for direction in [Direction::Forward, Direction::Backward].into_iter().filter(|_| network.main.is_some()) {
            let columns: Vec<Vec<i64>> =
                (0..tallies.len()).map(|pair| pairs.latest(network, ways, pair, direction)).collect();
            pairs.deadlines[direction as usize] =
                (0..network.places).flat_map(|place| columns.iter().map(move |column| -column[place])).collect();
            pairs.count = tallies.len();
        }
        pairs
    }

    /// For each place, the least main load of a walk from the other end that has passed the pair's other half.
    fn latest(&self, network: &Network, ways: &[Ways; 2], pair: usize, direction: Direction) -> Vec<i64> {
        let back = direction.opposite();
        let main = |edge: usize| network.changes_along(edge as u32, back)[0];
        let mut first = vec![UNREACHED; network.places];
        for (own, edge) in network.edges.iter().enumerate() {
            let Toggles { opens, closes } = self.of(own as u32)[pair / PAIRS_IN_A_WORD];
            if (if direction == Direction::Forward { closes } else { opens }) >> (pair % PAIRS_IN_A_WORD) & 1 == 1 {
                let limit =
                    network.views[direction as usize].windows[edge.head(direction) as usize * network.width].limit;
                let least = &mut first[edge.head(back) as usize];
                *least = main(own).on(-limit).map_or(*least, |load| load.min(*least));
            }
        }
        settle_from(network, (&ways[back as usize], back), first, |edge, load| main(edge).on(load))
    }

    #[inline]
    pub(in crate::generation) fn of(&self, edge: u32) -> &[Toggles] {
        &self.toggles[edge as usize * self.words..][..self.words]
    }

    /// The open pairs of a walk, a word at a time. `loads` ends as its resources do.
    #[inline]
    pub(in crate::generation) fn open(&self, loads: &[i64], direction: Direction) -> impl Iterator<Item = i64> {
        loads[loads.len() - 2 * self.words..].iter().skip(direction as usize).step_by(2).copied()
    }

    /// Whether a walk with these resources may take an edge.
    #[inline]
    pub(in crate::generation) fn allow(&self, loads: &[i64], edge: u32, direction: Direction) -> bool {
        self.open(loads, direction).zip(self.of(edge)).all(|(open, own)| {
            open & (own.opens | own.closes) == if direction == Direction::Forward { own.closes } else { own.opens }
        })
    }

    /// Whether a walk at a place is too late for the other half of some open pair.
    #[inline]
    pub(in crate::generation) fn are_overdue(
        &self,
        place: u32,
        (main, loads): (i64, &[i64]),
        direction: Direction,
    ) -> bool {
        let deadlines = &self.deadlines[direction as usize][place as usize * self.count..][..self.count];
        self.open(loads, direction).zip(deadlines.chunks(PAIRS_IN_A_WORD)).any(|(mut open, deadlines)| {
            while open != 0 && main <= deadlines[open.trailing_zeros() as usize] {
                open &= open - 1;
            }
            open != 0
        })
    }
}
