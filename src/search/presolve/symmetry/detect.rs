//! Finds groups of combinations that can change places, such as the colours of a colouring or the bins of a packing.
//!
//! Fingerprints of ever wider surroundings suggest a swap of two groups. The swap is then verified exactly, so a wrong
//! suggestion costs only time.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::search::bits::mix;
use crate::search::context::Budget;
use crate::search::instance::Instance;

const MOST_ROUNDS: usize = 30;
const MOST_GROUPS: usize = 200;
/// The search ends after this many suggestions have led nowhere.
const MOST_FAILURES: usize = 3;

/// Lists of combinations, all of one length. Any reordering of the lists maps selections to selections of equal cost.
pub(super) type Groups = Vec<Vec<u32>>;

/// Combinations that a symmetry exchanges have equal fingerprints, and so have items.
#[derive(Clone)]
struct Fingerprints {
    combinations: Vec<u64>,
    items: Vec<u64>,
}

/// The two combinations of each pair change places.
type Swap = Vec<(u32, u32)>;

impl Fingerprints {
    fn new(instance: &Instance) -> Self {
        Self {
            combinations: instance.combinations.iter().map(|own| mix(mix(own.cost as u64) ^ own.most as u64)).collect(),
            items: instance.items.iter().map(|item| mix(mix(item.lower as u64) ^ item.upper as u64)).collect(),
        }
    }

    /// Each takes in those of its neighbours.
    fn widen(&mut self, instance: &Instance, budget: &mut Budget<'_>) {
        let add = |sum: u64, own: u64, amount: i64| sum.wrapping_add(own.wrapping_mul((amount as u64) << 1 | 1));
        for (item, own) in self.items.iter_mut().enumerate() {
            let entries = instance.by_item().entries(item);
            *own = mix(entries.fold(mix(*own), |sum, (other, amount)| add(sum, self.combinations[other], amount)));
        }
        for (combination, own) in self.combinations.iter_mut().enumerate() {
            let entries = instance.matrix.entries(combination);
            *own = mix(entries.fold(mix(*own), |sum, (item, amount)| add(sum, self.items[item], amount)));
        }
        budget.spend(3 * instance.size());
    }

    /// Widens until no more combinations are told apart. Returns the number of rounds.
    fn settle(&mut self, instance: &Instance, budget: &mut Budget<'_>) -> usize {
        let kinds = |own: &Self| own.combinations.iter().collect::<FxHashSet<_>>().len();
        let (mut known, mut rounds) = (kinds(self), 0);
        while known < instance.len() && rounds < MOST_ROUNDS && !budget.should_stop() {
            self.widen(instance, budget);
            rounds += 1;
            if std::mem::replace(&mut known, kinds(self)) == known {
                break;
            }
        }
        rounds
    }

    fn singling_out(&self, combination: u32) -> Self {
        let mut own = self.clone();
        own.combinations[combination as usize] ^= 1;
        own
    }

    /// The sets of two or more combinations that look alike, smallest first.
    fn classes(&self) -> Vec<Vec<u32>> {
        let mut order: Vec<u32> = (0..self.combinations.len() as u32).collect();
        order.sort_by_key(|&own| self.combinations[own as usize]);
        let alike = order.chunk_by(|&one, &other| self.combinations[one as usize] == self.combinations[other as usize]);
        let mut classes: Vec<_> = alike.filter(|class| class.len() > 1).map(<[u32]>::to_vec).collect();
        classes.sort_by_key(|class| (class.len(), class[0]));
        classes
    }
}

/// Sets of groups that share no combination, and that `is_useful` accepts.
pub(super) fn detect(instance: &Instance, is_useful: impl Fn(&Groups) -> bool, budget: &mut Budget<'_>) -> Vec<Groups> {
    let mut plain = Fingerprints::new(instance);
    plain.settle(instance, budget);
    let (mut found, mut is_grouped, mut failures) = (Vec::new(), vec![false; instance.len()], 0);
    let limit = budget.work + 20_000_000 + 600 * instance.size();
    for class in plain.classes() {
        if failures == MOST_FAILURES || budget.work > limit || budget.should_stop() {
            break;
        }
        if class.iter().any(|&own| is_grouped[own as usize]) {
            continue;
        }
        let groups = groups(instance, &plain, &class, &is_useful, limit, budget);
        let is_new = !groups.iter().flatten().any(|&own| is_grouped[own as usize]);
        groups.iter().flatten().for_each(|&own| is_grouped[own as usize] = true);
        if groups.len() > 1 && is_new && is_useful(&groups) {
            found.push(groups);
        } else {
            failures += 1;
        }
    }
    found
}

/// The groups that the members of a class lie in, as far as they can change places with that of the first.
fn groups(
    instance: &Instance,
    plain: &Fingerprints,
    class: &[u32],
    is_useful: impl Fn(&Groups) -> bool,
    limit: u64,
    budget: &mut Budget<'_>,
) -> Groups {
    let mut first = plain.singling_out(class[0]);
    let rounds = first.settle(instance, budget).saturating_sub(1).max(1);
    let view = |member: u32, budget: &mut Budget<'_>| {
        let mut own = plain.singling_out(member);
        (0..rounds).for_each(|_| own.widen(instance, budget));
        own
    };
    let (first, mut swaps, mut failures) = (view(class[0], budget), Vec::new(), 0);
    for &member in class[1..].iter().take(MOST_GROUPS) {
        if failures == MOST_FAILURES || budget.work > limit || budget.should_stop() {
            break;
        }
        let other = view(member, budget);
        match suggest(instance, [first.clone(), other], budget).filter(|swap| is_symmetry(instance, swap, budget)) {
            Some(swap) => swaps.push(swap),
            None => failures += 1,
        }
        // More groups are of no use if the first two are not.
        if swaps.len() == 1 && !is_useful(&arrange(instance, &swaps)) {
            break;
        }
    }
    arrange(instance, &swaps)
}

/// The swap that would turn one view of the instance into the other, and move as little as it can.
fn suggest(instance: &Instance, mut views: [Fingerprints; 2], budget: &mut Budget<'_>) -> Option<Swap> {
    let (moved, fixed): (Vec<u32>, Vec<u32>) = (0..instance.len() as u32)
        .partition(|&own| views[0].combinations[own as usize] != views[1].combinations[own as usize]);
    // What stays in place tells apart what moves. Where it does not, the order of declaration is the best guess.
    let [from, to] = views.each_mut().map(|view| {
        fixed.iter().for_each(|&own| view.combinations[own as usize] = mix(own.into()));
        view.widen(instance, budget);
        let mut order = moved.clone();
        order.sort_by_key(|&own| view.combinations[own as usize]);
        order
    });
    let images: FxHashMap<u32, u32> = from.iter().copied().zip(to.iter().copied()).collect();
    let is_swap = from.iter().zip(&to).all(|(one, other)| one != other && images[other] == *one);
    (is_swap && !moved.is_empty()).then(|| from.into_iter().zip(to).filter(|(one, other)| one < other).collect())
}

/// Whether a swap keeps every cost and count, and maps the items onto the items.
fn is_symmetry(instance: &Instance, swap: &Swap, budget: &mut Budget<'_>) -> bool {
    let mut images: Vec<usize> = (0..instance.len()).collect();
    let mut touched = Vec::new();
    for &(one, other) in swap {
        let [first, second] = [one, other].map(|own| instance.combinations[own as usize]);
        if (first.cost, first.most) != (second.cost, second.most) {
            return false;
        }
        images.swap(one as usize, other as usize);
        touched.extend([one, other].iter().flat_map(|&own| instance.matrix.indices(own as usize)));
    }
    touched.sort_unstable();
    touched.dedup();
    let spelt = |image: &dyn Fn(usize) -> usize| {
        let spell = |&item: &u32| {
            let (own, entries) = (&instance.items[item as usize], instance.by_item().entries(item as usize));
            let mut entries: Vec<_> = entries.map(|(combination, amount)| (image(combination), amount)).collect();
            entries.sort_unstable();
            (entries, own.lower, own.upper)
        };
        touched.iter().map(spell).collect::<FxHashSet<_>>()
    };
    budget.spend(instance.len() as u64 + 300 * touched.len() as u64);
    spelt(&|own| own) == spelt(&|own| images[own])
}

/// The groups of swaps that all exchange one group with another of its own.
fn arrange(instance: &Instance, swaps: &[Swap]) -> Groups {
    let Some(first) = swaps.first() else { return Vec::new() };
    let members = |swap: &Swap| swap.iter().flat_map(|&(one, other)| [one, other]).collect::<FxHashSet<u32>>();
    // The group that the swaps have in common. With a single swap, either side of each pair will do.
    let second = swaps.get(1).map(members).unwrap_or_default();
    let base: Vec<u32> = first.iter().map(|&(one, other)| if second.contains(&other) { other } else { one }).collect();
    let mut is_grouped = vec![false; instance.len()];
    base.iter().for_each(|&own| is_grouped[own as usize] = true);
    let mut groups = vec![base];
    for swap in swaps.iter().filter(|swap| swap.len() == first.len()) {
        let images: FxHashMap<u32, u32> = swap.iter().flat_map(|&(one, other)| [(one, other), (other, one)]).collect();
        let image = |own: &u32| images.get(own).copied().filter(|&image| !is_grouped[image as usize]);
        if let Some(group) = groups[0].iter().map(image).collect::<Option<Vec<u32>>>() {
            group.iter().for_each(|&own| is_grouped[own as usize] = true);
            groups.push(group);
        }
    }
    groups
}
