//! The problem in whole numbers, with a network for each family. It is built once for a search, and never changes.

mod arrivals;
mod build;
mod edges;
mod ends;
mod follow;
mod network;
mod pairs;
mod resources;
mod restate;
mod stops;
mod whole;
mod windows;

pub(super) use edges::EdgeSet;
pub(super) use ends::Ends;
pub(super) use network::{Direction, Edge, NONE, Network, Window};
pub(super) use resources::{Change, UNLIMITED};
pub(super) use restate::{bottleneck, restated};
pub(super) use stops::{Stops, choose_stops};
pub(super) use whole::{Entry, Range, Whole};

use super::options::Options;
use crate::control::Control;
pub(super) use crate::problem::Ways;
use crate::problem::{CombinationId, Member, Problem};

pub(super) struct Form<'a> {
    pub problem: &'a Problem,
    pub whole: Whole,
    /// In the order of the families.
    pub networks: Vec<Network>,
    /// The combinations that have counts of their own: the listed ones, and the named members.
    pub explicit: Vec<Explicit>,
    pub stops: Stops,
    /// For each item: whether no piece holds a negative amount of it.
    pub is_raised: Vec<bool>,
    /// For each item, the largest amount in an edge or an explicit combination.
    pub largest_amounts: Vec<f64>,
    pub largest_cost: f64,
    /// The mean size of the costs that are not 0.
    pub usual_cost: f64,
    /// The most items in one piece or explicit combination.
    pub longest_bag: usize,
}

pub(super) struct Explicit {
    pub combination: CombinationId,
    pub member: Option<Member>,
}

impl<'a> Form<'a> {
    /// `None` if it was stopped.
    pub(super) fn new(problem: &'a Problem, has_costs: bool, options: &Options, control: &Control) -> Option<Self> {
        let whole = Whole::new(problem, has_costs, control)?;
        let (mut networks, mut first_edge) = (Vec::new(), 0);
        for (place, family) in problem.families.all.iter().enumerate() {
            if control.should_stop() {
                return None;
            }
            networks.push(Network::new(family, place as u32, first_edge, options));
            first_edge += networks[place].edges.len();
        }
        let is_derived = problem.families.derived(problem.combination_count());
        let listed = problem.combinations().filter(|own| !is_derived[own.index()]).map(|own| (own, None));
        let named = problem.families.named.iter().map(|(own, member)| (*own, Some(member.clone())));
        let explicit = listed.chain(named).map(|(combination, member)| Explicit { combination, member }).collect();
        let items = whole.limits.len();
        let mut form = Self {
            problem,
            whole,
            networks,
            explicit,
            stops: Stops::default(),
            is_raised: vec![true; items],
            largest_amounts: vec![1.0; items],
            largest_cost: 0.0,
            usual_cost: 1.0,
            longest_bag: 1,
        };
        form.measure();
        for place in 0..form.networks.len() {
            form.networks[place].is_cut_short |= form.could_overflow(&form.networks[place]);
        }
        form.stops = Stops::new(&form);
        Some(form)
    }

    fn measure(&mut self) {
        let edges = self.networks.iter().flat_map(|network| &network.edges).filter(|edge| edge.copies > 0);
        let pieces = edges.map(|edge| (edge.piece, edge.copies as f64, true));
        let (mut total, mut costly) = (0.0, 0.0);
        for (own, copies, is_piece) in pieces.chain(self.explicit.iter().map(|own| (own.combination, 1.0, false))) {
            let (cost, entries) = (self.whole.cost(own).abs() as f64, self.whole.entries(own));
            self.largest_cost = self.largest_cost.max(copies * cost);
            self.longest_bag = self.longest_bag.max(entries.len());
            (total, costly) = (total + cost, costly + f64::from(cost > 0.0));
            for &Entry { item, amount } in entries {
                let largest = &mut self.largest_amounts[item as usize];
                *largest = largest.max(copies * amount.abs() as f64);
                self.is_raised[item as usize] &= amount > 0 || !is_piece;
            }
        }
        if costly > 0.0 {
            self.usual_cost = total / costly;
        }
    }

    /// Whether the cost or an amount of one pack could pass 64 bits.
    fn could_overflow(&self, network: &Network) -> bool {
        let size =
            |edge: &Edge| self.entries(edge).map(|entry| entry.amount.abs()).fold(self.cost(edge).abs(), i64::max);
        network.is_packs && network.edges.iter().try_fold(0i64, |total, edge| total.checked_add(size(edge))).is_none()
    }

    /// What an edge holds.
    #[inline]
    pub(super) fn entries(&self, edge: &Edge) -> impl Iterator<Item = Entry> + Clone + use<'_> {
        let (entries, copies) = (if edge.copies > 0 { self.whole.entries(edge.piece) } else { &[] }, edge.copies);
        entries.iter().map(move |entry| Entry { amount: entry.amount * i64::from(copies), ..*entry })
    }

    #[inline]
    pub(super) fn cost(&self, edge: &Edge) -> i64 {
        self.whole.cost(edge.piece) * i64::from(edge.copies)
    }

    /// The edges that pass a test, numbered through all the networks.
    pub(super) fn edges_where(&self, test: impl Fn(&Network, usize) -> bool) -> EdgeSet {
        let test = &test;
        let chosen = self.networks.iter().flat_map(|network| {
            (0..network.edges.len()).filter(move |&edge| test(network, edge)).map(|edge| network.first_edge + edge)
        });
        chosen.collect()
    }
}
