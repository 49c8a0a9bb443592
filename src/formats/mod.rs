//! Other solvers' files.
