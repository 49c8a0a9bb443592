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
use super::tree::Tree;
use super::{Technique, cuts, dive, knapsack, tune};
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
    start(instance, warm, context).and_then(|frame| Stage { frame, bound }.search(context)).unwrap_or_else(|open| open)
}

/// Presolves an instance, unless it is so wide that the weights will strike out more for less, and makes its frame.
fn start(mut instance: Instance, mut warm: Warm, context: &mut Context<'_>) -> Result<Frame, Ended> {
    let is_wide = instance.len() > tune("wide", 30.0) as usize * instance.items.len() && warm.weights.is_empty();
    for _ in 0..if is_wide { 0 } else { tune("prounds", 4.0) as usize } {
        // Refining reads the problem's amounts through the instance's, so with huge costs those stay as they are.
        let tightens = context.uses(Technique::Tightening) && !super::refine::may_be_needed(&context.goal.costs);
        let tighter = tightens.then(|| tighten(&instance)).flatten();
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
    if warm.weights.is_empty() {
        warm = super::approach::approach(&instance, context);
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

    fn search(mut self, context: &mut Context<'_>) -> Result<Ended, Ended> {
        self.trace("start", context);
        self.evaluate(context)?;
        self.trace("lp", context);
        if tune("lponly", 0.0) > 0.0 {
            return Err(Vec::new());
        }
        self.shrink(context)?;
        if context.uses(Technique::DynamicProgram)
            && context.goal.wants_one()
            && knapsack::solve(&self.frame.instance, context)
        {
            return Err(Vec::new());
        }
        if super::walk::suits(&self.frame.instance, context) {
            let patience =
                if context.is_partial { 0 } else { (tune("rwalk", 0.3) * context.effort.work as f64) as u64 };
            super::walk::walk(&self.root(), 0, patience, context);
        } else if !context.is_partial {
            super::round::round(&mut self.frame, context);
        }
        self.trace("walk", context);
        self.shrink(context)?;
        let basics = self
            .frame
            .relaxation
            .simplex
            .members()
            .filter(|member| matches!(member.0, crate::simplex::Variable::Column(_)))
            .count();
        let mut size = tune("core", 5.0) as usize * basics + 1 + context.settings.threshold(100) as usize;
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
        // Most trees end before cuts would repay their cost, so the tree gets a try first. A proof cannot drop a tree.
        let mut tree = None;
        if context.log.is_none() && (context.is_partial || self.frame.instance.matrix.is_unit()) {
            let pause = if context.is_partial {
                u64::MAX
            } else {
                context.effort.work
                    + context.settings.threshold(2 * context.effort.work)
                    + context.settings.threshold(40_000_000)
            };
            tree.insert(Tree::new(self.root(), self.node(), None, context)).run(pause, context);
        }
        let reached = tree.as_ref().map_or(Some(self.bound.estimate), |tree| tree.estimate(context));
        if let Some(reached) = reached.filter(|_| !context.should_stop()) {
            self.trace(&format!("paused at {reached}"), context);
            match self.strengthen(reached, context) {
                Ok(false) if tree.is_some() => {}
                // What the stopped tree had reached still holds.
                Err(open) if !open.is_empty() && tree.is_some() => {}
                outcome => tree = outcome.map(|_| Some(Tree::new(self.root(), self.node(), tree, context)))?,
            }
        }
        let mut tree = tree.unwrap_or_else(|| Tree::new(self.root(), self.node(), None, context));
        context
            .log()
            .into_iter()
            .for_each(|log| log.keep_standing(self.frame.aggregation.reason(&self.frame.instance)));
        drop(self);
        tree.run(u64::MAX, context);
        Ok(tree.finish(context))
    }

    fn root(&self) -> Root {
        Root {
            instance: Arc::clone(&self.frame.instance),
            aggregation: self.frame.aggregation.clone(),
            warm: self.frame.warm(None),
        }
    }

    fn node(&self) -> Node {
        let region = Region::new(&self.frame.instance, self.frame.domain.all());
        Node { region, warm: self.frame.warm(None), visit: Visit::first(self.bound.clone()) }
    }

    fn check(&self, context: &mut Context<'_>) -> Result<(), Ended> {
        context.report(|| self.bound.cost);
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
            self.trace("lp", context);
            return Err(Vec::new());
        }
        context.raise(&mut self.bound, &self.frame.instance, &self.frame.aggregation);
        self.check(context)
    }

    fn dive(&mut self, context: &mut Context<'_>) -> Result<(), Ended> {
        dive::dive(&self.root(), &self.node(), 0, 10 * context.effort.work + 100_000_000, context);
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
            open.map(|index| (approximate(frame.aggregation.excesses[index].abs()), index as u32)).collect();
        let mut is_in = vec![false; frame.instance.len()];
        lowest(&mut scored, size).for_each(|combination| is_in[combination as usize] = true);
        let in_core = |(index, least, most): (usize, i64, i64)| match frame.aggregation.excesses[index] {
            _ if is_in[index] => (index, least, most),
            ..0 => (index, most, most),
            _ => (index, least, least),
        };
        let counts = frame.domain.all().map(in_core);
        let (core, link) = frame.instance.restrict(counts);
        let work = (tune("corework", 2.0) * context.effort.work as f64) as u64 + 2_000_000;
        let warm = frame.warm(None).below(&link);
        let is_exhausted =
            context.partially(Technique::CoreSearch, work, |context| search(core, warm, context).is_empty());
        self.check(context)?;
        let mut survivors = frame.survivors(context.goal.cutoff);
        if is_exhausted && context.log.is_none() && survivors.all(|counts| is_in[counts.0] || counts.1 == counts.2) {
            return Err(Vec::new());
        }
        Ok(is_exhausted)
    }

    /// Adds rounds of cuts while they raise the bound, and takes them out again if they did too little in all.
    /// Returns whether the instance has gained enough to give up a tree whose bound has `reached` so far.
    fn strengthen(&mut self, reached: f64, context: &mut Context<'_>) -> Result<bool, Ended> {
        let (size, mut bounds) = (self.frame.instance.len(), vec![self.frame.aggregation.estimate()]);
        self.shrink(context)?;
        let gap = |context: &Context<'_>, bound: f64| match context.goal.cutoff {
            UNLIMITED => 0.05 * bound.abs() + 1.0,
            cutoff => cutoff as f64 + 1.0 - bound,
        };
        let first = bounds[0];
        while bounds.len() < tune("rounds", 100.0) as usize
            && reached - first < tune("near", 0.6) * gap(context, first)
            && let Some((instance, warm)) = cuts::strengthen(&mut self.frame, context)
        {
            self.frame = Frame::new(Arc::new(instance), None, &warm, context);
            self.evaluate(context)?;
            self.trace("cuts", context);
            self.shrink(context)?;
            let bound = self.frame.aggregation.estimate();
            bounds.push(bound);
            let recent = &bounds[bounds.len().saturating_sub(5)..];
            let is_outrun = bounds.len() > 3 && bound - first < tune("outrun", 0.4) * (reached - first);
            if is_outrun
                || recent.len() > 2
                    && bound - recent[0] < tune("stall", 0.005) * (recent.len() - 1) as f64 * gap(context, bound)
            {
                break;
            }
        }
        let pays = bounds[bounds.len() - 1] - first
            > (tune("pays", 0.08) * gap(context, first)).max(tune("pays2", 0.7) * (reached - first));
        if bounds.len() > 1 {
            let (instance, warm) = cuts::with_cuts(&self.frame, &[], pays);
            self.frame = Frame::new(Arc::new(instance), None, &warm, context);
            self.evaluate(context)?;
        }
        if pays {
            self.dive(context)?;
        }
        Ok(pays || (2 * self.frame.instance.len() < size && reached - first < 0.3 * gap(context, first)))
    }
}
