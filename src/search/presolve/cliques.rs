//! Merges items that each allow one of a few choices into items that allow one of many. It keeps every selection.
//!
//! Rules often come as pairs: not this with that. Three pairs among three choices let the relaxation take half of each,
//! and their clique does not. A choice is to take a combination or to leave it, so `x + y <= open` is a clique too.

use crate::proof::LimitIds;
use crate::search::context::Budget;
use crate::search::instance::{Instance, Item, Origin, Sparse, UNLIMITED};

/// Longer cliques are not grown, though they help others to grow.
const LONGEST_SEED: usize = 24;
const MOST_CANDIDATES: usize = 400;

/// Twice a combination for taking it, and one more for leaving it.
type Choice = u32;

/// At most one of these is made. In rising order.
struct Clique {
    choices: Vec<Choice>,
    /// The item that says just this and nothing else, if there is one.
    item: Option<usize>,
    is_absorbed: bool,
}

struct Clashes {
    cliques: Vec<Clique>,
    /// By choice: its cliques, in rising order.
    homes: Vec<Vec<u32>>,
    work: u64,
}

/// The choices of which one side of an item allows one, if that is all that the side says.
fn choices(instance: &Instance, index: usize, sign: i64) -> Option<Vec<Choice>> {
    let (item, entries) = (&instance.items[index], instance.by_item().entries(index));
    let room = if sign > 0 { item.upper - item.shape.loads.least } else { item.shape.loads.most - item.lower };
    let is_choice = |(own, amount): (usize, i64)| {
        instance.combinations[own].most == 1 && (room / 2 + 1..=room).contains(&amount.abs().into())
    };
    (item.shape.length > 1 && entries.clone().all(is_choice))
        .then(|| entries.map(|(own, amount)| 2 * own as u32 + u32::from(sign * amount < 0)).collect())
}

impl Clashes {
    fn new(instance: &Instance) -> Self {
        let mut clashes =
            Self { cliques: Vec::new(), homes: vec![Vec::new(); 2 * instance.len()], work: 3 * instance.size() };
        for (index, item) in instance.items.iter().enumerate().filter(|(_, item)| item.is_lasting()) {
            let alone = (item.binds_above() != item.binds_below()).then_some(index);
            for choices in [1, -1].into_iter().filter_map(|sign| choices(instance, index, sign)) {
                choices.iter().for_each(|&choice| clashes.homes[choice as usize].push(clashes.cliques.len() as u32));
                clashes.cliques.push(Clique { choices, item: alone, is_absorbed: false });
            }
        }
        clashes
    }

    fn clash(&mut self, one: Choice, other: Choice) -> bool {
        let [one, other] = [one, other].map(|choice| &self.homes[choice as usize]);
        let (few, many) = if one.len() < other.len() { (one, other) } else { (other, one) };
        self.work += 10 + 8 * few.len() as u64;
        few.iter().any(|clique| many.binary_search(clique).is_ok())
    }

    /// A clique that holds this one, and that no neighbour of its rarest choice can join.
    fn grown(&mut self, clique: usize) -> Vec<Choice> {
        let mut members = self.cliques[clique].choices.clone();
        let rarest =
            members.iter().min_by_key(|&&choice| self.homes[choice as usize].len()).map_or(0, |&own| own as usize);
        let near = self.homes[rarest].iter().map(|&home| &self.cliques[home as usize]);
        // Those of cliques that are still to be absorbed go first.
        let mut candidates: Vec<_> = near
            .flat_map(|home| home.choices.iter().map(|&own| (home.is_absorbed, own)))
            .take(MOST_CANDIDATES)
            .collect();
        candidates.sort_unstable();
        candidates.dedup();
        self.work += 30 * candidates.len() as u64;
        for (_, candidate) in candidates {
            if members.iter().all(|&member| member / 2 != candidate / 2)
                && members.iter().all(|&member| self.clash(member, candidate))
            {
                members.push(candidate);
            }
        }
        members.sort_unstable();
        members
    }

    /// The cliques that can go once there is one with these members.
    fn absorbed_by(&mut self, members: &[Choice]) -> Vec<u32> {
        // Each has two members or more, so the commonest member's cliques need not be read.
        let commonest = members.iter().max_by_key(|&&choice| self.homes[choice as usize].len());
        let homes =
            members.iter().filter(|&choice| Some(choice) != commonest).flat_map(|&own| &self.homes[own as usize]);
        self.work += 15 * homes.clone().count() as u64;
        let is_inside = |&home: &u32| {
            let own = &self.cliques[home as usize];
            own.item.is_some()
                && !own.is_absorbed
                && own.choices.iter().all(|choice| members.binary_search(choice).is_ok())
        };
        let mut absorbed: Vec<u32> = homes.copied().filter(is_inside).collect();
        absorbed.sort_unstable();
        absorbed.dedup();
        absorbed
    }
}

/// `None` if no two items can be merged.
pub(super) fn merge(instance: &Instance, budget: &mut Budget<'_>) -> Option<Instance> {
    let mut clashes = Clashes::new(instance);
    let (mut merged, mut is_kept) = (Vec::new(), vec![true; instance.items.len()]);
    let mut pause = clashes.work + 30 * instance.size();
    for seed in 0..clashes.cliques.len() {
        let own = &clashes.cliques[seed];
        if own.is_absorbed || own.item.is_none() || own.choices.len() > LONGEST_SEED {
            continue;
        }
        if clashes.work > pause.min(400 * instance.size()) || budget.should_stop() {
            break;
        }
        let members = clashes.grown(seed);
        let absorbed = clashes.absorbed_by(&members);
        if absorbed.len() > 1 {
            for clique in absorbed {
                let own = &mut clashes.cliques[clique as usize];
                own.is_absorbed = true;
                own.item.into_iter().for_each(|item| is_kept[item] = false);
            }
            merged.push(members);
            pause = clashes.work + 30 * instance.size();
        }
    }
    budget.spend(clashes.work);
    if merged.is_empty() {
        return None;
    }
    let (mut items, mut by_item) = (Vec::new(), Sparse::default());
    for index in (0..is_kept.len()).filter(|&index| is_kept[index]) {
        items.push(instance.items[index].clone());
        instance.by_item().entries(index).for_each(|(own, amount)| by_item.push(own as u32, amount));
        by_item.end_line();
    }
    for members in merged {
        let left = members.iter().filter(|&&choice| choice % 2 == 1).count() as i128;
        items.push(Item::new(-UNLIMITED, 1 - left, Origin::Merged, LimitIds::default()));
        members.iter().for_each(|&choice| by_item.push(choice / 2, if choice % 2 == 1 { -1 } else { 1 }));
        by_item.end_line();
    }
    Some(instance.with_items(items, by_item))
}
