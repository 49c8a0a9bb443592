//! Searches only the combinations with the least excess. An optimum is often among them.

use super::{Heuristic, Search, Seen};
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::approximate;
use crate::search::context::Context;
use crate::search::frame::Frame;
use crate::search::relaxation::{Scored, lowest};

pub(crate) struct Core<'f> {
    frame: &'f Frame,
    /// By combination. The others are held at the count that the weights prefer.
    is_in: Vec<bool>,
    search: Search,
}

impl<'f> Core<'f> {
    pub(crate) fn new(frame: &'f Frame, size: usize, search: Search) -> Self {
        let open = (0..frame.instance.len()).filter(|&combination| frame.domain.is_open(combination));
        let mut scored: Vec<_> =
            open.map(|own| Scored::new(own, approximate(frame.certificate.excesses[own].abs()))).collect();
        let mut is_in = vec![false; frame.instance.len()];
        lowest(&mut scored, size).for_each(|combination| is_in[combination as usize] = true);
        Self { frame, is_in, search }
    }

    fn counts(&self, (combination, counts): (usize, Counts)) -> (usize, Counts) {
        match self.frame.certificate.excesses[combination] {
            _ if self.is_in[combination] => (combination, counts),
            ..0 => (combination, Counts::only(counts.most)),
            _ => (combination, Counts::only(counts.least)),
        }
    }

    /// Whether it holds all that the certificate cannot strike out, so that its search is a search of the whole.
    pub(crate) fn holds_every_survivor(&self, cutoff: i128) -> bool {
        self.frame.survivors(cutoff).all(|(combination, counts)| self.is_in[combination] || !counts.is_open())
    }
}

impl Heuristic for &Core<'_> {
    const TECHNIQUE: Technique = Technique::CoreSearch;

    fn search(self, context: &mut Context<'_>) -> Seen {
        let (core, link) = self.frame.instance.restrict(self.frame.domain.all().map(|own| self.counts(own)));
        (self.search)(core, self.frame.basis(None).below(&link), context)
    }
}
