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
pub(super) struct Open<'a> {
    pub node: Node<'a>,
    pub history: History,
}

/// What earlier steps at a node, and at those above it, have learnt.
#[derive(Clone, Copy)]
pub(super) struct History {
    pub depth: u32,
    /// A step then ends after the quick passes, so that selections are looked for early.
    pub is_new: bool,
    /// The work after which a step pauses.
    patience: u64,
    has_paused: bool,
    /// The bound before the last round of cuts, and how many such rounds have gained little.
    before_cuts: Option<f64>,
    stalls: u32,
    /// The gap when the families were last narrowed.
    pub reviewed_gap: Option<f64>,
    /// The number of members that the listed search last gave up on.
    pub too_many: usize,
    /// How many more searches of the best members may find nothing.
    pub cores_left: u32,
}

pub(super) enum Step<'a> {
    /// What takes the node's place. The last is the most promising.
    Becomes(Vec<Open<'a>>),
    /// Nothing more can be done for it. It keeps this bound.
    Stuck(i64),
}

impl History {
    pub(super) const NONE: Self = Self {
        depth: 0,
        is_new: false,
        patience: 1_000_000_000,
        has_paused: false,
        before_cuts: None,
        stalls: 0,
        reviewed_gap: None,
        too_many: usize::MAX,
        cores_left: 0,
    };

    pub(super) fn root(context: &Context<'_>) -> Self {
        Self {
            is_new: true,
            cores_left: 2,
            patience: context.size(Self::NONE.patience as usize, 30_000) as u64,
            ..Self::NONE
        }
    }

    /// Takes in the bound after a round of cuts, and says whether another may pay.
    fn wants_cuts(&mut self, certificate: &Certificate, context: &Context<'_>) -> bool {
        if let Some(before) = self.before_cuts.replace(certificate.rough_bound()) {
            self.stalls = self
                .stalls
                .saturating_add(u32::from(certificate.rough_bound() - before < LEAST_GAIN * gap(before, context)));
        }
        self.stalls < if self.depth == 0 { 3 } else { 1 }
    }

    fn below(self) -> Self {
        Self {
            depth: self.depth + 1,
            before_cuts: None,
            stalls: if self.stalls == u32::MAX { self.stalls } else { 0 },
            ..self
        }
    }
}

impl<'a> Open<'a> {
    /// A dive that runs beside the step may soon give a cutoff, without which a review can do little. So it may wait.
    pub(super) fn step(self, awaits_dive: bool, context: &mut Context<'a>) -> Step<'a> {
        let (Self { node, mut history }, began) = (self, context.meter.work);
        let again = |master: Master<'a>, history| Step::Becomes(vec![Self { node: master.into_node(), history }]);
        let mut master = Master::new(node, context);
        if let Some((_, best)) = context.goal.found.first().filter(|_| context.is_heard && !history.is_new) {
            best.members().iter().for_each(|(member, _)| _ = master.place_of(member));
        }
        if !master.propagate(context) {
            return Step::Becomes(Vec::new());
        }
        let plan =
            if history.is_new { Plan { is_rough: true, ..Plan::to(Effort::Wide) } } else { Plan::to(Effort::Exact) };
        let converged =
            tighten(&mut master, Plan { pause_at: began.saturating_add(history.patience), ..plan }, context);
        let certificate = match converged {
            Converged::Closed => return Step::Becomes(Vec::new()),
            Converged::Paused => {
                // A long root would otherwise have no bound to tell until its end.
                if context.is_heard
                    && history.has_paused
                    && history.patience > 2 * round_work(&master)
                    && !context.meter.is_over()
                {
                    master.take_bound(history.patience, context);
                }
                let patience = history.patience.saturating_add(history.patience / 4);
                return again(master, History { patience, has_paused: true, ..history });
            }
            _ if history.is_new || awaits_dive => return again(master, History { is_new: false, ..history }),
            Converged::Solved(certificate) => certificate,
            Converged::Failed => None,
        };
        let node_work = context.meter.work - began;
        let is_changed = match &certificate {
            Some(certificate) => match review(&mut master, certificate, &mut history, context) {
                Reviewed::Closed => return Step::Becomes(Vec::new()),
                reviewed => {
                    (history.wants_cuts(certificate, context) && add_subset_cuts(&mut master, context))
                        | (reviewed == Reviewed::Changed)
                }
            },
            None if lighten(&mut master, context) => return again(master, History { stalls: u32::MAX, ..history }),
            None => false,
        };
        if is_changed || context.meter.is_over() {
            return again(master, history);
        }
        context.nodes += 1;
        let (bound, child) = (master.node.bound, |node| Self { node, history: history.below() });
        branch(master, node_work, context)
            .map_or(Step::Stuck(bound), |nodes| Step::Becomes(nodes.into_iter().map(child).collect()))
    }
}

/// The work of the last exact round of passes.
pub(super) fn round_work(master: &Master<'_>) -> u64 {
    master.node.pricers.iter().filter(|own| own.listed.is_none()).map(|own| own.last_work[Effort::Exact as usize]).sum()
}

/// How far a cost must rise to close its node. Without a close cutoff, a few percent stand for that.
fn gap(cost: f64, context: &Context<'_>) -> f64 {
    context.goal.cutoff.map_or(f64::INFINITY, |cutoff| cutoff as f64 + 1.0 - cost).min(0.03 * cost.abs() + 1.0)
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
        let gap = gap(cost, context);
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
