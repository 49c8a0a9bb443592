//! Prices on the resources, which turn the rest of the way into a plain shortest path.
//!
//! A load ends at least as high as it is, plus the amounts on the way, and may not end over its limit. So any multiple
//! of that difference may be added to a cost. Floats look for good multiples, and the bound is in whole numbers.

use super::labels::Label;
use super::walker::Walker;
use crate::generation::form::{Direction, NONE, UNLIMITED};
use crate::generation::meter::Meter;
use crate::problem::Family;

/// The cost from a place that has no way on.
const NO_WAY: i64 = 1 << 60;
/// The most that one resource may add to the cost of an edge or a label.
const LARGEST_TERM: f64 = (1u64 << 44) as f64;

#[derive(Clone, Default)]
pub(super) struct Multipliers {
    /// For each resource.
    factors: Vec<i64>,
    /// For each place, the least cost to the end, less the price of the limits.
    onward: Vec<i64>,
    pub rises: Vec<i64>,
    is_idle: bool,
}

/// A resource that can take a price.
#[derive(Clone, Copy)]
pub(super) struct Priceable {
    resource: usize,
    limit: i64,
    /// The size of a usual amount.
    usual: f64,
    largest_factor: f64,
}

/// The resources that have a limit at the end, and are never reset.
pub(super) fn priceable(network: &crate::generation::form::Network) -> Vec<Priceable> {
    let view = &network.views[0];
    let own = |resource: usize| {
        let amounts =
            view.changes.iter().skip(resource).step_by(network.width).map(|change| change.amount.abs() as f64);
        let (total, count) =
            amounts.clone().filter(|own| *own > 0.0).fold((0.0, 0.0), |sum, own| (sum.0 + own, sum.1 + 1.0));
        let windows = view.windows.iter().skip(resource).step_by(network.width).flat_map(|own| [own.floor, own.limit]);
        let loads = windows.map(|load| load.abs() as f64).filter(|load| *load < UNLIMITED as f64 / 2.0);
        let limit = view.windows[Family::END as usize * network.width + resource].limit;
        let largest = amounts.chain(loads).fold(limit.abs() as f64, f64::max);
        (count > 0.0 && largest < LARGEST_TERM).then(|| Priceable {
            resource,
            limit,
            usual: total / count,
            largest_factor: LARGEST_TERM / largest,
        })
    };
    (0..network.width).filter_map(own).collect()
}

impl Multipliers {
    #[inline]
    pub(super) fn least(&self, place: u32, label: &Label, rest: &[i64]) -> i64 {
        let loads = label.loads.iter().chain(rest).zip(&self.factors);
        self.onward[place as usize] + loads.map(|(load, factor)| load * factor).sum::<i64>()
    }

    /// Whether no resource has a price.
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.is_idle
    }

    /// Improves on `guesses`, which are in usual costs for each usual amount, for up to `rounds` rounds, or until the
    /// bound reaches `enough`.
    pub(super) fn new(
        walker: &Walker<'_>,
        resources: &[Priceable],
        guesses: &mut Vec<f64>,
        (rounds, enough): (usize, i64),
        meter: &mut Meter<'_>,
    ) -> Self {
        let (network, usual_cost) = (walker.network, walker.prices.usual);
        let source = network.root(Direction::Forward) as usize;
        guesses.resize(resources.len(), 0.0);
        let (mut best, mut own, mut next) = (Self::default(), Self::default(), vec![NONE; network.places]);
        let (mut point, mut reach, mut heading) = (guesses.clone(), 0.0, vec![0.0; resources.len()]);
        for round in 0..rounds.max(1) {
            own.factors = vec![0; network.width];
            for (resource, guess) in resources.iter().zip(&point) {
                own.factors[resource.resource] =
                    (guess * usual_cost / resource.usual).min(resource.largest_factor) as i64;
            }
            own.settle(walker, resources, &mut next, meter);
            let bound = own.onward[source];
            if round == 0 || bound > best.onward[source] {
                std::mem::swap(&mut best, &mut own);
                guesses.clone_from(&point);
            } else {
                reach *= 0.5;
            }
            if bound >= enough.min(NO_WAY / 2) {
                break;
            }
            let mut slopes = slopes(walker, resources, &next);
            slopes
                .iter_mut()
                .zip(&point)
                .filter(|(slope, own)| **own <= 0.0 && **slope < 0.0)
                .for_each(|own| *own.0 = 0.0);
            if slopes.iter().all(|slope| *slope == 0.0) {
                break;
            }
            // Some of the last direction damps the zigzag between two paths.
            heading.iter_mut().zip(&slopes).for_each(|(heading, slope)| *heading = 0.4 * *heading + slope);
            if round == 0 {
                reach = (0.25 * (enough.min(0) - bound) as f64 / usual_cost).max(0.02);
            }
            let length = heading.iter().map(|own| own * own).sum::<f64>().max(0.25);
            let step = (reach + (best.onward[source] - bound) as f64 / usual_cost) / length;
            point.iter_mut().zip(&heading).for_each(|(own, heading)| *own = (*own + step * heading).max(0.0));
        }
        best.is_idle = best.factors.iter().all(|factor| *factor == 0);
        best.find_rises(walker);
        best
    }

    /// What the resources add to the cost of each row of changes.
    fn surcharges(&self, walker: &Walker<'_>) -> Vec<i64> {
        let rows = walker.network.views[0].changes.chunks(walker.network.width);
        rows.map(|row| row.iter().zip(&self.factors).map(|(change, factor)| change.amount * factor).sum()).collect()
    }

    /// `next` gets the best edge from each place.
    fn settle(&mut self, walker: &Walker<'_>, resources: &[Priceable], next: &mut [u32], meter: &mut Meter<'_>) {
        let (network, surcharges) = (walker.network, self.surcharges(walker));
        self.onward.clear();
        self.onward.resize(network.places, NO_WAY);
        self.onward[Family::END as usize] =
            -resources.iter().map(|own| own.limit * self.factors[own.resource]).sum::<i64>();
        for &place in network.order.iter().rev().filter(|place| **place != Family::END) {
            let mut best = (NO_WAY, NONE);
            for &own in walker.ways.at(place) {
                let edge = &network.edges[own as usize];
                let cost = walker.prices.costs[own as usize]
                    + surcharges[edge.changes as usize]
                    + self.onward[edge.to as usize];
                best = if cost < best.0 { (cost, own) } else { best };
            }
            (self.onward[place as usize], next[place as usize]) =
                (if best.0 < NO_WAY / 2 { best.0 } else { NO_WAY }, best.1);
        }
        meter.spend(200 + 3 * walker.ways.all().len() + 6 * network.places + 2 * network.views[0].changes.len());
    }

    fn find_rises(&mut self, walker: &Walker<'_>) {
        let (edges, surcharges) = (walker.network.edges.iter().zip(&walker.prices.costs), self.surcharges(walker));
        let onward = |place: u32| self.onward[place as usize];
        let rises =
            edges.map(|(edge, cost)| cost + surcharges[edge.changes as usize] + onward(edge.to) - onward(edge.from));
        self.rises = rises.collect();
    }
}

/// How far the best path is over each limit, in usual amounts.
fn slopes(walker: &Walker<'_>, resources: &[Priceable], next: &[u32]) -> Vec<f64> {
    let network = walker.network;
    let mut slopes: Vec<f64> = resources.iter().map(|own| -own.limit as f64 / own.usual).collect();
    let mut place = network.root(Direction::Forward);
    while let Some(edge) = network.edges.get(next[place as usize] as usize) {
        let changes = &network.views[0].changes[edge.changes as usize * network.width..];
        slopes
            .iter_mut()
            .zip(resources)
            .for_each(|(slope, own)| *slope += changes[own.resource].amount as f64 / own.usual);
        place = edge.to;
    }
    slopes
}
