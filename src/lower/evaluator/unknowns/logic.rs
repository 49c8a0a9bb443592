//! Comparisons of unknowns, and conditions made of them.

use std::rc::Rc;

use crate::lower::evaluator::code::{Code, Operation};
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::sequence::Source;
use crate::lower::values::unknown::{Form, Total};
use crate::lower::values::value::Value;
use crate::problem::Number;
use crate::rules::{Bound, Comparison, Condition, Sum};
use crate::source::{Limit, Span};
use crate::syntax::tree::Operator;
use crate::table::quantity::Quantity;

/// A condition, which the data may have settled.
pub(crate) enum Verdict {
    Known(bool),
    Open(Condition),
}

impl From<Verdict> for Condition {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Known(truth) => Self::known(truth),
            Verdict::Open(condition) => condition,
        }
    }
}

/// The load is the side with the unknowns, or else the left side less the right.
fn comparison(mut left: Sum, operator: Operator, mut right: Sum) -> Comparison {
    let is_turned = left.known().is_some() && right.known().is_none();
    if is_turned {
        std::mem::swap(&mut left, &mut right);
    }
    let (limit, is_strict) =
        (std::mem::take(&mut right.constant), matches!(operator, Operator::Less | Operator::Greater));
    left.add(right.negated());
    let bound = Some(Bound { limit, is_strict });
    match operator {
        Operator::Equal | Operator::Unequal => Comparison { load: left, lower: bound.clone(), upper: bound },
        _ if matches!(operator, Operator::Less | Operator::AtMost) == is_turned => {
            Comparison { load: left, lower: bound, upper: None }
        }
        _ => Comparison { load: left, lower: None, upper: bound },
    }
}

/// `low <= load <= high` is one comparison, and not two.
fn chained(mut links: Vec<Comparison>, shares_load: bool) -> Condition {
    if let [first, second] = &mut links[..]
        && shares_load
        && first.lower.is_some() != second.lower.is_some()
        && first.upper.is_some() != second.upper.is_some()
    {
        first.lower = first.lower.take().or(second.lower.take());
        first.upper = first.upper.take().or(second.upper.take());
        links.pop();
    }
    if links.len() == 1 { Condition::Compare(links.remove(0)) } else { Condition::Chain(links) }
}

impl Machine {
    /// A value as a condition. A sum holds if it is positive.
    pub(crate) fn verdict(&mut self, value: Value, span: Span) -> Evaluated<Verdict> {
        Ok(Verdict::Open(match value {
            Value::Boolean(truth) => return Ok(Verdict::Known(truth)),
            Value::Number(number) => return Ok(Verdict::Known(number.is_positive())),
            Value::Unknown(unknown) => match Rc::unwrap_or_clone(unknown).form {
                Form::Condition(condition) => condition,
                Form::Choice(condition, branches) => self.chosen_condition(condition, *branches, span)?,
                Form::Total(Total { sum, .. }) | Form::Slice(sum) => Condition::is_positive(sum),
            },
            members if members.is_unknown() => Condition::is_positive(self.total(members, span)?.sum),
            other => return Err(self.wrong_type(span, "a condition", &other)),
        }))
    }

    fn verdict_of(&mut self, code: &Code) -> Evaluated<Verdict> {
        self.evaluate(code).and_then(|value| self.verdict(value, code.span))
    }

    pub(super) fn chosen_condition(
        &mut self,
        condition: Condition,
        branches: [Value; 2],
        span: Span,
    ) -> Evaluated<Condition> {
        let [first, second] = branches.map(|branch| self.verdict(branch, span).map(Condition::from));
        let (if_so, if_not) = (vec![condition.clone().negated(), first?], vec![condition, second?]);
        Ok(Condition::All(vec![Condition::Any(if_so), Condition::Any(if_not)]))
    }

    /// The condition of a rule. A comparison keeps its numbers even if they are all known, so that a wish is broken by
    /// the right amount where a sum happens to be empty.
    pub(crate) fn stated_condition(&mut self, code: &Code) -> Evaluated<Condition> {
        let value = match &code.operation {
            Operation::Chain(first, rest) if rest[0].0.is_comparison() => self.compare_unknowns(first, rest, true)?,
            _ => self.evaluate(code)?,
        };
        let is_choice = matches!(code.operation, Operation::If(_));
        self.verdict(value, code.span).map(|own| if is_choice { Condition::All(vec![own.into()]) } else { own.into() })
    }

    pub(in crate::lower::evaluator) fn not_unknown(&mut self, operand: &Code) -> Evaluated {
        match self.verdict_of(operand)? {
            Verdict::Known(truth) => Ok(Value::Boolean(!truth)),
            Verdict::Open(condition) => self.unknown(Form::Condition(condition.negated()), operand.span),
        }
    }

    pub(in crate::lower::evaluator) fn choose_unknown(
        &mut self,
        [premise, first, second]: &[Code; 3],
        span: Span,
    ) -> Evaluated {
        match self.verdict_of(premise)? {
            Verdict::Known(truth) => self.evaluate(if truth { first } else { second }),
            Verdict::Open(condition) => {
                let branches = Box::new([self.evaluate(first)?, self.evaluate(second)?]);
                self.unknown(Form::Choice(condition, branches), span)
            }
        }
    }

    /// An `if` without an `else`.
    pub(in crate::lower::evaluator) fn imply(&mut self, [premise, conclusion]: &[Code; 2], span: Span) -> Evaluated {
        if !self.has_unknowns {
            return Ok(Value::Boolean(!self.truth(premise)? || self.truth(conclusion)?));
        }
        let excuse = match self.verdict_of(premise)? {
            Verdict::Known(false) => return Ok(Value::Boolean(true)),
            premise => Condition::from(premise).negated(),
        };
        match self.evaluate(conclusion)? {
            number @ Value::Number(_) if matches!(conclusion.operation, Operation::Constant(_)) => {
                Err(self.wrong_type(conclusion.span, "a condition, or else an `else`", &number))
            }
            value => {
                let parts = vec![excuse, self.verdict(value, conclusion.span)?.into()];
                self.unknown(Form::Condition(Condition::Any(parts)), span)
            }
        }
    }

    pub(in crate::lower::evaluator) fn chain_of_unknowns(
        &mut self,
        first: &Code,
        rest: &[(Operator, Code)],
    ) -> Evaluated {
        let needs_all = match rest[0].0 {
            kind @ (Operator::And | Operator::Or) => kind == Operator::And,
            kind if kind.is_comparison() => return self.compare_unknowns(first, rest, false),
            _ => return self.arithmetic_of_unknowns(first, rest),
        };
        let mut parts = Vec::new();
        for code in std::iter::once(first).chain(rest.iter().map(|link| &link.1)) {
            match self.verdict_of(code)? {
                Verdict::Known(truth) if truth == needs_all => {}
                Verdict::Known(truth) => return Ok(Value::Boolean(truth)),
                Verdict::Open(condition) => parts.push(condition),
            }
        }
        self.join_conditions(parts, needs_all, first.span)
    }

    pub(crate) fn join_conditions(&mut self, parts: Vec<Condition>, needs_all: bool, span: Span) -> Evaluated {
        if parts.is_empty() {
            return Ok(Value::Boolean(needs_all));
        }
        self.unknown(Form::Condition(if needs_all { Condition::All(parts) } else { Condition::Any(parts) }), span)
    }

    fn compare_unknowns(&mut self, first: &Code, rest: &[(Operator, Code)], keeps_numbers: bool) -> Evaluated {
        let (mut left, mut span) = (self.evaluate(first)?, first.span);
        let (mut links, mut others, mut shares_load) = (Vec::new(), Vec::new(), rest.len() == 2);
        for (place, (operator, code)) in rest.iter().enumerate() {
            let right = self.evaluate(code)?;
            let next = if place + 1 < rest.len() { right.clone() } else { Value::Boolean(false) };
            let own = std::mem::replace(&mut left, next);
            let own_span = std::mem::replace(&mut span, code.span);
            let has_number = [&own, &right].iter().any(|side| matches!(side, Value::Number(_)));
            let (own, right) = if has_number { (own.counted(), right.counted()) } else { (own, right) };
            let is_membership = matches!(operator, Operator::In | Operator::NotIn);
            let is_kept = keeps_numbers && has_number && self.are_amounts([&own, &right]);
            if is_membership && let Some(among) = self.among_numbers((&own, own_span), (&right, span))? {
                others.push(if *operator == Operator::In { among } else { among.negated() });
            } else if !is_membership && (is_kept || own.is_unknown() || right.is_unknown()) {
                let (mut own, right) = (self.total(own, own_span)?, self.total(right, span)?);
                self.share_currency(&mut own.currency, right.currency)?;
                let (outer, middle) = if place == 0 { (&own, &right) } else { (&right, &own) };
                shares_load &= outer.sum.known().is_some() && middle.sum.known().is_none();
                match comparison(own.sum, *operator, right.sum) {
                    equal if *operator == Operator::Unequal => others.push(Condition::Compare(equal).negated()),
                    link => links.push(link),
                }
            } else if !self.holds(*operator, (&own, own_span), (&right, span))? {
                return Ok(Value::Boolean(false));
            }
        }
        let compared = (!links.is_empty()).then(|| chained(links, shares_load));
        match compared {
            Some(compared) if others.is_empty() => self.unknown(Form::Condition(compared), span),
            _ => self.join_conditions(others.into_iter().chain(compared).collect(), true, span),
        }
    }

    fn are_amounts(&self, sides: [&Value; 2]) -> bool {
        sides.iter().all(|side| matches!(self.known_quantity(side), Some(Quantity::Amount(_))))
    }

    /// `load in [0, 5, 10]`, if that is what the two sides are.
    fn among_numbers(
        &mut self,
        (load, place): (&Value, Span),
        (list, span): (&Value, Span),
    ) -> Evaluated<Option<Condition>> {
        let bound = |limit: Number| Some(Bound { limit, is_strict: false });
        let numbers: Option<Vec<[Number; 2]>> = match list {
            _ if !load.is_unknown() => None,
            Value::Sequence(range) if let Source::Range(first) = range.source => {
                let (first, length) = (Number::from(first), Number::from(range.length as i64));
                Some(vec![[first.clone(), first + length - Number::ONE]])
            }
            Value::List(list) => {
                let ends =
                    |own: &Value| if let Value::Number(own) = own { Some([own.clone(), own.clone()]) } else { None };
                list.elements.iter().map(ends).collect()
            }
            _ => None,
        };
        let Some(numbers) = numbers else { return Ok(None) };
        let load = self.total(load.clone(), place)?.sum;
        self.check(Limit::Length, (numbers.len() * load.terms.len()) as u64, span)?;
        let within = |[least, most]: [Number; 2]| {
            Condition::Compare(Comparison { load: load.clone(), lower: bound(least), upper: bound(most) })
        };
        Ok(Some(Condition::Any(numbers.into_iter().map(within).collect())))
    }
}
