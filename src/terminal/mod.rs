//! What the command line and the REPL share: printing, progress, signals and output files.

mod files;
mod progress;
mod signals;

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

pub(crate) use files::{OutputFile, is_same_file};
use progress::Ticker;
pub(crate) use signals::{Watch, guard_against_waiting, is_terminated};

use crate::control::Control;
use crate::interpreter::{Answered, Interpreter};
use crate::model::{Command, Shown};
use crate::report::MOST_OF_A_KIND;
use crate::report::render::{Style, render};
use crate::source::{Diagnostic, Sources, harmless};

/// The most errors and warnings about the input that are drawn.
const MOST_DRAWN: usize = 20;

pub(crate) fn wants_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

/// Writes results to standard output, and diagnostics and progress to standard error.
pub(crate) struct Terminal {
    ticker: Option<Ticker>,
    /// Whether the last answer took several lines, so that a blank line should follow.
    last_was_long: Option<bool>,
    /// The first failure to write a result.
    pub failure: Option<io::Error>,
}

impl Terminal {
    pub(crate) fn new() -> Self {
        Self { ticker: io::stderr().is_terminal().then(Ticker::new), last_was_long: None, failure: None }
    }

    pub(crate) fn watch(&mut self, time_limit: Option<Duration>) -> Watch {
        let control = time_limit.into_iter().fold(Control::new(), Control::with_time_limit);
        self.last_was_long = None;
        let control = self.ticker.iter().fold(control, |control, ticker| ticker.listen_to(control));
        Watch::new(control)
    }

    /// The control, made to tell the user that the model is infeasible if the conflict then takes a while.
    pub(crate) fn announcing(&self, control: &Control) -> Control {
        let ticker = self.ticker.clone();
        control.with_refutation(move || {
            ticker.iter().for_each(Ticker::end);
            guard_against_waiting();
            let _ = writeln!(io::stderr(), "The model is infeasible. Looking for a small conflict…");
            ticker.iter().for_each(|ticker| ticker.begin("shrinking the conflict"));
        })
    }

    /// Shows progress while some work runs, once it has taken a second.
    pub(crate) fn working<Outcome>(&self, activity: &'static str, work: impl FnOnce() -> Outcome) -> Outcome {
        self.ticker.iter().for_each(|ticker| ticker.begin(activity));
        // Also after a panic, the line must be gone before anything else is written.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        self.ticker.iter().for_each(Ticker::end);
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    pub(crate) fn print(&mut self, text: &str) {
        if self.failure.is_none() {
            if !files::prints_to_file() {
                guard_against_waiting();
            }
            let mut output = io::stdout().lock();
            self.failure = output.write_all(text.as_bytes()).and_then(|()| output.flush()).err();
        }
    }

    /// Says something that is no result.
    pub(crate) fn tell(&self, text: &str) {
        guard_against_waiting();
        let _ = writeln!(io::stderr(), "{}", harmless(text));
    }

    pub(crate) fn draw(&self, diagnostics: &[Diagnostic], sources: &Sources) {
        for diagnostic in diagnostics.iter().take(MOST_DRAWN) {
            guard_against_waiting();
            let width = terminal_size::terminal_size_of(io::stderr())
                .map_or(Style::PLAIN.width, |size| usize::from(size.0.0).min(Style::PLAIN.width));
            let _ = write!(
                io::stderr(),
                "\n{}",
                render(diagnostic, sources, Style { colour: wants_colour(&io::stderr()), width })
            );
        }
        if diagnostics.len() > MOST_DRAWN {
            self.tell(&format!("{} more are not shown.", diagnostics.len() - MOST_DRAWN));
        }
    }

    pub(crate) fn show(&mut self, interpreter: &Interpreter, answered: &Answered) {
        let telling = interpreter.telling(answered);
        let mut text = match (telling, &answered.step.command) {
            (Some(telling), _) => telling.text(),
            (None, Command::Print(value)) => value
                .split('\n')
                .map(|line| format!("{}\n", line.split('\t').map(harmless).collect::<Vec<_>>().join("\t")))
                .collect(),
            (None, _) => answered.shown.as_ref().map(Shown::text).unwrap_or_default(),
        };
        let is_long = telling.is_some() || answered.shown.is_some();
        if is_long && wants_colour(&io::stdout()) {
            text = format!("\x1b[1m{}", text.replacen('\n', "\x1b[0m\n", 1));
        }
        if !text.is_empty() && self.last_was_long.replace(is_long).is_some_and(|was_long| was_long || is_long) {
            text.insert(0, '\n');
        }
        self.print(&text);
        self.draw(answered.remark.as_slice(), &interpreter.sources);
        if let Some(telling) = telling.filter(|_| self.failure.is_none()) {
            self.draw(&telling.diagnostics(MOST_OF_A_KIND), &interpreter.sources);
        }
    }
}
