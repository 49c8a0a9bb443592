//! An answer as a workbook. Text is always written as a string, so it never becomes a formula.

use std::collections::HashSet;

use rust_xlsxwriter::{Format, FormatBorder, Workbook, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::Telling;
use crate::explain::Reply;
use crate::model::{Index, Shown, Table};
use crate::problem::Number;

const LONGEST_SHEET_NAME: usize = 31;
const WIDEST_COLUMN: usize = 60;
/// A spreadsheet keeps this many digits of a number.
const DIGITS: usize = 15;

impl Telling<'_> {
    /// The bytes of an `.xlsx` file. It opens at the first `show`, if there is one.
    pub(crate) fn workbook(self, shows: &[Shown]) -> Result<Vec<u8>, XlsxError> {
        let selection = self.finding.selection().map(|(_, selection)| selection);
        let own = [
            Some(self.selections_table("Selection", &Vec::from_iter(selection))),
            self.ranking_table(),
            self.wishes_table(),
        ];
        let own: Vec<Shown> = own.into_iter().flatten().map(Shown::from).collect();
        let (mut workbook, mut names) = (Workbook::new(), HashSet::from(["history".to_owned()]));
        for (place, shown) in own.iter().chain(shows).chain([&self.summary_table().into()]).enumerate() {
            let sheet = workbook.add_worksheet().set_name(sheet_name(&shown.title(), &mut names))?;
            fill(sheet.set_active(!shows.is_empty() && place == own.len()), shown)?;
        }
        workbook.save_to_buffer()
    }

    fn ranking_table(self) -> Option<Table> {
        let Reply::Solved(solved) = &self.finding.reply else { return None };
        let selections: Vec<_> =
            self.step.command.is_ranking().then(|| solved.selections.iter().map(|(_, own)| own).collect())?;
        let mut table = self.selections_table("Ranking", &selections);
        let mut headings: Vec<String> = self.told_goals().map(|place| self.goal(place)).collect();
        headings.extend(headings.is_empty().then(|| self.sense()));
        table
            .columns
            .splice(..0, ["rank".to_owned()].into_iter().chain(headings.iter().map(|goal| format!("total {goal}"))));
        let mut rows = std::mem::take(&mut table.rows).into_iter();
        for (rank, (objective, selection)) in (1i64..).zip(&solved.selections) {
            let scores = self.scores(selection);
            let totals = self
                .told_goals()
                .map(|place| scores[place].clone())
                .chain(scores.is_empty().then(|| objective.clone()));
            let start: Vec<Index> = [rank.into()].into_iter().chain(totals).map(Index::Number).collect();
            // A selection that takes nothing still has its row.
            let own = rows.by_ref().take(selection.iter().len()).chain((selection.iter().len() == 0).then(Vec::new));
            for row in own {
                let cells = start.iter().cloned().chain(row).chain(std::iter::repeat(Index::blank()));
                table.rows.push(cells.take(table.columns.len()).collect());
            }
        }
        Some(table)
    }

    fn wishes_table(self) -> Option<Table> {
        // A candidate that breaks a limit is not written as the selection, but its wishes are what was asked about.
        let candidate =
            if let Reply::Checked(checked) = &self.finding.reply { checked.candidate.as_ref() } else { None };
        let broken =
            self.finding.selection().or(candidate).into_iter().flat_map(|(_, selection)| self.broken_wishes(selection));
        let rows = broken.map(|broken| {
            let (load, limits) = broken.reading.map(|reading| (reading.load, reading.limits)).unzip();
            let limits = limits.unwrap_or_default();
            let numbers = [Some(broken.penalty.by), Some(broken.penalty.penalty), load, limits.lower, limits.upper];
            let name = Index::Text(self.model.name_of(broken.penalty.subject).key());
            [name].into_iter().chain(numbers.map(|number| number.map_or_else(Index::blank, Index::Number))).collect()
        });
        let columns = ["wish", "by", "penalty", "load", "at least", "at most"].map(str::to_owned).into();
        (!self.finding.whole.rules.wishes.is_empty()).then(|| Table {
            title: "Broken wishes".to_owned(),
            columns,
            rows: rows.collect(),
        })
    }

    /// Says what the other sheets are of, so that the selection of a stopped run does not pass for the best.
    fn summary_table(self) -> Table {
        let mut lines = vec![(self.command(), self.summary())];
        lines.extend(self.in_force().map(|demands| ("in force".to_owned(), demands)));
        if let Some(conflict) = self.conflict() {
            lines.extend(self.conflict_lines(conflict).into_iter().map(|line| ("conflict".to_owned(), line)));
            let changes = conflict.ways_out.iter().take(1).flat_map(|way| &way.loosenings);
            lines.extend(changes.map(|change| ("way out".to_owned(), self.loosening(change))));
        }
        if let Reply::Checked(checked) = &self.finding.reply {
            lines.extend(checked.breaches.iter().map(|breach| ("broken".to_owned(), self.breach(breach))));
        }
        let rows = lines.into_iter().map(|(about, words)| vec![Index::Text(about), Index::Text(words)]).collect();
        Table { title: "Summary".to_owned(), columns: ["about", "answer"].map(str::to_owned).into(), rows }
    }
}

/// A name that a spreadsheet allows, and that is not yet taken.
fn sheet_name(title: &str, taken: &mut HashSet<String>) -> String {
    let allowed = title.replace(['[', ']', ':', '*', '?', '/', '\\', '\'', '"'], " ");
    let words = allowed.split_whitespace().filter(|word| *word != ",").collect::<Vec<_>>().join(" ");
    let words = if words.is_empty() { "Table" } else { &words };
    let name = |copy: usize| {
        let (ending, mut length) = (if copy == 1 { String::new() } else { format!(" ({copy})") }, 0);
        let fits = |character: &char| {
            length += character.len_utf16();
            length + ending.len() <= LONGEST_SHEET_NAME
        };
        words.chars().take_while(fits).collect::<String>().trim_end().to_owned() + &ending
    };
    (1..).map(name).find(|name| taken.insert(name.to_lowercase())).expect("there is no end of names")
}

/// `None` for a decimal that a spreadsheet would change, such as a long account number.
fn as_float(number: &Number) -> Option<f64> {
    let digits = number.abs().to_string().replace('.', "");
    let is_kept = number.decimal_places().is_none() || digits.trim_matches('0').len() <= DIGITS;
    Some(number.to_f64()).filter(|float| is_kept && (float.is_normal() || number.is_zero()))
}

fn fill(sheet: &mut Worksheet, shown: &Shown) -> Result<(), XlsxError> {
    let (table, heading) = (&shown.table, Format::new().set_bold().set_border_bottom(FormatBorder::Thin));
    for (place, title) in table.columns.iter().enumerate() {
        let column = u16::try_from(place).map_err(|_| XlsxError::RowColumnLimitError)?;
        sheet.write_string_with_format(0, column, title, &heading)?;
        let mut width = title.width();
        for (row, cell) in (1..).zip(table.rows.iter().map(|row| &row[place])) {
            let text = cell.plain();
            width = width.max(text.width());
            match cell {
                Index::Number(number) if let Some(float) = as_float(number) => {
                    sheet.write_number(row, column, float)?
                }
                Index::Other(_) if let Ok(truth) = text.parse() => sheet.write_boolean(row, column, truth)?,
                _ => sheet.write_string(row, column, text)?,
            };
        }
        sheet.set_column_width(column, (width.min(WIDEST_COLUMN) + 2) as f64)?;
    }
    sheet.set_freeze_panes(1, if shown.is_grid { shown.key_columns as u16 } else { 0 })?;
    if shown.is_grid {
        sheet.set_landscape().set_print_fit_to_pages(1, 0);
    }
    sheet.set_repeat_rows(0, 0).map(drop)
}
