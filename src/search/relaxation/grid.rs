//! Rounds the simplex's weights to the finest grid on which the exact aggregation cannot overflow.

use crate::search::bits::{approximate, bits_above};
use crate::search::exact::{Objective, Weights};
use crate::search::instance::{Instance, Item, UNLIMITED};

/// Sums stay under two to this power, so that a few of them fit in an `i128`.
const TOTAL_BITS: i32 = 122;

/// Any floats will do: those that cannot be used count as 0.
pub(crate) fn on_grid(instance: &Instance, weights: &[f64], objective: Objective) -> Weights {
    let limit = |weight: f64, item: &Item| if weight > 0.0 { item.lower } else { item.upper };
    let usable = |(&weight, item): (&f64, &Item)| {
        if limit(weight, item).abs() == UNLIMITED || !weight.is_finite() { 0.0 } else { weight }
    };
    let weights = weights.iter().zip(&instance.items).map(usable);
    let (mut sum, mut reach) = (0.0, 0.0);
    for (weight, item) in weights.clone().zip(&instance.items).filter(|(weight, _)| *weight != 0.0) {
        sum += weight.abs();
        reach += weight.abs() * approximate(item.shape.loads.width() + limit(weight, item).abs());
    }
    let room = |size: f64, bits: i32| bits - bits_above(size + 1e-30);
    // A unit combination's price is added up in 64 bits, so all weights together must fit there.
    let for_weights = room(sum, 61).min(room(reach, TOTAL_BITS));
    let for_costs = room(approximate(instance.costs.width()), TOTAL_BITS).min(62);
    let exponent = if objective == Objective::Counted { for_weights.min(for_costs) } else { for_weights };
    // With a negative exponent the weights shrink. That is useless, but it is valid like any other choice.
    let scale = if (sum + reach).is_finite() { 2f64.powi(exponent.max(-1100)) } else { 0.0 };
    let whole = weights.map(|weight| (weight * scale + 0.5f64.copysign(weight)) as i64).collect();
    Weights { whole, shift: exponent.clamp(0, 62) as u32, objective }
}
