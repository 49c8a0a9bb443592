//! Numbers, names and lists as a reader wants them.

use super::Telling;
use crate::aggregate::Lead;
use crate::explain::{Demand, Followed, Swap};
use crate::model::{Name, times};
use crate::problem::{CombinationId, ItemId, Number, Selection, Sense, Subject};
use crate::source::{grouped, harmless};

/// A name in a sentence is cut to this many characters.
const LONGEST_NAME: usize = 120;
/// The members of a family may differ only in their last steps.
const LONGEST_MEMBER: usize = 1000;

pub(super) fn shown(name: &Name) -> String {
    cut_to(name, LONGEST_NAME)
}

fn cut_to(name: &Name, longest: usize) -> String {
    let typed = harmless(&name.to_string()).into_owned();
    match typed.char_indices().nth(longest) {
        Some((end, _)) => format!("{}…", &typed[..end]),
        None => typed,
    }
}

/// A number that was worked out: exact if that is short, and otherwise marked as rounded.
pub(super) fn brief(number: &Number) -> String {
    let exact = number.to_string();
    let (whole_digits, is_fraction) = (number.abs().floor().to_string().len(), exact.contains('/'));
    if number.is_integer() || exact.len() <= if is_fraction { 6 } else { whole_digits + 9 } {
        return exact;
    }
    let decimals = if number.abs() < Number::ONE {
        // Four digits after the zeros.
        3 + (Number::ONE / number.abs()).floor().to_string().len().min(40) as i64
    } else {
        (6 - whole_digits as i64).max(2)
    };
    format!("≈{}", number.rounded(decimals))
}

/// A ratio, as a fraction where that is short.
pub(super) fn fraction(number: &Number) -> String {
    match number.small_parts() {
        Some((top, bottom @ 2..1000)) if top.abs() < 1000 => format!("{top}/{bottom}"),
        _ => brief(number),
    }
}

pub(super) fn signed(number: &Number) -> String {
    if number.is_positive() { format!("+{number}") } else { number.to_string() }
}

pub(super) fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

/// Such as `1 cross` and `2,000 crosses`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 {
        ""
    } else if noun.ends_with('s') || noun.ends_with("sh") {
        "es"
    } else {
        "s"
    };
    format!("{} {noun}{ending}", grouped(count as u64))
}

/// The first few with commas between them, and a count of the rest.
pub(super) fn listed(all: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let most = if all.len() == most + 1 { most + 1 } else { most };
    let rest = all.len().saturating_sub(most);
    let first = all.take(most).collect::<Vec<_>>().join(", ");
    if rest == 0 { first } else { format!("{first} and {} more", grouped(rest as u64)) }
}

impl Telling<'_> {
    pub(super) fn combination(self, combination: CombinationId) -> String {
        let longest = if self.member(combination).is_some() { LONGEST_MEMBER } else { LONGEST_NAME };
        cut_to(&self.model.combinations.name(combination.index()), longest)
    }

    pub(super) fn subject_name(self, subject: Subject) -> String {
        shown(&self.model.name_of(subject))
    }

    /// What the user knows an item as. A tie and the pin of a goal are nothing to the user.
    pub(super) fn subject_of(self, item: ItemId) -> Option<Subject> {
        self.finding.whole.rules.subject(item).filter(|_| item.index() < self.finding.whole.item_count())
    }

    /// What the user knows some items as, each once.
    pub(super) fn subjects_of(self, items: &[ItemId]) -> Vec<Subject> {
        let mut subjects: Vec<_> = items.iter().filter_map(|&item| self.subject_of(item)).collect();
        subjects.dedup();
        subjects
    }

    /// The items that are what the user stated, so that their amounts mean something to a reader.
    pub(super) fn plain_items(self) -> Vec<ItemId> {
        let problem = &self.finding.whole;
        let is_declared = |item| self.subject_of(item) == Some(Subject::Item(item));
        problem
            .items()
            .zip(problem.plain_items())
            .filter(|&(item, is_plain)| is_plain || is_declared(item))
            .map(|(item, _)| item)
            .collect()
    }

    pub(super) fn item(self, item: ItemId) -> String {
        self.subject_of(item).map_or("a part of a rule or a goal".to_owned(), |subject| self.subject_name(subject))
    }

    /// A rule weighs what its items do together.
    pub(super) fn weight(self, weights: &[Number], subject: Subject) -> Number {
        self.finding.whole.asserting(subject).map(|item| &weights[item.index()]).sum()
    }

    pub(super) fn counts(self, counts: impl ExactSizeIterator<Item = (CombinationId, i64)>, most: usize) -> String {
        let grids = &self.finding.problem.grids;
        listed(counts.map(|(own, count)| times(&grids.quantity(own, count), self.combination(own))), most)
    }

    /// Such as `drop x; take 2 * y`.
    pub(super) fn difference(self, changes: &Selection) -> String {
        let side = |(verb, sign): (&str, i64)| {
            let side: Vec<_> =
                changes.iter().map(|(own, change)| (own, sign * change)).filter(|own| own.1 > 0).collect();
            (!side.is_empty()).then(|| format!("{verb} {}", self.counts(side.into_iter(), 12)))
        };
        [("drop", -1), ("take", 1)].into_iter().filter_map(side).collect::<Vec<_>>().join("; ")
    }

    /// An amount, a weight or a margin of a combination, for one of the units in which the model states it.
    pub(super) fn per_unit(self, combination: CombinationId, number: &Number) -> Number {
        self.finding.problem.grids.per_unit(combination, number)
    }

    /// A cross's margin, or the most that a doubt gains.
    pub(super) fn lead_worth(self, followed: &Followed) -> Number {
        match followed.lead {
            Lead::Cross(cross) => self.per_unit(cross, &followed.worth),
            _ => followed.worth.clone(),
        }
    }

    pub(super) fn selection(self, selection: &Selection, most: usize) -> String {
        format!("{{{}}}", self.counts(selection.iter(), most))
    }

    /// The items that a combination was declared with.
    pub(super) fn bag(self, combination: CombinationId, most: usize) -> String {
        let is_declared = |item| self.subject_of(item) == Some(Subject::Item(item));
        let entries: Vec<_> = self.finding.whole.entries(combination).filter(|(item, _)| is_declared(*item)).collect();
        let words =
            entries.into_iter().map(|(item, amount)| times(&self.per_unit(combination, amount), self.item(item)));
        format!("{{{}}}", listed(words, most))
    }

    pub(super) fn is_cost(self) -> bool {
        self.finding.problem.sense == Sense::Cost
    }

    /// The name of the goal that the reply is about, unless that is the model's own objective.
    fn other_goal(self) -> Option<String> {
        self.finding.goal.filter(|&place| !self.finding.aims[place].is_own).map(|place| self.goal(place))
    }

    /// `value`, `cost`, or the name of the goal that the reply is about.
    pub(super) fn sense(self) -> String {
        self.other_goal().unwrap_or_else(|| self.finding.problem.sense.word().to_owned())
    }

    /// Such as `value 41`.
    pub(super) fn objective(self, objective: &Number) -> String {
        format!("{} {objective}", self.sense())
    }

    /// Such as `worth 41`, to follow a selection in a sentence.
    pub(super) fn worth(self, objective: &Number) -> String {
        let own = || if self.is_cost() { "at cost" } else { "worth" }.to_owned();
        format!("{} {objective}", self.other_goal().map_or_else(own, |goal| format!("with {goal}")))
    }

    /// Such as `no selection is worth more than 42`.
    pub(super) fn bound(self, bound: &Number) -> String {
        let among =
            if self.finding.goal.is_some_and(|place| place > 0) { " that is as good in the earlier goals" } else { "" };
        let beats = match (self.other_goal(), self.is_cost()) {
            (Some(goal), is_cost) => format!("has {goal} {}", if is_cost { "below" } else { "above" }),
            (None, true) => "costs less than".to_owned(),
            (None, false) => "is worth more than".to_owned(),
        };
        format!("no selection{among} {beats} {}", brief(bound))
    }

    pub(super) fn demand(self, (demand, combination): (Demand, CombinationId)) -> String {
        format!("{} {}", if demand == Demand::Require { "require" } else { "forbid" }, self.combination(combination))
    }

    /// The demands in force, if there are any.
    pub(super) fn in_force(self) -> Option<String> {
        let demands = &self.finding.demands;
        (!demands.is_empty()).then(|| listed(demands.keys().map(|&demand| self.demand(demand)), 6))
    }

    pub(super) fn swap(self, swap: &Swap) -> String {
        let [dropped, taken] = [&swap.dropped, &swap.taken].map(|side| self.counts(side.iter().copied(), 12));
        let change = match (dropped.is_empty(), taken.is_empty()) {
            (true, _) => format!("take {taken}"),
            (_, true) => format!("drop {dropped}"),
            _ => format!("drop {dropped}; take {taken}"),
        };
        let items = match listed(self.subjects_of(&swap.items).into_iter().map(|own| self.subject_name(own)), 6) {
            none if none.is_empty() => none,
            names => format!("; they compete for {names}"),
        };
        format!("{change} ({}{items})", self.swap_change(swap))
    }
}
