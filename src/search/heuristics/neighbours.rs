//! Looks for a better selection near the best one: most of it is kept, and the rest is searched afresh.
//!
//! The part that is let go hangs together. It grows from one selected combination to those that share items with
//! the combinations of little excess that could take its place. It grows larger after a search that ran to its end,
//! and smaller after one that did not.

use crate::search::context::Context;
use crate::search::exact::domain::Domain;
use crate::search::tree::explore::Root;
use crate::search::{Technique, mix, root};

/// A combination's rival is the one with the least excess of this many.
const RIVALS_DRAWN: usize = 30;

/// How many selected combinations to let go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach(f64);

impl Default for Reach {
    fn default() -> Self {
        Self(8.0)
    }
}

impl Reach {
    pub(crate) fn adapt(&mut self, was_exhausted: bool) {
        self.0 = (self.0 * if was_exhausted { 1.25 } else { 0.8 }).clamp(3.0, 1e6);
    }
}

/// Returns whether the search ran to its end within `work`. `None` if there is no selection to start from.
pub(crate) fn improve(root: &Root, reach: Reach, seed: u64, work: u64, context: &mut Context<'_>) -> Option<bool> {
    let (instance, best) = (&*root.instance, context.goal.best().filter(|_| context.uses(Technique::Neighbours))?.1);
    let mut counts = vec![0; instance.len()];
    let shifts: crate::problem::Selection = instance.lift(std::iter::empty());
    for (combination, count) in best.minus(&shifts).iter() {
        if let Ok(place) = instance.combinations.binary_search_by_key(&combination.0, |own| own.origin) {
            counts[place] = count.clamp(0, instance.combinations[place].most);
        }
    }
    let selected: Vec<usize> = (0..instance.len()).filter(|&own| counts[own] > 0).collect();
    let wanted = (reach.0 as usize).min(4 * selected.len() / 5);
    let_go(root, &selected, &mut counts, wanted, seed);
    let mut domain = Domain::new(instance);
    for own in selected.into_iter().filter(|&own| counts[own] > 0) {
        domain.narrow(instance, own, counts[own], i64::MAX);
    }
    let is_feasible = wanted >= 2 && domain.propagate(instance);
    context.effort.work += domain.work + 2 * instance.size();
    let gap = root.aggregation.gap(instance, context.goal.cutoff).unwrap_or(i128::MAX);
    let open = domain.all().filter(|counts| counts.1 > 0 || root.aggregation.excesses[counts.0] <= gap);
    let Some((part, link)) = is_feasible.then(|| instance.restrict(open)) else { return Some(true) };
    let is_exhausted = context.partially(Technique::Neighbours, work, |context| {
        root::search(part, root.warm.below(&link), context).is_empty()
    });
    // A reach that the selection's size has cut short need not grow.
    Some(is_exhausted && wanted == reach.0 as usize)
}

/// Sets the counts of about `wanted` of the selected combinations to 0.
fn let_go(root: &Root, selected: &[usize], counts: &mut [i64], wanted: usize, seed: u64) {
    let (instance, excesses) = (&*root.instance, &root.aggregation.excesses);
    let mut draws = (0..).map(|draw| mix(seed << 32 | draw) as usize);
    let mut pick = |length: usize| draws.next().unwrap_or(0) % length.max(1);
    let mut holders = vec![Vec::new(); instance.items.len()];
    for &own in selected {
        instance.matrix.indices(own).iter().for_each(|&item| holders[item as usize].push(own));
    }
    let (mut freed, mut tries) = (Vec::<usize>::new(), 0);
    while freed.len() < wanted && tries < 20 * wanted {
        tries += 1;
        // A start is the one with the most excess of a few, since those are what the weights dislike.
        let start = (0..3).map(|_| selected[pick(selected.len())]).max_by_key(|&own| excesses[own]);
        let rival = freed.get(pick(freed.len())).filter(|_| tries % 16 != 0).and_then(|&own| {
            let items = instance.matrix.indices(own);
            let users = instance.by_item().indices(*items.get(pick(items.len()))? as usize);
            (0..users.len().min(RIVALS_DRAWN))
                .map(|_| users[pick(users.len())] as usize)
                .min_by_key(|&user| excesses[user])
        });
        let items =
            rival.into_iter().flat_map(|rival| instance.matrix.indices(rival)).map(|&item| &holders[item as usize]);
        let displaced: Vec<usize> = items.filter_map(|holders| holders.get(pick(holders.len())).copied()).collect();
        for own in displaced.into_iter().chain(start.filter(|_| rival.is_none())) {
            if freed.len() < wanted && std::mem::take(&mut counts[own]) > 0 {
                freed.push(own);
            }
        }
    }
}
