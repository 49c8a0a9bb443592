//! Procedure 7 at a node. Only members whose excess is within the gap can matter, so edges are struck out, and the best
//! members are listed. Where those are all that can matter, the search for listed problems finishes the node.

use std::sync::Arc;

use super::step::{History, round_work};
use crate::generation::context::Context;
use crate::generation::cuts::lifted;
use crate::generation::form::{Entry, Network};
use crate::generation::master::{Certificate, Combination, Master, Node};
use crate::generation::options::Technique;
use crate::generation::pricing::{BOUNDLESS, Likeness, Listing, Wanted};

/// The families are narrowed again once the gap has shrunk to this share.
const SHRUNK: f64 = 0.8;
const LEAST_WORK: u64 = 100_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reviewed {
    Closed,
    /// The relaxation must be solved again.
    Changed,
    Same,
}

pub(super) fn review<'a>(
    master: &mut Master<'a>,
    certificate: &Certificate,
    History { reviewed_gap, too_many, cores_left, .. }: &mut History,
    context: &mut Context<'a>,
) -> Reviewed {
    let gap = |context: &Context<'_>| {
        context.goal.cutoff.map_or(f64::MAX, |cutoff| cutoff as f64 + 1e-6 - certificate.rough_bound())
    };
    let was_listed = is_listed(&master.node);
    if !was_listed && reviewed_gap.is_some_and(|reviewed| gap(context) > SHRUNK * reviewed) {
        return Reviewed::Same;
    }
    *reviewed_gap = Some(gap(context));
    let began = context.meter.work;
    let listings = narrow(master, certificate, context);
    let count: usize = listings.iter().flatten().map(|listing| listing.paths.len()).sum();
    let are_whole = |context: &Context<'_>| {
        let is_whole = |own: &Listing, family| own.whole_below >= certificate.threshold(family, context.goal.cutoff);
        listings
            .iter()
            .enumerate()
            .map(|(family, own)| own.as_ref().is_some_and(|own| is_whole(own, family)))
            .collect::<Vec<_>>()
    };
    let is_whole = !are_whole(context).contains(&false);
    let (few, cutoff) = (context.size(3000, 6), context.goal.cutoff);
    let may_finish = is_whole && count <= few.min(*too_many / 2) && context.uses(Technique::ListedSearch);
    if may_finish || !was_listed && count > 0 && *cores_left > 0 && context.uses(Technique::Cores) {
        let work = if may_finish {
            5 * LEAST_WORK
        } else {
            (context.meter.work - began).clamp(LEAST_WORK / 2, 5 * LEAST_WORK)
        };
        let is_searched = master.search_among(core(master, &listings, few, context), work, context);
        let has_all = count <= few && !are_whole(context).contains(&false) && context.uses(Technique::ListedSearch);
        context.note(Technique::Cores, !has_all && context.goal.cutoff != cutoff);
        if context.note(Technique::ListedSearch, is_searched && has_all) || context.goal.rules_out(master.node.bound) {
            return Reviewed::Closed;
        }
        *cores_left = cores_left.saturating_sub(u32::from(context.goal.cutoff == cutoff));
        *too_many = if may_finish { count } else { *too_many };
    }
    context.goal.cutoff.into_iter().for_each(|cutoff| certificate.narrow(context.form, master, cutoff));
    let are_whole = are_whole(context);
    for ((pricer, listing), is_whole) in master.node.pricers.iter_mut().zip(listings).zip(are_whole) {
        let (network, family) = (pricer.network, &context.form.problem.families.all[pricer.network.family as usize]);
        if let Some(Listing { paths, .. }) = listing.filter(|_| is_whole) {
            // Pricing would bring back any path that the pool drops below.
            pricer.keep_paths(if network.is_loose {
                paths.filtered(|path| family.walk(&network.member(path).moves).is_ok())
            } else {
                paths
            });
        }
    }
    let before = master.solution.counts.iter().sum::<f64>();
    master.keep_paths(|master, _, path| {
        let pricer = &master.node.pricers[path.family()];
        pricer.allows(&path.edges) && (path.is_member || pricer.listed.is_none())
    });
    let is_lifted = context.note(Technique::Listing, !was_listed && is_listed(&master.node)) && lift_cuts(master);
    let is_stale = master.solution.counts.iter().sum::<f64>() < before - 1e-6 || !master.keeps_to_counts();
    let is_better = context.goal.cutoff != cutoff && gap(context) < SHRUNK * reviewed_gap.unwrap_or(0.0);
    if is_lifted || is_stale || is_better { Reviewed::Changed } else { Reviewed::Same }
}

fn is_listed(node: &Node<'_>) -> bool {
    node.pricers.iter().all(|pricer| pricer.listed.is_some())
}

fn lift_cuts(master: &mut Master<'_>) -> bool {
    let cuts: Vec<_> = master.node.added.iter().filter_map(|added| lifted(added)).collect();
    master.keep_cuts(|added, _| lifted(added).is_none());
    let has_cuts = !cuts.is_empty();
    cuts.into_iter().for_each(|cut| master.add_item(Arc::new(cut)));
    has_cuts
}

/// For each family, its best members. A family that can give no more has none.
fn narrow<'a>(master: &mut Master<'a>, certificate: &Certificate, context: &mut Context<'a>) -> Vec<Option<Listing>> {
    let (form, rooms, cutoff) = (context.form, master.rooms(context), context.goal.cutoff);
    let active = master.node.pricers.iter().filter(|own| !own.is_empty()).count().max(1);
    let share = |usual: usize, in_tests: usize| {
        if context.uses(Technique::Listing) { context.size(usual / active + 1, in_tests) } else { 0 }
    };
    let affordable = (context.meter.left() / 10_000).min(200_000) as usize;
    let (most, most_if_all) =
        (share((affordable / 10).min(3000), 4), share(if cutoff.is_some() { affordable } else { 0 }, 40));
    let merges = context.goal.wants_one()
        && context.uses(Technique::Merging)
        && !form.whole.is_loosened.contains(&true)
        && form.whole.has_exact_costs();
    let work = (4 * LEAST_WORK + 40 * round_work(master)) / active as u64;
    let mut pricers = std::mem::take(&mut master.node.pricers);
    let listings = context.meter.each(pricers.iter_mut().zip(rooms).collect(), active > 1, |(pricer, room), meter| {
        if room == Some(0) || pricer.is_empty() {
            return Some(Listing { whole_below: BOUNDLESS, ..Listing::default() });
        }
        let (network, mut part) = (pricer.network, meter.part(work));
        let prices = certificate.weights.prices(form, &master.node, pricer);
        let is_merged = merges && !network.is_loose && !network.is_packs && pricer.listed.is_none();
        let likeness = is_merged.then(|| likeness(master, network));
        let threshold = certificate.threshold(network.family as usize, cutoff);
        let listing =
            pricer.narrow(&prices, Wanted { threshold, most, most_if_all, likeness: likeness.as_ref() }, &mut part);
        meter.absorb(&part);
        listing
    });
    master.node.pricers = pricers;
    listings
}

/// Cuts hold for any selection, so of the added items only the splits can tell two members apart.
fn likeness(master: &Master<'_>, network: &Network) -> Likeness {
    let (form, edges) = (master.form, &network.edges);
    let mut entries: Vec<Vec<Entry>> = edges.iter().map(|edge| form.entries(edge).collect()).collect();
    for (added, item) in master.node.added.iter().zip(form.whole.limits.len() as u32..).filter(|own| own.0.is_split()) {
        added.edges.each_within(network.first_edge, edges.len(), |edge| entries[edge].push(Entry { item, amount: 1 }));
    }
    Likeness { entries, costs: edges.iter().map(|edge| form.cost(edge)).collect() }
}

/// All the listed members if they are few. Otherwise the best of each family, and those of the solution.
fn core<'a>(
    master: &Master<'a>,
    listings: &[Option<Listing>],
    few: usize,
    context: &mut Context<'a>,
) -> Vec<Combination> {
    let count: usize = listings.iter().flatten().map(|listing| listing.paths.len()).sum();
    let listed = listings.iter().enumerate().filter_map(|(family, own)| Some((family, &own.as_ref()?.paths)));
    let best = listed.flat_map(|(family, paths)| {
        paths.iter().take((paths.len() * few).div_ceil(count.max(1))).map(move |path| (family, path))
    });
    let taken = master
        .support()
        .filter(|own| master.node.pool[own.0].is_priced())
        .map(|(_, path, _)| (path.family(), &path.edges[..]));
    let core: Vec<_> = best
        .chain(taken)
        .map(|(family, path)| Combination::of_path(context.form, family, path.to_vec(), None))
        .collect();
    context.meter.spend(2000 * core.len());
    core
}

/// The last resort at a node that can be neither bounded nor split. Returns whether it was searched whole.
pub(super) fn search_unweighted<'a>(master: &mut Master<'a>, context: &mut Context<'a>) -> bool {
    let (form, mut all) = (context.form, Vec::new());
    for pricer in &master.node.pricers {
        let Some(paths) = pricer.list_all(500_000, &mut context.meter) else { return false };
        all.extend(
            paths.iter().map(|path| Combination::of_path(form, pricer.network.family as usize, path.to_vec(), None)),
        );
    }
    master.search_among(all, u64::MAX, context)
}
