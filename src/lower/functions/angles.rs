//! Trigonometry in radians, rounded to stated decimals. No float takes part, so every machine gives the same digits.

use dashu_base::BitTest;
use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::{IBig, UBig};

use super::numbers::{MOST_DECIMALS, number, whole};
use crate::lower::evaluator::code::Entry;
use crate::lower::evaluator::machine::{Evaluated, Machine};
use crate::lower::values::value::Value;
use crate::problem::Number;
use crate::source::Span;

type Real = FBig<HalfEven, 2>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Circular {
    Sine,
    Cosine,
    Arcsine,
    Arccosine,
    Arctangent,
    Radians,
    Pi,
}

/// How many bits of a result are not trusted.
const SLACK: usize = 8;

impl Circular {
    /// Its value within `2^-bits`, give or take the slack.
    fn estimate(self, arguments: &[Number], bits: usize) -> Number {
        let whole_bits = arguments.iter().map(|own| own.abs().ceil().numerator().bit_len()).max();
        // Next to 1, the inverse functions keep only half the bits of their argument.
        let precision =
            whole_bits.unwrap_or(0) + if matches!(self, Self::Arcsine | Self::Arccosine) { 2 * bits } else { bits };
        let real = |place: usize| -> Real { arguments[place].to_big().to_float(precision).value() };
        let value = match self {
            Self::Sine => real(0).sin(),
            Self::Cosine => real(0).cos(),
            Self::Arcsine => real(0).asin(),
            Self::Arccosine => real(0).acos(),
            Self::Arctangent => real(0).atan2(&real(1)),
            Self::Radians | Self::Pi => Real::pi(precision),
        };
        let (significand, exponent): (IBig, isize) = value.into_repr().into_parts();
        let exact =
            Number::from_parts(significand << exponent.max(0) as usize, UBig::ONE << (-exponent).max(0) as usize);
        if self == Self::Radians { exact * &arguments[0] / Number::from(180) } else { exact }
    }
}

pub(super) fn circular(machine: &mut Machine, entries: &[Entry], span: Span, function: Circular) -> Evaluated {
    let (last, given) = (&entries[entries.len() - 1], &entries[..entries.len() - 1]);
    let arguments = given.iter().map(|entry| number(machine, entry)).collect::<Evaluated<Vec<_>>>()?;
    let decimals = whole(machine, last, 0..=MOST_DECIMALS)?;
    let refusal = match function {
        Circular::Arcsine | Circular::Arccosine if arguments[0].abs() > Number::ONE => {
            Some(format!("expected a number from -1 to 1, but found {}", arguments[0]))
        }
        Circular::Arctangent if arguments.iter().all(Number::is_zero) => {
            Some("the point (0, 0) has no angle".to_owned())
        }
        _ => None,
    };
    if let Some(message) = refusal {
        return Err(machine.error(given[0].value.span, "kdp::out_of_range", message));
    }
    // The value is 0, 1 or irrational, and so never on the border between two roundings. More bits will tell the side.
    let mut bits = 4 * decimals as usize + 4 * SLACK;
    loop {
        let size = bits as u64 + arguments.iter().map(Number::big_bits).sum::<u64>();
        machine.spend(100 + (size / 16).pow(2), span)?;
        let (estimate, error) =
            (function.estimate(&arguments, bits), Number::from_parts(IBig::ONE, UBig::ONE << (bits - SLACK)));
        let (low, high) = ((&estimate - &error).rounded(decimals), (estimate + error).rounded(decimals));
        if low == high {
            return machine.checked(low, span).map(Value::Number);
        }
        bits *= 2;
    }
}
