//! The integer columns that an MPS file gives no bounds. Some programs take them for 0-1, and others for unbounded.

use super::linear::Linear;
use crate::explain::Region;
use crate::problem::{CombinationId, Counts, Number, Problem};
use crate::source::{Diagnostic, grouped};

impl Linear<'_> {
    /// Makes each such column 0-1, unless the rows limit it and the file is no 0-1 program. Warns where the other
    /// reading could give another answer.
    pub(super) fn settle_defaults(&mut self, problem: &mut Problem) {
        let (unstated, stated): (Vec<CombinationId>, Vec<_>) =
            problem.combinations().partition(|own| self.columns[own.index()].may_be_binary);
        if unstated.is_empty() {
            return;
        }
        let mut stated = stated.into_iter().filter(|&own| problem.grids.get(own).is_none()).peekable();
        let is_binary_file = stated.peek().is_some() && stated.all(|own| problem.counts(own) == Counts::ONCE);
        let region = Region::implied(problem);
        let (needs, mut binary) = (region.sufficient_counts(), Vec::new());
        let (mut assumed, mut general) = (Vec::new(), Vec::new());
        for combination in unstated {
            let implied = region.counts(combination).upper().map(Number::from);
            let is_general = !is_binary_file && implied > Some(Number::ONE);
            if [&needs[combination.index()], &implied].into_iter().flatten().all(|most| *most > Number::ONE) {
                if is_general { &mut general } else { &mut assumed }.push(self.columns[combination.index()].name);
            }
            binary.extend((!is_general).then_some(combination));
        }
        binary.into_iter().for_each(|combination| problem.set_counts(combination, Counts::ONCE));
        self.warn_of_reading(&assumed, "0 or 1 is assumed", "unbounded");
        self.warn_of_reading(&general, "only the rows limit the count", "0-1");
    }

    fn warn_of_reading(&mut self, names: &[&str], own: &str, other: &str) {
        let others = match names.len() {
            0 => return,
            1 => " has".to_owned(),
            count => format!(" and {} more have", grouped(count as u64 - 1)),
        };
        self.warnings.push(
            Diagnostic::warning("kdp::assumed_bounds", format!("`{}`{others} no bounds, so {own}", names[0]))
                .label(self.input.span_of(names[0]), "an integer column without bounds")
                .help(format!(
                    "some programs take such a column for {other}, which could change the answer; state its bounds"
                )),
        );
    }
}
