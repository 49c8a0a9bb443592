//! Subset-row cuts, which are rounded aggregations. Of three items that may each be used once, only one member can hold
//! two; of five, only two can. A cut that forgets an odd touch outside a few places counts fewer pairs. It is still
//! true, and far kinder to pricing (Pecin, Pessoa, Poggi and Uchoa).

use rustc_hash::FxHashSet;

use crate::generation::context::Context;
use crate::generation::form::{EdgeSet, Form, Range};
use crate::generation::master::{Added, Kind, Master, Path};

const LEAST_VIOLATION: f64 = 0.02;
/// How many of one round's cuts an item may be in.
const MOST_FOR_AN_ITEM: usize = 3;

/// The fractional paths of the solution, and which hold each item.
struct Holders<'a> {
    paths: Vec<(&'a Path, f64)>,
    /// The items that may be used once, each with the paths that hold it. A path comes as often as it does.
    items: Vec<(u32, Vec<usize>)>,
    /// Scratch, for each path.
    touches: Vec<u8>,
}

impl Holders<'_> {
    fn violation(&mut self, subset: &[usize]) -> f64 {
        let mut load = 0.0;
        for &path in subset.iter().flat_map(|&own| &self.items[own].1) {
            self.touches[path] ^= 1;
            load += if self.touches[path] == 0 { self.paths[path].1 } else { 0.0 };
        }
        subset.iter().flat_map(|&own| &self.items[own].1).for_each(|&path| self.touches[path] = 0);
        load - (subset.len() / 2) as f64
    }
}

/// Whether each item may be used at most once, and nothing gives any of it back.
fn single_items(form: &Form<'_>) -> Vec<bool> {
    let mut is_single: Vec<bool> = form
        .whole
        .limits
        .iter()
        .zip(&form.is_raised)
        .map(|(range, is_raised)| range.upper == Some(1) && *is_raised)
        .collect();
    for own in &form.explicit {
        let may_fall = form.problem.counts(own.combination).least < 0;
        form.whole
            .entries(own.combination)
            .iter()
            .for_each(|entry| is_single[entry.item as usize] &= entry.amount > 0 && !may_fall);
    }
    is_single
}

pub(in crate::generation) fn subset_cuts(master: &Master<'_>, most: usize, context: &mut Context<'_>) -> Vec<Added> {
    let (form, is_single) = (context.form, single_items(context.form));
    let (mut paths, mut by_item) = (Vec::new(), vec![Vec::new(); is_single.len()]);
    for (_, path, count) in master.support().filter(|own| own.2 < 0.999) {
        let edges = path.edges.iter().map(|&edge| &form.networks[path.family()].edges[edge as usize]);
        edges.flat_map(|edge| form.entries(edge)).for_each(|entry| by_item[entry.item as usize].push(paths.len()));
        paths.push((path, count));
    }
    let items =
        (0..).zip(by_item).filter(|(item, paths): &(u32, Vec<usize>)| is_single[*item as usize] && !paths.is_empty());
    let mut holders = Holders { touches: vec![0; paths.len()], paths, items: items.collect() };
    let mut broken = broken_subsets(&mut holders, most, context);
    broken.sort_by(|left, right| right.0.total_cmp(&left.0));
    let (mut uses, mut cuts) = (vec![0; holders.items.len()], Vec::new());
    for (_, subset) in broken {
        if cuts.len() == most || subset.iter().any(|&own| uses[own] == MOST_FOR_AN_ITEM) {
            continue;
        }
        let cut = cut(form, master, &holders, subset.iter().map(|&own| holders.items[own].0).collect());
        context.meter.spend(12 * form.networks.iter().map(|network| network.edges.len()).sum::<usize>());
        if master.load(&cut) > (subset.len() / 2) as f64 + LEAST_VIOLATION / 2.0 {
            subset.iter().for_each(|&own| uses[own] += 1);
            cuts.push(cut);
        }
    }
    cuts
}

/// Single items and triples, and where those are few, sets of five that grow from the best triples.
fn broken_subsets(holders: &mut Holders<'_>, most: usize, context: &mut Context<'_>) -> Vec<(f64, Vec<usize>)> {
    let count = holders.items.len().min(2000);
    let (mut held, mut together) = (vec![Vec::new(); holders.paths.len()], vec![0.0f32; count * count]);
    (0..count).for_each(|own| holders.items[own].1.iter().for_each(|&path| held[path].push(own)));
    for (items, (_, flow)) in held.iter().zip(&holders.paths) {
        items.iter().for_each(|left| items.iter().for_each(|right| together[left * count + right] += *flow as f32));
    }
    let near: Vec<Vec<usize>> = (0..count)
        .map(|own| (0..count).filter(|&other| other != own && together[own * count + other] > 0.0).collect())
        .collect();
    let mut found: Vec<(f64, Vec<usize>)> =
        (0..count).map(|own| (holders.violation(&[own]), vec![own])).filter(|own| own.0 > 0.0).collect();
    for first in 0..count {
        let later = &near[first][near[first].partition_point(|&own| own < first)..];
        for (place, &second) in later.iter().enumerate() {
            for &third in &later[place + 1..] {
                let pairs = [(first, second), (first, third), (second, third)]
                    .map(|(left, right)| together[left * count + right]);
                if pairs[2] > 0.0 && pairs.iter().sum::<f32>() > 0.9 && pairs.iter().all(|pair| *pair < 0.99) {
                    found.extend(
                        Some((holders.violation(&[first, second, third]), vec![first, second, third]))
                            .filter(|own| own.0 > -0.15),
                    );
                    context.meter.spend(150);
                }
            }
        }
        context.meter.spend(2 * later.len() * later.len());
        if context.meter.is_over() {
            return Vec::new();
        }
    }
    found.sort_by(|left, right| right.0.total_cmp(&left.0));
    if found.get(4 * most).is_none_or(|own| own.0 < 0.15) {
        let mut seen = FxHashSet::default();
        for start in (0..found.len()).step_by(found.len() / 300 + 1) {
            let five = grown(holders, &near, found[start].1.clone(), context);
            found
                .extend(five.filter(|own| seen.insert(own.1.clone())).map(|(violation, five)| (0.7 * violation, five)));
        }
    }
    found.retain(|own| own.0 > LEAST_VIOLATION);
    found
}

/// Adds the best items until there are five, and then exchanges each for a better one.
fn grown(
    holders: &mut Holders<'_>,
    near: &[Vec<usize>],
    mut subset: Vec<usize>,
    context: &mut Context<'_>,
) -> Option<(f64, Vec<usize>)> {
    let mut violation = 0.0;
    for _ in 0..7 {
        if subset.len() == 5 {
            subset.remove(0);
        }
        let mut options: Vec<usize> =
            subset.iter().flat_map(|&own| &near[own]).copied().filter(|own| !subset.contains(own)).collect();
        options.sort_unstable();
        options.dedup();
        context.meter.spend(40 * options.len() + 500);
        // What an item adds is the flow of its paths that are odd so far.
        subset.iter().flat_map(|&own| &holders.items[own].1).for_each(|&path| holders.touches[path] ^= 1);
        let gain = |own: &usize| {
            holders.items[*own]
                .1
                .iter()
                .map(|&path| holders.paths[path].1 * f64::from(holders.touches[path]))
                .sum::<f64>()
        };
        let best = options
            .into_iter()
            .map(|own| (gain(&own).min(if subset.len() == 4 { 1.0 } else { 0.7 }) + 0.01 * context.random.f64(), own));
        let best = best.max_by(|left, right| left.0.total_cmp(&right.0));
        subset.iter().flat_map(|&own| &holders.items[own].1).for_each(|&path| holders.touches[path] = 0);
        subset.push(best?.1);
        violation = holders.violation(&subset);
    }
    subset.sort_unstable();
    Some((violation, subset))
}

/// It remembers just enough to count every pair of the solution, and all that an earlier cut on these items did.
fn cut(form: &Form<'_>, master: &Master<'_>, holders: &Holders<'_>, items: Vec<u32>) -> Added {
    let edges =
        form.edges_where(|network, edge| form.entries(&network.edges[edge]).any(|entry| items.contains(&entry.item)));
    let is_listed = master.node.pricers.iter().all(|pricer| pricer.listed.is_some());
    let kept = (!is_listed).then(|| {
        let mut is_kept: Vec<Vec<bool>> = form.networks.iter().map(|network| vec![false; network.places]).collect();
        for (network, is_kept) in form.networks.iter().zip(&mut is_kept) {
            edges.each_within(network.first_edge, network.edges.len(), |edge| {
                is_kept[network.edges[edge].to as usize] = true
            });
        }
        for (path, _) in &holders.paths {
            let network = &form.networks[path.family()];
            let touches: Vec<usize> = (0..path.edges.len())
                .filter(|&own| edges.contains(network.first_edge + path.edges[own] as usize))
                .collect();
            // Of an odd number of touches, either the first or the last goes without a partner.
            let length = |touches: &[usize]| touches.chunks_exact(2).map(|pair| pair[1] - pair[0]).sum::<usize>();
            let skips = usize::from(touches.len() % 2 == 1 && length(&touches[1..]) < length(&touches));
            for &edge in touches[skips..].chunks_exact(2).flat_map(|pair| &path.edges[pair[0]..pair[1]]) {
                is_kept[path.family()][network.edges[edge as usize].to as usize] = true;
            }
        }
        let earlier = master.node.added.iter().filter_map(|added| match &added.kind {
            Kind::Subset { items: own, kept } if *own == items => kept.as_ref(),
            _ => None,
        });
        let earlier: Vec<&EdgeSet> = earlier.collect();
        form.edges_where(|network, edge| {
            [network.edges[edge].from, network.edges[edge].to]
                .iter()
                .all(|&place| is_kept[network.family as usize][place as usize])
                || earlier.iter().any(|kept| kept.contains(network.first_edge + edge))
        })
    });
    let listed = form.explicit.iter().enumerate().filter(|(_, own)| own.member.is_none()).map(|(place, own)| {
        (
            place,
            form.whole
                .entries(own.combination)
                .iter()
                .filter(|entry| items.contains(&entry.item))
                .map(|entry| entry.amount)
                .sum::<i64>()
                / 2,
        )
    });
    let (listed, limits) =
        (listed.filter(|own| own.1 > 0).collect(), Range { lower: None, upper: Some(items.len() as i64 / 2) });
    Added { kind: Kind::Subset { items, kept }, edges, listed, limits }
}

/// The same cut without forgetting, which costs nothing once the members are listed.
pub(in crate::generation) fn lifted(added: &Added) -> Option<Added> {
    let Kind::Subset { items, kept: Some(_) } = &added.kind else { return None };
    let kind = Kind::Subset { items: items.clone(), kept: None };
    Some(Added { kind, edges: added.edges.clone(), listed: added.listed.clone(), limits: added.limits })
}
