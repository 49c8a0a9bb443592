//! Shrinks amounts that are larger than they need to be. The selections stay the same, and the relaxation gets tighter.
//!
//! If an item can pass its one limit by at most some surplus, then taking one less of any combination whose amount is
//! over that surplus meets the limit whatever else is taken. So that amount may as well be the surplus.

use crate::search::bits::product;
use crate::search::instance::{Instance, Item, Sparse, UNLIMITED};

/// By how much the loads can pass an item's only limit.
#[derive(Clone, Copy)]
struct Surplus {
    /// 1 for an upper limit, and -1 for a lower.
    sign: i64,
    size: i64,
}

/// `None` unless some amount is larger than the surplus.
fn surplus(item: &Item) -> Option<Surplus> {
    let loads = item.shape.loads;
    let (sign, size) = if item.binds_below() { (-1, item.lower - loads.least) } else { (1, loads.most - item.upper) };
    (item.binds_below() != item.binds_above() && size < item.shape.largest_amount.into())
        .then_some(Surplus { sign, size: size as i64 })
}

/// `None` if no amount can shrink.
pub(super) fn tighten(instance: &Instance) -> Option<Instance> {
    instance.items.iter().find_map(surplus)?;
    let mut items = instance.items.clone();
    let mut by_item = Sparse::with_capacity(items.len(), instance.matrix.entry_count());
    for (index, item) in items.iter_mut().enumerate() {
        let surplus = surplus(item);
        for (combination, amount) in instance.by_item().entries(index) {
            let smaller = surplus.map_or(amount, |surplus| amount.clamp(-surplus.size, surplus.size));
            if surplus.is_some_and(|surplus| surplus.sign * amount > 0) {
                item.shift(product(amount - smaller, instance.combinations[combination].most));
            }
            by_item.push(combination as u32, smaller);
        }
        match surplus {
            Some(Surplus { sign: 1, .. }) => item.lower = -UNLIMITED,
            Some(_) => item.upper = UNLIMITED,
            None => {}
        }
        by_item.end_line();
    }
    Some(instance.with_items(items, by_item))
}
