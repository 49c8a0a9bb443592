//! The names and origins of what statements declare.

use std::sync::Arc;

use super::atoms::Atoms;
use super::keys::{Keys, Tuples};
use super::texts::Text;
use crate::model::{Group, Index, Name, Origin};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Item,
    Combination,
    Candidate,
    Weights,
    Rule,
    Tally,
    /// One `paths` or `packs`, or one of an indexed set of them.
    Unlisted,
}

impl Kind {
    pub(crate) fn with_article(self) -> &'static str {
        [
            "an item",
            "a combination",
            "a candidate",
            "a set of weights",
            "a rule",
            "a tally",
            "a family that is not listed",
        ][self as usize]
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

/// What the combinations of a run stand for. Only listed ones are the user's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Listed,
    /// The base of this family.
    Base(u32),
    /// Steps or parts.
    Moves,
    /// A place among the members that have been typed.
    Named(usize),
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
    pub role: Role,
    /// Of a base or a named member, which is alone in its run.
    pub title: Option<Box<(Name, Origin)>>,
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

    pub(crate) fn role(&self, id: usize) -> Role {
        if id < self.first { Role::Listed } else { self.run(id).role }
    }

    /// Adds a run of one.
    pub(crate) fn push_alone(&mut self, role: Role, name: Name, origin: Origin) {
        self.runs.push(Run {
            first: self.end,
            name: String::new(),
            span: origin.span,
            family: None,
            variables: Vec::new(),
            first_loop: self.loops.len(),
            role,
            title: Some(Box::new((name, origin))),
        });
        self.end += 1;
    }

    /// A member's family, and its place there.
    pub(crate) fn family_of(&self, id: usize) -> Option<(&Family, usize)> {
        let run = (id >= self.first).then(|| self.run(id))?;
        run.family.map(|(family, first)| (&self.families[family], first + id - run.first))
    }

    pub(crate) fn name(&self, id: usize, atoms: &Atoms) -> Name {
        let run = self.run(id);
        if let Some(title) = &run.title {
            return title.0.clone();
        }
        if run.role == Role::Moves {
            return Name { base: run.name.clone(), indices: Some(vec![Index::Number((id as i64).into())]) };
        }
        let key = |(family, first): (usize, usize)| self.families[family].keys.tuples.get(first + id - run.first);
        Name { base: run.name.clone(), indices: run.family.map(|family| atoms.read_all(key(family), &mut Vec::new())) }
    }

    pub(crate) fn origin(&self, id: usize, atoms: &Atoms) -> Origin {
        let (run, mut rows) = (self.run(id), Vec::new());
        if let Some(title) = &run.title {
            return title.1.clone();
        }
        let has_loops = run.family.is_some() || run.role == Role::Moves;
        let values =
            atoms.read_all(if has_loops { self.loops.get(run.first_loop + id - run.first) } else { &[] }, &mut rows);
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

    fn families(&self) -> Vec<(String, Vec<Option<String>>)> {
        self.members.families.iter().map(|family| (family.name.clone(), family.labels.clone())).collect()
    }

    fn origin(&self, member: usize) -> Origin {
        self.members.origin(self.members.first + member, &self.atoms)
    }
}
