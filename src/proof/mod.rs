//! The VeriPB log.
