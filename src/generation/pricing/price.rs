//! Chooses the way to price a family: by its list, from both ends, or with estimates of the rest of the way.

use super::descend::descend;
use super::estimate::Estimate;
use super::meet::Meeting;
use super::multipliers::Multipliers;
use super::pass::{BOUNDLESS, Breadth, Outlook, Pass};
use super::table::Table;
use super::walker::Walker;
use super::{Offer, Paths, Priced, Pricer, Prices};
use crate::generation::form::{Direction, Ways};
use crate::generation::meter::Meter;
use crate::generation::options::Technique;

/// The work of a pass from which a second thread pays.
const LONG_PASS: u64 = 400_000;
const MOST_TABLE_ENTRIES: usize = 16_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::generation) enum Effort {
    Quick,
    Wide,
    /// It finds the least excess, or else runs out of work or memory.
    Exact,
}

impl Pricer<'_> {
    /// Offers up to about `wanted` paths with an excess under the threshold.
    pub(in crate::generation) fn price(
        &mut self,
        prices: &Prices,
        effort: Effort,
        (threshold, wanted): (i64, usize),
        meter: &mut Meter<'_>,
    ) -> Priced {
        let before = meter.work;
        let priced = match self.listed.clone() {
            Some(paths) => Some(self.scan(&paths, prices, (threshold, wanted), meter)),
            None if self.is_empty() => Some(Priced::new(Vec::new(), BOUNDLESS)),
            None if self.network.has_loops => self.price_with_loops(prices, effort, (threshold, wanted), meter),
            None => self.price_without_loops(prices, effort, (threshold, wanted), meter),
        };
        self.last_work[effort as usize] = meter.work - before;
        self.has_overflowed = priced.is_none() && !meter.is_over();
        let mut priced = priced.unwrap_or(Priced { offers: Vec::new(), least: -BOUNDLESS });
        if priced.least < 0 && self.edges().iter().all(|&edge| prices.costs[edge as usize] >= 0) {
            priced.least = 0;
        }
        self.diversify(&mut priced.offers, wanted);
        priced
    }

    fn scan(&self, paths: &Paths, prices: &Prices, (threshold, wanted): (i64, usize), meter: &mut Meter<'_>) -> Priced {
        meter.spend(paths.bytes() * if prices.parities.is_empty() { 1 } else { 3 } / 2);
        let under = paths.iter().map(|path| (prices.excess(path), path)).filter(|own| own.0 < threshold);
        let mut under: Vec<_> = under.filter(|own| !self.exclusions.holds(self.network, own.1)).collect();
        if under.len() > 4 * wanted {
            under.select_nth_unstable(4 * wanted);
            under.truncate(4 * wanted);
        }
        Priced::new(under.into_iter().map(|(excess, path)| Offer { excess, path: path.to_vec() }).collect(), threshold)
    }

    /// Where there are too many, prefers the paths that pass through places that the better ones do not.
    fn diversify(&self, offers: &mut Vec<Offer>, wanted: usize) {
        if offers.len() > wanted && self.network.has_loops {
            let mut uses = vec![0; self.network.places];
            let heads = |offer: &Offer| {
                offer.path.iter().map(|&edge| self.network.edges[edge as usize].to as usize).collect::<Vec<_>>()
            };
            let mut ranked: Vec<(u32, Offer)> = Vec::new();
            for offer in offers.drain(..) {
                let heads = heads(&offer);
                ranked.push((heads.iter().map(|&place| uses[place]).min().unwrap_or(0), offer));
                heads.into_iter().for_each(|place| uses[place] += 1);
            }
            ranked.sort_by_key(|(repeats, _)| *repeats);
            offers.extend(ranked.into_iter().map(|(_, offer)| offer));
        }
        offers.truncate(wanted);
    }

    fn price_with_loops(
        &mut self,
        prices: &Prices,
        effort: Effort,
        (threshold, wanted): (i64, usize),
        meter: &mut Meter<'_>,
    ) -> Option<Priced> {
        let (breadth, degree) = match effort {
            Effort::Quick => (Breadth::Cheapest, self.options.size(12, 2)),
            Effort::Wide => (Breadth::Best(self.options.size(4, 1)), self.options.size(24, 3)),
            Effort::Exact => (Breadth::All, usize::MAX),
        };
        let best_ways = self.best_ways(prices, degree, meter);
        let walkers = [Direction::Forward, Direction::Backward].map(|direction| {
            let walker = self.walker(prices, direction);
            Walker { ways: best_ways.as_ref().map_or(walker.ways, |ways| &ways[direction as usize]), ..walker }
        });
        // Two halves must agree on the open pairs, which the few labels of a quick pass seldom do.
        let may_meet = effort == Effort::Exact || self.network.pairs.words == 0;
        let mut priced = match self.network.main.filter(|_| may_meet && self.options.uses(Technique::BothEnds)) {
            None => arrivals(
                Pass { walker: walkers[0], outlook: Outlook::Blind, breadth, threshold, wanted: 4 * wanted },
                meter,
            )?,
            Some((least, greatest)) => {
                let is_long = self.last_work[effort as usize] > LONG_PASS;
                let (priced, [forward, backward]) =
                    Meeting { walkers, middle: self.middle, breadth, threshold, is_long }.run(meter)?;
                if self.options.note(Technique::BothEnds, effort == Effort::Exact) {
                    let lean = (backward as f64 - forward as f64) / (backward + forward) as f64;
                    self.middle =
                        (self.middle + (0.08 * lean * (greatest - least) as f64) as i64).clamp(least, greatest);
                }
                priced
            }
        };
        if best_ways.is_some() {
            priced.least = -BOUNDLESS;
        }
        Some(priced)
    }

    /// The edges that are among the cheapest so many out of their tail, or into their head. `None` if that is all.
    fn best_ways(&self, prices: &Prices, degree: usize, meter: &mut Meter<'_>) -> Option<[Ways; 2]> {
        if degree.saturating_mul(self.network.places) >= self.edges().len() {
            return None;
        }
        let (mut is_kept, mut own) = (vec![false; self.network.edges.len()], Vec::new());
        for (ways, degree) in self.live.ways.iter().zip([degree, degree / 2]) {
            for place in 0..self.network.places as u32 {
                own.clear();
                own.extend(ways.at(place).iter().map(|&edge| (prices.costs[edge as usize], edge)));
                // Any stop may be the first or the last.
                if own.len() > degree && place > crate::problem::Family::END {
                    own.select_nth_unstable(degree);
                    own.truncate(degree);
                }
                own.iter().for_each(|(_, edge)| is_kept[*edge as usize] = true);
            }
        }
        meter.spend(30 * self.edges().len());
        Some(self.network.ways(self.edges().iter().copied().filter(|&edge| is_kept[edge as usize])))
    }

    /// `enough` is a bound that need not be bettered.
    pub(super) fn estimate(
        &mut self,
        prices: &Prices,
        (rounds, enough): (usize, i64),
        meter: &mut Meter<'_>,
    ) -> Estimate {
        let mut guesses = std::mem::take(&mut self.multipliers);
        let walker = self.walker(prices, Direction::Forward);
        let cells = self.table_cells.min(self.most_cells(meter));
        let suits_table = self.network.is_packs && cells > 1 && self.options.uses(Technique::Tables);
        let table = suits_table.then(|| Table::new(&walker, cells, meter)).flatten();
        let is_priced =
            self.options.uses(Technique::Multipliers) && self.priceable.len() > usize::from(table.is_some());
        let resources = if is_priced { &self.priceable[..] } else { &[] };
        let multipliers = Multipliers::new(&walker, resources, &mut guesses, (rounds, enough), meter);
        self.options.note(Technique::Multipliers, guesses.iter().any(|guess| *guess > 0.0));
        self.options.note(Technique::Tables, table.is_some());
        self.multipliers = guesses;
        Estimate { multipliers, table }
    }

    fn price_without_loops(
        &mut self,
        prices: &Prices,
        effort: Effort,
        (threshold, wanted): (i64, usize),
        meter: &mut Meter<'_>,
    ) -> Option<Priced> {
        let (rounds, width) = match effort {
            Effort::Quick => (8, 3),
            Effort::Wide => (12, 12),
            Effort::Exact => (20, 64),
        };
        let began = meter.work;
        let estimate = self.estimate(prices, (rounds, threshold), meter);
        let (walker, estimating) = (self.walker(prices, Direction::Forward), meter.work - began);
        let mut unlike =
            if estimate.table.is_some() { descend(walker, &estimate, (threshold, wanted), meter) } else { Vec::new() };
        let least = estimate.least_of_all(&walker);
        if effort == Effort::Quick && unlike.len() >= 4 || least >= threshold {
            return Some(Priced::new(unlike, least));
        }
        let breadth = Breadth::Best(self.options.size(if self.network.is_packs { 3 * width } else { width }, 1));
        let pass = Pass { walker, outlook: Outlook::Estimated(&estimate), breadth, threshold, wanted };
        let mut priced = arrivals(pass, meter)?;
        // An offer moves the weights on, and the bound of a narrow pass is still a bound.
        if effort == Effort::Exact && priced.offers.is_empty() && priced.least < threshold {
            let may_refine =
                estimate.table.as_ref().is_some_and(Table::is_coarse) && self.table_cells < self.most_cells(meter);
            let mut part = meter.part(if may_refine { 4 * estimating } else { u64::MAX });
            let whole = arrivals(Pass { breadth: Breadth::All, ..pass }, &mut part);
            meter.absorb(&part);
            if whole.is_none() && may_refine && !meter.is_over() {
                self.table_cells *= 4;
                return self.price_without_loops(prices, effort, (threshold, wanted), meter);
            }
            priced = whole?;
        }
        unlike.append(&mut priced.offers);
        Some(Priced::new(unlike, priced.least.max(least)))
    }

    fn most_cells(&self, meter: &Meter<'_>) -> usize {
        MOST_TABLE_ENTRIES.min(meter.bytes / 16) / self.network.places
    }
}

fn arrivals(pass: Pass<'_>, meter: &mut Meter<'_>) -> Option<Priced> {
    let passed = pass.run(meter)?;
    let offers =
        passed.arrivals.iter().map(|&(excess, trail)| Offer { excess, path: passed.labels.trails.path(trail) });
    Some(Priced::new(offers.collect(), passed.unseen))
}
