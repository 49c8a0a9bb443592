//! Answers put into words: text, diagnostics, JSON, CSV, workbooks and HTML.

pub mod answer;
mod check;
mod conflict;
mod crosses;
mod document;
mod facts;
mod families;
mod goals;
mod members;
mod page;
pub(crate) mod render;
#[cfg(feature = "cli")]
mod sheet;
mod shown;
mod table;
mod text;
mod unbounded;
mod way_out;
mod words;
#[cfg(feature = "cli")]
mod workbook;

use crate::explain::{Conflict, Finding, Reply};
use crate::interpreter::Answered;
use crate::model::{Command, Model, Step, Weighting};
use crate::source::Diagnostic;

/// The most diagnostics of one kind for one command, outside an editor. A last one counts the rest.
pub(crate) const MOST_OF_A_KIND: usize = 5;

/// A command's finding, with the model that names its parts.
#[derive(Clone, Copy)]
pub(crate) struct Telling<'a> {
    /// In the form of the finding.
    pub model: &'a Model,
    /// As the command sees it. It is the same unless the model has families.
    pub stated: &'a Model,
    pub step: &'a Step,
    pub finding: &'a Finding,
}

impl<'a> Telling<'a> {
    /// `None` for a `print` or a `show`. `model` is the whole, of which the command may see less.
    pub(crate) fn of(model: &'a Model, answered: &'a Answered) -> Option<Self> {
        let step = &answered.step;
        let stated = step.model.as_deref().unwrap_or(model);
        Some(Self {
            model: answered.listed.as_deref().unwrap_or(stated),
            stated,
            step,
            finding: answered.finding.as_ref()?,
        })
    }

    /// Why the answer has no selection.
    fn conflict(self) -> Option<&'a Conflict> {
        match &self.finding.reply {
            Reply::Solved(solved) => solved.conflict.as_ref(),
            Reply::Checked(checked) => checked.conflict.as_ref(),
            Reply::Asked(asked) => asked.other.conflict.as_ref(),
            Reply::Unbounded(_) => None,
        }
    }

    /// The command, as it would be typed.
    fn command(self) -> String {
        match &self.step.command {
            Command::SolveBest(count) => format!("solve best {count}"),
            Command::SolveDiffering { count, by } => format!("solve best {count} differing by {by}"),
            Command::SolveAll => "solve all".to_owned(),
            Command::Why(combination) => {
                format!("why {}", self.combination(self.own(*combination).unwrap_or(*combination)))
            }
            Command::Check { weighting, .. } | Command::CheckCompleted { weighting, .. } => {
                let completed = if matches!(self.step.command, Command::Check { .. }) { "" } else { " completed" };
                let using =
                    if *weighting == Weighting::Best { String::new() } else { format!(" using {}", self.using()) };
                format!(
                    "check{}{completed}{using}",
                    self.candidate().map_or(String::new(), |candidate| format!(" {}", words::shown(&candidate.name)))
                )
            }
            _ => "solve".to_owned(),
        }
    }

    fn candidate(&self) -> Option<&crate::model::Candidate> {
        match self.step.command {
            Command::Check { candidate: Some(place), .. } | Command::CheckCompleted { candidate: place, .. } => {
                Some(&self.model.candidates[place])
            }
            _ => None,
        }
    }

    fn using(self) -> String {
        let (Command::Check { weighting, .. } | Command::CheckCompleted { weighting, .. }) = self.step.command else {
            return "best".to_owned();
        };
        match weighting {
            Weighting::Own(place) => self.model.weights[place].name.key(),
            Weighting::Stepwise => "stepwise".to_owned(),
            Weighting::Best => "best".to_owned(),
        }
    }

    /// What the finding has to say at places in the source, with at most `most` of each kind.
    pub(crate) fn diagnostics(self, most: usize) -> Vec<Diagnostic> {
        match &self.finding.reply {
            Reply::Unbounded(ray) => vec![self.unbounded_diagnostic(ray)],
            Reply::Solved(solved) => solved
                .conflict
                .iter()
                .map(|conflict| self.conflict_diagnostic(conflict, None))
                .chain(solved.capped.then(|| self.cap_diagnostic()))
                .collect(),
            Reply::Asked(asked) => {
                let question = asked.optimum.conflict.is_none().then_some(&**asked);
                asked.other.conflict.iter().map(|conflict| self.conflict_diagnostic(conflict, question)).collect()
            }
            Reply::Checked(checked) => {
                let conflict = checked.conflict.iter().map(|conflict| self.conflict_diagnostic(conflict, None));
                conflict
                    .chain(self.breach_diagnostics(checked, most))
                    .chain(self.wish_diagnostics(checked, most))
                    .chain(self.lead_diagnostics(checked, most))
                    .collect()
            }
        }
    }

    fn cap_diagnostic(self) -> Diagnostic {
        let cap = crate::source::grouped(crate::explain::MOST_SELECTIONS as u64);
        let warning = Diagnostic::warning(
            "kdp::capped",
            format!("the list stops at the cap of {cap} selections, and there are more"),
        )
        .help("narrow the question with `require` or `forbid`, or break the ties with values");
        self.step.span.into_iter().fold(warning, |warning, span| warning.label(span, "asked here"))
    }
}
