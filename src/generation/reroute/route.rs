//! One path, with its resources summed up from both ends, so that a further call is tried in a few steps.

use super::calls::{Link, Map};
use crate::generation::form::{Direction, Form, NONE, UNLIMITED};
use crate::problem::Family;

#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub call: u32,
    pub link: Link,
}

/// It keeps to every upper limit. A lower one it may miss.
#[derive(Clone, Default)]
pub(super) struct Route {
    pub family: usize,
    /// The base comes first, and the call at the end last. A route that is not taken has none.
    pub legs: Vec<Leg>,
    /// The resources after each leg, on the way there and on the way back from the end.
    ahead: Vec<i64>,
    behind: Vec<i64>,
    pub guide: f64,
    pub cost: i64,
    /// The shares by which it misses lower limits.
    pub shortfall: f64,
}

/// What one more call does to a route.
#[derive(Clone, Copy)]
pub(super) struct Detour {
    pub guide: f32,
    /// The last leg that changes.
    pub last: usize,
}

impl Route {
    /// Makes these calls in turn. Any that cannot be made goes to `left_out`. Without a stop, it is not taken.
    pub(super) fn lay(&mut self, form: &Form<'_>, map: &Map<'_>, (calls, end): (&[u32], u32), left_out: &mut Vec<u32>) {
        let (network, width) = (map.network, map.network.width);
        self.clear();
        self.family = network.family as usize;
        self.ahead.resize(width, 0);
        let base = Link { guide: form.cost(&network.edges[0]) as f32, edge: 0, head: Family::START };
        if !self.push(map, Leg { call: NONE, link: base }) {
            return left_out.extend(calls);
        }
        self.ahead.drain(..width);
        left_out.extend(calls.iter().filter(|&&call| !self.call(map, call)));
        while self.legs.len() > 1 && !self.call(map, end) {
            left_out.extend(self.legs.pop().map(|leg| leg.call));
            self.ahead.truncate(self.legs.len() * width);
        }
        if self.legs.iter().all(|leg| leg.call >= end) {
            return self.clear();
        }
        self.behind.resize(self.ahead.len(), 0);
        for resource in 0..width {
            let mut load = -network.last(resource);
            for (leg, behind) in self.legs.iter().zip(self.behind[resource..].iter_mut().step_by(width)).rev() {
                *behind = load;
                load =
                    network.changes_along(leg.link.edge, Direction::Backward)[resource].on(load).unwrap_or(UNLIMITED);
            }
        }
        self.guide = self.legs.iter().map(|leg| f64::from(leg.link.guide)).sum();
        self.cost = self.edges().map(|edge| form.cost(&network.edges[edge as usize])).sum();
        let last = self.legs.len() - 1;
        self.shortfall = self.meeting(map, &self.ahead[last * width..], last).unwrap_or(1.0);
    }

    fn clear(&mut self) {
        self.legs.clear();
        self.ahead.clear();
        (self.guide, self.cost, self.shortfall) = (0.0, 0, 0.0);
    }

    fn call(&mut self, map: &Map<'_>, call: u32) -> bool {
        let link = self.legs.last().and_then(|leg| map.link(leg.link.head, call));
        link.is_some_and(|link| self.push(map, Leg { call, link }))
    }

    fn push(&mut self, map: &Map<'_>, leg: Leg) -> bool {
        let count = self.ahead.len();
        self.ahead.extend_from_within(count - map.network.width..);
        let is_allowed = carry(map, &mut self.ahead[count..], leg.link.edge);
        if is_allowed {
            self.legs.push(leg)
        } else {
            self.ahead.truncate(count)
        }
        is_allowed
    }

    pub(super) fn loads_after(&self, leg: usize, map: &Map<'_>) -> &[i64] {
        &self.ahead[leg * map.network.width..][..map.network.width]
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = u32> + Clone {
        self.legs.iter().map(|leg| leg.link.edge)
    }

    /// Without the base and the end.
    pub(super) fn calls(&self) -> impl Iterator<Item = u32> + Clone {
        self.legs.iter().skip(1).take(self.legs.len().saturating_sub(2)).map(|leg| leg.call)
    }

    /// Whether the resources that only add up leave room for a call.
    #[inline]
    pub(super) fn has_room(&self, map: &Map<'_>, call: u32) -> bool {
        let last = self.ahead.len() - map.network.width;
        map.demands.iter().all(|own| {
            self.ahead[last + own.resource] + own.of_call[call as usize] + self.behind[last + own.resource] <= 0
        })
    }

    /// Makes a call from a place, and then the old ones that follow a leg, until it is back on the old way. `visit` gets
    /// each new edge.
    #[inline]
    pub(super) fn detour(
        &self,
        map: &Map<'_>,
        (place, call, after): (u32, u32, usize),
        mut visit: impl FnMut(u32),
    ) -> Option<Detour> {
        let mut link = map.link(place, call)?;
        let mut guide = link.guide;
        visit(link.edge);
        for (last, leg) in self.legs.iter().enumerate().skip(after + 1) {
            link = map.link(link.head, leg.call)?;
            guide += link.guide - leg.link.guide;
            visit(link.edge);
            if link.head == leg.link.head {
                return Some(Detour { guide, last });
            }
        }
        None
    }

    /// The shortfall of a walk that has these loads after a leg, and goes on as this route does.
    #[inline]
    pub(super) fn meeting(&self, map: &Map<'_>, loads: &[i64], leg: usize) -> Option<f64> {
        let (network, mut shortfall) = (map.network, 0.0);
        let first_of_pairs = network.width - 2 * network.pairs.words;
        for (resource, (load, behind)) in loads.iter().zip(&self.behind[leg * network.width..]).enumerate() {
            shortfall += match load + behind {
                ..=0 => continue,
                open if resource >= first_of_pairs => open.count_ones().into(),
                over => network.is_floor[resource].then(|| (over as f64 / network.range(resource)).clamp(0.05, 1.0))?,
            };
        }
        Some(shortfall)
    }
}

/// Takes some resources along an edge. Returns whether they keep to the upper limits.
#[inline]
pub(super) fn carry(map: &Map<'_>, loads: &mut [i64], edge: u32) -> bool {
    let pairs = &map.network.pairs;
    (pairs.words == 0 || pairs.allow(loads, edge, Direction::Forward))
        && loads
            .iter_mut()
            .zip(map.network.changes(edge))
            .all(|(load, change)| change.on(*load).map(|next| *load = next).is_some())
}
