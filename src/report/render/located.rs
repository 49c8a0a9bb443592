//! The public form of a diagnostic, with files, lines and columns in place of spans.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Style;
use crate::source::{self, Severity, SourceFile, Sources};

/// Something that kdp has to say about a model: an error, a warning, or a combination that the
/// weights could not exclude.
///
/// It displays as the command line draws it, with its labels under the source.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// A stable name for its kind, such as `kdp::not_excluded`.
    pub code: String,
    /// How much it matters.
    pub severity: Severity,
    /// What happened.
    pub message: String,
    /// What follows from it, or how to mend it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    /// The places that it is about. The first is the main one.
    pub labels: Vec<Label>,
}

/// A place in a file, and what a diagnostic says about it.
#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Label {
    /// The file's path as it was given.
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted in characters, from 1.
    pub column: usize,
    /// May be empty.
    pub message: String,
    /// The text and the bytes of it that are meant. A deserialised label has none.
    #[serde(skip)]
    pub(super) source: Option<(Arc<SourceFile>, Range<usize>)>,
}

impl Diagnostic {
    pub(crate) fn locate(diagnostic: &source::Diagnostic, sources: &Sources) -> Self {
        Self {
            code: diagnostic.code.to_owned(),
            severity: diagnostic.severity,
            message: diagnostic.message.clone(),
            help: diagnostic.help.clone(),
            labels: diagnostic.labels.iter().map(|label| Label::locate(label, sources)).collect(),
        }
    }
}

impl Label {
    fn locate(label: &source::Label, sources: &Sources) -> Self {
        let (file, bytes) = sources.file(label.span.file).show(label.span);
        let (line, column) = file.line_and_column(bytes.start);
        let source = Some((Arc::clone(&file), bytes));
        Self { file: file.path.display().to_string(), line, column, message: label.message.clone(), source }
    }

    fn place_and_message(&self) -> (&str, usize, usize, &str) {
        (&self.file, self.line, self.column, &self.message)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.draw(Style::PLAIN).trim_end())
    }
}

impl std::error::Error for Diagnostic {}

impl PartialEq for Label {
    fn eq(&self, other: &Self) -> bool {
        self.place_and_message() == other.place_and_message()
    }
}

impl Eq for Label {}

impl fmt::Debug for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}: {:?}", self.file, self.line, self.column, self.message)
    }
}
