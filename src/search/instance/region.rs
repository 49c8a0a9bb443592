//! Narrower counts for an instance's combinations, in little memory.

use super::Instance;
use crate::problem::Counts;
use crate::search::bits::members;

#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// A bit for each combination that may be taken.
    alive: Vec<u64>,
    /// Those whose counts are not the instance's, in rising order.
    narrowed: Vec<(u32, Counts)>,
}

impl Region {
    /// The region with these counts, which come in rising order. All other combinations are left out.
    pub(crate) fn new(instance: &Instance, counts: impl Iterator<Item = (usize, Counts)>) -> Self {
        let mut region = Self { alive: vec![0; instance.len().div_ceil(64)], narrowed: Vec::new() };
        for (combination, counts) in counts.filter(|(_, counts)| counts.most > 0) {
            region.alive[combination / 64] |= 1 << (combination % 64);
            if counts != Counts::up_to(instance.combinations[combination].most) {
                region.narrowed.push((combination as u32, counts));
            }
        }
        region
    }

    /// Each combination that may be taken, with its counts.
    pub(crate) fn counts<'a>(&'a self, instance: &'a Instance) -> impl Iterator<Item = (usize, Counts)> {
        let mut narrowed = self.narrowed.iter().peekable();
        members(&self.alive).map(move |combination| match narrowed.next_if(|(own, _)| *own as usize == combination) {
            Some(&(_, counts)) => (combination, counts),
            None => (combination, Counts::up_to(instance.combinations[combination].most)),
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.alive[..]) + size_of_val(&self.narrowed[..])
    }
}
