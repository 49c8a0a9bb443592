//! Weights for a problem whose families are not listed.
//!
//! The solver finds the best crosses among the members. The aggregation is then worked out on a listed form with those,
//! since every other member has no positive margin, or is said to be left over.

use crate::aggregate::{Lead, Weights};
use crate::explain::{Case, Using, unlimited};
use crate::generation::{self, Weighed};
use crate::problem::{CombinationId, Entry, Listed, Number, Problem, Selection};

/// The most members that a check gives as crosses.
const MOST_CROSSES: usize = 200;

/// Some weights, with a listed form that holds their crosses.
pub(in crate::explain) struct Weighing {
    pub listed: Listed,
    /// With finite counts, as [`unlimited::frame`] gives them.
    pub problem: Problem,
    pub candidate: Selection,
    pub weights: Weights,
    /// The greatest margin that a member outside the listed form may have, if that is positive.
    pub rest: Option<Number>,
}

impl Case<'_> {
    /// One of the `held` selections is an optimum. `None` if the work was stopped.
    pub(in crate::explain) fn weigh(
        &self,
        candidate: &Selection,
        held: &[&Selection],
        using: Using,
    ) -> Option<Weighing> {
        let (described, taken) = (&self.problem, || held.iter().flat_map(|own| own.members()).map(|own| own.0.clone()));
        let own = if let Using::Own(given) = using {
            let listed = Listed::new(described, taken(), |_| false);
            Some(Weights::of_the_user(&listed.problem(described), given, &listed.selection(candidate)?))
        } else {
            None
        };
        let prices: Option<Vec<_>> = own.as_ref().map(|own| described.items().map(|item| own.price(item)).collect());
        let (most, inquiry) = (MOST_CROSSES + candidate.members().len(), &self.inquiry);
        let Weighed { prices, crosses, rest } = generation::weigh(
            described,
            candidate,
            prices.as_deref(),
            most,
            &inquiry.settings,
            &inquiry.options,
            &self.control.unheard(),
        )?;
        let listed = Listed::new(described, taken().chain(crosses), |_| false);
        let mut problem = listed.problem(described);
        let weights = match own {
            Some(own) => Weights::new(&problem, own.weights, own.threshold),
            None => Weights::from_prices(&problem, &prices),
        };
        let held: Vec<Selection> = held.iter().map(|own| listed.selection(own)).collect::<Option<_>>()?;
        frame(&mut problem, described, &held, &weights);
        Some(Weighing { candidate: listed.selection(candidate)?, listed, problem, weights, rest })
    }
}

/// Gives a listed form finite counts, and a limit on each side of an item that has a weight. The members that it lacks
/// might make room for the others, or fill an item, so loose pieces stand in for them.
fn frame(listed: &mut Problem, described: &Problem, held: &[Selection], weights: &Weights) {
    let mut relaxed = listed.clone();
    for piece in described.families.all.iter().flat_map(|family| family.pieces()) {
        let mut bag = described.entries(piece).map(|(item, amount)| (item, amount.clone())).collect();
        relaxed.add_combination(&mut bag, Number::ZERO, described.counts(piece));
    }
    let relaxed = unlimited::frame(&relaxed, &Vec::from_iter(held));
    listed.combinations().for_each(|own| listed.set_counts(own, relaxed.counts(own)));
    for (item, [least, most]) in listed.items().zip(relaxed.reaches()) {
        let (price, mut limits) = (weights.price(item), listed.limits(item).clone());
        limits.upper = limits.upper.or(price.is_positive().then_some(most));
        limits.lower = limits.lower.or(price.is_negative().then_some(least));
        listed.set_limits(item, limits);
    }
}

impl Listed {
    /// The count that a described selection has of a listed combination.
    pub(in crate::explain) fn count_in(&self, described: &Selection, listed: CombinationId) -> i64 {
        match &self.entries()[listed.index()] {
            Entry::Member(member) => described.count_of(member),
            Entry::Kept(own) | Entry::Family(own) => described.count(*own),
        }
    }

    /// A lead in this form as one in the described problem, which names its member for that.
    pub(in crate::explain) fn described_lead(&self, described: &Problem, lead: Lead) -> (Problem, Lead) {
        let named = described.naming(lead.combination().and_then(|own| self.member(own)));
        let lead = lead.renumbered(|own| match &self.entries()[own.index()] {
            Entry::Member(member) => named.families.combination_of(member).expect("it has just been named"),
            Entry::Kept(own) | Entry::Family(own) => *own,
        });
        (named, lead)
    }
}
