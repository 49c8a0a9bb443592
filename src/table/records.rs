//! Cuts CSV text into records and fields, each with its place.
//!
//! This is not the `csv` crate's reader, because diagnostics point at single cells, a quote may follow a space,
//! and a quote that is never closed must be an error.

use std::borrow::Cow;
use std::ops::Range;

use crate::source::{FileId, Span};

pub(crate) struct Field<'a> {
    /// Without quotes, and without the spaces round it.
    pub text: Cow<'a, str>,
    pub range: Range<usize>,
}

/// It has at least one field that is not empty.
pub(crate) struct Record<'a> {
    pub fields: Vec<Field<'a>>,
}

impl Record<'_> {
    pub(crate) fn span(&self, file: FileId) -> Span {
        Span::new(file, self.fields[0].range.start..self.fields[self.fields.len() - 1].range.end)
    }

    /// The number of fields up to the last that is not empty.
    pub(crate) fn filled_width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.text.is_empty()).map_or(0, |last| last + 1)
    }
}

/// The records from an offset on, without the empty ones. An error is the offset of a quote that is never closed.
pub(crate) fn records(text: &str, mut offset: usize, separator: u8) -> impl Iterator<Item = Result<Record<'_>, usize>> {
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
                    return Some(Ok(Record { fields }));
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
            return Ok((Field { text: unquoted, range: start..closed }, end));
        }
        // Text after the closing quote, as in `"Bo" Lee`, makes the quotes plain characters.
        if end != plain_end {
            return Err(start);
        }
    }
    Ok((Field { text: plain.into(), range: start..start + plain.len() }, plain_end))
}
