//! A selection as CSV that a spreadsheet opens as it is meant.

use super::Telling;
use crate::model::{Index, Name};
use crate::problem::Number;
use crate::table::selection::text_cell;

/// A spreadsheet would take `1/3` for a date.
fn number_cell(number: &Number) -> String {
    if number.decimal_places().is_some() { number.to_string() } else { number.rounded(12).to_string() }
}

impl Telling<'_> {
    /// Only a header if there is no selection.
    pub(crate) fn csv(self) -> Vec<u8> {
        let taken = self.finding.selection().into_iter().flat_map(|best| best.1.iter());
        let named: Vec<(Name, _)> = taken.map(|entry| (self.model.combinations.name(entry.0.index()), entry)).collect();
        let width = named.iter().filter_map(|entry| Some(entry.0.indices.as_ref()?.len())).max();
        let indices = width.into_iter().flat_map(|width| {
            std::iter::once("family".to_owned()).chain((1..=width).map(|place| format!("index_{place}")))
        });
        let mut rows: Vec<Vec<String>> = vec![
            ["combination".to_owned()]
                .into_iter()
                .chain(indices)
                .chain(["count", self.sense()].map(str::to_owned))
                .collect(),
        ];
        for (name, (combination, count)) in named {
            let mut row = vec![text_cell(&name.key())];
            if let Some(width) = width {
                row.push(text_cell(&name.base));
                row.extend(name.indices.iter().flatten().map(|index| match index {
                    Index::Number(number) => number_cell(number),
                    Index::Other(truth) if matches!(truth.as_str(), "true" | "false") => truth.clone(),
                    Index::Text(text) | Index::Other(text) => text_cell(text),
                }));
                row.resize(2 + width, String::new());
            }
            let problem = &self.finding.problem;
            row.extend(
                [problem.grids.quantity(combination, count), problem.stated_value(combination)].iter().map(number_cell),
            );
            rows.push(row);
        }
        // Excel reads UTF-8 only after a byte-order mark, which other programs may not want, so plain ASCII has none.
        let mark = if rows.iter().flatten().all(|cell| cell.is_ascii()) { "" } else { "\u{feff}" };
        let lines = rows.iter().map(|row| row.join(",") + "\r\n");
        std::iter::once(mark.to_owned()).chain(lines).collect::<String>().into_bytes()
    }
}
