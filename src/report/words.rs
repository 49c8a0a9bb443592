//! Numbers, names and lists as a reader wants them.

use super::Telling;
use crate::aggregate::Lead;
use crate::explain::{Demand, Followed, Swap};
use crate::model::{Name, times};
use crate::problem::{CombinationId, ItemId, Number, Selection, Sense};
use crate::source::{grouped, harmless};

/// A name in a sentence is cut to this many characters.
const LONGEST_NAME: usize = 120;

pub(super) fn shown(name: &Name) -> String {
    let typed = harmless(&name.to_string()).into_owned();
    match typed.char_indices().nth(LONGEST_NAME) {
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

/// Such as `1 cross` and `2,000 crosses`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    let ending = if count == 1 {
        ""
    } else if noun.ends_with('s') {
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
        shown(&self.model.combinations.name(combination.index()))
    }

    pub(super) fn item(self, item: ItemId) -> String {
        shown(&self.model.items.name(item.index()))
    }

    pub(super) fn items(self, items: &[ItemId], most: usize) -> String {
        listed(items.iter().map(|&item| self.item(item)), most)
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

    /// The items of a combination.
    pub(super) fn bag(self, combination: CombinationId, most: usize) -> String {
        format!(
            "{{{}}}",
            listed(
                self.finding
                    .problem
                    .entries(combination)
                    .map(|(item, amount)| times(&self.per_unit(combination, amount), self.item(item))),
                most
            )
        )
    }

    pub(super) fn is_cost(self) -> bool {
        self.finding.problem.sense == Sense::Cost
    }

    /// `value` or `cost`.
    pub(super) fn sense(self) -> &'static str {
        self.finding.problem.sense.word()
    }

    /// Such as `value 41`.
    pub(super) fn objective(self, objective: &Number) -> String {
        format!("{} {objective}", self.sense())
    }

    /// Such as `worth 41`, to follow a selection in a sentence.
    pub(super) fn worth(self, objective: &Number) -> String {
        format!("{} {objective}", if self.is_cost() { "at cost" } else { "worth" })
    }

    /// Such as `no selection is worth more than 42`.
    pub(super) fn bound(self, bound: &Number) -> String {
        format!("no selection {} than {}", if self.is_cost() { "costs less" } else { "is worth more" }, brief(bound))
    }

    pub(super) fn demand(self, (demand, combination): (Demand, CombinationId)) -> String {
        format!("{} {}", if demand == Demand::Require { "require" } else { "forbid" }, self.combination(combination))
    }

    /// The demands in force, if there are any.
    pub(super) fn in_force(self) -> Option<String> {
        let demands = &self.finding.demands;
        (!demands.is_empty()).then(|| listed(demands.keys().map(|&demand| self.demand(demand)), 12))
    }

    pub(super) fn swap(self, swap: &Swap) -> String {
        let [dropped, taken] = [&swap.dropped, &swap.taken].map(|side| self.counts(side.iter().copied(), 12));
        let change = match (dropped.is_empty(), taken.is_empty()) {
            (true, _) => format!("take {taken}"),
            (_, true) => format!("drop {dropped}"),
            _ => format!("drop {dropped}; take {taken}"),
        };
        let items = if swap.items.is_empty() {
            String::new()
        } else {
            format!("; they compete for {}", self.items(&swap.items, 6))
        };
        format!("{change} ({} {}{items})", self.sense(), signed(&swap.change))
    }
}
