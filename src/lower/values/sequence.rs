//! Lists that are never held in memory: ranges, and the ways to choose from a list.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::value::{List, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choosing {
    Subsets,
    Multisets,
    Permutations,
}

pub(crate) enum Source {
    /// With its first element.
    Range(i64),
    Choices(Choosing, Rc<List>, RangeInclusive<usize>),
}

pub(crate) struct Sequence {
    pub source: Source,
    pub length: u64,
}

impl Choosing {
    /// The number of ways to choose `size` of `count`, or `u64::MAX` if it is more.
    pub(crate) fn count(self, count: usize, size: usize) -> u64 {
        let pool = if self == Self::Multisets { (count + size).saturating_sub(usize::from(size > 0)) } else { count };
        let Some(left) = pool.checked_sub(size) else { return 0 };
        let steps = if self == Self::Permutations { size } else { size.min(left) };
        let next = |ways: u64, step: usize| {
            let divisor = if self == Self::Permutations { 1 } else { step as u128 + 1 };
            u64::try_from(u128::from(ways) * (pool - step) as u128 / divisor).ok()
        };
        (0..steps).try_fold(1, next).unwrap_or(u64::MAX)
    }

    /// Moves to the next choice of places in the dictionary's order. Returns the first place that changed.
    #[inline]
    fn advance(self, places: &mut [usize], count: usize) -> Option<usize> {
        let size = places.len();
        if self == Self::Permutations {
            let free_above = |used: &[usize], least: usize| (least..count).find(|place| !used.contains(place));
            let (changed, next) =
                (0..size).rev().find_map(|at| Some((at, free_above(&places[..at], places[at] + 1)?)))?;
            places[changed] = next;
            for at in changed + 1..size {
                places[at] = free_above(&places[..at], 0)?;
            }
            return Some(changed);
        }
        let gap = usize::from(self == Self::Subsets);
        let changed = (0..size).rev().find(|&at| places[at] + 1 + gap * (size - 1 - at) < count)?;
        places[changed] += 1;
        for at in changed + 1..size {
            places[at] = places[at - 1] + gap;
        }
        Some(changed)
    }
}

impl Sequence {
    pub(crate) fn extent(&self) -> (u64, u32) {
        match &self.source {
            Source::Range(_) => (self.length + 1, 1),
            Source::Choices(_, list, _) => (self.length.saturating_mul(list.weight), list.depth + 1),
        }
    }

    /// Visits each element, with the steps that it took to make.
    pub(crate) fn each<Halt>(&self, mut visit: impl FnMut(Value, u64) -> Result<(), Halt>) -> Result<(), Halt> {
        let (choosing, pool, sizes) = match &self.source {
            Source::Range(first) => {
                return (0..self.length as i64).try_for_each(|step| visit(Value::Number((first + step).into()), 1));
            }
            Source::Choices(choosing, list, sizes) => (*choosing, &list.elements, sizes.clone()),
        };
        for size in sizes.filter(|&size| choosing.count(pool.len(), size) > 0) {
            let mut places: Vec<usize> =
                (0..size).map(|at| if choosing == Choosing::Multisets { 0 } else { at }).collect();
            let fresh =
                |places: &[usize]| Rc::new(List::new(places.iter().map(|&place| pool[place].clone()).collect()));
            let mut choice = fresh(&places);
            loop {
                visit(Value::List(Rc::clone(&choice)), 1 + size as u64)?;
                let Some(changed) = choosing.advance(&mut places, pool.len()) else { break };
                // Most loops do not keep the list, so it can serve again.
                match Rc::get_mut(&mut choice) {
                    Some(list) => {
                        (changed..size).for_each(|at| list.elements[at].assign(&pool[places[at]]));
                        list.measure();
                    }
                    None => choice = fresh(&places),
                }
            }
        }
        Ok(())
    }
}
