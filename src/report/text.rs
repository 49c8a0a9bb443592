//! The text of an answer to `solve` and `why`, and the first line of every answer.

use super::Telling;
use super::table::{WIDTH, paragraph, paragraphs, table};
use super::words::{brief, counted, shown};
use crate::explain::{Asked, Reply, Solved, Status, Verdict, swaps};
use crate::model::{Command, Name};
use crate::problem::{CombinationId, Number, Selection};
use crate::source::{grouped, harmless};

/// The most further selections that the text lists. `--json` has all.
const MOST_LISTED: usize = 100;
const MOST_SWAPS: usize = 20;
pub(super) const MOST_IN_A_BAG: usize = 40;
/// A family that a `show` lays out is still listed if it has no more members taken than this.
const MOST_REPEATED: usize = 12;

/// How much worse the other selection of a `why` is than the optimum.
pub(super) struct Loss {
    pub by: Number,
    /// The first goal in which they differ, which `by` is of.
    pub goal: Option<usize>,
}

impl Telling<'_> {
    /// The answer in a few words.
    pub(crate) fn summary(self) -> String {
        match &self.finding.reply {
            Reply::Solved(solved) => self.solved_summary(solved),
            Reply::Checked(checked) => match (checked.verdict, &checked.candidate, &checked.improved) {
                (Verdict::Infeasible, Some(_), _) => {
                    format!("infeasible, it breaks {}", counted(checked.breaches.len(), "limit"))
                }
                (Verdict::Infeasible, ..) => "infeasible".to_owned(),
                (Verdict::Optimal, Some(candidate), _) => format!("optimal, {}", self.result(candidate)),
                (_, Some(candidate), Some(better)) if self.told_goals().count() > 1 => {
                    format!("improvable, from {} to {}", self.result(candidate), self.result(better))
                }
                (_, Some((objective, _)), Some((better, _))) => {
                    format!("improvable, from {} to {better}", self.objective(objective))
                }
                (_, Some(candidate), None) => format!("stopped, {} not settled", self.result(candidate)),
                _ => "stopped before any selection was found".to_owned(),
            },
            Reply::Asked(asked) => self.why_summary(asked),
            Reply::Unbounded(_) => "unbounded".to_owned(),
        }
    }

    fn solved_summary(self, solved: &Solved) -> String {
        let count = counted(solved.selections.len(), "selection");
        match (solved.status, solved.best().map(|best| self.result(best)), &self.step.command) {
            (Status::Optimal, Some(objective), Command::SolveAll) if solved.capped => {
                format!("optimal, {objective}, more than {count}")
            }
            (Status::Optimal, Some(objective), Command::SolveAll) => format!("optimal, {objective}, {count}"),
            (Status::Optimal, Some(objective), Command::SolveBest(wanted))
                if solved.selections.len() < *wanted && !solved.capped =>
            {
                format!("optimal, {objective}, only {count} feasible")
            }
            (Status::Optimal, Some(objective), Command::SolveDiffering { count: wanted, .. })
                if solved.selections.len() < *wanted && !solved.capped =>
            {
                format!("optimal, {objective}, and the list ends after {count}")
            }
            (Status::Optimal, Some(objective), _) => format!("optimal, {objective}"),
            (Status::Infeasible, ..) => "infeasible".to_owned(),
            (_, Some(objective), command) if command.is_ranking() => {
                format!("stopped, {objective}, {count} so far")
            }
            (_, Some(objective), _) => format!("stopped, the best so far has {objective}"),
            (_, None, _) => "stopped before any selection was found".to_owned(),
        }
    }

    fn why_summary(self, asked: &Asked) -> String {
        let with = if asked.is_selected { "without" } else { "with" };
        let place = if asked.is_selected { "selected" } else { "not selected" };
        let loss = self.loss(asked).map(|loss| {
            let goal = loss.goal.filter(|_| self.told_goals().count() > 1);
            (
                loss.by.is_zero(),
                format!(
                    "a loss of {}{}",
                    loss.by,
                    goal.map_or(String::new(), |place| format!(" in {}", self.goal(place)))
                ),
            )
        });
        match (asked.optimum.status, asked.other.status, asked.other.best().map(|best| self.result(best)).zip(loss)) {
            (Status::Infeasible, ..) => "the model is infeasible".to_owned(),
            (Status::Optimal, Status::Infeasible, _) => format!("{place}, and no selection {with} it is feasible"),
            (_, Status::Optimal, Some((other, (true, _)))) => {
                format!("{place}, but a selection {with} it ties at {other}")
            }
            (_, Status::Optimal, Some((other, (_, loss)))) => {
                format!("{place}; the best {with} it has {other}, {loss}")
            }
            (.., Some((other, (_, loss)))) => {
                format!("{place}; stopped, the best so far {with} it has {other}, {loss}")
            }
            (Status::Optimal, ..) => format!("{place}; stopped before any selection {with} it was found"),
            _ => "stopped before the optimum was known".to_owned(),
        }
    }

    pub(super) fn loss(self, asked: &Asked) -> Option<Loss> {
        let (optimum, other) = (asked.optimum.best()?, asked.other.best()?);
        let (best, scores) = (self.scores(&optimum.1), self.scores(&other.1));
        let goal = best.iter().zip(&scores).position(|(best, score)| best != score);
        let by = match goal {
            Some(place) => self.finding.aims[place].sense.gain(&(&best[place] - &scores[place])),
            None => self.finding.problem.sense.gain(&(&optimum.0 - &other.0)),
        };
        Some(Loss { by, goal })
    }

    /// The whole answer. It ends with a line break.
    pub(crate) fn text(self) -> String {
        let mut text = format!("{}: {}\n", self.command(), self.summary());
        text.extend(self.in_force().map(|demands| paragraph("in force", &demands)));
        text + &match &self.finding.reply {
            Reply::Solved(solved) => self.solved_text(solved),
            Reply::Checked(checked) => self.check_text(checked),
            Reply::Asked(asked) => self.why_text(asked),
            Reply::Unbounded(ray) => self.unbounded_text(ray),
        }
    }

    /// The bound of a search that did not finish, and its conflict if it has one.
    fn unsettled(self, solved: &Solved) -> String {
        let bound = match (solved.status, &solved.bound) {
            (Status::Feasible | Status::Unknown, _) if !self.finding.aims.is_empty() => {
                self.goals_text(solved.best().map(|(_, best)| best), &solved.bounds)
            }
            (Status::Unknown, _) if self.finding.whole.objective_sum().terms.is_empty() => String::new(),
            (Status::Feasible | Status::Unknown, Some(bound)) => paragraph("bound", &self.bound(bound)),
            _ => String::new(),
        };
        bound + &solved.conflict.iter().map(|conflict| self.conflict_text(conflict)).collect::<String>()
    }

    fn solved_text(self, solved: &Solved) -> String {
        let mut text = self.unsettled(solved);
        let Some(first) = solved.best() else { return text };
        text += &self.selection_table(&first.1);
        let further = solved.selections.iter().enumerate().skip(1);
        for (place, found) in further.clone().take(MOST_LISTED) {
            text += if place == 1 { "\n" } else { "" };
            text += &paragraph(
                &format!("number {}", place + 1),
                &format!("{}: {}", self.result_against(found, first), self.difference(&found.1.minus(&first.1))),
            );
        }
        text.extend((further.len() > MOST_LISTED).then(|| {
            paragraph(
                "",
                &format!("and {}, which --json lists", counted(further.len() - MOST_LISTED, "further selection")),
            )
        }));
        text
    }

    /// One line for each combination, or for a large family that a `show` lays out. The broken wishes follow.
    pub(super) fn selection_table(self, selection: &Selection) -> String {
        let problem = self.finding.whole.without_penalties();
        let name = |combination: CombinationId| self.model.combinations.name(combination.index());
        let mut listed: Vec<_> =
            selection.iter().map(|(combination, count)| (name(combination), combination, count)).collect();
        let mut summed = String::new();
        for family in self.step.shown_families.iter().rev() {
            let taken = listed.iter().filter(|(name, ..)| name.base == *family);
            let is_long =
                |(name, own, _): &(Name, _, _)| self.member(*own).is_some() && name.to_string().len() > WIDTH - 20;
            let count = taken.clone().count();
            if count > MOST_REPEATED || (count > 1 && taken.clone().any(is_long)) {
                listed.retain(|(name, ..)| name.base != *family);
                summed += &format!("  {} of {} are taken\n", grouped(count as u64), shown(&Name::plain(family)));
            }
        }
        let has_counts = listed.iter().any(|&(_, own, count)| !problem.grids.quantity(own, count).is_one());
        // In a model whose worth lies all in its goals and wishes, a column of zeros would say nothing.
        let is_ruled = !self.finding.aims.is_empty() || !problem.rules.wishes.is_empty();
        let has_values = !is_ruled || problem.declared().any(|own| !problem.value(own).is_zero());
        let names: Vec<String> = listed.iter().map(|(name, ..)| harmless(&name.to_string()).into_owned()).collect();
        // A long index mostly says what a member holds, so its items would only repeat it.
        let has_bags = names.iter().all(|name| name.chars().count() <= 24);
        let row = |(&(_, combination, count), name): (&(Name, CombinationId, i64), String)| {
            let count = has_counts.then(|| format!("{} ×", problem.grids.quantity(combination, count)));
            let value =
                has_values.then(|| [problem.sense.word().to_owned(), problem.stated_value(combination).to_string()]);
            let bag = Some(self.bag(combination, 6))
                .filter(|bag| has_bags && (bag != "{}" || problem.rules.members.is_empty()));
            count.into_iter().chain([name]).chain(value.into_iter().flatten()).chain(bag).collect()
        };
        let sides = [if has_counts { ">" } else { "" }, "<", if has_values { "<>" } else { "" }, "<"].concat();
        let mut text = table(&listed.iter().zip(names).map(row).collect::<Vec<_>>(), &sides, 2) + &summed;
        text += if selection.iter().len() == 0 { "  nothing is selected\n" } else { "" };
        if !problem.constant.is_zero() {
            text += &format!("  and a constant {} {}\n", problem.sense.word(), problem.constant);
        }
        text + &self.wishes_text(selection)
    }

    /// One paragraph for each swap.
    pub(super) fn swaps_text(self, from: &Selection, to: &Selection) -> String {
        paragraphs("swaps", swaps(&self.finding.whole, from, to).iter().map(|swap| self.swap(swap)), MOST_SWAPS)
    }

    fn why_text(self, asked: &Asked) -> String {
        let mut text =
            self.unsettled(if asked.optimum.status == Status::Optimal { &asked.other } else { &asked.optimum });
        text.extend(self.exclusion(asked).map(|sentence| paragraph("weights", &sentence)));
        if let (Some(optimum), Some((_, other))) = (asked.optimum.best(), asked.other.best()) {
            text += &paragraph("optimum", &self.result(optimum));
            text += &self.swaps_text(&optimum.1, other);
            text += &self.wish_changes(&optimum.1, other);
            // The start of a long list would say less than the swaps do.
            if other.iter().len() <= MOST_IN_A_BAG {
                text += &paragraph("selection", &self.selection(other, MOST_IN_A_BAG));
            }
        }
        text
    }

    fn exclusion(self, asked: &Asked) -> Option<String> {
        let (exclusion, name) = (asked.exclusion.as_ref()?, self.combination(asked.combination));
        Some(format!(
            "The weights alone exclude it. Its items weigh {} against its {}{}, a margin of {}. So with {name}, {}.",
            brief(&exclusion.weight),
            self.objective(&self.finding.problem.stated_value(asked.combination)),
            if self.finding.whole.rules.wishes.is_empty() { "" } else { " (with any penalty that it alone brings)" },
            brief(&exclusion.margin),
            self.bound(&exclusion.bound),
        ))
    }
}
