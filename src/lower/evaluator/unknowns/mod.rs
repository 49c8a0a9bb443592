//! Evaluation in a rule, a goal or `taken`, where a combination stands for its count and an item for its load.
//!
//! What is known is worked out as anywhere else. What depends on the selection becomes a sum or a condition.

mod logic;
mod sums;

pub(crate) use logic::Verdict;

use std::rc::Rc;

use super::code::Code;
use super::machine::{Evaluated, Halt, Machine};
use crate::lower::values::members::Kind;
use crate::lower::values::unknown::{Form, Unknown};
use crate::lower::values::value::Value;
use crate::rules::{Sum, Term};
use crate::source::{Diagnostic, Limit, Span};

impl Value {
    /// Whether a rule takes it for something that depends on the selection.
    pub(crate) fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_) | Self::Family(Kind::Item | Kind::Combination | Kind::Unlisted, _))
            || self.is_bag_like()
    }
}

impl Term {
    /// The item or the combination that it is the load or the count of.
    pub(in crate::lower) fn member(&self) -> Option<Value> {
        match self {
            Self::Count(combination) => Some(Value::Member(Kind::Combination, combination.0)),
            Self::Load(item) => Some(Value::Member(Kind::Item, item.0)),
            Self::Truth(_) | Self::Greatest(_) => None,
        }
    }
}

impl Machine {
    /// Does some work with unknowns allowed, or not allowed.
    pub(crate) fn with_unknowns<Outcome>(
        &mut self,
        are_allowed: bool,
        work: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let outer = std::mem::replace(&mut self.has_unknowns, are_allowed);
        let outcome = work(self);
        self.has_unknowns = outer;
        outcome
    }

    /// The condition of an `if` clause. It chooses among the data, so there `a != b` asks if two members differ.
    #[inline]
    pub(super) fn passes(&mut self, condition: &Code) -> Evaluated<bool> {
        if self.has_unknowns { self.with_unknowns(false, |this| this.truth(condition)) } else { self.truth(condition) }
    }

    /// A value within the limits, which also keep the lowering's walks short and shallow.
    pub(crate) fn unknown(&mut self, form: Form, span: Span) -> Evaluated {
        let shape = form.shape();
        self.check(Limit::Length, shape.weight, span)?;
        self.check(Limit::Nesting, (shape.depth / 4).into(), span)?;
        self.spend(4 + shape.weight / 8, span)?;
        Ok(Value::Unknown(Rc::new(Unknown { form, shape })))
    }

    /// A member, which in a rule may be one that does not exist.
    #[inline]
    pub(super) fn member_or_nothing(&mut self, kind: Kind, id: Option<u32>, span: Span) -> Evaluated {
        id.map_or_else(|| self.unknown(Form::Total(Sum::default().into()), span), |id| Ok(Value::Member(kind, id)))
    }

    #[cold]
    pub(crate) fn not_linear(&mut self, span: Span, message: &str, help: &str) -> Halt {
        self.fault(span, |_| Diagnostic::error("kdp::not_linear", message).label(span, "not linear").help(help))
    }
}
