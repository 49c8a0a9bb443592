//! Fills in what a plan leaves open, so that it can be checked.

use super::way_out::Leeway;
use super::{Case, Checked, Status, Using};
use crate::problem::{CombinationId, Counts, Selection};

impl Case<'_> {
    /// Checks the best selection that agrees with a plan outside `open`, which is in rising order. If none is feasible,
    /// it checks the one that breaks the least.
    pub(super) fn check_completed(&mut self, plan: &Selection, open: &[CombinationId], using: Using) -> Checked {
        let mut fixed = self.problem.clone();
        for combination in self.problem.declared().filter(|own| open.binary_search(own).is_err()) {
            fixed.set_counts(combination, Counts { least: plan.count(combination), most: plan.count(combination) });
        }
        let mut found = self.best_of(&fixed, &[fixed.complete(plan)], None);
        if found.status == Status::Infeasible {
            let leeway = Leeway { subjects: fixed.subjects().collect(), ..Leeway::default() };
            found.selections = self.least_breaking(&fixed, &leeway, found.work).selections;
        }
        let whole = match found.best() {
            Some((_, whole)) => whole.before(fixed.declared().len()),
            None if found.status == Status::Infeasible => plan.clone(),
            None => return Checked::default(),
        };
        Checked { added: Some(whole.minus(plan)), ..self.check(Some(whole), using) }
    }
}
