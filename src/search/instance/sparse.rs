//! The search's matrix. Each thread holds copies of parts of it, so it is kept small.

use std::ops::Range;

/// One line after another. At most one list of amounts is in use, and none for as long as every amount is 1.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse {
    ends: Vec<u32>,
    indices: Vec<u32>,
    narrow_amounts: Vec<i16>,
    wide_amounts: Vec<i64>,
}

impl Sparse {
    pub(crate) fn of_ones(ends: Vec<u32>, indices: Vec<u32>) -> Self {
        Self { ends, indices, ..Self::default() }
    }

    pub(crate) fn with_capacity(lines: usize, entries: usize) -> Self {
        Self::of_ones(Vec::with_capacity(lines), Vec::with_capacity(entries))
    }

    /// Adds an entry to the line that [`Self::end_line`] will end.
    #[inline]
    pub(crate) fn push(&mut self, index: u32, amount: i64) {
        match i16::try_from(amount) {
            Ok(1) if self.is_unit() => {}
            Ok(amount) if self.wide_amounts.is_empty() => {
                if self.narrow_amounts.is_empty() {
                    self.narrow_amounts = self.ones();
                }
                self.narrow_amounts.push(amount);
            }
            _ => {
                if self.wide_amounts.is_empty() {
                    self.wide_amounts = self.ones();
                    let narrow = std::mem::take(&mut self.narrow_amounts);
                    self.wide_amounts.iter_mut().zip(narrow).for_each(|(wide, narrow)| *wide = narrow.into());
                }
                self.wide_amounts.push(amount);
            }
        }
        self.indices.push(index);
    }

    /// A 1 for each entry so far, with room for those to come.
    #[cold]
    fn ones<Amount: Clone + From<i16>>(&self) -> Vec<Amount> {
        let mut ones = Vec::with_capacity(self.indices.capacity());
        ones.resize(self.indices.len(), 1.into());
        ones
    }

    pub(crate) fn end_line(&mut self) {
        self.ends.push(self.indices.len() as u32);
    }

    pub(crate) fn entry_count(&self) -> usize {
        self.indices.len()
    }

    #[inline]
    pub(crate) fn is_unit(&self) -> bool {
        self.narrow_amounts.is_empty() && self.wide_amounts.is_empty()
    }

    #[inline]
    fn range(&self, line: usize) -> Range<usize> {
        line.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[line] as usize
    }

    #[inline]
    pub(crate) fn indices(&self, line: usize) -> &[u32] {
        &self.indices[self.range(line)]
    }

    #[inline]
    pub(crate) fn entries(&self, line: usize) -> impl ExactSizeIterator<Item = (usize, i64)> + Clone {
        let range = self.range(line);
        let narrow = self.narrow_amounts.get(range.clone()).unwrap_or(&[]);
        let wide = self.wide_amounts.get(range.clone()).unwrap_or(&[]);
        let amount =
            move |at: usize| narrow.get(at).map_or_else(|| *wide.get(at).unwrap_or(&1), |&amount| amount.into());
        self.indices[range].iter().enumerate().map(move |(at, &index)| (index as usize, amount(at)))
    }

    /// One of a line's entries.
    #[inline]
    pub(crate) fn entry(&self, line: usize, place: usize) -> (usize, i64) {
        let at = self.range(line).start + place;
        let amount =
            self.narrow_amounts.get(at).map_or_else(|| *self.wide_amounts.get(at).unwrap_or(&1), |&own| own.into());
        (self.indices[at] as usize, amount)
    }

    /// Calls `visit` with each line's sum of weights, for a matrix of ones.
    ///
    /// It takes running totals over many lines at once, since a loop for each line mispredicts at its end.
    #[inline]
    pub(crate) fn each_sum(&self, weights: &[i64], mut visit: impl FnMut(usize, i64)) {
        let (mut totals, mut start) = (vec![0i64], 0);
        for (chunk, ends) in self.ends.chunks(128).enumerate() {
            let indices = &self.indices[start..ends[ends.len() - 1] as usize];
            totals.resize(totals.len().max(indices.len() + 1), 0);
            let mut total = 0i64;
            for (slot, &index) in totals[1..].iter_mut().zip(indices) {
                total = total.wrapping_add(weights[index as usize]);
                *slot = total;
            }
            let mut before = 0;
            for (line, &end) in (128 * chunk..).zip(ends) {
                let reached = totals[end as usize - start];
                visit(line, reached.wrapping_sub(std::mem::replace(&mut before, reached)));
            }
            start += indices.len();
        }
    }

    /// The number of entries in each line of the transposed matrix.
    pub(crate) fn lengths_across(&self, lines: usize) -> Vec<u32> {
        let mut lengths = vec![0; lines];
        self.indices.iter().for_each(|&index| lengths[index as usize] += 1);
        lengths
    }

    pub(crate) fn transposed(&self, lines: usize) -> Self {
        let (mut ends, mut next) = (self.lengths_across(lines), 0);
        for end in &mut ends {
            next += std::mem::replace(end, next);
        }
        let mut indices = vec![0; self.indices.len()];
        let mut narrow_amounts = vec![0; self.narrow_amounts.len()];
        let mut wide_amounts = vec![0; self.wide_amounts.len()];
        for line in 0..self.ends.len() {
            for (index, amount) in self.entries(line) {
                let place = ends[index] as usize;
                ends[index] += 1;
                indices[place] = line as u32;
                if let Some(slot) = narrow_amounts.get_mut(place) {
                    *slot = amount as i16;
                } else if let Some(slot) = wide_amounts.get_mut(place) {
                    *slot = amount;
                }
            }
        }
        Self { ends, indices, narrow_amounts, wide_amounts }
    }
}

#[cfg(test)]
mod tests {
    use super::Sparse;

    #[test]
    fn amounts_of_each_width_survive_in_any_order() {
        let amounts = [1, 0, -1, 32_767, -32_768, 32_768, -32_769, i64::MAX];
        for code in 0..amounts.len().pow(3) {
            let [first, second, third] = [code % 8, code / 8 % 8, code / 64].map(|place| amounts[place]);
            let mut matrix = Sparse::with_capacity(2, 0);
            matrix.push(0, first);
            matrix.push(1, second);
            matrix.end_line();
            matrix.push(0, third);
            matrix.end_line();
            let lines = |matrix: &Sparse| [0, 1].map(|line| matrix.entries(line).collect::<Vec<_>>());
            assert_eq!(matrix.is_unit(), [first, second, third] == [1; 3]);
            assert_eq!(lines(&matrix), [vec![(0, first), (1, second)], vec![(0, third)]]);
            assert_eq!(lines(&matrix.transposed(2)), [vec![(0, first), (1, third)], vec![(0, second)]]);
        }
    }
}
