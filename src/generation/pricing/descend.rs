//! Many unlike packs from one table. The best packs differ in a part or two, and the relaxation gains little from more
//! than one of them. So each part in turn starts a pack, which is filled greedily with parts that are not used up.

use super::Offer;
use super::estimate::Estimate;
use super::labels::Label;
use super::walker::Walker;
use crate::generation::form::NONE;
use crate::generation::meter::Meter;
use crate::problem::Family;

/// How many of one round's packs a part may be in.
const MOST_USES: u8 = 2;

#[derive(Clone)]
struct Position {
    score: i64,
    edge: u32,
    place: u32,
    label: Label,
    rest: Vec<i64>,
    beginning: u32,
}

struct Descent<'a> {
    walker: Walker<'a>,
    estimate: &'a Estimate,
    threshold: i64,
    work: usize,
}

impl Descent<'_> {
    fn along(&mut self, from: &Position, edge: u32) -> Option<Position> {
        self.work += 40;
        let mut rest = from.rest.clone();
        let (place, label) = self.walker.along(&from.label, &from.rest, edge, &mut rest)?;
        let score = self.estimate.least(place, &label, &rest);
        let beginning = self.walker.beginning(from.beginning, edge);
        (score < self.threshold).then_some(Position { score, edge, place, label, rest, beginning })
    }

    fn fill(&mut self, mut at: Position, mut path: Vec<u32>, uses: &[u8]) -> Option<Offer> {
        let (edges, ways) = (&self.walker.network.edges, self.walker.ways);
        let is_free =
            |edge: &&u32| edges[**edge as usize].copies == 0 || uses[edges[**edge as usize].step as usize] < MOST_USES;
        path.push(at.edge);
        while at.place != Family::END {
            let mut best: Option<Position> = None;
            for &edge in ways.at(at.place).iter().filter(is_free) {
                best = self
                    .along(&at, edge)
                    .filter(|own| best.as_ref().is_none_or(|best| own.score < best.score))
                    .or(best);
                // Scores never fall along the way, so this one cannot be bettered.
                if best.as_ref().is_some_and(|best| best.score <= at.score) {
                    break;
                }
            }
            at = best?;
            path.push(at.edge);
        }
        (at.beginning == NONE && at.label.cost < self.threshold).then_some(Offer { excess: at.label.cost, path })
    }
}

pub(super) fn descend(
    walker: Walker<'_>,
    estimate: &Estimate,
    (threshold, wanted): (i64, usize),
    meter: &mut Meter<'_>,
) -> Vec<Offer> {
    let (network, (label, rest, beginning)) = (walker.network, walker.root());
    let mut descent = Descent { walker, estimate, threshold, work: 0 };
    let mut at = Some(Position { score: 0, edge: NONE, place: network.root(walker.direction), label, rest, beginning });
    let (mut passed, mut starts) = (Vec::new(), Vec::new());
    while let Some(from) = at.take() {
        for next in walker.ways.at(from.place).iter().filter_map(|&edge| descent.along(&from, edge)) {
            if next.edge == 0 || network.edges[next.edge as usize].copies == 0 {
                at = Some(next)
            } else {
                starts.push((passed.len(), next))
            }
        }
        passed.extend(at.as_ref().map(|own| own.edge));
    }
    starts.sort_by_key(|(_, start)| start.score);
    let (mut uses, mut offers) =
        (vec![0; network.edges.last().map_or(0, |last| last.step.wrapping_add(1) as usize)], Vec::new());
    for (tried, (length, start)) in starts.into_iter().take(2 * wanted).enumerate() {
        if tried > 20 + 6 * offers.len() {
            break;
        }
        let is_free = uses[network.edges[start.edge as usize].step as usize] < MOST_USES;
        if let Some(offer) = is_free.then(|| descent.fill(start, passed[..length].to_vec(), &uses)).flatten() {
            let taken =
                offer.path[1..].iter().map(|&edge| &network.edges[edge as usize]).filter(|edge| edge.copies > 0);
            taken.for_each(|edge| uses[edge.step as usize] = uses[edge.step as usize].saturating_add(1));
            offers.push(offer);
        }
    }
    meter.spend(descent.work);
    offers
}
