//! Builds expressions from the grammar's flat lists, with pest's Pratt parser.

use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::Rule;
use super::errors::{error, too_deep};
use super::tokens::{unescape, unquote};
use super::tree::{Clause, Element, Expression, Kind, Operator, Word};
use crate::problem::Number;
use crate::source::{Diagnostic, FileId, Limit, SizeLimits, Span};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;
pub(super) type Built<Part> = Result<Part, Diagnostic>;

/// From the loosest to the tightest.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    PrattParser::new()
        .op(Op::infix(Rule::or, Assoc::Left))
        .op(Op::infix(Rule::and, Assoc::Left))
        .op(Op::prefix(Rule::not))
        .op(Op::infix(Rule::comparison, Assoc::Left))
        .op(Op::infix(Rule::range, Assoc::Left))
        .op(Op::infix(Rule::sum, Assoc::Left))
        .op(Op::infix(Rule::product, Assoc::Left))
        .op(Op::prefix(Rule::sign))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::postfix(Rule::index) | Op::postfix(Rule::field))
});

/// Knows where the parsed statement stands in its file.
#[derive(Clone, Copy)]
pub(super) struct Builder {
    pub file: FileId,
    pub offset: usize,
}

/// The next part of a rule that the grammar guarantees to be there.
pub(super) fn next<'a>(parts: &mut impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    parts.next().expect("the grammar has this part")
}

/// The parts of a rule with one of these kinds.
pub(super) fn parts_of<'a>(pair: Pair<'a>, rules: &[Rule]) -> impl Iterator<Item = Pair<'a>> {
    pair.into_inner().filter(|part| rules.contains(&part.as_rule()))
}

fn depth_of(elements: &[Element]) -> u32 {
    let clause = |clause: &Clause| match clause {
        Clause::For(_, inner) | Clause::If(inner) | Clause::With(_, inner) => inner.depth,
    };
    let element = |element: &Element| {
        let parts = element.clauses.iter().map(clause).chain(element.key.as_ref().map(|key| key.depth));
        parts.fold(element.value.depth, u32::max) + element.clauses.len() as u32
    };
    elements.iter().map(element).max().unwrap_or(0)
}

fn node(kind: Kind, span: Span, depth_below: u32) -> Built<Expression> {
    if u64::from(depth_below) >= Limit::Nesting.size() {
        return Err(too_deep(span));
    }
    Ok(Expression { kind, span, depth: depth_below + 1, is_in_parentheses: false })
}

impl Builder {
    pub(super) fn span(self, pair: &Pair<'_>) -> Span {
        let span = pair.as_span();
        Span::new(self.file, self.offset + span.start()..self.offset + span.end())
    }

    pub(super) fn word(self, pair: &Pair<'_>) -> Word {
        Word { text: unquote(pair.as_str()), span: self.span(pair) }
    }

    pub(super) fn expression(self, pair: Pair<'_>) -> Built<Expression> {
        let (span, mut parts) = (self.span(&pair), pair.into_inner());
        if parts.len() == 1 {
            return self.primary(next(&mut parts));
        }
        // The Pratt parser recurses for each prefix and power that is still open.
        let mut open = [0; 2];
        for part in parts.clone() {
            match part.as_rule() {
                Rule::sign | Rule::power => open[0] += 1,
                Rule::not => open[1] += 1 + std::mem::take(&mut open[0]),
                Rule::sum | Rule::product | Rule::range | Rule::comparison => open[0] = 0,
                Rule::and | Rule::or => open = [0; 2],
                _ => {}
            }
            if open[0] + open[1] > Limit::Nesting.size() {
                return Err(too_deep(span));
            }
        }
        PRECEDENCE
            .map_primary(|primary| self.primary(primary))
            .map_prefix(|operator, operand| self.prefix(&operator, operand?))
            .map_postfix(|operand, operator| self.postfix(operand?, operator))
            .map_infix(|left, operator, right| chain(left?, &operator, right?))
            .parse(parts)
    }

    fn prefix(self, operator: &Pair<'_>, operand: Expression) -> Built<Expression> {
        let (span, depth) = (self.span(operator).to(operand.span), operand.depth);
        match operator.as_str() {
            "+" => Ok(operand),
            "-" => node(Kind::Negate(Box::new(operand)), span, depth),
            _ => node(Kind::Not(Box::new(operand)), span, depth),
        }
    }

    fn postfix(self, operand: Expression, operator: Pair<'_>) -> Built<Expression> {
        let (span, depth) = (operand.span.to(self.span(&operator)), operand.depth);
        if operator.as_rule() == Rule::field {
            return node(Kind::Field(Box::new(operand), self.word(&next(&mut operator.into_inner()))), span, depth);
        }
        let elements = self.elements(operator)?;
        let depth = depth.max(depth_of(&elements));
        node(Kind::Index(Box::new(operand), elements), span, depth)
    }

    fn primary(self, pair: Pair<'_>) -> Built<Expression> {
        let (span, text) = (self.span(&pair), pair.as_str());
        let holding = |elements: Vec<Element>, span: Span, kind: &dyn Fn(Vec<Element>) -> Kind| {
            let depth = depth_of(&elements);
            node(kind(elements), span, depth)
        };
        match pair.as_rule() {
            Rule::number => {
                let number = if text.contains('_') {
                    Number::parse_decimal(&text.replace('_', ""))
                } else {
                    Number::parse_decimal(text)
                };
                node(
                    Kind::Number(
                        number.map_err(|_| SizeLimits::default().refusal(Limit::Digits).label(span, "this number"))?,
                    ),
                    span,
                    0,
                )
            }
            Rule::text => {
                let value = unescape(text).map_err(|place| {
                    let start = span.start as usize;
                    error(Span::new(self.file, start + place.start..start + place.end), "this is not an escape", "here")
                        .help(r#"the escapes are \\, \", \n, \r, \t and \u{…}. In a path, write / between folders."#)
                })?;
                node(Kind::Text(value), span, 0)
            }
            Rule::boolean => node(Kind::Boolean(text == "true"), span, 0),
            Rule::named => {
                let mut parts = pair.into_inner();
                let name = self.word(&next(&mut parts));
                match parts.next() {
                    None => node(Kind::Name(name.clone()), name.span, 0),
                    Some(arguments) => {
                        holding(self.elements(arguments)?, span, &|elements| Kind::Call(name.clone(), elements))
                    }
                }
            }
            Rule::choice => {
                let mut parts = parts_of(pair, &[Rule::expression]);
                let (condition, first) = (self.expression(next(&mut parts))?, self.expression(next(&mut parts))?);
                let second = parts.next().map(|part| self.expression(part)).transpose()?;
                let last = second.as_ref().unwrap_or(&first);
                let (span, depth) =
                    (Span { end: last.span.end, ..span }, condition.depth.max(first.depth).max(last.depth));
                let kind = match second {
                    Some(second) => Kind::If(Box::new([condition, first, second])),
                    None => Kind::Implication(Box::new([condition, first])),
                };
                node(kind, span, depth)
            }
            Rule::group => match self.element(next(&mut pair.into_inner()))? {
                Element { key: None, value, clauses } if clauses.is_empty() => {
                    Ok(Expression { span, is_in_parentheses: true, ..value })
                }
                generator => holding(vec![generator], span, &Kind::List),
            },
            Rule::list => holding(self.elements(pair)?, span, &Kind::List),
            _ => holding(self.elements(pair)?, span, &Kind::Braces),
        }
    }

    pub(super) fn elements(self, pair: Pair<'_>) -> Built<Vec<Element>> {
        parts_of(pair, &[Rule::element, Rule::wildcard]).map(|element| self.element(element)).collect()
    }

    fn element(self, pair: Pair<'_>) -> Built<Element> {
        if pair.as_rule() == Rule::wildcard {
            return Ok(Element { key: None, value: node(Kind::Wildcard, self.span(&pair), 0)?, clauses: Vec::new() });
        }
        let mut parts = pair.into_inner();
        let mut element = Element { key: None, value: self.expression(next(&mut parts))?, clauses: Vec::new() };
        for part in parts {
            match part.as_rule() {
                Rule::expression => element.key = Some(std::mem::replace(&mut element.value, self.expression(part)?)),
                _ => self.clause(part, &mut element.clauses)?,
            }
        }
        Ok(element)
    }

    pub(super) fn clause(self, pair: Pair<'_>, clauses: &mut Vec<Clause>) -> Built<()> {
        if clauses.len() as u64 >= Limit::Nesting.size() {
            return Err(too_deep(self.span(&pair)));
        }
        let mut names: Vec<Word> = parts_of(pair.clone(), &[Rule::name]).map(|name| self.word(&name)).collect();
        let (rule, inner) = (pair.as_rule(), self.expression(next(&mut parts_of(pair, &[Rule::expression])))?);
        clauses.push(match rule {
            Rule::each => Clause::For(names, inner),
            Rule::naming => Clause::With(names.remove(0), inner),
            _ => Clause::If(inner),
        });
        Ok(())
    }
}

fn chain(mut left: Expression, operator: &Pair<'_>, right: Expression) -> Built<Expression> {
    let spelled = Operator::SPELLINGS.iter().find(|entry| entry.0 == operator.as_str());
    let own = spelled.map_or(Operator::NotIn, |entry| entry.1);
    let is_peer = |other: Operator| match operator.as_rule() {
        Rule::sum => matches!(other, Operator::Add | Operator::Subtract),
        Rule::product => matches!(other, Operator::Multiply | Operator::Divide | Operator::Remainder),
        Rule::comparison => other.is_comparison(),
        rule => other == own && rule != Rule::power,
    };
    let span = left.span.to(right.span);
    if let Kind::Chain(_, rest) = &mut left.kind
        && !left.is_in_parentheses
        && is_peer(rest[0].0)
    {
        let depth = right.depth.max(left.depth - 1);
        rest.push((own, right));
        return node(left.kind, span, depth);
    }
    let depth = left.depth.max(right.depth);
    node(Kind::Chain(Box::new(left), vec![(own, right)]), span, depth)
}
