//! Bags: members with amounts that add up.

use std::rc::Rc;

use super::code::{Code, Operation};
use super::machine::{Evaluated, Machine};
use crate::lower::values::keys::Keys;
use crate::lower::values::members::{Kind, Role};
use crate::lower::values::unknown::{Form, Total};
use crate::lower::values::value::{Map, Value};
use crate::problem::Number;
use crate::source::{Limit, Span};
use crate::syntax::tree::Operator;

/// Takes each member of a bag with its amount, and the place that it came from. A member may come many times.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&mut Machine, &Value, &Number, Span) -> Evaluated<()>;

impl Value {
    pub(crate) fn is_bag_like(&self) -> bool {
        match self {
            Self::Member(kind, _) => !matches!(kind, Kind::Weights | Kind::Rule),
            other => matches!(other, Self::Bag(_)),
        }
    }
}

#[derive(Default)]
pub(crate) struct Tally {
    index: Keys,
    members: Vec<Value>,
    amounts: Vec<Number>,
}

impl Tally {
    pub(crate) fn add(&mut self, machine: &mut Machine, member: &Value, amount: &Number, span: Span) -> Evaluated<()> {
        machine.spend(8, span)?;
        match machine.with_tokens(member, span, |tokens| self.index.insert(tokens))? {
            (place, false) => self.amounts[place] = machine.checked(&self.amounts[place] + amount, span)?,
            (_, true) => {
                self.members.push(member.clone());
                self.amounts.push(amount.clone());
            }
        }
        machine.check(Limit::Length, self.members.len() as u64, span)
    }

    pub(crate) fn finish(self, machine: &mut Machine, span: Span) -> Evaluated {
        let (mut index, mut members, mut amounts) = (Keys::default(), Vec::new(), Vec::new());
        for (place, (member, amount)) in
            self.members.into_iter().zip(self.amounts).enumerate().filter(|entry| !entry.1.1.is_zero())
        {
            index.insert(self.index.tuples.get(place));
            members.push(member);
            amounts.push(Value::Number(amount));
        }
        Ok(Value::Bag(Rc::new(Map { keys: machine.list(members, span)?, values: machine.list(amounts, span)?, index })))
    }
}

impl Code {
    /// Whether its form shows that it is a bag or a member, so that it can be poured without being built.
    fn is_plainly_bag(&self) -> bool {
        match &self.operation {
            Operation::Bag(_)
            | Operation::Slice(..)
            | Operation::Member(Kind::Item | Kind::Combination | Kind::Tally, ..) => true,
            Operation::Constant(value) => value.is_bag_like(),
            _ => false,
        }
    }
}

impl Machine {
    pub(crate) fn bag(&mut self, code: &Code) -> Evaluated {
        let mut tally = Tally::default();
        self.pour(code, &Number::ONE, &mut |this, member, amount, span| tally.add(this, member, amount, span))?;
        tally.finish(self, code.span)
    }

    pub(crate) fn combine_bags(&mut self, terms: &[(&Value, Number)], span: Span) -> Evaluated {
        let mut tally = Tally::default();
        for (bag, factor) in terms {
            self.pour_value(bag, factor, span, &mut |this, member, amount, span| {
                tally.add(this, member, amount, span)
            })?;
        }
        tally.finish(self, span)
    }

    /// Sends the members of `factor` times a bag to a sink. The usual forms stream, and build no bag.
    pub(crate) fn pour(&mut self, code: &Code, factor: &Number, sink: Sink<'_>) -> Evaluated<()> {
        self.steps += 1;
        match &code.operation {
            Operation::Member(kind @ (Kind::Item | Kind::Combination | Kind::Tally), family, entries) => {
                let id = self.member(*kind, *family, entries, code.span)?;
                id.map_or(Ok(()), |id| sink(self, &Value::Member(*kind, id), factor, code.span))
            }
            Operation::Slice(owner, keys) => {
                let (kind, ids) = self.matching(owner, keys, code.span)?;
                ids.into_iter().try_for_each(|id| sink(self, &Value::Member(kind, id), factor, code.span))
            }
            Operation::Constant(member @ Value::Member(Kind::Item | Kind::Combination | Kind::Tally, _)) => {
                sink(self, member, factor, code.span)
            }
            Operation::Bag(entries) => entries.iter().try_for_each(|entry| match &entry.clauses[..] {
                [] => self.pour(&entry.value, factor, sink),
                clauses => self.run_loops(clauses, false, &mut |this| this.pour(&entry.value, factor, sink)),
            }),
            Operation::Chain(first, rest)
                if first.is_plainly_bag()
                    && rest.iter().all(|link| link.0 == Operator::Add && link.1.is_plainly_bag()) =>
            {
                self.pour(first, factor, sink)?;
                rest.iter().try_for_each(|link| self.pour(&link.1, factor, sink))
            }
            Operation::Chain(first, rest)
                if let [(Operator::Multiply, bag)] = &rest[..]
                    && bag.is_plainly_bag() =>
            {
                let amount = match self.evaluate(first)? {
                    Value::Number(amount) => amount,
                    other => self.evaluate(bag).and_then(|bag| self.factor((&other, first.span), &bag))?,
                };
                let amount = self.checked(amount * factor, code.span)?;
                self.pour(bag, &amount, sink)
            }
            _ => {
                let value = self.evaluate(code)?;
                self.pour_value(&value, factor, code.span, sink)
            }
        }
    }

    pub(crate) fn pour_value(&mut self, value: &Value, factor: &Number, span: Span, sink: Sink<'_>) -> Evaluated<()> {
        match value {
            Value::Bag(bag) => bag.keys.elements.iter().zip(&bag.values.elements).try_for_each(|(member, amount)| {
                let Value::Number(amount) = amount else { return Ok(()) };
                self.spend(1, span)?;
                let amount = self.checked(amount * factor, span)?;
                sink(self, member, &amount, span)
            }),
            Value::List(_) | Value::Sequence(_) => {
                self.each(value, span, |this, element| this.pour_value(&element, factor, span, sink))
            }
            Value::Unknown(unknown)
                if let Form::Slice(sum) | Form::Total(Total { sum, .. }) = &unknown.form
                    && sum.is_plain()
                    && sum.constant.is_zero() =>
            {
                let mut members = sum.terms.iter().filter_map(|(term, amount)| Some((term.member()?, amount * factor)));
                members.try_for_each(|(member, amount)| sink(self, &member, &amount, span))
            }
            Value::Member(Kind::Candidate, id) => {
                let selection = self.model.candidates[*id as usize].selection.clone();
                selection.iter().try_for_each(|(taken, count)| {
                    if matches!(self.role(taken), Role::Base(_) | Role::Moves) {
                        return Ok(());
                    }
                    sink(self, &Value::Member(Kind::Combination, taken.0), &(factor * Number::from(count)), span)
                })
            }
            _ => sink(self, value, factor, span),
        }
    }
}
