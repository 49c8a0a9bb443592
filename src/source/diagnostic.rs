//! What every stage says to the user about a place in a file.

use super::Span;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// Worth knowing.
    Advice,
    /// Probably worth a look. The run goes on.
    Warning,
    /// The input or a candidate is wrong.
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub span: Span,
    pub message: String,
}

/// A message with a stable code. Its first label is its main place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    /// Such as `kdp::not_excluded`.
    pub code: &'static str,
    pub severity: Severity,
    pub message: String,
    pub labels: Vec<Label>,
    pub help: Option<String>,
    /// A span and the text that mends it, for an editor's quick fix.
    pub fix: Option<Box<(Span, String)>>,
}

impl Diagnostic {
    pub(crate) fn new(severity: Severity, code: &'static str, message: impl Into<String>) -> Self {
        Self { code, severity, message: message.into(), labels: Vec::new(), help: None, fix: None }
    }

    pub(crate) fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    pub(crate) fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    /// The error that ends reading or lowering at a time limit or a cancel.
    pub(crate) fn stopped(activity: impl std::fmt::Display) -> Self {
        Self::error("kdp::stopped", format!("stopped while {activity}"))
    }

    pub(crate) fn is_stop(&self) -> bool {
        self.code == "kdp::stopped"
    }

    pub(crate) fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn fix(mut self, span: Span, replacement: impl Into<String>) -> Self {
        self.fix = Some(Box::new((span, replacement.into())));
        self
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// The known word that `typed` is most likely a misspelling of. The first wins a tie.
pub(crate) fn closest<Word: AsRef<str>>(typed: &str, known: impl IntoIterator<Item = Word>) -> Option<Word> {
    let typed = typed.to_lowercase();
    let allowed = (typed.chars().count() / 3).clamp(1, 4);
    known
        .into_iter()
        .filter(|word| word.as_ref().len().abs_diff(typed.len()) <= 4 * allowed && typed.len() <= 256)
        .map(|word| (strsim::osa_distance(&typed, &word.as_ref().to_lowercase()), word))
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, word)| word)
}
