//! Looks for selections without the relaxation, where many families each give a member or a few. They take turns: each
//! chooses its best member for what the others leave.
//!
//! This is the method of alternating directions. An item's price is its weight, plus a *pull* for each unit that it
//! still lacks. The weights follow what is missed after each round. The pull grows until nobody changes, and is then
//! let go again.

use std::sync::Arc;

use crate::generation::context::Context;
use crate::generation::form::Form;
use crate::generation::master::{Combination, Node, Weights};
use crate::generation::pricing::{BOUNDLESS, Effort};

const MOST_MEMBERS_EACH: i64 = 20;
/// In usual costs of an edge.
const FIRST_PULL: f64 = 0.7;
const PULL_GROWTH: f64 = 1.15;

#[derive(Clone)]
struct Seat {
    family: usize,
    is_required: bool,
    taken: Option<Arc<Combination>>,
}

#[derive(Clone)]
struct Item {
    limits: [f64; 2],
    /// The least and the greatest price that make sense: beyond them, a listed combination makes up the difference.
    prices: [f64; 2],
    weight: f64,
    load: f64,
    /// The size of one amount, and how many rounds in a row it has been short, or negated, over.
    unit: f64,
    streak: f64,
}

#[derive(Clone)]
pub(super) struct Turns<'a> {
    /// Its pool has only the explicit combinations.
    node: Node<'a>,
    seats: Vec<Seat>,
    items: Vec<Item>,
    /// A usual cost of an edge, and the pull in those.
    cost: f64,
    pull: f64,
    /// Whether every listed combination holds one item at most, so that prices tell what a selection costs.
    is_plain: bool,
}

impl Item {
    /// What the load lacks, or negated, what it has too much.
    fn lack(&self, load: f64) -> f64 {
        load.clamp(self.limits[0], self.limits[1].max(self.limits[0])) - load
    }

    fn price(&self, pull: f64) -> f64 {
        let lack = (self.lack(self.load) + self.lack(self.load + self.unit)) / (2.0 * self.unit);
        (self.weight + pull * lack / self.unit).clamp(self.prices[0], self.prices[1].max(self.prices[0]))
    }

    fn follow(&mut self, step: f64) {
        let lack = self.lack(self.load) / self.unit;
        self.streak = if lack * self.streak > 0.0 { self.streak + lack.signum() } else { lack.clamp(-1.0, 1.0) };
        let is_slack = self.limits[0] < self.load && self.load < self.limits[1];
        self.weight = if is_slack {
            0.8 * self.weight
        } else {
            self.weight + step * lack.clamp(-2.0, 2.0) * self.streak.abs() / self.unit
        };
        self.weight = self.weight.clamp(self.prices[0], self.prices[1].max(self.prices[0]));
    }

    fn penalty(&self) -> f64 {
        let lack = self.lack(self.load);
        if lack == 0.0 { 0.0 } else { lack * self.prices[usize::from(lack > 0.0)] }
    }
}

fn items(form: &Form<'_>) -> Vec<Item> {
    let item = |(range, &unit): (&crate::generation::form::Range, &f64)| Item {
        limits: [
            range.lower.map_or(f64::NEG_INFINITY, |own| own as f64),
            range.upper.map_or(f64::INFINITY, |own| own as f64),
        ],
        prices: [range.upper.map_or(0.0, |_| f64::NEG_INFINITY), range.lower.map_or(0.0, |_| f64::INFINITY)],
        weight: 0.0,
        load: 0.0,
        unit,
        streak: 0.0,
    };
    let mut items: Vec<Item> = form.whole.limits.iter().zip(&form.largest_amounts).map(item).collect();
    for own in form.explicit.iter().filter(|own| own.member.is_none()) {
        if let [entry] = form.whole.entries(own.combination) {
            let (prices, rate) =
                (&mut items[entry.item as usize].prices, form.whole.cost(own.combination) as f64 / entry.amount as f64);
            *prices =
                if entry.amount > 0 { [prices[0], prices[1].min(rate)] } else { [prices[0].max(rate), prices[1]] };
        }
    }
    items
}

impl<'a> Turns<'a> {
    /// `None` if the problem is of another kind.
    pub(super) fn new(node: &Node<'a>, context: &Context<'a>) -> Option<Self> {
        let (form, mut seats) = (context.form, Vec::new());
        let bases = || form.networks.iter().flat_map(|network| form.entries(&network.edges[0]));
        let mut holders = vec![0; form.whole.limits.len()];
        bases().for_each(|entry| holders[entry.item as usize] += 1);
        for (family, network) in form.networks.iter().enumerate() {
            let most = context
                .shared
                .ends
                .members(family, None)
                .filter(|most| *most <= MOST_MEMBERS_EACH && !network.has_loops)?;
            let own =
                form.entries(&network.edges[0]).filter(|entry| entry.amount == 1 && holders[entry.item as usize] == 1);
            let least = own.filter_map(|entry| form.whole.limits[entry.item as usize].lower).max().unwrap_or(0);
            seats.extend((0..most).map(|seat| Seat { family, is_required: seat < least, taken: None }));
        }
        let costs =
            form.networks.iter().flat_map(|network| &network.edges[1..]).map(|edge| form.cost(edge).abs() as f64);
        let (total, count) =
            costs.filter(|cost| *cost > 0.0).fold((0.0, 0.0), |(total, count), cost| (total + cost, count + 1.0));
        (form.networks.len() >= context.size(4, 2)).then(|| Self {
            node: node.clone(),
            seats,
            items: items(form),
            cost: if count > 0.0 { total / count } else { 0.05 * form.usual_cost },
            pull: FIRST_PULL,
            is_plain: form.explicit.iter().all(|own| form.whole.entries(own.combination).len() <= 1),
        })
    }

    pub(super) fn weights(&self) -> Vec<f64> {
        self.items.iter().map(|item| item.weight).collect()
    }

    pub(super) fn taken(&self) -> impl Iterator<Item = &Arc<Combination>> {
        self.seats.iter().filter_map(|seat| seat.taken.as_ref())
    }

    /// Gives everyone a turn, and offers what comes of it.
    pub(super) fn go_round(&mut self, context: &mut Context<'a>) {
        context.random.shuffle(&mut self.seats);
        let mut changes = 0;
        for seat in 0..self.seats.len() {
            changes += usize::from(self.take_turn(seat, context));
            if context.meter.is_over() {
                return;
            }
        }
        let step = self.cost * self.pull.min(1.0);
        self.items.iter_mut().for_each(|item| item.follow(step));
        self.pull = if changes == 0 || self.pull > 200.0 { FIRST_PULL } else { self.pull * PULL_GROWTH };
        let cost =
            self.taken().map(|own| own.cost as f64).sum::<f64>() + self.items.iter().map(Item::penalty).sum::<f64>();
        let is_hopeful = cost < context.goal.cutoff.map_or(f64::MAX, |cutoff| cutoff as f64 + 0.5);
        if changes > 0 && (is_hopeful || !self.is_plain) {
            self.node.offer(self.taken().cloned(), context);
        }
    }

    fn shift(&mut self, seat: usize, sign: f64) {
        for entry in self.seats[seat].taken.iter().flat_map(|own| &own.entries) {
            self.items[entry.item as usize].load += sign * entry.amount as f64;
        }
    }

    /// Returns whether the seat's member has changed.
    fn take_turn(&mut self, seat: usize, context: &mut Context<'a>) -> bool {
        self.shift(seat, -1.0);
        let (form, Seat { family, is_required, taken }) = (context.form, self.seats[seat].clone());
        let prices: Vec<f64> = self.items.iter().map(|item| item.price(self.pull * self.cost)).collect();
        let weights = Weights::rounded(form, &self.node, &prices, true);
        let prices = weights.prices(form, &self.node, &self.node.pricers[family]);
        context.meter.spend(20 * self.items.len() + 8 * prices.costs.len());
        let path = taken.as_ref().and_then(|own| own.path.as_ref());
        let present = path.map_or(BOUNDLESS, |path| prices.excess(&path.edges) - weights.tolerance());
        let threshold = if is_required { present } else { present.min(0) };
        let efforts =
            if threshold == BOUNDLESS { &[Effort::Quick, Effort::Wide, Effort::Exact][..] } else { &[Effort::Quick] };
        let better = efforts.iter().find_map(|&effort| {
            let offers = self.node.pricers[family].price(&prices, effort, (threshold, 1), &mut context.meter).offers;
            let mut paths = offers.into_iter().map(|offer| Combination::of_path(form, family, offer.path, None));
            paths.find(|own| own.path.as_ref().is_some_and(|path| path.is_member))
        });
        let has_changed = better.is_some() || path.is_some() && threshold < present;
        if has_changed {
            self.seats[seat].taken = better.map(Arc::new);
        }
        self.shift(seat, 1.0);
        has_changed
    }
}
