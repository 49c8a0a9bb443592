//! Warnings about a table that can be read, but is likely not what was meant.

use super::layout::{SAMPLE, Table};
use super::quantity::looks_like_data;
use super::records::Record;
use crate::source::Diagnostic;

const UNITS: &[&str] = &[
    "%", "$", "€", "£", "¥", "usd", "eur", "gbp", "chf", "g", "kg", "t", "lb", "lbs", "mm", "cm", "m", "km", "mi",
    "ft", "m2", "m²", "m3", "m³", "ml", "l", "s", "sec", "min", "minutes", "h", "hr", "hrs", "hours", "days", "weeks",
    "years", "kw", "mw", "kwh", "mwh", "kcal", "pcs", "pieces", "units",
];

pub(crate) fn about(table: &Table<'_>) -> Vec<Diagnostic> {
    let (Some(first), Some(last)) = (table.rows.first(), table.rows.last()) else {
        let warning = Diagnostic::warning("kdp::doubtful_data", "this file has a header, but no rows");
        return vec![warning.label(table.header.span(table.file), "the header")];
    };
    let units = holds_units(first, &table.rows[1..table.rows.len().min(SAMPLE)]).then(|| {
        Diagnostic::warning("kdp::doubtful_data", "the first row looks like units, but is read like any other")
            .label(first.span(table.file), "this row")
            .help("leave it out with the option `skip: 1`")
    });
    let total = is_total(last).then(|| {
        let cure =
            if table.separator.is_some() { "delete it from the file" } else { "leave it out with the option `range:`" };
        Diagnostic::warning("kdp::doubtful_data", "the last row looks like a total, but is read like any other")
            .label(last.span(table.file), "this row")
            .help(format!("if it is a total, {cure}"))
    });
    units.into_iter().chain(total).collect()
}

fn is_total(record: &Record<'_>) -> bool {
    let word =
        record.fields.iter().find(|field| !field.text.is_empty()).map_or("", |field| field.text.trim_end_matches(':'));
    ["total", "totals", "grand total", "sum"].iter().any(|total| word.eq_ignore_ascii_case(total))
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
