//! What the cells of a sheet hold, the same for every format.

use std::path::Path;

use calamine::{DataRef, ExcelDateTime};
use rustc_hash::FxHashSet;

use super::Area;
use super::shown::Shown;
use crate::source::{Diagnostic, Limit, Loader};
use crate::table::moment::{DAY, Form, Moment, day_number};
use crate::table::records::VALUES_FOR_A_CELL;

/// A part of [`Contents::strings`].
#[derive(Clone, Copy)]
pub(super) struct Words {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    Number(f64),
    Text(Words),
    Moment(Moment),
    Error(Words),
    Uncomputed,
}

#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub row: u32,
    pub column: u32,
    pub content: Content,
    pub is_covered: bool,
}

/// The cells that are not empty.
pub(super) struct Contents<'a> {
    pub loader: Loader<'a>,
    pub path: &'a Path,
    pub starts_in_1904: bool,
    pub cells: Vec<Placed>,
    strings: String,
}

/// The seconds in a duration such as `PT08H30M00S` or `P1DT2H`.
fn iso_duration(text: &str) -> Option<i64> {
    let (days, time) = text.strip_prefix('P')?.split_once('T').unwrap_or((&text[1..], ""));
    let mut seconds = if days.is_empty() { 0.0 } else { days.strip_suffix('D')?.parse::<f64>().ok()? * DAY as f64 };
    for part in time.split_inclusive(['H', 'M', 'S']) {
        let (count, size) = [('H', 3600.0), ('M', 60.0), ('S', 1.0)]
            .into_iter()
            .find_map(|(unit, size)| Some((part.strip_suffix(unit)?, size)))?;
        seconds += size * count.parse::<f64>().ok()?;
    }
    Some(seconds.round() as i64)
}

fn iso_moment(text: &str) -> Option<Moment> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let moment = Moment::parse(whole)?.later(i64::from(fraction.starts_with(['5', '6', '7', '8', '9'])))?;
    Some(if moment.form == Form::Clock { moment } else { dated(moment.seconds)? })
}

fn dated(seconds: i64) -> Option<Moment> {
    Moment::new(if seconds % DAY == 0 { Form::Date } else { Form::Both }, seconds)
}

impl<'a> Contents<'a> {
    pub(super) fn new(loader: Loader<'a>, path: &'a Path) -> Self {
        Self { loader, path, starts_in_1904: false, cells: Vec::new(), strings: String::new() }
    }

    pub(super) fn string(&self, words: Words) -> &str {
        &self.strings[words.start as usize..words.end as usize]
    }

    /// One shared string may stand in a million cells, so this too counts as unpacking.
    fn keep(&mut self, text: &str) -> Result<Words, Diagnostic> {
        let start = self.strings.len();
        self.loader.check(self.path, Limit::UnpackedSize, (start + text.len()) as u64)?;
        self.strings += text;
        Ok(Words { start: start as u32, end: self.strings.len() as u32 })
    }

    pub(super) fn check_cells(&self, count: u64) -> Result<(), Diagnostic> {
        self.loader.check(self.path, Limit::HeldValues, count.saturating_mul(VALUES_FOR_A_CELL))
    }

    /// A count of days as a moment, to the second.
    fn serial(&self, time: ExcelDateTime) -> Option<Moment> {
        let seconds =
            Some((time.as_f64() * DAY as f64).round()).filter(|seconds| (0.0..1e12).contains(seconds))? as i64;
        let epoch = match seconds / DAY {
            // A shift that ends at 24:00 or later is stored as a time on the first day.
            days if days < 2 || time.is_duration() => return Moment::new(Form::Clock, seconds),
            _ if self.starts_in_1904 => day_number(1904, 1, 1),
            // The other system counts a 29 February 1900, which never was.
            ..60 => day_number(1899, 12, 31),
            60 => return None,
            _ => day_number(1899, 12, 30),
        };
        dated(epoch * DAY + seconds)
    }

    pub(super) fn add(&mut self, place: (u32, u32), value: &DataRef<'_>) -> Result<(), Diagnostic> {
        let moment = |moment: Option<Moment>, this: &mut Self| match moment {
            Some(moment) => Ok(Content::Moment(moment)),
            None => this.keep("of a negative or impossible time").map(Content::Error),
        };
        let content = match value {
            DataRef::Empty => return Ok(()),
            DataRef::Int(whole) => Content::Number(*whole as f64),
            DataRef::Float(number) => Content::Number(*number),
            DataRef::String(text) => return self.add(place, &DataRef::SharedString(text)),
            DataRef::SharedString(text) if text.trim().is_empty() => return Ok(()),
            DataRef::SharedString(text) => Content::Text(self.keep(text.trim())?),
            DataRef::Bool(truth) => Content::Text(self.keep(if *truth { "TRUE" } else { "FALSE" })?),
            DataRef::DateTime(time) => moment(self.serial(*time), self)?,
            DataRef::DateTimeIso(text) => moment(iso_moment(text), self)?,
            DataRef::DurationIso(text) => {
                moment(iso_duration(text).and_then(|seconds| Moment::new(Form::Clock, seconds)), self)?
            }
            DataRef::Error(error) => Content::Error(self.keep(&error.to_string())?),
        };
        self.push(place, content)
    }

    pub(super) fn add_shown(&mut self, shown: &Shown) -> Result<(), Diagnostic> {
        let words = self.keep(shown.text.trim())?;
        let content = if shown.is_formula { Content::Error(words) } else { Content::Text(words) };
        let mut places = shown.area.rows().flat_map(|row| shown.area.columns().map(move |column| (row, column)));
        places.try_for_each(|place| self.push(place, content))
    }

    pub(super) fn push(&mut self, (row, column): (u32, u32), content: Content) -> Result<(), Diagnostic> {
        self.cells.push(Placed { row, column, content, is_covered: false });
        if self.cells.len().is_multiple_of(4096) && self.loader.control.should_stop() {
            return Err(Diagnostic::stopped(format!("reading {}", self.path.display())));
        }
        self.check_cells(self.cells.len() as u64)
    }

    /// Puts the cells in order, spreads each merged cell over its area, and keeps what lies in `wanted`.
    pub(super) fn arrange(&mut self, merged: &[Area], wanted: Option<Area>) -> Result<(), Diagnostic> {
        let place = |cell: &Placed| (cell.row, cell.column);
        self.cells.sort_by_key(place);
        let (bottom, right) = self.cells.iter().fold((0, 0), |end, cell| (cell.row, cell.column.max(end.1)));
        let mut covered = Vec::new();
        for area in
            merged.iter().map(|area| Area { bottom: area.bottom.min(bottom), right: area.right.min(right), ..*area })
        {
            let Ok(found) = self.cells.binary_search_by_key(&(area.top, area.left), place) else { continue };
            self.check_cells(area.size().saturating_add((self.cells.len() + covered.len()) as u64))?;
            let (content, places) = (
                self.cells[found].content,
                area.rows().flat_map(|row| area.columns().map(move |column| (row, column))),
            );
            covered.extend(places.skip(1).map(|(row, column)| Placed { row, column, content, is_covered: true }));
        }
        if !covered.is_empty() {
            // What a merged cell hides is not seen, so it does not count.
            self.cells.append(&mut covered);
            self.cells.sort_by_key(|cell| (place(cell), !cell.is_covered));
        }
        self.cells.dedup_by_key(|cell| place(cell));
        if let Some(area) = wanted {
            self.cells.retain(|cell| area.rows().contains(&cell.row) && area.columns().contains(&cell.column));
        }
        self.give_midnights_a_time();
        Ok(())
    }

    /// Among dates with times, one at midnight has a time too. Else their differences would turn from minutes to days.
    fn give_midnights_a_time(&mut self) {
        let has_time = |cell: &&Placed| matches!(cell.content, Content::Moment(Moment { form: Form::Both, .. }));
        let timed: FxHashSet<u32> = self.cells.iter().filter(has_time).map(|cell| cell.column).collect();
        for cell in self.cells.iter_mut().filter(|cell| timed.contains(&cell.column)) {
            if let Content::Moment(Moment { form: form @ Form::Date, .. }) = &mut cell.content {
                *form = Form::Both;
            }
        }
    }
}
