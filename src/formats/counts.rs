//! Finite counts for columns whose bounds are missing.

use super::linear::Linear;
use crate::problem::{Counts, Limits, Number};
use crate::source::{Diagnostic, grouped};

/// The least and the greatest load of a row: each a finite part, and the number of terms that have no end.
type Reach = [(Number, usize); 2];

fn side(limits: &Limits, is_upper: bool) -> &Option<Number> {
    if is_upper { &limits.upper } else { &limits.lower }
}

fn side_mut(limits: &mut Limits, is_upper: bool) -> &mut Option<Number> {
    if is_upper { &mut limits.upper } else { &mut limits.lower }
}

fn is_usable(bound: &Option<Number>) -> bool {
    bound.as_ref().and_then(Number::to_i64).is_some_and(|bound| (-Counts::LARGEST..=Counts::LARGEST).contains(&bound))
}

impl Linear<'_> {
    /// The entries must be in the order of their columns.
    pub(super) fn counts(&mut self) -> Result<Vec<Counts>, Diagnostic> {
        for Limits { lower, upper } in self.columns.iter_mut().map(|column| &mut column.bounds) {
            (*lower, *upper) = (lower.as_ref().map(Number::ceil), upper.as_ref().map(Number::floor));
        }
        // A file whose stated bounds are all 0-1 is taken for a 0-1 program.
        let mut stated =
            self.columns.iter().filter(|column| !column.may_be_binary).map(|column| &column.bounds).peekable();
        let is_binary_file = stated.peek().is_some()
            && stated.all(|bounds| *bounds == Limits { lower: Some(Number::ZERO), upper: Some(Number::ONE) });
        self.derive_from_rows()?;
        if self.lacks_bounds()
            || self.columns.iter().any(|column| column.may_be_binary && column.bounds.upper > Some(Number::ONE))
        {
            self.settle_unbounded(is_binary_file);
            self.derive_from_rows()?;
        }
        let counts = self.columns.iter().map(|column| {
            let whole = |bound: &Option<Number>| bound.as_ref().filter(|_| is_usable(bound)).and_then(Number::to_i64);
            let counts = whole(&column.bounds.lower).zip(whole(&column.bounds.upper));
            counts.map(|(least, most)| Counts { least, most }).ok_or_else(|| {
                Diagnostic::error(
                    "kdp::unbounded",
                    format!("`{}` has no bound, and none follows from the rows", column.name),
                )
                .label(self.input.span_of(column.name), "this variable")
                .help(format!("give it a lower and an upper bound, each within ±{}", grouped(Counts::LARGEST as u64)))
            })
        });
        counts.collect()
    }

    fn lacks_bounds(&self) -> bool {
        self.columns.iter().any(|column| !is_usable(&column.bounds.lower) || !is_usable(&column.bounds.upper))
    }

    fn reaches(&self) -> Vec<Reach> {
        let mut reaches = vec![Reach::default(); self.rows.len()];
        for (column, row, coefficient) in &self.entries {
            for (is_greatest, (sum, endless)) in [false, true].into_iter().zip(&mut reaches[*row as usize]) {
                match side(&self.columns[*column as usize].bounds, is_greatest == coefficient.is_positive()) {
                    Some(bound) => *sum += coefficient * bound,
                    None => *endless += 1,
                }
            }
        }
        reaches
    }

    /// The least or the greatest load of an entry's row without that entry.
    fn others(
        &self,
        reaches: &[Reach],
        (column, row, coefficient): &(u32, u32, Number),
        is_greatest: bool,
    ) -> Option<Number> {
        let (sum, endless) = &reaches[*row as usize][usize::from(is_greatest)];
        match side(&self.columns[*column as usize].bounds, is_greatest == coefficient.is_positive()) {
            Some(bound) => (*endless == 0).then(|| sum - coefficient * bound),
            None => (*endless == 1).then(|| sum.clone()),
        }
    }

    /// Fills in the bounds that every feasible point obeys.
    fn derive_from_rows(&mut self) -> Result<(), Diagnostic> {
        while self.lacks_bounds() {
            self.input.next_look.set(0);
            self.input.reached(0)?;
            let (reaches, mut found) = (self.reaches(), Vec::new());
            for entry @ (column, row, coefficient) in &self.entries {
                for is_upper in [false, true] {
                    let from_upper = is_upper == coefficient.is_positive();
                    if !is_usable(side(&self.columns[*column as usize].bounds, is_upper))
                        && let Some(limit) = side(&self.rows[*row as usize].limits, from_upper)
                        && let Some(others) = self.others(&reaches, entry, !from_upper)
                    {
                        let bound = (limit - others) / coefficient;
                        found.push((
                            *column as usize,
                            is_upper,
                            Some(if is_upper { bound.floor() } else { bound.ceil() }),
                        ));
                    }
                }
            }
            found.retain(|found| is_usable(&found.2));
            if found.is_empty() {
                break;
            }
            for (column, is_upper, bound) in found {
                // A bound that the rows imply is kept from crossing the other, so that the rows get the blame.
                let bounds = &mut self.columns[column].bounds;
                let other = side(bounds, !is_upper).clone();
                let bound = if other.is_some() && (bound < other) == is_upper { other } else { bound };
                let slot = side_mut(bounds, is_upper);
                if !is_usable(slot) || (bound < *slot) == is_upper {
                    *slot = bound;
                }
            }
        }
        Ok(())
    }

    /// Warns where the other way to read the columns without bounds could give another answer.
    fn settle_unbounded(&mut self, is_binary_file: bool) {
        let (needs, mut doubtful) = (self.needs(), [Vec::new(), Vec::new()]);
        for (column, need) in self.columns.iter_mut().zip(needs) {
            let upper = &mut column.bounds.upper;
            if column.may_be_binary {
                let is_derived = is_usable(upper) && !is_binary_file;
                let matters = [&need, &*upper].into_iter().flatten().all(|most| *most > Number::ONE);
                doubtful[usize::from(is_derived)].extend(matters.then_some(column.name));
                if !is_derived {
                    *upper = Some(Number::ONE);
                }
            } else if !is_usable(upper) && is_usable(&need) {
                *upper = need.max(Some(Number::ONE));
            }
        }
        let readings = [("0 or 1 is assumed", "unbounded"), ("only the rows limit the count", "0-1")];
        for (names, (own, other)) in doubtful.iter().zip(readings).filter(|entry| !entry.0.is_empty()) {
            let others = if names.len() > 1 {
                format!(" and {} more have", grouped(names.len() as u64 - 1))
            } else {
                " has".to_owned()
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

    /// For each column of which more is never better, the count that meets all its rows alone.
    fn needs(&self) -> Vec<Option<Number>> {
        let reaches = self.reaches();
        let mut needs: Vec<Option<Number>> = self
            .columns
            .iter()
            .map(|column| column.bounds.lower.clone().filter(|_| !self.sense.gain(&column.cost).is_positive()))
            .collect();
        for entry @ (column, row, coefficient) in &self.entries {
            let (need, helps_upper) = (&mut needs[*column as usize], coefficient.is_negative());
            if let Some(limit) = side(&self.rows[*row as usize].limits, helps_upper) {
                let enough =
                    self.others(&reaches, entry, helps_upper).map(|others| ((limit - others) / coefficient).ceil());
                *need = need.take().zip(enough).map(|(need, enough)| need.max(enough));
            }
        }
        needs
    }
}
