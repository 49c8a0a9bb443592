//! Resolves the names in a tree, once, before any loop runs. It goes on after a fault, so that all are reported.

use std::cell::Cell;

use super::code::{Code, Entry, Field, Loop, Operation};
use super::machine::{Evaluated, Machine};
use super::scope::Scope;
use super::symbols::SymbolKind;
use crate::lower::functions::BUILTINS;
use crate::lower::values::members;
use crate::lower::values::slices::LONGEST_SLICE;
use crate::lower::values::texts::Text;
use crate::lower::values::value::Value;
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Clause, Element, Expression, Head, Kind, Word};

pub(crate) struct Compiler<'a> {
    pub machine: &'a mut Machine,
    pub scope: &'a mut Scope,
    /// Whether anything failed. If so the code must not be run.
    pub has_failed: bool,
    /// Whether an `if` may lack its `else`.
    pub allows_implication: bool,
    /// Whether the code needs a selection.
    pub uses_taken: bool,
}

fn is_wildcard(element: &Element) -> bool {
    matches!(element.value.kind, Kind::Wildcard)
}

impl Compiler<'_> {
    /// Gives the code, unless something failed.
    pub(crate) fn finish<Compiled>(self, compiled: Compiled) -> Evaluated<Compiled> {
        self.scope.locals.clear();
        if self.has_failed { Err(super::machine::Halt::Failed) } else { Ok(compiled) }
    }

    pub(crate) fn expression(&mut self, expression: &Expression) -> Code {
        let operation = self.operation(expression).unwrap_or_else(|_| {
            self.has_failed = true;
            Operation::Constant(Value::Boolean(false))
        });
        Code { operation, span: expression.span }
    }

    fn boxed(&mut self, expression: &Expression) -> Box<Code> {
        Box::new(self.expression(expression))
    }

    fn operation(&mut self, expression: &Expression) -> Evaluated<Operation> {
        Ok(match &expression.kind {
            Kind::Number(number) => Operation::Constant(Value::Number(number.clone())),
            Kind::Text(string) => Operation::Constant(Value::Text(self.machine.text(string).typed(true))),
            Kind::Boolean(truth) => Operation::Constant(Value::Boolean(*truth)),
            Kind::Name(name) => self.name(name)?,
            Kind::Negate(operand) => Operation::Negate(self.boxed(operand)),
            Kind::Not(operand) => Operation::Not(self.boxed(operand)),
            Kind::Chain(first, rest) => Operation::Chain(
                self.boxed(first),
                rest.iter().map(|link| (link.0, self.expression(&link.1))).collect(),
            ),
            Kind::If(parts) => Operation::If(Box::new(parts.each_ref().map(|part| self.expression(part)))),
            Kind::Implication(parts) if self.allows_implication => {
                Operation::Implication(Box::new(parts.each_ref().map(|part| self.expression(part))))
            }
            Kind::Implication(_) => {
                let error = Diagnostic::error("kdp::syntax", "this `if` has no `else`").label(expression.span, "here");
                return Err(self.machine.fault(expression.span, |_| error.help("only in a rule may it be left out")));
            }
            Kind::Wildcard => {
                return Err(self.machine.error(
                    expression.span,
                    "kdp::syntax",
                    "a `*` picks members, and declares none",
                ));
            }
            Kind::Index(owner, elements) if elements.iter().any(is_wildcard) => {
                self.slice(owner, elements, expression.span)?
            }
            Kind::Field(owner, name) => {
                Operation::Field(self.boxed(owner), Box::new(Field { name: name.clone(), known: Cell::default() }))
            }
            Kind::Index(owner, elements) => match (self.boxed(owner), self.entries(elements, false)) {
                (owner, entries)
                    if let Operation::Constant(Value::Family(kind, family)) = owner.operation
                        && kind != members::Kind::Unlisted =>
                {
                    Operation::Member(kind, family, entries)
                }
                (owner, entries) => Operation::Index(owner, entries),
            },
            Kind::Call(name, elements) => self.call(name, elements, expression.span)?,
            Kind::List(elements) => Operation::List(self.entries(elements, false)),
            Kind::Braces(elements) if elements.first().is_some_and(|first| first.key.is_some()) => {
                Operation::Map(self.entries(elements, true))
            }
            Kind::Braces(elements) => Operation::Bag(self.entries(elements, false)),
        })
    }

    fn slice(&mut self, owner: &Expression, elements: &[Element], span: Span) -> Evaluated<Operation> {
        if elements.len() > LONGEST_SLICE || elements.iter().any(|element| !element.clauses.is_empty()) {
            let message = format!("a slice has one key or a `*` for each position, of at most {LONGEST_SLICE}");
            let error = Diagnostic::error("kdp::syntax", message).label(span, "this slice");
            let help = "to add up slices, put the loop outside: `sum(work[n, d, *] for d in days)`";
            return Err(self.machine.fault(span, |_| error.help(help)));
        }
        let owner = self.boxed(owner);
        let keys = elements.iter().map(|element| (!is_wildcard(element)).then(|| self.entry(element, false)));
        Ok(Operation::Slice(owner, keys.collect()))
    }

    /// The index of a declaration, without its labels.
    pub(crate) fn index(&mut self, head: &Head) -> Option<Vec<Entry>> {
        let entry = |element: &Element| match element.key {
            Some(_) if element.clauses.is_empty() => {
                Entry { key: None, value: self.expression(&element.value), clauses: Vec::new() }
            }
            _ => self.entry(element, false),
        };
        Some(head.index.as_ref()?.iter().map(entry).collect())
    }

    pub(crate) fn name(&mut self, Word { text, span }: &Word) -> Evaluated<Operation> {
        match self.scope.locals.iter().rposition(|local| local.0 == *text) {
            Some(slot) => {
                self.scope.refer(self.scope.locals[slot].1, *span);
                Ok(Operation::Local(slot))
            }
            None => self.scope.global(self.machine, text, *span).map(Operation::Constant),
        }
    }

    pub(crate) fn entries(&mut self, elements: &[Element], has_keys: bool) -> Vec<Entry> {
        elements.iter().map(|element| self.entry(element, has_keys)).collect()
    }

    fn entry(&mut self, element: &Element, has_key: bool) -> Entry {
        if element.key.is_some() != has_key {
            let span = element.key.as_ref().map_or(element.value.span, |key| key.span);
            let message = if has_key {
                "each entry of a map is `key: value`"
            } else {
                "only a map has keys before a `:`, and only a declaration has labels"
            };
            self.machine.error(span, "kdp::syntax", message);
            self.has_failed = true;
        }
        let depth = self.scope.locals.len();
        let clauses = self.clauses(&element.clauses);
        let key = element.key.as_ref().filter(|_| has_key).map(|key| self.expression(key));
        let entry = Entry { key, value: self.expression(&element.value), clauses };
        self.scope.locals.truncate(depth);
        entry
    }

    /// Leaves the clauses' names in scope.
    pub(crate) fn clauses(&mut self, clauses: &[Clause]) -> Vec<Loop> {
        let compile = |clause: &Clause| match clause {
            Clause::If(condition) => Loop::If(self.expression(condition)),
            Clause::For(names, source) => {
                let source = self.expression(source);
                Loop::For(names.iter().map(|name| self.local(name)).collect(), source)
            }
            Clause::With(name, value) => {
                let value = self.expression(value);
                Loop::With(self.local(name), value)
            }
        };
        clauses.iter().map(compile).collect()
    }

    pub(crate) fn local(&mut self, name: &Word) -> Text {
        let symbol = self.scope.add_symbol(name, SymbolKind::Local, self.machine.statement);
        self.scope.locals.push((name.text.clone(), symbol));
        self.machine.text(&name.text)
    }

    fn call(&mut self, name: &Word, elements: &[Element], span: Span) -> Evaluated<Operation> {
        let own = self.scope.functions.get(&name.text).map(|global| (global.meaning, global.symbol, global.span));
        let builtin = BUILTINS.iter().find(|builtin| builtin.name() == name.text);
        let takes_options = own.is_none() && builtin.is_some_and(|builtin| builtin.signature.contains("options"));
        let is_taken = own.is_none() && name.text == "taken";
        let outer = self.allows_implication;
        (self.uses_taken, self.allows_implication) = (self.uses_taken || is_taken, outer || is_taken);
        let entry = |(place, element): (usize, &Element)| match &element.key {
            Some(Expression { kind: Kind::Name(option), span, .. })
                if takes_options && place > 0 && element.clauses.is_empty() =>
            {
                let key =
                    Code { operation: Operation::Constant(Value::Text(self.machine.text(&option.text))), span: *span };
                Entry { key: Some(key), value: self.expression(&element.value), clauses: Vec::new() }
            }
            _ => self.entry(element, false),
        };
        let entries: Vec<Entry> = elements.iter().enumerate().map(entry).collect();
        self.allows_implication = outer;
        let given = entries.len();
        let wrong_count = |(least, most): (usize, usize)| {
            let wanted = match most {
                usize::MAX => format!("at least {least}"),
                _ if least == most => least.to_string(),
                _ => format!("{least} or {most}"),
            };
            let message = format!(
                "`{}` takes {wanted} argument{}, but gets {given}",
                name.text,
                if wanted.ends_with('1') { "" } else { "s" }
            );
            (!(least..=most).contains(&given))
                .then(|| Diagnostic::error("kdp::arguments", message).label(span, "in this call"))
        };
        let (operation, error) = match (own, builtin) {
            (Some((meaning, symbol, declared)), _) => {
                self.scope.refer(symbol, name.span);
                let (function, count) = meaning.ok_or(super::machine::Halt::Failed)?;
                self.uses_taken |= self.machine.functions[function].as_ref().is_some_and(|own| own.uses_taken);
                (
                    Operation::Call(function, entries),
                    wrong_count((count, count)).map(|error| error.label(declared, "declared here")),
                )
            }
            (None, Some(builtin)) => {
                let error =
                    wrong_count(builtin.arity()).map(|error| error.help(format!("call it as `{}`", builtin.signature)));
                (Operation::Builtin(builtin, entries), error)
            }
            (None, None) => return Err(self.scope.report_unknown_function(self.machine, name)),
        };
        error.map_or(Ok(operation), |error| Err(self.machine.fault(span, |_| error)))
    }
}
