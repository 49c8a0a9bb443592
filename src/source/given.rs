//! Places in a table that came as values. It has no text until a diagnostic is drawn in it, so a span counts cells.

use std::fmt::Debug;
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::SourceFile;

pub(crate) trait Cells: Debug + Send + Sync + RefUnwindSafe + std::panic::UnwindSafe {
    /// At least one.
    fn column_names(&self) -> Vec<&str>;
    fn lay_out(&self) -> Layout;
}

/// A table as text, with a line for each row and no header, so that a line's number is its row's.
#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub text: String,
    /// Row by row.
    pub cells: Vec<Range<usize>>,
}

#[derive(Debug)]
struct Shown {
    file: Arc<SourceFile>,
    cells: Vec<Range<usize>>,
}

#[derive(Debug)]
pub(super) struct GivenTable {
    table: Box<dyn Cells>,
    shown: OnceLock<Shown>,
}

impl GivenTable {
    pub(super) fn new(table: Box<dyn Cells>) -> Self {
        Self { table, shown: OnceLock::new() }
    }

    pub(super) fn describe(&self, name: &Path, cell: usize) -> String {
        let columns = self.table.column_names();
        let (row, column) = (cell / columns.len() + 1, columns[cell % columns.len()]);
        format!("row {row}, column `{column}` of {}", name.display())
    }

    /// The table's text, and the bytes of it that show some cells.
    pub(super) fn show(&self, name: &Path, wanted: Range<usize>) -> (Arc<SourceFile>, Range<usize>) {
        let Shown { file, cells } = self.shown.get_or_init(|| {
            let Layout { text, cells } = self.table.lay_out();
            Shown { file: Arc::new(SourceFile::new(name.to_owned(), text)), cells }
        });
        (Arc::clone(file), cells[wanted.start].start..cells[wanted.end - 1].end)
    }
}
