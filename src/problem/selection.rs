//! A choice of combinations.

use super::{CombinationId, Member, tidy};

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Selection {
    /// The combinations taken, in rising order, each with its non-zero count.
    counts: Vec<(CombinationId, i64)>,
    /// The same for the members of families that are not listed. Their pieces are among the counts.
    members: Vec<(Member, i64)>,
}

impl Selection {
    pub(crate) fn count(&self, combination: CombinationId) -> i64 {
        let place = self.counts.binary_search_by_key(&combination, |entry| entry.0);
        place.map_or(0, |place| self.counts[place].1)
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (CombinationId, i64)> + Clone {
        self.counts.iter().copied()
    }

    pub(crate) fn members(&self) -> &[(Member, i64)] {
        &self.members
    }

    pub(crate) fn count_of(&self, member: &Member) -> i64 {
        self.members.binary_search_by(|entry| entry.0.cmp(member)).map_or(0, |place| self.members[place].1)
    }

    /// The same counts with these members, of which repeats add up. See [`super::Problem::recounted`].
    pub(crate) fn with_members(self, members: impl IntoIterator<Item = (Member, i64)>) -> Self {
        Self { members: added_up(members), ..self }
    }

    /// The part among the combinations with these indices.
    #[cfg(feature = "cli")]
    pub(crate) fn within(&self, indices: std::ops::Range<usize>) -> impl Iterator<Item = (CombinationId, i64)> {
        let [start, end] =
            [indices.start, indices.end].map(|index| self.counts.partition_point(|entry| entry.0.index() < index));
        self.counts[start..end].iter().copied()
    }

    /// The part among the first combinations.
    pub(crate) fn before(&self, end: usize) -> Self {
        let counts = self.counts[..self.counts.partition_point(|entry| entry.0.index() < end)].to_vec();
        Self { counts, members: self.members.clone() }
    }

    /// The change of each count from another selection to this one.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        let counts = self.iter().chain(other.iter().map(|(combination, count)| (combination, -count)));
        let dropped = other.members.iter().map(|(member, count)| (member.clone(), -count));
        Self::from_iter(counts).with_members(self.members.iter().cloned().chain(dropped))
    }
}

/// Counts of one combination add up.
impl FromIterator<(CombinationId, i64)> for Selection {
    fn from_iter<Entries: IntoIterator<Item = (CombinationId, i64)>>(entries: Entries) -> Self {
        Self { counts: added_up(entries), members: Vec::new() }
    }
}

fn added_up<Key: Ord>(entries: impl IntoIterator<Item = (Key, i64)>) -> Vec<(Key, i64)> {
    let mut entries: Vec<_> = entries.into_iter().collect();
    tidy(&mut entries);
    entries
}
