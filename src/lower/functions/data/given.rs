//! Makes the language's values from those that a program handed over.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::rows;
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::keys::Keys;
use crate::lower::values::value::{Map, Value};
use crate::source::{Diagnostic, Limit, Span};
use crate::table::cells::Conventions;
use crate::table::given::{Column, Table, Value as Given};

/// The way from a name to one of its parts. It is put into words only for a table or a fault.
enum Path<'a> {
    Name(&'a str),
    Element(&'a Path<'a>, usize),
    Entry(&'a Path<'a>, &'a Given),
    Cell(&'a Path<'a>, usize, &'a str),
}

impl Path<'_> {
    fn typed(&self) -> String {
        match self {
            Self::Name(name) => (*name).to_owned(),
            Self::Element(outer, place) => format!("{}[{}]", outer.typed(), place + 1),
            Self::Cell(outer, row, column) => format!("{}[{}].{column}", outer.typed(), row + 1),
            Self::Entry(outer, key) => {
                let mut typed = outer.typed() + "[";
                key.sketch(&mut typed, true);
                typed + "]"
            }
        }
    }
}

struct Reader<'a> {
    machine: &'a mut Machine,
    /// Where the name stands.
    span: Span,
}

pub(crate) fn read(machine: &mut Machine, name: &str, given: &Given, span: Span) -> Evaluated {
    Reader { machine, span }.value(given, &Path::Name(name), 0)
}

impl Reader<'_> {
    fn fault(&mut self, code: &'static str, message: String) -> Halt {
        let span = self.span;
        self.machine.fault(span, |_| Diagnostic::error(code, message).label(span, "given here"))
    }

    fn value(&mut self, given: &Given, path: &Path<'_>, depth: u64) -> Evaluated {
        self.machine.spend(2, self.span)?;
        if matches!(given, Given::List(_) | Given::Map(_) | Given::Table(_)) {
            self.machine.check(Limit::Nesting, depth, self.span)?;
        }
        Ok(match given {
            Given::Empty => Value::Text(self.machine.text("")),
            Given::Boolean(truth) => Value::Boolean(*truth),
            Given::Number(number) => Value::Number(number.clone()),
            Given::Text(string) => Value::Text(rows::quoted(self.machine, string, Conventions::default())),
            Given::List(all) => {
                let mut elements = Vec::with_capacity(all.len());
                for (place, element) in all.iter().enumerate() {
                    elements.push(self.value(element, &Path::Element(path, place), depth + 1)?);
                }
                Value::List(self.machine.list(elements, self.span)?)
            }
            Given::Map(entries) => self.map(entries, path, depth)?,
            Given::Table(table) => self.table(table, path, depth)?,
        })
    }

    fn map(&mut self, entries: &[(Given, Given)], path: &Path<'_>, depth: u64) -> Evaluated {
        let (mut keys, mut values, mut index) = (Vec::new(), Vec::new(), Keys::default());
        for (key, value) in entries {
            let (inner, key) = (Path::Entry(path, key), self.value(key, path, depth + 1)?);
            if !self.machine.with_tokens(&key, self.span, |tokens| index.insert_as_spelt(tokens).1)? {
                let message = format!("{} has the key {} twice", path.typed(), self.machine.show_briefly(&key));
                return Err(self.fault("kdp::duplicate", message));
            }
            keys.push(key);
            values.push(self.value(value, &inner, depth + 1)?);
        }
        let (keys, values) = (self.machine.list(keys, self.span)?, self.machine.list(values, self.span)?);
        Ok(Value::Map(Rc::new(Map { keys, values, index })))
    }

    fn check_shape(&mut self, table: &Table, name: &str) -> Evaluated<()> {
        let (height, mut seen) = (table.height(), FxHashSet::default());
        for (column, cells) in table.columns().iter().map(|own| (own.name(), own.cells())) {
            if !seen.insert(column) {
                return Err(self.fault("kdp::duplicate", format!("{name} has two columns named `{column}`")));
            }
            if cells.len() != height {
                let message = format!("the column `{column}` of {name} has {} cells, not {height}", cells.len());
                return Err(self.fault("kdp::malformed_data", message));
            }
        }
        // A span counts cells in 32 bits, as it does the bytes of a file.
        let cells = (height * seen.len()) as u64;
        self.machine.check(Limit::Length, height as u64, self.span)?;
        self.machine.check_held(cells, self.span)?;
        self.machine.check(Limit::FileSize, cells, self.span)
    }

    fn table(&mut self, table: &Table, path: &Path<'_>, depth: u64) -> Evaluated {
        let (name, width) = (path.typed(), table.columns().len());
        self.check_shape(table, &name)?;
        let file = self.machine.sources.add_given(name, Box::new(table.clone()));
        let names = table.columns().iter().map(|own| own.name().to_owned()).collect();
        let columns = rows::columns(self.machine, names, Conventions::default(), Span::new(file, 0..width));
        let strings = table.columns().iter().flat_map(|own| &own.values).filter(|own| matches!(own, Given::Text(_)));
        Arc::make_mut(&mut self.machine.atoms).reserve(table.height(), strings.count().min(table.height()));
        // What has been made of each value of a column with codes.
        let unread = |own: &Column| vec![None; if own.codes.is_some() { own.values.len() } else { 0 }];
        let mut made: Vec<Vec<Option<Value>>> = table.columns().iter().map(unread).collect();
        let mut all = Vec::with_capacity(table.height());
        for row in 0..table.height() {
            self.machine.spend(1, self.span)?;
            let mut values = Vec::with_capacity(width);
            for (column, made) in table.columns().iter().zip(&mut made) {
                let place = column.place(row);
                let mut read = || self.value(&column.values[place], &Path::Cell(path, row, column.name()), depth + 2);
                values.push(match made.get_mut(place) {
                    Some(Some(known)) => known.clone(),
                    Some(unknown) => unknown.insert(read()?).clone(),
                    None => read()?,
                });
            }
            let span = Span::new(file, row * width..(row + 1) * width);
            all.push(rows::row(self.machine, Rc::clone(&columns), (values, Box::default()), Vec::new(), span)?);
        }
        self.machine.list(all, self.span).map(Value::List)
    }
}
