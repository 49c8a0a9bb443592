//! Narrows a family to the members whose excess is under a threshold: strikes out edges, and lists what is left.

use std::sync::Arc;

use super::labels::Labels;
use super::list::Lister;
use super::pass::{BOUNDLESS, Breadth, Outlook, Pass};
use super::walker::Walker;
use super::{Likeness, Listing, Paths, Pricer, Prices};
use crate::generation::form::Direction;
use crate::generation::meter::Meter;
use crate::generation::options::Technique;

/// What a listing is for.
#[derive(Clone, Copy)]
pub(in crate::generation) struct Wanted<'a> {
    pub threshold: i64,
    /// If there are more, the best so many are listed.
    pub most: usize,
    /// Where those come near the threshold, all are listed after all, unless they are more than this.
    pub most_if_all: usize,
    pub likeness: Option<&'a Likeness>,
}

impl Pricer<'_> {
    /// Strikes out the edges that no path under the threshold takes. Returns the labels from the end, which are then
    /// complete for those paths. Exclusions play no part.
    pub(super) fn strike_out(&mut self, prices: &Prices, threshold: i64, meter: &mut Meter<'_>) -> Option<Labels> {
        let network = self.network;
        if !self.options.uses(Technique::StrikingOut) || network.has_loops && network.main.is_none() {
            return None;
        }
        let estimate = (!network.has_loops).then(|| self.estimate(prices, (30, BOUNDLESS), meter));
        let mut pass = |direction, outlook: Outlook<'_>| {
            let walker = Walker { exclusions: None, ..self.walker(prices, direction) };
            Pass { walker, outlook, breadth: Breadth::All, threshold, wanted: 0 }.run(meter)
        };
        let forward = match &estimate {
            Some(estimate) => pass(Direction::Forward, Outlook::Estimated(estimate))?,
            None => {
                let half = pass(Direction::Backward, Outlook::Half(-self.middle - 1))?;
                pass(Direction::Forward, Outlook::Opposite { labels: &half.labels, beyond: self.middle })?
            }
        };
        let outlook = Outlook::Opposite { labels: &forward.labels, beyond: -BOUNDLESS };
        let backward = pass(Direction::Backward, outlook);
        let is_taken = |edge: u32| {
            forward.is_taken[edge as usize] && backward.as_ref().is_none_or(|own| own.is_taken[edge as usize])
        };
        self.options.note(Technique::StrikingOut, self.keep_edges(is_taken));
        Some(backward?.labels)
    }

    /// Strikes out edges, and lists the best members. `None` if it ran out of work or memory.
    pub(in crate::generation) fn narrow(
        &mut self,
        prices: &Prices,
        wanted: Wanted<'_>,
        meter: &mut Meter<'_>,
    ) -> Option<Listing> {
        if let Some(paths) = self.listed.clone() {
            return Some(self.narrow_listed(&paths, prices, wanted, meter));
        }
        let mut striking = meter.part(meter.left() / 3 * 2);
        let labels = self.strike_out(prices, wanted.threshold, &mut striking);
        meter.absorb(&striking);
        if wanted.most == 0 {
            return None;
        }
        let estimate =
            (labels.is_none() && !self.network.has_loops).then(|| self.estimate(prices, (30, BOUNDLESS), meter));
        let outlook = match (&labels, &estimate) {
            (Some(labels), _) => Outlook::Opposite { labels, beyond: -BOUNDLESS },
            (_, Some(estimate)) => Outlook::Estimated(estimate),
            _ => Outlook::Blind,
        };
        let lister = || Lister::new(self.walker(prices, Direction::Forward), outlook, wanted.likeness);
        let best = lister().run(wanted.threshold, (wanted.most, false), meter)?;
        self.options.note(Technique::Merging, best.has_merged);
        let is_near = best.whole_below < wanted.threshold
            && (best.expected(wanted.threshold) < wanted.most_if_all as f64 || wanted.most < 100);
        let is_hopeful = wanted.most_if_all > wanted.most && (is_near || best.whole_below == -BOUNDLESS);
        let all = is_hopeful.then(|| lister().run(wanted.threshold, (wanted.most_if_all, true), meter)).flatten();
        Some(all.filter(|all| all.whole_below >= wanted.threshold).unwrap_or(best))
    }

    /// Every path that is left, unless they are more than `most`.
    pub(in crate::generation) fn list_all(&self, most: usize, meter: &mut Meter<'_>) -> Option<Paths> {
        let prices = Prices { costs: vec![0; self.network.edges.len()], ..Prices::default() };
        let lister = || Lister::new(self.walker(&prices, Direction::Forward), Outlook::Blind, None);
        let listed = || lister().run(BOUNDLESS, (most, true), meter).filter(|own| own.whole_below == BOUNDLESS);
        self.listed.as_deref().cloned().or_else(|| Some({ listed }()?.paths))
    }

    fn narrow_listed(&mut self, paths: &Paths, prices: &Prices, wanted: Wanted<'_>, meter: &mut Meter<'_>) -> Listing {
        meter.spend(6 * paths.bytes());
        let under = paths.iter().map(|path| (prices.excess(path), path)).filter(|own| own.0 < wanted.threshold);
        let mut under: Vec<_> = under.filter(|own| !self.exclusions.holds(self.network, own.1)).collect();
        under.sort_by_key(|own| own.0);
        let mut paths = Paths::default();
        under.into_iter().for_each(|(_, path)| paths.push(path));
        self.listed = Some(Arc::new(paths.clone()));
        Listing { paths, whole_below: wanted.threshold, ..Listing::default() }
    }
}
