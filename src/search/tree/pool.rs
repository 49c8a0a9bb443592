//! The open nodes, best bound first.

use std::collections::BTreeMap;

use super::explore::{Node, Visit};

/// Past this many bytes of open nodes, the deepest go first, so that their number stops growing.
const MOST_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(crate) struct Pool {
    /// By rank, and then newest first.
    nodes: BTreeMap<(i64, u64), Node>,
    /// The ranks of the same nodes, by depth and serial number.
    by_depth: BTreeMap<(u32, u64), i64>,
    serial: u64,
    bytes: usize,
}

fn bytes(node: &Node) -> usize {
    size_of::<Node>() + node.region.bytes() + size_of_val(&node.warm.members[..]) + size_of_val(&node.warm.weights[..])
}

impl Pool {
    pub(crate) fn push(&mut self, node: Node) {
        let bits = node.visit.expected.to_bits() as i64;
        let rank = if bits < 0 { bits ^ i64::MAX } else { bits };
        self.serial += 1;
        self.bytes += bytes(&node);
        self.by_depth.insert((node.visit.depth, self.serial), rank);
        self.nodes.insert((rank, !self.serial), node);
    }

    pub(crate) fn is_full(&self) -> bool {
        self.bytes > MOST_BYTES
    }

    pub(crate) fn pop(&mut self) -> Option<Node> {
        let key = match self.by_depth.last_key_value() {
            Some((&(_, serial), &rank)) if self.is_full() => (rank, !serial),
            _ => *self.nodes.first_key_value()?.0,
        };
        let node = self.nodes.remove(&key)?;
        self.by_depth.remove(&(node.visit.depth, !key.1));
        self.bytes -= bytes(&node);
        Some(node)
    }

    pub(crate) fn visits(&self) -> impl Iterator<Item = &Visit> {
        self.nodes.values().map(|node| &node.visit)
    }
}
