//! The state of an evaluation: its locals, its limits and its faults.

use std::rc::Rc;
use std::sync::Arc;

use super::code::Function;
use super::ledger::Ledger;
use crate::control::Control;
use crate::lower::Environment;
use crate::lower::families::Unlisted;
use crate::lower::functions::DataFiles;
use crate::lower::values::atoms::{Atoms, MOST_ATOMS, Token};
use crate::lower::values::members::{Kind, Members};
use crate::lower::values::slices::Slices;
use crate::lower::values::texts::Text;
use crate::lower::values::value::{List, Row, Value, held_values};
use crate::model::{Index, Model, Name};
use crate::rules::{Stated, Valuation};
use crate::source::{Diagnostic, Limit, Sources, Span, grouped};
use crate::table::quantity::{Quantity, looks_like_quantity};

/// Why an evaluation gave no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// A fault, which is on record. A family goes on with its next member.
    Failed,
    /// A limit or a stop, which is on record. Nothing more is evaluated.
    Aborted,
    /// The loop's consumer has seen enough.
    Done,
}

pub(crate) type Evaluated<Outcome = Value> = Result<Outcome, Halt>;

/// Each declared member earns the evaluation this many more steps.
const STEPS_FOR_A_MEMBER: u64 = 200;
/// The clock and the limit on steps are looked at this often.
const STEPS_BETWEEN_LOOKS: u64 = 1 << 16;
/// A family with this many faults is given up.
const MOST_REPEATS: u64 = 1_000_000;

struct Fault {
    span: Span,
    diagnostic: Diagnostic,
    count: u64,
}

pub(crate) struct Machine {
    pub environment: Environment,
    pub control: Control,
    pub sources: Sources,
    pub data_files: DataFiles,
    pub ledger: Ledger,
    /// Its catalogs hold only what was imported.
    pub model: Model,
    pub members: [Arc<Members>; 7],
    pub unlisted: Unlisted,
    pub slices: Slices,
    pub stated: Stated,
    /// The terms and conditions in the rules of this request.
    pub stated_weight: u64,
    /// Whether a combination stands for its count, as in a rule.
    pub has_unknowns: bool,
    /// The selection that `taken` reads.
    pub valuation: Option<Rc<Valuation>>,
    /// Whether the bag of a candidate or of `changes` is being read.
    pub is_in_plan: bool,
    /// Each `changes` of all combinations in a rule or a goal, with how many there were then.
    pub comparisons: Vec<(Span, usize)>,
    pub atoms: Arc<Atoms>,
    /// `None` while a function is being compiled.
    pub functions: Vec<Option<Rc<Function>>>,
    pub locals: Vec<(Text, Value)>,
    /// Where the current function's locals start.
    pub base: usize,
    pub calls: u64,
    /// An address near the start of the stack.
    pub stack_start: usize,
    /// Scratch stacks.
    pub tokens: Vec<Token>,
    pub arguments: Vec<Value>,
    /// The last cells that gave strings, latest first, which is where a wrong type most likely came from.
    pub last_cells: [Option<(Text, Span)>; 3],
    pub statement: Span,
    pub steps: u64,
    /// Past this step the evaluation ends without a word, since an error is known that will be reported.
    pub last_step: u64,
    pub warnings: Vec<Diagnostic>,
    /// The place of the stray key that has had its warning.
    pub stray_key: Option<Span>,
    next_look: u64,
    faults: Vec<Fault>,
}

impl Machine {
    pub(crate) fn new(environment: Environment, model: Model, statement: Span) -> Self {
        let after = |first: usize| Arc::new(Members { first, end: first, ..Members::default() });
        Self {
            environment,
            control: Control::new(),
            sources: Sources::default(),
            data_files: DataFiles::default(),
            ledger: Ledger::default(),
            warnings: Vec::new(),
            members: [model.items.len(), model.combinations.len(), model.candidates.len(), 0, 0, 0, 0].map(after),
            unlisted: Unlisted::default(),
            slices: Slices::default(),
            stated: Stated::default(),
            stated_weight: 0,
            has_unknowns: false,
            valuation: None,
            is_in_plan: false,
            comparisons: Vec::new(),
            model,
            atoms: Arc::default(),
            functions: Vec::new(),
            locals: Vec::new(),
            base: 0,
            calls: 0,
            stack_start: (&raw const statement).addr(),
            tokens: Vec::new(),
            arguments: Vec::new(),
            last_cells: [None; 3],
            statement,
            steps: 0,
            last_step: u64::MAX,
            stray_key: None,
            next_look: 0,
            faults: Vec::new(),
        }
    }

    pub(crate) fn restart(&mut self, control: Control) {
        (self.control, self.steps, self.next_look, self.stated_weight) = (control, 0, 0, 0);
    }

    /// Counts work. It is where limits and stops take effect.
    #[inline]
    pub(crate) fn spend(&mut self, steps: u64, span: Span) -> Evaluated<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps < self.next_look { Ok(()) } else { self.look(span) }
    }

    #[cold]
    pub(crate) fn look(&mut self, span: Span) -> Evaluated<()> {
        self.next_look = self.steps.saturating_add(STEPS_BETWEEN_LOOKS);
        if self.control.should_stop() {
            return Err(
                self.abort(Diagnostic::stopped("building the model").label(self.statement, "in this statement"))
            );
        }
        if self.steps > self.last_step {
            return Err(Halt::Aborted);
        }
        let declared =
            [Kind::Item, Kind::Combination, Kind::Rule, Kind::Tally].map(|kind| self.members[kind as usize].end as u64);
        let earned = STEPS_FOR_A_MEMBER * declared.iter().sum::<u64>();
        self.check(Limit::Steps, self.steps.saturating_sub(earned), span)?;
        self.check_held(0, span)
    }

    /// Refuses to hold `more` further values if that is too many.
    pub(crate) fn check_held(&mut self, more: u64, span: Span) -> Evaluated<()> {
        let tokens = |members: &Arc<Members>| {
            members.loops.token_count() + members.families.last().map_or(0, |family| family.keys.tuples.token_count())
        };
        let stored = self.members.iter().map(tokens).sum::<usize>() as u64 / 4;
        let atoms = if self.atoms.weight < MOST_ATOMS { self.atoms.weight } else { u64::MAX / 2 };
        self.check(Limit::HeldValues, held_values() + atoms + stored + self.unlisted.weight + more, span)
    }

    #[inline]
    pub(crate) fn check(&mut self, limit: Limit, size: u64, span: Span) -> Evaluated<()> {
        self.environment.limits.check(limit, size).map_err(|refusal| self.abort(refusal.label(span, "here")))
    }

    pub(crate) fn abort(&mut self, diagnostic: Diagnostic) -> Halt {
        self.faults.push(Fault { span: self.statement, diagnostic, count: 1 });
        Halt::Aborted
    }

    /// Records a fault at a place. If one is on record there, it is only counted, and `describe` is not called.
    #[cold]
    pub(crate) fn fault(&mut self, span: Span, describe: impl FnOnce(&Self) -> Diagnostic) -> Halt {
        if let Some(known) = self.faults.iter_mut().rev().take(100).find(|fault| fault.span == span) {
            known.count += 1;
            return if known.count < MOST_REPEATS { Halt::Failed } else { Halt::Aborted };
        }
        let diagnostic = self.with_circumstances(describe(self), span);
        self.faults.push(Fault { span, diagnostic, count: 1 });
        Halt::Failed
    }

    pub(crate) fn error(&mut self, span: Span, code: &'static str, message: impl Into<String>) -> Halt {
        self.fault(span, |_| Diagnostic::error(code, message).label(span, "here"))
    }

    #[cold]
    pub(crate) fn wrong_type(&mut self, span: Span, wanted: &str, found: &Value) -> Halt {
        self.fault(span, |this| {
            let is_empty = matches!(found, Value::Text(text)
                if this.atoms.string(*text).is_empty() && (!text.is_typed || this.cell_of(found).is_some()));
            let kind = if is_empty { "an empty cell" } else { found.type_name() };
            let error = Diagnostic::error("kdp::wrong_type", format!("expected {wanted}, but found {kind}"))
                .label(span, format!("this is {}", this.show_briefly(found)));
            let error = this.with_cell(error, found);
            match found {
                _ if is_empty => {
                    error.help("fill in the cell, or test for it, as in `if row.x == \"\" then 0 else row.x`")
                }
                _ if wanted == "true or false" && found.is_unknown() => error.help(
                    "this is not known before the model is solved. In a rule write `if … then …`, and after `solve`, `taken(…) > 0`",
                ),
                Value::Unknown(_) => error.help("only `sum`, `count`, `min`, `max`, `abs`, `any` and `all` take unknowns"),
                Value::Member(Kind::Unlisted, _) | Value::Family(Kind::Unlisted, _) => error.help(
                    "name one member by its labels, as in `route[5, 3]`. In a rule, the family is the number of members taken",
                ),
                Value::Member(Kind::Tally, _) => error.help(
                    "a tally counts within one member, in `paths`, `steps`, `packs` and `parts`; to count over a selection, use an item",
                ),
                Value::Family(..) => error.help("name one member, with its index in brackets"),
                Value::Text(text)
                    if wanted.contains("number") && matches!(this.atoms.quantity(*text), Some(Quantity::Moment(_))) =>
                {
                    error.help("subtract another time to get minutes, or use `minutes(…)`")
                }
                Value::Text(text) if wanted.contains("number") && looks_like_quantity(this.atoms.string(*text)) => {
                    error.help(
                        "only a currency or `%` may stand beside a number; `replace(text, \" kg\", \"\")` drops a unit",
                    )
                }
                _ => error,
            }
        })
    }

    /// The cell that a string most likely came from.
    fn cell_of(&self, value: &Value) -> Option<Span> {
        let Value::Text(text) = value else { return None };
        self.last_cells.iter().flatten().find(|(last, _)| last.meaning == text.meaning).map(|(_, cell)| *cell)
    }

    pub(super) fn with_cell(&self, diagnostic: Diagnostic, value: &Value) -> Diagnostic {
        let Some(cell) = self.cell_of(value) else { return diagnostic };
        diagnostic.label(cell, format!("from {}", self.sources.file(cell.file).cell_at(cell.start as usize)))
    }

    /// Adds the values of the locals, and the data rows among them.
    fn with_circumstances(&self, mut diagnostic: Diagnostic, span: Span) -> Diagnostic {
        if span.file != self.statement.file || !self.statement.range().contains(&(span.start as usize)) {
            diagnostic = diagnostic.label(self.statement, "while evaluating this");
        }
        let outer = self.locals.iter().take(self.locals.len().min(3));
        let shown: Vec<&(Text, Value)> =
            outer.chain(self.locals.iter().skip(self.locals.len().saturating_sub(3).max(3))).collect();
        let mut bindings: Vec<String> = Vec::new();
        for binding in
            shown.iter().map(|(name, value)| format!("{} = {}", self.atoms.string(*name), self.show_briefly(value)))
        {
            bindings.extend((!bindings.contains(&binding)).then_some(binding));
        }
        if let Some(label) = diagnostic.labels.first_mut().filter(|_| !bindings.is_empty()) {
            label.message +=
                &format!("{}where {}", if label.message.len() > 12 { ",\n" } else { ", " }, bindings.join(", "));
        }
        let values = shown.iter().rev().flat_map(|(_, value)| match value {
            Value::List(list) if list.elements.len() <= 4 => &list.elements[..],
            other => std::slice::from_ref(other),
        });
        for value in values {
            let is_shown = |row: &Row| {
                diagnostic.labels.iter().any(|label| {
                    label.span.file == row.span.file && (row.span.start..=row.span.end).contains(&label.span.start)
                })
            };
            if let Value::Row(row) = value
                && diagnostic.labels.len() < 5
                && !is_shown(row)
            {
                diagnostic = diagnostic.label(row.span, "from this row");
            }
        }
        diagnostic
    }

    pub(crate) fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    pub(crate) fn take_faults(&mut self) -> impl Iterator<Item = Diagnostic> {
        self.faults.drain(..).map(|Fault { mut diagnostic, count, .. }| {
            match count {
                1 => {}
                MOST_REPEATS => {
                    diagnostic.message += &format!(" (at least {} times; the first is shown)", grouped(count))
                }
                _ => diagnostic.message += &format!(" ({} times; the first is shown)", grouped(count)),
            }
            diagnostic
        })
    }

    pub(crate) fn text(&mut self, string: &str) -> Text {
        self.steps += 8 + string.len() as u64 / 8;
        self.atoms.find_text(string).unwrap_or_else(|| Arc::make_mut(&mut self.atoms).add_text(string))
    }

    /// A list, within the limits.
    pub(crate) fn list(&mut self, elements: Vec<Value>, span: Span) -> Evaluated<Rc<List>> {
        let list = List::new(elements);
        self.check(Limit::Length, list.elements.len() as u64, span)?;
        self.check(Limit::Nesting, list.depth.into(), span)?;
        self.spend(4 + list.elements.len() as u64, span)?;
        Ok(Rc::new(list))
    }

    /// Appends the tokens that stand for a value in a key. Equal values have equal tokens.
    #[inline]
    pub(crate) fn push_tokens(&mut self, value: &Value, span: Span) -> Evaluated<()> {
        let Some(token) = value.token() else { return self.push_rare_tokens(value, span) };
        self.tokens.push(token);
        Ok(())
    }

    fn push_rare_tokens(&mut self, value: &Value, span: Span) -> Evaluated<()> {
        self.check(Limit::Length, value.extent().0, span)?;
        let index = match value {
            Value::Text(text) => {
                let key = self.key_of(*text, span);
                self.tokens.extend(self.atoms.spelling(*text, key).into_iter().chain([key]));
                return Ok(());
            }
            Value::Number(number) => Index::Number(number.clone()),
            Value::List(_) | Value::Sequence(_) => {
                let list = self.list_from(value, span)?;
                self.spend(list.elements.len() as u64, span)?;
                self.tokens.push(Token::list(list.elements.len()));
                return list.elements.iter().try_for_each(|element| self.push_tokens(element, span));
            }
            Value::Member(kind, id) => Index::Other(self.name_of(*kind, *id).to_string()),
            _ => Index::Other(self.show_whole(value, span)?),
        };
        self.steps += 8;
        let token = Arc::make_mut(&mut self.atoms).other(index);
        self.tokens.push(token);
        Ok(())
    }

    /// Calls `read` with a value's tokens.
    pub(crate) fn with_tokens<Outcome>(
        &mut self,
        value: &Value,
        span: Span,
        read: impl FnOnce(&[Token]) -> Outcome,
    ) -> Evaluated<Outcome> {
        let start = self.tokens.len();
        let outcome = self.push_tokens(value, span).map(|()| read(&self.tokens[start..]));
        self.tokens.truncate(start);
        outcome
    }

    pub(crate) fn name_of(&self, kind: Kind, id: u32) -> Name {
        let members = &self.members[kind as usize];
        match kind {
            Kind::Unlisted => {
                let mut name = members.name(id as usize, &self.atoms);
                name.indices.iter_mut().for_each(|indices| indices.push(Index::Other("*".to_owned())));
                name
            }
            _ if id as usize >= members.first => members.name(id as usize, &self.atoms),
            Kind::Item => self.model.items.name(id as usize),
            Kind::Combination => self.model.combinations.name(id as usize),
            _ => self.model.candidates[id as usize].name.clone(),
        }
    }
}
