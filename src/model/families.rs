//! The names and origins of families that are not listed, and of their members, moves and tallies.

use std::fmt::Debug;
use std::sync::Arc;

use super::{Index, Model, Name, Origin};
use crate::problem::Member;

/// What the language knows of its families. A family is a place in [`crate::problem::Families::all`].
pub(crate) trait Descriptions: Debug + Send + Sync {
    /// `route`, or `month["Ann"]`.
    fn name(&self, family: u32) -> Name;
    /// Its `paths` or `packs` line, with that line's loop values.
    fn origin(&self, family: u32) -> Origin;
    /// The label of each position in its own index. It may stop short.
    fn index_labels(&self, family: u32) -> Vec<Option<String>>;
    /// `None` for a step to the end that was given none.
    fn label(&self, family: u32, own: u32) -> Option<Index>;
    /// The places that a step goes from and to. `None` for a part.
    fn ends(&self, family: u32, own: u32) -> Option<[Index; 2]>;
    fn tally_name(&self, tally: usize) -> Name;
    fn tally_origin(&self, tally: usize) -> Origin;

    /// The family's index, and then the labels of the moves. It can be typed back.
    fn member_name(&self, member: &Member) -> Name {
        let Name { base, indices } = self.name(member.family);
        let labels = member.moves.iter().filter_map(|&own| self.label(member.family, own));
        Name { base, indices: Some(indices.into_iter().flatten().chain(labels).collect()) }
    }
}

/// `None` in a model without such families.
pub(crate) type FamilyNames = Option<Arc<dyn Descriptions>>;

impl Model {
    pub(crate) fn descriptions(&self) -> &dyn Descriptions {
        self.families.as_deref().expect("a model with families has their names")
    }

    pub(crate) fn member_name(&self, member: &Member) -> Name {
        self.descriptions().member_name(member)
    }

    pub(crate) fn member_origin(&self, member: &Member) -> Origin {
        self.descriptions().origin(member.family)
    }

    /// The `steps` or `parts` line of a move, with that line's loop values.
    pub(crate) fn move_origin(&self, family: u32, own: u32) -> Origin {
        self.combinations.origin(self.problem.families.all[family as usize].moves[own as usize].piece.index())
    }
}
