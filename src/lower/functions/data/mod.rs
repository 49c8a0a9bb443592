//! Data files as people save them, and data that programs hand over, turned into values.

mod files;
mod given;
mod json;
mod options;
mod rows;

use std::sync::Arc;

use files::Data;
pub(crate) use files::DataFiles;
pub(crate) use given::read as read_given;
use options::Options;
pub(super) use options::Reader;

use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::source::{Diagnostic, Limit, Span};
use crate::table::{Caller, grid, layout, separated, warnings};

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

pub(super) fn read(machine: &mut Machine, entries: &[Entry], span: Span, reader: Reader) -> Evaluated {
    let options = Options::read(machine, &entries[1..], reader)?;
    let data = files::load(machine, &entries[0], reader, &options)?;
    let source = Arc::clone(machine.sources.file(data.file()));
    if reader == Reader::Json {
        return json::read(machine, &source.text, data.file(), options.conventions, span);
    }
    let mut call = Call { machine, span };
    let records = match &data {
        Data::Text(file) => separated::read(&mut call, &source, *file, &options.layout)?,
        Data::Sheet(sheet) => sheet.records(&source, &options.layout),
    };
    let mut table = match reader {
        Reader::Grid => grid::table(&mut call, records, &options.layout, &options.axes)?,
        _ => layout::table(&mut call, records, &options.layout)?,
    };
    for warning in std::mem::take(&mut table.warnings).into_iter().chain(warnings::about(&table, &source.text)) {
        if !machine.warnings.contains(&warning) {
            machine.warnings.push(warning);
        }
    }
    rows::rows(machine, table, &options, span)
}
