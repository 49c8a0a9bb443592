//! Functions that fold many values into one, and functions of numbers.

use std::cmp::Ordering;

use dashu_base::UnsignedAbs;
use dashu_int::UBig;

use super::unknowns;
use crate::lower::evaluator::bag::Tally;
use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::values::value::Value;
use crate::problem::Number;
use crate::source::{Limit, Span};
use crate::table::amount::{Amount, Unit};

pub(super) const MOST_DECIMALS: i64 = 1000;

/// Visits the elements of a single list or generator, or else the arguments, each with its place.
/// `quickly` sees those that can be read in place first, and says whether it has dealt with them.
#[inline]
fn each<State>(
    machine: &mut Machine,
    entries: &[Entry],
    state: &mut State,
    quickly: impl Fn(&mut State, &Value) -> bool,
    visit: impl Fn(&mut Machine, &mut State, Value, Span) -> Evaluated<()>,
) -> Evaluated<()> {
    if let [Entry { value, clauses, .. }] = entries
        && clauses.is_empty()
    {
        return match machine.evaluate(value)? {
            single @ Value::Number(_) => visit(machine, state, single, value.span),
            source => machine.each(&source, value.span, |machine, element| visit(machine, state, element, value.span)),
        };
    }
    entries.iter().try_for_each(|entry| {
        machine.for_entry(entry, |machine| match machine.peek(&entry.value) {
            Some(value) if quickly(state, value) => Ok(()),
            _ => machine.evaluate(&entry.value).and_then(|value| visit(machine, state, value, entry.value.span)),
        })
    })
}

#[derive(Default)]
struct Sums {
    total: Option<Number>,
    /// The unit of the terms that have one, and the place of the last.
    unit: Option<(Unit, Span)>,
    tally: Option<Tally>,
}

pub(super) fn sum(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    if machine.has_unknowns {
        return unknowns::sum(machine, entries, span);
    }
    let quickly = |sums: &mut Sums, value: &Value| match (&mut sums.total, value) {
        (Some(total), Value::Number(number)) if total.big_bits() + number.big_bits() == 0 => {
            *total += number;
            true
        }
        _ => false,
    };
    let mut sums = Sums::default();
    each(machine, entries, &mut sums, quickly, |machine, Sums { total, unit, tally }, value, place| {
        let term = match value {
            bag if bag.is_bag_like() && total.is_none() => {
                let tally = tally.get_or_insert_default();
                return machine.pour_value(&bag, &Number::ONE, place, &mut |machine, member, amount, place| {
                    tally.add(machine, member, amount, place)
                });
            }
            wrong if tally.is_some() => return Err(machine.wrong_type(place, "a bag", &wrong)),
            Value::Number(number) => number,
            other => {
                let amount = machine.amount((&other, place))?;
                *unit = Some((machine.common_unit(unit.unwrap_or((Unit::None, place)), (amount.unit, place))?, place));
                amount.number
            }
        };
        *total = Some(machine.checked(total.take().unwrap_or_default() + term, span)?);
        Ok(())
    })?;
    match sums {
        Sums { tally: Some(tally), .. } => tally.finish(machine, span),
        Sums { total: Some(number), unit: Some((unit, _)), .. } => machine.amount_value(Amount { number, unit }, span),
        Sums { total, .. } => Ok(Value::Number(total.unwrap_or_default())),
    }
}

pub(super) fn extreme(machine: &mut Machine, entries: &[Entry], span: Span, is_greatest: bool) -> Evaluated {
    if machine.has_unknowns {
        return unknowns::extreme(machine, entries, span, is_greatest);
    }
    let loses = if is_greatest { Ordering::Less } else { Ordering::Greater };
    let quickly = |best: &mut Option<Value>, value: &Value| {
        match (best, value) {
            (Some(Value::Number(best)), Value::Number(number)) if (*best).cmp(number) == loses => {
                best.clone_from(number)
            }
            (Some(Value::Number(_)), Value::Number(_)) => {}
            (best @ None, Value::Number(number)) => *best = Some(Value::Number(number.clone())),
            _ => return false,
        }
        true
    };
    let mut best = None;
    each(machine, entries, &mut best, quickly, |machine, best, value, place| {
        let order = match &best {
            Some(best) => machine.compare((best, place), (&value, place))?,
            // An empty cell must not pass for want of a rival.
            None if matches!(&value, Value::Text(text) if machine.atoms.string(*text).is_empty()) => {
                return Err(machine.wrong_type(place, "a value to compare", &value));
            }
            None => loses,
        };
        if order == loses {
            *best = Some(value);
        }
        Ok(())
    })?;
    best.ok_or_else(|| {
        machine.error(
            span,
            "kdp::out_of_range",
            format!("an empty list has no {} value", if is_greatest { "greatest" } else { "least" }),
        )
    })
}

pub(super) fn count(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    if machine.has_unknowns {
        return unknowns::count(machine, entries, span);
    }
    let add = |count: &mut usize, value: &Value| {
        *count += usize::from(!matches!(value, Value::Boolean(false)));
        true
    };
    let mut count = 0;
    each(machine, entries, &mut count, add, |_, count, value, _| Ok(_ = add(count, &value)))?;
    Ok(Value::whole(count))
}

/// `usual` is the answer unless some value differs from it.
pub(super) fn quantify(machine: &mut Machine, entries: &[Entry], usual: bool) -> Evaluated {
    if machine.has_unknowns {
        return unknowns::quantify(machine, entries, usual);
    }
    let outcome = each(
        machine,
        entries,
        &mut (),
        |(), _| false,
        |machine, (), value, place| match value {
            Value::Boolean(truth) if truth == usual => Ok(()),
            Value::Boolean(_) => Err(Halt::Done),
            wrong => Err(machine.wrong_type(place, "true or false", &wrong)),
        },
    );
    if outcome == Err(Halt::Done) { Ok(Value::Boolean(!usual)) } else { outcome.map(|()| Value::Boolean(usual)) }
}

fn amount(machine: &mut Machine, entry: &Entry) -> Evaluated<Amount> {
    match machine.argument(entry)? {
        Value::Number(number) => Ok(Amount::plain(number)),
        other => machine.amount((&other, entry.value.span)),
    }
}

pub(super) fn number(machine: &mut Machine, entry: &Entry) -> Evaluated<Number> {
    amount(machine, entry).map(|amount| amount.number)
}

pub(super) fn whole(machine: &mut Machine, entry: &Entry, range: std::ops::RangeInclusive<i64>) -> Evaluated<i64> {
    machine.argument(entry).and_then(|value| machine.whole(&value, range, entry.value.span))
}

pub(super) fn map(machine: &mut Machine, entries: &[Entry], change: fn(Number) -> Number) -> Evaluated {
    let Amount { number, unit } = amount(machine, &entries[0])?;
    machine.amount_value(Amount { number: change(number), unit }, entries[0].value.span)
}

pub(super) fn round(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let Amount { number, unit } = amount(machine, &entries[0])?;
    let decimals = entries.get(1).map_or(Ok(0), |entry| whole(machine, entry, -MOST_DECIMALS..=MOST_DECIMALS))?;
    machine.spend(20 + decimals.unsigned_abs() + number.big_bits(), span)?;
    machine.amount_value(Amount { number: number.rounded(decimals), unit }, span)
}

pub(super) fn root(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let number = number(machine, &entries[0])?;
    let degree = if entries.len() == 3 { whole(machine, &entries[1], 1..=100)? as usize } else { 2 };
    let decimals = whole(machine, &entries[entries.len() - 1], 0..=MOST_DECIMALS)? as usize;
    if number.is_negative() && degree % 2 == 0 {
        return Err(machine.error(
            entries[0].value.span,
            "kdp::out_of_range",
            format!("{number} is negative, and has no such root"),
        ));
    }
    machine.check(Limit::Digits, (degree * decimals) as u64, span)?;
    machine.spend(40 + ((degree * decimals) as u64 / 4 + number.big_bits() / 16).pow(2), span)?;
    // Twice the root, rounded down, tells which way to round the root.
    let scale = UBig::from(10u8).pow(decimals);
    let doubled =
        (number.numerator().unsigned_abs() * (&scale * 2u8).pow(degree) / number.denominator()).nth_root(degree);
    let size = Number::from_parts(((doubled + 1u8) / 2u8).into(), scale);
    Ok(Value::Number(if number.is_negative() { -size } else { size }))
}
