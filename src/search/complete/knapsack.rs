//! A dynamic program for an instance with a single item, where branching can take exponentially long.
//!
//! It starts from the greedy fill, and lets one combination after another differ from it, nearest to the threshold
//! first, as in Pisinger's minknap. A state is kept only if none is both lighter and better, and if its bound
//! can still pass the cutoff. All of it is in exact integers.

#![deny(clippy::float_arithmetic)]

use super::Verdict;
use crate::search::Technique;
use crate::search::bits::product;
use crate::search::context::{Context, OneOptimum};
use crate::search::instance::{Instance, NONE};

/// With more states than this in all, the tree takes over.
const MOST_STATES: usize = 2_000_000;

/// Part of a combination's count. If it is flipped, it stands for not taking that part.
struct Piece {
    combination: usize,
    count: i64,
    is_flipped: bool,
    size: i64,
    gain: i64,
}

struct Knapsack {
    /// By falling ratio.
    pieces: Vec<Piece>,
    // While no piece is taken.
    counts: Vec<i64>,
    room: i64,
    cost: i128,
}

#[derive(Clone, Copy)]
struct State {
    size: i64,
    gain: i64,
    /// Its last difference from the greedy fill.
    change: u32,
}

/// A piece by which a state differs from the greedy fill, and the change before it.
struct Change {
    piece: u32,
    before: u32,
}

/// What a state must be able to reach with the pieces that are still undecided.
struct Target<'k> {
    room: i64,
    gain: i128,
    to_drop: Option<&'k Piece>,
    to_add: Option<&'k Piece>,
}

impl Target<'_> {
    /// At best, the room that is left fills at the next piece's ratio, and what is too much goes at the last one's.
    fn is_in_reach(&self, state: &State) -> bool {
        let lack = self.gain.min(1 << 61) as i64 - state.gain;
        let piece = if state.size <= self.room { self.to_add } else { self.to_drop };
        piece.is_some_and(|piece| product(self.room - state.size, piece.gain) >= product(lack, piece.size))
    }
}

impl Knapsack {
    /// `None` unless the instance has one item with one limit, and its sums fit in a word.
    fn new(instance: &Instance) -> Option<Self> {
        let [item] = &instance.items[..] else { return None };
        if (item.binds_below() && item.binds_above()) || item.shape.loads.width().max(instance.costs.width()) >= 1 << 60
        {
            return None;
        }
        let (sign, mut room) = if item.binds_below() { (-1, -item.lower) } else { (1, item.upper) };
        let (mut pieces, mut counts, mut cost) = (Vec::new(), Vec::new(), instance.offset());
        for (combination, own) in instance.combinations.iter().enumerate() {
            let size = sign * instance.matrix.entries(combination).next().map_or(0, |(_, amount)| amount);
            let is_flipped = size < 0 || (size == 0 && own.cost < 0);
            counts.push(if is_flipped { own.most } else { 0 });
            room -= product(size, counts[combination]);
            cost += product(own.cost, counts[combination]);
            let (gain, mut left) = (if is_flipped { own.cost } else { -own.cost }, own.most);
            for power in (0..63).map(|bit| 1 << bit).take_while(|_| gain > 0) {
                let count = left.min(power);
                pieces.push(Piece { combination, count, is_flipped, size: size.abs() * count, gain: gain * count });
                left -= count;
                if left == 0 {
                    break;
                }
            }
        }
        pieces.sort_by(|left, right| product(right.gain, left.size).cmp(&product(left.gain, right.size)));
        Some(Self { pieces, counts, room: i64::try_from(room).ok().filter(|room| (0..1 << 61).contains(room))?, cost })
    }

    /// The greedy fill, and the number of pieces in it.
    fn fill(&self) -> (State, usize) {
        let (mut greedy, mut taken) = (State { size: 0, gain: 0, change: NONE }, 0);
        while let Some(piece) = self.pieces.get(taken).filter(|piece| greedy.size + piece.size <= self.room) {
            (greedy.size, greedy.gain, taken) = (greedy.size + piece.size, greedy.gain + piece.gain, taken + 1);
        }
        (greedy, taken)
    }

    /// The counts of the state whose last change this is.
    fn counts(mut self, filled: usize, changes: &[Change], last: u32) -> Vec<i64> {
        let mut is_taken: Vec<bool> = (0..self.pieces.len()).map(|index| index < filled).collect();
        std::iter::successors(changes.get(last as usize), |change| changes.get(change.before as usize))
            .for_each(|change| is_taken[change.piece as usize] ^= true);
        for (piece, _) in self.pieces.iter().zip(is_taken).filter(|&(_, is_taken)| is_taken) {
            self.counts[piece.combination] += if piece.is_flipped { -piece.count } else { piece.count };
        }
        self.counts
    }
}

/// Offers the best selection of an instance.
pub(crate) fn solve(permit: OneOptimum<'_>, context: &mut Context<'_>) -> Verdict {
    let Some(knapsack) = Knapsack::new(permit.instance()) else { return Verdict::Open };
    let (pieces, room, (greedy, filled)) = (&knapsack.pieces, knapsack.room, knapsack.fill());
    let (mut states, mut merged, mut changes) = (vec![greedy], Vec::new(), Vec::new());
    let (mut wanted, mut best, mut decided) = ((knapsack.cost - context.goal.cutoff).max(0), None, filled..filled);
    loop {
        let fitting = &states[..states.partition_point(|state| state.size <= room)];
        if let Some(state) = fitting.last().filter(|state| i128::from(state.gain) >= wanted) {
            (wanted, best) = (i128::from(state.gain) + 1, Some(state.change));
        }
        let (to_drop, to_add) = (pieces[..decided.start].last(), pieces.get(decided.end));
        let target = Target { room, gain: wanted, to_drop, to_add };
        states.retain(|state| target.is_in_reach(state));
        context.budget.spend(50 + 15 * states.len() as u64);
        if states.is_empty() || changes.len() > MOST_STATES || context.budget.should_stop() {
            break;
        }
        let adds = to_drop.is_none() || (to_add.is_some() && decided.end - filled <= filled - decided.start);
        let (index, sign) = if adds { (decided.end, 1) } else { (decided.start - 1, -1) };
        decided = if adds { decided.start..index + 1 } else { index..decided.end };
        let step = State { size: sign * pieces[index].size, gain: sign * pieces[index].gain, change: index as u32 };
        merge(&states, step, &target, &mut merged, &mut changes);
        std::mem::swap(&mut states, &mut merged);
    }
    let cost = knapsack.cost;
    if let Some(last) = best {
        context.offer(permit.instance(), knapsack.counts(filled, &changes, last).into_iter().enumerate());
    }
    context.fired.insert(Technique::DynamicProgram);
    let is_finished = states.is_empty() && cost - wanted >= context.goal.cutoff;
    Verdict::of(Technique::DynamicProgram, is_finished, &context.audit().held_by(permit.instance()), context)
}

/// Merges the states with their copies that are moved by one piece, whose index is the step's `change`.
fn merge(states: &[State], step: State, target: &Target<'_>, merged: &mut Vec<State>, changes: &mut Vec<Change>) {
    let moved =
        states.iter().map(|state| State { size: state.size + step.size, gain: state.gain + step.gain, ..*state });
    let (mut moved, mut unmoved) = (moved.peekable(), states.iter().copied().peekable());
    merged.clear();
    loop {
        let next_moved =
            moved.next_if(|own| unmoved.peek().is_none_or(|other| (own.size, other.gain) < (other.size, own.gain)));
        let Some(mut state) = next_moved.or_else(|| unmoved.next()) else { break };
        if merged.last().is_none_or(|last| state.gain > last.gain)
            && (next_moved.is_none() || i128::from(state.gain) >= target.gain || target.is_in_reach(&state))
        {
            if next_moved.is_some() {
                let before = std::mem::replace(&mut state.change, changes.len() as u32);
                changes.push(Change { piece: step.change, before });
            }
            merged.push(state);
        }
    }
}
