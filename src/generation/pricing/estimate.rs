//! Lower bounds on the rest of the way, in a network without loops. Both kinds ignore visits and charges.

use super::labels::Label;
use super::multipliers::Multipliers;
use super::pass::BOUNDLESS;
use super::table::Table;
use super::walker::Walker;

pub(super) struct Estimate {
    pub multipliers: Multipliers,
    pub table: Option<Table>,
}

impl Estimate {
    /// No path that starts with a label's walk costs less.
    #[inline]
    pub(super) fn least(&self, place: u32, label: &Label, rest: &[i64]) -> i64 {
        let tabled = self.table.as_ref().map_or(-BOUNDLESS, |table| table.least(place, label.loads[0]));
        if self.table.is_some() && self.multipliers.is_idle() {
            return label.cost + tabled;
        }
        label.cost + self.multipliers.least(place, label, rest).max(tabled)
    }

    /// No path costs less.
    pub(super) fn least_of_all(&self, walker: &Walker<'_>) -> i64 {
        let (root, rest, _) = walker.root();
        let mut next_rest = rest.clone();
        walker
            .along(&root, &rest, 0, &mut next_rest)
            .map_or(BOUNDLESS, |(start, label)| self.least(start, &label, &next_rest))
    }

    /// For each edge, the least by which taking it raises that number. It may be empty.
    pub(super) fn rises(&self) -> &[i64] {
        if self.table.is_some() { &[] } else { &self.multipliers.rises }
    }
}
