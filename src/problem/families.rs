//! Families whose members are described, and not listed.
//!
//! A member is a base and some moves. The base and each move have a *piece*: a combination of the problem that holds
//! their bag and value, and whose count is how often the members of a selection use it. So every sum over counts, be it
//! an item, a rule or a goal, already covers all members. What the matrix does not say is that the pieces' counts must
//! come from whole members. A [`Selection`] therefore carries its members too.
//!
//! A member that the model mentions is *named*: it has a combination of its own, without a bag or a value, whose count
//! is how often the member is taken. Naming a member changes nothing else.

use std::ops::Range;
use std::sync::Arc;

use super::{CombinationId, ItemId, Number, Problem, Selection};

#[derive(Clone, Debug, Default)]
pub(crate) struct Families {
    /// In the order of their bases.
    pub all: Vec<Arc<Family>>,
    /// In the order of their combinations. No member comes twice.
    pub named: Vec<(CombinationId, Member)>,
}

/// One `paths` or `packs`, or one of an indexed set of them. It has finitely many members.
#[derive(Clone, Debug)]
pub(crate) struct Family {
    /// Its count is the number of members that are taken.
    pub base: CombinationId,
    pub form: Form,
    pub tallies: Vec<Tally>,
    /// In the order of their pieces, which follow the base.
    pub moves: Vec<Move>,
    pub effects: Vec<Effect>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// A member goes from [`Family::START`] to [`Family::END`], which no move leaves.
    Paths { places: u32 },
    /// A member is one or more moves, in their order.
    Packs,
}

/// A step or a part.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub piece: CombinationId,
    /// The places of a step. Both are 0 for a part.
    pub from: u32,
    pub to: u32,
    /// How often a pack may hold a part. It is 1 for a step, which only the tallies limit.
    pub most: i64,
    /// Places in [`Family::effects`], with one for each tally at most.
    pub effects: Range<u32>,
}

/// A count within one member, in whole units. Its numbers, and those of its effects, are at most [`Tally::LARGEST`] in
/// size, and no walk takes it past 10^18.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub source: Source,
    /// What one unit is in the user's terms.
    pub unit: Number,
    /// What the base holds.
    pub start: i64,
    /// It holds at the end.
    pub lower: Option<i64>,
    /// It holds for the base, and after every move.
    pub upper: Option<i64>,
}

/// What a tally counts. Families that count the same thing have the same source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// A place among the model's tallies.
    Declared(usize),
    /// An item, such as one that a loop uses. No member holds more than its declared upper limit leaves room for, whatever limits a
    /// search then gives the item.
    Item(ItemId),
}

/// What a move does to a tally: it resets it, adds to it, waits and checks it, in that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    /// A place in [`Family::tallies`].
    pub tally: u32,
    pub resets: bool,
    pub amount: i64,
    /// `i64::MIN` and `i64::MAX` without a `within`.
    pub earliest: i64,
    pub latest: i64,
}

/// A way through a family, which need not keep to its tallies.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Member {
    /// A place in [`Families::all`].
    pub family: u32,
    /// Places in [`Family::moves`]. A pack repeats a part as often as it holds it.
    pub moves: Arc<[u32]>,
}

/// Why some moves are no member. `taken` is how many of them had been made, with the one that fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// The move does not follow the one before, or a pack holds it too often.
    OutOfPlace {
        taken: usize,
    },
    /// A path stops short of its end, or a pack is empty.
    Unfinished,
    Over {
        taken: usize,
        tally: usize,
        load: i64,
        limit: i64,
    },
    Under {
        tally: usize,
        load: i64,
        limit: i64,
    },
}

impl Tally {
    pub(crate) const LARGEST: i64 = 1_000_000_000_000_000;
}

impl Effect {
    /// One that neither resets nor waits, and has no limit of its own.
    pub(crate) fn adding(tally: u32, amount: i64) -> Self {
        Self { tally, resets: false, amount, earliest: i64::MIN, latest: i64::MAX }
    }

    /// The tally after the move, before it is checked.
    #[inline]
    pub(crate) fn on(&self, load: i64) -> i64 {
        (if self.resets { 0 } else { load }).saturating_add(self.amount).max(self.earliest)
    }
}

impl Family {
    pub(crate) const START: u32 = 0;
    /// It is a place of its own, even if the user gives it the name of the start.
    pub(crate) const END: u32 = 1;

    #[inline]
    pub(crate) fn effects_of(&self, place: usize) -> &[Effect] {
        let Range { start, end } = self.moves[place].effects;
        &self.effects[start as usize..end as usize]
    }

    /// The same with other effects for each move.
    pub(crate) fn with_effects(&self, effects_of: impl Fn(usize) -> Vec<Effect>) -> Self {
        let (mut moves, mut effects) = (self.moves.clone(), Vec::new());
        for (place, own) in moves.iter_mut().enumerate() {
            let first = effects.len() as u32;
            effects.extend(effects_of(place));
            own.effects = first..effects.len() as u32;
        }
        Self { moves, effects, tallies: self.tallies.clone(), ..*self }
    }

    /// The most that a tally may hold after an effect, if there is a limit.
    #[inline]
    pub(crate) fn ceiling(&self, effect: &Effect) -> Option<i64> {
        let latest = Some(effect.latest).filter(|latest| *latest != i64::MAX);
        self.tallies[effect.tally as usize].upper.into_iter().chain(latest).min()
    }

    /// The tallies at the end of a member. This alone says what a member is.
    pub(crate) fn walk(&self, moves: &[u32]) -> Result<Vec<i64>, Flaw> {
        let mut loads: Vec<i64> = self.tallies.iter().map(|tally| tally.start).collect();
        let check = |taken, tally: usize, load, ceiling: Option<i64>| match ceiling {
            Some(limit) if load > limit => Err(Flaw::Over { taken, tally, load, limit }),
            _ => Ok(()),
        };
        loads.iter().enumerate().try_for_each(|(tally, &load)| check(0, tally, load, self.tallies[tally].upper))?;
        let (mut place, mut copies) = (Self::START, 0);
        for (taken, &index) in (1..).zip(moves) {
            let own = &self.moves[index as usize];
            copies = if place == index { copies + 1 } else { 1 };
            let (follows, next) = match self.form {
                Form::Paths { .. } => (own.from == place && place != Self::END, own.to),
                Form::Packs => (place <= index && copies <= own.most, index),
            };
            if !follows {
                return Err(Flaw::OutOfPlace { taken });
            }
            place = next;
            for effect in self.effects_of(index as usize) {
                let tally = effect.tally as usize;
                loads[tally] = effect.on(loads[tally]);
                check(taken, tally, loads[tally], self.ceiling(effect))?;
            }
        }
        if if self.form == Form::Packs { moves.is_empty() } else { place != Self::END } {
            return Err(Flaw::Unfinished);
        }
        let short = self.tallies.iter().zip(&loads).enumerate().find_map(|(tally, (own, &load))| {
            own.lower.filter(|&limit| load < limit).map(|limit| Flaw::Under { tally, load, limit })
        });
        short.map_or(Ok(loads), Err)
    }

    /// The base, and then each move's piece.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = CombinationId> {
        std::iter::once(self.base).chain(self.moves.iter().map(|own| own.piece))
    }
}

impl Families {
    pub(crate) fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    /// Those among the first combinations, with the moves that are. Their tallies stay as they were, so a command
    /// that searches gets a model of its own instead.
    pub(super) fn before(&self, combinations: usize) -> Self {
        let is_kept = |own: CombinationId| own.index() < combinations;
        let cut = |family: &Arc<Family>| {
            let (mut family, kept) = (Arc::clone(family), family.moves.partition_point(|own| is_kept(own.piece)));
            if kept < family.moves.len() {
                Arc::make_mut(&mut family).moves.truncate(kept);
            }
            family
        };
        Self {
            all: self.all.iter().take_while(|family| is_kept(family.base)).map(cut).collect(),
            named: self.named.iter().take_while(|named| is_kept(named.0)).cloned().collect(),
        }
    }

    pub(crate) fn of(&self, member: &Member) -> &Family {
        &self.all[member.family as usize]
    }

    /// The pieces that one of a member uses, each as often as it does.
    pub(crate) fn pieces_of(&self, member: &Member) -> impl Iterator<Item = CombinationId> {
        let family = self.of(member);
        std::iter::once(family.base).chain(member.moves.iter().map(|&own| family.moves[own as usize].piece))
    }

    /// For each of so many combinations, whether its count follows from the members: a piece, or a named member.
    pub(crate) fn derived(&self, combinations: usize) -> Vec<bool> {
        let mut is_derived = vec![false; combinations];
        let pieces = self.all.iter().flat_map(|family| family.pieces());
        pieces.chain(self.named.iter().map(|named| named.0)).for_each(|own| is_derived[own.index()] = true);
        is_derived
    }

    /// The counts that some members give the pieces and the named members.
    fn counts_for(&self, members: &[(Member, i64)]) -> Selection {
        let pieces = members.iter().flat_map(|(member, count)| self.pieces_of(member).map(|piece| (piece, *count)));
        let named = self.named.iter().filter_map(|(combination, member)| {
            let place = members.binary_search_by(|taken| taken.0.cmp(member)).ok()?;
            Some((*combination, members[place].1))
        });
        pieces.chain(named).collect()
    }
}

impl Problem {
    /// A selection with each piece and each named member at the count that its members give.
    pub(crate) fn recounted(&self, selection: &Selection) -> Selection {
        if self.families.is_empty() {
            return selection.clone();
        }
        let is_derived = self.families.derived(self.combination_count());
        let listed = selection.iter().filter(|(own, _)| is_derived.get(own.index()) != Some(&true));
        let counts: Selection = listed.chain(self.families.counts_for(selection.members()).iter()).collect();
        counts.with_members(selection.members().iter().cloned())
    }

    /// Whether a selection's members are members, and its counts agree with them.
    pub(super) fn has_whole_members(&self, selection: &Selection) -> bool {
        let is_member = |(member, count): &(Member, i64)| {
            let family = self.families.all.get(member.family as usize);
            let has_moves = |family: &&Arc<Family>| member.moves.iter().all(|&own| (own as usize) < family.moves.len());
            *count > 0 && family.filter(has_moves).is_some_and(|family| family.walk(&member.moves).is_ok())
        };
        selection.members().iter().all(is_member)
            && (self.families.is_empty() || self.recounted(selection) == *selection)
    }
}
