//! The inverse of a basis: an LU factorisation, and one dense update for each pivot since.
//!
//! A variable's position in the basis is the row in which it was eliminated, so no solve permutes.
//! The triangular solves are flat lists of steps. They skip no zero, but they have no branch to
//! mispredict, and that is faster on bases with a handful of entries in a column.

use std::cell::RefCell;

use super::eliminate::{Elimination, NONE, Step};
use super::kernels::{dot, subtract_scaled, subtract_scaled_twice};

thread_local! {
    /// A search makes many short-lived factors, which share these buffers.
    static ELIMINATION: RefCell<Elimination> = RefCell::default();
}

#[derive(Default)]
pub(crate) struct Factor {
    size: usize,
    /// L, then U with a unit diagonal.
    forward: Vec<Step>,
    /// The transpose of `forward`.
    backward: Vec<Step>,
    /// The first steps of `backward` come from the rows of slacks, where a row to solve is nearly always 0.
    /// These are those rows, each with the end of its steps.
    slack_rows: Vec<(u32, u32)>,
    inverse_diagonal: Vec<f64>,
    /// The position of each update.
    positions: Vec<u32>,
    /// Each update's column, such that the update is `vector -= vector[position] * column`.
    updates: Vec<f64>,
    pairs: Vec<[f64; 2]>,
    /// The work of the last factorisation.
    cost: usize,
}

impl Factor {
    /// Factorises the independent ones among `count` columns, and returns the column in each position.
    /// A position without one holds its row's unit column.
    pub(crate) fn factorise<'a>(
        &mut self,
        size: usize,
        count: usize,
        column: impl Fn(usize) -> &'a [(u32, f64)],
    ) -> Vec<Option<u32>> {
        ELIMINATION.with_borrow_mut(|elimination| {
            elimination.run(size, count, column);
            self.adopt(size, count, elimination)
        })
    }

    fn adopt(&mut self, size: usize, count: usize, elimination: &mut Elimination) -> Vec<Option<u32>> {
        self.size = size;
        self.truncate(0);
        self.inverse_diagonal.clear();
        self.inverse_diagonal.resize(size, 1.0);
        let (mut held, mut row_of, mut rank) = (vec![None; size], vec![NONE; count], vec![size as u32; size]);
        for (order, &(row, column, pivot)) in elimination.pivots.iter().enumerate() {
            (held[row as usize], row_of[column as usize], rank[row as usize]) = (Some(column), row, order as u32);
            self.inverse_diagonal[row as usize] = 1.0 / pivot;
        }
        elimination.upper.retain_mut(|step| {
            step.from = row_of[step.from as usize];
            step.factor *= self.inverse_diagonal.get(step.from as usize).unwrap_or(&0.0);
            step.from != NONE
        });
        // Steps with one source stand together, so that neighbours do not wait for each other's result.
        let (rising, falling) = (|row: u32| rank[row as usize] as usize, |row: u32| size - rank[row as usize] as usize);
        let transposed = |step: &Step| Step { to: step.from, from: step.to, factor: step.factor };
        self.forward.clone_from(&elimination.lower);
        append_sorted(&mut self.forward, elimination.upper.iter().copied(), size, falling);
        self.backward.clear();
        let ends = append_sorted(&mut self.backward, elimination.upper.iter().map(transposed), size, rising);
        self.slack_rows.clear();
        self.slack_rows.extend(elimination.pivots[..elimination.singletons].iter().map(|pivot| pivot.0).zip(ends));
        append_sorted(&mut self.backward, elimination.lower.iter().map(transposed), size, falling);
        self.cost = elimination.work + 8 * self.forward.len();
        held
    }

    pub(super) fn factorisation_work(&self) -> usize {
        self.cost
    }

    pub(super) fn solve_work(&self) -> usize {
        self.forward.len() + self.size + self.updates.len() / 10
    }

    pub(super) fn update_count(&self) -> usize {
        self.positions.len()
    }

    /// Whether the updates have cost about as much as a fresh factorisation would.
    pub(super) fn is_due(&self) -> bool {
        let count = self.positions.len();
        count >= 100
            || self.updates.len() > 1 << 21
            || (count >= 16 && count * count * (self.size + 40) > 14 * self.cost)
    }

    /// Forgets all updates but the first `count`.
    pub(super) fn truncate(&mut self, count: usize) {
        self.positions.truncate(count);
        self.updates.truncate(count * self.size);
    }

    /// Puts a column into a position. `solved` is the column after [`Self::solve`].
    pub(super) fn update(&mut self, position: usize, solved: &[f64]) {
        let (start, inverse) = (self.updates.len(), 1.0 / solved[position]);
        self.updates.extend(solved.iter().map(|entry| entry * inverse));
        self.updates[start + position] = 1.0 - inverse;
        self.positions.push(position as u32);
    }

    fn each_update(&self) -> impl DoubleEndedIterator<Item = (usize, &[f64])> {
        self.positions.iter().map(|&position| position as usize).zip(self.updates.chunks_exact(self.size.max(1)))
    }

    /// Multiplies a column by the inverse.
    pub(super) fn solve(&self, vector: &mut [f64]) {
        run(&self.forward, vector);
        vector.iter_mut().zip(&self.inverse_diagonal).for_each(|(entry, inverse)| *entry *= inverse);
        for (position, column) in self.each_update() {
            let factor = vector[position];
            if factor.abs() > 1e-14 {
                subtract_scaled(vector, factor, column);
            }
        }
    }

    /// Multiplies two columns by the inverse, in little more than the time of one.
    pub(super) fn solve_two(&mut self, first: &mut [f64], second: &mut [f64]) {
        self.pairs.clear();
        self.pairs.extend(first.iter().zip(second.iter()).map(|(first, second)| [*first, *second]));
        let pairs = &mut self.pairs[..];
        for step in &self.forward {
            let (source, target) = (pairs[step.from as usize], &mut pairs[step.to as usize]);
            *target = [target[0] - step.factor * source[0], target[1] - step.factor * source[1]];
        }
        for (((first, second), pair), inverse) in
            first.iter_mut().zip(&mut *second).zip(pairs).zip(&self.inverse_diagonal)
        {
            (*first, *second) = (pair[0] * inverse, pair[1] * inverse);
        }
        for (position, column) in self.each_update() {
            let factors = [first[position], second[position]];
            if factors[0].abs() + factors[1].abs() > 1e-14 {
                subtract_scaled_twice(first, second, factors, column);
            }
        }
    }

    /// Multiplies a row by the inverse.
    pub(crate) fn solve_row(&self, vector: &mut [f64]) {
        for (position, column) in self.each_update().rev() {
            vector[position] -= dot(vector, column);
        }
        self.finish_row(vector);
    }

    /// Sets `vector` to a multiple of the inverse's row. `support` is scratch.
    pub(super) fn inverse_row(&self, row: usize, factor: f64, vector: &mut [f64], support: &mut Vec<u32>) {
        vector.fill(0.0);
        vector[row] = factor;
        support.clear();
        support.push(row as u32);
        // Each update changes one entry, so the vector stays sparse.
        for (position, column) in self.each_update().rev() {
            let change: f64 = support.iter().map(|&entry| vector[entry as usize] * column[entry as usize]).sum();
            if change.abs() > 1e-14 {
                if vector[position] == 0.0 && !support.contains(&(position as u32)) {
                    support.push(position as u32);
                }
                vector[position] -= change;
            }
        }
        self.finish_row(vector);
    }

    fn finish_row(&self, vector: &mut [f64]) {
        vector.iter_mut().zip(&self.inverse_diagonal).for_each(|(entry, inverse)| *entry *= inverse);
        let mut start = 0;
        for &(row, end) in &self.slack_rows {
            if vector[row as usize] != 0.0 {
                run(&self.backward[start..end as usize], vector);
            }
            start = end as usize;
        }
        run(&self.backward[start..], vector);
    }
}

fn run(steps: &[Step], vector: &mut [f64]) {
    for step in steps {
        vector[step.to as usize] -= step.factor * vector[step.from as usize];
    }
}

/// A counting sort by the key of each step's source, which is at most `largest`. Returns where each key's steps end.
fn append_sorted(
    target: &mut Vec<Step>,
    steps: impl ExactSizeIterator<Item = Step> + Clone,
    largest: usize,
    key: impl Fn(u32) -> usize,
) -> Vec<u32> {
    let mut places = vec![0u32; largest + 1];
    steps.clone().for_each(|step| places[key(step.from)] += 1);
    let mut next = target.len() as u32;
    for place in &mut places {
        next += std::mem::replace(place, next);
    }
    target.resize(target.len() + steps.len(), Step::default());
    for step in steps {
        let place = &mut places[key(step.from)];
        target[*place as usize] = step;
        *place += 1;
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverts_sparse_dense_and_singular_bases_through_updates() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (size, per_column) = (random.usize(1..60), random.usize(1..8));
            let mut column = || -> Vec<(u32, f64)> {
                let entry = |row| (random.usize(..size) < per_column).then(|| (row, f64::from(random.i8(1..3))));
                (0..size as u32).filter_map(entry).collect()
            };
            let offered: Vec<_> = (0..size + 2).map(|_| column()).collect();
            let mut factor = Factor::default();
            let held = factor.factorise(size, offered.len(), |index| &offered[index]);
            let dense = |entries: &[(u32, f64)]| {
                let mut dense = vec![0.0; size];
                entries.iter().for_each(|&(row, value)| dense[row as usize] = value);
                dense
            };
            let mut basis: Vec<Vec<f64>> = (0..size)
                .map(|row| held[row].map_or(dense(&[(row as u32, 1.0)]), |index| dense(&offered[index as usize])))
                .collect();
            for _ in 0..5 {
                let entering = dense(&column());
                let mut solved = entering.clone();
                factor.solve(&mut solved);
                if let Some(position) = solved.iter().position(|entry| entry.abs() > 0.5) {
                    factor.update(position, &solved);
                    basis[position] = entering;
                }
            }
            for position in 0..size {
                let (mut first, mut second, mut row) = (basis[position].clone(), basis[0].clone(), vec![0.0; size]);
                factor.solve_two(&mut first, &mut second);
                factor.inverse_row(position, 1.0, &mut row, &mut Vec::new());
                for other in 0..size {
                    let expected = f64::from(other == position);
                    assert!((first[other] - expected).abs() < 1e-6, "seed {seed}");
                    assert!((dot(&row, &basis[other]) - expected).abs() < 1e-6, "seed {seed}");
                }
            }
        }
    }
}
