//! What the local search keeps of each item, and the sets that it draws from.

use fastrand::Rng;

use crate::search::instance::NONE;

/// An item, without its slack combinations.
#[derive(Clone)]
pub(super) struct Gauge {
    pub load: i64,
    /// Between these the load costs nothing.
    pub lower: i64,
    pub upper: i64,
    /// Beyond these, no slack can make up for it.
    pub floor: i64,
    pub ceiling: i64,
    pub price_below: f32,
    pub price_above: f32,
    /// What each unit beyond the floor or the ceiling weighs.
    pub urgency: f32,
    /// By how much that grows at a time: one over a typical amount.
    pub unit: f32,
}

impl Gauge {
    #[inline]
    pub(super) fn trouble(&self, load: i64, thrift: f32) -> f32 {
        if load < self.lower {
            thrift * self.price_below * (self.lower - load) as f32 + self.urgency * (self.floor - load).max(0) as f32
        } else if load > self.upper {
            thrift * self.price_above * (load - self.upper) as f32 + self.urgency * (load - self.ceiling).max(0) as f32
        } else {
            0.0
        }
    }
}

/// A set of indices from which one can be drawn at random.
pub(super) struct Urn {
    pub members: Vec<u32>,
    places: Vec<u32>,
}

impl Urn {
    pub(super) fn new(size: usize) -> Self {
        Self { members: Vec::new(), places: vec![NONE; size] }
    }

    #[inline]
    pub(super) fn set(&mut self, index: usize, is_member: bool) {
        let place = self.places[index];
        if is_member && place == NONE {
            self.places[index] = self.members.len() as u32;
            self.members.push(index as u32);
        } else if !is_member && place != NONE {
            self.members.swap_remove(place as usize);
            self.members.get(place as usize).into_iter().for_each(|&moved| self.places[moved as usize] = place);
            self.places[index] = NONE;
        }
    }

    pub(super) fn draw(&self, random: &mut Rng) -> Option<usize> {
        (!self.members.is_empty()).then(|| self.members[random.u32(..self.members.len() as u32) as usize] as usize)
    }
}
