//! Finds the combinations that only take up an item's slack, as the penalty of a wish does.
//!
//! Their counts follow from the others', so a heuristic does better to derive them than to search them.

use crate::search::instance::Instance;

/// An item's slack combinations. Each has an amount of size 1 there, no other item, and no gain.
#[derive(Clone, Copy, Default)]
pub(super) struct Slacks {
    /// It makes up for a load under the lower limit.
    pub below: Option<usize>,
    pub above: Option<usize>,
}

impl Slacks {
    pub(super) fn of(instance: &Instance) -> Vec<Self> {
        let mut slacks = vec![Self::default(); instance.items.len()];
        for (combination, own) in instance.combinations.iter().enumerate() {
            let mut entries = instance.matrix.entries(combination);
            if let (Some((item, amount @ (1 | -1))), None, 0..) = (entries.next(), entries.next(), own.cost) {
                let slack = if amount > 0 { &mut slacks[item].below } else { &mut slacks[item].above };
                if slack.is_none_or(|other| instance.combinations[other].most < own.most) {
                    *slack = Some(combination);
                }
            }
        }
        slacks
    }

    pub(super) fn iter(self) -> impl Iterator<Item = usize> {
        self.below.into_iter().chain(self.above)
    }

    /// By combination.
    pub(super) fn marks(slacks: &[Self], instance: &Instance) -> Vec<bool> {
        let mut is_slack = vec![false; instance.len()];
        slacks.iter().flat_map(|own| own.iter()).for_each(|combination| is_slack[combination] = true);
        is_slack
    }
}
