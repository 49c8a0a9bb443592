//! The cells of a CSV file or a sheet, each with its place, before a header is found or a cell is read.

use std::borrow::Cow;
use std::ops::Range;

use super::Caller;
use crate::source::{FileId, Limit, SourceFile, Span};

/// What a file says of a cell besides its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stored {
    /// Nothing, so the text must tell.
    Untyped,
    /// A number, with a decimal point and no other marks.
    Number,
    /// A string, whatever it looks like.
    Text,
    /// An error such as `#DIV/0!`.
    Error,
    /// A formula whose value was not saved.
    Uncomputed,
}

#[derive(Clone)]
pub(crate) struct Field<'a> {
    /// Without quotes, and without the spaces round it.
    pub text: Cow<'a, str>,
    pub range: Range<usize>,
    pub stored: Stored,
    /// It lies under a merged cell, whose text it repeats.
    pub is_covered: bool,
}

impl<'a> Field<'a> {
    pub(super) fn new(text: Cow<'a, str>, range: Range<usize>) -> Self {
        Self { text, range, stored: Stored::Untyped, is_covered: false }
    }

    /// Whether it has a text of its own.
    pub(super) fn is_filled(&self) -> bool {
        !self.text.is_empty() && !self.is_covered
    }
}

/// It has at least one field that is filled.
pub(crate) struct Record<'a> {
    pub fields: Vec<Field<'a>>,
    pub range: Range<usize>,
}

impl<'a> Record<'a> {
    pub(super) fn new(fields: Vec<Field<'a>>) -> Self {
        Self { range: fields[0].range.start..fields[fields.len() - 1].range.end, fields }
    }

    pub(crate) fn span(&self, file: FileId) -> Span {
        Span::new(file, self.range.clone())
    }

    /// The number of fields up to the last that is filled.
    pub(super) fn filled_width(&self) -> usize {
        self.fields.iter().rposition(Field::is_filled).map_or(0, |last| last + 1)
    }

    /// The number of filled fields from a column on.
    pub(super) fn filled_from(&self, column: usize) -> usize {
        self.fields.iter().skip(column).filter(|field| field.is_filled()).count()
    }

    /// Drops the fields past a width.
    pub(super) fn truncate(&mut self, width: usize) {
        self.fields.truncate(width);
        self.range.end = self.fields.last().map_or(self.range.start, |last| last.range.end);
    }
}

pub(crate) struct Records<'a> {
    pub source: &'a SourceFile,
    pub file: FileId,
    /// A sheet has none.
    pub separator: Option<u8>,
    pub all: Vec<Record<'a>>,
}

/// A cell on its way in takes as much room as this many values.
pub(super) const VALUES_FOR_A_CELL: u64 = 3;

pub(super) fn check_size<Own: Caller>(caller: &mut Own, rows: usize, cells: usize) -> Result<(), Own::Halt> {
    caller.check(Limit::Length, rows as u64)?;
    caller.check(Limit::HeldValues, VALUES_FOR_A_CELL.saturating_mul(cells as u64))
}
