//! Runs statements. The command line, the REPL, the language server and the library all work through this.

mod deferred;
#[cfg(feature = "cli")]
mod edit;
mod families;
mod faults;
mod hints;
mod refusals;

use std::path::Path;
use std::sync::Arc;

use deferred::Latest;
#[cfg(feature = "cli")]
pub(crate) use edit::Editor;
#[cfg(feature = "cli")]
pub(crate) use faults::record_panics;
pub(crate) use faults::{guarded, is_internal};

use crate::control::Control;
use crate::explain::{
    Demand, Demands, Ending, Failure, Finding, Inquiry, MOST_SELECTIONS, Question, Reply, Setting, Using,
};
use crate::formats::{self, Format};
use crate::lower::{Environment, Lowered, Lowerer, Request, Script, Symbol};
use crate::model::{Command, Model, Shown, Step, Weighting};
use crate::problem::{CombinationId, Problem, Selection};
use crate::search::{Settings, Want};
use crate::source::{Diagnostic, Disk, FileId, Loader, SizeLimits, Sources};

/// Holds a model, and answers commands about it. Each run adds to the model, and a run with an error changes nothing.
#[non_exhaustive]
pub struct Interpreter {
    pub(crate) sources: Sources,
    pub(crate) model: Model,
    pub(crate) environment: Environment,
    pub(crate) inquiry: Inquiry,
    /// What was imported or built in code.
    pub(crate) base: Model,
    /// Started by the first script, since a plain solve of an imported file needs none.
    lowerer: Option<Lowerer>,
    /// The fault that ended the evaluator, and took the model with it. Every later call gives it again.
    loss: Option<Diagnostic>,
    latest: Latest,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) data_files: Vec<std::path::PathBuf>,
    /// Whether the library's reports have details.
    pub(crate) keeps_details: bool,
}

/// What reading some input gave.
#[derive(Debug, Default)]
pub(crate) struct Loaded {
    /// None if there is an error.
    pub steps: Vec<Step>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Loaded {
    pub(crate) fn failed(error: Diagnostic) -> Self {
        Self { steps: Vec::new(), diagnostics: vec![error] }
    }

    pub(crate) fn ending(&self) -> Ending {
        let ending = |error: &Diagnostic| if error.is_stop() { Ending::Stopped } else { Ending::BadInput };
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).map(ending).max().unwrap_or_default()
    }
}

/// A file to run, and what goes with it.
#[derive(Default)]
pub(crate) struct Job<'a> {
    pub format: Option<Format>,
    /// Statements to run in place of the file's commands.
    pub statements: &'a [String],
    /// Texts of the form `name=EXPRESSION`.
    pub settings: &'a [String],
    /// Whether to pass over the file's commands even without other statements.
    pub skips_commands: bool,
    /// See [`Script::keeps_demands`].
    pub keeps_demands: bool,
}

/// A command with its answer.
#[derive(Clone, Debug)]
pub(crate) struct Answered {
    pub step: Step,
    /// Absent for `print`, whose step holds its text, and for `show`.
    pub finding: Option<Finding>,
    /// The model in the finding's listed form, if it has families.
    pub listed: Option<Arc<Model>>,
    /// Those in force, as the model states them.
    pub demands: Demands,
    pub shown: Option<Shown>,
    /// Why a `print` or a `show` gives nothing, or a hint that goes with a finding.
    pub remark: Option<Diagnostic>,
}

impl Answered {
    fn to(step: Step) -> Self {
        Self { step, finding: None, listed: None, demands: Demands::new(), shown: None, remark: None }
    }

    pub(crate) fn ending(&self) -> Ending {
        self.finding.as_ref().map_or(Ending::Answered, Finding::ending)
    }
}

impl Default for Interpreter {
    fn default() -> Self {
        let environment = Environment {
            files: Arc::new(Disk),
            given: Arc::default(),
            folder: Default::default(),
            limits: SizeLimits::default(),
            wants_symbols: false,
            trees: None,
        };
        Self::with(environment, Settings::default(), Sources::default(), Model::default())
    }
}

impl Interpreter {
    pub(crate) fn with(environment: Environment, settings: Settings, sources: Sources, base: Model) -> Self {
        let inquiry = Inquiry::new(settings);
        Self {
            sources,
            model: base.clone(),
            environment,
            inquiry,
            base,
            lowerer: None,
            loss: None,
            latest: Latest::default(),
            symbols: Vec::new(),
            data_files: Vec::new(),
            keeps_details: false,
        }
    }

    /// Adds a file's text to the sources.
    pub(crate) fn read(&mut self, path: &Path, control: &Control) -> Result<FileId, Diagnostic> {
        Loader { files: &*self.environment.files, limits: self.environment.limits, control }
            .load(&mut self.sources, path)
    }

    /// Loads a file of any format. Its steps are its commands, which may be none.
    pub(crate) fn open(&mut self, file: FileId, job: &Job<'_>, control: &Control) -> Loaded {
        let mut scripts = Vec::new();
        let mut warnings = match job.format.map_or_else(|| formats::detect(&self.sources, file), Ok) {
            Ok(Format::Kdp) => {
                scripts.push(Script {
                    file,
                    runs_commands: job.statements.is_empty() && !job.skips_commands,
                    keeps_demands: job.keeps_demands,
                    is_interactive: false,
                });
                Vec::new()
            }
            other => match other.and_then(|format| self.import(format, file, control)) {
                Ok(warnings) => warnings,
                Err(error) => return Loaded::failed(error),
            },
        };
        let mut add = |name: &str, text: &String| self.sources.add(name, text.clone());
        scripts.extend(job.statements.iter().map(|text| Script::new(add("<-e>", text))));
        let settings: Vec<FileId> = job.settings.iter().map(|text| add("<--set>", text)).collect();
        if scripts.is_empty() && !settings.is_empty() {
            scripts.push(Script { runs_commands: false, ..Script::new(add("<--set>", &String::new())) });
        }
        let mut loaded = if scripts.is_empty() { Loaded::default() } else { self.lower(scripts, settings, control) };
        if loaded.ending() == Ending::Answered {
            loaded.diagnostics.append(&mut warnings);
            loaded.diagnostics.extend(self.model.warnings());
        }
        loaded
    }

    fn import(&mut self, format: Format, file: FileId, control: &Control) -> Result<Vec<Diagnostic>, Diagnostic> {
        if self.model.items.len() + self.model.combinations.len() > 0 {
            return Err(Diagnostic::error(
                "kdp::duplicate",
                format!("a file in the format {format} cannot be added to another model"),
            ));
        }
        let loader = Loader { files: &*self.environment.files, limits: self.environment.limits, control };
        let imported = formats::read(format, &self.sources, file, loader)?;
        self.inquiry = self.inquiry.afresh();
        (self.base, self.model, self.lowerer) = (imported.model.clone(), imported.model, None);
        Ok(imported.warnings)
    }

    /// Adds scripts to the model, or none of them if any has an error.
    pub(crate) fn lower(&mut self, scripts: Vec<Script>, settings: Vec<FileId>, control: &Control) -> Loaded {
        if let Some(loss) = &self.loss {
            return Loaded::failed(loss.clone());
        }
        let lowerer = self.lowerer.get_or_insert_with(|| Lowerer::new(self.base.clone(), self.environment.clone()));
        // Letting go of the model first lets the evaluator change its parts without copying them.
        self.model = Model::default();
        let request = Request {
            sources: std::mem::take(&mut self.sources),
            scripts,
            settings,
            folder: self.environment.folder.clone(),
            control: control.clone(),
        };
        let Lowered { sources, model, mut steps, diagnostics, data_files, symbols } = lowerer.lower(request);
        (self.sources, self.model, self.symbols) = (sources, model, symbols);
        self.data_files.extend(data_files);
        if let Some(fault) = diagnostics.iter().find(|diagnostic| is_internal(diagnostic)) {
            self.inquiry = self.inquiry.afresh();
            return Loaded::failed(self.loss.insert(faults::recorded().unwrap_or_else(|| fault.clone())).clone());
        }
        self.note_shown_families(&mut steps);
        Loaded { steps, diagnostics }
    }

    pub(crate) fn candidates(&self) -> Vec<Selection> {
        self.model.candidates.iter().map(|candidate| candidate.selection.clone()).collect()
    }

    /// Runs a command. `require`, `forbid` and `release` have no answer.
    pub(crate) fn answer(&mut self, step: Step, control: &Control) -> Result<Option<Answered>, Diagnostic> {
        self.loss.clone().map_or(Ok(()), Err)?;
        let asked_here =
            |error: Diagnostic| step.span.into_iter().fold(error, |error, span| error.label(span, "asked here"));
        let model = step.model.as_deref().unwrap_or(&self.model);
        let problem = || step.problem(model);
        let using = |weighting: &Weighting| match weighting {
            Weighting::Best => Using::Best,
            Weighting::Stepwise => Using::Stepwise,
            Weighting::Own(place) => Using::Own(model.weights[*place].weights.clone()),
        };
        let question = match &step.command {
            Command::Print(_)
            | Command::Show(_)
            | Command::ShowMembers(_)
            | Command::Table(_)
            | Command::Deferred(_) => {
                return self.display(step, control).map(Some);
            }
            Command::Require(listed) | Command::Forbid(listed) => {
                let demand = if matches!(step.command, Command::Require(_)) { Demand::Require } else { Demand::Forbid };
                self.inquiry.demands.extend(listed.iter().map(|&combination| ((demand, combination), step.span)));
                return Ok(None);
            }
            Command::Release(listed) => {
                self.check_release(model, listed).map_err(asked_here)?;
                self.inquiry.demands.retain(|(_, combination), _| listed.binary_search(combination).is_err());
                return Ok(None);
            }
            Command::Solve => Question::Solve(Want::Optimum),
            Command::SolveBest(count) => Question::Solve(Want::Best(*count)),
            &Command::SolveDiffering { count, by } => Question::Differing { count, by },
            Command::SolveAll => Question::Solve(Want::AllOptimal { cap: MOST_SELECTIONS }),
            Command::Why(combination) => Question::Why(*combination),
            Command::CheckCompleted { candidate, weighting } => {
                let plan = &model.candidates[*candidate].selection;
                Question::CheckCompleted(plan.clone(), left_open(model, &problem(), plan), using(weighting))
            }
            Command::Check { candidate, weighting } => {
                Question::Check(candidate.map(|place| model.candidates[place].selection.clone()), using(weighting))
            }
        };
        let family_of =
            |subject| Some(model.name_of(subject)).filter(|name| name.indices.is_some()).map(|name| name.base);
        let setting = Setting {
            problem: &problem(),
            starts: self.candidates(),
            family_of: &family_of,
            limits: self.environment.limits,
        };
        let found = guarded(|| {
            #[cfg(debug_assertions)]
            faults::rehearse(&step.command);
            self.inquiry.answer(setting, question, control)
        });
        let finding = match found.map_err(asked_here)? {
            Ok(finding) => finding,
            Err(Failure::Unlistable(cause)) => {
                return Err(asked_here(self.unlistable(&model.clone(), cause, "`stepwise`", control)));
            }
            Err(failure) => return Err(asked_here(model.refusal(&failure))),
        };
        let listed = finding.listed.as_ref().map(|listed| Arc::new(model.in_form(listed, finding.whole.clone())));
        let remark = listed.as_ref().and_then(|_| hints::hint((model, &problem()), &step, &finding, control));
        if step.command.gives_selection() {
            // A plan that breaks limits can be shown too, which helps to mend it.
            let plan = if let Reply::Checked(checked) = &finding.reply { checked.candidate.as_ref() } else { None };
            self.latest = finding
                .selection()
                .or(plan)
                .map_or(Latest::NoSelection, |(_, own)| Latest::Selection(finding.stated(own)));
        }
        Ok(Some(Answered {
            finding: Some(finding),
            listed,
            demands: self.inquiry.demands.clone(),
            remark,
            ..Answered::to(step)
        }))
    }
}

/// The members of the families of which a plan takes none. A combination without an index is a family of its own,
/// and a base stands for all the members that are described.
fn left_open(model: &Model, problem: &Problem, plan: &Selection) -> Vec<CombinationId> {
    let family = |combination: CombinationId| model.combinations.name(combination.index()).base;
    let named: std::collections::HashSet<String> = plan.iter().map(|(combination, _)| family(combination)).collect();
    let bases = problem.families.all.iter().map(|family| family.base);
    let mut open: Vec<_> = problem.listed().chain(bases).collect();
    open.sort_unstable();
    open.into_iter().filter(|&combination| !named.contains(&family(combination))).collect()
}
