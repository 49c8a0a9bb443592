//! What weights show about a candidate: the knapsack's bound (Theorem 2) and the crosses (Procedure 5).

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use super::Weights;
use crate::control::Control;
use crate::problem::{CombinationId, ItemId, Number, Problem, Selection};

/// A change to the candidate that the weights leave room for. Any better selection makes at least one (Theorem 5).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lead {
    /// More of a combination with a positive margin.
    Cross(CombinationId),
    /// Less of a selected combination with a negative margin.
    Drop(CombinationId),
    /// Moving a weighted item's load towards its limit, which is upwards if the flag is set.
    Fill(ItemId, bool),
}

impl Lead {
    pub(crate) fn combination(self) -> Option<CombinationId> {
        if let Self::Cross(own) | Self::Drop(own) = self { Some(own) } else { None }
    }

    /// The same lead in another form of the problem.
    pub(crate) fn renumbered(self, place: impl FnOnce(CombinationId) -> CombinationId) -> Self {
        match self {
            Self::Cross(own) => Self::Cross(place(own)),
            Self::Drop(own) => Self::Drop(place(own)),
            Self::Fill(..) => self,
        }
    }
}

/// Problem BC.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Knapsack {
    /// `R`.
    pub capacity: Number,
    /// Its best objective when combinations may be split.
    pub bound: Number,
}

#[derive(Clone, Debug)]
pub(crate) struct Aggregation {
    pub knapsack: Knapsack,
    /// The crosses in the order of declaration and each with its margin, and the doubts with the most that they gain.
    pub leads: Vec<(Lead, Number)>,
    /// No selection gains more than this over the candidate. Each negative margin that it takes counts against that.
    pub headroom: Number,
}

impl Aggregation {
    /// The candidate must be feasible. `None` if the work was stopped.
    pub(crate) fn new(problem: &Problem, weights: &Weights, candidate: &Selection, control: &Control) -> Option<Self> {
        // Everything here is times the weights' denominator.
        let (mut leads, mut signs) = (Vec::new(), Vec::with_capacity(problem.combination_count()));
        let (mut headroom, mut load) = (Number::ZERO, Number::ZERO);
        let scale = problem.sense.gain(&weights.denominator);
        let mut selected = candidate.iter().peekable();
        for combination in problem.combinations() {
            if combination.0 % 4096 == 4095 && control.should_stop() {
                return None;
            }
            let (price, counts) = (weights.scaled_price(problem, combination), problem.counts(combination));
            let gain = problem.value(combination) * &scale;
            let (sign, count) =
                (gain.cmp(&price), selected.next_if(|entry| entry.0 == combination).map_or(0, |entry| entry.1));
            signs.push((sign, price.cmp(&Number::ZERO)));
            let best = if sign.is_gt() { counts.most } else { counts.least };
            if best != 0 {
                load += &price * Number::from(best);
            }
            if best != count && sign.is_ne() {
                let (margin, change) = ((gain - price) / &weights.denominator, Number::from(best - count));
                headroom += &margin * &change;
                leads.push(if sign.is_gt() {
                    (Lead::Cross(combination), margin)
                } else {
                    (Lead::Drop(combination), margin * change)
                });
            }
        }
        let (mut capacity, mut reaches) = (Number::ZERO, None);
        for (item, used) in problem.items().zip(problem.loads(candidate)) {
            let (price, limits) = (weights.price(item), problem.limits(item));
            if !price.is_zero() {
                // Where that side has no limit, the counts set one.
                let side = if price.is_positive() { &limits.upper } else { &limits.lower };
                let reach = || {
                    reaches.get_or_insert_with(|| problem.reaches())[item.index()][usize::from(price.is_positive())]
                        .clone()
                };
                let limit = side.clone().unwrap_or_else(reach);
                let worth = &price * (&limit - used);
                leads.extend(worth.is_positive().then(|| (Lead::Fill(item, price.is_positive()), worth.clone())));
                (capacity, headroom) = (capacity + price * limit, headroom + worth);
            }
        }
        let slope = &capacity - load / &weights.denominator;
        let best = problem.sense.gain(&problem.objective(candidate)) + &headroom
            - saving(problem, weights, &signs, slope, control)?;
        let knapsack =
            Knapsack { capacity: problem.sense.gain(&capacity) * &weights.threshold, bound: problem.sense.gain(&best) };
        Some(Self { knapsack, leads, headroom })
    }
}

/// How far the bound falls if all prices are multiplied by the best factor, which is the same as filling the knapsack
/// in order of ratio. The bound is convex in the factor, has this slope at 1, and bends at each ratio.
fn saving(
    problem: &Problem,
    weights: &Weights,
    signs: &[(Ordering, Ordering)],
    slope: Number,
    control: &Control,
) -> Option<Number> {
    let rises = slope.is_negative();
    let mut bends = Vec::new();
    for (combination, &(margin, price)) in problem.combinations().zip(signs).filter(|_| !slope.is_zero()) {
        if price.is_ne() && margin.is_gt() == (price.is_gt() == rises) {
            if bends.len() % 4096 == 4095 && control.should_stop() {
                return None;
            }
            let (price, counts) = (weights.scaled_price(problem, combination), problem.counts(combination));
            let distance = (problem.gain(combination) * &weights.denominator / &price - Number::ONE).abs();
            bends.push(Reverse((distance, price.abs() * Number::from(counts.most - counts.least))));
        }
    }
    // The factor stops at 0, below which the knapsack's limit would point the wrong way.
    let mut fall = slope.abs() * &weights.denominator;
    bends.extend((!rises).then(|| Reverse((Number::ONE, fall.clone()))));
    let (mut bends, mut saved, mut at) = (BinaryHeap::from(bends), Number::ZERO, Number::ZERO);
    while fall.is_positive()
        && let Some(Reverse((distance, bend))) = bends.pop()
    {
        saved += &fall * (&distance - at);
        (at, fall) = (distance, fall - bend);
    }
    Some(saved / &weights.denominator)
}
