//! Writes the LP format.

use std::io::{self, Write};

use super::table::Table;
use crate::problem::{CombinationId, Limits, Number, Sense};

pub(super) fn write(table: &mut Table, output: &mut dyn Write) -> io::Result<()> {
    let (mut names, rows) = (std::mem::take(&mut table.names), std::mem::take(&mut table.rows));
    let Table { problem, columns, row_scales, objective_scale, .. } = &*table;
    let sum = |terms: &mut dyn Iterator<Item = (CombinationId, Number)>, output: &mut dyn Write| {
        let mut count = 0;
        for (combination, coefficient) in terms {
            let (sign, indent) =
                (if coefficient.is_negative() { '-' } else { '+' }, if count % 6 == 5 { "\n  " } else { "" });
            write!(output, "{indent} {sign} {} {}", coefficient.abs(), columns[combination.index()])?;
            count += 1;
        }
        if count == 0 { write!(output, " 0 {}", columns[0]) } else { Ok(()) }
    };
    table.note('\\', output)?;
    let sense = if problem.sense == Sense::Value { "Maximize" } else { "Minimize" };
    write!(output, "{sense}\n {}:", names.claim("objective".to_owned()))?;
    sum(
        &mut problem.combinations().map(|combination| (combination, problem.value(combination) * objective_scale)),
        output,
    )?;
    writeln!(output, "\nSubject To")?;
    for (((item, users), name), scale) in problem.items().zip(problem.by_item()).zip(rows).zip(row_scales) {
        // Readers disagree on ranges, so two limits make two rows.
        let sides = match problem.limits(item) {
            Limits { lower: Some(lower), upper: Some(upper) } if lower == upper => vec![(name, "=", lower)],
            Limits { lower: Some(lower), upper: Some(upper) } => {
                vec![(name.clone(), ">=", lower), (names.claim(name + "_most"), "<=", upper)]
            }
            Limits { lower: Some(lower), .. } => vec![(name, ">=", lower)],
            Limits { upper, .. } => upper.iter().map(|upper| (name.clone(), "<=", upper)).collect(),
        };
        for (name, relation, limit) in sides {
            write!(output, " {name}:")?;
            sum(&mut users.iter().map(|&(combination, amount)| (combination, amount * scale)), output)?;
            writeln!(output, " {relation} {}", limit * scale)?;
        }
    }
    writeln!(output, "Bounds")?;
    for (column, name) in problem.combinations().zip(columns) {
        match table.bounds(column) {
            Limits { lower: Some(lower), upper: Some(upper) } => writeln!(output, " {lower} <= {name} <= {upper}"),
            Limits { lower: Some(lower), upper: None } => writeln!(output, " {name} >= {lower}"),
            Limits { lower: None, upper: Some(upper) } => writeln!(output, " -inf <= {name} <= {upper}"),
            Limits { lower: None, upper: None } => writeln!(output, " {name} free"),
        }?;
    }
    let mut integers = problem.combinations().filter(|&column| table.is_integer(column)).peekable();
    if integers.peek().is_some() {
        writeln!(output, "Generals")?;
    }
    integers.try_for_each(|column| writeln!(output, " {}", columns[column.index()]))?;
    writeln!(output, "End")
}
