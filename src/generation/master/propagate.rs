//! Drops the edges and paths for which the items have no room left.

use super::{Kind, Master};
use crate::generation::context::Context;
use crate::generation::form::Entry;
use crate::problem::Counts;

impl<'a> Master<'a> {
    /// For each item that members only fill, and each added one: how much more of it they may take.
    pub(in crate::generation) fn spaces(&self) -> Vec<Option<i128>> {
        let is_raised = |item: usize| self.form.is_raised.get(item) != Some(&false);
        let limits = self.node.limits(self.form).enumerate();
        let mut spaces: Vec<_> =
            limits.map(|(item, range)| range.upper.filter(|_| is_raised(item)).map(i128::from)).collect();
        for (held, amounts) in
            self.node.pool.iter().zip(&self.amounts).filter(|(held, _)| !held.is_priced() || held.counts.least > 0)
        {
            for entry in held.combination.entries.iter().chain(amounts) {
                let count = if entry.amount > 0 { held.counts.lower() } else { held.counts.upper() };
                let space = &mut spaces[entry.item as usize];
                *space = space.zip(count).map(|(space, count)| space - i128::from(entry.amount) * i128::from(count));
            }
        }
        spaces
    }

    /// Returns whether the node may still hold a selection.
    pub(in crate::generation) fn propagate(&mut self, context: &mut Context<'a>) -> bool {
        let (form, spaces) = (self.form, self.spaces());
        let is_crossed = |range: crate::generation::form::Range| {
            range.lower.zip(range.upper).is_some_and(|(lower, upper)| lower > upper)
        };
        if spaces.iter().flatten().any(|space| *space < 0)
            || self.node.pool.iter().any(|held| held.counts.least > held.counts.most)
            || self.node.limits(form).any(is_crossed)
        {
            return false;
        }
        let fits = |entry: Entry| spaces[entry.item as usize].is_none_or(|space| i128::from(entry.amount) <= space);
        let added = self.node.added.iter().zip(&spaces[form.whole.limits.len()..]);
        let full: Vec<_> =
            added.filter(|(added, space)| **space == Some(0) && !matches!(added.kind, Kind::Subset { .. })).collect();
        for pricer in &mut self.node.pricers {
            let network = pricer.network;
            context.meter.spend((6 + full.len()) * pricer.edges().len());
            let has_changed = pricer.keep_edges(|edge| {
                form.entries(&network.edges[edge as usize]).all(fits)
                    && !full.iter().any(|(added, _)| added.edges.contains(network.first_edge + edge as usize))
            });
            context.meter.spend(usize::from(has_changed) * (3 * network.edges.len() + 40 * pricer.edges().len()));
        }
        self.keep_allowed();
        // No more can be taken of a path that pricing does not allow. The program must know that too.
        for place in self.form.explicit.len()..self.node.pool.len() {
            let held = &self.node.pool[place];
            let is_dead = |path: &super::Path| !self.node.pricers[path.family()].allows(&path.edges);
            if held.is_priced() && held.counts.least > 0 && held.combination.path.as_ref().is_some_and(is_dead) {
                self.drop_program();
                self.node.pool[place].counts.most = self.node.pool[place].counts.least;
            }
        }
        true
    }

    /// How many more of a combination the items have room for, beside its least count.
    pub(in crate::generation) fn fitting(&self, entries: &[Entry], spaces: &[Option<i128>]) -> i64 {
        let fitting = entries
            .iter()
            .filter(|entry| entry.amount > 0)
            .filter_map(|entry| Some(spaces[entry.item as usize]? / i128::from(entry.amount)));
        fitting.fold(Counts::ENDLESS.into(), i128::min).max(0) as i64
    }
}
