//! The shape of some steps, whatever the tallies say: which lie on a path, and which on a loop.

use rustc_hash::FxHashMap;

use crate::problem::{Family, Ways, ranks};

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: u32,
    pub to: u32,
}

/// For each place, the links that leave it.
pub(super) fn leaving(places: usize, links: &[Link]) -> Ways {
    Ways::new(places, links.iter().map(|link| link.from).zip(0..))
}

fn pairs(links: &[Link]) -> impl Iterator<Item = (u32, u32)> + Clone {
    links.iter().map(|link| (link.from, link.to))
}

/// For each place, whether these pairs lead to it from the first.
fn reached(places: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone, first: u32) -> Vec<bool> {
    let (heads, mut is_reached, mut due) = (Ways::new(places, pairs), vec![false; places], vec![first]);
    is_reached[first as usize] = true;
    while let Some(place) = due.pop() {
        due.extend(heads.at(place).iter().filter(|&&next| !std::mem::replace(&mut is_reached[next as usize], true)));
    }
    is_reached
}

/// Where a link stands in the whole network.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// No way from the start to the end has it.
    OffPath {
        is_on_loop: bool,
    },
    /// A path has at most one link of each layer, and that once.
    Once {
        layer: u32,
    },
    OnLoop,
}

pub(super) fn standings(places: usize, links: &[Link]) -> Vec<Standing> {
    let (forward, after_start) = (leaving(places, links), reached(places, pairs(links), Family::START));
    let before_end = reached(places, pairs(links).map(|(from, to)| (to, from)), Family::END);
    let is_on_path = |link: &Link| after_start[link.from as usize] && before_end[link.to as usize];
    let ranks = ranks(places, pairs(links));
    let rank = |place: u32| ranks[place as usize] as usize;
    // A rank's layer is the most links between ranks that lead up to it.
    let (mut layers, mut order) = (vec![0; places], Vec::from_iter(0..places as u32));
    order.sort_unstable_by_key(|&place| rank(place));
    for link in order.into_iter().flat_map(|place| forward.at(place)).map(|&own| &links[own as usize]) {
        if is_on_path(link) && rank(link.from) != rank(link.to) {
            layers[rank(link.to)] = layers[rank(link.to)].max(layers[rank(link.from)] + 1);
        }
    }
    let standing = |link: &Link| match (is_on_path(link), rank(link.from) == rank(link.to)) {
        (false, is_on_loop) => Standing::OffPath { is_on_loop },
        (true, false) => Standing::Once { layer: layers[rank(link.from)] },
        (true, true) => Standing::OnLoop,
    };
    links.iter().map(standing).collect()
}

/// Some of the links, among places that are numbered afresh.
fn renumbered(links: &[Link], some: &[u32]) -> (usize, Vec<Link>) {
    let mut numbers = FxHashMap::default();
    let mut number = |place: u32| {
        let next = numbers.len() as u32;
        *numbers.entry(place).or_insert(next)
    };
    let link = |&own: &u32| Link { from: number(links[own as usize].from), to: number(links[own as usize].to) };
    let links = some.iter().map(link).collect();
    (numbers.len(), links)
}

/// Some links, sorted by whether they still lie on a loop among themselves.
pub(super) struct Split {
    /// The links of each strongly connected part.
    pub knots: Vec<Vec<u32>>,
    pub loose: Vec<u32>,
}

pub(super) fn split(links: &[Link], some: &[u32]) -> Split {
    let (places, links) = renumbered(links, some);
    let ranks = ranks(places, pairs(&links));
    let (mut knots, mut loose) = (vec![Vec::new(); places], Vec::new());
    for (&own, link) in some.iter().zip(&links) {
        let rank = ranks[link.from as usize];
        if rank == ranks[link.to as usize] { knots[rank as usize].push(own) } else { loose.push(own) }
    }
    knots.retain(|knot| !knot.is_empty());
    Split { knots, loose }
}

/// A shortest loop through the first link of a knot.
pub(super) fn shortest_loop(links: &[Link], knot: &[u32]) -> Vec<u32> {
    let (places, links) = renumbered(links, knot);
    let backward = Ways::new(places, links.iter().map(|link| link.to).zip(0..));
    let (mut onward, mut due) = (vec![None; places], std::collections::VecDeque::from([links[0].from]));
    while let Some(place) = due.pop_front() {
        for &own in backward.at(place) {
            let from = links[own as usize].from;
            if from != links[0].from && onward[from as usize].is_none() {
                onward[from as usize] = Some(own);
                due.push_back(from);
            }
        }
    }
    std::iter::successors(Some(0), |&own| onward[links[own as usize].to as usize])
        .map(|own| knot[own as usize])
        .collect()
}
