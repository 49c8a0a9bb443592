//! Answers put into words: text, diagnostics, JSON, CSV and HTML.

pub mod answer;
mod check;
mod conflict;
mod crosses;
mod document;
#[cfg(feature = "cli")]
mod facts;
#[cfg(feature = "cli")]
mod page;
pub(crate) mod render;
#[cfg(feature = "cli")]
mod sheet;
mod table;
mod text;
mod unbounded;
mod words;

use crate::explain::{Finding, Reply};
use crate::model::{Command, Model, Step, Weighting};
use crate::source::Diagnostic;

/// The most diagnostics of one kind for one command, outside an editor. A last one counts the rest.
pub(crate) const MOST_OF_A_KIND: usize = 5;

/// A command's finding, with the model that names its parts.
#[derive(Clone, Copy)]
pub(crate) struct Telling<'a> {
    pub model: &'a Model,
    pub step: &'a Step,
    pub finding: &'a Finding,
}

impl Telling<'_> {
    /// The command, as it would be typed.
    fn command(self) -> String {
        match &self.step.command {
            Command::SolveBest(count) => format!("solve best {count}"),
            Command::SolveAll => "solve all".to_owned(),
            Command::Why(combination) => format!("why {}", self.combination(*combination)),
            Command::Check { weighting, .. } => {
                let using =
                    if *weighting == Weighting::Best { String::new() } else { format!(" using {}", self.using()) };
                format!(
                    "check{}{using}",
                    self.candidate().map_or(String::new(), |candidate| format!(" {}", words::shown(&candidate.name)))
                )
            }
            _ => "solve".to_owned(),
        }
    }

    fn candidate(&self) -> Option<&crate::model::Candidate> {
        let Command::Check { candidate, .. } = self.step.command else { return None };
        Some(&self.model.candidates[candidate?])
    }

    fn using(self) -> String {
        match self.step.command {
            Command::Check { weighting: Weighting::Own(place), .. } => self.model.weights[place].name.key(),
            Command::Check { weighting: Weighting::Stepwise, .. } => "stepwise".to_owned(),
            _ => "best".to_owned(),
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
