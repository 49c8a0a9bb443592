//! Chooses the split that will raise the bound most on both sides.
//!
//! A split's past effects predict its next one. While it has too few, both sides are tried for a few
//! pivots. This is the reliability branching of Achterberg, Koch and Martin.

use std::ops::ControlFlow::{self, Break, Continue};

use super::history::{History, Lesson, Trial};
use super::split::{self, Proposal, Side, Split};
use crate::proof::Place;
use crate::search::Technique;
use crate::search::context::{Context, Culprit};
use crate::search::exact::Certificate;
use crate::search::frame::{Frame, Settled};
use crate::search::relaxation::{Saved, Share};
use crate::simplex::Status;

/// A split with this many lessons on each side is not tried.
const RELIABLE: f32 = 2.0;
/// The choice is made once this many splits in a row were no better.
const LOOKAHEAD: usize = 3;
const MOST_TRIES: usize = 12;
const PIVOTS_FOR_TRY: usize = 40;

/// The history as a task sees it, and what the task has added.
#[derive(Default)]
pub(super) struct Chooser {
    pub history: History,
    pub lessons: Vec<Lesson>,
}

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub proposal: Proposal,
    /// The expected rise of the bound, by side.
    pub rises: [f64; 2],
}

/// One side of a split was closed, and the domain narrowed to the other, which is at this place.
pub(super) struct Narrowed(pub Place);

/// The node at which splits are tried.
struct Trials {
    place: Place,
    objective: f64,
    checkpoint: Option<Saved>,
}

enum Probe {
    /// The simplex got this far.
    Reached(f64),
    /// The side is closed: by this certificate, or else by propagation.
    Closed(Option<Certificate>),
}

impl Chooser {
    pub(super) fn learn(&mut self, lesson: Lesson) {
        self.history.learn(lesson);
        self.lessons.push(lesson);
    }

    /// `fractional` must not be empty.
    pub(super) fn choose(
        &mut self,
        frame: &mut Frame,
        fractional: &[Share],
        place: Place,
        context: &mut Context<'_>,
    ) -> ControlFlow<Narrowed, Choice> {
        let mut proposals = Vec::new();
        if context.uses(Technique::PairBranching) {
            proposals = split::on_pairs(frame, fractional, &mut context.budget);
        }
        if proposals.is_empty() {
            proposals.extend(fractional.iter().map(split::on_count));
        }
        let floor = 1e-6 * frame.relaxation.cost_scale;
        let score = |[lower, upper]: [f64; 2]| lower.max(floor) * upper.max(floor);
        let forecast = |proposal: Proposal| (proposal, self.history.forecast(proposal.split.key(frame), proposal));
        let mut ranked: Vec<_> = proposals.into_iter().map(forecast).collect();
        context.budget.spend(80 * ranked.len() as u64);
        ranked.sort_by(|(_, left), (_, right)| score(right.rises).total_cmp(&score(left.rises)));
        let (mut best, mut misses, mut tries) = (None::<Choice>, 0, 0);
        let mut trials = Trials { place, objective: frame.objective(), checkpoint: None };
        for (proposal, forecast) in ranked {
            let mut choice = Choice { proposal, rises: forecast.rises };
            if forecast.lessons < RELIABLE && context.uses(Technique::StrongBranching) && !context.budget.should_stop()
            {
                tries += 1;
                self.try_sides(&mut choice, &mut trials, frame, context)?;
            }
            misses += 1;
            if best.is_none_or(|best| score(choice.rises) > score(best.rises)) {
                (best, misses) = (Some(choice), 0);
            }
            if misses >= LOOKAHEAD || tries >= MOST_TRIES {
                break;
            }
        }
        let plain = Choice { proposal: split::on_count(&fractional[0]), rises: [0.0; 2] };
        let choice = best.filter(|best| best.proposal.split.divides(frame)).unwrap_or(plain);
        if matches!(choice.proposal.split, Split::Pair(_)) {
            context.fired.insert(Technique::PairBranching);
        }
        Continue(choice)
    }

    /// Replaces a choice's rises by those that a few pivots show.
    fn try_sides(
        &mut self,
        choice: &mut Choice,
        trials: &mut Trials,
        frame: &mut Frame,
        context: &mut Context<'_>,
    ) -> ControlFlow<Narrowed> {
        context.fired.insert(Technique::StrongBranching);
        let split = choice.proposal.split;
        for side in [Side::Upper, Side::Lower] {
            let trial = Trial::new(choice.proposal, side, frame, trials.objective);
            match probe(split, side, &mut trials.checkpoint, frame, context) {
                Probe::Reached(reached) => {
                    choice.rises[side] = reached - trials.objective;
                    self.learn(trial.lesson(reached));
                }
                Probe::Closed(_) if !split.divides(frame) => break,
                Probe::Closed(certificate) => {
                    if context.goal.has_cutoff() {
                        self.learn(trial.lesson(context.goal.cutoff as f64));
                    }
                    split.audit(frame, context);
                    let places = split.log(trials.place, frame, context.log());
                    certificate.iter().for_each(|own| context.log_certificate(places[side], &frame.instance, own));
                    context.log_closed(places[side]);
                    split.apply(side.other(), frame);
                    return Break(Narrowed(places[side.other()]));
                }
            }
        }
        Continue(())
    }
}

/// Tries one side, and leaves the frame as it was.
fn probe(
    split: Split,
    side: Side,
    checkpoint: &mut Option<Saved>,
    frame: &mut Frame,
    context: &mut Context<'_>,
) -> Probe {
    frame.relaxation.simplex.set_probing(true);
    let saved = checkpoint.take().filter(|saved| frame.relaxation.is_at(saved));
    let saved = checkpoint.insert(saved.unwrap_or_else(|| frame.relaxation.save()));
    let mark = frame.domain.mark();
    split.apply(side, frame);
    let status = frame.propagate(context).map(|()| {
        frame.relaxation.follow(&frame.instance, &frame.domain);
        frame.pivot(context.goal.cutoff, PIVOTS_FOR_TRY, context)
    });
    frame.relaxation.simplex.set_probing(false);
    let probe = match status {
        Err(_) => Probe::Closed(None),
        Ok(Status::CutOff | Status::Infeasible) => {
            // The side's certificate says nothing of the node, so it must not stay in the frame.
            let own = std::mem::take(&mut frame.certificate);
            let settled = frame.settle(context);
            let certificate = std::mem::replace(&mut frame.certificate, own);
            if settled == Settled::Closed {
                Probe::Closed(Some(certificate))
            } else {
                Probe::Reached(frame.objective())
            }
        }
        Ok(_) => Probe::Reached(frame.objective()),
    };
    if matches!(probe, Probe::Closed(_)) {
        context.audit().closed(Culprit::Technique(Technique::StrongBranching), &frame.instance, &frame.domain);
    }
    frame.domain.undo(&frame.instance, mark);
    frame.restore(saved);
    probe
}
