//! Keeps the sums of a model to one currency each: the objective, and each item's load with its limits.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::code::Code;
use super::machine::{Evaluated, Machine};
use super::operators::Operand;
use crate::lower::values::members::Kind;
use crate::lower::values::value::Value;
use crate::problem::{ItemId, Number};
use crate::source::Span;
use crate::table::amount::Unit;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Account {
    Objective,
    Item(u32),
    Tally(u32),
}

#[derive(Default)]
pub(crate) struct Ledger {
    /// Whether the numbers that a declaration states are an item's limits. Otherwise they are values or costs.
    pub states_limits: bool,
    /// Each account's currency, and where it first came from.
    currencies: IndexMap<Account, (Unit, Span), FxBuildHasher>,
}

impl Ledger {
    pub(crate) fn len(&self) -> usize {
        self.currencies.len()
    }

    pub(crate) fn currency_of(&self, item: ItemId) -> Option<(Unit, Span)> {
        self.currencies.get(&Account::Item(item.0)).copied()
    }

    pub(crate) fn truncate(&mut self, length: usize) {
        self.currencies.truncate(length);
    }
}

impl Machine {
    fn enter(&mut self, account: Account, unit: Unit, span: Span) -> Evaluated<()> {
        if !matches!(unit, Unit::Money(_)) {
            return Ok(());
        }
        let first = *self.ledger.currencies.entry(account).or_insert((unit, span));
        self.common_unit(first, (unit, span)).map(drop)
    }

    pub(crate) fn enter_in_objective(&mut self, unit: Unit, span: Span) -> Evaluated<()> {
        self.enter(Account::Objective, unit, span)
    }

    /// The number in a limit, a value or a cost that is being declared.
    #[cold]
    pub(super) fn stated(&mut self, operand: Operand<'_>) -> Evaluated<Number> {
        let (amount, next_item) = (self.amount(operand)?, self.model.problem.item_count() as u32);
        let account = if self.ledger.states_limits { Account::Item(next_item) } else { Account::Objective };
        self.enter(account, amount.unit, operand.1).map(|()| amount.number)
    }

    /// A limit on a tally.
    pub(crate) fn tally_limit(&mut self, code: &Code, tally: u32) -> Evaluated<Number> {
        match self.evaluate(code)? {
            Value::Number(number) => Ok(number),
            other => self.factor((&other, code.span), &Value::Member(Kind::Tally, tally)),
        }
    }

    /// The number by which a bag is multiplied.
    pub(super) fn factor(&mut self, operand: Operand<'_>, bag: &Value) -> Evaluated<Number> {
        let amount = self.amount(operand)?;
        let members = if let Value::Bag(bag) = bag { &bag.keys.elements[..] } else { std::slice::from_ref(bag) };
        for member in members {
            match member {
                Value::Member(Kind::Item, item) => self.enter(Account::Item(*item), amount.unit, operand.1)?,
                Value::Member(Kind::Tally, tally) => self.enter(Account::Tally(*tally), amount.unit, operand.1)?,
                _ => {}
            }
        }
        Ok(amount.number)
    }
}
