//! Walks compiled expressions.

use std::rc::Rc;

use super::code::{Code, Entry, Loop, Operation};
use super::machine::{Evaluated, Halt, Machine};
use crate::lower::values::keys::Keys;
use crate::lower::values::texts::Text;
use crate::lower::values::unknown::Form;
use crate::lower::values::value::{List, Map, Value};
use crate::problem::Number;
use crate::source::{DEEP_STACK, Limit, Span};

/// What a loop does with each assignment of its variables.
pub(crate) type Body<'a> = &'a mut dyn FnMut(&mut Machine) -> Evaluated<()>;

impl Machine {
    #[inline(always)]
    pub(crate) fn evaluate(&mut self, code: &Code) -> Evaluated {
        match &code.operation {
            Operation::Constant(value) => Ok(value.clone()),
            Operation::Local(slot) => Ok(self.locals[self.base + slot].1.clone()),
            Operation::Field(owner, field) => self.field(owner, field),
            _ => self.evaluate_compound(code),
        }
    }

    fn evaluate_compound(&mut self, code: &Code) -> Evaluated {
        self.steps += 2;
        match &code.operation {
            Operation::Constant(_) | Operation::Local(_) | Operation::Field(..) => self.evaluate(code),
            Operation::Negate(operand) if self.has_unknowns => self.negate_unknown(operand),
            Operation::Not(operand) if self.has_unknowns => self.not_unknown(operand),
            Operation::Chain(first, rest) if self.has_unknowns => self.chain_of_unknowns(first, rest),
            Operation::If(parts) if self.has_unknowns => self.choose_unknown(parts, code.span),
            Operation::Implication(parts) => self.imply(parts, code.span),
            Operation::Slice(owner, keys) => self.slice(owner, keys, code.span),
            Operation::Negate(operand) => {
                self.evaluate(operand).and_then(|value| self.negate_value(value, operand.span))
            }
            Operation::Not(operand) => Ok(Value::Boolean(!self.truth(operand)?)),
            Operation::Chain(first, rest) => self.chain(first, rest),
            Operation::If(parts) => {
                let branch = if self.truth(&parts[0])? { &parts[1] } else { &parts[2] };
                self.evaluate(branch)
            }
            Operation::Member(kind, family, entries) => self
                .member(*kind, *family, entries, code.span)
                .and_then(|id| self.member_or_nothing(*kind, id, code.span)),
            Operation::Index(owner, entries) => self.index(owner, entries, code.span),
            Operation::Call(function, entries) => self.call(*function, entries, code.span),
            Operation::Builtin(builtin, entries) => (builtin.run)(self, entries, code.span),
            Operation::List(entries) => self.collect(entries, code.span).map(Value::List),
            Operation::Bag(_) => self.bag(code),
            Operation::Map(entries) => self.map(entries, code.span),
        }
    }

    /// The value of a constant, a local, or a known column of a local row, where it lies.
    ///
    /// Moving values about is most of the cost of a tight loop. So the usual cases read theirs in place, and leave all
    /// else, faults included, to [`Self::evaluate`].
    #[inline(always)]
    pub(crate) fn peek<'a>(&'a self, code: &'a Code) -> Option<&'a Value> {
        match &code.operation {
            Operation::Constant(value) => Some(value),
            Operation::Local(slot) => Some(&self.locals[self.base + slot].1),
            Operation::Field(owner, field) => {
                let Operation::Local(slot) = owner.operation else { return None };
                let (Value::Row(row), (columns, column)) = (&self.locals[self.base + slot].1, field.known.get()) else {
                    return None;
                };
                (row.columns.serial == columns && row.flaws.is_empty()).then(|| &row.cells.elements[column])
            }
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn truth(&mut self, code: &Code) -> Evaluated<bool> {
        if let Operation::Chain(first, rest) = &code.operation
            && let [(operator, second)] = &rest[..]
            && let (Some(left), Some(right)) = (self.peek(first), self.peek(second))
            && let Some(truth) = super::operators::holds_plainly(*operator, left, right)
        {
            self.steps += 2;
            return Ok(truth);
        }
        match self.evaluate(code)? {
            Value::Boolean(truth) => Ok(truth),
            other => Err(self.wrong_type(code.span, "true or false", &other)),
        }
    }

    /// A limit, a value or a cost.
    #[inline]
    pub(crate) fn number(&mut self, code: &Code) -> Evaluated<Number> {
        match self.evaluate(code)? {
            Value::Number(number) => Ok(number),
            other => self.stated((&other, code.span)),
        }
    }

    /// A whole number within a range.
    pub(crate) fn whole(&mut self, value: &Value, range: std::ops::RangeInclusive<i64>, span: Span) -> Evaluated<i64> {
        if let Value::Number(number) = value
            && let Some(whole) = number.to_i64().filter(|whole| range.contains(whole))
        {
            return Ok(whole);
        }
        if let Value::Text(_) = value
            && let Some(amount) = self.amount_of((value, span))?
        {
            return self.whole(&Value::Number(amount.number), range, span);
        }
        let wanted = match (*range.start(), *range.end()) {
            (i64::MIN, i64::MAX) => "a whole number of up to 18 digits".to_owned(),
            (least, i64::MAX) => format!("a whole number from {least} up"),
            (least, most) => format!("a whole number from {least} to {most}"),
        };
        Err(match value {
            Value::Number(_) => self.error(
                span,
                "kdp::out_of_range",
                format!("expected {wanted}, but found {}", self.show_briefly(value)),
            ),
            _ => self.wrong_type(span, &wanted, value),
        })
    }

    /// Runs `body` for each assignment that the clauses allow. With `goes_on`, a fault ends only that assignment.
    pub(crate) fn run_loops(&mut self, clauses: &[Loop], goes_on: bool, body: Body<'_>) -> Evaluated<()> {
        let Some((clause, rest)) = clauses.split_first() else { return body(self) };
        let depth = self.locals.len();
        let mut inside = |this: &mut Self| {
            let outcome = if rest.is_empty() { body(this) } else { this.run_loops(rest, goes_on, body) };
            this.locals.truncate(depth);
            outcome
        };
        match clause {
            Loop::If(condition) if self.passes(condition)? => inside(self),
            Loop::If(_) => Ok(()),
            Loop::With(name, code) => {
                let value = self.evaluate(code)?;
                self.locals.push((*name, value));
                inside(self)
            }
            Loop::For(names, code) if let ([name], Some(Value::List(list))) = (&names[..], self.peek(code)) => {
                let list = Rc::clone(list);
                self.spend(2 + list.elements.len().min(16) as u64, code.span)?;
                self.locals.push((*name, Value::Boolean(false)));
                let outcome = list.elements.iter().enumerate().try_for_each(|(place, element)| {
                    if place >= 16 {
                        self.spend(1, code.span)?;
                    }
                    self.locals[depth].1.assign(element);
                    let outcome = if rest.is_empty() { body(self) } else { self.run_loops(rest, goes_on, body) };
                    if goes_on && outcome == Err(Halt::Failed) { Ok(()) } else { outcome }
                });
                self.locals.truncate(depth);
                outcome
            }
            Loop::For(names, code) => {
                let source = self.evaluate(code)?;
                self.each(&source, code.span, |this, element| {
                    let outcome = this.bind(names, element, code.span).and_then(|()| inside(this));
                    if goes_on && outcome == Err(Halt::Failed) { Ok(()) } else { outcome }
                })
            }
        }
    }

    #[inline(always)]
    fn bind(&mut self, names: &[Text], element: Value, span: Span) -> Evaluated<()> {
        if let [name] = names {
            self.locals.push((*name, element));
            return Ok(());
        }
        match &element {
            Value::List(list) if list.elements.len() == names.len() => {
                self.locals.extend(names.iter().copied().zip(list.elements.iter().cloned()));
                Ok(())
            }
            _ => Err(self.wrong_type(span, &format!("each element to be a list of {}", names.len()), &element)),
        }
    }

    /// Visits the elements of a list, the keys of a map or row, or the members of a bag or family.
    #[inline]
    pub(crate) fn each(
        &mut self,
        source: &Value,
        span: Span,
        mut visit: impl FnMut(&mut Self, Value) -> Evaluated<()>,
    ) -> Evaluated<()> {
        let converted;
        let list = match source {
            Value::Sequence(sequence) => {
                return sequence.each(|element, steps| self.spend(steps, span).and_then(|()| visit(self, element)));
            }
            Value::List(list) => list,
            _ => {
                converted = self.list_from(source, span)?;
                &converted
            }
        };
        list.elements.iter().try_for_each(|element| self.spend(1, span).and_then(|()| visit(self, element.clone())))
    }

    /// What [`Self::each`] would visit.
    pub(crate) fn list_from(&mut self, source: &Value, span: Span) -> Evaluated<Rc<List>> {
        let mut elements = Vec::new();
        match source {
            Value::List(list) => return Ok(Rc::clone(list)),
            _ if source.is_unlisted() => return Err(self.not_listed(source, span)),
            Value::Map(map) | Value::Bag(map) => return Ok(Rc::clone(&map.keys)),
            Value::Row(row) => elements.extend(row.columns.keys.iter().copied().map(Value::Text)),
            Value::Family(kind, family) => {
                elements.extend(
                    self.members[*kind as usize].families[*family as usize]
                        .ids
                        .iter()
                        .map(|id| Value::Member(*kind, *id)),
                );
            }
            Value::Unknown(unknown) if let Form::Slice(sum) = &unknown.form => {
                elements.extend(sum.terms.iter().filter_map(|term| term.0.member()));
            }
            Value::Sequence(sequence) => {
                self.check(Limit::Length, sequence.length, span)?;
                self.check_held(sequence.length, span)?;
                sequence.each(|element, steps| self.spend(steps, span).map(|()| elements.push(element)))?;
            }
            _ => return Err(self.wrong_type(span, "a list", source)),
        }
        self.list(elements, span)
    }

    /// Runs `body` once for each value that an entry stands for, with its clauses' variables set.
    #[inline]
    pub(crate) fn for_entry(
        &mut self,
        entry: &Entry,
        mut body: impl FnMut(&mut Self) -> Evaluated<()>,
    ) -> Evaluated<()> {
        if entry.clauses.is_empty() { body(self) } else { self.run_loops(&entry.clauses, false, &mut body) }
    }

    /// Visits the values that an entry stands for.
    #[inline]
    pub(crate) fn each_of_entry(
        &mut self,
        entry: &Entry,
        mut visit: impl FnMut(&mut Self, Value) -> Evaluated<()>,
    ) -> Evaluated<()> {
        self.for_entry(entry, |this| this.evaluate(&entry.value).and_then(|value| visit(this, value)))
    }

    pub(crate) fn collect(&mut self, entries: &[Entry], span: Span) -> Evaluated<Rc<List>> {
        let mut elements = Vec::new();
        for entry in entries {
            self.each_of_entry(entry, |this, value| {
                elements.push(value);
                if elements.len() % 65_536 == 0 {
                    this.check(Limit::Length, elements.len() as u64, span)?;
                    this.check_held(elements.len() as u64, span)?;
                }
                Ok(())
            })?;
        }
        self.list(elements, span)
    }

    /// A function's argument. A generator is one argument, a list.
    #[inline]
    pub(crate) fn argument(&mut self, entry: &Entry) -> Evaluated {
        if entry.clauses.is_empty() {
            self.evaluate(&entry.value)
        } else {
            self.collect(std::slice::from_ref(entry), entry.value.span).map(Value::List)
        }
    }

    fn call(&mut self, function: usize, entries: &[Entry], span: Span) -> Evaluated {
        let function = self.functions[function].clone().ok_or(Halt::Failed)?;
        // The stack is deep enough for the limit unless each level is also deeply nested.
        let has_stack = self.stack_start.abs_diff((&raw const span).addr()) < DEEP_STACK / 4 * 3;
        self.check(Limit::Recursion, if has_stack { self.calls + 1 } else { u64::MAX }, span)?;
        self.spend(4, span)?;
        let start = self.arguments.len();
        let evaluated =
            entries.iter().try_for_each(|entry| self.argument(entry).map(|argument| self.arguments.push(argument)));
        let (outer, base) = (self.base, self.locals.len());
        self.locals.extend(function.parameters.iter().copied().zip(self.arguments.drain(start..)));
        (self.base, self.calls) = (base, self.calls + 1);
        let outcome = evaluated.and_then(|()| self.evaluate(&function.body));
        self.locals.truncate(base);
        (self.base, self.calls) = (outer, self.calls - 1);
        outcome
    }

    fn map(&mut self, entries: &[Entry], span: Span) -> Evaluated {
        let (mut keys, mut values, mut index) = (Vec::new(), Vec::new(), Keys::default());
        for (entry, code) in entries.iter().filter_map(|entry| Some((entry, entry.key.as_ref()?))) {
            self.each_of_entry(entry, |this, value| {
                let key = this.evaluate(code)?;
                if !this.with_tokens(&key, code.span, |tokens| index.insert_as_spelt(tokens).1)? {
                    return Err(this.error(
                        code.span,
                        "kdp::duplicate",
                        format!("this map has the key {} twice", this.show_briefly(&key)),
                    ));
                }
                keys.push(key);
                values.push(value);
                this.spend(8, span)?;
                this.check(Limit::Length, keys.len() as u64, span)
            })?;
        }
        Ok(Value::Map(Rc::new(Map { keys: self.list(keys, span)?, values: self.list(values, span)?, index })))
    }
}
