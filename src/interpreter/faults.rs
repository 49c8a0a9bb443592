//! Turns kdp's own faults, which are panics and results that contradict each other, into one diagnostic.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

use crate::explain::Contradiction;
use crate::source::Diagnostic;

/// The first panic since the last report. Those that follow it, on the threads that waited for it, say less.
static FIRST_PANIC: Mutex<Option<String>> = Mutex::new(None);

/// Keeps panics off standard error. The hook belongs to the whole process, so only the program itself sets it.
#[cfg(feature = "cli")]
pub(crate) fn record_panics() {
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map_or(String::new(), |place| format!(" ({}:{})", place.file(), place.line()));
        let cause = format!("{}{place}", panic.payload_as_str().unwrap_or("a panic"));
        FIRST_PANIC.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(cause);
    }));
}

/// The diagnostic for a panic that the hook has seen, on any thread.
pub(super) fn recorded() -> Option<Diagnostic> {
    FIRST_PANIC.lock().unwrap_or_else(PoisonError::into_inner).take().map(|cause| internal(&cause))
}

/// Runs some work, and catches a panic. The caller must not trust what the work was changing.
pub(crate) fn guarded<Outcome>(work: impl FnOnce() -> Outcome) -> Result<Outcome, Diagnostic> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        recorded().unwrap_or_else(|| internal(cause.unwrap_or("a panic")))
    })
}

fn internal(cause: &str) -> Diagnostic {
    Diagnostic::error("kdp::internal", format!("kdp has a fault: {cause}"))
        .help("the model is not to blame. Do not rely on this run's answers, and please report it with the model.")
}

pub(crate) fn is_internal(diagnostic: &Diagnostic) -> bool {
    diagnostic.code == "kdp::internal"
}

pub(super) fn contradiction(contradiction: &Contradiction) -> Diagnostic {
    internal(&match contradiction {
        Contradiction::Beaten { objective, bound: Some(bound) } => {
            format!("it found that no selection beats {bound}, and also one that reaches {objective}")
        }
        Contradiction::Beaten { objective, bound: None } => {
            format!("it found that no selection is feasible, and also one that reaches {objective}")
        }
        Contradiction::Misreported => "a selection from the search does not stand up to a check".to_owned(),
        Contradiction::Unproved => "the search ended with a bound that its best selection does not meet".to_owned(),
        Contradiction::Misordered => "a later selection of a ranking beats an earlier one".to_owned(),
    })
}

/// In a development build, `KDP_PANIC` makes each `why` panic on a worker, so that tests can see what users would.
#[cfg(debug_assertions)]
pub(super) fn rehearse(command: &crate::model::Command) {
    if let (crate::model::Command::Why(_), Ok(message)) = (command, std::env::var("KDP_PANIC")) {
        std::thread::scope(|scope| _ = scope.spawn(|| panic!("{message}")));
    }
}
