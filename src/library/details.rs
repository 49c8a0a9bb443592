//! What a result holds besides its JSON: its text, the parts of its members' names, and its picture.

use std::fmt;
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use indexmap::IndexMap;

use crate::control::Control;
use crate::explain::{Inquiry, Reply};
use crate::interpreter::{Answered, Interpreter, guarded};
use crate::model::{Candidate, Command, Model, Name, Step, Weighting};
use crate::problem::{Number, Selection};
use crate::report::Telling;
use crate::source::{SizeLimits, Span};
use crate::table::given::{Column, Table, Value};

/// More about one result, worked out when it is asked for. It does not change when the model does.
#[derive(Clone)]
#[non_exhaustive]
pub struct Details(Arc<AssertUnwindSafe<Kept>>);

struct Kept {
    model: Model,
    answered: Answered,
    diagnostics: Range<usize>,
    /// Only its settings.
    inquiry: Inquiry,
    limits: SizeLimits,
}

/// A family of combinations, listed or described.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Family {
    /// The label of each position of its index. It may stop short.
    pub labels: Vec<Option<String>>,
    /// Whether it is stated as `paths` or `packs`.
    pub is_described: bool,
}

/// A combination that a selection takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// As answers give it.
    pub name: String,
    /// `None` if it has no index.
    pub family: Option<String>,
    /// Its index, or that of its `paths` or `packs`. A list or a row in it is given as text.
    pub index: Vec<Value>,
    /// The labels of its steps or parts.
    pub moves: Vec<Value>,
    /// How often it is taken. That of a continuous variable need not be whole.
    pub count: Number,
    /// The value or cost of taking it once.
    pub value: Number,
}

impl Details {
    pub(super) fn new(interpreter: &Interpreter, answered: &Answered, diagnostics: Range<usize>) -> Self {
        let (model, answered) = (interpreter.model.clone(), answered.clone());
        let (inquiry, limits) = (interpreter.inquiry.afresh(), interpreter.environment.limits);
        Self(Arc::new(AssertUnwindSafe(Kept { model, answered, diagnostics, inquiry, limits })))
    }

    fn telling(&self) -> Option<Telling<'_>> {
        Telling::of(&self.0.model, &self.0.answered)
    }

    /// The places in [`Report::diagnostics`](crate::Report::diagnostics) of those that belong to this result.
    pub fn diagnostics(&self) -> Range<usize> {
        self.0.diagnostics.clone()
    }

    /// The result as the command line prints it.
    pub fn text(&self) -> String {
        match (self.telling(), &self.0.answered.step.command) {
            (Some(telling), _) => telling.text(),
            (None, Command::Print(value)) => format!("{value}\n"),
            (None, _) => self.0.answered.shown.iter().map(|shown| shown.text()).collect(),
        }
    }

    /// The table of a `show`, with its numbers as numbers.
    pub fn table(&self) -> Option<Table> {
        let table = &self.0.answered.shown.as_ref()?.table;
        let cells = |column: usize| table.rows.iter().map(|row| row[column].clone().into()).collect();
        Some(Table::new(table.columns.iter().enumerate().map(|(column, name)| Column::new(name, cells(column)))))
    }

    /// Whether the model seeks the most value or the least cost.
    pub fn sense(&self) -> crate::Sense {
        self.telling().map_or(self.0.model.problem.sense, |telling| telling.finding.whole.sense)
    }

    /// The model's families by name, also those of which nothing is taken.
    pub fn families(&self) -> IndexMap<String, Family> {
        let model = self.telling().map_or(&self.0.model, |telling| telling.stated);
        let listed = model.combinations.families().map(|(name, labels)| (name, Family { labels, is_described: false }));
        let described = (0..model.problem.families.all.len() as u32).map(|family| {
            let names = model.descriptions();
            let Name { base, indices } = names.name(family);
            let mut labels = names.index_labels(family);
            labels.resize(indices.map_or(0, |own| own.len()), None);
            (base, Family { labels, is_described: true })
        });
        listed.chain(described).collect()
    }

    /// The members of the result's `selection` at rank 0, and of the others in its `selections` at further ranks.
    pub fn members(&self, rank: usize) -> Option<Vec<Member>> {
        let telling = self.telling()?;
        let (selection, families) = (selection_of(&telling.finding.reply, rank)?, self.families());
        let problem = telling.finding.whole.without_penalties();
        let members = selection.iter().map(|(combination, count)| {
            let name = telling.model.combinations.name(combination.index());
            let (key, family) = (name.key(), name.indices.is_some().then_some(name.base));
            let mut index: Vec<Value> = name.indices.into_iter().flatten().map(Value::from).collect();
            let described = family.as_ref().and_then(|name| families.get(name)).filter(|own| own.is_described);
            let moves = described.map_or(Vec::new(), |own| index.split_off(own.labels.len().min(index.len())));
            let (count, value) = (problem.grids.quantity(combination, count), problem.stated_value(combination));
            Member { name: key, family, index, moves, count, value }
        });
        Some(members.collect())
    }

    /// The report's picture of the weights, as a piece of HTML. A `check` has it at hand. For a `solve`, this checks
    /// the selection, and gives `None` if `control` stops that.
    pub fn picture(&self, control: &Control) -> Option<String> {
        let telling = self.telling()?;
        let Reply::Solved(solved) = &telling.finding.reply else { return telling.lone_picture() };
        let mut checker = Interpreter::default();
        (checker.model, checker.environment.limits) = (telling.stated.clone(), self.0.limits);
        checker.inquiry = self.0.inquiry.clone();
        checker.inquiry.demands = self.0.answered.demands.clone();
        let span = Span::new(checker.sources.add("<answer>", String::new()), 0..0);
        let selection = telling.finding.stated(&solved.best()?.1);
        checker.model.candidates = vec![Candidate { name: Name::plain("answer"), selection, span, body: span }];
        let command = Command::Check { candidate: Some(0), weighting: Weighting::Best };
        let step = Step { command, model: None, ..telling.step.clone() };
        let checked = guarded(|| checker.answer(step, control)).flatten().ok()??;
        checker.telling(&checked).filter(|own| !own.finding.is_stopped)?.lone_picture()
    }
}

fn selection_of(reply: &Reply, rank: usize) -> Option<&Selection> {
    let found = match reply {
        Reply::Solved(solved) => solved.selections.get(rank),
        Reply::Checked(checked) if rank == 0 => checked.candidate.as_ref(),
        Reply::Asked(asked) if rank == 0 => asked.other.best(),
        _ => None,
    };
    found.map(|(_, selection)| selection)
}

/// Only clones are equal.
impl PartialEq for Details {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Details {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Details").field("command", &self.0.answered.step.command).finish_non_exhaustive()
    }
}
