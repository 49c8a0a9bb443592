//! The loads of one resource that matter at each place.

use std::collections::VecDeque;

use super::resources::{Change, RESET, UNLIMITED};
use super::{Direction, Network, Ways};
use crate::problem::Family;

/// Marks a place that no walk reaches.
pub(super) const UNREACHED: i64 = UNLIMITED + 1;

pub(super) struct Windows {
    /// For each direction and place, a load that no walk arrives under.
    pub least: [Vec<i64>; 2],
    /// For each place, a load up to which all are alike: the same ways to the end are open to them.
    pub alike: Vec<i64>,
}

/// For each place, the least that a number comes to on the way from the root, where it is `first`.
pub(super) fn settle(
    network: &Network,
    (ways, direction): (&Ways, Direction),
    first: i64,
    along: impl Fn(usize, i64) -> Option<i64>,
) -> Vec<i64> {
    let mut least = vec![UNREACHED; network.places];
    least[network.root(direction) as usize] = first;
    settle_from(network, (ways, direction), least, along)
}

/// Lowers the number at each place by way of the edges, until none falls further.
pub(super) fn settle_from(
    network: &Network,
    (ways, direction): (&Ways, Direction),
    mut least: Vec<i64>,
    along: impl Fn(usize, i64) -> Option<i64>,
) -> Vec<i64> {
    let mut is_queued = vec![true; network.places];
    // In this order, a network without loops takes one round.
    let mut queue: VecDeque<u32> = network.order.iter().copied().collect();
    if direction == Direction::Backward {
        queue.make_contiguous().reverse();
    }
    while let Some(place) = queue.pop_front() {
        is_queued[place as usize] = false;
        let load = least[place as usize];
        for &edge in ways.at(place).iter().filter(|_| load != UNREACHED) {
            let head = network.edges[edge as usize].head(direction) as usize;
            if let Some(next) = along(edge as usize, load).filter(|next| *next < least[head]) {
                least[head] = next;
                if !std::mem::replace(&mut is_queued[head], true) {
                    queue.push_back(head as u32);
                }
            }
        }
    }
    least
}

impl Windows {
    /// Those that say only that no load at the end is over `last`.
    pub(super) fn unknown(network: &Network, last: i64) -> Self {
        let [forward, mut backward, alike] = [(); 3].map(|()| vec![-UNLIMITED; network.places]);
        backward[Family::END as usize] = -last;
        Self { least: [forward, backward], alike }
    }

    /// `last` is the greatest load at the end.
    pub(super) fn new(network: &Network, ways: &[Ways; 2], last: i64, change: impl Fn(usize) -> Change) -> Self {
        let on_loops =
            || (0..network.edges.len()).filter(|&edge| network.is_on_loop(edge)).map(|edge| change(edge).amount);
        let unknown = Self::unknown(network, last);
        // Round a loop that lowers the number, it would fall almost for ever.
        let least = if on_loops().any(|amount| amount < 0 && amount != RESET) {
            unknown.least
        } else {
            [
                settle(network, (&ways[0], Direction::Forward), 0, |edge, load| change(edge).on(load)),
                settle(network, (&ways[1], Direction::Backward), -last, |edge, load| change(edge).reversed().on(load)),
            ]
        };
        let alike = if on_loops().any(|amount| amount > 0) {
            unknown.alike
        } else {
            let before = |edge, after: i64| {
                let Change { limit, amount, floor } = change(edge);
                Some((after.max(floor) - amount).min(limit).max(-UNLIMITED))
            };
            let alike = settle(network, (&ways[1], Direction::Backward), last, before);
            alike.into_iter().map(|load| load.min(UNLIMITED)).collect()
        };
        Self { least, alike }
    }

    /// Whether some walk could take an edge with this change.
    pub(super) fn allow(&self, from: u32, to: u32, change: Change) -> bool {
        change.on(self.least[0][from as usize]).is_some_and(|load| load + self.least[1][to as usize] <= 0)
    }
}
