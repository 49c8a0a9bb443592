//! Turns a finding about a described problem into the listed form of the members that it mentions.

use std::sync::Arc;

use crate::aggregate::Weights;
use crate::explain::check::breaches;
use crate::explain::{Conflict, Demand, Finding, Loosening, Reply};
use crate::problem::{CombinationId, Entry, Listed};

impl Reply {
    fn conflicts_mut(&mut self) -> Vec<&mut Conflict> {
        match self {
            Self::Solved(solved) => solved.conflict.iter_mut().collect(),
            Self::Checked(checked) => checked.conflict.iter_mut().collect(),
            Self::Asked(asked) => asked.optimum.conflict.iter_mut().chain(&mut asked.other.conflict).collect(),
            Self::Unbounded(_) => Vec::new(),
        }
    }
}

impl Finding {
    /// `weighed` is the form that the leads of a check are in.
    pub(super) fn into_listed(mut self, weighed: Option<&Listed>) -> Self {
        let taken = self.reply.selections_mut().into_iter().flat_map(|own| own.members()).map(|own| own.0.clone());
        let crosses = weighed.into_iter().flat_map(Listed::members).cloned();
        let is_forbidden = |base| self.demands.contains_key(&(Demand::Forbid, base));
        let listed = Listed::new(&self.whole, taken.chain(crosses), is_forbidden);
        let image = |own: CombinationId| listed.image(own).expect("no demand or question is about a piece");

        self.whole = listed.problem(&self.whole);
        self.problem = if self.goal.is_some() { listed.problem(&self.problem) } else { self.whole.clone() };
        self.aims = self.aims.rewritten(|sum| listed.sum(sum));
        self.demands = self.demands.into_iter().map(|((demand, own), span)| ((demand, image(own)), span)).collect();
        for selection in self.reply.selections_mut() {
            *selection = listed.selection(selection).expect("its members have just been listed");
        }
        for conflict in self.reply.conflicts_mut() {
            conflict.demands.iter_mut().for_each(|(_, own)| *own = image(*own));
            for loosening in conflict.ways_out.iter_mut().flat_map(|way| &mut way.loosenings) {
                if let Loosening::Release(_, own) = loosening {
                    *own = image(*own);
                }
            }
        }
        match &mut self.reply {
            Reply::Asked(asked) => asked.combination = image(asked.combination),
            Reply::Checked(checked) => {
                if let Some((_, candidate)) = checked.candidate.as_ref().filter(|_| !checked.breaches.is_empty()) {
                    checked.breaches = breaches(&self.whole, &self.whole.complete(candidate));
                }
                if let Some((analysis, weighed)) = checked.analysis.as_mut().zip(weighed) {
                    let Weights { weights, threshold, .. } = analysis.weights.clone();
                    analysis.weights = Weights::new(&self.problem, weights, threshold);
                    let moved = |own: CombinationId| match &weighed.entries()[own.index()] {
                        Entry::Member(member) => listed.place_of(member).expect("each cross has just been listed"),
                        Entry::Kept(own) | Entry::Family(own) => image(*own),
                    };
                    analysis.leads.iter_mut().for_each(|followed| followed.lead = followed.lead.renumbered(moved));
                }
            }
            Reply::Solved(_) | Reply::Unbounded(_) => {}
        }
        Self { listed: Some(Arc::new(listed)), ..self }
    }
}
