//! Files, encodings, size limits, spans and the one diagnostic type.

mod decode;
mod diagnostic;
mod file;
mod given;
mod harmless;
mod limits;
mod stack;
mod stream;

pub(crate) use decode::{Container, Disk, Loader};
#[cfg(feature = "cli")]
pub(crate) use decode::{decode_line, reason, unreadable};
pub use diagnostic::Severity;
pub(crate) use diagnostic::{Diagnostic, Label, closest};
pub(crate) use file::{FileId, Files, SheetOrigin, SourceFile, Sources, Span};
pub(crate) use given::{Cells, Layout};
pub(crate) use harmless::{harmless, stand_in};
pub(crate) use limits::{Limit, SizeLimits, grouped};
#[cfg(feature = "cli")]
pub(crate) use stack::with_deep_stack;
pub(crate) use stack::{DEEP_STACK, deep_thread};
pub(crate) use stream::Stream;
