//! The text of an answer to `check`.

use unicode_width::UnicodeWidthStr;

use super::Telling;
use super::table::{WIDTH, paragraph, paragraphs, table};
use super::text::MOST_IN_A_BAG;
use super::words::{brief, counted, fraction, listed};
use crate::aggregate::{Lead, Steps};
use crate::explain::{Analysis, Checked, Fate, Followed, Verdict};
use crate::problem::{CombinationId, Number, Selection};

/// A model with up to this many combinations gets a table of them all.
const LARGEST_TABLE: usize = 30;
const MOST_LEADS: usize = 12;

impl Telling<'_> {
    pub(super) fn check_text(self, checked: &Checked) -> String {
        let mut text: String = checked.conflict.iter().map(|conflict| self.conflict_text(conflict)).collect();
        text.extend(checked.added.iter().map(|added| match added.iter().len() {
            0 => paragraph("completed", "with nothing"),
            _ => paragraph("completed", &format!("with {}", self.counts(added.iter(), MOST_IN_A_BAG))),
        }));
        text += &paragraphs("broken", checked.breaches.iter().map(|breach| self.breach(breach)), MOST_LEADS);
        text.extend(
            checked.candidate.iter().filter(|_| !checked.breaches.is_empty()).map(|(_, own)| self.wishes_text(own)),
        );
        if let Some((_, candidate)) = checked.candidate.as_ref().filter(|_| checked.breaches.is_empty()) {
            text += &match self.candidate() {
                Some(_) if candidate.iter().len() > MOST_IN_A_BAG => {
                    paragraph("candidate", &counted(candidate.iter().len(), "combination"))
                        + &self.wishes_text(candidate)
                }
                Some(_) => {
                    paragraph("candidate", &self.selection(candidate, MOST_IN_A_BAG)) + &self.wishes_text(candidate)
                }
                None => self.selection_table(candidate) + "\n",
            };
            text.extend(self.judged_goal(checked).map(|sentence| paragraph("goal", &sentence)));
            text.extend(checked.analysis.iter().map(|analysis| self.analysis_text(analysis, candidate)));
            text.extend(checked.improved.iter().map(|(_, better)| self.swaps_text(candidate, better)));
        }
        text.extend(self.verdict(checked).map(|verdict| paragraph("verdict", &verdict)));
        text.extend(checked.improved.iter().map(|(_, better)| format!("\n{}", self.selection_table(better))));
        text
    }

    /// Which of several goals the weights are of, and why.
    pub(super) fn judged_goal(self, checked: &Checked) -> Option<String> {
        let goal = self.goal(self.finding.goal.filter(|_| self.told_goals().count() > 1)?);
        let which = match checked.verdict {
            Verdict::Optimal => "the last goal, among the selections that are best in the earlier ones",
            Verdict::Improvable => "the first goal in which the candidate falls short",
            _ => "the first goal that is not settled",
        };
        Some(format!("The weights are for {goal}, {which}."))
    }

    fn analysis_text(self, analysis: &Analysis, candidate: &Selection) -> String {
        let (problem, weights) = (&self.finding.problem, &analysis.weights);
        let mut text: String = analysis.steps.iter().map(|steps| self.steps_text(steps)).collect();
        text += &paragraph("weights", &self.weights(&weights.weights));
        text += &paragraph("knapsack", &self.knapsack(analysis));
        let is_setter =
            |entry: &(CombinationId, i64)| weights.ratio(problem, entry.0).as_ref() == Some(&weights.threshold);
        let setters: Vec<_> = candidate.iter().filter(is_setter).map(|entry| self.combination(entry.0)).collect();
        let setters = if setters.is_empty() {
            String::new()
        } else {
            format!(", the ratio of {}", listed(setters.into_iter(), 4))
        };
        text += &paragraph("threshold", &format!("{}{setters}", fraction(&weights.threshold)));
        if (1..=LARGEST_TABLE).contains(&problem.declared().len()) && self.finding.unlisted.is_none() {
            text += &format!("\n{}\n", self.model_table(analysis, candidate));
        }
        let ranked = analysis.ranked(50 * MOST_LEADS);
        for (heading, is_cross) in [("crosses", true), ("doubts", false)] {
            let is_wanted = |followed: &&Followed| matches!(followed.lead, Lead::Cross(_)) == is_cross;
            let mut shown = ranked
                .iter()
                .map(|&place| &analysis.leads[place])
                .filter(is_wanted)
                .map(|followed| self.lead_line(analysis, followed));
            let count = analysis.leads.iter().filter(is_wanted).count();
            let most = shown.clone().take(MOST_LEADS).count();
            text += &paragraphs(heading, (0..count).map(|_| shown.next().unwrap_or_default()), most);
            text += &if count == 0 && is_cross { paragraph(heading, "none") } else { String::new() };
        }
        text.extend(self.unseen(analysis, candidate).map(|sentence| paragraph("unseen", &sentence)));
        text
    }

    pub(super) fn knapsack(self, analysis: &Analysis) -> String {
        let bound = analysis.bound().map_or(String::new(), |bound| format!(", under which {}", self.bound(bound)));
        format!("the items fold into one limit of R = {}{bound}", brief(&analysis.knapsack.capacity))
    }

    fn steps_text(self, steps: &Steps) -> String {
        let start =
            if steps.starts_with_ones { "with all weights 1" } else { "with weight 1 on each item at its limit" };
        let mut crosses = steps.first_crosses.clone();
        crosses.retain(|&cross| !self.finding.whole.rules.is_helper(cross));
        let names = if crosses.is_empty() {
            String::new()
        } else {
            format!(" ({})", listed(crosses.iter().map(|&cross| self.combination(cross)), 8))
        };
        let first = format!(
            "{start}: {}{names}, bound {}",
            counted(crosses.len(), "cross"),
            brief(&steps.first_knapsack.bound)
        );
        let raises = steps.raises.iter().map(|raise| {
            let verb = if raise.by.is_negative() { "lower" } else { "raise" };
            format!(
                "{verb} {} by {}: {} left",
                self.item(raise.item),
                fraction(&raise.by.abs()),
                counted(raise.crosses, "cross")
            )
        });
        paragraph("steps", &first) + &paragraphs("", raises, MOST_LEADS)
    }

    /// The weights, with the commonest left to the end.
    fn weights(self, weights: &[Number]) -> String {
        let subjects: Vec<_> = self.finding.whole.subjects().collect();
        let weights: Vec<Number> = subjects.iter().map(|&subject| self.weight(weights, subject)).collect();
        let usual = [Number::ZERO, Number::ONE]
            .into_iter()
            .max_by_key(|usual| weights.iter().filter(|weight| *weight == usual).count());
        let usual = usual.filter(|usual| weights.iter().filter(|weight| *weight == usual).count() > 1);
        let others: Vec<_> = subjects.iter().zip(&weights).filter(|entry| Some(entry.1) != usual.as_ref()).collect();
        let named =
            listed(others.iter().map(|(own, weight)| format!("{}: {}", self.subject_name(**own), brief(weight))), 12);
        match (usual, others.len()) {
            (Some(usual), 0) => format!("all {usual}"),
            (Some(usual), _) => format!("{named}; the others {usual}"),
            (None, 0) => "there are no items".to_owned(),
            (None, _) => named,
        }
    }

    /// Like the paper's Table I if that fits, and else with a line for each combination.
    fn model_table(self, analysis: &Analysis, candidate: &Selection) -> String {
        let (problem, weights) = (&self.finding.problem, &analysis.weights);
        let mark = |combination| match (
            candidate.count(combination),
            analysis.leads.iter().any(|followed| followed.lead == Lead::Cross(combination)),
        ) {
            (0, is_cross) => if is_cross { "×" } else { "" }.to_owned(),
            (count, is_cross) => format!(
                "{}●{}",
                Some(problem.grids.quantity(combination, count))
                    .filter(|own| !own.is_one())
                    .map_or(String::new(), |own| own.to_string()),
                if is_cross { "×" } else { "" }
            ),
        };
        let facts: [(&str, &dyn Fn(CombinationId) -> String); 5] = [
            (&self.sense(), &|combination| problem.stated_value(combination).to_string()),
            ("weight", &|combination| brief(&self.per_unit(combination, &weights.weight_of(problem, combination)))),
            ("ratio", &|combination| {
                weights.ratio(problem, combination).map_or("-".to_owned(), |ratio| fraction(&ratio))
            }),
            ("margin", &|combination| brief(&self.per_unit(combination, &weights.margin(problem, combination)))),
            ("", &mark),
        ];
        let across = |heading: &str, cell: &dyn Fn(CombinationId) -> String| -> Vec<String> {
            std::iter::once(heading.to_owned()).chain(problem.declared().map(cell)).collect()
        };
        let items = self.plain_items();
        let amounts = items.iter().take(LARGEST_TABLE).map(|&item| {
            across(&self.item(item), &|combination| {
                problem
                    .entries(combination)
                    .find(|entry| entry.0 == item)
                    .map_or("·".to_owned(), |entry| self.per_unit(combination, entry.1).to_string())
            })
        });
        let names = across("", &|combination| self.combination(combination));
        let sums = facts.map(|(heading, cell)| across(heading, cell));
        let wide =
            table(&std::iter::once(names.clone()).chain(amounts).chain(sums.clone()).collect::<Vec<_>>(), "<>", 1);
        let fits = items.len() <= LARGEST_TABLE && wide.lines().all(|line| line.width() <= WIDTH);
        let tall = || {
            table(
                &(0..names.len())
                    .map(|place| std::iter::once(&names).chain(&sums).map(|line| line[place].clone()).collect())
                    .collect::<Vec<_>>(),
                "<>",
                2,
            )
        };
        (if fits { wide } else { tall() }) + "  ● selected   × cross\n"
    }

    /// What a lead is, in a few words.
    pub(super) fn lead_name(self, lead: Lead) -> String {
        match lead {
            Lead::Cross(combination) => self.combination(combination),
            Lead::Drop(combination) => format!("dropping {}", self.combination(combination)),
            Lead::Fill(item, rises) => format!("using {} of {}", if rises { "more" } else { "less" }, self.item(item)),
        }
    }

    pub(super) fn fate(self, followed: &Followed) -> String {
        let fate = match followed.fate {
            Fate::StruckOut => "struck out",
            Fate::Improves => "improves",
            Fate::Open => "open",
        };
        match &followed.best {
            Some(Some((best, _))) => format!("{fate}, at best {best}"),
            Some(None) => format!("{fate}, infeasible"),
            None => fate.to_owned(),
        }
    }

    fn lead_line(self, analysis: &Analysis, followed: &Followed) -> String {
        let numbers = match followed.lead {
            Lead::Cross(combination) => {
                let ratio = analysis.weights.ratio(&self.finding.problem, combination);
                format!(
                    "{}margin {}",
                    ratio.map_or(String::new(), |ratio| format!("ratio {}, ", fraction(&ratio))),
                    brief(&self.lead_worth(followed))
                )
            }
            _ => format!("may gain {}", brief(&self.lead_worth(followed))),
        };
        format!("{} ({numbers}): {}", self.lead_name(followed.lead), self.fate(followed))
    }

    /// The conclusion, and the part of the paper that it rests on.
    pub(super) fn verdict(self, checked: &Checked) -> Option<String> {
        let subject =
            self.candidate().map_or("the selection".to_owned(), |candidate| super::words::shown(&candidate.name));
        let leads = checked.analysis.as_ref().map(|analysis| &analysis.leads[..]);
        let has_doubts =
            leads.is_some_and(|leads| leads.iter().any(|followed| !matches!(followed.lead, Lead::Cross(_))));
        let (way, each) =
            if has_doubts { ("hold a cross or follow a doubt", "all are") } else { ("hold a cross", "every cross is") };
        let has_hidden_leads = checked.analysis.as_ref().is_some_and(|analysis| analysis.has_hidden_leads);
        let is_best = |better: &(Number, Selection)| {
            let scores = self.scores(&better.1).into_iter().map(Some);
            checked.bound.as_ref() == Some(&better.0) && scores.eq(checked.bounds.iter().cloned())
        };
        Some(match (checked.verdict, &checked.improved, leads) {
            (Verdict::Optimal, _, Some(_)) if has_hidden_leads => {
                format!("The search struck out all that the weights leave open, so {subject} is optimal (Theorem 5).")
            }
            (Verdict::Optimal, _, Some([])) => format!("No cross is left, so {subject} is optimal (Theorem 4)."),
            (Verdict::Optimal, _, Some(_)) => {
                format!("A better selection would {way}, and {each} struck out. So {subject} is optimal (Theorem 5).")
            }
            (Verdict::Optimal, _, None) => {
                let cause = if self.finding.is_stopped {
                    "It was stopped before the weights were found"
                } else {
                    "It found no weights whose crosses it could list"
                };
                format!("The search proved {subject} optimal. {cause}.")
            }
            (_, Some(found @ (better, _)), _) if is_best(found) => {
                format!(
                    "A better selection exists. Procedure 8 ends with this one, {}, which is optimal.",
                    self.worth(better)
                )
            }
            (_, Some((better, _)), _) => {
                format!(
                    "A better selection exists. The search was stopped at this one, {}; {}.",
                    self.worth(better),
                    self.bound(checked.bound.as_ref()?)
                )
            }
            (Verdict::Unknown, ..) => {
                format!("The search was stopped. So far it shows only that {}.", self.bound(checked.bound.as_ref()?))
            }
            _ => return None,
        })
    }
}
