//! Rows and columns as LP, MPS and OPB files give them, on their way to a model.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::Written;
use super::{Imported, Input};
use crate::model::Model;
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Sense};
use crate::source::{Diagnostic, Limit, closest};

/// Starts the comment in which an export says how its objective relates to the model's.
pub(super) const OBJECTIVE_NOTE: &str = "kdp objective:";

/// The most warnings about single entries and names.
pub(super) const MOST_WARNINGS: usize = 5;

pub(super) struct Row<'a> {
    /// Its name, or its first word if it has none.
    pub word: &'a str,
    pub is_named: bool,
    pub limits: Limits,
}

pub(super) struct Column<'a> {
    pub name: &'a str,
    pub cost: Number,
    pub bounds: Limits,
    pub is_integer: bool,
    /// Whether some programs would take it for 0-1, since an MPS file gives it no bounds.
    pub may_be_binary: bool,
}

pub(super) struct Linear<'a> {
    pub input: &'a Input<'a>,
    pub sense: Sense,
    pub constant: Number,
    pub rows: Vec<Row<'a>>,
    pub columns: Vec<Column<'a>>,
    /// Column, row and coefficient. Repeats add up.
    pub entries: Vec<(u32, u32, Number)>,
    pub warnings: Vec<Diagnostic>,
    by_name: FxHashMap<&'a str, u32>,
    /// The model's sense, and its objective as an offset and a step for each unit of the file's.
    pub note: Option<(Sense, Number, Number)>,
}

impl<'a> Linear<'a> {
    pub(super) fn new(input: &'a Input<'a>) -> Self {
        Self {
            input,
            sense: Sense::Cost,
            constant: Number::ZERO,
            rows: Vec::new(),
            columns: Vec::new(),
            entries: Vec::new(),
            warnings: Vec::new(),
            by_name: FxHashMap::default(),
            note: None,
        }
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).map(|&column| column as usize)
    }

    /// The column with this name. A new one is continuous and not negative.
    pub(super) fn column(&mut self, name: &'a str) -> Result<usize, Diagnostic> {
        let column = *self.by_name.entry(name).or_insert(self.columns.len() as u32) as usize;
        if column == self.columns.len() {
            self.input.check(Limit::Combinations, column + 1, name)?;
            let bounds = Limits::at_least(Number::ZERO);
            self.columns.push(Column { name, cost: Number::ZERO, bounds, is_integer: false, may_be_binary: false });
        }
        Ok(column)
    }

    pub(super) fn add_row(&mut self, row: Row<'a>) -> Result<(), Diagnostic> {
        self.input.check(Limit::Items, self.rows.len() + 1, row.word)?;
        self.rows.push(row);
        Ok(())
    }

    pub(super) fn add_entry(&mut self, column: usize, row: usize, coefficient: Number) -> Result<(), Diagnostic> {
        self.entries.push((column as u32, row as u32, coefficient));
        self.input.check(Limit::Entries, self.entries.len(), self.columns[column].name)
    }

    /// A column that first shows after the rows is legal, but more often a misspelt name or heading.
    pub(super) fn warn_of_stray(&mut self, name: &str, place: &str) {
        if self.warnings.len() < MOST_WARNINGS {
            let warning = Diagnostic::warning("kdp::stray_name", format!("`{name}` stands only in {place}"))
                .label(self.input.span_of(name), "in no row, and not in the objective");
            self.warnings.push(
                match closest(name, self.columns.iter().map(|own| own.name).filter(|own| *own != name)) {
                    Some(near) => {
                        warning.help(format!("it is taken for a variable of its own; did you mean `{near}`?"))
                    }
                    None => warning.help("it is taken for a variable; check that it is no misspelt name or heading"),
                },
            );
        }
    }

    /// Reads a comment, in case it is an export's note such as `kdp objective: value 3 + -0.5 * written`.
    pub(super) fn comment(&mut self, comment: &str) -> Result<(), Diagnostic> {
        let Some(note) = comment.trim_ascii_start().strip_prefix(OBJECTIVE_NOTE) else { return Ok(()) };
        let read = || match note.split_ascii_whitespace().collect::<Vec<_>>()[..] {
            [sense @ ("value" | "cost"), offset, "+", step, "*", "written"] => Some((
                if sense == "value" { Sense::Value } else { Sense::Cost },
                offset.parse().ok()?,
                step.parse().ok()?,
            )),
            _ => None,
        };
        self.note = Some(read().ok_or_else(|| {
            self.input.expected(note.trim_ascii(), "`value` or `cost`, then `OFFSET + STEP * written`")
        })?);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Imported, Diagnostic> {
        // A note is stale if the file's sense was changed after the export.
        let is_current = |(sense, _, step): &(Sense, Number, Number)| sense.gain(&self.sense.gain(step)).is_positive();
        if let Some((sense, offset, step)) = self.note.take().filter(is_current) {
            (self.sense, self.constant) = (sense, offset + &self.constant * &step);
            self.columns.iter_mut().for_each(|column| column.cost *= &step);
        }
        self.sort_entries();
        let mut problem = Problem::new(self.sense);
        (problem.constant, problem.grids) = (self.constant.clone(), self.grids()?);
        self.rows.iter().for_each(|row| _ = problem.add_item(row.limits.clone()));
        let (mut entries, mut buffer) = (std::mem::take(&mut self.entries).into_iter().peekable(), Vec::new());
        for (index, column) in self.columns.iter().enumerate() {
            let step = problem.grids.quantity(CombinationId::new(index), 1);
            while let Some((_, row, coefficient)) = entries.next_if(|entry| entry.0 as usize == index) {
                buffer.push((ItemId(row), if step.is_one() { coefficient } else { coefficient * &step }));
            }
            let (counts, rest) = counts_within(&column.bounds, &step);
            if rest != Limits::default() {
                self.rows.push(Row { word: column.name, is_named: true, limits: rest.clone() });
                buffer.push((problem.add_item(rest), step.clone()));
            }
            problem.add_combination(&mut buffer, &column.cost * step, counts);
        }
        self.settle_defaults(&mut problem);
        let (input, mut model) = (self.input, Model { problem, ..Model::default() });
        let spans = self.rows.iter().map(|row| input.span_of(row.word)).collect();
        model.items.push(Arc::new(Written::new(input.source, spans, self.given_row_names())));
        let spans = self.columns.iter().map(|column| input.span_of(column.name)).collect();
        model.combinations.push(Arc::new(Written::new(input.source, spans, FxHashMap::default())));
        Ok(Imported { model, warnings: self.warnings })
    }

    fn sort_entries(&mut self) {
        self.entries.sort_by_key(|entry| (entry.0, entry.1));
        self.entries.dedup_by(|later, earlier| {
            let repeated = (later.0, later.1) == (earlier.0, earlier.1);
            if repeated {
                earlier.2 += &later.2;
            }
            repeated
        });
        self.entries.retain(|entry| !entry.2.is_zero());
    }

    /// Names for the rows that have none, or one that an earlier row has.
    fn given_row_names(&self) -> FxHashMap<usize, String> {
        let written: FxHashSet<&str> = self.rows.iter().filter(|row| row.is_named).map(|row| row.word).collect();
        let mut seen = FxHashSet::default();
        let lacking = self.rows.iter().enumerate().filter(|(_, row)| !row.is_named || !seen.insert(row.word));
        let name = |(index, row): (usize, &Row<'_>)| {
            let mut name = if row.is_named { format!("{}_{}", row.word, index + 1) } else { format!("c{}", index + 1) };
            while written.contains(name.as_str()) {
                name.push('_');
            }
            (index, name)
        };
        lacking.map(name).collect()
    }
}

/// The counts of steps within some bounds, and the bounds that counts cannot hold, which become an item: one that is too
/// large, and one that crosses the other, so that a conflict can point at it.
fn counts_within(bounds: &Limits, step: &Number) -> (Counts, Limits) {
    let whole = |count: Number| count.to_i64().filter(|count| (-Counts::LARGEST..=Counts::LARGEST).contains(count));
    let least = bounds.lower.as_ref().and_then(|lower| whole((lower / step).ceil()));
    let most =
        bounds.upper.as_ref().and_then(|upper| whole((upper / step).floor())).filter(|&most| Some(most) >= least);
    let rest = Limits {
        lower: bounds.lower.clone().filter(|_| least.is_none()),
        upper: bounds.upper.clone().filter(|_| most.is_none()),
    };
    (Counts { least: least.unwrap_or(-Counts::ENDLESS), most: most.unwrap_or(Counts::ENDLESS) }, rest)
}

/// Whether a word is one of the usual spellings of infinity, without its sign. `1e30` is, but the same number
/// written out is not, so that an export reads back exactly.
pub(super) fn is_infinity(word: &str) -> bool {
    let exponent =
        word.strip_prefix('1').map(|rest| rest.strip_prefix('.').map_or(rest, |rest| rest.trim_start_matches('0')));
    let exponent = exponent.and_then(|rest| rest.strip_prefix(['e', 'E'])?.parse::<u32>().ok());
    word.eq_ignore_ascii_case("inf")
        || word.eq_ignore_ascii_case("infinity")
        || exponent.is_some_and(|exponent| exponent >= 30)
}
