//! How a selection stands with each item, rule and wish, in the user's terms.

use std::collections::BTreeSet;

use super::{CombinationId, Extension, ItemId, Limits, Linear, Measure, Number, Problem, Selection, Subject};

/// A load, or the sum that a rule compares, beside its limits.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub load: Number,
    pub limits: Limits,
}

impl Reading {
    /// How far the load is over its upper limit. It is negative under the lower one, and 0 between.
    pub(crate) fn excess(&self) -> Number {
        let over = self.limits.upper.iter().map(|upper| &self.load - upper).find(Number::is_positive);
        let under = self.limits.lower.iter().map(|lower| &self.load - lower).find(Number::is_negative);
        over.or(under).unwrap_or_default()
    }
}

/// A broken wish.
#[derive(Clone, Debug)]
pub(crate) struct Penalty {
    pub subject: Subject,
    pub by: Number,
    pub penalty: Number,
}

pub(crate) struct Standing<'a> {
    problem: &'a Problem,
    pub completed: Selection,
    /// With what the helpers use.
    loads: Vec<Number>,
    visible_loads: Vec<Number>,
}

impl<'a> Standing<'a> {
    pub(crate) fn new(problem: &'a Problem, selection: &Selection) -> Self {
        let completed = problem.complete(selection);
        let (loads, visible_loads) = (problem.loads(&completed), problem.loads(&problem.visible(selection)));
        Self { problem, completed, loads, visible_loads }
    }

    /// `None` for a condition.
    pub(crate) fn reading(&self, subject: Subject) -> Option<Reading> {
        let load = match (subject, self.problem.measure(subject)) {
            (Subject::Item(item), _) | (_, Some(&Measure::Item(item))) => self.visible_loads[item.index()].clone(),
            (_, Some(Measure::Sum(compared))) => compared.0.of(&self.completed),
            _ => return None,
        };
        Some(Reading { load, limits: self.problem.stated_limits(subject)?.clone() })
    }

    /// Whether it breaks nothing that is hard.
    pub(crate) fn meets(&self, subject: Subject) -> bool {
        self.problem.asserting(subject).all(|item| self.problem.limits(item).allows(&self.loads[item.index()]))
    }

    /// In the order of the wishes.
    pub(crate) fn penalties(&self) -> Vec<Penalty> {
        let mut penalties = Vec::new();
        for wish in &self.problem.rules.wishes {
            let mut broken = Penalty { subject: wish.subject, by: Number::ZERO, penalty: Number::ZERO };
            for shortfall in &wish.shortfalls {
                let by = shortfall.by.of(&self.completed);
                broken.penalty += &by * &shortfall.price;
                broken.by += by;
            }
            penalties.extend(broken.by.is_positive().then_some(broken));
        }
        penalties
    }

    /// For each subject, the combinations taken that bear on it, directly or through helpers.
    pub(crate) fn users(&self, subjects: &[Subject]) -> Vec<Vec<(CombinationId, i64)>> {
        let (problem, mut direct) = (self.problem, vec![Vec::new(); self.problem.item_count()]);
        let taken = self.completed.iter().map(|(combination, _)| combination);
        let helpers = problem.rules.helpers.iter().map(|helper| helper.combination);
        for user in taken.filter(|&taken| !problem.rules.is_helper(taken)).chain(helpers) {
            problem.items_of(user).iter().for_each(|item| direct[item.index()].push(user));
        }
        let users = |&subject: &Subject| {
            let start = problem.asserting(subject).flat_map(|item| &direct[item.index()]).copied();
            let reached = problem.beneath(start).into_iter().filter(|&user| !problem.rules.is_helper(user));
            reached.map(|user| (user, self.completed.count(user))).filter(|(_, count)| *count != 0).collect()
        };
        subjects.iter().map(users).collect()
    }
}

impl Problem {
    /// The declared items, and then the rules.
    pub(crate) fn subjects(&self) -> impl Iterator<Item = Subject> {
        let items = self.items().filter_map(|item| self.rules.subject(item));
        items
            .filter(|subject| matches!(subject, Subject::Item(_)))
            .chain((0..self.rules.members.len()).map(Subject::Rule))
    }

    /// The items without whose limits a subject is gone.
    pub(crate) fn asserting(&self, subject: Subject) -> impl Iterator<Item = ItemId> {
        let range = match subject {
            Subject::Item(item) => item.index()..item.index() + 1,
            Subject::Rule(place) => self.rules.members[place].items.clone(),
        };
        range.map(ItemId::new).filter(|&item| !self.rules.is_tie(item))
    }

    fn measure(&self, subject: Subject) -> Option<&Measure> {
        let Subject::Rule(place) = subject else { return None };
        Some(&self.rules.members[place].measure)
    }

    /// `None` for a condition.
    pub(crate) fn stated_limits(&self, subject: Subject) -> Option<&Limits> {
        match (subject, self.measure(subject)) {
            (Subject::Item(item), _) | (_, Some(&Measure::Item(item))) => Some(self.limits(item)),
            (_, Some(Measure::Sum(compared))) => Some(&compared.1),
            _ => None,
        }
    }

    /// For each item, whether its load and its limits are just those that the user stated.
    pub(crate) fn plain_items(&self) -> Vec<bool> {
        let is_stated = |item| {
            let subject = self.rules.subject(item);
            subject.is_some_and(|own| self.measure(own).is_none_or(|measure| matches!(measure, Measure::Item(_))))
        };
        let mut are_plain: Vec<bool> = self.items().map(is_stated).collect();
        let helped = self.rules.helpers.iter().flat_map(|helper| self.items_of(helper.combination));
        helped.for_each(|item| are_plain[item.index()] = false);
        are_plain
    }

    /// Some combinations, and all on which the helpers among them rest.
    pub(crate) fn beneath(&self, start: impl IntoIterator<Item = CombinationId>) -> BTreeSet<CombinationId> {
        let (mut reached, mut waiting) = (BTreeSet::new(), Vec::from_iter(start));
        while let Some(combination) = waiting.pop() {
            if reached.insert(combination) {
                waiting.extend(self.rules.parts_of(combination));
            }
        }
        reached
    }

    /// The problem with the values that were declared, before the wishes added to them.
    pub(crate) fn without_penalties(&self) -> Self {
        if self.rules.wishes.is_empty() {
            return self.clone();
        }
        let shortfalls = self.rules.wishes.iter().flat_map(|wish| &wish.shortfalls);
        let refunded =
            |sum: Linear, shortfall: &super::Shortfall| sum.adding(&self.sense.gain(&shortfall.price), &shortfall.by);
        Extension::of(self).finish_with(self.sense, &shortfalls.fold(self.objective_sum(), refunded))
    }
}
