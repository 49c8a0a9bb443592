//! The interpreter's face to other Rust programs. Nothing here prints or exits.

mod builder;
mod details;
mod options;

use std::path::Path;

pub use builder::{Builder, Combination, Item};
pub use details::{Details, Family, Member};
pub use options::Options;
use serde::{Deserialize, Serialize};

use crate::control::Control;
use crate::explain::Ending;
use crate::interpreter::{Answered, Interpreter, Job, Loaded, guarded, is_internal};
use crate::model::{Command, Name, Shown, Step};
use crate::report::answer::Answer;
use crate::report::render::Diagnostic;
use crate::report::{MOST_OF_A_KIND, Telling};
use crate::source;

/// All that a run has to say. As JSON it is the document that `kdp --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The version of the JSON form, which is 1.
    pub version: u32,
    /// One for each command, apart from `require`, `forbid` and `release`. Empty after an error in the input.
    pub results: Vec<Answer>,
    /// Errors, warnings, and the combinations that could not be excluded.
    pub diagnostics: Vec<Diagnostic>,
    /// What the command line's exit status would say.
    pub ending: Ending,
    /// One for each of the `results` if [`Options::with_details`] asked for them, and else none. JSON leaves them out.
    #[serde(skip)]
    pub details: Vec<Details>,
}

impl Default for Report {
    fn default() -> Self {
        Self { version: 1, results: Vec::new(), diagnostics: Vec::new(), ending: Ending::Answered, details: Vec::new() }
    }
}

impl Report {
    pub(crate) fn note(&mut self, interpreter: &Interpreter, diagnostics: &[source::Diagnostic]) {
        self.diagnostics
            .extend(diagnostics.iter().map(|diagnostic| Diagnostic::locate(diagnostic, &interpreter.sources)));
    }

    /// Ends with an error. After a fault of kdp's own, the earlier answers are not to be trusted either.
    pub(crate) fn fail(&mut self, interpreter: &Interpreter, error: source::Diagnostic) {
        if is_internal(&error) {
            *self = Self::default();
        }
        self.note(interpreter, std::slice::from_ref(&error));
        self.ending = self.ending.max(Loaded::failed(error).ending());
    }

    pub(crate) fn add(&mut self, interpreter: &Interpreter, answered: &Answered) {
        self.ending = self.ending.max(answered.ending());
        let (results, diagnostics) = (self.results.len(), self.diagnostics.len());
        match (interpreter.telling(answered), &answered.step.command) {
            (Some(telling), _) => {
                self.results.push(telling.answer());
                self.note(interpreter, &telling.diagnostics(4 * MOST_OF_A_KIND));
            }
            (None, Command::Print(value)) => self.results.push(Answer::Print { value: value.clone() }),
            (None, _) => self.results.extend(answered.shown.as_ref().map(Shown::answer)),
        }
        self.note(interpreter, answered.remark.as_slice());
        if interpreter.keeps_details && self.results.len() > results {
            self.details.push(Details::new(interpreter, answered, diagnostics..self.diagnostics.len()));
        }
    }
}

fn loading() -> Job<'static> {
    Job { skips_commands: true, keeps_demands: true, ..Job::default() }
}

impl Interpreter {
    /// An interpreter with an empty model.
    pub fn new(options: Options) -> Self {
        Builder::new(crate::Sense::Value).finish(options)
    }

    /// Runs statements. `name` stands for the text in diagnostics, and if it has the extension of another format,
    /// the text is read as that.
    ///
    /// Unlike the command line, it checks nothing unless the text says so.
    pub fn run(&mut self, name: &str, text: &str, control: &Control) -> Report {
        self.take_text(name, text, Job::default(), control)
    }

    /// Like [`Self::run`], but it asks nothing. Of the commands, it keeps only each `require`, `forbid` and `release`
    /// that comes before the first `solve`, `check` or `why`.
    pub fn load(&mut self, name: &str, text: &str, control: &Control) -> Report {
        self.take_text(name, text, loading(), control)
    }

    fn take_text(&mut self, name: &str, text: &str, job: Job<'_>, control: &Control) -> Report {
        let file = self.sources.add(name, text.strip_prefix('\u{feff}').unwrap_or(text).to_owned());
        let format = crate::Format::from_path(name.as_ref()).or(Some(crate::Format::Kdp));
        let loaded = guarded(|| self.open(file, &Job { format, ..job }, control)).unwrap_or_else(Loaded::failed);
        self.report(loaded, control)
    }

    /// Runs a file. Without a `format`, its extension tells. Data files are looked for beside it.
    pub fn run_file(&mut self, path: impl AsRef<Path>, format: Option<crate::Format>, control: &Control) -> Report {
        self.take_file(path.as_ref(), &Job { format, ..Job::default() }, control)
    }

    /// Like [`Self::run_file`], but it passes over commands as [`Self::load`] does.
    pub fn load_file(&mut self, path: impl AsRef<Path>, format: Option<crate::Format>, control: &Control) -> Report {
        self.take_file(path.as_ref(), &Job { format, ..loading() }, control)
    }

    fn take_file(&mut self, path: &Path, job: &Job<'_>, control: &Control) -> Report {
        let outer = std::mem::replace(&mut self.environment.folder, path.parent().unwrap_or(path).to_owned());
        let loaded = guarded(|| self.read(path, control).map(|file| self.open(file, job, control)));
        let loaded = loaded.flatten().unwrap_or_else(Loaded::failed);
        self.environment.folder = outer;
        self.report(loaded, control)
    }

    /// Runs `solve`.
    pub fn solve(&mut self, control: &Control) -> Report {
        let steps = vec![Step::new(Command::Solve, None, &self.model.problem)];
        self.report(Loaded { steps, diagnostics: Vec::new() }, control)
    }

    /// Runs `check` with the best weights: on the candidate of this name, or else on the optimum.
    pub fn check(&mut self, candidate: Option<&str>, control: &Control) -> Report {
        let is_plain = |name: &str| self.model.candidates.iter().any(|own| own.name == Name::plain(name));
        let typed = candidate
            .map_or(String::new(), |name| if is_plain(name) { Name::plain(name).to_string() } else { name.to_owned() });
        self.ask("check", &typed, control)
    }

    /// Runs `why` on the combination that an answer calls by this name.
    pub fn why(&mut self, combination: &str, control: &Control) -> Report {
        let plain = Name::plain(combination);
        let is_member = combination.ends_with(']') && self.model.combinations.find(&plain).is_none();
        self.ask("why", &if is_member { combination.to_owned() } else { plain.to_string() }, control)
    }

    fn ask(&mut self, keyword: &str, typed: &str, control: &Control) -> Report {
        // On one line, a name cannot start a statement of its own.
        let file = self.sources.add(format!("<{keyword}>"), format!("{keyword} {}", typed.replace(['\n', '\r'], " ")));
        let loaded = self.lower(vec![crate::lower::Script::new(file)], Vec::new(), control);
        self.report(loaded, control)
    }

    fn report(&mut self, loaded: Loaded, control: &Control) -> Report {
        let mut report = Report { ending: loaded.ending(), ..Report::default() };
        let answered = guarded(|| {
            report.note(self, &loaded.diagnostics);
            for step in loaded.steps {
                self.answer(step, control)?.into_iter().for_each(|answered| report.add(self, &answered));
            }
            Ok(())
        });
        answered.flatten().unwrap_or_else(|error| report.fail(self, error));
        report
    }

    /// An answer with the names that it needs, unless it is that of a `print` or a `show`.
    pub(crate) fn telling<'a>(&'a self, answered: &'a Answered) -> Option<Telling<'a>> {
        Telling::of(&self.model, answered)
    }
}

impl std::fmt::Debug for Interpreter {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (items, combinations) = (self.model.items.len(), self.model.combinations.len());
        formatter
            .debug_struct("Interpreter")
            .field("items", &items)
            .field("combinations", &combinations)
            .finish_non_exhaustive()
    }
}
