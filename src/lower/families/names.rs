//! The names and origins of families, as a model holds them.

use std::sync::Arc;

use crate::lower::evaluator::machine::Machine;
use crate::lower::values::atoms::{Atoms, Token};
use crate::lower::values::drafts::Draft;
use crate::lower::values::members::{Kind, Members};
use crate::model::{Descriptions, Index, Name, Origin};
use crate::problem::Source;

#[derive(Debug)]
pub(crate) struct Names {
    drafts: Arc<Vec<Arc<Draft>>>,
    families: Arc<Members>,
    tallies: Arc<Members>,
    atoms: Arc<Atoms>,
}

impl Names {
    fn read(&self, mut tokens: &[Token]) -> Index {
        self.atoms.read(&mut tokens, &mut Vec::new())
    }

    pub(super) fn place(&self, family: u32, place: u32) -> Index {
        self.read(self.drafts[family as usize].place_name(place))
    }
}

impl Descriptions for Names {
    fn name(&self, family: u32) -> Name {
        self.families.name(family as usize, &self.atoms)
    }

    fn origin(&self, family: u32) -> Origin {
        self.families.origin(family as usize, &self.atoms)
    }

    fn index_labels(&self, family: u32) -> Vec<Option<String>> {
        self.families.family_of(family as usize).map_or(Vec::new(), |(set, _)| set.labels.clone())
    }

    fn label(&self, family: u32, own: u32) -> Option<Index> {
        let draft = &self.drafts[family as usize];
        let label = draft.moves[own as usize].label;
        (label != Draft::NO_LABEL).then(|| self.read(draft.labels.tuples.get(label as usize)))
    }

    fn ends(&self, family: u32, own: u32) -> Option<[Index; 2]> {
        let draft = &self.drafts[family as usize];
        let own = draft.moves[own as usize];
        (!draft.is_pack).then(|| [own.from, own.to].map(|place| self.place(family, place)))
    }

    fn tally_name(&self, tally: usize) -> Name {
        self.tallies.name(tally, &self.atoms)
    }

    fn tally_origin(&self, tally: usize) -> Origin {
        self.tallies.origin(tally, &self.atoms)
    }
}

impl Machine {
    /// While this is held, a declaration copies what it changes.
    pub(crate) fn descriptions(&self) -> Names {
        Names {
            drafts: Arc::clone(&self.unlisted.drafts),
            families: Arc::clone(&self.members[Kind::Unlisted as usize]),
            tallies: Arc::clone(&self.members[Kind::Tally as usize]),
            atoms: Arc::clone(&self.atoms),
        }
    }

    pub(crate) fn move_origin(&self, family: u32, own: u32) -> Origin {
        let piece = self.unlisted.drafts[family as usize].moves[own as usize].piece;
        self.members[Kind::Combination as usize].origin(piece.index(), &self.atoms)
    }

    /// The name and the origin of what a tally counts.
    pub(super) fn counted(&self, source: Source) -> (Name, Origin) {
        let (kind, id) = match source {
            Source::Declared(tally) => (Kind::Tally, tally),
            Source::Item(item) => (Kind::Item, item.index()),
        };
        let members = &self.members[kind as usize];
        let origin = if id < members.first { self.model.items.origin(id) } else { members.origin(id, &self.atoms) };
        (self.name_of(kind, id as u32), origin)
    }
}
