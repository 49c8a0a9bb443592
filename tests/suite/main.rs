//! Tests of the program as users meet it. They share one binary, which keeps the build short.

#![cfg(feature = "cli")]

mod command_line;
mod data;
mod diagnostics;
mod docs;
mod editors;
mod formatter;
mod fuzz;
mod grids;
mod language;
mod library;
mod limits;
mod members;
mod outputs;
mod paper;
mod peers;
mod public_data;
mod quantities;
mod repl;
mod rules;
mod server;
mod support;
mod traps;
mod unlisted;
mod workbooks;
