//! The ways to split a node. Each counts something that is whole in every selection.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::generation::form::{Form, NONE, Network, Range};
use crate::generation::master::{Added, Kind, Master, WHOLE};
use crate::problem::Counts;

/// What is counted. The order is that of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Counted {
    AllMembers,
    Members {
        family: u32,
    },
    /// A place in the pool.
    Explicit(usize),
    /// The edges between two stops, either way and in any family. `NONE` stands for any place that is no stop.
    Link([u32; 2]),
    /// The edges of one family that hold an item.
    Holding {
        family: u32,
        item: u32,
    },
    Step {
        family: u32,
        step: u32,
    },
    /// A place in the pool.
    Member(usize),
}

/// One side has at most `floor`, and the other more.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split {
    pub counted: Counted,
    pub count: f64,
    pub floor: i64,
}

/// Calls `visit` with each thing for which an edge counts 1.
fn counted_by(form: &Form<'_>, network: &Network, edge: usize, mut visit: impl FnMut(Counted)) {
    let (own, family) = (&network.edges[edge], network.family);
    if own.step == NONE {
        visit(Counted::AllMembers);
        return visit(Counted::Members { family });
    }
    if let Some(of_edge) = form.stops.of_edge.get(family as usize) {
        let (head, tail) = (of_edge[edge], form.stops.of_place[family as usize][own.from as usize]);
        if head.min(tail) != NONE {
            visit(Counted::Link([head.min(tail), head.max(tail)]));
        }
    }
    form.entries(own).for_each(|entry| visit(Counted::Holding { family, item: entry.item }));
    if !network.is_packs {
        visit(Counted::Step { family, step: own.step });
    }
}

impl Split {
    fn at(counted: Counted, count: f64) -> Self {
        Self { counted, count, floor: count.floor() as i64 }
    }

    /// How far its count is from a whole number.
    pub(super) fn doubt(&self) -> f64 {
        (self.count - self.count.round()).abs()
    }

    /// The splits that cut the solution off and leave pricing as it is.
    pub(super) fn fractional(master: &Master<'_>, has_edges: bool) -> Vec<Self> {
        let (form, mut counts) = (master.form, BTreeMap::new());
        for (_, path, count) in master.support().filter(|_| has_edges) {
            for &edge in &path.edges {
                counted_by(form, &form.networks[path.family()], edge as usize, |own| {
                    *counts.entry(own).or_insert(0.0) += count
                });
            }
        }
        counts.retain(|own, _| form.networks.len() > 1 || !matches!(own, Counted::Members { .. }));
        counts.extend((0..form.explicit.len()).map(|place| (Counted::Explicit(place), master.solution.counts[place])));
        let all = counts.into_iter().map(|(counted, count)| Self::at(counted, count));
        let mut all: Vec<Self> = all.filter(|own| own.doubt() > 100.0 * WHOLE).collect();
        if all.iter().any(|own| own.doubt() > 0.1 && !matches!(own.counted, Counted::Step { .. })) {
            all.retain(|own| !matches!(own.counted, Counted::Step { .. }));
        }
        all
    }

    /// For each path that the solution takes more of than it must: less of it, or at least as much.
    pub(super) fn of_members(master: &Master<'_>) -> Vec<Self> {
        let raised =
            master.support().filter(|&(place, _, count)| count > master.node.pool[place].counts.least as f64 + WHOLE);
        let split = |(place, _, count): (usize, _, f64)| {
            let floor = ((count - WHOLE).ceil() as i64).min(master.node.pool[place].counts.most) - 1;
            Self { counted: Counted::Member(place), count, floor }
        };
        raised.map(split).filter(|own| matches!(own.counted, Counted::Member(place) if own.floor >= master.node.pool[place].counts.least)).collect()
    }

    pub(super) fn impose(&self, master: &mut Master<'_>, is_more: bool) {
        let (lower, upper) = if is_more { (Some(self.floor + 1), None) } else { (None, Some(self.floor)) };
        if let Counted::Explicit(place) | Counted::Member(place) = self.counted {
            let Counts { least, most } = master.node.pool[place].counts;
            let counts = Counts {
                least: lower.map_or(least, |own| own.max(least)),
                most: upper.map_or(most, |own| own.min(most)),
            };
            return master.set_counts(place, counts);
        }
        let family = match self.counted {
            Counted::Members { family } | Counted::Holding { family, .. } | Counted::Step { family, .. } => {
                Some(family)
            }
            _ => None,
        };
        let edges = master.form.edges_where(|network, edge| {
            let mut is_counted = false;
            if family.is_none_or(|family| family == network.family) {
                counted_by(master.form, network, edge, |own| is_counted |= own == self.counted);
            }
            is_counted
        });
        master.add_item(Arc::new(Added {
            kind: Kind::Split,
            edges,
            listed: Vec::new(),
            limits: Range { lower, upper },
        }));
    }
}
