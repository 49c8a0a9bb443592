//! Each technique that the search can do without: what it keeps, and when it must be off.

use super::Want;

/// The selections that a step is sure to leave in the search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keeps {
    EverySelection,
    /// Every one that costs no more than the cutoff: all optima, and all that could still enter a ranking.
    EveryOptimum,
    /// It may drop a selection for another that is no worse.
    OneOptimum,
}

/// What a technique may do while a proof is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum InProofs {
    /// It logs its steps, or has none that need it.
    Logged,
    /// It may offer selections, but not close a node.
    OnlyFinds,
    Off,
}

macro_rules! techniques {
    ($($name:ident: $keeps:ident, $in_proofs:ident;)*) => {
        /// A technique may change how long the search takes, but never its answer's objective.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Technique {
            $($name,)*
        }

        impl Technique {
            pub(crate) const ALL: &[Self] = &[$(Self::$name,)*];

            pub(super) fn keeps(self) -> Keeps {
                match self {
                    $(Self::$name => Keeps::$keeps,)*
                }
            }

            fn in_proofs(self) -> InProofs {
                match self {
                    $(Self::$name => InProofs::$in_proofs,)*
                }
            }
        }
    };
}

techniques! {
    Sifting: EverySelection, Logged;
    Approaching: EverySelection, Logged;
    StrikingOut: EveryOptimum, Logged;
    Shrinking: EveryOptimum, Logged;
    PairBranching: EverySelection, Logged;
    StrongBranching: EveryOptimum, Logged;
    Restarting: EveryOptimum, Off;
    Diving: EverySelection, OnlyFinds;
    CoreSearch: EveryOptimum, OnlyFinds;
    Refining: EveryOptimum, Off;
    Rounding: EverySelection, OnlyFinds;
    Walking: EverySelection, OnlyFinds;
    Backtracking: EveryOptimum, OnlyFinds;
    Sweeping: EveryOptimum, OnlyFinds;
    MergingStates: OneOptimum, OnlyFinds;
    Neighbours: EverySelection, OnlyFinds;
    Jumping: EverySelection, OnlyFinds;
    Repairing: EverySelection, OnlyFinds;
    Learning: EveryOptimum, Logged;
    Decomposing: EveryOptimum, Off;
    SettingAside: EverySelection, Logged;
    Cancelling: EverySelection, Logged;
    Recentring: EveryOptimum, Off;
    Lattice: EveryOptimum, Off;
    Parts: OneOptimum, Off;
    Symmetry: OneOptimum, Off;
    Probing: EverySelection, Off;
    Evenness: EverySelection, Off;
    Substitution: EverySelection, Off;
    MergingCliques: EverySelection, Off;
    DominatedItems: EverySelection, Logged;
    DominatedCombinations: OneOptimum, Off;
    Tightening: EverySelection, Off;
    DynamicProgram: OneOptimum, Off;
    CliqueCuts: EverySelection, Off;
    ParityCuts: EverySelection, Logged;
    CountingCuts: EverySelection, Logged;
    CoverCuts: EverySelection, Off;
    MixedCuts: EverySelection, Off;
}

/// What is asked of a search. This alone decides what a proof or a ranking switches off.
#[derive(Clone, Copy)]
pub(super) struct Demands {
    pub want: Want,
    pub is_proving: bool,
}

impl Demands {
    pub(super) fn allows(self, technique: Technique) -> bool {
        (technique.keeps() != Keeps::OneOptimum || self.want.is_one())
            && !(self.is_proving && technique.in_proofs() == InProofs::Off)
    }

    /// Whether a node may be closed on the technique's word.
    pub(super) fn trusts(self, technique: Technique) -> bool {
        self.allows(technique) && (!self.is_proving || technique.in_proofs() == InProofs::Logged)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Techniques(u64);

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
