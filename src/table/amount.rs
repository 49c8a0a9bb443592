//! Numbers as people write them: with marks between thousands, a currency, a percent sign, or brackets for a loss.

use std::fmt;

use super::moment::digits;
use crate::problem::Number;

/// Its sign, or else its code.
pub(crate) type Currency = &'static str;

/// The spellings of each currency that has several. The first stands for them all.
const SYNONYMS: &[&[Currency]] = &[
    &["€", "EUR"],
    &["£", "GBP"],
    &["₹", "INR", "Rs", "Rs."],
    &["₩", "KRW"],
    &["₽", "RUB"],
    &["₺", "TRY"],
    &["₪", "ILS"],
    &["₴", "UAH"],
    &["₦", "NGN"],
    &["₱", "PHP"],
    &["₫", "VND"],
    &["฿", "THB"],
    &["USD", "US$"],
    &["CAD", "C$", "CA$"],
    &["AUD", "A$", "AU$"],
    &["NZD", "NZ$"],
    &["HKD", "HK$"],
    &["SGD", "S$"],
    &["BRL", "R$"],
    &["CHF", "Fr."],
    &["PLN", "zł"],
    &["CZK", "Kč"],
    &["JPY", "円"],
    &["CNY", "元"],
    &["kr", "kr."],
];
/// In bytes.
const LONGEST_CURRENCY: usize = 3;
const OTHER_CURRENCIES: &[Currency] = &[
    "$", "¥", "AED", "ARS", "CLP", "COP", "DKK", "EGP", "HUF", "IDR", "ISK", "KES", "MXN", "MYR", "NOK", "PKR", "RON",
    "SAR", "SEK", "TWD", "ZAR",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unit {
    None,
    /// The number is the share itself: 0.05 for `5%`.
    Percent,
    Money(Currency),
}

impl Unit {
    fn named(word: &str) -> Option<Self> {
        let other = || OTHER_CURRENCIES.iter().find(|own| **own == word).copied();
        match word {
            "" => Some(Self::None),
            "%" => Some(Self::Percent),
            _ if word.len() > LONGEST_CURRENCY => None,
            _ => SYNONYMS.iter().find(|all| all.contains(&word)).map(|all| all[0]).or_else(other).map(Self::Money),
        }
    }

    /// Whether those who use it mark thousands with a comma, nearly all.
    pub(super) fn has_decimal_point(self) -> bool {
        matches!(
            self,
            Self::Money(
                "$" | "£"
                    | "¥"
                    | "₹"
                    | "₩"
                    | "₪"
                    | "₦"
                    | "₱"
                    | "฿"
                    | "USD"
                    | "AUD"
                    | "NZD"
                    | "HKD"
                    | "SGD"
                    | "JPY"
                    | "CNY"
            )
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Amount {
    pub number: Number,
    pub unit: Unit,
}

impl Amount {
    pub(crate) fn plain(number: Number) -> Self {
        Self { number, unit: Unit::None }
    }
}

/// It has no marks between thousands, and never just three decimals, so it reads back in one way only.
impl fmt::Display for Amount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Unit::Money(currency) = self.unit else { return self.number.fmt(formatter) };
        let sign = if self.number.is_negative() { "-" } else { "" };
        let space = if currency.ends_with(|last: char| last.is_ascii_alphabetic()) { " " } else { "" };
        let zero = if matches!(self.number.decimal_places(), Some(1 | 3)) { "0" } else { "" };
        write!(formatter, "{sign}{currency}{space}{}{zero}", self.number.abs())
    }
}

/// A number as a program writes it. Leading zeros make it an identifier, and so a string.
pub(crate) fn plain_number(text: &str) -> Option<Number> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text).as_bytes();
    let is_identifier = matches!(unsigned, [b'0', b'0'..=b'9', ..]);
    // So is a code such as 12E3. A spreadsheet gives its exponents a sign, or the number a point.
    let is_code = unsigned.contains(&b'E') && unsigned.iter().all(u8::is_ascii_alphanumeric);
    if is_identifier || is_code || text.ends_with('.') { None } else { Number::parse_decimal(text).ok() }
}

/// The number that some digits and marks spell, if this is their decimal mark.
fn unsigned_number(text: &str, decimal: char, unit: Unit) -> Option<Number> {
    let is_mark = |mark: char| {
        matches!(mark, ',' | '.' | ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '’') && mark != decimal
    };
    let (whole, decimals) = text.split_once(decimal).map_or((text, None), |(whole, decimals)| (whole, Some(decimals)));
    match whole.chars().find(|&mark| is_mark(mark)) {
        Some(mark) => {
            let mut groups = whole.split(mark);
            groups.next().filter(|first| !first.starts_with('0')).and_then(|first| digits(first, 1..=3))?;
            digits(groups.next_back()?, 3..=3)?;
            // Rupees are counted in lakhs and crores: 12,34,567.
            let shortest = if unit == Unit::Money("₹") { 2 } else { 3 };
            groups.try_for_each(|group| digits(group, shortest..=3).map(drop))?;
        }
        None if decimal == '.' || decimals.is_none() => return plain_number(text),
        None => {}
    }
    plain_number(&format!("{}{}{}", whole.replace(is_mark, ""), decimals.map_or("", |_| "."), decimals.unwrap_or("")))
}

/// The digits of an amount, and what stands round them.
struct Parts<'a> {
    digits: &'a str,
    is_negative: bool,
    unit: Unit,
}

/// Takes the sign or the opening bracket off one end of the text before the digits.
fn without_sign(before: &str) -> (Option<char>, &str) {
    const SIGNS: [char; 4] = ['-', '−', '+', '('];
    let rest = before.strip_prefix(SIGNS).or_else(|| before.strip_suffix(SIGNS));
    (before.chars().find(|sign| SIGNS.contains(sign)), rest.unwrap_or(before).trim())
}

fn parts(text: &str) -> Option<Parts<'_>> {
    let is_digit = |own: char| own.is_ascii_digit();
    let Some(first) = text.find(is_digit) else {
        // The accounting format shows zero as a dash.
        let unit = Unit::named(text.strip_suffix('-').or_else(|| text.strip_prefix('-'))?.trim())?;
        return matches!(unit, Unit::Money(_)).then_some(Parts { digits: "0", is_negative: false, unit });
    };
    let has_leading_mark =
        text[..first].strip_suffix(['.', ',']).is_some_and(|rest| !rest.ends_with(char::is_alphabetic));
    let (start, end) = (first - usize::from(has_leading_mark), text.rfind(is_digit)? + 1);
    let ((mut sign, before), mut after) = (without_sign(text[..start].trim()), text[end..].trim());
    if sign == Some('(') {
        after = after.strip_prefix(')').or_else(|| after.strip_suffix(')'))?.trim();
    }
    // Ledgers put the sign last. Without decimals, `18-` more likely means 18 and up.
    if sign.is_none() && after == "-" && text[start..end].contains(['.', ',']) {
        (sign, after) = (Some('-'), "");
    }
    // A dash may stand for no cents, as in `12,- €`.
    let rest = after.strip_prefix(['.', ',']).and_then(|rest| rest.strip_prefix(['-', '–'])).map(str::trim);
    let unit = match (before, rest.unwrap_or(after)) {
        ("", word) | (word, "") => Unit::named(word)?,
        _ => return None,
    };
    // `- 5` is an entry in a list, and `USD-5` a code.
    let is_loose = match unit {
        Unit::Money(_) => before.ends_with(char::is_alphabetic) && text[..start].strip_prefix(before) == Some("-"),
        _ => rest.is_some() || (sign != Some('(') && text[..start].ends_with(char::is_whitespace)),
    };
    (!is_loose).then_some(Parts { digits: &text[start..end], is_negative: sign.is_some_and(|sign| sign != '+'), unit })
}

/// The readings with a decimal point and with a decimal comma.
pub(super) fn readings(text: &str) -> [Option<Amount>; 2] {
    let Some(Parts { digits, is_negative, unit }) = parts(text) else { return [None, None] };
    ['.', ','].map(|decimal| {
        let size = unsigned_number(digits, decimal, unit)?;
        let size = if unit == Unit::Percent { size / Number::from(100) } else { size };
        Some(Amount { number: if is_negative { -size } else { size }, unit })
    })
}

/// Whether a number shows that it is negative as accounts do. Such a cell stays a string, as money does.
pub(crate) fn is_in_accounting_form(text: &str) -> bool {
    text.starts_with(['(', '（']) || text.ends_with('-')
}

/// Whether it starts like an amount, whatever follows: `$5k`, `-3 dB`.
pub(super) fn starts_like_amount(text: &str) -> bool {
    text.find(|own: char| own.is_ascii_digit())
        .is_some_and(|first| Unit::named(without_sign(text[..first].trim()).1).is_some())
}

/// Whether a sum is spelt as courses and parts are: three capitals that are not a major currency's, and then bare digits.
pub(crate) fn could_be_code(text: &str) -> bool {
    text.split_at_checked(3).is_some_and(|(letters, rest)| {
        letters.bytes().all(|byte| byte.is_ascii_uppercase())
            && !["USD", "EUR", "GBP", "CHF", "JPY"].contains(&letters)
            && rest.trim_start().bytes().all(|byte| byte.is_ascii_digit())
    })
}
