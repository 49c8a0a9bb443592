//! A path as a sequence of *calls*: at stops, at places that are none, and last at the end. From a place, a call picks
//! one edge. So the same calls can be made from another place, or in another family.

use crate::generation::form::{Form, NONE, Network, UNLIMITED, choose_stops};
use crate::problem::{Family, Source};

/// The tables have an entry for each place and call.
const MOST_LINKS: usize = 12_000_000;
const MOST_NEAR: usize = 60;
/// What the main resource counts for beside the cost. It tells apart the ways to call at a stop that pay the same.
const SHARE_OF_RESOURCE: f64 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// Its cost, and a little for the main resource.
    pub guide: f32,
    pub edge: u32,
    pub head: u32,
}

/// The calls of one family.
pub(super) struct Map<'a> {
    pub network: &'a Network,
    links: Vec<Link>,
    pub call_of_edge: Vec<u32>,
    /// The resources that each call raises by an amount of its own, wherever it is made.
    pub demands: Vec<Demands>,
    /// Whether a step holds an item that is no stop.
    pub holds_more: bool,
    /// Whether the resources and the stops' limits leave some tally unchecked.
    pub needs_walk: bool,
}

pub(super) struct Demands {
    pub resource: usize,
    pub of_call: Vec<i64>,
}

pub(super) struct Stop {
    pub item: u32,
    /// Other stops, the nearest first.
    pub near: Vec<u32>,
    /// The least cost of a path that calls nowhere else, and its share of a path's resources.
    pub alone: f32,
    pub size: f32,
    /// The stops that open and close a pair with it.
    pub opener: Option<u32>,
    pub closer: Option<u32>,
}

pub(super) struct Calls<'a> {
    /// Their numbers are the first calls. The next is the end.
    pub stops: Vec<Stop>,
    pub maps: Vec<Map<'a>>,
}

impl<'a> Map<'a> {
    fn new(form: &Form<'_>, network: &'a Network, stop_of_item: &[u32], end: u32, room: &mut usize) -> Option<Self> {
        let (mut call_of_place, mut count) = (vec![NONE; network.places], end + 1);
        call_of_place[Family::END as usize] = end;
        let mut call_of_edge = vec![NONE; network.edges.len()];
        let (mut costs, mut amounts, mut holds_more) = (0.0, 0.0, false);
        for own in steps(network) {
            let edge = &network.edges[own];
            let stops = form.entries(edge).map(|entry| stop_of_item[entry.item as usize]);
            holds_more |= stops.clone().any(|stop| stop == NONE);
            let other = &mut call_of_place[edge.to as usize];
            call_of_edge[own] = stops.min().filter(|stop| *stop != NONE).unwrap_or_else(|| {
                (*other, count) = if *other == NONE { (count, count + 1) } else { (*other, count) };
                *other
            });
            (costs, amounts) = (costs + form.cost(edge).abs() as f64, amounts + main_amount(network, own));
        }
        *room = room.checked_sub(count as usize * network.places)?;
        let usual = if costs > 0.0 { costs } else { 0.1 * form.usual_cost * network.edges.len() as f64 };
        let rate = if amounts > 0.0 { SHARE_OF_RESOURCE * usual / amounts } else { 0.0 };
        let mut links = vec![Link { guide: f32::INFINITY, edge: NONE, head: NONE }; count as usize * network.places];
        for own in steps(network) {
            let edge = &network.edges[own];
            let guide = (form.cost(edge) as f64 + rate * main_amount(network, own)) as f32;
            let link = &mut links[call_of_edge[own] as usize * network.places + edge.from as usize];
            if guide < link.guide {
                *link = Link { guide, edge: own as u32, head: edge.to };
            }
        }
        let tallies = &form.problem.families.all[network.family as usize].tallies;
        let is_stop = |source: Source| {
            let item = form.whole.origins.iter().position(|origin| source == Source::Item(origin.0));
            item.is_some_and(|item| stop_of_item[item] != NONE)
        };
        let needs_walk = network.is_loose
            || network.once_count > tallies.iter().filter(|own| own.upper == Some(1) && is_stop(own.source)).count();
        let demands =
            (0..network.width).filter_map(|resource| Demands::new(network, resource, &call_of_edge, count)).collect();
        Some(Self { network, links, call_of_edge, demands, holds_more, needs_walk })
    }

    #[inline]
    pub(super) fn link(&self, place: u32, call: u32) -> Option<Link> {
        self.links.get(call as usize * self.network.places + place as usize).copied().filter(|link| link.edge != NONE)
    }
}

impl Demands {
    fn new(network: &Network, resource: usize, call_of_edge: &[u32], calls: u32) -> Option<Self> {
        let mut of_call = vec![None; calls as usize];
        for edge in steps(network) {
            let change = network.changes(edge as u32)[resource];
            if change.floor > -UNLIMITED
                || change.amount < 0
                || *of_call[call_of_edge[edge] as usize].get_or_insert(change.amount) != change.amount
            {
                return None;
            }
        }
        let of_call: Vec<i64> = of_call.into_iter().map(|amount| amount.unwrap_or(0)).collect();
        (!network.is_floor[resource] && of_call.iter().any(|amount| *amount > 0)).then_some(Self { resource, of_call })
    }
}

/// A route may miss a lower limit for a while, and then takes edges that no member could.
fn steps(network: &Network) -> impl Iterator<Item = usize> + Clone {
    let has_floors = network.is_floor.contains(&true);
    (1..network.edges.len()).filter(move |&edge| has_floors || network.usable.contains(edge))
}

/// An edge's share of what the first two resources may reach.
fn main_amount(network: &Network, edge: usize) -> f64 {
    let share = |resource: usize| network.changes(edge as u32)[resource].amount.max(0) as f64 / network.range(resource);
    share(0) + share(1)
}

impl<'a> Calls<'a> {
    /// `None` unless the families are paths, most stops can be called at alone, and the tables fit in so many bytes.
    pub(super) fn new(form: &'a Form<'_>, bytes: usize) -> Option<Self> {
        if form.networks.iter().any(|network| network.is_packs) {
            return None;
        }
        let may_be =
            form.whole.limits.iter().map(|range| range.lower.is_some_and(|lower| lower > 0) || range.upper.is_some());
        let items = choose_stops(form, may_be.collect());
        let mut stop_of_item = vec![NONE; form.whole.limits.len()];
        items.iter().zip(0..).for_each(|(&item, stop)| stop_of_item[item as usize] = stop);
        let (end, mut room) = (items.len() as u32, MOST_LINKS.min(bytes / size_of::<Link>()));
        let starts =
            |network: &Network| steps(network).filter(|&edge| network.edges[edge].from == Family::START).count();
        if 2 * form.networks.iter().map(starts).sum::<usize>() < items.len() {
            return None;
        }
        let maps: Vec<Map<'a>> = form
            .networks
            .iter()
            .map(|network| Map::new(form, network, &stop_of_item, end, &mut room))
            .collect::<Option<_>>()?;
        let stop = |(item, stop): (u32, u32)| {
            let alone = |map: &Map<'_>| {
                map.link(Family::START, stop).and_then(|first| Some(first.guide + map.link(first.head, end)?.guide))
            };
            let size = |map: &Map<'_>| {
                map.demands
                    .iter()
                    .map(|own| own.of_call[stop as usize] as f64 / map.network.range(own.resource))
                    .sum::<f64>()
            };
            Stop {
                item,
                near: Vec::new(),
                opener: None,
                closer: None,
                alone: maps.iter().filter_map(alone).fold(f32::INFINITY, f32::min),
                size: maps.iter().map(size).sum::<f64>() as f32,
            }
        };
        let mut calls = Self { stops: items.into_iter().zip(0..).map(stop).collect(), maps };
        let count = calls.stops.len();
        if count < 2
            || count.pow(2) > MOST_LINKS.min(bytes / 4)
            || 2 * calls.stops.iter().filter(|stop| stop.alone.is_finite()).count() < count
        {
            return None;
        }
        calls.find_near();
        calls.find_pairs();
        Some(calls)
    }

    pub(super) fn end(&self) -> u32 {
        self.stops.len() as u32
    }

    fn find_pairs(&mut self) {
        for map in &self.maps {
            let mut halves = vec![[None; 2]; 64 * map.network.pairs.words];
            for (&call, edge) in map.call_of_edge.iter().zip(0..).filter(|own| (*own.0 as usize) < self.stops.len()) {
                for (word, own) in map.network.pairs.of(edge).iter().enumerate() {
                    for (half, bits) in [own.opens, own.closes].into_iter().enumerate().filter(|own| own.1 != 0) {
                        halves[64 * word + bits.trailing_zeros() as usize][half] = Some(call);
                    }
                }
            }
            for (opener, closer) in halves.into_iter().filter_map(|[opener, closer]| opener.zip(closer)) {
                (self.stops[opener as usize].closer, self.stops[closer as usize].opener) = (Some(closer), Some(opener));
            }
        }
    }

    /// Two stops are near if calling at one right after the other costs little more than its cheapest call does.
    fn find_near(&mut self) {
        let count = self.stops.len();
        let mut detours = vec![f32::INFINITY; count * count];
        for map in &self.maps {
            let places: Vec<Option<u32>> =
                (0..count as u32).map(|stop| Some(map.link(Family::START, stop)?.head)).collect();
            for second in 0..count {
                let guides = places.iter().map(|place| {
                    place.and_then(|place| map.link(place, second as u32)).map_or(f32::INFINITY, |link| link.guide)
                });
                let cheapest = guides.clone().fold(f32::MAX, f32::min);
                for (first, guide) in guides.enumerate() {
                    for pair in [first * count + second, second * count + first] {
                        detours[pair] = detours[pair].min(guide - cheapest);
                    }
                }
            }
        }
        for (own, (stop, detours)) in self.stops.iter_mut().zip(detours.chunks(count)).enumerate() {
            // Where nothing tells them apart, each stop has others of its own.
            let mut others: Vec<(f32, usize)> = (1..count).map(|step| (detours[(own + step) % count], step)).collect();
            let order =
                |left: &(f32, usize), right: &(f32, usize)| left.0.total_cmp(&right.0).then(left.1.cmp(&right.1));
            others.select_nth_unstable_by(MOST_NEAR.min(count - 2), order);
            others.truncate(MOST_NEAR);
            others.sort_unstable_by(order);
            stop.near = others.into_iter().map(|(_, step)| ((own + step) % count) as u32).collect();
        }
    }
}
