//! Rules, wishes and goals: what they mean, and what they are lowered to.

mod lowering;
mod random;
mod sketch;
