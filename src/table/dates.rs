//! Dates in the orders and with the month names that people use.

use super::moment::{Moment, digits};

/// In English, German, French and Spanish. Any start of three letters or more will do, if it fits one month.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar", "jänner", "janvier", "enero"],
    &["february", "februar", "février", "febrero"],
    &["march", "märz", "mrz", "mars", "marzo"],
    &["april", "avril", "abril"],
    &["may", "mai", "mayo"],
    &["june", "juni", "juin", "junio"],
    &["july", "juli", "juillet", "julio"],
    &["august", "août", "agosto"],
    &["september", "septembre", "septiembre"],
    &["october", "oktober", "octobre", "octubre"],
    &["november", "novembre", "noviembre"],
    &["december", "dezember", "décembre", "diciembre"],
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// No date is longer, in bytes.
const LONGEST: usize = 60;

/// How a date is written, where that changes how it is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Style {
    /// Only digits, with a year of four at the end.
    Numeric,
    /// Like `25-12-31`, which could also start with its year.
    Reversible,
    #[default]
    Other,
}

#[derive(Default)]
pub(super) struct Dates {
    /// With the month first, and with the day first.
    pub sides: [Option<Moment>; 2],
    pub style: Style,
}

pub(super) fn month(word: &str) -> Option<i64> {
    if word.chars().count() < 3 || !word.starts_with(|first: char| "jfmasondeJFMASONDE".contains(first)) {
        return None;
    }
    let word = word.to_lowercase();
    let mut fitting = (1..).zip(MONTHS).filter(|(_, names)| names.iter().any(|name| name.starts_with(&word)));
    fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| month)
}

/// Two digits stand for a year from 1969 to 2068, as in POSIX.
fn year(word: &str) -> Option<i64> {
    digits(word, 4..=4).or_else(|| digits(word, 2..=2).map(|year| year + if year < 69 { 2000 } else { 1900 }))
}

fn without_weekday(text: &str) -> &str {
    let (word, rest) = text.split_once([' ', ',', '.']).unwrap_or(("", text));
    let is_weekday = word.len() >= 3
        && WEEKDAYS.iter().any(|day| day.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)));
    if is_weekday { rest.trim_start_matches([' ', ',']) } else { text }
}

/// The date, and the clock time after it.
fn split_time(text: &str) -> (&str, Option<&str>) {
    match text.find(':').and_then(|colon| text[..colon].rfind(' ')) {
        Some(space) => (text[..space].trim_end_matches([' ', ',']), Some(&text[space + 1..])),
        None => (text, None),
    }
}

fn numeric(date: &str, time: Option<&str>) -> Option<Dates> {
    let mark = date.chars().find(|mark| matches!(mark, '/' | '.' | '-'))?;
    let mut parts = date.splitn(3, mark);
    let (first, second) = (digits(parts.next()?, 1..=2)?, digits(parts.next()?, 1..=2)?);
    let last = parts.next()?;
    let year = year(last)?;
    let style = match (last.len(), mark, date.len()) {
        (4, ..) => Style::Numeric,
        // `1.2.10` is a version.
        (_, '.', ..8) => return None,
        (_, '-', 8) if Moment::on(2000 + first, second, year % 100, None).is_some() => Style::Reversible,
        _ => Style::Other,
    };
    Some(Dates {
        sides: [Moment::on(year, first, second, time).filter(|_| mark != '.'), Moment::on(year, second, first, time)],
        style,
    })
}

/// A date that has only one reading, since its month is named or its year comes first.
fn spelt_out(date: &str, time: Option<&str>) -> Option<Moment> {
    let mut words =
        date.split([' ', '-', '/', '.', ',', '年', '月', '日']).filter(|word| !word.is_empty() && *word != "de");
    let [first, second, third] = [words.next()?, words.next()?, words.next()?];
    let day = |word: &str| {
        digits(["st", "nd", "rd", "th", "er"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word), 1..=2)
    };
    // `2026.1.2` is a version.
    let is_year_first = first.len() == 4 && (date.contains('年') || (date.len() == 10 && !date.contains([' ', ','])));
    match (month(first), month(second)) {
        _ if words.next().is_some() => None,
        (Some(month), _) => Moment::on(year(third)?, month, day(second)?, time),
        (_, Some(month)) if let Some(year) = digits(first, 4..=4) => Moment::on(year, month, day(third)?, time),
        (_, Some(month)) => Moment::on(year(third)?, month, day(first)?, time),
        _ if is_year_first => Moment::on(year(first)?, digits(second, 1..=2)?, digits(third, 1..=2)?, time),
        _ => None,
    }
}

pub(super) fn readings(text: &str) -> Dates {
    if text.len() > LONGEST {
        return Dates::default();
    }
    let text = without_weekday(text);
    let sure = |moment| Dates { sides: [Some(moment); 2], style: Style::Other };
    let local = || {
        let (date, time) = split_time(text);
        numeric(date, time).or_else(|| spelt_out(date, time).map(sure))
    };
    Moment::parse(text).map(sure).or_else(local).unwrap_or_default()
}
