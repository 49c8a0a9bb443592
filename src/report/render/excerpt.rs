//! The few short pieces of source that a diagnostic's labels point into.

use std::ops::Range;
use std::sync::Arc;

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use super::{Label, harmless, prose, stand_in};
use crate::source::SourceFile;

/// A line of up to this many bytes is shown whole, a longer one as a window round the label.
const WHOLE_LINE: usize = 160;
/// The characters that a window shows before its label, and from the label's start on.
const WINDOW: (usize, usize) = (30, 70);
/// A label over more lines than this is drawn on its first line alone.
const TALLEST_LABEL: usize = 4;
/// Labels with up to this many lines between them share an excerpt.
const WIDEST_GAP: usize = 1;
const LONGEST_MESSAGE: usize = 400;
const LONGEST_PATH: usize = 200;

/// Excerpts laid end to end in one text, which is the only source that miette reads.
#[derive(Debug, Default)]
pub(super) struct Excerpts {
    text: String,
    pieces: Vec<Piece>,
    marks: Vec<Mark>,
}

#[derive(Debug)]
struct Piece {
    /// Its place in the joint text.
    range: Range<usize>,
    path: String,
    /// From 0.
    first_line: usize,
}

/// A label at its place in the joint text.
#[derive(Debug)]
struct Mark {
    range: Range<usize>,
    message: String,
    /// The true line and column, from 0.
    place: (usize, usize),
    is_main: bool,
}

/// A stretch of one file, and the labels in it.
struct Cut<'a> {
    file: &'a Arc<SourceFile>,
    bytes: Range<usize>,
    is_window: bool,
    /// Each with its place among the diagnostic's labels.
    labels: Vec<(usize, Range<usize>)>,
}

impl Excerpts {
    pub(super) fn new(labels: &[Label]) -> Self {
        let mut excerpts = Self::default();
        for cut in cuts(labels) {
            excerpts.push(&cut, labels);
        }
        excerpts
    }

    pub(super) fn marks(&self) -> impl Iterator<Item = LabeledSpan> {
        self.marks.iter().map(|mark| {
            let message = (!mark.message.is_empty()).then(|| mark.message.clone());
            if mark.is_main {
                LabeledSpan::new_primary_with_span(message, mark.range.clone())
            } else {
                LabeledSpan::new_with_span(message, mark.range.clone())
            }
        })
    }

    fn push(&mut self, cut: &Cut, labels: &[Label]) {
        let first_line = cut.file.line_of(cut.bytes.start);
        let last_line = cut.file.line_of(cut.bytes.end);
        let piece_start = self.text.len();
        if cut.bytes.start > line_bytes(cut.file, first_line).start {
            self.text.push('…');
        }
        let start = self.text.len();
        let shown_up_to = |end: usize| shown(&cut.file.text[cut.bytes.start..end.min(cut.bytes.end)]);
        self.text += &shown_up_to(cut.bytes.end);
        if cut.bytes.end < line_bytes(cut.file, last_line).end {
            self.text.push('…');
        }
        self.text.push('\n');
        for (index, bytes) in &cut.labels {
            let label = &labels[*index];
            let range = start + shown_up_to(bytes.start).len()..start + shown_up_to(bytes.end).len();
            let message = prose(&label.message, LONGEST_MESSAGE);
            match self.marks.iter_mut().find(|mark| mark.range == range) {
                Some(twin) => {
                    twin.message = format!("{}\n{message}", twin.message).trim().to_owned();
                    twin.is_main |= *index == 0;
                }
                None => {
                    let place = (label.line.saturating_sub(1), label.column.saturating_sub(1));
                    self.marks.push(Mark { range, message, place, is_main: *index == 0 });
                }
            }
        }
        let path = prose(&harmless(&cut.file.path.to_string_lossy()), LONGEST_PATH);
        self.pieces.push(Piece { range: piece_start..self.text.len(), path, first_line });
    }
}

/// The stretches to show, with the main label's file first.
fn cuts(labels: &[Label]) -> Vec<Cut<'_>> {
    let mut singles: Vec<Cut> = Vec::new();
    for (index, label) in labels.iter().enumerate() {
        singles.extend(label.source.as_ref().map(|(file, bytes)| Cut::around(file, index, bytes.clone())));
    }
    let files: Vec<_> = singles.iter().map(|cut| cut.file).collect();
    singles.sort_by_key(|cut| (files.iter().position(|file| Arc::ptr_eq(file, cut.file)), cut.labels[0].1.start));
    singles.dedup_by(|later, earlier| earlier.absorb(later));
    singles
}

impl<'a> Cut<'a> {
    fn around(file: &'a Arc<SourceFile>, index: usize, label: Range<usize>) -> Self {
        let first = file.line_of(label.start);
        let last = file.line_of(label.end.saturating_sub(1).max(label.start));
        let last = if last - first < TALLEST_LABEL && are_short(file, first..last + 1) { last } else { first };
        let mut bytes = line_bytes(file, first).start..line_bytes(file, last).end;
        let start = label.start.min(bytes.end);
        let is_window = !are_short(file, first..last + 1);
        if is_window {
            let before = file.text[bytes.start..start].chars().rev().take(WINDOW.0);
            let after = file.text[start..bytes.end].chars().take(WINDOW.1);
            bytes = start - before.map(char::len_utf8).sum::<usize>()..start + after.map(char::len_utf8).sum::<usize>();
        }
        Self { file, labels: vec![(index, start..label.end.min(bytes.end))], bytes, is_window }
    }

    /// Takes in a cut that starts no earlier, if the two read well as one.
    fn absorb(&mut self, later: &mut Self) -> bool {
        if !Arc::ptr_eq(self.file, later.file) || self.is_window != later.is_window {
            return false;
        }
        if self.is_window {
            if later.labels[0].1.end > self.bytes.end {
                return false;
            }
        } else {
            let between = self.file.line_of(self.bytes.end) + 1..self.file.line_of(later.bytes.start);
            if between.len() > WIDEST_GAP || !are_short(self.file, between) {
                return false;
            }
            self.bytes.end = self.bytes.end.max(later.bytes.end);
        }
        self.labels.append(&mut later.labels);
        true
    }
}

fn are_short(file: &SourceFile, mut lines: Range<usize>) -> bool {
    lines.all(|line| line_bytes(file, line).len() <= WHOLE_LINE)
}

/// A line without its end.
fn line_bytes(file: &SourceFile, line: usize) -> Range<usize> {
    let starts = file.line_starts();
    let start = starts[line] as usize;
    let next = starts.get(line + 1).map_or(file.text.len(), |&next| next as usize);
    start..start + file.text[start..next].trim_end_matches(['\r', '\n']).len()
}

fn shown(text: &str) -> String {
    let shown = |character| match character {
        '\r' | '\n' => '\n',
        '\t' => '\t',
        _ => stand_in(character),
    };
    text.replace("\r\n", "\n").chars().map(shown).collect()
}

impl SourceCode for Excerpts {
    /// Gives the whole piece that holds the span, and refuses a span across pieces so that miette
    /// keeps them apart. Only for a snippet's heading does miette ask for no lines before.
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let range = span.offset()..span.offset() + span.len();
        let holds = |piece: &&Piece| piece.range.contains(&range.start) && range.end < piece.range.end;
        let piece = self.pieces.iter().find(holds).ok_or(MietteError::OutOfBounds)?;
        let mark = self.marks.iter().find(|mark| mark.range == range && lines_before == 0);
        let (line, column) = mark.map_or((piece.first_line, 0), |mark| mark.place);
        let text = &self.text[piece.range.clone()];
        let (path, span, lines) = (piece.path.clone(), piece.range.clone().into(), text.lines().count());
        Ok(Box::new(MietteSpanContents::new_named(path, text.as_bytes(), span, line, column, lines)))
    }
}
