//! Sets of edges.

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
