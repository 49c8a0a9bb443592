//! The LP format, as CPLEX, Gurobi, PuLP and Zimpl write it.

mod tokens;

use tokens::{Kind, Relation, Section, Token, Tokens, rare_section};

use super::linear::{Linear, Row};
use super::{Imported, Input};
use crate::problem::{Limits, Number, Sense};
use crate::source::Diagnostic;

struct Reader<'a> {
    linear: Linear<'a>,
    input: &'a Input<'a>,
    tokens: Tokens<'a>,
    token: Token<'a>,
    /// Whether the last heading stood at the very start of its line.
    is_heading_flush: bool,
}

/// A number on one side of a relation.
enum Side {
    Finite(Number),
    Infinite { is_negative: bool },
}

pub(super) fn read(input: &Input<'_>) -> Result<Imported, Diagnostic> {
    read_sections(input)
        .map_err(|error| lp_solve_refusal(input).filter(|_| !error.is_stop()).unwrap_or(error))?
        .finish()
}

/// lp_solve has another language under the same extension. Its objective has a colon, and ends with a semicolon.
fn lp_solve_refusal(input: &Input<'_>) -> Option<Diagnostic> {
    let lines = || input.lines().map_while(Result::ok).map(str::trim_ascii_start);
    let is_objective = |line: &&str| {
        let word = line.split_once(':').map_or("", |parts| parts.0).trim_ascii().to_ascii_lowercase();
        ["max", "min", "maximize", "minimize", "maximise", "minimise"].contains(&word.as_str())
    };
    let objective = lines().find(is_objective).filter(|_| lines().any(|line| line.ends_with(';')))?;
    let error = Diagnostic::error("kdp::malformed_file", "this file is in lp_solve's dialect, which kdp does not read");
    Some(error.label(input.span_of(objective), "an objective as lp_solve writes it").help(
        "kdp reads the LP format of CPLEX and Gurobi; convert it with `lp_solve -parse model.lp -wfmps model.mps`",
    ))
}

fn read_sections<'a>(input: &'a Input<'a>) -> Result<Linear<'a>, Diagnostic> {
    let mut tokens = Tokens::new(input);
    let mut reader =
        Reader { linear: Linear::new(input), input, token: tokens.next(), tokens, is_heading_flush: false };
    for line in input.lines().map_while(|line| line.ok()?.strip_prefix('\\')) {
        reader.linear.comment(line)?;
    }
    if !matches!(reader.token.kind, Kind::Section(Section::Minimize | Section::Maximize)) {
        return Err(reader.expected("`Minimize` or `Maximize`"));
    }
    while let Kind::Section(section) = reader.token.kind {
        let heading = reader.advance().text;
        reader.is_heading_flush = reader.is_flush(heading);
        match section {
            Section::Minimize | Section::Maximize => reader.objective(section)?,
            Section::End if reader.token.kind == Kind::EndOfFile => return Ok(reader.linear),
            Section::End => return Err(reader.expected("nothing after `End`")),
            Section::Constraints => reader.skip_lazy_level(heading),
            _ => {}
        }
        while reader.goes_on(section) {
            let name = reader.token.text;
            match section {
                Section::Constraints => reader.constraint()?,
                Section::Bounds => reader.bound()?,
                Section::Generals | Section::Binaries => reader.integer(section)?,
                Section::SemiContinuous => {
                    return Err(input.unsupported(name, &format!("the semi-continuous variable `{name}`")));
                }
                Section::Sets => return Err(input.unsupported(name, &format!("the special ordered set `{name}`"))),
                Section::Other => return Err(input.unsupported(heading, &format!("a `{heading}` section"))),
                _ => return Err(reader.expected("`+`, `-` or `Subject To`")),
            }
            input.reached(reader.tokens.offset)?;
        }
    }
    Err(reader.expected("`End`").help("the file may have been cut short"))
}

impl<'a> Reader<'a> {
    fn advance(&mut self) -> Token<'a> {
        std::mem::replace(&mut self.token, self.tokens.next())
    }

    fn is_flush(&self, word: &str) -> bool {
        self.input.text[..self.input.span_of(word).start as usize]
            .bytes()
            .next_back()
            .is_none_or(|last| b"\r\n".contains(&last))
    }

    /// Whether the section has a further entry. This settles the words that could be a heading or a variable.
    fn goes_on(&mut self, section: Section) -> bool {
        let Token { kind, text, starts_line } = self.token;
        let lists_names = matches!(section, Section::Generals | Section::Binaries);
        match kind {
            Kind::Name if starts_line && let Some(next) = rare_section(text) => {
                let is_term = matches!(self.tokens.clone().next().kind, Kind::Sign | Kind::Relation(_));
                let is_freed = self.tokens.clone().next().text.eq_ignore_ascii_case("free");
                if self.linear.find(text).is_none() && !is_term && !is_freed {
                    self.token.kind = Kind::Section(next);
                }
            }
            Kind::Section(_) if lists_names && self.is_heading_flush && !self.is_flush(text) => {
                let is_untyped = self.linear.find(text).is_some_and(|column| !self.linear.columns[column].is_integer);
                if is_untyped && self.tokens.clone().next().kind != Kind::EndOfFile {
                    self.token.kind = Kind::Name;
                }
            }
            _ => {}
        }
        !matches!(self.token.kind, Kind::Section(_) | Kind::EndOfFile)
    }

    /// Gurobi says after the heading how eagerly its lazy constraints are to be added.
    fn skip_lazy_level(&mut self, heading: &str) {
        if heading.eq_ignore_ascii_case("lazy constraints") && !self.token.starts_line {
            let mut ahead = self.tokens.clone();
            let level = if self.token.kind == Kind::Sign { ahead.next() } else { self.token };
            let next = ahead.next();
            if level.kind == Kind::Number && next.starts_line {
                (self.token, self.tokens) = (next, ahead);
            }
        }
    }

    fn take(&mut self, kind: Kind) -> Option<&'a str> {
        (self.token.kind == kind).then(|| self.advance().text)
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        match self.token.kind {
            Kind::Product => self.input.unsupported(self.token.text, "a quadratic term"),
            Kind::Implication => self.input.unsupported(self.token.text, "an indicator constraint"),
            _ => self.input.expected(self.token.text, wanted),
        }
    }

    /// Reads any signs. `None` if there were none, else whether they negate.
    fn signs(&mut self) -> Option<bool> {
        std::iter::from_fn(|| self.take(Kind::Sign)).map(|sign| sign == "-").reduce(|left, right| left != right)
    }

    /// Reads a sum into a row, or else into the objective. Returns its constant.
    fn sum(&mut self, row: Option<usize>) -> Result<Number, Diagnostic> {
        let (mut constant, mut is_first) = (Number::ZERO, true);
        loop {
            let is_negative = match self.signs() {
                Some(is_negative) => is_negative,
                None if is_first && matches!(self.token.kind, Kind::Number | Kind::Name) => false,
                None => return Ok(constant),
            };
            is_first = false;
            let is_number = self.token.kind == Kind::Number
                || (self.token.kind == Kind::Infinity && self.token.text.starts_with('1'));
            let written = is_number.then(|| self.advance().text);
            let size = written.map_or(Ok(Number::ONE), |written| self.input.number(written))?;
            let coefficient = if is_negative { -size } else { size };
            match (self.take(Kind::Name), row) {
                (Some(name), Some(row)) => {
                    let column = self.linear.column(name)?;
                    self.linear.add_entry(column, row, coefficient)?;
                }
                (Some(name), None) => {
                    let column = self.linear.column(name)?;
                    self.linear.columns[column].cost += coefficient;
                }
                (None, _) if written.is_some() => constant += coefficient,
                (None, _) => return Err(self.expected("a number or a variable")),
            }
            self.input.reached(self.tokens.offset)?;
        }
    }

    fn objective(&mut self, section: Section) -> Result<(), Diagnostic> {
        self.linear.sense = if section == Section::Maximize { Sense::Value } else { Sense::Cost };
        let rest = &self.input.text[self.input.span_of(self.token.text).start as usize..];
        if rest.get(.."multi-objective".len()).is_some_and(|start| start.eq_ignore_ascii_case("multi-objective")) {
            return Err(self.input.unsupported(self.token.text, "several objectives"));
        }
        self.take(Kind::Label);
        self.linear.constant = self.sum(None)?;
        Ok(())
    }

    fn side(&mut self) -> Result<Side, Diagnostic> {
        let is_negative = self.signs().unwrap_or(false);
        if self.take(Kind::Infinity).is_some() {
            return Ok(Side::Infinite { is_negative });
        }
        let size = self.input.number(self.take(Kind::Number).ok_or_else(|| self.expected("a number"))?)?;
        Ok(Side::Finite(if is_negative { -size } else { size }))
    }

    fn relation(&mut self) -> Option<Relation> {
        let Kind::Relation(relation) = self.token.kind else { return None };
        self.advance();
        Some(relation)
    }

    /// Reads `number relation` if that comes next, and turns the relation round.
    fn left_side(&mut self) -> Result<Option<(Relation, Side)>, Diagnostic> {
        let (mut tokens, mut token) = (self.tokens.clone(), self.token);
        while token.kind == Kind::Sign {
            token = tokens.next();
        }
        if !matches!(token.kind, Kind::Number | Kind::Infinity) || !matches!(tokens.next().kind, Kind::Relation(_)) {
            return Ok(None);
        }
        let side = self.side()?;
        let turned = |relation| match relation {
            Relation::AtMost => Relation::AtLeast,
            Relation::AtLeast => Relation::AtMost,
            Relation::Equal => Relation::Equal,
        };
        Ok(self.relation().map(|relation| (turned(relation), side)))
    }

    /// Reads the relation on the right, if there is one, and applies both to `limits`.
    fn finish_limits(
        &mut self,
        left: Option<(Relation, Side)>,
        limits: &mut Limits,
        word: &str,
    ) -> Result<(), Diagnostic> {
        let right = self.relation().map(|relation| self.side().map(|side| (relation, side))).transpose()?;
        match (&left, &right) {
            (None, None) => return Err(self.expected("`<=`, `>=` or `=`")),
            (Some((left, _)), Some((right, _))) if left == right || [*left, *right].contains(&Relation::Equal) => {
                return Err(self.input.malformed(word, "the two relations here do not make a range"));
            }
            _ => {}
        }
        for limit in left.into_iter().chain(right) {
            match limit {
                (Relation::AtMost, Side::Finite(number)) => limits.upper = Some(number),
                (Relation::AtLeast, Side::Finite(number)) => limits.lower = Some(number),
                (Relation::Equal, Side::Finite(number)) => *limits = Limits::exactly(number),
                (Relation::AtMost, Side::Infinite { is_negative: false }) => limits.upper = None,
                (Relation::AtLeast, Side::Infinite { is_negative: true }) => limits.lower = None,
                _ => return Err(self.input.malformed(word, "no number can meet this infinite limit")),
            }
        }
        Ok(())
    }

    fn constraint(&mut self) -> Result<(), Diagnostic> {
        let (word, row) = (self.token.text, self.linear.rows.len());
        let is_named = self.take(Kind::Label).is_some();
        let left = self.left_side()?;
        let constant = self.sum(Some(row))?;
        let mut limits = Limits::default();
        self.finish_limits(left, &mut limits, word)?;
        if !self.token.starts_line && self.token.kind != Kind::Label {
            return Err(self.expected("the end of the constraint, whose right side is one number"));
        }
        limits.shift(&constant);
        self.linear.add_row(Row { word, is_named, limits })
    }

    fn variable(&mut self) -> Result<(&'a str, usize), Diagnostic> {
        let name = self.take(Kind::Name).ok_or_else(|| self.expected("a variable"))?;
        Ok((name, self.linear.column(name)?))
    }

    fn bound(&mut self) -> Result<(), Diagnostic> {
        let left = self.left_side()?;
        let (name, column) = self.variable()?;
        let mut bounds = self.linear.columns[column].bounds.clone();
        if left.is_none() && self.token.text.eq_ignore_ascii_case("free") {
            self.advance();
            bounds = Limits::default();
        } else {
            self.finish_limits(left, &mut bounds, name)?;
        }
        self.linear.columns[column].bounds = bounds;
        Ok(())
    }

    fn integer(&mut self, section: Section) -> Result<(), Diagnostic> {
        let known = self.linear.columns.len();
        let (name, column) = self.variable()?;
        if column == known {
            self.linear.warn_of_stray(name, "a list of integer variables");
        }
        let column = &mut self.linear.columns[column];
        column.is_integer = true;
        if section == Section::Binaries {
            let Limits { lower, upper } = &mut column.bounds;
            *lower = lower.take().max(Some(Number::ZERO));
            *upper = Some(upper.take().map_or(Number::ONE, |upper| upper.min(Number::ONE)));
        }
        Ok(())
    }
}
