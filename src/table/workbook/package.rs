//! A pass over a zipped workbook before calamine sees it. It holds the size limits, which the sizes that an archive
//! declares cannot, and finds merged cells, which calamine has for .xlsx only by a second parse, and for .ods not at all.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;
use zip::ZipArchive;

use super::shown::{Gathering, Shown};
use super::{Area, Bytes, damaged};
use crate::source::{Diagnostic, Limit, Loader};

const CHUNK: usize = 1 << 16;
const MERGED_CELLS: &[u8] = b"mergeCells";

#[derive(Default)]
pub(super) struct Package {
    pub is_open_document: bool,
    /// Whether its formulas are to be calculated when it is opened.
    pub asks_for_calculation: bool,
    /// By the sheet's name.
    pub merged: FxHashMap<String, Vec<Area>>,
    pub shown: FxHashMap<String, Vec<Shown>>,
}

/// An attribute's value, whatever its namespace.
fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element.attributes().with_checks(false).flatten().find(|own| own.key.local_name().as_ref() == name)?;
    quick_xml::escape::unescape(&found.value).ok().map(String::from)
}

/// Visits the events of some XML. It ends at a fault, which is for calamine to report.
fn walk(xml: impl BufRead, mut visit: impl FnMut(&Event<'_>) -> Result<(), Diagnostic>) -> Result<(), Diagnostic> {
    let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(xml), Vec::new());
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.expand_empty_elements) = (false, true, true);
    loop {
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(event) => visit(&event)?,
        }
        buffer.clear();
    }
}

fn each_element(xml: &[u8], name: &str, mut visit: impl FnMut(&BytesStart<'_>)) -> Result<(), Diagnostic> {
    walk(xml, |event| {
        if let Event::Start(element) = event
            && element.local_name().as_ref() == name
        {
            visit(element);
        }
        Ok(())
    })
}

/// Counts what a workbook unpacks to.
struct Gauge<'a> {
    loader: Loader<'a>,
    path: &'a Path,
    bytes: u64,
}

impl Gauge<'_> {
    fn add(&mut self, bytes: u64) -> Result<(), Diagnostic> {
        let before = self.bytes;
        self.bytes = before.saturating_add(bytes);
        if before / CHUNK as u64 != self.bytes / CHUNK as u64 && self.loader.control.should_stop() {
            return Err(Diagnostic::stopped(format!("reading {}", self.path.display())));
        }
        self.loader.check(self.path, Limit::UnpackedSize, self.bytes)
    }

    /// Unpacks a part, and keeps it whole, or else only from its list of merged cells on.
    fn unpack(&mut self, mut part: impl Read, mut keeps: bool) -> Result<Vec<u8>, Diagnostic> {
        let mut kept = Vec::new();
        loop {
            let read = part
                .by_ref()
                .take(CHUNK as u64)
                .read_to_end(&mut kept)
                .map_err(|cause: io::Error| damaged(self.path, cause))?;
            self.add(read as u64)?;
            if !keeps {
                let found = memchr::memmem::find(&kept, MERGED_CELLS);
                kept.drain(..found.unwrap_or(kept.len().saturating_sub(MERGED_CELLS.len())));
                keeps = found.is_some();
            }
            if read < CHUNK {
                return Ok(if keeps { kept } else { Vec::new() });
            }
        }
    }
}

impl Package {
    pub(super) fn survey(loader: Loader<'_>, path: &Path, bytes: Bytes) -> Result<Self, Diagnostic> {
        let mut archive = ZipArchive::new(bytes).map_err(|cause| damaged(path, cause))?;
        let (mut package, mut gauge) = (Self::default(), Gauge { loader, path, bytes: 0 });
        // The parts of an .xlsx file by their last names, which differ as programs write them.
        let mut parts = FxHashMap::<String, Vec<u8>>::default();
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(|cause| damaged(path, cause))?;
            let name = last_name(&part.name().map_err(|cause| damaged(path, cause))?);
            loader.check(path, Limit::UnpackedSize, gauge.bytes.saturating_add(part.size()))?;
            let kept = gauge.unpack(part, matches!(name.as_str(), "workbook.xml" | "workbook.xml.rels"))?;
            parts.entry(name).or_default().extend(kept);
        }
        if parts.contains_key("workbook.bin") {
            return Err(damaged(path, "").help("it is a binary .xlsb file; save it as .xlsx"));
        }
        match archive.by_name("content.xml") {
            Ok(content) => package.survey_open_document(BufReader::new(content), &mut gauge)?,
            Err(_) => package.survey_parts(&parts)?,
        }
        Ok(package)
    }

    fn survey_parts(&mut self, parts: &FxHashMap<String, Vec<u8>>) -> Result<(), Diagnostic> {
        let part = |name: &str| parts.get(name).map_or(&[][..], Vec::as_slice);
        let (mut targets, mut sheets) = (FxHashMap::default(), Vec::new());
        each_element(part("workbook.xml.rels"), "Relationship", |own| {
            targets.extend(attribute(own, "Id").zip(attribute(own, "Target")))
        })?;
        each_element(part("workbook.xml"), "sheet", |own| {
            sheets.extend(attribute(own, "name").zip(attribute(own, "id")))
        })?;
        each_element(part("workbook.xml"), "calcPr", |own| {
            self.asks_for_calculation = matches!(attribute(own, "fullCalcOnLoad").as_deref(), Some("1" | "true"));
        })?;
        for (name, id) in sheets {
            let (tail, merged) = (
                targets.get(&id).map_or(&[][..], |target| part(&last_name(target))),
                self.merged.entry(name).or_default(),
            );
            each_element(tail, "mergeCell", |own| {
                merged.extend(attribute(own, "ref").and_then(|area| Area::parse(&area)))
            })?;
        }
        Ok(())
    }

    /// A cell or a row may say that it repeats, so a few bytes can stand for millions of cells.
    fn survey_open_document(&mut self, content: impl BufRead, gauge: &mut Gauge<'_>) -> Result<(), Diagnostic> {
        self.is_open_document = true;
        let (mut sheet, mut spot, mut finished) = (String::new(), Spot::default(), 0u64);
        let mut gathering = None::<Gathering>;
        walk(content, |event| {
            if matches!(event, Event::End(element) if element.local_name().as_ref() == "table-cell")
                && let Some(shown) = gathering.take().and_then(Gathering::finish)
            {
                self.shown.entry(sheet.clone()).or_default().push(shown);
            }
            gathering.iter_mut().for_each(|own| own.hear(event));
            let count = |element: &BytesStart<'_>, name: &str| {
                let is_there = element.attributes_raw().contains(name);
                is_there.then(|| attribute(element, name)?.parse::<u32>().ok()).flatten().unwrap_or(1).max(1)
            };
            let size = match event {
                Event::Start(element) => match element.local_name().as_ref() {
                    "table" => {
                        (sheet, finished) =
                            (attribute(element, "name").unwrap_or_default(), finished.saturating_add(spot.used()));
                        spot = Spot::default();
                        0
                    }
                    "table-row" => {
                        spot.next_row(count(element, "number-rows-repeated"));
                        0
                    }
                    "table-cell" | "covered-table-cell" => {
                        spot.next_cell(count(element, "number-columns-repeated"));
                        let (rows, columns) =
                            (count(element, "number-rows-spanned"), count(element, "number-columns-spanned"));
                        if (rows, columns) != (1, 1) {
                            let (bottom, right) =
                                (spot.row.saturating_add(rows - 1), spot.column.saturating_add(columns - 1));
                            self.merged.entry(sheet.clone()).or_default().push(Area {
                                top: spot.row,
                                left: spot.column,
                                bottom,
                                right,
                            });
                        }
                        let attributes = element.attributes_raw();
                        gathering = Gathering::start(attributes, spot.area());
                        if attributes.contains("value") || attributes.contains("formula") {
                            spot.fill(attributes.len())
                        } else {
                            0
                        }
                    }
                    "s" => spot.fill(count(element, "c") as usize),
                    _ => 0,
                },
                Event::Text(text) if !text.trim().is_empty() => spot.fill(text.len()),
                _ => 0,
            };
            gauge.add(size)?;
            gauge.loader.check(gauge.path, Limit::HeldValues, finished.saturating_add(spot.used()))
        })
    }
}

fn last_name(path: &str) -> String {
    path.rsplit(['/', '\\']).next().unwrap_or(path).to_lowercase()
}

/// The block of repeated cells that a walk over a sheet has come to.
#[derive(Default)]
struct Spot {
    row: u32,
    column: u32,
    rows: u32,
    columns: u32,
    /// How far the filled cells reach.
    height: u64,
    width: u64,
}

impl Spot {
    fn next_row(&mut self, rows: u32) {
        (self.row, self.rows, self.column, self.columns) = (self.row.saturating_add(self.rows), rows, 0, 0);
    }

    fn next_cell(&mut self, columns: u32) {
        (self.column, self.columns) = (self.column.saturating_add(self.columns), columns);
    }

    fn area(&self) -> Area {
        let last = |first: u32, count: u32| first.saturating_add(count.saturating_sub(1));
        Area {
            top: self.row,
            left: self.column,
            bottom: last(self.row, self.rows),
            right: last(self.column, self.columns),
        }
    }

    /// Notes that each cell of the block holds so many bytes, and returns those of its repeats.
    fn fill(&mut self, bytes: usize) -> u64 {
        self.height = u64::from(self.row) + u64::from(self.rows);
        self.width = self.width.max(u64::from(self.column) + u64::from(self.columns));
        (u64::from(self.rows) * u64::from(self.columns)).saturating_sub(1).saturating_mul(bytes as u64)
    }

    /// The cells that calamine will hold.
    fn used(&self) -> u64 {
        self.height.saturating_mul(self.width)
    }
}
