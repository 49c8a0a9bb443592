//! Which visits each place remembers: the *ng* relaxation of Baldacci, Mingozzi and Roberti.
//!
//! A walk may not raise a once-only tally again if every place since the last time remembers it. Any choice of what to
//! remember allows every member, so it changes only how strong a bound is.

use crate::generation::form::{Form, NONE, Network, Ways};

/// A bit for each of the visits that one place remembers.
pub(super) type Visits = u128;

/// For one edge.
#[derive(Clone, Copy, Default)]
pub(super) struct Recall {
    /// Its own visits as its tail remembers them, and as its head does.
    pub ends: [Visits; 2],
    /// The visits that both remember.
    pub kept: Visits,
}

#[derive(Default)]
pub(super) struct Memory {
    /// For each place, the tallies in rising order.
    remembered: Vec<Vec<u32>>,
    /// Empty if the network has no such tallies.
    pub recalls: Vec<Recall>,
}

impl Memory {
    /// Where there are loops, each place remembers so many of its nearest. Otherwise it remembers all that it can.
    pub(super) fn new(form: &Form<'_>, network: &Network, ways: &[Ways; 2], nearest: usize) -> Self {
        if network.once_count == 0 {
            return Self::default();
        }
        let mut remembered = vec![Vec::new(); network.places];
        if network.has_loops {
            for (own, place) in remembered.iter_mut().zip(0..) {
                let mut leaving = ways[0].at(place).to_vec();
                leaving
                    .sort_by_key(|&edge| (form.cost(&network.edges[edge as usize]), network.changes(edge)[0].amount));
                let entering = ways[1].at(place).iter().take(nearest.div_ceil(2));
                for &tally in entering.chain(&leaving).flat_map(|&edge| network.once.at(edge)) {
                    own.extend((own.len() < nearest && !own.contains(&tally)).then_some(tally));
                }
                own.sort_unstable();
            }
        } else {
            let mut spans = vec![(NONE, 0); network.once_count];
            for (edge, own) in network.edges.iter().zip(0..) {
                for &tally in network.once.at(own) {
                    let (first, last) = &mut spans[tally as usize];
                    *first = network.ranks[edge.to as usize].min(*first);
                    *last = network.ranks[edge.from as usize].max(*last);
                }
            }
            for (&(first, last), tally) in spans.iter().zip(0..) {
                for &place in network.order.get(first as usize..=last as usize).unwrap_or(&[]) {
                    let own = &mut remembered[place as usize];
                    own.extend((own.len() < Visits::BITS as usize).then_some(tally));
                }
            }
        }
        Self::of(network, remembered)
    }

    /// Whether each tally's bit is its number.
    pub(super) fn has_plain_bits(network: &Network) -> bool {
        network.once_count <= Visits::BITS as usize
    }

    /// Gives each tally a bit that no other at any of its places has. Where none is free, a place forgets it.
    fn of(network: &Network, mut remembered: Vec<Vec<u32>>) -> Self {
        let pairs = remembered.iter().zip(0..).flat_map(|(own, place)| own.iter().map(move |&tally| (tally, place)));
        let (places, mut used) = (Ways::new(network.once_count, pairs), vec![0 as Visits; network.places]);
        let mut bits: Vec<Visits> = Vec::new();
        for tally in 0..network.once_count as u32 {
            let clashes =
                |bit: &u32| places.at(tally).iter().filter(|&&place| used[place as usize] >> bit & 1 == 1).count();
            let bit =
                if Self::has_plain_bits(network) { tally } else { (0..Visits::BITS).min_by_key(clashes).unwrap_or(0) };
            bits.push(1 << bit);
            for &place in places.at(tally) {
                if used[place as usize] >> bit & 1 == 1 {
                    remembered[place as usize].retain(|own| *own != tally);
                }
                used[place as usize] |= 1 << bit;
            }
        }
        let at = |place: u32, tallies: &[u32]| {
            let known = tallies.iter().filter(|tally| remembered[place as usize].binary_search(tally).is_ok());
            known.fold(0, |visits, &tally| visits | bits[tally as usize])
        };
        let recall = |(edge, own): (&crate::generation::form::Edge, u32)| Recall {
            ends: [edge.from, edge.to].map(|place| at(place, network.once.at(own))),
            kept: if Self::has_plain_bits(network) {
                used[edge.from as usize] & used[edge.to as usize]
            } else {
                at(edge.to, &remembered[edge.from as usize])
            },
        };
        Self { recalls: network.edges.iter().zip(0..).map(recall).collect(), remembered }
    }

    pub(super) fn allows(&self, path: &[u32]) -> bool {
        let mut visits = 0;
        path.iter().filter_map(|&edge| self.recalls.get(edge as usize)).all(|recall| {
            let is_fresh = visits & recall.ends[0] == 0;
            visits = visits & recall.kept | recall.ends[1];
            is_fresh
        })
    }

    /// The memory that also stops the shortest repeat in each of these paths, where no place then remembers more than
    /// `most`. `None` if it stops none.
    pub(super) fn grown(&self, network: &Network, paths: &[&[u32]], most: usize) -> Option<Self> {
        let mut remembered = self.remembered.clone();
        for path in paths.iter().filter(|_| network.once_count > 0) {
            let (mut last, mut repeats) = (vec![None; network.once_count], Vec::new());
            for (position, &edge) in path.iter().enumerate() {
                for &tally in network.once.at(edge) {
                    repeats
                        .extend(last[tally as usize].replace(position).map(|before| (tally, &path[before..position])));
                }
            }
            repeats.sort_by_key(|(_, between)| between.len());
            let heads = |between: &[u32]| {
                between.iter().map(|&edge| network.edges[edge as usize].to as usize).collect::<Vec<_>>()
            };
            let has_room = |(tally, between): &&(u32, &[u32])| {
                heads(between)
                    .into_iter()
                    .all(|place| remembered[place].len() < most || remembered[place].contains(tally))
            };
            let Some(&(tally, between)) = repeats.iter().find(has_room) else { continue };
            for place in heads(between) {
                if let Err(slot) = remembered[place].binary_search(&tally) {
                    remembered[place].insert(slot, tally);
                }
            }
        }
        let grown = (remembered != self.remembered).then(|| Self::of(network, remembered))?;
        paths.iter().any(|path| !grown.allows(path)).then_some(grown)
    }
}
