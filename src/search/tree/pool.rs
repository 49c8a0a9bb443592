//! The open nodes, best bound first.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::node::{Node, Visit};

/// Past this many bytes of open nodes, the deepest go first, so that their number stops growing.
const MOST_BYTES: usize = 16 << 20;

/// The least expected bound first, and then the newest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    /// A float's bits, in the float's order.
    expected: i64,
    serial: Reverse<u64>,
}

#[derive(Default)]
pub(super) struct Pool {
    nodes: BTreeMap<Rank, Node>,
    /// The ranks of the same nodes, by depth and serial number.
    by_depth: BTreeMap<(u32, u64), Rank>,
    serial: u64,
    bytes: usize,
}

impl Pool {
    pub(super) fn push(&mut self, node: Node) {
        self.serial += 1;
        let bits = node.visit.expected.to_bits() as i64;
        let rank = Rank { expected: if bits < 0 { bits ^ i64::MAX } else { bits }, serial: Reverse(self.serial) };
        self.bytes += node.bytes();
        self.by_depth.insert((node.visit.depth, self.serial), rank);
        self.nodes.insert(rank, node);
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes > MOST_BYTES
    }

    pub(super) fn pop(&mut self) -> Option<Node> {
        let rank = *if self.is_full() { self.by_depth.values().next_back() } else { self.nodes.keys().next() }?;
        let (node, Reverse(serial)) = (self.nodes.remove(&rank)?, rank.serial);
        self.by_depth.remove(&(node.visit.depth, serial));
        self.bytes -= node.bytes();
        Some(node)
    }

    /// The bound of the node that is expected to be best.
    pub(super) fn least_estimate(&self) -> Option<f64> {
        self.nodes.values().next().map(|node| node.visit.bound.estimate)
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.nodes.values()
    }

    pub(super) fn visits(&self) -> impl Iterator<Item = &Visit> {
        self.nodes.values().map(|node| &node.visit)
    }
}
