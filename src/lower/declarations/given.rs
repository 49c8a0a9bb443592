//! The names that a program gave values for. Each is declared before any script, and one `let` of it is passed over.

use std::sync::Arc;

use crate::lower::evaluator::scope::Global;
use crate::lower::functions::read_given;
use crate::lower::{Lowering, Script};
use crate::source::{Diagnostic, Span, closest};
use crate::syntax::tree::Word;

impl Lowering {
    /// Declares them unless an earlier request has, and says whether all is well.
    pub(in crate::lower) fn declare_given(&mut self) -> bool {
        for (name, given) in Arc::clone(&self.machine.environment.given).iter() {
            if self.scope.values.contains_key(name) {
                continue;
            }
            let span = Span::new(self.machine.sources.add("<data>", name.clone()), 0..name.len());
            self.machine.statement = span;
            let is_free = self.refuse_if_taken(&Word { text: name.clone(), span });
            let Ok(value) = is_free.and_then(|()| read_given(&mut self.machine, name, given, span)) else {
                self.diagnostics.extend(self.machine.take_faults());
                self.has_failed = true;
                return false;
            };
            self.scope.values.insert(name.clone(), Global { meaning: Some(value), span, symbol: 0 });
        }
        true
    }

    /// Whether a `let` of this name is the one that a given value replaces.
    pub(super) fn gives_way(&mut self, name: &Word) -> bool {
        let is_replaced =
            self.machine.environment.given.contains_key(&name.text) && !self.replaced.contains(&name.text);
        self.replaced.extend(is_replaced.then(|| name.text.clone()));
        is_replaced
    }

    /// A misspelt name would leave the model with its own `let`, and nothing would show it.
    pub(in crate::lower) fn warn_of_stray_given(&mut self, scripts: &[Script]) {
        let (given, sources) = (&self.machine.environment.given, &self.machine.sources);
        let is_mentioned = |name: &str| {
            let is_letter = |own: Option<char>| own.is_some_and(unicode_ident::is_xid_continue);
            scripts.iter().map(|script| &sources.file(script.file).text).any(|text| {
                text.match_indices(name).any(|(start, _)| {
                    !is_letter(text[..start].chars().next_back())
                        && !is_letter(text[start + name.len()..].chars().next())
                })
            })
        };
        for name in given.keys().filter(|name| !is_mentioned(name)) {
            let others = self.scope.values.keys().filter(|other| !given.contains_key(*other));
            self.machine.warnings.extend(closest(name, others).map(|near| {
                Diagnostic::warning("kdp::stray_name", format!("the model does not use the data `{name}`"))
                    .label(self.scope.values[near].span, "this is not replaced")
                    .help(format!("did you mean `{near}`?"))
            }));
        }
    }
}
