//! A pass of labels from one end of a network. A label is dropped if another dominates it, or if its outlook shows that
//! it leads to nothing under the threshold. A quick pass drops more, and proves nothing by that.

use super::estimate::Estimate;
use super::labels::{Grid, Label, Labels, Trail};
use super::walker::Walker;
use crate::generation::form::NONE;
use crate::generation::meter::Meter;

/// Stands for no threshold, and negated for no bound. No walk costs so much.
pub(in crate::generation) const BOUNDLESS: i64 = 1 << 62;

/// What is known of the rest of the way.
#[derive(Clone, Copy)]
pub(super) enum Outlook<'a> {
    Blind,
    /// Labels whose main load is over this are left to a pass from the other end.
    Half(i64),
    Estimated(&'a Estimate),
    /// The labels from the other end, which are complete for the main loads over `beyond`.
    Opposite {
        labels: &'a Labels,
        beyond: i64,
    },
}

/// How many labels a pass keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Breadth {
    /// Those that cost less than all with a smaller main load.
    Cheapest,
    /// So many in each bucket, or at each place of a network without loops.
    Best(usize),
    All,
}

#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub walker: Walker<'a>,
    pub outlook: Outlook<'a>,
    pub breadth: Breadth,
    pub threshold: i64,
    /// How many whole walks to keep. If more are found, the threshold falls.
    pub wanted: usize,
}

pub(super) struct Passed {
    pub labels: Labels,
    /// The best whole walks with their costs, the cheapest first.
    pub arrivals: Vec<(i64, Trail)>,
    /// No other walk costs less than both this and the best arrival, unless a half was left out.
    pub unseen: i64,
    /// For each edge, whether a label that took it was within the threshold.
    pub is_taken: Vec<bool>,
}

struct Waiting {
    label: Label,
    /// What the outlook says of its walks, or else its cost.
    score: i64,
    place: u32,
    edge: u32,
    beginning: u32,
}

struct Sweep<'a> {
    pass: Pass<'a>,
    passed: Passed,
    /// Labels are kept and extended stage by stage: by rank without loops, and else by main load.
    waiting: Vec<Vec<Waiting>>,
    stages: Grid,
    /// For each stage of a narrow pass without loops, a score that too many are under.
    crowded: Vec<i64>,
    waiting_count: usize,
    rest: Vec<i64>,
    next_rest: Vec<i64>,
    work: usize,
}

impl Outlook<'_> {
    /// A label's score, unless it leads to nothing under the threshold.
    #[inline(always)]
    pub(super) fn score(
        &self,
        walker: &Walker<'_>,
        own: (u32, &Label, &[i64]),
        threshold: i64,
        work: &mut usize,
    ) -> Option<i64> {
        match *self {
            Self::Half(most) if own.1.loads[0] > most => None,
            Self::Estimated(estimate) => Some(estimate.least(own.0, own.1, own.2)).filter(|least| *least < threshold),
            Self::Opposite { labels, beyond } if own.1.loads[0] > beyond => {
                labels.best_with(own, threshold, walker.prices, work).map(|best| best.0)
            }
            _ => Some(own.1.cost),
        }
    }
}

impl Pass<'_> {
    /// `None` if it ran out of time, work or memory.
    pub(super) fn run(self, meter: &mut Meter<'_>) -> Option<Passed> {
        let Walker { network, direction, .. } = self.walker;
        let (stages, buckets) = match self.breadth {
            // Each of the many cells holds few labels.
            _ if network.pairs.words > 0 => (256, 2),
            _ if network.has_loops => (256, (4_000_000 / network.places).min(32)),
            Breadth::All if network.places < 1000 => (1, 32),
            _ => (1, 1),
        };
        let stages = Grid::new(network, direction, stages);
        let count = if network.has_loops { stages.count } else { network.places };
        let (root, rest, beginning) = self.walker.root();
        let mut sweep = Sweep {
            pass: self,
            passed: Passed {
                labels: Labels::new(network, Grid::new(network, direction, buckets)),
                arrivals: Vec::new(),
                unseen: BOUNDLESS,
                is_taken: vec![false; network.edges.len()],
            },
            waiting: std::iter::repeat_with(Vec::new).take(count).collect(),
            stages,
            crowded: vec![BOUNDLESS; count],
            waiting_count: 0,
            next_rest: rest.clone(),
            work: 2000 + 10 * network.places * buckets,
            rest,
        };
        sweep.passed.labels.rests.clone_from(&sweep.rest);
        sweep.keep(network.root(direction), root, (beginning, -BOUNDLESS), 0);
        let mut spare = Vec::new();
        for stage in 0..count {
            while !sweep.waiting[stage].is_empty() {
                let mut batch = std::mem::take(&mut sweep.waiting[stage]);
                sweep.settle(&mut batch, stage, meter)?;
                batch.clear();
                spare = batch;
            }
            if let Some(next) = sweep.waiting.get_mut(stage + 1).filter(|next| next.capacity() == 0) {
                *next = std::mem::take(&mut spare);
            }
        }
        meter.spend(sweep.work);
        sweep.trim_arrivals();
        sweep.passed.unseen = sweep.passed.unseen.min(sweep.pass.threshold);
        Some(sweep.passed)
    }
}

impl Sweep<'_> {
    fn settle(&mut self, batch: &mut [Waiting], stage: usize, meter: &mut Meter<'_>) -> Option<()> {
        let has_loops = self.pass.walker.network.has_loops;
        let is_by_score = !has_loops && matches!(self.pass.outlook, Outlook::Estimated(_));
        batch.sort_unstable_by_key(|own| (if is_by_score { own.score } else { 0 }, own.label.cost, own.label.loads[0]));
        self.waiting_count -= batch.len();
        self.work += 60 * batch.len();
        let mut room =
            if let (Breadth::Best(width), false) = (self.pass.breadth, has_loops) { width } else { usize::MAX };
        for &Waiting { mut label, score, place, edge, beginning } in batch.iter() {
            if is_by_score && score >= self.pass.threshold {
                break;
            }
            let width = self.rest.len();
            self.rest.copy_from_slice(&self.passed.labels.rests[label.rest as usize..][..width]);
            if beginning == NONE {
                if room == 0 {
                    self.leave(score);
                    continue;
                }
                if is_beaten(&self.pass, &mut self.passed, (place, &label, &self.rest), &mut self.work) {
                    continue;
                }
                room -= 1;
            }
            label.trail = self.passed.labels.trails.push(Trail { before: label.trail, edge });
            self.keep(place, label, (beginning, score), stage);
            meter.spend(std::mem::take(&mut self.work));
            if meter.is_over() || self.passed.labels.bytes() + 150 * self.waiting_count > meter.bytes {
                return None;
            }
        }
        Some(())
    }

    /// Notes that a label was dropped for want of room.
    fn leave(&mut self, score: i64) {
        let is_bound = matches!(self.pass.outlook, Outlook::Estimated(_));
        self.passed.unseen = self.passed.unseen.min(if is_bound { score } else { -BOUNDLESS });
    }

    /// Stores a label, whose other resources are in `self.rest`, and extends it.
    fn keep(&mut self, place: u32, label: Label, (beginning, score): (u32, i64), stage: usize) {
        let Pass { walker, outlook, .. } = self.pass;
        let (network, goal) = (walker.network, walker.goal());
        match beginning {
            NONE => self.passed.labels.insert(place, label, &self.rest),
            // It may not dominate: the only way on that the other has may be excluded for this one.
            _ => self.passed.labels.beginnings.push((place, beginning, label)),
        }
        self.work += 60 + 4 * walker.ways.at(place).len();
        let rises = if let Outlook::Estimated(estimate) = outlook { estimate.rises() } else { &[] };
        for &edge in walker.ways.at(place) {
            if rises.get(edge as usize).is_some_and(|rise| score + rise >= self.pass.threshold) {
                continue;
            }
            self.work += 8 + 2 * self.rest.len();
            let Some((head, mut next)) = walker.along(&label, &self.rest, edge, &mut self.next_rest) else { continue };
            let beginning = walker.beginning(beginning, edge);
            if head == goal {
                if beginning == NONE && next.cost < self.pass.threshold {
                    self.arrive(next.cost, Trail { before: label.trail, edge });
                }
                continue;
            }
            let own = (head, &next, &self.next_rest[..]);
            let score = match outlook {
                Outlook::Half(_) if beginning != NONE => Some(next.cost),
                _ => outlook.score(&walker, own, self.pass.threshold, &mut self.work),
            };
            let Some(score) = score else { continue };
            self.passed.is_taken[edge as usize] = true;
            let stage = match network.has_loops {
                true if beginning == NONE && is_beaten(&self.pass, &mut self.passed, own, &mut self.work) => continue,
                true => self.stages.of(next.loads[0]).max(stage),
                false if goal == crate::problem::Family::END => network.ranks[head as usize] as usize,
                false => network.places - 1 - network.ranks[head as usize] as usize,
            };
            if score >= self.crowded[stage] && beginning == NONE {
                self.leave(score);
                continue;
            }
            if !self.rest.is_empty() {
                next.rest = self.passed.labels.rests.len() as u32;
                self.passed.labels.rests.extend(&self.next_rest);
            }
            self.wait(stage, Waiting { label: next, score, place: head, edge, beginning });
        }
    }

    fn wait(&mut self, stage: usize, waiting: Waiting) {
        self.waiting[stage].push(waiting);
        self.waiting_count += 1;
        let (Breadth::Best(width), false) = (self.pass.breadth, self.pass.walker.network.has_loops) else { return };
        // Some of these will be dominated, so more than the width must wait.
        let (all, enough) = (&mut self.waiting[stage], 2 * width + 2);
        if all.len() == 2 * enough {
            self.crowded[stage] = all.select_nth_unstable_by_key(enough, |own| own.score).1.score;
            all.truncate(enough);
            self.waiting_count -= enough;
            self.work += 30 * enough;
            self.leave(self.crowded[stage]);
        }
    }

    fn arrive(&mut self, cost: i64, trail: Trail) {
        self.passed.is_taken[trail.edge as usize] = true;
        if self.pass.wanted > 0 {
            self.passed.arrivals.push((cost, trail));
            if self.passed.arrivals.len() >= 2 * self.pass.wanted {
                self.trim_arrivals();
            }
        }
    }

    fn trim_arrivals(&mut self) {
        self.passed.arrivals.sort_by_key(|arrival| arrival.0);
        if let Some(first_left) = self.passed.arrivals.get(self.pass.wanted) {
            self.pass.threshold = first_left.0;
        }
        self.passed.arrivals.truncate(self.pass.wanted);
    }
}

#[inline(always)]
fn is_beaten(
    pass: &Pass<'_>,
    passed: &mut Passed,
    (place, label, rest): (u32, &Label, &[i64]),
    work: &mut usize,
) -> bool {
    let is_left = match pass.breadth {
        Breadth::Cheapest => passed.labels.cheapest(place, label.loads[0]) <= label.cost,
        Breadth::Best(width) if pass.walker.network.has_loops => {
            passed.labels.is_outranked((place, label, rest), width)
        }
        _ => false,
    };
    if is_left {
        passed.unseen = -BOUNDLESS;
    }
    is_left || pass.breadth != Breadth::Cheapest && passed.labels.dominate(place, label, rest, pass.walker.prices, work)
}
