//! The operators, for each pair of types that they take.

use std::cmp::Ordering;
use std::rc::Rc;

use super::code::Code;
use super::machine::{Evaluated, Machine};
use crate::lower::values::members::Kind;
use crate::lower::values::sequence::{Sequence, Source};
use crate::lower::values::texts::Text;
use crate::lower::values::value::Value;
use crate::problem::Number;
use crate::source::{Diagnostic, Limit, Span};
use crate::syntax::tree::Operator;
use crate::table::amount::{Amount, Unit};
use crate::table::quantity::Quantity;

/// An operand with its place.
pub(crate) type Operand<'a> = (&'a Value, Span);

/// A comparison of two numbers, or the equality of two strings.
#[inline(always)]
pub(crate) fn holds_plainly(operator: Operator, left: &Value, right: &Value) -> Option<bool> {
    let order = match (left, right) {
        (Value::Number(left), Value::Number(right)) => left.cmp(right),
        (Value::Text(left), Value::Text(right))
            if matches!(operator, Operator::Equal | Operator::Unequal) && are_settled(*left, *right) =>
        {
            left.meaning.0.cmp(&right.meaning.0)
        }
        _ => return None,
    };
    holds_for(operator, order)
}

/// Whether the meanings of two strings tell if they are equal.
#[inline(always)]
fn are_settled(left: Text, right: Text) -> bool {
    !left.meaning.is_open() && !right.meaning.is_open()
}

#[inline(always)]
fn holds_for(operator: Operator, order: Ordering) -> Option<bool> {
    Some(match operator {
        Operator::Equal => order.is_eq(),
        Operator::Unequal => order.is_ne(),
        Operator::Less => order.is_lt(),
        Operator::AtMost => order.is_le(),
        Operator::Greater => order.is_gt(),
        Operator::AtLeast => order.is_ge(),
        _ => return None,
    })
}

impl Machine {
    pub(crate) fn negate_value(&mut self, value: Value, span: Span) -> Evaluated {
        match value {
            Value::Number(number) => Ok(Value::Number(-number)),
            other if other.is_bag_like() => self.combine_bags(&[(&other, -Number::ONE)], span),
            other => {
                let amount = self.amount((&other, span))?;
                self.amount_value(Amount { number: -amount.number, ..amount }, span)
            }
        }
    }

    pub(crate) fn chain(&mut self, first: &Code, rest: &[(Operator, Code)]) -> Evaluated {
        if let kind @ (Operator::And | Operator::Or) = rest[0].0 {
            for code in std::iter::once(first).chain(rest.iter().map(|link| &link.1)) {
                if self.truth(code)? == (kind == Operator::Or) {
                    return Ok(Value::Boolean(kind == Operator::Or));
                }
            }
            return Ok(Value::Boolean(kind == Operator::And));
        }
        let (mut left, mut span) = (self.evaluate(first)?, first.span);
        self.steps += rest.len() as u64;
        if rest[0].0.is_comparison() {
            for (operator, code) in rest {
                let right = self.evaluate(code)?;
                if !self.holds(*operator, (&left, span), (&right, code.span))? {
                    return Ok(Value::Boolean(false));
                }
                (left, span) = (right, code.span);
            }
            return Ok(Value::Boolean(true));
        }
        for (operator, code) in rest {
            let right = self.evaluate(code)?;
            left = self.apply(*operator, (&left, span), (&right, code.span))?;
            span = span.to(code.span);
        }
        Ok(left)
    }

    #[inline]
    pub(super) fn holds(&mut self, operator: Operator, left: Operand<'_>, right: Operand<'_>) -> Evaluated<bool> {
        Ok(match operator {
            Operator::Equal => self.are_equal(left, right)?,
            Operator::Unequal => !self.are_equal(left, right)?,
            Operator::In => self.contains(right, left)?,
            Operator::NotIn => !self.contains(right, left)?,
            _ => holds_for(operator, self.compare(left, right)?) == Some(true),
        })
    }

    #[inline]
    fn are_equal(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated<bool> {
        match (left.0, right.0) {
            (Value::Text(left), Value::Text(right)) if are_settled(*left, *right) => Ok(left.meaning == right.meaning),
            (Value::Number(left), Value::Number(right)) => Ok(left == right),
            _ => self.are_others_equal(left, right),
        }
    }

    fn are_others_equal(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated<bool> {
        let span = left.1.to(right.1);
        self.spend(1, span)?;
        Ok(match (left.0, right.0) {
            (Value::Boolean(left), Value::Boolean(right)) => left == right,
            (Value::Boolean(truth), Value::Text(text)) | (Value::Text(text), Value::Boolean(truth)) => {
                self.atoms.string(*text).eq_ignore_ascii_case(&truth.to_string())
            }
            (Value::Text(_) | Value::Number(_), Value::Text(_) | Value::Number(_)) => {
                self.are_same_quantity(left, right)?
            }
            (Value::Row(left), Value::Row(right)) => Rc::ptr_eq(left, right),
            (Value::Member(kind, id), Value::Member(other, other_id))
            | (Value::Family(kind, id), Value::Family(other, other_id)) => (kind, id) == (other, other_id),
            (Value::List(_) | Value::Sequence(_), Value::List(_) | Value::Sequence(_)) => {
                let (first, second) = (self.list_from(left.0, left.1)?, self.list_from(right.0, right.1)?);
                let mut is_equal = first.elements.len() == second.elements.len();
                for (one, other) in first.elements.iter().zip(&second.elements) {
                    self.spend(1, span)?;
                    is_equal = is_equal && self.are_equal((one, left.1), (other, right.1))?;
                }
                is_equal
            }
            (Value::Map(first), Value::Map(second)) | (Value::Bag(first), Value::Bag(second)) => {
                let mut is_equal = first.keys.elements.len() == second.keys.elements.len();
                for (place, one) in first.values.elements.iter().enumerate() {
                    self.spend(4, span)?;
                    is_equal = match second.index.find(first.index.tuples.get(place)).filter(|_| is_equal) {
                        Some(other) => self.are_equal((one, left.1), (&second.values.elements[other], right.1))?,
                        None => false,
                    };
                }
                is_equal
            }
            _ => false,
        })
    }

    fn contains(&mut self, (owner, span): Operand<'_>, wanted: Operand<'_>) -> Evaluated<bool> {
        Ok(match (owner, wanted.0) {
            (Value::Text(text), Value::Text(part)) => {
                self.spend(self.atoms.string(*text).len() as u64 / 8, span)?;
                self.atoms.string(*text).contains(&**self.atoms.string(*part))
            }
            (Value::Text(_), other) => {
                return Err(self.wrong_type(wanted.1, "a string to look for in a string", other));
            }
            (Value::Sequence(range), Value::Number(number)) if let Source::Range(first) = range.source => {
                number.to_i64().is_some_and(|whole| whole >= first && whole.abs_diff(first) < range.length)
            }
            (Value::Row(row), key) => self.find_column(row, key, span)?.is_some(),
            (
                Value::Member(Kind::Unlisted, _) | Value::Family(Kind::Unlisted, _),
                Value::Member(Kind::Combination, id),
            ) => self.is_member_of(owner, crate::problem::CombinationId(*id)),
            (Value::Family(kind, family), Value::Member(own, id)) if own == kind => {
                self.members[*kind as usize].families[*family as usize].ids.binary_search(id).is_ok()
            }
            (Value::Map(_) | Value::Bag(_) | Value::Family(..) | Value::Member(Kind::Candidate, _), key) => {
                self.try_look_up(owner, key, span)?.is_some()
            }
            _ => {
                let list = self.list_from(owner, span)?;
                self.spend(list.elements.len() as u64, span)?;
                for element in &list.elements {
                    if self.are_equal(wanted, (element, span))? {
                        return Ok(true);
                    }
                }
                false
            }
        })
    }

    #[inline]
    pub(crate) fn compare(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated<Ordering> {
        match (left.0, right.0) {
            (Value::Number(left), Value::Number(right)) => Ok(left.cmp(right)),
            _ => self.compare_others(left, right),
        }
    }

    fn compare_others(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated<Ordering> {
        self.spend(2, left.1)?;
        match (left.0, right.0) {
            (Value::Text(_) | Value::Number(_), Value::Text(_) | Value::Number(_)) => {
                self.order_of_quantities(left, right)
            }
            (Value::Boolean(first), Value::Boolean(second)) => Ok(first.cmp(second)),
            (Value::List(_) | Value::Sequence(_), Value::List(_) | Value::Sequence(_)) => {
                let (first, second) = (self.list_from(left.0, left.1)?, self.list_from(right.0, right.1)?);
                for (one, other) in first.elements.iter().zip(&second.elements) {
                    self.steps += 1;
                    if let order @ (Ordering::Less | Ordering::Greater) =
                        self.compare((one, left.1), (other, right.1))?
                    {
                        return Ok(order);
                    }
                }
                Ok(first.elements.len().cmp(&second.elements.len()))
            }
            (Value::Number(_) | Value::Text(_) | Value::Boolean(_) | Value::List(_), _) => {
                Err(self.wrong_type(right.1, left.0.type_name(), right.0))
            }
            _ => Err(self.wrong_type(left.1, "a number, a string or a list to compare", left.0)),
        }
    }

    #[inline]
    pub(crate) fn apply(&mut self, operator: Operator, left: Operand<'_>, right: Operand<'_>) -> Evaluated {
        let (Value::Number(first), Value::Number(second)) = (left.0, right.0) else {
            return self.apply_to_others(operator, left, right);
        };
        let span = left.1.to(right.1);
        let result = match operator {
            Operator::Add => first + second,
            Operator::Subtract => first - second,
            Operator::Multiply => first * second,
            Operator::Divide | Operator::Remainder if second.is_zero() => return Err(self.division_by_zero(right.1)),
            Operator::Divide => first / second,
            Operator::Remainder => match (first.to_i64(), second.to_i64()) {
                (Some(first), Some(second @ 1..)) => first.rem_euclid(second).into(),
                _ => first - (first / second).floor() * second,
            },
            Operator::Power => self.power(first, right, span)?,
            _ => return self.range(left, right),
        };
        self.checked(result, span).map(Value::Number)
    }

    /// Refuses a number with too many digits, and counts the work on a long one.
    #[inline]
    pub(crate) fn checked(&mut self, number: Number, span: Span) -> Evaluated<Number> {
        if let bits @ 1.. = number.big_bits() {
            self.check(Limit::Digits, bits * 30_102 / 100_000, span)?;
            self.spend(40 + (bits / 64).pow(2), span)?;
        }
        Ok(number)
    }

    pub(super) fn division_by_zero(&mut self, span: Span) -> super::machine::Halt {
        self.fault(span, |_| Diagnostic::error("kdp::division_by_zero", "division by zero").label(span, "this is 0"))
    }

    fn power(&mut self, base: &Number, (exponent, place): Operand<'_>, span: Span) -> Evaluated<Number> {
        let exponent = match exponent {
            Value::Number(exponent) if exponent.is_integer() => exponent,
            _ => {
                let error = Diagnostic::error(
                    "kdp::out_of_range",
                    "a power must be a whole number, so that the result is exact",
                );
                return Err(self.fault(place, |_| {
                    error
                        .label(place, "not whole")
                        .help("for a root, use `sqrt(x, decimals)` or `root(x, n, decimals)`")
                }));
            }
        };
        if base.is_zero() && exponent.is_negative() {
            return Err(self.division_by_zero(span));
        }
        if base.is_zero() || base.abs().is_one() {
            let is_even = (exponent / Number::from(2)).is_integer();
            return Ok(if exponent.is_zero() {
                Number::ONE
            } else if is_even {
                base.abs()
            } else {
                base.clone()
            });
        }
        let (mut square, mut result) =
            (if exponent.is_negative() { Number::ONE / base } else { base.clone() }, Number::ONE);
        // Past 64 bits of exponent, the squares pass the limit on digits long before the loop ends.
        let mut left = exponent.to_i64().map_or(u64::MAX, i64::unsigned_abs);
        while left > 0 {
            if left % 2 == 1 {
                result = self.checked(result * &square, span)?;
            }
            left /= 2;
            if left > 0 {
                square = self.checked(&square * &square, span)?;
            }
        }
        Ok(result)
    }

    fn range(&mut self, left: Operand<'_>, right: Operand<'_>) -> Evaluated {
        if let (Value::Number(first), Value::Number(last)) = (left.0, right.0) {
            self.check(Limit::Length, ((last - first).to_f64() + 1.0) as u64, left.1.to(right.1))?;
        }
        let (first, last) =
            (self.whole(left.0, i64::MIN..=i64::MAX, left.1)?, self.whole(right.0, i64::MIN..=i64::MAX, right.1)?);
        let length = if last < first { 0 } else { last.abs_diff(first) + 1 };
        Ok(Value::Sequence(Rc::new(Sequence { source: Source::Range(first), length })))
    }

    fn apply_to_others(&mut self, operator: Operator, left: Operand<'_>, right: Operand<'_>) -> Evaluated {
        use Operator::{Add, Divide, Multiply, Subtract};
        let span = left.1.to(right.1);
        let sign = if operator == Subtract { -Number::ONE } else { Number::ONE };
        match (operator, left.0, right.0) {
            (Add | Subtract, first, second) if first.is_bag_like() || second.is_bag_like() => {
                // The sum of no bags is 0.
                let is_term =
                    |value: &Value| value.is_bag_like() || matches!(value, Value::Number(zero) if zero.is_zero());
                if let Some(wrong) = [left, right].into_iter().find(|operand| !is_term(operand.0)) {
                    return Err(self.wrong_type(wrong.1, "a bag", wrong.0));
                }
                let terms: Vec<_> =
                    [(first, Number::ONE), (second, sign)].into_iter().filter(|term| term.0.is_bag_like()).collect();
                self.combine_bags(&terms, span)
            }
            (Multiply, first, second) if first.is_bag_like() || second.is_bag_like() => {
                let (factor, bag) = if second.is_bag_like() { (left, second) } else { (right, first) };
                self.factor(factor, bag).and_then(|factor| self.combine_bags(&[(bag, factor)], span))
            }
            (Divide, bag, _) if bag.is_bag_like() => match self.amount(right)?.number {
                zero if zero.is_zero() => Err(self.division_by_zero(right.1)),
                divisor => self.combine_bags(&[(bag, Number::ONE / divisor)], span),
            },
            (Add, Value::List(_) | Value::Sequence(_), Value::List(_) | Value::Sequence(_)) => {
                let (first, second) = (self.list_from(left.0, left.1)?, self.list_from(right.0, right.1)?);
                self.check_held((first.elements.len() + second.elements.len()) as u64, span)?;
                self.list([&first.elements[..], &second.elements[..]].concat(), span).map(Value::List)
            }
            (Add, Value::List(_) | Value::Sequence(_), wrong) => Err(self.wrong_type(right.1, "a list", wrong)),
            (Add, Value::Text(first), Value::Text(second)) if !self.are_summands(*first, *second) => {
                self.join(*first, *second, span)
            }
            _ => self.apply_to_quantities(operator, left, right),
        }
    }

    fn join(&mut self, first: Text, second: Text, span: Span) -> Evaluated {
        let joined = [&**self.atoms.string(first), self.atoms.string(second)].concat();
        self.check(Limit::Length, joined.len() as u64, span)?;
        // `"12" + "3"` may have been meant as a sum, so `"123"` must not pass for a number.
        let is_amount =
            |text| matches!(self.atoms.quantity(text), Some(Quantity::Amount(Amount { unit: Unit::None, .. })));
        let text =
            if is_amount(first) && is_amount(second) { self.text_meaning(&joined, None) } else { self.text(&joined) };
        Ok(Value::Text(text.typed(true)))
    }
}
