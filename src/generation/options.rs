//! How members are generated. Nothing here may change an answer's objective.

macro_rules! techniques {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// Each thing that the solver can do without.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Technique {
            $($(#[$doc])* $name,)*
        }

        #[cfg(test)]
        impl Technique {
            pub(super) const ALL: &[Self] = &[$(Self::$name,)*];
        }
    };
}

techniques! {
    Smoothing,
    QuickPasses,
    /// Remembering only nearby visits, in place of a tally for each.
    ShortMemory,
    BothEnds,
    /// Following pickups and their deliveries as bits.
    Pairs,
    Multipliers,
    Tables,
    StrikingOut,
    Listing,
    /// Listing only the cheapest of the members that hold the same items. It keeps one optimum.
    Merging,
    ListedSearch,
    CapacityCuts,
    SubsetCuts,
    EdgeBranching,
    StrongBranching,
    Diving,
    Cores,
    Neighbours,
    Turns,
    Rerouting,
    /// Starting afresh under the best selection's greatest load.
    Restarts,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    /// In bytes, for labels, listed members and open nodes together.
    pub(super) memory: u64,
    /// A bit for each technique that is switched off.
    unused: u32,
    /// In tests: seeds the corruption of weights, and shrinks the sizes at which techniques start.
    pub(super) mischief: Option<u64>,
    #[cfg(test)]
    fired: std::sync::Arc<std::sync::atomic::AtomicU32>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            memory: 2_000_000_000,
            unused: 0,
            mischief: None,
            #[cfg(test)]
            fired: Default::default(),
        }
    }
}

impl Options {
    pub(crate) fn with_memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Switches techniques off at random, and corrupts the weights now and then.
    #[cfg(test)]
    pub(crate) fn shuffled(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut unused = random.u32(..) & random.u32(..);
        // Each would settle a small model before anything else had a turn.
        for early in [Technique::Listing, Technique::ListedSearch, Technique::Rerouting] {
            unused |= u32::from(random.bool()) << early as u32;
        }
        Self { unused, mischief: Some(seed), ..Self::default() }
    }

    pub(super) fn uses(&self, technique: Technique) -> bool {
        self.unused >> technique as u32 & 1 == 0
    }

    /// Tells tests whether a technique has had an effect, and gives that back.
    #[cfg_attr(not(test), expect(unused_variables))]
    pub(super) fn note(&self, technique: Technique, has_fired: bool) -> bool {
        #[cfg(test)]
        self.fired.fetch_or(u32::from(has_fired) << technique as u32, std::sync::atomic::Ordering::Relaxed);
        has_fired
    }

    /// A bit for each technique that has had an effect.
    #[cfg(test)]
    pub(super) fn fired(&self) -> u32 {
        self.fired.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// A size that suits real models, or else, in most tests, one that a test's model reaches.
    pub(super) fn size(&self, usual: usize, in_tests: usize) -> usize {
        if cfg!(test) && self.mischief.is_some_and(|seed| seed % 4 != 1) { in_tests } else { usual }
    }
}
