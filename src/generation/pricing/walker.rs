//! Takes a label along one edge.

use super::exclusions::Exclusions;
use super::labels::Label;
use super::memory::Memory;
use super::prices::Prices;
use crate::generation::form::{Change, Direction, NONE, Network, Ways, Window};

#[derive(Clone, Copy)]
pub(super) struct Walker<'a> {
    pub network: &'a Network,
    pub direction: Direction,
    pub ways: &'a Ways,
    pub prices: &'a Prices,
    pub memory: &'a Memory,
    /// Only a walk from the source can heed them.
    pub exclusions: Option<&'a Exclusions>,
}

#[inline]
fn load_after(load: i64, change: &Change, window: &Window) -> Option<i64> {
    change.on(load).filter(|next| *next <= window.limit).map(|next| next.max(window.floor))
}

impl Walker<'_> {
    /// The label of the empty walk, its other resources, and its beginning among the exclusions.
    pub(super) fn root(&self) -> (Label, Vec<i64>, u32) {
        let (network, place) = (self.network, self.network.root(self.direction) as usize);
        let windows = &network.views[0].windows[place * network.width..][..network.width];
        let mut loads: Vec<i64> =
            windows.iter().map(|window| if self.direction == Direction::Forward { 0 } else { -window.limit }).collect();
        let label = Label { cost: 0, loads: [loads[0], loads[1]], visits: 0, odd: 0, rest: 0, trail: NONE };
        (label, loads.split_off(2), self.exclusions.map_or(NONE, |_| Exclusions::ROOT))
    }

    /// The place where a walk is whole.
    pub(super) fn goal(&self) -> u32 {
        self.network.root(self.direction.opposite())
    }

    #[inline]
    pub(super) fn beginning(&self, beginning: u32, edge: u32) -> u32 {
        self.exclusions.map_or(NONE, |exclusions| exclusions.after(self.network, beginning, edge))
    }

    /// The head of an edge and the label there, whose other resources go to `next_rest`.
    #[inline(always)]
    pub(super) fn along(&self, label: &Label, rest: &[i64], edge: u32, next_rest: &mut [i64]) -> Option<(u32, Label)> {
        let (side, width) = (self.direction as usize, self.network.width);
        let (own, view) = (&self.network.edges[edge as usize], &self.network.views[side]);
        let head = own.head(self.direction);
        let (changes, windows) =
            (&view.changes[own.changes as usize * width..][..width], &view.windows[head as usize * width..][..width]);
        let loads = [
            load_after(label.loads[0], &changes[0], &windows[0])?,
            load_after(label.loads[1], &changes[1], &windows[1])?,
        ];
        let mut next = Label { cost: label.cost + self.prices.costs[edge as usize], loads, ..*label };
        if let Some(recall) = self.memory.recalls.get(edge as usize) {
            if label.visits & recall.ends[side] != 0 {
                return None;
            }
            next.visits = label.visits & recall.kept | recall.ends[1 - side];
        }
        for (((next, load), change), window) in next_rest.iter_mut().zip(rest).zip(&changes[2..]).zip(&windows[2..]) {
            *next = load_after(*load, change, window)?;
        }
        let (pairs, direction) = (&self.network.pairs, self.direction);
        if pairs.words > 0
            && (!pairs.allow(rest, edge, direction) || pairs.are_overdue(head, (loads[0], next_rest), direction))
        {
            return None;
        }
        if let Some(parity) = self.prices.parities.get(edge as usize) {
            let before = if self.direction == Direction::Forward { label.odd & parity.kept } else { label.odd };
            next.cost += self.prices.charge(before & parity.touched);
            next.odd = before ^ parity.touched;
            next.odd &= if self.direction == Direction::Forward { !0 } else { parity.kept };
        }
        Some((head, next))
    }
}
