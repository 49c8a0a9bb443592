//! Fills in what a plan leaves open, so that it can be checked.

use std::sync::Arc;

use super::way_out::Leeway;
use super::{Case, Checked, Status, Using};
use crate::problem::{CombinationId, Counts, Selection};

impl Case<'_> {
    /// Checks the best selection that agrees with a plan outside `open`, which is in rising order. If none is feasible,
    /// it checks the one that breaks the least.
    pub(super) fn check_completed(&mut self, plan: &Selection, open: &[CombinationId], using: Using) -> Checked {
        let mut fixed = self.problem.naming(plan.members().iter().map(|(member, _)| member));
        let (families, planned) = (Arc::clone(&fixed.families), fixed.recounted(plan));
        let is_closed = |own: CombinationId| open.binary_search(&own).is_err();
        // A family's base says whether it is open. If it is not, the plan's members leave no room for others.
        for base in families.all.iter().map(|family| family.base).filter(|&base| is_closed(base)) {
            fixed.set_counts(base, Counts::up_to(planned.count(base)));
        }
        let named = families.named.iter().filter(|(_, member)| is_closed(families.of(member).base)).map(|own| own.0);
        for own in fixed.listed().filter(|&own| is_closed(own)).chain(named) {
            fixed.set_counts(own, Counts { least: planned.count(own), most: planned.count(own) });
        }
        let mut found = self.best_of(&fixed, &[fixed.complete(&planned)], None);
        if found.status == Status::Infeasible {
            let leeway = Leeway { subjects: fixed.subjects().collect(), ..Leeway::default() };
            found.selections = self.least_breaking(&fixed, &leeway, found.work).selections;
        }
        let whole = match found.best() {
            Some((_, whole)) => whole.before(self.problem.declared().len()),
            None if found.status == Status::Infeasible => plan.clone(),
            None => return Checked::default(),
        };
        Checked { added: Some(whole.minus(plan)), ..self.check(Some(whole), using) }
    }
}
