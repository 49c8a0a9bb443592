//! Text, JSON, CSV and HTML from results.

pub(crate) mod render;
