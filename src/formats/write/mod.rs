//! Writes a model for other programs, and for kdp itself.

mod kdp;
mod lp;
mod mps;
mod names;
mod opb;
mod table;

use std::io::{self, Write};

pub(crate) use opb::write as write_opb;
use table::Table;

use super::Format;
use super::linear::OBJECTIVE_NOTE;
use crate::model::Model;
use crate::problem::{Number, Sense};
use crate::source::Diagnostic;

/// Writes a model in one of [`Format::WRITABLE`], and warns of what other programs will read otherwise. For OPB its
/// counts must be finite.
pub(crate) fn export(model: &Model, format: Format, output: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
    let mut warnings = Vec::new();
    match format {
        Format::Kdp => kdp::write(model, output)?,
        Format::Opb => warnings.extend(opb::write(model, output)?),
        Format::Lp | Format::Mps => {
            let mut table = Table::new(model);
            if format == Format::Lp { lp::write(&mut table, output) } else { mps::write(&mut table, output) }?;
            return Ok(table_warnings(&table, format));
        }
        _ => return Err(io::Error::new(io::ErrorKind::Unsupported, format!("kdp does not write {format}"))),
    }
    warnings.extend(model.problem.grids.iter().next().map(|(combination, grid)| {
        let name = model.combinations.name(combination.index());
        let message =
            format!("the export counts continuous variables in whole steps, such as {name} in steps of {}", grid.step);
        Diagnostic::warning("kdp::export_differs", message)
            .help("the optimum is the same; LP and MPS keep them continuous")
    }));
    Ok(warnings)
}

fn table_warnings(table: &Table, format: Format) -> Vec<Diagnostic> {
    let scale = &table.objective_scale;
    let scaled = (!scale.is_one()).then(|| {
        Diagnostic::warning("kdp::scaled_objective", format!("the export's objective is {scale} times the model's"))
            .help(
                "some value has no finite decimal. kdp divides again when it reads the file, but other solvers do not. \
             Only `--to kdp` can write a fraction.",
            )
    });
    let sense = (format == Format::Mps && table.problem.sense == Sense::Value).then(|| {
        Diagnostic::warning("kdp::export_differs", "MPS cannot tell every solver to maximise").help(
            "HiGHS and SCIP heed its OBJSENSE, but CBC minimises and GLPK refuses the file. `--to lp` suits them all.",
        )
    });
    let inexact = table.number_beyond_floats().map(|number| {
        Diagnostic::warning(
            "kdp::export_differs",
            format!("solvers that work in floats may misread the number {number}"),
        )
        .help("they round it, or take it for infinite or for 0. `--to opb` gives exact solvers whole numbers.")
    });
    [scaled, sense, inexact].into_iter().flatten().collect()
}

fn note(sense: Sense, offset: &Number, step: &Number, comment: char, output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "{comment} {OBJECTIVE_NOTE} {} {offset} + {step} * written", sense.word())
}
