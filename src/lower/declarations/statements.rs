//! Runs a script's statements in order: `let`, `fn` and the commands here, the other declarations in [`super::declare`].

use std::rc::Rc;

use crate::lower::evaluator::code::{Code, Function, Operation};
use crate::lower::evaluator::compile::Compiler;
use crate::lower::evaluator::machine::{Evaluated, Halt};
use crate::lower::evaluator::scope::Global;
use crate::lower::evaluator::symbols::SymbolKind;
use crate::lower::values::members::Kind;
use crate::lower::values::value::Value;
use crate::lower::{Lowering, Script};
use crate::model::{Command, Step, Weighting};
use crate::problem::{CombinationId, Number};
use crate::source::{Diagnostic, Span, closest};
use crate::syntax::tree::{Element, Expression, Head, Statement, WhatIf, Word};
use crate::syntax::{Piece, parse, pieces};

/// Past this many errors, the rest of a file is not read.
pub(super) const MOST_ERRORS: usize = 100;

impl Lowering {
    pub(crate) fn compiler(&mut self) -> Compiler<'_> {
        Compiler {
            machine: &mut self.machine,
            scope: &mut self.scope,
            has_failed: false,
            allows_implication: false,
            uses_taken: false,
        }
    }

    /// Fails only if nothing more can be evaluated.
    pub(super) fn script(&mut self, script: Script) -> Evaluated<()> {
        let source = std::sync::Arc::clone(self.machine.sources.file(script.file));
        let (all, trees) = (pieces(&source.text), self.machine.environment.trees.clone());
        // The REPL also runs a model that is still empty, but none of its commands.
        if all.is_empty() && !script.is_interactive && (script.runs_commands || source.path.extension().is_some()) {
            let warning =
                Diagnostic::warning("kdp::empty_model", format!("{} has no statements", source.path.display()));
            self.machine.warnings.push(warning.help("a model declares items and combinations; was the file saved?"));
        }
        trees.iter().for_each(|trees| trees.keep_near(all.len()));
        let mut keeps_demands = script.keeps_demands;
        for piece in &all {
            keeps_demands &= !matches!(piece.keyword, "solve" | "check" | "why");
            let is_kept = keeps_demands && matches!(piece.keyword, "require" | "forbid" | "release");
            if !script.runs_commands && !is_kept && piece.is_command() && !piece.keyword.is_empty() {
                continue;
            }
            let span = Span::new(script.file, piece.range.clone());
            (self.machine.statement, self.scope.prefers_items) = (span, false);
            let outcome = self.machine.look(span).and_then(|()| {
                let parsed = match &trees {
                    Some(trees) => trees.with_tree(script.file, piece, |statement| self.statement(statement, span)),
                    None => parse(script.file, piece, script.is_interactive)
                        .map(|statement| self.statement(&statement, span)),
                };
                parsed.unwrap_or_else(|error| Err(self.machine.fault(span, |_| error)))
            });
            if outcome.is_err() || self.machine.has_faults() {
                self.spoil(piece, span, outcome.is_err());
                self.has_failed = true;
            }
            self.diagnostics.extend(self.machine.take_faults());
            if self.diagnostics.len() > MOST_ERRORS {
                self.diagnostics.truncate(MOST_ERRORS);
                self.diagnostics
                    .push(Diagnostic::error("kdp::limit", format!("only the first {MOST_ERRORS} errors are shown")));
                return Err(Halt::Aborted);
            }
            if outcome == Err(Halt::Aborted) {
                return outcome;
            }
        }
        Ok(())
    }

    /// Marks the names of a faulty declaration, so that what follows from the fault is not reported again.
    fn spoil(&mut self, piece: &Piece<'_>, statement: Span, has_ended_early: bool) {
        // It may have held steps or parts, without which a typed member would seem to be none.
        self.machine.unlisted.is_incomplete |= !piece.is_command() && !matches!(piece.keyword, "candidate" | "rule");
        // A misspelt keyword leaves its statement inside the one before, or in a piece without a keyword.
        let mut heads: Vec<(_, &str)> = piece.heads().into_iter().map(|head| (head.0, piece.keyword)).collect();
        for misspelt in piece.misspelt_heads().filter(|_| has_ended_early) {
            heads.push(misspelt);
        }
        for (token, keyword) in
            heads.into_iter().filter(|head| !matches!(head.1, "minimise" | "maximise" | "minimize" | "maximize"))
        {
            let word = Word { text: token.name(), span: Span::new(statement.file, token.range()) };
            let kind = match keyword {
                "item" | "items" => SymbolKind::Item,
                "combination" | "combinations" => SymbolKind::Combination,
                "candidate" => SymbolKind::Candidate,
                "weights" => SymbolKind::Weights,
                "rule" => SymbolKind::Rule,
                "tally" | "tallies" => SymbolKind::Tally,
                "paths" | "packs" => SymbolKind::Unlisted,
                "fn" => SymbolKind::Function,
                _ => SymbolKind::Value,
            };
            let (scope, span) = (&mut self.scope, word.span);
            match (kind, scope.values.get_mut(&word.text)) {
                (SymbolKind::Function, _) if scope.functions.contains_key(&word.text) => {}
                (SymbolKind::Function, _) => {
                    let symbol = scope.add_symbol(&word, kind, statement);
                    scope.functions.insert(word.text, Global { meaning: None, span, symbol });
                }
                (_, Some(global)) if matches!(global.meaning, Some(Value::Family(..))) => {
                    self.spoiled.push((word.text, global.meaning.take()))
                }
                (_, Some(_)) => {}
                (_, None) => {
                    let symbol = scope.add_symbol(&word, kind, statement);
                    scope.values.insert(word.text, Global { meaning: None, span, symbol });
                }
            }
        }
    }

    fn statement(&mut self, statement: &Statement, span: Span) -> Evaluated<()> {
        self.machine.ledger.states_limits = matches!(statement, Statement::Items { .. });
        self.machine.unlisted.is_adding = false;
        self.scope.named_tallies.clear();
        let command = match statement {
            Statement::Items { heads, limits, penalty, clauses } => {
                return self.items(heads, limits, penalty.as_ref(), clauses);
            }
            Statement::Tallies { heads, limits, clauses } => return self.tallies(heads, limits, clauses),
            Statement::Family(stated) => return self.family(stated),
            Statement::Moves(stated) => return self.moves(stated),
            Statement::Combinations { head, bag, worth, counts, clauses } => {
                return self.combinations(head, bag.as_ref(), worth.as_ref(), counts, clauses);
            }
            Statement::Rule { head, condition, penalty, clauses } => {
                return self.rule(head, condition, penalty.as_ref(), clauses);
            }
            Statement::Goal { sense, name, measure } => return self.goal(*sense, name, measure.as_ref()),
            Statement::Candidate { head, bag, clauses } => return self.proposal(Kind::Candidate, head, bag, clauses),
            Statement::Weights { head, map, clauses } => return self.proposal(Kind::Weights, head, map, clauses),
            Statement::Let { name, value } => return self.define(name, value),
            Statement::Function { name, parameters, body } => return self.function(name, parameters, body),
            Statement::Solve => Command::Solve,
            Statement::SolveAll => Command::SolveAll,
            Statement::SolveBest { count, difference: None } => Command::SolveBest(self.positive(count)? as usize),
            Statement::SolveBest { count, difference: Some(difference) } => {
                Command::SolveDiffering { count: self.positive(count)? as usize, by: self.positive(difference)? }
            }
            Statement::Check { candidate, is_completed, using } => {
                let candidate = candidate.as_ref().map(|head| self.named(Kind::Candidate, head)).transpose();
                let weighting = using.as_ref().map_or(Ok(Weighting::Best), |head| self.weighting(head))?;
                match candidate? {
                    Some(candidate) if *is_completed => Command::CheckCompleted { candidate, weighting },
                    candidate => Command::Check { candidate, weighting },
                }
            }
            Statement::Why(asked) => {
                let value = self.value(asked)?;
                if matches!(value, Value::Bag(_) | Value::Family(..) | Value::Member(Kind::Rule | Kind::Item, _))
                    && !value.is_unlisted()
                {
                    let error = Diagnostic::error("kdp::wrong_type", "`why` asks about one combination");
                    let help =
                        "for a slice, add `rule r: SLICE` and solve again; `show` gives the load of a rule or an item";
                    return Err(self
                        .machine
                        .fault(asked.span, |_| error.label(asked.span, "not a combination").help(help)));
                }
                Command::Why(CombinationId(self.machine.member_of(Kind::Combination, &value, asked.span)?))
            }
            Statement::WhatIf(kind @ WhatIf::Require, elements) => Command::Require(self.listed(*kind, elements)?),
            Statement::WhatIf(kind @ WhatIf::Forbid, elements) => Command::Forbid(self.listed(*kind, elements)?),
            Statement::WhatIf(kind @ WhatIf::Release, elements) => Command::Release(self.listed(*kind, elements)?),
            Statement::Print(printed) => self.output(printed, None)?,
            Statement::Show { subject, axes } => self.output(subject, Some(axes))?,
        };
        self.machine.warn_of_late_combinations();
        self.steps.push((Step::new(command, Some(span), &self.machine.model.problem), self.declared_extent()));
        Ok(())
    }

    fn value(&mut self, expression: &Expression) -> Evaluated {
        let mut compiler = self.compiler();
        let code = compiler.expression(expression);
        compiler.finish(code).and_then(|code| self.machine.evaluate(&code))
    }

    fn positive(&mut self, expression: &Expression) -> Evaluated<i64> {
        self.value(expression).and_then(|value| self.machine.whole(&value, 1..=i64::MAX, expression.span))
    }

    pub(crate) fn refuse_if_taken(&mut self, name: &Word) -> Evaluated<()> {
        let first = self.scope.values.get(&name.text).map(|global| global.span);
        if first.is_none() && self.scope.imported(&self.machine, &name.text).is_none() {
            return Ok(());
        }
        Err(self.machine.fault(name.span, |_| declared_twice(name, first)))
    }

    fn define(&mut self, name: &Word, expression: &Expression) -> Evaluated<()> {
        if self.gives_way(name) {
            return Ok(());
        }
        self.refuse_if_taken(name)?;
        let setting = self
            .settings
            .iter()
            .rposition(|setting| setting.0.text == name.text)
            .map(|place| self.settings.remove(place));
        self.settings.retain(|setting| setting.0.text != name.text);
        let value = self.value(setting.as_ref().map_or(expression, |setting| &setting.1))?;
        let symbol = self.scope.add_symbol(name, SymbolKind::Value, self.machine.statement);
        if let Some(symbol) = self.scope.symbol(symbol) {
            symbol.detail = Some(self.machine.show_briefly(&value));
            let sample = if let Value::List(list) = &value { list.elements.first() } else { Some(&value) };
            if let Some(Value::Row(row)) = sample {
                symbol.columns = row.columns.names.iter().take(1000).cloned().collect();
            }
        }
        self.scope.values.insert(name.text.clone(), Global { meaning: Some(value), span: name.span, symbol });
        Ok(())
    }

    fn function(&mut self, name: &Word, parameters: &[Word], body: &Expression) -> Evaluated<()> {
        if let Some(first) = self.scope.functions.get(&name.text) {
            return Err(self.machine.fault(name.span, |_| declared_twice(name, Some(first.span))));
        }
        let mut seen = rustc_hash::FxHashMap::default();
        if let Some((twin, first)) =
            parameters.iter().find_map(|word| Some((word, seen.insert(&word.text, word.span)?)))
        {
            return Err(self.machine.fault(twin.span, |_| declared_twice(twin, Some(first))));
        }
        let (place, symbol) =
            (self.machine.functions.len(), self.scope.add_symbol(name, SymbolKind::Function, self.machine.statement));
        let head = || {
            format!("fn {}({})", name.text, parameters.iter().map(|word| &*word.text).collect::<Vec<_>>().join(", "))
        };
        self.scope.symbol(symbol).into_iter().for_each(|symbol| symbol.detail = Some(head()));
        self.scope
            .functions
            .insert(name.text.clone(), Global { meaning: Some((place, parameters.len())), span: name.span, symbol });
        self.machine.functions.push(None);
        let mut compiler = self.compiler();
        compiler.allows_implication = true;
        let function = Function {
            parameters: parameters.iter().map(|word| compiler.local(word)).collect(),
            body: compiler.expression(body),
            uses_taken: compiler.uses_taken,
        };
        self.machine.functions[place] = Some(Rc::new(compiler.finish(function)?));
        Ok(())
    }

    /// The place of a candidate or of some weights.
    fn named(&mut self, kind: Kind, head: &Head) -> Evaluated<usize> {
        let mut compiler = self.compiler();
        let mut operation = compiler.name(&head.name)?;
        if let Some(index) = &head.index {
            operation =
                Operation::Index(Box::new(Code { operation, span: head.name.span }), compiler.entries(index, false));
        }
        let value =
            compiler.finish(Code { operation, span: head.span }).and_then(|code| self.machine.evaluate(&code))?;
        self.machine.member_of(kind, &value, head.span).map(|id| id as usize)
    }

    fn weighting(&mut self, head: &Head) -> Evaluated<Weighting> {
        let name = &head.name;
        match (name.text.as_str(), closest(&name.text, ["best", "stepwise"])) {
            ("best", _) if head.index.is_none() => Ok(Weighting::Best),
            ("stepwise", _) if head.index.is_none() => Ok(Weighting::Stepwise),
            (_, Some(near)) if !self.scope.values.contains_key(&name.text) => Err(self.scope.report_unknown(
                &mut self.machine,
                (&name.text, name.span),
                "name",
                Some(near.to_owned()),
                None,
            )),
            _ => self.named(Kind::Weights, head).map(Weighting::Own),
        }
    }

    /// The combinations in a `require`, `forbid` or `release`. A family stands for all its members.
    fn listed(&mut self, kind: WhatIf, elements: &[Element]) -> Evaluated<Vec<CombinationId>> {
        let mut compiler = self.compiler();
        let code =
            Code { operation: Operation::Bag(compiler.entries(elements, false)), span: compiler.machine.statement };
        let (code, mut listed) = (compiler.finish(code)?, std::collections::BTreeSet::new());
        self.machine.pour(&code, &Number::ONE, &mut |machine, value, amount, span| {
            if !amount.is_one() {
                return Err(machine.error(span, "kdp::wrong_type", "this command takes combinations without amounts"));
            }
            if value.is_unlisted() {
                return machine.demanded_whole(kind, value, span).map(|all| listed.extend(all));
            }
            let mut list = |machine: &mut crate::lower::evaluator::machine::Machine, member: Value| {
                machine.member_of(Kind::Combination, &member, span).map(|id| _ = listed.insert(id))
            };
            if matches!(value, Value::Family(..)) {
                machine.each(value, span, list)
            } else {
                list(machine, value.clone())
            }
        })?;
        Ok(listed.into_iter().map(CombinationId).collect())
    }
}

pub(super) fn declared_twice(name: &Word, first: Option<Span>) -> Diagnostic {
    let error = Diagnostic::error("kdp::duplicate", format!("`{}` is declared twice", name.text))
        .label(name.span, "again here");
    first.into_iter().fold(error, |error, first| error.label(first, "first here")).help("give one of them another name")
}
