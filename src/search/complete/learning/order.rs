//! The undecided bits, most active first. A bit grows more active with each conflict that it takes part in.

use crate::search::instance::NONE;

/// Each conflict counts this much more than the one before.
const GROWTH: f32 = 1.0 / 0.95;

pub(super) struct Order {
    activities: Vec<f32>,
    heap: Vec<u32>,
    places: Vec<u32>,
    bump: f32,
}

impl Order {
    pub(super) fn new(bits: usize) -> Self {
        let all: Vec<u32> = (0..bits as u32).collect();
        // At first, the bits go in the order of declaration.
        let activities = (0..bits).map(|bit| 1e-3 / (1 + bit) as f32).collect();
        Self { activities, heap: all.clone(), places: all, bump: 1.0 }
    }

    fn put(&mut self, bit: u32, place: usize) {
        (self.heap[place], self.places[bit as usize]) = (bit, place as u32);
    }

    fn rise(&mut self, mut place: usize) {
        let bit = self.heap[place];
        while place > 0 && self.activities[self.heap[(place - 1) / 2] as usize] < self.activities[bit as usize] {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(bit, place);
    }

    #[inline]
    pub(super) fn insert(&mut self, bit: usize) {
        if self.places[bit] == NONE {
            self.heap.push(bit as u32);
            self.rise(self.heap.len() - 1);
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        let (first, last) = (*self.heap.first()?, self.heap.pop()?);
        let activity =
            |order: &Self, place: usize| order.heap.get(place).map_or(-1.0, |&bit| order.activities[bit as usize]);
        if !self.heap.is_empty() {
            let mut place = 0;
            loop {
                let child = 2 * place + 1 + usize::from(activity(self, 2 * place + 2) > activity(self, 2 * place + 1));
                if activity(self, child) <= self.activities[last as usize] {
                    break;
                }
                self.put(self.heap[child], place);
                place = child;
            }
            self.put(last, place);
        }
        self.places[first as usize] = NONE;
        Some(first as usize)
    }

    #[inline]
    pub(super) fn bump(&mut self, bit: usize) {
        self.activities[bit] += self.bump;
        if self.places[bit] != NONE {
            self.rise(self.places[bit] as usize);
        }
    }

    pub(super) fn end_conflict(&mut self) {
        self.bump *= GROWTH;
        if self.bump > 1e20 {
            self.activities.iter_mut().for_each(|activity| *activity *= 1e-20);
            self.bump *= 1e-20;
        }
    }
}
