//! Finds the members of one family with the least excess under given prices. All that decides is in whole numbers.

mod descend;
mod estimate;
mod exclusions;
mod labels;
mod list;
mod meet;
mod memory;
mod multipliers;
mod narrow;
mod pass;
mod paths;
mod price;
mod prices;
mod table;
mod walker;

use std::sync::Arc;

use exclusions::Exclusions;
pub(super) use list::{Likeness, Listing};
use memory::Memory;
use multipliers::{Priceable, priceable};
pub(super) use narrow::Wanted;
pub(super) use pass::BOUNDLESS;
pub(super) use paths::Paths;
pub(super) use price::Effort;
pub(super) use prices::{Odd, Parity, Prices};
use walker::Walker;

use super::form::{Direction, Edge, EdgeSet, Form, Network, Ways};
use super::options::{Options, Technique};

pub(super) struct Offer {
    pub excess: i64,
    pub path: Vec<u32>,
}

pub(super) struct Priced {
    /// The least excess first.
    pub offers: Vec<Offer>,
    /// No member that the pricer allows has a smaller excess. It is `-BOUNDLESS` if nothing is known.
    pub least: i64,
}

impl Priced {
    fn new(mut offers: Vec<Offer>, unseen: i64) -> Self {
        offers.sort_by_key(|offer| offer.excess);
        Self { least: offers.first().map_or(unseen, |best| best.excess.min(unseen)), offers }
    }
}

/// The edges that are left.
struct Live {
    edges: EdgeSet,
    ways: [Ways; 2],
}

/// What is left of one family at a node of the search. Clones share the large parts.
#[derive(Clone)]
pub(super) struct Pricer<'a> {
    pub network: &'a Network,
    options: &'a Options,
    live: Arc<Live>,
    memory: Arc<Memory>,
    exclusions: Arc<Exclusions>,
    /// Once they are few enough, the members that are left. The network is then not searched again.
    pub listed: Option<Arc<Paths>>,
    priceable: Arc<[Priceable]>,
    // The rest is what earlier passes have learnt. It changes no bound's truth.
    middle: i64,
    multipliers: Vec<f64>,
    table_cells: usize,
    /// For each effort, the work of the last pass.
    pub last_work: [u64; 3],
    /// Whether the last pass ran out of memory.
    pub has_overflowed: bool,
    has_forgotten: bool,
}

impl<'a> Pricer<'a> {
    pub(super) fn new(form: &Form<'_>, network: &'a Network, options: &'a Options) -> Self {
        let live = Live::new(network, |edge| network.usable.contains(edge as usize));
        let mut pricer = Self {
            network,
            options,
            memory: Arc::new(Memory::new(form, network, &live.ways, options.size(8, 2))),
            live: Arc::new(live),
            exclusions: Arc::default(),
            listed: None,
            priceable: if network.has_loops { Arc::default() } else { priceable(network).into() },
            middle: network.main.map_or(0, |(least, greatest)| least + (greatest - least) / 2),
            multipliers: Vec::new(),
            table_cells: options.size(table_cells(network), 4),
            last_work: [0; 3],
            has_overflowed: false,
            has_forgotten: false,
        };
        if let Some(empty) = network.path(&[]).filter(|_| network.is_packs) {
            pricer.exclude(&empty);
        }
        pricer
    }

    fn walker<'w>(&'w self, prices: &'w Prices, direction: Direction) -> Walker<'w> {
        let exclusions = (direction == Direction::Forward).then_some(&*self.exclusions);
        let ways = &self.live.ways[direction as usize];
        Walker { network: self.network, direction, ways, prices, memory: &self.memory, exclusions }
    }

    pub(super) fn edges(&self) -> &[u32] {
        self.live.ways[0].all()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.listed.as_ref().map_or(self.edges().is_empty(), |paths| paths.len() == 0)
    }

    /// Whether a path is still among those that it prices. A listed one may be that by its edges alone.
    pub(super) fn allows(&self, path: &[u32]) -> bool {
        path.iter().all(|&edge| self.live.edges.contains(edge as usize))
            && self.memory.allows(path)
            && self.offers(path)
    }

    /// Whether a path is not excluded.
    pub(super) fn offers(&self, path: &[u32]) -> bool {
        !self.exclusions.holds(self.network, path)
    }

    pub(super) fn exclude(&mut self, path: &[u32]) {
        Arc::make_mut(&mut self.exclusions).add(self.network, path);
    }

    /// Drops the other edges. Returns whether there were any.
    pub(super) fn keep_edges(&mut self, is_kept: impl Fn(u32) -> bool) -> bool {
        if self.edges().iter().all(|&edge| is_kept(edge)) {
            return false;
        }
        let live = Live::new(self.network, |edge| self.live.edges.contains(edge as usize) && is_kept(edge));
        let is_left = |path: &[u32]| path.iter().all(|&edge| live.edges.contains(edge as usize));
        self.listed = self.listed.take().map(|paths| Arc::new(paths.filtered(is_left)));
        self.live = Arc::new(live);
        true
    }

    /// From now on it prices these paths alone.
    pub(super) fn keep_paths(&mut self, paths: Paths) {
        let mut is_used = vec![false; self.network.edges.len()];
        paths.iter().flatten().for_each(|&edge| is_used[edge as usize] = true);
        self.listed = None;
        self.keep_edges(|edge| is_used[edge as usize]);
        self.listed = Some(Arc::new(paths));
    }

    /// Remembers enough to rule out some of these paths, if it can with at most so many visits at a place.
    pub(super) fn remember(&mut self, paths: &[&[u32]], most: usize) -> bool {
        let grown = self.memory.grown(self.network, paths, most).filter(|_| !self.has_forgotten);
        self.options.note(Technique::ShortMemory, grown.map(|grown| self.memory = Arc::new(grown)).is_some())
    }

    /// Goes back to the shortest memory, with which passes need the fewest labels, unless it has done so before.
    pub(super) fn forget(&mut self, form: &Form<'_>) -> bool {
        let forgets = self.has_overflowed && self.network.has_loops && !self.has_forgotten;
        if forgets {
            (self.memory, self.has_forgotten) = (Arc::new(Memory::new(form, self.network, &self.live.ways, 2)), true);
        }
        forgets
    }

    /// A pack with as many of the copies in a path as the edges that are left allow.
    pub(super) fn trimmed(&self, path: &[u32]) -> Option<Vec<u32>> {
        let edges = &self.network.edges;
        let fewer = |&own: &u32| {
            let Edge { from, to, copies, .. } = edges[own as usize];
            let beside = self.live.ways[0].at(from).iter().copied();
            beside
                .filter(|&other| edges[other as usize].to == to && edges[other as usize].copies <= copies)
                .max_by_key(|&other| edges[other as usize].copies)
        };
        path.iter().map(fewer).collect::<Option<Vec<u32>>>().filter(|path| self.allows(path))
    }

    /// Roughly what it holds. What it may share with its clones counts in part.
    pub(super) fn bytes(&self) -> usize {
        200 + self.edges().len()
            + size_of_val(&self.memory.recalls[..]) / 4
            + self.listed.as_ref().map_or(0, |paths| paths.bytes())
    }
}

/// One for each room if that is cheap. Otherwise few, until a pass shows that they are too few.
fn table_cells(network: &Network) -> usize {
    let exact = network.main.map_or(0, |(least, greatest)| (greatest - least) as usize + 1);
    if exact.saturating_mul(network.edges.len()) <= 4_000_000 { exact.max(2048) } else { 4096 }
}

impl Live {
    /// Of the edges that pass a test, those that lie on a way from the source to the end.
    fn new(network: &Network, is_kept: impl Fn(u32) -> bool) -> Self {
        let mut edges: Vec<u32> = (0..network.edges.len() as u32).filter(|&edge| is_kept(edge)).collect();
        let ways = network.ways(edges.iter().copied());
        let [reached, leading] = [Direction::Forward, Direction::Backward].map(|direction| {
            let (mut is_reached, mut open) = (vec![false; network.places], vec![network.root(direction)]);
            while let Some(place) = open.pop() {
                if !std::mem::replace(&mut is_reached[place as usize], true) {
                    let heads = ways[direction as usize]
                        .at(place)
                        .iter()
                        .map(|&own| network.edges[own as usize].head(direction));
                    open.extend(heads.filter(|&head| !is_reached[head as usize]));
                }
            }
            is_reached
        });
        let count = edges.len();
        edges.retain(|&own| {
            reached[network.edges[own as usize].from as usize] && leading[network.edges[own as usize].to as usize]
        });
        let ways = if edges.len() == count { ways } else { network.ways(edges.iter().copied()) };
        Self { edges: edges.into_iter().map(|edge| edge as usize).collect(), ways }
    }
}
