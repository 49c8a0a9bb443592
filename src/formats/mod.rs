//! Other solvers' files, to and from a model.

mod format;

use std::io::{self, Write};

pub use format::{Format, ParseFormatError};

use crate::control::Control;
use crate::model::Model;
use crate::source::{Diagnostic, FileId, Sources};

/// A model that was read, with the warnings about its file.
#[derive(Debug)]
pub(crate) struct Imported {
    pub model: Model,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Debug)]
pub(crate) enum ReadError {
    /// At least one error, in the order of the file.
    Invalid(Vec<Diagnostic>),
    Stopped,
}

/// Reads a file in any format but [`Format::Kdp`].
pub(crate) fn read(format: Format, sources: &Sources, file: FileId, control: &Control) -> Result<Imported, ReadError> {
    unimplemented!()
}

/// The format of a file for which the user named none.
pub(crate) fn detect(sources: &Sources, file: FileId) -> Result<Format, Diagnostic> {
    Ok(Format::from_path(&sources.file(file).path).unwrap_or(Format::Kdp))
}

/// Writes a model in one of [`Format::WRITABLE`]. A stop is an error of the kind `Interrupted`.
pub(crate) fn export(model: &Model, format: Format, output: &mut dyn Write, control: &Control) -> io::Result<()> {
    unimplemented!()
}
