//! Evaluates a tree and its data into a model.

mod symbols;

use std::path::{Path, PathBuf};

pub(crate) use symbols::{Symbol, SymbolKind, Symbols};

use crate::model::{Model, Step};
use crate::source::{Diagnostic, FileId, Loader, Sources};

/// One text in the language.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Script {
    pub file: FileId,
    /// Its commands become steps. Otherwise they are only checked for errors.
    pub runs_commands: bool,
    /// It may start with a bare expression, which is printed.
    pub is_interactive: bool,
}

/// What to lower.
pub(crate) struct Request<'a> {
    /// An imported model for the scripts to build on, or an empty one.
    pub base: Model,
    pub scripts: &'a [Script],
    /// Texts of the form `name=EXPRESSION`, each of which replaces a `let`.
    pub settings: &'a [FileId],
    /// Where the paths of data files start.
    pub folder: &'a Path,
    pub loader: Loader<'a>,
    /// Whether to gather [`Symbols`].
    pub wants_symbols: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Lowered {
    /// Incomplete if there is an error.
    pub model: Model,
    pub steps: Vec<Step>,
    /// Errors and warnings in the order of the source. A stop shows as an error with the code `STOPPED`.
    pub diagnostics: Vec<Diagnostic>,
    /// Every data file that the model named, whether or not it could be read.
    pub data_files: Vec<PathBuf>,
    pub symbols: Symbols,
}

/// Parses and evaluates scripts. The data files that they read are added to `sources`.
pub(crate) fn lower(_sources: &mut Sources, _request: Request<'_>) -> Lowered {
    todo!()
}

/// A function of the language.
pub(crate) struct Builtin {
    pub name: &'static str,
    /// Such as `round(number, decimals?)`.
    pub signature: &'static str,
    pub summary: &'static str,
}

pub(crate) fn builtins() -> impl Iterator<Item = &'static Builtin> {
    [].iter()
}
