//! Tables as people save them: their records, their layout, and what each cell means.

pub(crate) mod amount;
pub(crate) mod cells;
mod dates;
pub(crate) mod given;
pub(crate) mod grid;
pub(crate) mod layout;
pub(crate) mod moment;
pub(crate) mod quantity;
pub(crate) mod records;
pub(crate) mod selection;
pub(crate) mod separated;
pub(crate) mod warnings;
pub(crate) mod workbook;

use crate::source::{Diagnostic, Limit};

/// Whoever has a table read. It counts the work, keeps the limits and hears of faults.
pub(crate) trait Caller {
    type Halt;

    fn spend(&mut self, steps: u64) -> Result<(), Self::Halt>;
    fn check(&mut self, limit: Limit, size: u64) -> Result<(), Self::Halt>;
    fn fault(&mut self, error: Diagnostic) -> Self::Halt;
}
