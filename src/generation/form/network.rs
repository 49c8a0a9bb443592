//! A family as a network. Each member is a way from its source to its end. The reverse need not hold, since some
//! tallies are followed loosely, so only [`Family::walk`] says what a member is.

use rustc_hash::FxHashMap;

use super::build::Layout;
use super::pairs::Pairs;
use super::resources::{Change, Resource, Roles, UNLIMITED};
use super::windows::settle;
use super::{EdgeSet, Ways};
use crate::generation::options::{Options, Technique};
use crate::problem::{CombinationId, Family, Form, Member, ranks};

pub(in crate::generation) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::generation) enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::generation) struct Edge {
    pub from: u32,
    pub to: u32,
    /// A place among the family's moves, or `NONE` for the base. Several edges may stand for one step.
    pub step: u32,
    pub piece: CombinationId,
    /// 0 where a pack passes a part by.
    pub copies: u32,
    /// Which row of changes is its own.
    pub changes: u32,
}

/// The resources as one direction sees them. Each row has [`Network::width`] entries.
#[derive(Default)]
pub(in crate::generation) struct View {
    pub changes: Vec<Change>,
    /// A row for each place: a load rises to `floor`, and may not be over `limit`.
    pub windows: Vec<Window>,
}

#[derive(Clone, Copy)]
pub(in crate::generation) struct Window {
    pub floor: i64,
    pub limit: i64,
}

pub(in crate::generation) struct Network {
    pub family: u32,
    pub is_packs: bool,
    pub places: usize,
    pub edges: Vec<Edge>,
    /// The number of its first edge among those of all networks.
    pub first_edge: usize,
    /// The edges that a member might take.
    pub usable: EdgeSet,
    /// For each place. Those on a common loop have the same, and no edge leads to a lower one.
    pub ranks: Vec<u32>,
    /// The places by rank.
    pub order: Vec<u32>,
    pub has_loops: bool,
    /// The number of resources, padded to at least 2.
    pub width: usize,
    pub views: [View; 2],
    /// For each resource, whether it stands for a tally's lower limit.
    pub is_floor: Vec<bool>,
    pub pairs: Pairs,
    /// If the first resource never falls, and it or the visits rise round each loop: the least and the greatest load that matter.
    pub main: Option<(i64, i64)>,
    /// For each edge, the numbers of the tallies that it raises and that no other edge of a member may.
    pub once: Ways,
    pub once_count: usize,
    /// For each tally that only rises and has just an upper limit, its smallest amount.
    pub smallest: Vec<Option<i64>>,
    /// Whether a path that keeps to the resources and the once-only tallies may still be no member.
    pub is_loose: bool,
    pub is_cut_short: bool,
}

impl Direction {
    pub(in crate::generation) fn opposite(self) -> Self {
        if self == Self::Forward { Self::Backward } else { Self::Forward }
    }
}

impl Edge {
    #[inline]
    pub(in crate::generation) fn head(&self, direction: Direction) -> u32 {
        if direction == Direction::Forward { self.to } else { self.from }
    }
}

impl Network {
    pub(super) fn new(family: &Family, place: u32, first_edge: usize, options: &Options) -> Self {
        let roles = Roles::new(
            family,
            if options.uses(Technique::ShortMemory) { options.size(4, 0) } else { usize::MAX },
            options.uses(Technique::Pairs),
        );
        let Layout { places, edges, is_cut_short } = Layout::new(family, &roles.smallest);
        let (edges, mut rows) = with_changes(family, &roles.resources, edges);
        let ranks = ranks(places, edges.iter().map(|edge| (edge.from, edge.to)));
        let mut order: Vec<u32> = (0..places as u32).collect();
        order.sort_by_key(|&place| ranks[place as usize]);
        let effects = |edge: &Edge| if edge.step == NONE { &[] } else { family.effects_of(edge.step as usize) };
        let once = edges.iter().zip(0..).filter(|(edge, _)| edge.copies > 0).flat_map(|(edge, own)| {
            let raised = effects(edge).iter().filter(|effect| effect.amount > 0);
            raised.filter_map(|effect| roles.once[effect.tally as usize]).map(move |tally| (own, tally))
        });
        let mut network = Self {
            family: place,
            is_packs: family.form == Form::Packs,
            places,
            first_edge,
            usable: EdgeSet::default(),
            has_loops: edges.iter().any(|edge| ranks[edge.from as usize] == ranks[edge.to as usize]),
            once: Ways::new(edges.len(), once),
            once_count: roles.once.iter().flatten().count(),
            ranks,
            order,
            edges,
            width: 2,
            views: Default::default(),
            is_floor: Vec::new(),
            pairs: Pairs::default(),
            main: None,
            smallest: roles.smallest,
            is_loose: roles.is_loose,
            is_cut_short,
        };
        let ways = network.ways(0..network.edges.len() as u32);
        network.follow(family, (&roles.resources, &mut rows), &ways);
        network.pairs = Pairs::new(&network, &ways, &roles.pairs, |edge| effects(&network.edges[edge]));
        options.note(Technique::Pairs, network.pairs.words > 0);
        network
    }

    #[inline]
    pub(in crate::generation) fn root(&self, direction: Direction) -> u32 {
        if direction == Direction::Forward { self.places as u32 - 1 } else { Family::END }
    }

    /// What an edge does to each resource, on the way from the source.
    #[inline]
    pub(in crate::generation) fn changes(&self, edge: u32) -> &[Change] {
        self.changes_along(edge, Direction::Forward)
    }

    #[inline]
    pub(in crate::generation) fn changes_along(&self, edge: u32, direction: Direction) -> &[Change] {
        &self.views[direction as usize].changes[self.edges[edge as usize].changes as usize * self.width..][..self.width]
    }

    /// The greatest load of a resource with which a member may end.
    #[inline]
    pub(in crate::generation) fn last(&self, resource: usize) -> i64 {
        self.views[0].windows[Family::END as usize * self.width + resource].limit
    }

    /// About how far a resource moves in one member.
    pub(in crate::generation) fn range(&self, resource: usize) -> f64 {
        self.main
            .filter(|_| resource == 0)
            .map_or(self.last(resource).abs(), |(least, greatest)| greatest - least)
            .max(1) as f64
    }

    pub(in crate::generation) fn is_on_loop(&self, edge: usize) -> bool {
        self.ranks[self.edges[edge].from as usize] == self.ranks[self.edges[edge].to as usize]
    }

    /// Some edges by the place that they leave, in each direction.
    pub(in crate::generation) fn ways(&self, edges: impl Iterator<Item = u32> + Clone) -> [Ways; 2] {
        [Direction::Backward, Direction::Forward].map(|towards_tail| {
            Ways::new(self.places, edges.clone().map(|own| (self.edges[own as usize].head(towards_tail), own)))
        })
    }

    /// What tells one member's edge from another's.
    #[inline]
    pub(in crate::generation) fn key(&self, edge: u32) -> u32 {
        if self.is_packs { edge } else { self.edges[edge as usize].step }
    }

    pub(in crate::generation) fn member(&self, path: &[u32]) -> Member {
        let edges = path.iter().map(|&own| &self.edges[own as usize]).filter(|edge| edge.step != NONE);
        let moves = edges.flat_map(|edge| std::iter::repeat_n(edge.step, edge.copies as usize));
        Member { family: self.family, moves: moves.collect() }
    }

    /// The edges of some moves, which may be an empty pack. They need not be usable ones.
    pub(in crate::generation) fn path(&self, moves: &[u32]) -> Option<Vec<u32>> {
        let of = |step: u32| {
            let first = 1 + self.edges[1..].partition_point(|edge| edge.step < step);
            (first..self.edges.len()).take_while(move |&own| self.edges[own].step == step)
        };
        if !self.is_packs {
            return std::iter::once(Some(0)).chain(moves.iter().map(|&step| Some(of(step).next()? as u32))).collect();
        }
        let (mut path, mut place, mut rest) = (vec![0], Family::START, moves);
        for part in 0..=self.edges[1..].last()?.step {
            let mut left = rest.partition_point(|&own| own == part);
            rest = &rest[left..];
            let fits =
                |own: &usize, place, left| self.edges[*own].from == place && self.edges[*own].copies as usize <= left;
            while let Some(own) =
                of(part).filter(|own| fits(own, place, left)).max_by_key(|&own| self.edges[own].copies)
            {
                path.push(own as u32);
                (place, left) = (self.edges[own].to, left - self.edges[own].copies as usize);
            }
            if left > 0 {
                return None;
            }
        }
        Some(path)
    }

    /// A number that no member's weight is under, by the edges alone. `None` if a loop could lower it.
    pub(super) fn lightest(&self, weight: impl Fn(&Edge) -> i64) -> Option<i64> {
        let weights: Vec<i64> = self.edges.iter().map(weight).collect();
        let usable = (0..self.edges.len()).filter(|&edge| self.usable.contains(edge));
        if usable.clone().any(|edge| weights[edge] < 0 && self.is_on_loop(edge)) {
            return None;
        }
        if self.is_packs && weights[1..].iter().all(|weight| *weight >= 0) {
            let parts = usable.filter(|&edge| edge > 0 && self.edges[edge].copies > 0).map(|edge| weights[edge]);
            return Some(parts.min().map_or(UNLIMITED, |least| least + weights[0]));
        }
        let ways = Ways::new(self.places, usable.map(|edge| (self.edges[edge].from, edge as u32)));
        let along = |edge: usize, sum: i64| Some(sum.saturating_add(weights[edge]).clamp(-UNLIMITED, UNLIMITED));
        Some(settle(self, (&ways, Direction::Forward), 0, along)[Family::END as usize]).filter(|sum| *sum > -UNLIMITED)
    }
}

/// Gives each edge its row of changes. An edge with a choice of changes becomes one edge for each.
fn with_changes(family: &Family, resources: &[Resource], plain: Vec<Edge>) -> (Vec<Edge>, Vec<Vec<Change>>) {
    let (mut edges, mut rows, mut known) = (Vec::with_capacity(plain.len()), Vec::new(), FxHashMap::default());
    let mut choices: Vec<Vec<Change>> = vec![Vec::new()];
    for edge in plain {
        choices.truncate(1);
        choices[0].clear();
        for resource in resources {
            let (change, other) = match edge.copies {
                _ if edge.step == NONE => (resource.first(family), None),
                0 => (Change::NOTHING, None),
                copies => resource.changes(family, family.effects_of(edge.step as usize), copies),
            };
            let others = other.iter().flat_map(|other| choices.iter().map(move |row| [&row[..], &[*other]].concat()));
            let others: Vec<_> = others.collect();
            choices.iter_mut().for_each(|row| row.push(change));
            choices.extend(others);
        }
        for row in &choices {
            let changes = known.get(row).copied().unwrap_or_else(|| {
                known.insert(row.clone(), rows.len() as u32);
                rows.push(row.clone());
                rows.len() as u32 - 1
            });
            edges.push(Edge { changes, ..edge });
        }
    }
    (edges, rows)
}
