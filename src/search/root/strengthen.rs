//! Adds rounds of cuts while they raise the bound, and takes them out again if they did too little in all.

use std::sync::Arc;

use super::stage::{Ended, Stage};
use crate::search::context::Context;
use crate::search::cuts;
use crate::search::frame::Frame;
use crate::search::instance::UNLIMITED;

const MOST_ROUNDS: usize = 100;
/// A tree that has closed this share of the gap is left to finish.
const NEARLY_DONE: f64 = 0.6;
/// A round must close this share of the gap, on average, to be followed by another.
const LEAST_PROGRESS: f64 = 0.005;
/// The cuts stay if they have closed this share of the gap.
const LEAST_GAIN: f64 = 0.08;

/// Returns whether the instance has gained enough to give up a tree whose bound has `reached` so far.
pub(crate) fn strengthen(stage: &mut Stage, reached: f64, context: &mut Context<'_>) -> Result<bool, Ended> {
    let (size, first) = (stage.frame.instance.len(), stage.frame.aggregation.estimate());
    let (mut bounds, by_tree) = (vec![first], reached - first);
    stage.shrink(context)?;
    while bounds.len() < MOST_ROUNDS
        && by_tree < NEARLY_DONE * gap(first, context)
        && let Some((instance, warm)) = cuts::strengthen(&mut stage.frame, context)
    {
        stage.frame = Frame::new(Arc::new(instance), None, &warm, context);
        stage.evaluate(context)?;
        stage.shrink(context)?;
        let bound = stage.frame.aggregation.estimate();
        bounds.push(bound);
        let recent = &bounds[bounds.len().saturating_sub(5)..];
        let is_outrun = bounds.len() > 3 && bound - first < 0.4 * by_tree;
        let progress = (bound - recent[0]) / (recent.len() - 1) as f64;
        if is_outrun || (recent.len() > 2 && progress < LEAST_PROGRESS * gap(bound, context)) {
            break;
        }
    }
    let pays = bounds[bounds.len() - 1] - first > (LEAST_GAIN * gap(first, context)).max(0.7 * by_tree);
    if bounds.len() > 1 {
        let (instance, warm) = cuts::with_cuts(&stage.frame, &[], pays);
        stage.frame = Frame::new(Arc::new(instance), None, &warm, context);
        stage.evaluate(context)?;
    }
    if pays {
        stage.dive(context)?;
    }
    Ok(pays || (2 * stage.frame.instance.len() < size && by_tree < 0.3 * gap(first, context)))
}

/// From a bound to the best selection, or a guess at that while there is none.
fn gap(bound: f64, context: &Context<'_>) -> f64 {
    match context.goal.cutoff {
        UNLIMITED => 0.05 * bound.abs() + 1.0,
        cutoff => cutoff as f64 + 1.0 - bound,
    }
}
