//! Lifted cover cuts, for items with mixed amounts of combinations that are taken at most once.
//!
//! A cover is a set that does not fit in the item, so one of it must stay out. The other combinations then join the cut
//! one at a time, each with the largest amount that keeps it valid, in the order of Gu, Nemhauser and Savelsbergh.

use super::{Cut, Point, Term};
use crate::search::instance::UNLIMITED;

/// Lifting works on a table with a line for each value of the cut's left side, and gives up past this many.
const LONGEST_TABLE: usize = 2000;

/// A combination in a knapsack with positive sizes. If it is flipped, it stands for not taking the combination.
#[derive(Clone, Copy)]
struct Member {
    combination: u32,
    size: i128,
    share: f64,
    is_flipped: bool,
}

pub(super) fn separate(point: &Point<'_>, work: &mut u64) -> Vec<Cut> {
    let instance = point.instance;
    let sides = point.mixed_items().flat_map(|(index, item)| [(index, 1, item.upper), (index, -1, -item.lower)]);
    point.gather(sides.filter(|&(_, _, limit)| limit != UNLIMITED).map(|(index, sign, limit)| {
        let (mut members, mut capacity) = (Vec::new(), limit);
        for (combination, amount) in instance.by_item().entries(index) {
            let (size, most, count) =
                (i128::from(sign * amount), instance.combinations[combination].most, point.counts[combination]);
            capacity -= size.min(0) * i128::from(most);
            let share = if size < 0 { 1.0 - count } else { count };
            members.extend((most == 1).then_some(Member {
                combination: combination as u32,
                size: size.abs(),
                share,
                is_flipped: size < 0,
            }));
        }
        *work += 10 * members.len() as u64;
        let is_partial = members.iter().any(|member| member.share > 1e-6 && member.share < 1.0 - 1e-6);
        if is_partial { lifted_cover(members, capacity, work) } else { None }
    }))
}

/// The least size with which the cut's left side reaches each value.
struct Table(Vec<i128>);

impl Table {
    /// The most that the left side can be within a capacity, which must not be negative.
    fn most(&self, capacity: i128) -> usize {
        self.0.partition_point(|&size| size <= capacity) - 1
    }

    fn add(&mut self, amount: usize, size: i128) {
        self.0.resize((self.0.len() + amount).min(LONGEST_TABLE), UNLIMITED);
        for value in (1..self.0.len()).rev() {
            self.0[value] = self.0[value].min(self.0[value.saturating_sub(amount)] + size);
        }
    }
}

fn lifted_cover(mut members: Vec<Member>, capacity: i128, work: &mut u64) -> Option<Cut> {
    members.sort_by(|left, right| right.share.total_cmp(&left.share).then(right.size.cmp(&left.size)));
    // The members at 1 are held there at first, and the cover is of the room that they leave.
    let (held, rest) = members.split_at(members.partition_point(|member| member.share > 1.0 - 1e-6));
    let mut room = capacity - held.iter().map(|member| member.size).sum::<i128>();
    let (mut total, mut cover) = (0, Vec::new());
    while total <= room {
        total += rest.get(cover.len()).filter(|member| member.share > 1e-6)?.size;
        cover.push(rest[cover.len()]);
    }
    let mut later = rest[cover.len()..].to_vec();
    for place in (0..cover.len()).rev() {
        if total - cover[place].size > room {
            total -= cover[place].size;
            later.insert(0, cover.remove(place));
        }
    }
    let (mut limit, mut table) =
        (cover.len().checked_sub(1).filter(|&limit| limit < LONGEST_TABLE / 4)?, Table(vec![0]));
    let mut amounts: Vec<(Member, usize)> = cover.into_iter().map(|member| (member, 1)).collect();
    amounts.iter().for_each(|(member, _)| table.add(1, member.size));
    let (first, last): (Vec<_>, Vec<_>) =
        later.into_iter().partition(|member| member.share > 1e-6 && member.size <= room);
    let order = first
        .iter()
        .map(|member| (member, false))
        .chain(held.iter().map(|member| (member, true)))
        .chain(last.iter().map(|member| (member, false)));
    for (&member, is_held) in order {
        let amount = if is_held {
            room += member.size;
            let most = Some(table.most(room)).filter(|most| most + 1 < LONGEST_TABLE)?;
            let amount = most.saturating_sub(limit);
            limit += amount;
            amount
        } else if member.size > room {
            limit + 1
        } else {
            limit.saturating_sub(table.most(room - member.size))
        };
        if amount > 0 {
            table.add(amount, member.size);
            amounts.push((member, amount));
            *work += 2 * table.0.len() as u64;
        }
        *work += 60;
    }
    let flipped: usize = amounts.iter().filter(|(member, _)| member.is_flipped).map(|(_, amount)| amount).sum();
    let mut terms: Vec<_> = amounts
        .iter()
        .map(|(member, amount)| Term {
            combination: member.combination,
            amount: *amount as i64 * if member.is_flipped { -1 } else { 1 },
        })
        .collect();
    terms.sort_unstable_by_key(|term| term.combination);
    Some(Cut { terms, limit: limit as i128 - flipped as i128, proof: 0 })
}
