//! Finds knapsacks that share no combination. The other items link them.

#![deny(clippy::float_arithmetic)]

use crate::proof::LimitIds;
use crate::search::instance::{Fidelity, Instance, Item, NONE, Origin, UNLIMITED};

/// A larger capacity is divided down to this, with its sizes. Rounding them down only lets more fit.
const LARGEST_CAPACITY: i128 = 2000;
/// The most numbers in the table of one knapsack.
const LARGEST_TABLE: usize = 2_000_000;
/// Under these, every sum of costs and weights fits in a word.
const WIDEST_COSTS: i128 = 1 << 43;
const WIDEST_LOADS: i128 = 1 << 30;
/// The same in all tables together, so that one try of weights stays short.
const ALL_TABLES: usize = 40_000_000;
const LARGEST_INSTANCE: u64 = 2_000_000;

/// A combination that is taken at most once. If it is flipped, it takes up room by being left out.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub combination: usize,
    pub size: usize,
    pub is_flipped: bool,
}

pub(super) struct Knapsack {
    /// In rising order.
    pub members: Vec<Member>,
    pub capacity: usize,
}

pub(super) struct Blocks {
    pub knapsacks: Vec<Knapsack>,
    /// The combinations that are in none.
    pub loose: Vec<usize>,
    /// The items that get a weight.
    pub links: Vec<usize>,
    /// The links that allow one combination, and have at most one in each knapsack.
    pub choices: Vec<usize>,
    /// No weight may be larger.
    pub largest_weight: i64,
}

impl Knapsack {
    fn of(instance: &Instance, index: usize) -> Option<Self> {
        let item = &instance.items[index];
        let loads = item.shape.loads;
        let (sign, room) =
            if item.binds_above() { (1, item.upper - loads.least) } else { (-1, loads.most - item.lower) };
        if item.binds_above() == item.binds_below() || room < 0 {
            return None;
        }
        let divisor = room / LARGEST_CAPACITY.min((ALL_TABLES / instance.len()) as i128) + 1;
        let capacity = (room / divisor) as usize;
        let member = |(combination, amount): (usize, i64)| {
            let size = (i128::from(amount.abs()) / divisor).min(capacity as i128 + 1) as usize;
            let member = Member { combination, size, is_flipped: sign * amount < 0 };
            (instance.combinations[combination].most == 1).then_some(member)
        };
        let members: Vec<Member> = instance.by_item().entries(index).map(member).collect::<Option<_>>()?;
        (members.len() * capacity <= LARGEST_TABLE).then_some(Self { members, capacity })
    }

    /// Whether all that breaks an item of two of its members also overfills it, as with "only from an open depot".
    fn implies(&self, instance: &Instance, item: usize) -> bool {
        [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().all(|counts| {
            let (mut load, mut size) = (0, 0);
            for ((combination, amount), count) in instance.by_item().entries(item).zip(counts) {
                let member = self.members[self.members.partition_point(|own| own.combination < combination)];
                load += i128::from(amount * count);
                size += if (count == 1) == member.is_flipped { 0 } else { member.size };
            }
            size > self.capacity || instance.items[item].allows(load)
        })
    }
}

impl Blocks {
    /// `None` unless several knapsacks hold most of the combinations.
    pub(super) fn new(instance: &Instance) -> Option<Self> {
        let items = &instance.items;
        let mut mixed: Vec<usize> = (0..items.len()).filter(|&item| items[item].shape.largest_amount > 1).collect();
        let is_small = instance.costs.width() < WIDEST_COSTS && instance.size() <= LARGEST_INSTANCE;
        if mixed.len() < 2 || !is_small || instance.fidelity() != Fidelity::Exact {
            return None;
        }
        mixed.sort_by_key(|&item| items[item].shape.length);
        let (mut knapsacks, mut homes) = (Vec::new(), vec![NONE; instance.len()]);
        let mut is_link = vec![true; items.len()];
        for item in mixed {
            if instance.by_item().indices(item).iter().all(|&own| homes[own as usize] == NONE)
                && let Some(knapsack) = Knapsack::of(instance, item)
            {
                knapsack.members.iter().for_each(|own| homes[own.combination] = knapsacks.len() as u32);
                knapsacks.push(knapsack);
                is_link[item] = false;
            }
        }
        let loose: Vec<usize> = (0..homes.len()).filter(|&own| homes[own] == NONE).collect();
        if knapsacks.len() < 2 || 2 * loose.len() > instance.len() {
            return None;
        }
        let homes = |item: usize| instance.by_item().indices(item).iter().map(|&own| homes[own as usize]);
        let is_implied = |item: usize| match homes(item).take(3).collect::<Vec<_>>()[..] {
            [one, other] if one == other && one != NONE => knapsacks[one as usize].implies(instance, item),
            _ => false,
        };
        let links: Vec<usize> = (0..items.len()).filter(|&item| is_link[item] && !is_implied(item)).collect();
        let mut last_seen = vec![usize::MAX; knapsacks.len()];
        let is_choice = |&item: &usize| {
            let is_first = |home: u32| home == NONE || std::mem::replace(&mut last_seen[home as usize], item) != item;
            items[item].is_packing() && homes(item).all(is_first)
        };
        let choices = links.iter().copied().filter(is_choice).collect();
        let loads = links.iter().fold(1, |sum, &item| sum + items[item].shape.loads.width().min(WIDEST_LOADS));
        let largest_weight = ((1 << 59) / loads) as i64;
        (loads < WIDEST_LOADS).then_some(Self { knapsacks, loose, links, choices, largest_weight })
    }

    /// The instance with one more item, which counts how many depots or bins must be open to hold all that has to be
    /// placed. The weights alone would open the last of them in part. `None` if all may stay shut.
    pub(super) fn with_head_count(&self, instance: &Instance) -> Option<Instance> {
        let members = || self.knapsacks.iter().flat_map(|knapsack| &knapsack.members);
        let mut sizes = vec![0; instance.len()];
        members().filter(|own| !own.is_flipped).for_each(|own| sizes[own.combination] = own.size);
        let mut room: usize = self.knapsacks.iter().map(|knapsack| knapsack.capacity).sum();
        for &item in self.links.iter().filter(|&&item| instance.items[item].is_partition()) {
            // A combination's size counts for one item only.
            let own = instance.by_item().indices(item).iter().map(|&own| std::mem::take(&mut sizes[own as usize]));
            room = room.saturating_sub(own.min().unwrap_or(0));
        }
        let mut openers: Vec<Member> = members().filter(|own| own.is_flipped).copied().collect();
        openers.sort_by_key(|own| own.size);
        let shut = openers.iter().map_while(|own| room.checked_sub(own.size).map(|left| room = left)).count();
        if shut == openers.len() {
            return None;
        }
        let (mut items, mut by_item) = (instance.items.clone(), instance.by_item().clone());
        items.push(Item::new((openers.len() - shut) as i128, UNLIMITED, Origin::Cut, LimitIds::default()));
        openers.sort_by_key(|own| own.combination);
        openers.iter().for_each(|own| by_item.push(own.combination as u32, 1));
        by_item.end_line();
        Some(instance.with_items(items, by_item))
    }
}
