//! Runs statements: each adds to the scope, the model or the steps.

mod calls;
mod declare;
mod given;
pub(super) mod outputs;
mod rules;
mod statements;
mod unlisted;
