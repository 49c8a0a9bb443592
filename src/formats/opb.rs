//! Linear pseudo-Boolean constraints, in the OPB format of the competitions.

use super::linear::{Linear, Row};
use super::{Imported, Input};
use crate::problem::{Limits, Number, Sense};
use crate::source::Diagnostic;

pub(super) fn read(input: &Input<'_>) -> Result<Imported, Diagnostic> {
    let (mut linear, mut statement) = (Linear::new(input), Vec::new());
    let (mut is_first, mut header) = (true, Header::default());
    for line in input.lines() {
        let line = line?.trim_ascii_start();
        if let Some(comment) = line.strip_prefix('*') {
            linear.comment(comment)?;
            header.read(input, comment)?;
            continue;
        }
        for word in words(line) {
            statement.push(word);
            if word == ";" {
                read_statement(&mut linear, &statement, std::mem::take(&mut is_first))?;
                input.reached(input.span_of(word).start as usize)?;
                statement.clear();
            }
        }
    }
    if !statement.is_empty() {
        return Err(input.expected(input.end(), "`;`"));
    }
    if is_first && input.lines().all(|line| line.is_ok_and(|line| line.trim().is_empty())) {
        return Err(input.expected(input.end(), "an objective or a constraint"));
    }
    for column in &mut linear.columns {
        (column.is_integer, column.bounds.upper) = (true, Some(Number::ONE));
    }
    header.apply(&mut linear);
    linear.finish()
}

/// What comments say of the file: the competitions' count of constraints, and how SCIP made the objective whole.
#[derive(Default)]
struct Header<'a> {
    constraints: Option<&'a str>,
    scale: Option<Number>,
    offset: Number,
}

impl<'a> Header<'a> {
    fn read(&mut self, input: &Input<'_>, comment: &'a str) -> Result<(), Diagnostic> {
        if let Some((_, rest)) = comment.split_once("#constraint=") {
            self.constraints = self.constraints.or(rest.split_ascii_whitespace().next());
        }
        match comment.split_once(':').map(|(key, number)| (key.trim_ascii(), number.trim_ascii())) {
            Some(("Obj. scale", word)) => {
                let scale = Some(input.number(word)?).filter(|scale| !scale.is_zero());
                self.scale = Some(scale.ok_or_else(|| input.expected(word, "a scale other than 0"))?);
            }
            Some(("Obj. offset", word)) => self.offset = input.number(word)?,
            _ => {}
        }
        Ok(())
    }

    fn apply(self, linear: &mut Linear<'_>) {
        let found = linear.rows.len();
        if let Some(stated) = self.constraints.filter(|stated| stated.parse().is_ok_and(|count: usize| count > found)) {
            let message = format!("the header promises {stated} constraints, but the file has {found}");
            let warning = Diagnostic::warning("kdp::cut_short", message).label(linear.input.span_of(stated), "here");
            linear.warnings.push(warning.help("the file may have been cut short; the answer is for what is there"));
        }
        // SCIP's objective is `scale * (written + offset)`, and a negative scale is how it maximises.
        let scale = self.scale.unwrap_or(Number::ONE);
        let sense = if linear.sense.gain(&scale).is_positive() { Sense::Value } else { Sense::Cost };
        linear.note.get_or_insert((sense, self.offset * &scale, scale));
    }
}

/// Splits at spaces, at the `*` that files of 2005 have after a coefficient, and round the signs that need no space.
fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    const RELATION: [char; 3] = ['<', '>', '='];
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|next: char| next.is_ascii_whitespace() || next == '*');
        let length = match rest.chars().next()? {
            ';' => 1,
            first if RELATION.contains(&first) => rest.find(|next| !RELATION.contains(&next)).unwrap_or(rest.len()),
            _ => match rest.find(|next: char| next.is_ascii_whitespace() || ";:<>=*".contains(next)) {
                Some(end) => end + usize::from(rest[end..].starts_with(':')),
                None => rest.len(),
            },
        };
        let word;
        (word, rest) = rest.split_at(length);
        Some(word)
    })
}

fn is_literal(word: &str) -> bool {
    word.strip_prefix('~').unwrap_or(word).starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// `words` ends with the semicolon.
fn read_statement<'a>(linear: &mut Linear<'a>, words: &[&'a str], is_first: bool) -> Result<(), Diagnostic> {
    let input = linear.input;
    match words {
        [sense @ ("min:" | "max:"), ..] if !is_first => Err(input.malformed(sense, "the objective must come first")),
        [sense @ ("min:" | "max:"), terms @ .., _] => {
            linear.sense = if *sense == "max:" { Sense::Value } else { Sense::Cost };
            linear.constant = read_terms(linear, terms, None)?;
            Ok(())
        }
        [first, ..] if *first == "soft:" || first.starts_with('[') => Err(input.unsupported(first, "soft constraints")),
        [terms @ .., relation @ (">=" | "<=" | "="), limit, _] => {
            let label = terms.first().and_then(|first| first.strip_prefix('@'));
            let constant = read_terms(linear, &terms[usize::from(label.is_some())..], Some(linear.rows.len()))?;
            let limit = input.number(limit)? - constant;
            let limits = Limits {
                lower: (*relation != "<=").then(|| limit.clone()),
                upper: (*relation != ">=").then_some(limit),
            };
            linear.add_row(Row { word: label.unwrap_or(words[0]), is_named: label.is_some(), limits })
        }
        _ => Err(input.malformed(words[words.len() - 1], "expected `>=`, `<=` or `=` and a number before this `;`")),
    }
}

/// Reads terms into a row, or else into the objective. Returns their constant.
fn read_terms<'a>(linear: &mut Linear<'a>, mut words: &[&'a str], row: Option<usize>) -> Result<Number, Diagnostic> {
    let (input, mut constant) = (linear.input, Number::ZERO);
    while let [coefficient, rest @ ..] = words {
        let mut coefficient = input.number(coefficient)?;
        let literal = match rest {
            [first, second, ..] if is_literal(first) && is_literal(second) => {
                return Err(input.unsupported(second, &format!("the product of `{first}` and `{second}`")));
            }
            [literal, ..] if is_literal(literal) => *literal,
            [] if row.is_none() => return Ok(constant + coefficient),
            _ => return Err(input.expected(rest.first().unwrap_or(&&words[0][words[0].len()..]), "a variable")),
        };
        if literal.starts_with('~') {
            constant += &coefficient;
            coefficient = -coefficient;
        }
        let column = linear.column(literal.trim_start_matches('~'))?;
        match row {
            Some(row) => linear.add_entry(column, row, coefficient)?,
            None => linear.columns[column].cost += coefficient,
        }
        words = &rest[1..];
    }
    Ok(constant)
}
