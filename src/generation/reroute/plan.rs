//! Some routes with their ledger. Changes are tried on it, and then kept or undone.

use super::calls::{Calls, Map};
use super::ledger::{Balance, Ledger};
use super::route::Route;
use crate::generation::form::{Form, NONE};
use crate::problem::Selection;

/// Each copy of a member is a route of its own.
const MOST_COPIES: i64 = 100;

pub(super) struct Plan<'a> {
    pub form: &'a Form<'a>,
    pub calls: Calls<'a>,
    pub routes: Vec<Route>,
    pub ledger: Ledger,
    /// For each stop, the route that last took it.
    pub route_of: Vec<u32>,
    /// What a route pays for missing the whole of a lower limit.
    pub shortfall_weight: f64,
    /// The routes as they were at the last [`Self::keep`], where they have changed.
    undo: Vec<(usize, Route)>,
    spare: Vec<Route>,
    pub work: usize,
}

pub(super) fn shift(
    ledger: &mut Ledger,
    (form, map): (&Form<'_>, &Map<'_>),
    edges: impl Iterator<Item = u32>,
    sign: f64,
) {
    edges.flat_map(|edge| form.entries(&map.network.edges[edge as usize])).for_each(|entry| ledger.shift(entry, sign));
}

impl<'a> Plan<'a> {
    pub(super) fn new(form: &'a Form<'a>, calls: Calls<'a>, ledger: Ledger) -> Self {
        let (routes, undo, spare) = Default::default();
        Self {
            form,
            route_of: vec![NONE; calls.stops.len()],
            calls,
            routes,
            ledger,
            shortfall_weight: 0.0,
            undo,
            spare,
            work: 0,
        }
    }

    pub(super) fn balance(&mut self) -> Balance {
        self.work += 20 + 3 * self.routes.len();
        self.routes.iter().fold(self.ledger.balance(), |total, route| Balance {
            cost: total.cost + route.cost as f64,
            guide: total.guide + route.guide + self.shortfall_weight * route.shortfall,
            broken: total.broken + usize::from(route.shortfall > 0.0),
        })
    }

    pub(super) fn has_changed(&self, slot: usize) -> bool {
        self.undo.iter().any(|old| old.0 == slot)
    }

    /// A slot without a route.
    pub(super) fn free_slot(&mut self) -> usize {
        self.routes.iter().position(|route| route.legs.is_empty()).unwrap_or_else(|| {
            self.routes.push(Route::default());
            self.routes.len() - 1
        })
    }

    /// Puts the route of some calls in a slot. Those that it cannot make go to `left_out`.
    pub(super) fn lay(&mut self, slot: usize, family: usize, calls: &[u32], left_out: &mut Vec<u32>) {
        let mut route = self.spare.pop().unwrap_or_default();
        route.lay(self.form, &self.calls.maps[family], (calls, self.calls.end()), left_out);
        self.work += 60 + calls.len() * (12 + 4 * self.calls.maps[family].network.width);
        let old = self.replace(slot, route);
        if self.has_changed(slot) { self.spare.push(old) } else { self.undo.push((slot, old)) }
    }

    /// Lays the members of a selection in place of its routes, as far as calls can spell them. Named ones are left out.
    pub(super) fn follow(&mut self, selection: &Selection) {
        let (form, end, mut left_out) = (self.form, self.calls.end(), Vec::new());
        (0..self.routes.len()).for_each(|slot| self.lay(slot, 0, &[], &mut left_out));
        for (member, count) in
            selection.members().iter().filter(|own| form.problem.families.combination_of(&own.0).is_none())
        {
            let family = member.family as usize;
            let edges = form.networks[family].path(&member.moves).unwrap_or_default();
            let calls = edges.iter().skip(1).map(|&edge| self.calls.maps[family].call_of_edge[edge as usize]);
            let calls: Vec<u32> = calls.filter(|call| *call != end).collect();
            for _ in 0..(*count).min(MOST_COPIES) {
                let slot = self.free_slot();
                self.lay(slot, family, &calls, &mut left_out);
            }
        }
    }

    fn replace(&mut self, slot: usize, new: Route) -> Route {
        let old = std::mem::replace(&mut self.routes[slot], new);
        let new = &self.routes[slot];
        let pairs = || old.legs.iter().zip(&new.legs).filter(|_| old.family == new.family);
        let first = pairs().take_while(|(old, new)| old.link.edge == new.link.edge).count();
        let ends =
            old.legs[first..].iter().rev().zip(new.legs[first..].iter().rev()).filter(|_| old.family == new.family);
        let last = ends.take_while(|(old, new)| old.link.edge == new.link.edge).count();
        for (route, sign) in [(&old, -1.0), (new, 1.0)] {
            let legs = &route.legs[first..route.legs.len() - last];
            shift(
                &mut self.ledger,
                (self.form, &self.calls.maps[route.family]),
                legs.iter().map(|leg| leg.link.edge),
                sign,
            );
            for leg in legs.iter().filter(|leg| sign > 0.0 && leg.call < self.calls.end()) {
                self.route_of[leg.call as usize] = slot as u32;
            }
            self.work += 30 * legs.len();
        }
        old
    }

    pub(super) fn keep(&mut self) {
        self.spare.extend(self.undo.drain(..).map(|old| old.1));
    }

    pub(super) fn undo(&mut self) {
        while let Some((slot, old)) = self.undo.pop() {
            let tried = self.replace(slot, old);
            self.spare.push(tried);
        }
    }
}
