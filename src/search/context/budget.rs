//! The effort that a search has spent, and may still spend.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::control::Control;

/// Work is counted, not timed, so that a search takes the same path on every run. A unit is about a nanosecond.
#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub control: &'a Control,
    pub work: u64,
    /// The work of the search's companion. It does not count towards the limit.
    pub work_aside: u64,
    pub nodes: u64,
    pub(super) limit: u64,
    /// It is set once nobody waits for the result any more.
    pub(super) abandoned: Option<&'a AtomicBool>,
}

impl<'a> Budget<'a> {
    pub(super) fn new(control: &'a Control, limit: u64) -> Self {
        Self { control, work: 0, work_aside: 0, nodes: 0, limit, abandoned: None }
    }

    #[inline]
    pub(crate) fn spend(&mut self, work: u64) {
        self.work += work;
    }

    pub(crate) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.work)
    }

    /// Reads the clock, so a tight loop should ask only now and then.
    pub(crate) fn should_stop(&self) -> bool {
        self.work > self.limit
            || self.abandoned.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.control.should_stop()
    }
}
