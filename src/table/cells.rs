//! Reads a cell as a number, a date, a boolean or a string.
//!
//! `1,234` and `03/04/2026` can each be read in two ways. Another cell of the column settles it, or else one
//! elsewhere in the file. If none does, the cell is doubtful, and using it is an error.

use super::layout::Table;
use super::moment::{Moment, digits};
use crate::problem::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    DecimalMark,
    DateOrder,
}

pub(crate) enum Cell {
    Number(Number),
    Boolean(bool),
    /// In a local order, which the language does not read.
    Date(Moment),
    Text,
    Doubtful(Doubt),
}

/// How a column is written, as far as that is known.
#[derive(Clone, Copy, Default)]
pub(crate) struct Conventions {
    pub decimal: Option<char>,
    pub is_day_first: Option<bool>,
    /// Whether a point is a decimal mark when nothing says otherwise.
    favours_point: bool,
}

/// A number as a program writes it. Leading zeros make it an identifier, and so a string.
pub(crate) fn plain_number(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text).as_bytes();
    let is_identifier = matches!(unsigned, [b'0', b'0'..=b'9', ..]);
    // So is a code such as 12E3. A spreadsheet gives its exponents a sign, or the number a point.
    let is_code = unsigned.contains(&b'E') && unsigned.iter().all(u8::is_ascii_alphanumeric);
    if is_identifier || is_code || text.ends_with('.') { None } else { Number::parse_decimal(text).ok() }
}

/// The number that a cell spells if this is its decimal mark.
fn number(text: &str, decimal: char) -> Option<Number> {
    let is_mark = |mark: char| {
        matches!(mark, ',' | '.' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’') && mark != decimal
    };
    let (sign, unsigned) =
        text.strip_prefix(['-', '−']).map_or(("", text.strip_prefix('+').unwrap_or(text)), |rest| ("-", rest));
    if !unsigned.starts_with(|first: char| first.is_ascii_digit() || first == decimal) {
        return None;
    }
    let (whole, decimals) =
        unsigned.split_once(decimal).map_or((unsigned, None), |(whole, decimals)| (whole, Some(decimals)));
    if let Some(mark) = whole.chars().find(|&mark| is_mark(mark)) {
        let mut groups = whole.split(mark);
        groups.next().filter(|first| !first.starts_with('0')).and_then(|first| digits(first, 1..=3))?;
        groups.try_for_each(|group| digits(group, 3..=3).map(drop))?;
    }
    plain_number(&format!(
        "{sign}{}{}{}",
        whole.replace(is_mark, ""),
        decimals.map_or("", |_| "."),
        decimals.unwrap_or("")
    ))
}

/// The readings with a decimal point and with a decimal comma.
fn numbers(text: &str) -> [Option<Number>; 2] {
    if text.bytes().all(|byte| byte.is_ascii_digit()) {
        [plain_number(text), plain_number(text)]
    } else {
        [number(text, '.'), number(text, ',')]
    }
}

/// The readings with the month first and with the day first.
fn dates(text: &str) -> [Option<Moment>; 2] {
    let parts = || {
        let (date, time) = text.split_once(' ').map_or((text, None), |(date, time)| (date, Some(time)));
        let mark = date.chars().find(|mark| matches!(mark, '/' | '.' | '-'))?;
        let mut parts = date.splitn(3, mark);
        Some((digits(parts.next()?, 1..=2)?, digits(parts.next()?, 1..=2)?, digits(parts.next()?, 4..=4)?, time, mark))
    };
    parts().map_or([None; 2], |(first, second, year, time, mark)| {
        [Moment::on(year, first, second, time).filter(|_| mark != '.'), Moment::on(year, second, first, time)]
    })
}

fn starts_like_data(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit() || "+-−.,".contains(first))
}

pub(crate) fn looks_like_data(text: &str) -> bool {
    numbers(text).iter().any(Option::is_some)
        || dates(text).iter().any(Option::is_some)
        || Moment::parse(text).is_some()
}

/// Which of the two readings some cell has as its only one.
#[derive(Clone, Copy, Default)]
struct Evidence([bool; 2]);

impl Evidence {
    fn note<Reading>(&mut self, readings: &[Option<Reading>; 2]) {
        self.0 = [0, 1].map(|side| self.0[side] || (readings[side].is_some() && readings[1 - side].is_none()));
    }

    /// Whether the second reading holds. A column that contradicts itself settles nothing.
    fn verdict(self, file: Self) -> Option<bool> {
        let Self([first, second]) = if self.0 == [false; 2] { file } else { self };
        (first != second).then_some(second)
    }
}

/// The conventions of each column.
pub(crate) fn conventions<Halt>(
    table: &Table<'_>,
    given: Conventions,
    mut spend: impl FnMut(u64) -> Result<(), Halt>,
) -> Result<Vec<Conventions>, Halt> {
    let (mut columns, mut file) = (vec![[Evidence::default(); 2]; table.header.fields.len()], [Evidence::default(); 2]);
    for record in &table.rows {
        spend(record.fields.len() as u64)?;
        let is_telling = |text: &str| starts_like_data(text) && !text.bytes().all(|byte| byte.is_ascii_digit());
        for (field, column) in record.fields.iter().zip(&mut columns).filter(|(field, _)| is_telling(&field.text)) {
            let readings = (numbers(&field.text), dates(&field.text));
            for [marks, orders] in [column, &mut file] {
                marks.note(&readings.0);
                orders.note(&readings.1);
            }
        }
    }
    // A file with commas between its cells has no use for decimal commas, so another column's `1,5` says little.
    let has_no_comma = |marks: Evidence| !marks.0[1] && (table.separator == b',' || !file[0].0[1]);
    let own = |[marks, orders]: [Evidence; 2]| Conventions {
        decimal: given.decimal.or(marks
            .verdict(file[0])
            .filter(|&is_comma| !is_comma || !has_no_comma(marks))
            .map(|is_comma| if is_comma { ',' } else { '.' })),
        is_day_first: given.is_day_first.or(orders.verdict(file[1])),
        favours_point: table.separator != b';' && has_no_comma(marks),
    };
    Ok(columns.into_iter().map(own).collect())
}

pub(crate) fn read(text: &str, conventions: Conventions) -> Cell {
    if !starts_like_data(text) {
        let truth = [("true", true), ("false", false)].into_iter().find(|word| text.eq_ignore_ascii_case(word.0));
        return truth.map_or(Cell::Text, |word| Cell::Boolean(word.1));
    }
    match (numbers(text), conventions.decimal) {
        ([None, None], _) => {}
        ([Some(number), _], Some('.'))
        | ([_, Some(number)], Some(','))
        | ([Some(number), None] | [None, Some(number)], None) => {
            return Cell::Number(number);
        }
        ([Some(point), Some(comma)], _) if point == comma || (conventions.favours_point && !text.contains(',')) => {
            return Cell::Number(point);
        }
        ([Some(_), Some(_)], _) => return Cell::Doubtful(Doubt::DecimalMark),
        _ => return Cell::Text,
    }
    match (dates(text), conventions.is_day_first) {
        ([Some(date), _], Some(false))
        | ([_, Some(date)], Some(true))
        | ([Some(date), None] | [None, Some(date)], None) => Cell::Date(date),
        ([Some(first), Some(second)], _) if first == second => Cell::Date(first),
        ([Some(_), Some(_)], _) => Cell::Doubtful(Doubt::DateOrder),
        _ => Cell::Text,
    }
}
