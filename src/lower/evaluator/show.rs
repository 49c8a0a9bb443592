//! Values as they would be typed.

use std::fmt::{self, Write};

use super::machine::{Evaluated, Machine};
use crate::lower::values::sequence::Source;
use crate::lower::values::unknown::{Form, Total};
use crate::lower::values::value::Value;
use crate::model::{Quoted, Word};
use crate::source::{Limit, Span};

/// Takes text until it is full, and then fails.
struct Sheet {
    text: String,
    room: usize,
    /// Whether a row shows only its first cell.
    is_brief: bool,
}

impl Write for Sheet {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        let fits = more.floor_char_boundary(self.room.saturating_sub(self.text.len()));
        self.text += &more[..fits];
        if fits == more.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

impl Machine {
    pub(crate) fn show_briefly(&self, value: &Value) -> String {
        let mut sheet = Sheet { text: String::new(), room: 70, is_brief: true };
        if self.write(value, &mut sheet).is_ok() { sheet.text } else { sheet.text + "…" }
    }

    pub(crate) fn show_whole(&mut self, value: &Value, span: Span) -> Evaluated<String> {
        let mut sheet =
            Sheet { text: String::new(), room: self.environment.limits.get(Limit::Length) as usize, is_brief: false };
        let length = if self.write(value, &mut sheet).is_ok() { sheet.text.len() as u64 } else { u64::MAX };
        self.check(Limit::Length, length, span)?;
        self.spend(length, span)?;
        Ok(sheet.text)
    }

    /// A string without its quotes, and any other value as it would be typed.
    pub(crate) fn show_plainly(&mut self, value: &Value, span: Span) -> Evaluated<String> {
        match value {
            Value::Text(text) => Ok(self.atoms.string(*text).to_string()),
            _ => self.show_whole(value, span),
        }
    }

    fn write(&self, value: &Value, sheet: &mut Sheet) -> fmt::Result {
        let mut count = 0;
        let mut separate = |sheet: &mut Sheet| {
            count += 1;
            sheet.write_str(if count == 1 { "" } else { ", " })
        };
        match value {
            Value::Number(number) => write!(sheet, "{number}"),
            Value::Text(text) => write!(sheet, "{}", Quoted(self.atoms.string(*text))),
            Value::Boolean(truth) => write!(sheet, "{truth}"),
            Value::Member(kind, id) => write!(sheet, "{}", self.name_of(*kind, *id)),
            Value::Family(kind, family) => {
                write!(sheet, "{}", Word(&self.members[*kind as usize].families[*family as usize].name))
            }
            Value::Unknown(unknown) => match &unknown.form {
                Form::Slice(sum) | Form::Total(Total { sum, .. }) if sum.is_plain() && sum.constant.is_zero() => {
                    sheet.write_char('{')?;
                    for (member, amount) in sum.terms.iter().filter_map(|(term, amount)| Some((term.member()?, amount)))
                    {
                        separate(sheet)
                            .and_then(|()| if amount.is_one() { Ok(()) } else { write!(sheet, "{amount} * ") })?;
                        self.write(&member, sheet)?;
                    }
                    sheet.write_char('}')
                }
                _ => sheet.write_str(value.type_name()),
            },
            Value::List(list) => {
                sheet.write_char('[')?;
                list.elements
                    .iter()
                    .try_for_each(|element| separate(sheet).and_then(|()| self.write(element, sheet)))?;
                sheet.write_char(']')
            }
            Value::Sequence(sequence)
                if sheet.is_brief
                    && sequence.length > 5
                    && let Source::Range(first) = sequence.source =>
            {
                write!(sheet, "{first}..{}", first + (sequence.length - 1) as i64)
            }
            Value::Sequence(sequence) => {
                sheet.write_char('[')?;
                sequence.each(|element, _| separate(sheet).and_then(|()| self.write(&element, sheet)))?;
                sheet.write_char(']')
            }
            Value::Row(row) => {
                sheet.write_char('{')?;
                for (place, (name, cell)) in row.columns.names.iter().zip(&row.cells.elements).enumerate() {
                    separate(sheet)?;
                    match (sheet.is_brief, place) {
                        (true, 0) => write!(sheet, "{name}: ")?,
                        (true, _) => return sheet.write_str("…}"),
                        (false, _) => write!(sheet, "{}: ", Quoted(name))?,
                    }
                    self.write(cell, sheet)?;
                }
                sheet.write_char('}')
            }
            Value::Map(map) | Value::Bag(map) => {
                sheet.write_char('{')?;
                for (key, own) in map.keys.elements.iter().zip(&map.values.elements) {
                    separate(sheet)?;
                    match (value, own) {
                        (Value::Bag(_), Value::Number(amount)) if amount.is_one() => self.write(key, sheet)?,
                        (Value::Bag(_), Value::Number(amount)) => {
                            write!(sheet, "{amount} * ").and_then(|()| self.write(key, sheet))?
                        }
                        _ => self
                            .write(key, sheet)
                            .and_then(|()| sheet.write_str(": "))
                            .and_then(|()| self.write(own, sheet))?,
                    }
                }
                sheet.write_char('}')
            }
        }
    }
}
