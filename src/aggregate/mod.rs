//! Kataoka's aggregation method, in exact arithmetic.
//!
//! Weights fold the items into one knapsack. Divided by the threshold they are prices, and a combination's margin is
//! its gain less the price of its items. Costs are negative gains, so there the prices are the negated weights.

mod knapsack;
mod overload;
mod stepwise;
mod weights;

pub(crate) use knapsack::{Aggregation, Knapsack, Lead};
pub(crate) use overload::Overload;
pub(crate) use stepwise::{Steps, stepwise};
pub(crate) use weights::Weights;
