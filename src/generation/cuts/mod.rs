//! Items that follow from the others, and that the relaxation's solution breaks. Floats find them, and whole numbers
//! state them.

mod capacity;
mod subsets;

pub(super) use capacity::capacity_cuts;
pub(super) use subsets::{lifted, subset_cuts};
