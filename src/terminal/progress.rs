//! One line on the terminal that says how long work is going.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::control::{Control, Progress};
use crate::source::grouped;

const QUIET: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(200);

#[derive(Default)]
struct State {
    /// What is running, and since when.
    work: Option<(&'static str, Instant)>,
    progress: Option<Progress>,
    is_drawn: bool,
}

#[derive(Clone)]
pub(super) struct Ticker(Arc<Mutex<State>>);

impl Ticker {
    pub(super) fn new() -> Self {
        let ticker = Self(Arc::default());
        let weak = Arc::downgrade(&ticker.0);
        // Without its thread there is simply no progress line.
        let _ = std::thread::Builder::new().spawn(move || {
            while let Some(state) = weak.upgrade() {
                Self(state).draw();
                std::thread::sleep(INTERVAL);
            }
        });
        ticker
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn listen_to(&self, control: Control) -> Control {
        let ticker = self.clone();
        control.with_progress(move |progress| {
            let mut state = ticker.state();
            let bound = progress.bound.clone().or(state.progress.take().and_then(|last| last.bound));
            state.progress = Some(Progress { bound, ..progress.clone() });
        })
    }

    pub(super) fn begin(&self, activity: &'static str) {
        *self.state() = State { work: Some((activity, Instant::now())), ..State::default() };
    }

    pub(super) fn end(&self) {
        if std::mem::take(&mut *self.state()).is_drawn {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }

    fn draw(&self) {
        let mut state = self.state();
        let Some((activity, began)) = state.work.filter(|work| work.1.elapsed() > QUIET) else { return };
        let figures = state.progress.as_ref().map_or(String::new(), |Progress { best, bound, nodes, members }| {
            let [best, bound] = [best, bound]
                .map(|number| number.as_ref().map_or("none".to_owned(), |number| number.rounded(6).to_string()));
            let members = if *members == 0 { String::new() } else { format!("{} members found, ", grouped(*members)) };
            format!("best {best}, bound {bound}, {members}{} nodes, ", grouped(*nodes))
        });
        let line = format!("{activity}: {figures}{:.1} s", began.elapsed().as_secs_f64());
        let width = terminal_size::terminal_size_of(io::stderr()).map_or(80, |size| usize::from(size.0.0)).max(20);
        super::guard_against_waiting();
        let _ = io::stderr().write_all(format!("\r{line:.0$}\x1b[K", width - 1).as_bytes());
        state.is_drawn = true;
    }
}
