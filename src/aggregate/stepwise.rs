//! The paper's own way to choose weights: Procedure 6.
//!
//! Each item that is at its limit starts with weight 1. An item's headroom is how far its price can rise before a
//! selected combination's margin turns negative. Of the items with headroom that lie in a cross, the one that clears
//! the most crosses rises by all of it. Each item rises at most once, so the steps end with any amounts.

use super::{Aggregation, Knapsack, Lead, Weights};
use crate::control::Control;
use crate::problem::{CombinationId, ItemId, Number, Problem, Selection, Sense};

#[derive(Clone, Debug)]
pub(crate) struct Raise {
    pub item: ItemId,
    /// The change of its weight. For costs it is negative, since a lower weight clears a cross there.
    pub by: Number,
    /// The number of crosses after it.
    pub crosses: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Steps {
    /// Whether every weight was 1 at the start.
    pub starts_with_ones: bool,
    pub first_crosses: Vec<CombinationId>,
    pub first_knapsack: Knapsack,
    pub raises: Vec<Raise>,
}

struct Climb<'a> {
    problem: &'a Problem,
    candidate: &'a Selection,
    users: Vec<Vec<(CombinationId, &'a Number)>>,
    margins: Vec<Number>,
}

/// The candidate must be feasible. `None` if the work was stopped.
pub(crate) fn stepwise(problem: &Problem, candidate: &Selection, control: &Control) -> Option<(Weights, Steps)> {
    let loads = problem.loads(candidate);
    let is_at = |item: ItemId, limit: &Option<Number>| limit.as_ref() == Some(&loads[item.index()]);
    let is_full = |item| is_at(item, &problem.limits(item).upper);
    let is_tight =
        |item| if problem.sense == Sense::Value { is_full(item) } else { is_at(item, &problem.limits(item).lower) };
    let start = Weights::for_candidate(
        problem,
        problem.items().map(|item| i64::from(is_tight(item)).into()).collect(),
        candidate,
    );
    let first = Aggregation::new(problem, &start, candidate, control)?;
    let first_crosses: Vec<_> = first
        .leads
        .iter()
        .filter_map(|lead| if let Lead::Cross(cross) = lead.0 { Some(cross) } else { None })
        .collect();
    let margins = problem.combinations().map(|combination| {
        (combination.0 % 4096 > 0 || !control.should_stop()).then(|| start.margin(problem, combination))
    });
    let mut climb = Climb { problem, candidate, margins: margins.collect::<Option<_>>()?, users: problem.by_item() };
    let (mut weights, mut raises, mut crosses) = (start.weights.clone(), Vec::new(), first_crosses.len());
    // The offer of each item that has not risen, worked out again only when one of its margins has changed.
    let mut offers: Vec<Option<(usize, Number)>> = vec![None; problem.item_count()];
    let (mut is_stale, mut has_risen) = (vec![true; problem.item_count()], vec![false; problem.item_count()]);
    loop {
        for item in
            problem.items().filter(|item| !has_risen[item.index()] && std::mem::take(&mut is_stale[item.index()]))
        {
            if control.should_stop() {
                return None;
            }
            // Only an item at its upper limit may have a positive price.
            offers[item.index()] = climb.offer(item, (!is_full(item)).then(|| -start.price(item)));
        }
        let best = problem
            .items()
            .rev()
            .filter_map(|item| Some((offers[item.index()].as_ref()?.0, item)))
            .max_by_key(|offer| offer.0);
        let Some((item, (_, rise))) = best.and_then(|(_, item)| Some((item, offers[item.index()].take()?))) else {
            break;
        };
        has_risen[item.index()] = true;
        for &(combination, amount) in &climb.users[item.index()] {
            crosses -= usize::from(climb.is_cross(combination));
            climb.margins[combination.index()] -= amount * &rise;
            crosses += usize::from(climb.is_cross(combination));
            problem.items_of(combination).iter().for_each(|other| is_stale[other.index()] = true);
        }
        let by = problem.sense.gain(&rise) * &start.threshold;
        weights[item.index()] += &by;
        raises.push(Raise { item, by, crosses });
    }
    let steps = Steps {
        starts_with_ones: start.weights.iter().all(Number::is_one),
        first_crosses,
        first_knapsack: first.knapsack,
        raises,
    };
    Some((Weights::new(problem, weights, start.threshold), steps))
}

impl Climb<'_> {
    fn is_cross(&self, combination: CombinationId) -> bool {
        self.margins[combination.index()].is_positive()
            && self.candidate.count(combination) < self.problem.counts(combination).most
    }

    /// The crosses that an item's headroom would clear, and that headroom. `None` if it has none or is in no cross.
    fn offer(&self, item: ItemId, most: Option<Number>) -> Option<(usize, Number)> {
        let users = || self.users[item.index()].iter().filter(|user| user.1.is_positive());
        let to_zero = |&(combination, amount): &(CombinationId, &Number)| {
            let margin = &self.margins[combination.index()];
            if amount.is_one() { margin.clone() } else { margin / amount }
        };
        let selected = users().filter(|user| self.candidate.count(user.0) > self.problem.counts(user.0).least);
        let crosses = || users().filter(|user| self.is_cross(user.0)).map(to_zero);
        let headroom =
            selected.map(to_zero).chain(most).min().or_else(|| crosses().max()).filter(Number::is_positive)?;
        crosses().next()?;
        Some((crosses().filter(|needed| *needed <= headroom).count(), headroom))
    }
}
