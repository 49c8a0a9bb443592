//! A model built in code, without any text.

use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use indexmap::IndexSet;

use super::Options;
use crate::interpreter::Interpreter;
use crate::model::{Candidate, Group, Model, Name, Origin};
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Sense};
use crate::report::render::Diagnostic;
use crate::source::{self, Sources, Span};

/// An item of the [`Builder`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Item(u32);

/// A combination of the [`Builder`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Combination(u32);

/// Builds a model. A call that fails changes nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Builder {
    problem: Problem,
    items: IndexSet<String>,
    combinations: IndexSet<String>,
    candidates: Vec<(String, crate::problem::Selection)>,
}

/// Names that stand one to a line in a text of their own, so that diagnostics have a place to point at.
#[derive(Debug)]
struct Listed {
    names: IndexSet<String>,
    spans: Vec<Span>,
}

impl Listed {
    fn new(names: IndexSet<String>, title: &str, sources: &mut Sources) -> Self {
        let file = sources.add(title, names.iter().flat_map(|name| [name, "\n"]).collect());
        let mut end = 0;
        let spans = names.iter().map(|name| {
            end += name.len() + 1;
            Span::new(file, end - 1 - name.len()..end - 1)
        });
        Self { spans: spans.collect(), names }
    }
}

impl Group for Listed {
    fn len(&self) -> usize {
        self.names.len()
    }

    fn name(&self, member: usize) -> Name {
        Name::plain(&self.names[member])
    }

    fn origin(&self, member: usize) -> Origin {
        Origin::at(self.spans[member])
    }

    fn find(&self, name: &Name) -> Option<usize> {
        self.names.get_index_of(&name.base).filter(|_| name.indices.is_none())
    }
}

fn refuse<Part>(code: &'static str, message: String) -> Result<Part, Diagnostic> {
    Err(Diagnostic::locate(&source::Diagnostic::error(code, message), &Sources::default()))
}

impl Builder {
    /// An empty model that seeks the most value or the least cost.
    pub fn new(sense: Sense) -> Self {
        Self {
            problem: Problem::new(sense),
            items: IndexSet::new(),
            combinations: IndexSet::new(),
            candidates: Vec::new(),
        }
    }

    fn check_name(&self, name: &str) -> Result<(), Diagnostic> {
        if name.is_empty() || name.contains(['\n', '\r']) {
            return refuse("kdp::arguments", format!("{name:?} cannot be a name: a name is one line, and not empty"));
        }
        let is_taken = self.items.contains(name)
            || self.combinations.contains(name)
            || self.candidates.iter().any(|own| own.0 == name);
        if is_taken { refuse("kdp::duplicate", format!("`{name}` is declared twice")) } else { Ok(()) }
    }

    /// Adds an item whose load must lie within `limits`, such as `1..=1`, `..=5000` or `2..`.
    pub fn item<Amount: Clone + Into<Number>>(
        &mut self,
        name: &str,
        limits: impl RangeBounds<Amount>,
    ) -> Result<Item, Diagnostic> {
        self.check_name(name)?;
        let side = |bound: Bound<&Amount>| match bound {
            Bound::Included(limit) => Ok(Some(limit.clone().into())),
            Bound::Unbounded => Ok(None),
            Bound::Excluded(_) => {
                refuse("kdp::arguments", format!("the limits of `{name}` must include their ends; write `..=`"))
            }
        };
        let limits = Limits { lower: side(limits.start_bound())?, upper: side(limits.end_bound())? };
        self.items.insert(name.to_owned());
        Ok(Item(self.problem.add_item(limits).0))
    }

    /// Adds a combination with these amounts of items and this value or cost, which may be taken `up_to` times.
    pub fn combination<Amount: Into<Number>>(
        &mut self,
        name: &str,
        amounts: impl IntoIterator<Item = (Item, Amount)>,
        value: impl Into<Number>,
        up_to: u64,
    ) -> Result<Combination, Diagnostic> {
        self.check_name(name)?;
        let mut entries: Vec<_> = amounts.into_iter().map(|(item, amount)| (ItemId(item.0), amount.into())).collect();
        if entries.iter().any(|entry| entry.0.index() >= self.items.len()) {
            return refuse("kdp::unknown_name", format!("`{name}` uses an item of another builder"));
        }
        if up_to > Counts::LARGEST as u64 {
            return refuse(
                "kdp::out_of_range",
                format!("`{name}` may be taken at most {} times", source::grouped(Counts::LARGEST as u64)),
            );
        }
        self.combinations.insert(name.to_owned());
        Ok(Combination(self.problem.add_combination(&mut entries, value.into(), Counts::up_to(up_to as i64)).0))
    }

    /// Adds a candidate that takes each of these combinations so many times.
    pub fn candidate(
        &mut self,
        name: &str,
        counts: impl IntoIterator<Item = (Combination, u32)>,
    ) -> Result<(), Diagnostic> {
        self.check_name(name)?;
        let selection: crate::problem::Selection =
            counts.into_iter().map(|(taken, count)| (CombinationId(taken.0), count.into())).collect();
        if selection.iter().any(|entry| entry.0.index() >= self.combinations.len()) {
            return refuse("kdp::unknown_name", format!("`{name}` takes a combination of another builder"));
        }
        self.candidates.push((name.to_owned(), selection));
        Ok(())
    }

    /// An interpreter that holds the model. Statements that it runs can use the model's names.
    pub fn finish(self, options: Options) -> Interpreter {
        let (mut sources, mut model) = (Sources::default(), Model { problem: self.problem, ..Model::default() });
        model.items.push(Arc::new(Listed::new(self.items, "<items>", &mut sources)));
        model.combinations.push(Arc::new(Listed::new(self.combinations, "<combinations>", &mut sources)));
        let spans =
            Listed::new(self.candidates.iter().map(|own| own.0.clone()).collect(), "<candidates>", &mut sources).spans;
        let candidate = |((name, selection), span)| Candidate {
            name: Name { base: name, indices: None },
            selection,
            span,
            body: span,
        };
        model.candidates = self.candidates.into_iter().zip(spans).map(candidate).collect();
        let keeps_details = options.keeps_details;
        let (generation, (environment, settings)) = (options.generation(), options.into_parts());
        let mut interpreter = Interpreter::with(environment, settings, sources, model);
        (interpreter.inquiry.options, interpreter.keeps_details) = (generation, keeps_details);
        interpreter
    }
}
