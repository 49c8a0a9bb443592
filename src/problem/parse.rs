//! Numbers from text and through serde, without passing through a float.

use std::str::FromStr;

use dashu_int::{IBig, UBig};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Number;

/// The most digits that a written number may have, and the largest exponent.
const MOST_DIGITS: usize = 10_000;

/// Why a text is not a [`Number`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseNumberError {
    /// The text does not have the form of a number.
    #[error("this is not a number")]
    Malformed,
    /// The number has too many digits, or too large an exponent.
    #[error("a number may have at most {MOST_DIGITS} digits")]
    TooLong,
}

impl Number {
    /// Reads `[sign] digits [. digits] [e [sign] digits]`. Either side of the point may be empty.
    pub(crate) fn parse_decimal(text: &str) -> Result<Self, ParseNumberError> {
        if let Ok(integer) = text.parse::<i64>() {
            return Ok(integer.into());
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (negative, mantissa) = split_sign(mantissa);
        let (exponent_negative, exponent) = split_sign(exponent);
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let length = whole.len() + decimals.len();
        let digits = || whole.bytes().chain(decimals.bytes());
        if length == 0 || exponent.is_empty() || !digits().chain(exponent.bytes()).all(|byte| byte.is_ascii_digit()) {
            return Err(ParseNumberError::Malformed);
        }
        let exponent = match exponent.parse::<usize>() {
            Ok(exponent) if exponent <= MOST_DIGITS && length <= MOST_DIGITS => exponent as isize,
            _ => return Err(ParseNumberError::TooLong),
        };
        let shift = if exponent_negative { -exponent } else { exponent } - decimals.len() as isize;
        let magnitude = if length <= 18 && (-18..=0).contains(&shift) {
            let top = digits().fold(0, |top, digit| top * 10 + i64::from(digit - b'0'));
            Self::fraction(top.into(), 10u64.pow(shift.unsigned_abs() as u32))
        } else {
            let top: IBig = [whole, decimals].concat().parse().map_err(|_| ParseNumberError::Malformed)?;
            let power = UBig::from(10u8).pow(shift.unsigned_abs());
            if shift < 0 { Self::from_parts(top, power) } else { Self::from_integer(top * power) }
        };
        Ok(if negative { -magnitude } else { magnitude })
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

impl FromStr for Number {
    type Err = ParseNumberError;

    /// Reads a decimal such as `-2.5e3`, or a fraction such as `3/13`.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let Some((top, bottom)) = text.split_once('/') else {
            return Self::parse_decimal(text);
        };
        let bottom = Self::parse_decimal(bottom)?;
        if bottom.is_zero() {
            return Err(ParseNumberError::Malformed);
        }
        Ok(Self::parse_decimal(top)? / bottom)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_form_exactly() {
        for (text, top, bottom) in [
            ("2.5e3", 2500, 1),
            ("-.5", -1, 2),
            ("+7.", 7, 1),
            ("1E-2", 1, 100),
            ("-3/13", -3, 13),
            ("1e21", 10i128.pow(21), 1),
            ("0.30000000000000004", 30000000000000004, 10u64.pow(17)),
        ] {
            assert_eq!(text.parse(), Ok(Number::fraction(top, bottom)), "{text}");
        }
    }

    #[test]
    fn refuses_the_rest() {
        for text in ["", ".", "-", "1e", "e1", "1/0", "--1", "1.2.3", "inf", "1 "] {
            assert_eq!(text.parse::<Number>(), Err(ParseNumberError::Malformed), "{text}");
        }
        assert_eq!("1e999999999".parse::<Number>(), Err(ParseNumberError::TooLong));
    }
}
