//! The three layouts of OR-Library: lists of numbers in which line breaks mean nothing.

use std::sync::Arc;

use super::groups::Numbered;
use super::{Format, Input};
use crate::model::Model;
use crate::problem::{ItemId, Limits, Number, Problem, Sense};
use crate::source::{Diagnostic, Limit, Span};

struct Numbers<'a> {
    input: &'a Input<'a>,
    offset: usize,
    /// Where the last number began.
    start: usize,
}

impl<'a> Numbers<'a> {
    /// The next word, if it is a plain whole number of up to nine digits.
    #[inline(always)]
    fn whole(&mut self) -> Option<usize> {
        let (bytes, mut offset) = (self.input.text.as_bytes(), self.offset);
        while bytes.get(offset).is_some_and(u8::is_ascii_whitespace) {
            offset += 1;
        }
        self.start = offset;
        if let Some(&chunk) = bytes[offset..].first_chunk::<8>() {
            // Eight bytes at once, since a loop over so few digits mispredicts at each number's end.
            let digits = u64::from_le_bytes(chunk) ^ 0x3030_3030_3030_3030;
            let others = (digits.wrapping_add(0x7676_7676_7676_7676) | digits) & 0x8080_8080_8080_8080;
            let length = others.trailing_zeros() as usize / 8;
            if (1..8).contains(&length) && chunk[length].is_ascii_whitespace() {
                let pairs = (digits << (64 - 8 * length)).wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
                let fours = pairs.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
                self.offset = offset + length + 1;
                return Some((fours.wrapping_mul(10_000 << 32 | 1) >> 32) as usize);
            }
        }
        let word = self.word();
        self.offset = self.start + word.len();
        word.parse().ok().filter(|_| word.len() <= 18)
    }

    /// The word that was read last.
    #[cold]
    fn word(&self) -> &'a str {
        self.input.text[self.start..].split_ascii_whitespace().next().unwrap_or(self.input.end())
    }

    #[inline(always)]
    fn count(&mut self, what: &str) -> Result<usize, Diagnostic> {
        self.whole().ok_or_else(|| self.input.expected(self.word(), what))
    }

    /// A number from 1 to `count`, less 1.
    #[inline(always)]
    fn index(&mut self, what: &str, count: usize) -> Result<u32, Diagnostic> {
        match self.whole() {
            Some(number) if number.wrapping_sub(1) < count => Ok(number as u32 - 1),
            _ => Err(self.wrong_index(what, count)),
        }
    }

    #[cold]
    fn wrong_index(&self, what: &str, count: usize) -> Diagnostic {
        self.input.expected(self.word(), &format!("a {what} from 1 to {count}")).help(LAYOUTS)
    }

    #[inline]
    fn cost(&mut self) -> Result<Number, Diagnostic> {
        self.whole().map_or_else(|| self.input.number(self.word()), |whole| Ok((whole as i64).into()))
    }

    /// From `start` to the end of the last number.
    fn span_from(&self, start: usize) -> Span {
        self.input.span(start..self.input.text[..self.offset].trim_ascii_end().len())
    }

    /// The numbers of rows and columns, and their place.
    fn header(&mut self) -> Result<(usize, usize, Span), Diagnostic> {
        let rows = self.count("the number of rows")?;
        let start = self.start;
        self.input.check(Limit::Items, rows, self.word())?;
        let columns = self.count("the number of columns")?;
        self.input.check(Limit::Combinations, columns, self.word())?;
        if columns > self.input.text.len() {
            return Err(self.input.malformed(self.word(), format!("the file is too short to hold {columns} columns")));
        }
        Ok((rows, columns, self.span_from(start)))
    }

    fn finish(mut self) -> Result<(), Diagnostic> {
        self.whole();
        if self.word().is_empty() {
            Ok(())
        } else {
            Err(self.input.expected(self.word(), "the end of the file").help(LAYOUTS))
        }
    }
}

const LAYOUTS: &str = "orlib-spp and orlib-rail list each column's rows, and orlib-scp each row's columns";

pub(super) fn read_by_column(input: &Input<'_>, format: Format) -> Result<Model, Diagnostic> {
    let mut numbers = Numbers { input, offset: 0, start: 0 };
    let (rows, columns, header) = numbers.header()?;
    let (mut ends, mut costs, mut spans) =
        (Vec::with_capacity(columns), Vec::with_capacity(columns), Vec::with_capacity(columns));
    let mut items = Vec::with_capacity(input.text.len() / 2);
    for _ in 0..columns {
        costs.push(numbers.cost()?);
        let (start, first) = (numbers.start, items.len());
        for _ in 0..numbers.count("the number of the column's rows")? {
            items.push(ItemId(numbers.index("row", rows)?));
        }
        spans.push(numbers.span_from(start));
        if !items[first..].is_sorted_by(|left, right| left < right) {
            items[first..].sort_unstable();
            if let Some(pair) = items[first..].windows(2).find(|pair| pair[0] == pair[1]) {
                let column = &input.text[numbers.span_from(start).range()];
                return Err(input
                    .malformed(column, format!("this column lists row {} twice", pair[0].0 + 1))
                    .help(LAYOUTS));
            }
        }
        ends.push(items.len() as u32);
        input.reached(start)?;
    }
    input.check(Limit::Entries, items.len(), &input.text[header.range()])?;
    numbers.finish()?;
    let limits = if format == Format::OrlibSpp { Limits::exactly(Number::ONE) } else { Limits::at_least(Number::ONE) };
    let mut problem = with_rows(rows, &limits);
    problem.set_unit_combinations(ends, items, costs);
    Ok(named(problem, vec![header], spans))
}

pub(super) fn read_by_row(input: &Input<'_>) -> Result<Model, Diagnostic> {
    let mut numbers = Numbers { input, offset: 0, start: 0 };
    let (rows, columns, header) = numbers.header()?;
    let (mut costs, mut column_spans, mut row_spans) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..columns {
        costs.push(numbers.cost()?);
        column_spans.push(numbers.span_from(numbers.start));
        input.reached(numbers.start)?;
    }
    let (mut entries, mut ends, mut last_rows) = (Vec::new(), vec![0u32; columns], vec![usize::MAX; columns]);
    for row in 0..rows {
        let count = numbers.count("the number of the row's columns")?;
        row_spans.push(numbers.span_from(numbers.start));
        for _ in 0..count {
            let column = numbers.index("column", columns)? as usize;
            if std::mem::replace(&mut last_rows[column], row) == row {
                return Err(input
                    .malformed(numbers.word(), format!("row {} lists this column twice", row + 1))
                    .help(LAYOUTS));
            }
            ends[column] += 1;
            entries.push((column as u32, ItemId::new(row)));
        }
        input.reached(numbers.start)?;
    }
    input.check(Limit::Entries, entries.len(), &input.text[header.range()])?;
    numbers.finish()?;
    let mut next = 0;
    for end in &mut ends {
        next += std::mem::replace(end, next);
    }
    let mut items = vec![ItemId(0); entries.len()];
    for (column, item) in entries {
        items[ends[column as usize] as usize] = item;
        ends[column as usize] += 1;
    }
    let mut problem = with_rows(rows, &Limits::at_least(Number::ONE));
    problem.set_unit_combinations(ends, items, costs);
    Ok(named(problem, row_spans, column_spans))
}

fn with_rows(rows: usize, limits: &Limits) -> Problem {
    let mut problem = Problem::new(Sense::Cost);
    for _ in 0..rows {
        problem.add_item(limits.clone());
    }
    problem
}

fn named(problem: Problem, row_spans: Vec<Span>, column_spans: Vec<Span>) -> Model {
    let mut model = Model::default();
    model.items.push(Arc::new(Numbered { letter: 'r', first: 1, count: problem.item_count(), spans: row_spans }));
    model.combinations.push(Arc::new(Numbered {
        letter: 'x',
        first: 1,
        count: problem.combination_count(),
        spans: column_spans,
    }));
    Model { problem, ..model }
}
