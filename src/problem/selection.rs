//! A choice of combinations.

use super::CombinationId;

/// The combinations taken, in rising order, each with its non-zero count.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Selection(Vec<(CombinationId, i64)>);

impl Selection {
    pub(crate) fn count(&self, combination: CombinationId) -> i64 {
        let place = self.0.binary_search_by_key(&combination, |entry| entry.0);
        place.map_or(0, |place| self.0[place].1)
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (CombinationId, i64)> + Clone {
        self.0.iter().copied()
    }

    /// The part among the combinations with these indices.
    #[cfg(feature = "cli")]
    pub(crate) fn within(&self, indices: std::ops::Range<usize>) -> impl Iterator<Item = (CombinationId, i64)> {
        let [start, end] =
            [indices.start, indices.end].map(|index| self.0.partition_point(|entry| entry.0.index() < index));
        self.0[start..end].iter().copied()
    }

    /// The part among the first combinations.
    pub(crate) fn before(&self, end: usize) -> Self {
        Self(self.0[..self.0.partition_point(|entry| entry.0.index() < end)].to_vec())
    }

    /// The change of each count from another selection to this one.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.iter().chain(other.iter().map(|(combination, count)| (combination, -count))).collect()
    }
}

/// Counts of one combination add up.
impl FromIterator<(CombinationId, i64)> for Selection {
    fn from_iter<Entries: IntoIterator<Item = (CombinationId, i64)>>(entries: Entries) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_unstable();
        entries.dedup_by(|later, earlier| {
            let repeated = later.0 == earlier.0;
            if repeated {
                earlier.1 += later.1;
            }
            repeated
        });
        entries.retain(|entry| entry.1 != 0);
        Self(entries)
    }
}
