//! Makes the language's rows from a table's records.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Call;
use super::options::Options;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::atoms::RowNote;
use crate::lower::values::texts::Text;
use crate::lower::values::value::{Columns, List, Row, Value};
use crate::source::Span;
use crate::table::amount::Amount;
use crate::table::cells::{self, Cell, Conventions, Flaw, Read};
use crate::table::layout::Table;
use crate::table::quantity::Quantity;
use crate::table::records::Stored;

/// Lets the model's own strings be read as this one was.
fn learn(machine: &mut Machine, read: Read) -> Cell {
    if let Some((topic, convention)) = read.followed {
        Arc::make_mut(&mut machine.atoms).learn(topic, convention);
    }
    read.cell
}

/// A header or a JSON string: it keeps its spelling, and means what a cell would.
pub(super) fn spelt(machine: &mut Machine, string: &str, read: Read) -> Text {
    let quantity = match learn(machine, read) {
        Cell::Number(number) => Some(Quantity::Amount(Amount::plain(number))),
        Cell::Date(date) => Some(Quantity::Moment(date)),
        Cell::Spelt(quantity) => Some(quantity),
        Cell::Contrary => None,
        Cell::Boolean(_) | Cell::Text | Cell::Flawed(_) => return machine.text(string),
    };
    machine.text_meaning(string, quantity)
}

/// A number in quotes may be a code, so it is no surer here than in a model, unless the decimal mark is given.
pub(super) fn quoted(machine: &mut Machine, string: &str, conventions: Conventions) -> Text {
    let mut read = cells::read_text(string, conventions);
    if matches!(read.cell, Cell::Number(_)) && conventions.decimal.is_none() {
        read.cell = Cell::Text;
    }
    spelt(machine, string, read)
}

pub(super) fn columns(machine: &mut Machine, names: Vec<String>, conventions: Conventions, span: Span) -> Rc<Columns> {
    let mut reads: Vec<Read> = names.iter().map(|name| cells::read_text(name, conventions)).collect();
    // Columns named `1.1` and `1.10` are not numbers.
    let mut first = FxHashMap::default();
    for place in 0..reads.len() {
        if let Cell::Number(number) = &reads[place].cell
            && let Some(twin) = first.insert(number.clone(), place)
        {
            (reads[twin].cell, reads[place].cell) = (Cell::Text, Cell::Text);
        }
    }
    let keys = names.iter().zip(reads).map(|(name, read)| spelt(machine, name, read)).collect();
    Rc::new(Columns::new(names, keys, span))
}

pub(super) fn rows(machine: &mut Machine, table: Table<'_>, options: &Options, span: Span) -> Evaluated {
    let (file, conventions) =
        (table.file, cells::conventions(&mut Call { machine, span }, &table, options.conventions)?);
    let names = table.header.fields.iter().map(|field| field.text.split_whitespace().collect::<Vec<_>>().join(" "));
    let columns = columns(machine, names.collect(), conventions.header, table.header.span(file));
    let mut is_text = vec![false; columns.names.len()];
    for (name, place) in &options.text {
        let unknown = |machine: &mut Machine| {
            machine.error(*place, "kdp::unknown_column", format!("the file has no column `{name}`"))
        };
        is_text[columns.find(name).ok_or_else(|| unknown(machine))?] = true;
    }
    let mut rows = Vec::with_capacity(table.rows.len());
    for record in table.rows {
        machine.spend(8 * record.fields.len() as u64, span)?;
        let (mut values, mut flaws) = (Vec::with_capacity(record.fields.len()), Vec::new());
        for (column, field) in record.fields.iter().enumerate() {
            let read = match field.stored {
                Stored::Untyped | Stored::Number if is_text[column] => Read { cell: Cell::Text, followed: None },
                _ => cells::read(field, conventions.columns[column]),
            };
            if let Cell::Flawed(flaw) = read.cell {
                flaws.push((column, flaw));
            }
            values.push(match read.cell {
                Cell::Number(number) => Value::Number(number),
                Cell::Boolean(truth) => Value::Boolean(truth),
                Cell::Date(date) => {
                    learn(machine, read);
                    Value::Text(machine.text(&date.to_string()))
                }
                _ => Value::Text(spelt(machine, &field.text, read)),
            });
        }
        let spans = record.fields.iter().map(|field| Span::new(file, field.range.clone())).collect();
        rows.push(row(machine, Rc::clone(&columns), (values, spans), flaws, record.span(file))?);
    }
    machine.list(rows, span).map(Value::List)
}

pub(super) fn row(
    machine: &mut Machine,
    columns: Rc<Columns>,
    (cells, spans): (Vec<Value>, Box<[Span]>),
    flaws: Vec<(usize, Flaw)>,
    span: Span,
) -> Evaluated {
    let first = match (columns.keys.first(), cells.first()) {
        (Some(name), Some(Value::Text(text))) => Some((*name, text.shown())),
        (Some(name), Some(number @ Value::Number(_))) => {
            Some((*name, machine.with_tokens(number, span, |tokens| tokens[0])?))
        }
        _ => None,
    };
    let atoms = Arc::make_mut(&mut machine.atoms);
    atoms.rows.push(RowNote { span, first });
    atoms.weight += 4;
    let number = atoms.rows.len() as u32 - 1;
    Ok(Value::Row(Rc::new(Row { columns, cells: List::new(cells), spans, flaws, span, number })))
}
