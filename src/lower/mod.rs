//! Evaluates trees and their data into a model.
//!
//! The evaluation lives on a thread of its own. That gives it a stack deep enough for the stated limits, and lets
//! its values be shared without atomic counts. It keeps its state between scripts, so a REPL line costs only itself.

mod declarations;
mod evaluator;
mod families;
mod functions;
mod stages;
mod values;

use std::path::PathBuf;
use std::sync::{Arc, mpsc};

use declarations::outputs::Output;
use evaluator::machine::Machine;
use evaluator::scope::Scope;
pub(crate) use evaluator::symbols::Symbol;
#[cfg(feature = "cli")]
pub(crate) use evaluator::symbols::SymbolKind;
#[cfg(any(test, feature = "cli"))]
pub(crate) use functions::BUILTINS;
use stages::Stage;
use values::value::Value;

use crate::control::Control;
use crate::model::{Command, Model, Step};
use crate::problem::Selection;
use crate::source::{Diagnostic, FileId, Files, SizeLimits, Sources, Span, closest, deep_thread};
use crate::syntax::parse_setting;
use crate::syntax::tree::{Expression, Word};

/// One text in the language.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Script {
    pub file: FileId,
    /// Its commands become steps. Otherwise they are passed over.
    pub runs_commands: bool,
    /// Even so, each `require`, `forbid` and `release` before its first question becomes a step.
    pub keeps_demands: bool,
    /// It may start with a bare expression, which is printed.
    pub is_interactive: bool,
}

impl Script {
    /// A file that runs with its commands.
    pub(crate) fn new(file: FileId) -> Self {
        Self { file, runs_commands: true, keeps_demands: false, is_interactive: false }
    }
}

/// Where a model's data comes from, and how much of it there may be.
#[derive(Clone)]
pub(crate) struct Environment {
    pub files: Arc<dyn Files>,
    /// Names that a program has given values for.
    pub given: Arc<indexmap::IndexMap<String, crate::table::given::Value>>,
    /// Where the paths of data files start.
    pub folder: PathBuf,
    pub limits: SizeLimits,
    pub wants_symbols: bool,
    /// For an editor, which lowers nearly the same text again and again.
    pub trees: Option<Arc<crate::syntax::Cache>>,
}

/// Scripts to add to the model. If any has an error, none is added.
pub(crate) struct Request {
    pub sources: Sources,
    /// At least one.
    pub scripts: Vec<Script>,
    /// Texts of the form `name=EXPRESSION`, each of which replaces a `let`.
    pub settings: Vec<FileId>,
    /// Where the paths of its data files start.
    pub folder: PathBuf,
    pub control: Control,
}

#[derive(Debug, Default)]
pub(crate) struct Lowered {
    /// The request's, and the data files.
    pub sources: Sources,
    /// After an error, the model as it was before the request.
    pub model: Model,
    pub steps: Vec<Step>,
    /// The errors, in the order of the source, and then the warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// Every data file that the request named, whether or not it could be read.
    pub data_files: Vec<PathBuf>,
    /// Also those of a request that failed.
    pub symbols: Vec<Symbol>,
}

/// A `print` or a `show` that has waited for a selection.
struct Resumption {
    handle: usize,
    selection: Selection,
    sources: Sources,
    control: Control,
    reply: mpsc::Sender<(Sources, Result<Command, Diagnostic>)>,
}

enum Task {
    Lower(Request),
    Resume(Resumption),
}

fn lost() -> Diagnostic {
    Diagnostic::error("kdp::internal", "the evaluator could not run")
        .help("the system may be short of memory or threads")
}

/// A handle on a model that is being built.
pub(crate) struct Lowerer {
    requests: mpsc::Sender<Task>,
    replies: mpsc::Receiver<Lowered>,
}

impl Lowerer {
    /// `base` is an imported model to build on, or an empty one.
    pub(crate) fn new(base: Model, environment: Environment) -> Self {
        let ((requests, inbox), (outbox, replies)) = (mpsc::channel::<Task>(), mpsc::channel());
        // If the system gives no thread, the channels close, and `lower` says so.
        let _ = deep_thread().spawn(move || {
            let mut lowering = None;
            for task in inbox {
                match task {
                    Task::Lower(request) => {
                        let start = || {
                            Lowering::new(environment.clone(), base.clone(), Span::new(request.scripts[0].file, 0..0))
                        };
                        let _ = outbox.send(lowering.get_or_insert_with(start).serve(request));
                    }
                    Task::Resume(resumption) => {
                        _ = lowering.as_mut().map(|lowering| lowering.serve_deferred(resumption))
                    }
                }
            }
        });
        Self { requests, replies }
    }

    pub(crate) fn lower(&self, request: Request) -> Lowered {
        let sources = request.sources.clone();
        let lowered = self.requests.send(Task::Lower(request)).ok().and_then(|()| self.replies.recv().ok());
        lowered.unwrap_or_else(|| Lowered { sources, diagnostics: vec![lost()], ..Lowered::default() })
    }

    /// Turns a [`Command::Deferred`] into what it prints or shows for a selection without helpers. The data files that
    /// it reads join the sources.
    pub(crate) fn deferred(
        &self,
        handle: usize,
        selection: Selection,
        sources: &mut Sources,
        control: &Control,
    ) -> Result<Command, Diagnostic> {
        let (reply, answer) = mpsc::channel();
        let resumption = Resumption { handle, selection, sources: sources.clone(), control: control.clone(), reply };
        let _ = self.requests.send(Task::Resume(resumption));
        let outcome;
        (*sources, outcome) = answer.recv().map_err(|_| lost())?;
        outcome
    }
}

struct Lowering {
    machine: Machine,
    scope: Scope,
    /// The first `value` or `cost`.
    sense_word: Option<Span>,
    deferred: Vec<Output>,
    /// The whole model with its rules lowered, if it has any.
    stage: Option<Stage>,
    /// The given names whose `let` has been passed over.
    replaced: Vec<String>,
    // The rest belongs to one request.
    settings: Vec<(Word, Expression)>,
    /// Each with how much had been declared before it.
    steps: Vec<(Step, crate::rules::Extent)>,
    diagnostics: Vec<Diagnostic>,
    /// The families that a faulty statement spoiled, with what they were.
    spoiled: Vec<(String, Option<Value>)>,
    implied_models: Vec<Option<Arc<Model>>>,
    has_failed: bool,
    has_mixed_senses: bool,
}

/// How far everything had grown before a request.
struct Extent {
    declared: crate::rules::Extent,
    names: [usize; 3],
    /// The runs and families of each kind.
    members: [(usize, usize); 7],
    unlisted: families::Mark,
    accounts: usize,
    replaced: usize,
    sense: (crate::problem::Sense, Option<Span>),
}

impl Lowering {
    fn new(environment: Environment, base: Model, start: Span) -> Self {
        Self {
            scope: Scope { symbols: environment.wants_symbols.then(Vec::new), ..Scope::default() },
            machine: Machine::new(environment, base, start),
            sense_word: None,
            deferred: Vec::new(),
            stage: None,
            replaced: Vec::new(),
            settings: Vec::new(),
            steps: Vec::new(),
            diagnostics: Vec::new(),
            spoiled: Vec::new(),
            implied_models: Vec::new(),
            has_failed: false,
            has_mixed_senses: false,
        }
    }

    fn serve(&mut self, request: Request) -> Lowered {
        let before = self.extent();
        self.machine.sources = request.sources;
        self.machine.environment.folder = request.folder;
        self.machine.restart(request.control);
        for file in request.settings {
            match parse_setting(file, &self.machine.sources.file(file).text) {
                Ok(setting) => self.settings.push(setting),
                Err(error) => {
                    self.diagnostics.push(error.help("write `--set name=EXPRESSION`; a string needs double quotes"))
                }
            }
        }
        let is_first = self.scope.values.is_empty();
        let is_whole = self.declare_given() && self.scripts(&request.scripts);
        if is_whole && is_first {
            self.warn_of_stray_given(&request.scripts);
        }
        self.machine.warn_of_stray_key();
        for (name, _) in std::mem::take(&mut self.settings).into_iter().filter(|_| is_whole && !self.has_failed) {
            let error =
                Diagnostic::error("kdp::unknown_name", format!("the model has no `let {}` to replace", name.text))
                    .label(name.span, "set here");
            self.diagnostics.push(
                closest(&name.text, self.scope.values.keys())
                    .into_iter()
                    .fold(error, |error, near| error.help(format!("did you mean `{near}`?"))),
            );
        }
        self.scope.note_late_declarations(&mut self.diagnostics);
        let symbols = self.scope.symbols.clone().unwrap_or_default();
        if self.diagnostics.is_empty() {
            let is_file = request.scripts.iter().any(|script| script.runs_commands && !script.is_interactive);
            let refusal = self.stage_steps(is_file).err();
            self.diagnostics.extend(refusal);
        }
        // At a prompt, a family is still being built until something is asked of it.
        let is_finished = request.scripts.iter().any(|script| !script.is_interactive)
            || self.steps.iter().any(|(step, _)| step.command.is_question());
        if self.diagnostics.is_empty() && is_finished {
            self.machine.warn_of_idle_parts();
        }
        if !self.diagnostics.is_empty() {
            self.go_back(&before);
        }
        (self.has_failed, self.has_mixed_senses) = (false, false);
        self.scope.unknown.clear();
        Lowered {
            sources: self.machine.sources.clone(),
            model: self.snapshot(),
            steps: self.steps.drain(..).map(|(step, _)| step).collect(),
            diagnostics: self.diagnostics.drain(..).chain(self.machine.warnings.drain(..)).collect(),
            data_files: self.machine.data_files.take_paths(),
            symbols,
        }
    }

    fn serve_deferred(&mut self, Resumption { handle, selection, sources, control, reply }: Resumption) {
        self.machine.sources = sources;
        self.machine.restart(control);
        let before = self.extent();
        let outcome = self.resume(handle, selection);
        // The members that it named are no part of the model.
        if self.declared_extent() != before.declared || self.machine.unlisted.is_incomplete {
            self.go_back(&before);
        }
        let first_fault = self.machine.take_faults().next();
        let _ = reply.send((self.machine.sources.clone(), outcome.map_err(|_| first_fault.unwrap_or_else(lost))));
    }

    fn extent(&self) -> Extent {
        Extent {
            declared: self.declared_extent(),
            names: [
                self.scope.values.len(),
                self.scope.functions.len(),
                self.scope.symbols.as_ref().map_or(0, Vec::len),
            ],
            members: self.machine.members.each_ref().map(|members| (members.runs.len(), members.families.len())),
            unlisted: self.machine.unlisted.mark(),
            accounts: self.machine.ledger.len(),
            replaced: self.replaced.len(),
            sense: (self.machine.model.problem.sense, self.sense_word),
        }
    }

    fn go_back(&mut self, before: &Extent) {
        for (name, meaning) in self.spoiled.drain(..) {
            self.scope.values.get_mut(&name).into_iter().for_each(|global| global.meaning = meaning.clone());
        }
        self.scope.values.truncate(before.names[0]);
        self.scope.functions.truncate(before.names[1]);
        self.scope.goals.truncate(before.declared.goals);
        self.machine.stated.truncate(before.declared);
        self.machine.slices = Default::default();
        self.machine.unlisted.go_back(&before.unlisted);
        self.scope.locals.clear();
        self.replaced.truncate(before.replaced);
        self.machine.ledger.truncate(before.accounts);
        self.scope.symbols.iter_mut().for_each(|symbols| symbols.truncate(before.names[2]));
        for (members, (runs, families)) in self.machine.members.iter_mut().zip(before.members) {
            if (members.runs.len(), members.families.len()) != (runs, families) {
                Arc::make_mut(members).truncate(runs, families);
            }
        }
        let ([items, combinations, candidates, weights, ..], model) =
            (self.machine.members.each_ref().map(|members| members.end), &mut self.machine.model);
        model.problem.truncate(items, combinations);
        model.candidates.truncate(candidates);
        model.weights.truncate(weights);
        (model.problem.sense, self.sense_word) = before.sense;
        self.steps.clear();
    }
}
