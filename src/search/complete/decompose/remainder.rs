//! What is still open at a node, and the bound that weights for its links give.
//!
//! It is the aggregation, but each knapsack is packed in whole numbers and needs no weight. Any weights are valid.

#![deny(clippy::float_arithmetic)]

use std::ops::Range;

use super::blocks::Blocks;
use super::table::{IMPOSSIBLE, Table};
use crate::problem::Counts;
use crate::search::exact::{Domain, Refuted};
use crate::search::instance::{Instance, NONE};
use crate::search::sabotage::{Fault, is_planted};

/// Weights, excesses and bounds are in multiples of two to the minus this.
pub(super) const SHIFT: u32 = 16;

/// An open combination. Its count here rises from 0, as its own count rises or, if it is flipped, falls.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub combination: usize,
    /// Its own count at 0 here.
    pub base: i64,
    /// 1, or -1 if it is flipped.
    pub sign: i64,
    pub leeway: i64,
}

/// A link that can still be broken. Its limits lie within the loads that are possible.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Among the links of the blocks.
    pub index: usize,
    pub lower: i64,
    pub upper: i64,
    pub binds_below: bool,
    pub binds_above: bool,
    pub largest_amount: i64,
}

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub open: u32,
    pub link: u32,
    pub amount: i64,
}

pub(super) struct Sack {
    pub members: Range<usize>,
    pub room: usize,
    /// Under the last weights.
    gain: i64,
}

#[derive(Default)]
pub(super) struct Remainder {
    /// The members of each knapsack in turn, and then the loose combinations.
    pub open: Vec<Open>,
    pub links: Vec<Link>,
    pub entries: Vec<Entry>,
    pub sacks: Vec<Sack>,
    /// By member.
    pub sizes: Vec<usize>,
    /// By combination of the instance: its place among the open ones, or `NONE`.
    places: Vec<u32>,
    costs: Vec<i64>,
    /// When every count here is 0, without the instance's offset.
    base_cost: i64,
    /// What the last weights made of each open combination, and of each link.
    excesses: Vec<i64>,
    pub counts: Vec<i64>,
    pub loads: Vec<i64>,
    pub table: Table,
}

impl Remainder {
    /// Becomes the remainder of a domain.
    pub(super) fn follow(&mut self, instance: &Instance, blocks: &Blocks, domain: &Domain) -> Result<(), Refuted> {
        self.table.work += 8 * instance.len() as u64;
        self.open.clear();
        self.sacks.clear();
        self.sizes.clear();
        for knapsack in &blocks.knapsacks {
            let (start, mut room) = (self.open.len(), knapsack.capacity);
            for member in &knapsack.members {
                let (combination, base) = (member.combination, i64::from(member.is_flipped));
                if domain.is_open(combination) {
                    self.open.push(Open { combination, base, sign: 1 - 2 * base, leeway: 1 });
                    self.sizes.push(member.size);
                } else if domain.counts[combination].least != base {
                    room = room.checked_sub(member.size).ok_or(Refuted)?;
                }
            }
            self.sacks.extend((start < self.open.len()).then_some(Sack {
                members: start..self.open.len(),
                room,
                gain: 0,
            }));
        }
        for &combination in blocks.loose.iter().filter(|&&own| domain.is_open(own)) {
            let counts = domain.counts[combination];
            self.open.push(Open { combination, base: counts.least, sign: 1, leeway: counts.leeway() });
        }
        let cost = |combination: usize| instance.combinations[combination].cost << SHIFT;
        self.places.clear();
        self.places.resize(instance.len(), NONE);
        self.costs.clear();
        self.base_cost = domain.raised.iter().map(|&own| cost(own as usize) * domain.counts[own as usize].least).sum();
        for (own, place) in self.open.iter().zip(0..) {
            self.places[own.combination] = place;
            self.costs.push(own.sign * cost(own.combination));
            self.base_cost += if own.sign < 0 { cost(own.combination) } else { 0 };
        }
        self.follow_links(instance, blocks, domain)
    }

    fn follow_links(&mut self, instance: &Instance, blocks: &Blocks, domain: &Domain) -> Result<(), Refuted> {
        self.links.clear();
        self.entries.clear();
        for (index, &item) in blocks.links.iter().enumerate() {
            let (own, loads) = (&instance.items[item], domain.loads(item));
            let (binds_below, binds_above) = (own.lower > loads.least, own.upper < loads.most);
            let (lower, upper) = (own.lower.max(loads.least), own.upper.min(loads.most));
            if lower > upper {
                return Err(Refuted);
            }
            if !binds_below && !binds_above {
                continue;
            }
            let mut base = loads.least as i64;
            for (combination, amount) in instance.by_item().entries(item) {
                if let Some(own) = self.open.get(self.places[combination] as usize) {
                    let amount = own.sign * amount;
                    base -= amount.min(0) * own.leeway;
                    self.entries.push(Entry { open: self.places[combination], link: self.links.len() as u32, amount });
                }
            }
            self.table.work += 20 + 3 * u64::from(own.shape.length);
            let (lower, upper, largest_amount) = (lower as i64 - base, upper as i64 - base, own.shape.largest_amount);
            self.links.push(Link { index, lower, upper, binds_below, binds_above, largest_amount });
        }
        Ok(())
    }

    /// No selection here costs less, without the instance's offset. A positive weight takes its link's lower limit.
    pub(super) fn bound(&mut self, weights: &[i64]) -> i64 {
        let weighted = |(link, &weight): (&Link, &i64)| weight * if weight > 0 { link.lower } else { link.upper };
        let mut total = self.base_cost + self.links.iter().zip(weights).map(weighted).sum::<i64>();
        self.excesses.clone_from(&self.costs);
        for entry in &self.entries {
            self.excesses[entry.open as usize] -= weights[entry.link as usize] * entry.amount;
        }
        self.counts.clear();
        self.counts.resize(self.open.len(), 0);
        for Sack { members, room, gain } in &mut self.sacks {
            let (sizes, excesses) = (&self.sizes[members.clone()], &self.excesses[members.clone()]);
            let room = room.saturating_sub(is_planted(Fault::KnapsackTooSmall).into());
            *gain = self.table.pack(sizes, excesses, room, &mut self.counts[members.clone()]);
            total -= *gain;
        }
        for place in (self.sizes.len()..self.open.len()).filter(|&place| self.excesses[place] < 0) {
            self.counts[place] = self.open[place].leeway;
            total += self.excesses[place] * self.counts[place];
        }
        self.loads.clear();
        self.loads.resize(self.links.len(), 0);
        for entry in &self.entries {
            self.loads[entry.link as usize] += entry.amount * self.counts[entry.open as usize];
        }
        self.table.work += (3 * self.entries.len() + 10 * self.links.len()) as u64;
        total
    }

    /// The counts that gave the last bound, with their cost, if they meet every link.
    pub(super) fn selection(&self, instance: &Instance, domain: &Domain) -> Option<(i128, Vec<i64>)> {
        self.links.iter().zip(&self.loads).all(|(link, load)| (link.lower..=link.upper).contains(load)).then(|| {
            let mut counts: Vec<i64> = domain.least().map(|(_, count)| count).collect();
            self.open
                .iter()
                .zip(&self.counts)
                .for_each(|(own, count)| counts[own.combination] = own.base + own.sign * count);
            (instance.cost(counts.iter().copied().enumerate()), counts)
        })
    }

    /// By open combination: how much the last bound rises, at least, if its count is another.
    pub(super) fn penalties(&mut self) -> Vec<i64> {
        let mut penalties: Vec<i64> = self.excesses.iter().map(|excess| excess.abs()).collect();
        for Sack { members, room, gain } in &self.sacks {
            let (sizes, excesses) = (&self.sizes[members.clone()], &self.excesses[members.clone()]);
            let own = &mut penalties[members.clone()];
            self.table.alternatives(sizes, excesses, *room, &self.counts[members.clone()], own);
            own.iter_mut().for_each(|other| *other = (gain - *other).clamp(0, IMPOSSIBLE));
        }
        penalties
    }

    /// The counts to which combinations are held if the last bound may rise by at most the gap. One may stand twice.
    pub(super) fn struck(&mut self, instance: &Instance, blocks: &Blocks, gap: i64) -> Vec<(usize, Counts)> {
        let penalties = self.penalties();
        let count = |place: usize| self.open[place].base + self.open[place].sign * self.counts[place];
        let held = (0..self.open.len()).filter(|&place| penalties[place] > gap);
        let mut struck: Vec<_> = held.map(|place| (self.open[place].combination, Counts::only(count(place)))).collect();
        // To take one of a choice is to leave out the others. They are in other knapsacks, so the penalties add up.
        for &item in self.links.iter().map(|link| &blocks.links[link.index]) {
            if blocks.choices.binary_search(&item).is_err() {
                continue;
            }
            let users = instance.by_item().indices(item).iter().map(|&own| self.places[own as usize]);
            let places = users.filter(|&place| place != NONE).map(|place| place as usize);
            let places = places.filter(|&place| self.open[place].base + self.open[place].sign.min(0) == 0);
            let taken = places.clone().filter(|&place| count(place) > 0);
            let all_out: i128 = taken.map(|place| i128::from(penalties[place])).sum();
            for place in places {
                let own = i128::from(penalties[place]);
                if all_out + if count(place) > 0 { -own } else { own } > gap.into() {
                    struck.push((self.open[place].combination, Counts::only(0)));
                }
            }
        }
        self.table.work += 10 * self.entries.len() as u64;
        struck
    }
}
