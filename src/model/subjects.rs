//! The names and places of what the user has limited or aimed at.

use std::sync::Arc;

use super::{Group, Model, Name, NamedGoal, Origin};
use crate::problem::{Aims, Problem, Subject};

/// The items that pin the optima of earlier goals.
#[derive(Debug)]
struct Pins(Vec<NamedGoal>);

impl Group for Pins {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn name(&self, member: usize) -> Name {
        Name::plain(&*self.0[member].name)
    }

    fn origin(&self, member: usize) -> Origin {
        Origin::at(self.0[member].span)
    }
}

impl Model {
    pub(crate) fn name_of(&self, subject: Subject) -> Name {
        match subject {
            Subject::Item(item) => self.items.name(item.index()),
            Subject::Rule(place) => self.rules.name(place),
        }
    }

    pub(crate) fn origin_of(&self, subject: Subject) -> Origin {
        match subject {
            Subject::Item(item) => self.items.origin(item.index()),
            Subject::Rule(place) => self.rules.origin(place),
        }
    }

    /// The model's own objective follows the stated goals, unless it is one of them.
    pub(crate) fn goal_name(&self, place: usize) -> &str {
        self.goals.get(place).map_or(self.problem.sense.word(), |goal| &goal.name)
    }

    /// The model with the problem of one of its goals.
    pub(crate) fn staged(&self, problem: Problem) -> Self {
        let (aims, mut items) = (Aims::of(&self.problem), self.items.clone());
        let pinned = self.goals.iter().zip(aims.iter()).filter(|(_, aim)| !aim.is_flat()).map(|(goal, _)| goal.clone());
        items.push(Arc::new(Pins(pinned.take(problem.item_count() - self.problem.item_count()).collect())));
        Self { problem, items, ..self.clone() }
    }
}
