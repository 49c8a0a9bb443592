//! A dynamic program for an instance with a single item, where branching can take exponentially long.
//!
//! It starts from the greedy fill, and lets one combination after another differ from it, nearest to the threshold
//! first, as in Pisinger's minknap. A state is kept only if none is both lighter and better, and if its bound
//! can still pass the cutoff. All of it is in exact integers.

use crate::search::Technique;
use crate::search::context::Context;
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

#[derive(Clone, Copy)]
struct State {
    size: i64,
    gain: i64,
    /// Its last difference from the greedy fill.
    change: u32,
}

/// The pieces by falling ratio, the counts when none is taken, and the room and the cost then.
fn pieces(instance: &Instance) -> Option<(Vec<Piece>, Vec<i64>, i64, i128)> {
    let [item] = &instance.items[..] else { return None };
    let [least, greatest] = item.shape.loads;
    let sign = if item.lower <= least { 1 } else { Some(-1).filter(|_| item.upper >= greatest)? };
    let fits = |range: [i128; 2]| (range[1] - range[0] < 1 << 60).then_some(());
    fits(item.shape.loads).and(fits(instance.costs))?;
    let (mut pieces, mut counts) = (Vec::new(), Vec::new());
    let (mut room, mut cost) = (if sign > 0 { item.upper } else { -item.lower }, instance.offset);
    for (combination, own) in instance.combinations.iter().enumerate() {
        let size = sign * instance.matrix.entries(combination).next().map_or(0, |entry| entry.1);
        let is_flipped = size < 0 || (size == 0 && own.cost < 0);
        counts.push(if is_flipped { own.most } else { 0 });
        room -= i128::from(size * counts[combination]);
        cost += i128::from(own.cost * counts[combination]);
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
    pieces.sort_by(|left, right| {
        (i128::from(right.gain) * i128::from(left.size)).cmp(&(i128::from(left.gain) * i128::from(right.size)))
    });
    Some((pieces, counts, i64::try_from(room).ok().filter(|room| *room >= 0)?, cost))
}

/// Offers the best selection of an instance. Returns whether nothing that is wanted is left in it.
pub(crate) fn solve(instance: &Instance, context: &mut Context<'_>) -> bool {
    let Some((pieces, mut counts, room, base_cost)) = pieces(instance) else { return false };
    let (mut greedy, mut taken) = (State { size: 0, gain: 0, change: NONE }, 0);
    while let Some(piece) = pieces.get(taken).filter(|piece| greedy.size + piece.size <= room) {
        (greedy.size, greedy.gain, taken) = (greedy.size + piece.size, greedy.gain + piece.gain, taken + 1);
    }
    // Each change is a piece, and the change before it.
    let (mut states, mut merged, mut changes) = (vec![greedy], Vec::new(), Vec::<(u32, u32)>::new());
    let (mut wanted, mut best, mut outside) = ((base_cost - context.goal.cutoff).max(0), None, [taken, taken]);
    loop {
        if let Some(state) = states[..states.partition_point(|state| state.size <= room)]
            .last()
            .filter(|state| i128::from(state.gain) >= wanted)
        {
            (wanted, best) = (i128::from(state.gain) + 1, Some(state.change));
        }
        let [to_drop, to_add] = [outside[0].checked_sub(1).map(|before| &pieces[before]), pieces.get(outside[1])];
        // At best, the room that is left fills at the next piece's ratio, and what is too much goes at the last one's.
        let reaches = |size: i64, gain: i64| {
            let piece = if size <= room { to_add } else { to_drop };
            piece.is_some_and(|piece| {
                i128::from(room - size) * i128::from(piece.gain)
                    >= (wanted.min(1 << 61) - i128::from(gain)) * i128::from(piece.size)
            })
        };
        states.retain(|state| reaches(state.size, state.gain));
        context.effort.work += 50 + 15 * states.len() as u64;
        if states.is_empty() || changes.len() > MOST_STATES || context.should_stop() {
            break;
        }
        let adds = to_drop.is_none() || (to_add.is_some() && outside[1] - taken <= taken - outside[0]);
        let (index, sign) = if adds { (outside[1], 1) } else { (outside[0] - 1, -1) };
        outside = if adds { [outside[0], index + 1] } else { [index, outside[1]] };
        let mut moved = states
            .iter()
            .map(|state| State {
                size: state.size + sign * pieces[index].size,
                gain: state.gain + sign * pieces[index].gain,
                ..*state
            })
            .peekable();
        let mut unmoved = states.iter().copied().peekable();
        merged.clear();
        loop {
            let next_moved = moved
                .next_if(|own| unmoved.peek().is_none_or(|other| (own.size, -own.gain) < (other.size, -other.gain)));
            let Some(mut state) = next_moved.or_else(|| unmoved.next()) else { break };
            if merged.last().is_none_or(|last: &State| state.gain > last.gain)
                && (next_moved.is_none() || i128::from(state.gain) >= wanted || reaches(state.size, state.gain))
            {
                if next_moved.is_some() {
                    changes.push((index as u32, std::mem::replace(&mut state.change, changes.len() as u32)));
                }
                merged.push(state);
            }
        }
        std::mem::swap(&mut states, &mut merged);
    }
    if let Some(last) = best {
        let mut is_taken: Vec<bool> = (0..pieces.len()).map(|index| index < taken).collect();
        std::iter::successors(changes.get(last as usize), |change| changes.get(change.1 as usize))
            .for_each(|change| is_taken[change.0 as usize] ^= true);
        for piece in pieces.iter().zip(is_taken).filter(|entry| entry.1).map(|entry| entry.0) {
            counts[piece.combination] += if piece.is_flipped { -piece.count } else { piece.count };
        }
        context.offer(instance, counts.into_iter().enumerate());
    }
    context.fired(Technique::DynamicProgram);
    // The instance is only a relaxation, so its best selection may not have lowered the cutoff.
    states.is_empty() && base_cost - wanted >= context.goal.cutoff
}
