//! Data files as people save them, turned into values.

mod json;

use std::rc::Rc;
use std::sync::Arc;

use crate::lower::evaluator::code::{Entry, Operation};
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::atoms::{RowNote, Text};
use crate::lower::values::value::{Columns, List, Row, Value};
use crate::source::{Diagnostic, FileId, Limit, Loader, Span, closest};
use crate::table::cells::{self, Cell, Conventions, Doubt};
use crate::table::{Caller, layout};

/// What a call of `csv` settles, so that it need not be guessed.
#[derive(Default)]
struct Options {
    layout: layout::Options,
    conventions: Conventions,
    /// The columns that stay strings.
    text: Vec<(String, Span)>,
}

const OPTIONS: [&str; 5] = ["separator", "decimal", "dates", "header", "text"];

/// A call of a function that reads a table.
struct Call<'a> {
    machine: &'a mut Machine,
    span: Span,
}

impl Caller for Call<'_> {
    type Halt = Halt;

    fn spend(&mut self, steps: u64) -> Evaluated<()> {
        self.machine.spend(steps, self.span)
    }

    fn check(&mut self, limit: Limit, size: u64) -> Evaluated<()> {
        self.machine.check(limit, size, self.span)
    }

    fn fault(&mut self, error: Diagnostic) -> Halt {
        let (span, label) = (self.span, if error.labels.is_empty() { "here" } else { "read here" });
        self.machine.fault(span, |_| error.label(span, label))
    }
}

/// Reads the file that an argument names, once however often it is named.
fn load(machine: &mut Machine, entry: &Entry) -> Evaluated<FileId> {
    let (span, value) = (entry.value.span, machine.argument(entry)?);
    let Value::Text(name) = value else { return Err(machine.wrong_type(span, "a file's path", &value)) };
    let path = machine.environment.folder.join(&**machine.atoms.string(name));
    let file = match machine.data_files.iter().find(|known| known.0 == path) {
        Some(known) => known.1.clone(),
        None => {
            let loader = Loader {
                files: &*machine.environment.files,
                limits: machine.environment.limits,
                control: &machine.control,
            };
            let file = loader.load(&mut machine.sources, &path);
            machine.data_files.push((path, file.clone()));
            file
        }
    };
    match file {
        Ok(file) => machine.spend(machine.sources.file(file).text.len() as u64 / 4, span).map(|()| file),
        Err(error) if error.is_stop() => Err(machine.abort(error)),
        Err(error) => Err(machine.fault(span, |_| error.label(span, "named here"))),
    }
}

fn options(machine: &mut Machine, entries: &[Entry]) -> Evaluated<Options> {
    let mut options = Options::default();
    for entry in entries {
        let (span, value) = (entry.value.span, machine.argument(entry)?);
        let (name, place) = match entry.key.as_ref().map(|key| (&key.operation, key.span)) {
            Some((Operation::Constant(Value::Text(name)), place)) => (machine.atoms.string(*name).to_string(), place),
            _ => (String::new(), span),
        };
        let shown = machine.show_plainly(&value, span)?;
        match (name.as_str(), shown.as_bytes(), &value) {
            ("separator", [separator @ (b'\t' | b' '..=b'~')], _) if *separator != b'"' => {
                options.layout.separator = Some(*separator)
            }
            ("decimal", [mark @ (b',' | b'.')], _) => options.conventions.decimal = Some(char::from(*mark)),
            ("dates", b"dmy" | b"mdy", _) => options.conventions.is_day_first = Some(shown == "dmy"),
            ("header", ..) => options.layout.header = Some(machine.whole(&value, 1..=i64::MAX, span)? as usize),
            ("text", _, Value::Text(_)) => options.text.push((shown, span)),
            ("text", ..) => machine.each(&value, span, |machine, name| {
                machine.show_plainly(&name, span).map(|name| options.text.push((name, span)))
            })?,
            ("separator", ..) => {
                return Err(machine.error(
                    span,
                    "kdp::arguments",
                    "the separator must be one character, such as \";\"",
                ));
            }
            ("decimal", ..) => {
                return Err(machine.error(span, "kdp::arguments", "the decimal mark must be \".\" or \",\""));
            }
            ("dates", ..) => {
                return Err(machine.error(span, "kdp::arguments", "the order of dates must be \"dmy\" or \"mdy\""));
            }
            _ => {
                let error = Diagnostic::error("kdp::arguments", "`csv` has no such option").label(place, "here");
                let near = closest(&name, OPTIONS).map_or(String::new(), |near| format!("did you mean `{near}`? "));
                return Err(machine.fault(place, |_| {
                    error.help(format!("{near}Its options are {}, as in `decimal: \",\"`", OPTIONS.join(", ")))
                }));
            }
        }
    }
    Ok(options)
}

pub(crate) fn csv(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (options, file) = (options(machine, &entries[1..])?, load(machine, &entries[0])?);
    let source = Arc::clone(machine.sources.file(file));
    let table = layout::read(&mut Call { machine, span }, &source, file, &options.layout)?;
    let doubt = layout::doubt(&table, file).filter(|doubt| !machine.warnings.contains(doubt));
    machine.warnings.extend(doubt);
    let columns = Rc::new(Columns::new(
        table.header.fields.iter().map(|field| field.text.split_whitespace().collect::<Vec<_>>().join(" ")).collect(),
        table.header.span(file),
    ));
    let mut is_text = vec![false; columns.names.len()];
    for (name, place) in &options.text {
        is_text[columns.find(name).ok_or_else(|| {
            machine.error(*place, "kdp::unknown_column", format!("the file has no column `{name}`"))
        })?] = true;
    }
    let conventions = cells::conventions(&table, options.conventions, |steps| machine.spend(steps, span))?;
    let first_name = columns.names.first().map(|name| machine.text(name));
    let mut rows = Vec::with_capacity(table.rows.len());
    for record in table.rows {
        machine.spend(8 * record.fields.len() as u64, span)?;
        let (mut values, mut doubts) = (Vec::with_capacity(record.fields.len()), Vec::new());
        for (column, field) in record.fields.iter().enumerate() {
            values.push(
                match if is_text[column] { Cell::Text } else { cells::read(&field.text, conventions[column]) } {
                    Cell::Number(number) => Value::Number(number),
                    Cell::Boolean(truth) => Value::Boolean(truth),
                    Cell::Date(moment) => Value::Text(machine.text(&moment.to_string())),
                    Cell::Text => Value::Text(machine.text(&field.text)),
                    Cell::Doubtful(doubt) => {
                        doubts.push((column, doubt));
                        Value::Text(machine.text(&field.text))
                    }
                },
            );
        }
        let spans = record.fields.iter().map(|field| Span::new(file, field.range.clone())).collect();
        rows.push(row(machine, (Rc::clone(&columns), first_name), (values, spans), doubts, record.span(file))?);
    }
    machine.list(rows, span).map(Value::List)
}

pub(crate) fn json(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let file = load(machine, &entries[0])?;
    let source = Arc::clone(machine.sources.file(file));
    json::read(machine, &source.text, file, span)
}

/// `columns` comes with the first one's name.
fn row(
    machine: &mut Machine,
    (columns, first_name): (Rc<Columns>, Option<Text>),
    (cells, spans): (Vec<Value>, Box<[Span]>),
    doubts: Vec<(usize, Doubt)>,
    span: Span,
) -> Evaluated {
    let first = match (first_name, cells.first()) {
        (Some(name), Some(cell @ (Value::Text(_) | Value::Number(_)))) => {
            Some((name, machine.with_tokens(cell, span, |tokens| tokens[0])?))
        }
        _ => None,
    };
    let atoms = Arc::make_mut(&mut machine.atoms);
    atoms.rows.push(RowNote { span, first });
    atoms.weight += 4;
    let number = atoms.rows.len() as u32 - 1;
    Ok(Value::Row(Rc::new(Row { columns, cells: List::new(cells), spans, doubts, span, number })))
}
