//! Turns a grid, with labels down its side and across its top, into a table with a row for each cell.

use std::borrow::Cow;

use super::Caller;
use super::layout::{LATEST_HEADER, Options, Table, are_adjacent, drop_spacers};
use super::quantity::looks_like_data;
use super::records::{Field, Record, Records, Stored, check_size};
use crate::source::{Diagnostic, FileId, Span};

/// The names that the labels get in the table. Neither list is empty.
pub(crate) struct Axes {
    /// One for each column of labels at the side.
    pub down: Vec<String>,
    /// One for each row of labels at the top.
    pub across: Vec<String>,
}

impl Default for Axes {
    fn default() -> Self {
        Self { down: vec!["row".to_owned()], across: vec!["column".to_owned()] }
    }
}

impl Axes {
    /// The columns of the table. `position` counts the grid's columns, which tells repeated labels apart.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.down.iter().chain(&self.across).map(String::as_str).chain(["value", "position"])
    }
}

/// The place of the first row of labels. It is the first that is well filled, or one just above that.
fn top(records: &Records<'_>, axes: &Axes) -> usize {
    let early = &records.all[..records.all.len().min(LATEST_HEADER)];
    let labels = |record: &Record<'_>| record.filled_from(axes.down.len());
    let most = early.iter().map(labels).max().unwrap_or(0);
    let full = early.iter().position(|record| 2 * labels(record) >= most).unwrap_or(0);
    // An upper row may label only the first column of each group, but a note beside its own label is none.
    let is_upper = |place: &usize| {
        let (upper, lower) = (&early[*place], &early[place + 1]);
        let is_note = labels(upper) == 1 && upper.fields[0].is_filled() && lower.fields[0].is_filled();
        labels(upper) > 0 && !is_note && are_adjacent(upper, lower, &records.source.text)
    };
    (0..full).rev().take(axes.across.len() - 1).take_while(is_upper).last().unwrap_or(full)
}

/// Gives each outer label that is left empty the one before it, which is how a merged cell is saved as text.
fn inherit<'a>(labels: &mut [Field<'a>], before: &[Field<'a>]) {
    let outer = labels.len() - 1;
    for (label, earlier) in labels[..outer].iter_mut().zip(before).take_while(|(label, _)| label.text.is_empty()) {
        label.clone_from(earlier);
    }
}

pub(crate) fn table<'a, Own: Caller>(
    caller: &mut Own,
    mut records: Records<'a>,
    options: &Options,
    axes: &Axes,
) -> Result<Table<'a>, Own::Halt> {
    let (side, height, file) = (axes.down.len(), axes.across.len(), records.file);
    if records.separator.is_none() {
        drop_spacers(&mut records.all);
    }
    if options.header.is_none() {
        let top = top(&records, axes);
        records.all.drain(..top);
    }
    let head = records.all.get(..height).ok_or_else(|| caller.fault(records.no_header()))?;
    let (width, range) = (head.iter().map(Record::filled_width).max().unwrap_or(0), head[0].range.clone());
    if width <= side {
        let error = Diagnostic::error("kdp::malformed_data", "this grid has no labels across its top");
        return Err(caller.fault(error.label(Span::new(file, range), "its header")));
    }
    records.check_widths(caller, height - 1, width)?;
    let body = records.all.get(height.saturating_add(options.skip)..).unwrap_or(&[]);
    let count = body.len().saturating_mul(width - side);
    check_size(caller, count, count.saturating_mul(axes.names().count()))?;

    let mut warnings = Vec::from_iter(second_header(&head[height - 1], body, side, file));
    let mut columns: Vec<(usize, Vec<Field<'a>>)> = Vec::new();
    for column in side..head[height - 1].fields.len() {
        let label = |record: &Record<'a>| {
            record.fields.get(column).cloned().unwrap_or(Field::new("".into(), record.range.end..record.range.end))
        };
        let mut labels: Vec<_> = head.iter().map(label).collect();
        if column < width && labels.iter().any(|label| !label.text.is_empty()) {
            inherit(&mut labels, columns.last().map_or(&[], |last| &last.1));
            columns.push((column, labels));
        } else if let Some(stray) =
            body.iter().filter_map(|record| record.fields.get(column)).find(|field| field.is_filled())
        {
            let warning =
                Diagnostic::warning("kdp::doubtful_data", "a column of this grid has no label, and is left out");
            warnings.push(warning.label(Span::new(file, stray.range.clone()), "in this column"));
        }
    }
    let (mut rows, mut before) = (Vec::with_capacity(count), Vec::new());
    for record in body {
        caller.spend(8 * columns.len() as u64)?;
        let mut labels = record.fields[..side].to_vec();
        inherit(&mut labels, &before);
        for (position, (column, above)) in (1..).zip(&columns) {
            let cell = record.fields[*column].clone();
            let position =
                Field { stored: Stored::Number, ..Field::new(format!("{position}").into(), cell.range.clone()) };
            let fields = labels.iter().chain(above).cloned().chain([cell, position]).collect();
            rows.push(Record { fields, range: record.range.clone() });
        }
        before = labels;
    }
    let names = axes.names().map(|name| Field::new(Cow::Owned(name.to_owned()), range.clone()));
    Ok(Table { file, separator: records.separator, header: Record::new(names.collect()), rows, warnings })
}

/// A warning, if the labels repeat or have gaps, and the first row under them holds words that no other row has.
fn second_header(labels: &Record<'_>, body: &[Record<'_>], side: usize, file: FileId) -> Option<Diagnostic> {
    let (first, rest) = body.split_first()?;
    let (labels, cells) = (labels.fields.get(side..labels.filled_width())?, &first.fields[side..]);
    let is_grouped = labels
        .windows(2)
        .zip(&cells[1..])
        .any(|(pair, cell)| cell.is_filled() && (pair[0].text == pair[1].text || pair[1].text.is_empty()));
    let is_alone = |(column, cell): (usize, &Field<'_>)| {
        let is_like =
            |own: &Field<'_>| own.text == cell.text || (looks_like_data(&own.text) && looks_like_data(&cell.text));
        !rest.iter().any(|record| record.fields.get(side + column).is_some_and(is_like))
    };
    (is_grouped && cells.iter().enumerate().all(is_alone)).then(|| {
        Diagnostic::warning("kdp::doubtful_data", "this looks like a further row of labels, but is read as cells")
            .label(first.span(file), "this row")
            .help("name each row of labels, as in `across: [\"day\", \"shift\"]`")
    })
}
