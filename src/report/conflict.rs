//! A conflict in words, and at its places in the source.

use super::Telling;
use super::families::{MOST_NAMED, Pattern, by_family};
use super::table::{paragraph, paragraphs};
use super::words::{listed, shown};
use crate::aggregate::Overload;
use crate::explain::{Asked, Conflict, Demand};
use crate::model::{Name, times};
use crate::problem::{Limits, Number};
use crate::source::{Diagnostic, Severity, Span};

const MOST_MEMBERS: usize = 60;
const MOST_KEYS: usize = 12;

/// A part of a conflict, with its limits. A condition has none, nor has a family whose members' limits differ.
enum Part {
    One(String, Option<Limits>),
    Family(Pattern, Option<Limits>),
}

/// Neighbours with the same limit share its mention.
fn in_a_row(parts: &[Part], most: usize) -> String {
    let has =
        |place: usize, limits: &Limits| matches!(parts.get(place), Some(Part::One(_, Some(own))) if own == limits);
    let words = |(place, part): (usize, &Part)| match part {
        Part::One(name, Some(limits)) if place + 1 >= most || !has(place + 1, limits) => {
            format!("{name} ({}{limits})", if place > 0 && has(place - 1, limits) { "each " } else { "" })
        }
        Part::One(name, _) => name.clone(),
        Part::Family(pattern, Some(limits)) => format!("{} (each {limits})", pattern.words),
        Part::Family(pattern, None) => pattern.words.clone(),
    };
    listed(parts.iter().enumerate().map(words), most)
}

impl Telling<'_> {
    /// The demands, then the items and rules. A family with many members is one part, and so is each run of others.
    fn conflict_parts(self, conflict: &Conflict) -> Vec<Part> {
        let limits = |place: usize| self.finding.whole.stated_limits(conflict.subjects[place]);
        let names: Vec<Name> = conflict.subjects.iter().map(|&subject| self.model.name_of(subject)).collect();
        let mut parts: Vec<Part> =
            conflict.demands.iter().map(|&demand| Part::One(self.demand(demand), None)).collect();
        for places in by_family(&names) {
            if places.len() <= MOST_NAMED {
                parts.extend(places.iter().map(|&place| Part::One(shown(&names[place]), limits(place).cloned())));
                continue;
            }
            let shared = limits(places[0]).filter(|&first| places.iter().all(|&place| limits(place) == Some(first)));
            parts.push(Part::Family(Pattern::of(places.iter().map(|&place| &names[place])), shared.cloned()));
        }
        parts
    }

    /// On one line.
    pub(super) fn conflict_members(self, conflict: &Conflict, most: usize) -> String {
        in_a_row(&self.conflict_parts(conflict), most)
    }

    pub(super) fn conflict_lines(self, conflict: &Conflict) -> Vec<String> {
        let parts = self.conflict_parts(conflict);
        let line = |run: &[Part]| match run {
            [Part::Family(pattern, _)] => in_a_row(run, 1) + &pattern.keys(MOST_KEYS),
            _ => in_a_row(run, MOST_MEMBERS),
        };
        parts.chunk_by(|left, right| matches!((left, right), (Part::One(..), Part::One(..)))).map(line).collect()
    }

    pub(super) fn conflict_text(self, conflict: &Conflict) -> String {
        let lines = self.conflict_lines(conflict);
        if lines.is_empty() {
            return paragraph("conflict", "its own count does not allow it");
        }
        paragraphs("conflict", lines.into_iter(), MOST_MEMBERS)
            + &paragraph("reason", &self.conflict_reason(conflict))
            + &self.ways_out_text(conflict)
    }

    pub(super) fn conflict_reason(self, conflict: &Conflict) -> String {
        let size = conflict.subjects.len() + conflict.demands.len();
        let reason = match &conflict.overload {
            Some(overload) => self.overload(overload),
            None if size == 0 => "Its own counts do not allow it.".to_owned(),
            None if conflict.subjects.is_empty() => "No count obeys this; `release` takes a demand back.".to_owned(),
            None => format!(
                "No whole numbers of the combinations meet {}.",
                if size == 1 { "this limit" } else { "these together" }
            ),
        };
        let required = conflict.demands.iter().filter(|(demand, _)| *demand == Demand::Require);
        let statements: Vec<Span> = required.filter_map(|demand| self.finding.demands[demand]).collect();
        let reason = if !self.finding.whole.rules.is_empty() && statements.windows(2).any(|pair| pair[0] == pair[1]) {
            format!("{reason} `require` asks for every member that it names; a rule that is only a slice asks for one.")
        } else {
            reason
        };
        match (conflict.is_irreducible, size) {
            (true, ..=1) => reason,
            (true, _) => format!("{reason} Drop any one member, and the rest can be met."),
            (false, _) if conflict.has_premise => {
                format!("{reason} One of these limits may be here only because a rule was simplified with it.")
            }
            (false, _) => format!("{reason} The set was not shrunk to the end, so it may not be the smallest."),
        }
    }

    fn overload(self, Overload { weights, needed, allowed, surplus }: &Overload) -> String {
        // The items on one side, and the ending of a verb that follows them.
        let side = |is_need: bool| {
            let side: Vec<_> = weights.iter().filter(|entry| entry.1.is_negative() == is_need).collect();
            let names: Vec<Name> =
                side.iter().filter_map(|(item, _)| Some(self.model.name_of(self.subject_of(*item)?))).collect();
            let mut parts = Vec::new();
            for places in by_family(&names) {
                let weights: Vec<Number> = places.iter().map(|&place| side[place].1.abs()).collect();
                if places.len() <= MOST_NAMED {
                    parts.extend(
                        places.iter().zip(&weights).map(|(&place, weight)| times(weight, shown(&names[place]))),
                    );
                    continue;
                }
                let words = Pattern::of(places.iter().map(|&place| &names[place])).words;
                parts.push(match &weights[0] {
                    first if weights.iter().any(|weight| weight != first) => format!("the {words} (weighted)"),
                    first if first.is_one() => format!("the {words}"),
                    first => format!("{first} times the {words}"),
                });
            }
            let (is_summed, names) = (parts.len() < side.len(), listed(parts.into_iter(), 6));
            match side.len() {
                0 => None,
                1 => Some((names, "s", "it")),
                _ if is_summed => Some((names, "", "them")),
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
        let items = conflict.subjects.iter().take(10_000).map(|&subject| {
            let (origin, name) = (self.model.origin_of(subject), self.subject_name(subject));
            let limits =
                self.finding.whole.stated_limits(subject).map_or(String::new(), |limits| format!(": {limits}"));
            (origin.span, format!("{name}{limits}"), origin.rows.first().map(|row| (*row, name)))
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
        let way_out = conflict.ways_out.first().map_or(String::new(), |way| format!(" {}", self.way_out(way, 2)));
        let mut seen = std::collections::BTreeSet::new();
        rows.into_iter()
            .filter(|(row, _)| seen.insert(*row))
            .take(6)
            .fold(diagnostic, |diagnostic, (row, name)| diagnostic.label(row, format!("the row of {name}")))
            .help(self.conflict_reason(conflict) + &way_out)
    }
}
