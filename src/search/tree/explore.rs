//! Searches below one node, depth first, until its budget is spent. What is left goes back to the tree.

use super::branch::Chooser;
use super::examine::Division;
use super::node::{Node, Visit};
use super::split::{Side, Split};
use crate::search::Technique;
use crate::search::context::{Budget, Context, Culprit};
use crate::search::exact::Mark;
use crate::search::frame::{Frame, Snapshot};
use crate::search::instance::{Region, UNLIMITED};
use crate::search::relaxation::{Basis, Saved};

/// Each waiting side holds a copy of the simplex's state, so only this many wait.
const MOST_WAITING: usize = 48;

/// The side of a split that was not taken first.
struct Waiting {
    /// The number of frames at the split.
    frames: usize,
    mark: Mark,
    split: Split,
    side: Side,
    checkpoint: Saved,
    visit: Visit,
}

/// How a search goes down.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    /// Splits for the bound's sake.
    Proving {
        /// Nodes that are expected above this go back to the tree.
        horizon: f64,
        /// So do those that are met once this much work is done.
        work: u64,
        /// A node with less gap than this is worth a sweep. It shrinks with each sweep that gives up.
        sweep_reach: f64,
    },
    /// Takes what the relaxation likes best, and gives up after so many dead ends. See [`super::dive`].
    Diving { dead_ends: usize, seed: u64 },
}

/// Each frame is a compact copy of part of the one before.
#[derive(Default)]
pub(super) struct Frames(Vec<Frame>);

impl Frames {
    pub(super) fn top(&mut self) -> &mut Frame {
        self.0.last_mut().expect("a search runs inside a frame")
    }
}

pub(super) struct Explorer<'r> {
    pub root: &'r Snapshot,
    pub mode: Mode,
    pub chooser: Chooser,
    pub frames: Frames,
    waiting: Vec<Waiting>,
    /// The nodes left open.
    pub open: Vec<Node>,
}

impl<'r> Explorer<'r> {
    pub(super) fn new(root: &'r Snapshot, mode: Mode, chooser: Chooser) -> Self {
        Self { root, mode, chooser, frames: Frames::default(), waiting: Vec::new(), open: Vec::new() }
    }

    pub(super) fn explore(&mut self, node: &Node, context: &mut Context<'_>) {
        if node.is_pruned(&self.root.instance, context) {
            return;
        }
        self.enter(&node.region, &node.basis, context);
        let (mut next, finds) = (Some(node.visit.clone()), context.goal.finds);
        while let Some(visit) = next {
            next = self.visit(visit, context).and_then(|division| self.descend(division, &context.budget));
            if let (None, Mode::Diving { dead_ends, .. }) = (&next, &mut self.mode) {
                if *dead_ends == 0 || context.goal.finds > finds || context.budget.should_stop() {
                    break;
                }
                *dead_ends -= 1;
            }
            next = next.or_else(|| self.backtrack(context));
        }
        self.waiting.clear();
        self.frames.0.clear();
    }

    /// Starts a frame for a region, less what the root's certificate has struck out since.
    fn enter(&mut self, region: &Region, basis: &Basis, context: &mut Context<'_>) {
        let cutoff = if context.uses(Technique::StrikingOut) { context.goal.cutoff } else { UNLIMITED };
        let counts = region.counts(&self.root.instance).filter(self.root.survival(cutoff));
        let frame = Frame::within(&self.root.instance, counts, basis, context);
        let (audit, root) = (context.audit(), &*self.root.instance);
        let before = audit.held(root, region.counts(root));
        audit.kept(Culprit::Technique(Technique::StrikingOut), &before, &[audit.held_by(&frame.instance)]);
        self.frames.0.push(frame);
    }

    /// Goes on in a compact frame for a region that a technique has left of the present one.
    pub(super) fn move_into(&mut self, region: &Region, technique: Technique, context: &mut Context<'_>) {
        let (audit, root, frame) = (context.audit(), &*self.root.instance, self.frames.top());
        let before = audit.held(&frame.instance, frame.domain.all());
        audit.kept(Culprit::Technique(technique), &before, &[audit.held(root, region.counts(root))]);
        context.fired.insert(Technique::Shrinking);
        let basis = self.frames.top().basis(None);
        if self.waiting.last().is_none_or(|waiting| waiting.frames < self.frames.0.len()) {
            self.frames.0.pop();
        }
        self.enter(region, &basis, context);
    }

    fn should_leave(&self, visit: &Visit, budget: &Budget<'_>) -> bool {
        match self.mode {
            Mode::Proving { horizon, work, .. } => {
                budget.work > work || visit.expected > horizon || budget.should_stop()
            }
            Mode::Diving { .. } => budget.should_stop(),
        }
    }

    /// Hands the present domain back to the tree.
    pub(super) fn leave(&mut self, visit: Visit, checkpoint: Option<&Saved>) {
        if let Mode::Proving { .. } = self.mode {
            let frame = self.frames.top();
            let region = frame.region(&self.root.instance, frame.domain.all());
            self.open.push(Node { region, basis: frame.basis(checkpoint), visit });
        }
    }

    /// Moves to the last waiting side that is still worth a visit here.
    fn backtrack(&mut self, context: &mut Context<'_>) -> Option<Visit> {
        while let Some(Waiting { frames, mark, split, side, checkpoint, visit }) = self.waiting.pop() {
            if context.prunes(visit.place, &visit.bound) {
                if context.audit().is_on() {
                    let frame = &self.frames.0[frames - 1];
                    context.audit().closed(Culprit::Pruning, &frame.instance, &split.domain(side, frame, mark));
                }
                continue;
            }
            self.frames.0.truncate(frames);
            let frame = self.frames.top();
            frame.domain.undo(&frame.instance, mark);
            split.apply(side, frame);
            if self.should_leave(&visit, &context.budget) {
                self.leave(visit, Some(&checkpoint));
            } else {
                self.frames.top().restore(&checkpoint);
                return Some(visit);
            }
        }
        None
    }

    /// Sets the far side of a division aside, and moves on to the near one.
    fn descend(&mut self, Division { split, first, near, far }: Division, budget: &Budget<'_>) -> Option<Visit> {
        let (frames, side, is_full) = (self.frames.0.len(), first.other(), self.waiting.len() == MOST_WAITING);
        let mark = self.frames.top().domain.mark();
        if is_full && matches!(self.mode, Mode::Proving { .. }) {
            split.apply(side, self.frames.top());
            self.leave(far, None);
            let frame = self.frames.top();
            frame.domain.undo(&frame.instance, mark);
        } else {
            if is_full {
                self.waiting.remove(0);
            }
            let checkpoint = self.frames.top().relaxation.save();
            self.waiting.push(Waiting { frames, mark, split, side, checkpoint, visit: far });
        }
        split.apply(first, self.frames.top());
        if self.should_leave(&near, budget) {
            self.leave(near, None);
            return None;
        }
        Some(near)
    }
}
