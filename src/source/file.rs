//! The texts that a run has read, and places in them.

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::given::{Cells, GivenTable};
use crate::control::Control;

/// Where bytes come from: the disk, an editor's buffers or an embedder's memory.
pub(crate) trait Files: Send + Sync {
    /// A file's bytes, and how many there are (0 if that is not known).
    fn open(&self, path: &Path, control: &Control) -> io::Result<(Box<dyn Read + '_>, u64)>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FileId(u32);

/// A range of bytes in a file's decoded text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, range: Range<usize>) -> Self {
        Self { file, start: range.start as u32, end: range.end as u32 }
    }

    /// From this span's start to another's end.
    pub(crate) fn to(self, last: Self) -> Self {
        Self { end: last.end, ..self }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// One decoded text.
#[derive(Debug)]
pub(crate) struct SourceFile {
    /// The path as the user gave it, or a stand-in such as `<stdin>`.
    pub path: PathBuf,
    pub text: String,
    sheet: Option<SheetOrigin>,
    /// With this, the text is empty.
    given: Option<GivenTable>,
    /// Built on first use, since most runs point at no line.
    line_starts: OnceLock<Vec<u32>>,
}

/// Where a text that shows a sheet came from. Its lines are the sheet's rows, with a `|` between two cells.
#[derive(Debug)]
pub(crate) struct SheetOrigin {
    pub workbook: PathBuf,
    pub name: String,
    /// The column with which each line starts, from 0.
    pub first_column: usize,
}

/// A cell as spreadsheets name it, such as `C7`, from its row and column counted from 0.
fn cell_name(row: usize, column: usize) -> String {
    let places = std::iter::successors(Some(column), |place| (place / 26).checked_sub(1));
    let letters: Vec<char> = places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
    format!("{}{}", String::from_iter(letters.iter().rev()), row + 1)
}

impl SourceFile {
    pub(super) fn new(path: PathBuf, text: String) -> Self {
        Self { path, text, sheet: None, given: None, line_starts: OnceLock::new() }
    }

    /// The text in which to draw a span, and the bytes of it that are meant.
    pub(crate) fn show(self: &Arc<Self>, span: Span) -> (Arc<Self>, Range<usize>) {
        if let Some(table) = &self.given {
            return table.show(&self.path, span.range());
        }
        let start = self.text.floor_char_boundary(span.start as usize);
        (Arc::clone(self), start..self.text.ceil_char_boundary(span.end as usize).max(start))
    }

    /// The file that an editor can open. For a sheet, it is the workbook.
    pub(crate) fn path_on_disk(&self) -> &Path {
        self.sheet.as_ref().map_or(&self.path, |sheet| &sheet.workbook)
    }

    /// Words for the cell at an offset: its name and its sheet's, if it has them.
    pub(crate) fn cell_at(&self, offset: usize) -> String {
        if let Some(table) = &self.given {
            return table.describe(&self.path, offset);
        }
        let Some(sheet) = &self.sheet else { return "this cell".to_owned() };
        let row = self.line_of(offset);
        let column = self.text[self.line_starts()[row] as usize..offset].matches('|').count();
        format!("the cell {} of the sheet `{}`", cell_name(row, sheet.first_column + column), sheet.name)
    }

    /// The offset at which each line starts. A line ends with LF, CRLF or CR.
    pub(crate) fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&end| !bytes[end..].starts_with(b"\r\n"));
            std::iter::once(0).chain(ends.map(|end| end as u32 + 1)).collect()
        })
    }

    /// The line that holds an offset, from 0.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset) - 1
    }

    /// The line and the column in characters, both from 1.
    pub(crate) fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_of(offset);
        let start = self.line_starts()[line] as usize;
        (line + 1, self.text[start..offset].chars().count() + 1)
    }
}

/// All the texts of a run. Clones share them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<Arc<SourceFile>>);

impl Sources {
    pub(crate) fn add(&mut self, path: impl Into<PathBuf>, text: String) -> FileId {
        self.push(SourceFile::new(path.into(), text))
    }

    pub(crate) fn add_given(&mut self, name: String, table: Box<dyn Cells>) -> FileId {
        self.push(SourceFile { given: Some(GivenTable::new(table)), ..SourceFile::new(name.into(), String::new()) })
    }

    pub(crate) fn add_sheet(&mut self, sheet: SheetOrigin, text: String) -> FileId {
        let path = format!("{}[{}]", sheet.workbook.display(), sheet.name).into();
        self.push(SourceFile { sheet: Some(sheet), ..SourceFile::new(path, text) })
    }

    fn push(&mut self, file: SourceFile) -> FileId {
        self.0.push(Arc::new(file));
        FileId(self.0.len() as u32 - 1)
    }

    pub(crate) fn file(&self, file: FileId) -> &Arc<SourceFile> {
        &self.0[file.0 as usize]
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }
}
