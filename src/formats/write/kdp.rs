//! Writes a model in the language, with every family spelt out.

use std::io::{self, Write};

use super::names::Names;
use crate::model::{INFINITY, Model, Name, times};
use crate::problem::Counts;

pub(super) fn write(model: &Model, output: &mut dyn Write) -> io::Result<()> {
    // Other formats let a row share a column's name, which the language does not.
    let (problem, mut names) = (&model.problem, Names::default());
    // No name may hide the word for an open count.
    if problem.has_open_counts() {
        names.claim(INFINITY.to_owned());
    }
    let mut distinct =
        |name: Name| if name.indices.is_some() { name } else { Name::plain(names.claim(name.base)) }.to_string();
    let combinations: Vec<String> =
        (0..model.combinations.len()).map(|index| distinct(model.combinations.name(index))).collect();
    let items: Vec<String> = (0..model.items.len()).map(|index| distinct(model.items.name(index))).collect();
    let has_limits = |item| problem.limits(item).lower.is_some() || problem.limits(item).upper.is_some();
    for item in problem.items().filter(|&item| has_limits(item)) {
        match problem.limits(item).to_string().as_str() {
            "exactly 1" => writeln!(output, "item {}", items[item.index()])?,
            limits => writeln!(output, "item {} {limits}", items[item.index()])?,
        }
    }
    let sense = problem.sense.word();
    writeln!(output)?;
    for (combination, name) in problem.combinations().zip(&combinations) {
        let entries = problem.entries(combination).filter(|entry| has_limits(entry.0));
        let bag: Vec<String> = entries.map(|(item, amount)| times(amount, &items[item.index()])).collect();
        write!(output, "combination {name} = {{{}}} {sense} {}", bag.join(", "), problem.value(combination))?;
        let counts = problem.counts(combination);
        match counts.lower() {
            Some(0) => {}
            Some(least) => write!(output, " from {least}")?,
            None => write!(output, " from -{INFINITY}")?,
        }
        match counts.upper() {
            _ if counts == Counts::ONCE => {}
            Some(most) => write!(output, " up to {most}")?,
            None => write!(output, " up to {INFINITY}")?,
        }
        match problem.grids.get(combination) {
            Some(grid) => writeln!(output, " # in steps of {}", grid.step)?,
            None => writeln!(output)?,
        }
    }
    if !problem.constant.is_zero() {
        writeln!(
            output,
            "combination {} = {{}} {sense} {} from 1 up to 1",
            distinct(Name::plain("constant")),
            problem.constant
        )?;
    }
    for candidate in &model.candidates {
        let bag: Vec<String> = candidate
            .selection
            .iter()
            .map(|(taken, count)| times(&count.into(), &combinations[taken.index()]))
            .collect();
        writeln!(output, "\ncandidate {} = {{{}}}", candidate.name, bag.join(", "))?;
    }
    for weights in &model.weights {
        let pairs: Vec<String> =
            weights.weights.iter().map(|(item, weight)| format!("{}: {weight}", items[item.index()])).collect();
        writeln!(output, "\nweights {} = {{{}}}", weights.name, pairs.join(", "))?;
    }
    Ok(())
}
