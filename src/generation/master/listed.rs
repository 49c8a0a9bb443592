//! Hands some members, as a listed problem, to the search that is made for those.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Combination, Held, Master, Node, selection};
use crate::generation::context::Context;
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem};
use crate::search::{self, Query, Settings, Technique, Want};

impl<'a> Node<'a> {
    /// Offers some members to the goal, with the explicit combinations that go best with them. Its pool has no others.
    pub(in crate::generation) fn offer(
        &self,
        members: impl Iterator<Item = Arc<Combination>>,
        context: &mut Context<'a>,
    ) {
        context.meter.spend(40 * context.form.problem.combination_count());
        let mut node = self.clone();
        node.pool.extend(members.map(|combination| Held {
            combination,
            counts: Counts { least: 1, most: 1 },
            is_basic: false,
        }));
        if self.pool.is_empty() {
            context.goal.offer(selection(context.form, node.pool.iter().map(|held| (&*held.combination, 1))));
        } else {
            Master::new(node, context).search_among(Vec::new(), 50_000_000, context);
        }
    }
}

impl<'a> Master<'a> {
    /// Searches the selections of the explicit combinations, the paths with counts of their own, and these others.
    /// Returns whether it has searched them all.
    pub(in crate::generation) fn search_among(
        &self,
        others: Vec<Combination>,
        work: u64,
        context: &mut Context<'a>,
    ) -> bool {
        let (spaces, rooms) = (self.spaces(), self.rooms(context));
        let mut all: Vec<(&Combination, Counts)> = self
            .node
            .pool
            .iter()
            .filter(|held| !held.is_priced() || held.counts.least > 0)
            .map(|held| {
                (
                    &*held.combination,
                    Counts { most: if held.is_priced() { held.counts.least } else { held.counts.most }, ..held.counts },
                )
            })
            .collect();
        let mut places: FxHashMap<_, _> =
            all.iter().enumerate().filter_map(|(place, own)| Some((&own.0.path.as_ref()?.member, place))).collect();
        for (other, path) in
            others.iter().filter_map(|own| Some((own, own.path.as_ref().filter(|path| path.is_member)?)))
        {
            let more = self.fitting(&other.entries, &spaces).min(rooms[path.family()].unwrap_or(Counts::ENDLESS));
            if more == 0 || !self.node.pricers[path.family()].offers(&path.edges) {
                continue;
            }
            let place = *places.entry(&path.member).or_insert(all.len());
            all.extend((place == all.len()).then_some((other, Counts::up_to(0))));
            all[place].1.most = (all[place].1.least + more).min(Counts::ENDLESS);
        }
        // Any end will do to find selections, but it proves nothing.
        let is_closed = all.iter().all(|own| !own.1.has_open_end());
        for (_, counts) in all.iter_mut().filter(|own| own.1.has_open_end()) {
            let least = counts.lower().unwrap_or(counts.most.min(0) - 1000);
            *counts = Counts { least, most: counts.upper().unwrap_or(least.max(0) + 1000) };
        }
        let problem = self.listed(&all);
        context.meter.spend(100 * problem.entry_count());
        let goal = &context.goal;
        let query = Query {
            want: if let Want::AllOptimal { .. } = goal.want {
                Want::AllOptimal { cap: goal.capacity() }
            } else {
                goal.want
            },
            better_than: goal.wanted_below().map(|below| goal.objective(&below)),
            work_limit: Some(work.min(context.meter.left())).filter(|work| *work < u64::MAX / 2),
            ..Query::default()
        };
        // The relaxation of a pool is strong, so the methods that do without one only cost time.
        let unsuited =
            [Technique::Jumping, Technique::Repairing, Technique::Learning, Technique::Symmetry, Technique::Probing];
        let techniques = Technique::ALL
            .iter()
            .copied()
            .filter(|own| context.shared.settings.techniques.contains(*own) && !unsuited.contains(own));
        let settings = Settings { threads: 1, techniques: techniques.collect(), ..context.shared.settings.clone() };
        let outcome = search::solve(&problem, &query, &settings, &context.shared.control.unheard());
        context.meter.spend(outcome.work as usize);
        context.nodes += outcome.nodes;
        for (_, found) in &outcome.selections {
            context.goal.offer(selection(self.form, found.iter().map(|(own, count)| (all[own.index()].0, count))));
        }
        outcome.proved && is_closed
    }

    /// The problem of some combinations in its own exact numbers, with the added items.
    pub(in crate::generation) fn listed(&self, all: &[(&Combination, Counts)]) -> Problem {
        let (whole, mut problem) = (self.form.problem, Problem::new(self.form.problem.sense));
        problem.constant = whole.constant.clone();
        whole.items().for_each(|item| _ = problem.add_item(whole.limits(item).clone()));
        for added in &self.node.added {
            problem.add_item(Limits {
                lower: added.limits.lower.map(Number::from),
                upper: added.limits.upper.map(Number::from),
            });
        }
        let mut entries = Vec::new();
        for (place, &(combination, counts)) in all.iter().enumerate() {
            let pieces = combination.path.iter().flat_map(|path| whole.families.pieces_of(&path.member));
            let parts: Vec<CombinationId> = pieces.chain(combination.explicit).collect();
            entries.extend(
                parts.iter().flat_map(|&part| whole.entries(part)).map(|(item, amount)| (item, amount.clone())),
            );
            let added = self.amounts_of(place, combination).into_iter();
            let shift = whole.item_count() - self.form.whole.limits.len();
            entries.extend(added.map(|entry| (ItemId::new(entry.item as usize + shift), entry.amount.into())));
            problem.add_combination(&mut entries, parts.iter().map(|&part| whole.value(part)).sum(), counts);
        }
        problem
    }
}
