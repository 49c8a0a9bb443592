//! Parts of a model that are probably mistakes.

use std::collections::HashSet;

use super::Model;
use crate::problem::{CombinationId, Counts, ItemId, Number, Problem, Subject};
use crate::source::{Diagnostic, Span, grouped};

/// The most warnings of one kind. The last counts the rest.
const MOST_WARNINGS: usize = 5;

/// The faulty members of one declaration: the first of them, and how many there are.
struct Finding<Member> {
    first: Member,
    count: u64,
}

impl Model {
    /// Warns of items in no combination and of combinations that can never be taken.
    pub(crate) fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = summarise(
            &self.suspect_items(),
            |item| self.items.origin(item.index()).span,
            |finding| self.warn_of_unused(finding),
        );
        warnings.extend(summarise(
            &never_taken(&self.problem),
            |(combination, _)| self.combinations.origin(combination.index()).span,
            |finding| self.warn_of_never_taken(finding),
        ));
        warnings
    }

    /// The items in no combination. With rules, a family is often declared over all keys, and some of its members have
    /// nothing to limit, as on a day of leave. Those are passed over if the others are used.
    fn suspect_items(&self) -> Vec<ItemId> {
        let (problem, mut unused) = (&self.problem, unused_items(&self.problem));
        if !unused.is_empty() && !problem.rules.is_empty() {
            let family = |item: ItemId| self.items.name(item.index()).base;
            let used =
                problem.items().filter(|&item| is_declared(problem, item) && unused.binary_search(&item).is_err());
            let used: HashSet<String> = used.map(family).collect();
            unused.retain(|&item| !problem.limits(item).allows(&Number::ZERO) || !used.contains(&family(item)));
        }
        unused
    }

    fn warn_of_unused(&self, finding: &Finding<ItemId>) -> Diagnostic {
        let name = self.items.name(finding.first.index());
        let message = match finding.count {
            1 => format!("{name} is in no combination"),
            count => format!("{name} and {} more of its family are in no combination", grouped(count - 1)),
        };
        let (label, help) = if self.problem.limits(finding.first).allows(&Number::ZERO) {
            ("nothing uses it", "its limit has no effect; use it in a combination, or remove it")
        } else {
            ("it must be used", "no selection can meet its limit; use it in a combination, or loosen the limit")
        };
        let warning = Diagnostic::warning("kdp::unused_item", message).help(help);
        self.items.origin(finding.first.index()).annotate(warning, label)
    }

    fn warn_of_never_taken(&self, finding: &Finding<(CombinationId, ItemId)>) -> Diagnostic {
        let (combination, item) = finding.first;
        let (name, item_name) = (self.combinations.name(combination.index()), self.items.name(item.index()));
        let message = match finding.count {
            1 => format!("{name} can never be taken"),
            count => format!("{name} and {} more of its family can never be taken", grouped(count - 1)),
        };
        let amount = self.problem.amount(combination, item);
        let limits = self.problem.limits(item);
        let (side, limit) = if amount.is_negative() { ("least", &limits.lower) } else { ("most", &limits.upper) };
        let limit = limit.clone().unwrap_or_default();
        let warning = Diagnostic::warning("kdp::never_taken", message)
            .help(format!("no other combination can make up for that amount of {item_name}"));
        self.combinations
            .origin(combination.index())
            .annotate(warning, &format!("uses {amount} of {item_name}"))
            .label(self.items.origin(item.index()).span, format!("{item_name} allows at {side} {limit}"))
    }
}

/// One warning for each declaration. Its members are neighbours, so a search finds where they end.
fn summarise<Member: Copy>(
    members: &[Member],
    place: impl Fn(Member) -> Span,
    warn: impl Fn(&Finding<Member>) -> Diagnostic,
) -> Vec<Diagnostic> {
    let (mut rest, mut warnings) = (members, Vec::new());
    while let Some(&first) = rest.first().filter(|_| warnings.len() < MOST_WARNINGS) {
        let span = place(first);
        let count = rest.partition_point(|&member| place(member) == span).max(1);
        warnings.push(warn(&Finding { first, count: count as u64 }));
        rest = &rest[count..];
    }
    if let Some(last) = warnings.last_mut().filter(|_| !rest.is_empty()) {
        last.message += &format!(" (and likewise {} more)", grouped(rest.len() as u64));
    }
    warnings
}

/// The items that rules are lowered to are not the user's to mend.
fn is_declared(problem: &Problem, item: ItemId) -> bool {
    problem.rules.subject(item) == Some(Subject::Item(item))
}

fn unused_items(problem: &Problem) -> Vec<ItemId> {
    let mut is_used = vec![false; problem.item_count()];
    let mut unseen = problem.item_count();
    for combination in problem.combinations() {
        if unseen == 0 {
            break;
        }
        for item in problem.items_of(combination) {
            unseen -= usize::from(!std::mem::replace(&mut is_used[item.index()], true));
        }
    }
    problem.items().filter(|&item| !is_used[item.index()] && is_declared(problem, item)).collect()
}

/// Combinations of which one copy breaks an item's limit whatever the others do, each with that item.
fn never_taken(problem: &Problem) -> Vec<(CombinationId, ItemId)> {
    let has_room = |item| problem.limits(item).upper.as_ref().is_none_or(|upper| *upper >= Number::ONE);
    if problem.has_unit_amounts() && problem.items().all(has_room) {
        return Vec::new();
    }
    // How far the load of each item can fall below zero, and rise above it, unless it can without end.
    let mut reach = vec![[Some(Number::ZERO), Some(Number::ZERO)]; problem.item_count()];
    for combination in problem.combinations() {
        let counts = problem.counts(combination);
        for (item, amount) in problem.entries(combination) {
            for count in [counts.least.min(0), counts.most.max(0)].into_iter().filter(|count| *count != 0) {
                let load = amount * Number::from(count);
                let side = &mut reach[item.index()][usize::from(!load.is_negative())];
                *side = side.take().filter(|_| count.abs() != Counts::ENDLESS).map(|sum| sum + load);
            }
        }
    }
    let breaks = |(item, amount): &(ItemId, &Number)| {
        let (limits, [fall, rise]) = (problem.limits(*item), &reach[item.index()]);
        if amount.is_negative() {
            limits.lower.as_ref().zip(rise.as_ref()).is_some_and(|(lower, rise)| *amount + rise < *lower)
        } else {
            limits.upper.as_ref().zip(fall.as_ref()).is_some_and(|(upper, fall)| *amount + fall > *upper)
        }
    };
    let is_optional = |combination: &CombinationId| {
        let counts = problem.counts(*combination);
        counts.least == 0 && counts.most > 0 && problem.grids.get(*combination).is_none()
    };
    let blocked = |combination| {
        Some((combination, problem.entries(combination).filter(|entry| is_declared(problem, entry.0)).find(breaks)?.0))
    };
    problem.listed().filter(is_optional).filter_map(blocked).collect()
}
