//! Of combinations that all clash with each other, at most one is taken.
//!
//! Two clash if they share an item that allows only one. Heavy cliques are sought among the few combinations that
//! the point takes in part, and then grown over all the others, cheapest first.

use rustc_hash::FxHashSet;

use super::{Cut, Point, Term};
use crate::search::bits::members;
use crate::search::relaxation::is_fractional;

/// What the search for the heaviest clique round one combination may cost.
const WORK_FOR_SEED: i64 = 10_000;
const LEAST_WEIGHT: f64 = 1.02;
/// The most combinations among which cliques are sought.
const LARGEST_GRAPH: usize = 2000;
/// The most words of bit sets for growing them.
const MOST_WORDS: usize = 1 << 21;

/// For each item that allows only one, a bit set of its users among some combinations.
struct Users {
    words: usize,
    bits: Vec<u64>,
    is_packing: Vec<bool>,
}

impl Users {
    fn new(point: &Point<'_>, combinations: &[usize]) -> Self {
        let (instance, words) = (point.instance, combinations.len().div_ceil(64));
        let is_packing: Vec<bool> = instance.items.iter().map(|item| item.is_packing()).collect();
        let mut bits = vec![0; words * instance.items.len()];
        for (place, &combination) in combinations.iter().enumerate() {
            instance
                .matrix
                .indices(combination)
                .iter()
                .for_each(|&item| bits[item as usize * words + place / 64] |= 1 << (place % 64));
        }
        Self { words, bits, is_packing }
    }

    /// Keeps those of a set that clash with a combination. The set is a list of its words that are not 0.
    fn keep_clashing(&self, point: &Point<'_>, combination: usize, set: &mut Vec<(usize, u64)>) -> u64 {
        let items = point.instance.matrix.indices(combination).iter().filter(|&&item| self.is_packing[item as usize]);
        let starts: Vec<usize> = items.map(|&item| item as usize * self.words).collect();
        let work = 30 + set.len() * (starts.len() + 2);
        set.retain_mut(|(word, bits)| {
            *bits &= starts.iter().fold(0, |clashing, start| clashing | self.bits[start + *word]);
            *bits != 0
        });
        work as u64
    }

    fn everything(&self) -> Vec<(usize, u64)> {
        (0..self.words).map(|word| (word, u64::MAX)).collect()
    }
}

struct Clique {
    weight: f64,
    members: Vec<usize>,
}

struct Graph {
    weights: Vec<f64>,
    neighbours: Vec<Vec<u64>>,
}

impl Graph {
    /// A branch and bound for the heaviest clique that extends `current`. Heavy members come first.
    fn heaviest(&self, current: &mut Vec<usize>, weight: f64, mut open: Vec<u64>, best: &mut Clique, budget: &mut i64) {
        let members: Vec<usize> = members(&open).collect();
        let mut reach: f64 = members.iter().map(|&member| self.weights[member]).sum();
        *budget -= 60 + 4 * members.len() as i64;
        if members.is_empty() && weight > best.weight {
            *best = Clique { weight, members: current.clone() };
        }
        for (tried, member) in members.into_iter().enumerate() {
            if weight + reach <= best.weight + 1e-6 || (*budget < 0 && tried > 0) || current.len() > 200 {
                return;
            }
            open[member / 64] &= !(1 << (member % 64));
            current.push(member);
            let inner = open.iter().zip(&self.neighbours[member]).map(|(open, near)| open & near).collect();
            self.heaviest(current, weight + self.weights[member], inner, best, budget);
            current.pop();
            reach -= self.weights[member];
        }
    }
}

pub(super) fn separate(point: &Point<'_>, wanted: usize, work: &mut u64) -> Vec<Cut> {
    let instance = point.instance;
    let mut partial: Vec<usize> =
        point.support.iter().copied().filter(|&own| is_fractional(point.counts[own])).collect();
    partial.sort_by(|&left, &right| point.counts[right].total_cmp(&point.counts[left]));
    partial.truncate(LARGEST_GRAPH);
    if !instance.items.iter().any(|item| item.is_packing())
        || instance.items.len() * instance.len().div_ceil(64) > MOST_WORDS
    {
        return Vec::new();
    }
    let users = Users::new(point, &partial);
    let neighbours = partial.iter().enumerate().map(|(place, &combination)| {
        let (mut set, mut near) = (users.everything(), vec![0; users.words]);
        *work += users.keep_clashing(point, combination, &mut set);
        set.into_iter().for_each(|(word, bits)| near[word] = bits);
        near[place / 64] &= !(1 << (place % 64));
        near
    });
    let graph =
        Graph { neighbours: neighbours.collect(), weights: partial.iter().map(|&own| point.counts[own]).collect() };
    let (mut cliques, mut seen) = (Vec::new(), FxHashSet::default());
    for seed in 0..partial.len() {
        let (mut best, mut budget) = (Clique { weight: LEAST_WEIGHT, members: Vec::new() }, WORK_FOR_SEED);
        graph.heaviest(&mut vec![seed], graph.weights[seed], graph.neighbours[seed].clone(), &mut best, &mut budget);
        *work += (WORK_FOR_SEED - budget) as u64;
        best.members.sort_unstable();
        // One combination alone need not be limited to 1.
        if best.members.len() > 1 && seen.insert(best.members.clone()) {
            cliques.push(best);
        }
    }
    if cliques.is_empty() {
        return Vec::new();
    }
    cliques.sort_by(|left, right| right.weight.total_cmp(&left.weight));
    let mut order: Vec<usize> = (0..instance.len()).collect();
    order.sort_by_cached_key(|&own| (point.counts[own] == 0.0, point.excesses[own]));
    let users = Users::new(point, &order);
    *work += 3 * instance.size() + 60 * instance.len() as u64;
    let grown = |clique: &Clique| {
        grow(point, (&users, &order), clique.members.iter().map(|&place| partial[place]).collect(), work)
    };
    point.gather(cliques.iter().take(wanted).map(grown).map(Some))
}

/// `users` are among the combinations in `order`.
fn grow(point: &Point<'_>, (users, order): (&Users, &[usize]), mut members: Vec<usize>, work: &mut u64) -> Cut {
    let (mut open, seeds) = (users.everything(), members.len());
    members.iter().for_each(|&member| *work += users.keep_clashing(point, member, &mut open));
    while let Some((word, bits)) = open.first_mut() {
        let next = order[64 * *word + bits.trailing_zeros() as usize];
        *bits &= *bits - 1;
        if !members[..seeds].contains(&next) {
            members.push(next);
        }
        *work += users.keep_clashing(point, next, &mut open);
    }
    members.sort_unstable();
    Cut {
        terms: members.into_iter().map(|member| Term { combination: member as u32, amount: 1 }).collect(),
        limit: 1,
        proof: 0,
    }
}
