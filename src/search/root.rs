//! The order of work before the tree: bound, find a selection, strike out, shrink, and again.

use std::sync::Arc;

use super::bound::approximate;
use super::context::{Bound, Context};
use super::explore::{Node, Root, Visit};
use super::frame::{Frame, Settled};
use super::instance::Instance;
use super::relax::{Warm, lowest};
use super::restrict::Region;
use super::{Technique, dive, tree, tune};
use crate::proof::Place;

/// The root's work has ended, with these nodes still open.
type Ended = Vec<Visit>;

struct Stage {
    frame: Frame,
    bound: Bound,
}

/// Searches an instance. Returns the nodes that are still open, which are none unless the search was stopped.
pub(super) fn search(instance: Instance, warm: &Warm, context: &mut Context<'_>) -> Vec<Visit> {
    context.effort.nodes += 1;
    let bound = Bound::plain(&instance);
    if context.should_stop() {
        return vec![Visit::first(bound)];
    }
    let mut stage = Stage { frame: Frame::new(Arc::new(instance), None, warm, context), bound };
    match stage.prepare(context) {
        Err(open) => open,
        Ok(()) => {
            let (root, node) = (stage.root(), stage.node(context));
            if let Some(log) = context.log() {
                log.keep_standing(root.aggregation.reason(&root.instance));
            }
            drop(stage);
            tree::search(&root, node, context)
        }
    }
}

impl Stage {
    fn trace(&self, what: &str, context: &Context<'_>) {
        if tune("log", 0.0) > 0.0 {
            eprintln!(
                "{}{what}: {}x{} ws {} bound {:.2} cutoff {} work {:.2} nodes {} pivots {} t={:?}",
                if context.is_partial { "    " } else { "" },
                self.frame.instance.items.len(),
                self.frame.instance.len(),
                self.frame.relaxation.len(),
                self.bound.estimate,
                context.goal.cutoff.min(1 << 60),
                context.effort.work as f64 / 1e6,
                context.effort.nodes,
                self.frame.relaxation.simplex.pivots,
                super::clock()
            );
        }
    }

    fn prepare(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        self.trace("start", context);
        self.evaluate(context)?;
        self.trace("lp", context);
        self.shrink(context)?;
        let mut size = tune("core", 5.0) as usize * self.frame.instance.items.len() + 100;
        while 3 * size < self.frame.instance.len() && !context.is_partial && context.uses(Technique::CoreSearch) {
            self.search_core(size, context)?;
            self.shrink(context)?;
            self.trace("core", context);
            size *= 4;
        }
        dive::dive(&self.root(), &self.node(context), 0, u64::MAX, context);
        self.shrink(context)?;
        self.trace("dive", context);
        Ok(())
    }

    fn root(&self) -> Root {
        Root { instance: Arc::clone(&self.frame.instance), aggregation: self.frame.aggregation.clone() }
    }

    fn node(&self, _context: &Context<'_>) -> Node {
        let region = Region::new(&self.frame.instance, self.frame.domain.all());
        Node { region, warm: self.frame.warm(None), visit: Visit::first(self.bound.clone()) }
    }

    fn check(&self, context: &mut Context<'_>) -> Result<(), Ended> {
        context.report(self.bound.cost);
        if context.prunes(Place::ROOT, &self.bound) {
            Err(Vec::new())
        } else if context.should_stop() {
            Err(vec![Visit::first(self.bound.clone())])
        } else {
            Ok(())
        }
    }

    fn evaluate(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        if self.frame.evaluate(Place::ROOT, context) == Settled::Closed {
            return Err(Vec::new());
        }
        context.raise(&mut self.bound, &self.frame.instance, &self.frame.aggregation);
        self.check(context)
    }

    /// Starts afresh without what the aggregation strikes out, for as long as that is much.
    fn shrink(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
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
            if let Some(log) = context.log() {
                instance.log_substitution(&frame.instance, &link, log);
            }
            self.frame = Frame::new(Arc::new(instance), None, &frame.warm(None).below(&link), context);
            self.evaluate(context)?;
        }
    }

    /// Searches only the combinations with the least excess. An optimum is often among them.
    fn search_core(&mut self, size: usize, context: &mut Context<'_>) -> Result<(), Ended> {
        let frame = &self.frame;
        let open = (0..frame.instance.len()).filter(|&combination| frame.domain.is_open(combination));
        let mut scored: Vec<_> =
            open.map(|index| (approximate(frame.aggregation.excesses[index]), index as u32)).collect();
        let mut is_in = vec![false; frame.instance.len()];
        lowest(&mut scored, size).for_each(|combination| is_in[combination as usize] = true);
        let counts =
            frame.domain.all().map(|(index, least, most)| (index, least, if is_in[index] { most } else { least }));
        let (core, link) = frame.instance.restrict(counts);
        let work = (tune("corework", 2.0) * context.effort.work as f64) as u64 + 2_000_000;
        let warm = frame.warm(None).below(&link);
        let is_exhausted =
            context.partially(Technique::CoreSearch, work, |context| search(core, &warm, context).is_empty());
        self.check(context)?;
        let mut survivors = frame.survivors(context.goal.cutoff);
        if is_exhausted
            && context.log.is_none()
            && survivors.all(|(index, _, most)| is_in[index] || most == frame.domain.counts[index][0])
        {
            return Err(Vec::new());
        }
        Ok(())
    }
}
