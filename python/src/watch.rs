//! Runs long work on a thread of its own, while the caller's waits without the GIL, hears progress and takes signals.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use kdp::{Control, Progress};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::InternalError;
use crate::values::fraction;

/// How long Ctrl-C may go unseen.
const NAP: Duration = Duration::from_millis(50);
/// A Python thread may have far less than the command line's main thread.
const STACK: usize = 16 << 20;

#[derive(Default)]
pub struct Watch {
    pub time_limit: Option<f64>,
    /// Takes the fields of a `Progress`. If it returns something true, the work stops.
    pub listener: Option<Py<PyAny>>,
}

pub struct Watched<Outcome> {
    pub outcome: Outcome,
    pub is_interrupted: bool,
}

enum Event {
    Progress(Progress),
    Done,
}

/// Turns a panic into an ordinary exception.
pub fn guarded<Outcome>(work: impl FnOnce() -> Outcome) -> PyResult<Outcome> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        InternalError::new_err(format!("kdp has a fault: {}", cause.unwrap_or("a panic")))
    })
}

impl Watch {
    /// Ctrl-C stops the work, which still has its outcome. Any other exception is raised once the work has stopped.
    pub fn over<Outcome: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Control) -> Outcome + Send,
    ) -> PyResult<Watched<Outcome>> {
        let (sender, mut events) = mpsc::channel();
        let limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let mut control = limit.into_iter().fold(Control::new(), Control::with_time_limit);
        if self.listener.is_some() {
            let sender = sender.clone();
            control = control.with_progress(move |progress| _ = sender.send(Event::Progress(progress.clone())));
        }
        thread::scope(|scope| {
            let worker = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, || {
                let outcome = guarded(|| work(&control));
                let _ = sender.send(Event::Done);
                outcome
            })?;
            let (mut is_stopping, mut is_interrupted, mut failure) = (false, false, None);
            loop {
                let inbox = &mut events;
                // A slow listener hears only the latest news.
                let event = py.detach(move || inbox.recv_timeout(NAP).map(|first| inbox.try_iter().fold(first, later)));
                let wants_stop = match event {
                    Ok(Event::Done) | Err(RecvTimeoutError::Disconnected) => break,
                    Ok(Event::Progress(progress)) if !is_stopping => self.tell(py, &progress),
                    _ => Ok(false),
                };
                match wants_stop.and_then(|wants_stop| py.check_signals().map(|()| wants_stop)) {
                    Ok(false) => continue,
                    Ok(true) => {}
                    Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => is_interrupted = true,
                    Err(error) => failure = failure.or(Some(error)),
                }
                is_stopping = true;
                control.cancel();
            }
            let outcome = worker.join().expect("the worker catches its panics");
            failure.map_or(outcome, Err).map(|outcome| Watched { outcome, is_interrupted })
        })
    }

    fn tell(&self, py: Python<'_>, progress: &Progress) -> PyResult<bool> {
        let Some(listener) = &self.listener else { return Ok(false) };
        let [best, bound] = [&progress.best, &progress.bound].map(|own| own.as_ref().map(|own| fraction(py, own)));
        listener.bind(py).call1((best.transpose()?, bound.transpose()?, progress.nodes, progress.members))?.is_truthy()
    }
}

fn later(earlier: Event, next: Event) -> Event {
    if matches!(earlier, Event::Done) { earlier } else { next }
}
