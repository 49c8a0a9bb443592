//! The text of an answer to `solve` and `why`, and the first line of every answer.

use super::Telling;
use super::table::{paragraph, paragraphs, table};
use super::words::{brief, counted, signed};
use crate::explain::{Asked, Reply, Solved, Status, Verdict, swaps};
use crate::model::Command;
use crate::problem::{CombinationId, Number, Selection};
use crate::source::harmless;

/// The most further selections that the text lists. `--json` has all.
const MOST_LISTED: usize = 100;
pub(super) const MOST_SWAPS: usize = 20;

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
                (Verdict::Optimal, Some((objective, _)), _) => format!("optimal, {}", self.objective(objective)),
                (_, Some((objective, _)), Some((better, _))) => {
                    format!("improvable, from {} to {better}", self.objective(objective))
                }
                (_, Some((objective, _)), None) => format!("stopped, {} not settled", self.objective(objective)),
                _ => "stopped before any selection was found".to_owned(),
            },
            Reply::Asked(asked) => self.why_summary(asked),
            Reply::Unbounded(_) => "unbounded".to_owned(),
        }
    }

    fn solved_summary(self, solved: &Solved) -> String {
        let count = counted(solved.selections.len(), "selection");
        match (solved.status, solved.best().map(|best| self.objective(&best.0)), &self.step.command) {
            (Status::Optimal, Some(objective), Command::SolveAll) if solved.capped => {
                format!("optimal, {objective}, more than {count}")
            }
            (Status::Optimal, Some(objective), Command::SolveAll) => format!("optimal, {objective}, {count}"),
            (Status::Optimal, Some(objective), Command::SolveBest(wanted))
                if solved.selections.len() < *wanted && !solved.capped =>
            {
                format!("optimal, {objective}, only {count} feasible")
            }
            (Status::Optimal, Some(objective), _) => format!("optimal, {objective}"),
            (Status::Infeasible, ..) => "infeasible".to_owned(),
            (_, Some(objective), Command::SolveAll | Command::SolveBest(_)) => {
                format!("stopped, {objective}, {count} so far")
            }
            (_, Some(objective), _) => format!("stopped, the best so far has {objective}"),
            (_, None, _) => "stopped before any selection was found".to_owned(),
        }
    }

    fn why_summary(self, asked: &Asked) -> String {
        let with = if asked.is_selected { "without" } else { "with" };
        let place = if asked.is_selected { "selected" } else { "not selected" };
        match (asked.optimum.status, asked.other.status, self.loss(asked)) {
            (Status::Infeasible, ..) => "the model is infeasible".to_owned(),
            (Status::Optimal, Status::Infeasible, _) => format!("{place}, and no selection {with} it is feasible"),
            (_, Status::Optimal, Some((other, loss))) if loss.is_zero() => {
                format!("{place}, but a selection {with} it ties at {}", self.objective(other))
            }
            (_, Status::Optimal, Some((other, loss))) => {
                format!("{place}; the best {with} it has {}, a loss of {loss}", self.objective(other))
            }
            (.., Some((other, loss))) => {
                format!("{place}; stopped, the best so far {with} it has {}, a loss of {loss}", self.objective(other))
            }
            (Status::Optimal, ..) => format!("{place}; stopped before any selection {with} it was found"),
            _ => "stopped before the optimum was known".to_owned(),
        }
    }

    /// The other selection's objective, and how much worse it is than the optimum.
    pub(super) fn loss(self, asked: &Asked) -> Option<(&Number, Number)> {
        let (optimum, other) = (&asked.optimum.best()?.0, &asked.other.best()?.0);
        Some((other, self.finding.problem.sense.gain(&(optimum - other))))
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
        let bound = solved.bound.as_ref().filter(|_| matches!(solved.status, Status::Feasible | Status::Unknown));
        let conflict = solved.conflict.iter().map(|conflict| self.conflict_text(conflict));
        bound.map(|bound| paragraph("bound", &self.bound(bound))).into_iter().chain(conflict).collect()
    }

    fn solved_text(self, solved: &Solved) -> String {
        let mut text = self.unsettled(solved);
        let Some((objective, first)) = solved.best() else { return text };
        text += &self.selection_table(first);
        let further = solved.selections.iter().enumerate().skip(1);
        for (place, (own, selection)) in further.clone().take(MOST_LISTED) {
            let loss = if own == objective { String::new() } else { format!(" ({})", signed(&(own - objective))) };
            text += if place == 1 { "\n" } else { "" };
            text += &paragraph(
                &format!("number {}", place + 1),
                &format!("{}{loss}: {}", self.objective(own), self.difference(&selection.minus(first))),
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

    /// One line for each combination.
    pub(super) fn selection_table(self, selection: &Selection) -> String {
        let problem = &self.finding.problem;
        let has_counts = selection.iter().any(|(own, count)| !problem.grids.quantity(own, count).is_one());
        let name = |(combination, _): (CombinationId, i64)| {
            harmless(&self.model.combinations.name(combination.index()).to_string()).into_owned()
        };
        let names: Vec<String> = selection.iter().map(name).collect();
        // A long index mostly says what a member holds, so its items would only repeat it.
        let has_bags = names.iter().all(|name| name.chars().count() <= 24);
        let row = |((combination, count), name): ((CombinationId, i64), String)| {
            let count = has_counts.then(|| format!("{} ×", problem.grids.quantity(combination, count)));
            let bag = if has_bags { self.bag(combination, 6) } else { String::new() };
            count
                .into_iter()
                .chain([name, self.sense().to_owned(), problem.stated_value(combination).to_string(), bag])
                .collect()
        };
        let mut text = table(
            &selection.iter().zip(names).map(row).collect::<Vec<_>>(),
            if has_counts { "><<><" } else { "<<><" },
            2,
        );
        text += if selection.iter().len() == 0 { "  nothing is selected\n" } else { "" };
        text.extend(
            (!problem.constant.is_zero()).then(|| format!("  and a constant {}\n", self.objective(&problem.constant))),
        );
        text
    }

    fn why_text(self, asked: &Asked) -> String {
        let mut text =
            self.unsettled(if asked.optimum.status == Status::Optimal { &asked.other } else { &asked.optimum });
        text.extend(self.exclusion(asked).map(|sentence| paragraph("weights", &sentence)));
        if let (Some((objective, optimum)), Some((_, other))) = (asked.optimum.best(), asked.other.best()) {
            text += &paragraph("optimum", &self.objective(objective));
            text += &paragraphs(
                "swaps",
                swaps(&self.finding.problem, optimum, other).iter().map(|swap| self.swap(swap)),
                MOST_SWAPS,
            );
            text += &paragraph("selection", &self.selection(other, 40));
        }
        text
    }

    fn exclusion(self, asked: &Asked) -> Option<String> {
        let (exclusion, name) = (asked.exclusion.as_ref()?, self.combination(asked.combination));
        Some(format!(
            "The weights alone exclude it. Its items weigh {} against its {}, a margin of {}. So with {name}, {}.",
            brief(&exclusion.weight),
            self.objective(&self.finding.problem.stated_value(asked.combination)),
            brief(&exclusion.margin),
            self.bound(&exclusion.bound),
        ))
    }
}
