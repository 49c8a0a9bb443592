//! Chooses a split, by trying the likeliest on the relaxation.

use super::review::search_unweighted;
use super::split::{Counted, Split};
use crate::generation::context::Context;
use crate::generation::master::{Master, Node, Plan, WHOLE};
use crate::generation::options::Technique;
use crate::generation::pricing::Effort;

const MOST_TRIED: usize = 24;
/// Of those, so many are tried again with quick passes.
const MOST_PRICED: usize = 4;

/// The nodes that take this one's place, the most promising last. `None` if it can be neither split nor searched.
/// `node_work` is what its bound took.
pub(super) fn branch<'a>(mut master: Master<'a>, node_work: u64, context: &mut Context<'a>) -> Option<Vec<Node<'a>>> {
    master.keep_best(context.size(500, 4) + 2 * master.node.is_slack.len());
    // Splitting such a solution again would give the same one.
    if master.breaks_a_split() {
        return search_unweighted(&mut master, context).then(Vec::new);
    }
    let mut splits = Split::fractional(&master, context.uses(Technique::EdgeBranching));
    if splits.is_empty() {
        splits = Split::of_members(&master);
        if exclude_unusable(&mut master, &splits) {
            return Some(vec![master.into_node()]);
        }
    }
    if splits.is_empty() {
        return branch_on_more(master, context);
    }
    let split = choose(&mut master, splits, node_work, context);
    context.note(Technique::EdgeBranching, !matches!(split.counted, Counted::Explicit(_) | Counted::Member(_)));
    let is_more_likely = split.count - split.floor as f64 > 0.3 || matches!(split.counted, Counted::Member(_));
    let child = |is_more| {
        let mut child = master.fork(context);
        split.impose(&mut child, is_more);
        child.into_node()
    };
    Some([!is_more_likely, is_more_likely].map(child).into())
}

/// A path that is no member, or that the items have no room for, needs only the side without it.
fn exclude_unusable(master: &mut Master<'_>, splits: &[Split]) -> bool {
    let (spaces, mut has_excluded) = (master.spaces(), false);
    for split in splits {
        let Counted::Member(place) = split.counted else { continue };
        let held = &master.node.pool[place];
        let is_member = held.combination.path.as_ref().is_some_and(|path| path.is_member);
        if !is_member || held.is_priced() && master.fitting(&held.combination.entries, &spaces) == 0 {
            Split { floor: held.counts.least, ..*split }.impose(master, false);
            has_excluded = true;
        }
    }
    has_excluded
}

/// The solution takes only the members that it must. The selections with just those are searched, and the others remain.
fn branch_on_more<'a>(mut master: Master<'a>, context: &mut Context<'a>) -> Option<Vec<Node<'a>>> {
    let members = || master.node.pool.iter().filter(|held| held.combination.path.is_some());
    let floor: i64 = members().map(|held| held.counts.least).sum();
    let split = Split { counted: Counted::AllMembers, count: floor as f64, floor };
    let has_tried = master.node.added.iter().any(|own| own.is_split() && own.limits.lower == Some(floor + 1));
    if master.solution.shortfall > WHOLE || has_tried {
        return search_unweighted(&mut master, context).then(Vec::new);
    }
    let mut fewer = master.fork(context);
    split.impose(&mut fewer, false);
    if fewer.search_among(Vec::new(), u64::MAX, context) {
        split.impose(&mut master, true);
    } else if !context.meter.is_over() {
        return None;
    }
    Some(vec![master.into_node()])
}

fn choose<'a>(master: &mut Master<'a>, mut splits: Vec<Split>, node_work: u64, context: &mut Context<'a>) -> Split {
    let appeal = |split: &Split| match split.counted {
        Counted::AllMembers | Counted::Members { .. } => 0.5 + split.doubt(),
        // The side without a member hardly differs from the node, so the other should be likely.
        Counted::Member(_) => (split.count - split.floor as f64).min(0.999) - f64::from(split.doubt() < WHOLE),
        _ => split.doubt(),
    };
    let mut ranked: Vec<(f64, Split)> =
        splits.drain(..).map(|split| (appeal(&split) + 0.05 * context.random.f64(), split)).collect();
    ranked.sort_by(|left, right| right.0.total_cmp(&left.0));
    if !context.uses(Technique::StrongBranching) || matches!(ranked[0].1.counted, Counted::Member(_)) {
        return ranked[0].1;
    }
    let allowance = node_work.clamp(20_000_000, 3_000_000_000);
    for (count, rounds) in [(MOST_TRIED, 0), (MOST_PRICED, 4)] {
        let (began, mut tried) = (context.meter.work, Vec::new());
        for &(_, split) in ranked.iter().take(count).filter(|_| ranked.len() > 1) {
            let [less, more] = [false, true].map(|is_more| gain(master, (split, is_more), rounds, context));
            tried.push((less * more, split));
            if context.meter.work - began > allowance || context.meter.is_over() {
                break;
            }
        }
        tried.sort_by(|left, right| right.0.total_cmp(&left.0));
        context.note(Technique::StrongBranching, !tried.is_empty());
        ranked = if tried.is_empty() { ranked } else { tried };
    }
    ranked[0].1
}

/// How far one side raises the relaxation's cost, after so many rounds of quick passes. It proves nothing.
fn gain<'a>(master: &mut Master<'a>, (split, is_more): (Split, bool), rounds: usize, context: &mut Context<'a>) -> f64 {
    let (mut side, was_heard) = (master.fork(context), std::mem::take(&mut context.is_heard));
    split.impose(&mut side, is_more);
    let is_possible = rounds == 0 || side.propagate(context);
    let is_solved = is_possible && side.estimate(Plan { rounds, ..Plan::to(Effort::Quick) }, context);
    context.is_heard = was_heard;
    let gap =
        context.goal.cutoff.map_or(1e6 * context.form.usual_cost, |cutoff| cutoff as f64 + 1.0 - master.solution.cost);
    (if is_solved { side.solution.cost - master.solution.cost } else { gap })
        .min(gap)
        .max(1e-4 * context.form.usual_cost)
}
