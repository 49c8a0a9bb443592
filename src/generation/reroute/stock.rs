//! Routes that were in good selections. The search for listed problems may put them together in a better way.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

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
    /// By fingerprint.
    routes: IndexMap<u64, Stocked, FxBuildHasher>,
}

fn fingerprint(route: &Route) -> u64 {
    let print = |number: u64| fastrand::Rng::with_seed(number).u64(..);
    route.calls().fold(print(!(route.family as u64)), |sum, call| sum.wrapping_add(print(call.into())))
}

impl Stock {
    pub(super) fn add(&mut self, route: &Route, company: f64) {
        let stocked = || Stocked { family: route.family, edges: route.edges().collect(), cost: route.cost, company };
        let known = self.routes.entry(fingerprint(route)).or_insert_with(stocked);
        let company = known.company.min(company);
        if route.cost < known.cost {
            *known = stocked();
        }
        known.company = company;
    }

    pub(super) fn len(&self) -> usize {
        self.routes.len()
    }

    /// Keeps so many: those that were in the best selections.
    pub(super) fn trim(&mut self, count: usize) {
        self.routes.sort_by(|_, left, _, right| left.company.total_cmp(&right.company));
        self.routes.truncate(count);
    }

    /// So many of the best.
    pub(super) fn best(&mut self, form: &Form<'_>, count: usize) -> Vec<Combination> {
        self.trim(usize::MAX);
        self.routes
            .values()
            .take(count)
            .map(|own| Combination::of_path(form, own.family, own.edges.clone(), None))
            .collect()
    }
}
