//! Files, spans and the one diagnostic type.

mod diagnostic;
mod file;

pub(crate) use diagnostic::{Diagnostic, Label, Severity, closest};
pub(crate) use file::{FileId, Files, SourceFile, Sources, Span};
