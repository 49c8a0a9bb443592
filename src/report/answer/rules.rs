//! What answers say of goals, wishes and the ways out of a conflict.

use serde::{Deserialize, Serialize};

use crate::problem::Number;

/// How a selection does in one goal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Goal {
    /// `cost` or `value` for the model's own objective.
    pub name: String,
    /// What the selection reaches, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<Number>,
    /// No selection that is best in the earlier goals is better than this. Absent if the search did not get so far.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Number>,
}

/// A broken wish.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Penalty {
    /// The item or the rule.
    pub name: String,
    /// How far it is missed. It is 1 for a condition.
    pub by: Number,
    /// What that adds to the cost, or takes off the value.
    pub penalty: Number,
}

/// Changes that together give an infeasible model a selection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WayOut {
    /// The changes.
    pub loosen: Vec<Loosening>,
    /// The sum of their `by`.
    pub total: Number,
    /// No way has a smaller total. With a `family`, no way within it.
    pub bound: Number,
    /// Whether `total` is `bound`.
    pub cheapest: bool,
    /// The family to which the changes had to keep.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub family: Option<String>,
}

/// One change of a way out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loosening {
    /// The item, the rule, or the combination to release.
    pub name: String,
    /// What to do with it.
    pub change: Change,
    /// How far the limit moves. Giving up a condition counts 1, and so does a release.
    pub by: Number,
    /// The new limit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Number>,
}

/// A way to loosen something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// Lower its lower limit.
    Lower,
    /// Raise its upper limit.
    Raise,
    /// Give up a rule that is a condition.
    GiveUp,
    /// Take back a `require` or a `forbid`.
    Release,
}
