//! Arithmetic on strings that are quantities: money, percentages, times and dates.

use super::machine::{Evaluated, Machine};
use super::operators::Operand;
use super::quantities::kind_of;
use crate::lower::values::texts::{Reading, Text};
use crate::lower::values::value::Value;
use crate::problem::Number;
use crate::source::Span;
use crate::syntax::tree::Operator;
use crate::table::amount::{Amount, Unit, is_in_accounting_form};
use crate::table::moment::{Form, Moment};
use crate::table::quantity::Topic;

impl Machine {
    /// Whether `+` adds two strings. It joins them unless both are times, or both amounts with more than digits.
    /// Two that were typed in the model add only as times in a standard form.
    pub(super) fn are_summands(&self, first: Text, second: Text) -> bool {
        if first.is_typed && second.is_typed {
            return [first, second].iter().all(|text| Moment::parse(self.atoms.string(*text)).is_some());
        }
        let is_date = |text: Text| {
            let topic = match self.atoms.reading(text)? {
                Reading::Sure(quantity) => quantity.topic(),
                Reading::Open(readings) => readings.topic,
            };
            (topic != Topic::Amounts(Unit::None) || is_in_accounting_form(self.atoms.string(text)))
                .then_some(topic == Topic::Dates)
        };
        is_date(first).is_some() && is_date(first) == is_date(second)
    }

    pub(super) fn apply_to_quantities(
        &mut self,
        operator: Operator,
        left: Operand<'_>,
        right: Operand<'_>,
    ) -> Evaluated {
        if let Some(time) = self.moment_of(left)?.filter(|_| matches!(operator, Operator::Add | Operator::Subtract)) {
            return self.apply_to_moment(operator, time, right, left.1.to(right.1));
        }
        match self.amount_of(left)? {
            Some(first) => self
                .amount(right)
                .and_then(|second| self.apply_to_amounts(operator, (first, left.1), (second, right.1))),
            None if left.0.is_bag_like() && !matches!(right.0, Value::Number(_)) => {
                Err(self.wrong_type(right.1, "a number", right.0))
            }
            None => Err(self.wrong_type(left.1, &format!("a number before `{}`", operator.spelling()), left.0)),
        }
    }

    fn apply_to_amounts(
        &mut self,
        operator: Operator,
        (first, place): (Amount, Span),
        (second, span): (Amount, Span),
    ) -> Evaluated {
        let is_money = |amount: &Amount| matches!(amount.unit, Unit::Money(_));
        let unit = match (operator, is_money(&first), is_money(&second)) {
            (Operator::Add | Operator::Subtract | Operator::Remainder, ..) => {
                self.common_unit((first.unit, place), (second.unit, span))?
            }
            (Operator::Multiply | Operator::Divide, true, false) => first.unit,
            (Operator::Multiply, false, true) => second.unit,
            (Operator::Divide, true, true) => {
                self.common_unit((first.unit, place), (second.unit, span)).map(|_| Unit::None)?
            }
            _ => Unit::None,
        };
        match self.apply(operator, (&Value::Number(first.number), place), (&Value::Number(second.number), span))? {
            Value::Number(number) => self.amount_value(Amount { number, unit }, place.to(span)),
            range => Ok(range),
        }
    }

    /// A date or a time, plus or minus a number or another.
    fn apply_to_moment(&mut self, operator: Operator, time: Moment, right: Operand<'_>, span: Span) -> Evaluated {
        let is_sum = operator == Operator::Add;
        match (self.moment_of(right)?, self.amount_of(right)?) {
            (_, Some(Amount { number, unit: Unit::None })) => {
                let seconds = number * Number::from(if is_sum { time.unit() } else { -time.unit() });
                self.shifted(time, seconds.to_i64(), span)
            }
            (Some(length), _) if is_sum && length.form == Form::Clock => {
                let form = if time.form == Form::Date { Form::Both } else { time.form };
                self.shifted(Moment { form, ..time }, Some(length.seconds), span)
            }
            (Some(earlier), _) if !is_sum && time.is_comparable(earlier) => Ok(Value::Number(Number::fraction(
                (time.seconds - earlier.seconds).into(),
                time.unit().min(earlier.unit()) as u64,
            ))),
            _ => {
                Err(self.wrong_type(right.1, if is_sum { "a clock time or a number" } else { kind_of(time) }, right.0))
            }
        }
    }

    fn shifted(&mut self, time: Moment, seconds: Option<i64>, span: Span) -> Evaluated {
        match seconds.and_then(|seconds| time.later(seconds)) {
            Some(later) => Ok(Value::Text(self.text(&later.to_string()))),
            None => Err(self.error(
                span,
                "kdp::out_of_range",
                format!("this moves {time} to something that is no such time or date"),
            )),
        }
    }
}
