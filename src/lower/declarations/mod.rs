//! Runs statements: each adds to the scope, the model or the steps.

mod declare;
mod statements;
