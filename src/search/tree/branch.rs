//! Chooses the split that will raise the bound most on both sides.
//!
//! A split's past effects predict its next one. While it has too few, both sides are tried for a few
//! pivots. This is the reliability branching of Achterberg, Koch and Martin.

use rustc_hash::FxHashMap;

use super::split;
use super::split::{Candidate, Split};
use crate::proof::Place;
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::frame::{Frame, Settled};
use crate::simplex::Status;

/// A split with this many lessons on each side is not tried.
const RELIABLE: f32 = 2.0;
/// The choice is made once this many splits in a row were no better.
const LOOKAHEAD: usize = 3;
const MOST_TRIES: usize = 12;
const PIVOTS_FOR_TRY: usize = 40;
/// The most splits remembered, which keeps memory flat in a long search.
const MOST_REMEMBERED: usize = 20_000;

/// The mean rise of the bound for each unit by which a side moved the relaxation.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f32,
    count: f32,
}

/// What one side of a split did.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lesson {
    key: u64,
    side: usize,
    rate: f32,
}

/// A side that is about to be evaluated.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trial {
    key: u64,
    side: usize,
    distance: f64,
    objective: f64,
}

impl Trial {
    pub(crate) fn new(candidate: Candidate, side: usize, frame: &Frame, objective: f64) -> Self {
        Self { key: candidate.split.key(frame), side, distance: distances(candidate)[side], objective }
    }

    pub(crate) fn lesson(self, objective: f64) -> Lesson {
        Lesson {
            key: self.key,
            side: self.side,
            rate: ((objective - self.objective).max(0.0) / self.distance.max(1e-3)) as f32,
        }
    }
}

fn distances(candidate: Candidate) -> [f64; 2] {
    [candidate.fraction, 1.0 - candidate.fraction]
}

#[derive(Clone, Default)]
pub(crate) struct History {
    splits: FxHashMap<u64, [Mean; 2]>,
    /// Over all counts, and over all pairs.
    overall: [[Mean; 2]; 2],
}

impl History {
    pub(crate) fn learn(&mut self, Lesson { key, side, rate }: Lesson) {
        if self.splits.len() >= MOST_REMEMBERED {
            self.splits.retain(|_, means| means[0].count + means[1].count > 4.0);
            self.splits
                .values_mut()
                .flatten()
                .for_each(|mean| *mean = Mean { sum: mean.sum / 2.0, count: mean.count / 2.0 });
        }
        for means in [self.splits.entry(key).or_default(), &mut self.overall[usize::from(key >> 32 != 0)]] {
            means[side] = Mean { sum: means[side].sum + rate, count: means[side].count + 1.0 };
        }
    }

    /// The expected rise on each side, and the number of lessons behind the less known.
    fn expect(&self, key: u64, candidate: Candidate) -> ([f64; 2], f32) {
        let own = self.splits.get(&key).copied().unwrap_or_default();
        let rise = |side: usize| {
            let mean = if own[side].count > 0.0 { own[side] } else { self.overall[usize::from(key >> 32 != 0)][side] };
            distances(candidate)[side] * if mean.count > 0.0 { f64::from(mean.sum / mean.count) } else { 1.0 }
        };
        ([rise(0), rise(1)], own[0].count.min(own[1].count))
    }
}

/// The history as a task sees it, and what the task has added.
#[derive(Default)]
pub(crate) struct Chooser {
    pub history: History,
    pub lessons: Vec<Lesson>,
}

pub(crate) enum Choice {
    /// With the side to try first, and the expected rise on each.
    Split(Candidate, usize, [f64; 2]),
    /// One side was closed and the domain narrowed to the other, which is at this place.
    Narrowed(Place),
}

impl Chooser {
    pub(crate) fn learn(&mut self, lesson: Lesson) {
        self.history.learn(lesson);
        self.lessons.push(lesson);
    }

    /// `fractional` must not be empty.
    pub(crate) fn choose(
        &mut self,
        frame: &mut Frame,
        fractional: &[(usize, f64)],
        place: Place,
        context: &mut Context<'_>,
    ) -> Choice {
        let mut candidates = Vec::new();
        if context.uses(Technique::PairBranching) {
            candidates = split::pairs(frame, fractional, &mut context.effort.work);
        }
        if candidates.is_empty() {
            candidates.extend(split::counts(fractional));
        }
        let floor = 1e-6 * frame.relaxation.cost_scale;
        let score = |rises: [f64; 2]| rises[0].max(floor) * rises[1].max(floor);
        let expect = |candidate: Candidate| (candidate, self.history.expect(candidate.split.key(frame), candidate));
        let mut ranked: Vec<_> = candidates.into_iter().map(expect).collect();
        context.effort.work += 80 * ranked.len() as u64;
        ranked.sort_by(|left, right| score(right.1.0).total_cmp(&score(left.1.0)));
        let (mut best, mut misses, mut tries) = (None::<(Candidate, [f64; 2])>, 0, 0);
        let (objective, mut checkpoint) = (frame.objective(), None);
        for (candidate, (mut rises, lessons)) in ranked {
            if lessons < RELIABLE && context.uses(Technique::StrongBranching) && !context.should_stop() {
                context.fired(Technique::StrongBranching);
                tries += 1;
                for side in [1, 0] {
                    frame.relaxation.simplex.set_probing(true);
                    let saved = checkpoint.take().filter(|saved| frame.relaxation.simplex.is_at(saved));
                    let saved = checkpoint.insert(saved.unwrap_or_else(|| frame.relaxation.simplex.checkpoint()));
                    let mark = frame.domain.mark();
                    let reached = probe(candidate.split, side, frame, context);
                    frame.domain.undo(&frame.instance, mark);
                    frame.relaxation.simplex.restore(saved);
                    let trial = Trial::new(candidate, side, frame, objective);
                    match reached {
                        Probe::Reached(reached) => {
                            rises[side] = reached - objective;
                            self.learn(trial.lesson(reached));
                        }
                        closed => {
                            if context.goal.cutoff < crate::search::instance::UNLIMITED {
                                self.learn(trial.lesson(context.goal.cutoff as f64));
                            }
                            if !candidate.split.divides(frame) {
                                break;
                            }
                            let places = candidate.split.log(place, frame, context);
                            if matches!(closed, Probe::Excluded) {
                                context.log_aggregation(places[side], &frame.instance, &frame.aggregation);
                            }
                            context.log_closed(places[side]);
                            candidate.split.apply(1 - side, frame);
                            return Choice::Narrowed(places[1 - side]);
                        }
                    }
                }
            }
            misses += 1;
            if best.is_none_or(|best| score(rises) > score(best.1)) {
                (best, misses) = (Some((candidate, rises)), 0);
            }
            if misses >= LOOKAHEAD || tries >= MOST_TRIES {
                break;
            }
        }
        let (candidate, rises) = best
            .filter(|(candidate, _)| candidate.split.divides(frame))
            .or_else(|| split::counts(fractional).next().map(|candidate| (candidate, [0.0; 2])))
            .expect("a fractional count gives a candidate");
        if matches!(candidate.split, Split::Pair(..)) {
            context.fired(Technique::PairBranching);
        }
        Choice::Split(candidate, 1, rises)
    }
}

enum Probe {
    /// The simplex got this far.
    Reached(f64),
    /// Propagation closed the side.
    Refuted,
    /// The frame's aggregation closed it.
    Excluded,
}

fn probe(split: Split, side: usize, frame: &mut Frame, context: &mut Context<'_>) -> Probe {
    split.apply(side, frame);
    let status = frame.propagate(context).then(|| {
        frame.relaxation.follow(&frame.instance, &frame.domain);
        frame.pivot(Some(context.goal.cutoff), PIVOTS_FOR_TRY, context)
    });
    frame.relaxation.simplex.set_probing(false);
    match status {
        None => Probe::Refuted,
        Some(Status::CutOff | Status::Infeasible) if frame.settle(context) == Settled::Closed => Probe::Excluded,
        Some(_) => Probe::Reached(frame.objective()),
    }
}
