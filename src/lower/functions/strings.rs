//! Functions of strings, times and dates.

use super::lists::list;
use super::numbers::whole;
use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::value::Value;
use crate::problem::Number;
use crate::source::{Limit, Span};
use crate::table::amount::plain_number;
use crate::table::quantity::Quantity;

/// A string, or a number as one, since a cell may hold either.
fn string(machine: &mut Machine, entry: &Entry) -> Evaluated<String> {
    match machine.argument(entry)? {
        value @ (Value::Text(_) | Value::Number(_)) => machine.show_plainly(&value, entry.value.span),
        wrong => Err(machine.wrong_type(entry.value.span, "a string", &wrong)),
    }
}

pub(super) fn split(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let whole = string(machine, &entries[0])?;
    let separator = entries.get(1).map(|entry| string(machine, entry)).transpose()?;
    let parts: Vec<&str> = match &separator {
        Some(separator) => whole.split(separator).map(str::trim).filter(|part| !part.is_empty()).collect(),
        None => whole.split_whitespace().collect(),
    };
    machine.spend(whole.len() as u64, span)?;
    let parts = parts
        .into_iter()
        .map(|part| plain_number(part).map_or_else(|| Value::Text(machine.text(part)), Value::Number))
        .collect();
    machine.list(parts, span).map(Value::List)
}

pub(super) fn join(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (parts, separator, mut joined) = (list(machine, &entries[0])?, string(machine, &entries[1])?, String::new());
    for (place, part) in parts.elements.iter().enumerate() {
        joined += if place == 0 { "" } else { &separator };
        joined += &machine.show_plainly(part, span)?;
        machine.check(Limit::Length, joined.len() as u64, span)?;
        machine.spend(4, span)?;
    }
    Ok(Value::Text(machine.text(&joined)))
}

pub(super) fn replace(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (text, old, new) =
        (string(machine, &entries[0])?, string(machine, &entries[1])?, string(machine, &entries[2])?);
    if old.is_empty() {
        return Err(machine.error(entries[1].value.span, "kdp::out_of_range", "an empty string cannot be replaced"));
    }
    let count = text.matches(&old).count();
    machine.check(Limit::Length, (text.len() - count * old.len()) as u64 + count as u64 * new.len() as u64, span)?;
    machine.spend(text.len() as u64, span)?;
    Ok(Value::Text(machine.text(&text.replace(&old, &new))))
}

/// The places from the second argument to the third, among so many. Those past either end are left out.
fn places(machine: &mut Machine, entries: &[Entry], length: usize) -> Evaluated<std::ops::Range<usize>> {
    let mut from_one = |entry: &Entry| match whole(machine, entry, i64::MIN..=i64::MAX)? {
        back @ ..0 => Ok(back + 1 + length as i64),
        place => Ok(place),
    };
    let (first, last) = (from_one(&entries[1])?, entries.get(2).map_or(Ok(i64::MAX), from_one)?);
    let end = last.clamp(0, length as i64);
    Ok((first.max(1) - 1).min(end) as usize..end as usize)
}

pub(super) fn slice(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (value, place) = (machine.argument(&entries[0])?, entries[0].value.span);
    if matches!(value, Value::Text(_) | Value::Number(_)) {
        let characters: Vec<char> = machine.show_plainly(&value, place)?.chars().collect();
        machine.spend(characters.len() as u64, span)?;
        let part = String::from_iter(&characters[places(machine, entries, characters.len())?]);
        return Ok(Value::Text(machine.text(&part)));
    }
    let elements = &machine.list_from(&value, place)?.elements;
    let part = elements[places(machine, entries, elements.len())?].to_vec();
    machine.list(part, span).map(Value::List)
}

pub(super) fn map(machine: &mut Machine, entries: &[Entry], change: fn(&str) -> String) -> Evaluated {
    let shown = machine.argument(&entries[0]).and_then(|value| machine.show_plainly(&value, entries[0].value.span))?;
    Ok(Value::Text(machine.text(&change(&shown)).typed(true)))
}

pub(super) fn number(machine: &mut Machine, entries: &[Entry], _span: Span) -> Evaluated {
    match machine.argument(&entries[0])? {
        number @ Value::Number(_) => Ok(number),
        Value::Text(text) if let Some(Quantity::Amount(amount)) = machine.atoms.quantity(text) => {
            Ok(Value::Number(amount.number.clone()))
        }
        Value::Text(text) if let Ok(number) = machine.atoms.string(text).trim().parse() => {
            machine.checked(number, entries[0].value.span).map(Value::Number)
        }
        other => match machine.amount_of((&other, entries[0].value.span))? {
            Some(amount) => Ok(Value::Number(amount.number)),
            None => Err(machine.wrong_type(entries[0].value.span, "the digits of a number", &other)),
        },
    }
}

pub(super) fn minutes(machine: &mut Machine, entries: &[Entry], _span: Span) -> Evaluated {
    let value = machine.argument(&entries[0])?;
    let minutes = machine
        .moment_of((&value, entries[0].value.span))?
        .map(|time| Number::fraction(time.seconds_since_midnight().into(), 60));
    minutes
        .map(Value::Number)
        .ok_or_else(|| machine.wrong_type(entries[0].value.span, "a clock time such as \"08:30\"", &value))
}

pub(super) fn weekday(machine: &mut Machine, entries: &[Entry], _span: Span) -> Evaluated {
    let value = machine.argument(&entries[0])?;
    let day = machine.moment_of((&value, entries[0].value.span))?.and_then(|date| date.weekday());
    day.map(|day| Value::Number(day.into()))
        .ok_or_else(|| machine.wrong_type(entries[0].value.span, "a date such as \"2026-03-01\"", &value))
}
