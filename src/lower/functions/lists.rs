//! Functions of lists, rows and maps.

use std::rc::Rc;

use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::keys::Keys;
use crate::lower::values::sequence::{Choosing, Sequence, Source};
use crate::lower::values::value::{ColumnIndex, List, Map, Value};
use crate::source::{Diagnostic, Limit, Span};

pub(super) fn list(machine: &mut Machine, entry: &Entry) -> Evaluated<Rc<List>> {
    machine.argument(entry).and_then(|value| machine.list_from(&value, entry.value.span))
}

fn finish(machine: &mut Machine, elements: Vec<Value>, span: Span) -> Evaluated {
    machine.list(elements, span).map(Value::List)
}

pub(super) fn len(machine: &mut Machine, entries: &[Entry], _span: Span) -> Evaluated {
    let value = machine.argument(&entries[0])?;
    Ok(Value::whole(machine.length(&value, entries[0].value.span)? as usize))
}

pub(super) fn end(machine: &mut Machine, entries: &[Entry], span: Span, is_last: bool) -> Evaluated {
    let elements = &list(machine, &entries[0])?.elements;
    let end = if is_last { elements.last() } else { elements.first() };
    end.cloned().ok_or_else(|| machine.error(span, "kdp::out_of_range", "this list is empty"))
}

pub(super) fn choices(machine: &mut Machine, entries: &[Entry], span: Span, choosing: Choosing) -> Evaluated {
    let pool = list(machine, &entries[0])?;
    let count = pool.elements.len();
    let (least, most) = match entries.get(1).map(|entry| machine.argument(entry)).transpose()? {
        None => (if choosing == Choosing::Permutations { count } else { 0 }, count),
        Some(Value::Sequence(range)) if let Source::Range(first @ 0..) = range.source => match range.length {
            0 => (1, 0),
            length => (first as usize, first as usize + length as usize - 1),
        },
        Some(size @ Value::Number(_)) => {
            machine.whole(&size, 0..=i64::MAX, entries[1].value.span).map(|size| (size as usize, size as usize))?
        }
        Some(wrong) => {
            return Err(machine.wrong_type(entries[1].value.span, "a size, or a range of sizes from 0 up", &wrong));
        }
    };
    let sizes = least..=if choosing == Choosing::Multisets && count > 0 { most } else { most.min(count) };
    machine.check(Limit::Length, *sizes.end() as u64, span)?;
    machine.check(Limit::Nesting, u64::from(pool.depth) + 1, span)?;
    let mut length = 0u64;
    for size in sizes.clone() {
        length = length.saturating_add(choosing.count(count, size));
        machine.check(Limit::Steps, length, span)?;
        machine.spend(8, span)?;
    }
    Ok(Value::Sequence(Rc::new(Sequence { source: Source::Choices(choosing, pool, sizes), length })))
}

fn paired(machine: &mut Machine, left: &[Value], right: &[Value], span: Span) -> Evaluated {
    let pairs = left
        .iter()
        .zip(right)
        .map(|(left, right)| finish(machine, vec![left.clone(), right.clone()], span))
        .collect::<Evaluated<_>>()?;
    finish(machine, pairs, span)
}

pub(super) fn pairs(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let elements = &list(machine, &entries[0])?.elements;
    paired(machine, elements, elements.get(1..).unwrap_or(&[]), span)
}

fn list_as_long(machine: &mut Machine, value: &Value, span: Span, length: usize) -> Evaluated<Rc<List>> {
    let other = machine.list_from(value, span)?;
    match other.elements.len() {
        same if same == length => Ok(other),
        found => Err(machine.error(
            span,
            "kdp::out_of_range",
            format!("expected a list of {length}, but found one of {found}"),
        )),
    }
}

pub(super) fn zip(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (left, right) = (list(machine, &entries[0])?, machine.argument(&entries[1])?);
    let right = list_as_long(machine, &right, entries[1].value.span, left.elements.len())?;
    paired(machine, &left.elements, &right.elements, span)
}

/// A key for each row: its cell in a column, or else the element of a second list.
fn keys_by(machine: &mut Machine, rows: &List, by: &Value, span: Span) -> Evaluated<Rc<List>> {
    if !matches!(by, Value::Text(_)) {
        return list_as_long(machine, by, span, rows.elements.len());
    }
    let key = |row: &Value| match row {
        Value::Row(_) | Value::Map(_) => machine.look_up(row, by, span),
        _ => Err(machine.wrong_type(span, "rows to take this column from", row)),
    };
    let keys = rows.elements.iter().map(key).collect::<Evaluated<_>>()?;
    machine.list(keys, span)
}

pub(super) fn sort(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (own, place) = (list(machine, &entries[0])?, entries[entries.len() - 1].value.span);
    let keys = match entries.get(1) {
        Some(by) => machine.argument(by).and_then(|by| keys_by(machine, &own, &by, place))?,
        None => Rc::clone(&own),
    };
    // A comparison can fail or be stopped, which the library's sorts do not allow. This one merges runs bottom up.
    let (mut order, mut merged, mut width): (Vec<usize>, _, _) = ((0..own.elements.len()).collect(), Vec::new(), 1);
    while width < order.len() {
        for both in order.chunks(2 * width) {
            let (mut left, mut right) = both.split_at(width.min(both.len()));
            while let (Some(&first), Some(&second)) = (left.first(), right.first()) {
                machine.spend(1, span)?;
                let is_left = machine.compare((&keys.elements[first], place), (&keys.elements[second], place))?.is_le();
                merged.extend(if is_left { left.split_off_first() } else { right.split_off_first() });
            }
            merged.extend(left.iter().chain(right));
        }
        (order, width) = (std::mem::take(&mut merged), 2 * width);
    }
    finish(machine, order.into_iter().map(|index| own.elements[index].clone()).collect(), span)
}

pub(super) fn reverse(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let reversed = list(machine, &entries[0])?.elements.iter().rev().cloned().collect();
    finish(machine, reversed, span)
}

/// The distinct keys, and for each element the place of its own.
fn classify(machine: &mut Machine, keys: &List, span: Span) -> Evaluated<(Keys, Vec<Value>, Vec<usize>)> {
    let (mut index, mut distinct, mut classes) = (Keys::default(), Vec::new(), Vec::new());
    for key in &keys.elements {
        machine.spend(8, span)?;
        let (class, is_new) = machine.with_tokens(key, span, |tokens| index.insert(tokens))?;
        distinct.extend(is_new.then(|| key.clone()));
        classes.push(class);
    }
    Ok((index, distinct, classes))
}

pub(super) fn unique(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (_, distinct, _) = list(machine, &entries[0]).and_then(|own| classify(machine, &own, span))?;
    finish(machine, distinct, span)
}

pub(super) fn group(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (rows, by) = (list(machine, &entries[0])?, machine.argument(&entries[1])?);
    let (index, distinct, classes) =
        keys_by(machine, &rows, &by, entries[1].value.span).and_then(|keys| classify(machine, &keys, span))?;
    let mut groups = vec![Vec::new(); distinct.len()];
    rows.elements.iter().zip(classes).for_each(|(row, class)| groups[class].push(row.clone()));
    let groups = groups.into_iter().map(|group| finish(machine, group, span)).collect::<Evaluated<_>>()?;
    Ok(Value::Map(Rc::new(Map { keys: machine.list(distinct, span)?, values: machine.list(groups, span)?, index })))
}

pub(super) fn lookup(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (rows, by, key) = (list(machine, &entries[0])?, machine.argument(&entries[1])?, machine.argument(&entries[2])?);
    let (by_place, key_place) = (entries[1].value.span, entries[2].value.span);
    let Value::Text(column) = by else { return Err(machine.wrong_type(by_place, "a column's name", &by)) };
    let known = rows.indices.borrow().iter().find(|index| index.column.meaning == column.meaning).cloned();
    let index = match known {
        Some(index) => index,
        None => {
            let (keys, distinct, classes) =
                keys_by(machine, &rows, &by, by_place).and_then(|keys| classify(machine, &keys, span))?;
            let mut places: Vec<(u32, Option<u32>)> = Vec::new();
            for (row, class) in (0..).zip(classes) {
                match places.get_mut(class) {
                    Some((_, second)) => *second = second.or(Some(row)),
                    None => places.push((row, None)),
                }
            }
            let index = Rc::new(ColumnIndex { column, keys, distinct, rows: places });
            rows.indices.borrow_mut().push(Rc::clone(&index));
            index
        }
    };
    match machine.with_tokens(&key, key_place, |tokens| index.keys.find(tokens))?.map(|class| index.rows[class]) {
        Some((row, None)) => Ok(rows.elements[row as usize].clone()),
        Some((first, Some(second))) => Err(machine.fault(key_place, |machine| {
            let error = Diagnostic::error(
                "kdp::duplicate",
                format!("several rows have the key {}", machine.show_briefly(&key)),
            );
            let error = error.label(key_place, "this key").help("`group` gives all the rows for each key");
            [first, second].into_iter().fold(error, |error, row| match &rows.elements[row as usize] {
                Value::Row(row) => error.label(row.span, "one of them"),
                _ => error,
            })
        })),
        None => Err(machine.missing_key(&key, index.distinct.iter(), key_place)),
    }
}

pub(super) fn get(machine: &mut Machine, entries: &[Entry], _span: Span) -> Evaluated {
    let (owner, key) = (machine.argument(&entries[0])?, machine.argument(&entries[1])?);
    match (machine.try_look_up(&owner, &key, entries[1].value.span)?, owner) {
        (Some(Value::Text(text)), Value::Row(_)) if machine.atoms.string(text).is_empty() => {
            machine.argument(&entries[2])
        }
        (Some(found), _) => Ok(found),
        (None, _) => machine.argument(&entries[2]),
    }
}

pub(super) fn keys(machine: &mut Machine, entries: &[Entry], _span: Span) -> Evaluated {
    match machine.argument(&entries[0])? {
        wrong @ (Value::List(_) | Value::Sequence(_)) => {
            Err(machine.wrong_type(entries[0].value.span, "a map", &wrong))
        }
        owner => machine.list_from(&owner, entries[0].value.span).map(Value::List),
    }
}

pub(super) fn values(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    match machine.argument(&entries[0])? {
        Value::Map(map) | Value::Bag(map) => Ok(Value::List(Rc::clone(&map.values))),
        Value::Row(row) => {
            let cells = (0..row.cells.elements.len())
                .map(|column| machine.cell(&row, column, span))
                .collect::<Evaluated<_>>()?;
            finish(machine, cells, span)
        }
        wrong => Err(machine.wrong_type(entries[0].value.span, "a map", &wrong)),
    }
}
