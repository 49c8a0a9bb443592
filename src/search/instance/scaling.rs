//! How an instance's numbers relate to the problem's.
//!
//! A *whole cost* is a selection's loss against the least counts, scaled so that it is always a whole number.

use std::sync::Arc;

use super::UNLIMITED;
use crate::problem::{Number, Sense};

/// Floats can tell apart costs below this.
const SHARP: i64 = 1 << 32;

#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    pub(super) sense: Sense,
    /// The objective when every count is at its least.
    pub(super) base: Number,
    /// Losses from the base are whole once they are multiplied by this.
    pub(super) scale: Number,
    /// An instance's cost of 1 stands for this much whole cost.
    pub unit: Number,
    /// The size of the largest whole cost.
    pub largest: Number,
    /// What each of the problem's items was multiplied by. Empty if any amounts were rounded.
    pub factors: Arc<[Number]>,
}

impl Scaling {
    pub(crate) fn whole_cost(&self, objective: &Number) -> Number {
        self.sense.gain(&(&self.base - objective)) * &self.scale
    }

    /// The whole cost of a combination with this value or cost.
    pub(crate) fn whole(&self, value: &Number) -> Number {
        -self.sense.gain(value) * &self.scale
    }

    pub(crate) fn objective(&self, whole_cost: &Number) -> Number {
        &self.base - self.sense.gain(&(whole_cost / &self.scale))
    }

    /// The highest cost in an instance of a selection whose whole cost is at most this.
    pub(crate) fn cutoff(&self, whole_cost: &Number) -> i128 {
        saturated(&(whole_cost / &self.unit).floor())
    }

    /// The least whole cost of a selection that costs this much in an instance.
    pub(crate) fn whole_bound(&self, cost: i128) -> Number {
        Number::fraction(cost, 1) * &self.unit
    }

    /// The gain that is lost with each unit of an instance's cost.
    pub(crate) fn step(&self) -> Number {
        &self.unit / &self.scale
    }

    /// Whether selections may differ by less than the simplex can see.
    pub(crate) fn has_huge_costs(&self) -> bool {
        self.largest > &self.unit * Number::from(SHARP)
    }
}

pub(super) fn saturated(whole: &Number) -> i128 {
    let far = if whole.is_negative() { -UNLIMITED } else { UNLIMITED };
    whole.to_i64().map_or_else(
        || i128::try_from(whole.numerator()).map_or(far, |wide| wide.clamp(-UNLIMITED, UNLIMITED)),
        i128::from,
    )
}
