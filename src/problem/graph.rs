//! Places with links between them.

const NONE: u32 = u32::MAX;

/// For each place, some numbers, such as those of the edges that leave it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ways {
    starts: Vec<u32>,
    numbers: Vec<u32>,
}

impl Ways {
    /// From pairs of a place and a number. Those of one place keep their order.
    pub(crate) fn new(places: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; places + 2];
        pairs.clone().for_each(|(place, _)| starts[place as usize + 2] += 1);
        (2..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut numbers = vec![0; starts[places + 1] as usize];
        for (place, number) in pairs {
            let next = &mut starts[place as usize + 1];
            numbers[*next as usize] = number;
            *next += 1;
        }
        Self { starts, numbers }
    }

    #[inline]
    pub(crate) fn at(&self, place: u32) -> &[u32] {
        &self.numbers[self.starts[place as usize] as usize..self.starts[place as usize + 1] as usize]
    }

    pub(crate) fn all(&self) -> &[u32] {
        &self.numbers
    }
}

/// For each place, the rank of its strongly connected part: two have the same exactly if each leads to the other. No
/// link, from its first place to its second, leads to a lower rank. This is Tarjan's method.
pub(crate) fn ranks(places: usize, links: impl Iterator<Item = (u32, u32)> + Clone) -> Vec<u32> {
    let heads = Ways::new(places, links);
    let (mut seen_at, mut lowest, mut parts) = (vec![NONE; places], vec![0; places], vec![NONE; places]);
    let (mut open, mut path, mut clock, mut count) = (Vec::new(), Vec::new(), 0, 0);
    for root in 0..places {
        path.extend((seen_at[root] == NONE).then_some((root, 0)));
        while let Some((place, next)) = path.pop() {
            if next == 0 {
                (seen_at[place], lowest[place], clock) = (clock, clock, clock + 1);
                open.push(place);
            }
            if let Some(head) = heads.at(place as u32).get(next).map(|&head| head as usize) {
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

/// Whether some of these links form a loop.
pub(crate) fn has_loop(places: usize, mut links: impl Iterator<Item = (u32, u32)> + Clone) -> bool {
    let ranks = ranks(places, links.clone());
    links.any(|(from, to)| ranks[from as usize] == ranks[to as usize])
}
