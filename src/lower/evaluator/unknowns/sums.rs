//! Arithmetic on unknowns.

use std::rc::Rc;

use crate::lower::evaluator::code::Code;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::members::Kind;
use crate::lower::values::unknown::{Form, Total};
use crate::lower::values::value::Value;
use crate::problem::{CombinationId, ItemId, Number};
use crate::rules::{Condition, Sum, Term};
use crate::source::{Limit, Span};
use crate::syntax::tree::Operator;
use crate::table::amount::Unit;

const PRODUCT_HELP: &str =
    "write `a and b` for 1 if both are taken, or put the cases in a rule: `if open then load <= 40`";

impl Value {
    /// In a rule a condition counts 1 or 0, also one that the data have settled.
    pub(crate) fn counted(self) -> Self {
        if let Self::Boolean(truth) = self { Self::whole(truth.into()) } else { self }
    }
}

fn truth(condition: Condition) -> Sum {
    Term::Truth(Rc::new(condition)).into()
}

impl Machine {
    /// A value as a sum.
    pub(crate) fn total(&mut self, value: Value, span: Span) -> Evaluated<Total> {
        let mut total = match value.counted() {
            Value::Number(number) => return Ok(Sum::from(number).into()),
            Value::Member(Kind::Combination, id) => return Ok(Sum::from(Term::Count(CombinationId(id))).into()),
            Value::Member(Kind::Item, id) => Sum::from(Term::Load(ItemId(id))).into(),
            Value::Unknown(unknown) => match Rc::unwrap_or_clone(unknown).form {
                Form::Total(total) => return Ok(total),
                Form::Slice(sum) => sum.into(),
                Form::Condition(condition) => truth(condition).into(),
                Form::Choice(condition, branches) => self.chosen_total(condition, *branches, span)?,
            },
            many if many.is_unknown() => {
                let many = match many {
                    Value::Family(Kind::Unlisted, _) => {
                        let families = self.families_in(&many).into_iter().map(|id| Value::Member(Kind::Unlisted, id));
                        Value::List(self.list(families.collect(), span)?)
                    }
                    Value::Family(..) => Value::List(self.list_from(&many, span)?),
                    _ => many,
                };
                let mut total = Total::default();
                self.pour_value(&many, &Number::ONE, span, &mut |this, member, amount, span| {
                    let term = match member {
                        Value::Member(Kind::Combination, id) => Term::Count(CombinationId(*id)),
                        Value::Member(Kind::Item, id) => Term::Load(ItemId(*id)),
                        Value::Member(Kind::Unlisted, id) => Term::Count(this.unlisted.drafts[*id as usize].base),
                        other => return Err(this.wrong_type(span, "a bag of items or combinations", other)),
                    };
                    total.sum.terms.push((term, amount.clone()));
                    Ok(())
                })?;
                total
            }
            other => {
                let amount = self.amount((&other, span))?;
                let currency = matches!(amount.unit, Unit::Money(_)).then_some((amount.unit, span));
                return Ok(Total { sum: amount.number.into(), currency });
            }
        };
        if let Some((Term::Load(item), _)) = total.sum.terms.first() {
            total.currency = self.ledger.currency_of(*item);
        }
        Ok(total)
    }

    /// `if c then a else b` is linear where the branches differ by a known amount, or are both conditions.
    fn chosen_total(&mut self, condition: Condition, branches: [Value; 2], span: Span) -> Evaluated<Total> {
        let is_condition = |branch: &Value| match branch {
            Value::Unknown(unknown) => matches!(unknown.form, Form::Condition(_)),
            other => matches!(other, Value::Boolean(_)),
        };
        if branches.iter().all(is_condition) {
            return self.chosen_condition(condition, branches, span).map(|chosen| truth(chosen).into());
        }
        let [first, second] = branches.map(|branch| self.total(branch, span));
        let (first, mut second) = (first?, second?);
        let (Some(chosen), Some(other)) = (first.sum.known(), second.sum.known()) else {
            let message = "this `if` has unknowns both in its condition and in a branch that is a sum";
            return Err(self.not_linear(
                span,
                message,
                "compare within the branches: `if open then load <= 40 else load <= 0`",
            ));
        };
        let gain = Total { sum: truth(condition).times(&(chosen - other)), ..first };
        self.add_total(&mut second, gain, span).map(|()| second)
    }

    /// Refuses two currencies in one sum or comparison.
    pub(crate) fn share_currency(
        &mut self,
        own: &mut Option<(Unit, Span)>,
        other: Option<(Unit, Span)>,
    ) -> Evaluated<()> {
        let first = std::mem::replace(own, own.or(other));
        first.zip(other).map_or(Ok(()), |(first, second)| self.common_unit(first, second).map(drop))
    }

    pub(crate) fn add_total(&mut self, total: &mut Total, other: Total, span: Span) -> Evaluated<()> {
        self.share_currency(&mut total.currency, other.currency)?;
        self.spend(1 + other.sum.terms.len() as u64 / 4, span)?;
        total.sum.add(other.sum);
        total.sum.constant = self.checked(std::mem::take(&mut total.sum.constant), span)?;
        self.check(Limit::Length, total.sum.terms.len() as u64, span)
    }

    pub(in crate::lower::evaluator) fn negate_unknown(&mut self, operand: &Code) -> Evaluated {
        match self.evaluate(operand)?.counted() {
            value if value.is_unknown() => {
                let Total { sum, currency } = self.total(value, operand.span)?;
                self.unknown(Form::Total(Total { sum: sum.negated(), currency }), operand.span)
            }
            known => self.negate_value(known, operand.span),
        }
    }

    pub(super) fn arithmetic_of_unknowns(&mut self, first: &Code, rest: &[(Operator, Code)]) -> Evaluated {
        let (mut left, mut span, mut links) = (self.evaluate(first)?.counted(), first.span, rest.iter());
        while let Some((operator, code)) = links.next() {
            let right = self.evaluate(code)?.counted();
            if !left.is_unknown() && !right.is_unknown() {
                left = self.apply(*operator, (&left, span), (&right, code.span))?;
                span = span.to(code.span);
                continue;
            }
            let mut total = self.total(left, span)?;
            self.apply_to_total(&mut total, *operator, right, [span, code.span])?;
            for (operator, code) in links {
                let right = self.evaluate(code)?;
                self.apply_to_total(&mut total, *operator, right, [span, code.span])?;
            }
            return self.unknown(Form::Total(total), span);
        }
        Ok(left)
    }

    fn apply_to_total(
        &mut self,
        total: &mut Total,
        operator: Operator,
        right: Value,
        [start, place]: [Span; 2],
    ) -> Evaluated<()> {
        let (mut other, span) = (self.total(right, place)?, start.to(place));
        let factor = match operator {
            Operator::Add => return self.add_total(total, other, span),
            Operator::Subtract => return self.add_total(total, Total { sum: other.sum.negated(), ..other }, span),
            Operator::Multiply => {
                if total.sum.known().is_some() {
                    std::mem::swap(total, &mut other);
                }
                total.currency = total.currency.xor(other.currency);
                let factor = other.sum.known().cloned();
                factor.ok_or_else(|| self.not_linear(span, "this multiplies two unknowns", PRODUCT_HELP))?
            }
            Operator::Divide => match other.sum.known() {
                Some(zero) if zero.is_zero() => return Err(self.division_by_zero(place)),
                Some(divisor) => {
                    total.currency = total.currency.filter(|_| other.currency.is_none());
                    Number::ONE / divisor
                }
                None => {
                    let help = "multiply both sides by the divisor: for `a / b <= 0.4` write `a <= 0.4 * b`";
                    return Err(self.not_linear(span, "this divides by an unknown", help));
                }
            },
            _ => {
                let message = format!("`{}` takes no unknowns", operator.spelling());
                let help = "unknowns may be added, subtracted, compared, and multiplied or divided by known numbers";
                return Err(self.not_linear(span, &message, help));
            }
        };
        self.spend(total.sum.terms.len() as u64 / 4, span)?;
        for number in total.sum.terms.iter_mut().map(|term| &mut term.1).chain([&mut total.sum.constant]) {
            *number = self.checked(&*number * &factor, span)?;
        }
        Ok(())
    }
}
