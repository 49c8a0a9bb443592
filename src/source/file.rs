//! The texts that a run has read, and places in them.

use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Where bytes come from: the disk, an editor's buffers or an embedder's memory.
pub(crate) trait Files: Send + Sync {
    /// A file's bytes, and how many there are (0 if that is not known).
    fn open(&self, path: &Path) -> io::Result<(Box<dyn Read + '_>, u64)>;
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
    /// Built on first use, since most runs point at no line.
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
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
        self.0.push(Arc::new(SourceFile { path: path.into(), text, line_starts: OnceLock::new() }));
        FileId(self.0.len() as u32 - 1)
    }

    pub(crate) fn file(&self, file: FileId) -> &Arc<SourceFile> {
        &self.0[file.0 as usize]
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }
}
