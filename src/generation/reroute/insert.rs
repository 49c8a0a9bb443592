//! Finds the best place for a call, or for the two calls of a pair.

use super::calls::Map;
use super::plan::{Plan, shift};
use super::route::{Route, carry};
use crate::generation::form::{Entry, Form};
use crate::problem::Flaw;

/// A place for a call is passed over once in so many times, so that the same ruin can end in other ways.
const BLINK: u8 = 100;

#[derive(Clone, Copy)]
enum Place {
    Nowhere,
    /// A route, and the legs that the first and the last call follow.
    Within {
        slot: usize,
        after: [usize; 2],
    },
    Alone {
        family: usize,
    },
}

pub(super) struct Inserter {
    random: fastrand::Rng,
    /// A stop, and perhaps the one that closes its pair.
    wanted: Vec<u32>,
    /// The ledger's guide, and what the stops alone add to that.
    before: f64,
    for_stops: f64,
    best: Place,
    /// What the best place adds, with the weights of the limits.
    least: f64,
    /// The new edges of the place in hand, and its resources before the last call and after those edges.
    edges: Vec<u32>,
    carried: Vec<i64>,
    loads: Vec<i64>,
    route: Route,
    calls: Vec<u32>,
}

fn is_walked(form: &Form<'_>, map: &Map<'_>, edges: impl Iterator<Item = u32>) -> bool {
    let member = map.network.member(&edges.collect::<Vec<_>>());
    matches!(form.problem.families.of(&member).walk(&member.moves), Ok(_) | Err(Flaw::Under { .. }))
}

impl Inserter {
    pub(super) fn new(random: fastrand::Rng) -> Self {
        let (wanted, edges, carried, loads, route, calls) = Default::default();
        Self {
            random,
            wanted,
            before: 0.0,
            for_stops: 0.0,
            best: Place::Nowhere,
            least: 0.0,
            edges,
            carried,
            loads,
            route,
            calls,
        }
    }

    /// Calls at a stop where that gains most. Returns whether it gains anywhere.
    pub(super) fn insert(&mut self, stop: u32, plan: &mut Plan<'_>) -> bool {
        let item = |stop: u32| plan.calls.stops[stop as usize].item;
        self.wanted.clear();
        self.wanted.extend(
            [stop]
                .into_iter()
                .chain(plan.calls.stops[stop as usize].closer.filter(|&own| plan.ledger.has_room(item(own)))),
        );
        (self.before, self.best, self.least) = (plan.ledger.balance().guide, Place::Nowhere, 0.0);
        self.wanted.iter().for_each(|&own| plan.ledger.shift(Entry { item: item(own), amount: 1 }, 1.0));
        self.for_stops = plan.ledger.balance().guide - self.before;
        self.wanted.iter().for_each(|&own| plan.ledger.shift(Entry { item: item(own), amount: 1 }, -1.0));
        for slot in 0..plan.routes.len() {
            let route = &plan.routes[slot];
            match self.wanted[..] {
                _ if route.legs.is_empty() || !route.has_room(&plan.calls.maps[route.family], stop) => {}
                [opener, closer] => self.try_pair(slot, [opener, closer], plan),
                _ => self.try_one(slot, stop, plan),
            }
        }
        (0..plan.calls.maps.len()).for_each(|family| self.try_alone(family, plan));
        plan.work += 100 + 6 * plan.routes.len();
        self.calls.clear();
        match self.best {
            Place::Nowhere => return false,
            Place::Within { slot, after } => {
                self.calls.extend(plan.routes[slot].calls());
                self.wanted.iter().zip(after).rev().for_each(|(&call, after)| self.calls.insert(after, call));
                plan.lay(slot, plan.routes[slot].family, &self.calls, &mut self.edges);
            }
            Place::Alone { family } => {
                let slot = plan.free_slot();
                plan.lay(slot, family, &self.wanted, &mut self.edges);
            }
        }
        true
    }

    /// No place in a route adds less than this and its detour.
    fn floor(&self, route: &Route, plan: &Plan<'_>) -> f64 {
        if plan.calls.maps[route.family].holds_more {
            f64::NEG_INFINITY
        } else {
            self.for_stops - plan.shortfall_weight * route.shortfall
        }
    }

    fn try_one(&mut self, slot: usize, stop: u32, plan: &mut Plan<'_>) {
        let floor = self.floor(&plan.routes[slot], plan);
        for after in 0..plan.routes[slot].legs.len() - 1 {
            let route = &plan.routes[slot];
            let (map, place) = (&plan.calls.maps[route.family], route.legs[after].link.head);
            plan.work += 5;
            let Some(detour) = route.detour(map, (place, stop, after), |_| {}) else { continue };
            plan.work += 3 * (detour.last - after);
            if floor + f64::from(detour.guide) < self.least {
                self.edges.clear();
                self.carried.clear();
                self.carried.extend(route.loads_after(after, map));
                self.try_last(slot, [after; 2], (place, stop, 0.0), plan);
            }
        }
    }

    fn try_pair(&mut self, slot: usize, [opener, closer]: [u32; 2], plan: &mut Plan<'_>) {
        let (floor, legs) = (self.floor(&plan.routes[slot], plan), plan.routes[slot].legs.len() - 1);
        for first in 0..legs {
            let (mut place, mut guide) = (plan.routes[slot].legs[first].link.head, 0.0);
            self.edges.clear();
            self.carried.clear();
            self.carried.extend(plan.routes[slot].loads_after(first, &plan.calls.maps[plan.routes[slot].family]));
            for after in first..legs {
                let route = &plan.routes[slot];
                let (map, old) = (&plan.calls.maps[route.family], (after > first).then_some(route.legs[after]));
                let link = map.link(place, old.map_or(opener, |old| old.call));
                plan.work += 30;
                let Some(link) = link.filter(|link| carry(map, &mut self.carried, link.edge)) else { break };
                (place, guide) = (link.head, guide + link.guide - old.map_or(0.0, |old| old.link.guide));
                self.edges.push(link.edge);
                if route
                    .detour(map, (place, closer, after), |_| {})
                    .is_some_and(|detour| floor + f64::from(guide + detour.guide) < self.least)
                {
                    self.try_last(slot, [first, after], (place, closer, guide), plan);
                    self.edges.truncate(after + 1 - first);
                }
            }
        }
    }

    /// Tries the last call from a place. The new edges so far add `guide`, and their resources are those carried.
    fn try_last(&mut self, slot: usize, after: [usize; 2], (place, call, guide): (u32, u32, f32), plan: &mut Plan<'_>) {
        let (route, known) = (&plan.routes[slot], self.edges.len());
        let map = &plan.calls.maps[route.family];
        let Some(detour) = route.detour(map, (place, call, after[1]), |edge| self.edges.push(edge)) else { return };
        self.loads.clone_from(&self.carried);
        plan.work += 20 + 2 * (self.edges.len() - known) * map.network.width;
        let is_allowed = self.edges[known..].iter().all(|&edge| carry(map, &mut self.loads, edge));
        let Some(shortfall) = is_allowed.then(|| route.meeting(map, &self.loads, detour.last)).flatten() else {
            return;
        };
        let mut for_items = self.for_stops;
        for sign in [1.0, -1.0].into_iter().filter(|_| map.holds_more) {
            shift(&mut plan.ledger, (plan.form, map), self.edges.iter().copied(), sign);
            shift(&mut plan.ledger, (plan.form, map), route.edges().take(detour.last + 1).skip(after[0] + 1), -sign);
            for_items = if sign > 0.0 { plan.ledger.balance().guide - self.before } else { for_items };
            plan.work += 30 * self.edges.len();
        }
        let guide = for_items + f64::from(guide + detour.guide) + plan.shortfall_weight * (shortfall - route.shortfall);
        if guide < self.least && self.random.u8(..BLINK) > 0 {
            let path = route
                .edges()
                .take(after[0] + 1)
                .chain(self.edges.iter().copied())
                .chain(route.edges().skip(detour.last + 1));
            plan.work += if map.needs_walk { 200 + 30 * route.legs.len() } else { 5 };
            if !map.needs_walk || is_walked(plan.form, map, path) {
                (self.least, self.best) = (guide, Place::Within { slot, after });
            }
        }
    }

    fn try_alone(&mut self, family: usize, plan: &mut Plan<'_>) {
        let (map, route) = (&plan.calls.maps[family], &mut self.route);
        self.calls.clear();
        route.lay(plan.form, map, (&self.wanted, plan.calls.end()), &mut self.calls);
        plan.work += 160;
        if self.calls.is_empty() {
            shift(&mut plan.ledger, (plan.form, map), route.edges(), 1.0);
            let guide =
                plan.ledger.balance().guide - self.before + route.guide + plan.shortfall_weight * route.shortfall;
            shift(&mut plan.ledger, (plan.form, map), route.edges(), -1.0);
            if guide < self.least && self.random.u8(..BLINK) > 0 {
                (self.least, self.best) = (guide, Place::Alone { family });
            }
        }
    }
}
