//! Draws a diagnostic with miette.
//!
//! miette never sees a user's file. It gets short, harmless excerpts, because it would print long
//! lines whole, rescan the file for each label and pass control characters on to the terminal.

mod excerpt;
mod located;
#[cfg(test)]
mod tests;

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use self::excerpt::Excerpts;
pub use self::located::{Diagnostic, Label};
use crate::source::{self, Severity, Sources, harmless, stand_in};

/// Labels past this many are counted, not drawn.
const MOST_LABELS: usize = 12;
/// The most characters drawn of a message or a help text.
const LONGEST_TEXT: usize = 1500;

/// How text is laid out for its reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Style {
    pub colour: bool,
    /// Prose is wrapped to this many columns.
    pub width: usize,
}

impl Style {
    /// For pipes, files and tests.
    pub(crate) const PLAIN: Self = Self { colour: false, width: 100 };
}

/// The diagnostic with its labels drawn under the source. It ends with a line break.
pub(crate) fn render(diagnostic: &source::Diagnostic, sources: &Sources, style: Style) -> String {
    Diagnostic::locate(diagnostic, sources).draw(style)
}

/// Harmless text that keeps its line breaks, and loses its middle if it is over `longest` characters.
fn prose(text: &str, longest: usize) -> String {
    let shown = |character| if character == '\n' { character } else { stand_in(character) };
    let length = text.chars().count();
    if length <= longest {
        return text.chars().map(shown).collect();
    }
    let start = text.chars().take(longest * 2 / 3);
    let end = text.chars().skip(length - longest / 3);
    start.chain(['…']).chain(end).map(shown).collect()
}

impl Diagnostic {
    pub(crate) fn draw(&self, style: Style) -> String {
        let theme = if style.colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_width(style.width.max(40)).with_break_words(false);
        let shown = &self.labels[..self.labels.len().min(MOST_LABELS)];
        let drawing =
            Drawing { diagnostic: self, excerpts: Excerpts::new(shown), hidden: self.labels.len() - shown.len() };
        let mut drawn = String::new();
        if handler.render_report(&mut drawn, &drawing).is_err() {
            return format!("{}\n  {drawing}\n", self.code);
        }
        // miette leaves a blank line under the code, which would part it from its message.
        drawn.replacen("\n\n", "\n", 1)
    }
}

/// A diagnostic as miette wants it.
#[derive(Debug)]
struct Drawing<'a> {
    diagnostic: &'a Diagnostic,
    excerpts: Excerpts,
    hidden: usize,
}

impl fmt::Display for Drawing<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&prose(&self.diagnostic.message, LONGEST_TEXT))
    }
}

impl std::error::Error for Drawing<'_> {}

impl miette::Diagnostic for Drawing<'_> {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(harmless(&self.diagnostic.code)))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity {
            Severity::Advice => miette::Severity::Advice,
            Severity::Warning => miette::Severity::Warning,
            Severity::Error => miette::Severity::Error,
        })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let help = self.diagnostic.help.as_deref().map(|help| prose(help, LONGEST_TEXT));
        let hidden = match self.hidden {
            0 => None,
            1 => Some("1 more place is not shown.".to_owned()),
            hidden => Some(format!("{hidden} more places are not shown.")),
        };
        let text = help.into_iter().chain(hidden).reduce(|help, hidden| format!("{help}\n{hidden}"))?;
        Some(Box::new(text))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.excerpts)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpts.marks()))
    }
}
