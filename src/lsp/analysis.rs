//! The work on one version of a document. It runs in the background, and the next edit cancels it.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::Event;
use crate::control::Control;
use crate::explain::Ending;
use crate::formats::Format;
use crate::interpreter::{Answered, Interpreter, Job, guarded, is_internal};
use crate::lower::Symbol;
use crate::model::{Command, Model, Step, Weighting};
use crate::problem::Selection;
use crate::report::Telling;
use crate::source::{Diagnostic, FileId, SourceFile, Sources, with_deep_stack};
use crate::syntax::{Cache, parse, pieces};

/// If the model takes longer than this to build, its syntax errors are shown first.
const PATIENCE: Duration = Duration::from_millis(250);
/// The most diagnostics of one kind for one command.
const MOST_SHOWN: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    Parsed,
    Lowered,
    /// Nothing more will come.
    Finished,
}

#[derive(Clone)]
pub(super) struct Analysis {
    pub stage: Stage,
    pub sources: Sources,
    pub file: FileId,
    pub model: Model,
    pub symbols: Arc<[Symbol]>,
    pub data_files: Vec<PathBuf>,
    pub diagnostics: Vec<Diagnostic>,
    pub answers: Vec<Answered>,
}

impl Analysis {
    pub(super) fn source(&self) -> &SourceFile {
        self.sources.file(self.file)
    }

    pub(super) fn tellings(&self) -> impl DoubleEndedIterator<Item = Telling<'_>> {
        self.answers.iter().filter_map(|answered| Telling::of(&self.model, answered))
    }

    /// The last check that has a selection, which hovers and hints speak of.
    pub(super) fn main_check(&self) -> Option<Telling<'_>> {
        self.tellings().rfind(|telling| telling.step.command.is_check() && telling.subject().is_some())
    }

    /// That check's selection, among the model's own combinations.
    pub(super) fn selection(&self) -> Option<Selection> {
        self.main_check()?.stated_subject()
    }
}

pub(super) struct Work {
    pub path: PathBuf,
    pub text: String,
    pub trees: Arc<Cache>,
    pub options: crate::Options,
    /// For building the model, and again for its commands.
    pub budget: Duration,
    pub control: Control,
    /// Tells this version from all others.
    pub serial: u64,
    pub events: mpsc::Sender<Event>,
}

impl Work {
    pub(super) fn run(self) {
        let mut interpreter = Interpreter::new(self.options.clone());
        (interpreter.environment.wants_symbols, interpreter.environment.trees) = (true, Some(Arc::clone(&self.trees)));
        interpreter.environment.folder = self.path.parent().unwrap_or(&self.path).to_owned();
        let file = interpreter.sources.add(&self.path, self.text.clone());
        let (model, symbols, data_files, diagnostics, answers) = Default::default();
        let analysis = Analysis {
            stage: Stage::Parsed,
            sources: interpreter.sources.clone(),
            file,
            model,
            symbols,
            data_files,
            diagnostics,
            answers,
        };
        let blank = Analysis { stage: Stage::Finished, ..analysis.clone() };
        guarded(|| self.analyse(interpreter, analysis))
            .unwrap_or_else(|fault| self.send(Analysis { diagnostics: vec![fault], ..blank }));
    }

    fn analyse(&self, mut interpreter: Interpreter, mut analysis: Analysis) {
        let file = analysis.file;
        let (control, (done, is_done)) = (self.control.clone().with_time_limit(2 * self.budget), mpsc::channel::<()>());
        let loaded = std::thread::scope(|scope| {
            let (this, early) = (self, analysis.clone());
            scope.spawn(move || {
                (is_done.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout))
                    .then(|| this.send_syntax_errors(early))
            });
            let loaded = interpreter.open(file, &Job { format: Some(Format::Kdp), ..Job::default() }, &control);
            drop(done);
            loaded
        });
        analysis.stage = if loaded.ending() == Ending::Answered { Stage::Lowered } else { Stage::Finished };
        (analysis.sources, analysis.model) = (interpreter.sources.clone(), interpreter.model.clone());
        // A statement that is half typed may have nothing between its backticks.
        interpreter.symbols.retain(|symbol| !symbol.name.is_empty());
        (analysis.symbols, analysis.data_files) =
            (std::mem::take(&mut interpreter.symbols).into(), interpreter.data_files.clone());
        analysis.diagnostics = loaded.diagnostics;
        self.send(analysis.clone());
        if analysis.stage == Stage::Lowered {
            self.solve(interpreter, loaded.steps, analysis);
        }
    }

    fn send(&self, analysis: Analysis) {
        if !self.control.is_cancelled() {
            let _ = self.events.send(Event::Analysed(self.serial, Box::new(analysis)));
        }
    }

    fn send_syntax_errors(&self, early: Analysis) {
        let errors = || {
            pieces(&self.text)
                .iter()
                .take_while(|_| !self.control.is_cancelled())
                .filter_map(|piece| parse(early.file, piece, false).err())
                .take(MOST_SHOWN)
                .collect()
        };
        self.send(Analysis { diagnostics: with_deep_stack(errors), ..early });
    }

    fn solve(&self, mut interpreter: Interpreter, mut steps: Vec<Step>, mut analysis: Analysis) {
        // The crosses are shown even for a file that only says `solve`.
        if steps.is_empty() {
            steps = interpreter.model.implied_steps();
        } else if !steps.iter().any(|step| step.command.is_check()) {
            steps.push(Step::new(
                Command::Check { candidate: None, weighting: Weighting::Best },
                None,
                &interpreter.model.problem,
            ));
        }
        let control = self.control.clone().with_time_limit(self.budget);
        for step in steps.into_iter().take_while(|_| !self.control.is_cancelled()) {
            match interpreter.answer(step, &control) {
                Ok(answered) => analysis.answers.extend(answered),
                Err(error) => {
                    analysis.answers.retain(|_| !is_internal(&error));
                    analysis.diagnostics.push(error);
                    break;
                }
            }
        }
        // A `print` that waited for its selection may have read a file.
        analysis.sources = interpreter.sources.clone();
        analysis.diagnostics.extend(analysis.answers.iter().filter_map(|answered| answered.remark.clone()));
        let found: Vec<Diagnostic> = analysis
            .tellings()
            .take_while(|_| !self.control.is_cancelled())
            .flat_map(|telling| telling.diagnostics(MOST_SHOWN))
            .collect();
        for diagnostic in found.into_iter().filter(|diagnostic| !diagnostic.labels.is_empty()).take(10 * MOST_SHOWN) {
            if !analysis.diagnostics.contains(&diagnostic) {
                analysis.diagnostics.push(diagnostic);
            }
        }
        self.send(Analysis { stage: Stage::Finished, ..analysis });
    }
}
