//! Merges combinations that an item holds to the same count, as along a chain of a flow. It keeps every selection.

use crate::search::instance::{Instance, Item};

/// `None` if there are none.
pub(super) fn substitute(instance: &Instance) -> Option<Instance> {
    let is_tie = |item: &Item| item.shape.length == 2 && item.lower == 0 && item.upper == 0 && item.is_lasting();
    let (mut leaders, mut has_merged): (Vec<usize>, _) = ((0..instance.len()).collect(), false);
    for item in (0..instance.items.len()).filter(|&item| is_tie(&instance.items[item])) {
        let [(one, amount), (other, other_amount)] = [0, 1].map(|place| instance.by_item().entry(item, place));
        if amount == -other_amount {
            let [one, other] = [one, other].map(|own| leader(&mut leaders, own));
            leaders[one.max(other)] = one.min(other);
            has_merged = true;
        }
    }
    for own in 0..leaders.len() {
        leaders[own] = leaders[leaders[own]];
    }
    has_merged.then(|| instance.tied(&leaders)).flatten()
}

/// The first of a combination's group. It halves the path on its way.
fn leader(leaders: &mut [usize], mut combination: usize) -> usize {
    while leaders[combination] != combination {
        leaders[combination] = leaders[leaders[combination]];
        combination = leaders[combination];
    }
    combination
}
