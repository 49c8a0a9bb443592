//! Looks for selections of paths without the relaxation. It takes strings of calls out of routes that are near each
//! other, and makes each again where it costs least. Annealing decides whether the result stays. The scheme is that of
//! Christiaens and Vanden Berghe (2020), here for any network. It only proposes, so floats will do.

mod calls;
mod insert;
mod ledger;
mod plan;
mod route;
mod ruin;
mod stock;

use std::sync::Arc;

use calls::Calls;
use insert::Inserter;
use ledger::Ledger;
use plan::Plan;
use ruin::ruin;
use stock::Stock;

use super::context::Context;
use super::master::{Combination, Master, Node};

const MOST_STOCKED: usize = 6000;
/// After an anneal, the listed search gets a route for so much of its work.
const WORK_FOR_A_STOCKED_ROUTE: u64 = 30_000;
/// What a missed limit weighs at first, in the largest cost of an edge.
const FIRST_WEIGHT: f64 = 3.0;
/// An anneal starts at the mean cost of a leg, and cools by this factor.
const FALL_OF_HEAT: f64 = 33.0;
/// More calls than this take too long to make even once.
const MOST_CALLS: usize = 20_000;
/// For each stop, in the first anneal.
const FIRST_ROUNDS: usize = 4;

pub(super) struct Rerouting<'a> {
    /// Its pool has only the explicit combinations.
    node: Node<'a>,
    plan: Plan<'a>,
    inserter: Inserter,
    /// The stops whose lower limits are not met, each as often as it lacks a call.
    lacking: Vec<u32>,
    has_optional: bool,
    anneal: Anneal,
    /// The best routes that have not been offered yet, each as its family and edges.
    found: Vec<(usize, Vec<u32>)>,
    least_cost: f64,
    stock: Stock,
}

#[derive(Default)]
struct Anneal {
    rounds: usize,
    left: usize,
    heat: f64,
    cooling: f64,
    work: u64,
}

impl<'a> Rerouting<'a> {
    /// `None` if the problem is of another kind.
    pub(super) fn new(node: &Node<'a>, context: &mut Context<'a>) -> Option<Self> {
        let (calls, ledger) = (Calls::new(context.form, context.meter.bytes)?, Ledger::new(context.form, node));
        context.meter.spend(calls.maps.iter().map(|map| 60 * map.network.edges.len()).sum());
        let lacks = calls.stops.iter().map(|stop| ledger.lack(stop.item));
        let has_optional = lacks.clone().any(|lack| lack == 0);
        let (lacking, anneal, found, stock) = Default::default();
        (lacks.fold(0, usize::saturating_add) <= MOST_CALLS).then(|| Self {
            node: node.clone(),
            plan: Plan::new(context.form, calls, ledger),
            inserter: Inserter::new(context.random.fork()),
            lacking,
            has_optional,
            anneal,
            found,
            stock,
            least_cost: f64::MAX,
        })
    }

    /// Goes on until the meter is past `work` or an anneal has ended, and offers the best that it has met.
    pub(super) fn go_on(&mut self, work: u64, context: &mut Context<'a>) {
        if self.anneal.left == 0 {
            self.begin(context);
        }
        self.least_cost = self.least_cost.min(context.goal.cutoff.map_or(f64::MAX, |cutoff| cutoff as f64 + 0.5));
        let (mut removed, began) = (Vec::new(), context.meter.work);
        while self.anneal.left > 0 && context.meter.work < work && !context.meter.is_over() {
            self.go_round(&mut removed, context);
            context.meter.spend(std::mem::take(&mut self.plan.work));
        }
        if !self.found.is_empty() {
            let members = self
                .found
                .drain(..)
                .map(|(family, edges)| Arc::new(Combination::of_path(context.form, family, edges, None)));
            self.node.offer(members, context);
        }
        self.anneal.work += context.meter.work - began;
        let count = (self.anneal.work / WORK_FOR_A_STOCKED_ROUTE).min(MOST_STOCKED as u64) as usize;
        if self.anneal.left == 0 && count > self.plan.calls.stops.len() {
            let routes = self.stocked(count, context);
            Master::new(self.node.clone(), context).search_among(routes, self.anneal.work / 2, context);
        }
    }

    /// Up to so many routes of the best selections that it has met.
    pub(super) fn stocked(&mut self, count: usize, context: &mut Context<'a>) -> Vec<Combination> {
        let routes = self.stock.best(context.form, count);
        context.meter.spend(2000 * routes.len());
        routes
    }

    /// Starts an anneal that is longer than the last, from the best selection if there is one.
    fn begin(&mut self, context: &mut Context<'a>) {
        let (form, plan) = (context.form, &mut self.plan);
        context.goal.found.first().inspect(|(_, best)| plan.follow(best));
        let weight = FIRST_WEIGHT * form.largest_cost.max(1.0);
        plan.ledger.weigh(weight);
        plan.shortfall_weight = weight / 2.0;
        let stops = plan.calls.stops.iter().zip(0..);
        let mut wanted: Vec<u32> =
            stops.flat_map(|(own, stop)| std::iter::repeat_n(stop, plan.ledger.lack(own.item).max(1))).collect();
        self.recreate(&mut wanted, context);
        self.keep(&wanted);
        let legs = self.plan.routes.iter().flat_map(|route| route.legs.iter().skip(1));
        let (total, count) =
            legs.fold((0.0, 1e-9), |(total, count), leg| (total + f64::from(leg.link.guide.abs()), count + 1.0));
        let usual = (total + self.plan.ledger.balance().cost.abs()) / count;
        let rounds = (self.anneal.rounds * 2).max(FIRST_ROUNDS * self.plan.calls.stops.len());
        let cooling = 1.0 - logarithm(FALL_OF_HEAT) / rounds as f64;
        self.anneal = Anneal { rounds, left: rounds, heat: usual, cooling: cooling.max(0.5), work: 0 };
    }

    fn go_round(&mut self, removed: &mut Vec<u32>, context: &mut Context<'a>) {
        let before = self.plan.balance();
        removed.clear();
        ruin(&mut self.plan, (&self.lacking, self.has_optional), removed, &mut context.random);
        self.recreate(removed, context);
        let after = self.plan.balance();
        if after.guide < before.guide + self.anneal.heat * -logarithm(context.random.f64()) {
            self.keep(removed);
        } else {
            self.plan.undo();
        }
        (self.anneal.left, self.anneal.heat) = (self.anneal.left - 1, self.anneal.heat * self.anneal.cooling);
        if before.broken > 0 && self.anneal.left.is_multiple_of(16) {
            let most = 1e4 * context.form.largest_cost.max(1.0);
            self.plan.ledger.insist(most);
            if self.plan.routes.iter().any(|route| route.shortfall > 0.0) {
                self.plan.shortfall_weight = (1.02 * self.plan.shortfall_weight).min(most);
            }
            self.plan.work += 5 * self.plan.route_of.len();
        }
    }

    /// Makes the changes last. `left_out` are the stops that were tried in vain.
    fn keep(&mut self, left_out: &[u32]) {
        let plan = &mut self.plan;
        let balance = plan.balance();
        let is_best = balance.broken == 0 && balance.cost < self.least_cost;
        if balance.broken == 0 {
            for (slot, route) in plan.routes.iter().enumerate().filter(|own| !own.1.legs.is_empty()) {
                if is_best || plan.has_changed(slot) {
                    self.stock.add(route, balance.cost);
                }
            }
            plan.work += 500;
            if self.stock.len() > 2 * MOST_STOCKED {
                self.stock.trim(MOST_STOCKED);
            }
        }
        plan.keep();
        self.lacking.extend(left_out);
        self.lacking.sort_unstable();
        self.lacking.dedup();
        self.lacking.retain(|&stop| plan.ledger.lack(plan.calls.stops[stop as usize].item) > 0);
        if is_best {
            let taken = plan.routes.iter().filter(|route| !route.legs.is_empty());
            let found: Vec<(usize, Vec<u32>)> = taken.map(|route| (route.family, route.edges().collect())).collect();
            plan.work += 20 * plan.route_of.len();
            if found.iter().all(|(family, edges)| self.node.pricers[*family].offers(edges)) {
                (self.found, self.least_cost) = (found, balance.cost - 0.5);
            }
        }
    }

    /// Calls at some stops, in one of several orders. Those for which that does not pay are left.
    fn recreate(&mut self, stops: &mut Vec<u32>, context: &mut Context<'a>) {
        let (plan, random) = (&mut self.plan, &mut context.random);
        random.shuffle(stops);
        let order = random.u8(..11);
        let key = |stop: &u32| match (&plan.calls.stops[*stop as usize], order) {
            (_, 0..4) => 0.0,
            (own, 4..8) => -own.size,
            (own, 8..10) => -own.alone,
            (own, _) => own.alone,
        };
        stops.sort_by(|left, right| key(left).total_cmp(&key(right)));
        // A call may need another to be made before it, as a delivery needs its pickup.
        let has_floors = plan.calls.maps.iter().any(|map| map.network.is_floor.contains(&true));
        for _ in 0..1 + usize::from(has_floors) {
            stops.retain(|&stop| {
                context.meter.spend(std::mem::take(&mut plan.work));
                plan.ledger.has_room(plan.calls.stops[stop as usize].item)
                    && (context.meter.is_over() || !self.inserter.insert(stop, plan))
            });
        }
    }
}

/// Roughly the natural one. Unlike that of the system, it is the same on every machine.
fn logarithm(number: f64) -> f64 {
    (number.to_bits() as f64 / (1u64 << 52) as f64 - 1023.0) * std::f64::consts::LN_2
}
