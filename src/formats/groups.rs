//! Names and places for the parts of an imported model.

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::model::{Group, Name, Origin};
use crate::source::{SourceFile, Span};

/// Members that are named by a letter and a number.
#[derive(Debug)]
pub(super) struct Numbered {
    pub letter: char,
    pub first: usize,
    pub count: usize,
    /// One for each member, or one for all.
    pub spans: Vec<Span>,
}

impl Group for Numbered {
    fn len(&self) -> usize {
        self.count
    }

    fn name(&self, member: usize) -> Name {
        Name::plain(format!("{}{}", self.letter, self.first + member))
    }

    fn origin(&self, member: usize) -> Origin {
        Origin::at(self.spans[member.min(self.spans.len() - 1)])
    }

    fn find(&self, name: &Name) -> Option<usize> {
        let member = name.base.strip_prefix(self.letter)?.parse::<usize>().ok()?.checked_sub(self.first)?;
        (member < self.count && self.name(member) == *name).then_some(member)
    }
}

#[cfg(test)]
impl crate::model::Model {
    /// A model for a problem that has no source.
    pub(crate) fn numbered(problem: &crate::problem::Problem) -> Self {
        let mut model = Self { problem: problem.clone(), ..Self::default() };
        model.items.push(Arc::new(Numbered { letter: 'r', first: 1, count: problem.item_count(), spans: Vec::new() }));
        model.combinations.push(Arc::new(Numbered {
            letter: 'x',
            first: 1,
            count: problem.combination_count(),
            spans: Vec::new(),
        }));
        model
    }
}

/// Members whose names stand in the file, apart from those that were given one.
#[derive(Debug)]
pub(super) struct Written {
    source: Arc<SourceFile>,
    spans: Vec<Span>,
    given: FxHashMap<usize, String>,
    by_name: OnceLock<FxHashMap<Box<str>, usize>>,
}

impl Written {
    pub(super) fn new(source: &Arc<SourceFile>, spans: Vec<Span>, given: FxHashMap<usize, String>) -> Self {
        Self { source: Arc::clone(source), spans, given, by_name: OnceLock::new() }
    }

    fn word(&self, member: usize) -> &str {
        self.given.get(&member).map_or(&self.source.text[self.spans[member].range()], String::as_str)
    }
}

impl Group for Written {
    fn len(&self) -> usize {
        self.spans.len()
    }

    fn name(&self, member: usize) -> Name {
        Name::plain(self.word(member))
    }

    fn origin(&self, member: usize) -> Origin {
        Origin::at(self.spans[member])
    }

    fn find(&self, name: &Name) -> Option<usize> {
        let by_name =
            self.by_name.get_or_init(|| (0..self.len()).map(|member| (self.word(member).into(), member)).collect());
        by_name.get(name.base.as_str()).copied().filter(|_| name.indices.is_none())
    }
}
