//! Writes free MPS, in the columns of fixed MPS where the names are short enough.

use std::io::{self, Write};

use super::Scales;
use super::names::Names;
use crate::model::Model;
use crate::problem::{Counts, Limits, Number, Sense};

/// One row: its name, its kind, its right side and its range.
type Row = (String, char, Number, Option<Number>);

/// Returns the factor on the objective.
pub(super) fn write(model: &Model, output: &mut dyn Write) -> io::Result<Number> {
    let (problem, mut names) = (&model.problem, Names::default());
    let (columns, items) = (names.claim_all(&model.combinations), names.claim_all(&model.items));
    let (scales, objective) = (Scales::new(problem), names.claim("obj".to_owned()));
    let rows = problem.items().zip(items).zip(&scales.items).map(|((item, name), scale)| match problem.limits(item) {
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
    scales.note(problem.sense, '*', output)?;
    writeln!(output, "NAME          kdp")?;
    if problem.sense == Sense::Value {
        writeln!(output, "OBJSENSE\n    MAX")?;
    }
    writeln!(output, "ROWS\n N  {objective}")?;
    rows.iter().flatten().try_for_each(|(name, kind, ..)| writeln!(output, " {kind}  {name}"))?;
    writeln!(output, "COLUMNS\n    MARKER    'MARKER'                 'INTORG'")?;
    for (combination, column) in problem.combinations().zip(&columns) {
        line(output, "", column, &objective, &(problem.value(combination) * &scales.objective))?;
        for (item, amount) in problem.entries(combination) {
            rows[item.index()]
                .iter()
                .try_for_each(|row| line(output, "", column, &row.0, &(amount * &scales.items[item.index()])))?;
        }
    }
    writeln!(output, "    MARKER    'MARKER'                 'INTEND'\nRHS")?;
    if !problem.constant.is_zero() {
        line(output, "", "RHS", &objective, &-(&problem.constant * &scales.objective))?;
    }
    rows.iter().flatten().try_for_each(|(name, _, right, _)| line(output, "", "RHS", name, right))?;
    let ranges: Vec<_> = rows.iter().flatten().filter_map(|row| Some((&row.0, row.3.as_ref()?))).collect();
    if !ranges.is_empty() {
        writeln!(output, "RANGES")?;
        ranges.into_iter().try_for_each(|(name, range)| line(output, "", "RANGE", name, range))?;
    }
    writeln!(output, "BOUNDS")?;
    for (combination, column) in problem.combinations().zip(&columns) {
        let Counts { least, most } = problem.counts(combination);
        if least != 0 {
            line(output, "LO", "BOUND", column, &least.into())?;
        }
        line(output, "UP", "BOUND", column, &most.into())?;
    }
    writeln!(output, "ENDATA")?;
    Ok(scales.objective)
}

fn line(output: &mut dyn Write, kind: &str, first: &str, second: &str, number: &Number) -> io::Result<()> {
    writeln!(output, " {kind:2} {first:8}  {second:8}  {number}")
}
