//! One step at a node: generate members, add what strengthens the bound, narrow the families, and else split.

use std::sync::Arc;

use super::branch::branch;
use super::review::{Reviewed, review};
use crate::generation::context::Context;
use crate::generation::cuts::{capacity_cuts, subset_cuts};
use crate::generation::master::{Added, Certificate, Converged, Kind, Master, Node, Plan};
use crate::generation::options::Technique;
use crate::generation::pricing::{Effort, Odd};

/// No more cuts that pricing must follow are added once an exact round of passes takes this much work.
const MOST_WORK_FOR_A_ROUND: u64 = 400_000_000;
/// A round of cuts that closes less of the gap than this is a stall.
const LEAST_GAIN: f64 = 0.02;

/// A node that waits for its next step.
#[derive(Clone)]
pub(super) struct Open<'a> {
    pub node: Node<'a>,
    pub depth: u32,
    /// Its first step then ends after the quick passes, so that selections are looked for early.
    pub is_new: bool,
    /// The work after which a step pauses.
    pub patience: u64,
    /// The bound before its last round of cuts, and how many such rounds have gained little.
    pub before_cuts: Option<f64>,
    pub stalls: u32,
    /// The gap when the families were last narrowed, and the number of members that the listed search last gave up on.
    pub reviewed_gap: Option<f64>,
    pub too_many: usize,
}

pub(super) enum Step<'a> {
    /// What takes the node's place. The last is the most promising.
    Becomes(Vec<Open<'a>>),
    /// Nothing more can be done for it. It keeps this bound.
    Stuck(i64),
}

impl<'a> Open<'a> {
    pub(super) fn new(node: Node<'a>) -> Self {
        let patience = 1_000_000_000;
        Self {
            node,
            depth: 0,
            is_new: false,
            patience,
            before_cuts: None,
            stalls: 0,
            reviewed_gap: None,
            too_many: usize::MAX,
        }
    }

    pub(super) fn step(self, context: &mut Context<'a>) -> Step<'a> {
        let Self { node, depth, is_new, patience, before_cuts, stalls, reviewed_gap, too_many } = self;
        let (mut reviewed_gap, mut too_many, began) = (reviewed_gap, too_many, context.meter.work);
        let mut master = Master::new(node, context);
        if !master.propagate(context) {
            return Step::Becomes(Vec::new());
        }
        let effort = if is_new { Effort::Wide } else { Effort::Exact };
        let converged =
            tighten(&mut master, Plan { pause_at: began.saturating_add(patience), ..Plan::to(effort) }, context);
        let again = |master: Master<'a>| Self {
            node: master.into_node(),
            depth,
            is_new: false,
            patience,
            before_cuts,
            stalls,
            reviewed_gap,
            too_many,
        };
        let certificate = match converged {
            Converged::Closed => return Step::Becomes(Vec::new()),
            Converged::Paused => {
                return Step::Becomes(vec![Self { patience: patience.saturating_mul(2), ..again(master) }]);
            }
            _ if is_new => return Step::Becomes(vec![again(master)]),
            Converged::Solved(certificate) => certificate,
            Converged::Failed => None,
        };
        if certificate.is_none() && lighten(&mut master, context) {
            return Step::Becomes(vec![Self { stalls: u32::MAX, ..again(master) }]);
        }
        let (mut stalls, node_work) = (stalls, context.meter.work - began);
        let mut is_changed = false;
        if let Some(certificate) = &certificate {
            match review(&mut master, certificate, (&mut reviewed_gap, &mut too_many), context) {
                Reviewed::Closed => return Step::Becomes(Vec::new()),
                reviewed => is_changed = reviewed == Reviewed::Changed,
            }
            stalls = stalls
                .saturating_add(u32::from(before_cuts.is_some_and(|before| is_stall(before, certificate, context))));
            is_changed |= stalls < if depth == 0 { 3 } else { 2 } && add_subset_cuts(&mut master, context);
        }
        let open =
            |node| Self { node, depth, is_new: false, patience, before_cuts: None, stalls, reviewed_gap, too_many };
        if is_changed || context.meter.is_over() {
            return Step::Becomes(vec![Self {
                before_cuts: certificate.map(|own| own.rough_bound()),
                ..open(master.into_node())
            }]);
        }
        context.nodes += 1;
        let bound = master.node.bound;
        let child = |node| Self { depth: depth + 1, stalls: if stalls == u32::MAX { stalls } else { 0 }, ..open(node) };
        branch(master, node_work, context)
            .map_or(Step::Stuck(bound), |nodes| Step::Becomes(nodes.into_iter().map(child).collect()))
    }
}

/// The work of the last exact round of passes.
pub(super) fn round_work(master: &Master<'_>) -> u64 {
    master.node.pricers.iter().filter(|own| own.listed.is_none()).map(|own| own.last_work[Effort::Exact as usize]).sum()
}

fn is_stall(before: f64, certificate: &Certificate, context: &Context<'_>) -> bool {
    let gap =
        context.goal.cutoff.map_or(f64::INFINITY, |cutoff| cutoff as f64 + 1.0 - before).min(0.03 * before.abs() + 1.0);
    certificate.rough_bound() - before < LEAST_GAIN * gap
}

/// Generates members, in turns with what costs pricing little: capacity cuts, and longer memories.
pub(super) fn tighten<'a>(master: &mut Master<'a>, plan: Plan, context: &mut Context<'a>) -> Converged {
    let can_tighten =
        !context.form.stops.shares.is_empty() || context.form.networks.iter().any(|own| own.once_count > 0);
    let quick = if can_tighten { plan.effort.min(Effort::Wide) } else { plan.effort };
    let (mut effort, mut stalls, mut last_cost) = (quick, 0, f64::NEG_INFINITY);
    loop {
        let converged = master.converge(Plan { effort, ..plan }, context);
        let cost = master.solution.cost;
        let gap =
            context.goal.cutoff.map_or(f64::INFINITY, |cutoff| cutoff as f64 + 1.0 - cost).min(0.03 * cost.abs() + 1.0);
        match converged {
            Converged::Closed | Converged::Paused => return converged,
            Converged::Solved(_) if can_tighten && stalls < 3 && gap > 1.0 - 1e-3 => {
                stalls += u32::from(cost - last_cost < 0.25 * LEAST_GAIN * gap);
                last_cost = cost;
                if add_capacity_cuts(master, context) | remember_repeats(master, context.size(16, 3)) {
                    effort = quick;
                    continue;
                }
            }
            _ => {}
        }
        if effort == plan.effort {
            return converged;
        }
        effort = plan.effort;
    }
}

fn add_capacity_cuts<'a>(master: &mut Master<'a>, context: &mut Context<'a>) -> bool {
    let cuts = if context.uses(Technique::CapacityCuts) { capacity_cuts(master, context) } else { Vec::new() };
    context.note(Technique::CapacityCuts, !cuts.is_empty());
    add_cuts(master, cuts, context)
}

fn add_subset_cuts<'a>(master: &mut Master<'a>, context: &mut Context<'a>) -> bool {
    let weights = &master.solution.weights[context.form.whole.limits.len()..];
    let binding =
        master.node.added.iter().zip(weights).filter(|(own, weight)| own.is_subset() && weight.abs() > 1e-9).count();
    let most = (Odd::BITS as usize).saturating_sub(binding).min(40);
    if !context.uses(Technique::SubsetCuts)
        || round_work(master) > MOST_WORK_FOR_A_ROUND
        || most < 8
        || master.is_whole()
    {
        return false;
    }
    let cuts = subset_cuts(master, most, context);
    context.note(Technique::SubsetCuts, !cuts.is_empty());
    add_cuts(master, cuts, context)
}

/// Cuts without a weight make room for the new ones.
fn add_cuts<'a>(master: &mut Master<'a>, cuts: Vec<Added>, context: &mut Context<'a>) -> bool {
    let Some(first) = cuts.first() else { return false };
    let is_outdone = |old: &Added| {
        cuts.iter().any(|new| matches!((&old.kind, &new.kind), (Kind::Subset { items: old, .. }, Kind::Subset { items: new, .. }) if old == new))
    };
    let is_crowded = first.is_subset() || master.node.added.len() > 80;
    master.keep_cuts(|old, weight| {
        (weight.abs() > 1e-9 || !is_crowded || old.is_subset() && !first.is_subset()) && !is_outdone(old)
    });
    context.meter.spend(25 * cuts.len() * master.node.pool.len());
    cuts.into_iter().for_each(|cut| master.add_item(Arc::new(cut)));
    true
}

/// Lengthens memories, to at most so many visits at a place, to rule out the solution's paths that repeat one.
pub(super) fn remember_repeats(master: &mut Master<'_>, most: usize) -> bool {
    let mut broken: Vec<_> = master
        .support()
        .filter(|own| !own.1.is_member)
        .map(|(_, path, count)| (path.family(), count, path.edges.clone()))
        .collect();
    broken.sort_by(|left, right| left.0.cmp(&right.0).then(right.1.total_cmp(&left.1)));
    let mut has_grown = false;
    for same in broken.chunk_by(|left, right| left.0 == right.0) {
        let (pricer, paths) =
            (&mut master.node.pricers[same[0].0], same.iter().map(|own| &own.2[..]).collect::<Vec<_>>());
        has_grown |= pricer.last_work[Effort::Exact as usize] < MOST_WORK_FOR_A_ROUND && pricer.remember(&paths, most);
    }
    if has_grown {
        master.keep_allowed();
    }
    has_grown
}

/// Where an exact pass has run out of memory, takes away what makes labels many. Returns whether there was any.
fn lighten<'a>(master: &mut Master<'a>, context: &mut Context<'a>) -> bool {
    if !master.node.pricers.iter().any(|pricer| pricer.has_overflowed) {
        return false;
    }
    let had_cuts = master.node.added.iter().any(|added| added.is_subset());
    master.keep_cuts(|added, _| !added.is_subset());
    had_cuts
        || master.node.pricers.iter_mut().fold(false, |has_changed, pricer| pricer.forget(context.form) | has_changed)
}
