//! Adds rounds of cuts while they raise the bound, and takes them out again if they did too little in all.

use std::ops::ControlFlow::Continue;

use super::Step;
use super::stage::Stage;
use crate::search::context::{Context, Goal};
use crate::search::cuts::{self, OldCuts};

const MOST_ROUNDS: usize = 100;
/// So many rounds need not gain, if each has so many short cuts.
const PATIENT_ROUNDS: usize = 6;
const MANY_CUTS: usize = 20;
/// A tree that has closed this share of the gap is left to finish.
const NEARLY_DONE: f64 = 0.6;
/// A round must close this share of the gap, on average, to be followed by another.
const LEAST_PROGRESS: f64 = 0.005;
/// The cuts stay if they have closed this share of the gap.
const LEAST_GAIN: f64 = 0.08;

/// Returns whether the instance has gained enough to give up a tree whose bound has `reached` so far.
pub(super) fn strengthen(stage: &mut Stage, reached: f64, context: &mut Context<'_>) -> Step<bool> {
    let (size, first) = (stage.frame.instance.len(), stage.frame.certificate.estimate());
    let (mut bounds, by_tree) = (vec![first], reached - first);
    let had_cuts = stage.frame.instance.items.iter().any(|item| !item.is_lasting());
    let mut next_dive = 3 * context.budget.work;
    stage.shrink(context)?;
    while bounds.len() < MOST_ROUNDS
        && by_tree < NEARLY_DONE * gap(first, &context.goal)
        && let cuts = cuts::separate(&mut stage.frame, context)
        && !cuts.is_empty()
    {
        // Where the relaxation has many equal solutions, short cuts must shut out most of them before its bound moves.
        let is_early = bounds.len() < PATIENT_ROUNDS && cuts.iter().filter(|cut| cut.is_short()).count() >= MANY_CUTS;
        let (instance, basis) = cuts::with_cuts(&stage.frame, cuts, OldCuts::KeepTight);
        stage.replace(instance, &basis, context)?;
        stage.shrink(context)?;
        let bound = stage.frame.certificate.estimate();
        bounds.push(bound);
        // A better selection narrows the gap from above, and may end rounds that would go on for long.
        if context.budget.work > next_dive && !context.is_partial() {
            stage.dive_within(context.budget.work / 2, context)?;
            next_dive = 3 * context.budget.work;
        }
        let recent = &bounds[bounds.len().saturating_sub(5)..];
        let is_outrun = bounds.len() > 3 && bound - first < 0.4 * by_tree;
        let progress = (bound - recent[0]) / (recent.len() - 1) as f64;
        if is_outrun || (recent.len() > 2 && !is_early && progress < LEAST_PROGRESS * gap(bound, &context.goal)) {
            break;
        }
    }
    let pays = bounds[bounds.len() - 1] - first > (LEAST_GAIN * gap(first, &context.goal)).max(0.7 * by_tree);
    if bounds.len() > 1 {
        let old = if pays || had_cuts { OldCuts::KeepTight } else { OldCuts::Drop };
        let (instance, basis) = cuts::with_cuts(&stage.frame, Vec::new(), old);
        stage.replace(instance, &basis, context)?;
    }
    if pays {
        stage.dive(context)?;
    }
    Continue(pays || (2 * stage.frame.instance.len() < size && by_tree < 0.3 * gap(first, &context.goal)))
}

/// From a bound to the best selection, or a guess at that while there is none.
fn gap(bound: f64, goal: &Goal) -> f64 {
    if goal.has_cutoff() { goal.cutoff as f64 + 1.0 - bound } else { 0.05 * bound.abs() + 1.0 }
}
