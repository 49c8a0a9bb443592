//! The order of work: bound, find a selection, strike out, branch, cut, and branch on.

pub(super) mod stage;
pub(super) mod strengthen;

use super::Technique;
use super::complete::backtrack::Backtracker;
use super::complete::knapsack;
use super::complete::sweep::Widening;
use super::context::{Bound, Context};
use super::heuristics::{cores, rounding, walk};
use super::instance::{Instance, UNLIMITED};
use super::relaxation::Warm;
use super::tree::Tree;
use super::tree::explore::Visit;
use crate::proof::Place;
use stage::{Ended, Stage, start};
use strengthen::strengthen;

/// The work that an exact cover gets for each selection before any weights are tried.
const BACKTRACKING_PATIENCE: u64 = 100_000_000;
/// The least work that the tree gets before any cuts are tried.
const TREE_TRIAL: u64 = 40_000_000;

/// Searches an instance. Returns the nodes that are still open, which are none unless the search was stopped.
pub(crate) fn search(instance: Instance, warm: Warm, context: &mut Context<'_>) -> Vec<Visit> {
    context.effort.nodes += 1;
    let bound = Bound::plain(&instance);
    if context.should_stop() {
        return if context.prunes(Place::ROOT, &bound) { Vec::new() } else { vec![Visit::first(bound)] };
    }
    start(instance, warm, context).and_then(|frame| run(Stage { frame, bound }, context)).unwrap_or_else(|open| open)
}

fn run(mut stage: Stage, context: &mut Context<'_>) -> Result<Ended, Ended> {
    let mut backtracker = if context.is_partial { None } else { Backtracker::new(&stage.frame.instance, context) };
    backtrack(&mut backtracker, context.settings.threshold(BACKTRACKING_PATIENCE), context)?;
    stage.check(context)?;
    stage.evaluate(context)?;
    stage.shrink(context)?;
    if context.uses(Technique::DynamicProgram)
        && context.goal.wants_one()
        && knapsack::solve(&stage.frame.instance, context)
    {
        return Err(Vec::new());
    }
    let mut widening = Widening::default();
    find_selections(&mut stage, &mut widening, context)?;
    let tree = try_tree(&stage, &mut widening, context)?;
    let mut tree = cut(&mut stage, tree, context)?;
    tree.root.sweep_reach = widening.node_reach;
    if let Some(log) = context.log() {
        log.keep_standing(stage.frame.aggregation.reason(&stage.frame.instance));
    }
    drop(stage);
    while backtracker.is_some() && tree.estimate(context).is_some() && !context.should_stop() {
        let turn = context.effort.work / 2;
        backtrack(&mut backtracker, turn, context)?;
        tree.run(context.effort.work + turn, context);
    }
    tree.run(u64::MAX, context);
    Ok(tree.finish(context))
}

fn backtrack(backtracker: &mut Option<Backtracker>, patience: u64, context: &mut Context<'_>) -> Result<(), Ended> {
    let has_ended = backtracker.take_if(|backtracker| backtracker.run(patience, context)).is_some();
    // A proof cannot show its steps, so there the tree must find out again that no selection is left.
    if has_ended && context.log.is_none() { Err(Vec::new()) } else { Ok(()) }
}

/// The heuristics, cheapest first. Each selection lets the aggregation strike out more.
fn find_selections(stage: &mut Stage, widening: &mut Widening, context: &mut Context<'_>) -> Result<(), Ended> {
    if walk::suits(&stage.frame.instance, context) {
        let patience = if context.is_partial { 0 } else { 3 * context.effort.work / 10 };
        walk::walk(&stage.root(), 0, patience, context);
    } else if !context.is_partial {
        rounding::round(&mut stage.frame, context);
    }
    stage.shrink(context)?;
    cores::search(stage, context)?;
    // On a wide instance a sweep finds a selection for far less than a dive.
    while context.goal.cutoff == UNLIMITED
        && stage.frame.instance.is_wide()
        && widening.is_promising(&stage.frame, context)
    {
        widening.sweep(&stage.frame, context)?;
    }
    if context.goal.cutoff == UNLIMITED || widening.last_work == 0 {
        stage.dive(context)
    } else {
        stage.shrink(context)
    }
}

/// Most trees end before cuts would repay their cost, so the tree gets a try first. A proof cannot drop a tree.
fn try_tree(stage: &Stage, widening: &mut Widening, context: &mut Context<'_>) -> Result<Option<Tree>, Ended> {
    let frame = &stage.frame;
    let is_hopeful = context.is_partial || frame.instance.matrix.is_unit() || widening.is_promising(frame, context);
    if context.log.is_some() || !is_hopeful {
        return Ok(None);
    }
    let trial = context.settings.threshold(2 * context.effort.work) + context.settings.threshold(TREE_TRIAL);
    let pause = if context.is_partial { u64::MAX } else { context.effort.work + trial };
    let mut tree = Tree::new(stage.root(), stage.node(), None, context);
    // Either the tree or a sweep may be far quicker than the other, so they take turns.
    while widening.is_promising(frame, context) {
        tree.run(context.effort.work + 3 * widening.last_work / 10, context);
        if tree.estimate(context).is_none() || context.should_stop() {
            break;
        }
        widening.sweep(frame, context)?;
        tree.root.sweep_reach = widening.node_reach;
    }
    tree.run(pause, context);
    Ok(Some(tree))
}

/// Tries cuts. Returns the tree that should go on: a new one if they pay.
fn cut(stage: &mut Stage, tree: Option<Tree>, context: &mut Context<'_>) -> Result<Tree, Ended> {
    let Some(tree) = tree else {
        if !context.should_stop() {
            strengthen(stage, stage.bound.estimate, context)?;
        }
        return Ok(Tree::new(stage.root(), stage.node(), None, context));
    };
    let Some(reached) = tree.estimate(context).filter(|_| !context.should_stop()) else { return Ok(tree) };
    match strengthen(stage, reached, context) {
        Ok(true) => Ok(Tree::new(stage.root(), stage.node(), Some(tree), context)),
        Err(open) if open.is_empty() => Err(open),
        // If the cuts were stopped, what the tree had reached still holds.
        Ok(false) | Err(_) => Ok(tree),
    }
}
