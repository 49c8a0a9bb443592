//! Lets one combination stand for others whose counts always equal its own.

use super::{Combination, Instance, Sparse};
use crate::problem::{CombinationId, Selection};

/// A float holds every whole number up to this, and so no cost or amount of an instance is larger.
const LARGEST_NUMBER: i128 = 1 << 53;

/// A combination that has left the instance, and that is taken once more whenever its leader is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tie {
    pub follower: CombinationId,
    /// It follows no other.
    leader: CombinationId,
    /// What was taken of the leader before they were tied.
    start: i64,
}

impl Tie {
    /// What the tie adds to the follower in a selection.
    pub(super) fn count(self, selection: &Selection) -> i64 {
        selection.count(self.leader) - self.start
    }
}

impl Instance {
    /// The instance in which each combination has the count of its leader. That is itself, or an earlier one that leads
    /// itself. `None` if a number would grow too large, or some are tied already.
    pub(crate) fn tied(&self, leaders: &[usize]) -> Option<Self> {
        if !self.footing.ties.is_empty() {
            return None;
        }
        let fit = |number: i128| (number.abs() <= LARGEST_NUMBER).then_some(number as i64);
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&own| leaders[own]);
        let (mut matrix, mut combinations, mut ties) = (Sparse::default(), Vec::new(), Vec::new());
        let (taken, mut entries) = (self.lift(std::iter::empty()), Vec::new());
        for group in order.chunk_by(|&one, &other| leaders[one] == leaders[other]) {
            let members = || group.iter().map(|&own| self.combinations[own]);
            let leader = self.combinations[group[0]].origin;
            ties.extend(members().skip(1).map(|own| Tie { follower: own.origin, leader, start: taken.count(leader) }));
            let cost = fit(members().map(|own| i128::from(own.cost)).sum())?;
            combinations.push(Combination { cost, most: members().map(|own| own.most).min()?, origin: leader });
            entries.clear();
            entries.extend(group.iter().flat_map(|&own| self.matrix.entries(own)));
            entries.sort_unstable();
            for shared in entries.chunk_by(|(one, _), (other, _)| one == other) {
                let (item, _) = shared[0];
                match fit(shared.iter().map(|&(_, amount)| i128::from(amount)).sum())? {
                    0 => {}
                    amount => matrix.push(item as u32, amount),
                }
            }
            matrix.end_line();
        }
        let footing = super::Footing { ties: ties.into(), ..self.footing.clone() };
        Some(Self::new(matrix, combinations, self.items.clone(), footing))
    }
}
