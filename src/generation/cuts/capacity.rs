//! Capacity cuts. If the calls at some stops fill a tally `k` times over, at least `k` members come to those stops, and
//! each by an edge from elsewhere.

use rustc_hash::FxHashMap;

use crate::generation::context::Context;
use crate::generation::form::{Form, NONE, Range};
use crate::generation::master::{Added, Kind, Master};
use crate::problem::Number;

const LEAST_VIOLATION: f64 = 0.02;
const MOST_CUTS: usize = 40;

/// The solution as flows between stops.
struct Flows {
    /// For each stop: the flow into it, and what its calls fill.
    entering: Vec<f64>,
    filled: Vec<f64>,
    /// For each stop, the others with the flow between the two, both ways together.
    links: Vec<Vec<(usize, f64)>>,
}

/// Some stops, as they are gathered.
#[derive(Clone)]
struct Gathered {
    is_in: Vec<bool>,
    /// For each stop, its flow with those that are in.
    bonds: Vec<f64>,
    entering: f64,
    filled: f64,
    fingerprint: u64,
}

impl Gathered {
    fn flip(&mut self, flows: &Flows, stop: usize) {
        self.is_in[stop] = !self.is_in[stop];
        let sign = if self.is_in[stop] { 1.0 } else { -1.0 };
        self.entering += sign * (flows.entering[stop] - self.bonds[stop]);
        self.filled += sign * flows.filled[stop];
        self.fingerprint ^= fastrand::Rng::with_seed(stop as u64).u64(..);
        flows.links[stop].iter().for_each(|&(other, flow)| self.bonds[other] += sign * flow);
    }

    fn violation(&self) -> f64 {
        (self.filled - 1e-9).ceil() - self.entering
    }

    /// The stop whose coming or going best lowers the flow in, less `greed` times what is filled.
    fn best_flip(&self, flows: &Flows, is_in: bool, greed: f64) -> Option<usize> {
        let sign = if is_in { -1.0 } else { 1.0 };
        let change = |stop: usize| sign * (flows.entering[stop] - self.bonds[stop] - greed * flows.filled[stop]);
        (0..self.is_in.len())
            .filter(|&stop| self.is_in[stop] == is_in)
            .min_by(|&left, &right| change(left).total_cmp(&change(right)))
    }
}

pub(in crate::generation) fn capacity_cuts(master: &Master<'_>, context: &mut Context<'_>) -> Vec<Added> {
    let (form, mut cuts) = (context.form, Vec::new());
    for shares in &form.stops.shares {
        let flows = flows(form, master, shares);
        // Where the members are far from full, something else keeps them short.
        let members: f64 = master.support().map(|own| own.2).sum();
        if members > 1.25 * flows.filled.iter().sum::<f64>().ceil() + 1.0 {
            continue;
        }
        let sets = broken_sets(&flows, context).into_iter().map(|is_in| cut(form, shares, &is_in));
        cuts.extend(sets.filter(|cut| {
            cut.limits.lower.is_some_and(|lower| master.load(cut) < lower as f64 - LEAST_VIOLATION / 2.0)
        }));
    }
    context.meter.spend(cuts.len() * 4 * form.networks.iter().map(|network| network.edges.len()).sum::<usize>());
    cuts
}

fn needed(form: &Form<'_>, stop: usize) -> i64 {
    form.whole.limits[form.stops.items[stop] as usize].lower.unwrap_or(0)
}

fn flows(form: &Form<'_>, master: &Master<'_>, shares: &[Number]) -> Flows {
    let (stops, count) = (&form.stops, shares.len());
    let filled = shares.iter().enumerate().map(|(stop, share)| share.to_f64() * needed(form, stop) as f64).collect();
    let mut flows = Flows { entering: vec![0.0; count], filled, links: vec![Vec::new(); count] };
    for (_, path, flow) in master.support() {
        let family = path.family();
        for &edge in &path.edges {
            let head = stops.of_edge[family][edge as usize];
            let tail = stops.of_place[family][form.networks[family].edges[edge as usize].from as usize];
            if head == NONE || head == tail {
                continue;
            }
            flows.entering[head as usize] += flow;
            for (own, other) in [(head, tail), (tail, head)].into_iter().filter(|_| tail != NONE) {
                let links = &mut flows.links[own as usize];
                match links.iter_mut().find(|link| link.0 == other as usize) {
                    Some(link) => link.1 += flow,
                    None => links.push((other as usize, flow)),
                }
            }
        }
    }
    flows
}

/// Grows a set from each stop, and from all but the stops of each such set takes stops away again.
fn broken_sets(flows: &Flows, context: &mut Context<'_>) -> Vec<Vec<bool>> {
    let count = flows.filled.len();
    let empty =
        Gathered { is_in: vec![false; count], bonds: vec![0.0; count], entering: 0.0, filled: 0.0, fingerprint: 0 };
    let mut full = empty.clone();
    (0..count).for_each(|stop| full.flip(flows, stop));
    let mut found: FxHashMap<u64, (f64, Vec<bool>)> = FxHashMap::default();
    let mut seeds: Vec<usize> = (0..count).collect();
    context.random.shuffle(&mut seeds);
    for (greed, is_shrinking) in [(0.0, false), (1.0, false), (0.0, true), (1.0, true), (0.5, false), (2.0, false)] {
        for &seed in seeds.iter().take(20_000_000 / (count * count).max(1) + 1) {
            let (mut set, mut best, mut next) =
                (if is_shrinking { full.clone() } else { empty.clone() }, None::<Gathered>, Some(seed));
            let mut keep = |set: Gathered| found.insert(set.fingerprint, (set.violation(), set.is_in));
            while let Some(stop) = next {
                // Of the sets that need the same number of members, only the most broken is kept.
                if let Some(earlier) = best.take_if(|best| best.filled.ceil() != set.filled.ceil()) {
                    keep(earlier);
                }
                if set.violation() > best.as_ref().map_or(LEAST_VIOLATION, Gathered::violation) {
                    best = Some(set.clone());
                }
                set.flip(flows, stop);
                // A stop that was taken early may no longer belong.
                if let Some(back) =
                    set.best_flip(flows, !is_shrinking, 0.0).filter(|back| *back != stop && set.violation() > -0.6)
                {
                    set.flip(flows, back);
                    if set.violation() > best.as_ref().map_or(LEAST_VIOLATION, Gathered::violation) {
                        best = Some(set.clone());
                    }
                    set.flip(flows, back);
                }
                next = set.best_flip(flows, is_shrinking, greed);
            }
            best.into_iter().chain((set.violation() > LEAST_VIOLATION).then_some(set)).for_each(|set| _ = keep(set));
            context.meter.spend(4 * count * count);
        }
        if found.len() >= MOST_CUTS || is_shrinking && found.len() >= MOST_CUTS / 4 || context.meter.is_over() {
            break;
        }
    }
    let mut found: Vec<_> = found.into_values().collect();
    found.sort_by(|left, right| right.0.total_cmp(&left.0).then_with(|| left.1.cmp(&right.1)));
    let mut chosen: Vec<Vec<bool>> = Vec::new();
    for (_, set) in found {
        let is_near = |other: &Vec<bool>| other.iter().zip(&set).filter(|(left, right)| left != right).count() <= 1;
        chosen.extend((chosen.len() < MOST_CUTS && !chosen.iter().any(is_near)).then_some(set.clone()));
    }
    chosen
}

/// A listed combination that serves some of the calls counts for as many members as those would fill.
fn cut(form: &Form<'_>, shares: &[Number], is_in: &[bool]) -> Added {
    let stops = &form.stops;
    let holds = |stop: u32| stop != NONE && is_in[stop as usize];
    let edges = form.edges_where(|network, edge| {
        let family = network.family as usize;
        holds(stops.of_edge[family][edge]) && !holds(stops.of_place[family][network.edges[edge].from as usize])
    });
    let members = |filled: Number| filled.ceil().to_i64().unwrap_or(i64::MAX);
    let filled: Number = (0..shares.len())
        .filter(|&stop| is_in[stop])
        .map(|stop| &shares[stop] * Number::from(needed(form, stop)))
        .sum();
    let least = members(filled).min(1 << 40);
    let listed = form.explicit.iter().enumerate().filter(|(_, own)| own.member.is_none()).filter_map(|(place, own)| {
        let served = form.whole.entries(own.combination).iter().filter(|entry| entry.amount > 0).filter_map(|entry| {
            let stop = stops.items.binary_search(&entry.item).ok().filter(|&stop| is_in[stop])?;
            Some(&shares[stop] * Number::from(entry.amount))
        });
        Some((place, members(served.sum()).min(least))).filter(|own| own.1 > 0)
    });
    Added { kind: Kind::Capacity, edges, listed: listed.collect(), limits: Range { lower: Some(least), upper: None } }
}
