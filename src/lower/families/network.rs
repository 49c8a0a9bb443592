//! The shape of some steps, whatever the tallies say: which lie on a path, and which on a loop.

use rustc_hash::FxHashMap;

use crate::problem::Family;

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: u32,
    pub to: u32,
}

/// For each place, the links that leave it, or else those that reach it.
pub(super) struct Adjacency<'a> {
    links: &'a [Link],
    is_forward: bool,
    starts: Vec<u32>,
    sorted: Vec<u32>,
}

impl<'a> Adjacency<'a> {
    pub(super) fn new(places: usize, links: &'a [Link], is_forward: bool) -> Self {
        let near = |link: &Link| if is_forward { link.from } else { link.to } as usize;
        let mut starts = vec![0; places + 1];
        links.iter().for_each(|link| starts[near(link)] += 1);
        (1..=places).for_each(|place| starts[place] += starts[place - 1]);
        let mut sorted = vec![0; links.len()];
        for (own, link) in links.iter().enumerate().rev() {
            starts[near(link)] -= 1;
            sorted[starts[near(link)] as usize] = own as u32;
        }
        Self { links, is_forward, starts, sorted }
    }

    pub(super) fn at(&self, place: u32) -> &[u32] {
        &self.sorted[self.starts[place as usize] as usize..self.starts[place as usize + 1] as usize]
    }

    fn far(&self, own: u32) -> u32 {
        let link = self.links[own as usize];
        if self.is_forward { link.to } else { link.from }
    }

    /// Gives a mark to each place without one that can be reached from the first.
    fn spread(&self, first: u32, mark: u32, marks: &mut [Option<u32>]) {
        let mut due = vec![first];
        marks[first as usize] = Some(mark);
        while let Some(place) = due.pop() {
            for next in self.at(place).iter().map(|&own| self.far(own)) {
                if marks[next as usize].is_none() {
                    marks[next as usize] = Some(mark);
                    due.push(next);
                }
            }
        }
    }

    fn reached(&self, first: u32) -> Vec<Option<u32>> {
        let mut marks = vec![None; self.starts.len() - 1];
        self.spread(first, 0, &mut marks);
        marks
    }

    /// The places in the order in which a search by depth is done with them.
    fn finishing_order(&self) -> Vec<u32> {
        let places = self.starts.len() - 1;
        let (mut is_seen, mut order, mut open) = (vec![false; places], Vec::with_capacity(places), Vec::new());
        for root in 0..places as u32 {
            if !std::mem::replace(&mut is_seen[root as usize], true) {
                open.push((root, self.at(root).iter()));
            }
            while let Some((place, rest)) = open.last_mut() {
                match rest.next().map(|&own| self.far(own)) {
                    Some(next) if std::mem::replace(&mut is_seen[next as usize], true) => {}
                    Some(next) => open.push((next, self.at(next).iter())),
                    None => {
                        order.push(*place);
                        open.pop();
                    }
                }
            }
        }
        order
    }
}

/// Kosaraju's method. Two places have one rank exactly if each leads to the other, and no link goes to a lower rank.
fn ranks(forward: &Adjacency<'_>, backward: &Adjacency<'_>) -> Vec<u32> {
    let order = forward.finishing_order();
    let (mut marks, mut rank) = (vec![None; order.len()], 0);
    for place in order.into_iter().rev() {
        if marks[place as usize].is_none() {
            backward.spread(place, rank, &mut marks);
            rank += 1;
        }
    }
    marks.into_iter().flatten().collect()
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
    let [forward, backward] = [true, false].map(|is_forward| Adjacency::new(places, links, is_forward));
    let (after_start, before_end) = (forward.reached(Family::START), backward.reached(Family::END));
    let is_on_path = |link: &Link| after_start[link.from as usize].and(before_end[link.to as usize]).is_some();
    let ranks = ranks(&forward, &backward);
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
    let ranks = ranks(&Adjacency::new(places, &links, true), &Adjacency::new(places, &links, false));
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
    let backward = Adjacency::new(places, &links, false);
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
