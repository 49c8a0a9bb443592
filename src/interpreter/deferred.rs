//! `print` and `show`, which may need the selection of the last `solve` or `check`.

use super::{Answered, Interpreter};
use crate::control::Control;
use crate::model::{Command, Part, Step};
use crate::problem::Selection;
use crate::source::Diagnostic;

/// What the last `solve` or `check` left for `show` and `taken`.
#[derive(Clone, Debug, Default)]
pub(super) enum Latest {
    #[default]
    NotAsked,
    NoSelection,
    Selection(Selection),
}

impl Interpreter {
    /// The answer has a `print` with its text, or else a table or a remark.
    pub(super) fn display(&mut self, mut step: Step, control: &Control) -> Result<Answered, Diagnostic> {
        let lack = |message: &str, help: &str| {
            let error = Diagnostic::error("kdp::no_selection", message).help(help);
            step.span.into_iter().fold(error, |error, span| error.label(span, "needs a selection"))
        };
        let selection = match (&step.command, &self.latest) {
            (Command::Print(_) | Command::Table(_), _) => Selection::default(),
            (_, Latest::Selection(selection)) => selection.clone(),
            (_, Latest::NotAsked) => {
                return Err(lack("nothing has been solved yet", "put `solve` or `check` before it"));
            }
            // The answer before it says why, and has set the run's ending.
            (_, Latest::NoSelection) => {
                let remark = lack("there is no selection to show", "the last `solve` or `check` ended without one");
                return Ok(Answered { remark: Some(remark), ..Answered::to(step) });
            }
        };
        if let Command::Deferred(handle) = step.command {
            // A time limit that stopped the search must not keep its selection from being shown.
            let lowerer = self.lowerer.as_ref().expect("only the evaluator defers a command");
            step.command = lowerer.deferred(handle, selection.clone(), &mut self.sources, &control.afresh())?;
        }
        let model = step.model.as_deref().unwrap_or(&self.model);
        let shown = match &step.command {
            Command::Show(listing) => {
                let problem = step.problem(model);
                Some(model.tabulate(listing, &problem, &problem.recounted(&selection)))
            }
            Command::ShowMembers(families) => Some(model.tabulate_members(families, &step.problem(model), &selection)),
            Command::Table(table) => Some(table.clone().into()),
            _ => None,
        };
        Ok(Answered { shown, ..Answered::to(step) })
    }

    /// Tells each `solve` and `check` which families a `show` will lay out for it.
    pub(super) fn note_shown_families(&self, steps: &mut [Step]) {
        let mut families = Vec::new();
        for step in steps.iter_mut().rev() {
            match &step.command {
                Command::Show(listing) if listing.part == Part::Combinations => {
                    let model = step.model.as_deref().unwrap_or(&self.model);
                    families.extend(listing.members.first().map(|&member| model.combinations.name(member).base));
                }
                Command::ShowMembers(listing) => {
                    let names = step.model.as_deref().unwrap_or(&self.model).descriptions();
                    families.extend(listing.members.first().map(|&family| names.name(family as u32).base));
                }
                command if command.gives_selection() => step.shown_families = std::mem::take(&mut families),
                _ => {}
            }
        }
    }
}
