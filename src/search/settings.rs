//! How a search is run. Nothing here may change its answer's objective.

use std::sync::OnceLock;

use super::{Technique, Techniques};
use crate::problem::Selection;

/// A selection that is known to be feasible, for the audit to follow.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub selection: Selection,
    /// Whether every other selection is worse.
    pub is_only_optimum: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// 0 stands for all cores.
    pub threads: usize,
    pub techniques: Techniques,
    /// How many refinements this search is nested in.
    pub nesting: u32,
    /// Turns the audit on.
    #[cfg(test)]
    pub witnesses: Vec<Witness>,
    /// Lets techniques and threads start on problems that are small enough to check.
    #[cfg(test)]
    pub is_eager: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: 0,
            techniques: Technique::ALL.iter().copied().collect(),
            nesting: 0,
            #[cfg(test)]
            witnesses: Vec::new(),
            #[cfg(test)]
            is_eager: false,
        }
    }
}

impl Settings {
    pub(super) fn thread_count(&self) -> usize {
        // Asking the system takes as long as a small search, so it is put off until here.
        static CORES: OnceLock<usize> = OnceLock::new();
        match self.threads {
            0 => *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from)),
            threads => threads,
        }
    }

    /// For the search of a refinement.
    pub(super) fn nested(&self) -> Self {
        Self {
            threads: 1,
            nesting: self.nesting + 1,
            #[cfg(test)]
            witnesses: Vec::new(),
            ..self.clone()
        }
    }

    /// A size or an amount of work from which something is worth doing.
    pub(super) fn threshold(&self, usual: u64) -> u64 {
        #[cfg(test)]
        if self.is_eager {
            return usual / 50_000;
        }
        usual
    }

    pub(super) fn witnesses(&self) -> &[Witness] {
        #[cfg(test)]
        return &self.witnesses;
        #[cfg(not(test))]
        &[]
    }

    /// For the search of the same problem in another form.
    #[cfg_attr(not(test), expect(unused_variables))]
    pub(super) fn encoded(&self, encode: impl Fn(&Selection) -> Selection) -> Self {
        Self {
            #[cfg(test)]
            witnesses: self.witnesses.iter().map(|own| Witness { selection: encode(&own.selection), ..*own }).collect(),
            ..self.clone()
        }
    }
}
