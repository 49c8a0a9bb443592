//! Searches the neighbours of the best selection: it keeps all but a few related members, and solves for the rest.

use super::dive::dive;
use super::explore;
use crate::generation::context::Context;
use crate::generation::master::{Master, Node};
use crate::problem::Counts;

/// Frees so many members. Returns whether all those neighbours were searched.
pub(super) fn search_neighbours<'a>(node: Node<'a>, count: usize, context: &mut Context<'a>) -> bool {
    let Some((_, best)) = context.goal.found.first().cloned() else { return true };
    let mut master = Master::new(node, context);
    master.keep_cuts(|added, _| !added.is_subset());
    let places = best.members().iter().filter_map(|(member, taken)| Some((master.place_of(member)?, *taken)));
    let mut kept: Vec<(usize, i64)> = places.collect();
    let (mut is_freed, mut holders) =
        (vec![0.0; context.form.whole.limits.len()], vec![0.0f64; context.form.whole.limits.len()]);
    let items = |master: &Master<'_>, place: usize| {
        master.node.pool[place].combination.entries.iter().map(|entry| entry.item as usize).collect::<Vec<_>>()
    };
    kept.iter().flat_map(|own| items(&master, own.0)).for_each(|item| holders[item] += 1.0);
    let basics: Vec<Vec<usize>> = (0..master.node.pool.len())
        .filter(|&place| master.node.pool[place].is_basic)
        .map(|place| items(&master, place))
        .collect();
    for _ in 0..count {
        // An item is near if a path of the relaxation holds it beside a freed one. One that many members hold says little.
        let mut nearness = vec![0.0; is_freed.len()];
        for basic in &basics {
            let shared: f64 = basic.iter().map(|&item| is_freed[item]).sum();
            basic.iter().for_each(|&item| nearness[item] += shared / holders[item].max(1.0).powi(2));
        }
        let appeal = |own: &(usize, i64)| {
            let near: f64 = items(&master, own.0).into_iter().map(|item| nearness[item]).sum();
            f64::from(own.1 > 0) * (near.sqrt() + 0.01) * context.random.f64().powi(2)
        };
        let Some((own, _)) = kept.iter().map(appeal).enumerate().max_by(|left, right| left.1.total_cmp(&right.1))
        else {
            break;
        };
        kept[own].1 = (kept[own].1 - 1).max(0);
        items(&master, kept[own].0).into_iter().for_each(|item| is_freed[item] = 1.0 / holders[item].powi(2));
        context.meter.spend(5 * basics.iter().map(Vec::len).sum::<usize>());
    }
    for (place, least) in kept {
        let counts = master.node.pool[place].counts;
        master.set_counts(place, Counts { least: least.clamp(counts.least, counts.most.max(counts.least)), ..counts });
    }
    if !master.propagate(context) {
        return true;
    }
    master.node.penalty = master.node.penalty.min(Node::first_penalty(context.form) * 8.0);
    let node = master.into_node();
    dive(node.clone(), (0.0, false), context);
    explore(node, context)
}
