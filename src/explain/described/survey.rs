//! What is known of a model's families, kept from one question to the next.

use std::sync::Arc;

use crate::control::Control;
use crate::problem::{Families, Family, Member, Problem, Room, Size, Unlistable};
use crate::source::{Limit, SizeLimits};

/// Families with up to this many members in all are listed.
const MOST_LISTED: u64 = 20_000;
const MOVES_FOR_A_MEMBER: u64 = 100;

#[derive(Clone, Debug)]
pub(crate) struct Survey {
    /// With 0, families are listed only for what cannot do without.
    pub most_listed: u64,
    /// What the rest is about.
    families: Vec<Arc<Family>>,
    few_members: Option<Result<Arc<[Member]>, Unlistable>>,
    sizes: Option<Vec<Size>>,
}

impl Default for Survey {
    /// In a development build, `KDP_MOST_LISTED` lets tests send small families the way of large ones.
    fn default() -> Self {
        let given = cfg!(debug_assertions).then(|| std::env::var("KDP_MOST_LISTED").ok()?.parse().ok()).flatten();
        Self::listing(given.unwrap_or(MOST_LISTED))
    }
}

impl Survey {
    pub(crate) fn listing(most_listed: u64) -> Self {
        Self { most_listed, families: Vec::new(), few_members: None, sizes: None }
    }

    /// Makes it a survey of these families, which the other methods must then be given. Returns whether it was already.
    pub(super) fn turn_to(&mut self, families: &Families) -> bool {
        let is_same = self.families.iter().map(Arc::as_ptr).eq(families.all.iter().map(Arc::as_ptr));
        if !is_same {
            *self = Self { families: families.all.clone(), ..Self::listing(self.most_listed) };
        }
        is_same
    }

    /// Every member, if they are so few that the families are best listed.
    pub(super) fn few_members(&mut self, families: &Families, control: &Control) -> Option<Arc<[Member]>> {
        if self.most_listed > 0 && matches!(self.few_members, None | Some(Err(Unlistable::Stopped))) {
            let room = Room { members: self.most_listed, moves: self.most_listed.saturating_mul(MOVES_FOR_A_MEMBER) };
            self.few_members = Some(families.members(room, &|| control.should_stop()).map(Arc::from));
        }
        self.few_members.clone()?.ok()
    }

    /// The size of each family.
    pub(crate) fn sizes(&mut self, families: &Families, control: &Control) -> Vec<Size> {
        if let Some(members) = self.few_members(families, control) {
            let before = |family: u32| members.partition_point(|member| member.family < family) as u64;
            return (0..families.all.len() as u32).map(|own| Size::Exactly(before(own + 1) - before(own))).collect();
        }
        let sizes = self.sizes.take().unwrap_or_else(|| families.sizes(&|| control.should_stop()));
        self.sizes = Some(sizes.clone()).filter(|_| !control.should_stop());
        sizes
    }

    /// Every member, if their listed form keeps to the size limits.
    pub(crate) fn all_members(
        &mut self,
        problem: &Problem,
        limits: SizeLimits,
        control: &Control,
    ) -> Result<Vec<Member>, Unlistable> {
        let families = &problem.families;
        let room = Room { members: limits.get(Limit::Combinations), moves: limits.get(Limit::Entries) };
        let mut total = Size::Exactly(0);
        for (family, size) in (0..).zip(self.sizes(families, control)) {
            total = total.plus(size);
            match total {
                Size::Exactly(count) if count > room.members => return Err(Unlistable::TooLarge(family)),
                // The listing decides what an estimate could be wrong about.
                Size::About(digits) if digits > (room.members as f64).log10() + 0.5 => {
                    return Err(Unlistable::TooLarge(family));
                }
                _ => {}
            }
        }
        let (members, mut entries) = (families.members(room, &|| control.should_stop())?, 0);
        for member in &members {
            entries += families.pieces_of(member).map(|piece| problem.items_of(piece).len() as u64).sum::<u64>();
            if entries > limits.get(Limit::Entries) {
                return Err(Unlistable::TooLarge(member.family));
            }
        }
        Ok(members)
    }
}
