//! The loops over every row or column of a pivot, in a plain and a vector version.
//!
//! The version is chosen at run time. Both do the same operations in the same order, without fused
//! multiplication, so a search takes the same path on every processor.

/// Columns are priced and scanned this many at a time.
pub(super) const LANES: usize = 8;

/// Compiles a plain loop a second time for AVX2, and calls that copy where the processor has it.
macro_rules! vectorised {
    ($(#[$doc:meta])* fn $name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)? $body:block) => {
        mod $name {
            #[allow(unused_imports)]
            use super::*;

            #[inline(always)]
            pub(super) fn plain($($argument: $kind),*) $(-> $result)? $body

            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2")]
            pub(super) fn wide($($argument: $kind),*) $(-> $result)? {
                plain($($argument),*)
            }
        }

        $(#[$doc])*
        #[inline]
        pub(super) fn $name($($argument: $kind),*) $(-> $result)? {
            #[cfg(target_arch = "x86_64")]
            if is_x86_feature_detected!("avx2") {
                // SAFETY: the body is safe code, and the processor has the feature that it was compiled for.
                return unsafe { $name::wide($($argument),*) };
            }
            $name::plain($($argument),*)
        }
    };
}

vectorised! {
    /// `target -= factor * source`.
    fn subtract_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
        for (target, source) in target.iter_mut().zip(source) {
            *target -= factor * source;
        }
    }
}

vectorised! {
    /// [`subtract_scaled`] on two targets, which reads the source once.
    fn subtract_scaled_twice(first: &mut [f64], second: &mut [f64], factors: [f64; 2], source: &[f64]) {
        for ((first, second), source) in first.iter_mut().zip(second).zip(source) {
            *first -= factors[0] * source;
            *second -= factors[1] * source;
        }
    }
}

vectorised! {
    fn dot(left: &[f64], right: &[f64]) -> f64 {
        let ((left_chunks, left_rest), (right_chunks, right_rest)) =
            (left.as_chunks::<LANES>(), right[..left.len()].as_chunks::<LANES>());
        let mut sums = [0.0; LANES];
        for (left, right) in left_chunks.iter().zip(right_chunks) {
            for lane in 0..LANES {
                sums[lane] += left[lane] * right[lane];
            }
        }
        sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
    }
}

vectorised! {
    /// Gives each row its squared infeasibility over its edge weight, and returns the largest of these scores.
    fn score_rows(scores: &mut [f64], values: &[f64], bounds: [&[f64]; 2], edges: &[f64], tolerance: f64) -> f64 {
        let length = scores.len();
        let (values, lower, upper, edges) =
            (&values[..length], &bounds[0][..length], &bounds[1][..length], &edges[..length]);
        // Scores are never negative, so their bits order as they do, and an integer maximum vectorises.
        let mut largest = 0;
        for row in 0..length {
            let (below, above) = (lower[row] - values[row], values[row] - upper[row]);
            let excess = if below > above { below } else { above };
            let score = excess * excess / edges[row];
            scores[row] = if excess > tolerance { score } else { 0.0 };
            largest = largest.max(scores[row].to_bits() as i64);
        }
        f64::from_bits(largest as u64)
    }
}

vectorised! {
    /// The steepest-edge update of Forrest and Goldfarb.
    fn update_edges(edges: &mut [f64], column: &[f64], products: &[f64], pivot: f64, pivot_edge: f64) {
        let inverse = 1.0 / pivot;
        for ((edge, entry), product) in edges.iter_mut().zip(column).zip(products) {
            let ratio = entry * inverse;
            let updated = *edge + ratio * (ratio * pivot_edge - 2.0 * product);
            *edge = if updated > 1e-4 { updated } else { 1e-4 };
        }
    }
}

/// Blocks of [`LANES`] columns whose entries are all 1, interleaved so that one step serves a whole block.
#[derive(Clone, Default)]
pub(super) struct Blocks {
    /// No row here is above `padding`.
    steps: Vec<[u32; LANES]>,
    ends: Vec<u32>,
    /// The row past the last, which fills up the shorter columns of a block.
    padding: u32,
}

impl Blocks {
    pub(super) fn new(rows: usize) -> Self {
        assert!(rows < i32::MAX as usize);
        Self { padding: rows as u32, ..Self::default() }
    }

    pub(super) fn entry_count(&self) -> usize {
        self.steps.len() * LANES
    }

    /// Adds the column with this index, which must be the next one.
    pub(super) fn push(&mut self, column: usize, rows: impl Iterator<Item = u32>) {
        let (block, lane) = (column / LANES, column % LANES);
        self.ends.truncate(block);
        let start = self.ends.last().map_or(0, |&end| end as usize);
        for (step, row) in (start..).zip(rows) {
            if step == self.steps.len() {
                self.steps.push([self.padding; LANES]);
            }
            self.steps[step][lane] = row.min(self.padding);
        }
        self.ends.push(self.steps.len() as u32);
    }

    /// Sets each column's sum of `weights`, whose entry for the padding row must be 0.
    pub(super) fn sum(&self, weights: &[f64], sums: &mut [f64]) {
        assert!(weights.len() > self.padding as usize);
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2, and `weights` reaches past every stored row.
            return unsafe { self.sum_wide(weights, sums) };
        }
        self.sum_plain(weights, sums);
    }

    fn sum_plain(&self, weights: &[f64], sums: &mut [f64]) {
        let mut start = 0;
        for (&end, sums) in self.ends.iter().zip(sums.as_chunks_mut::<LANES>().0) {
            let mut totals = [0.0; LANES];
            for step in &self.steps[start..end as usize] {
                for lane in 0..LANES {
                    totals[lane] += weights[step[lane] as usize];
                }
            }
            *sums = totals;
            start = end as usize;
        }
    }

    /// # Safety
    /// `weights` must be longer than `self.padding`.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    unsafe fn sum_wide(&self, weights: &[f64], sums: &mut [f64]) {
        use std::arch::x86_64::*;
        let mut start = 0;
        for (&end, sums) in self.ends.iter().zip(sums.as_chunks_mut::<LANES>().0) {
            let mut totals = [_mm256_setzero_pd(); 2];
            for step in &self.steps[start..end as usize] {
                for (total, rows) in totals.iter_mut().zip(step.as_chunks::<4>().0) {
                    // Four loads beat the gather instruction, which is slow on many processors.
                    // SAFETY: each stored row is an index into `weights`.
                    let [first, second, third, fourth] =
                        rows.map(|row| unsafe { *weights.get_unchecked(row as usize) });
                    let found = _mm256_setr_pd(first, second, third, fourth);
                    *total = _mm256_add_pd(*total, found);
                }
            }
            for (total, sums) in totals.into_iter().zip(sums.as_chunks_mut::<4>().0) {
                // SAFETY: four floats are written to an array of four.
                unsafe { _mm256_storeu_pd(sums.as_mut_ptr(), total) };
            }
            start = end as usize;
        }
    }
}

/// The arrays that the ratio test scans, in whole chunks.
#[derive(Clone, Copy)]
pub(super) struct Scan<'a> {
    pub entries: &'a [[f64; LANES]],
    pub directions: &'a [[f64; LANES]],
    pub reduced: &'a [[f64; LANES]],
    pub smallest_pivot: f64,
}

impl Scan<'_> {
    /// The first chunk from `start` on with a column whose reduced cost changes sign within `step`,
    /// and a bit for each such column.
    #[inline]
    pub(super) fn next(&self, start: usize, step: f64) -> Option<(usize, u32)> {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { self.next_wide(start, step) };
        }
        self.next_plain(start, step)
    }

    fn next_plain(&self, start: usize, step: f64) -> Option<(usize, u32)> {
        (start..self.entries.len()).find_map(|chunk| {
            let mask = (0..LANES).fold(0, |mask, lane| {
                let direction = self.directions[chunk][lane];
                let (entry, reduced) = (self.entries[chunk][lane] * direction, self.reduced[chunk][lane] * direction);
                mask | u32::from((entry > self.smallest_pivot) & (reduced <= step * entry)) << lane
            });
            (mask != 0).then_some((chunk, mask))
        })
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn next_wide(&self, start: usize, step: f64) -> Option<(usize, u32)> {
        use std::arch::x86_64::*;
        let (smallest, step) = (_mm256_set1_pd(self.smallest_pivot), _mm256_set1_pd(step));
        let chunks = self.entries[start..].iter().zip(&self.directions[start..]).zip(&self.reduced[start..]);
        for (chunk, ((entries, directions), reduced)) in (start..).zip(chunks) {
            let mut mask = 0;
            for half in [0, 4] {
                // SAFETY: four floats are read from the first or second half of an array of eight.
                let load = |lanes: &[f64; LANES]| unsafe { _mm256_loadu_pd(lanes.as_ptr().add(half)) };
                let entry = _mm256_mul_pd(load(entries), load(directions));
                let reduced = _mm256_mul_pd(load(reduced), load(directions));
                let is_large = _mm256_cmp_pd::<_CMP_GT_OQ>(entry, smallest);
                let is_near = _mm256_cmp_pd::<_CMP_LE_OQ>(reduced, _mm256_mul_pd(step, entry));
                mask |= (_mm256_movemask_pd(_mm256_and_pd(is_large, is_near)) as u32) << half;
            }
            if mask != 0 {
                return Some((chunk, mask));
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(random: &mut fastrand::Rng, length: usize) -> Vec<f64> {
        (0..length).map(|_| random.f64() * 4.0 - 2.0).collect()
    }

    #[test]
    fn compiled_copies_agree_with_the_plain_loops() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 0..40 {
            let [a, b, c, d] = [(); 4].map(|()| numbers(&mut random, length));
            let edges: Vec<f64> = d.iter().map(|edge| edge.abs() + 0.1).collect();
            assert_eq!(dot(&a, &b), dot::plain(&a, &b));
            let ([mut first, mut plain_first], [mut second, mut plain_second]) = ([a.clone(), a], [b.clone(), b]);
            subtract_scaled(&mut first, 0.3, &c);
            subtract_scaled::plain(&mut plain_first, 0.3, &c);
            subtract_scaled_twice(&mut first, &mut second, [0.7, -1.1], &d);
            subtract_scaled_twice::plain(&mut plain_first, &mut plain_second, [0.7, -1.1], &d);
            update_edges(&mut first, &c, &d, 0.6, 1.7);
            update_edges::plain(&mut plain_first, &c, &d, 0.6, 1.7);
            assert_eq!((&first, &second), (&plain_first, &plain_second));
            assert_eq!(
                score_rows(&mut first, &second, [&c, &d], &edges, 0.1),
                score_rows::plain(&mut plain_first, &second, [&c, &d], &edges, 0.1)
            );
            assert_eq!(first, plain_first);
        }
    }

    #[test]
    fn block_sums_agree_with_the_plain_loop_and_the_columns() {
        let mut random = fastrand::Rng::with_seed(2);
        let weights = [numbers(&mut random, 20), vec![0.0]].concat();
        let columns: Vec<Vec<u32>> = (0..45).map(|_| (0..20).filter(|_| random.u8(0..4) == 0).collect()).collect();
        let mut blocks = Blocks::new(20);
        for (index, column) in columns.iter().enumerate() {
            blocks.push(index, column.iter().copied());
        }
        let (mut sums, mut plain) = ([0.0; 48], [0.0; 48]);
        blocks.sum(&weights, &mut sums);
        blocks.sum_plain(&weights, &mut plain);
        assert_eq!(sums, plain);
        for (column, sum) in columns.iter().zip(sums) {
            assert_eq!(column.iter().fold(0.0, |sum, &row| sum + weights[row as usize]), sum);
        }
    }

    #[test]
    fn the_scan_agrees_with_the_plain_loop() {
        let mut random = fastrand::Rng::with_seed(3);
        let [entries, reduced] = [(); 2].map(|()| numbers(&mut random, 160));
        let directions: Vec<f64> = (0..160).map(|_| f64::from(random.i8(-1..=1))).collect();
        let [entries, directions, reduced] = [&entries, &directions, &reduced].map(|all| all.as_chunks().0);
        let scan = Scan { entries, directions, reduced, smallest_pivot: 0.5 };
        for (start, step) in (0..=20).flat_map(|start| [(start, -1.0), (start, 0.2), (start, 1e30)]) {
            assert_eq!(scan.next(start, step), scan.next_plain(start, step));
        }
    }
}
