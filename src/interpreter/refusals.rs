//! The errors for questions that kdp cannot answer truly.

use super::faults;
use crate::explain::{Failure, Obstacle};
use crate::model::Model;
use crate::problem::{CombinationId, Counts};
use crate::source::{Diagnostic, grouped};

impl Model {
    pub(crate) fn refusal(&self, failure: &Failure) -> Diagnostic {
        let combinations = &self.combinations;
        let name = |combination: &CombinationId| combinations.name(combination.index());
        let at = |combination: &CombinationId, label: &str, error: Diagnostic| {
            combinations.origin(combination.index()).annotate(error, label)
        };
        match failure {
            Failure::Contradiction(contradiction) => faults::contradiction(contradiction),
            Failure::Open(Obstacle::Stopped) => Diagnostic::stopped("finding limits for the counts"),
            Failure::Open(Obstacle::Unbounded(_)) => {
                Diagnostic::error("kdp::unbounded", "the model is unbounded, so no finite counts keep its optimum")
                    .help("a proof and an OPB file need finite counts; a plain `solve` shows the direction")
            }
            Failure::Open(Obstacle::Undecided(combination)) => {
                let combination = &self.open_beneath(*combination);
                if let Some(error) = self.endless_members(*combination) {
                    return error;
                }
                let message =
                    format!("kdp cannot prove a limit for {}, nor that the model is unbounded", name(combination));
                let grid = self.problem.grids.get(*combination);
                let steps = grid.map_or(String::new(), |grid| format!(" steps of {}", grid.step));
                let help = format!("give it limits of your own, within ±{}{steps}", grouped(Counts::LARGEST as u64));
                at(combination, "it has no limit", Diagnostic::error("kdp::undecided", message).help(help))
            }
            Failure::Unlistable(_) => unreachable!("the interpreter words this, with the family's size"),
            Failure::BetweenSteps(combination) => {
                let message = format!("this cannot be answered while {} is continuous", name(combination));
                let error = Diagnostic::error("kdp::not_integer_linear", message).help(
                    "kdp knows its best value, but it has no next best and no least one above 0; \
                     for a ranking, or for a goal, `why`, `require` or `forbid` on it, make it an integer",
                );
                at(combination, "a continuous variable", error)
            }
            Failure::OffGrid(combination) => {
                let message = format!("{} shares an item with a continuous variable", name(combination));
                let error = Diagnostic::error("kdp::not_integer_linear", message).help(
                    "the values that such a variable can take are worked out from its file, so add this one there",
                );
                at(combination, "added to the imported model", error)
            }
        }
    }

    /// A declared combination whose open counts leave this one's open. Only a search's own has no definition.
    fn open_beneath(&self, combination: CombinationId) -> CombinationId {
        let (problem, beneath) = (&self.problem, self.problem.beneath([combination]));
        let open = problem.declared().filter(|own| problem.counts(*own).has_open_end());
        open.min_by_key(|own| !beneath.contains(own)).unwrap_or(combination)
    }
}
