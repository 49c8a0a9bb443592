//! Proposes weights for the links, by Barahona and Anbil's volume algorithm.
//!
//! It steps from the best weights along what the mean of the recent packings lacks. That mean also guides the splits.

use super::remainder::{Link, Remainder, SHIFT};

const UNIT: f64 = (1u64 << SHIFT) as f64;

#[derive(Default)]
pub(super) struct Ascent {
    /// By link of the remainder: the best weights, and those to try next.
    pub best: Vec<i64>,
    pub trial: Vec<i64>,
    pub bound: i64,
    /// The mean loads, and the mean counts of the open combinations.
    loads: Vec<f64>,
    pub counts: Vec<f32>,
    /// The share of the way to the target that a step would go if the bound were linear.
    pace: f64,
    steps: u32,
    misses: u32,
}

/// How fast the bound rises with a link's weight, for amounts of at most 1.
fn slope(link: &Link, weight: i64, load: f64) -> f64 {
    let limit = match weight {
        1.. => link.lower as f64,
        0 => load.clamp(link.lower as f64, link.upper as f64),
        _ => link.upper as f64,
    };
    (limit - load) / link.largest_amount as f64
}

impl Ascent {
    pub(super) fn start(&mut self, remainder: &Remainder, weights: &[i64], pace: f64) {
        self.trial.clear();
        self.trial.extend(remainder.links.iter().map(|link| weights[link.index]));
        (self.bound, self.pace, self.steps, self.misses) = (i64::MIN, pace, 0, 0);
    }

    /// Takes in the bound of the trial, whose packing is in the remainder.
    pub(super) fn hear(&mut self, remainder: &Remainder, bound: i64) {
        self.steps += 1;
        if self.steps == 1 {
            self.loads.clear();
            self.loads.extend(remainder.loads.iter().map(|&load| load as f64));
            self.counts.clear();
            self.counts.extend(remainder.counts.iter().map(|&count| count as f32));
            self.best.clone_from(&self.trial);
            self.bound = bound;
            return;
        }
        let (mut new, mut old, mut both) = (0.0, 0.0, 0.0);
        for (((link, &weight), &load), &mean) in
            remainder.links.iter().zip(&self.trial).zip(&remainder.loads).zip(&self.loads)
        {
            let (one, other) = (slope(link, weight, load as f64), slope(link, weight, mean));
            (new, old, both) = (new + one * one, old + other * other, both + one * other);
        }
        // The share that makes the mean's slope shortest.
        let share = ((old - both) / (new + old - 2.0 * both + 1e-9)).clamp(0.05, 0.3);
        self.loads.iter_mut().zip(&remainder.loads).for_each(|(mean, &load)| *mean += share * (load as f64 - *mean));
        let share = share as f32;
        self.counts
            .iter_mut()
            .zip(&remainder.counts)
            .for_each(|(mean, &count)| *mean += share * (count as f32 - *mean));
        if bound > self.bound {
            self.best.clone_from(&self.trial);
            (self.bound, self.misses) = (bound, 0);
            self.pace *= if both > 0.0 { 1.5 } else { 1.0 };
        } else {
            self.misses += 1;
            if self.misses.is_multiple_of(4) {
                self.pace *= 0.66;
            }
        }
    }

    /// Makes the next trial. `lack` is how far the best bound is from its target.
    pub(super) fn step(&mut self, remainder: &Remainder, lack: f64, largest: i64) {
        let slopes = remainder.links.iter().zip(&self.best).zip(&self.loads);
        let slopes = slopes.map(|((link, &weight), &load)| (link, weight, slope(link, weight, load)));
        let norm: f64 = slopes.clone().map(|(.., slope)| slope * slope).sum();
        let length = self.pace * lack * UNIT / (norm + 0.1);
        for (trial, (link, weight, slope)) in self.trial.iter_mut().zip(slopes) {
            let (least, most) =
                (if link.binds_above { -largest } else { 0 }, if link.binds_below { largest } else { 0 });
            *trial = weight.saturating_add((length * slope / link.largest_amount as f64) as i64).clamp(least, most);
        }
    }
}

pub(super) fn in_cost(bound: i64) -> f64 {
    bound as f64 / UNIT
}
