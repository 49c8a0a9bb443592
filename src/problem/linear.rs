//! Sums of counts.

use std::ops::AddAssign;

use super::{CombinationId, Number, Problem, Selection};

/// Puts terms in rising order, adds up those with one key, and drops those that come to 0.
pub(crate) fn tidy<Key: Ord, Amount>(terms: &mut Vec<(Key, Amount)>)
where
    Amount: Default + PartialEq + for<'a> AddAssign<&'a Amount>,
{
    if !terms.is_sorted_by(|left, right| left.0 < right.0) {
        terms.sort_by(|left, right| left.0.cmp(&right.0));
        terms.dedup_by(|later, earlier| {
            let is_repeat = later.0 == earlier.0;
            if is_repeat {
                earlier.1 += &later.1;
            }
            is_repeat
        });
    }
    let zero = Amount::default();
    terms.retain(|term| term.1 != zero);
}

/// A constant plus multiples of counts. A combination may occur more than once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub terms: Vec<(CombinationId, Number)>,
    pub constant: Number,
}

impl Linear {
    /// One combination's count.
    pub(crate) fn count(combination: CombinationId) -> Self {
        Self { terms: vec![(combination, Number::ONE)], constant: Number::ZERO }
    }

    /// Adds a multiple of another sum.
    pub(crate) fn adding(mut self, factor: &Number, other: &Self) -> Self {
        self.terms.extend(other.terms.iter().map(|(combination, amount)| (*combination, factor * amount)));
        self.constant += factor * &other.constant;
        self
    }

    /// Any two of its values are a whole number of these steps apart. `None` if it has only one.
    pub(crate) fn step(&self) -> Option<Number> {
        let step = self.terms.iter().fold(Number::ZERO, |step, (_, factor)| step.common_measure(factor));
        Some(step).filter(Number::is_positive)
    }

    /// Its value, given each combination's count.
    pub(crate) fn at(&self, count: impl Fn(CombinationId) -> i64) -> Number {
        let terms = self.terms.iter().map(|(combination, factor)| factor * Number::from(count(*combination)));
        terms.sum::<Number>() + &self.constant
    }

    pub(crate) fn of(&self, selection: &Selection) -> Number {
        self.at(|combination| selection.count(combination))
    }
}

impl Problem {
    /// The model's own objective.
    pub(crate) fn objective_sum(&self) -> Linear {
        let terms = self.combinations().map(|combination| (combination, self.value(combination).clone()));
        Linear { terms: terms.filter(|term| !term.1.is_zero()).collect(), constant: self.constant.clone() }
    }
}
