//! The most that a knapsack can gain, and how much less with each member on its other side, by dynamic programming.
//!
//! Gains are rounded up until they add up in 32 bits, so no result is too low.

#![deny(clippy::float_arithmetic)]

/// What it costs to pack a member that does not fit. A few of these still add up in a word.
pub(super) const IMPOSSIBLE: i64 = 1 << 61;

/// A member that gains, and that fits alone.
#[derive(Clone, Copy)]
struct Gainer {
    place: usize,
    size: usize,
    gain: i64,
}

/// Its lists are kept from one knapsack to the next.
#[derive(Default)]
pub(super) struct Table {
    gainers: Vec<Gainer>,
    /// Gains are divided by two to this power.
    shift: u32,
    /// Line `k` has the most that the first `k` gainers gain within each room.
    lines: Vec<i32>,
    /// The same for the gainers after the one in hand, and space for the next such line.
    later: [Vec<i32>; 2],
    pub work: u64,
}

/// Fills a line from the one before it, for the rooms from `first` on.
#[inline]
fn extend(before: &[i32], after: &mut [i32], first: usize, size: usize, gain: i32) {
    let fits = first.max(size);
    after[first..fits].copy_from_slice(&before[first..fits]);
    for ((best, &without), &rest) in after[fits..].iter_mut().zip(&before[fits..]).zip(&before[fits - size..]) {
        // The shift has made room for the sum of all gains.
        *best = without.max(rest.wrapping_add(gain));
    }
}

impl Table {
    /// Lists the gainers.
    fn gather(&mut self, sizes: &[usize], excesses: &[i64], room: usize) {
        self.gainers.clear();
        for (place, (&size, &excess)) in sizes.iter().zip(excesses).enumerate() {
            if excess < 0 && size <= room {
                self.gainers.push(Gainer { place, size, gain: -excess });
            }
        }
        self.work += 30 + sizes.len() as u64 + 12 * self.gainers.len() as u64;
    }

    fn rounded(&self, gainer: Gainer) -> i32 {
        ((gainer.gain - 1) >> self.shift) as i32 + 1
    }

    /// Fills the lines. Unless `is_whole`, it passes over the rooms that the last line's widest does not depend on.
    fn fill(&mut self, room: usize, is_whole: bool) {
        let total: i64 = self.gainers.iter().map(|own| own.gain).sum();
        self.shift = (total + 1).ilog2().saturating_sub(29);
        let (width, mut rest) = (room + 1, self.gainers.iter().map(|own| own.size).sum::<usize>());
        self.lines.resize(self.lines.len().max(width * (self.gainers.len() + 1)), 0);
        self.lines[..width].fill(0);
        for (index, &gainer) in self.gainers.iter().enumerate() {
            rest -= gainer.size;
            let (first, gain) = (if is_whole { 0 } else { room.saturating_sub(rest) }, self.rounded(gainer));
            let (before, after) = self.lines[index * width..][..2 * width].split_at_mut(width);
            extend(before, after, first, gainer.size, gain);
            self.work += 15 + (width - first) as u64 / 4;
        }
    }

    /// Returns the most that can be gained, and sets the count of each member that is packed for it to 1.
    pub(super) fn pack(&mut self, sizes: &[usize], excesses: &[i64], room: usize, counts: &mut [i64]) -> i64 {
        self.gather(sizes, excesses, room);
        // One that leaves room for no other, such as a depot's staying shut, needs no table.
        let smallest = self.gainers.iter().map(|own| own.size).min().unwrap_or(0);
        let alone = self.gainers.extract_if(.., |own| own.size + smallest > room).max_by_key(|own| own.gain);
        let (size, total) = self.gainers.iter().fold((0, 0), |(size, total), own| (size + own.size, total + own.gain));
        let needs_table = size > room && alone.is_none_or(|alone| alone.gain < total);
        let (width, mut left) = (room + 1, room);
        let together = if needs_table {
            self.fill(room, false);
            i64::from(self.lines[self.gainers.len() * width + room]) << self.shift
        } else {
            total
        };
        if let Some(alone) = alone.filter(|alone| alone.gain >= together) {
            counts[alone.place] = 1;
            return alone.gain;
        }
        for (index, gainer) in self.gainers.iter().enumerate().rev() {
            if !needs_table || self.lines[(index + 1) * width + left] > self.lines[index * width + left] {
                counts[gainer.place] = 1;
                left -= gainer.size;
            }
        }
        together
    }

    /// For each member, the most that can be gained if its count is not the one in `counts`.
    pub(super) fn alternatives(
        &mut self,
        sizes: &[usize],
        excesses: &[i64],
        room: usize,
        counts: &[i64],
        gains: &mut [i64],
    ) {
        self.gather(sizes, excesses, room);
        self.fill(room, true);
        let width = room + 1;
        let all = &self.lines[self.gainers.len() * width..][..width];
        for ((gain, &size), &excess) in gains.iter_mut().zip(sizes).zip(excesses) {
            *gain = room.checked_sub(size).map_or(-IMPOSSIBLE, |left| (i64::from(all[left]) << self.shift) - excess);
        }
        let [mut later, mut next] = std::mem::take(&mut self.later);
        later.clear();
        [&mut later, &mut next].into_iter().for_each(|line| line.resize(width, 0));
        for (index, &gainer) in self.gainers.iter().enumerate().rev() {
            let (left, own) = if counts[gainer.place] == 1 { (room, 0) } else { (room - gainer.size, gainer.gain) };
            let earlier = &self.lines[index * width..][..=left];
            let shared = earlier.iter().zip(later[..=left].iter().rev()).map(|(one, other)| one.wrapping_add(*other));
            gains[gainer.place] = (i64::from(shared.fold(0, i32::max)) << self.shift) + own;
            extend(&later, &mut next, 0, gainer.size, self.rounded(gainer));
            std::mem::swap(&mut later, &mut next);
        }
        self.work += (self.gainers.len() * (30 + width / 2) + 3 * sizes.len()) as u64;
        self.later = [later, next];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_gain_is_below_that_of_enumeration_and_small_ones_are_exact() {
        let (mut random, mut table) = (fastrand::Rng::with_seed(1), Table::default());
        for _ in 0..3000 {
            let (length, room, largest) = (random.usize(0..9), random.usize(0..30), [9, 1 << 45][random.usize(..2)]);
            let sizes: Vec<usize> = (0..length).map(|_| random.usize(0..20)).collect();
            let excesses: Vec<i64> = (0..length).map(|_| random.i64(-largest..largest / 3)).collect();
            let members = |set: usize| (0..length).filter(move |own| set >> own & 1 == 1);
            let fitting = (0..1 << length).filter(|&set| members(set).map(|own| sizes[own]).sum::<usize>() <= room);
            let gain = |set: usize| -members(set).map(|own| excesses[own]).sum::<i64>();
            let is_near = |found: i64, truth: i64| (truth..=truth + (largest >> 20)).contains(&found);
            let (mut counts, mut gains) = (vec![0; length], vec![0; length]);
            let best = table.pack(&sizes, &excesses, room, &mut counts);
            let packed = (0..length).map(|own| (counts[own] as usize) << own).sum();
            assert!(is_near(best, fitting.clone().map(gain).max().unwrap()));
            assert!(is_near(best, gain(packed)) && fitting.clone().any(|set| set == packed));
            table.alternatives(&sizes, &excesses, room, &counts, &mut gains);
            for (own, found) in gains.into_iter().enumerate() {
                let others = fitting.clone().filter(|set| (set ^ packed) >> own & 1 == 1);
                assert!(is_near(found, others.map(gain).max().unwrap_or(-IMPOSSIBLE)));
            }
        }
    }
}
