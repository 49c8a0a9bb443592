//! The loops of a network, and an order of its places.

use super::{Edge, NONE, Ways};

/// For each place, the rank of its strongly connected part. No edge leads to a lower rank. This is Tarjan's method.
pub(super) fn ranks(places: usize, edges: &[Edge], is_used: impl Fn(usize) -> bool) -> Vec<u32> {
    let is_used = &is_used;
    let ways = Ways::new(places, (0..edges.len()).filter(|&own| is_used(own)).map(|own| (edges[own].from, own as u32)));
    let (mut seen_at, mut lowest, mut parts) = (vec![NONE; places], vec![0; places], vec![NONE; places]);
    let (mut open, mut path, mut clock, mut count) = (Vec::new(), Vec::new(), 0, 0);
    for root in 0..places {
        path.extend((seen_at[root] == NONE).then_some((root, 0)));
        while let Some((place, next)) = path.pop() {
            if next == 0 {
                (seen_at[place], lowest[place], clock) = (clock, clock, clock + 1);
                open.push(place);
            }
            if let Some(&edge) = ways.at(place as u32).get(next) {
                let head = edges[edge as usize].to as usize;
                path.push((place, next + 1));
                if seen_at[head] == NONE {
                    path.push((head, 0));
                } else if parts[head] == NONE {
                    lowest[place] = lowest[place].min(seen_at[head]);
                }
                continue;
            }
            if let Some(&(parent, _)) = path.last() {
                lowest[parent] = lowest[parent].min(lowest[place]);
            }
            if lowest[place] == seen_at[place] {
                while parts[place] == NONE {
                    parts[open.pop().expect("a place is open until it has a part")] = count;
                }
                count += 1;
            }
        }
    }
    parts.into_iter().map(|part| count - 1 - part).collect()
}

/// Whether some of these edges form a loop.
pub(super) fn has_loop(places: usize, edges: &[Edge], is_used: impl Fn(usize) -> bool) -> bool {
    let ranks = ranks(places, edges, &is_used);
    edges.iter().enumerate().any(|(own, edge)| is_used(own) && ranks[edge.from as usize] == ranks[edge.to as usize])
}
