//! Arithmetic on sums of counts. A *tidy* sum has its combinations in rising order, once each, and no factor of 0.

use crate::problem::{Linear, Number, tidy};

pub(super) trait Arithmetic: Sized {
    fn constant(constant: impl Into<Number>) -> Self;
    fn tidied(self) -> Self;
    /// Adds a multiple of another. The result is not tidy.
    fn add(&mut self, other: &Self, factor: &Number);
    /// The tidy sum with a multiple of another.
    fn plus(self, other: &Self, factor: &Number) -> Self;
    fn shifted(self, by: impl Into<Number>) -> Self;
    fn times(self, factor: &Number) -> Self;
    fn negated(self) -> Self;
    /// The largest number of which each factor is a whole multiple, or 0 if there are none.
    fn measure(&self) -> Number;
    /// A sum of whole numbers without a common factor that is at least 0 exactly if this one is at least, or above, 0.
    fn whole(self, is_strict: bool) -> Self;
    /// For a sum of whole numbers, one that is at least 0 exactly if this one is not.
    fn opposite(self) -> Self;
}

impl Arithmetic for Linear {
    fn constant(constant: impl Into<Number>) -> Self {
        Self { terms: Vec::new(), constant: constant.into() }
    }

    fn tidied(mut self) -> Self {
        tidy(&mut self.terms);
        self
    }

    fn add(&mut self, other: &Self, factor: &Number) {
        if factor.is_one() {
            self.terms.extend_from_slice(&other.terms);
            return self.constant += &other.constant;
        }
        self.terms.extend(other.terms.iter().map(|(combination, own)| (*combination, own * factor)));
        self.constant += &other.constant * factor;
    }

    fn plus(mut self, other: &Self, factor: &Number) -> Self {
        self.add(other, factor);
        self.tidied()
    }

    fn shifted(mut self, by: impl Into<Number>) -> Self {
        self.constant += by.into();
        self
    }

    fn times(mut self, factor: &Number) -> Self {
        if !factor.is_one() {
            self.terms.iter_mut().for_each(|term| term.1 *= factor);
            self.constant *= factor;
        }
        self
    }

    fn negated(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        self.constant = -self.constant;
        self
    }

    fn measure(&self) -> Number {
        let factors = self.terms.iter().map(|term| &term.1);
        factors.fold(
            Number::ZERO,
            |measure, factor| if measure == *factor { measure } else { measure.common_measure(factor) },
        )
    }

    fn whole(self, is_strict: bool) -> Self {
        let measure = self.measure();
        let mut whole = if measure.is_zero() || measure.is_one() { self } else { self.times(&(Number::ONE / measure)) };
        whole.constant = if is_strict { whole.constant.ceil() - Number::ONE } else { whole.constant.floor() };
        whole
    }

    fn opposite(self) -> Self {
        self.negated().shifted(-1)
    }
}
