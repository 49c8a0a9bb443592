//! Pricing from both ends. Each half goes as far as the middle of the main resource, and the two are joined.

use super::labels::{Label, Labels, Trail};
use super::pass::{BOUNDLESS, Breadth, Outlook, Pass};
use super::walker::Walker;
use super::{Offer, Priced};
use crate::generation::form::NONE;
use crate::generation::meter::Meter;
use crate::problem::Family;

/// How many of the paths that cross the middle at one place are kept.
const MOST_AT_A_PLACE: usize = 4;

pub(super) struct Meeting<'a> {
    pub walkers: [Walker<'a>; 2],
    pub middle: i64,
    pub breadth: Breadth,
    pub threshold: i64,
    pub is_long: bool,
}

struct Joint {
    cost: i64,
    first: Trail,
    second: u32,
}

impl Meeting<'_> {
    /// Also gives the work of each half.
    pub(super) fn run(&self, meter: &mut Meter<'_>) -> Option<(Priced, [u64; 2])> {
        let half = |side: usize, meter: &mut Meter<'_>| {
            let outlook = Outlook::Half(if side == 0 { self.middle } else { -self.middle - 1 });
            let pass =
                Pass { walker: self.walkers[side], outlook, breadth: self.breadth, threshold: BOUNDLESS, wanted: 0 };
            Some((pass.run(meter)?, meter.work))
        };
        let halves: Vec<_> = meter.each(vec![0, 1], self.is_long, half).into_iter().collect::<Option<_>>()?;
        let [(forward, first_work), (backward, second_work)] = &halves[..] else { return None };
        let (network, labels) = (self.walkers[0].network, [&forward.labels, &backward.labels]);
        let shares: Vec<Vec<u32>> = (0..8).map(|first| (first..network.places as u32).step_by(8).collect()).collect();
        let join = |places: Vec<u32>, meter: &mut Meter<'_>| {
            places.into_iter().map(|place| self.join(labels, place, meter)).collect::<Option<Vec<_>>>()
        };
        let joined: Vec<_> = meter.each(shares, self.is_long, join).into_iter().collect::<Option<_>>()?;
        let offer = |joint: Joint| {
            let mut path = forward.labels.trails.path(joint.first);
            path.extend(backward.labels.trails.back(joint.second).map(|trail| trail.edge));
            Offer { excess: joint.cost, path }
        };
        let offers = joined.into_iter().flatten().flatten().map(offer).collect();
        let priced = Priced::new(offers, forward.unseen.min(backward.unseen).min(self.threshold));
        Some((priced, [*first_work, *second_work]))
    }

    /// The best paths whose first half ends at a place.
    fn join(&self, [forward, backward]: [&Labels; 2], place: u32, meter: &mut Meter<'_>) -> Option<Vec<Joint>> {
        let walker = &self.walkers[0];
        let (mut best, mut below) = (Vec::<Joint>::new(), self.threshold);
        let mut next_rest = vec![0; walker.network.width - 2];
        let beginnings = forward.beginnings.iter().filter(|own| own.0 == place).map(|own| (own.1, &own.2));
        for (beginning, label) in forward.at(place).map(|label: &Label| (NONE, label)).chain(beginnings) {
            let (rest, mut work) = (&forward.rests[label.rest as usize..][..next_rest.len()], 0);
            for &edge in walker.ways.at(place) {
                let head = walker.network.edges[edge as usize].to;
                // Loads only rise, and charges only add.
                let cheapest = backward.cheapest(head, -label.loads[0].max(self.middle + 1));
                work += 5;
                if head != Family::END
                    && edge != 0
                    && cheapest >= below - label.cost - walker.prices.costs[edge as usize]
                {
                    continue;
                }
                work += 12;
                let Some((_, next)) = walker.along(label, rest, edge, &mut next_rest) else { continue };
                if next.loads[0] <= self.middle && head != Family::END || walker.beginning(beginning, edge) != NONE {
                    continue;
                }
                if let Some((cost, second)) =
                    backward.best_with((head, &next, &next_rest), below, walker.prices, &mut work)
                {
                    let joint = Joint { cost, first: Trail { before: label.trail, edge }, second };
                    best.insert(best.partition_point(|other| other.cost <= cost), joint);
                    best.truncate(MOST_AT_A_PLACE);
                    below = best.get(MOST_AT_A_PLACE - 1).map_or(below, |last| last.cost);
                }
            }
            meter.spend(work);
            if meter.is_over() {
                return None;
            }
        }
        Some(best)
    }
}
