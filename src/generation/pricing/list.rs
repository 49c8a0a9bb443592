//! Lists the members whose excess is under a threshold, which is Procedure 7. Walks grow one edge at a time, all
//! together. Where they are too many, the threshold falls, so that the best are still listed.

use rustc_hash::FxHashMap;

use super::Paths;
use super::labels::{Label, Trail, Trails};
use super::memory::{Memory, Visits};
use super::pass::{BOUNDLESS, Outlook};
use super::walker::Walker;
use crate::generation::form::{Entry, NONE};
use crate::generation::meter::Meter;
use crate::problem::Family;

/// What a search for one optimum needs to know of each edge, to list only the cheapest of the members that hold the same.
pub(in crate::generation) struct Likeness {
    /// What the edge holds of everything that limits a selection.
    pub entries: Vec<Vec<Entry>>,
    pub costs: Vec<i64>,
}

#[derive(Default)]
pub(in crate::generation) struct Listing {
    /// The least excess first.
    pub paths: Paths,
    /// Every member with an excess under this is listed, or else one that is alike and costs no more.
    pub whole_below: i64,
    pub has_merged: bool,
    /// The excess of the member a quarter of the way down the list.
    pub quartile: i64,
}

impl Listing {
    /// About how many members are under a threshold. Their number grows a little faster than a power of it.
    pub(super) fn expected(&self, threshold: i64) -> f64 {
        if self.quartile <= 0 || self.quartile >= self.whole_below {
            return f64::INFINITY;
        }
        let step = (self.whole_below as f64 / self.quartile as f64).sqrt().sqrt();
        let reached = std::iter::successors(Some(self.whole_below as f64), |reached| Some(reached * step));
        reached
            .take(100)
            .take_while(|reached| *reached < threshold as f64)
            .fold(self.paths.len() as f64, |count, _| 1.45 * count)
    }
}

#[derive(Clone, Copy)]
struct Walk {
    /// Its other resources are followed by a bit for each once-only tally.
    label: Label,
    score: i64,
    place: u32,
    edge: u32,
    beginning: u32,
    plain_cost: i64,
    fingerprint: u64,
    /// The walk before it in its round with the same place and fingerprint.
    twin: u32,
}

/// The walks of one length.
#[derive(Default)]
struct Round {
    walks: Vec<Walk>,
    rests: Vec<i64>,
    latest: FxHashMap<(u32, u64), u32>,
}

pub(super) struct Lister<'a> {
    walker: Walker<'a>,
    outlook: Outlook<'a>,
    likeness: Option<&'a Likeness>,
    fingerprints: Vec<u64>,
    trails: Trails,
    most: usize,
    threshold: i64,
    whole_below: i64,
    has_merged: bool,
    differences: Vec<Entry>,
    work: usize,
}

impl<'a> Lister<'a> {
    /// The outlook must be blind, or give a bound for every label.
    pub(super) fn new(walker: Walker<'a>, outlook: Outlook<'a>, likeness: Option<&'a Likeness>) -> Self {
        let print =
            |entry: &Entry| fastrand::Rng::with_seed(entry.item.into()).u64(..).wrapping_mul(entry.amount as u64);
        let entries = likeness.iter().flat_map(|own| &own.entries);
        Self {
            walker,
            outlook,
            likeness,
            fingerprints: entries.map(|own| own.iter().map(print).fold(0, u64::wrapping_add)).collect(),
            trails: Trails::default(),
            most: 0,
            threshold: 0,
            whole_below: 0,
            has_merged: false,
            differences: Vec::new(),
            work: 0,
        }
    }

    /// Keeps about `most` walks of each length. With `wants_all`, it gives up where the threshold would have to fall.
    pub(super) fn run(
        mut self,
        threshold: i64,
        (most, wants_all): (usize, bool),
        meter: &mut Meter<'_>,
    ) -> Option<Listing> {
        let (network, (label, mut rests, beginning)) = (self.walker.network, self.walker.root());
        rests.resize(rests.len() + network.once_count.div_ceil(64), 0);
        let width = rests.len();
        self.most = most.min(meter.bytes / (2000 + 100 * width)).max(1);
        (self.threshold, self.whole_below) = (threshold, threshold);
        let place = network.root(self.walker.direction);
        let root =
            Walk { label, score: -BOUNDLESS, place, edge: NONE, beginning, plain_cost: 0, fingerprint: 0, twin: NONE };
        let (mut round, mut arrivals) = (Round { walks: vec![root], rests, ..Round::default() }, Vec::new());
        let mut next_rest = vec![0; width];
        while !round.walks.is_empty() {
            let mut next = Round::default();
            for mut walk in round.walks.iter().copied() {
                if self.is_bound(&walk) && walk.score >= self.threshold {
                    continue;
                }
                if walk.place == Family::END {
                    arrivals.push((walk.score, Trail { before: walk.label.trail, edge: walk.edge }));
                    continue;
                }
                if walk.edge != NONE {
                    walk.label.trail = self.trails.push(Trail { before: walk.label.trail, edge: walk.edge });
                }
                self.extend(&walk, &round.rests[walk.label.rest as usize..][..width], &mut next_rest, &mut next);
                if next.walks.len() > self.most * if wants_all { 1 } else { 2 } {
                    self.thin(&mut next, width);
                }
                meter.spend(std::mem::take(&mut self.work));
                if meter.is_over()
                    || 16 * self.trails.len() > meter.bytes / 2
                    || wants_all && self.whole_below < threshold
                {
                    return None;
                }
            }
            arrivals.sort_by_key(|arrival| arrival.0);
            if let Some(first_left) = arrivals.get(self.most) {
                self.lower_threshold(first_left.0);
                arrivals.truncate(self.most);
            }
            round = next;
        }
        let (mut paths, quartile) = (Paths::default(), arrivals.get(arrivals.len() / 4).map_or(0, |arrival| arrival.0));
        for (_, trail) in arrivals {
            paths.push(&self.trails.path(trail));
            if paths.bytes() > meter.bytes / 2 {
                return None;
            }
        }
        meter.spend(paths.bytes() * 2);
        Some(Listing { paths, whole_below: self.whole_below, has_merged: self.has_merged, quartile })
    }

    /// Whether no member that starts with a walk has an excess under its score.
    fn is_bound(&self, walk: &Walk) -> bool {
        walk.place == Family::END || !matches!(self.outlook, Outlook::Blind)
    }

    /// Notes that walks with this score are left out. Ties with it may still be listed.
    fn lower_threshold(&mut self, score: i64) {
        (self.whole_below, self.threshold) = (self.whole_below.min(score), self.threshold.min(score + 1));
    }

    fn thin(&mut self, round: &mut Round, width: usize) {
        let first_left = round.walks.select_nth_unstable_by_key(self.most, |walk| walk.score).1.score;
        match self.outlook {
            Outlook::Blind => self.whole_below = -BOUNDLESS,
            _ => self.lower_threshold(first_left),
        }
        let old = std::mem::take(round);
        old.walks[..self.most]
            .iter()
            .for_each(|walk| self.add(*walk, &old.rests[walk.label.rest as usize..][..width], round));
        self.work += 100 * old.walks.len();
    }

    fn extend(&mut self, walk: &Walk, rest: &[i64], next_rest: &mut [i64], round: &mut Round) {
        let (walker, network) = (self.walker, self.walker.network);
        let (rest, seen) = rest.split_at(network.width - 2);
        for &edge in walker.ways.at(walk.place) {
            self.work += 16;
            let is_seen = |&tally: &u32| seen[tally as usize / 64] >> (tally % 64) & 1 == 1;
            if network.once.at(edge).iter().any(is_seen) {
                continue;
            }
            let (resources, next_seen) = next_rest.split_at_mut(rest.len());
            let Some((place, mut label)) = walker.along(&walk.label, rest, edge, resources) else { continue };
            next_seen.copy_from_slice(seen);
            network.once.at(edge).iter().for_each(|&tally| next_seen[tally as usize / 64] |= 1 << (tally % 64));
            if Memory::has_plain_bits(network) {
                // The rest of a member repeats no visit, remembered or not.
                label.visits = next_seen.iter().rev().fold(0, |visits, &word| visits << 64 | Visits::from(word as u64));
            }
            let beginning = walker.beginning(walk.beginning, edge);
            let score = match place {
                Family::END => Some(label.cost).filter(|cost| *cost < self.threshold && beginning == NONE),
                _ => self.outlook.score(&walker, (place, &label, resources), self.threshold, &mut self.work),
            };
            let Some(score) = score else { continue };
            let plain_cost = walk.plain_cost + self.likeness.map_or(0, |own| own.costs[edge as usize]);
            let fingerprint = walk.fingerprint.wrapping_add(self.fingerprints.get(edge as usize).copied().unwrap_or(0));
            let next = Walk { label, score, place, edge, beginning, plain_cost, fingerprint, twin: NONE };
            self.work += 100;
            if !self.merge(&next, next_rest, round) {
                self.add(next, next_rest, round);
            }
        }
    }

    fn add(&self, mut walk: Walk, rest: &[i64], round: &mut Round) {
        walk.label.rest = round.rests.len() as u32;
        round.rests.extend(rest);
        if self.likeness.is_some() && walk.beginning == NONE {
            walk.twin = round.latest.insert((walk.place, walk.fingerprint), round.walks.len() as u32).unwrap_or(NONE);
        }
        round.walks.push(walk);
    }

    /// Lets one of two walks stand for both, if it holds the same, costs no more and can go on in every way that the
    /// other can. It takes the better outlook of the two, so that it is listed wherever the other would have been.
    fn merge(&mut self, new: &Walk, new_rest: &[i64], round: &mut Round) -> bool {
        let resources = self.walker.network.width - 2;
        let mut twin = round.latest.get(&(new.place, new.fingerprint)).copied().filter(|_| new.beginning == NONE);
        while let Some(old) = twin.and_then(|twin| round.walks.get_mut(twin as usize)) {
            let old_rest = &mut round.rests[old.label.rest as usize..][..new_rest.len()];
            let covers = |(left, left_rest): (&Walk, &[i64]), (right, right_rest): (&Walk, &[i64])| {
                let loads = left.label.loads.iter().chain(&left_rest[..resources]);
                let goes_on = loads.zip(right.label.loads.iter().chain(right_rest)).all(|(left, right)| left <= right)
                    && left_rest[resources..]
                        .iter()
                        .zip(&right_rest[resources..])
                        .all(|(left, right)| left & !right == 0);
                left.plain_cost <= right.plain_cost && (goes_on || left.place == Family::END)
            };
            let is_kept = covers((old, old_rest), (new, new_rest));
            if (is_kept || covers((new, new_rest), (old, old_rest))) && self.hold_the_same(old, new) {
                let (cost, odd) = (old.label.cost.min(new.label.cost), old.label.odd & new.label.odd);
                let (score, rest, twin) = (old.score.min(new.score), old.label.rest, old.twin);
                if !is_kept {
                    *old = *new;
                    old_rest.copy_from_slice(new_rest);
                }
                *old = Walk { label: Label { cost, odd, rest, ..old.label }, score, twin, ..*old };
                self.has_merged = true;
                return true;
            }
            twin = Some(old.twin);
        }
        false
    }

    /// For two walks of one length.
    fn hold_the_same(&mut self, left: &Walk, right: &Walk) -> bool {
        let Some(likeness) = self.likeness else { return false };
        let [left, right] = [left, right].map(|own| {
            std::iter::once(Trail { before: own.label.trail, edge: own.edge }).chain(self.trails.back(own.label.trail))
        });
        self.differences.clear();
        for (left, right) in left.zip(right) {
            self.differences.extend(&likeness.entries[left.edge as usize]);
            self.differences
                .extend(likeness.entries[right.edge as usize].iter().map(|own| Entry { amount: -own.amount, ..*own }));
            if left.before == right.before {
                break;
            }
        }
        self.work += 20 * self.differences.len();
        self.differences.sort_unstable_by_key(|entry| entry.item);
        let mut items = self.differences.chunk_by(|left, right| left.item == right.item);
        items.all(|same| same.iter().map(|entry| entry.amount).sum::<i64>() == 0)
    }
}
