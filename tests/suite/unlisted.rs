//! The language of families that are not listed.

mod front_ends;
mod random;
mod statements;
