//! The VeriPB log.

mod encoding;

pub(crate) use encoding::Encoding;
