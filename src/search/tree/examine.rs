//! The steps at one node: propagate, bound, strike out, sweep, and divide.

use std::ops::ControlFlow::{self, Break, Continue};

use super::branch::{Choice, Narrowed};
use super::dive;
use super::explore::{Explorer, Mode};
use super::history::Trial;
use super::node::Visit;
use super::split::{self, Side, Split};
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::complete::sweep::{self, Swept};
use crate::search::complete::{Verdict, refine};
use crate::search::context::{Context, Culprit};
use crate::search::exact::Reason;
use crate::search::frame::Settled;
use crate::search::instance::UNLIMITED;

/// No side is expected to close more than this share of its gap. Forecasts are rough, and one that is too high sends a
/// node back to the tree, where it must start afresh.
const MOST_EXPECTED: f64 = 0.3;

/// Why the steps at a node broke off.
enum Interruption {
    /// Nothing that is wanted is left in the node.
    Closed,
    /// The search must stop, and the node stays open.
    Stopped,
    /// The node has changed, so its steps start again.
    Changed,
}

type Step<Value = ()> = ControlFlow<Interruption, Value>;

/// A node in two parts. The near one lies on the side that is tried first.
pub(super) struct Division {
    pub split: Split,
    pub first: Side,
    pub near: Visit,
    pub far: Visit,
}

impl Explorer<'_> {
    /// Works on the node in the present domain until it is closed, handed back, or must be divided.
    pub(super) fn visit(&mut self, mut visit: Visit, context: &mut Context<'_>) -> Option<Division> {
        context.budget.nodes += 1;
        loop {
            match self.examine(&mut visit, context) {
                Continue(division) => return Some(division),
                Break(Interruption::Changed) => {}
                Break(Interruption::Closed) => return None,
                Break(Interruption::Stopped) => {
                    self.leave(visit, None);
                    return None;
                }
            }
        }
    }

    fn examine(&mut self, visit: &mut Visit, context: &mut Context<'_>) -> Step<Division> {
        self.propagate(visit, context)?;
        let settled = self.bound(visit, context)?;
        self.strike_out(visit, context)?;
        self.sweep(context)?;
        self.divide(visit, settled, context)
    }

    fn propagate(&mut self, visit: &Visit, context: &mut Context<'_>) -> Step {
        let frame = self.frames.top();
        if context.prunes(visit.place, &visit.bound) {
            context.audit().closed(Culprit::Pruning, &frame.instance, &frame.domain);
            return Break(Interruption::Closed);
        }
        if frame.propagate(context).is_err() {
            context.log_closed(visit.place);
            return Break(Interruption::Closed);
        }
        if frame.should_shrink(frame.domain.open, context.settings) && context.uses(Technique::Shrinking) {
            let region = frame.region(&self.root.instance, frame.domain.all());
            self.move_into(&region, Technique::Shrinking, context);
            return Break(Interruption::Changed);
        }
        Continue(())
    }

    fn bound(&mut self, visit: &mut Visit, context: &mut Context<'_>) -> Step<Settled> {
        let frame = self.frames.top();
        let (settled, cutoff) = (frame.evaluate(visit.place, context), context.goal.cutoff);
        if let Some(trial) = visit.trial.take().filter(|_| settled != Settled::Closed || cutoff.abs() < UNLIMITED) {
            self.chooser.learn(trial.lesson(if settled == Settled::Closed {
                cutoff as f64
            } else {
                frame.objective()
            }));
        }
        if settled == Settled::Closed {
            return Break(Interruption::Closed);
        }
        context.raise(&mut visit.bound, &frame.instance, &frame.certificate);
        if context.budget.should_stop() { Break(Interruption::Stopped) } else { Continue(settled) }
    }

    /// Strikes out the counts that the certificate excludes.
    fn strike_out(&mut self, visit: &Visit, context: &mut Context<'_>) -> Step {
        let (cutoff, frame) = (context.goal.cutoff, self.frames.top());
        let gap = frame.certificate.gap(&frame.instance, cutoff);
        let Some(gap) = gap.filter(|_| context.uses(Technique::StrikingOut)) else { return Continue(()) };
        let narrowed = |(combination, counts): (usize, Counts)| {
            Some((combination, frame.certificate.narrowed(combination, counts, gap)))
                .filter(|(_, left)| *left != counts)
        };
        let struck: Vec<_> = frame.domain.all().filter(|(_, counts)| counts.is_open()).filter_map(narrowed).collect();
        context.budget.spend(3 * frame.instance.len() as u64);
        if struck.is_empty() {
            return Continue(());
        }
        context.fired.insert(Technique::StrikingOut);
        context.log_certificate(visit.place, &frame.instance, &frame.certificate);
        let closed = struck.iter().filter(|(_, counts)| !counts.is_open()).count();
        if frame.should_shrink(frame.domain.open - closed, context.settings) && context.uses(Technique::Shrinking) {
            let region = frame.region(&self.root.instance, frame.survivors(cutoff));
            self.move_into(&region, Technique::StrikingOut, context);
            return Break(Interruption::Changed);
        }
        for (combination, counts) in struck {
            frame.domain.narrow(&frame.instance, combination, counts, Reason::Technique(Technique::StrikingOut));
        }
        let mark = frame.domain.mark();
        let has_changed = frame.propagate(context).is_err() || frame.domain.mark() != mark;
        if has_changed { Break(Interruption::Changed) } else { Continue(()) }
    }

    fn sweep(&mut self, context: &mut Context<'_>) -> Step {
        let (Mode::Proving { sweep_reach, .. }, frame) = (&mut self.mode, self.frames.top()) else {
            return Continue(());
        };
        let gap = context.goal.cutoff as f64 - frame.certificate.estimate();
        if gap >= *sweep_reach || !context.trusts(Technique::Sweeping) || !sweep::suits(&frame.instance, context) {
            return Continue(());
        }
        if sweep::sweep(frame, sweep::node_width(context.settings), context) == Swept::Wholly {
            return Break(Interruption::Closed);
        }
        *sweep_reach = 0.8 * gap;
        Continue(())
    }

    fn divide(&mut self, visit: &mut Visit, settled: Settled, context: &mut Context<'_>) -> Step<Division> {
        let frame = self.frames.top();
        let fractional = if settled == Settled::Solved { split::fractional(frame) } else { Vec::new() };
        let objective = frame.objective();
        let (split, first, choice) = match self.mode {
            _ if fractional.is_empty() => {
                let (split, first) = self.divide_unguided(visit, context)?;
                (split, first, None)
            }
            Mode::Diving { seed, .. } => (dive::choose(frame, &fractional, seed), Side::Upper, None),
            Mode::Proving { .. } => match self.chooser.choose(frame, &fractional, visit.place, context) {
                Continue(choice) => (choice.proposal.split, Side::Upper, Some(choice)),
                Break(Narrowed(place)) => {
                    visit.place = place;
                    return Break(Interruption::Changed);
                }
            },
        };
        let frame = self.frames.top();
        split.audit(frame, context);
        let places = split.log(visit.place, frame, context.log());
        let most_rise = MOST_EXPECTED * (context.goal.cutoff as f64 + 1.0 - visit.bound.estimate);
        let [near, far] = [first, first.other()].map(|side| Visit {
            bound: visit.bound.clone(),
            place: places[side],
            depth: visit.depth + 1,
            expected: visit.bound.estimate + choice.map_or(0.0, |choice| choice.rises[side].min(most_rise).max(0.0)),
            trial: choice.map(|Choice { proposal, .. }| Trial::new(proposal, side, frame, objective)),
        });
        Continue(Division { split, first, near, far })
    }

    /// For a node whose relaxation is whole or unsolved.
    fn divide_unguided(&mut self, visit: &Visit, context: &mut Context<'_>) -> Step<(Split, Side)> {
        let frame = self.frames.top();
        if !context.is_partial() && refine::refine(frame, context) == Verdict::Finished {
            return Break(Interruption::Closed);
        }
        let Some(split) = split::any(frame) else {
            context.offer(&frame.instance, frame.domain.least());
            context.audit().closed(Culprit::Splitting, &frame.instance, &frame.domain);
            context.log_closed(visit.place);
            return Break(Interruption::Closed);
        };
        Continue(split)
    }
}
