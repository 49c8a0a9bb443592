//! The plain listing of all members of some families.

use rustc_hash::FxHashSet;

use super::walker::{State, Walker};
use super::{Effect, Families, Family, Member};

/// The work that a listing may take, besides [`WORK_FOR_A_MOVE`] for each move of a member that it has found. A unit
/// is a few nanoseconds.
const WORK_AT_FIRST: u64 = 20_000_000;
const WORK_FOR_A_MOVE: u64 = 100;
const WORK_BETWEEN_LOOKS: u64 = 1 << 16;
const MOST_DEAD_ENDS: usize = 1 << 20;

/// How long a listing may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Room {
    pub members: u64,
    /// Of all members together.
    pub moves: u64,
}

/// Why a listing was given up. Each but a stop has its place in [`Families::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unlistable {
    TooLarge(u32),
    /// Nearly all that was tried led to no member.
    DeadEnds(u32),
    Stopped,
}

/// A state on the way to the one in hand.
struct Visit {
    state: State,
    tried: usize,
    /// How many members there were before it was reached.
    earlier: usize,
}

struct Lister<'a> {
    room: Room,
    should_stop: &'a dyn Fn() -> bool,
    members: Vec<Member>,
    moves: u64,
    work: u64,
    next_look: u64,
}

impl Families {
    /// Every member, in rising order.
    pub(crate) fn members(&self, room: Room, should_stop: &dyn Fn() -> bool) -> Result<Vec<Member>, Unlistable> {
        let mut lister =
            Lister { room, should_stop, members: Vec::new(), moves: 0, work: 0, next_look: WORK_BETWEEN_LOOKS };
        for (place, family) in (0..).zip(&self.all) {
            lister.list(place, &Walker::new(family))?;
            lister.spend(place, family.moves.len() as u64)?;
        }
        Ok(lister.members)
    }
}

impl Family {
    /// `None` if a short search cannot tell. It adds to `work` what it took. The family may have endless loops.
    pub(crate) fn has_member(&self, work: &mut u64, should_stop: &dyn Fn() -> bool) -> Option<bool> {
        let (walker, mut seen) = (Walker::new(self), FxHashSet::default());
        *work += 10 * (self.moves.len() + self.effects.len()) as u64;
        let (mut due, last) = (Vec::from_iter(walker.start()), *work + WORK_AT_FIRST);
        while let Some(state) = due.pop() {
            *work += 4 * walker.choices(&state).len() as u64;
            for next in walker.choices(&state).iter().filter_map(|&choice| walker.after(&state, choice)) {
                if walker.is_member(&next) {
                    return Some(true);
                }
                *work += 6 * next.work();
                due.extend(seen.insert(next.clone()).then_some(next));
            }
            if *work > last || should_stop() {
                return None;
            }
        }
        Some(false)
    }

    /// The same with one tally free. It may then have members without end.
    pub(crate) fn without_limits_on(&self, tally: usize) -> Self {
        let is_other = |effect: &Effect| effect.tally as usize != tally;
        let mut family = self.with_effects(|own| self.effects_of(own).iter().copied().filter(is_other).collect());
        (family.tallies[tally].lower, family.tallies[tally].upper) = (None, None);
        family
    }
}

impl Lister<'_> {
    fn spend(&mut self, family: u32, work: u64) -> Result<(), Unlistable> {
        self.work += work;
        if self.work < self.next_look {
            return Ok(());
        }
        self.next_look = self.work + WORK_BETWEEN_LOOKS;
        let allowed = WORK_AT_FIRST + self.room.members.saturating_mul(WORK_FOR_A_MOVE) + WORK_FOR_A_MOVE * self.moves;
        match () {
            () if (self.should_stop)() => Err(Unlistable::Stopped),
            () if self.work > allowed => Err(Unlistable::DeadEnds(family)),
            () => Ok(()),
        }
    }

    fn list(&mut self, family: u32, walker: &Walker<'_>) -> Result<(), Unlistable> {
        let (mut moves, mut dead_ends) = (Vec::new(), FxHashSet::default());
        let mut visits = Vec::from_iter(walker.start().map(|state| Visit { state, tried: 0, earlier: 0 }));
        while let Some(visit) = visits.last_mut() {
            let Some(&choice) = walker.choices(&visit.state).get(visit.tried) else {
                let is_dead = visit.earlier == self.members.len() && dead_ends.len() < MOST_DEAD_ENDS;
                dead_ends.extend(visits.pop().filter(|_| is_dead).map(|left| left.state));
                moves.pop();
                continue;
            };
            visit.tried += 1;
            let next = walker.after(&visit.state, choice);
            self.spend(family, next.as_ref().map_or(4, |state| 4 * state.work()))?;
            let Some(state) = next.filter(|state| !dead_ends.contains(state)) else { continue };
            let earlier = self.members.len();
            moves.push(choice);
            if walker.is_member(&state) {
                self.moves += moves.len() as u64;
                if earlier as u64 >= self.room.members || self.moves > self.room.moves {
                    return Err(Unlistable::TooLarge(family));
                }
                self.members.push(Member { family, moves: moves[..].into() });
            }
            visits.push(Visit { state, tried: 0, earlier });
        }
        Ok(())
    }
}
