//! Ctrl-C and SIGTERM. Both stop the work in hand, which still answers with what it has. SIGTERM also ends the program.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, Once, PoisonError};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{SigId, flag, low_level};

use crate::control::Control;

/// How long the program may go on after SIGTERM. It needs this only if it is stuck, as on a pipe that nobody reads.
const GRACE: Duration = Duration::from_secs(10);

/// The drafts of output files, for a program that has to leave without unwinding.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A handler cannot be taken off again, so the one for SIGTERM is set once, and told when to act as if it were not there.
struct Termination {
    has_come: Arc<AtomicBool>,
    is_unwatched: Arc<AtomicBool>,
}

static TERMINATION: LazyLock<Termination> = LazyLock::new(|| {
    let termination = Termination { has_come: Arc::default(), is_unwatched: Arc::default() };
    // Without the handlers, a signal has its usual effect.
    let _ = flag::register(SIGTERM, Arc::clone(&termination.has_come));
    let _ = flag::register_conditional_default(SIGTERM, Arc::clone(&termination.is_unwatched));
    termination
});

/// Call it before a write that may wait for a reader. From then on, SIGTERM ends even a program that is stuck.
///
/// That takes a thread, and a second thread makes every allocation dearer, so it is not started sooner.
pub(crate) fn guard_against_waiting() {
    static GUARD: Once = Once::new();
    let guard = || {
        while !is_terminated() {
            std::thread::sleep(Duration::from_millis(500));
        }
        std::thread::sleep(GRACE);
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).iter().for_each(|draft| _ = std::fs::remove_file(draft));
        let _ = low_level::emulate_default_handler(SIGTERM);
    };
    // The guard looks at the flag, which sets the handlers, and that must wait for a watch.
    if LazyLock::get(&TERMINATION).is_some() {
        GUARD.call_once(|| _ = std::thread::Builder::new().spawn(guard));
    }
}

pub(crate) fn is_terminated() -> bool {
    TERMINATION.has_come.load(Ordering::Relaxed)
}

pub(super) fn note_draft(path: &Path) {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
}

/// A control that either signal cancels for as long as this lives. Watches may nest.
pub(crate) struct Watch {
    pub control: Control,
    handlers: Vec<SigId>,
    is_outermost: bool,
}

static IS_WATCHED: AtomicBool = AtomicBool::new(false);

impl Watch {
    pub(crate) fn new(control: Control) -> Self {
        let handlers =
            [SIGINT, SIGTERM].into_iter().flat_map(|signal| flag::register(signal, control.flag())).collect();
        TERMINATION.is_unwatched.store(false, Ordering::SeqCst);
        Self { control, handlers, is_outermost: !IS_WATCHED.swap(true, Ordering::SeqCst) }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if self.is_outermost {
            IS_WATCHED.store(false, Ordering::SeqCst);
            // A SIGTERM that is being obeyed may come twice, as `timeout` sends it.
            TERMINATION.is_unwatched.store(!is_terminated(), Ordering::SeqCst);
        }
        self.handlers.drain(..).for_each(|handler| _ = low_level::unregister(handler));
    }
}
