//! From the floats that the program proposes to whole weights.

use super::Node;
use super::certificate::{SPARE_BITS, Weights};
use crate::generation::form::Form;

/// No edge's excess is larger, before it drops its spare bits.
const LARGEST_EXCESS: f64 = (1u64 << (42 + SPARE_BITS)) as f64;

/// The greatest that is not over a positive number. Unlike a logarithm, this is the same on every machine.
pub(super) fn power_of_two(number: f64) -> f64 {
    f64::from_bits(number.to_bits() & f64::INFINITY.to_bits())
}

impl Weights {
    /// A weight whose item lacks the limit that it needs becomes 0.
    pub(in crate::generation) fn rounded(form: &Form<'_>, node: &Node<'_>, proposed: &[f64], has_costs: bool) -> Self {
        let usable = |(range, &weight): (crate::generation::form::Range, &f64)| {
            if weight.is_finite() && if weight > 0.0 { range.lower } else { range.upper }.is_some() {
                weight
            } else {
                0.0
            }
        };
        let usable: Vec<f64> = node.limits(form).zip(proposed).map(usable).collect();
        let (items, added) = usable.split_at(form.whole.limits.len());
        let heaviest = items
            .iter()
            .zip(&form.largest_amounts)
            .fold(0.0, |most, (weight, amount)| (weight.abs() * amount).max(most));
        let (dearest, usual) = if has_costs { (form.largest_cost, form.usual_cost) } else { (0.0, 1.0) };
        let largest =
            (dearest + heaviest * form.longest_bag as f64 + added.iter().map(|own| own.abs()).sum::<f64>()).max(1.0);
        let scale = power_of_two(LARGEST_EXCESS / largest);
        // Weights that are too heavy even for a cost's weight of 1 are scaled down alone. They are still weights.
        let of_cost = scale.max(1.0);
        Self {
            of_items: usable.iter().map(|weight| (weight * scale).round() as i64).collect(),
            of_cost: if has_costs { of_cost as i64 } else { 0 },
            usual: ((usual * of_cost) as i64 >> SPARE_BITS).max(1),
        }
    }

    /// An edge's or a path's excess as a cost in the form's units.
    pub(in crate::generation) fn as_cost(&self, form: &Form<'_>, excess: i64) -> f64 {
        excess as f64 / self.usual as f64 * if self.of_cost > 0 { form.usual_cost } else { 1.0 }
    }

    /// An excess that is too small to tell from the program's errors.
    pub(in crate::generation) fn tolerance(&self) -> i64 {
        (self.usual >> 24) + 64
    }
}
