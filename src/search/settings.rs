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
    /// How many searches this one search is nested in.
    pub nesting: u32,
    /// In tests, these turn the audit on.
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
            witnesses: Vec::new(),
            #[cfg(test)]
            is_eager: false,
        }
    }
}

impl Settings {
    pub(crate) fn thread_count(&self) -> usize {
        // Asking the system takes as long as a small search, so it is put off until here.
        static CORES: OnceLock<usize> = OnceLock::new();
        match self.threads {
            0 => *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from)),
            threads => threads,
        }
    }

    /// For the search of a problem that this search has made.
    pub(super) fn nested(&self) -> Self {
        Self { threads: 1, nesting: self.nesting + 1, witnesses: Vec::new(), ..self.clone() }
    }

    /// A size or an amount of work from which something is worth doing.
    pub(super) fn threshold(&self, usual: u64) -> u64 {
        #[cfg(test)]
        if self.is_eager {
            return usual / 50_000;
        }
        usual
    }

    /// The same for a number that would not shrink enough: tests have their own.
    #[cfg_attr(not(test), expect(unused_variables))]
    pub(super) fn or_eager(&self, usual: i64, eager: i64) -> i64 {
        #[cfg(test)]
        if self.is_eager {
            return eager;
        }
        usual
    }

    /// Outside tests the compiler sees that there are none, and drops the audit.
    #[inline]
    pub(super) fn witnesses(&self) -> &[Witness] {
        if cfg!(test) { &self.witnesses } else { &[] }
    }

    /// For the search of the same problem in another form. `convert` gives each witness there, if it is one.
    pub(super) fn converted(&self, convert: impl Fn(&Witness) -> Option<Selection>) -> Self {
        let witness = |own: &Witness| Some(Witness { selection: convert(own)?, ..*own });
        Self { witnesses: self.witnesses().iter().filter_map(witness).collect(), ..self.clone() }
    }
}
