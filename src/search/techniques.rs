//! A switch for each technique that the search can do without.

/// A technique may change how long the search takes, but never its answer's objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Technique {
    Sifting,
    Approaching,
    StrikingOut,
    Shrinking,
    PairBranching,
    StrongBranching,
    Diving,
    CoreSearch,
    Refining,
    Rounding,
    Walking,
    Sweeping,
    Backtracking,
    Neighbours,
    DominatedItems,
    DominatedCombinations,
    Tightening,
    DynamicProgram,
    CliqueCuts,
    ParityCuts,
    CountingCuts,
    CoverCuts,
    MixedCuts,
}

impl Technique {
    pub(crate) const ALL: &[Self] = &[
        Self::Sifting,
        Self::Approaching,
        Self::StrikingOut,
        Self::Shrinking,
        Self::PairBranching,
        Self::StrongBranching,
        Self::Diving,
        Self::CoreSearch,
        Self::Refining,
        Self::Rounding,
        Self::Walking,
        Self::Backtracking,
        Self::Sweeping,
        Self::Neighbours,
        Self::DominatedItems,
        Self::DominatedCombinations,
        Self::Tightening,
        Self::DynamicProgram,
        Self::CliqueCuts,
        Self::ParityCuts,
        Self::CountingCuts,
        Self::CoverCuts,
        Self::MixedCuts,
    ];

    /// Whether it logs its steps or needs none. The others are off while proving.
    pub(super) fn suits_proofs(self) -> bool {
        use Technique::*;
        !matches!(
            self,
            Refining | DominatedCombinations | Tightening | DynamicProgram | CliqueCuts | CoverCuts | MixedCuts
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Techniques(u32);

impl Techniques {
    pub(crate) fn contains(self, technique: Technique) -> bool {
        self.0 >> technique as u32 & 1 == 1
    }

    pub(crate) fn insert(&mut self, technique: Technique) {
        self.0 |= 1 << technique as u32;
    }

    pub(crate) fn extend(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl FromIterator<Technique> for Techniques {
    fn from_iter<All: IntoIterator<Item = Technique>>(all: All) -> Self {
        Self(all.into_iter().fold(0, |bits, technique| bits | 1 << technique as u32))
    }
}
