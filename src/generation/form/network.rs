//! A family as a network. Each member is a way from its source to its end. The reverse need not hold, since some
//! tallies are followed loosely, so only [`Family::walk`] says what a member is.

use rustc_hash::FxHashMap;

use super::build::Layout;
use super::pairs::Pairs;
use super::resources::{Change, Resource, Roles, UNLIMITED};
use super::windows::{Windows, settle};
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

/// A resource that can fail, with its place in the rows of changes.
struct Followed {
    column: usize,
    windows: Windows,
    main: Option<Main>,
}

/// What a resource would be like as the main one.
#[derive(Clone, Copy)]
struct Main {
    range: (i64, i64),
    /// About how many edges fit into that.
    edges: f64,
}

/// The less, the better as the main one.
fn fineness(main: Option<Main>) -> f64 {
    main.map_or(f64::INFINITY, |main| main.edges)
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

    /// Keeps the resources that can fail, with the main one first, and finds the edges that none rules out.
    fn follow(&mut self, family: &Family, (resources, rows): (&[Resource], &mut [Vec<Change>]), ways: &[Ways; 2]) {
        let mut is_usable: Vec<bool> = self.edges.iter().map(|edge| fits_alone(family, edge, &self.smallest)).collect();
        let mut followed: Vec<Followed> = Vec::new();
        let mut of_pairs: Vec<Followed> = Vec::new();
        for (column, resource) in resources.iter().enumerate() {
            if let Resource::Pairs { .. } = resource {
                of_pairs.push(Followed { column, windows: Windows::unknown(self, 0), main: None });
                continue;
            }
            let is_visits = matches!(resource, Resource::Visits { .. });
            // Under a loose limit, a walk could go round a forgotten loop far more often than a member has visits.
            let is_tight = |main: Option<Main>| fineness(main) <= resource.last(family) as f64;
            if is_visits && (!self.has_loops || followed.iter().any(|own| is_tight(own.main))) {
                continue;
            }
            let is_spare = is_visits && self.main_with_visits(&mut followed, (rows, column), is_tight);
            let change = |edge: usize| rows[self.edges[edge].changes as usize][column];
            let windows = Windows::new(self, ways, resource.last(family), change);
            if windows.alike[self.root(Direction::Forward) as usize] >= 0 && !self.has_loops {
                let is_barred = |edge: usize| change(edge).floor > -UNLIMITED;
                if !(0..self.edges.len()).any(is_barred) {
                    continue;
                }
            }
            for (own, edge) in self.edges.iter().enumerate() {
                is_usable[own] &= windows.allow(edge.from, edge.to, change(own));
            }
            followed.push(Followed {
                column,
                main: self.as_main(&windows, change, |_| false).filter(|_| !is_spare),
                windows,
            });
        }
        followed.sort_by(|left, right| fineness(left.main).total_cmp(&fineness(right.main)));
        self.main = followed.first().and_then(|own| own.main).map(|main| main.range);
        self.usable = (0..self.edges.len()).filter(|&edge| is_usable[edge]).collect();
        self.width = followed.len().max(2) + of_pairs.len();
        let padded = || (0..followed.len().max(2)).map(|place| followed.get(place)).chain(of_pairs.iter().map(Some));
        self.is_floor = padded()
            .map(|own| {
                own.is_some_and(|own| matches!(resources[own.column], Resource::Lower(_) | Resource::Pairs { .. }))
            })
            .collect();
        for (direction, view) in self.views.iter_mut().enumerate() {
            let changes =
                rows.iter().flat_map(|row| padded().map(|own| own.map_or(Change::NOTHING, |own| row[own.column])));
            view.changes = changes.map(|change| if direction == 0 { change } else { change.reversed() }).collect();
            let window = |place: usize, own: Option<&Followed>| {
                own.map_or(Window { floor: 0, limit: 0 }, |Followed { windows, .. }| Window {
                    floor: if direction == 0 { windows.alike[place].min(-windows.least[1][place]) } else { -UNLIMITED },
                    limit: -windows.least[1 - direction][place],
                })
            };
            view.windows = (0..self.places).flat_map(|place| padded().map(move |own| window(place, own))).collect();
        }
    }

    fn has_loop_of(&self, is_used: impl Fn(usize) -> bool) -> bool {
        let mut links =
            self.edges.iter().enumerate().filter(|own| is_used(own.0)).map(|(_, edge)| (edge.from, edge.to));
        let ranks = ranks(self.places, links.clone());
        links.any(|(from, to)| ranks[from as usize] == ranks[to as usize])
    }

    /// Makes a resource the main one though it stands still on some loops, as a clock does between two stops at one
    /// address. The visits, in their column, are then counted only where it does. Returns whether there is such a one.
    fn main_with_visits(
        &self,
        followed: &mut [Followed],
        (rows, visits): (&mut [Vec<Change>], usize),
        is_tight: impl Fn(Option<Main>) -> bool,
    ) -> bool {
        let row = |edge: usize| &rows[self.edges[edge].changes as usize];
        let mains = followed.iter_mut().map(|own| {
            (self.as_main(&own.windows, |edge| row(edge)[own.column], |edge| row(edge)[visits].amount > 0), own)
        });
        let Some((main, own)) =
            mains.filter(|own| is_tight(own.0)).min_by(|left, right| fineness(left.0).total_cmp(&fineness(right.0)))
        else {
            return false;
        };
        own.main = main;
        rows.iter_mut().filter(|row| row[own.column].amount > 0).for_each(|row| row[visits] = Change::NOTHING);
        true
    }

    /// A loop on which it does not rise must have an edge that `is_counted` by another resource.
    fn as_main(
        &self,
        windows: &Windows,
        change: impl Fn(usize) -> Change,
        is_counted: impl Fn(usize) -> bool,
    ) -> Option<Main> {
        let (moves, latest) = (1..self.edges.len(), |place: u32| -windows.least[1][place as usize]);
        let is_open = |edge: usize| self.is_on_loop(edge) && latest(self.edges[edge].to) > UNLIMITED / 2;
        if moves.clone().any(|edge| change(edge).amount < 0 || is_open(edge))
            || self.has_loops && self.has_loop_of(|edge| change(edge).amount <= 0 && !is_counted(edge))
        {
            return None;
        }
        let greatest = (0..self.places as u32).map(latest).filter(|load| load.abs() < UNLIMITED / 2).max()?;
        let least = windows.least[0][Family::START as usize].min(greatest);
        // Waiting uses up the range too.
        let rise = |edge: usize| {
            let load = windows.least[0][self.edges[edge].from as usize];
            change(edge).on(load).map(|next| (next - load) as f64)
        };
        let (total, count) = moves.filter_map(rise).fold((1e-9, 0.0), |(total, count), own| (total + own, count + 1.0));
        Some(Main { range: (least, greatest), edges: (greatest - least) as f64 * count / total })
    }

    #[inline]
    pub(in crate::generation) fn root(&self, direction: Direction) -> u32 {
        if direction == Direction::Forward { self.places as u32 - 1 } else { Family::END }
    }

    /// What an edge does to each resource, on the way from the source.
    #[inline]
    pub(in crate::generation) fn changes(&self, edge: u32) -> &[Change] {
        &self.views[0].changes[self.edges[edge as usize].changes as usize * self.width..][..self.width]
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

/// Whether an edge by itself keeps to the tallies that only rise.
fn fits_alone(family: &Family, edge: &Edge, smallest: &[Option<i64>]) -> bool {
    if edge.step == NONE {
        return family.tallies.iter().all(|tally| tally.upper.is_none_or(|upper| tally.start <= upper));
    }
    family.effects_of(edge.step as usize).iter().filter(|own| smallest[own.tally as usize].is_some()).all(|effect| {
        let tally = &family.tallies[effect.tally as usize];
        tally.upper.is_none_or(|upper| effect.amount.saturating_mul(edge.copies.into()) <= upper - tally.start)
    })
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
