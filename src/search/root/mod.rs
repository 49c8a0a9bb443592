//! The order of work: bound, find a selection, strike out, branch, cut, and branch on.

mod opening;
mod stage;
mod strengthen;

use std::ops::ControlFlow::{self, Break, Continue};

use stage::{Stage, first_frame, reduce};
use strengthen::strengthen;

use super::complete::parts::{self, Parted};
use super::complete::sweep::Widening;
use super::complete::{Backtracker, Verdict, knapsack, lattice};
use super::context::{Bound, Context, Culprit};
use super::heuristics::Seen;
use super::instance::Instance;
use super::presolve::{Depth, Presolved};
use super::relaxation::Basis;
use super::tree::{Tree, Visit};
use super::{Technique, portfolio};
use crate::proof::{Derivation, Place};

/// The work that an exact cover gets for each selection before any weights are tried.
const BACKTRACKING_PATIENCE: u64 = 100_000_000;
/// The least work that the tree gets before any cuts are tried.
const TREE_TRIAL: u64 = 40_000_000;

/// A restart needs the root's relaxation to be kept beside the tree's.
const LARGEST_TO_RESTART: u64 = 500_000;

/// How the search of an instance ended.
pub(crate) enum End {
    /// Nothing that is wanted is left in it.
    Proved,
    /// These nodes are still open. There is at least one.
    Stopped(Vec<Visit>),
}

impl End {
    fn of(open: Vec<Visit>) -> Self {
        if open.is_empty() { Self::Proved } else { Self::Stopped(open) }
    }

    /// No wanted selection that is still unseen costs less.
    pub(crate) fn least_open_cost(&self) -> Option<i128> {
        match self {
            Self::Proved => None,
            Self::Stopped(open) => open.iter().map(|visit| visit.bound.cost).min(),
        }
    }
}

/// A step of the root's work, which may end the search.
type Step<Value = ()> = ControlFlow<End, Value>;

pub(crate) fn search(instance: Instance, basis: Basis, context: &mut Context<'_>) -> End {
    context.budget.nodes += 1;
    let bound = Bound::plain(&instance);
    if context.budget.should_stop() {
        return if context.prunes(Place::ROOT, &bound) { End::Proved } else { End::Stopped(vec![Visit::first(bound)]) };
    }
    let held = context.audit().held_by(&instance);
    let (Continue(mut end) | Break(mut end)) = run(instance, basis, bound, context);
    if !context.is_partial()
        && let (Some(mut companion), End::Stopped(open)) = (context.dismiss_companion(), &mut end)
    {
        companion.conclude(context);
        open.retain(|visit| !context.prunes(visit.place, &visit.bound));
        end = End::of(std::mem::take(open));
    }
    if let End::Proved = end {
        context.audit().finished(Culprit::Search, &held);
    }
    end
}

fn search_part(instance: Instance, basis: Basis, context: &mut Context<'_>) -> Seen {
    match search(instance, basis, context) {
        End::Proved => Seen::All,
        End::Stopped(_) => Seen::Some,
    }
}

fn run(instance: Instance, basis: Basis, bound: Bound, context: &mut Context<'_>) -> Step<End> {
    refute_crossed_limits(&instance, context)?;
    let depth = if context.is_partial() { Depth::Quick } else { Depth::Thorough };
    let mut reduced = reduce(instance, basis, depth, context)?;
    if !context.is_partial() {
        reduced = solve_parts(reduced, context)?;
        end_if(lattice::solve(&reduced.instance, context))?;
    }
    let mut stage = Stage { frame: first_frame(reduced, context), bound };
    if !context.is_partial() {
        stage.cancel(context)?;
        portfolio::start(&stage.frame.instance, search_part, context);
    }
    let mut backtracker = if context.is_partial() { None } else { Backtracker::new(&stage.frame.instance, context) };
    backtrack(&mut backtracker, context.settings.threshold(BACKTRACKING_PATIENCE), context)?;
    stage.check(context)?;
    stage.evaluate(context)?;
    stage.shrink(context)?;
    if let Some(permit) = context.one_optimum(Technique::DynamicProgram, &stage.frame.instance) {
        end_if(knapsack::solve(permit, context))?;
    }
    let mut widening = Widening::default();
    opening::find_selections(&mut stage, &mut widening, context)?;
    let tree = try_tree(&stage, &mut widening, context)?;
    let mut tree = try_cuts(&mut stage, tree, context)?;
    tree.set_sweep_reach(widening.node_reach);
    if backtracker.is_none() {
        tree = restart(&mut stage, tree, context)?;
    }
    if let Some(log) = context.log() {
        log.keep_standing(stage.frame.certificate.derivation(&stage.frame.instance));
    }
    drop(stage);
    while backtracker.is_some() && tree.estimate(&context.goal).is_some() && !context.budget.should_stop() {
        let turn = context.budget.work / 2;
        backtrack(&mut backtracker, turn, context)?;
        tree.run(context.budget.work + turn, context);
    }
    tree.run(u64::MAX, context);
    Continue(End::of(tree.finish(context)))
}

/// Dividing an item by its amounts' common factor can leave no load between its limits, as in `2x + 2y = 5`.
/// A proof checker does not see that by propagation.
fn refute_crossed_limits(instance: &Instance, context: &mut Context<'_>) -> Step {
    let Some(item) = instance.items.iter().find(|item| item.lower > item.upper) else { return Continue(()) };
    if let Some(log) = context.log() {
        let terms = vec![(item.proofs.lower, 1), (item.proofs.upper, 1)];
        log.aggregate(Place::ROOT, &Derivation { terms, objective_factor: 0 });
        log.close(Place::ROOT);
    }
    Break(End::Proved)
}

/// Leaves at most one of the parts that share no item.
fn solve_parts(reduced: Presolved, context: &mut Context<'_>) -> Step<Presolved> {
    let Some(permit) = context.one_optimum(Technique::Parts, &reduced.instance) else { return Continue(reduced) };
    let (held, culprit) = (context.audit().held_by(&reduced.instance), Culprit::Technique(Technique::Parts));
    match parts::solve(permit, context) {
        Parted::Whole => Continue(reduced),
        Parted::Finished => {
            context.audit().finished(culprit, &held);
            Break(End::Proved)
        }
        Parted::Stopped(cost) => Break(End::Stopped(vec![Visit::first(Bound::at(cost))])),
        Parted::Narrowed(counts) => {
            let (instance, _) = reduced.instance.restrict(counts.into_iter().enumerate());
            context.audit().kept(culprit, &held, &[context.audit().held_by(&instance)]);
            Continue(Presolved { instance, basis: Basis::default() })
        }
    }
}

fn end_if(verdict: Verdict) -> Step {
    if verdict == Verdict::Finished { Break(End::Proved) } else { Continue(()) }
}

fn backtrack(backtracker: &mut Option<Backtracker>, patience: u64, context: &mut Context<'_>) -> Step {
    let has_finished = backtracker.take_if(|own| own.run(patience, context) == Verdict::Finished).is_some();
    // A proof cannot show its steps, so there the tree must find out again that no selection is left.
    if has_finished && context.trusts(Technique::Backtracking) { Break(End::Proved) } else { Continue(()) }
}

fn sweep(stage: &Stage, widening: &mut Widening, context: &mut Context<'_>) -> Step {
    end_if(widening.sweep(&stage.frame, context))
}

/// Most trees end before cuts would repay their cost, so the tree gets a try first. A proof cannot drop a tree.
fn try_tree(stage: &Stage, widening: &mut Widening, context: &mut Context<'_>) -> Step<Option<Tree>> {
    let frame = &stage.frame;
    let is_hopeful = context.is_partial()
        || (frame.instance.matrix.is_unit() && frame.instance.is_binary())
        || widening.is_promising(frame, context);
    if context.is_proving() || !is_hopeful {
        return Continue(None);
    }
    let trial = context.settings.threshold(2 * context.budget.work) + context.settings.threshold(TREE_TRIAL);
    let pause = if context.is_partial() { u64::MAX } else { context.budget.work + trial };
    let mut tree = stage.tree(None, context);
    // Either the tree or a sweep may be far quicker than the other, so they take turns.
    while widening.is_promising(frame, context) {
        tree.run(context.budget.work + 3 * widening.last_work / 10, context);
        if tree.estimate(&context.goal).is_none() || context.budget.should_stop() {
            break;
        }
        sweep(stage, widening, context)?;
        tree.set_sweep_reach(widening.node_reach);
    }
    tree.run(pause, context);
    Continue(Some(tree))
}

/// The first selections of a model with rules are poor. So each time that better ones let the root strike out much, what
/// is left gets its own presolve and cuts. Returns the tree that should go on.
fn restart(stage: &mut Stage, mut tree: Tree, context: &mut Context<'_>) -> Step<Tree> {
    let instance = &stage.frame.instance;
    let suits = !context.is_partial() && instance.has_rules() && instance.size() < LARGEST_TO_RESTART;
    while suits && context.uses(Technique::Restarting) {
        tree.run(context.budget.work + context.budget.work / 4 + context.settings.threshold(TREE_TRIAL), context);
        if tree.estimate(&context.goal).is_none() || context.budget.should_stop() {
            break;
        }
        let size = stage.frame.instance.len();
        if 10 * stage.frame.open_survivors(context.goal.cutoff) < 7 * size {
            context.fired.insert(Technique::Restarting);
            tree = try_cuts(stage, Some(tree), context)?;
            if stage.frame.instance.len() == size {
                break;
            }
        }
    }
    Continue(tree)
}

/// Returns the tree that should go on: a new one if the cuts pay. Each tree covers the whole search by itself.
fn try_cuts(stage: &mut Stage, tree: Option<Tree>, context: &mut Context<'_>) -> Step<Tree> {
    let Some(tree) = tree else {
        if !context.budget.should_stop() {
            strengthen(stage, stage.bound.estimate, context)?;
        }
        return Continue(stage.tree(None, context));
    };
    let reached = tree.estimate(&context.goal).filter(|_| !context.budget.should_stop());
    match reached.map(|reached| strengthen(stage, reached, context)) {
        Some(Continue(true)) => Continue(stage.tree(Some(tree), context)),
        Some(Break(End::Proved)) => Break(End::Proved),
        // If the cuts were stopped, what the tree had reached still holds.
        None | Some(Continue(false) | Break(End::Stopped(_))) => Continue(tree),
    }
}
