//! Warnings about a table that can be read, but is likely not what was meant.

use super::layout::{SAMPLE, Table, are_adjacent};
use super::quantity::looks_like_data;
use super::records::Record;
use crate::source::Diagnostic;

const UNITS: &[&str] = &[
    "%", "$", "€", "£", "¥", "usd", "eur", "gbp", "chf", "g", "kg", "t", "lb", "lbs", "mm", "cm", "m", "km", "mi",
    "ft", "m2", "m²", "m3", "m³", "ml", "l", "s", "sec", "min", "minutes", "h", "hr", "hrs", "hours", "days", "weeks",
    "years", "kw", "mw", "kwh", "mwh", "kcal", "pcs", "pieces", "units",
];

pub(crate) fn about(table: &Table<'_>, text: &str) -> Vec<Diagnostic> {
    let Some(first) = table.rows.first() else {
        let warning = Diagnostic::warning("kdp::doubtful_data", "this file has a header, but no rows");
        return vec![warning.label(table.header.span(table.file), "the header")];
    };
    let units = holds_units(first, &table.rows[1..table.rows.len().min(SAMPLE)]).then(|| {
        Diagnostic::warning("kdp::doubtful_data", "the first row looks like units, but is read like any other")
            .label(first.span(table.file), "this row")
            .help("leave it out with the option `skip: 1`")
    });
    let cure =
        if table.separator.is_some() { "delete it from the file" } else { "leave it out with the option `range:`" };
    let warn = |record: &Record<'_>, place: &str, kind: &str| {
        Diagnostic::warning("kdp::doubtful_data", format!("{place} looks like {kind}, but is read like any other"))
            .label(record.span(table.file), "this row")
            .help(format!("if it is no data, {cure}"))
    };
    let total = table.rows.iter().rposition(is_total).map(|place| {
        warn(&table.rows[place], if place + 1 == table.rows.len() { "the last row" } else { "a row" }, "a total")
    });
    let stray = stray_row(table, text).map(|record| warn(record, "a row", "a note or the header of another table"));
    units.into_iter().chain(total).chain(stray).collect()
}

fn is_total(record: &Record<'_>) -> bool {
    let word =
        record.fields.iter().find(|field| !field.text.is_empty()).map_or("", |field| field.text.trim_end_matches(':'));
    let totals = ["total", "totals", "grand total", "subtotal", "sub-total", "sub total", "sum"];
    totals.iter().any(|total| word.eq_ignore_ascii_case(total))
}

/// The first row after an empty line that has one cell alone, or words where the row before it has quantities.
fn stray_row<'t, 'a>(table: &'t Table<'a>, text: &str) -> Option<&'t Record<'a>> {
    let is_stray = |[before, record]: &&[Record<'_>; 2]| {
        // A grid has several rows for each line, and only an empty line leaves this much between two.
        let is_apart = record.range.start > before.range.end + 1 && !are_adjacent(before, record, text);
        let has_words = || {
            !record.fields.iter().any(|field| looks_like_data(&field.text))
                && record
                    .fields
                    .iter()
                    .zip(&before.fields)
                    .any(|(own, above)| own.is_filled() && looks_like_data(&above.text))
        };
        let is_alone = || {
            let line = &text[record.range.clone()];
            let first = record.fields.iter().find(|field| field.is_filled()).map_or("", |field| &field.text);
            record.fields.len() > 1
                && first.contains(' ')
                && line.trim_matches([',', ';', '|', '"', ' ', '\t', '│']) == first
        };
        is_apart && (has_words() || is_alone())
    };
    table.rows.array_windows().find(is_stray).map(|[_, record]| record)
}

/// Whether a record has no quantity, but a unit over a column of them. Any word counts if the row has no label.
fn holds_units(record: &Record<'_>, below: &[Record<'_>]) -> bool {
    let is_unit = |text: &str| {
        text.starts_with(['(', '['])
            || text.to_lowercase().split('/').all(|part| UNITS.contains(&part.trim()))
            || (record.fields[0].text.is_empty() && !text.is_empty())
    };
    let is_over_quantities = |column: usize| {
        let mut texts = below.iter().map(|row| &row.fields[column].text).filter(|text| !text.is_empty()).peekable();
        texts.peek().is_some() && texts.all(|text| looks_like_data(text))
    };
    !record.fields.iter().any(|field| looks_like_data(&field.text))
        && record.fields.iter().enumerate().any(|(column, field)| is_unit(&field.text) && is_over_quantities(column))
}
