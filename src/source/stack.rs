//! A stack that is deep enough for the stated limits on nesting and recursion, whatever thread the caller is on.

use std::thread;

/// Only the part that is used takes memory.
pub(crate) const DEEP_STACK: usize = 256 << 20;

/// Runs some work on a thread with a deep stack, or on this one if the system gives none.
#[cfg(feature = "cli")]
pub(crate) fn with_deep_stack<Result: Send>(work: impl Fn() -> Result + Sync) -> Result {
    thread::scope(|scope| match deep_thread().spawn_scoped(scope, &work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    })
}

pub(crate) fn deep_thread() -> thread::Builder {
    thread::Builder::new().stack_size(DEEP_STACK)
}
