//! A model in a listed form, where members of its families are ordinary combinations with names and origins.

use std::sync::Arc;

use super::{Candidate, Catalog, Group, Listing, Model, Name, Origin, Shown, Table};
use crate::problem::{Entry, Listed, Problem, Selection};

#[derive(Debug)]
struct Entries {
    described: Model,
    listed: Arc<Listed>,
}

impl Group for Entries {
    fn len(&self) -> usize {
        self.listed.entries().len()
    }

    fn name(&self, place: usize) -> Name {
        match &self.listed.entries()[place] {
            Entry::Member(member) => self.described.member_name(member),
            Entry::Kept(own) | Entry::Family(own) => self.described.combinations.name(own.index()),
        }
    }

    fn origin(&self, place: usize) -> Origin {
        match &self.listed.entries()[place] {
            Entry::Member(member) => self.described.member_origin(member),
            Entry::Kept(own) | Entry::Family(own) => self.described.combinations.origin(own.index()),
        }
    }

    fn labels(&self, place: usize) -> Vec<Option<String>> {
        match &self.listed.entries()[place] {
            Entry::Member(member) => self.described.descriptions().index_labels(member.family),
            Entry::Kept(own) | Entry::Family(own) => self.described.combinations.labels(own.index()),
        }
    }
}

impl Model {
    /// The model with a problem in this listed form. A candidate that takes what the form lacks is left empty.
    pub(crate) fn in_form(&self, listed: &Arc<Listed>, problem: Problem) -> Self {
        let mut combinations = Catalog::default();
        combinations.push(Arc::new(Entries { described: self.clone(), listed: Arc::clone(listed) }));
        let candidate = |own: &Candidate| Candidate {
            selection: listed.selection(&own.selection).unwrap_or_default(),
            ..own.clone()
        };
        let candidates = self.candidates.iter().map(candidate).collect();
        Self { problem, combinations, candidates, implied_models: Vec::new(), ..self.clone() }
    }

    /// The table of the members that a selection takes of some families. In a list, the columns of the families' own
    /// index are followed by the count, and by one for each label.
    pub(crate) fn tabulate_members(&self, families: &Listing, problem: &Problem, selection: &Selection) -> Shown {
        let is_shown = |family: u32| families.members.binary_search(&(family as usize)).is_ok();
        let taken: Vec<_> = selection.members().iter().filter(|(member, _)| is_shown(member.family)).cloned().collect();
        let listed = Arc::new(Listed::new(problem, taken.iter().map(|own| own.0.clone()), |_| false));
        let taken = listed.selection(&Selection::default().with_members(taken)).expect("they have just been listed");
        let listing = Listing { members: taken.iter().map(|(own, _)| own.index()).collect(), ..families.clone() };
        // With no counts stated, the table has a column for them only if a member is taken twice.
        let mut shown = self.in_form(&listed, Problem::default()).tabulate(&listing, &Problem::default(), &taken);
        let own_width = |family: &usize| self.descriptions().name(*family as u32).indices.map_or(0, |own| own.len());
        if let Some(width) = families.members.first().map(own_width).filter(|_| families.by.is_empty()) {
            lay_out_moves(&mut shown, width);
        }
        shown
    }
}

/// Turns a list of members, whose families have an index of this width, into a grid of their labels.
fn lay_out_moves(shown: &mut Shown, width: usize) {
    let Table { columns, rows, .. } = &mut shown.table;
    // A list has a column of names only if no member has any key.
    if rows.is_empty() || (width == 0 && columns[0] == "name") {
        return;
    }
    // Without a key at its left, a heading that is a bare number could be taken for a row.
    let mark = if width == 0 { "#" } else { "" };
    (1..)
        .zip(&mut columns[width..shown.key_columns])
        .for_each(|(number, own): (usize, _)| *own = format!("{mark}{number}"));
    let counts = columns.len() - shown.key_columns;
    columns[width..].rotate_right(counts);
    rows.iter_mut().for_each(|row| row[width..].rotate_right(counts));
    (shown.key_columns, shown.is_grid) = (width + counts, true);
}
