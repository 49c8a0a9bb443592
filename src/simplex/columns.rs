//! The constraint matrix, stored for pricing by row and by column.

use super::kernels::{Blocks, LANES};

/// Variables are numbered with one slack for each row first, then padding up to a whole chunk, then the columns.
pub(super) struct Columns {
    pub rows: usize,
    /// The variable of column 0.
    pub first: usize,
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
    /// The entries that are 1, by column.
    blocks: Blocks,
    /// The variables whose entry is 1, by row.
    ones: Vec<Vec<u32>>,
    /// All other entries, by row.
    others: Vec<Vec<(u32, f64)>>,
}

impl Columns {
    pub(super) fn new(rows: usize) -> Self {
        let first = (rows + 1).next_multiple_of(LANES);
        Self {
            rows,
            first,
            starts: (0..=first).map(|variable| variable.min(rows) as u32).collect(),
            entries: (0..rows as u32).map(|row| (row, 1.0)).collect(),
            blocks: Blocks::new(rows),
            ones: vec![Vec::new(); rows],
            others: vec![Vec::new(); rows],
        }
    }

    pub(super) fn variable_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// `rows` has the length of each, and whether its entries are all 1.
    pub(super) fn reserve(&mut self, columns: usize, rows: impl Iterator<Item = (usize, bool)>) {
        let mut entries = 0;
        for (row, (length, is_unit)) in rows.enumerate() {
            if is_unit {
                self.ones[row].reserve_exact(length)
            } else {
                self.others[row].reserve_exact(length)
            }
            entries += length;
        }
        self.starts.reserve_exact(columns);
        self.entries.reserve_exact(entries);
    }

    pub(super) fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        let (variable, start) = (self.variable_count(), self.entries.len());
        self.entries.extend(entries);
        self.starts.push(self.entries.len() as u32);
        let added = &self.entries[start..];
        for &(row, entry) in added {
            if entry == 1.0 {
                self.ones[row as usize].push(variable as u32);
            } else {
                self.others[row as usize].push((variable as u32, entry));
            }
        }
        self.blocks.push(variable - self.first, added.iter().filter(|entry| entry.1 == 1.0).map(|entry| entry.0));
    }

    #[inline]
    pub(super) fn of(&self, variable: usize) -> &[(u32, f64)] {
        &self.entries[self.starts[variable] as usize..self.starts[variable + 1] as usize]
    }

    /// `target += factor * column`.
    #[inline]
    pub(super) fn add_to(&self, target: &mut [f64], factor: f64, variable: usize) {
        for &(row, entry) in self.of(variable) {
            target[row as usize] += factor * entry;
        }
    }

    /// Multiplies the matrix by the row vector in the slacks' part of `products`, into the rest of it.
    /// `support` is scratch. Returns the work done.
    pub(super) fn price(&self, products: &mut [f64], support: &mut Vec<u32>) -> usize {
        support.resize(self.rows, 0);
        let mut count = 0;
        for (row, weight) in products[..self.rows].iter_mut().enumerate() {
            let counts = weight.abs() > 1e-14;
            *weight = if counts { *weight } else { 0.0 };
            support[count] = row as u32;
            count += usize::from(counts);
        }
        let support = &support[..count];
        let by_row: usize = support.iter().map(|&row| self.ones[row as usize].len() + 12).sum();
        let by_column = self.blocks.entry_count() / 2;
        if by_row < by_column {
            products[self.first..].fill(0.0);
            for &row in support {
                let weight = products[row as usize];
                for &variable in &self.ones[row as usize] {
                    products[variable as usize] += weight;
                }
            }
        } else {
            let (weights, sums) = products.split_at_mut(self.first);
            self.blocks.sum(weights, sums);
        }
        let mut work = by_row.min(by_column);
        if self.entries.len() > self.rows {
            for &row in support {
                let (weight, others) = (products[row as usize], &self.others[row as usize]);
                for &(variable, entry) in others {
                    products[variable as usize] += weight * entry;
                }
                work += others.len();
            }
        }
        work
    }
}
