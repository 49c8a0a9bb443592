//! The data files of a request. Each is read once, however often it is named.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use encoding_rs::Encoding;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::options::{Options, Reader};
use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::value::Value;
use crate::source::{Container, Diagnostic, FileId, Loader, Sources};
use crate::table::workbook::{Area, Sheet, Workbook};

#[derive(Clone)]
pub(super) enum Data {
    Text(FileId),
    Sheet(Rc<Sheet>),
}

impl Data {
    pub(super) fn file(&self) -> FileId {
        match self {
            Self::Text(file) => *file,
            Self::Sheet(sheet) => sheet.file,
        }
    }
}

/// All that decides what reading a file gives.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Order {
    path: PathBuf,
    reader: Reader,
    encoding: Option<&'static Encoding>,
    sheet: Option<String>,
    area: Option<Area>,
}

#[derive(Default)]
pub(crate) struct DataFiles {
    /// Also those that could not be read.
    paths: IndexSet<PathBuf>,
    workbooks: FxHashMap<PathBuf, Workbook>,
    outcomes: FxHashMap<Order, Result<Data, Diagnostic>>,
}

fn misread(path: &Path, code: &'static str, is: &str, help: String) -> Diagnostic {
    Diagnostic::error(code, format!("{} is {is}", path.display())).help(help)
}

impl DataFiles {
    /// Forgets the files, since they may change before the next request, and gives their paths.
    pub(crate) fn take_paths(&mut self) -> Vec<PathBuf> {
        std::mem::take(self).paths.into_iter().collect()
    }

    fn read(
        &mut self,
        order: &Order,
        typed: &str,
        loader: Loader<'_>,
        sources: &mut Sources,
    ) -> Result<Data, Diagnostic> {
        let (path, takes_sheets) = (&order.path, matches!(order.reader, Reader::Sheet | Reader::Grid));
        self.paths.insert(path.clone());
        let workbook = match self.workbooks.get_mut(path).filter(|_| takes_sheets) {
            Some(workbook) => workbook,
            None => {
                let bytes = loader.bytes(path)?;
                let is_workbook = Container::of(&bytes).is_some();
                if is_workbook && !takes_sheets {
                    return Err(misread(
                        path,
                        "kdp::not_text",
                        "a workbook, not a text file",
                        format!("read it with `sheet({typed})`"),
                    ));
                }
                if !is_workbook && order.reader != Reader::Sheet {
                    return read_text(order, bytes, loader, sources);
                }
                self.workbooks.entry(path.clone()).or_insert(Workbook::open(loader, path, bytes)?)
            }
        };
        let name = workbook.find(order.sheet.as_deref())?;
        workbook.sheet(loader, sources, &name, order.area).map(|sheet| Data::Sheet(Rc::new(sheet)))
    }
}

fn read_text(order: &Order, bytes: Vec<u8>, loader: Loader<'_>, sources: &mut Sources) -> Result<Data, Diagnostic> {
    if order.sheet.is_some() || order.area.is_some() {
        return Err(misread(
            &order.path,
            "kdp::arguments",
            "not a workbook",
            "leave out the sheet's name and `range:`".to_owned(),
        ));
    }
    let text = loader.decode(&order.path, bytes, order.encoding).map_err(|error| match &error.help {
        Some(help) if error.code == "kdp::not_text" && order.encoding.is_none() => {
            let help =
                format!("{help}. Or name its encoding, as in `encoding: \"windows-1251\"`, \"gbk\" or \"shift_jis\"");
            error.help(help)
        }
        _ => error,
    })?;
    Ok(Data::Text(sources.add(&order.path, text)))
}

/// Reads the file that an argument names.
pub(super) fn load(machine: &mut Machine, entry: &Entry, reader: Reader, options: &Options) -> Evaluated<Data> {
    let (span, value) = (entry.value.span, machine.argument(entry)?);
    let Value::Text(name) = value else { return Err(machine.wrong_type(span, "a file's path", &value)) };
    let order = Order {
        path: machine.environment.folder.join(&**machine.atoms.string(name)),
        reader,
        encoding: options.encoding,
        sheet: options.sheet.as_ref().map(|sheet| sheet.0.clone()),
        area: options.area,
    };
    if !machine.data_files.outcomes.contains_key(&order) {
        let (typed, environment) = (machine.show_briefly(&value), &machine.environment);
        let loader = Loader { files: &*environment.files, limits: environment.limits, control: &machine.control };
        let outcome = machine.data_files.read(&order, &typed, loader, &mut machine.sources);
        machine.data_files.outcomes.insert(order.clone(), outcome);
    }
    match machine.data_files.outcomes[&order].clone() {
        Ok(data) => machine.spend(machine.sources.file(data.file()).text.len() as u64 / 4, span).map(|()| data),
        Err(error) if error.is_stop() => Err(machine.abort(error)),
        Err(error) => {
            let span =
                options.sheet.as_ref().filter(|_| error.code == "kdp::unknown_key").map_or(span, |sheet| sheet.1);
            Err(machine.fault(span, |_| error.label(span, "named here")))
        }
    }
}
