//! Paths that pricing must not offer, as a tree of their beginnings.

use rustc_hash::FxHashMap;

use crate::generation::form::{NONE, Network};

#[derive(Clone, Default)]
pub(super) struct Exclusions {
    /// From a beginning and the key of an edge to the longer beginning. The empty one is 0.
    longer: FxHashMap<(u32, u32), u32>,
}

impl Exclusions {
    pub(super) const ROOT: u32 = 0;

    pub(super) fn add(&mut self, network: &Network, path: &[u32]) {
        path.iter().fold(Self::ROOT, |beginning, &edge| {
            let fresh = self.longer.len() as u32 + 1;
            *self.longer.entry((beginning, network.key(edge))).or_insert(fresh)
        });
    }

    /// `NONE` once a walk has left all of them. One that reaches the end before that is excluded.
    #[inline]
    pub(super) fn after(&self, network: &Network, beginning: u32, edge: u32) -> u32 {
        if beginning == NONE { NONE } else { self.longer.get(&(beginning, network.key(edge))).copied().unwrap_or(NONE) }
    }

    pub(super) fn holds(&self, network: &Network, path: &[u32]) -> bool {
        path.iter().fold(Self::ROOT, |beginning, &edge| self.after(network, beginning, edge)) != NONE
    }
}
