//! The diagnostics of `check`: each cross and doubt at its place, and each limit that a candidate breaks.

use super::Telling;
use super::words::{brief, counted, fraction, shown};
use crate::aggregate::Lead;
use crate::explain::{Analysis, Breach, Checked, Demand, Fate, Followed};
use crate::problem::{CombinationId, Number, Reading, Selection, Subject};
use crate::source::{Diagnostic, Severity};

impl Telling<'_> {
    pub(super) fn lead_diagnostics(self, checked: &Checked, most: usize) -> Vec<Diagnostic> {
        let (Some(analysis), Some(candidate)) = (&checked.analysis, &checked.candidate) else { return Vec::new() };
        let shown = analysis.ranked(if analysis.leads.len() == most + 1 { most + 1 } else { most });
        let mut diagnostics: Vec<_> =
            shown.iter().map(|&place| self.lead_diagnostic(analysis, &analysis.leads[place], candidate)).collect();
        let rest =
            || analysis.leads.iter().enumerate().filter(|(place, _)| !shown.contains(place)).map(|entry| entry.1);
        if shown.len() < analysis.leads.len() {
            let crosses = rest().filter(|followed| matches!(followed.lead, Lead::Cross(_))).count();
            let kinds = [(crosses, "further cross"), (rest().count() - crosses, "further doubt")];
            let kinds: Vec<_> =
                kinds.into_iter().filter(|kind| kind.0 > 0).map(|(count, noun)| counted(count, noun)).collect();
            let fates = [(Fate::Improves, "improving"), (Fate::Open, "open"), (Fate::StruckOut, "struck out")];
            let fates =
                fates.map(|(fate, word)| (rest().filter(|followed| followed.fate == fate).count() as u64, word));
            let fates: Vec<_> = fates
                .into_iter()
                .filter(|fate| fate.0 > 0)
                .map(|(count, word)| format!("{} {word}", crate::source::grouped(count)))
                .collect();
            let better = if self.using() == "best" { "" } else { ", and `using best` mostly leaves far fewer" };
            let message = format!("not shown: {} ({})", kinds.join(" and "), fates.join(", "));
            let all = if analysis.rest.is_some() { "all that were found" } else { "them all" };
            diagnostics.push(
                Diagnostic::new(Severity::Advice, "kdp::more", message).help(format!("`--json` lists {all}{better}")),
            );
        }
        diagnostics
    }

    fn lead_diagnostic(
        self,
        analysis: &Analysis,
        followed: &Followed,
        (objective, candidate): &(Number, Selection),
    ) -> Diagnostic {
        let (problem, model) = (&self.finding.problem, self.model);
        let help = self.consequence(followed, objective, candidate);
        let warning = |code, message: String| Diagnostic::warning(code, message).help(help);
        match followed.lead {
            Lead::Cross(combination) => {
                let more = if candidate.count(combination) == 0 { "" } else { "more of " };
                let message = format!("the weights could not exclude {more}{}", self.combination(combination));
                self.point_at(combination, warning("kdp::not_excluded", message), &self.numbers(analysis, combination))
            }
            Lead::Drop(combination) => {
                let message = format!("the weights do not fit {}, which is selected", self.combination(combination));
                self.point_at(combination, warning("kdp::doubt", message), &self.numbers(analysis, combination))
            }
            Lead::Fill(item, _) => {
                let (weight, load) =
                    (brief(&analysis.weights.weights[item.index()]), &problem.loads(candidate)[item.index()]);
                let label = format!(
                    "weight {weight} and load {load} against the limit `{}`: a change may gain {}",
                    problem.limits(item),
                    brief(&self.lead_worth(followed))
                );
                let message = format!("the weights do not fit {}, which has room to spare", self.item(item));
                let subject = self.subject_of(item).expect("a doubt is at an item that the user stated");
                model.origin_of(subject).annotate(warning("kdp::doubt", message), &label)
            }
        }
    }

    /// A combination's weight against its value or cost.
    fn numbers(self, analysis: &Analysis, combination: CombinationId) -> String {
        let (problem, weights) = (&self.finding.problem, &analysis.weights);
        let start = format!(
            "weight {} for {}",
            brief(&self.per_unit(combination, &weights.weight_of(problem, combination))),
            self.objective(&problem.stated_value(combination))
        );
        match weights.ratio(problem, combination).filter(|_| self.using() != "best") {
            Some(ratio) => {
                let side = if ratio < weights.threshold { "under" } else { "over" };
                format!("{start}: ratio {}, {side} the threshold {}", fraction(&ratio), fraction(&weights.threshold))
            }
            None => format!(
                "{start}: a margin of {}",
                brief(&self.per_unit(combination, &weights.margin(problem, combination)))
            ),
        }
    }

    /// What Procedure 7 found along a lead.
    pub(super) fn consequence(self, followed: &Followed, objective: &Number, candidate: &Selection) -> String {
        let (way, subject) = match followed.lead {
            Lead::Cross(combination) => {
                let name = self.combination(combination);
                (format!("with {}{name}", if candidate.count(combination) == 0 { "" } else { "more of " }), name)
            }
            Lead::Drop(combination) => {
                let way = if candidate.count(combination) == 1 { "without" } else { "with less of" };
                (format!("{way} {}", self.combination(combination)), "this doubt".to_owned())
            }
            Lead::Fill(..) => (self.lead_name(followed.lead), "this doubt".to_owned()),
        };
        let best = |(best, selection): &(Number, Selection)| match self.selection(selection, 6) {
            short if short.len() <= 70 && !short.ends_with("more}") => {
                format!("the best selection {way} is {short}, {}", self.worth(best))
            }
            _ => format!("the best selection {way} has {}", self.objective(best)),
        };
        match (followed.fate, &followed.best) {
            (_, Some(None)) => format!("no selection {way} is feasible, so {subject} is struck out."),
            (Fate::Improves, Some(Some(found))) => format!("{}. That beats {objective}.", best(found)),
            (_, Some(Some(found))) if found.0 == *objective => {
                format!("{}. That only ties, so {subject} is struck out.", best(found))
            }
            (_, Some(Some(found))) => {
                format!("{}. That does not beat {objective}, so {subject} is struck out.", best(found))
            }
            (Fate::Improves, None) => format!("a selection {way} beats {objective}."),
            (Fate::StruckOut, None) => {
                format!("the search proved that no selection {way} beats {objective}, so {subject} is struck out.")
            }
            (Fate::Open, None) => format!("it was not settled whether a selection {way} beats {objective}."),
        }
    }

    /// The load or the count that is out of its limits. `None` for a condition.
    pub(super) fn broken_reading(self, breach: &Breach) -> Option<Reading> {
        let problem = &self.finding.whole;
        match *breach {
            Breach::Limit(_, ref reading, _) => reading.clone(),
            Breach::Count(own, count) => {
                Some(Reading { load: problem.grids.quantity(own, count), limits: problem.stated_bounds(own) })
            }
        }
    }

    pub(super) fn breach(self, breach: &Breach) -> String {
        let Reading { load: taken, limits } = self.broken_reading(breach).unwrap_or_default();
        match breach {
            Breach::Limit(subject, reading, users) => {
                let (name, by) = (self.subject_name(*subject), self.counts(users.iter().copied(), 8));
                let with = if by.is_empty() { String::new() } else { format!(", with {by}") };
                match subject {
                    Subject::Item(_) if by.is_empty() => format!("{name} is not used, but its limit is {limits}"),
                    Subject::Item(_) => format!("{taken} of {name} is used, by {by}, but its limit is {limits}"),
                    Subject::Rule(_) if reading.is_none() => format!("{name} does not hold{with}"),
                    Subject::Rule(_) => format!("{name} comes to {taken}{with}, but must be {limits}"),
                }
            }
            Breach::Count(combination, count) => match self.broken_demand(*combination, *count) {
                Some(demand) => format!(
                    "{} is taken {taken} times, against `{}`",
                    self.combination(*combination),
                    self.demand(demand)
                ),
                None => {
                    format!("{} is taken {taken} times, but its count must be {limits}", self.combination(*combination))
                }
            }
            .replace("taken 1 times", "taken")
            .replace("taken 0 times", "not taken"),
        }
    }

    fn broken_demand(self, combination: CombinationId, count: i64) -> Option<(Demand, CombinationId)> {
        let broken = [(Demand::Require, count < 1), (Demand::Forbid, count != 0)].into_iter().filter(|entry| entry.1);
        let base = self.member(combination).and_then(|own| self.own(self.stated.problem.families.of(own).base));
        let whole = base.map(|base| (Demand::Forbid, base));
        broken.map(|entry| (entry.0, combination)).chain(whole).find(|demand| self.finding.demands.contains_key(demand))
    }

    pub(super) fn breach_diagnostics(self, checked: &Checked, most: usize) -> Vec<Diagnostic> {
        let Some(candidate) = self.candidate() else { return Vec::new() };
        let diagnostic = |breach: &Breach| {
            let error = Diagnostic::error(
                "kdp::broken_limit",
                format!("{} is infeasible: {}", shown(&candidate.name), self.breach(breach)),
            );
            let error = error.label(candidate.span, "this candidate");
            match breach {
                Breach::Limit(rule @ Subject::Rule(_), reading, _) => {
                    let label =
                        reading.as_ref().map_or("does not hold".to_owned(), |own| format!("comes to {}", own.load));
                    // The rule's line is the main place: that is where the reader learns what was asked for.
                    let mut error = self.model.origin_of(*rule).annotate(error, &label);
                    error.labels.rotate_left(1);
                    error
                }
                Breach::Limit(Subject::Item(item), _, users) => {
                    let limits = self.finding.whole.limits(*item).to_string();
                    let error = self.model.items.origin(item.index()).annotate(error, &limits);
                    users.iter().take(4).fold(error, |error, &(user, _)| {
                        let amount = self.per_unit(user, &self.finding.problem.amount(user, *item));
                        error.label(
                            self.model.combinations.origin(user.index()).span,
                            format!("{} uses {amount}", self.combination(user)),
                        )
                    })
                }
                Breach::Count(combination, count) => {
                    match self.broken_demand(*combination, *count).and_then(|demand| self.finding.demands[&demand]) {
                        Some(statement) => error.label(statement, "in force"),
                        None => self.model.combinations.origin(combination.index()).annotate(error, "declared here"),
                    }
                }
            }
        };
        let rest = checked.breaches.len().saturating_sub(most);
        let more = || {
            Diagnostic::new(
                Severity::Advice,
                "kdp::more",
                format!("not shown: {}", counted(rest, "further broken limit")),
            )
            .help("`--json` lists them all")
        };
        checked.breaches.iter().take(most).map(diagnostic).chain((rest > 0).then(more)).collect()
    }
}
