//! Searches below one node, depth first, until its budget is spent. What is left goes back to the tree.

use std::sync::Arc;

use super::branch::{Choice, Chooser, Trial};
use super::split;
use super::split::Split;
use crate::proof::Place;
use crate::search::Technique;
use crate::search::complete::sweep;
use crate::search::complete::sweep::Swept;
use crate::search::context::{Bound, Context};
use crate::search::exact::certificate::Aggregation;
use crate::search::exact::domain::Mark;
use crate::search::frame::{Frame, Settled};
use crate::search::instance::restrict::Region;
use crate::search::instance::{Instance, UNLIMITED};
use crate::search::relaxation::Warm;
use crate::simplex::Checkpoint;

/// Each waiting side holds a copy of the simplex's state, so only this many wait.
const MOST_WAITING: usize = 48;

/// The instance that a tree searches, and the aggregation at its root.
pub(crate) struct Root {
    pub instance: Arc<Instance>,
    pub aggregation: Aggregation,
    pub warm: Warm,
    /// A node with less gap than this is worth a sweep.
    pub sweep_reach: f64,
}

/// What a node knows of itself, wherever it is kept.
#[derive(Clone, Debug)]
pub(crate) struct Visit {
    pub bound: Bound,
    pub place: Place,
    pub depth: u32,
    /// The bound that the node is expected to have once it is evaluated.
    pub expected: f64,
    pub trial: Option<Trial>,
}

impl Visit {
    pub(crate) fn first(bound: Bound) -> Self {
        Self { expected: bound.estimate, bound, place: Place::ROOT, depth: 0, trial: None }
    }
}

/// An open node that stands on its own.
#[derive(Clone)]
pub(crate) struct Node {
    pub region: Region,
    pub warm: Warm,
    pub visit: Visit,
}

/// The side of a split that was not taken first.
struct Waiting {
    /// The number of frames at the split.
    frames: usize,
    mark: Mark,
    split: Split,
    side: usize,
    checkpoint: Checkpoint,
    visit: Visit,
}

/// How a search goes down.
#[derive(Clone, Copy)]
pub(crate) enum Manner {
    /// Splits for the bound's sake. Nodes expected above `horizon`, or met once `work` is reached, go back to the tree.
    Proving { horizon: f64, work: u64 },
    /// Takes what the relaxation likes best, and gives up after so many dead ends. See [`super::dive`].
    Diving { dead_ends: usize, seed: u64 },
}

pub(crate) struct Explorer<'r> {
    root: &'r Root,
    manner: Manner,
    pub chooser: Chooser,
    /// Each is a compact copy of part of the one before.
    frames: Vec<Frame>,
    waiting: Vec<Waiting>,
    /// It starts as the root's, and shrinks with each sweep that gives up.
    sweep_reach: f64,
    /// The nodes left open.
    pub open: Vec<Node>,
}

impl<'r> Explorer<'r> {
    pub(crate) fn new(root: &'r Root, manner: Manner, chooser: Chooser) -> Self {
        Self {
            root,
            manner,
            chooser,
            frames: Vec::new(),
            waiting: Vec::new(),
            sweep_reach: root.sweep_reach,
            open: Vec::new(),
        }
    }

    pub(crate) fn explore(&mut self, node: &Node, context: &mut Context<'_>) {
        if context.prunes(node.visit.place, &node.visit.bound) {
            return;
        }
        self.enter(&node.region, &node.warm, context);
        let (mut next, finds) = (Some(node.visit.clone()), context.goal.finds);
        while let Some(visit) = next {
            next = self.visit(visit, context);
            if let (None, Manner::Diving { dead_ends, .. }) = (&next, &mut self.manner) {
                if *dead_ends == 0 || context.goal.finds > finds || context.should_stop() {
                    break;
                }
                *dead_ends -= 1;
            }
            next = next.or_else(|| self.backtrack(context));
        }
        self.waiting.clear();
        self.frames.clear();
    }

    /// Starts a frame for a region, less what the root's aggregation has struck out since.
    fn enter(&mut self, region: &Region, warm: &Warm, context: &mut Context<'_>) {
        let Root { instance, aggregation, .. } = self.root;
        let gap = aggregation.gap(instance, context.goal.cutoff).filter(|_| context.uses(Technique::StrikingOut));
        let is_alive =
            |counts: &(usize, i64, i64)| counts.1 > 0 || gap.is_none_or(|gap| aggregation.excesses[counts.0] <= gap);
        self.frames.push(Frame::within(instance, region.counts(instance).filter(is_alive), warm, context));
    }

    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a search runs inside a frame")
    }

    fn should_leave(&self, visit: &Visit, context: &Context<'_>) -> bool {
        match self.manner {
            Manner::Proving { horizon, work } => {
                context.effort.work > work || visit.expected > horizon || context.should_stop()
            }
            Manner::Diving { .. } => context.should_stop(),
        }
    }

    /// Hands the present domain back to the tree.
    fn leave(&mut self, visit: Visit, checkpoint: Option<&Checkpoint>) {
        if let (Manner::Proving { .. }, Some(frame)) = (self.manner, self.frames.last()) {
            self.open.push(Node {
                region: frame.region(&self.root.instance, frame.domain.all()),
                warm: frame.warm(checkpoint),
                visit,
            });
        }
    }

    /// Moves to the last waiting side that is still worth a visit here.
    fn backtrack(&mut self, context: &mut Context<'_>) -> Option<Visit> {
        while let Some(Waiting { frames, mark, split, side, checkpoint, visit }) = self.waiting.pop() {
            if context.prunes(visit.place, &visit.bound) {
                continue;
            }
            self.frames.truncate(frames);
            let frame = self.frame();
            frame.domain.undo(&frame.instance, mark);
            split.apply(side, frame);
            if self.should_leave(&visit, context) {
                self.leave(visit, Some(&checkpoint));
            } else {
                self.frame().relaxation.simplex.restore(&checkpoint);
                return Some(visit);
            }
        }
        None
    }

    /// Evaluates the node in the present domain. If it splits, moves on to its first side.
    fn visit(&mut self, mut visit: Visit, context: &mut Context<'_>) -> Option<Visit> {
        context.effort.nodes += 1;
        loop {
            if context.prunes(visit.place, &visit.bound) {
                return None;
            }
            if !self.frame().propagate(context) {
                context.log_closed(visit.place);
                return None;
            }
            if self.shrink(UNLIMITED, context) {
                continue;
            }
            let settled = self.frame().evaluate(visit.place, context);
            if let Some(trial) =
                visit.trial.take().filter(|_| settled != Settled::Closed || context.goal.cutoff.abs() < UNLIMITED)
            {
                let reached =
                    if settled == Settled::Closed { context.goal.cutoff as f64 } else { self.frame().objective() };
                self.chooser.learn(trial.lesson(reached));
            }
            if settled == Settled::Closed {
                return None;
            }
            let frame = self.frame();
            context.raise(&mut visit.bound, &frame.instance, &frame.aggregation);
            if context.should_stop() {
                self.leave(visit, None);
                return None;
            }
            if self.strike_out(visit.place, context) {
                continue;
            }
            if self.sweep(context) {
                return None;
            }
            let (manner, Some(frame)) = (self.manner, self.frames.last_mut()) else { return None };
            let fractional = if settled == Settled::Solved { split::fractional(frame) } else { Vec::new() };
            let objective = frame.objective();
            let (split, first, rises, candidate) = match manner {
                _ if fractional.is_empty()
                    && !context.is_partial
                    && crate::search::complete::refine::refine(frame, context) =>
                {
                    return None;
                }
                _ if fractional.is_empty() => {
                    let Some((split, first)) = split::any(frame) else {
                        context.offer(
                            &frame.instance,
                            frame.domain.all().map(|(combination, count, _)| (combination, count)),
                        );
                        context.log_closed(visit.place);
                        return None;
                    };
                    (split, first, [0.0; 2], None)
                }
                Manner::Diving { seed, .. } => {
                    (crate::search::tree::dive::choose(frame, &fractional, seed), 1, [0.0; 2], None)
                }
                Manner::Proving { .. } => match self.chooser.choose(frame, &fractional, visit.place, context) {
                    Choice::Split(candidate, first, rises) => (candidate.split, first, rises, Some(candidate)),
                    Choice::Narrowed(place) => {
                        visit.place = place;
                        continue;
                    }
                },
            };
            let places = split.log(visit.place, frame, context);
            let sides = [first, 1 - first].map(|side| Visit {
                bound: visit.bound.clone(),
                place: places[side],
                depth: visit.depth + 1,
                expected: visit.bound.estimate + rises[side].max(0.0),
                trial: candidate.map(|candidate| Trial::new(candidate, side, frame, objective)),
            });
            return self.descend(split, first, sides, context);
        }
    }

    fn descend(
        &mut self,
        split: Split,
        first: usize,
        [near, far]: [Visit; 2],
        context: &mut Context<'_>,
    ) -> Option<Visit> {
        let (frames, side, is_full) = (self.frames.len(), 1 - first, self.waiting.len() == MOST_WAITING);
        let mark = self.frame().domain.mark();
        if is_full && matches!(self.manner, Manner::Proving { .. }) {
            split.apply(side, self.frame());
            self.leave(far, None);
            let frame = self.frame();
            frame.domain.undo(&frame.instance, mark);
        } else {
            if is_full {
                self.waiting.remove(0);
            }
            let checkpoint = self.frame().relaxation.simplex.checkpoint();
            self.waiting.push(Waiting { frames, mark, split, side, checkpoint, visit: far });
        }
        split.apply(first, self.frame());
        if self.should_leave(&near, context) {
            self.leave(near, None);
            return None;
        }
        Some(near)
    }

    /// Moves to a compact frame if few combinations survive a cutoff, which may be `UNLIMITED`.
    fn shrink(&mut self, cutoff: i128, context: &mut Context<'_>) -> bool {
        let (root, frame) = (&self.root.instance, &self.frames[self.frames.len() - 1]);
        let open = if cutoff == UNLIMITED {
            frame.domain.open
        } else {
            frame.survivors(cutoff).filter(|counts| counts.1 < counts.2).count()
        };
        if !frame.should_shrink(open, context) || !context.uses(Technique::Shrinking) {
            return false;
        }
        context.fired(Technique::Shrinking);
        let region = if cutoff == UNLIMITED {
            frame.region(root, frame.domain.all())
        } else {
            frame.region(root, frame.survivors(cutoff))
        };
        let warm = frame.warm(None);
        if self.waiting.last().is_none_or(|waiting| waiting.frames < self.frames.len()) {
            self.frames.pop();
        }
        self.enter(&region, &warm, context);
        true
    }

    /// Returns whether a sweep has closed the node.
    fn sweep(&mut self, context: &mut Context<'_>) -> bool {
        let frame = &self.frames[self.frames.len() - 1];
        let gap = context.goal.cutoff as f64 - frame.aggregation.estimate();
        if gap >= self.sweep_reach
            || context.log.is_some()
            || !matches!(self.manner, Manner::Proving { .. })
            || !sweep::suits(&frame.instance, context)
        {
            return false;
        }
        let is_closed = sweep::sweep(frame, sweep::node_width(context), context) == Swept::Wholly;
        if !is_closed {
            self.sweep_reach = 0.8 * gap;
        }
        is_closed
    }

    /// Strikes out the counts that the aggregation excludes. Returns whether the node must be evaluated again.
    fn strike_out(&mut self, place: Place, context: &mut Context<'_>) -> bool {
        let (cutoff, frame) = (context.goal.cutoff, self.frame());
        let Some(gap) = frame.aggregation.gap(&frame.instance, cutoff).filter(|_| context.uses(Technique::StrikingOut))
        else {
            return false;
        };
        let narrowed = |(combination, least, most): (usize, i64, i64)| {
            let counts =
                if least < most { frame.aggregation.narrowed(combination, [least, most], gap) } else { [least, most] };
            (counts != [least, most]).then_some((combination, counts))
        };
        let struck: Vec<_> = frame.domain.all().filter_map(narrowed).collect();
        context.effort.work += 3 * frame.instance.len() as u64;
        if struck.is_empty() {
            return false;
        }
        context.fired(Technique::StrikingOut);
        context.log_aggregation(place, &frame.instance, &frame.aggregation);
        if frame.should_shrink(frame.domain.open - struck.len(), context) && self.shrink(cutoff, context) {
            return true;
        }
        let frame = self.frame();
        for (combination, [least, most]) in struck {
            frame.domain.narrow(&frame.instance, combination, least, most);
        }
        let mark = frame.domain.mark();
        !frame.propagate(context) || frame.domain.mark() != mark
    }
}
