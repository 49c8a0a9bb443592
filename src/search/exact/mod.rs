//! What decides: the aggregation and propagation. It holds no float.

#![deny(clippy::float_arithmetic)]

mod certificate;
mod domain;

pub(crate) use certificate::{Certificate, Objective, Weights};
pub(crate) use domain::{Domain, Mark, Reason, Refuted};
