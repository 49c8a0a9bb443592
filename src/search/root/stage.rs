//! The root between two of its techniques: an instance that keeps shrinking, and the best bound so far.

use std::sync::Arc;

use crate::proof::Place;
use crate::search::Technique;
use crate::search::complete::refine;
use crate::search::context::{Bound, Context};
use crate::search::frame::approach;
use crate::search::frame::{Frame, Settled};
use crate::search::instance::Instance;
use crate::search::instance::restrict::Region;
use crate::search::presolve::tighten::tighten;
use crate::search::presolve::{Presolved, presolve};
use crate::search::relaxation::Warm;
use crate::search::tree::dive;
use crate::search::tree::explore::{Node, Root, Visit};

const MOST_PRESOLVE_ROUNDS: usize = 4;

/// The root's work has ended, with these nodes still open.
pub(crate) type Ended = Vec<Visit>;

pub(crate) struct Stage {
    pub frame: Frame,
    pub bound: Bound,
}

/// Presolves an instance, unless it is so wide that the weights will strike out more for less, and makes its frame.
pub(crate) fn start(mut instance: Instance, mut warm: Warm, context: &mut Context<'_>) -> Result<Frame, Ended> {
    for _ in 0..if instance.is_wide() && warm.weights.is_empty() { 0 } else { MOST_PRESOLVE_ROUNDS } {
        // Refining reads the problem's amounts through the instance's, so with huge costs those stay as they are.
        let tightens = context.uses(Technique::Tightening) && !refine::may_be_needed(&context.goal.costs);
        if let Some(tighter) = tightens.then(|| tighten(&instance)).flatten() {
            context.fired(Technique::Tightening);
            instance = tighter;
        }
        match presolve(&instance, context) {
            Presolved::Unchanged => break,
            Presolved::Infeasible => {
                context.log_closed(Place::ROOT);
                return Err(Vec::new());
            }
            Presolved::Smaller(smaller) => (warm, instance) = (warm.below(&smaller.1), smaller.0),
        }
        if context.should_stop() {
            break;
        }
    }
    if warm.weights.is_empty() {
        warm = approach::approach(&instance, context);
    }
    Ok(Frame::new(Arc::new(instance), None, &warm, context))
}

impl Stage {
    pub(crate) fn root(&self) -> Root {
        Root {
            instance: Arc::clone(&self.frame.instance),
            aggregation: self.frame.aggregation.clone(),
            warm: self.frame.warm(None),
            sweep_reach: 0.0,
        }
    }

    pub(crate) fn node(&self) -> Node {
        let region = Region::new(&self.frame.instance, self.frame.domain.all());
        Node { region, warm: self.frame.warm(None), visit: Visit::first(self.bound.clone()) }
    }

    /// Ends the work if the bound has passed the cutoff, or the search is stopped.
    pub(crate) fn check(&self, context: &mut Context<'_>) -> Result<(), Ended> {
        context.report(|| self.bound.cost);
        if context.prunes(Place::ROOT, &self.bound) {
            Err(Vec::new())
        } else if context.should_stop() {
            Err(vec![Visit::first(self.bound.clone())])
        } else {
            Ok(())
        }
    }

    pub(crate) fn evaluate(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        if self.frame.evaluate(Place::ROOT, context) == Settled::Closed {
            return Err(Vec::new());
        }
        context.raise(&mut self.bound, &self.frame.instance, &self.frame.aggregation);
        self.check(context)
    }

    pub(crate) fn dive(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        dive::dive(&self.root(), &self.node(), 0, 10 * context.effort.work + 100_000_000, context);
        self.shrink(context)
    }

    /// Starts afresh without what the aggregation strikes out, for as long as that is much.
    pub(crate) fn shrink(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        loop {
            self.check(context)?;
            let (frame, cutoff) = (&self.frame, context.goal.cutoff);
            let open = frame.survivors(cutoff).filter(|counts| counts.1 < counts.2).count();
            if 10 * open >= 9 * frame.instance.len()
                || !context.uses(Technique::StrikingOut)
                || !context.uses(Technique::Shrinking)
            {
                return Ok(());
            }
            context.log_aggregation(Place::ROOT, &frame.instance, &frame.aggregation);
            let (mut instance, link) = frame.instance.restrict(frame.survivors(cutoff));
            context.log().into_iter().for_each(|log| instance.log_substitution(&frame.instance, &link, log));
            self.frame = start(instance, frame.warm(None).below(&link), context)?;
            self.evaluate(context)?;
        }
    }
}
