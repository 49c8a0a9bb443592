//! The ways to split a node in two.
//!
//! Leaving out one combination of thousands hardly moves the bound. So where two items each need exactly one
//! combination, the split of Ryan and Foster asks whether that is the same one. Both answers strike out many.

use rustc_hash::FxHashSet;

use crate::proof::Place;
use crate::search::context::Context;
use crate::search::frame::{Frame, is_fractional};
use crate::search::mix;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Split {
    /// The combination is taken at most this often, or else more.
    Count(usize, i64),
    /// The two items are in different combinations, or else in the same.
    Pair(usize, usize),
}

/// A split with the share of the relaxation that lies on its upper side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub split: Split,
    pub fraction: f64,
}

impl Split {
    /// Names the split alike in every frame.
    pub(crate) fn key(self, frame: &Frame) -> u64 {
        let origin = |item: usize| u64::from(frame.instance.items[item].origin);
        match self {
            Self::Count(combination, _) => frame.instance.combinations[combination].origin.into(),
            Self::Pair(first, second) => (origin(first) + 1) << 32 | origin(second),
        }
    }

    /// Narrows the domain to the lower side (0) or the upper (1).
    pub(crate) fn apply(self, side: usize, frame: &mut Frame) {
        let (instance, domain) = (&*frame.instance, &mut frame.domain);
        match self {
            Self::Count(combination, count) if side == 0 => domain.narrow(instance, combination, 0, count),
            Self::Count(combination, count) => domain.narrow(instance, combination, count + 1, i64::MAX),
            // One that must be taken stays, which only makes the side larger.
            Self::Pair(first, second) => {
                let users = [first, second].map(|item| instance.by_item().indices(item));
                domain.work += 2 * (users[0].len() + users[1].len()) as u64;
                merge(users, |combination, is_shared| {
                    if is_shared == (side == 0) {
                        domain.exclude(instance, combination as usize);
                    }
                });
            }
        }
    }

    /// Whether each side leaves out something. For a pair, only the simplex's counts have said so.
    pub(crate) fn divides(self, frame: &Frame) -> bool {
        let Self::Pair(first, second) = self else { return true };
        let mut can_exclude = [false; 2];
        merge([first, second].map(|item| frame.instance.by_item().indices(item)), |combination, is_shared| {
            can_exclude[usize::from(is_shared)] |= matches!(frame.domain.counts[combination as usize], [0, (1..)]);
        });
        can_exclude == [true; 2]
    }

    /// The proof's places for the two sides.
    pub(crate) fn log(self, place: Place, frame: &Frame, context: &mut Context<'_>) -> [Place; 2] {
        let (Some(log), instance) = (context.log(), &frame.instance) else { return [place; 2] };
        match self {
            Self::Count(combination, _) => log.split(place, instance.combinations[combination].origin),
            Self::Pair(first, second) => {
                let mut shared = Vec::new();
                merge([first, second].map(|item| instance.by_item().indices(item)), |combination, is_shared| {
                    if is_shared && frame.domain.is_open(combination as usize) {
                        shared.push(instance.combinations[combination as usize].origin);
                    }
                });
                log.split_set(place, &shared, [first, second].map(|item| instance.items[item].proofs[1]))
            }
        }
    }
}

/// Visits each member of two rising lists once, and says whether it is in both.
fn merge([mut left, mut right]: [&[u32]; 2], mut visit: impl FnMut(u32, bool)) {
    while let (Some(&first), Some(&second)) = (left.first(), right.first()) {
        visit(first.min(second), first == second);
        (left, right) = (&left[usize::from(first <= second)..], &right[usize::from(second <= first)..]);
    }
    left.iter().chain(right).for_each(|&member| visit(member, false));
}

/// The open combinations that the relaxation takes in part.
pub(crate) fn fractional(frame: &Frame) -> Vec<(usize, f64)> {
    let mut support = frame.relaxation.support();
    support.retain(|&(combination, count)| {
        let [least, most] = frame.domain.counts[combination];
        is_fractional(count) && (least..most).contains(&(count as i64))
    });
    support
}

pub(crate) fn counts(fractional: &[(usize, f64)]) -> impl Iterator<Item = Candidate> {
    let candidate = |&(combination, count): &(usize, f64)| Candidate {
        split: Split::Count(combination, count as i64),
        fraction: count - count as i64 as f64,
    };
    fractional.iter().map(candidate)
}

/// The pairs of items that the relaxation keeps together in part. Of pairs that divide it alike, one is enough.
pub(crate) fn pairs(frame: &Frame, fractional: &[(usize, f64)], work: &mut u64) -> Vec<Candidate> {
    let instance = &frame.instance;
    let is_partition: Vec<bool> =
        instance.items.iter().map(|item| item.is_partition() && item.origin != crate::search::instance::NONE).collect();
    let items = |place: usize| {
        instance
            .matrix
            .indices(fractional[place].0)
            .iter()
            .map(|&item| item as usize)
            .filter(|&item| is_partition[item])
    };
    let mut uses: Vec<(usize, usize)> =
        (0..fractional.len()).flat_map(|place| items(place).map(move |item| (item, place))).collect();
    uses.sort_unstable();
    let (mut shares, mut touched) = (vec![(0.0, 0u64); instance.items.len()], Vec::new());
    let (mut seen, mut candidates) = (FxHashSet::default(), Vec::new());
    for group in uses.chunk_by(|left, right| left.0 == right.0) {
        let first = group[0].0;
        for &(_, place) in group {
            for second in items(place).filter(|&second| second > first) {
                if shares[second].0 == 0.0 {
                    touched.push(second);
                }
                shares[second] = (shares[second].0 + fractional[place].1, shares[second].1 ^ mix(place as u64));
                *work += 10;
            }
        }
        for second in touched.drain(..) {
            let (fraction, print) = std::mem::take(&mut shares[second]);
            if fraction > 0.01 && fraction < 0.99 && seen.insert(print) {
                candidates.push(Candidate { split: Split::Pair(first, second), fraction });
            }
        }
    }
    candidates
}

/// A split of a node whose relaxation gives no hint, because it is whole or was not solved, with the side to try
/// first. `None` if every count is fixed.
pub(crate) fn any(frame: &Frame) -> Option<(Split, usize)> {
    let domain = &frame.domain;
    let taken = frame.relaxation.support().into_iter().map(|(combination, count)| (combination, count.round() as i64));
    let mut above_least =
        taken.filter(|&(combination, count)| domain.is_open(combination) && count > domain.counts[combination][0]);
    let (combination, count) = above_least.next().or_else(|| {
        let open = (0..domain.counts.len()).filter(|&combination| domain.is_open(combination));
        open.min_by_key(|&combination| frame.aggregation.excesses[combination]).map(|combination| (combination, 0))
    })?;
    // Halving keeps the tree shallow however wide the counts are.
    let [least, most] = domain.counts[combination];
    let middle = least + (most - least - 1) / 2;
    Some((Split::Count(combination, middle), usize::from(count > middle)))
}
