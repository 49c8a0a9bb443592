//! The functions that take unknowns: the folds, `abs`, `changes` and `taken`.

use std::rc::Rc;

use crate::lower::evaluator::code::{Code, Entry, Operation};
use crate::lower::evaluator::machine::{Evaluated, Halt, Machine};
use crate::lower::evaluator::unknowns::Verdict;
use crate::lower::values::members::{Kind, Role};
use crate::lower::values::unknown::{Form, Total};
use crate::lower::values::value::Value;
use crate::problem::{CombinationId, Member, Number};
use crate::rules::{Condition, Sum, Term, Valuation};
use crate::source::{Diagnostic, Limit, Span};
use crate::table::amount::{Amount, Unit};

/// What a function does where nothing is unknown.
type Plain<'a> = &'a dyn Fn(&mut Machine, &[Entry]) -> Evaluated;

/// What a function does with a family that is not listed, where that is its only argument.
#[derive(Clone, Copy, PartialEq)]
enum Unlisted {
    /// It would need each member.
    Refused,
    /// The number of members taken gives the same result.
    Whole,
}

/// Visits the elements of a single list, slice or family, or else the arguments, each with its place in the source.
fn each(
    machine: &mut Machine,
    entries: &[Entry],
    unlisted: Unlisted,
    mut visit: impl FnMut(&mut Machine, Value, &Code) -> Evaluated<()>,
) -> Evaluated<()> {
    if let [Entry { value: code, clauses, .. }] = entries
        && clauses.is_empty()
    {
        return match machine.evaluate(code)? {
            whole if whole.is_unlisted() && unlisted == Unlisted::Whole => visit(machine, whole, code),
            whole if whole.is_unlisted() => Err(machine.not_listed(&whole, code.span)),
            Value::Unknown(single) if !matches!(single.form, Form::Slice(_)) => {
                visit(machine, Value::Unknown(single), code)
            }
            single @ (Value::Number(_) | Value::Boolean(_) | Value::Member(..)) => visit(machine, single, code),
            source => machine.each(&source, code.span, |machine, element| visit(machine, element, code)),
        };
    }
    entries
        .iter()
        .try_for_each(|entry| machine.each_of_entry(entry, |machine, value| visit(machine, value, &entry.value)))
}

/// Calls a function on values that have been worked out already.
fn plainly(machine: &mut Machine, argument: Value, span: Span, plain: Plain<'_>) -> Evaluated {
    let entry =
        Entry { key: None, value: Code { operation: Operation::Constant(argument), span }, clauses: Vec::new() };
    machine.with_unknowns(false, |machine| plain(machine, &[entry]))
}

/// The arguments as sums, or else the function's value, if all are known.
fn totals(
    machine: &mut Machine,
    entries: &[Entry],
    span: Span,
    plain: Plain<'_>,
) -> Evaluated<Result<Vec<Total>, Value>> {
    let (mut values, mut weight) = (Vec::new(), 0);
    each(machine, entries, Unlisted::Refused, |machine, value, code| {
        weight += if value.is_unknown() { value.extent().0 } else { 1 };
        values.push((value.counted(), code.span));
        machine.check(Limit::Length, weight, span)
    })?;
    if values.iter().any(|(value, _)| value.is_unknown()) {
        return values.into_iter().map(|(value, span)| machine.total(value, span)).collect::<Evaluated<_>>().map(Ok);
    }
    let list = machine.list(values.into_iter().map(|(value, _)| value).collect(), span)?;
    plainly(machine, Value::List(list), entries[0].value.span, plain).map(Err)
}

pub(super) fn sum(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (mut total, mut is_unknown) = (Total::default(), false);
    let mut add = |machine: &mut Machine, value: Value, code: &Code| {
        is_unknown |= value.is_unknown();
        machine.total(value, code.span).and_then(|term| machine.add_total(&mut total, term, span))
    };
    match entries {
        // A bag is summed with its amounts.
        [Entry { value: code, clauses, .. }] if clauses.is_empty() => match machine.evaluate(code)? {
            whole if whole.is_unknown() || matches!(whole, Value::Number(_)) => add(machine, whole, code)?,
            list => machine.each(&list, code.span, |machine, element| add(machine, element, code))?,
        },
        _ => each(machine, entries, Unlisted::Whole, add)?,
    }
    total.sum.terms.shrink_to_fit();
    if is_unknown {
        machine.unknown(Form::Total(total), span)
    } else {
        known(machine, total.sum.constant, total.currency, span)
    }
}

fn known(machine: &mut Machine, number: Number, currency: Option<(Unit, Span)>, span: Span) -> Evaluated {
    machine.amount_value(Amount { number, unit: currency.map_or(Unit::None, |currency| currency.0) }, span)
}

pub(super) fn extreme(machine: &mut Machine, entries: &[Entry], span: Span, is_greatest: bool) -> Evaluated {
    let plain = |machine: &mut Machine, entries: &[Entry]| super::numbers::extreme(machine, entries, span, is_greatest);
    let totals = match totals(machine, entries, span, &plain)? {
        Ok(totals) => totals,
        Err(known) => return Ok(known),
    };
    let (mut currency, signed) = (None, |sum: Sum| if is_greatest { sum } else { sum.negated() });
    totals.iter().try_for_each(|total| machine.share_currency(&mut currency, total.currency))?;
    let sum = signed(Sum::greatest(totals.into_iter().map(|total| signed(total.sum)).collect()));
    machine.unknown(Form::Total(Total { sum, currency }), span)
}

pub(super) fn abs(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let plain = |machine: &mut Machine, entries: &[Entry]| super::numbers::map(machine, entries, |number| number.abs());
    if !machine.has_unknowns {
        return plain(machine, entries);
    }
    match machine.argument(&entries[0])?.counted() {
        value if value.is_unknown() => {
            let Total { sum, currency } = machine.total(value, entries[0].value.span)?;
            machine.unknown(Form::Total(Total { sum: sum.absolute(), currency }), span)
        }
        known => plainly(machine, known, entries[0].value.span, &plain),
    }
}

pub(super) fn count(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    let (mut sum, mut weight, mut zeros) = (Sum::default(), 0, Number::ZERO);
    each(machine, entries, Unlisted::Refused, |machine, value, code| {
        // A datum counts whatever it is, but a sum that happens to be empty is a condition that fails.
        let is_datum = matches!(code.operation, Operation::Constant(_) | Operation::Local(_) | Operation::Field(..));
        match value {
            Value::Number(number) if is_datum && !number.is_positive() => zeros += Number::ONE,
            value if value.is_unknown() || matches!(value, Value::Number(_) | Value::Boolean(_)) => {
                weight += value.extent().0;
                match machine.verdict(value, code.span)? {
                    Verdict::Known(truth) => sum.constant += Number::from(i64::from(truth)),
                    Verdict::Open(condition) => sum.terms.push((Term::Truth(Rc::new(condition)), Number::ONE)),
                }
            }
            _ => sum.constant += Number::ONE,
        }
        machine.check(Limit::Length, if sum.terms.is_empty() { 0 } else { weight }, span)
    })?;
    match sum.known() {
        Some(count) => Ok(Value::Number(count + zeros)),
        None => machine.unknown(Form::Total(sum.into()), span),
    }
}

pub(super) fn quantify(machine: &mut Machine, entries: &[Entry], needs_all: bool) -> Evaluated {
    let (mut parts, mut weight, span) = (Vec::new(), 0, entries[0].value.span);
    let unlisted = if needs_all { Unlisted::Refused } else { Unlisted::Whole };
    let outcome = each(machine, entries, unlisted, |machine, value, code| {
        let own = value.extent().0;
        match machine.verdict(value, code.span)? {
            Verdict::Known(truth) if truth == needs_all => Ok(()),
            Verdict::Known(_) => Err(Halt::Done),
            Verdict::Open(condition) => {
                parts.push(condition);
                weight += own;
                machine.check(Limit::Length, weight, span)
            }
        }
    });
    match outcome {
        Err(Halt::Done) => Ok(Value::Boolean(!needs_all)),
        _ => outcome.and_then(|()| machine.join_conditions(parts, needs_all, span)),
    }
}

pub(super) fn changes(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    if !machine.has_unknowns {
        let error = Diagnostic::error("kdp::wrong_type", "`changes` depends on the selection").label(span, "here");
        return Err(machine.fault(span, |_| error.help("use it in a rule or a goal, or write `taken(changes(…))`")));
    }
    let plan = machine.selection(&entries[0].value)?;
    let compared: Vec<CombinationId> = match entries.get(1) {
        None => {
            let comparison = (span, machine.listed_count());
            if machine.valuation.is_none() && machine.comparisons.last() != Some(&comparison) {
                machine.comparisons.push(comparison);
            }
            machine.model.problem.combinations().collect()
        }
        Some(entry) => {
            let mut among = Vec::new();
            each(machine, std::slice::from_ref(entry), Unlisted::Whole, |machine, part, code| {
                machine.total(part, code.span)?.sum.terms.into_iter().try_for_each(|(term, _)| match term {
                    Term::Count(combination) => {
                        among.push(combination);
                        Ok(())
                    }
                    _ => Err(machine.error(code.span, "kdp::wrong_type", "expected the combinations to compare")),
                })
            })?;
            among.sort_unstable();
            among.dedup();
            among
        }
    };
    machine.spend(compared.len() as u64, span)?;
    let change = |combination| {
        let (counts, planned) = (machine.model.problem.counts(combination), plan.count(combination));
        let gain = Sum { constant: (-planned).into(), ..Term::Count(combination).into() };
        match planned {
            _ if planned <= counts.least => gain,
            _ if planned >= counts.most => gain.negated(),
            _ => gain.absolute(),
        }
    };
    let is_whole =
        |member: &Member| compared.binary_search(&machine.unlisted.drafts[member.family as usize].base).is_ok();
    let mut total = Sum::default();
    for &combination in &compared {
        match machine.role(combination) {
            Role::Moves => {}
            Role::Named(place) if machine.unlisted.named.get_index(place).is_some_and(|named| is_whole(named.0)) => {}
            Role::Base(_) => total.add(Term::Count(combination).into()),
            Role::Listed | Role::Named(_) => total.add(change(combination)),
        }
    }
    // A base has counted each member of its family as a change, and so also those of the plan.
    for (member, _) in plan.members().iter().filter(|planned| is_whole(&planned.0)) {
        let named = machine.unlisted.named[member];
        total.add(change(named));
        total.add(Sum::from(Term::Count(named)).negated());
    }
    machine.unknown(Form::Total(total.into()), span)
}

pub(super) fn taken(machine: &mut Machine, entries: &[Entry], span: Span) -> Evaluated {
    if machine.valuation.is_none() {
        let error = Diagnostic::error("kdp::wrong_type", "`taken` has no selection here").label(span, "here");
        let help = "it stands in `print` and `show`, after a `solve`; in a rule or a goal, leave it out";
        return Err(machine.fault(span, |_| error.help(help)));
    }
    machine.with_unknowns(true, |machine| {
        // A member that the argument is the first to name joins the valuation.
        let value = machine.argument(&entries[0])?;
        let valuation = machine.valuation.clone().ok_or(Halt::Failed)?;
        settle(machine, &valuation, value, entries[0].value.span)
    })
}

fn settle(machine: &mut Machine, valuation: &Valuation, value: Value, span: Span) -> Evaluated {
    machine.spend(value.extent().0, span)?;
    match &value {
        Value::Member(Kind::Rule, place) => Ok(match &machine.stated.rules[*place as usize].condition {
            own @ Condition::Compare(comparison) if own.is_measurable() => {
                Value::Number(valuation.sum(&comparison.load))
            }
            other => Value::Boolean(valuation.holds(other)),
        }),
        Value::Unknown(unknown) if let Form::Condition(condition) = &unknown.form => {
            Ok(Value::Boolean(valuation.holds(condition)))
        }
        Value::Unknown(unknown) if let Form::Choice(condition, branches) = &unknown.form => {
            settle(machine, valuation, branches[usize::from(!valuation.holds(condition))].clone(), span)
        }
        Value::List(list) => {
            let settled = list.elements.iter().map(|element| settle(machine, valuation, element.clone(), span));
            let settled = settled.collect::<Evaluated<_>>()?;
            machine.list(settled, span).map(Value::List)
        }
        _ if value.is_unknown() => {
            let Total { sum, currency } = machine.total(value, span)?;
            known(machine, valuation.sum(&sum), currency, span)
        }
        _ => Ok(value),
    }
}

impl Machine {
    /// Warns once of each `changes` that has missed combinations which were declared after it.
    pub(crate) fn warn_of_late_combinations(&mut self) {
        let declared = self.listed_count();
        for (span, _) in self.comparisons.extract_if(.., |(_, compared)| *compared < declared) {
            let warning = Diagnostic::warning(
                "kdp::not_compared",
                "`changes` leaves out the combinations that are declared after it",
            );
            let help = "move it below them, or name what it should compare, as in `changes(plan, work)`";
            self.warnings.push(warning.label(span, "compares only those above").help(help));
        }
    }
}
