//! Tables as people save them: their records, their layout, and what each cell means.

pub(crate) mod cells;
pub(crate) mod layout;
pub(crate) mod moment;
mod records;

use crate::source::{Diagnostic, Limit};

/// Whoever has a table read. It counts the work, keeps the limits and hears of faults.
pub(crate) trait Caller {
    type Halt;

    fn spend(&mut self, steps: u64) -> Result<(), Self::Halt>;
    fn check(&mut self, limit: Limit, size: u64) -> Result<(), Self::Halt>;
    fn fault(&mut self, error: Diagnostic) -> Self::Halt;
}
