//! Plain text laid out in columns, and under headings.

use unicode_width::UnicodeWidthStr;

/// Prose is wrapped to this many columns. It is fixed, so that output does not depend on the terminal.
pub(super) const WIDTH: usize = 100;
const HEADING: usize = 11;

/// Lines with two spaces in front. `alignment` has `<` or `>` for each column, and its last stands for the rest.
pub(super) fn table(rows: &[Vec<String>], alignment: &str, gap: usize) -> String {
    let mut widths = Vec::new();
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        widths.iter_mut().zip(row).for_each(|(width, cell)| *width = cell.width().max(*width));
    }
    let mut text = String::new();
    for row in rows {
        let mut line = String::from("  ");
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.width());
            let is_right = alignment.as_bytes()[column.min(alignment.len() - 1)] == b'>';
            line.extend(if is_right { [&padding[..], cell] } else { [&cell[..], &padding] });
            line += &" ".repeat(gap);
        }
        text += line.trim_end();
        text.push('\n');
    }
    text
}

/// A heading, with prose that is wrapped beside it. A line does not break inside brackets.
pub(super) fn paragraph(heading: &str, prose: &str) -> String {
    let (mut text, mut used, mut depth) = (format!("  {heading:0$}", HEADING - 1), 1 + HEADING, 0usize);
    let is_break = |character: char| {
        depth = if character == '[' { depth + 1 } else { depth.saturating_sub(usize::from(character == ']')) };
        character == ' ' && depth == 0
    };
    for word in prose.split(is_break) {
        if used + 1 + word.width() > WIDTH && used > 1 + HEADING {
            text += &format!("\n {:HEADING$}", "");
            used = 1 + HEADING;
        }
        text.push(' ');
        text += word;
        used += 1 + word.width();
    }
    text + "\n"
}

/// A heading for several paragraphs, of which only the first few are shown.
pub(super) fn paragraphs(heading: &str, all: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let rest = all.len().saturating_sub(most);
    let lines = all.take(most).chain((rest > 0).then(|| format!("and {} more", crate::source::grouped(rest as u64))));
    lines.enumerate().map(|(place, line)| paragraph(if place == 0 { heading } else { "" }, &line)).collect()
}
