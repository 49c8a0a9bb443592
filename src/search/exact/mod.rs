//! What decides: the aggregation and propagation.

pub(super) mod certificate;
pub(super) mod domain;
