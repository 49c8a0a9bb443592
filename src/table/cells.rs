//! Reads a cell by the conventions of its column.
//!
//! `1,234` and `03/04/2026` can each be read in two ways. Another cell of the column settles it, or else one
//! elsewhere in the file. If none does, the cell is doubtful, and using it as a number or a date is an error.

use super::Caller;
use super::amount::{Unit, is_in_accounting_form, plain_number};
use super::dates::Style;
use super::layout::Table;
use super::moment::Moment;
use super::quantity::{Convention, Quantity, Readings, Topic};
use super::records::{Field, Stored};
use crate::problem::Number;

/// Why a cell cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    Ambiguous(Topic),
    Error,
    Uncomputed,
}

pub(crate) enum Cell {
    Number(Number),
    Boolean(bool),
    /// In digits and a local order. It is rewritten with its year first.
    Date(Moment),
    /// A string that keeps its spelling, and has this meaning here.
    Spelt(Quantity),
    /// A string that means what it would anywhere.
    Text,
    /// A string that would be a quantity, but not by its column's conventions.
    Contrary,
    Flawed(Flaw),
}

pub(crate) struct Read {
    pub cell: Cell,
    /// The convention that decided it, if one had to.
    pub followed: Option<(Topic, Convention)>,
}

/// How a column is written, as far as that is known.
#[derive(Clone, Copy, Default)]
pub(crate) struct Conventions {
    pub decimal: Option<Convention>,
    pub dates: Option<Convention>,
    /// Whether a point is a decimal mark when nothing says otherwise.
    favours_point: bool,
}

/// The conventions that some text has shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Evidence {
    american: bool,
    european: bool,
}

impl Evidence {
    pub(crate) fn note(&mut self, convention: Convention) {
        *if convention == Convention::American { &mut self.american } else { &mut self.european } = true;
    }

    /// Evidence that contradicts itself settles nothing.
    pub(crate) fn verdict(self) -> Option<Convention> {
        (self.american != self.european).then_some(if self.american {
            Convention::American
        } else {
            Convention::European
        })
    }

    fn or(self, wider: Self) -> Self {
        if self == Self::default() { wider } else { self }
    }
}

#[derive(Clone, Copy, Default)]
struct Shown {
    marks: Evidence,
    orders: Evidence,
}

pub(crate) struct TableConventions {
    pub header: Conventions,
    pub columns: Vec<Conventions>,
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether it has only digits, and a point among them.
fn is_decimal(text: &str) -> bool {
    text.split_once('.').is_some_and(|(whole, decimals)| is_digits(whole) && is_digits(decimals))
}

/// Whether it starts like `2026-03`. No convention has a say in such a cell.
fn starts_with_year(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', b'-', b'0'..=b'9', ..])
}

pub(crate) fn conventions<Own: Caller>(
    caller: &mut Own,
    table: &Table<'_>,
    given: Conventions,
) -> Result<TableConventions, Own::Halt> {
    let (mut columns, mut header, mut file) =
        (vec![Shown::default(); table.header.fields.len()], Shown::default(), Shown::default());
    let mut note = |field: &Field<'_>, own: &mut Shown| {
        if field.stored == Stored::Untyped
            && field.text.contains(['.', ',', '/', '-', '．', '，', '／'])
            && !starts_with_year(&field.text)
            && !(own.marks.american && is_decimal(&field.text))
            && let Some(readings) = Readings::of(&field.text)
            && let Some(convention) = readings.evidence()
        {
            for shown in [own, &mut file] {
                if readings.topic == Topic::Dates { &mut shown.orders } else { &mut shown.marks }.note(convention);
            }
        }
    };
    table.header.fields.iter().for_each(|field| note(field, &mut header));
    for record in &table.rows {
        caller.spend(record.fields.len() as u64)?;
        record.fields.iter().zip(&mut columns).for_each(|(field, column)| note(field, column));
    }
    let settle = |own: Shown| {
        // Between commas, another column's `1,5` may be a list. It raises a doubt, but settles none.
        let is_hearsay = table.separator == Some(b',') && !own.marks.european;
        let decimal = own.marks.or(file.marks).verdict().filter(|mark| *mark == Convention::American || !is_hearsay);
        let has_comma = file.marks.european && !(is_hearsay && file.marks.american);
        Conventions {
            decimal: given.decimal.or(decimal),
            dates: given.dates.or(own.orders.or(file.orders).verdict()),
            favours_point: table.separator != Some(b';') && !has_comma,
        }
    };
    Ok(TableConventions { header: settle(header), columns: columns.into_iter().map(settle).collect() })
}

pub(crate) fn read(field: &Field<'_>, conventions: Conventions) -> Read {
    let cell = match field.stored {
        Stored::Untyped => return read_text(&field.text, conventions),
        Stored::Number => Number::parse_decimal(&field.text).map_or(Cell::Flawed(Flaw::Error), Cell::Number),
        Stored::Text => Cell::Text,
        Stored::Error => Cell::Flawed(Flaw::Error),
        Stored::Uncomputed => Cell::Flawed(Flaw::Uncomputed),
    };
    Read { cell, followed: None }
}

pub(crate) fn read_text(text: &str, conventions: Conventions) -> Read {
    let only = |cell| Read { cell, followed: None };
    if is_digits(text) {
        return only(plain_number(text).map_or(Cell::Text, Cell::Number));
    }
    if starts_with_year(text) {
        return only(Cell::Text);
    }
    if conventions.decimal == Some(Convention::American)
        && is_decimal(text)
        && let Some(number) = plain_number(text)
    {
        return Read { cell: Cell::Number(number), followed: Some((Topic::Amounts(Unit::None), Convention::American)) };
    }
    let Some(readings) = Readings::of(text) else {
        let truth = [("true", true), ("false", false)].into_iter().find(|word| text.eq_ignore_ascii_case(word.0));
        return only(truth.map_or(Cell::Text, |word| Cell::Boolean(word.1)));
    };
    let topic = readings.topic;
    // Bare numbers and full dates in digits become values. All else stays the string that it is.
    let is_value = readings.style == Style::Numeric && text.starts_with(char::is_numeric)
        || topic == Topic::Amounts(Unit::None) && !is_in_accounting_form(text);
    let known = if topic == Topic::Dates { conventions.dates } else { conventions.decimal };
    let assumed = match topic {
        Topic::Amounts(unit @ Unit::Money(_)) if unit.has_decimal_point() => {
            readings.usual.or(conventions.favours_point.then_some(Convention::American))
        }
        _ => readings.usual.filter(|_| conventions.favours_point),
    };
    let quantity = match (known, readings.sure(), assumed) {
        (Some(convention), ..) | (None, None, Some(convention)) => readings.under(convention),
        (None, Some(sure), _) => Some(sure),
        (None, None, None) => return only(if is_value { Cell::Flawed(Flaw::Ambiguous(topic)) } else { Cell::Text }),
    };
    let cell = match quantity.cloned() {
        None => return only(Cell::Contrary),
        Some(Quantity::Amount(amount)) if is_value => Cell::Number(amount.number),
        Some(Quantity::Moment(date)) if is_value => Cell::Date(date),
        Some(quantity) => Cell::Spelt(quantity),
    };
    let followed = readings.evidence().or(known.or(assumed).filter(|_| readings.sure().is_none()));
    Read { cell, followed: followed.map(|convention| (topic, convention)) }
}
