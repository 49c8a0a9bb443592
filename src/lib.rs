//! kdp picks the best set of combinations, exactly, and explains its answer.
//!
//! An [`Interpreter`] runs source text, or holds a model from a [`Builder`]. Each call gives a [`Report`] of
//! [answers](answer) and [diagnostics](Diagnostic). A [`Control`] stops a call, or hears how it is going.
//!
//! ```
//! use kdp::answer::{Answer, Status};
//! use kdp::{Control, Interpreter, Options};
//!
//! let mut interpreter = Interpreter::new(Options::new().data("bids.csv", "name,price\nAnn,9\nBo,12.5\n"));
//! let model = r#"
//!     item lot at most 1
//!     combinations bid[b.name] = {lot} value b.price for b in csv("bids.csv")
//!     solve
//! "#;
//! let report = interpreter.run("auction.kdp", model, &Control::new());
//! let [Answer::Solve(answer)] = &report.results[..] else { panic!("{:?}", report.diagnostics) };
//! assert_eq!(answer.status, Status::Optimal);
//! assert_eq!(answer.objective, "12.5".parse().ok());
//! ```

#![warn(missing_docs)]
#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "only the front ends write text and files")
)]

// A module imports only from those above it.
mod source;

mod problem;

mod control;

mod aggregate;
mod proof;
mod simplex;

mod search;

mod generation;

mod explain;

mod model;

mod syntax;

mod formats;
mod rules;
mod table;

mod lower;

mod interpreter;

mod report;

mod library;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod lsp;
#[cfg(feature = "cli")]
mod repl;
#[cfg(feature = "cli")]
mod terminal;

pub use control::{Control, Progress};
pub use explain::Ending;
pub use formats::{Format, ParseFormatError};
pub use interpreter::Interpreter;
pub use library::{Builder, Combination, Details, Family, Item, Member, Options, Report};
pub use problem::{Number, ParseNumberError, Sense};
pub use report::answer;
pub use report::render::{Diagnostic, Label};
pub use source::Severity;
pub use table::given::{Column, Table, Value};
