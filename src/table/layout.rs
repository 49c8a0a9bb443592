//! Finds a CSV file's separator and header, and checks that its rows fit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Caller;
use super::cells::looks_like_data;
use super::records::{Record, records};
use crate::source::{Diagnostic, FileId, Limit, SourceFile, Span};

/// The layout is guessed from this many records at the start.
const SAMPLE: usize = 60;
/// The header is among this many.
const LATEST_HEADER: usize = 12;

/// What is known of the layout, so that it need not be guessed.
#[derive(Default)]
pub(crate) struct Options {
    pub separator: Option<u8>,
    /// The header's line, from 1.
    pub header: Option<usize>,
}

/// Each row is as wide as the header.
pub(crate) struct Table<'a> {
    pub separator: u8,
    pub header: Record<'a>,
    pub rows: Vec<Record<'a>>,
}

fn sample(text: &str, start: usize, separator: u8) -> Vec<Record<'_>> {
    records(text, start, separator).take(SAMPLE).map_while(Result::ok).collect()
}

/// The most common of some numbers. The earliest wins a tie.
fn most_common(numbers: impl Iterator<Item = usize>) -> usize {
    let mut counts = FxHashMap::default();
    numbers.enumerate().for_each(|(place, number)| counts.entry(number).or_insert((0, usize::MAX - place)).0 += 1);
    counts.into_iter().max_by_key(|entry| entry.1).map_or(0, |entry| entry.0)
}

/// The header's place in a sample. Above it may stand a title, and notes that are narrower than the table.
fn header_place(sample: &[Record<'_>]) -> usize {
    let filled = |record: &Record<'_>| record.fields.iter().filter(|field| !field.text.is_empty()).count();
    let width = most_common(sample.iter().map(Record::filled_width).filter(|&width| width > 1));
    let is_all_names = |record: &Record<'_>| {
        let names: FxHashSet<&str> = record
            .fields
            .iter()
            .map(|field| &*field.text)
            .filter(|name| !name.is_empty() && !looks_like_data(name))
            .collect();
        names.len() >= width
    };
    let early = || sample.iter().take(LATEST_HEADER);
    let Some(first) = early().position(|record| filled(record) > 1 || (width > 1 && record.filled_width() == width))
    else {
        return 0;
    };
    let full = early().position(|record| record.filled_width() >= width).unwrap_or(first);
    if full > first && is_all_names(&sample[full]) { full } else { first }
}

/// The separator under which most records are as wide as the header. `None` if the file has one column.
fn separator(text: &str, start: usize, has_header_first: bool) -> Option<u8> {
    let score = |separator: u8| {
        let sample = sample(text, start, separator);
        let place = if has_header_first { 0 } else { header_place(&sample) };
        let (header, body) = sample.get(place..)?.split_first()?;
        let fitting = body.iter().filter(|record| record.fields.len() == header.fields.len()).count();
        // Below a single column's name, `1,5` is a number and not a header.
        let is_doubtful = place > 0 && (looks_like_data(&header.fields[0].text) || 2 * fitting <= body.len());
        (header.fields.len() > 1 && !is_doubtful).then_some((fitting, usize::MAX - place, header.fields.len()))
    };
    [b'|', b',', b';', b'\t']
        .into_iter()
        .filter_map(|separator| Some((score(separator)?, separator)))
        .max_by_key(|entry| entry.0)
        .map(|entry| entry.1)
}

pub(crate) fn read<'a, Own: Caller>(
    caller: &mut Own,
    source: &'a SourceFile,
    file: FileId,
    options: &Options,
) -> Result<Table<'a>, Own::Halt> {
    let text = &source.text;
    let (mut start, mut given) = (0, options.separator);
    if let [b's', b'e', b'p', b'=', separator @ ..128, b'\n' | b'\r', ..] = *text.as_bytes() {
        (start, given) = (5, given.or(Some(separator)));
    }
    if let Some(line) = options.header {
        start = source.line_starts().get(line - 1).map_or(text.len(), |&start| start as usize);
    }
    let separator = given.or_else(|| separator(text, start, options.header.is_some())).unwrap_or(0);
    let skipped = if options.header.is_some() { 0 } else { header_place(&sample(text, start, separator)) };
    let fault = |caller: &mut Own, message: String, span: Span, label: &str| {
        caller.fault(Diagnostic::error("kdp::malformed_data", message).label(span, label))
    };
    let (mut header, mut rows, mut outcome) = (None::<Record<'a>>, Vec::new(), Ok(()));
    for record in records(text, start, separator).skip(skipped) {
        let mut record = record.map_err(|quote| {
            fault(caller, "this quote is not closed".to_owned(), Span::new(file, quote..quote + 1), "opened here")
        })?;
        caller.spend(record.fields.len() as u64)?;
        let Some(header) = &header else {
            record.fields.truncate(record.filled_width());
            header = Some(record);
            continue;
        };
        let (wanted, found) = (header.fields.len(), record.fields.len());
        if found < wanted || record.filled_width() > wanted {
            let message =
                format!("this row has {found} cell{}, but the header has {wanted}", if found == 1 { "" } else { "s" });
            outcome = Err(fault(caller, message, record.span(file), "a ragged row"));
            continue;
        }
        record.fields.truncate(wanted);
        rows.push(record);
        caller.check(Limit::Length, rows.len() as u64)?;
        // A cell on its way in takes as much room as three values.
        caller.check(Limit::HeldValues, (3 * rows.len() * wanted) as u64)?;
    }
    let header = header.ok_or_else(|| {
        caller.fault(Diagnostic::error("kdp::malformed_data", format!("{} has no header", source.path.display())))
    })?;
    let mut seen = FxHashSet::default();
    if let Some(twin) = header.fields.iter().find(|field| !field.text.is_empty() && !seen.insert(&field.text)) {
        return Err(fault(
            caller,
            format!("two columns are named `{}`", twin.text),
            Span::new(file, twin.range.clone()),
            "the second",
        ));
    }
    drop(seen);
    outcome.map(|()| Table { separator, header, rows })
}

/// A warning about a table that can be read, but is likely not what was meant.
pub(crate) fn doubt(table: &Table<'_>, file: FileId) -> Option<Diagnostic> {
    let Some(last) = table.rows.last() else {
        let warning = Diagnostic::warning("kdp::doubtful_data", "this file has a header, but no rows");
        return Some(warning.label(table.header.span(file), "the header"));
    };
    let word = last.fields.iter().map(|field| &field.text).find(|text| !text.is_empty())?.trim_end_matches(':');
    ["total", "totals", "grand total", "sum"].iter().any(|total| word.eq_ignore_ascii_case(total)).then(|| {
        Diagnostic::warning("kdp::doubtful_data", "the last row looks like a total, but is read like any other")
            .label(last.span(file), "this row")
            .help("if it is a total, delete it from the file")
    })
}
