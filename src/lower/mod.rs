//! Evaluates a syntax tree and its data into a model.
