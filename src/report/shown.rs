//! The table of a `show`, as text and for other programs.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::answer::{Answer, ShowAnswer};
use super::table::{WIDTH, table};
use super::words::brief;
use crate::model::{Index, Shown};
use crate::source::harmless;

const GAP: usize = 2;

/// A cell for a reader.
pub(super) fn cell_text(cell: &Index) -> String {
    match cell {
        Index::Number(number) if number.decimal_places().is_none() => brief(number),
        other => harmless(&other.plain()).into_owned(),
    }
}

impl Shown {
    pub(crate) fn answer(&self) -> Answer {
        let rows = self.table.rows.iter().map(|row| row.iter().map(Index::plain).collect()).collect();
        let (title, columns) = (self.table.title.clone(), self.table.columns.clone());
        Answer::Show(Box::new(ShowAnswer { title, columns, rows }))
    }

    /// On one line.
    pub(super) fn title(&self) -> String {
        harmless(&self.table.title.split_whitespace().collect::<Vec<_>>().join(" ")).into_owned()
    }

    /// The title, and what it is shown by.
    pub(super) fn heading(&self) -> String {
        if self.by.is_empty() { self.title() } else { format!("{} by {}", self.title(), harmless(&self.by.join(", "))) }
    }

    /// For each column, whether it is best set to the right. The columns of a grid's values all go one way.
    pub(super) fn numeric_columns(&self) -> Vec<bool> {
        let are_numeric = |columns: Range<usize>| {
            let cells = self.table.rows.iter().flat_map(|row| &row[columns.clone()]);
            let mut filled = cells.filter(|cell| **cell != Index::blank()).peekable();
            filled.peek().is_some() && filled.all(|cell| cell.number().is_some())
        };
        let count = self.table.columns.len();
        let apart = if self.is_grid { self.key_columns } else { count };
        let mut sides: Vec<bool> = (0..apart).map(|column| are_numeric(column..column + 1)).collect();
        sides.resize(count, are_numeric(apart..count));
        sides
    }

    /// The columns after the keys, in runs of like length that each fit a line beside the keys.
    pub(super) fn blocks(&self, line: usize, gap: usize) -> Vec<Range<usize>> {
        let width = |column: usize| {
            let cells = self.table.rows.iter().map(|row| cell_text(&row[column]).width());
            gap + cells.fold(self.table.columns[column].width().max(1), usize::max)
        };
        let widths: Vec<usize> = (0..self.table.columns.len()).map(width).collect();
        let room = line.saturating_sub(widths[..self.key_columns].iter().sum());
        let split = |longest: usize| {
            let (mut blocks, mut start, mut used) = (Vec::new(), self.key_columns, 0);
            for (column, width) in widths.iter().enumerate().skip(self.key_columns) {
                if column > start && (used + width > room || column - start == longest) {
                    blocks.push(start..column);
                    (start, used) = (column, 0);
                }
                used += width;
            }
            blocks.push(start..widths.len());
            blocks
        };
        let fewest = split(usize::MAX);
        let even = split((widths.len() - self.key_columns).div_ceil(fewest.len()));
        if even.len() == fewest.len() { even } else { fewest }
    }

    /// It ends with a line break. A table that is too wide goes on below itself.
    pub(crate) fn text(&self) -> String {
        let heading = format!("show {}\n", self.heading());
        if self.table.rows.is_empty() {
            return heading + "  no rows\n";
        }
        // One space parts the cells of a grid, unless some have spaces of their own.
        let mut texts = self.table.rows.iter().flatten().map(Index::plain).chain(self.table.columns.iter().cloned());
        let gap = if self.is_grid && !texts.any(|text| text.contains(' ')) { 1 } else { GAP };
        let are_numeric = self.numeric_columns();
        let cell =
            |cell: &Index| if self.is_grid && *cell == Index::blank() { "·".to_owned() } else { cell_text(cell) };
        let block = |block: Range<usize>| {
            let columns = || (0..self.key_columns).chain(block.clone());
            let head = columns().map(|column| harmless(&self.table.columns[column]).into_owned()).collect();
            let body = self.table.rows.iter().map(|row| columns().map(|column| cell(&row[column])).collect());
            let sides: String = columns().map(|column| if are_numeric[column] { '>' } else { '<' }).collect();
            table(&std::iter::once(head).chain(body).collect::<Vec<_>>(), &sides, gap)
        };
        heading + &self.blocks(WIDTH - 2 + gap, gap).into_iter().map(block).collect::<Vec<_>>().join("\n")
    }
}
