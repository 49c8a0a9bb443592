//! Steps through a family one move at a time, and turns back early where no member lies ahead.
//!
//! The tests hold the solver to what this lists. So its outlooks share no code with the solver's windows, which are alike.

use std::collections::VecDeque;

use super::{Effect, Family, Form, Source};

/// A place's outlook that has changed this often is on a loop that may go on changing it, so it is given up.
const MOST_CHANGES: u8 = 16;

/// All of a walk that matters to how it may go on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// In a pack, the last part.
    pub place: u32,
    /// How many of that part the pack holds.
    pub copies: i64,
    /// The tallies that are not at their start, in rising order. A family may have one for each of its many items.
    loads: Vec<(u32, i64)>,
}

impl State {
    /// What it costs to make, copy or hash.
    pub(super) fn work(&self) -> u64 {
        8 + self.loads.len() as u64
    }
}

/// The loads of one tally with which a member can still be finished, if no other tally stood in the way.
struct Outlook {
    tally: u32,
    /// By place.
    floors: Vec<i64>,
    ceilings: Vec<i64>,
}

pub(super) struct Walker<'a> {
    pub family: &'a Family,
    /// For each place, the steps from it after which the end can be reached. Packs have one list, of all their parts.
    leaving: Vec<Vec<u32>>,
    outlooks: Vec<Outlook>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(family: &'a Family) -> Self {
        let is_limited = |&tally: &u32| {
            let own = &family.tallies[tally as usize];
            matches!(own.source, Source::Declared(_)) || own.lower.is_some()
        };
        let tallies = (0..family.tallies.len() as u32).filter(is_limited);
        let Form::Paths { places } = family.form else {
            let outlooks = tallies.map(|tally| pack_outlook(family, tally)).collect();
            return Self { family, leaving: vec![(0..family.moves.len() as u32).collect()], outlooks };
        };
        let mut entering = vec![Vec::new(); places as usize];
        let steps = || (0..).zip(&family.moves).filter(|(_, step)| step.from != Family::END);
        steps().for_each(|(index, step)| entering[step.to as usize].push(index));
        let reached = backwards(family, &entering, 0, |_, after| Some(after));
        let mut leaving = vec![Vec::new(); places as usize];
        for (index, step) in steps().filter(|(_, step)| reached[step.to as usize] != i64::MIN) {
            leaving[step.from as usize].push(index);
        }
        Self { family, leaving, outlooks: tallies.map(|tally| path_outlook(family, &entering, tally)).collect() }
    }

    /// `None` if the base itself breaks a limit.
    pub(super) fn start(&self) -> Option<State> {
        let fits = self.family.tallies.iter().all(|tally| tally.upper.is_none_or(|upper| tally.start <= upper));
        fits.then(State::default)
    }

    /// The moves that may come next, in rising order.
    pub(super) fn choices(&self, state: &State) -> &[u32] {
        match self.family.form {
            Form::Paths { .. } => &self.leaving[state.place as usize],
            Form::Packs => &self.leaving[0][state.place as usize..],
        }
    }

    fn load(&self, state: &State, tally: u32) -> i64 {
        let place = state.loads.binary_search_by_key(&tally, |entry| entry.0);
        place.map_or(self.family.tallies[tally as usize].start, |place| state.loads[place].1)
    }

    /// The state after one of its choices, unless that breaks a limit or is seen to lead nowhere.
    pub(super) fn after(&self, state: &State, choice: u32) -> Option<State> {
        let (own, effects) = (&self.family.moves[choice as usize], self.family.effects_of(choice as usize));
        let (place, copies) = match self.family.form {
            Form::Paths { .. } => (own.to, 0),
            Form::Packs => (choice, if choice == state.place { state.copies + 1 } else { 1 }),
        };
        let moved = |effect: &Effect| effect.on(self.load(state, effect.tally));
        let fits = |effect: &Effect| self.family.ceiling(effect).is_none_or(|ceiling| moved(effect) <= ceiling);
        let has_hope = |outlook: &Outlook| {
            let effect = effect_on(self.family, choice, outlook.tally);
            let load = effect.map_or_else(|| self.load(state, outlook.tally), moved);
            (outlook.floors[place as usize]..=outlook.ceilings[place as usize]).contains(&load)
        };
        if copies > own.most || !effects.iter().all(fits) || !self.outlooks.iter().all(has_hope) {
            return None;
        }
        let mut loads = Vec::with_capacity(state.loads.len() + effects.len());
        loads.extend(state.loads.iter().filter(|entry| effects.iter().all(|effect| effect.tally != entry.0)));
        let changed = effects.iter().map(|effect| (effect.tally, moved(effect)));
        loads.extend(changed.filter(|&(tally, load)| load != self.family.tallies[tally as usize].start));
        loads.sort_unstable();
        Some(State { place, copies, loads })
    }

    /// Whether a walk of at least one move that has reached this state is a member.
    pub(super) fn is_member(&self, state: &State) -> bool {
        let is_met = |outlook: &Outlook| {
            let lower = self.family.tallies[outlook.tally as usize].lower;
            lower.is_none_or(|lower| lower <= self.load(state, outlook.tally))
        };
        (self.family.form == Form::Packs || state.place == Family::END) && self.outlooks.iter().all(is_met)
    }
}

fn effect_on(family: &Family, own: u32, tally: u32) -> Option<&Effect> {
    family.effects_of(own as usize).iter().find(|effect| effect.tally == tally)
}

/// For each place, the greatest number that `before` carries back to it from the end, or else `i64::MIN`. It may be
/// too great.
fn backwards(family: &Family, entering: &[Vec<u32>], last: i64, before: impl Fn(u32, i64) -> Option<i64>) -> Vec<i64> {
    let (mut best, mut changes) = (vec![i64::MIN; entering.len()], vec![0; entering.len()]);
    let (mut waiting, mut is_waiting) = (VecDeque::from([Family::END as usize]), vec![false; entering.len()]);
    best[Family::END as usize] = last;
    while let Some(place) = waiting.pop_front() {
        is_waiting[place] = false;
        for &step in &entering[place] {
            let from = family.moves[step as usize].from as usize;
            let Some(carried) = before(step, best[place]).filter(|carried| *carried > best[from]) else { continue };
            if !std::mem::replace(&mut is_waiting[from], true) {
                changes[from] += 1;
                waiting.push_back(from);
            }
            best[from] = if changes[from] > MOST_CHANGES { i64::MAX } else { carried };
        }
    }
    best
}

/// Moves a bound, unless it stands for none.
fn moved_by(bound: i64, change: i64) -> i64 {
    if bound == i64::MAX { bound } else { bound.saturating_add(change) }
}

fn path_outlook(family: &Family, entering: &[Vec<u32>], tally: u32) -> Outlook {
    let ceilings = backwards(family, entering, i64::MAX, |step, ceiling| {
        let Some(effect) = effect_on(family, step, tally) else { return Some(ceiling) };
        let ceiling = family.ceiling(effect).map_or(ceiling, |own| own.min(ceiling));
        match effect.resets {
            true => (effect.on(0) <= ceiling).then_some(i64::MAX),
            false => (effect.earliest <= ceiling).then_some(moved_by(ceiling, -effect.amount)),
        }
    });
    // The floors are negated, so that here too more is better.
    let last = family.tallies[tally as usize].lower.map_or(i64::MAX, |lower| -lower);
    let depths = backwards(family, entering, last, |step, depth| match effect_on(family, step, tally) {
        None => Some(depth),
        Some(effect) if effect.earliest >= -depth => Some(i64::MAX),
        Some(effect) if effect.resets => (effect.amount >= -depth).then_some(i64::MAX),
        Some(effect) => Some(moved_by(depth, effect.amount)),
    });
    Outlook { tally, floors: depths.into_iter().map(i64::saturating_neg).collect(), ceilings }
}

/// A pack may end after any part, so only a lower limit needs foresight.
fn pack_outlook(family: &Family, tally: u32) -> Outlook {
    let mut floor = family.tallies[tally as usize].lower.unwrap_or(i64::MIN);
    let mut floors = vec![floor; family.moves.len()];
    for (index, part) in family.moves.iter().enumerate().rev() {
        floor = match effect_on(family, index as u32, tally) {
            None => floor,
            Some(effect) if effect.resets || effect.earliest > i64::MIN => i64::MIN,
            Some(effect) => floor.saturating_sub(effect.amount.max(0).saturating_mul(part.most)),
        };
        floors[index] = floor;
    }
    Outlook { tally, floors, ceilings: vec![i64::MAX; family.moves.len()] }
}
