//! A selection as a table, and as CSV that a spreadsheet opens as it is meant.

use indexmap::IndexSet;

use super::Telling;
use crate::model::{Index, Table};
use crate::problem::{Number, Selection};
use crate::table::selection::text_cell;

/// A label that is one of these would make two columns of one name.
const FIXED_COLUMNS: [&str; 6] = ["rank", "combination", "family", "count", "value", "cost"];

/// A spreadsheet would take `1/3` for a date.
fn number_cell(number: &Number) -> String {
    if number.decimal_places().is_some() { number.to_string() } else { number.rounded(12).to_string() }
}

impl Telling<'_> {
    /// A row for each combination of each selection in turn. Families share the columns of the labels that they share.
    pub(super) fn selections_table(self, title: &str, selections: &[&Selection]) -> Table {
        let (problem, catalog) = (self.finding.whole.without_penalties(), &self.model.combinations);
        let (mut headings, mut has_families, mut members) = (IndexSet::<String>::new(), false, Vec::new());
        for (combination, count) in selections.iter().flat_map(|selection| selection.iter()) {
            let (name, mut labels) =
                (catalog.name(combination.index()), catalog.labels(combination.index()).into_iter());
            has_families |= name.indices.is_some();
            let mut places = Vec::new();
            for position in 1..=name.indices.as_ref().map_or(0, Vec::len) {
                let is_free = |label: &String| {
                    let is_used = headings.get_index_of(label).is_some_and(|place| places.contains(&place));
                    !is_used && !FIXED_COLUMNS.contains(&label.as_str()) && !label.starts_with("index_")
                };
                let heading = labels.next().flatten().filter(is_free).unwrap_or_else(|| format!("index_{position}"));
                places.push(headings.insert_full(heading).0);
            }
            members.push((
                name,
                places,
                [problem.grids.quantity(combination, count), problem.stated_value(combination)],
            ));
        }
        let mut rows = Vec::new();
        for (name, places, numbers) in members {
            let mut keys = vec![Index::Other(String::new()); headings.len()];
            places.into_iter().zip(name.indices.iter().flatten()).for_each(|(place, key)| keys[place] = key.clone());
            let names = [name.key()].into_iter().chain(has_families.then_some(name.base)).map(Index::Other);
            rows.push(names.chain(keys).chain(numbers.map(Index::Number)).collect());
        }
        let first = ["combination"].into_iter().chain(has_families.then_some("family")).map(str::to_owned);
        let columns = first.chain(headings).chain(["count", problem.sense.word()].map(str::to_owned)).collect();
        Table { title: title.to_owned(), columns, rows }
    }

    /// Only a header if there is no selection.
    pub(crate) fn csv(self) -> Vec<u8> {
        let table = self.selections_table("", &Vec::from_iter(self.finding.selection().map(|(_, best)| best)));
        let names =
            table.columns.iter().take_while(|column| ["combination", "family"].contains(&column.as_str())).count();
        let cell = |(column, cell): (usize, &Index)| match cell {
            Index::Number(number) => number_cell(number),
            Index::Other(truth) if column >= names && matches!(truth.as_str(), "true" | "false") => truth.clone(),
            Index::Other(nothing) if nothing.is_empty() => String::new(),
            Index::Text(text) | Index::Other(text) => text_cell(text),
        };
        let header = table.columns.iter().map(|column| text_cell(column)).collect();
        let body = table.rows.iter().map(|row| row.iter().enumerate().map(cell).collect());
        let rows: Vec<Vec<String>> = std::iter::once(header).chain(body).collect();
        // Excel reads UTF-8 only after a byte-order mark, which other programs may not want, so plain ASCII has none.
        let mark = if rows.iter().flatten().all(|cell| cell.is_ascii()) { "" } else { "\u{feff}" };
        let lines = rows.iter().map(|row| row.join(",") + "\r\n");
        std::iter::once(mark.to_owned()).chain(lines).collect::<String>().into_bytes()
    }
}
