//! Parses one statement.

use pest::Parser;

use super::errors::{check_depth, describe, error, no_statement};
use super::expression::{Builder, Built, Pair, next, parts_of};
use super::tree::{Expression, Head, Penalty, Piecework, Sides, Statement, WhatIf, Word, Worth};
use super::{Grammar, Piece, Rule};
use crate::problem::Sense;
use crate::source::{Diagnostic, FileId, Span};

fn run<'a>(rule: Rule, file: FileId, piece: &Piece<'a>) -> Built<(Builder, pest::iterators::Pairs<'a, Rule>)> {
    check_depth(file, piece)?;
    let pairs = Grammar::parse(rule, piece.text).map_err(|failure| describe(file, piece, &failure))?;
    Ok((Builder { file, offset: piece.range.start }, pairs))
}

/// With `allows_bare`, a piece without a keyword is an expression to print.
pub(crate) fn parse(file: FileId, piece: &Piece<'_>, allows_bare: bool) -> Result<Statement, Diagnostic> {
    if !piece.keyword.is_empty() {
        let (builder, mut pairs) = run(Rule::statement, file, piece)?;
        return builder.statement(next(&mut pairs));
    }
    let misplaced = piece.tokens().next().map(|first| no_statement(file, &first));
    match (run(Rule::bare, file, piece), misplaced) {
        (Ok((builder, mut pairs)), _) if allows_bare => builder.expression(next(&mut pairs)).map(Statement::Print),
        (Err(failure), Some(misplaced)) if allows_bare && misplaced.fix.is_none() => Err(failure),
        (_, misplaced) => {
            Err(misplaced
                .unwrap_or_else(|| error(Span::new(file, piece.range.clone()), "expected a statement", "here")))
        }
    }
}

/// Parses `name=EXPRESSION`.
pub(crate) fn parse_setting(file: FileId, text: &str) -> Result<(Word, Expression), Diagnostic> {
    let (builder, mut pairs) = run(Rule::setting, file, &Piece { range: 0..text.len(), text, keyword: "" })?;
    Ok((builder.word(&next(&mut pairs)), builder.expression(next(&mut pairs.skip(1)))?))
}

/// Fills a slot that a statement may fill once.
fn once<Part>(slot: &mut Option<Part>, part: Part, span: Span, what: &str) -> Built<()> {
    match slot.replace(part) {
        Some(_) => Err(error(span, format!("this statement has its {what} already"), "a second one")),
        None => Ok(()),
    }
}

impl Builder {
    fn statement(self, pair: Pair<'_>) -> Built<Statement> {
        let first_expression = || self.expression(next(&mut parts_of(pair.clone(), &[Rule::expression])));
        let names = || parts_of(pair.clone(), &[Rule::name]).map(|name| self.word(&name));
        let has = |rule| parts_of(pair.clone(), &[rule]).next().is_some();
        Ok(match pair.as_rule() {
            Rule::items | Rule::tallies => self.items(pair)?,
            Rule::paths | Rule::packs => Statement::Family(self.piecework(pair)?),
            Rule::steps | Rule::parts => Statement::Moves(self.piecework(pair)?),
            Rule::combinations | Rule::candidate | Rule::weights => self.assignment(pair)?,
            Rule::ruling => self.rule(pair)?,
            Rule::goal => Statement::Goal {
                sense: if has(Rule::minimise_word) { Sense::Cost } else { Sense::Value },
                name: self.word(&next(&mut parts_of(pair.clone(), &[Rule::name]))),
                measure: has(Rule::expression).then(first_expression).transpose()?,
            },
            Rule::show => Statement::Show {
                subject: first_expression()?,
                axes: parts_of(pair.clone(), &[Rule::name, Rule::number]).map(|axis| self.word(&axis)).collect(),
            },
            Rule::definition => Statement::Let {
                name: self.word(&next(&mut parts_of(pair.clone(), &[Rule::name]))),
                value: first_expression()?,
            },
            Rule::function => {
                let mut parameters: Vec<Word> = names().collect();
                Statement::Function { name: parameters.remove(0), parameters, body: first_expression()? }
            }
            Rule::solve if has(Rule::best_word) => Statement::SolveBest {
                count: first_expression()?,
                difference: parts_of(pair.clone(), &[Rule::expression])
                    .nth(1)
                    .map(|own| self.expression(own))
                    .transpose()?,
            },
            Rule::solve if has(Rule::all_word) => Statement::SolveAll,
            Rule::solve => Statement::Solve,
            Rule::check => {
                let mut heads: Vec<Head> =
                    parts_of(pair.clone(), &[Rule::head]).map(|head| self.head(head)).collect::<Built<_>>()?;
                let using = if has(Rule::using_word) { heads.pop() } else { None };
                Statement::Check { candidate: heads.pop(), is_completed: has(Rule::completed_word), using }
            }
            Rule::why => Statement::Why(first_expression()?),
            Rule::what_if => {
                let kinds = [("require", WhatIf::Require), ("forbid", WhatIf::Forbid)];
                let kind = kinds
                    .into_iter()
                    .find(|kind| pair.as_str().starts_with(kind.0))
                    .map_or(WhatIf::Release, |kind| kind.1);
                Statement::WhatIf(kind, self.elements(pair)?)
            }
            _ => Statement::Print(first_expression()?),
        })
    }

    fn head(self, pair: Pair<'_>) -> Built<Head> {
        let mut parts = pair.into_inner();
        let (name, index) = (self.word(&next(&mut parts)), parts.next());
        let span = index.as_ref().map_or(name.span, |index| name.span.to(self.span(index)));
        match index.map(|index| self.elements(index)).transpose()? {
            Some(index) if index.is_empty() => Err(error(span, "this index is empty", "expected a value in it")),
            index => Ok(Head { name, index, span }),
        }
    }

    /// Items or tallies.
    fn items(self, pair: Pair<'_>) -> Built<Statement> {
        let (mut heads, mut clauses, mut limits, mut penalty) = (Vec::new(), Vec::new(), Sides::default(), None);
        let rule = pair.as_rule();
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::penalty => self.penalty(part, &mut penalty)?,
                Rule::head => heads.push(self.head(part)?),
                Rule::each | Rule::condition | Rule::naming => self.clause(part, &mut clauses)?,
                Rule::limit => self.limit(part, &mut limits)?,
                _ => {}
            }
        }
        Ok(match rule {
            Rule::tallies => Statement::Tallies { heads, limits, clauses },
            _ => Statement::Items { heads, limits, penalty, clauses },
        })
    }

    fn limit(self, pair: Pair<'_>, Sides { lower, upper, is_exact }: &mut Sides) -> Built<()> {
        let (mut span, mut word) = (self.span(&pair), Rule::exactly_word);
        for inner in pair.into_inner() {
            if inner.as_rule() != Rule::arithmetic {
                word = inner.as_rule();
                continue;
            }
            let limit = self.expression(inner)?;
            span = span.to(limit.span);
            *is_exact |= word == Rule::exactly_word;
            if *is_exact && (lower.is_some() || upper.is_some()) {
                return Err(error(span, "this statement has its limit already", "a second one"));
            }
            let is_upper = matches!(word, Rule::most_word | Rule::and);
            once(if is_upper { &mut *upper } else { &mut *lower }, limit, span, "limit")?;
        }
        Ok(())
    }

    fn worth(self, pair: Pair<'_>, slot: &mut Option<Worth>) -> Built<()> {
        let mut inner = pair.into_inner();
        let word = next(&mut inner);
        let sense = if word.as_rule() == Rule::value_word { Sense::Value } else { Sense::Cost };
        let worth = Worth { sense, word: self.span(&word), amount: self.expression(next(&mut inner))? };
        once(slot, worth, self.span(&word), "value or cost")
    }

    fn piecework(self, pair: Pair<'_>) -> Built<Box<Piecework>> {
        let mut parts = pair.into_inner().skip_while(|part| part.as_rule() != Rule::head);
        let family = self.head(next(&mut parts))?;
        let (ends, label, bag, worth, windows, resets, most, clauses) = Default::default();
        let mut own = Piecework { family, ends, label, bag, worth, windows, resets, most, clauses };
        for part in parts {
            let mut values = parts_of(part.clone(), &[Rule::expression, Rule::arithmetic]);
            let mut value = || self.expression(next(&mut values));
            match part.as_rule() {
                Rule::equals => {}
                Rule::ends => own.ends = Some([value()?, value()?]),
                Rule::label => own.label = Some(value()?),
                Rule::expression => own.bag = Some(self.expression(part)?),
                Rule::worth => self.worth(part, &mut own.worth)?,
                Rule::window => {
                    let (tally, mut limits) = (value()?, Sides::default());
                    self.limit(next(&mut parts_of(part, &[Rule::limit])), &mut limits)?;
                    own.windows.push((tally, limits));
                }
                Rule::reset => own.resets.extend(values.map(|own| self.expression(own)).collect::<Built<Vec<_>>>()?),
                Rule::most => once(&mut own.most, value()?, self.span(&part), "`up to`")?,
                _ => self.clause(part, &mut own.clauses)?,
            }
        }
        Ok(Box::new(own))
    }

    fn rule(self, pair: Pair<'_>) -> Built<Statement> {
        let mut parts = pair.into_inner().skip(1);
        let head = self.head(next(&mut parts))?;
        let condition = self.expression(next(&mut parts.by_ref().skip(1)))?;
        let (mut penalty, mut clauses) = (None, Vec::new());
        for part in parts {
            match part.as_rule() {
                Rule::penalty => self.penalty(part, &mut penalty)?,
                _ => self.clause(part, &mut clauses)?,
            }
        }
        Ok(Statement::Rule { head, condition, penalty, clauses })
    }

    fn penalty(self, pair: Pair<'_>, slot: &mut Option<Penalty>) -> Built<()> {
        let mut parts = pair.into_inner();
        let word = self.span(&next(&mut parts));
        let mut penalty = Penalty { word, either: None, under: None, over: None };
        for part in parts {
            if part.as_rule() == Rule::arithmetic {
                penalty.either = Some(self.expression(part)?);
                continue;
            }
            let mut inner = part.into_inner();
            let side = next(&mut inner);
            let price = if side.as_rule() == Rule::under_word { &mut penalty.under } else { &mut penalty.over };
            once(price, self.expression(next(&mut inner))?, self.span(&side), "penalty for this side")?;
        }
        once(slot, penalty, word, "penalty")
    }

    /// A statement of the form `keyword head = expression …`.
    fn assignment(self, pair: Pair<'_>) -> Built<Statement> {
        let (rule, mut parts) = (pair.as_rule(), pair.into_inner().skip(1));
        let head = self.head(next(&mut parts))?;
        let (mut bag, mut worth, mut counts, mut clauses) = (None, None, None, Vec::new());
        for part in parts {
            match part.as_rule() {
                Rule::equals => {}
                Rule::expression => bag = Some(self.expression(part)?),
                Rule::worth => self.worth(part, &mut worth)?,
                Rule::counts => {
                    let span = self.span(&part);
                    let mut ends: Vec<_> =
                        parts_of(part, &[Rule::expression]).map(|end| self.expression(end)).collect::<Built<_>>()?;
                    let most = ends.pop();
                    once(&mut counts, [ends.pop(), most], span, "`up to`")?;
                }
                _ => self.clause(part, &mut clauses)?,
            }
        }
        Ok(match (rule, bag) {
            (Rule::candidate, Some(bag)) => Statement::Candidate { head, bag, clauses },
            (Rule::weights, Some(map)) => Statement::Weights { head, map, clauses },
            (_, bag) => Statement::Combinations { head, bag, worth, counts: counts.unwrap_or_default(), clauses },
        })
    }
}
