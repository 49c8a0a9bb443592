//! Knuth's Algorithm X, for exact covers in which nothing has a value.
//!
//! There the weights can strike nothing out, and a node of the tree costs as much as a thousand steps here.
//! Each step tries the combinations of the item that has the fewest left.

use std::sync::Arc;

use super::Verdict;
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::instance::{Fidelity, Instance, Span};

/// Each level of the search keeps a bit for every combination, and all of them at most this many.
const MOST_BITS: usize = 1 << 27;

/// It can be paused, so that it can take turns with the tree.
pub(crate) struct Backtracker {
    instance: Arc<Instance>,
    /// By item: the words of the set of its combinations that are not 0, each with its place.
    users: Vec<Vec<(usize, u64)>>,
    /// Whether each item must be used and is not yet.
    is_wanted: Vec<bool>,
    /// The combinations that can still be taken, one set for each level.
    alive: Vec<u64>,
    levels: Vec<Level>,
}

#[derive(Clone, Copy)]
struct Level {
    /// The item to be used.
    item: usize,
    /// The combination that is being tried for it.
    tried: Option<usize>,
}

impl Backtracker {
    pub(crate) fn new(instance: &Arc<Instance>, context: &Context<'_>) -> Option<Self> {
        let is_partition = |item: &u32| instance.items[*item as usize].is_partition();
        let suits = context.uses(Technique::Backtracking)
            && instance.costs == Span::default()
            && instance.fidelity() == Fidelity::Exact
            && instance.len() * instance.items.len() <= MOST_BITS
            && instance.items.iter().all(|item| item.is_lasting() && item.is_packing())
            && (0..instance.len()).all(|own| instance.matrix.indices(own).iter().any(is_partition));
        if !suits {
            return None;
        }
        let mut users = vec![Vec::<(usize, u64)>::new(); instance.items.len()];
        for own in 0..instance.len() {
            for &item in instance.matrix.indices(own) {
                match users[item as usize].last_mut() {
                    Some((place, word)) if *place == own / 64 => *word |= 1 << (own % 64),
                    _ => users[item as usize].push((own / 64, 1 << (own % 64))),
                }
            }
        }
        let is_wanted: Vec<bool> = instance.items.iter().map(|item| item.is_partition()).collect();
        let alive = vec![u64::MAX; instance.len().div_ceil(64)];
        let mut backtracker = Self { instance: Arc::clone(instance), users, is_wanted, alive, levels: Vec::new() };
        backtracker.levels.push(Level { item: backtracker.scarcest(0, &mut 0)?, tried: None });
        Some(backtracker)
    }

    /// Offers selections until `patience` work has brought none. It has finished once it has offered all that there are.
    pub(crate) fn run(&mut self, patience: u64, context: &mut Context<'_>) -> Verdict {
        let (words, mut pause) = (self.instance.len().div_ceil(64), context.budget.work + patience);
        while let Some(Level { item, tried }) = self.levels.last().copied() {
            if context.budget.work > pause
                || context.budget.should_stop()
                || context.goal.cutoff < self.instance.offset()
            {
                return Verdict::Open;
            }
            let start = (self.levels.len() - 1) * words;
            self.levels.pop();
            self.alive.truncate(start + words);
            if let Some(tried) = tried {
                self.mark_wanted(tried, true);
                self.alive[start + tried / 64] &= !(1 << (tried % 64));
            }
            let mut left = self.users[item].iter().map(|&(place, word)| (place, word & self.alive[start + place]));
            let Some((place, word)) = left.find(|&(_, word)| word != 0) else { continue };
            let taken = 64 * place + word.trailing_zeros() as usize;
            self.levels.push(Level { item, tried: Some(taken) });
            self.mark_wanted(taken, false);
            self.alive.extend_from_within(start..);
            for &item in self.instance.matrix.indices(taken) {
                self.users[item as usize].iter().for_each(|&(place, word)| self.alive[start + words + place] &= !word);
            }
            context.budget.spend(100 + 2 * words as u64);
            if let Some(next) = self.scarcest(start + words, &mut context.budget.work) {
                self.levels.push(Level { item: next, tried: None });
            } else {
                let counts = self.levels.iter().filter_map(|level| Some((level.tried?, 1)));
                if context.offer(&self.instance, counts) {
                    context.fired.insert(Technique::Backtracking);
                    pause = context.budget.work + patience;
                }
            }
        }
        Verdict::of(Technique::Backtracking, true, &context.audit().held_by(&self.instance), context)
    }

    fn mark_wanted(&mut self, combination: usize, is_wanted: bool) {
        for &item in self.instance.matrix.indices(combination) {
            self.is_wanted[item as usize] = is_wanted && self.instance.items[item as usize].is_partition();
        }
    }

    /// The wanted item with the fewest combinations in the set that begins at `start`.
    fn scarcest(&self, start: usize, work: &mut u64) -> Option<usize> {
        let (alive, mut best, mut fewest) = (&self.alive[start..], None, u32::MAX);
        for (item, users) in self.users.iter().enumerate().filter(|&(item, _)| self.is_wanted[item]) {
            let add = |count: u32, &(place, word): &(usize, u64)| {
                *work += 2;
                Some(count + (word & alive[place]).count_ones()).filter(|count| *count < fewest)
            };
            if let Some(count) = users.iter().try_fold(0, add) {
                (best, fewest) = (Some(item), count);
                if count <= 1 {
                    break;
                }
            }
        }
        *work += self.users.len() as u64;
        best
    }
}
