//! The values of the language, and the tokens in which members keep their names. Nothing here evaluates.

pub(super) mod atoms;
pub(super) mod drafts;
pub(super) mod keys;
pub(super) mod members;
pub(super) mod sequence;
pub(super) mod slices;
pub(super) mod texts;
pub(super) mod unknown;
pub(super) mod value;
