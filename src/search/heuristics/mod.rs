//! Ways to find good selections early.

pub(super) mod cores;
pub(super) mod neighbours;
pub(super) mod rounding;
pub(super) mod walk;
