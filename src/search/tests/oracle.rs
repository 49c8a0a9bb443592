//! A plain best-first branch and bound that shares no code with the search.
//!
//! It decides one combination after another. Whole prices on the items split each selection's cost into a constant
//! and regrets that are never negative, so the selections come out best first. Paths that leave the same loads on
//! the items that are still in play have the same futures, and only the best few of them go on.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::sketch::{Combination, Sketch};

/// Prices are in multiples of one over this.
const GRID: i64 = 64;

/// A choice of counts for the first `depth` combinations.
struct Path {
    parent: usize,
    count: i64,
    depth: usize,
    /// It is 0 for the items whose combinations are all decided.
    loads: Box<[i32]>,
}

/// The counts of the best selections, best first: `wanted` of them, or all if there are fewer.
/// `None` if that takes more than so many paths.
pub(super) fn best_selections(sketch: &Sketch, wanted: usize, most_paths: usize) -> Option<Vec<Vec<i64>>> {
    let (prices, order) = (prices(sketch), order(sketch));
    let reaches = reaches(sketch, &order);
    let can_meet = |item: usize, load: i64, depth: usize| {
        let (limits, (least, most)) = (&sketch.items[item], reaches[depth][item]);
        limits.lower.is_none_or(|lower| load + most >= lower) && limits.upper.is_none_or(|upper| load + least <= upper)
    };
    // The price of the distance from its limit that an item can no longer avoid.
    let slack_regret = |item: usize, load: i64, depth: usize| {
        let (limits, (least, most)) = (&sketch.items[item], reaches[depth][item]);
        let slack = if prices[item] > 0 {
            load + least - limits.lower.unwrap_or(0)
        } else {
            limits.upper.unwrap_or(0) - load - most
        };
        prices[item].abs() * slack.max(0)
    };
    if !(0..sketch.items.len()).all(|item| can_meet(item, 0, 0)) {
        return Some(Vec::new());
    }
    let mut paths = vec![Path { parent: 0, count: 0, depth: 0, loads: vec![0; sketch.items.len()].into() }];
    let (mut open, mut found) = (BinaryHeap::from([(Reverse(0), 0)]), Vec::new());
    let mut visits = FxHashMap::<(usize, Box<[i32]>), usize>::default();
    while found.len() < wanted
        && let Some((Reverse(regret), index)) = open.pop()
    {
        let (depth, loads) = (paths[index].depth, std::mem::take(&mut paths[index].loads));
        let Some(&next) = order.get(depth) else {
            let mut counts = vec![0; order.len()];
            let line = std::iter::successors(Some(&paths[index]), |path| Some(&paths[path.parent]));
            line.take(depth).for_each(|path| counts[order[path.depth - 1]] = path.count);
            found.push(counts);
            continue;
        };
        let seen = visits.entry((depth, loads.clone())).or_default();
        *seen += 1;
        let own = &sketch.combinations[next];
        let excess = GRID * own.cost - own.entries.iter().map(|&(item, amount)| prices[item] * amount).sum::<i64>();
        for count in (0..=own.most).filter(|_| *seen <= wanted) {
            let mut loads = loads.clone();
            let mut regret = regret + excess * count - excess.min(0) * own.most;
            let fits = own.entries.iter().all(|&(item, amount)| {
                let (before, load) = (i64::from(loads[item]), i64::from(loads[item]) + amount * count);
                regret += slack_regret(item, load, depth + 1) - slack_regret(item, before, depth);
                loads[item] = if reaches[depth + 1][item] == (0, 0) { 0 } else { load.try_into().unwrap() };
                can_meet(item, load, depth + 1)
            });
            if fits {
                open.push((Reverse(regret), paths.len()));
                paths.push(Path { parent: index, count, depth: depth + 1, loads });
            }
        }
        if paths.len() > most_paths {
            return None;
        }
    }
    Some(found)
}

/// An order in which items are soon finished.
fn order(sketch: &Sketch) -> Vec<usize> {
    let mut order: Vec<usize> = (0..sketch.combinations.len()).collect();
    let is_unit = |item: usize| sketch.items[item].lower.or(sketch.items[item].upper) == Some(1);
    let first_item = |own: &Combination| own.entries.iter().map(|&(item, _)| item).min().filter(|&item| is_unit(item));
    // Only runs of sets are sorted, since the other blocks come in a good order.
    let are_sets = |one: &usize, other: &usize| {
        [one, other]
            .iter()
            .all(|&&own| first_item(&sketch.combinations[own]).is_some() && sketch.combinations[own].entries.len() <= 5)
    };
    order.chunk_by_mut(are_sets).for_each(|run| run.sort_by_key(|&own| first_item(&sketch.combinations[own])));
    order
}

/// For each depth and item, the least and the most that the undecided combinations can add to its load.
fn reaches(sketch: &Sketch, order: &[usize]) -> Vec<Vec<(i64, i64)>> {
    let mut reaches = vec![vec![(0, 0); sketch.items.len()]];
    for own in order.iter().rev().map(|&own| &sketch.combinations[own]) {
        let mut reach = reaches[reaches.len() - 1].clone();
        for &(item, amount) in &own.entries {
            let (least, most) = &mut reach[item];
            *(if amount < 0 { least } else { most }) += amount * own.most;
        }
        reaches.push(reach);
    }
    reaches.reverse();
    reaches
}

/// Good prices, by subgradient steps. A positive one is for the lower limit. Any would give the same selections.
fn prices(sketch: &Sketch) -> Vec<i64> {
    let mut sizes = vec![1.0f64; sketch.items.len()];
    for &(item, amount) in sketch.combinations.iter().flat_map(|own| &own.entries) {
        sizes[item] = sizes[item].max(amount.abs() as f64);
    }
    let mut step = sketch.combinations.iter().map(|own| own.cost.abs()).max().unwrap_or(0) as f64 / 2.0;
    let (mut prices, mut best, mut best_bound) = (vec![0.0; sizes.len()], Vec::new(), f64::MIN);
    for _ in 0..80 {
        let (mut loads, mut bound) = (vec![0.0; sizes.len()], 0.0);
        for own in &sketch.combinations {
            let excess =
                own.cost as f64 - own.entries.iter().map(|&(item, amount)| prices[item] * amount as f64).sum::<f64>();
            if excess < 0.0 {
                bound += excess * own.most as f64;
                own.entries.iter().for_each(|&(item, amount)| loads[item] += (amount * own.most) as f64);
            }
        }
        let limits = |item: usize| {
            let own = &sketch.items[item];
            (own.lower.map_or(f64::MIN, |limit| limit as f64), own.upper.map_or(f64::MAX, |limit| limit as f64))
        };
        let aim = |item: usize| match (prices[item], limits(item)) {
            (0.0, (lower, upper)) => loads[item].clamp(lower, upper),
            (price, (lower, upper)) => {
                if price > 0.0 {
                    lower
                } else {
                    upper
                }
            }
        };
        bound += (0..sizes.len()).map(|item| prices[item] * aim(item)).sum::<f64>();
        if bound > best_bound {
            (best, best_bound) = (prices.clone(), bound);
        }
        let slopes: Vec<f64> = (0..sizes.len()).map(|item| (aim(item) - loads[item]) / sizes[item]).collect();
        let norm = slopes.iter().map(|slope| slope * slope).sum::<f64>().sqrt().max(1.0);
        for (item, own) in sketch.items.iter().enumerate() {
            let price = prices[item] + step * slopes[item] / norm / sizes[item];
            prices[item] = if (if price > 0.0 { own.lower } else { own.upper }).is_some() { price } else { 0.0 };
        }
        step *= 0.94;
    }
    best.into_iter().map(|price| (price * GRID as f64) as i64).collect()
}

#[test]
fn the_oracle_agrees_with_enumeration() {
    let mut feasible = 0;
    for seed in 0..600 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut sketch = Sketch::new(&mut random, 9);
        (0..seed % 4).for_each(|_| sketch.mutate(&mut random));
        while sketch.combinations.iter().map(|own| own.most as f64 + 1.0).product::<f64>() > 3000.0 {
            sketch.combinations.pop();
        }
        let problem = sketch.problem();
        let expected = crate::problem::random::enumerate(&problem);
        let found = best_selections(&sketch, 4, usize::MAX).unwrap();
        let found: Vec<_> = found.iter().map(|counts| super::sketch::selection(counts)).collect();
        assert!(found.iter().all(|own| problem.is_feasible(own)), "seed {seed}");
        let costs = found.iter().map(|own| problem.objective(own));
        assert!(costs.eq(expected.iter().take(4).map(|(cost, _)| cost.clone())), "seed {seed}");
        feasible += usize::from(expected.len() > 4);
    }
    assert!(feasible > 100, "{feasible}");
}
