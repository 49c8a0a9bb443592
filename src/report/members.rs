//! What is special to the members of families that are described: the moves behind them, and those that went unseen.

use indexmap::IndexMap;

use super::Telling;
use super::answer::Unlisted;
use super::words::{brief, counted, listed};
use crate::aggregate::Lead;
use crate::explain::Analysis;
use crate::model::{Origin, times};
use crate::problem::{CombinationId, Entry, Member, Selection, Size};
use crate::source::{Diagnostic, Span, harmless};

/// The most moves that one label names.
const MOST_MOVES: usize = 12;
/// The same where a place takes more than this many characters.
const MOST_LONG_MOVES: usize = 3;
const LONG_PLACE: usize = 12;

impl<'a> Telling<'a> {
    pub(crate) fn member(self, combination: CombinationId) -> Option<&'a Member> {
        self.finding.listed.as_ref()?.member(combination)
    }

    /// Whether a combination of the finding only stands for a whole family.
    pub(super) fn is_family(self, combination: CombinationId) -> bool {
        self.finding.listed.as_ref().is_some_and(|own| matches!(own.entries()[combination.index()], Entry::Family(_)))
    }

    /// The finding's combination for one that the model states. A piece has none.
    pub(crate) fn own(self, stated: CombinationId) -> Option<CombinationId> {
        self.finding.listed.as_ref().map_or(Some(stated), |listed| listed.image(stated))
    }

    /// Points a diagnostic at a combination, and for a member also at each statement of the moves behind it.
    pub(super) fn point_at(self, combination: CombinationId, diagnostic: Diagnostic, label: &str) -> Diagnostic {
        let diagnostic = self.model.combinations.origin(combination.index()).annotate(diagnostic, label);
        let Some(member) = self.member(combination) else { return diagnostic };
        let mut statements = IndexMap::<Span, Vec<u32>>::new();
        for &own in member.moves.iter() {
            let Origin { span, .. } = self.stated.move_origin(member.family, own);
            statements.entry(span).or_default().push(own);
        }
        let label = |diagnostic: Diagnostic, (span, moves): (Span, Vec<u32>)| {
            diagnostic.label(span, harmless(&self.moves(member.family, &moves)).into_owned())
        };
        statements.into_iter().fold(diagnostic, label)
    }

    /// Such as `its steps 0 → 5 → 3 → 0`, or `its parts 2 * 45, 14`.
    fn moves(self, family: u32, moves: &[u32]) -> String {
        let names = self.stated.descriptions();
        let Some(steps) = moves.iter().map(|&own| names.ends(family, own)).collect::<Option<Vec<_>>>() else {
            let part = |same: &[u32]| {
                let label = names.label(family, same[0]).map_or(String::new(), |label| label.to_string());
                times(&(same.len() as i64).into(), label)
            };
            let parts: Vec<_> = moves.chunk_by(|left, right| left == right).map(part).collect();
            return format!(
                "its part{} {}",
                if moves.len() == 1 { "" } else { "s" },
                listed(parts.into_iter(), MOST_MOVES)
            );
        };
        let is_long = steps.iter().flatten().any(|place| place.to_string().chars().count() > LONG_PLACE);
        let most = if is_long { MOST_LONG_MOVES } else { MOST_MOVES };
        let shown = if steps.len() <= most + 1 { &steps[..] } else { &steps[..most] };
        let run = |run: &[[_; 2]]| {
            let places = std::iter::once(&run[0][0]).chain(run.iter().map(|[_, to]| to));
            places.map(ToString::to_string).collect::<Vec<_>>().join(" → ")
        };
        let runs: Vec<_> = shown.chunk_by(|left, right| left[1] == right[0]).map(run).collect();
        let rest =
            if shown.len() < steps.len() { format!(" and {} more", steps.len() - shown.len()) } else { String::new() };
        format!("its step{} {}{rest}", if steps.len() == 1 { "" } else { "s" }, runs.join(", "))
    }

    /// How many members are neither selected nor crosses, if the families were not listed and all crosses are known.
    fn excluded(self, analysis: &Analysis, candidate: &Selection) -> Option<Size> {
        let crosses = analysis.leads.iter().filter_map(|followed| match followed.lead {
            Lead::Cross(cross) if candidate.count(cross) == 0 => Some(cross),
            _ => None,
        });
        let left = crosses.chain(candidate.iter().map(|(own, _)| own)).filter(|&own| self.member(own).is_some());
        Some(self.finding.unlisted.filter(|_| analysis.rest.is_none())?.less(left.count() as u64))
    }

    /// What the weights made of the members that were never listed.
    pub(super) fn unseen(self, analysis: &Analysis, candidate: &Selection) -> Option<String> {
        let all = self.finding.unlisted?;
        Some(match (self.excluded(analysis, candidate), &analysis.rest) {
            (Some(Size::Exactly(count)), _) => {
                format!("Of {all} members, the weights exclude {} without listing them.", Size::Exactly(count))
            }
            (_, None) => format!("The weights exclude all other members without listing them: {all}."),
            (_, Some(rest)) => {
                let members = if all == Size::Unknown { "the".to_owned() } else { all.to_string() };
                let given = analysis.leads.iter().filter(|followed| matches!(followed.lead, Lead::Cross(_))).count();
                format!(
                    "Among {members} members there may be more than these {}. No other has a margin above {}.",
                    counted(given, "cross"),
                    brief(rest)
                )
            }
        })
    }

    pub(super) fn unlisted_answer(self, analysis: &Analysis, candidate: &Selection) -> Option<Unlisted> {
        let all = self.finding.unlisted?;
        let exactly = |size: Size| if let Size::Exactly(count) = size { Some(count) } else { None };
        Some(Unlisted {
            members: exactly(all),
            magnitude: all.digits().map(|digits| digits.max(0.0).round() as u32),
            excluded: self.excluded(analysis, candidate).and_then(exactly),
            further_margin: analysis.rest.clone(),
        })
    }
}
