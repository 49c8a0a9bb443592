//! Finds calls of functions that nothing declares, before a model is built that may take minutes.

use rustc_hash::FxHashSet;

use crate::lower::functions::BUILTINS;
use crate::lower::{Lowering, Script};
use crate::source::Span;
use crate::syntax::tree::Word;
use crate::syntax::{TokenKind, pieces};

/// A model that is bound to fail is evaluated this far, so that a small one still shows all its errors in one run.
const STEPS_WHEN_BOUND_TO_FAIL: u64 = 1 << 20;

impl Lowering {
    /// The first call of each unknown function in the statements that will run.
    fn unknown_calls(&self, scripts: &[Script]) -> Vec<Word> {
        let (mut declared, mut calls) = (FxHashSet::default(), Vec::new());
        declared.extend(
            self.scope.functions.keys().cloned().chain(BUILTINS.iter().map(|builtin| builtin.name().to_owned())),
        );
        for script in scripts {
            let all = pieces(&self.machine.sources.file(script.file).text);
            for piece in
                all.iter().filter(|piece| piece.text.contains('(') && (script.runs_commands || !piece.is_command()))
            {
                let head = piece.heads().first().map(|head| head.0.name());
                match piece.keyword {
                    "fn" => declared.extend(head),
                    "let" if self.settings.iter().any(|setting| Some(&setting.0.text) == head.as_ref()) => continue,
                    "let" if head.as_ref().is_some_and(|name| self.machine.environment.given.contains_key(name)) => {
                        continue;
                    }
                    _ => {}
                }
                let called = piece
                    .tokens()
                    .filter(|token| token.kind == TokenKind::Function && !declared.contains(&token.name()));
                calls.extend(
                    called.map(|token| Word { text: token.name(), span: Span::new(script.file, token.range()) }),
                );
            }
        }
        calls.retain(|call| declared.insert(call.text.clone()));
        calls
    }

    /// Runs the scripts. Returns whether each was run to its end.
    pub(crate) fn scripts(&mut self, scripts: &[Script]) -> bool {
        // An editor wants the names of the whole model, also while a call is half typed.
        let unknown = if self.machine.environment.wants_symbols { Vec::new() } else { self.unknown_calls(scripts) };
        self.machine.last_step = if unknown.is_empty() { u64::MAX } else { STEPS_WHEN_BOUND_TO_FAIL };
        let is_whole = scripts.iter().try_for_each(|script| self.script(*script)).is_ok();
        if self.machine.steps > self.machine.last_step {
            for call in unknown.iter().take(super::statements::MOST_ERRORS) {
                if !self.scope.unknown.iter().any(|known| known.0 == call.text) {
                    self.machine.statement = call.span;
                    self.scope.report_unknown_function(&mut self.machine, call);
                }
            }
            self.diagnostics.extend(self.machine.take_faults());
        }
        is_whole
    }
}
