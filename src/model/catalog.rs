//! Names and origins for a model's items or combinations, made only when asked for.

use std::fmt::Debug;
use std::sync::Arc;

use super::Name;
use crate::source::{Diagnostic, Span};

/// Where an item or a combination came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// Its name or its family's name in the declaration, or its place in an imported file.
    pub span: Span,
    /// The loop's variables and their values, for a family's member.
    pub bindings: Vec<(String, String)>,
    /// The data rows among those values.
    pub rows: Vec<Span>,
}

impl Origin {
    pub(crate) fn at(span: Span) -> Self {
        Self { span, bindings: Vec::new(), rows: Vec::new() }
    }

    /// The loop's values, such as `r = 1, c = 5`. Empty outside a family.
    pub(crate) fn loop_values(&self) -> String {
        let bindings: Vec<String> = self.bindings.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        bindings.join(", ")
    }

    /// Points a diagnostic here, with the loop's values and the first few data rows.
    pub(crate) fn annotate(&self, diagnostic: Diagnostic, label: &str) -> Diagnostic {
        let label = if self.bindings.is_empty() {
            label.to_owned()
        } else {
            format!("{label},{}where {}", if label.len() > 16 { '\n' } else { ' ' }, self.loop_values())
        };
        let rows = self.rows.iter().take(4);
        rows.fold(diagnostic.label(self.span, label), |diagnostic, row| diagnostic.label(*row, "from this row"))
    }
}

/// A run of items or combinations from one declaration or file. Each source stores its members in
/// its own compact way, since a model may have millions and a run names only a few.
pub(crate) trait Group: Debug + Send + Sync {
    fn len(&self) -> usize;
    fn name(&self, member: usize) -> Name;
    fn origin(&self, member: usize) -> Origin;

    /// The label of each position in a member's index. It may stop short, and is empty if there are none.
    fn labels(&self, _member: usize) -> Vec<Option<String>> {
        Vec::new()
    }

    /// The name and the labels of each family, also of one without members.
    fn families(&self) -> Vec<(String, Vec<Option<String>>)> {
        Vec::new()
    }

    /// Finds a member for statements that build on the model. The language keeps its own names, so its groups need not.
    fn find(&self, _name: &Name) -> Option<usize> {
        None
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Catalog {
    /// Each group with the index of its first member.
    groups: Vec<(usize, Arc<dyn Group>)>,
}

impl Catalog {
    pub(crate) fn push(&mut self, group: Arc<dyn Group>) {
        self.groups.push((self.len(), group));
    }

    pub(crate) fn len(&self) -> usize {
        self.groups.last().map_or(0, |(first, group)| first + group.len())
    }

    fn locate(&self, index: usize) -> (&dyn Group, usize) {
        let (first, group) = &self.groups[self.groups.partition_point(|(first, _)| *first <= index) - 1];
        (&**group, index - first)
    }

    pub(crate) fn name(&self, index: usize) -> Name {
        let (group, member) = self.locate(index);
        group.name(member)
    }

    pub(crate) fn origin(&self, index: usize) -> Origin {
        let (group, member) = self.locate(index);
        group.origin(member)
    }

    pub(crate) fn labels(&self, index: usize) -> Vec<Option<String>> {
        let (group, member) = self.locate(index);
        group.labels(member)
    }

    pub(crate) fn families(&self) -> impl Iterator<Item = (String, Vec<Option<String>>)> {
        self.groups.iter().flat_map(|(_, group)| group.families())
    }

    pub(crate) fn find(&self, name: &Name) -> Option<usize> {
        self.groups.iter().find_map(|(first, group)| Some(first + group.find(name)?))
    }
}
