//! What splits have done to the bound, from which their next effect is predicted.

use rustc_hash::FxHashMap;

use super::split::{Key, Proposal, Side};
use crate::search::frame::Frame;

/// The most splits remembered, which keeps memory flat in a long search.
const MOST_REMEMBERED: usize = 20_000;

/// The mean rise of the bound for each unit by which a side moved the relaxation.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f32,
    count: f32,
}

/// What one side of a split did.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lesson {
    key: Key,
    side: Side,
    rate: f32,
}

/// A side that is about to be evaluated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    key: Key,
    side: Side,
    distance: f64,
    objective: f64,
}

impl Trial {
    pub(super) fn new(proposal: Proposal, side: Side, frame: &Frame, objective: f64) -> Self {
        Self { key: proposal.split.key(frame), side, distance: distance(proposal, side), objective }
    }

    pub(super) fn lesson(self, objective: f64) -> Lesson {
        let rate = (objective - self.objective).max(0.0) / self.distance.max(1e-3);
        Lesson { key: self.key, side: self.side, rate: rate as f32 }
    }
}

fn distance(proposal: Proposal, side: Side) -> f64 {
    [proposal.fraction, 1.0 - proposal.fraction][side]
}

#[derive(Clone, Copy)]
pub(super) struct Forecast {
    /// Of the bound, by side.
    pub rises: [f64; 2],
    /// The number of lessons behind the less known side.
    pub lessons: f32,
}

#[derive(Clone, Default)]
pub(super) struct History {
    splits: FxHashMap<Key, [Mean; 2]>,
    all_counts: [Mean; 2],
    all_pairs: [Mean; 2],
}

impl History {
    pub(super) fn learn(&mut self, Lesson { key, side, rate }: Lesson) {
        if self.splits.len() >= MOST_REMEMBERED {
            self.splits.retain(|_, means| means[Side::Lower].count + means[Side::Upper].count > 4.0);
            for mean in self.splits.values_mut().flatten() {
                *mean = Mean { sum: mean.sum / 2.0, count: mean.count / 2.0 };
            }
        }
        let overall = if key.is_pair() { &mut self.all_pairs } else { &mut self.all_counts };
        for means in [self.splits.entry(key).or_default(), overall] {
            means[side] = Mean { sum: means[side].sum + rate, count: means[side].count + 1.0 };
        }
    }

    pub(super) fn forecast(&self, key: Key, proposal: Proposal) -> Forecast {
        let own = self.splits.get(&key).copied().unwrap_or_default();
        let overall = if key.is_pair() { self.all_pairs } else { self.all_counts };
        let rise = |side: Side| {
            let mean = if own[side].count > 0.0 { own[side] } else { overall[side] };
            distance(proposal, side) * if mean.count > 0.0 { f64::from(mean.sum / mean.count) } else { 1.0 }
        };
        let lessons = own[Side::Lower].count.min(own[Side::Upper].count);
        Forecast { rises: [Side::Lower, Side::Upper].map(rise), lessons }
    }
}
