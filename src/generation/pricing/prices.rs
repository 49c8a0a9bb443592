//! What each edge of a network costs under some weights, in whole numbers that are rounded down.

use crate::problem::Number;

/// A bit for each cut that charges for every second touch.
pub(in crate::generation) type Odd = u128;

#[derive(Clone, Copy, Default)]
pub(in crate::generation) struct Parity {
    pub touched: Odd,
    /// The other cuts forget an odd touch on the way into this edge.
    pub kept: Odd,
}

#[derive(Default)]
pub(in crate::generation) struct Prices {
    /// For each edge. The sum along a member, with the charges, is its *excess*: its negated margin.
    pub costs: Vec<i64>,
    /// For each edge, or empty without such cuts.
    pub parities: Vec<Parity>,
    /// For each bit. None is negative.
    pub charges: Vec<i64>,
    /// How large a usual cost is in these units.
    pub usual: f64,
}

impl Prices {
    /// From each edge's exact margin, with what a price of 1 stands for. Nothing is rounded if they have a large measure.
    pub(in crate::generation) fn from_margins(margins: &[Number]) -> (Number, Self) {
        let largest = margins.iter().map(Number::abs).max().filter(Number::is_positive).unwrap_or(Number::ONE);
        let finest = &largest / Number::from(1i64 << 42);
        let measure = margins
            .iter()
            .try_fold(largest.clone(), |measure, own| Some(measure.common_measure(own)).filter(|own| *own >= finest));
        // Multipliers on the tallies are whole numbers too, so they need fine units.
        let unit = measure.map_or_else(|| finest.clone(), |measure| &measure / (&measure / &finest).floor());
        let costs =
            margins.iter().map(|own| (-own / &unit).floor().to_i64().expect("the unit was chosen to fit")).collect();
        (unit, Self { costs, usual: (1i64 << 39) as f64, ..Self::default() })
    }

    #[inline]
    pub(super) fn charge(&self, mut cuts: Odd) -> i64 {
        let mut total = 0;
        while cuts != 0 {
            total += self.charges[cuts.trailing_zeros() as usize];
            cuts &= cuts - 1;
        }
        total
    }

    /// Whether the charge is at most `room`.
    #[inline]
    pub(super) fn is_within(&self, mut cuts: Odd, mut room: i64) -> bool {
        while cuts != 0 && room >= 0 {
            room -= self.charges[cuts.trailing_zeros() as usize];
            cuts &= cuts - 1;
        }
        room >= 0
    }

    pub(in crate::generation) fn excess(&self, path: &[u32]) -> i64 {
        let plain: i64 = path.iter().map(|&edge| self.costs[edge as usize]).sum();
        let (mut odd, mut charged) = (0, 0);
        for parity in path.iter().map_while(|&edge| self.parities.get(edge as usize)) {
            odd &= parity.kept;
            charged += self.charge(odd & parity.touched);
            odd ^= parity.touched;
        }
        plain + charged
    }
}
