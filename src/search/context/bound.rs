//! What is known of the cost of the selections at a node.

use std::sync::Arc;

use crate::proof::Derivation;
use crate::search::bits::approximate;
use crate::search::exact::Certificate;
use crate::search::instance::Instance;

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    /// No wanted selection costs less.
    pub cost: i128,
    /// The same before rounding. It only ranks nodes.
    pub estimate: f64,
    /// While proving, the aggregation that shows it.
    pub derivation: Option<Arc<Derivation>>,
}

impl Bound {
    /// The bound that needs no weights.
    pub(crate) fn plain(instance: &Instance) -> Self {
        Self::at(instance.offset() + instance.costs.least)
    }

    /// A bound without a derivation.
    pub(crate) fn at(cost: i128) -> Self {
        Self { cost, estimate: cost as f64, derivation: None }
    }
}

/// A certificate's numbers as floats. They guide the search, and decide nothing.
impl Certificate {
    /// The bound before it is rounded up.
    pub(crate) fn estimate(&self) -> f64 {
        approximate(self.offset()) + self.in_cost(self.total())
    }

    pub(crate) fn in_cost(&self, excess: i128) -> f64 {
        approximate(excess) / (1u64 << self.shift()) as f64
    }

    pub(crate) fn in_excess(&self, cost: f64) -> i128 {
        (cost * (1u64 << self.shift()) as f64) as i128
    }
}
