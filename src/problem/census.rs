//! How many members some families have.
//!
//! A dynamic program counts the walks that reach each state, a move or a part at a time. Where the states are too many
//! it goes on with a sample of them, each standing for those left out, as in Knuth's estimate of the size of a tree.

use std::fmt;

use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::walker::{State, Walker};
use super::{Families, Family, Form};
use crate::source::grouped;

/// The work for all families together, in the units of [`State::work`].
const WORK: u64 = 30_000_000;
/// Floats add up whole numbers below this exactly.
const LARGEST_EXACT: f64 = (1u64 << 53) as f64;

/// A number of members.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Size {
    Exactly(u64),
    /// An estimate of its logarithm to base 10.
    About(f64),
    /// No sample led to a member.
    Unknown,
}

impl Size {
    /// Its logarithm to base 10.
    pub(crate) fn digits(self) -> Option<f64> {
        match self {
            Self::Exactly(count) => Some((count as f64).log10()),
            Self::About(digits) => Some(digits),
            Self::Unknown => None,
        }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        if let (Self::Exactly(one), Self::Exactly(other)) = (self, other)
            && let Some(sum) = one.checked_add(other)
        {
            return Self::Exactly(sum);
        }
        let Some((one, other)) = self.digits().zip(other.digits()) else { return Self::Unknown };
        Self::About(one.max(other) + (1.0 + 10f64.powf(-(one - other).abs())).log10())
    }

    /// Without a few members, which do not change an order of magnitude.
    pub(crate) fn less(self, few: u64) -> Self {
        if let Self::Exactly(count) = self { Self::Exactly(count.saturating_sub(few)) } else { self }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exactly(count) => formatter.write_str(&grouped(*count)),
            Self::About(digits) => write!(formatter, "about 10^{:.0}", digits.max(0.0)),
            Self::Unknown => formatter.write_str("an unknown number"),
        }
    }
}

impl Families {
    /// The size of each. After a stop the rest are unknown.
    pub(crate) fn sizes(&self, should_stop: &dyn Fn() -> bool) -> Vec<Size> {
        let work = WORK / self.all.len().max(1) as u64;
        self.all
            .iter()
            .map(|family| if should_stop() { Size::Unknown } else { size(family, work, should_stop) })
            .collect()
    }
}

/// Counts with ever larger samples, for as long as the work allows.
pub(super) fn size(family: &Family, work: u64, should_stop: &dyn Fn() -> bool) -> Size {
    const GROWTH: u64 = 4;
    let (walker, mut sample, mut best) = (Walker::new(family), 4, Size::Unknown);
    loop {
        let mut census = Census {
            walker: &walker,
            random: Rng::with_seed(sample as u64),
            sample,
            found: 0.0,
            scale: 0.0,
            is_exact: true,
            work: 0,
        };
        // Even the smallest sample gets a fair try, however many families share the work.
        let Some(size) = census.count(if sample == 4 { WORK } else { 2 * work }, should_stop) else { return best };
        best = if size == Size::Unknown { best } else { size };
        if census.is_exact || GROWTH * census.work > work {
            return best;
        }
        sample *= GROWTH as usize;
    }
}

/// Each state with the number of walks that it stands for.
type Level = IndexMap<State, f64, FxBuildHasher>;

struct Census<'a> {
    walker: &'a Walker<'a>,
    random: Rng,
    sample: usize,
    found: f64,
    /// The power of ten that has been taken out of every number, so that none overflows.
    scale: f64,
    is_exact: bool,
    work: u64,
}

impl Census<'_> {
    /// `None` if the work runs out.
    fn count(&mut self, work: u64, should_stop: &dyn Fn() -> bool) -> Option<Size> {
        let mut level: Level = self.walker.start().into_iter().map(|start| (start, 1.0)).collect();
        let (family, mut part) = (self.walker.family, 0);
        while !level.is_empty() && (family.form != Form::Packs || part < family.moves.len()) {
            level = match family.form {
                Form::Paths { .. } => self.after_a_step(level),
                Form::Packs => self.after_a_part(level, part as u32, work)?,
            };
            part += 1;
            self.thin(&mut level);
            if self.work > work || should_stop() {
                return None;
            }
        }
        Some(match self.found {
            found if self.is_exact && self.scale == 0.0 && found < LARGEST_EXACT => Size::Exactly(found as u64),
            0.0 => Size::Unknown,
            found => Size::About(found.log10() + self.scale),
        })
    }

    fn moved(&mut self, state: &State, choice: u32, walks: f64) -> Option<State> {
        let next = self.walker.after(state, choice);
        self.work += next.as_ref().map_or(2, |next| 2 * next.work());
        self.found += if self.walker.is_member(next.as_ref()?) { walks } else { 0.0 };
        next
    }

    fn after_a_step(&mut self, level: Level) -> Level {
        let mut next = Level::default();
        for (state, walks) in level {
            for &choice in self.walker.choices(&state) {
                if let Some(reached) = self.moved(&state, choice, walks).filter(|own| own.place != Family::END) {
                    *next.entry(reached).or_default() += walks;
                }
            }
        }
        next
    }

    /// Each pack with any number of one more part. Which part came last then no longer matters.
    fn after_a_part(&mut self, level: Level, part: u32, work: u64) -> Option<Level> {
        let mut next = Level::default();
        for (state, walks) in level {
            let mut held = Some(state);
            while let Some(mut state) = held {
                held = self.moved(&state, part, walks);
                (state.place, state.copies) = (0, 0);
                self.work += state.work();
                *next.entry(state).or_default() += walks;
                if self.work > work {
                    return None;
                }
            }
        }
        Some(next)
    }

    /// Keeps about a sample's worth of states. Half of that goes by their walks, and half to all alike, since a state
    /// that few walks reach may have the most members ahead.
    fn thin(&mut self, level: &mut Level) {
        let (count, total) = (level.len() as f64, level.values().sum::<f64>());
        if level.len() > self.sample {
            let (half, mut due) = (self.sample as f64 / 2.0, self.random.f64());
            self.is_exact = false;
            level.retain(|_, walks| {
                let chance = (half * (*walks / total + 1.0 / count)).min(1.0);
                *walks /= chance;
                due += chance;
                let is_kept = due >= 1.0;
                due -= f64::from(is_kept);
                is_kept
            });
        }
        if total > 1e200 {
            level.values_mut().chain([&mut self.found]).for_each(|walks| *walks /= 1e100);
            self.scale += 100.0;
        }
    }
}
