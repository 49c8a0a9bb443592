//! The one reader of quantities in text, whether that stands in a cell, a header, a JSON string or a model.

use std::borrow::Cow;

use super::amount::{self, Amount, Unit};
use super::dates::{self, Style};
use super::moment::{Form, Moment};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    Moment(Moment),
    Amount(Amount),
}

impl Quantity {
    /// The same for all spellings of one quantity. A date is its midnight, and `50%` is 0.5.
    pub(crate) fn normal(&self) -> Self {
        match self {
            Self::Moment(moment) if moment.form == Form::Date => Self::Moment(Moment { form: Form::Both, ..*moment }),
            Self::Amount(share) if share.unit == Unit::Percent => Self::Amount(Amount::plain(share.number.clone())),
            other => other.clone(),
        }
    }

    pub(crate) fn topic(&self) -> Topic {
        match self {
            Self::Moment(_) => Topic::Dates,
            Self::Amount(amount) => Topic::Amounts(amount.unit),
        }
    }
}

/// A kind of quantity, which one file writes in one way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    Dates,
    Amounts(Unit),
}

/// One of the two ways to write a topic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Convention {
    /// The month first, or a decimal point.
    American,
    /// The day first, or a decimal comma.
    European,
}

/// What a text means under each convention. It means something under at least one.
#[derive(Clone, Debug)]
pub(crate) struct Readings {
    pub topic: Topic,
    sides: [Option<Quantity>; 2],
    /// The convention to assume if nothing says otherwise.
    pub usual: Option<Convention>,
    pub(super) style: Style,
}

impl Readings {
    pub(crate) fn of(text: &str) -> Option<Self> {
        let text = narrowed(text);
        if is_plainly_words(&text) {
            return None;
        }
        let amounts = amount::readings(&text);
        if let Some(unit) = amounts.iter().flatten().next().map(|amount| amount.unit) {
            let is_point = if matches!(unit, Unit::Money(_)) {
                unit.has_decimal_point() && text.contains(',')
            } else {
                !text.contains(',')
            };
            let (sides, usual) =
                (amounts.map(|side| side.map(Quantity::Amount)), is_point.then_some(Convention::American));
            return Some(Self { topic: Topic::Amounts(unit), sides, usual, style: Style::Other });
        }
        let dates = dates::readings(&text);
        let sides = dates.sides.map(|side| side.map(Quantity::Moment));
        (sides != [None, None]).then_some(Self { topic: Topic::Dates, sides, usual: None, style: dates.style })
    }

    pub(crate) fn under(&self, convention: Convention) -> Option<&Quantity> {
        self.sides[convention as usize].as_ref()
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = &Quantity> {
        self.sides.iter().flatten()
    }

    /// The quantity, if the text can mean nothing else.
    pub(crate) fn sure(&self) -> Option<&Quantity> {
        let first = self.all().next().filter(|_| self.style != Style::Reversible)?;
        self.all().all(|own| own == first).then_some(first)
    }

    /// The convention that the text shows, by having no reading under the other.
    pub(crate) fn evidence(&self) -> Option<Convention> {
        match self.sides {
            _ if self.style == Style::Reversible => None,
            [Some(_), None] => Some(Convention::American),
            [None, Some(_)] => Some(Convention::European),
            _ => None,
        }
    }
}

/// A quick way out for most strings. One that starts with a long word can only be a date, which has two numbers.
fn is_plainly_words(text: &str) -> bool {
    let bytes = text.as_bytes();
    let (Some(first), Some(last)) =
        (bytes.iter().position(u8::is_ascii_digit), bytes.iter().rposition(u8::is_ascii_digit))
    else {
        return !text.starts_with('-') && !text.ends_with('-');
    };
    first >= 4 && bytes[..4].iter().all(u8::is_ascii_alphabetic) && bytes[first..last].iter().all(u8::is_ascii_digit)
}

/// The text with the full-width digits and signs of East Asian keyboards as their usual selves.
fn narrowed(text: &str) -> Cow<'_, str> {
    const SHIFT: u32 = '！' as u32 - '!' as u32;
    let narrow = |wide: char| match wide {
        '！'..='～' => char::from_u32(u32::from(wide) - SHIFT).unwrap_or(wide),
        '￥' => '¥',
        '\u{3000}' | '\u{a0}' | '\u{202f}' => ' ',
        _ => wide,
    };
    if text.is_ascii() { text.into() } else { text.chars().map(narrow).collect() }
}

pub(super) fn looks_like_data(text: &str) -> bool {
    Readings::of(text).is_some()
}

/// Whether a reader would take it for a quantity, as `5 kg`, `$5k`, `12/31` and `Mar 3` are, but not a code like `10A`.
pub(crate) fn looks_like_quantity(text: &str) -> bool {
    let text = narrowed(text);
    let words = || text.split(|own: char| !own.is_alphanumeric()).filter(|word| !word.is_empty());
    let names = words().filter(|word| word.starts_with(char::is_alphabetic));
    let is_code = text.bytes().all(|byte| byte.is_ascii_digit() || byte.is_ascii_uppercase());
    let is_dated =
        || words().any(|word| dates::month(word).is_some()) && text.contains(|own: char| own.is_ascii_digit());
    !is_code && names.count() <= 1 && (amount::starts_like_amount(&text) || is_dated())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sure(text: &str) -> Option<String> {
        Readings::of(text)?.sure().map(|quantity| match quantity {
            Quantity::Moment(moment) => moment.to_string(),
            Quantity::Amount(amount) => amount.to_string(),
        })
    }

    #[test]
    fn reads_each_spelling() {
        for (meant, spellings) in [
            ("$1250.50", &["$1,250.50", "$ 1250.5", "1 250,50 $", "＄１２５０．５"][..]),
            ("-$300", &["-$300", "$-300", "($300)", "$ (300.00)", "−$300", "(300 $)"]),
            ("€1250.50", &["1.250,50 €", "1.250,50\u{a0}€", "EUR 1250.5", "€1,250.50"]),
            ("CHF 12", &["CHF 12", "12 CHF", "Fr. 12.–", "CHF12"]),
            ("$0", &["$ -", "$0.00"]),
            ("₹1234567", &["₹12,34,567"]),
            ("0.125", &["12.5%", "12,5 %", ".125", "１２．５％"]),
            ("-300", &["(300)", "-300", "(300.0)", "300.00-"]),
            ("2025-12-31", &["12/31/25", "31.12.25", "31-Dec-25", "Dec 31, 2025", "31st December 2025", "12-31-25"]),
            ("2025-12-31", &["Wed 31/12/2025", "Wednesday, December 31, 2025", "31. Dez. 2025", "2025年12月31日"]),
            ("1970-05-02 21:05", &["2 May 70 9:05 PM", "May 2, 1970, 21:05", "1970-05-02T21:05:00.000Z"]),
            ("09:00", &["9am", "９：００"]),
        ] {
            spellings.iter().for_each(|text| assert_eq!(sure(text).as_deref(), Some(meant), "{text}"));
        }
    }

    #[test]
    fn leaves_codes_and_doubtful_spellings_alone() {
        for text in
            ["007", "12E3", "1.2.10", "2026.1.2", "- 5", "USD-5", "$5 €", "5 kg", "(3", "--3", "-", "31 Feb 2025"]
        {
            assert!(Readings::of(text).is_none(), "{text}");
        }
        for text in ["1,234", "€1.200", "03/04/26", "25-12-31"] {
            assert!(Readings::of(text).is_some_and(|readings| readings.sure().is_none()), "{text}");
        }
    }
}
