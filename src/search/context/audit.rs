//! The checking mode: follows known selections through the search, and names the step that loses one.
//!
//! A wrong step seldom changes the answer, since the optimum has often been found by then, or lies elsewhere. So each
//! step is held to its own promise, its [`Keeps`]. Only tests give witnesses, and without any the audit does nothing.

use super::Goal;
use crate::problem::{Counts, Problem, Selection};
use crate::search::Technique;
use crate::search::bits::mix;
use crate::search::exact::{Certificate, Domain, Reason};
use crate::search::instance::{Fidelity, Instance, Sparse};
use crate::search::settings::Witness;
use crate::search::techniques::Keeps;

/// How many counts are drawn to test that an instance is exact.
const DRAWS: u64 = 4;

/// What the audit holds to account.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Culprit {
    Technique(Technique),
    Propagation,
    Aggregation,
    Pruning,
    Splitting,
    /// Making a copy with fewer combinations or items.
    Restricting,
    /// The search of an instance as a whole, if no step of it was caught.
    Search,
}

impl Culprit {
    fn keeps(self) -> Keeps {
        match self {
            Self::Technique(technique) => technique.keeps(),
            Self::Propagation | Self::Splitting | Self::Restricting => Keeps::EverySelection,
            Self::Aggregation | Self::Pruning | Self::Search => Keeps::EveryOptimum,
        }
    }
}

/// The witnesses that lay in some part of the search, by index.
#[derive(Default)]
pub(crate) struct Held(Vec<usize>);

#[derive(Clone, Copy)]
pub(crate) struct Audit<'c> {
    pub(super) witnesses: &'c [Witness],
    pub(super) problem: &'c Problem,
    pub(super) goal: &'c Goal,
}

impl Audit<'_> {
    pub(crate) fn is_on(self) -> bool {
        !self.witnesses.is_empty()
    }

    /// The witnesses within an instance's counts, each with its own counts there.
    fn placed(self, instance: &Instance) -> impl Iterator<Item = (usize, Vec<i64>)> {
        let (witnesses, size) = (self.witnesses.iter().enumerate(), self.problem.combination_count());
        witnesses.filter_map(move |(index, witness)| Some((index, instance.counts_of(&witness.selection, size)?)))
    }

    /// The witnesses within these counts. Combinations that are not listed are left out.
    pub(crate) fn held(self, instance: &Instance, counts: impl Iterator<Item = (usize, Counts)>) -> Held {
        if !self.is_on() {
            return Held::default();
        }
        let mut all = vec![Counts::only(0); instance.len()];
        counts.for_each(|(combination, counts)| all[combination] = counts);
        Held(self.placed(instance).filter(|(_, own)| lies_in(own, &all)).map(|(index, _)| index).collect())
    }

    pub(crate) fn held_by(self, instance: &Instance) -> Held {
        Held(self.placed(instance).map(|(index, _)| index).collect())
    }

    /// The witnesses within a domain, as selections of a problem that is made from it.
    pub(crate) fn projected(
        self,
        instance: &Instance,
        domain: &[Counts],
        project: impl Fn(&[i64]) -> Option<Selection>,
    ) -> Vec<Witness> {
        let inside = self.placed(instance).filter(|(_, own)| lies_in(own, domain));
        inside.filter_map(|(index, own)| Some(Witness { selection: project(&own)?, ..self.witnesses[index] })).collect()
    }

    fn lose(self, culprit: Culprit, keeps: Keeps, index: usize) {
        let Witness { selection, is_only_optimum } = &self.witnesses[index];
        let is_wanted =
            || !self.goal.is_closed() && self.goal.is_wanted(&self.goal.whole_cost(self.problem, selection), selection);
        let is_promised = match keeps {
            Keeps::EverySelection => true,
            Keeps::EveryOptimum => is_wanted(),
            Keeps::OneOptimum => is_wanted() && (*is_only_optimum || !self.goal.want.is_one()),
        };
        assert!(!is_promised, "audit: {culprit:?} lost {selection:?}, but keeps {keeps:?}");
    }

    /// A part is finished: whatever was wanted in it has been offered.
    pub(crate) fn finished(self, culprit: Culprit, held: &Held) {
        held.0.iter().for_each(|&index| self.lose(culprit, Keeps::EveryOptimum, index));
    }

    /// The same for a domain.
    pub(crate) fn closed(self, culprit: Culprit, instance: &Instance, domain: &Domain) {
        self.finished(culprit, &self.held(instance, domain.all()));
    }

    /// A step has put some parts in the place of one.
    pub(crate) fn kept(self, culprit: Culprit, before: &Held, after: &[Held]) {
        let lost = before.0.iter().filter(|index| !after.iter().any(|part| part.0.contains(index)));
        lost.for_each(|&index| self.lose(culprit, culprit.keeps(), index));
    }

    /// Holds the first change on the trail that shut out a witness to its reason.
    pub(crate) fn trail(self, instance: &Instance, domain: &Domain) {
        for (index, own) in
            self.placed(instance).filter(|(_, own)| domain.is_refuted() || !lies_in(own, &domain.counts))
        {
            let (mut counts, mut first) = (domain.counts.clone(), None);
            for change in domain.trail().iter().rev() {
                let combination = change.combination as usize;
                let after = std::mem::replace(&mut counts[combination], change.before);
                first = if after.allows(own[combination]) { first } else { Some(change.reason) };
            }
            let culprit = match first {
                Some(Reason::Decision) => continue,
                None | Some(Reason::Item(_)) => Culprit::Propagation,
                Some(Reason::Technique(technique)) => Culprit::Technique(technique),
            };
            self.lose(culprit, culprit.keeps(), index);
        }
    }

    /// No witness in the domain may cost less than a certificate says, whether or not it is wanted.
    pub(crate) fn certificate(self, instance: &Instance, domain: &Domain, certificate: &Certificate) {
        for (index, own) in self.placed(instance).filter(|(_, own)| lies_in(own, &domain.counts)) {
            if certificate.bound() > instance.cost(own.iter().copied().enumerate()) {
                self.lose(Culprit::Aggregation, Keeps::EverySelection, index);
            }
        }
    }

    /// Holds something that a step has derived to what the step keeps.
    pub(crate) fn condition(self, culprit: Culprit, instance: &Instance, holds: impl Fn(&[i64]) -> bool) {
        self.placed(instance)
            .filter(|(_, own)| !holds(own))
            .for_each(|(index, _)| self.lose(culprit, culprit.keeps(), index));
    }

    /// A new instance must allow each witness within its counts, at no more than its true cost.
    pub(crate) fn instance(self, culprit: Culprit, instance: &Instance) {
        for (index, own) in self.placed(instance) {
            let truth = self.goal.scaling.cutoff(&self.goal.whole_cost(self.problem, &self.witnesses[index].selection));
            let cost = instance.cost(own.iter().copied().enumerate());
            if instance.broken_item(&own).is_some() || cost > truth {
                self.lose(culprit, Keeps::EverySelection, index);
            }
            assert!(cost == truth || instance.fidelity() != Fidelity::Exact, "audit: {culprit:?} changed a cost");
        }
    }

    /// An instance that says it is exact must allow nothing else under its lasting items. This draws a few of the
    /// counts that they allow.
    pub(crate) fn exactness(self, culprit: Culprit, instance: &Instance) {
        if !self.is_on() || instance.fidelity() != Fidelity::Exact {
            return;
        }
        let (mut items, mut by_item) = (Vec::new(), Sparse::default());
        for (index, item) in instance.items.iter().enumerate().filter(|(_, item)| item.is_lasting()) {
            instance.by_item().entries(index).for_each(|(own, amount)| by_item.push(own as u32, amount));
            by_item.end_line();
            items.push(item.clone());
        }
        let lasting = instance.with_items(items, by_item);
        for counts in (0..DRAWS).filter_map(|seed| draw(&lasting, seed)) {
            let selection = lasting.lift(counts.into_iter().enumerate());
            let is_feasible = self.problem.is_feasible(&selection);
            assert!(is_feasible, "audit: {culprit:?} let in {selection:?}, but keeps the instance exact");
        }
    }
}

fn lies_in(counts: &[i64], domain: &[Counts]) -> bool {
    counts.iter().zip(domain).all(|(&count, allowed)| allowed.allows(count))
}

/// Counts that meet every item, if a greedy pass finds some. Even seeds take all that they can, and odd ones least.
fn draw(instance: &Instance, seed: u64) -> Option<Vec<i64>> {
    let (mut domain, mut order) = (Domain::new(instance), (0..instance.len()).collect::<Vec<_>>());
    order.sort_by_cached_key(|&own| mix(seed << 32 | own as u64));
    domain.propagate(instance).ok()?;
    for combination in order {
        let (Counts { least, most }, mark) = (domain.counts[combination], domain.mark());
        let tries = if seed.is_multiple_of(2) { [most, least] } else { [least, most] };
        tries.into_iter().find(|&count| {
            domain.undo(instance, mark);
            domain.narrow(instance, combination, Counts::only(count), Reason::Decision);
            domain.propagate(instance).is_ok()
        })?;
    }
    let counts: Vec<i64> = domain.least().map(|(_, count)| count).collect();
    instance.broken_item(&counts).is_none().then_some(counts)
}
