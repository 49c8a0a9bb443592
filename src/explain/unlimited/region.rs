//! The counts of a problem while their open ends are being closed, and the two arguments that need only one item each.

use std::collections::VecDeque;

use crate::problem::{CombinationId, Counts, Limits, Number, Problem, Selection};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Lower, Self::Upper];

    pub(super) fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    /// The side of a term that this side of its count gives.
    pub(super) fn times(self, amount: &Number) -> Self {
        if amount.is_negative() { self.opposite() } else { self }
    }

    /// Turns a number so that more is further towards this side.
    pub(super) fn outwards(self, number: Number) -> Number {
        if self == Self::Upper { number } else { -number }
    }

    pub(super) fn end(self, counts: Counts) -> Option<i64> {
        if self == Self::Upper { counts.upper() } else { counts.lower() }
    }

    pub(super) fn limit(self, limits: &Limits) -> Option<&Number> {
        if self == Self::Upper { limits.upper.as_ref() } else { limits.lower.as_ref() }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Term {
    pub combination: CombinationId,
    pub amount: Number,
}

/// An item's load, or the gain, with its limits.
#[derive(Clone, Debug)]
pub(super) struct Sum {
    pub terms: Vec<Term>,
    pub limits: Limits,
}

/// How far a sum can go towards one side.
#[derive(Default)]
struct Reach {
    finite: Number,
    /// The number of terms that have no end on that side.
    endless: usize,
}

#[derive(Clone)]
pub(crate) struct Region<'a> {
    problem: &'a Problem,
    /// The items that have a limit, and a combination with an open end. The others say nothing about open ends.
    pub(super) items: Vec<Sum>,
    /// That the gain is at least that of a known selection.
    pub(super) cutoff: Option<Sum>,
    /// For each combination with an open end, its places in `items`.
    places: Vec<Vec<usize>>,
    counts: Vec<Counts>,
    /// Whether it is proved to hold no selection.
    pub(super) is_empty: bool,
}

impl<'a> Region<'a> {
    /// The region with the ends that the items imply. It holds every selection.
    pub(crate) fn implied(problem: &'a Problem) -> Self {
        let mut region = Self::new(problem);
        region.imply();
        region
    }

    pub(super) fn new(problem: &'a Problem) -> Self {
        let counts: Vec<Counts> = problem.combinations().map(|combination| problem.counts(combination)).collect();
        let (mut items, mut places) = (Vec::new(), vec![Vec::new(); counts.len()]);
        for (item, users) in problem.items().zip(problem.by_item()) {
            let mut open =
                users.iter().map(|user| user.0.index()).filter(|&user| counts[user].has_open_end()).peekable();
            if open.peek().is_some() && *problem.limits(item) != Limits::default() {
                open.for_each(|user| places[user].push(items.len()));
                let terms = users.iter().map(|&(combination, amount)| Term { combination, amount: amount.clone() });
                items.push(Sum { terms: terms.collect(), limits: problem.limits(item).clone() });
            }
        }
        Self { problem, items, cutoff: None, places, counts, is_empty: problem.has_empty_counts() }
    }

    pub(crate) fn counts(&self, combination: CombinationId) -> Counts {
        self.counts[combination.index()]
    }

    pub(super) fn combination_count(&self) -> usize {
        self.counts.len()
    }

    pub(super) fn open_ends(&self) -> impl Iterator<Item = (CombinationId, Side)> {
        let ends = self.problem.combinations().flat_map(|combination| Side::BOTH.map(|side| (combination, side)));
        ends.filter(|&(combination, side)| side.end(self.counts(combination)).is_none())
    }

    pub(super) fn is_closed(&self) -> bool {
        self.is_empty || self.open_ends().next().is_none()
    }

    /// The gain of each combination that has one.
    pub(super) fn gains(&self) -> Vec<Term> {
        let term = |combination| Term { combination, amount: self.problem.gain(combination) };
        self.problem.combinations().map(term).filter(|term| !term.amount.is_zero()).collect()
    }

    /// Moves an end that the problem leaves open in to a bound, unless that is too large. Returns whether it was open.
    pub(super) fn narrow(&mut self, combination: CombinationId, side: Side, bound: &Number) -> bool {
        // Both sides are worked as the upper one.
        let (sign, counts) = (if side == Side::Upper { 1 } else { -1 }, &mut self.counts[combination.index()]);
        let bound = side.outwards(bound.clone()).floor().max((-Counts::LARGEST).into());
        let Some(bound) = bound.to_i64().filter(|bound| *bound <= Counts::LARGEST) else { return false };
        let (end, other) =
            if side == Side::Upper { (&mut counts.most, counts.least) } else { (&mut counts.least, counts.most) };
        let was_open = sign * *end == Counts::ENDLESS;
        self.is_empty |= bound < sign * other;
        *end = sign * bound.max(sign * other).min(sign * *end);
        was_open
    }

    fn reaches(&self, sum: &Sum) -> [Reach; 2] {
        Side::BOTH.map(|side| {
            let mut reach = Reach::default();
            for Term { combination, amount } in &sum.terms {
                match side.times(amount).end(self.counts(*combination)) {
                    Some(0) => {}
                    Some(end) => reach.finite += amount * Number::from(end),
                    None => reach.endless += 1,
                }
            }
            reach
        })
    }

    /// How far the other terms of a sum can go towards a side.
    fn others(&self, reaches: &[Reach; 2], term: &Term, side: Side) -> Option<Number> {
        let Reach { finite, endless } = &reaches[side as usize];
        match side.times(&term.amount).end(self.counts(term.combination)) {
            Some(end) => (*endless == 0).then(|| finite - &term.amount * Number::from(end)),
            None => (*endless == 1).then(|| finite.clone()),
        }
    }

    /// Closes the ends past which a limit is broken whatever the other counts are. This keeps every selection.
    ///
    /// A sum is looked at again only when one of its ends has just closed, so the work ends.
    pub(super) fn imply(&mut self) {
        let cutoff = self.cutoff.as_ref().map(|_| self.items.len());
        let mut waiting: VecDeque<usize> = (0..self.items.len()).chain(cutoff).collect();
        let mut is_waiting = vec![true; waiting.len()];
        while let Some(place) = waiting.pop_front().filter(|_| !self.is_empty) {
            is_waiting[place] = false;
            let Some(sum) = self.items.get(place).or(self.cutoff.as_ref()) else { continue };
            let (reaches, mut found) = (self.reaches(sum), Vec::new());
            for (term, side) in sum.terms.iter().flat_map(|term| Side::BOTH.map(|side| (term, side))) {
                let pressed = side.times(&term.amount);
                if side.end(self.problem.counts(term.combination)).is_none()
                    && let Some(limit) = pressed.limit(&sum.limits)
                    && let Some(others) = self.others(&reaches, term, pressed.opposite())
                {
                    found.push((term.combination, side, (limit - others) / &term.amount));
                }
            }
            for (combination, side, bound) in found {
                if self.narrow(combination, side, &bound) {
                    let touched = self.places[combination.index()].iter().copied().chain(cutoff);
                    waiting.extend(touched.filter(|&place| !std::mem::replace(&mut is_waiting[place], true)));
                }
            }
        }
    }

    /// Keeps the selections whose combinations together gain at least this much.
    pub(super) fn cut_off(&mut self, gain: Number) {
        self.cutoff = Some(Sum { terms: self.gains(), limits: Limits::at_least(gain) });
        self.imply();
    }

    /// For each combination with an open end on a side, a count that meets all its items alone, if going further gains
    /// nothing. A selection that goes past it can be brought back to it, and is then feasible and no worse.
    fn sufficient(&self, side: Side, heeds_gains: bool) -> Vec<Option<Number>> {
        // Each is turned outwards. Where nothing else holds it, 0 will do.
        let start = |combination| {
            let counts = self.problem.counts(combination);
            let gains = heeds_gains && side.outwards(self.problem.gain(combination)).is_positive();
            let other = side.opposite().end(self.counts(combination)).unwrap_or(0);
            (side.end(counts).is_none() && !gains).then(|| side.outwards(other.into()))
        };
        let mut needs: Vec<Option<Number>> = self.problem.combinations().map(start).collect();
        for sum in &self.items {
            let reaches = self.reaches(sum);
            for term in &sum.terms {
                let (need, served) = (&mut needs[term.combination.index()], side.times(&term.amount).opposite());
                if let (Some(known), Some(limit)) = (&need, served.limit(&sum.limits)) {
                    let enough = |others| side.outwards((limit - others) / &term.amount).ceil().max(known.clone());
                    *need = self.others(&reaches, term, served).map(enough);
                }
            }
        }
        needs.into_iter().map(|need| Some(side.outwards(need?))).collect()
    }

    /// For each combination without an upper end, a count that some optimum does not go past, if this simple test shows one.
    pub(crate) fn sufficient_counts(&self) -> Vec<Option<Number>> {
        self.sufficient(Side::Upper, true)
    }

    /// Closes ends at their sufficient counts. This keeps an optimum, or without `heeds_gains` only some selection.
    pub(super) fn dominate(&mut self, heeds_gains: bool) {
        /// Further rounds seldom close more, and the later arguments do not need them.
        const ROUNDS: usize = 3;
        for side in [Side::Upper, Side::Lower].repeat(ROUNDS) {
            if self.is_closed() {
                break;
            }
            let (needs, mut has_closed) = (self.sufficient(side, heeds_gains), false);
            for (combination, need) in self.problem.combinations().zip(needs) {
                has_closed |= need.is_some_and(|need| self.narrow(combination, side, &need));
            }
            if has_closed {
                self.imply();
            }
        }
    }

    /// The problem with these counts. An end that is still open lies `width` past 0 and the other end, which proves
    /// nothing. The ends then make room for the `held` selections.
    pub(super) fn within<'s>(&self, width: i64, held: impl IntoIterator<Item = &'s Selection> + Clone) -> Problem {
        let mut closed = self.problem.clone();
        for combination in self.problem.combinations().filter(|&own| self.problem.counts(own).has_open_end()) {
            let counts = self.counts(combination);
            let mut least = counts.lower().unwrap_or((counts.most.min(0) - width).max(-Counts::LARGEST));
            let mut most = counts.upper().unwrap_or((counts.least.max(0) + width).min(Counts::LARGEST));
            for count in held.clone().into_iter().map(|selection| selection.count(combination)) {
                (least, most) = (least.min(count), most.max(count));
            }
            closed.set_counts(combination, Counts { least, most });
        }
        closed
    }
}
