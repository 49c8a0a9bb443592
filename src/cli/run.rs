//! `run`, `solve`, `lint` and `export`: everything that reads one model.

use std::io;
use std::path::{Path, PathBuf};

use super::arguments::{Action, Options};
use super::outputs::{self, Outputs};
use crate::control::Control;
use crate::explain::Ending;
use crate::interpreter::{Answered, Interpreter, Job, Loaded, guarded};
use crate::library::Report;
use crate::model::{Command, Model, Step, Word};
use crate::source::{Diagnostic, FileId, Loader, Stream, grouped, harmless};
use crate::terminal::Terminal;

/// One run, and where its words go: into a JSON document, or to the terminal as they come.
pub(super) struct Run<'a> {
    pub interpreter: Interpreter,
    pub control: &'a Control,
    pub terminal: &'a mut Terminal,
    /// Its ending counts either way.
    pub report: Report,
    pub is_json: bool,
}

pub(super) fn run(action: &Action, file: &Path, options: &Options, terminal: &mut Terminal) -> Ending {
    let watch = terminal.watch(options.time_limit);
    let mut run = Run {
        interpreter: Interpreter::new(options.library()),
        control: &watch.control,
        terminal,
        report: Report::default(),
        is_json: options.json,
    };
    match guarded(|| run.perform(action, file, options)).flatten() {
        Ok(()) => {}
        Err(error) if options.json => run.report.fail(&run.interpreter, error),
        Err(error) => _ = run.take(Loaded::failed(error)),
    }
    if options.json {
        print_json(&run.report, run.terminal);
    }
    let ending = run.report.ending;
    // The process is about to end, and freeing a large model would only hold that up.
    std::mem::forget(run);
    ending
}

pub(super) fn print_json(report: &Report, terminal: &mut Terminal) {
    let document = serde_json::to_string_pretty(report).expect("a report has only strings as keys");
    // JSON leaves these raw, and a terminal would obey them.
    let is_control = |character: char| character > '~' && crate::source::stand_in(character) != character;
    let escape = |character: char| {
        if is_control(character) { format!("\\u{:04x}", u32::from(character)) } else { character.to_string() }
    };
    terminal
        .print(&(if document.contains(is_control) { document.chars().map(escape).collect() } else { document } + "\n"));
}

/// Reads a model's file, or standard input for `-`.
pub(super) fn read(interpreter: &mut Interpreter, file: &Path, control: &Control) -> Result<FileId, Diagnostic> {
    if file != Path::new("-") {
        return interpreter.read(file, control);
    }
    let (environment, name) = (&interpreter.environment, Path::new("<stdin>"));
    let stream = Stream::new(|| Ok(io::stdin()), control).map_err(|error| crate::source::unreadable(name, &error))?;
    let text = Loader { files: &*environment.files, limits: environment.limits, control }.read(name, stream, 0)?;
    Ok(interpreter.sources.add(name, text))
}

impl Run<'_> {
    /// Passes on diagnostics, and keeps the steps.
    pub(super) fn take(&mut self, loaded: Loaded) -> Vec<Step> {
        self.report.ending = self.report.ending.max(loaded.ending());
        if self.is_json {
            self.report.note(&self.interpreter, &loaded.diagnostics);
        } else {
            self.terminal.draw(&loaded.diagnostics, &self.interpreter.sources);
        }
        loaded.steps
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.take(Loaded { steps: Vec::new(), diagnostics: vec![warning] });
    }

    fn perform(&mut self, action: &Action, file: &Path, options: &Options) -> Result<(), Diagnostic> {
        let is_solve = matches!(action, Action::Solve { .. });
        let job = Job {
            format: options.format,
            statements: &options.statements,
            settings: &options.settings,
            skips_commands: is_solve,
            keeps_demands: false,
        };
        let (interpreter, control) = (&mut self.interpreter, self.control);
        interpreter.environment.folder = file.parent().unwrap_or(file).to_owned();
        let loaded = self
            .terminal
            .working("reading", || read(interpreter, file, control).map(|file| interpreter.open(file, &job, control)));
        let mut steps = self.take(loaded.unwrap_or_else(Loaded::failed));
        let model = &self.interpreter.model;
        if self.report.ending != Ending::Answered {
            if self.report.ending == Ending::Stopped && matches!(action, Action::Solve { .. } | Action::Run { .. }) {
                self.report.results.extend(unknown_answers(is_solve, &options.statements));
            }
            return Ok(());
        }
        let inputs: Vec<PathBuf> = self.interpreter.data_files.iter().cloned().chain([file.to_owned()]).collect();
        match action {
            Action::Lint { .. } if self.is_json => return Ok(()),
            Action::Lint { .. } => {
                let sizes = self.sizes();
                self.terminal.print(&format!("no errors; {sizes}\n"));
                return Ok(());
            }
            Action::Export { to: Some(format), output, .. } => {
                return outputs::export(self, *format, output.as_deref(), &inputs);
            }
            Action::Solve { .. } => steps.push(Step::new(Command::Solve, None, &model.problem)),
            _ if steps.is_empty() => steps = model.implied_steps(),
            _ => {}
        }
        let mut outputs = Outputs::create(self, &steps, options, inputs)?;
        outputs.prove(self, &steps)?;
        let mut answers = Vec::new();
        for step in steps {
            if self.terminal.failure.is_some() && !outputs.needs_answers() {
                break;
            }
            let Some(answered) = self.answer(step)? else { continue };
            if self.is_json {
                self.report.add(&self.interpreter, &answered);
            } else {
                self.report.ending = self.report.ending.max(answered.ending());
                self.terminal.show(&self.interpreter, &answered);
            }
            answers.extend(outputs.needs_answers().then_some(answered));
        }
        outputs.finish(self, file, answers)
    }

    /// How large the model is.
    fn sizes(&mut self) -> String {
        let model = self.interpreter.model.clone();
        let (problem, rules) = (&model.problem, model.problem.rules.members.len());
        let size = |name: &str, count: usize| format!("{name}: {}", grouped(count as u64));
        let mut sizes =
            vec![size("items", problem.subjects().count() - rules), size("combinations", problem.listed().count())];
        let families = self.terminal.working("counting", || self.interpreter.family_sizes(&model, self.control));
        sizes.extend(
            families.iter().map(|(name, size)| format!("members of {}: {size}", harmless(&Word(name).to_string()))),
        );
        let moves = problem.families.all.iter().map(|family| family.moves.len()).sum();
        sizes.extend((!families.is_empty()).then(|| size("steps and parts", moves)));
        sizes.extend((rules > 0).then(|| size("rules", rules)));
        sizes.push(size("matrix entries", problem.entry_count()));
        sizes.join(", ")
    }

    /// A model with its families listed, for this purpose.
    pub(super) fn listed(&mut self, model: Model, purpose: &str) -> Result<Model, Diagnostic> {
        self.terminal.working("listing", || self.interpreter.listed(model, purpose, self.control))
    }

    pub(super) fn answer(&mut self, step: Step) -> Result<Option<Answered>, Diagnostic> {
        let control = if self.is_json { self.control.clone() } else { self.terminal.announcing(self.control) };
        self.terminal.working("searching", || self.interpreter.answer(step, &control))
    }
}

/// What a plain `solve` answers when the time ran out before the model was even read.
fn unknown_answers(is_solve: bool, statements: &[String]) -> Option<crate::answer::Answer> {
    let run = crate::answer::Circumstances { stopped: true, ..Default::default() };
    let is_plain = if is_solve { statements.is_empty() } else { statements == ["solve"] };
    is_plain.then(|| crate::answer::Answer::Solve(Box::new(crate::answer::SolveAnswer { run, ..Default::default() })))
}
