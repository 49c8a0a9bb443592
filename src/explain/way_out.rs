//! The least loosening of limits that lets an infeasible problem have a selection.
//!
//! Each limit gets a combination that makes up for what it lacks, at a cost of 1 for each of the user's units.
//! Giving up a condition costs 1. What is reported is read off the selection that this finds, so it is always enough.

use std::collections::BTreeSet;

use super::{Case, Conflict, Demand, Solved, Status};
use crate::problem::{
    CombinationId, Counts, Extension, ItemId, Limits, Linear, Number, Problem, Reading, Sense, Standing, Subject,
};
use crate::search::Query;

/// For how many of a conflict's families a way within that family is looked for.
const MOST_FAMILIES: usize = 4;

#[derive(Clone, Debug)]
pub(crate) enum Loosening {
    /// The limit must move to the load.
    Limit(Subject, Reading),
    Condition(Subject),
    Release(Demand, CombinationId),
}

#[derive(Clone, Debug)]
pub(crate) struct WayOut {
    pub loosenings: Vec<Loosening>,
    pub total: Number,
    /// No way has a smaller total. With a `family`, that is of the ways within it.
    pub bound: Number,
    /// The family that it had to keep to, if any.
    pub family: Option<String>,
}

impl WayOut {
    pub(crate) fn is_cheapest(&self) -> bool {
        self.total == self.bound
    }
}

/// What may give way.
#[derive(Default)]
pub(super) struct Leeway {
    pub subjects: Vec<Subject>,
    /// They are not applied to the problem.
    pub demands: Vec<(Demand, CombinationId)>,
    /// The items whose upper limits stay, whatever `subjects` says. With open counts, so do their lower ones.
    pub premises: BTreeSet<ItemId>,
}

/// The cheapest way may take this much work, and as much as the refutation took. So may all the others together.
/// A small model gets less, since its user expects an answer at once.
fn work_for_a_way(problem: &Problem) -> u64 {
    (80_000_000 + 50_000 * problem.entry_count() as u64).min(500_000_000)
}

/// A count that is large enough, even if that takes an open end.
fn enough(count: Number) -> Counts {
    Counts::up_to(count.ceil().to_i64().filter(|count| *count <= Counts::LARGEST).unwrap_or(Counts::ENDLESS))
}

/// The problem in which the cost is the total loosening.
fn elastic(problem: &Problem, leeway: &Leeway) -> Problem {
    let (mut extension, mut cost) = (Extension::of(problem), Linear::default());
    let (reaches, scales, is_open) = (problem.reaches(), problem.whole_scales(), problem.has_open_counts());
    for &subject in &leeway.subjects {
        // For each limit that can be missed: what makes up for it, in the item's units, and the most that it needs.
        let mut gaps = Vec::new();
        for item in problem.asserting(subject) {
            let (Limits { lower, upper }, [least, most]) = (problem.limits(item), &reaches[item.index()]);
            let step = Number::ONE / &scales[item.index()];
            let is_premise = leeway.premises.contains(&item);
            let under = lower.iter().filter(|_| !(is_premise && is_open)).map(|lower| (step.clone(), lower - least));
            let over = upper.iter().filter(|_| !is_premise).map(|upper| (-&step, most - upper));
            for (amount, widest) in under.chain(over).filter(|(_, widest)| widest.is_positive()) {
                let counts = enough(&widest / &step);
                let gap = extension.problem().add_combination(&mut vec![(item, amount)], Number::ZERO, counts);
                gaps.push((Linear { terms: vec![(gap, step.clone())], constant: Number::ZERO }, widest));
            }
        }
        if problem.stated_limits(subject).is_some() && problem.asserting(subject).count() == 1 {
            cost = gaps.iter().fold(cost, |cost, (gap, _)| cost.adding(&Number::ONE, gap));
            continue;
        }
        let Some(widest) = gaps.iter().map(|(_, widest)| widest).max().cloned() else { continue };
        // One loosening serves all of a rule's items.
        let step =
            gaps.iter().filter_map(|(gap, _)| gap.step()).fold(Number::ZERO, |all, own| all.common_measure(&own));
        let is_measured = problem.stated_limits(subject).is_some();
        let shared = extension.combination(if is_measured { enough(widest / &step) } else { Counts::ONCE });
        cost.terms.push((shared, if is_measured { step.clone() } else { Number::ONE }));
        for (gap, widest) in gaps {
            let allowed = if is_measured { step.clone() } else { widest };
            extension.limit(gap.adding(&-allowed, &Linear::count(shared)), Limits::at_most(Number::ZERO));
        }
    }
    for &(demand, combination) in &leeway.demands {
        let (free, released) = (problem.counts(combination), extension.combination(Counts::ONCE));
        let held = demand.narrow(free);
        let moved = |by: i64| Linear::count(combination).adding(&by.into(), &Linear::count(released));
        extension.limit(moved(held.least - free.least), Limits::at_least(held.least.into()));
        if demand == Demand::Forbid {
            extension.limit(moved(held.most - free.most), Limits::at_most(held.most.into()));
        }
        cost.terms.push((released, Number::ONE));
    }
    extension.finish_with(Sense::Cost, &cost)
}

impl Case<'_> {
    /// The selection that needs the least loosening, with that as its objective.
    pub(super) fn least_breaking(&mut self, problem: &Problem, leeway: &Leeway, work: u64) -> Solved {
        let query = Query { work_limit: Some(work_for_a_way(self.plain).saturating_add(work)), ..Query::default() };
        self.search_aside(&elastic(problem, leeway), &query)
    }

    /// The cheapest way first, and then those that keep to one of the conflict's families.
    pub(super) fn ways_out(&mut self, plain: &Problem, conflict: &Conflict, work: u64) -> Vec<WayOut> {
        // A continuous variable's grid holds only under the limits that it was worked out for.
        if !plain.grids.is_empty() || plain.has_empty_counts() || self.control.should_stop() {
            return Vec::new();
        }
        let premises: BTreeSet<ItemId> = plain.rules.premises.iter().copied().collect();
        let demands: Vec<_> = self.demands.keys().copied().collect();
        let all = Leeway { subjects: plain.subjects().collect(), demands, premises };
        let found = self.least_breaking(plain, &all, work);
        let mut ways = Vec::from_iter(way_out(plain, &all, &found, None));
        let mut families: Vec<String> = conflict.subjects.iter().filter_map(|&own| (self.family_of)(own)).collect();
        families.dedup();
        families.truncate(if found.status == Status::Infeasible { 0 } else { MOST_FAMILIES });
        let mut demanded = plain.clone();
        all.demands.iter().for_each(|&(demand, combination)| demand.apply(&mut demanded, combination));
        let share = work_for_a_way(self.plain).saturating_add(work) / families.len().max(1) as u64;
        for family in families {
            let is_member = |subject: &Subject| (self.family_of)(*subject).as_ref() == Some(&family);
            let keeps_to_it =
                |way: &WayOut| way.loosenings.iter().all(|own| own.subject().as_ref().is_some_and(is_member));
            if ways.iter().any(keeps_to_it) {
                continue;
            }
            let subjects = all.subjects.iter().copied().filter(is_member).collect();
            let within = Leeway { subjects, demands: Vec::new(), premises: all.premises.clone() };
            let query = Query { work_limit: Some(share), unbeaten: found.bound.clone(), ..Query::default() };
            let found = self.search_aside(&elastic(&demanded, &within), &query);
            ways.extend(way_out(plain, &within, &found, Some(family)));
        }
        // A way within one family is easier to take than one that is as cheap and spread over several.
        let as_cheap = (1..ways.len()).filter(|&place| ways[place].total <= ways[0].total);
        if let Some(place) = as_cheap.min_by_key(|&place| &ways[place].total).filter(|_| ways[0].family.is_none()) {
            let better = ways.remove(place);
            let is_spread = !ways[0]
                .loosenings
                .iter()
                .map(|own| own.subject().and_then(self.family_of))
                .is_sorted_by(|left, right| left == right);
            let bound = ways[0].bound.clone();
            match is_spread || better.total < ways[0].total {
                true => ways[0] = WayOut { bound, family: None, ..better },
                false => ways.insert(place, better),
            }
        }
        ways
    }
}

impl Loosening {
    pub(crate) fn subject(&self) -> Option<Subject> {
        match self {
            Self::Limit(subject, _) | Self::Condition(subject) => Some(*subject),
            Self::Release(..) => None,
        }
    }

    pub(crate) fn by(&self) -> Number {
        if let Self::Limit(_, reading) = self { reading.excess().abs() } else { Number::ONE }
    }
}

fn way_out(plain: &Problem, leeway: &Leeway, found: &Solved, family: Option<String>) -> Option<WayOut> {
    let standing = Standing::new(plain, &found.best()?.1.before(plain.combination_count()));
    let loosened =
        |subject| standing.reading(subject).map_or(Loosening::Condition(subject), |own| Loosening::Limit(subject, own));
    let mut loosenings: Vec<_> = plain.subjects().filter(|&subject| !standing.meets(subject)).map(loosened).collect();
    for &(demand, combination) in &leeway.demands {
        if !demand.narrow(plain.counts(combination)).allows(standing.completed.count(combination)) {
            loosenings.push(Loosening::Release(demand, combination));
        }
    }
    let total: Number = loosenings.iter().map(Loosening::by).sum();
    // A bound above the total would mean that some rule's items are not in its own units. Then it says nothing.
    let bound = found.bound.clone().filter(|bound| *bound <= total && bound.is_positive()).unwrap_or_default();
    (!loosenings.is_empty()).then_some(WayOut { loosenings, total, bound, family })
}
