//! The order of work before the tree: bound, find a selection, strike out, shrink, cut, and again.

use std::sync::Arc;

use super::bound::approximate;
use super::context::{Bound, Context};
use super::explore::{Node, Root, Visit};
use super::frame::{Frame, Settled};
use super::instance::{Instance, UNLIMITED};
use super::presolve::{Presolved, presolve};
use super::relax::{Warm, lowest};
use super::restrict::Region;
use super::tighten::tighten;
use super::{Technique, cuts, dive, knapsack, tree, tune};
use crate::proof::Place;

/// The root's work has ended, with these nodes still open.
type Ended = Vec<Visit>;

struct Stage {
    frame: Frame,
    bound: Bound,
}

/// Searches an instance. Returns the nodes that are still open, which are none unless the search was stopped.
pub(super) fn search(instance: Instance, warm: Warm, context: &mut Context<'_>) -> Vec<Visit> {
    context.effort.nodes += 1;
    let bound = Bound::plain(&instance);
    if context.should_stop() {
        return if context.prunes(Place::ROOT, &bound) { Vec::new() } else { vec![Visit::first(bound)] };
    }
    let prepared = start(instance, warm, context).and_then(|frame| {
        let mut stage = Stage { frame, bound };
        stage.prepare(context).map(|()| (stage.root(), stage.node()))
    });
    prepared.map_or_else(
        |open| open,
        |(root, node)| {
            context.log().into_iter().for_each(|log| log.keep_standing(root.aggregation.reason(&root.instance)));
            tree::search(&root, node, context)
        },
    )
}

/// Presolves an instance, unless it is so wide that the weights will strike out more for less, and makes its frame.
fn start(mut instance: Instance, mut warm: Warm, context: &mut Context<'_>) -> Result<Frame, Ended> {
    let is_wide = instance.len() > tune("wide", 30.0) as usize * instance.items.len() && warm.weights.is_empty();
    for _ in 0..if is_wide { 0 } else { tune("prounds", 4.0) as usize } {
        let tighter = context.uses(Technique::Tightening).then(|| tighten(&instance)).flatten();
        tighter.iter().for_each(|_| context.fired(Technique::Tightening));
        instance = tighter.unwrap_or(instance);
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
    Ok(Frame::new(Arc::new(instance), None, &warm, context))
}

impl Stage {
    fn trace(&self, what: &str, context: &Context<'_>) {
        if tune("log", 0.0) > 0.0 {
            eprintln!(
                "{}{what}: {}x{} nz {} ws {} bound {:.2} cutoff {} work {:.2} nodes {} pivots {} t={:?}",
                if context.is_partial { "    " } else { "" },
                self.frame.instance.items.len(),
                self.frame.instance.len(),
                self.frame.instance.matrix.entry_count(),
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
        if context.uses(Technique::DynamicProgram)
            && context.goal.wants_one()
            && knapsack::solve(&self.frame.instance, context)
        {
            return Err(Vec::new());
        }
        let mut size = tune("core", 5.0) as usize * self.frame.instance.items.len() + 100;
        while 3 * size < self.frame.instance.len() && !context.is_partial && context.uses(Technique::CoreSearch) {
            let is_exhausted = self.search_core(size, context)?;
            self.shrink(context)?;
            self.trace("core", context);
            if !is_exhausted && tune("corestop", 1.0) > 0.0 {
                break;
            }
            size *= 4;
        }
        self.dive(context)?;
        if !context.is_partial || tune("subcuts", 0.0) > 0.0 {
            self.cut(context)?;
        }
        Ok(())
    }

    fn root(&self) -> Root {
        Root { instance: Arc::clone(&self.frame.instance), aggregation: self.frame.aggregation.clone() }
    }

    fn node(&self) -> Node {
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

    fn dive(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        dive::dive(&self.root(), &self.node(), 0, u64::MAX, context);
        self.trace("dive", context);
        self.shrink(context)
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
            context.log().into_iter().for_each(|log| instance.log_substitution(&frame.instance, &link, log));
            self.frame = start(instance, frame.warm(None).below(&link), context)?;
            self.evaluate(context)?;
            self.trace("shrunk", context);
        }
    }

    /// Searches only the combinations with the least excess. An optimum is often among them.
    /// Returns whether that search ran to its end.
    fn search_core(&mut self, size: usize, context: &mut Context<'_>) -> Result<bool, Ended> {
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
            context.partially(Technique::CoreSearch, work, |context| search(core, warm, context).is_empty());
        self.check(context)?;
        let mut survivors = frame.survivors(context.goal.cutoff);
        if is_exhausted
            && context.log.is_none()
            && survivors.all(|(index, _, most)| is_in[index] || most == frame.domain.counts[index][0])
        {
            return Err(Vec::new());
        }
        Ok(is_exhausted)
    }

    /// Adds rounds of cuts while they raise the bound, and takes them out again if they did too little in all.
    fn cut(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        let mut bounds = vec![self.frame.aggregation.estimate()];
        let gap = |context: &Context<'_>, bound: f64| match context.goal.cutoff {
            UNLIMITED => 0.05 * bound.abs() + 1.0,
            cutoff => cutoff as f64 + 1.0 - bound,
        };
        while bounds.len() < tune("rounds", 60.0) as usize
            && let Some((instance, warm)) = cuts::strengthen(&mut self.frame, context)
        {
            self.frame = Frame::new(Arc::new(instance), None, &warm, context);
            self.evaluate(context)?;
            self.trace("cuts", context);
            self.shrink(context)?;
            let bound = self.frame.aggregation.estimate();
            bounds.push(bound);
            let recent = &bounds[bounds.len().saturating_sub(4)..];
            if recent.len() > 2
                && bound - recent[0] < tune("stall", 0.01) * (recent.len() - 1) as f64 * gap(context, bound)
            {
                break;
            }
        }
        if let [first, .., last] = bounds[..] {
            let pays = last - first > tune("pays", 0.05) * gap(context, first);
            let (instance, warm) = cuts::with_cuts(&self.frame, &[], pays);
            self.frame = Frame::new(Arc::new(instance), None, &warm, context);
            self.evaluate(context)?;
            if pays {
                self.dive(context)?;
            }
        }
        Ok(())
    }
}
