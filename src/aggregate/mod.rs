//! The paper's method, in exact arithmetic.
