//! Cuts CSV text into records and fields, each with its place.
//!
//! This is not the `csv` crate's reader, because diagnostics point at single cells, a quote may follow a space,
//! and a quote that is never closed must be an error.

use super::layout::{Options, SAMPLE, header_place};
use super::quantity::looks_like_data;
use super::records::{Field, Record, Records, check_size};
use super::{Caller, selection};
use crate::source::{Diagnostic, FileId, SourceFile, Span};

/// The later wins a tie.
const SEPARATORS: [u8; 4] = [b'|', b',', b';', b'\t'];

pub(crate) fn read<'a, Own: Caller>(
    caller: &mut Own,
    source: &'a SourceFile,
    file: FileId,
    options: &Options,
) -> Result<Records<'a>, Own::Halt> {
    let text = &source.text;
    let (mut start, mut given) = (0, options.separator);
    if let [b's', b'e', b'p', b'=', separator @ ..128, b'\n' | b'\r', ..] = *text.as_bytes() {
        (start, given) = (5, given.or(Some(separator)));
    }
    if let Some(line) = options.header {
        start = source.line_starts().get(line - 1).map_or(text.len(), |&start| start as usize);
    }
    let cells =
        |separator: &u8| sample(text, start, *separator).iter().map(|record| record.fields.len()).sum::<usize>();
    let widest = || SEPARATORS.into_iter().filter(|_| options.is_grid).max_by_key(cells);
    let separator = given.or_else(|| separator(text, start, options.header.is_some())).or_else(widest).unwrap_or(0);
    let (mut all, mut cells) = (Vec::new(), 0);
    for record in records(text, start, separator) {
        let record = record.map_err(|quote| {
            let error = Diagnostic::error("kdp::malformed_data", "this quote is not closed");
            caller.fault(error.label(Span::new(file, quote..quote + 1), "opened here"))
        })?;
        cells += record.fields.len();
        caller.spend(record.fields.len() as u64)?;
        check_size(caller, all.len(), cells)?;
        all.push(record);
    }
    selection::restore(text, &mut all);
    Ok(Records { source, file, separator: Some(separator), all })
}

fn sample(text: &str, start: usize, separator: u8) -> Vec<Record<'_>> {
    records(text, start, separator).take(SAMPLE).map_while(Result::ok).collect()
}

/// The separator under which most records are as wide as the header. `None` if the file has one column.
fn separator(text: &str, start: usize, has_header_first: bool) -> Option<u8> {
    let score = |separator: u8| {
        let sample = sample(text, start, separator);
        let place = if has_header_first { 0 } else { header_place(&sample, text).place };
        let (header, body) = sample.get(place..)?.split_first()?;
        let fitting = body.iter().filter(|record| record.fields.len() == header.fields.len()).count();
        // Below a single column's name, `1,5` is a number and not a header.
        let is_doubtful = place > 0 && (looks_like_data(&header.fields[0].text) || 2 * fitting <= body.len());
        (header.fields.len() > 1 && !is_doubtful).then_some((fitting, usize::MAX - place, header.fields.len()))
    };
    SEPARATORS
        .into_iter()
        .filter_map(|separator| Some((score(separator)?, separator)))
        .max_by_key(|entry| entry.0)
        .map(|entry| entry.1)
}

/// The records from an offset on, without the empty ones. An error is the offset of a quote that is never closed.
fn records(text: &str, mut offset: usize, separator: u8) -> impl Iterator<Item = Result<Record<'_>, usize>> {
    let mut width = 0;
    std::iter::from_fn(move || {
        let mut fields = Vec::with_capacity(width);
        while offset < text.len() || !fields.is_empty() {
            let (field, end) = match field(text, offset, separator) {
                Ok(found) => found,
                Err(quote) => {
                    offset = text.len();
                    return Some(Err(quote));
                }
            };
            fields.push(field);
            offset = text.len().min(end + 1);
            if text.as_bytes().get(end) != Some(&separator) {
                if fields.iter().any(|field| !field.text.is_empty()) {
                    width = fields.len();
                    return Some(Ok(Record::new(fields)));
                }
                fields.clear();
            }
        }
        None
    })
}

/// The field at an offset, and the offset of the separator or line end after it.
fn field(text: &str, offset: usize, separator: u8) -> Result<(Field<'_>, usize), usize> {
    let end_from = |from: usize| {
        memchr::memchr3(separator, b'\n', b'\r', &text.as_bytes()[from..]).map_or(text.len(), |found| from + found)
    };
    let plain_end = end_from(offset);
    let start = plain_end - text[offset..plain_end].trim_start().len();
    let plain = text[start..plain_end].trim_end();
    if let Some(mut rest) = text[start..].strip_prefix('"').filter(|_| start < plain_end) {
        loop {
            rest = rest.split_once('"').ok_or(start)?.1;
            match rest.strip_prefix('"') {
                Some(after_pair) => rest = after_pair,
                None => break,
            }
        }
        let (closed, inner) = (text.len() - rest.len(), text[start + 1..text.len() - rest.len() - 1].trim());
        let end = end_from(closed);
        if text[closed..end].trim().is_empty() {
            let unquoted = if inner.contains(['"', '\r']) {
                inner.replace("\"\"", "\"").replace("\r\n", "\n").replace('\r', "\n").into()
            } else {
                inner.into()
            };
            return Ok((Field::new(unquoted, start..closed), end));
        }
        // Text after the closing quote, as in `"Bo" Lee`, makes the quotes plain characters.
        if end != plain_end {
            return Err(start);
        }
    }
    Ok((Field::new(plain.into(), start..start + plain.len()), plain_end))
}
