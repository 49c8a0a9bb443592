//! A *label* sums up a walk from one end of a network. These are the labels that a pass has kept, by place and bucket.

use rustc_hash::FxHashMap;

use super::memory::Visits;
use super::prices::{Odd, Prices};
use crate::generation::form::{Direction, NONE, Network};

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub cost: i64,
    /// The first two resources.
    pub loads: [i64; 2],
    pub visits: Visits,
    pub odd: Odd,
    /// Where its other resources start.
    pub rest: u32,
    /// Its walk. For a label that is not kept yet, the walk without the last edge.
    pub trail: u32,
}

/// Walks that share their beginnings.
#[derive(Default)]
pub(super) struct Trails(Vec<Trail>);

#[derive(Clone, Copy)]
pub(super) struct Trail {
    pub before: u32,
    pub edge: u32,
}

impl Trails {
    pub(super) fn push(&mut self, trail: Trail) -> u32 {
        self.0.push(trail);
        self.0.len() as u32 - 1
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// A walk's steps, the last first. The empty walk is `NONE`.
    pub(super) fn back(&self, trail: u32) -> impl Iterator<Item = Trail> {
        let at = |trail: u32| (trail != NONE).then(|| self.0[trail as usize]);
        std::iter::successors(at(trail), move |own| at(own.before))
    }

    /// The edges of a walk and one more, in their order.
    pub(super) fn path(&self, last: Trail) -> Vec<u32> {
        let mut path: Vec<u32> = std::iter::once(last).chain(self.back(last.before)).map(|own| own.edge).collect();
        path.reverse();
        path
    }
}

/// Divides the main resource into equal parts.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    least: i64,
    shift: u32,
    pub count: usize,
}

impl Grid {
    pub(super) fn new(network: &Network, direction: Direction, most: usize) -> Self {
        let Some((least, greatest)) = network.main.filter(|_| most > 1) else {
            return Self { least: 0, shift: 63, count: 1 };
        };
        let shift = ((greatest - least) as u64 / most as u64).checked_ilog2().map_or(0, |bits| bits + 1);
        let count = ((greatest - least) >> shift) as usize + 1;
        Self { least: if direction == Direction::Forward { least } else { -greatest }, shift, count }
    }

    #[inline]
    pub(super) fn of(&self, load: i64) -> usize {
        (((load - self.least).max(0) >> self.shift) as usize).min(self.count - 1)
    }
}

/// With pairs, only labels with the same open ones matter to each other, so each set of those at a place has a cell.
/// Two sets may share one. The places' own cells then hold no labels, and only tell the least costs.
struct Cells {
    words: usize,
    numbers: FxHashMap<(u32, u64), usize>,
    of_place: Vec<Vec<usize>>,
}

impl Cells {
    /// It is the same from either end.
    #[inline]
    fn key(&self, place: u32, rest: &[i64]) -> (u32, u64) {
        let words = rest[rest.len() - 2 * self.words..].iter().step_by(2);
        (place, words.fold(0u64, |key, word| key.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ word.unsigned_abs()))
    }
}

pub(super) struct Labels {
    pub grid: Grid,
    /// For each cell and bucket, the cheapest first. Without pairs, the cells are the places.
    lists: Vec<Vec<Label>>,
    /// The least cost in each list and those before it in its cell.
    cheapest: Vec<i64>,
    cells: Option<Cells>,
    /// The resources after the first two, of all labels.
    pub rests: Vec<i64>,
    pub trails: Trails,
    /// The labels whose walk is the beginning of an excluded path, each with its place and that beginning.
    pub beginnings: Vec<(u32, u32, Label)>,
}

impl Labels {
    pub(super) fn new(network: &Network, grid: Grid) -> Self {
        let lists = network.places * grid.count;
        Self {
            grid,
            lists: vec![Vec::new(); lists],
            cheapest: vec![i64::MAX; lists],
            cells: (network.pairs.words > 0).then(|| Cells {
                words: network.pairs.words,
                numbers: FxHashMap::default(),
                of_place: vec![Vec::new(); network.places],
            }),
            rests: Vec::new(),
            trails: Trails::default(),
            beginnings: Vec::new(),
        }
    }

    pub(super) fn at(&self, place: u32) -> impl Iterator<Item = &Label> {
        let cells = self.cells.iter().flat_map(move |cells| &cells.of_place[place as usize]).copied();
        cells
            .chain([place as usize])
            .flat_map(|cell| self.lists[cell * self.grid.count..][..self.grid.count].iter().flatten())
    }

    /// Roughly what it holds.
    pub(super) fn bytes(&self) -> usize {
        150 * self.trails.len() + 16 * self.rests.len() + 64 * self.lists.len() * usize::from(self.cells.is_some())
    }

    /// `None` if no label has come to it.
    #[inline]
    fn cell(&self, place: u32, rest: &[i64]) -> Option<usize> {
        self.cells.as_ref().map_or(Some(place as usize), |cells| cells.numbers.get(&cells.key(place, rest)).copied())
    }

    #[inline]
    fn slot(&self, cell: usize, load: i64) -> usize {
        cell * self.grid.count + self.grid.of(load)
    }

    /// No label at the place with at most this main load costs less.
    #[inline]
    pub(super) fn cheapest(&self, place: u32, load: i64) -> i64 {
        self.cheapest[self.slot(place as usize, load)]
    }

    /// Whether so many labels in its own bucket cost no more.
    #[inline]
    pub(super) fn is_outranked(&self, (place, label, rest): (u32, &Label, &[i64]), count: usize) -> bool {
        let last = self.cell(place, rest).and_then(|cell| self.lists[self.slot(cell, label.loads[0])].get(count - 1));
        last.is_some_and(|last| last.cost <= label.cost)
    }

    pub(super) fn insert(&mut self, place: u32, label: Label, rest: &[i64]) {
        let (count, mut cell) = (self.grid.count, place as usize);
        if let Some(cells) = &mut self.cells {
            cell = *cells.numbers.entry(cells.key(place, rest)).or_insert(self.lists.len() / count);
            if cell == self.lists.len() / count {
                cells.of_place[place as usize].push(cell);
                self.lists.resize((cell + 1) * count, Vec::new());
                self.cheapest.resize((cell + 1) * count, i64::MAX);
            }
            self.lower_cheapest(place as usize, &label);
        }
        let slot = self.slot(cell, label.loads[0]);
        let list = &mut self.lists[slot];
        list.insert(list.partition_point(|other| other.cost <= label.cost), label);
        self.lower_cheapest(cell, &label);
    }

    #[inline]
    fn lower_cheapest(&mut self, cell: usize, label: &Label) {
        let later = self.slot(cell, label.loads[0])..(cell + 1) * self.grid.count;
        self.cheapest[later].iter_mut().take_while(|cost| **cost > label.cost).for_each(|cost| *cost = label.cost);
    }

    /// Whether a kept label can go on in every way that this one can, at no more cost. `work` counts those looked at.
    #[inline]
    pub(super) fn dominate(&self, place: u32, label: &Label, rest: &[i64], prices: &Prices, work: &mut usize) -> bool {
        let Some(cell) = self.cell(place, rest) else { return false };
        for slot in (cell * self.grid.count..=self.slot(cell, label.loads[0])).rev() {
            if self.cheapest[slot] > label.cost {
                break;
            }
            for other in self.lists[slot].iter().take_while(|other| other.cost <= label.cost) {
                *work += 2;
                if (other.visits & !label.visits == 0)
                    & (other.loads[0] <= label.loads[0])
                    & (other.loads[1] <= label.loads[1])
                    && self.rests[other.rest as usize..].iter().zip(rest).all(|(other, own)| other <= own)
                    && prices.is_within(other.odd & !label.odd, label.cost - other.cost)
                {
                    return true;
                }
            }
            *work += 3;
        }
        false
    }

    /// The best way on for a label from the other end, if the two cost less than `below`: that cost, and its trail.
    #[inline]
    pub(super) fn best_with(
        &self,
        (place, label, rest): (u32, &Label, &[i64]),
        mut below: i64,
        prices: &Prices,
        work: &mut usize,
    ) -> Option<(i64, u32)> {
        let (cell, mut best) = (self.cell(place, rest)?, None);
        for slot in (cell * self.grid.count..=self.slot(cell, -label.loads[0])).rev() {
            if self.cheapest[slot] >= below - label.cost {
                break;
            }
            for other in &self.lists[slot] {
                *work += 2;
                if other.cost >= below - label.cost {
                    break;
                }
                if (other.visits & label.visits == 0)
                    & (other.loads[0] <= -label.loads[0])
                    & (other.loads[1] <= -label.loads[1])
                    && self.rests[other.rest as usize..].iter().zip(rest).all(|(other, own)| other + own <= 0)
                {
                    let total = label.cost + other.cost + prices.charge(other.odd & label.odd);
                    *work += 8;
                    if total < below {
                        (below, best) = (total, Some((total, other.trail)));
                    }
                }
            }
            *work += 3;
        }
        best
    }
}
