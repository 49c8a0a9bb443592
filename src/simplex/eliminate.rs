//! Sparse Gaussian elimination of a basis.
//!
//! Singleton rows and columns go first, since they cause no fill. The nucleus that is left is
//! eliminated in Markowitz's order, and as a dense matrix once it has filled in.

use super::kernels::subtract_scaled;

pub(super) const NONE: u32 = u32::MAX;
/// A pivot is at least this share of its column's largest entry.
const STABILITY: f64 = 0.1;
const SMALLEST_PIVOT: f64 = 1e-9;
const NEGLIGIBLE: f64 = 1e-14;

/// One step of a triangular solve: `vector[to] -= factor * vector[from]`.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub to: u32,
    pub from: u32,
    pub factor: f64,
}

/// The result of an elimination, and the buffers that the next one reuses.
#[derive(Default)]
pub(super) struct Elimination {
    /// The row, the column and the value of each pivot, in order.
    pub pivots: Vec<(u32, u32, f64)>,
    /// The steps of L, in order.
    pub lower: Vec<Step>,
    /// The entries of U off its diagonal. Here `from` is a column.
    pub upper: Vec<Step>,
    /// How many of the first pivots are columns with a single entry, mostly slacks.
    pub singletons: usize,
    pub work: usize,
    /// The entries still to be eliminated, by column.
    columns: Vec<Vec<(u32, f64)>>,
    /// The columns with an entry in each row. Some may be done already.
    rows: Vec<Vec<u32>>,
    row_counts: Vec<u32>,
    is_row_done: Vec<bool>,
    is_column_done: Vec<bool>,
    /// Columns by their length. An entry is stale if the length has changed since.
    by_length: Vec<Vec<u32>>,
    singleton_rows: Vec<u32>,
    /// The multiplier of each row in the current pivot's column, else 0.
    multipliers: Vec<f64>,
    /// The last column update that met each row.
    seen: Vec<u32>,
    stamp: u32,
    active_entries: usize,
}

const LONGEST_SORTED: usize = 40;

impl Elimination {
    /// Eliminates as many of the columns as are independent. Earlier singleton columns win a tie for a row.
    pub(super) fn run<'a>(&mut self, size: usize, count: usize, column: impl Fn(usize) -> &'a [(u32, f64)]) {
        self.load(size, count, column);
        let mut left = self.is_column_done.iter().filter(|done| !**done).count();
        while left > 0 {
            let rows_left = size - self.pivots.len();
            let has_singleton = !self.singleton_rows.is_empty() || !self.by_length[1].is_empty();
            if !has_singleton && self.active_entries * 4 > left * rows_left {
                return self.finish_densely();
            }
            let Some((column, row)) = self.choose() else { return };
            match row {
                NONE => self.discard(column as usize),
                _ => self.pivot(row, column),
            }
            left -= 1;
        }
    }

    fn load<'a>(&mut self, size: usize, count: usize, column: impl Fn(usize) -> &'a [(u32, f64)]) {
        fn reset<T: Clone>(buffer: &mut Vec<T>, length: usize, value: T) {
            buffer.clear();
            buffer.resize(length, value);
        }
        self.pivots.clear();
        self.lower.clear();
        self.upper.clear();
        self.singleton_rows.clear();
        self.columns.resize_with(count.max(self.columns.len()), Vec::new);
        self.rows.resize_with(size.max(self.rows.len()), Vec::new);
        self.by_length.resize_with(LONGEST_SORTED + 1, Vec::new);
        self.rows[..size].iter_mut().chain(&mut self.by_length).for_each(Vec::clear);
        reset(&mut self.is_row_done, size, false);
        reset(&mut self.is_column_done, count, false);
        reset(&mut self.multipliers, size, 0.0);
        reset(&mut self.seen, size, 0);
        (self.stamp, self.active_entries, self.work) = (0, 0, 20 * size);
        for index in 0..count {
            if let [(row, value)] = *column(index)
                && !self.is_row_done[row as usize]
                && value.abs() > SMALLEST_PIVOT
            {
                (self.is_row_done[row as usize], self.is_column_done[index]) = (true, true);
                self.pivots.push((row, index as u32, value));
            }
        }
        self.singletons = self.pivots.len();
        for index in (0..count).filter(|&index| !self.is_column_done[index]) {
            let active = &mut self.columns[index];
            active.clear();
            for &(row, value) in column(index) {
                if self.is_row_done[row as usize] {
                    self.upper.push(Step { to: row, from: index as u32, factor: value });
                } else {
                    active.push((row, value));
                    self.rows[row as usize].push(index as u32);
                }
            }
            self.active_entries += active.len();
            self.by_length[active.len().min(LONGEST_SORTED)].push(index as u32);
        }
        self.row_counts.clear();
        self.row_counts.extend(self.rows[..size].iter().map(|row| row.len() as u32));
        self.singleton_rows.extend((0..size as u32).filter(|&row| self.row_counts[row as usize] == 1));
        self.work += 12 * (self.active_entries + self.upper.len());
    }

    fn smallest_pivot(&self, column: u32) -> f64 {
        let largest = self.columns[column as usize].iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        (STABILITY * largest).max(SMALLEST_PIVOT)
    }

    /// The next column and its pivot's row, which is `NONE` if the column depends on earlier ones.
    fn choose(&mut self) -> Option<(u32, u32)> {
        while self.by_length[1].is_empty()
            && let Some(row) = self.singleton_rows.pop()
        {
            let is_open = |column: &&u32| !self.is_column_done[**column as usize];
            if !self.is_row_done[row as usize]
                && self.row_counts[row as usize] == 1
                && let Some(&column) = self.rows[row as usize].iter().find(is_open)
                && let smallest = self.smallest_pivot(column)
                && self.columns[column as usize].iter().any(|entry| entry.0 == row && entry.1.abs() >= smallest)
            {
                return Some((column, row));
            }
        }
        let (mut best, mut tried) = (None::<(usize, u32, u32)>, 0);
        for length in 0..=LONGEST_SORTED {
            for place in (0..self.by_length[length].len()).rev() {
                let column = self.by_length[length][place];
                let entries = &self.columns[column as usize];
                if self.is_column_done[column as usize] || entries.len().min(LONGEST_SORTED) != length {
                    self.by_length[length].swap_remove(place);
                    continue;
                }
                let smallest = self.smallest_pivot(column);
                let stable = entries.iter().filter(|entry| entry.1.abs() >= smallest);
                let Some((others, row)) = stable.map(|entry| (self.row_counts[entry.0 as usize] - 1, entry.0)).min()
                else {
                    return Some((column, NONE));
                };
                let fill = others as usize * (entries.len() - 1);
                if best.is_none_or(|best| fill < best.0) {
                    best = Some((fill, column, row));
                }
                tried += 1;
                if fill <= 1 || tried == 4 {
                    if length == 1 {
                        self.by_length[1].swap_remove(place);
                    }
                    return best.map(|best| (best.1, best.2));
                }
            }
        }
        best.map(|best| (best.1, best.2))
    }

    /// Takes a column out of the active matrix.
    fn discard(&mut self, column: usize) {
        self.is_column_done[column] = true;
        self.active_entries -= self.columns[column].len();
        for &(row, _) in &self.columns[column] {
            self.row_counts[row as usize] -= 1;
            if self.row_counts[row as usize] == 1 {
                self.singleton_rows.push(row);
            }
        }
    }

    fn pivot(&mut self, row: u32, column: u32) {
        self.discard(column as usize);
        self.is_row_done[row as usize] = true;
        let entries = &self.columns[column as usize];
        let pivot = entries.iter().find(|entry| entry.0 == row).map_or(1.0, |entry| entry.1);
        self.pivots.push((row, column, pivot));
        let start = self.lower.len();
        for &(other, value) in entries.iter().filter(|entry| entry.0 != row && entry.1.abs() > NEGLIGIBLE) {
            self.lower.push(Step { to: other, from: row, factor: value / pivot });
            self.multipliers[other as usize] = value / pivot;
        }
        for place in 0..self.rows[row as usize].len() {
            let other = self.rows[row as usize][place];
            if !self.is_column_done[other as usize] {
                self.update(other, row, start);
            }
        }
        for step in &self.lower[start..] {
            self.multipliers[step.to as usize] = 0.0;
        }
        self.work += 60;
    }

    /// Moves a column's entry in the pivot's row to U, and applies the steps of L from `start` on to the rest.
    fn update(&mut self, column: u32, row: u32, start: usize) {
        let entries = &mut self.columns[column as usize];
        let Some(place) = entries.iter().position(|entry| entry.0 == row) else { return };
        let (before, factor) = (entries.len(), entries.swap_remove(place).1);
        if factor.abs() > NEGLIGIBLE {
            self.upper.push(Step { to: row, from: column, factor });
            if start < self.lower.len() {
                self.stamp += 1;
                for (other, value) in entries.iter_mut() {
                    *value -= factor * self.multipliers[*other as usize];
                    self.seen[*other as usize] = self.stamp;
                }
                for step in self.lower[start..].iter().filter(|step| self.seen[step.to as usize] != self.stamp) {
                    entries.push((step.to, -factor * step.factor));
                    self.rows[step.to as usize].push(column);
                    self.row_counts[step.to as usize] += 1;
                }
            }
        }
        self.active_entries = self.active_entries + entries.len() - before;
        self.work += 25 + 3 * entries.len();
        if entries.len().min(LONGEST_SORTED) != before.min(LONGEST_SORTED) {
            self.by_length[entries.len().min(LONGEST_SORTED)].push(column);
        }
    }

    fn finish_densely(&mut self) {
        let open = |done: &[bool]| -> Vec<u32> { (0..done.len() as u32).filter(|&at| !done[at as usize]).collect() };
        let (mut rows, mut columns) = (open(&self.is_row_done), open(&self.is_column_done));
        columns.sort_by_key(|&column| self.columns[column as usize].len());
        let height = rows.len();
        if height == 0 {
            return;
        }
        for (place, &row) in rows.iter().enumerate() {
            self.seen[row as usize] = place as u32;
        }
        let mut matrix = vec![0.0; height * columns.len()];
        for (dense, &column) in matrix.chunks_exact_mut(height).zip(&columns) {
            for &(row, value) in &self.columns[column as usize] {
                dense[self.seen[row as usize] as usize] = value;
            }
        }
        for (index, &column) in columns.iter().enumerate() {
            let (current, later) = matrix[index * height..].split_at_mut(height);
            let largest = current[..rows.len()].iter().fold(0.0, |largest: f64, value| value.abs().max(largest));
            let stable = (0..rows.len()).filter(|&place| current[place].abs() >= (0.3 * largest).max(SMALLEST_PIVOT));
            let Some(place) = stable.min_by_key(|&place| self.row_counts[rows[place] as usize]) else { continue };
            let (row, pivot, last) = (rows.swap_remove(place), current[place], rows.len());
            current[place] = current[last];
            self.pivots.push((row, column, pivot));
            for (value, &other) in current.iter_mut().zip(&rows) {
                *value /= pivot;
                if value.abs() > NEGLIGIBLE {
                    self.lower.push(Step { to: other, from: row, factor: *value });
                }
            }
            for (dense, &other) in later.chunks_exact_mut(height).zip(&columns[index + 1..]) {
                let factor = dense[place];
                dense[place] = dense[last];
                if factor.abs() > NEGLIGIBLE {
                    self.upper.push(Step { to: row, from: other, factor });
                    subtract_scaled(&mut dense[..last], factor, &current[..last]);
                    self.work += 10 + last / 4;
                }
            }
        }
    }
}
