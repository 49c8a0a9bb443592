//! Many paths, stored one after another.

#[derive(Clone, Default)]
pub(in crate::generation) struct Paths {
    edges: Vec<u32>,
    ends: Vec<usize>,
}

impl Paths {
    pub(in crate::generation) fn push(&mut self, path: &[u32]) {
        self.edges.extend(path);
        self.ends.push(self.edges.len());
    }

    pub(in crate::generation) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(in crate::generation) fn bytes(&self) -> usize {
        4 * self.edges.len() + 8 * self.ends.len()
    }

    pub(in crate::generation) fn iter(&self) -> impl Iterator<Item = &[u32]> {
        std::iter::once(&0).chain(&self.ends).zip(&self.ends).map(|(start, end)| &self.edges[*start..*end])
    }

    pub(in crate::generation) fn filtered(&self, mut is_kept: impl FnMut(&[u32]) -> bool) -> Self {
        let mut kept = Self::default();
        self.iter().filter(|path| is_kept(path)).for_each(|path| kept.push(path));
        kept
    }
}
