//! A model that is edited one input at a time, as in the REPL. It is kept as text, so it can be saved and rebuilt.
//!
//! An input that only adds to the model is evaluated on its own. One that declares a name again changes the text,
//! and the model is built afresh from that.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Interpreter, Job, Loaded};
use crate::control::Control;
use crate::explain::{Demand, Ending};
use crate::formats::{self, Format};
use crate::lower::{Environment, Script};
use crate::model::{Command, Model, Name, Quoted};
use crate::problem::CombinationId;
use crate::source::{Diagnostic, FileId, Span};
use crate::syntax::{TokenKind, merge, pieces, tokens, unescape};

/// All that is needed to build the model again.
#[derive(Clone, Default)]
struct State {
    /// The declarations.
    text: Arc<str>,
    base: Model,
    folder: PathBuf,
    demands: Vec<(Demand, Name, Option<Span>)>,
}

pub(crate) struct Editor {
    pub interpreter: Interpreter,
    text: Arc<str>,
    earlier: Vec<State>,
    /// Whether the last entry changed the model.
    has_entered: bool,
}

/// The most changes that can be taken back.
const MOST_UNDONE: usize = 200;

impl Editor {
    pub(crate) fn new(interpreter: Interpreter) -> Self {
        Self { interpreter, text: Arc::default(), earlier: Vec::new(), has_entered: false }
    }

    fn state(&self) -> State {
        let Interpreter { model, base, environment, inquiry, .. } = &self.interpreter;
        let demands =
            inquiry.demands.iter().map(|(&(demand, id), &span)| (demand, model.combinations.name(id.index()), span));
        State {
            text: Arc::clone(&self.text),
            base: base.clone(),
            folder: environment.folder.clone(),
            demands: demands.collect(),
        }
    }

    fn remember(&mut self, state: State) {
        self.earlier.drain(..self.earlier.len().saturating_sub(MOST_UNDONE));
        self.earlier.push(state);
    }

    /// Takes one input. If it has an error, nothing changes.
    pub(crate) fn enter(&mut self, input: &str, control: &Control) -> Loaded {
        let file = self.interpreter.sources.add("<repl>", input.to_owned());
        let (before, text) = (self.state(), Arc::clone(&self.text));
        let loaded = self.add(Script { is_interactive: true, ..Script::new(file) }, before, control);
        self.has_entered = self.text != text;
        loaded
    }

    /// Takes the last input again, with more lines. If that has an error, the shorter one stays.
    pub(crate) fn amend(&mut self, input: &str, control: &Control) -> Loaded {
        let Some(before) = self.earlier.last().filter(|_| self.has_entered) else { return self.enter(input, control) };
        let after = State { text: merge(&before.text, input).0.into(), ..before.clone() };
        self.rebuild(&after, None, control)
    }

    /// Takes a file. One in the language adds to the model, and one in another format replaces it.
    pub(crate) fn load(&mut self, path: &Path, job: &Job<'_>, control: &Control) -> Loaded {
        let read = self.interpreter.read(path, control);
        let format = read.and_then(|file| {
            Ok((file, job.format.map_or_else(|| formats::detect(&self.interpreter.sources, file), Ok)?))
        });
        let (before, folder) = (self.state(), path.parent().unwrap_or(Path::new("")));
        match format {
            Err(error) => Loaded::failed(error),
            Ok((file, Format::Kdp)) if !self.text.is_empty() || before.base.combinations.len() > 0 => {
                let text = rebase(&self.interpreter.sources.file(file).text, folder, &before.folder);
                let file = self.interpreter.sources.add(path, text);
                self.add(Script::new(file), before, control)
            }
            Ok((file, format)) => {
                let mut fresh = self.fresh(&State { folder: folder.to_owned(), ..State::default() });
                let mut loaded = fresh.open(file, &Job { format: Some(format), ..*job }, control);
                self.interpreter.sources = fresh.sources.clone();
                if loaded.ending() == Ending::Answered {
                    let own =
                        if format == Format::Kdp { merge("", &fresh.sources.file(file).text).0 } else { String::new() };
                    let set = |text: String, setting: &String| merge(&text, &format!("let {setting}")).0;
                    (self.text, self.interpreter) = (job.settings.iter().fold(own, set).into(), fresh);
                    self.remember(before);
                    loaded
                        .diagnostics
                        .retain(|warning| !["kdp::unused_item", "kdp::never_taken"].contains(&warning.code));
                }
                loaded
            }
        }
    }

    fn add(&mut self, script: Script, before: State, control: &Control) -> Loaded {
        let source = Arc::clone(self.interpreter.sources.file(script.file));
        let statements = pieces(&source.text);
        let is_imported = |name: Name| before.base.items.find(&name).or(before.base.combinations.find(&name)).is_some();
        let mut after = before.clone();
        if statements.iter().flat_map(|piece| piece.heads()).any(|head| is_imported(Name::plain(head.0.name()))) {
            if !before.base.problem.grids.is_empty() {
                let error =
                    Diagnostic::error("kdp::duplicate", "a model with continuous variables cannot be changed here");
                return Loaded::failed(error.help("change its file, and `:load` it again"));
            }
            (after.text, after.base) = (self.declarations().into(), Model::default());
        }
        let (text, has_replaced) = merge(&after.text, &source.text);
        after.text = text.into();
        let loaded = if has_replaced {
            // The declarations are in the model's text now, so the input keeps only its commands, in their places.
            let mut commands = source.text.clone();
            for piece in statements.iter().rev().filter(|piece| !piece.is_command()) {
                commands.replace_range(
                    piece.range.clone(),
                    &piece.text.replace(|character| !matches!(character, '\n' | '\r'), ""),
                );
            }
            let file = self.interpreter.sources.add(&source.path, commands);
            self.rebuild(&after, Some(Script { file, ..script }), control)
        } else {
            self.interpreter.lower(vec![script], Vec::new(), control)
        };
        if self.interpreter.loss.is_some() {
            self.rebuild(&before, None, control);
        }
        let is_demand =
            |command: &Command| matches!(command, Command::Require(_) | Command::Forbid(_) | Command::Release(_));
        if loaded.ending() == Ending::Answered
            && (after.text != before.text || loaded.steps.iter().any(|step| is_demand(&step.command)))
        {
            self.text = after.text;
            self.remember(before);
        }
        loaded
    }

    fn fresh(&self, state: &State) -> Interpreter {
        let Interpreter { environment, inquiry, sources, .. } = &self.interpreter;
        let environment = Environment { folder: state.folder.clone(), ..environment.clone() };
        let fresh = Interpreter::with(environment, inquiry.settings.clone(), sources.clone(), state.base.clone());
        Interpreter { inquiry: inquiry.afresh(), ..fresh }
    }

    /// Builds a state's model, and moves to it unless that fails. Demands and the last optimum carry over by name.
    fn rebuild(&mut self, state: &State, commands: Option<Script>, control: &Control) -> Loaded {
        let mut fresh = self.fresh(state);
        let file: FileId = fresh.sources.add("<model>", state.text.to_string());
        let mut scripts = vec![Script { runs_commands: false, ..Script::new(file) }];
        // A member has a combination only once it is mentioned, and the commands must see those under a demand.
        let mut earlier = Vec::new();
        if state.demands.iter().any(|(_, name, _)| name.indices.is_some()) && has_families(&state.text) {
            let loaded = fresh.lower(std::mem::take(&mut scripts), Vec::new(), control);
            if loaded.ending() != Ending::Answered {
                self.interpreter.sources = fresh.sources;
                return loaded;
            }
            earlier = loaded.diagnostics;
            fresh.mention(state.demands.iter().map(|(_, name, _)| name), control);
        }
        scripts.extend(commands);
        let mut loaded = if scripts.is_empty() { Loaded::default() } else { fresh.lower(scripts, Vec::new(), control) };
        loaded.diagnostics.append(&mut earlier);
        self.interpreter.sources = fresh.sources.clone();
        if loaded.ending() != Ending::Answered {
            return loaded;
        }
        let (old, new) = (&self.interpreter, &fresh.model.combinations);
        let taken: Vec<_> = old
            .inquiry
            .last_optimum
            .iter()
            .flat_map(|last| last.iter())
            .map(|(id, count)| (old.model.combinations.name(id.index()), count))
            .collect();
        let wanted = taken.iter().map(|entry| &entry.0).chain(state.demands.iter().map(|demand| &demand.1));
        let mut ids: FxHashMap<&Name, Option<CombinationId>> = wanted.map(|name| (name, None)).collect();
        for index in 0..if ids.is_empty() { 0 } else { new.len() } {
            if let Some((name, _)) = ids.remove_entry(&new.name(index)) {
                ids.insert(name, Some(CombinationId::new(index)));
            }
        }
        fresh.inquiry.demands =
            state.demands.iter().filter_map(|(demand, name, span)| Some(((*demand, ids[name]?), *span))).collect();
        fresh.inquiry.last_optimum = old
            .inquiry
            .last_optimum
            .as_ref()
            .map(|_| taken.iter().filter_map(|(name, count)| Some((ids[name]?, *count))).collect());
        fresh.data_files.extend_from_slice(&old.data_files);
        (self.interpreter, self.text) = (fresh, Arc::clone(&state.text));
        loaded
    }

    /// Takes back the last change. `None` if there was none.
    pub(crate) fn undo(&mut self, control: &Control) -> Option<Loaded> {
        let state = self.earlier.last()?.clone();
        let loaded = self.rebuild(&state, None, control);
        self.earlier.truncate(self.earlier.len() - usize::from(loaded.ending() == Ending::Answered));
        Some(loaded)
    }

    pub(crate) fn reset(&mut self) {
        self.remember(self.state());
        (self.interpreter, self.text) = (self.fresh(&State::default()), Arc::default());
    }

    pub(crate) fn declares(&self, name: &str) -> bool {
        let (base, plain) = (&self.interpreter.base, Name::plain(name));
        base.items.find(&plain).or(base.combinations.find(&plain)).is_some()
            || pieces(&self.text).iter().flat_map(|piece| piece.heads()).any(|head| head.0.name() == name)
    }

    fn declarations(&self) -> String {
        let (base, mut written) = (&self.interpreter.base, Vec::new());
        if base.items.len() + base.combinations.len() > 0 {
            let _ = formats::export(base, Format::Kdp, &mut written);
        }
        String::from_utf8_lossy(&written).into_owned() + &self.text
    }

    /// The model as a file, with the demands in force.
    pub(crate) fn text(&self) -> String {
        let demands = self.state().demands;
        let line = |(demand, name, _): &(Demand, Name, _)| {
            format!("{} {name}\n", if *demand == Demand::Require { "require" } else { "forbid" })
        };
        let check = self.interpreter.model.candidates.iter().map(|candidate| format!("check {}\n", candidate.name));
        let check = check.reduce(|all, next| all + &next).unwrap_or("check\n".to_owned());
        self.declarations()
            + &demands.iter().map(line).collect::<String>()
            + if demands.is_empty() { "" } else { &check }
    }

    /// The same for a file at this path, from which the data files must still be found.
    pub(crate) fn text_for(&self, path: &Path, control: &Control) -> Result<String, Diagnostic> {
        let folder = path.parent().unwrap_or(Path::new(""));
        let text = rebase(&self.text(), &self.interpreter.environment.folder, folder);
        if self.interpreter.data_files.is_empty() {
            return Ok(text);
        }
        let mut trial = self.fresh(&State { folder: folder.to_owned(), ..State::default() });
        let file = trial.sources.add(path, text.clone());
        match trial
            .lower(vec![Script { runs_commands: false, ..Script::new(file) }], Vec::new(), control)
            .diagnostics
            .iter()
            .find(|diagnostic| diagnostic.is_error())
        {
            None => Ok(text),
            Some(error) => Err(Diagnostic::error(
                "kdp::unwritable_file",
                format!("the model would not load from there: {}", error.message),
            )
            .help("save it beside its data files")),
        }
    }
}

fn has_families(text: &str) -> bool {
    pieces(text).iter().any(|piece| matches!(piece.keyword, "paths" | "packs"))
}

impl Interpreter {
    /// Names each of these that is a member of a family that is not listed.
    fn mention<'a>(&mut self, names: impl Iterator<Item = &'a Name>, control: &Control) {
        let families = 0..self.model.problem.families.all.len() as u32;
        let described: Vec<String> = families.map(|family| self.model.descriptions().name(family).base).collect();
        for name in names.filter(|name| described.contains(&name.base)) {
            let file = self.sources.add("<model>", format!("release {name}"));
            self.lower(vec![Script::new(file)], Vec::new(), control);
        }
    }
}

/// Rewrites the paths in `csv("…")` and `json("…")` for a text that moves from one folder to another.
fn rebase(text: &str, from: &Path, to: &Path) -> String {
    let absolute = |folder: &Path| Path::new(".").join(folder).canonicalize().unwrap_or(folder.to_owned());
    let (from, to) = (absolute(from), absolute(to));
    let shared = from.components().zip(to.components()).take_while(|(left, right)| left == right).count();
    let up = to.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let way: PathBuf = if shared == 0 { from.clone() } else { up.chain(from.components().skip(shared)).collect() };
    let (all, mut rebased): (Vec<_>, _) = (tokens(text).collect(), text.to_owned());
    for [function, _, path, after] in all.array_windows().rev().filter(|_| from != to) {
        if function.kind == TokenKind::Function
            && matches!((function.text, path.kind, after.text), ("csv" | "json", TokenKind::Text, ")" | ","))
            && let Ok(old) = unescape(path.text)
        {
            rebased.replace_range(
                path.range(),
                &Quoted(&way.join(old).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")).to_string(),
            );
        }
    }
    rebased
}
