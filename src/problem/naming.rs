//! Members as counts, for the questions that compare selections member by member.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{CombinationId, Counts, Families, Linear, Member, Number, Problem, Selection};

impl Families {
    /// The place in [`Self::all`] of the family with this base.
    pub(crate) fn of_base(&self, base: CombinationId) -> Option<u32> {
        self.all.binary_search_by_key(&base, |family| family.base).ok().map(|place| place as u32)
    }

    /// The member that a combination names.
    pub(crate) fn named_by(&self, combination: CombinationId) -> Option<&Member> {
        self.named.binary_search_by_key(&combination, |named| named.0).ok().map(|place| &self.named[place].1)
    }

    pub(crate) fn combination_of(&self, member: &Member) -> Option<CombinationId> {
        self.named.iter().find(|named| named.1 == *member).map(|named| named.0)
    }

    /// How many members are taken that are not named.
    pub(crate) fn unnamed(&self) -> Linear {
        let all = self.all.iter().map(|family| (family.base, Number::ONE));
        Linear {
            terms: all.chain(self.named.iter().map(|named| (named.0, -Number::ONE))).collect(),
            ..Linear::default()
        }
    }
}

impl Problem {
    /// The same problem with these members named too. Their combinations come last, even after the helpers.
    pub(crate) fn naming<'a>(&self, members: impl IntoIterator<Item = &'a Member>) -> Self {
        let (mut problem, mut known) =
            (self.clone(), BTreeSet::from_iter(self.families.named.iter().map(|own| &own.1)));
        for member in members.into_iter().filter(|&member| known.insert(member)) {
            let combination = problem.add_combination(&mut Vec::new(), Number::ZERO, Counts::up_to(Counts::ENDLESS));
            Arc::make_mut(&mut problem.families).named.push((combination, member.clone()));
        }
        problem
    }

    /// The declared combinations that are no pieces and name no members.
    pub(crate) fn listed(&self) -> impl Iterator<Item = CombinationId> + use<> {
        let count = if self.families.is_empty() { 0 } else { self.combination_count() };
        let is_derived = self.families.derived(count);
        self.declared().filter(move |own| is_derived.get(own.index()) != Some(&true))
    }

    /// The counts that a selection has of the [wholes](Self::wholes).
    pub(crate) fn among_wholes(&self, selection: &Selection) -> Selection {
        let wholes = self.wholes();
        selection.iter().filter(|(own, _)| wholes.binary_search(own).is_ok()).collect()
    }

    /// The combinations that the user can tell apart: the listed ones, and the named members.
    pub(crate) fn wholes(&self) -> Vec<CombinationId> {
        let mut wholes: Vec<_> = self.listed().chain(self.families.named.iter().map(|named| named.0)).collect();
        wholes.sort_unstable();
        wholes
    }
}
