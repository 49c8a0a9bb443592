//! Writes free MPS, in the columns of fixed MPS where the names are short enough.

use std::io::{self, Write};

use super::table::Table;
use crate::problem::{Limits, Number, Sense};

/// One row: its name, its kind, its right side and its range.
type Row = (String, char, Number, Option<Number>);

pub(super) fn write(table: &mut Table, output: &mut dyn Write) -> io::Result<()> {
    let (mut names, items) = (std::mem::take(&mut table.names), std::mem::take(&mut table.rows));
    let Table { problem, columns, row_scales, objective_scale, .. } = &*table;
    let objective = names.claim("obj".to_owned());
    let rows = problem.items().zip(items).zip(row_scales).map(|((item, name), scale)| match problem.limits(item) {
        Limits { lower: Some(lower), upper: Some(upper) } if lower == upper => vec![(name, 'E', lower * scale, None)],
        // A range cannot be negative, so limits that cross make two rows.
        Limits { lower: Some(lower), upper: Some(upper) } if lower > upper => {
            vec![(name.clone(), 'G', lower * scale, None), (names.claim(name + "_most"), 'L', upper * scale, None)]
        }
        Limits { lower: Some(lower), upper } => {
            vec![(name, 'G', lower * scale, upper.as_ref().map(|upper| (upper - lower) * scale))]
        }
        Limits { upper, .. } => upper.iter().map(|upper| (name.clone(), 'L', upper * scale, None)).collect(),
    });
    let rows: Vec<Vec<Row>> = rows.collect();
    table.note('*', output)?;
    writeln!(output, "NAME          kdp")?;
    if problem.sense == Sense::Value {
        writeln!(output, "OBJSENSE\n    MAX")?;
    }
    writeln!(output, "ROWS\n N  {objective}")?;
    rows.iter().flatten().try_for_each(|(name, kind, ..)| writeln!(output, " {kind}  {name}"))?;
    writeln!(output, "COLUMNS")?;
    let mut is_in_integers = false;
    let mut mark = |is_integer: bool, output: &mut dyn Write| match std::mem::replace(&mut is_in_integers, is_integer) {
        before if before == is_integer => Ok(()),
        before => {
            writeln!(output, "    MARKER    'MARKER'                 '{}'", if before { "INTEND" } else { "INTORG" })
        }
    };
    for (combination, column) in problem.combinations().zip(columns) {
        mark(table.is_integer(combination), output)?;
        line(output, "", column, &objective, &(problem.value(combination) * objective_scale))?;
        for (item, amount) in problem.entries(combination) {
            rows[item.index()]
                .iter()
                .try_for_each(|row| line(output, "", column, &row.0, &(amount * &row_scales[item.index()])))?;
        }
    }
    mark(false, output)?;
    writeln!(output, "RHS")?;
    rows.iter().flatten().try_for_each(|(name, _, right, _)| line(output, "", "RHS", name, right))?;
    let ranges: Vec<_> = rows.iter().flatten().filter_map(|row| Some((&row.0, row.3.as_ref()?))).collect();
    if !ranges.is_empty() {
        writeln!(output, "RANGES")?;
        ranges.into_iter().try_for_each(|(name, range)| line(output, "", "RANGE", name, range))?;
    }
    writeln!(output, "BOUNDS")?;
    for (combination, column) in problem.combinations().zip(columns) {
        // Without any bound, some readers would take an integer column for 0-1.
        let Limits { lower, upper } = table.bounds(combination);
        match &lower {
            Some(lower) if lower.is_zero() => {}
            Some(lower) => line(output, "LO", "BOUND", column, lower)?,
            None => writeln!(output, " {} BOUND     {column}", if upper.is_some() { "MI" } else { "FR" })?,
        }
        match (lower, upper) {
            (_, Some(upper)) => line(output, "UP", "BOUND", column, &upper)?,
            (Some(_), None) => writeln!(output, " PL BOUND     {column}")?,
            (None, None) => {}
        }
    }
    writeln!(output, "ENDATA")
}

fn line(output: &mut dyn Write, kind: &str, first: &str, second: &str, number: &Number) -> io::Result<()> {
    writeln!(output, " {kind:2} {first:8}  {second:8}  {number}")
}
