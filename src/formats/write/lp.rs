//! Writes the LP format.

use std::io::{self, Write};

use super::Scales;
use super::names::Names;
use crate::model::Model;
use crate::problem::{CombinationId, Counts, Limits, Number, Sense};

/// Returns the factor on the objective.
pub(super) fn write(model: &Model, output: &mut dyn Write) -> io::Result<Number> {
    let (problem, mut names) = (&model.problem, Names::default());
    let (mut columns, rows) = (names.claim_all(&model.combinations), names.claim_all(&model.items));
    let scales = Scales::new(problem);
    // A row needs some term, so a model without combinations gets a variable that is fixed at 0.
    let needs_filler = columns.is_empty();
    columns.extend(needs_filler.then(|| names.claim("nothing".to_owned())));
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
    scales.note(problem.sense, '\\', output)?;
    let sense = if problem.sense == Sense::Value { "Maximize" } else { "Minimize" };
    write!(output, "{sense}\n {}:", names.claim("objective".to_owned()))?;
    sum(
        &mut problem.combinations().map(|combination| (combination, problem.value(combination) * &scales.objective)),
        output,
    )?;
    if !problem.constant.is_zero() {
        write!(
            output,
            " {} {}",
            if problem.constant.is_negative() { '-' } else { '+' },
            problem.constant.abs() * &scales.objective
        )?;
    }
    writeln!(output, "\nSubject To")?;
    for (((item, users), name), scale) in problem.items().zip(problem.by_item()).zip(rows).zip(&scales.items) {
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
    for (index, name) in columns.iter().enumerate() {
        let Counts { least, most } =
            if needs_filler { Counts::up_to(0) } else { problem.counts(CombinationId::new(index)) };
        writeln!(output, " {least} <= {name} <= {most}")?;
    }
    writeln!(output, "Generals")?;
    columns.iter().try_for_each(|name| writeln!(output, " {name}"))?;
    writeln!(output, "End")?;
    Ok(scales.objective)
}
