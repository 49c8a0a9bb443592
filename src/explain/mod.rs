//! Explanations, as data.
