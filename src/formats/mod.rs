//! Other solvers' files, to and from a model.

mod cats;
mod continuous;
mod defaults;
mod format;
mod groups;
mod linear;
mod lp;
mod mps;
mod opb;
mod orlib;
#[cfg(test)]
mod tests;
mod write;

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

pub use format::{Format, ParseFormatError};
pub(crate) use write::{export, write_opb};

use crate::model::Model;
use crate::problem::{Number, ParseNumberError};
use crate::source::{Diagnostic, FileId, Limit, Loader, SourceFile, Sources, Span};

/// Text that is copied from a web page or a document has these for some of its spaces.
const NO_BREAK_SPACE: &str = "\u{a0}";

/// A model that was read, with the warnings about its file.
#[derive(Debug)]
pub(crate) struct Imported {
    pub model: Model,
    pub warnings: Vec<Diagnostic>,
}

/// Reads a file in any format but [`Format::Kdp`], for which it gives an empty model.
pub(crate) fn read(
    format: Format,
    sources: &Sources,
    file: FileId,
    loader: Loader<'_>,
) -> Result<Imported, Diagnostic> {
    let source = sources.file(file);
    let input = Input { text: &source.text, source, file, loader, next_look: Cell::new(0) };
    let quiet = |model| Imported { model, warnings: Vec::new() };
    match format {
        Format::Kdp => Ok(quiet(Model::default())),
        Format::Lp => lp::read(&input),
        Format::Mps => mps::read(&input),
        Format::Opb => opb::read(&input),
        Format::OrlibSpp | Format::OrlibRail => orlib::read_by_column(&input, format).map(quiet),
        Format::OrlibScp => orlib::read_by_row(&input).map(quiet),
        Format::Cats => cats::read(&input).map(quiet),
    }
}

/// The format of a file for which the user named none: by its extension, or else by its first word.
pub(crate) fn detect(sources: &Sources, file: FileId) -> Result<Format, Diagnostic> {
    let SourceFile { path, text, .. } = &**sources.file(file);
    if let Some(format) = Format::from_path(path) {
        return Ok(format);
    }
    let word = text.split_ascii_whitespace().next().unwrap_or("");
    match word.to_ascii_lowercase().as_str() {
        "goods" | "%" | "%%" => Ok(Format::Cats),
        "name" | "rows" => Ok(Format::Mps),
        "minimize" | "maximize" | "minimise" | "maximise" => Ok(Format::Lp),
        word if word.starts_with('\\') || word.starts_with("/*") => Ok(Format::Lp),
        word if word.starts_with(|first: char| first.is_ascii_digit() || first == '*') => {
            Err(Diagnostic::error("kdp::unknown_format", format!("cannot tell the format of {}", path.display()))
                .help("name it with `--format`: one of orlib-spp, orlib-scp, orlib-rail, cats, lp, mps and opb"))
        }
        _ => Ok(Format::Kdp),
    }
}

/// A text that is being read.
struct Input<'a> {
    text: &'a str,
    source: &'a Arc<SourceFile>,
    file: FileId,
    loader: Loader<'a>,
    /// The offset at which to look for a stop again.
    next_look: Cell<usize>,
}

impl<'a> Input<'a> {
    fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.file, range)
    }

    /// The place of a slice of the text.
    fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr() as usize - self.text.as_ptr() as usize;
        self.span(start..start + part.len())
    }

    /// An empty slice after the last word.
    fn end(&self) -> &'a str {
        &self.text[self.text.trim_end().len()..][..0]
    }

    fn malformed(&self, part: &str, message: impl Into<String>) -> Diagnostic {
        let error = Diagnostic::error("kdp::malformed_file", message).label(self.span_of(part), "here");
        if part.contains(NO_BREAK_SPACE) { error.help("this holds a no-break space; type a plain one") } else { error }
    }

    fn expected(&self, part: &str, wanted: &str) -> Diagnostic {
        let found = if part.is_empty() {
            "nothing more".to_owned()
        } else {
            format!("`{}`", part.chars().take(40).collect::<String>())
        };
        self.malformed(part, format!("expected {wanted}, but found {found}"))
    }

    fn unsupported(&self, part: &str, what: &str) -> Diagnostic {
        Diagnostic::error("kdp::not_integer_linear", format!("kdp cannot solve a model with {what}"))
            .label(self.span_of(part), "here")
            .help("kdp takes linear models in which every variable is a whole number")
    }

    fn number(&self, part: &str) -> Result<Number, Diagnostic> {
        Number::parse_decimal(part).map_err(|error| match error {
            ParseNumberError::TooLong => {
                self.loader.limits.refusal(Limit::Digits).label(self.span_of(part), "this number")
            }
            _ => self.expected(part, "a number"),
        })
    }

    fn check(&self, limit: Limit, size: usize, part: &str) -> Result<(), Diagnostic> {
        self.loader.limits.check(limit, size as u64).map_err(|refusal| refusal.label(self.span_of(part), "here"))
    }

    /// Looks for a stop, now and then.
    #[inline]
    fn reached(&self, offset: usize) -> Result<(), Diagnostic> {
        if offset >= self.next_look.get() {
            self.next_look.set(offset + (1 << 18));
            if self.loader.control.should_stop() {
                return Err(Diagnostic::stopped(format!("reading {}", self.source.path.display())));
            }
        }
        Ok(())
    }

    /// The lines that are not blank, with any line end.
    fn lines(&self) -> impl Iterator<Item = Result<&'a str, Diagnostic>> {
        self.next_look.set(0);
        let mut start = 0;
        let ends = memchr::memchr2_iter(b'\n', b'\r', self.text.as_bytes()).chain([self.text.len()]);
        ends.filter_map(move |end| {
            let line = self.text[std::mem::replace(&mut start, end + 1)..end].trim_ascii_end();
            (!line.is_empty()).then(|| self.reached(end).map(|()| line))
        })
    }
}
