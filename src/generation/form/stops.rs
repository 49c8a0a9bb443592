//! *Stops*: the items that some member must call at, in networks with loops. Cuts and splits speak of them, so that
//! they cover all families at once.

use super::{Form, NONE};
use crate::problem::{Number, Source};

#[derive(Default)]
pub(in crate::generation) struct Stops {
    /// The item of each stop.
    pub items: Vec<u32>,
    /// For each network and edge, the one stop that it holds, or `NONE`.
    pub of_edge: Vec<Vec<u32>>,
    /// For each network and place, the stop that every edge into it holds, or `NONE`.
    pub of_place: Vec<Vec<u32>>,
    /// For each tally that every family with stops fills: the least share of it that a call at each stop takes.
    pub shares: Vec<Vec<Number>>,
}

impl Stops {
    pub(super) fn new(form: &Form<'_>) -> Self {
        if !form.networks.iter().any(|network| network.has_loops) {
            return Self::default();
        }
        let items = choose_stops(form, required(form));
        let mut numbers = vec![NONE; form.whole.limits.len()];
        items.iter().zip(0..).for_each(|(&item, stop)| numbers[item as usize] = stop);
        let mut stops = Self { items, ..Self::default() };
        for network in &form.networks {
            let held = |edge| form.entries(edge).map(|entry| numbers[entry.item as usize]).min().unwrap_or(NONE);
            let of_edge: Vec<u32> = network.edges.iter().map(held).collect();
            let mut of_place = vec![None; network.places];
            for (edge, &stop) in network.edges.iter().zip(&of_edge) {
                let own = &mut of_place[edge.to as usize];
                *own = Some(if own.is_none_or(|own| own == stop) { stop } else { NONE });
            }
            stops.of_place.push(of_place.into_iter().map(|stop| stop.unwrap_or(NONE)).collect());
            stops.of_edge.push(of_edge);
        }
        let first = stops.of_edge.iter().position(|own| own.iter().any(|stop| *stop != NONE));
        let tallies = first.iter().flat_map(|&first| &form.problem.families.all[first].tallies);
        let declared = tallies.map(|tally| tally.source).filter(|source| matches!(source, Source::Declared(_)));
        stops.shares = declared.take(8).filter_map(|source| stops.shares_of(form, source)).collect();
        stops
    }

    fn shares_of(&self, form: &Form<'_>, source: Source) -> Option<Vec<Number>> {
        let mut shares = vec![Number::ONE; self.items.len()];
        for ((network, family), of_edge) in form.networks.iter().zip(&form.problem.families.all).zip(&self.of_edge) {
            if of_edge.iter().all(|stop| *stop == NONE) {
                continue;
            }
            let place = family.tallies.iter().position(|tally| tally.source == source)?;
            let tally = &family.tallies[place];
            let room =
                network.smallest[place].and(tally.upper).map(|upper| upper - tally.start).filter(|room| *room > 0)?;
            let mut least = vec![room; shares.len()];
            for (edge, &stop) in network.edges.iter().zip(of_edge).filter(|(_, stop)| **stop != NONE) {
                let own = family.effects_of(edge.step as usize).iter().find(|effect| effect.tally as usize == place);
                least[stop as usize] = least[stop as usize].min(own.map_or(0, |effect| effect.amount));
            }
            for (share, least) in shares.iter_mut().zip(least) {
                *share = (Number::from(least) / Number::from(room)).min(std::mem::take(share));
            }
        }
        Some(shares)
    }
}

/// For each item, whether it must be used, and neither a named member nor a count under 0 holds it.
fn required(form: &Form<'_>) -> Vec<bool> {
    let mut may_be: Vec<bool> =
        form.whole.limits.iter().map(|range| range.lower.is_some_and(|lower| lower > 0)).collect();
    for own in &form.explicit {
        if own.member.is_some() || form.problem.counts(own.combination).least < 0 {
            form.whole.entries(own.combination).iter().for_each(|entry| may_be[entry.item as usize] = false);
        }
    }
    may_be
}

/// Of some items, those that steps hold 1 of, and that no base holds. No edge holds two.
pub(in crate::generation) fn choose_stops(form: &Form<'_>, mut may_be: Vec<bool>) -> Vec<u32> {
    let mut uses = vec![0usize; may_be.len()];
    let edges = || form.networks.iter().flat_map(|network| network.edges.iter().map(move |edge| (network, edge)));
    for (network, edge) in edges() {
        for entry in form.entries(edge) {
            may_be[entry.item as usize] &= entry.amount == 1 && edge.step != NONE && !network.is_packs;
            uses[entry.item as usize] += 1;
        }
    }
    // Of two on one edge, the rarer is the stop. The other may be a rule about many stops.
    for (_, edge) in edges() {
        let held = form.entries(edge).map(|entry| entry.item as usize);
        let rarest = held.clone().filter(|&item| may_be[item]).min_by_key(|&item| uses[item]);
        held.for_each(|item| may_be[item] &= Some(item) == rarest);
    }
    (0..uses.len()).filter(|&item| may_be[item] && uses[item] > 0).map(|item| item as u32).collect()
}
