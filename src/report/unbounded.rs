//! An unbounded model's direction, in words and at its places in the source.

use super::Telling;
use super::table::paragraph;
use super::words::signed;
use crate::explain::Ray;
use crate::problem::Number;
use crate::source::Diagnostic;

impl Telling<'_> {
    /// What one step along the direction adds to the objective.
    pub(super) fn ray_change(self, ray: &Ray) -> Number {
        self.finding.problem.objective(&ray.direction) - &self.finding.problem.constant
    }

    fn step(self, ray: &Ray) -> String {
        format!(
            "{} ({} {})",
            self.difference(&self.finding.whole.visible(&ray.direction)),
            self.sense(),
            signed(&self.ray_change(ray))
        )
    }

    pub(super) fn unbounded_text(self, ray: &Ray) -> String {
        let problem = &self.finding.problem;
        let objective = problem.objective(&problem.complete(&ray.from));
        let start = format!("{}, {}", self.selection(&problem.visible(&ray.from), 40), self.worth(&objective));
        paragraph("feasible", &start) + &paragraph("direction", &format!("{}, as often as you like", self.step(ray)))
    }

    pub(super) fn unbounded_diagnostic(self, ray: &Ray) -> Diagnostic {
        let error =
            Diagnostic::error("kdp::unbounded", format!("the model is unbounded: you can always {}", self.step(ray)))
                .help("limit one of these counts, or add an item that they use up");
        self.finding.whole.visible(&ray.direction).iter().take(6).fold(error, |error, (combination, change)| {
            let label =
                format!("{} can {} for ever", self.combination(combination), if change > 0 { "rise" } else { "fall" });
            self.model.combinations.origin(combination.index()).annotate(error, &label)
        })
    }
}
