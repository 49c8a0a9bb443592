//! Declarations of items, combinations, candidates and weights. Members stream from their loops into the model.

mod end;
mod labels;
mod plans;

use std::sync::Arc;

pub(super) use end::End;

use super::rules::Pricing;
use crate::lower::Lowering;
use crate::lower::evaluator::code::{Code, Entry, Loop, Operation};
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::evaluator::scope::Global;
use crate::lower::evaluator::symbols::SymbolKind;
use crate::lower::values::atoms::Token;
use crate::lower::values::keys::Keys;
use crate::lower::values::members::{Family, Kind, Role, Run};
use crate::lower::values::value::Value;
use crate::model::{Candidate, Index, NamedWeights};
use crate::problem::{Counts, ItemId, Limits, Number, Sense};
use crate::rules::WishedItem;
use crate::source::{Diagnostic, Limit, Span};
use crate::syntax::tree::{Clause, Expression, Head, Penalty, Sides, Worth};

/// A loop value with more parts than this is remembered only as the start of its text.
const LARGEST_REMEMBERED: u64 = 40;

/// Evaluates a member's parts, and adds it to the model as the given head's. It adds nothing if it fails.
pub(super) type Add<'a> = &'a mut dyn FnMut(&mut Machine) -> Evaluated<()>;

impl Lowering {
    pub(crate) fn items(
        &mut self,
        heads: &[Head],
        limits: &Sides,
        penalty: Option<&Penalty>,
        clauses: &[Clause],
    ) -> Evaluated<()> {
        let mut compiler = self.compiler();
        let loops = compiler.clauses(clauses);
        let indices: Vec<_> = heads.iter().map(|head| compiler.index(head)).collect();
        let pricing = penalty.map(|penalty| Pricing::compile(&mut compiler, penalty));
        let is_exact = limits.is_exact;
        let limits = [&limits.lower, &limits.upper].map(|limit| limit.as_ref().map(|limit| compiler.expression(limit)));
        let [lower, upper] = compiler.finish(limits)?;
        for (head, index) in heads.iter().zip(indices) {
            let outcome = self.declare(Kind::Item, head, index.as_deref(), &loops, &mut |machine| {
                let mut side = |code: &Option<Code>| code.as_ref().map(|code| machine.number(code)).transpose();
                let limits = match (side(&lower)?, side(&upper)?) {
                    (None, None) => Limits::exactly(Number::ONE),
                    (Some(amount), None) if is_exact => Limits::exactly(amount),
                    (lower, upper) => Limits { lower, upper },
                };
                machine.check(Limit::Items, machine.model.problem.item_count() as u64 + 1, head.span)?;
                let prices = pricing.as_ref().map(|pricing| pricing.evaluate(machine)).transpose()?;
                let item = machine.model.problem.add_item(limits);
                machine.stated.wished_items.extend(prices.map(|prices| WishedItem { item, prices }));
                Ok(())
            });
            // A name that is taken does not spoil the others of its statement.
            outcome.or_else(|halt| {
                if halt == Halt::Failed && head.index.is_none() && lower.is_none() && upper.is_none() {
                    Ok(())
                } else {
                    Err(halt)
                }
            })?;
        }
        Ok(())
    }

    pub(crate) fn combinations(
        &mut self,
        head: &Head,
        bag: Option<&Expression>,
        worth: Option<&Worth>,
        counts: &[Option<Expression>; 2],
        clauses: &[Clause],
    ) -> Evaluated<()> {
        if let Some(worth) = worth {
            self.keep_to_one_sense(worth.sense, worth.word);
        }
        self.scope.prefers_items = true;
        let mut compiler = self.compiler();
        let loops = compiler.clauses(clauses);
        let index = compiler.index(head);
        let bag =
            bag.map_or(Code { operation: Operation::Bag(Vec::new()), span: head.span }, |bag| compiler.expression(bag));
        let worth = worth.map(|worth| compiler.expression(&worth.amount));
        let counts = counts.each_ref().map(|end| end.as_ref().map(|end| End::compile(&mut compiler, end)));
        let [least, most] = compiler.finish(counts)?;
        let mut entries = Vec::new();
        self.declare(Kind::Combination, head, index.as_deref(), &loops, &mut |machine| {
            entries.clear();
            machine.pour(&bag, &Number::ONE, &mut |machine, member, amount, span| {
                entries.push((ItemId(machine.member_of(Kind::Item, member, span)?), amount.clone()));
                machine.check(Limit::Length, entries.len() as u64, span)
            })?;
            let value = worth.as_ref().map_or(Ok(Number::ZERO), |worth| machine.number(worth))?;
            let least =
                least.as_ref().map_or(Ok(0), |end| end.evaluate(machine, -Counts::LARGEST, -Counts::ENDLESS))?;
            let lowest = least.max(-Counts::LARGEST);
            let most = most.as_ref().map_or(Ok(1), |end| end.evaluate(machine, lowest, Counts::ENDLESS))?;
            let counts = Counts { least, most };
            let problem = &machine.model.problem;
            let sizes = (problem.combination_count() + 1, problem.entry_count() + entries.len());
            machine.check(Limit::Combinations, sizes.0 as u64, head.span)?;
            machine.check(Limit::Entries, sizes.1 as u64, head.span)?;
            machine.model.problem.add_combination(&mut entries, value, counts);
            Ok(())
        })
    }

    pub(super) fn keep_to_one_sense(&mut self, wanted: Sense, word: Span) {
        let (sense, has_imported) = (&mut self.machine.model.problem.sense, self.machine.model.combinations.len() > 0);
        if self.sense_word.is_none() && !has_imported {
            (*sense, self.sense_word) = (wanted, Some(word));
        } else if *sense != wanted && !std::mem::replace(&mut self.has_mixed_senses, true) {
            let (other, own) = (sense.word(), wanted.word());
            let error = Diagnostic::error("kdp::mixed_sense", "a model has values or costs, but this one has both")
                .label(word, format!("a {own} here"))
                .help(format!("write this {own} as a negative {other}"));
            let error =
                self.sense_word.into_iter().fold(error, |error, first| error.label(first, format!("a {other} here")));
            self.machine.fault(word, |_| error);
        }
    }

    /// A candidate, or else some weights.
    pub(crate) fn proposal(&mut self, kind: Kind, head: &Head, body: &Expression, clauses: &[Clause]) -> Evaluated<()> {
        self.scope.prefers_items = kind == Kind::Weights;
        let mut compiler = self.compiler();
        let loops = compiler.clauses(clauses);
        let index = compiler.index(head);
        let code = compiler.expression(body);
        let (code, first) = (compiler.finish(code)?, self.machine.members[kind as usize].end);
        if kind == Kind::Weights && ["best", "stepwise"].contains(&head.name.text.as_str()) {
            return Err(self.machine.error(
                head.name.span,
                "kdp::duplicate",
                format!("`using {}` has a meaning already", head.name.text),
            ));
        }
        let (name, span) = (crate::model::Name::plain(""), head.span);
        let outcome = self.declare(kind, head, index.as_deref(), &loops, &mut |machine| {
            let name = name.clone();
            if kind == Kind::Candidate {
                let selection = machine.selection(&code)?;
                machine.model.candidates.push(Candidate { name, selection, span, body: code.span });
            } else {
                let weights = machine.weights(&code)?;
                machine.model.weights.push(NamedWeights { name, weights });
            }
            machine.check(Limit::Length, 10 * machine.members[kind as usize].end as u64, span)
        });
        for id in first..self.machine.members[kind as usize].end {
            let (name, model) = (self.machine.name_of(kind, id as u32), &mut self.machine.model);
            *if kind == Kind::Candidate { &mut model.candidates[id].name } else { &mut model.weights[id].name } = name;
        }
        outcome
    }

    /// Runs the loops of one head, and names what `add` adds.
    pub(super) fn declare(
        &mut self,
        kind: Kind,
        head: &Head,
        index: Option<&[Entry]>,
        loops: &[Loop],
        add: Add<'_>,
    ) -> Evaluated<()> {
        let first = self.machine.members[kind as usize].end;
        let family = self.claim(kind, head, loops)?;
        let machine = &mut self.machine;
        family.map_or(Ok(()), |family| machine.label(kind, family, head))?;
        let members = Arc::make_mut(&mut machine.members[kind as usize]);
        let (name, first_loop) = (head.name.text.clone(), members.loops.len());
        let place = family.map(|family| (family, members.families[family].ids.len()));
        members.runs.push(Run {
            first,
            name,
            span: head.span,
            family: place,
            variables: Loop::variables(loops),
            first_loop,
            role: Role::Listed,
            title: None,
        });
        machine.unlisted.is_adding = matches!(kind, Kind::Combination | Kind::Unlisted);
        machine.refuse_known_excess(kind, loops, head.span)?;
        let outcome = machine.run_loops(loops, true, &mut |machine| match (family, index) {
            (Some(family), Some(index)) => {
                machine.tokens.clear();
                machine.add_member(kind, (family, index), head.span, add)
            }
            _ => add(machine).map(|()| Arc::make_mut(&mut machine.members[kind as usize]).end += 1),
        });
        let outcome =
            outcome.and_then(|()| place.map_or(Ok(()), |place| machine.index_members(kind, place, head.span)));
        let end = machine.members[kind as usize].end;
        if let Some(global) = self.scope.values.get_mut(&head.name.text) {
            let whole = family.map(|family| Value::Family(kind, family as u32));
            global.meaning = whole.or((end > first).then_some(Value::Member(kind, first as u32)));
            let symbol = global.symbol;
            self.scope.symbol(symbol).into_iter().for_each(|symbol| symbol.members.push((head.name.span, first..end)));
        }
        if family.is_none() && end == first && outcome.is_ok() && !machine.has_faults() {
            // Its `if` left it out, so the name is free again.
            self.scope.values.pop();
        }
        outcome
    }

    /// Takes a head's name. Returns its family, which an earlier statement may have started.
    fn claim(&mut self, kind: Kind, head: &Head, loops: &[Loop]) -> Evaluated<Option<usize>> {
        let name = &head.name;
        if head.index.is_none() && loops.iter().any(|clause| matches!(clause, Loop::For(..))) {
            let error = Diagnostic::error(
                "kdp::duplicate",
                format!("each member of the family `{}` needs an index of its own", name.text),
            );
            return Err(self.machine.fault(name.span, |_| {
                error.label(name.span, "no index").help(format!("write `{}[…]`, with the loop's variables", name.text))
            }));
        }
        match self.scope.values.get(&name.text).map(|global| (&global.meaning, global.symbol)) {
            Some((&Some(Value::Family(own, family)), symbol)) if own == kind && head.index.is_some() => {
                self.scope.refer(symbol, name.span);
                return Ok(Some(family as usize));
            }
            Some((None, _)) if head.index.is_some() => return Err(Halt::Failed),
            _ => self.refuse_if_taken(name)?,
        }
        let symbol_kind = [
            SymbolKind::Item,
            SymbolKind::Combination,
            SymbolKind::Candidate,
            SymbolKind::Weights,
            SymbolKind::Rule,
            SymbolKind::Tally,
            SymbolKind::Unlisted,
        ][kind as usize];
        let symbol = self.scope.add_symbol(name, symbol_kind, self.machine.statement);
        self.scope.symbol(symbol).into_iter().for_each(|symbol| symbol.is_family = head.index.is_some());
        self.scope.values.insert(name.text.clone(), Global { meaning: None, span: name.span, symbol });
        Ok(head.index.as_ref().map(|_| {
            let families = &mut Arc::make_mut(&mut self.machine.members[kind as usize]).families;
            families.push(Family {
                name: name.text.clone(),
                span: head.span,
                keys: Keys::default(),
                labels: Vec::new(),
                ids: Vec::new(),
            });
            families.len() - 1
        }))
    }
}

impl Machine {
    /// Refuses loops whose number of rounds is known, and too large, before they start.
    pub(super) fn refuse_known_excess(&mut self, kind: Kind, loops: &[Loop], span: Span) -> Evaluated<()> {
        let mut rounds = 1u64;
        for clause in loops {
            match clause {
                Loop::For(_, source) if source.is_cheap_constant() => {
                    let length = self.evaluate(source).and_then(|value| self.length_from(&value, source.span))?;
                    rounds = rounds.saturating_mul(length);
                }
                Loop::With(..) => {}
                _ => return Ok(()),
            }
        }
        self.check(
            if matches!(kind, Kind::Item | Kind::Rule | Kind::Tally) { Limit::Items } else { Limit::Combinations },
            rounds,
            span,
        )
    }

    fn length_from(&mut self, value: &Value, span: Span) -> Evaluated<u64> {
        if matches!(value, Value::Text(_)) { Ok(1) } else { self.length(value, span) }
    }

    #[inline]
    fn add_member(
        &mut self,
        kind: Kind,
        (family, index): (usize, &[Entry]),
        span: Span,
        add: Add<'_>,
    ) -> Evaluated<()> {
        self.push_index(index)?;
        if self.tokens.iter().any(|token| token.is_row()) {
            let error = Diagnostic::error("kdp::wrong_type", "a whole row cannot be an index")
                .label(span, "this index holds a row");
            return Err(self.fault(span, |_| error.help("use a column that tells the rows apart, such as `row.name`")));
        }
        let length = self.tokens.len();
        self.push_loop_values(span)?;
        add(self)?;
        let (key, loop_values): (&[Token], _) = self.tokens.split_at(length);
        let members = Arc::make_mut(&mut self.members[kind as usize]);
        members.families[family].keys.tuples.push(key);
        members.families[family].ids.push(members.end as u32);
        members.loops.push(loop_values);
        members.end += 1;
        Ok(())
    }

    /// Appends the tokens from which a member's origin is told.
    #[inline]
    pub(super) fn push_loop_values(&mut self, span: Span) -> Evaluated<()> {
        for place in 0..self.locals.len() {
            match &self.locals[place].1 {
                Value::List(list)
                    if list.weight <= LARGEST_REMEMBERED
                        && list.elements.iter().all(|element| element.token().is_some()) =>
                {
                    self.tokens.push(Token::list(list.elements.len()));
                    self.tokens.extend(list.elements.iter().filter_map(Value::token));
                    continue;
                }
                single if let Some(token) = single.token() => {
                    self.tokens.push(token);
                    continue;
                }
                _ => {}
            }
            let value = self.locals[place].1.clone();
            if value.extent().0 <= LARGEST_REMEMBERED && !matches!(value, Value::Map(_) | Value::Bag(_)) {
                self.push_tokens(&value, span)?;
            } else {
                let shown = Index::Other(self.show_briefly(&value));
                let token = Arc::make_mut(&mut self.atoms).other(shown);
                self.tokens.push(token);
            }
        }
        Ok(())
    }

    /// Makes the members that a statement added findable. Doing all at once overlaps their cache misses.
    fn index_members(&mut self, kind: Kind, (family, first): (usize, usize), span: Span) -> Evaluated<()> {
        let end = self.members[kind as usize].families[family].ids.len();
        for start in (first..end).step_by(1 << 16) {
            self.spend((end - start).min(1 << 16) as u64, span)?;
            let own = &mut Arc::make_mut(&mut self.members[kind as usize]).families[family];
            let mut repeats = Vec::new();
            for later in own.keys.index(start..end.min(start + (1 << 16))) {
                let earlier = own.keys.find(own.keys.tuples.get(later)).unwrap_or(later);
                let spelling = |place| self.atoms.read_all(own.keys.tuples.get(place), &mut Vec::new());
                // `x[1]` and `x["1"]` are two members where a family has both.
                if own.keys.tuples.get(earlier) == own.keys.tuples.get(later) || spelling(earlier) == spelling(later) {
                    repeats.push([own.ids[earlier], own.ids[later]]);
                } else {
                    own.keys.admit_twin(later);
                }
            }
            for [earlier, later] in repeats {
                let halt = self.fault(span, |this| {
                    let origin = |id: u32| this.members[kind as usize].origin(id as usize, &this.atoms);
                    let error =
                        Diagnostic::error("kdp::duplicate", format!("{} is declared twice", this.name_of(kind, later)));
                    origin(earlier)
                        .annotate(origin(later).annotate(error, "again"), "first")
                        .help("each member of a family needs an index of its own")
                });
                if halt == Halt::Aborted {
                    return Err(halt);
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn member_of(&mut self, kind: Kind, value: &Value, span: Span) -> Evaluated<u32> {
        match value {
            Value::Member(own, id) if *own == kind => Ok(*id),
            _ => Err(self.wrong_type(span, kind.with_article(), value)),
        }
    }

    fn weights(&mut self, code: &Code) -> Evaluated<Vec<(ItemId, Number)>> {
        let map = match self.evaluate(code)? {
            Value::Map(map) => map,
            Value::Bag(empty) if empty.keys.elements.is_empty() => empty,
            wrong => return Err(self.wrong_type(code.span, "a map from items to weights, such as `{a: 2}`", &wrong)),
        };
        let pair = |(item, weight): (&Value, &Value)| match weight {
            Value::Number(weight) => Ok((ItemId(self.member_of(Kind::Item, item, code.span)?), weight.clone())),
            wrong => Err(self.wrong_type(code.span, "a number as each weight", wrong)),
        };
        map.keys.elements.iter().zip(&map.values.elements).map(pair).collect()
    }
}
