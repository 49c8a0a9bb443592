//! The labels of a family's index, as in `work[nurse: n.name, day: d]`.

use std::sync::Arc;

use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::members::Kind;
use crate::source::Diagnostic;
use crate::syntax::tree::{self, Head};

impl Machine {
    /// Gives a family the labels of a head. A further statement may repeat them, or leave them out.
    pub(super) fn label(&mut self, kind: Kind, family: usize, head: &Head) -> Evaluated<()> {
        let own = &self.members[kind as usize].families[family];
        let (mut labels, first) = (own.labels.clone(), own.span);
        let keys =
            head.index.iter().flatten().enumerate().filter_map(|(position, own)| Some((position, own.key.as_ref()?)));
        for (position, key) in keys {
            let (tree::Kind::Name(tree::Word { text: label, .. }) | tree::Kind::Text(label)) = &key.kind else {
                return Err(self.error(key.span, "kdp::syntax", "a label is a name, as in `work[day: d]`"));
            };
            labels.resize(labels.len().max(position + 1), None);
            let clashes = |(place, known): (usize, &Option<String>)| {
                known.as_ref().is_some_and(|known| (known == label) != (place == position))
            };
            if labels.iter().enumerate().any(clashes) {
                let error = Diagnostic::error("kdp::duplicate", "each position of an index has one label of its own")
                    .label(key.span, "this label");
                return Err(
                    self.fault(key.span, |_| if first == head.span { error } else { error.label(first, "first here") })
                );
            }
            labels[position] = Some(label.clone());
        }
        Arc::make_mut(&mut self.members[kind as usize]).families[family].labels = labels;
        Ok(())
    }
}
