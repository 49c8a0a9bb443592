//! One aggregation that shows a problem to be infeasible.

use crate::problem::{ItemId, Number, Problem};

/// Items with a negative weight need something, and those with a positive weight allow it.
#[derive(Clone, Debug)]
pub(crate) struct Overload {
    /// Those that are not 0.
    pub weights: Vec<(ItemId, Number)>,
    /// The weighted sum of the lower limits.
    pub needed: Number,
    /// The weighted sum of the upper limits.
    pub allowed: Number,
    /// The most by which the combinations can serve the needs beyond what they use of the allowances.
    /// It is less than `needed - allowed`.
    pub surplus: Number,
}

impl Overload {
    /// `None` unless the weights show it.
    pub(crate) fn of(problem: &Problem, weights: &[Number]) -> Option<Self> {
        let weighted: Vec<(ItemId, Number)> =
            problem.items().zip(weights.iter().cloned()).filter(|entry| !entry.1.is_zero()).collect();
        let [mut needed, mut allowed, mut surplus] = [Number::ZERO; 3];
        for (item, weight) in &weighted {
            match problem.limits(*item) {
                limits if weight.is_positive() => allowed += weight * limits.upper.as_ref()?,
                limits => needed -= weight * limits.lower.as_ref()?,
            }
        }
        for combination in problem.combinations() {
            let weight: Number =
                problem.entries(combination).map(|(item, amount)| amount * &weights[item.index()]).sum();
            let counts = problem.counts(combination);
            if !weight.is_zero() {
                surplus -= &weight * Number::from(if weight.is_negative() { counts.upper() } else { counts.lower() }?);
            }
        }
        (&allowed + &surplus < needed).then_some(Self { weights: weighted, needed, allowed, surplus })
    }
}
