//! Finds a table's header, and checks that its rows fit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Caller;
use super::quantity::looks_like_data;
use super::records::{Field, Record, Records, Stored};
use crate::source::{Diagnostic, FileId, Span};

/// The layout is guessed from this many records at the start.
pub(super) const SAMPLE: usize = 60;
/// The header is among this many.
pub(super) const LATEST_HEADER: usize = 12;

/// What is known of the layout, so that it need not be guessed.
#[derive(Default)]
pub(crate) struct Options {
    pub separator: Option<u8>,
    /// The header's line, from 1.
    pub header: Option<usize>,
    /// The number of rows under the header that are no data.
    pub skip: usize,
    /// A grid has several columns, however little its header looks like one.
    pub is_grid: bool,
}

/// Each row is as wide as the header.
pub(crate) struct Table<'a> {
    pub file: FileId,
    /// A sheet has none.
    pub separator: Option<u8>,
    pub header: Record<'a>,
    pub rows: Vec<Record<'a>>,
    pub warnings: Vec<Diagnostic>,
}

/// The most common of some numbers. The earliest wins a tie.
fn most_common(numbers: impl Iterator<Item = usize>) -> usize {
    let mut counts = FxHashMap::default();
    numbers.enumerate().for_each(|(place, number)| counts.entry(number).or_insert((0, usize::MAX - place)).0 += 1);
    counts.into_iter().max_by_key(|entry| entry.1).map_or(0, |entry| entry.0)
}

#[derive(Default)]
pub(super) struct HeaderGuess {
    pub place: usize,
    /// Whether the next record could be the header as well.
    has_rival: bool,
}

/// The number of distinct texts in a record that could name a column.
fn name_count(record: &Record<'_>) -> usize {
    let names =
        record.fields.iter().map(|field| &*field.text).filter(|name| !name.is_empty() && !looks_like_data(name));
    names.collect::<FxHashSet<_>>().len()
}

/// Whether no empty line parts two records of a text.
pub(super) fn are_adjacent(upper: &Record<'_>, lower: &Record<'_>, text: &str) -> bool {
    text[upper.range.end..lower.range.start].replace("\r\n", "\n").matches(['\n', '\r']).count() == 1
}

/// Finds the header in a sample. Above it may stand a title, and notes that are narrower than the table.
pub(super) fn header_place(sample: &[Record<'_>], text: &str) -> HeaderGuess {
    // A note such as `Department: Surgery` can be as wide as a narrow table, but it stands apart.
    let is_caption = |[upper, lower]: &[Record<'_>; 2]| {
        upper.filled_from(0) == 2
            && upper
                .fields
                .iter()
                .filter(|field| field.is_filled())
                .map(|field| field.text.ends_with(':'))
                .eq([true, false])
            && !are_adjacent(upper, lower, text)
    };
    if sample.len() > 2 && sample.first_chunk().is_some_and(is_caption) {
        let guess = header_place(&sample[1..], text);
        return HeaderGuess { place: guess.place + 1, ..guess };
    }
    let width = most_common(sample.iter().map(Record::filled_width).filter(|&width| width > 1));
    let early = || sample.iter().take(LATEST_HEADER);
    let Some(first) =
        early().position(|record| record.filled_from(0) > 1 || (width > 1 && record.filled_width() == width))
    else {
        return HeaderGuess::default();
    };
    let full = early().position(|record| record.filled_width() >= width).unwrap_or(first);
    // The table may stand to the right of empty columns.
    let indent =
        sample[full..].iter().filter_map(|record| record.fields.iter().position(|field| !field.text.is_empty())).min();
    let width = width.saturating_sub(indent.unwrap_or(0));
    if full <= first || name_count(&sample[full]) < width {
        return HeaderGuess { place: first, has_rival: false };
    }
    // A header with an unnamed column looks like a note, if the rows under it hold only words.
    let (upper, lower, rest) = (&sample[full - 1], &sample[full], &sample[full + 1..]);
    let could_head = upper.fields.len() == lower.fields.len()
        && name_count(upper) == upper.filled_from(0)
        && 2 * name_count(upper) > width
        && upper.fields.iter().all(|field| !field.text.ends_with(':'))
        && are_adjacent(upper, lower, text)
        && !rest.iter().flat_map(|record| &record.fields).any(|field| looks_like_data(&field.text));
    let recurs = |record: &Record<'_>| {
        record.fields.iter().zip(&lower.fields).any(|(own, above)| own.is_filled() && own.text == above.text)
    };
    HeaderGuess { place: full - usize::from(could_head), has_rival: could_head && !rest.iter().any(recurs) }
}

impl Records<'_> {
    pub(super) fn no_header(&self) -> Diagnostic {
        Diagnostic::error("kdp::malformed_data", format!("{} has no header", self.source.path.display()))
    }

    /// Refuses each row that is narrower than a width, or has a filled cell past another.
    pub(super) fn check_widths<Own: Caller>(
        &self,
        caller: &mut Own,
        header: usize,
        least: usize,
    ) -> Result<(), Own::Halt> {
        let (mut outcome, written) = (Ok(()), self.all[header].fields.len());
        for record in &self.all[header + 1..] {
            // Where a row has as many separators as the header, its further cells are in columns without a name.
            let found = record.fields.len();
            if found < least || (record.filled_width() > least && found != written) {
                let message = format!(
                    "this row has {found} cell{}, but the header has {least}",
                    if found == 1 { "" } else { "s" }
                );
                let error =
                    Diagnostic::error("kdp::malformed_data", message).label(record.span(self.file), "a ragged row");
                let line = self.source.line_of(self.all[header].range.start) + 1;
                let help =
                    format!("line {line} was taken for the header; if it is another, give its line as `header: N`");
                outcome = Err(caller.fault(error.help(help)));
            }
        }
        outcome
    }
}

pub(crate) fn table<'a, Own: Caller>(
    caller: &mut Own,
    records: Records<'a>,
    options: &Options,
) -> Result<Table<'a>, Own::Halt> {
    let guess = match options.header {
        Some(_) => HeaderGuess::default(),
        None => header_place(&records.all[..records.all.len().min(SAMPLE)], &records.source.text),
    };
    let named = records.all.get(guess.place).ok_or_else(|| caller.fault(records.no_header()))?.filled_width();
    records.check_widths(caller, guess.place, named)?;
    let Records { source, file, separator, all: mut rows } = records;
    rows.drain(..guess.place);
    let width = rows.iter().map(Record::filled_width).max().unwrap_or(0);
    for record in &mut rows {
        record.truncate(width);
        let end = record.range.end;
        record.fields.resize(width, Field::new("".into(), end..end));
    }
    if separator.is_none() {
        drop_spacers(&mut rows);
    }
    let header = rows.remove(0);
    let line = source.line_of(header.range.start) + 1;
    let rival = rows.first().filter(|_| guess.has_rival).map(|rival| {
        Diagnostic::warning("kdp::doubtful_data", "either of two rows could be the header")
            .label(header.span(file), "taken for the header")
            .label(rival.span(file), "read as data")
            .help(format!("settle it with the option `header: {line}` or `header: {}`", line + 1))
    });
    rows.drain(..options.skip.min(rows.len()));
    let mut seen = FxHashSet::default();
    for field in header.fields.iter().filter(|field| !field.text.is_empty()) {
        let span = Span::new(file, field.range.clone());
        if matches!(field.stored, Stored::Error | Stored::Uncomputed) {
            let message = format!("{} should name a column, but has no value", source.cell_at(field.range.start));
            return Err(caller.fault(Diagnostic::error("kdp::malformed_data", message).label(span, "in the header")));
        }
        if !seen.insert(&field.text) {
            let error = Diagnostic::error("kdp::malformed_data", format!("two columns are named `{}`", field.text));
            let help = "`grid(…)` reads a table whose headers repeat, or take two rows; `header: N` picks another line";
            return Err(caller.fault(error.label(span, "the second").help(help)));
        }
    }
    drop(seen);
    Ok(Table { file, separator, header, rows, warnings: rival.into_iter().collect() })
}

/// Drops the columns of a sheet that hold nothing of their own: margins, and what merged cells cover.
pub(super) fn drop_spacers(records: &mut [Record<'_>]) {
    let width = records.first().map_or(0, |first| first.fields.len());
    let is_used: Vec<bool> =
        (0..width).map(|column| records.iter().any(|record| record.fields[column].is_filled())).collect();
    if is_used.contains(&false) {
        for record in records {
            let mut is_used = is_used.iter();
            record.fields.retain(|_| is_used.next() == Some(&true));
        }
    }
}
