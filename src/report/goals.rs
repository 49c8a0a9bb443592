//! Goals and broken wishes, in words and at their places in the source.

use std::collections::BTreeMap;

use super::Telling;
use super::table::{paragraph, paragraphs};
use super::words::{brief, counted, listed, shown, signed};
use crate::explain::{Checked, Swap};
use crate::problem::{Number, Penalty, Reading, Selection, Standing};
use crate::source::{Diagnostic, Severity, harmless};

const MOST_WISHES: usize = 20;

/// A broken wish, with the load that breaks it unless it is a condition.
pub(super) struct BrokenWish {
    pub penalty: Penalty,
    pub reading: Option<Reading>,
}

impl BrokenWish {
    /// Such as `is 1 under (3, against exactly 4)`.
    pub(super) fn fault(&self) -> String {
        let Some(reading) = &self.reading else { return "does not hold".to_owned() };
        let side = if reading.excess().is_negative() { "under" } else { "over" };
        format!("is {} {side} ({}, against {})", self.penalty.by, reading.load, reading.limits)
    }
}

impl Telling<'_> {
    pub(super) fn goal(self, place: usize) -> String {
        harmless(self.model.goal_name(place)).into_owned()
    }

    /// What a selection reaches in each goal.
    pub(super) fn scores(self, selection: &Selection) -> Vec<Number> {
        let Self { finding, .. } = self;
        if finding.aims.is_empty() { Vec::new() } else { finding.aims.scores(&finding.whole.complete(selection)) }
    }

    /// The goals that a reader is told of: not the model's own objective if that is neither stated nor of any account.
    pub(super) fn told_goals(self) -> impl Iterator<Item = usize> {
        let aims = &self.finding.aims;
        let is_told = move |&place: &usize| place < self.model.goals.len() || !aims[place].is_flat();
        (0..aims.len()).filter(is_told)
    }

    /// Such as `value 41`, or with goals `cost 607, nights 5`.
    pub(super) fn result(self, (objective, selection): &(Number, Selection)) -> String {
        if self.finding.aims.is_empty() {
            return self.objective(objective);
        }
        let scores = self.scores(selection);
        self.told_goals().map(|place| format!("{} {}", self.goal(place), scores[place])).collect::<Vec<_>>().join(", ")
    }

    /// A result, with how it differs from another, such as `value 40 (-1)`.
    pub(super) fn result_against(self, found: &(Number, Selection), first: &(Number, Selection)) -> String {
        let against = |word: String, own: &Number, other: &Number| match own == other {
            true => format!("{word} {own}"),
            false => format!("{word} {own} ({})", signed(&(own - other))),
        };
        if self.finding.aims.is_empty() {
            return against(self.sense(), &found.0, &first.0);
        }
        let (scores, others) = (self.scores(&found.1), self.scores(&first.1));
        let each = self.told_goals().map(|place| against(self.goal(place), &scores[place], &others[place]));
        each.collect::<Vec<_>>().join(", ")
    }

    /// What a swap adds to the objective, or to each goal that it changes.
    pub(super) fn swap_change(self, swap: &Swap) -> String {
        let aims = &self.finding.aims;
        if aims.is_empty() {
            return format!("{} {}", self.sense(), signed(&swap.change));
        }
        let changes = aims.iter().map(|aim| aim.sum.of(&swap.changes) - &aim.sum.constant).enumerate();
        let changes = changes.filter(|(_, change)| !change.is_zero());
        let words: Vec<_> =
            changes.map(|(place, change)| format!("{} {}", self.goal(place), signed(&change))).collect();
        if words.is_empty() { "no goal changes".to_owned() } else { words.join(", ") }
    }

    /// For each goal that is told, what is known of it: whether its score is proved the best, or else its bound.
    pub(super) fn goal_states(self, selection: Option<&Selection>, bounds: &[Option<Number>]) -> Vec<(usize, String)> {
        let scores = selection.map(|selection| self.scores(selection)).unwrap_or_default();
        let proved = scores.iter().zip(bounds).take_while(|(score, bound)| bound.as_ref() == Some(score)).count();
        let state = |place: usize| match bounds.get(place) {
            _ if place < proved => "proved the best".to_owned(),
            Some(Some(bound)) => format!("not proved; at best {}", brief(bound)),
            _ => "not yet optimised".to_owned(),
        };
        self.told_goals().map(|place| (place, state(place))).collect()
    }

    /// Which goals a stopped search has proved.
    pub(super) fn goals_text(self, selection: Option<&Selection>, bounds: &[Option<Number>]) -> String {
        let lines = self
            .goal_states(selection, bounds)
            .into_iter()
            .map(|(place, state)| format!("{}: {state}", self.goal(place)));
        paragraphs("goals", lines, usize::MAX)
    }

    /// In the order of the wishes.
    pub(super) fn penalties(self, selection: &Selection) -> Vec<BrokenWish> {
        if self.finding.whole.rules.wishes.is_empty() {
            return Vec::new();
        }
        let standing = Standing::new(&self.finding.whole, selection);
        let broken = |penalty: Penalty| BrokenWish { reading: standing.reading(penalty.subject), penalty };
        standing.penalties().into_iter().map(broken).collect()
    }

    /// The dearest first.
    pub(super) fn broken_wishes(self, selection: &Selection) -> Vec<BrokenWish> {
        let mut broken = self.penalties(selection);
        broken.sort_by(|left, right| right.penalty.penalty.cmp(&left.penalty.penalty));
        broken
    }

    /// Such as `2 of 40 are broken, for a penalty of 13`. `None` for a model without wishes.
    pub(super) fn wishes_summary(self, broken: &[BrokenWish]) -> Option<String> {
        let (all, total) =
            (self.finding.whole.rules.wishes.len(), broken.iter().map(|own| &own.penalty.penalty).sum::<Number>());
        (all > 0).then(|| match broken.len() {
            0 => "none is broken".to_owned(),
            1 => format!("1 of {} is broken, for a penalty of {total}", crate::source::grouped(all as u64)),
            count => {
                let [count, all] = [count, all].map(|number| crate::source::grouped(number as u64));
                format!("{count} of {all} are broken, for a penalty of {total}")
            }
        })
    }

    fn broken_wish(self, broken: &BrokenWish) -> String {
        format!("{} {}: penalty {}", self.subject_name(broken.penalty.subject), broken.fault(), broken.penalty.penalty)
    }

    pub(super) fn wishes_text(self, selection: &Selection) -> String {
        let broken = self.broken_wishes(selection);
        let Some(summary) = self.wishes_summary(&broken) else { return String::new() };
        paragraph("wishes", &summary) + &paragraphs("", broken.iter().map(|own| self.broken_wish(own)), MOST_WISHES)
    }

    /// The wishes that a second selection breaks further than a first, and those that it breaks less.
    pub(super) fn wish_changes(self, from: &Selection, to: &Selection) -> String {
        let (before, after) = (self.broken_wishes(from), self.broken_wishes(to));
        let beyond = |these: &[BrokenWish], those: &[BrokenWish]| {
            let known: BTreeMap<_, _> = those.iter().map(|own| (own.penalty.subject, &own.penalty.by)).collect();
            let is_worse = |own: &&BrokenWish| known.get(&own.penalty.subject).is_none_or(|by| own.penalty.by > **by);
            these.iter().filter(is_worse).map(|own| (own.penalty.subject, self.broken_wish(own))).collect::<Vec<_>>()
        };
        let eased = listed(beyond(&before, &after).into_iter().map(|(subject, _)| self.subject_name(subject)), 8);
        let eased = if eased.is_empty() { eased } else { paragraph("eases", &eased) };
        paragraphs("breaks", beyond(&after, &before).into_iter().map(|(_, words)| words), MOST_WISHES) + &eased
    }

    /// The wishes that a plan of the user's breaks.
    pub(super) fn wish_diagnostics(self, checked: &Checked, most: usize) -> Vec<Diagnostic> {
        let (Some(candidate), Some((_, selection))) = (self.candidate(), &checked.candidate) else { return Vec::new() };
        let broken = self.broken_wishes(selection);
        let diagnostic = |broken: &BrokenWish| {
            let message = format!("{} breaks a wish: {}", shown(&candidate.name), self.broken_wish(broken));
            let label = format!("penalty {}", broken.penalty.penalty);
            self.model
                .origin_of(broken.penalty.subject)
                .annotate(Diagnostic::warning("kdp::broken_wish", message), &label)
        };
        let more = (broken.len() > most).then(|| {
            let message = format!("not shown: {}", counted(broken.len() - most, "further broken wish"));
            Diagnostic::new(Severity::Advice, "kdp::more", message).help("`--json` lists them all")
        });
        broken.iter().take(most).map(diagnostic).chain(more).collect()
    }
}
