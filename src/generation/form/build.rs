//! The edges of a family. Packs become a chain of places, where each link takes some copies of one part.

use super::{Edge, NONE};
use crate::problem::{Family, Form};

/// A part that can be taken more often than this is taken digit by digit.
const MOST_SIDE_BY_SIDE: i64 = 16;
/// A member is a list of its moves, so a pack with more copies of a part could not be stored.
const MOST_COPIES: i64 = 1 << 22;

pub(super) struct Layout {
    pub places: usize,
    /// The first leads from the source, which is the last place, to the start. It holds the base.
    pub edges: Vec<Edge>,
    /// Whether a part may be taken more often than the edges allow.
    pub is_cut_short: bool,
}

impl Layout {
    /// `smallest` is that of the tallies' roles.
    pub(super) fn new(family: &Family, smallest: &[Option<i64>]) -> Self {
        let base = Edge { from: 0, to: Family::START, step: NONE, piece: family.base, copies: 1, changes: 0 };
        let mut layout = Self { places: 2, edges: vec![base], is_cut_short: false };
        match family.form {
            Form::Paths { places } => {
                layout.places = layout.places.max(places as usize);
                for (step, own) in family.moves.iter().enumerate().filter(|(_, own)| own.from != Family::END) {
                    layout.add(family, (own.from, own.to), step, 1);
                }
            }
            Form::Packs => layout.chain(family, smallest),
        }
        layout.edges[0].from = layout.place();
        layout
    }

    fn place(&mut self) -> u32 {
        self.places += 1;
        self.places as u32 - 1
    }

    fn add(&mut self, family: &Family, (from, to): (u32, u32), step: usize, copies: i64) {
        let piece = family.moves[step].piece;
        self.edges.push(Edge { from, to, step: step as u32, piece, copies: copies as u32, changes: 0 });
    }

    fn chain(&mut self, family: &Family, smallest: &[Option<i64>]) {
        let mut from = Family::START;
        for (part, own) in family.moves.iter().enumerate() {
            let to = if part + 1 == family.moves.len() { Family::END } else { self.place() };
            let fitting = family.effects_of(part).iter().filter_map(|effect| {
                let tally = &family.tallies[effect.tally as usize];
                smallest[effect.tally as usize].and((tally.upper? - tally.start).max(0).checked_div(effect.amount))
            });
            let most = fitting.fold(own.most.max(0), i64::min);
            self.is_cut_short |= most > MOST_COPIES;
            if most <= MOST_SIDE_BY_SIDE {
                (0..=most).for_each(|copies| self.add(family, (from, to), part, copies));
            } else {
                self.digits(family, (from, to), part, most.min(MOST_COPIES));
            }
            from = to;
        }
    }

    /// Gives each number up to `most` exactly one way: along the digits of `most`, until it falls under them.
    fn digits(&mut self, family: &Family, (from, to): (u32, u32), part: usize, most: i64) {
        let (mut level, mut under) = (from, None);
        for digit in (0..=most.ilog2()).rev() {
            let [next_level, next_under] = [(); 2].map(|()| if digit == 0 { to } else { self.place() });
            self.add(family, (level, next_level), part, most & 1 << digit);
            if most & 1 << digit != 0 {
                self.add(family, (level, next_under), part, 0);
            }
            for (under, copies) in under.into_iter().flat_map(|under| [(under, 1 << digit), (under, 0)]) {
                self.add(family, (under, next_under), part, copies);
            }
            (level, under) = (next_level, Some(next_under));
        }
    }
}
