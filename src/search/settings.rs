//! How a search is run. Nothing here may change its answer's objective.

use std::sync::OnceLock;

use super::{Technique, Techniques};

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    /// 0 stands for all cores.
    pub threads: usize,
    pub techniques: Techniques,
    /// How many refinements this search is nested in.
    pub nesting: u32,
    /// Spoils the simplex's proposals, to show that no answer rests on them.
    #[cfg(test)]
    pub tampering: Option<fn(&mut [f64])>,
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
            tampering: None,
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
        Self { threads: 1, nesting: self.nesting + 1, ..self.clone() }
    }

    /// A size or an amount of work from which something is worth doing.
    pub(super) fn threshold(&self, usual: u64) -> u64 {
        #[cfg(test)]
        if self.is_eager {
            return usual / 50_000;
        }
        usual
    }

    #[cfg(test)]
    pub(super) fn tamper(&self, weights: &mut [f64]) {
        self.tampering.inspect(|tamper| tamper(weights));
    }

    #[cfg(not(test))]
    pub(super) fn tamper(&self, _weights: &mut [f64]) {}
}
