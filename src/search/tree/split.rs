//! The ways to split a node in two.
//!
//! Leaving out one combination of thousands hardly moves the bound. So where two items each need exactly one
//! combination, the split of Ryan and Foster asks whether that is the same one. Both answers strike out many.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashSet;

use crate::problem::Counts;
use crate::proof::{Log, Place};
use crate::search::bits::mix;
use crate::search::context::{Budget, Context, Culprit};
use crate::search::exact::{Domain, Mark, Reason};
use crate::search::frame::Frame;
use crate::search::instance::{Instance, Item, Origin};
use crate::search::relaxation::{Share, is_fractional};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub(super) fn other(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }
}

impl<Value> Index<Side> for [Value; 2] {
    type Output = Value;

    fn index(&self, side: Side) -> &Value {
        &self[side as usize]
    }
}

impl<Value> IndexMut<Side> for [Value; 2] {
    fn index_mut(&mut self, side: Side) -> &mut Value {
        &mut self[side as usize]
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Split {
    /// On the lower side the combination is taken at most `most` times, and on the upper more often.
    Count { combination: usize, most: i64 },
    /// On the lower side the two items are in different combinations, and on the upper in the same.
    Pair([usize; 2]),
}

/// A split with the share of the relaxation that lies on its upper side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal {
    pub split: Split,
    pub fraction: f64,
}

/// Names a split alike in every frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(u64);

impl Key {
    pub(super) fn is_pair(self) -> bool {
        self.0 >> 32 != 0
    }
}

impl Split {
    pub(super) fn key(self, frame: &Frame) -> Key {
        let origin = |item: usize| match frame.instance.items[item].origin {
            Origin::Model(id) => u64::from(id.0),
            Origin::Merged | Origin::Cut => 0,
        };
        Key(match self {
            Self::Count { combination, .. } => frame.instance.combinations[combination].origin.0.into(),
            Self::Pair([first, second]) => (origin(first) + 1) << 32 | origin(second),
        })
    }

    /// Narrows the domain to one side.
    pub(super) fn apply(self, side: Side, frame: &mut Frame) {
        self.narrow(side, &frame.instance, &mut frame.domain);
    }

    /// A copy of the frame's domain as it was at a mark, narrowed to one side.
    pub(super) fn domain(self, side: Side, frame: &Frame, mark: Mark) -> Domain {
        let mut domain = frame.domain.clone();
        domain.undo(&frame.instance, mark);
        self.narrow(side, &frame.instance, &mut domain);
        domain
    }

    pub(super) fn audit(self, frame: &Frame, context: &Context<'_>) {
        let audit = context.audit();
        if audit.is_on() {
            let held = |side| audit.held(&frame.instance, self.domain(side, frame, frame.domain.mark()).all());
            let before = audit.held(&frame.instance, frame.domain.all());
            audit.kept(Culprit::Splitting, &before, &[Side::Lower, Side::Upper].map(held));
        }
    }

    fn narrow(self, side: Side, instance: &Instance, domain: &mut Domain) {
        match self {
            Self::Count { combination, most } => {
                let within = [Counts::up_to(most), Counts { least: most + 1, most: i64::MAX }][side];
                domain.narrow(instance, combination, within, Reason::Decision);
            }
            Self::Pair(items) => {
                let users = items.map(|item| instance.by_item().indices(item));
                domain.work += 2 * (users[0].len() + users[1].len()) as u64;
                merge(users, |combination, is_shared| {
                    // One that must be taken stays, which only makes the side larger.
                    if is_shared == (side == Side::Lower) && domain.counts[combination].least == 0 {
                        domain.narrow(instance, combination, Counts::only(0), Reason::Decision);
                    }
                });
            }
        }
    }

    /// Whether each side leaves out something. For a pair, only the simplex's counts have said so.
    pub(super) fn divides(self, frame: &Frame) -> bool {
        let Self::Pair(items) = self else { return true };
        let mut can_exclude = [false; 2];
        merge(items.map(|item| frame.instance.by_item().indices(item)), |combination, is_shared| {
            let counts = frame.domain.counts[combination];
            can_exclude[usize::from(is_shared)] |= counts.least == 0 && counts.is_open();
        });
        can_exclude == [true; 2]
    }

    /// The proof's places for the two sides.
    pub(super) fn log(self, place: Place, frame: &Frame, log: Option<&mut Log<'_>>) -> [Place; 2] {
        let (Some(log), instance) = (log, &frame.instance) else { return [place; 2] };
        match self {
            Self::Count { combination, .. } => log.split(place, instance.combinations[combination].origin.0),
            Self::Pair(items) => {
                let mut shared = Vec::new();
                merge(items.map(|item| instance.by_item().indices(item)), |combination, is_shared| {
                    if is_shared && frame.domain.is_open(combination) {
                        shared.push(instance.combinations[combination].origin.0);
                    }
                });
                log.split_set(place, &shared, items.map(|item| instance.items[item].proofs.upper))
            }
        }
    }
}

/// Visits each member of two rising lists once, and says whether it is in both.
fn merge([mut left, mut right]: [&[u32]; 2], mut visit: impl FnMut(usize, bool)) {
    while let (Some(&first), Some(&second)) = (left.first(), right.first()) {
        visit(first.min(second) as usize, first == second);
        (left, right) = (&left[usize::from(first <= second)..], &right[usize::from(second <= first)..]);
    }
    left.iter().chain(right).for_each(|&member| visit(member as usize, false));
}

/// The open combinations that the relaxation takes in part.
pub(super) fn fractional(frame: &Frame) -> Vec<Share> {
    let mut support = frame.relaxation.support();
    support.retain(|share| {
        let counts = frame.domain.counts[share.combination];
        is_fractional(share.count) && (counts.least..counts.most).contains(&(share.count as i64))
    });
    support
}

/// The split at a fractional count.
pub(super) fn on_count(share: &Share) -> Proposal {
    let most = share.count as i64;
    Proposal { split: Split::Count { combination: share.combination, most }, fraction: share.count - most as f64 }
}

/// How the relaxation keeps one item together with another.
#[derive(Clone, Copy, Default)]
struct Together {
    fraction: f64,
    /// Of the combinations that hold both.
    fingerprint: u64,
}

/// The pairs of items that the relaxation keeps together in part. Of pairs that divide it alike, one is enough.
pub(super) fn on_pairs(frame: &Frame, fractional: &[Share], budget: &mut Budget<'_>) -> Vec<Proposal> {
    let instance = &frame.instance;
    let suits = |item: &Item| item.is_partition() && matches!(item.origin, Origin::Model(_));
    let suits: Vec<bool> = instance.items.iter().map(suits).collect();
    let items = |place: usize| {
        instance
            .matrix
            .indices(fractional[place].combination)
            .iter()
            .map(|&item| item as usize)
            .filter(|&item| suits[item])
    };
    let mut uses: Vec<(usize, usize)> =
        (0..fractional.len()).flat_map(|place| items(place).map(move |item| (item, place))).collect();
    uses.sort_unstable();
    let (mut partners, mut touched) = (vec![Together::default(); instance.items.len()], Vec::new());
    let (mut seen, mut proposals) = (FxHashSet::default(), Vec::new());
    for group in uses.chunk_by(|(left, _), (right, _)| left == right) {
        let (first, _) = group[0];
        for &(_, place) in group {
            for second in items(place).filter(|&second| second > first) {
                if partners[second].fraction == 0.0 {
                    touched.push(second);
                }
                partners[second].fraction += fractional[place].count;
                partners[second].fingerprint ^= mix(place as u64);
                budget.spend(10);
            }
        }
        for second in touched.drain(..) {
            let Together { fraction, fingerprint } = std::mem::take(&mut partners[second]);
            if fraction > 0.01 && fraction < 0.99 && seen.insert(fingerprint) {
                proposals.push(Proposal { split: Split::Pair([first, second]), fraction });
            }
        }
    }
    proposals
}

/// A split of a node whose relaxation gives no hint, because it is whole or was not solved, with the side to try
/// first. `None` if every count is fixed.
pub(super) fn any(frame: &Frame) -> Option<(Split, Side)> {
    let domain = &frame.domain;
    let taken = frame.relaxation.support().into_iter().map(|share| (share.combination, share.count.round() as i64));
    let mut above_least = taken.filter(|&(own, count)| domain.is_open(own) && count > domain.counts[own].least);
    let (combination, count) = above_least.next().or_else(|| {
        let open = (0..domain.counts.len()).filter(|&combination| domain.is_open(combination));
        open.min_by_key(|&combination| frame.certificate.excesses[combination]).map(|combination| (combination, 0))
    })?;
    // Halving keeps the tree shallow however wide the counts are.
    let counts = domain.counts[combination];
    let most = counts.least + (counts.leeway() - 1) / 2;
    Some((Split::Count { combination, most }, if count > most { Side::Upper } else { Side::Lower }))
}
