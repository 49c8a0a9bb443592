//! Clock times and dates. They are strings, which comparisons and arithmetic recognise by their form.

use std::fmt;

pub(super) const DAY: i64 = 86_400;
const DAYS_IN_400_YEARS: i64 = 146_097;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// `08:30`. It may pass 24:00, as timetables do.
    Clock,
    /// `2026-03-01`.
    Date,
    /// `2026-03-01 08:30`.
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    pub form: Form,
    /// Since midnight, or since the start of 1 March of the year 0.
    pub seconds: i64,
}

pub(crate) fn digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<i64> {
    (lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit())).then(|| text.parse().ok())?
}

/// Years start in March here, so that the leap day comes last.
pub(super) fn day_number(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1
}

fn calendar_date(days: i64) -> (i64, i64, i64) {
    let year = (days * 400 / DAYS_IN_400_YEARS - 1..).find(|year| day_number(year + 1, 3, 1) > days).unwrap_or(0);
    let in_year = days - day_number(year, 3, 1);
    let month = (5 * in_year + 2) / 153;
    let day = in_year - (153 * month + 2) / 5 + 1;
    if month < 10 { (year, month + 3, day) } else { (year + 1, month - 9, day) }
}

fn clock(text: &str) -> Option<i64> {
    let lower = text.to_ascii_lowercase();
    let half = [("am", 0), ("pm", 12)]
        .into_iter()
        .find_map(|(word, hours)| Some((lower.strip_suffix(word)?.trim_end(), hours)));
    let mut parts = half.map_or(&lower[..], |half| half.0).split(':');
    let hours = digits(parts.next()?, 1..=3)?;
    let minutes = parts.next().map_or(half.map(|_| 0), |minutes| digits(minutes, 2..=2))?;
    let seconds = parts.next().map_or(Some(0), |seconds| match seconds.split_once('.') {
        Some((whole, fraction)) => digits(fraction, 1..=9).filter(|fraction| *fraction == 0).and(digits(whole, 2..=2)),
        None => digits(seconds, 2..=2),
    })?;
    let hours = half.map_or(Some(hours), |half| (1..=12).contains(&hours).then_some(hours % 12 + half.1))?;
    (minutes < 60 && seconds < 60 && parts.next().is_none()).then_some(3600 * hours + 60 * minutes + seconds)
}

impl Moment {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        if text.len() > 32 || !text.starts_with(|first: char| first.is_ascii_digit()) {
            return None;
        }
        if let Some(seconds) = clock(text) {
            return Some(Self { form: Form::Clock, seconds });
        }
        let (date, time) =
            text.split_once([' ', 'T']).map_or((text, None), |(date, time)| (date, Some(time.trim_end_matches('Z'))));
        let mut parts = date.splitn(3, ['-', '/']);
        Self::on(digits(parts.next()?, 4..=4)?, digits(parts.next()?, 1..=2)?, digits(parts.next()?, 1..=2)?, time)
    }

    /// `None` if the calendar has no such day, or the time is none.
    pub(crate) fn on(year: i64, month: i64, day: i64, time: Option<&str>) -> Option<Self> {
        let days = day_number(year, month, day);
        let seconds = days * DAY + time.map_or(Some(0), clock)?;
        (year > 0 && calendar_date(days) == (year, month, day))
            .then_some(Self { form: if time.is_some() { Form::Both } else { Form::Date }, seconds })
    }

    /// `None` if it lies outside the calendar, or no clock shows it.
    pub(super) fn new(form: Form, seconds: i64) -> Option<Self> {
        Self { form, seconds: 0 }.later(seconds)
    }

    /// The seconds in the unit of its differences: a day for a date, else a minute.
    pub(crate) fn unit(self) -> i64 {
        if self.form == Form::Date { DAY } else { 60 }
    }

    pub(crate) fn is_comparable(self, other: Self) -> bool {
        (self.form == Form::Clock) == (other.form == Form::Clock)
    }

    /// `None` if the result cannot be written in the same form.
    pub(crate) fn later(self, seconds: i64) -> Option<Self> {
        let range = if self.form == Form::Clock {
            0..1000 * 3600
        } else {
            day_number(1, 1, 1) * DAY..day_number(10_000, 1, 1) * DAY
        };
        let is_whole = self.form != Form::Date || seconds % DAY == 0;
        self.seconds
            .checked_add(seconds)
            .filter(|later| is_whole && range.contains(later))
            .map(|seconds| Self { seconds, ..self })
    }

    pub(crate) fn seconds_since_midnight(self) -> i64 {
        if self.form == Form::Clock { self.seconds } else { self.seconds % DAY }
    }

    /// 1 for Monday to 7 for Sunday.
    pub(crate) fn weekday(self) -> Option<i64> {
        (self.form != Form::Clock).then_some((self.seconds / DAY + 2) % 7 + 1)
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.form != Form::Clock {
            let (year, month, day) = calendar_date(self.seconds / DAY);
            // A sheet may have a million dates, and padding numbers one by one is slow.
            let mut date = *b"0000-00-00 ";
            for (place, pair) in [(0, year / 100), (2, year % 100), (5, month), (8, day)] {
                date[place] += (pair / 10) as u8;
                date[place + 1] += (pair % 10) as u8;
            }
            let length = date.len() - usize::from(self.form == Form::Date);
            formatter.write_str(str::from_utf8(&date[..length]).map_err(|_| fmt::Error)?)?;
        }
        let seconds = self.seconds_since_midnight();
        match (self.form, seconds % 60) {
            (Form::Date, _) => Ok(()),
            (_, 0) => write!(formatter, "{:02}:{:02}", seconds / 3600, seconds / 60 % 60),
            (_, rest) => write!(formatter, "{:02}:{:02}:{rest:02}", seconds / 3600, seconds / 60 % 60),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn knows_the_calendar() {
        let date = |text| Moment::parse(text).unwrap();
        assert_eq!((date("2000-01-01").seconds - date("1970-01-01").seconds) / DAY, 10_957);
        assert_eq!([date("1970-01-01").weekday(), date("2000-02-29").weekday()], [Some(4), Some(2)]);
        assert_eq!(date("2024-02-28T23:30").later(3600).unwrap().to_string(), "2024-02-29 00:30");
        assert_eq!(
            ["12:05 AM", "1:05pm", "25:10:07"].map(|text| date(text).to_string()),
            ["00:05", "13:05", "25:10:07"]
        );
        for text in ["1900-02-29", "2026-13-01", "2026-04-31", "2026-00-10", "8:5", "08:60", "13:00 pm", "0000-01-01"] {
            assert_eq!(Moment::parse(text), None, "{text}");
        }
    }
}
