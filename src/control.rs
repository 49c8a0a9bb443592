//! Stopping long work, and hearing how it is going.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::problem::Number;

/// The state of a running search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The objective of the best selection so far. With goals, it is that of the goal that is being optimised.
    pub best: Option<Number>,
    /// No selection is better than this.
    pub bound: Option<Number>,
    /// Nodes of the search tree visited so far.
    pub nodes: u64,
    /// Members of families that are not listed, found so far.
    pub members: u64,
}

/// How long the work on an answer may go on after a stop.
const GRACE: Duration = Duration::from_secs(2);

type Listener = dyn Fn(&Progress) + Send + Sync;

/// A handle on running work. Its clones share one cancel flag.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    deadline: Option<Instant>,
    listener: Option<Arc<Listener>>,
    on_refutation: Option<Arc<dyn Fn() + Send + Sync>>,
}

impl Control {
    /// A control that stops nothing until it is cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also stops work once `limit` has passed, counted from now. An earlier deadline stays.
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        let deadline = Instant::now().checked_add(limit);
        self.deadline = self.deadline.into_iter().chain(deadline).min();
        self
    }

    /// Calls `listener` a few times a second while a search runs.
    pub fn with_progress(mut self, listener: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// Asks the work to stop. It still answers with what it has.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// The same control for work on a part, whose progress would mislead the listener.
    pub(crate) fn unheard(&self) -> Self {
        Self { listener: None, ..self.clone() }
    }

    /// The control for brief work on an answer in hand, which a stop that has already come must not hold back.
    pub(crate) fn afresh(&self) -> Self {
        if self.should_stop() { Self::new().with_time_limit(GRACE) } else { self.clone() }
    }

    /// The same control for work on a rescaled problem, whose objectives `convert` turns back for the listener.
    pub(crate) fn with_objective(&self, convert: impl Fn(Number) -> Number + Send + Sync + 'static) -> Self {
        let Some(listener) = self.listener.clone() else { return self.clone() };
        self.clone().with_progress(move |progress| {
            let (best, bound) = (progress.best.clone().map(&convert), progress.bound.clone().map(&convert));
            listener(&Progress { best, bound, ..*progress });
        })
    }

    /// The same control, which calls `listener` when a model is known to be infeasible and its conflict takes a while.
    #[cfg(feature = "cli")]
    pub(crate) fn with_refutation(&self, listener: impl Fn() + Send + Sync + 'static) -> Self {
        Self { on_refutation: Some(Arc::new(listener)), ..self.clone() }
    }

    pub(crate) fn report_refutation(&self) {
        self.on_refutation.iter().for_each(|listener| listener());
    }

    /// The flag that [`Self::cancel`] sets, for a signal handler.
    #[cfg(feature = "cli")]
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Reads the clock, so a tight loop should ask only now and then.
    pub(crate) fn should_stop(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(crate) fn report(&self, progress: impl FnOnce() -> Progress) {
        if let Some(listener) = &self.listener {
            listener(&progress());
        }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Control")
            .field("cancelled", &self.is_cancelled())
            .field("deadline", &self.deadline)
            .finish_non_exhaustive()
    }
}
