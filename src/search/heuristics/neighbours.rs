//! Looks for a better selection near the best one: most of it is kept, and the rest is searched afresh.
//!
//! The part that is let go hangs together. It grows from one selected combination to those that share items with
//! the combinations of little excess that could take its place. It grows larger after a search that ran to its end,
//! and smaller after one that did not.

use super::{Heuristic, Search, Seen};
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::mix;
use crate::search::context::Context;
use crate::search::exact::{Domain, Reason};
use crate::search::frame::Snapshot;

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
    pub(crate) fn adapt(&mut self, seen: Seen) {
        self.0 = (self.0 * if seen == Seen::All { 1.25 } else { 0.8 }).clamp(3.0, 1e6);
    }
}

pub(crate) struct Neighbours<'r> {
    pub root: &'r Snapshot,
    pub reach: Reach,
    pub seed: u64,
    /// For the search of the part that is let go.
    pub work: u64,
    pub search: Search,
}

impl Heuristic for Neighbours<'_> {
    const TECHNIQUE: Technique = Technique::Neighbours;

    fn search(self, context: &mut Context<'_>) -> Seen {
        let Self { root, reach: Reach(reach), seed, work, search } = self;
        let (instance, Some(best)) = (&*root.instance, context.goal.best()) else { return Seen::Some };
        let mut counts = instance.nearest_counts(best.selection);
        let selected: Vec<usize> = (0..instance.len()).filter(|&own| counts[own] > 0).collect();
        let wanted = (reach as usize).min(4 * selected.len() / 5);
        let_go(root, &selected, &mut counts, wanted, seed);
        let mut domain = Domain::new(instance);
        for own in selected.into_iter().filter(|&own| counts[own] > 0) {
            domain.narrow(instance, own, Counts { least: counts[own], most: i64::MAX }, Reason::Decision);
        }
        let is_open = wanted >= 2 && domain.propagate(instance).is_ok();
        context.budget.spend(domain.work + 2 * instance.size());
        if !is_open {
            return Seen::All;
        }
        let (part, link) = instance.restrict(domain.all().filter(root.survival(context.goal.cutoff)));
        let seen = context.partially(work, |context| search(part, root.basis.below(&link), context));
        // A reach that the selection's size has cut short need not grow.
        if wanted == reach as usize { seen } else { Seen::Some }
    }
}

/// Sets the counts of about `wanted` of the selected combinations to 0.
fn let_go(root: &Snapshot, selected: &[usize], counts: &mut [i64], wanted: usize, seed: u64) {
    let (instance, excesses) = (&*root.instance, &root.certificate.excesses);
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
