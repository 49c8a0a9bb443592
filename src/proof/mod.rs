//! The pseudo-Boolean form of a problem, and VeriPB proofs about it.

mod encoding;
mod log;

pub(crate) use encoding::Encoding;
pub(crate) use log::{Clause, Derivation, Id, LimitIds, Log, Place};
