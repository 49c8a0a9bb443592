//! Sets of edges, and the edges at each place.

/// A set of edges. It stores only the words from its first edge to its last.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::generation) struct EdgeSet {
    first_word: usize,
    words: Vec<u64>,
}

impl EdgeSet {
    #[inline]
    pub(in crate::generation) fn contains(&self, edge: usize) -> bool {
        self.words.get((edge / 64).wrapping_sub(self.first_word)).is_some_and(|word| word >> (edge % 64) & 1 == 1)
    }

    /// Calls `visit` with each edge in a range, counted from its start.
    #[inline]
    pub(in crate::generation) fn each_within(&self, start: usize, count: usize, mut visit: impl FnMut(usize)) {
        let end = (start + count).div_ceil(64).min(self.first_word + self.words.len());
        for place in (start / 64).max(self.first_word)..end {
            let mut word = self.words[place - self.first_word];
            while word != 0 {
                let edge = (64 * place + word.trailing_zeros() as usize).wrapping_sub(start);
                word &= word - 1;
                if edge < count {
                    visit(edge);
                }
            }
        }
    }
}

/// The edges must come in rising order.
impl FromIterator<usize> for EdgeSet {
    fn from_iter<Edges: IntoIterator<Item = usize>>(edges: Edges) -> Self {
        let mut edges = edges.into_iter().peekable();
        let mut set = Self { first_word: edges.peek().map_or(0, |first| first / 64), words: Vec::new() };
        for edge in edges {
            let place = edge / 64 - set.first_word;
            if place >= set.words.len() {
                set.words.resize(place + 1, 0);
            }
            set.words[place] |= 1 << (edge % 64);
        }
        set
    }
}

/// For each place, the edges that leave it in one direction.
#[derive(Clone, Debug, Default)]
pub(in crate::generation) struct Ways {
    starts: Vec<u32>,
    edges: Vec<u32>,
}

impl Ways {
    /// From pairs of a place and an edge.
    pub(in crate::generation) fn new(places: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; places + 2];
        pairs.clone().for_each(|(place, _)| starts[place as usize + 2] += 1);
        (2..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut edges = vec![0; starts[places + 1] as usize];
        for (place, edge) in pairs {
            let next = &mut starts[place as usize + 1];
            edges[*next as usize] = edge;
            *next += 1;
        }
        Self { starts, edges }
    }

    #[inline]
    pub(in crate::generation) fn at(&self, place: u32) -> &[u32] {
        &self.edges[self.starts[place as usize] as usize..self.starts[place as usize + 1] as usize]
    }

    pub(in crate::generation) fn all(&self) -> &[u32] {
        &self.edges
    }
}
