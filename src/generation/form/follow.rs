//! Chooses the resources that a network's labels follow, and which of them is the main one.

use super::resources::{Change, Resource, UNLIMITED};
use super::windows::Windows;
use super::{Direction, Edge, NONE, Network, Ways, Window};
use crate::problem::{Family, has_loop};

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

impl Network {
    /// Keeps the resources that can fail, with the main one first, and finds the edges that none rules out.
    pub(super) fn follow(
        &mut self,
        family: &Family,
        (resources, rows): (&[Resource], &mut [Vec<Change>]),
        ways: &[Ways; 2],
    ) {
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
        let edges = self.edges.iter().enumerate().filter(|own| is_used(own.0));
        has_loop(self.places, edges.map(|(_, edge)| (edge.from, edge.to)))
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
