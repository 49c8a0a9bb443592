//! A sheet laid out as text, a line to a row, so that a diagnostic can show a row and point at a cell.

use std::borrow::Cow;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::content::{Content, Contents};
use crate::source::{Diagnostic, FileId, Limit, SheetOrigin, SourceFile, Sources};
use crate::table::layout::Options;
use crate::table::records::{Field, Record, Records, Stored};

/// What a spreadsheet shows of a float. The further digits are noise from binary arithmetic.
const SIGNIFICANT_DIGITS: usize = 15;

struct Shown {
    start: u32,
    end: u32,
    stored: Stored,
    is_covered: bool,
}

pub(crate) struct Sheet {
    pub file: FileId,
    width: usize,
    /// Row by row, without the rows that have nothing of their own.
    cells: Vec<Shown>,
    /// By where they start, the strings that the text cannot show as they are.
    originals: FxHashMap<u32, String>,
}

fn write_number(text: &mut String, number: f64) -> std::fmt::Result {
    if number.fract() == 0.0 && number.abs() < 1e15 {
        return write!(text, "{}", number as i64);
    }
    let Some((digits, decimals)) = rounded(number.abs()) else {
        return write!(text, "{}", format!("{number:.*e}", SIGNIFICANT_DIGITS - 1).parse().unwrap_or(number));
    };
    let (sign, scale) = (if number < 0.0 { "-" } else { "" }, 10u64.pow(decimals));
    match decimals as usize {
        0 => write!(text, "{sign}{digits}"),
        width => write!(text, "{sign}{}.{:0width$}", digits / scale, digits % scale),
    }
}

/// The significant digits of an everyday size, and how many are decimals. It is exact, and faster than formatting.
fn rounded(size: f64) -> Option<(u64, u32)> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    if !(1e-3..1e13).contains(&size) {
        return None;
    }
    // The size is `mantissa / 2^shift`.
    let mantissa = u128::from(size.to_bits() % (1 << FRACTION_BITS) + (1 << FRACTION_BITS));
    let shift = (f64::MAX_EXP - 1) as u32 + FRACTION_BITS - (size.to_bits() >> FRACTION_BITS) as u32;
    let scaled = |decimals: u32| (mantissa * 10u128.pow(decimals) + (1 << (shift - 1))) >> shift;
    let most = (SIGNIFICANT_DIGITS as f64 - size.log10().floor()) as u32;
    let mut decimals = (0..=most).rev().find(|decimals| scaled(*decimals) <= 10u128.pow(SIGNIFICANT_DIGITS as u32))?;
    let mut digits = scaled(decimals) as u64;
    while decimals > 0 && digits.is_multiple_of(10) {
        (digits, decimals) = (digits / 10, decimals - 1);
    }
    Some((digits, decimals))
}

impl Sheet {
    pub(super) fn lay_out(
        contents: &Contents<'_>,
        sources: &mut Sources,
        origin: SheetOrigin,
    ) -> Result<Self, Diagnostic> {
        let columns = || contents.cells.iter().map(|cell| cell.column);
        let (left, right) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
        let rows = || {
            contents
                .cells
                .chunk_by(|one, next| one.row == next.row)
                .filter(|row| row.iter().any(|cell| !cell.is_covered))
        };
        let (width, height) = ((right - left) as usize + 1, rows().count());
        contents
            .check_cells(width as u64 * height as u64)
            .map_err(|refusal| refusal.help("pick the table out of the sheet, as with `range: \"A1:F200\"`"))?;
        let (mut text, mut cells, mut originals) =
            (String::new(), Vec::with_capacity(width * height), FxHashMap::default());
        let mut line = 0;
        for row in rows() {
            contents.loader.check(contents.path, Limit::Length, row[0].row.into())?;
            text.extend(std::iter::repeat_n('\n', (row[0].row - line) as usize));
            line = row[0].row;
            let mut filled = row.iter().peekable();
            for column in left..=right {
                text += if column == left { "" } else { " | " };
                let (start, cell) = (text.len() as u32, filled.next_if(|cell| cell.column == column));
                let stored =
                    cell.map_or(Stored::Untyped, |cell| show(contents, cell.content, &mut text, &mut originals));
                contents.loader.check(contents.path, Limit::UnpackedSize, text.len() as u64)?;
                cells.push(Shown {
                    start,
                    end: text.len() as u32,
                    stored,
                    is_covered: cell.is_some_and(|cell| cell.is_covered),
                });
            }
        }
        let file = sources.add_sheet(SheetOrigin { first_column: left as usize, ..origin }, text + "\n");
        Ok(Self { file, width, cells, originals })
    }

    /// `source` is the text of [`Self::file`].
    pub(crate) fn records<'a>(&'a self, source: &'a SourceFile, options: &Options) -> Records<'a> {
        let start = options.header.map_or(0, |row| source.line_starts().get(row - 1).copied().unwrap_or(u32::MAX));
        let field = |cell: &Shown| {
            let range = cell.start as usize..cell.end as usize;
            let text = self.originals.get(&cell.start).map_or(&source.text[range.clone()], String::as_str);
            Field { text: Cow::Borrowed(text), range, stored: cell.stored, is_covered: cell.is_covered }
        };
        let rows = self.cells.chunks(self.width).skip_while(|row| row[0].start < start);
        Records {
            source,
            file: self.file,
            separator: None,
            all: rows.map(|row| Record::new(row.iter().map(field).collect())).collect(),
        }
    }
}

/// Appends a cell to the text.
fn show(
    contents: &Contents<'_>,
    content: Content,
    text: &mut String,
    originals: &mut FxHashMap<u32, String>,
) -> Stored {
    let (written, stored) = match content {
        Content::Number(number) => (write_number(text, number), Stored::Number),
        Content::Moment(moment) => (write!(text, "{moment}"), Stored::Text),
        Content::Uncomputed => (text.write_str("=…"), Stored::Uncomputed),
        Content::Text(words) | Content::Error(words) => {
            let mut string = Cow::Borrowed(contents.string(words));
            if memchr::memchr3(b'|', b'\n', b'\r', string.as_bytes()).is_some() {
                let original = string.replace("\r\n", "\n").replace('\r', "\n");
                string = original.replace('|', "¦").replace('\n', "␊").into();
                originals.insert(text.len() as u32, original);
            }
            (text.write_str(&string), if matches!(content, Content::Text(_)) { Stored::Untyped } else { Stored::Error })
        }
    };
    written.map_or(Stored::Error, |()| stored)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(3);
        let powers = (-5..16).map(|power| 10f64.powi(power));
        let edges = powers.flat_map(|power| [power.next_down(), power, power.next_up(), power * (1.0 - 1e-15)]);
        let others = (0..20_000).map(|_| (random.f64() - 0.5) * 10f64.powi(random.i32(-5..11)));
        // At an exact half the library rounds to even, and a spreadsheet away from zero.
        let is_half = |number: f64| format!("{:.25e}", number.abs())[16..].starts_with("50000000000");
        for number in edges.chain(others).filter(|number| !is_half(*number)) {
            let mut text = String::new();
            write_number(&mut text, number).unwrap();
            assert_eq!(text, format!("{number:.14e}").parse::<f64>().unwrap().to_string());
        }
    }
}
