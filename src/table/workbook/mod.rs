//! Workbooks. calamine reads their cells, and a sheet then becomes records like those of a CSV file.

mod area;
mod content;
mod package;
mod sheet;
mod shown;

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(crate) use area::Area;
use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsx};
use content::{Content, Contents};
use package::Package;
pub(crate) use sheet::Sheet;

use crate::source::{Container, Diagnostic, Limit, Loader, SheetOrigin, Sources, closest};

type Bytes = Cursor<Rc<[u8]>>;

pub(crate) struct Workbook {
    path: PathBuf,
    reader: Sheets<Bytes>,
    package: Package,
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Diagnostic {
    let help = match cause.to_string() {
        cause if cause.contains("password") => "it has a password; save a copy without one".to_owned(),
        cause => format!("it is damaged, or not an .xlsx, .ods or .xls file ({cause})"),
    };
    Diagnostic::error("kdp::malformed_data", format!("{} cannot be read as a workbook", path.display())).help(help)
}

/// A damaged file must not end an editor's server or a REPL, even if it makes the crate panic.
fn guarded<Outcome>(path: &Path, read: impl FnOnce() -> Result<Outcome, Diagnostic>) -> Result<Outcome, Diagnostic> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged(path, "its reader gave up")))
}

impl Workbook {
    /// The bytes tell the format, whatever the file's name says.
    pub(crate) fn open(loader: Loader<'_>, path: &Path, bytes: Vec<u8>) -> Result<Self, Diagnostic> {
        let Some(container) = Container::of(&bytes) else {
            let error = Diagnostic::error("kdp::malformed_data", format!("{} is not a workbook", path.display()));
            return Err(error.help("`sheet` reads .xlsx, .ods and .xls files; read a table in text with `csv`"));
        };
        let bytes = Cursor::new(Rc::<[u8]>::from(bytes));
        let package = if container == Container::Zip {
            Package::survey(loader, path, bytes.clone())?
        } else {
            Package::default()
        };
        let reader = guarded(path, || match container {
            Container::Zip if package.is_open_document => {
                Ods::new(bytes).map(Sheets::Ods).map_err(|cause| damaged(path, cause))
            }
            Container::Zip => Xlsx::new(bytes).map(Sheets::Xlsx).map_err(|cause| damaged(path, cause)),
            Container::Compound => {
                let mut options = XlsOptions::default();
                options.max_cells = loader.limits.get(Limit::HeldValues) as usize;
                Xls::new_with_options(bytes.clone(), options).map(Sheets::Xls).map_err(|cause| {
                    match (cause, Xlsx::new(bytes)) {
                        (calamine::XlsError::CellLimitExceeded { .. }, _) => loader.limits.refusal(Limit::HeldValues),
                        // An .xlsx file with a password is wrapped in the container of .xls.
                        (_, Err(cause @ calamine::XlsxError::Password)) => damaged(path, cause),
                        (cause, _) => damaged(path, cause),
                    }
                })
            }
        })?;
        Ok(Self { path: path.to_owned(), reader, package })
    }

    /// The exact name of the sheet that is asked for, or else of the first that shows.
    pub(crate) fn find(&self, wanted: Option<&str>) -> Result<String, Diagnostic> {
        let sheets = || self.reader.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let names = || sheets().map(|sheet| sheet.name.as_str());
        let Some(wanted) = wanted else {
            let first = sheets().find(|sheet| sheet.visible == SheetVisible::Visible).or(sheets().next());
            return first.map(|sheet| sheet.name.clone()).ok_or_else(|| damaged(&self.path, "it has no sheets"));
        };
        let fold = |name: &str| name.trim().to_lowercase();
        let found = names().find(|name| *name == wanted).or_else(|| names().find(|name| fold(name) == fold(wanted)));
        found.map(str::to_owned).ok_or_else(|| {
            let near = closest(wanted, names()).map_or(String::new(), |near| format!("did you mean \"{near}\"? "));
            let listed: Vec<String> = names().take(30).map(|name| format!("\"{name}\"")).collect();
            Diagnostic::error("kdp::unknown_key", format!("{} has no sheet `{wanted}`", self.path.display()))
                .help(format!("{near}its sheets are {}", listed.join(", ")))
        })
    }

    /// Reads a sheet, or an area of it, and adds its text to `sources`. The name comes from [`Self::find`].
    pub(crate) fn sheet(
        &mut self,
        loader: Loader<'_>,
        sources: &mut Sources,
        name: &str,
        area: Option<Area>,
    ) -> Result<Sheet, Diagnostic> {
        let (path, mut contents) = (&self.path, Contents::new(loader, &self.path));
        let mut merged = self.package.merged.get(name).cloned().unwrap_or_default();
        // Of two contents for one place, the first counts.
        self.package.shown.get(name).into_iter().flatten().try_for_each(|shown| contents.add_shown(shown))?;
        guarded(path, || match &mut self.reader {
            Sheets::Xlsx(book) => stream(book, name, self.package.asks_for_calculation, &mut contents),
            other => {
                if let Sheets::Xls(book) = other {
                    contents.starts_in_1904 = book.has_1904_epoch();
                    merged = book
                        .merge_cells_by_sheet_name(name)
                        .map_err(|cause| damaged(path, cause))?
                        .into_iter()
                        .map(Area::from)
                        .collect();
                }
                copy(other, name, &mut contents)
            }
        })?;
        contents.arrange(&merged, area)?;
        Sheet::lay_out(
            &contents,
            sources,
            SheetOrigin { workbook: path.clone(), name: name.to_owned(), first_column: 0 },
        )
    }
}

/// Reads the cells of an .xlsx file one by one, so that the limits hold on the way.
fn stream(
    book: &mut Xlsx<Bytes>,
    name: &str,
    asks_for_calculation: bool,
    contents: &mut Contents<'_>,
) -> Result<(), Diagnostic> {
    contents.starts_in_1904 = book.has_1904_epoch();
    let path = contents.path;
    let mut reader = book.worksheet_cells_reader(name).map_err(|cause| damaged(path, cause))?;
    // A program that cannot calculate stores 0 for every formula, and asks the spreadsheet to do better.
    let mut placeholders = asks_for_calculation.then(Vec::new);
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(|cause| damaged(path, cause))? {
        match (&cell.value, cell.formula.is_some(), &mut placeholders) {
            (DataRef::Empty, true, _) => {
                contents.push(cell.pos, Content::Uncomputed)?;
                continue;
            }
            (DataRef::Float(0.0), true, Some(places)) => places.push(contents.cells.len()),
            (DataRef::DateTime(time), true, Some(places)) if time.as_f64() == 0.0 => places.push(contents.cells.len()),
            (_, true, _) => placeholders = None,
            _ => {}
        }
        contents.add(cell.pos, &cell.value)?;
    }
    placeholders.into_iter().flatten().for_each(|place| contents.cells[place].content = Content::Uncomputed);
    Ok(())
}

/// Takes the cells of a format that calamine reads whole.
fn copy(book: &mut Sheets<Bytes>, name: &str, contents: &mut Contents<'_>) -> Result<(), Diagnostic> {
    let path = contents.path;
    let values = book.worksheet_range(name).map_err(|cause| damaged(path, cause))?;
    let formulas = book.worksheet_formula(name).map_err(|cause| damaged(path, cause))?;
    let place = |start: Option<(u32, u32)>, row: usize, column: usize| {
        start.map_or((0, 0), |(top, left)| (top + row as u32, left + column as u32))
    };
    for (row, column, value) in values.used_cells() {
        let value = match value {
            Data::Int(whole) => DataRef::Int(*whole),
            Data::Float(number) => DataRef::Float(*number),
            Data::String(text) => DataRef::SharedString(text),
            Data::Bool(truth) => DataRef::Bool(*truth),
            Data::DateTime(time) => DataRef::DateTime(*time),
            Data::DateTimeIso(text) => DataRef::DateTimeIso(text.clone()),
            Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
            Data::Error(error) => DataRef::Error(error.clone()),
            Data::Empty => DataRef::Empty,
        };
        contents.add(place(values.start(), row, column), &value)?;
    }
    for (row, column, _) in formulas.used_cells() {
        let place = place(formulas.start(), row, column);
        if matches!(values.get_value(place), None | Some(Data::Empty)) {
            contents.push(place, Content::Uncomputed)?;
        }
    }
    Ok(())
}
