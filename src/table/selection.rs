//! The strings in the CSV file of a selection: harmless in a spreadsheet, and the same when kdp reads them back.

use super::cells::{self, Cell, Conventions};
use super::records::{Record, Stored};
use crate::source::{harmless, stand_in};

/// A spreadsheet whose separator is a semicolon starts a new cell after these, whatever the quotes say.
const CELL_ENDS: [char; 2] = [';', '\n'];

/// Whether a spreadsheet could run it as a formula. Apostrophes count for nothing, so that adding one can be undone.
fn is_formula(part: &str) -> bool {
    part.trim_start_matches(|first: char| first.is_whitespace() || matches!(first, '"' | '\''))
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// A string as a cell. An apostrophe disarms a formula, and quotes also mark a string that looks like something else.
pub(crate) fn text_cell(text: &str) -> String {
    let visible = text.split('\n').map(harmless).collect::<Vec<_>>().join("\n");
    let guarded: String =
        visible.split_inclusive(CELL_ENDS).flat_map(|part| [if is_formula(part) { "'" } else { "" }, part]).collect();
    let is_plain = !guarded.contains([',', '"', '\n'])
        && guarded.trim() == guarded
        && matches!(cells::read_text(&guarded, Conventions::default()).cell, Cell::Text);
    if is_plain { guarded } else { format!("\"{}\"", guarded.replace('"', "\"\"")) }
}

/// Undoes [`text_cell`] in the records of a text, if their header is that of a selection.
pub(super) fn restore(text: &str, records: &mut [Record<'_>]) {
    let Some((header, rows)) = records.split_first_mut() else { return };
    let header = &text[header.range.clone()];
    if !header.starts_with("combination,") || !(header.ends_with(",count,value") || header.ends_with(",count,cost")) {
        return;
    }
    let control = |shown: char| ('\0'..='\x1f').chain(['\x7f']).find(|own| stand_in(*own) == shown).unwrap_or(shown);
    for row in rows {
        // The count and the value are numbers, also in a file that another program wrote with this header.
        let names = row.fields.len().saturating_sub(2);
        for field in &mut row.fields[..names] {
            let quoted = text[field.range.clone()].strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            if let Some(quoted) = quoted {
                (field.text, field.stored) = (quoted.replace("\"\"", "\"").into(), Stored::Text);
            }
            let parts = field
                .text
                .split_inclusive(CELL_ENDS)
                .map(|part| part.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(part));
            let original: String =
                parts.flat_map(str::chars).map(|shown| if shown.is_ascii() { shown } else { control(shown) }).collect();
            if original != field.text {
                (field.text, field.stored) = (original.into(), Stored::Text);
            }
        }
    }
}
