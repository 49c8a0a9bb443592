//! The knapsack's dynamic program: the least cost to the end from each place, for each room left in the main resource.
//!
//! Amounts and costs are rounded down to coarser units, so the table is small and each entry is still a lower bound.

use super::pass::BOUNDLESS;
use super::walker::Walker;
use crate::generation::form::UNLIMITED;
use crate::generation::meter::Meter;
use crate::problem::Family;

/// Costs are scaled so that no way is near this, and no entry is over it.
const NO_WAY: i32 = 1 << 30;

pub(super) struct Table {
    /// For each place, where its entries start. A place that adds nothing shares those of the next.
    starts: Vec<usize>,
    entries: Vec<i32>,
    limit: i64,
    /// The powers of two that one entry stands for in room, and that 1 stands for in cost.
    cell: u32,
    shift: u32,
    cells: usize,
}

impl Table {
    /// `None` if the network has no main resource with a limit at its end.
    pub(super) fn new(walker: &Walker<'_>, most_cells: usize, meter: &mut Meter<'_>) -> Option<Self> {
        let (network, view) = (walker.network, &walker.network.views[0]);
        let limit =
            Some(view.windows[Family::END as usize * network.width].limit).filter(|own| own.abs() < UNLIMITED / 2)?;
        let range = Some(limit - network.main?.0).filter(|range| *range >= 0)?;
        let cell = (range as u64 / most_cells as u64 + 1).next_power_of_two().ilog2();
        let cells = (range >> cell) as usize + 1;
        let dearest =
            |place: &u32| walker.ways.at(*place).iter().map(|&edge| walker.prices.costs[edge as usize].abs()).max();
        let total = network.order.iter().filter_map(dearest).fold(1, |total: i64, cost| total.saturating_add(cost));
        let shift = (total.ilog2() + 1).saturating_sub(28);
        let mut table = Self { starts: vec![0; network.places], entries: vec![0; cells], limit, cell, shift, cells };
        table.entries.reserve(cells * network.places);
        let source = network.root(walker.direction);
        for &place in network.order.iter().rev().filter(|place| ![Family::END, source].contains(place)) {
            table.fill(walker, place, meter);
        }
        Some(table)
    }

    fn fill(&mut self, walker: &Walker<'_>, place: u32, meter: &mut Meter<'_>) {
        let network = walker.network;
        let options = walker.ways.at(place).iter().map(|&own| {
            let edge = &network.edges[own as usize];
            let amount = network.views[0].changes[edge.changes as usize * network.width].amount;
            (
                self.starts[edge.to as usize],
                (amount >> self.cell) as usize,
                (walker.prices.costs[own as usize] >> self.shift) as i32,
            )
        });
        let mut options: Vec<_> = options.filter(|&(_, amount, _)| amount < self.cells).collect();
        let free = options.iter().find(|&&(_, amount, cost)| amount == 0 && cost == 0).map(|option| option.0);
        // More room is never worse, so an edge that gains nothing loses to passing by.
        options.retain(|&(start, _, cost)| Some(start) != free || cost < 0);
        if let Some(start) = free.filter(|_| options.is_empty()) {
            return self.starts[place as usize] = start;
        }
        let first = self.entries.len();
        match free {
            Some(start) => self.entries.extend_from_within(start..start + self.cells),
            None => self.entries.resize(first + self.cells, NO_WAY),
        }
        let (earlier, own) = self.entries.split_at_mut(first);
        for (start, amount, cost) in options {
            own[amount..]
                .iter_mut()
                .zip(&earlier[start..])
                .for_each(|(entry, after)| *entry = (*entry).min(after.wrapping_add(cost)));
            meter.spend(30 + (self.cells - amount) * if self.cells > 4096 { 2 } else { 1 } / 2);
        }
        self.starts[place as usize] = first;
    }

    #[inline]
    pub(super) fn least(&self, place: u32, load: i64) -> i64 {
        let room = (self.limit - load) >> self.cell;
        // A load under the least one of the start stands for that one.
        match self.entries[self.starts[place as usize] + room.clamp(0, self.cells as i64 - 1) as usize] {
            entry if entry > NO_WAY / 2 => BOUNDLESS / 2,
            entry => i64::from(entry) << self.shift,
        }
    }

    pub(super) fn is_coarse(&self) -> bool {
        self.cell > 0
    }
}
