//! Exact rational numbers that stay in machine words while they fit.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};
use std::sync::Arc;

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// An exact rational number. It prints as an integer, a finite decimal, or else `p/q`.
#[derive(Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Number(Form);

/// Always in lowest terms, and `Small` whenever it fits, so equal numbers have equal forms.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Form {
    Small(i64, u32),
    Big(Arc<RBig>),
}

impl Number {
    /// The number 0.
    pub const ZERO: Self = Self(Form::Small(0, 1));
    /// The number 1.
    pub const ONE: Self = Self(Form::Small(1, 1));

    /// `numerator / denominator`. The denominator must not be zero.
    pub(crate) fn fraction(numerator: i128, denominator: u64) -> Self {
        let (numerator, denominator) = match denominator {
            1 => (numerator, 1),
            _ => {
                let remainder = (numerator.unsigned_abs() % u128::from(denominator)) as u64;
                let divisor = remainder.gcd(denominator);
                (numerator / i128::from(divisor), denominator / divisor)
            }
        };
        match (i64::try_from(numerator), u32::try_from(denominator)) {
            (Ok(numerator), Ok(denominator)) => Self(Form::Small(numerator, denominator)),
            _ => Self::from_parts(numerator.into(), denominator.into()),
        }
    }

    /// `numerator / denominator`. The denominator must not be zero.
    pub(crate) fn from_parts(numerator: IBig, denominator: UBig) -> Self {
        Self::from_big(RBig::from_parts(numerator, denominator))
    }

    pub(crate) fn from_integer(integer: IBig) -> Self {
        Self::from_big(integer.into())
    }

    pub(crate) fn from_big(big: RBig) -> Self {
        match (i64::try_from(big.numerator()), u32::try_from(big.denominator())) {
            (Ok(numerator), Ok(denominator)) => Self(Form::Small(numerator, denominator)),
            _ => Self(Form::Big(Arc::new(big))),
        }
    }

    pub(crate) fn to_big(&self) -> RBig {
        match &self.0 {
            Form::Small(top, bottom) => RBig::from_parts((*top).into(), (*bottom).into()),
            Form::Big(big) => RBig::clone(big),
        }
    }

    /// The numerator and denominator, if they are held in machine words.
    #[inline]
    pub(crate) fn small_parts(&self) -> Option<(i64, u32)> {
        match self.0 {
            Form::Small(numerator, denominator) => Some((numerator, denominator)),
            Form::Big(_) => None,
        }
    }

    pub(crate) fn numerator(&self) -> IBig {
        match &self.0 {
            Form::Small(numerator, _) => (*numerator).into(),
            Form::Big(big) => big.numerator().clone(),
        }
    }

    pub(crate) fn denominator(&self) -> UBig {
        match &self.0 {
            Form::Small(_, denominator) => (*denominator).into(),
            Form::Big(big) => big.denominator().clone(),
        }
    }

    /// The least positive integer that makes all of `numbers` whole.
    pub(crate) fn common_denominator<'a>(numbers: impl IntoIterator<Item = &'a Self>) -> UBig {
        let mut common = UBig::ONE;
        for number in numbers.into_iter().filter(|number| !number.is_integer()) {
            let denominator = number.denominator();
            if !(&common % &denominator).is_zero() {
                common = &common / (&common).gcd(&denominator) * denominator;
            }
        }
        common
    }

    /// The bits in the longer of its numerator and denominator, or 0 if it is held in machine words.
    #[inline]
    pub(crate) fn big_bits(&self) -> u64 {
        match &self.0 {
            Form::Small(..) => 0,
            Form::Big(big) => big.numerator().bit_len().max(big.denominator().bit_len()) as u64,
        }
    }

    /// The nearest multiple of `10^-decimals`. A half goes away from zero.
    pub(crate) fn rounded(&self, decimals: i64) -> Self {
        let power = Self::from_integer(IBig::from(10).pow(decimals.unsigned_abs() as usize));
        let scale = if decimals < 0 { Self::ONE / power } else { power };
        let size = (self.abs() * &scale + Self::fraction(1, 2)).floor() / scale;
        if self.is_negative() { -size } else { size }
    }

    /// The largest number of which both are whole multiples.
    pub(crate) fn common_measure(&self, other: &Self) -> Self {
        match (self.to_i64(), other.to_i64()) {
            _ if self.is_zero() || other.is_zero() => (self + other).abs(),
            (Some(left), Some(right)) => Self::fraction(left.unsigned_abs().gcd(right.unsigned_abs()).into(), 1),
            _ => self.abs() / Self::from_integer((self / other).numerator()).abs(),
        }
    }

    /// The number as an `i64`, if it is whole and fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Form::Small(numerator, 1) => Some(numerator),
            _ => None,
        }
    }

    /// A nearby float, which is infinite if the number is too large for one.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Form::Small(numerator, denominator) => *numerator as f64 / f64::from(*denominator),
            Form::Big(big) => big.to_f64().value(),
        }
    }

    #[inline]
    pub(crate) fn is_integer(&self) -> bool {
        match &self.0 {
            Form::Small(_, denominator) => *denominator == 1,
            Form::Big(big) => big.denominator().is_one(),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Form::Small(0, _))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Form::Small(1, 1))
    }

    pub(crate) fn is_positive(&self) -> bool {
        *self > Self::ZERO
    }

    pub(crate) fn is_negative(&self) -> bool {
        *self < Self::ZERO
    }

    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub(crate) fn floor(&self) -> Self {
        match &self.0 {
            Form::Small(top, bottom) => top.div_euclid(i64::from(*bottom)).into(),
            Form::Big(big) => Self::from_integer(big.floor()),
        }
    }

    pub(crate) fn ceil(&self) -> Self {
        -(-self).floor()
    }

    /// The digits after the point in the number's decimal form, if that form is finite.
    pub(crate) fn decimal_places(&self) -> Option<usize> {
        let mut rest = self.denominator();
        let twos = rest.trailing_zeros().unwrap_or(0);
        rest >>= twos;
        let fives = rest.remove(&UBig::from(5u8)).unwrap_or(0);
        rest.is_one().then_some(twos.max(fives))
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Number {
    #[inline]
    fn from(integer: i64) -> Self {
        Self(Form::Small(integer, 1))
    }
}

impl From<i32> for Number {
    fn from(integer: i32) -> Self {
        i64::from(integer).into()
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Form::Small(a, b), Form::Small(c, d)) => {
                (i128::from(*a) * i128::from(*d)).cmp(&(i128::from(*c) * i128::from(*b)))
            }
            (Form::Big(left), Form::Big(right)) => left.cmp(right),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Number {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Implements an operator for owned and borrowed numbers. `$small` gives the result for `a/b` and
/// `c/d` as a wide numerator and denominator, which cannot overflow.
macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident, $c:ident, $d:ident| $small:expr) => {
        impl $name<&Number> for &Number {
            type Output = Number;
            #[inline]
            fn $method(self, other: &Number) -> Number {
                if let (Form::Small(a, b), Form::Small(c, d)) = (&self.0, &other.0) {
                    let [$a, $b, $c, $d]: [i128; 4] = [(*a).into(), (*b).into(), (*c).into(), (*d).into()];
                    let (numerator, denominator) = $small;
                    if let Ok(denominator @ 1..) = u64::try_from(denominator) {
                        return Number::fraction(numerator, denominator);
                    }
                }
                Number::from_big(self.to_big().$method(other.to_big()))
            }
        }
        impl $name<Number> for &Number {
            type Output = Number;
            fn $method(self, other: Number) -> Number {
                self.$method(&other)
            }
        }
        impl $name<&Number> for Number {
            type Output = Number;
            fn $method(self, other: &Number) -> Number {
                (&self).$method(other)
            }
        }
        impl $name<Number> for Number {
            type Output = Number;
            fn $method(self, other: Number) -> Number {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add, add, |a, b, c, d| (a * d + c * b, b * d));
operator!(Sub, sub, |a, b, c, d| (a * d - c * b, b * d));
operator!(Mul, mul, |a, b, c, d| (a * c, b * d));
// Like the integers' own division, this panics on a zero divisor.
operator!(Div, div, |a, b, c, d| (a * d * c.signum(), b * c.abs()));

macro_rules! assignment {
    ($name:ident, $method:ident, $operator:tt) => {
        impl<Other: std::borrow::Borrow<Number>> $name<Other> for Number {
            #[inline]
            fn $method(&mut self, other: Other) {
                *self = &*self $operator other.borrow();
            }
        }
    };
}

assignment!(AddAssign, add_assign, +);
assignment!(SubAssign, sub_assign, -);
assignment!(MulAssign, mul_assign, *);

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        match self.0 {
            Form::Small(top, bottom) if top != i64::MIN => Number(Form::Small(-top, bottom)),
            _ => Number::from_big(-self.to_big()),
        }
    }
}

impl Neg for Number {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}

impl<Term: std::borrow::Borrow<Number>> Sum<Term> for Number {
    fn sum<Terms: Iterator<Item = Term>>(terms: Terms) -> Self {
        terms.fold(Self::ZERO, |total, term| total + term.borrow())
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(integer) = self.to_i64() {
            return integer.fmt(formatter);
        }
        let text = match self.decimal_places() {
            None => format!("{}/{}", self.numerator(), self.denominator()),
            Some(0) => self.numerator().to_string(),
            Some(places) => {
                let scaled = self.numerator().unsigned_abs() * UBig::from(10u8).pow(places) / self.denominator();
                let digits = scaled.to_string();
                let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
                let (whole, decimals) = digits.split_at(digits.len() - places);
                let sign = if self.is_negative() { "-" } else { "" };
                format!("{sign}{whole}.{decimals}")
            }
        };
        formatter.pad(&text)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_as_an_integer_a_decimal_or_a_fraction() {
        let printed = [(82, 2), (-1, 8), (3, 13), (1, 1000), (10i128.pow(21), 1)]
            .map(|(top, bottom)| Number::fraction(top, bottom).to_string());
        assert_eq!(printed, ["41", "-0.125", "3/13", "0.001", "1000000000000000000000"]);
    }

    #[test]
    fn machine_words_agree_with_big_rationals_at_the_edges() {
        let tops = [0, 1, -7, i64::MAX.into(), i64::MIN.into(), 1i128 << 63, -(10i128.pow(21))];
        let bottoms = [1, 6, u32::MAX.into(), 1u64 << 32];
        let numbers: Vec<_> =
            tops.iter().flat_map(|&top| bottoms.map(|bottom| Number::fraction(top, bottom))).collect();
        for left in &numbers {
            assert_eq!(-left, Number::from_big(-left.to_big()));
            assert_eq!(left.floor(), Number::from_integer(left.to_big().floor()));
            assert_eq!(left.ceil(), Number::from_integer(left.to_big().ceil()));
            for right in &numbers {
                let (a, b) = (left.to_big(), right.to_big());
                assert_eq!(left + right, Number::from_big(&a + &b));
                assert_eq!(left - right, Number::from_big(&a - &b));
                assert_eq!(left * right, Number::from_big(&a * &b));
                assert_eq!(left.cmp(right), a.cmp(&b));
                if !right.is_zero() {
                    assert_eq!(left / right, Number::from_big(&a / &b));
                }
            }
        }
    }
}
