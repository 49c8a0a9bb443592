//! Writes a model for other programs, and for kdp itself.

mod kdp;
mod lp;
mod mps;
mod names;
mod opb;

use std::io::{self, Write};

pub(crate) use opb::write as write_opb;

use super::Format;
use super::linear::OBJECTIVE_NOTE;
use crate::model::Model;
use crate::problem::{Number, Problem, Sense};
use crate::source::Diagnostic;

/// Writes a model in one of [`Format::WRITABLE`]. Warns if other programs will see another objective.
pub(crate) fn export(model: &Model, format: Format, output: &mut dyn Write) -> io::Result<Option<Diagnostic>> {
    let scale = match format {
        Format::Kdp => kdp::write(model, output).map(|()| Number::ONE),
        Format::Lp => lp::write(model, output),
        Format::Mps => mps::write(model, output),
        Format::Opb => opb::write(model, output).map(|()| Number::ONE),
        _ => Err(io::Error::new(io::ErrorKind::Unsupported, format!("kdp does not write {format}"))),
    }?;
    Ok((!scale.is_one()).then(|| {
        Diagnostic::warning("kdp::scaled_objective", format!("the export's objective is {scale} times the model's"))
            .help(
                "some value has no finite decimal. kdp divides again when it reads the file, but other solvers do not.",
            )
    }))
}

/// The factors that give the numbers of each item, and of the objective, a finite decimal.
struct Scales {
    items: Vec<Number>,
    objective: Number,
}

impl Scales {
    fn new(problem: &Problem) -> Self {
        let without_tens = |whole: Number| {
            let mut rest = whole;
            for prime in [2, 5].map(Number::from) {
                while (&rest / &prime).is_integer() {
                    rest = rest / &prime;
                }
            }
            rest
        };
        let values = problem.combinations().map(|combination| problem.value(combination)).chain([&problem.constant]);
        let objective = without_tens(Number::from_integer(Number::common_denominator(values).into()));
        Self { items: problem.whole_scales().into_iter().map(without_tens).collect(), objective }
    }

    /// Writes the comment from which kdp's readers undo the objective's scale.
    fn note(&self, sense: Sense, comment: char, output: &mut dyn Write) -> io::Result<()> {
        if self.objective.is_one() {
            Ok(())
        } else {
            note(sense, &Number::ZERO, &(Number::ONE / &self.objective), comment, output)
        }
    }
}

fn note(sense: Sense, offset: &Number, step: &Number, comment: char, output: &mut dyn Write) -> io::Result<()> {
    writeln!(output, "{comment} {OBJECTIVE_NOTE} {} {offset} + {step} * written", sense.word())
}
