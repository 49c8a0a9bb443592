//! The REPL.

mod commands;
mod helper;
mod input;

use std::path::Path;
use std::time::Duration;

use input::Input;
use rustc_hash::FxHashSet;

use crate::control::Control;
use crate::explain::Ending;
use crate::interpreter::{Editor, Interpreter, Job, Loaded, guarded};
use crate::source::Diagnostic;
use crate::terminal::{Terminal, Watch, is_terminated};

struct Repl<'a> {
    editor: Editor,
    terminal: &'a mut Terminal,
    input: Input,
    /// For each input.
    time_limit: Option<Duration>,
    /// The files that `:save` may replace without asking: those it wrote itself.
    saved: Vec<std::path::PathBuf>,
    /// The warnings about the model that were shown already.
    warned: FxHashSet<String>,
    ending: Ending,
}

/// With piped input the ending is that of a file with the same lines, but an error does not end the run.
pub(crate) fn run(
    mut interpreter: Interpreter,
    file: Option<(&Path, &Job<'_>)>,
    time_limit: Option<Duration>,
    terminal: &mut Terminal,
) -> Ending {
    let input = Input::new();
    // At a terminal, Ctrl-C stops one input. A pipe has more waiting, so there it stops them all.
    let whole_run = (!input.is_interactive()).then(|| Watch::new(input.stop.clone()));
    interpreter.environment.wants_symbols = input.is_interactive();
    if input.is_interactive() {
        terminal.print(&format!("kdp {}. Type :help for help, and Ctrl-D to leave.\n", env!("CARGO_PKG_VERSION")));
    }
    let mut repl = Repl {
        editor: Editor::new(interpreter),
        terminal,
        input,
        time_limit,
        saved: Vec::new(),
        warned: FxHashSet::default(),
        ending: Ending::Answered,
    };
    if let Some((path, job)) = file {
        repl.change(|editor, control| editor.load(path, job, control));
    }
    while repl.terminal.failure.is_none()
        && !is_terminated()
        && let Some(entry) = repl.input.next(&repl.editor.interpreter)
    {
        match repl.command_in(entry.text.trim()) {
            Some(command) if !repl.command(command) => break,
            Some(_) => {}
            None => repl.change(|editor, control| {
                if entry.amends { editor.amend(&entry.text, control) } else { editor.enter(&entry.text, control) }
            }),
        }
    }
    match whole_run {
        Some(watch) if watch.control.is_cancelled() => repl.ending.max(Ending::Stopped),
        Some(_) => repl.ending,
        None if is_terminated() => Ending::Stopped,
        None => Ending::Answered,
    }
}

impl Repl<'_> {
    /// Makes a change to the model, and runs the commands that came with it.
    fn change(&mut self, change: impl FnOnce(&mut Editor, &Control) -> Loaded) {
        if let Err(error) = guarded(|| self.try_change(change)).flatten() {
            self.ending = Ending::BadInput;
            self.terminal.draw(&[error], &self.editor.interpreter.sources);
        }
    }

    fn try_change(&mut self, change: impl FnOnce(&mut Editor, &Control) -> Loaded) -> Result<(), Diagnostic> {
        let watch = self.terminal.watch(self.time_limit);
        let loaded = self.terminal.working("reading", || change(&mut self.editor, &watch.control));
        let interpreter = &mut self.editor.interpreter;
        self.ending = self.ending.max(loaded.ending());
        self.terminal.draw(&loaded.diagnostics, &interpreter.sources);
        // A model that is half typed has many unused items, so warnings wait until it is asked something.
        if loaded.steps.iter().any(|step| step.command.is_question()) {
            let mut warnings = interpreter.model.warnings();
            warnings.retain(|warning| self.warned.insert(warning.message.clone()));
            self.terminal.draw(&warnings, &interpreter.sources);
        }
        let control = self.terminal.announcing(&watch.control);
        for step in loaded.steps {
            if let Some(answered) = self.terminal.working("searching", || interpreter.answer(step, &control))? {
                self.ending = self.ending.max(answered.ending());
                self.terminal.show(interpreter, &answered);
            }
        }
        Ok(())
    }
}
