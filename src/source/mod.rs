//! Files, encodings, size limits, spans and the one diagnostic type.

mod decode;
mod diagnostic;
mod file;
mod limits;

pub(crate) use decode::{Disk, Loader, STOPPED, decode};
pub(crate) use diagnostic::{Diagnostic, Label, Severity, closest};
pub(crate) use file::{FileId, Files, SourceFile, Sources, Span};
pub(crate) use limits::{Limit, SizeLimits, grouped};
