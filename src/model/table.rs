//! What `show` is asked for, and the table that it gives.

use super::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Items,
    Combinations,
    Rules,
}

/// A `show` of a family, of a slice of one, or of a single member.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Listing {
    /// What follows `show`, as it was typed.
    pub title: String,
    pub part: Part,
    /// Places in that part's catalog, in rising order.
    pub members: Vec<usize>,
    /// The positions in the index that follow `by`, from 0. The last heads the columns, unless it is alone.
    pub by: Vec<usize>,
}

/// Each row is as long as `columns`. An empty cell is an empty text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Index>>,
}
