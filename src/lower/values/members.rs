//! The names and origins of what statements declare.

use std::sync::Arc;

use super::atoms::Atoms;
use super::keys::{Keys, Tuples};
use super::texts::Text;
use crate::model::{Group, Name, Origin};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Item,
    Combination,
    Candidate,
    Weights,
    Rule,
}

impl Kind {
    pub(crate) fn with_article(self) -> &'static str {
        ["an item", "a combination", "a candidate", "a set of weights", "a rule"][self as usize]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Family {
    pub name: String,
    pub span: Span,
    pub keys: Keys,
    /// For each position of the index. It is empty if there are none.
    pub labels: Vec<Option<String>>,
    /// The member with each key.
    pub ids: Vec<u32>,
}

/// The members that one head of one statement declared.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub first: usize,
    pub name: String,
    pub span: Span,
    /// Its family, and its first member's place there.
    pub family: Option<(usize, usize)>,
    pub variables: Vec<Text>,
    /// Its first member's place among the loop values.
    pub first_loop: usize,
}

/// All the members of one kind. Their ids start after those of an imported model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Members {
    pub first: usize,
    pub end: usize,
    pub runs: Vec<Run>,
    pub families: Vec<Family>,
    /// The values of its run's variables, for each member of a family.
    pub loops: Tuples,
}

impl Members {
    fn run(&self, id: usize) -> &Run {
        &self.runs[self.runs.partition_point(|run| run.first <= id) - 1]
    }

    /// A member's family, and its place there.
    pub(crate) fn family_of(&self, id: usize) -> Option<(&Family, usize)> {
        let run = (id >= self.first).then(|| self.run(id))?;
        run.family.map(|(family, first)| (&self.families[family], first + id - run.first))
    }

    pub(crate) fn name(&self, id: usize, atoms: &Atoms) -> Name {
        let run = self.run(id);
        let key = |(family, first): (usize, usize)| self.families[family].keys.tuples.get(first + id - run.first);
        Name { base: run.name.clone(), indices: run.family.map(|family| atoms.read_all(key(family), &mut Vec::new())) }
    }

    pub(crate) fn origin(&self, id: usize, atoms: &Atoms) -> Origin {
        let (run, mut rows) = (self.run(id), Vec::new());
        let values = run
            .family
            .map_or(Vec::new(), |_| atoms.read_all(self.loops.get(run.first_loop + id - run.first), &mut rows));
        let bindings =
            run.variables.iter().zip(values).map(|(name, value)| (atoms.string(*name).to_string(), value.to_string()));
        Origin { span: run.span, bindings: bindings.collect(), rows }
    }

    /// Forgets all but the first runs and families.
    pub(crate) fn truncate(&mut self, runs: usize, families: usize) {
        for run in self.runs.drain(runs..).rev() {
            self.end = run.first;
            self.loops.truncate(run.first_loop);
            if let Some((family, first)) = run.family {
                self.families[family].keys.truncate(first);
                self.families[family].ids.truncate(first);
            }
        }
        self.families.truncate(families);
    }
}

/// The members as a model holds them.
#[derive(Debug)]
pub(crate) struct Declared {
    pub members: Arc<Members>,
    pub atoms: Arc<Atoms>,
    /// Those from here on came too late for this model.
    pub end: usize,
}

impl Group for Declared {
    fn len(&self) -> usize {
        self.end - self.members.first
    }

    fn name(&self, member: usize) -> Name {
        self.members.name(self.members.first + member, &self.atoms)
    }

    fn labels(&self, member: usize) -> Vec<Option<String>> {
        self.members.family_of(self.members.first + member).map_or(Vec::new(), |(family, _)| family.labels.clone())
    }

    fn origin(&self, member: usize) -> Origin {
        self.members.origin(self.members.first + member, &self.atoms)
    }
}
