//! Shrinks amounts that are larger than they need to be. The selections stay the same, and the relaxation gets tighter.
//!
//! If an item can pass its one limit by at most some surplus, then taking one less of any combination whose amount is
//! over that surplus meets the limit whatever else is taken. So that amount may as well be the surplus.

use crate::search::instance::sparse::Sparse;
use crate::search::instance::{Instance, Item, UNLIMITED};

/// `None` if no amount can shrink.
pub(crate) fn tighten(instance: &Instance) -> Option<Instance> {
    // The sign that makes the item's only limit an upper one, and the surplus.
    let surplus = |item: &Item| {
        let (over, under) = (item.shape.loads[1] - item.upper, item.lower - item.shape.loads[0]);
        let (sign, surplus) = if under <= 0 { (1, over) } else { (-1, under) };
        ((under <= 0) != (over <= 0) && surplus < item.shape.largest_amount.into()).then_some((sign, surplus as i64))
    };
    instance.items.iter().find_map(surplus)?;
    let (mut items, mut rows) =
        (instance.items.clone(), Sparse::with_capacity(instance.items.len(), instance.matrix.entry_count()));
    for (index, item) in items.iter_mut().enumerate() {
        let surplus = surplus(item);
        for (combination, amount) in instance.by_item().entries(index) {
            let smaller = surplus.map_or(amount, |(_, surplus)| amount.clamp(-surplus, surplus));
            if surplus.is_some_and(|(sign, _)| sign * amount > 0) {
                item.shift(i128::from(amount - smaller) * i128::from(instance.combinations[combination].most));
            }
            rows.push(combination as u32, smaller);
        }
        match surplus {
            Some((1, _)) => item.lower = -UNLIMITED,
            Some(_) => item.upper = UNLIMITED,
            None => {}
        }
        rows.end_line();
    }
    Some(instance.with_items(items, rows))
}
