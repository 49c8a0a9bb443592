//! A conflict in words, and at its places in the source.

use super::Telling;
use super::table::paragraph;
use super::words::listed;
use crate::aggregate::Overload;
use crate::explain::{Asked, Conflict};
use crate::model::times;
use crate::problem::Number;
use crate::source::{Diagnostic, Severity, Span};

impl Telling<'_> {
    /// The demands, then the items. Neighbours with the same limit share its mention.
    pub(super) fn conflict_members(self, conflict: &Conflict, most: usize) -> String {
        let limits = |place: usize| conflict.items.get(place).map(|&item| self.finding.problem.limits(item));
        let member = |place: usize| {
            let Some(own) = place.checked_sub(conflict.demands.len()) else {
                return self.demand(conflict.demands[place]);
            };
            let (name, limit) = (self.item(conflict.items[own]), self.finding.problem.limits(conflict.items[own]));
            let each = if own > 0 && limits(own - 1) == Some(limit) { "each " } else { "" };
            if place + 1 < most && limits(own + 1) == Some(limit) { name } else { format!("{name} ({each}{limit})") }
        };
        listed((0..conflict.demands.len() + conflict.items.len()).map(member), most)
    }

    pub(super) fn conflict_text(self, conflict: &Conflict) -> String {
        match self.conflict_members(conflict, 60) {
            none if none.is_empty() => paragraph("conflict", "its own count does not allow it"),
            members => paragraph("conflict", &members) + &paragraph("reason", &self.conflict_reason(conflict)),
        }
    }

    pub(super) fn conflict_reason(self, conflict: &Conflict) -> String {
        let size = conflict.items.len() + conflict.demands.len();
        let reason = match &conflict.overload {
            Some(overload) => self.overload(overload),
            None if conflict.items.is_empty() => "No count obeys this; `release` takes a demand back.".to_owned(),
            None => format!(
                "No whole numbers of the combinations meet {}.",
                if size == 1 { "this limit" } else { "these together" }
            ),
        };
        match (conflict.is_irreducible, size) {
            (true, ..=1) => reason,
            (true, _) => format!("{reason} Drop any one member, and the rest can be met."),
            (false, _) => format!("{reason} The set was not shrunk to the end, so it may not be the smallest."),
        }
    }

    fn overload(self, Overload { weights, needed, allowed, surplus }: &Overload) -> String {
        // The items on one side, and the ending of a verb that follows them.
        let side = |is_need: bool| {
            let side: Vec<_> = weights.iter().filter(|entry| entry.1.is_negative() == is_need).collect();
            let names = listed(side.iter().map(|(item, weight)| times(&weight.abs(), self.item(*item))), 6);
            match side.len() {
                0 => None,
                1 => Some((names, "s", "it")),
                2..5 => Some((format!("{names} together"), "", "them")),
                count => Some((format!("the {count} items {names}"), "", "them")),
            }
        };
        let sentence = match (side(true), side(false)) {
            (Some((needs, ending, them)), None) => format!(
                "{needs} need{ending} {needed}, and the combinations that may be taken can give {them} at most {surplus}."
            ),
            (None, Some((supplies, ending, them))) => {
                format!("{supplies} allow{ending} {allowed}, and every selection uses at least {} of {them}.", -surplus)
            }
            (Some((needs, ending, _)), Some((supplies, other_ending, _))) => {
                let rest = match surplus.cmp(&Number::ZERO) {
                    std::cmp::Ordering::Equal => {
                        "No combination gives more to the first than it takes from the second.".to_owned()
                    }
                    std::cmp::Ordering::Less => format!(
                        "With what must be taken, the second is used at least {} more than the first, \
                         which leaves the first at most {}.",
                        -surplus,
                        allowed + surplus
                    ),
                    _ => format!(
                        "The combinations can give the first at most {surplus} more than they take from the second, \
                         so {} in all.",
                        allowed + surplus
                    ),
                };
                format!(
                    "{needs} need{ending} {needed}, {} {supplies} allow{other_ending} {allowed}. {rest}",
                    if allowed < needed { "but" } else { "and" }
                )
            }
            (None, None) => String::new(),
        };
        sentence.strip_prefix("the ").map_or(sentence.clone(), |rest| format!("The {rest}"))
    }

    /// With `asked`, the conflict is only with that question.
    pub(super) fn conflict_diagnostic(self, conflict: &Conflict, asked: Option<&Asked>) -> Diagnostic {
        let members = self.conflict_members(conflict, 6);
        let mut diagnostic = match asked {
            None => {
                Diagnostic::error("kdp::infeasible", format!("the model is infeasible: no selection meets {members}"))
            }
            Some(asked) => {
                let (name, way) =
                    (self.combination(asked.combination), if asked.is_selected { "without" } else { "with" });
                let message = format!(
                    "no selection {way} {name} {}",
                    if members.is_empty() { "exists".to_owned() } else { format!("meets {members}") }
                );
                self.model
                    .combinations
                    .origin(asked.combination.index())
                    .annotate(Diagnostic::new(Severity::Advice, "kdp::impossible", message), "asked about")
            }
        };
        // The members of a family share one place, and so one label.
        let mut places: Vec<(Span, Vec<String>)> = Vec::new();
        let demands = conflict
            .demands
            .iter()
            .filter_map(|demand| Some((self.finding.demands[demand]?, self.demand(*demand), None)));
        let items = conflict.items.iter().take(10_000).map(|&item| {
            let origin = self.model.items.origin(item.index());
            (
                origin.span,
                format!("{}: {}", self.item(item), self.finding.problem.limits(item)),
                origin.rows.first().map(|row| (*row, self.item(item))),
            )
        });
        let mut rows = Vec::new();
        for (span, words, row) in demands.chain(items) {
            match places.last_mut().filter(|last| last.0 == span) {
                Some(last) => last.1.push(words),
                None => places.push((span, vec![words])),
            }
            rows.extend(row);
        }
        for (span, words) in places.into_iter().take(200) {
            diagnostic = diagnostic.label(span, listed(words.into_iter(), 3));
        }
        rows.into_iter()
            .take(6)
            .fold(diagnostic, |diagnostic, (row, name)| diagnostic.label(row, format!("the row of {name}")))
            .help(self.conflict_reason(conflict))
    }
}
