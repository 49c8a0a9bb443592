//! Reads JSON with exact numbers, and with the place of each object and value.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::rows;
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::value::{Columns, Value};
use crate::problem::Number;
use crate::source::{Diagnostic, FileId, Limit, Span};
use crate::table::cells::Conventions;

struct Reader<'a> {
    machine: &'a mut Machine,
    text: &'a str,
    file: FileId,
    offset: usize,
    call: Span,
    conventions: Conventions,
    /// The columns of the last object at each depth. Objects in a list mostly share them.
    columns: Vec<Option<Rc<Columns>>>,
}

pub(crate) fn read(machine: &mut Machine, text: &str, file: FileId, conventions: Conventions, call: Span) -> Evaluated {
    let mut reader = Reader { machine, text, file, offset: 0, call, conventions, columns: Vec::new() };
    let value = reader.value(0)?;
    if reader.peek().is_some() { Err(reader.expected("the end of the file")) } else { Ok(value) }
}

impl Reader<'_> {
    /// Skips spaces, and looks at what follows.
    fn peek(&mut self) -> Option<u8> {
        self.offset = self.text.len() - self.text[self.offset..].trim_ascii_start().len();
        self.text.as_bytes().get(self.offset).copied()
    }

    fn take(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.offset += usize::from(is_there);
        is_there
    }

    fn fault(&mut self, message: String, span: Span) -> Halt {
        let call = self.call;
        self.machine.fault(call, |_| {
            Diagnostic::error("kdp::malformed_data", message).label(span, "here").label(call, "read here")
        })
    }

    fn expected(&mut self, wanted: &str) -> Halt {
        let place = self.offset.min(self.text.trim_end().len());
        self.fault(
            format!("expected {wanted} in this JSON file"),
            Span::new(self.file, place..self.text.ceil_char_boundary(place + 1)),
        )
    }

    fn value(&mut self, depth: usize) -> Evaluated {
        let next = self.peek();
        let (start, rest) = (self.offset, &self.text[self.offset..]);
        self.machine.check(Limit::Nesting, depth as u64, Span::new(self.file, start..start))?;
        self.machine.spend(4, self.call)?;
        match next {
            Some(b'{') => self.object(depth),
            Some(b'[') => {
                let mut elements = Vec::new();
                self.sequence(b']', |this| {
                    elements.push(this.value(depth + 1)?);
                    this.machine.check(Limit::Length, elements.len() as u64, this.call)
                })?;
                self.machine.list(elements, self.call).map(Value::List)
            }
            Some(b'"') => {
                self.string().map(|string| Value::Text(rows::quoted(self.machine, &string, self.conventions)))
            }
            _ => {
                let word = &rest[..rest
                    .find(|next: char| !next.is_ascii_alphanumeric() && !"+-.".contains(next))
                    .unwrap_or(rest.len())];
                let value = match word {
                    "true" | "false" => Value::Boolean(word == "true"),
                    "null" => Value::Text(self.machine.text("")),
                    _ => Value::Number(Number::parse_decimal(word).map_err(|_| self.expected("a value"))?),
                };
                self.offset += word.len();
                Ok(value)
            }
        }
    }

    /// Reads from an opening bracket to its closing one.
    fn sequence(&mut self, close: u8, mut element: impl FnMut(&mut Self) -> Evaluated<()>) -> Evaluated<()> {
        self.offset += 1;
        while !self.take(close) {
            element(self)?;
            if !self.take(b',') && self.peek() != Some(close) {
                return Err(self.expected(&format!("`,` or `{}`", char::from(close))));
            }
        }
        Ok(())
    }

    fn string(&mut self) -> Evaluated<String> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a name in quotes"));
        }
        let mut strings = serde_json::Deserializer::from_str(&self.text[self.offset..]).into_iter::<String>();
        let string = strings.next().and_then(Result::ok).ok_or_else(|| self.expected("a well-formed string"))?;
        self.offset += strings.byte_offset();
        Ok(string)
    }

    fn object(&mut self, depth: usize) -> Evaluated {
        let (start, mut names, mut cells, mut spans) = (self.offset, Vec::new(), Vec::new(), Vec::new());
        self.sequence(b'}', |this| {
            names.push(this.string()?);
            if !this.take(b':') {
                return Err(this.expected("`:`"));
            }
            this.peek();
            let start = this.offset;
            cells.push(this.value(depth + 1)?);
            spans.push(Span::new(this.file, start..this.offset));
            this.machine.check(Limit::Length, cells.len() as u64, this.call)
        })?;
        let span = Span::new(self.file, start..self.offset);
        self.columns.resize(self.columns.len().max(depth + 1), None);
        let columns = match self.columns[depth].clone().filter(|known| known.names == names) {
            Some(known) => known,
            None => {
                let mut seen = FxHashSet::default();
                if let Some(twin) = names.iter().position(|name| !seen.insert(name)) {
                    return Err(self.fault(format!("this object has the key `{}` twice", names[twin]), spans[twin]));
                }
                Rc::clone(self.columns[depth].insert(rows::columns(self.machine, names, self.conventions, span)))
            }
        };
        rows::row(self.machine, columns, (cells, spans.into()), Vec::new(), span)
    }
}
