//! Tallies as *resources*: numbers of which less is always at least as good.
//!
//! A tally's upper limits and windows are one resource. Its lower limit is another, the tally negated. Each edge
//! changes each resource in the same simple way, and so does a walk from the end, where the resource is the negated
//! greatest load that the rest of the way allows. Two walks that meet fit together if their sum is at most 0.

use super::pairs::{PAIRS_IN_A_WORD, Toggles, find_pairs};
use crate::problem::{Effect, Family, Source};

/// Stands for a missing limit, and negated for a missing floor.
pub(in crate::generation) const UNLIMITED: i64 = 1 << 60;
/// An amount that takes any load under any floor.
pub(super) const RESET: i64 = -2 * UNLIMITED;

/// A load over `limit` may not pass. Any other gets `amount` added, and rises to `floor`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::generation) struct Change {
    pub limit: i64,
    pub amount: i64,
    pub floor: i64,
}

impl Change {
    pub(super) const NOTHING: Self = Self { limit: UNLIMITED, amount: 0, floor: -UNLIMITED };
    const BARRED: Self = Self { limit: -UNLIMITED - 1, amount: 0, floor: UNLIMITED + 1 };

    #[inline]
    pub(in crate::generation) fn on(&self, load: i64) -> Option<i64> {
        (load <= self.limit).then(|| (load + self.amount).max(self.floor))
    }

    pub(super) fn reversed(self) -> Self {
        Self { limit: -self.floor, amount: self.amount, floor: -self.limit }
    }

    /// One that adds and rises, and then may not be over `ceiling`.
    fn under(ceiling: i64, amount: i64, floor: i64) -> Self {
        let limit = if ceiling == UNLIMITED { UNLIMITED } else { (ceiling - amount).min(UNLIMITED) };
        if floor > ceiling { Self::BARRED } else { Self { limit, amount, floor } }
    }

    fn to(load: i64, ceiling: i64) -> Self {
        Self::under(ceiling, RESET, load)
    }

    /// The same so many times in a row, for a part, which neither waits nor resets.
    fn repeated(self, copies: u32) -> Self {
        debug_assert!(copies == 1 || self.floor == -UNLIMITED);
        let before_last = self.amount.saturating_mul(i64::from(copies) - 1).clamp(-UNLIMITED, UNLIMITED);
        let limit = if self.limit == UNLIMITED { UNLIMITED } else { self.limit - before_last.max(0) };
        Self { limit, amount: self.amount + before_last, floor: self.floor }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Resource {
    /// A place among the family's tallies.
    Upper(u32),
    Lower(u32),
    /// The sum of several tallies that never fall, each in its smallest amounts. It stands in for them, so that no loop
    /// goes on for ever, and is less strict than they are.
    Visits {
        smallest: Vec<i64>,
        most: i64,
    },
    /// The open ones among some [pairs](super::pairs), times a sign.
    Pairs {
        tallies: Vec<u32>,
        sign: i64,
    },
}

/// How the solver follows each of a family's tallies.
pub(super) struct Roles {
    pub resources: Vec<Resource>,
    /// For each tally that only one move of a member can raise, its number among those.
    pub once: Vec<Option<u32>>,
    /// For each tally that only rises and has just an upper limit, its smallest amount.
    pub smallest: Vec<Option<i64>>,
    pub pairs: Vec<u32>,
    /// Whether some tally is neither a resource nor once-only.
    pub is_loose: bool,
}

impl Roles {
    /// Up to `most_plain` tallies of a numerous kind are resources like any other.
    pub(super) fn new(family: &Family, most_plain: usize, has_pairs: bool) -> Self {
        let count = family.tallies.len();
        let is_capped = |tally: &crate::problem::Tally| tally.upper.is_some();
        let mut smallest: Vec<_> = family.tallies.iter().map(|tally| is_capped(tally).then_some(UNLIMITED)).collect();
        let (mut has_ceiling, mut may_fall) = (vec![false; count], vec![false; count]);
        for effect in &family.effects {
            let tally = effect.tally as usize;
            has_ceiling[tally] |= effect.latest != i64::MAX;
            may_fall[tally] |= effect.resets || effect.amount < 0;
            let is_plain = !may_fall[tally] && !has_ceiling[tally] && effect.earliest == i64::MIN;
            let own = if effect.amount > 0 { effect.amount } else { UNLIMITED };
            smallest[tally] = smallest[tally].filter(|_| is_plain).map(|least| least.min(own));
        }
        let has_floor = |own: usize| {
            family.tallies[own].lower.is_some_and(|lower| may_fall[own] || lower > family.tallies[own].start)
        };
        let uses = |own: usize| Some((family.tallies[own].upper? - family.tallies[own].start).max(0) / smallest[own]?);
        let is_once = |own: usize| uses(own).is_some_and(|uses| uses <= 1) && !has_floor(own);
        let is_item = |own: usize| {
            matches!(family.tallies[own].source, Source::Item(_))
                && uses(own).is_some()
                && !is_once(own)
                && !has_floor(own)
        };
        let are_once_many = (0..count).filter(|&own| is_once(own)).count() > most_plain;
        let are_items_many = (0..count).filter(|&own| is_item(own)).count() > most_plain;
        let (mut resources, mut once, mut folded, mut most) = (Vec::new(), vec![None; count], vec![0; count], 0i64);
        let mut numbers = 0..;
        let pairs = if has_pairs { find_pairs(family, is_once) } else { Vec::new() };
        for own in (0..count).filter(|&own| pairs.binary_search(&(own as u32)).is_err()) {
            if are_once_many && is_once(own) || are_items_many && is_item(own) {
                once[own] = is_once(own).then(|| numbers.next()).flatten();
                folded[own] = smallest[own].unwrap_or(UNLIMITED);
                most = most.saturating_add(uses(own).unwrap_or(0)).min(UNLIMITED / 2);
                continue;
            }
            resources
                .extend((is_capped(&family.tallies[own]) || has_ceiling[own]).then_some(Resource::Upper(own as u32)));
            resources.extend(has_floor(own).then_some(Resource::Lower(own as u32)));
        }
        if are_once_many || are_items_many {
            resources.push(Resource::Visits { smallest: folded, most });
        }
        resources.extend(
            pairs
                .chunks(PAIRS_IN_A_WORD)
                .flat_map(|word| [1, -1].map(|sign| Resource::Pairs { tallies: word.to_vec(), sign })),
        );
        Self { resources, once, smallest, pairs, is_loose: are_items_many }
    }
}

impl Resource {
    /// The greatest load with which a member may end.
    pub(super) fn last(&self, family: &Family) -> i64 {
        match *self {
            Self::Upper(tally) => family.tallies[tally as usize].upper.unwrap_or(UNLIMITED),
            Self::Lower(tally) => family.tallies[tally as usize].lower.map_or(UNLIMITED, |lower| -lower),
            Self::Visits { most, .. } => most,
            Self::Pairs { .. } => 0,
        }
    }

    /// What the base does to a load of 0.
    pub(super) fn first(&self, family: &Family) -> Change {
        match *self {
            Self::Upper(tally) => Change::under(self.last(family), family.tallies[tally as usize].start, -UNLIMITED),
            Self::Lower(tally) => Change { amount: -family.tallies[tally as usize].start, ..Change::NOTHING },
            Self::Visits { .. } | Self::Pairs { .. } => Change::NOTHING,
        }
    }

    /// What copies of a move do. Waiting can help to reach a lower limit, and then the better of two changes holds.
    pub(super) fn changes(&self, family: &Family, effects: &[Effect], copies: u32) -> (Change, Option<Change>) {
        let on = |tally: u32| effects.iter().find(|effect| effect.tally == tally);
        let (change, waiting) = match self {
            Self::Upper(tally) => match on(*tally) {
                None => (Change::NOTHING, None),
                Some(effect) => {
                    let ceiling = effect.latest.min(self.last(family));
                    let added = Change::under(ceiling, effect.amount, effect.earliest.max(-UNLIMITED));
                    (if effect.resets { Change::to(effect.on(0), ceiling) } else { added }, None)
                }
            },
            Self::Lower(tally) => match on(*tally) {
                None => (Change::NOTHING, None),
                Some(effect) if effect.resets => (Change::to(-effect.on(0), UNLIMITED), None),
                Some(effect) => (
                    Change { amount: -effect.amount, ..Change::NOTHING },
                    (effect.earliest != i64::MIN).then(|| Change::to(-effect.earliest, UNLIMITED)),
                ),
            },
            Self::Visits { smallest, most } => {
                let visits = effects.iter().filter_map(|own| own.amount.checked_div(smallest[own.tally as usize]));
                (Change::under(*most, visits.fold(0, |sum, own| (sum + own).min(UNLIMITED / 2)), -UNLIMITED), None)
            }
            Self::Pairs { tallies, sign } => (Toggles::of(tallies, effects).change(*sign), None),
        };
        (change.repeated(copies), waiting)
    }
}
