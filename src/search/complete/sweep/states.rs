//! The states of a sweep, by their first unsettled item.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Width;
use super::steps::{Steps, first_missing};
use crate::search::context::{Budget, OneOptimum};
use crate::search::instance::NONE;

/// The beam narrows to keep the states that wait within this many bytes, and the trail within this many moves.
const MOST_BYTES: usize = 12 << 20;
const MOST_IN_TRAIL: usize = 500_000;
/// In a beam, the dearer children of one state hardly ever get far.
const MOST_CHILDREN: usize = 30;

#[derive(Clone, Copy)]
struct State<const WORDS: usize> {
    settled: [u64; WORDS],
    loads: u64,
    cost: i64,
    excess: i64,
    last: Move,
}

/// A state's last combination, and the place in the trail of the move before that.
#[derive(Clone, Copy)]
struct Move {
    combination: u32,
    before: u32,
}

#[derive(Clone, Default)]
struct Level<const WORDS: usize> {
    states: Vec<State<WORDS>>,
    /// The least excess for which there was no room.
    bar: i64,
    /// How many states it had when it was last thinned.
    thinned: usize,
}

pub(crate) struct States<'s, const WORDS: usize> {
    steps: &'s Steps<WORDS>,
    levels: Vec<Level<WORDS>>,
    trail: Vec<Move>,
    width: usize,
    gives_up: bool,
    /// Whether the cheapest of the states with one set stands for all.
    merges: bool,
    pub has_merged: bool,
    /// The least excess of a state that was left out for want of room.
    pub reach: i64,
    work: u64,
}

impl<'s, const WORDS: usize> States<'s, WORDS> {
    pub(crate) fn new(steps: &'s Steps<WORDS>, width: Width, merging: Option<OneOptimum<'_>>) -> Self {
        let mut levels = vec![Level { bar: i64::MAX, ..Level::default() }; steps.by_item.len() + 1];
        let loads = steps.counters.start;
        levels[0].states.push(State {
            settled: [0; WORDS],
            loads,
            cost: 0,
            excess: 0,
            last: Move { combination: NONE, before: NONE },
        });
        let gives_up = matches!(width, Width::Whole(_));
        let (Width::Beam(width) | Width::Whole(width)) = width;
        let (merges, reach) = (merging.is_some(), steps.reach);
        Self { steps, levels, trail: Vec::new(), width, gives_up, merges, has_merged: false, reach, work: 0 }
    }

    /// Settles every item, unless it is stopped or gives up.
    pub(crate) fn advance(&mut self, budget: &mut Budget<'_>) {
        for level in 0..self.steps.by_item.len() {
            self.width = self.width.min(1 + MOST_IN_TRAIL.saturating_sub(self.trail.len()) / 8);
            self.thin(level);
            for batch in std::mem::take(&mut self.levels[level].states).chunks(256) {
                batch.iter().for_each(|state| self.extend(state, level));
                self.fit_memory();
                budget.spend(std::mem::take(&mut self.work));
                if budget.should_stop() || (self.gives_up && self.reach < i64::MAX) {
                    self.reach = 0;
                    return;
                }
            }
        }
    }

    fn extend(&mut self, state: &State<WORDS>, level: usize) {
        let (sets, steps) = &self.steps.by_item[level];
        let affordable = steps.partition_point(|step| state.excess + step.excess <= self.steps.gap);
        let (mut children, mut scanned) = (0, 0);
        'scan: for block in sets[..affordable].chunks(32) {
            let clash = |set: &[u64; WORDS]| (0..WORDS).fold(0, |bits, word| bits | set[word] & state.settled[word]);
            let mut fitting = block.iter().rev().fold(0u32, |bits, set| bits << 1 | u32::from(clash(set) == 0));
            while fitting != 0 {
                let index = scanned + fitting.trailing_zeros() as usize;
                fitting &= fitting - 1;
                let step = &steps[index];
                let (loads, excess) = (state.loads + step.loads, state.excess + step.excess);
                if loads & self.steps.counters.guards != 0 {
                    continue;
                }
                children += 1;
                if children > MOST_CHILDREN && excess >= self.reach {
                    break 'scan;
                }
                let settled = std::array::from_fn(|word| sets[index][word] | state.settled[word]);
                let last = Move { combination: step.combination, before: self.trail.len() as u32 };
                self.admit(State { settled, loads, cost: state.cost + step.cost, excess, last });
            }
            scanned += block.len();
        }
        if children > 0 {
            self.trail.push(state.last);
        }
        self.work += 30 + (scanned * WORDS / 2 + 10 * children) as u64;
    }

    #[inline]
    fn admit(&mut self, state: State<WORDS>) {
        let (next, last) = (first_missing(state.settled), self.levels.len() - 1);
        let level = &mut self.levels[next];
        if state.excess < level.bar && (next < last || self.steps.counters.reach_lower_limits(state.loads)) {
            // Doubling would leave much of the memory unused.
            if level.states.len() == level.states.capacity() {
                level.states.reserve_exact(16 + level.states.len() / 4);
            }
            level.states.push(state);
            if level.states.len() > level.thinned + self.width {
                self.thin(next);
            }
        }
    }

    /// Keeps the cheapest state for each set, and of those as many as there is room for.
    fn thin(&mut self, level: usize) {
        let Level { states, bar, thinned } = &mut self.levels[level];
        self.work += 30 * states.len() as u64;
        if self.merges && states.len() > 1 {
            let (mut places, mut kept) = (HashTable::with_capacity(states.len()), 0u32);
            let key = |state: &State<WORDS>| (state.settled, state.loads);
            for index in 0..states.len() {
                let state = states[index];
                let hash = |state: &State<WORDS>| FxBuildHasher.hash_one(key(state));
                let is_twin = |place: &u32| key(&states[*place as usize]) == key(&state);
                let entry = places.entry(hash(&state), is_twin, |place| hash(&states[*place as usize]));
                let place = *entry.or_insert(kept).get() as usize;
                // The lesser excess stays, since only the dearer state may be one that the aggregation speaks of.
                let other = if place == kept as usize { state } else { states[place] };
                let cheaper = if state.cost < other.cost { state } else { other };
                states[place] = State { excess: state.excess.min(other.excess), ..cheaper };
                kept += u32::from(place == kept as usize);
            }
            self.has_merged |= (kept as usize) < states.len();
            states.truncate(kept as usize);
        }
        if states.len() > self.width {
            *bar = states.select_nth_unstable_by_key(self.width, |state| state.excess).1.excess;
            states.truncate(self.width);
            self.reach = self.reach.min(*bar);
        }
        *thinned = states.len();
    }

    fn fit_memory(&mut self) {
        let bytes = |levels: &[Level<WORDS>]| {
            size_of::<State<WORDS>>() * levels.iter().map(|level| level.states.capacity()).sum::<usize>()
        };
        if bytes(&self.levels) <= MOST_BYTES {
            return;
        }
        loop {
            for level in 0..self.levels.len() {
                self.thin(level);
                self.levels[level].states.shrink_to_fit();
            }
            if 3 * bytes(&self.levels) < 2 * MOST_BYTES {
                return;
            }
            self.width -= self.width.div_ceil(4);
        }
    }

    /// The cost and the combinations of each state that settles every item, cheapest first.
    pub(crate) fn finished(&mut self) -> impl Iterator<Item = (i64, Vec<usize>)> {
        let mut states = self.levels.pop().unwrap_or_default().states;
        states.sort_by_key(|state| state.cost);
        states.into_iter().map(|state| {
            let moves = std::iter::successors(Some(state.last), |own| self.trail.get(own.before as usize).copied());
            (state.cost, moves.filter(|own| own.combination != NONE).map(|own| own.combination as usize).collect())
        })
    }
}
