//! Lets tests spoil the search on their own thread. Outside tests, both functions do nothing.
//!
//! Tampering spoils what the simplex proposes, and must change no answer. A planted fault breaks a rule that answers
//! rest on, and the audit must name it.

/// What the simplex proposes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Proposed {
    Weights,
    Counts,
    TableauRows,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// An item of the model is dropped because a cut implies it.
    CutStandsIn,
    CoverCutTooStrong,
    /// In covering, a part wins over a whole.
    DominanceReversed,
    BoundTooHigh,
    /// A node is pruned although it may hold a selection at the cutoff.
    PrunesAtCutoff,
    /// The counts of a wide combination are struck out one too far.
    StrikesOneMore,
    /// A learnt clause loses a literal.
    ClauseTooShort,
    KnapsackTooSmall,
    /// Symmetry is broken at a place that several groups may take together.
    AnyPlaceIsExclusive,
}

#[cfg(not(test))]
pub(crate) fn is_planted(_: Fault) -> bool {
    false
}

#[cfg(not(test))]
pub(crate) fn tamper<'a>(_: Proposed, _: impl Iterator<Item = &'a mut f64>) {}

#[cfg(test)]
pub(crate) use armed::{Sabotage, is_planted, tamper};

#[cfg(test)]
mod armed {
    use std::cell::Cell;

    use super::{Fault, Proposed};

    #[derive(Clone, Copy)]
    pub(crate) enum Sabotage {
        Fault(Fault),
        /// The function gets each number with its place.
        Tampering(Proposed, fn(usize, f64) -> f64),
    }

    thread_local!(static SABOTAGE: Cell<Option<Sabotage>> = const { Cell::new(None) });

    impl Sabotage {
        /// It holds until the thread ends or another is armed.
        pub(crate) fn arm(self) {
            SABOTAGE.set(Some(self));
        }
    }

    pub(crate) fn is_planted(fault: Fault) -> bool {
        matches!(SABOTAGE.get(), Some(Sabotage::Fault(planted)) if planted == fault)
    }

    pub(crate) fn tamper<'a>(proposed: Proposed, numbers: impl Iterator<Item = &'a mut f64>) {
        if let Some(Sabotage::Tampering(target, spoil)) = SABOTAGE.get()
            && target == proposed
        {
            numbers.enumerate().for_each(|(place, number)| *number = spoil(place, *number));
        }
    }
}
