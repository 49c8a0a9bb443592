//! What an expression gives in a rule or a goal, where it depends on the selection.

use super::value::Value;
use crate::rules::{Condition, Shape, Sum};
use crate::source::Span;
use crate::table::amount::Unit;

/// A sum, with the currency of its factors and where that came from.
#[derive(Clone, Default)]
pub(crate) struct Total {
    pub sum: Sum,
    pub currency: Option<(Unit, Span)>,
}

#[derive(Clone)]
pub(crate) enum Form {
    Total(Total),
    /// The counts or loads of a slice. It is their sum, and also a list of the members.
    Slice(Sum),
    Condition(Condition),
    /// An `if` on an unknown condition, with its branches. Its use tells whether they are conditions or numbers.
    Choice(Condition, Box<[Value; 2]>),
}

#[derive(Clone)]
pub(crate) struct Unknown {
    pub form: Form,
    pub shape: Shape,
}

impl From<Sum> for Total {
    fn from(sum: Sum) -> Self {
        Self { sum, currency: None }
    }
}

impl Form {
    pub(crate) fn shape(&self) -> Shape {
        match self {
            Self::Total(Total { sum, .. }) | Self::Slice(sum) => sum.shape(),
            Self::Condition(condition) => condition.shape(),
            Self::Choice(condition, branches) => {
                let (own, [first, second]) = (condition.shape(), branches.each_ref().map(Value::extent));
                let weight = (2 * own.weight).saturating_add(first.0).saturating_add(second.0);
                Shape { weight, depth: own.depth.max(first.1).max(second.1) + 3 }
            }
        }
    }
}
