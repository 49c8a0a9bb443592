//! Routes that were in good selections. The search for listed problems may put them together in a better way.

use rustc_hash::FxHashMap;

use super::route::Route;
use crate::generation::form::Form;
use crate::generation::master::Combination;

struct Stocked {
    family: usize,
    edges: Vec<u32>,
    cost: i64,
    /// The least cost of a selection that it was in.
    company: f64,
}

/// Of the routes of one family that make the same calls, it has the cheapest.
#[derive(Default)]
pub(super) struct Stock {
    routes: Vec<Stocked>,
    places: FxHashMap<u64, usize>,
}

fn fingerprint(route: &Route) -> u64 {
    let print = |number: u64| fastrand::Rng::with_seed(number).u64(..);
    route.calls().fold(print(!(route.family as u64)), |sum, call| sum.wrapping_add(print(call.into())))
}

impl Stock {
    pub(super) fn add(&mut self, route: &Route, company: f64) {
        let stocked = || Stocked { family: route.family, edges: route.edges().collect(), cost: route.cost, company };
        let place = *self.places.entry(fingerprint(route)).or_insert(self.routes.len());
        match self.routes.get_mut(place) {
            None => self.routes.push(stocked()),
            Some(old) if route.cost < old.cost => *old = Stocked { company: old.company.min(company), ..stocked() },
            Some(old) => old.company = old.company.min(company),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.routes.len()
    }

    /// Keeps so many: those that were in the best selections.
    pub(super) fn trim(&mut self, count: usize) {
        let mut order: Vec<usize> = (0..self.routes.len()).collect();
        order.sort_by(|&left, &right| self.routes[left].company.total_cmp(&self.routes[right].company));
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &place)| ranks[place] = rank);
        self.places.retain(|_, place| {
            *place = ranks[*place];
            *place < count
        });
        self.routes.sort_by(|left, right| left.company.total_cmp(&right.company));
        self.routes.truncate(count);
    }

    /// So many of the best.
    pub(super) fn best(&mut self, form: &Form<'_>, count: usize) -> Vec<Combination> {
        self.trim(usize::MAX);
        self.routes
            .iter()
            .take(count)
            .map(|own| Combination::of_path(form, own.family, own.edges.clone(), None))
            .collect()
    }
}
