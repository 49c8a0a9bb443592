//! Looks for a selection by taking the member that the relaxation likes best, generating again, and so on.

use super::explore;
use super::step::remember_repeats;
use crate::generation::context::Context;
use crate::generation::master::{Converged, Master, Node, Plan, WHOLE};
use crate::generation::pricing::Effort;
use crate::problem::Counts;

/// With so many members left to choose, a dive that fails is finished by a small tree.
const FEW_LEFT: f64 = 12.0;

/// `noise` blurs the choice of members. With `may_finish`, a tree searches the last choices again. The dive hurries so as to end within its meter's limit.
pub(super) fn dive<'a>(node: Node<'a>, (noise, may_finish): (f64, bool), context: &mut Context<'a>) {
    let mut master = Master::new(node, context);
    master.keep_cuts(|added, _| !added.is_subset());
    let (began, cutoff) = (context.meter.work, context.goal.cutoff);
    let (mut late, mut first_left, mut left) = (None, None, f64::INFINITY);
    while master.propagate(context) {
        trim_packs(&mut master);
        let allowance = (context.meter.left() as f64 / (0.5 * left.min(40.0) + 2.0)) as u64;
        let plan =
            Plan { pause_at: context.meter.work.saturating_add(allowance), is_rough: true, ..Plan::to(Effort::Wide) };
        let is_hurried = match master.converge(plan, context) {
            Converged::Paused if !context.meter.is_over() => true,
            Converged::Solved(_)
                if context.goal.cutoff.is_none_or(|cutoff| master.solution.cost < cutoff as f64 + 0.5) =>
            {
                false
            }
            _ => break,
        };
        left = master.support().map(|(place, _, count)| count - master.node.pool[place].counts.least as f64).sum();
        let first_left = *first_left.get_or_insert(left);
        if may_finish && late.is_none() && left <= FEW_LEFT.min(0.6 * first_left) {
            late = Some(master.fork(context).into_node());
        }
        if !fix_members(&mut master, (noise, if is_hurried { 1 + (0.08 * left) as usize } else { 1 }), context) {
            if remember_repeats(&mut master, 32) || is_hurried && master.solution.shortfall > WHOLE {
                continue;
            }
            if !master.is_whole() {
                master.search_among(Vec::new(), 50_000_000, context);
            }
            break;
        }
    }
    if let Some(late) = late.filter(|_| context.goal.cutoff == cutoff) {
        let mut part = context.part((context.meter.work - began).max(100_000_000));
        explore(late, &mut part);
        context.absorb(part);
    }
}

/// Raises the least counts of up to `most` members that are nearest to their next whole count. Returns whether it did.
fn fix_members<'a>(master: &mut Master<'a>, (noise, most): (f64, usize), context: &mut Context<'a>) -> bool {
    let raised = master
        .support()
        .filter(|&(place, path, count)| path.is_member && count > master.node.pool[place].counts.least as f64 + WHOLE);
    let mut ranked: Vec<(f64, usize, f64)> =
        raised.map(|(place, _, count)| (count.fract() + noise * context.random.f64(), place, count)).collect();
    ranked.sort_by(|left, right| right.0.total_cmp(&left.0));
    let is_whole = |count: f64| (count - count.round()).abs() <= WHOLE;
    let (whole, fractional): (Vec<_>, Vec<_>) = ranked.into_iter().partition(|own| is_whole(own.2));
    // Whole counts stay free while that is cheap: one family is priced in one pass however many there are.
    let takes_whole =
        master.node.pricers.len() > 1 || most > 1 || fractional.is_empty() || whole.len() > 2 * fractional.len();
    let mut fixed = 0;
    for (order, (_, place, count)) in
        fractional.into_iter().enumerate().chain(whole.into_iter().filter(|_| takes_whole).map(|own| (usize::MAX, own)))
    {
        if fixed >= most && order != usize::MAX {
            continue;
        }
        let (held, least) = (&master.node.pool[place], (count - WHOLE).ceil() as i64);
        if least - held.counts.least <= master.fitting(&held.combination.entries, &master.spaces())
            && least <= held.counts.most
        {
            master.set_counts(place, Counts { least, ..held.counts });
            fixed += 1;
        }
    }
    context.meter.spend(fixed * 20 * master.node.pool.len());
    fixed > 0
}

/// Drops the ways to put more of a part into one pack than its items still lack. That may lose selections.
fn trim_packs(master: &mut Master<'_>) {
    let form = master.form;
    if !form.networks.iter().any(|network| network.is_packs) {
        return;
    }
    let is_cover = |range: &crate::generation::form::Range| range.upper.is_none();
    let mut lacks: Vec<_> =
        form.whole.limits.iter().map(|range| range.lower.filter(|_| is_cover(range)).map(i128::from)).collect();
    for held in master.node.pool.iter().filter(|held| !held.is_priced() || held.counts.least > 0) {
        for entry in &held.combination.entries {
            let lack = &mut lacks[entry.item as usize];
            *lack = lack
                .filter(|_| entry.amount > 0)
                .map(|lack| lack - i128::from(entry.amount) * i128::from(held.counts.least));
        }
    }
    for pricer in master.node.pricers.iter_mut().filter(|own| own.network.is_packs && own.listed.is_none()) {
        let network = pricer.network;
        let has_floor =
            form.problem.families.all[network.family as usize].tallies.iter().any(|tally| tally.lower.is_some());
        pricer.keep_edges(|own| {
            let edge = &network.edges[own as usize];
            let is_spare = |entry: crate::generation::form::Entry| {
                let last_copy = entry.amount / i64::from(edge.copies);
                entry.amount > 0
                    && lacks[entry.item as usize].is_some_and(|lack| i128::from(entry.amount - last_copy) >= lack)
            };
            own == 0
                || has_floor
                || form.cost(edge) < 0
                || form.entries(edge).next().is_none()
                || !form.entries(edge).all(is_spare)
        });
    }
    master.trim_paths();
}
