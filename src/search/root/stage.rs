//! The root between two of its techniques: an instance that keeps shrinking, and the best bound so far.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

use super::{End, Step, search_part};
use crate::proof::Place;
use crate::search::Technique;
use crate::search::context::{Bound, Context, Culprit};
use crate::search::frame::{Frame, Settled, approach};
use crate::search::heuristics;
use crate::search::instance::Instance;
use crate::search::presolve::{Depth, Presolved, presolve};
use crate::search::relaxation::Basis;
use crate::search::tree::{Dive, Node, Tree, Visit};

pub(super) struct Stage {
    pub frame: Frame,
    pub bound: Bound,
}

/// Presolves an instance, unless it is so wide that the weights will strike out more for less.
pub(super) fn reduce(instance: Instance, basis: Basis, depth: Depth, context: &mut Context<'_>) -> Step<Presolved> {
    if instance.is_wide() && basis.is_cold() {
        return Continue(Presolved { instance, basis });
    }
    presolve(instance, basis, depth, context).map_or_else(
        |_| {
            context.log_closed(Place::ROOT);
            Break(End::Proved)
        },
        Continue,
    )
}

pub(super) fn first_frame(Presolved { instance, basis }: Presolved, context: &mut Context<'_>) -> Frame {
    let basis = if basis.is_cold() { approach(&instance, context) } else { basis };
    Frame::new(Arc::new(instance), &basis, context)
}

impl Stage {
    fn node(&self) -> Node {
        Node::first(&self.frame, self.bound.clone())
    }

    pub(super) fn tree(&self, earlier: Option<Tree>, context: &Context<'_>) -> Tree {
        Tree::new(self.frame.snapshot(), self.node(), earlier, search_part, context)
    }

    /// Ends the work if the bound has passed the cutoff, or the search is stopped.
    pub(super) fn check(&self, context: &mut Context<'_>) -> Step {
        context.give_turn();
        context.report(|| self.bound.cost);
        if context.prunes(Place::ROOT, &self.bound) {
            context.audit().closed(Culprit::Pruning, &self.frame.instance, &self.frame.domain);
            Break(End::Proved)
        } else if context.budget.should_stop() {
            Break(End::Stopped(vec![Visit::first(self.bound.clone())]))
        } else {
            Continue(())
        }
    }

    /// Ends the work if items that are too coarse for the simplex contradict each other.
    pub(super) fn cancel(&self, context: &mut Context<'_>) -> Step {
        let found = context
            .uses(Technique::Cancelling)
            .then(|| self.frame.cancel(context.settings, &mut context.budget))
            .flatten();
        let Some(certificate) = found else { return Continue(()) };
        context.fired.insert(Technique::Cancelling);
        context.audit().certificate(&self.frame.instance, &self.frame.domain, &certificate);
        context.log_certificate(Place::ROOT, &self.frame.instance, &certificate);
        context.log_closed(Place::ROOT);
        Break(End::Proved)
    }

    pub(super) fn evaluate(&mut self, context: &mut Context<'_>) -> Step {
        if self.frame.evaluate(Place::ROOT, context) == Settled::Closed {
            return Break(End::Proved);
        }
        context.raise(&mut self.bound, &self.frame.instance, &self.frame.certificate);
        if !context.is_partial() {
            context.goal.shown = self.bound.cost;
            context.advance_frontier(self.bound.estimate);
            context
                .companion()
                .into_iter()
                .for_each(|own| own.hear(&self.frame.instance, &self.frame.relaxation.support()));
        }
        self.check(context)
    }

    /// Goes on with the same combinations under other items.
    pub(super) fn replace(&mut self, instance: Instance, basis: &Basis, context: &mut Context<'_>) -> Step {
        context.audit().instance(Culprit::Restricting, &instance);
        context.audit().exactness(Culprit::Restricting, &instance);
        self.frame = Frame::new(Arc::new(instance), basis, context);
        self.evaluate(context)
    }

    pub(super) fn dive(&mut self, context: &mut Context<'_>) -> Step {
        self.dive_within(10 * context.budget.work + 100_000_000, context)
    }

    pub(super) fn dive_within(&mut self, work: u64, context: &mut Context<'_>) -> Step {
        heuristics::run(Dive { root: &self.frame.snapshot(), node: &self.node(), seed: 0 }, work, context);
        self.shrink(context)
    }

    /// Starts afresh without what the certificate strikes out, for as long as that is much.
    pub(super) fn shrink(&mut self, context: &mut Context<'_>) -> Step {
        loop {
            self.check(context)?;
            let (frame, cutoff) = (&self.frame, context.goal.cutoff);
            if 10 * frame.open_survivors(cutoff) >= 9 * frame.instance.len()
                || !context.uses(Technique::StrikingOut)
                || !context.uses(Technique::Shrinking)
            {
                return Continue(());
            }
            context.log_certificate(Place::ROOT, &frame.instance, &frame.certificate);
            let (mut instance, link) = frame.instance.restrict(frame.survivors(cutoff));
            let (audit, culprit) = (context.audit(), Culprit::Technique(Technique::StrikingOut));
            audit.kept(culprit, &audit.held(&frame.instance, frame.domain.all()), &[audit.held_by(&instance)]);
            audit.instance(Culprit::Restricting, &instance);
            context.log().into_iter().for_each(|log| instance.log_substitution(&frame.instance, &link, log));
            let reduced = reduce(instance, frame.basis(None).below(&link), Depth::Quick, context)?;
            self.frame = first_frame(reduced, context);
            self.evaluate(context)?;
        }
    }
}
