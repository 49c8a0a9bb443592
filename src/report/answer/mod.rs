//! Answers as other programs see them. These types are the `results` of the JSON document.

mod rules;

use indexmap::IndexMap;
pub use rules::{Change, Goal, Loosening, Penalty, WayOut};
use serde::{Deserialize, Deserializer, Serialize};

pub use crate::explain::{Fate, Status, Verdict};
use crate::problem::Number;

/// The combinations taken, by name and in the order of declaration, each with its count.
pub type Selected = IndexMap<String, i64>;

/// Names, each with a quantity that is not 0 and need not be whole. [`Selected`] leaves out the continuous variables of
/// an imported model, which are given like this.
pub type Quantities = IndexMap<String, Number>;

/// The answer to one command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Answer {
    /// To `solve`, `solve best K` or `solve all`.
    Solve(Box<SolveAnswer>),
    /// To `check`.
    Check(Box<CheckAnswer>),
    /// To `why`.
    Why(Box<WhyAnswer>),
    /// To `print`.
    #[non_exhaustive]
    Print {
        /// The value as it would be typed, but a string without its quotes.
        value: String,
    },
    /// To `show`.
    Show(Box<ShowAnswer>),
}

/// The answer to `show`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ShowAnswer {
    /// What follows `show`, as it was typed, up to any `by`.
    pub title: String,
    /// The headings.
    pub columns: Vec<String>,
    /// Each has a cell for each column, as plain text. Numbers are exact.
    pub rows: Vec<Vec<String>>,
}

/// The answer to `solve`, `solve best K` or `solve all`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SolveAnswer {
    /// How the search ended.
    pub status: Status,
    /// The value or cost of `selection`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<Number>,
    /// No selection is better than this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Number>,
    /// The best selection found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selection: Option<Selected>,
    /// The continuous variables of `selection`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub continuous: Quantities,
    /// How `selection` does in each goal, in order. Empty if the model states none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goals: Vec<Goal>,
    /// The wishes that `selection` breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub penalties: Vec<Penalty>,
    /// For `solve best` and `solve all`: the selections, best first.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selections: Option<Vec<Solution>>,
    /// Whether `selections` was cut off at the cap, with more to be had.
    #[serde(default, skip_serializing_if = "is_false")]
    pub capped: bool,
    /// Why no selection is feasible.
    #[serde(flatten)]
    pub conflict: Option<Conflict>,
    /// Why the model has no optimum, if it is unbounded.
    #[serde(flatten)]
    pub direction: Option<Direction>,
    /// What every answer says of its run.
    #[serde(flatten)]
    pub run: Circumstances,
}

/// The answer to `check`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckAnswer {
    /// The candidate's name. Without one, the optimum was checked.
    pub candidate: Option<String>,
    /// What the candidate was found to be.
    pub status: Verdict,
    /// The candidate's value or cost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<Number>,
    /// No selection is better than this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Number>,
    /// The selection that was checked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selection: Option<Selected>,
    /// The continuous variables of `selection`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub continuous: Quantities,
    /// How `selection` does in each goal, in order. Empty if the model states none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goals: Vec<Goal>,
    /// The wishes that `selection` breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub penalties: Vec<Penalty>,
    /// For `check … completed`: what was added to the plan to make `selection`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub completed: Option<Selected>,
    /// The goal that the weights, the knapsack, the crosses and the doubts are of, if the model has goals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<String>,
    /// `best`, `stepwise` or the name of the user's weights.
    pub using: String,
    /// The weight of every item and rule. Empty if there was no feasible selection to weigh.
    pub weights: IndexMap<String, Number>,
    /// The raises that `stepwise` made, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Raise>,
    /// The weight that is worth one unit of the objective.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub threshold: Option<Number>,
    /// The one limit that the weights fold the items into. Absent if `crosses` may not be all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub knapsack: Option<Knapsack>,
    /// The combinations that the weights could not exclude, in the order of declaration.
    pub crosses: Vec<Cross>,
    /// What the weights made of the members of families that were not listed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unlisted: Option<Unlisted>,
    /// Where the weights do not fit the candidate.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
    /// The optimum that Procedure 8 ends with, or the best so far if the check was stopped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub improved: Option<Solution>,
    /// The swaps that turn the candidate into `improved`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub swaps: Vec<Swap>,
    /// The limits that an infeasible candidate breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub broken: Vec<BrokenLimit>,
    /// Why no selection is feasible, when there was no candidate to check.
    #[serde(flatten)]
    pub conflict: Option<Conflict>,
    /// Why the model has no optimum, if it is unbounded.
    #[serde(flatten)]
    pub direction: Option<Direction>,
    /// What every answer says of its run.
    #[serde(flatten)]
    pub run: Circumstances,
}

/// The answer to `why`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WhyAnswer {
    /// The combination asked about.
    pub combination: String,
    /// Whether the optimum holds it. If so the answer is about doing without it.
    pub selected: bool,
    /// How the search for the other selection ended.
    pub status: Status,
    /// The value or cost of `selection`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<Number>,
    /// No selection with the combination, or without it, is better than this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<Number>,
    /// How much worse `selection` is than the optimum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss: Option<Number>,
    /// The first goal in which `selection` is worse than the optimum, if there is one. `loss` is in that goal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub goal: Option<String>,
    /// The best selection with the combination, or without it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selection: Option<Selected>,
    /// The continuous variables of `selection`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub continuous: Quantities,
    /// How `selection` does in each goal, in order. Empty if the model states none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goals: Vec<Goal>,
    /// The wishes that `selection` breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub penalties: Vec<Penalty>,
    /// The optimum that it is compared with.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub optimum: Option<Solution>,
    /// The swaps that turn the optimum into `selection`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub swaps: Vec<Swap>,
    /// Present if the weights alone exclude the combination.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excluded: Option<Exclusion>,
    /// What forbids every selection with the combination, or without it.
    #[serde(flatten)]
    pub conflict: Option<Conflict>,
    /// Why the model has no optimum, if it is unbounded.
    #[serde(flatten)]
    pub direction: Option<Direction>,
    /// What every answer says of its run.
    #[serde(flatten)]
    pub run: Circumstances,
}

/// What an answer says of the run behind it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Circumstances {
    /// The combinations under `require`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub required: Vec<String>,
    /// The combinations under `forbid`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forbidden: Vec<String>,
    /// Whether a time limit or a cancel cut the answer short.
    #[serde(default, skip_serializing_if = "is_false")]
    pub stopped: bool,
    /// The only part of an answer that may differ between runs.
    pub stats: Stats,
}

/// The effort behind an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The time that the command took.
    pub seconds: f64,
    /// The nodes of the search trees that it visited.
    pub nodes: u64,
}

/// A feasible selection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Solution {
    /// Its value or cost.
    pub objective: Number,
    /// The combinations that it takes.
    pub selection: Selected,
    /// The continuous variables of `selection`.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub continuous: Quantities,
    /// How `selection` does in each goal, in order. Empty if the model states none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goals: Vec<Goal>,
    /// The wishes that `selection` breaks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub penalties: Vec<Penalty>,
}

/// Limits that no selection meets together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conflict {
    /// The items and the rules in the conflict.
    #[serde(rename = "conflict")]
    pub items: Vec<String>,
    /// The combinations whose `require` is part of it.
    #[serde(rename = "conflict_required", default, skip_serializing_if = "Vec::is_empty")]
    pub required: Vec<String>,
    /// The combinations whose `forbid` is part of it.
    #[serde(rename = "conflict_forbidden", default, skip_serializing_if = "Vec::is_empty")]
    pub forbidden: Vec<String>,
    /// Whether it is proved that the rest can be met once any one member is dropped.
    pub irreducible: bool,
    /// Weights whose knapsack no selection fits in, if one aggregation shows the conflict.
    #[serde(rename = "conflict_weights", default, skip_serializing_if = "IndexMap::is_empty")]
    pub weights: IndexMap<String, Number>,
    /// The cheapest way out that was found, and then ways that keep to one family.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ways_out: Vec<WayOut>,
}

/// A change that improves a selection, and keeps it feasible however often it is made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Direction {
    /// What is added to each count.
    #[serde(rename = "direction")]
    pub counts: Quantities,
    /// What that adds to the objective.
    #[serde(rename = "direction_change")]
    pub change: Number,
    /// A feasible selection to start from.
    #[serde(rename = "direction_from")]
    pub from: Quantities,
}

/// One step of `stepwise`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Raise {
    /// The item whose weight rose.
    pub item: String,
    /// How far it rose. With costs it falls, and this is negative.
    pub by: Number,
    /// The number of crosses left after the step.
    pub crosses: usize,
}

/// The aggregated knapsack, Problem BC of the paper.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Knapsack {
    /// `R`, the weighted sum of the items' limits.
    pub capacity: Number,
    /// The best objective of the knapsack when combinations may be split.
    pub bound: Number,
}

/// The members of the families that a check did not list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unlisted {
    /// How many there are, if they were counted exactly.
    pub members: Option<u64>,
    /// The power of ten that is nearest to their number, which may be an estimate.
    pub magnitude: Option<u32>,
    /// How many the weights exclude, if that is known exactly.
    pub excluded: Option<u64>,
    /// Present if there may be crosses that are not given. None of them has a greater margin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub further_margin: Option<Number>,
}

/// A combination that the weights could not exclude.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cross {
    /// Its name.
    pub combination: String,
    /// Its weight over its value or cost, where both are positive.
    pub ratio: Option<Number>,
    /// What one more of it gains over the worth of the items that it uses.
    pub margin: Number,
    /// Whether a selection with more of it beats the candidate.
    pub outcome: Fate,
    /// The best objective with more of it than the candidate has: `Some(None)` if no selection has,
    /// and `None` if it was not worth the time to find.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub best: Option<Option<Number>>,
}

/// A selected combination or an item at which the weights do not fit the candidate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Doubt {
    /// A selected combination with a negative margin, which a better selection might drop.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub combination: Option<String>,
    /// A weighted item off its limit, which a better selection might move towards it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
    /// The most that the weights allow that change to gain.
    pub worth: Number,
    /// Whether a selection with that change beats the candidate.
    pub outcome: Fate,
    /// The best objective with that change, in the form of [`Cross::best`].
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    pub best: Option<Option<Number>>,
}

/// Combinations that change places because they share items.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Swap {
    /// What goes out.
    #[serde(rename = "out")]
    pub dropped: Selected,
    /// What comes in.
    #[serde(rename = "in")]
    pub taken: Selected,
    /// What it adds to each continuous variable.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub continuous: Quantities,
    /// The items that both sides use.
    pub items: Vec<String>,
    /// What the swap adds to the objective.
    pub change: Number,
}

/// A limit that a candidate breaks: on an item's load, in a rule, or on a combination's count.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BrokenLimit {
    /// The item whose load is out of its limits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<String>,
    /// The rule that does not hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// The combination whose count is out of its limits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub combination: Option<String>,
    /// The load, the count, or the sum that a rule compares. A condition has 0, and must have at least 1.
    pub used: Number,
    /// The lower limit.
    pub at_least: Option<Number>,
    /// The upper limit.
    pub at_most: Option<Number>,
    /// The candidate's combinations that use the item, or bear on the rule.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub by: Selected,
}

/// How the weights alone keep a combination out of every optimum.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exclusion {
    /// Its margin under the best weights, which is negative.
    pub margin: Number,
    /// The weights allow no selection with it to be better than this.
    pub bound: Number,
}

fn is_false(flag: &bool) -> bool {
    !flag
}

/// Keeps a `null` apart from a missing field.
fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Option<Number>>, D::Error> {
    Option::deserialize(deserializer).map(Some)
}
