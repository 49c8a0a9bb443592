//! A part of the search: the members generated so far, the items added to the problem's, and what is left of each family.

use std::sync::Arc;

use crate::generation::context::Shared;
use crate::generation::form::{EdgeSet, Entry, Form, Range};
use crate::generation::pricing::Pricer;
use crate::problem::{CombinationId, Counts, Member, tidy};

/// A listed combination, or a path with all that its pieces hold.
pub(in crate::generation) struct Combination {
    /// That of a listed combination or a named member.
    pub explicit: Option<CombinationId>,
    pub path: Option<Path>,
    pub cost: i64,
    pub entries: Vec<Entry>,
}

pub(in crate::generation) struct Path {
    pub member: Member,
    pub edges: Vec<u32>,
    /// Pricing may offer a path that breaks a tally. It serves for bounds, and for nothing else.
    pub is_member: bool,
}

#[derive(Clone)]
pub(in crate::generation) struct Held {
    pub combination: Arc<Combination>,
    /// If the greatest count is open, pricing covers any more of a path than its least. Otherwise it never offers it.
    pub counts: Counts,
    pub is_basic: bool,
}

/// A cut, or one side of a split.
pub(in crate::generation) struct Added {
    pub kind: Kind,
    /// A path counts each of these that it takes. For [`Kind::Subset`], it counts every second one.
    pub edges: EdgeSet,
    /// The amounts of listed combinations, by their places among the explicit ones.
    pub listed: Vec<(usize, i64)>,
    pub limits: Range,
}

pub(in crate::generation) enum Kind {
    Split,
    Capacity,
    /// An odd count is forgotten on the way into any edge but those that are `kept`. Without them it never is.
    Subset {
        items: Vec<u32>,
        kept: Option<EdgeSet>,
    },
}

#[derive(Clone)]
pub(in crate::generation) struct Node<'a> {
    /// The explicit combinations come first, in their order.
    pub pool: Vec<Held>,
    pub added: Vec<Arc<Added>>,
    /// For each item, and then each added one: whether its slack is in the basis.
    pub is_slack: Vec<bool>,
    pub pricers: Vec<Pricer<'a>>,
    /// No wanted selection here costs less. It is `i64::MIN` if nothing is known.
    pub bound: i64,
    /// What the relaxation pays for each unit by which it misses a limit, in usual costs.
    pub penalty: f64,
    /// Weights that are thought to be good, for smoothing to start from.
    pub centre: Option<Arc<[f64]>>,
}

impl Combination {
    pub(in crate::generation) fn of_path(
        form: &Form<'_>,
        family: usize,
        edges: Vec<u32>,
        explicit: Option<CombinationId>,
    ) -> Self {
        let network = &form.networks[family];
        let taken = || edges.iter().map(|&edge| &network.edges[edge as usize]);
        let entries = taken()
            .flat_map(|edge| form.entries(edge))
            .chain(explicit.iter().flat_map(|own| form.whole.entries(*own)).copied());
        let mut entries: Vec<(u32, i64)> = entries.map(|entry| (entry.item, entry.amount)).collect();
        tidy(&mut entries);
        let entries = entries.into_iter().map(|(item, amount)| Entry { item, amount }).collect();
        let cost = taken().map(|edge| form.cost(edge)).chain(explicit.map(|own| form.whole.cost(own))).sum();
        let member = network.member(&edges);
        let is_member = form.problem.families.all[family].walk(&member.moves).is_ok();
        Self { explicit, path: Some(Path { member, edges, is_member }), cost, entries }
    }

    /// The family of a path that has no name.
    pub(in crate::generation) fn generated_by(&self) -> Option<usize> {
        self.path.as_ref().filter(|_| self.explicit.is_none()).map(Path::family)
    }
}

impl Path {
    pub(in crate::generation) fn family(&self) -> usize {
        self.member.family as usize
    }
}

impl Held {
    pub(in crate::generation) fn new(combination: Combination) -> Self {
        Self { combination: Arc::new(combination), counts: Counts::up_to(Counts::ENDLESS), is_basic: false }
    }

    /// Whether pricing speaks for any more of it than its least count.
    pub(in crate::generation) fn is_priced(&self) -> bool {
        self.combination.explicit.is_none() && self.counts.upper().is_none()
    }
}

impl Added {
    /// How much of it the combination at a place in the pool holds.
    pub(in crate::generation) fn amount(&self, form: &Form<'_>, place: usize, combination: &Combination) -> i64 {
        let Some(path) = &combination.path else {
            return self.listed.binary_search_by_key(&place, |own| own.0).map_or(0, |own| self.listed[own].1);
        };
        let first = form.networks[path.family()].first_edge;
        let edges = path.edges.iter().map(|&edge| first + edge as usize);
        let touches = edges.clone().filter(|&edge| self.edges.contains(edge)).count() as i64;
        match &self.kind {
            Kind::Split | Kind::Capacity => touches,
            Kind::Subset { kept: Some(kept), .. } if touches > 1 => {
                let (mut is_odd, mut pairs) = (false, 0);
                for edge in edges {
                    is_odd &= kept.contains(edge);
                    pairs += i64::from(is_odd && self.edges.contains(edge));
                    is_odd ^= self.edges.contains(edge);
                }
                pairs
            }
            Kind::Subset { .. } => touches / 2,
        }
    }

    pub(in crate::generation) fn is_subset(&self) -> bool {
        matches!(self.kind, Kind::Subset { .. })
    }

    pub(in crate::generation) fn is_split(&self) -> bool {
        matches!(self.kind, Kind::Split)
    }
}

impl<'a> Node<'a> {
    pub(in crate::generation) fn root(shared: &Shared<'a>) -> Self {
        let form = shared.form;
        let mut pricers: Vec<_> =
            form.networks.iter().map(|network| Pricer::new(form, network, shared.options)).collect();
        let mut pool = Vec::new();
        for (explicit, &counts) in form.explicit.iter().zip(&shared.ends.explicit) {
            let own = explicit.combination;
            let path = explicit.member.as_ref().and_then(|member| {
                let family = member.family as usize;
                let edges = form.networks[family].path(&member.moves)?;
                pricers[family].exclude(&edges);
                Some(Combination::of_path(form, family, edges, Some(own)))
            });
            let is_barred =
                explicit.member.is_some() && !path.iter().flat_map(|own| &own.path).any(|path| path.is_member);
            let listed = || Combination {
                explicit: Some(own),
                path: None,
                cost: form.whole.cost(own),
                entries: form.whole.entries(own).to_vec(),
            };
            let counts = Counts { most: if is_barred { 0 } else { counts.most }, ..counts };
            pool.push(Held { counts, ..Held::new(path.unwrap_or_else(listed)) });
        }
        let is_slack = vec![true; form.whole.limits.len()];
        Self {
            pool,
            added: Vec::new(),
            is_slack,
            pricers,
            bound: shared.ends.least_cost(),
            penalty: Self::first_penalty(form),
            centre: None,
        }
    }

    pub(in crate::generation) fn first_penalty(form: &Form<'_>) -> f64 {
        (2.0 * form.largest_cost / form.usual_cost).clamp(1.0, 1e4)
    }

    /// The limits of each item, and then of each added one.
    pub(in crate::generation) fn limits(&self, form: &Form<'_>) -> impl Iterator<Item = Range> {
        form.whole.limits.iter().copied().chain(self.added.iter().map(|added| added.limits))
    }

    /// Roughly what it holds. What it shares with other nodes counts in part.
    pub(in crate::generation) fn bytes(&self) -> usize {
        let paths = self.pool.iter().map(|held| 60 + 8 * held.combination.entries.len());
        paths.sum::<usize>() + self.pricers.iter().map(Pricer::bytes).sum::<usize>()
    }
}
