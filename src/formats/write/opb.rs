//! Writes the pseudo-Boolean encoding. Its variables are numbered, so comments give their names.

use std::io::{self, Write};

use crate::model::Model;
use crate::problem::{CombinationId, Limits, Number, Sense};
use crate::proof::Encoding;
use crate::source::{Diagnostic, harmless};

/// Warns if other programs will see another objective.
pub(crate) fn write(model: &Model, output: &mut dyn Write) -> io::Result<Option<Diagnostic>> {
    let encoding = Encoding::new(&model.problem);
    let binary = &encoding.binary;
    let sides = |item| match binary.limits(item) {
        Limits { lower: Some(lower), upper: Some(upper) } if lower == upper => vec![(false, "=", lower.clone())],
        Limits { lower, upper } => lower
            .iter()
            .map(|lower| (false, ">=", lower.clone()))
            .chain(upper.iter().map(|upper| (true, ">=", -upper)))
            .collect(),
    };
    let constraints: usize = binary.items().map(|item| sides(item).len()).sum();
    writeln!(output, "* #variable= {} #constraint= {constraints}", binary.combination_count())?;
    let is_changed = model.problem.sense == Sense::Value || !encoding.step.is_one() || !encoding.offset.is_zero();
    if is_changed {
        super::note(model.problem.sense, &encoding.offset, &encoding.step, '*', output)?;
    }
    for combination in model.problem.combinations() {
        let least = model.problem.counts(combination).least;
        let term = |(power, bit): (usize, CombinationId)| match power {
            0 => format!("x{}", bit.0 + 1),
            _ => format!("{} x{}", 1u64 << power, bit.0 + 1),
        };
        let base = (least != 0 || encoding.bits(combination).len() == 0).then(|| least.to_string());
        let terms: Vec<String> = base.into_iter().chain(encoding.bits(combination).enumerate().map(term)).collect();
        writeln!(
            output,
            "* count of {} = {}",
            harmless(&model.combinations.name(combination.index()).to_string()),
            terms.join(" + ")
        )?;
    }
    write!(output, "min: ")?;
    binary.combinations().try_for_each(|variable| term(output, binary.value(variable), variable))?;
    writeln!(output, ";")?;
    for (item, users) in binary.items().zip(binary.by_item()) {
        if item.index() < model.problem.item_count() {
            writeln!(output, "* item {}", harmless(&model.items.name(item.index()).to_string()))?;
        }
        for (is_negated, relation, limit) in sides(item) {
            for &(variable, amount) in &users {
                term(output, &if is_negated { -amount } else { amount.clone() }, variable)?;
            }
            writeln!(output, "{relation} {limit} ;")?;
        }
    }
    Ok(is_changed.then(|| {
        let message = format!("the model's objective is {} + {} times the export's", encoding.offset, encoding.step);
        Diagnostic::warning("kdp::scaled_objective", message)
            .help("OPB only minimises whole numbers, without a constant. kdp converts back, and `--to lp` needs no converting.")
    }))
}

fn term(output: &mut dyn Write, coefficient: &Number, variable: CombinationId) -> io::Result<()> {
    write!(output, "{}{coefficient} x{} ", if coefficient.is_negative() { "" } else { "+" }, variable.0 + 1)
}
