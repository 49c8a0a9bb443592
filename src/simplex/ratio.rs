//! The dual ratio test, with bound flipping and Harris's tolerance.
//!
//! As the dual step grows, reduced costs change sign one after another. Each such column can be
//! flipped to its other bound, which uses up some of the leaving row's infeasibility. The column at
//! which none is left enters. The scan keeps a shrinking limit on the step, so it collects few columns.

use super::Simplex;
use super::kernels::{LANES, Scan};

#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub variable: u32,
    step: f64,
    /// The size of its entry in the pivot row.
    size: f64,
    /// The infeasibility that flipping it removes.
    relief: f64,
}

impl Simplex {
    /// The entering variable, if there is one. `self.breakpoints` is left with those to flip.
    pub(super) fn choose_entering(&mut self, infeasibility: f64) -> Option<usize> {
        let infeasibility = infeasibility - 0.5 * super::PRIMAL_TOLERANCE;
        self.collect_breakpoints(infeasibility);
        let (points, tolerance) = (&mut self.breakpoints, self.dual_tolerance);
        let last = blocking(points, infeasibility)?;
        // Among the near ties at the end, the largest entry is the safest pivot.
        let reach = points[last..].iter().fold(f64::MAX, |reach, point| reach.min(point.step + tolerance / point.size));
        let tied = |point: &Breakpoint| point.step <= reach && point.step + tolerance / point.size >= points[last].step;
        let mut chosen = last;
        for (place, point) in points.iter().enumerate().filter(|(_, point)| tied(point)) {
            if point.size > points[chosen].size {
                chosen = place;
            }
        }
        // A shorter step is better than a tiny pivot.
        let wanted = 0.02 * points[..=chosen].iter().fold(0.0, |largest, point| point.size.max(largest)).min(1.0);
        chosen = (0..=chosen).rev().find(|&place| points[place].size >= wanted).unwrap_or(chosen);
        let entering = points[chosen];
        points.truncate(chosen.min(last));
        points.retain(|point| (entering.step - point.step) * point.size > tolerance);
        Some(entering.variable as usize)
    }

    fn collect_breakpoints(&mut self, infeasibility: f64) {
        let scan = Scan {
            entries: self.pivot_row.as_chunks().0,
            directions: self.state.directions.as_chunks().0,
            reduced: self.state.reduced.as_chunks().0,
            smallest_pivot: 1e-8,
        };
        let points = &mut self.breakpoints;
        points.clear();
        let (mut limit, mut start, mut review_at) = (1e30, 0, 16);
        while let Some((chunk, mut mask)) = scan.next(start, limit) {
            start = chunk + 1;
            while mask != 0 {
                let variable = chunk * LANES + mask.trailing_zeros() as usize;
                mask &= mask - 1;
                let size = self.pivot_row[variable].abs();
                let inverse = 1.0 / size;
                let step = (self.state.reduced[variable] * self.state.directions[variable]).max(0.0) * inverse;
                let is_held = !self.flips_up && self.state.directions[variable] > 0.0;
                let relief = if is_held {
                    f64::INFINITY
                } else {
                    size * (self.state.upper[variable] - self.state.lower[variable])
                };
                if relief >= infeasibility {
                    limit = f64::min(limit, step + self.dual_tolerance * inverse);
                }
                points.push(Breakpoint { variable: variable as u32, step, size, relief });
            }
            if points.len() >= review_at {
                self.work += 20 * points.len() as u64;
                points.retain(|point| point.step <= limit);
                if let Some(last) = blocking(points, infeasibility) {
                    limit = limit.min(points[last].step + self.dual_tolerance / points[last].size);
                    points.truncate(points.partition_point(|point| point.step <= limit));
                }
                review_at = 2 * points.len() + 16;
            }
        }
        points.retain(|point| point.step <= limit);
    }
}

/// Sorts the breakpoints, and finds the first that cannot be passed.
fn blocking(points: &mut [Breakpoint], infeasibility: f64) -> Option<usize> {
    points.sort_unstable_by_key(|point| (point.step.to_bits(), point.variable));
    let mut left = infeasibility;
    points.iter().position(|point| {
        left -= point.relief;
        left <= 0.0
    })
}
