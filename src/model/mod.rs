//! A problem with the names and origins of its parts, and the commands to run on it.

mod catalog;
mod command;
mod families;
mod listing;
mod members;
mod name;
mod subjects;
mod table;
mod warnings;

pub(crate) use catalog::{Catalog, Group, Origin};
pub(crate) use command::{Command, Step, Weighting};
pub(crate) use families::Descriptions;
pub(crate) use listing::Shown;
pub(crate) use name::{INFINITY, Index, Name, Quoted, RESERVED, Word, times};
pub(crate) use table::{Listing, Part, Table};

use crate::problem::{ItemId, Number, Problem, Selection};
use crate::source::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    pub problem: Problem,
    /// In the order of the problem's items.
    pub items: Catalog,
    /// In the order of the problem's combinations.
    pub combinations: Catalog,
    /// In the order of the problem's rules.
    pub rules: Catalog,
    /// In the order of the problem's goals.
    pub goals: Vec<NamedGoal>,
    /// The names of the problem's families. Their pieces and named members are also among the combinations.
    pub families: families::FamilyNames,
    pub candidates: Vec<Candidate>,
    pub weights: Vec<NamedWeights>,
    /// The [`Step::model`] for the implied check of each candidate. It may stop short.
    pub implied_models: Vec<Option<std::sync::Arc<Model>>>,
}

impl Model {
    /// A selection as a bag in the language.
    #[cfg(feature = "cli")]
    pub(crate) fn typed(&self, selection: &Selection) -> String {
        let is_derived = self.problem.families.derived(self.problem.combination_count());
        let listed = selection.iter().filter(|(own, _)| is_derived.get(own.index()) != Some(&true));
        let listed = listed.map(|(own, count)| times(&count.into(), self.combinations.name(own.index())));
        let members = selection.members().iter().map(|(own, count)| times(&(*count).into(), self.member_name(own)));
        format!("{{{}}}", listed.chain(members).collect::<Vec<_>>().join(", "))
    }

    /// What a file with no command runs: a check of each candidate, or of the optimum if it has none.
    pub(crate) fn implied_steps(&self) -> Vec<Step> {
        let check = |candidate: Option<usize>| {
            let model = candidate.and_then(|place| self.implied_models.get(place)?.clone());
            let problem = &model.as_deref().unwrap_or(self).problem;
            let step = Step::new(Command::Check { candidate, weighting: Weighting::Best }, None, problem);
            Step { model, ..step }
        };
        match self.candidates.len() {
            0 => vec![check(None)],
            count => (0..count).map(Some).map(check).collect(),
        }
    }
}

/// A selection that the user proposes. It need not be feasible.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub name: Name,
    pub selection: Selection,
    /// The name in its declaration.
    pub span: Span,
    /// The expression after `=`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub body: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct NamedGoal {
    /// `cost` or `value` for the model's own objective.
    pub name: String,
    pub span: Span,
}

/// The user's own weights. Items that are not listed weigh 1.
#[derive(Clone, Debug)]
pub(crate) struct NamedWeights {
    pub name: Name,
    pub weights: Vec<(ItemId, Number)>,
}
