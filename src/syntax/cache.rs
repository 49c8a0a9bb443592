//! Remembers the trees of statements, since an edit leaves nearly all of them as they were.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::tree::{Clause, Element, Expression, Head, Kind, Penalty, Piecework, Sides, Statement};
use super::{Piece, parse};
use crate::source::{Diagnostic, FileId, Span};

/// Each statement's text, with the offset at which it last stood and its tree.
#[derive(Default)]
pub(crate) struct Cache(Mutex<FxHashMap<Box<str>, (usize, Statement)>>);

impl Cache {
    /// Forgets everything once most of it is about statements that are gone.
    pub(crate) fn keep_near(&self, statements: usize) {
        let mut trees = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if trees.len() > 2 * statements + 1000 {
            trees.clear();
        }
    }

    /// Lends a statement's tree to `read`.
    pub(crate) fn with_tree<Outcome>(
        &self,
        file: FileId,
        piece: &Piece<'_>,
        read: impl FnOnce(&Statement) -> Outcome,
    ) -> Result<Outcome, Diagnostic> {
        let trees = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = trees().remove_entry(piece.text);
        let (text, tree) = match known {
            Some((text, (offset, mut tree))) => {
                Move { file, by: piece.range.start as i32 - offset as i32 }.statement(&mut tree);
                (text, tree)
            }
            None => (piece.text.into(), parse(file, piece, false)?),
        };
        let outcome = read(&tree);
        trees().insert(text, (piece.range.start, tree));
        Ok(outcome)
    }
}

/// Moves every span of a tree.
#[derive(Clone, Copy)]
struct Move {
    file: FileId,
    by: i32,
}

impl Move {
    fn span(self, span: &mut Span) {
        *span = Span {
            file: self.file,
            start: span.start.wrapping_add_signed(self.by),
            end: span.end.wrapping_add_signed(self.by),
        };
    }

    fn statement(self, statement: &mut Statement) {
        match statement {
            Statement::Items { heads, limits, penalty, clauses } => {
                penalty.iter_mut().for_each(|penalty| self.penalty(penalty));
                heads.iter_mut().for_each(|head| self.head(head));
                self.sides(limits);
                self.clauses(clauses);
            }
            Statement::Tallies { heads, limits, clauses } => {
                heads.iter_mut().for_each(|head| self.head(head));
                self.sides(limits);
                self.clauses(clauses);
            }
            Statement::Family(own) | Statement::Moves(own) => self.piecework(own),
            Statement::Combinations { head, bag, worth, counts, clauses } => {
                self.head(head);
                worth.iter_mut().for_each(|worth| self.span(&mut worth.word));
                let amount = worth.iter_mut().map(|worth| &mut worth.amount);
                counts.iter_mut().flatten().chain(amount).chain(bag).for_each(|part| self.expression(part));
                self.clauses(clauses);
            }
            Statement::Candidate { head, bag: body, clauses } | Statement::Weights { head, map: body, clauses } => {
                self.head(head);
                self.expression(body);
                self.clauses(clauses);
            }
            Statement::Rule { head, condition, penalty, clauses } => {
                self.head(head);
                self.expression(condition);
                penalty.iter_mut().for_each(|penalty| self.penalty(penalty));
                self.clauses(clauses);
            }
            Statement::Goal { name, measure, .. } => {
                self.span(&mut name.span);
                measure.iter_mut().for_each(|measure| self.expression(measure));
            }
            Statement::Let { name, value } => {
                self.span(&mut name.span);
                self.expression(value);
            }
            Statement::Function { name, parameters, body } => {
                parameters.iter_mut().chain([name]).for_each(|word| self.span(&mut word.span));
                self.expression(body);
            }
            Statement::Solve | Statement::SolveAll => {}
            Statement::SolveBest { count, difference } => {
                difference.iter_mut().chain([count]).for_each(|part| self.expression(part))
            }
            Statement::Show { subject, axes } => {
                self.expression(subject);
                axes.iter_mut().for_each(|axis| self.span(&mut axis.span));
            }
            Statement::Why(only) | Statement::Print(only) => self.expression(only),
            Statement::Check { candidate, using, .. } => {
                candidate.iter_mut().chain(using).for_each(|head| self.head(head))
            }
            Statement::WhatIf(_, elements) => self.elements(elements),
        }
    }

    fn sides(self, Sides { lower, upper, .. }: &mut Sides) {
        lower.iter_mut().chain(upper).for_each(|limit| self.expression(limit));
    }

    fn piecework(self, own: &mut Piecework) {
        let Piecework { family, ends, label, bag, worth, windows, resets, most, clauses } = own;
        self.head(family);
        for worth in worth.iter_mut() {
            self.span(&mut worth.word);
            self.expression(&mut worth.amount);
        }
        for (tally, limits) in windows {
            self.expression(tally);
            self.sides(limits);
        }
        let parts = ends.iter_mut().flatten().chain(label).chain(bag).chain(resets).chain(most);
        parts.for_each(|part| self.expression(part));
        self.clauses(clauses);
    }

    fn penalty(self, Penalty { word, either, under, over }: &mut Penalty) {
        self.span(word);
        [either, under, over].into_iter().flatten().for_each(|price| self.expression(price));
    }

    fn head(self, head: &mut Head) {
        self.span(&mut head.span);
        self.span(&mut head.name.span);
        head.index.iter_mut().for_each(|index| self.elements(index));
    }

    fn clauses(self, clauses: &mut [Clause]) {
        for clause in clauses {
            let (names, inner) = match clause {
                Clause::For(names, inner) => (&mut names[..], inner),
                Clause::With(name, inner) => (std::slice::from_mut(name), inner),
                Clause::If(inner) => (&mut [][..], inner),
            };
            names.iter_mut().for_each(|name| self.span(&mut name.span));
            self.expression(inner);
        }
    }

    fn elements(self, elements: &mut [Element]) {
        for Element { key, value, clauses } in elements {
            key.iter_mut().chain([value]).for_each(|part| self.expression(part));
            self.clauses(clauses);
        }
    }

    fn expression(self, expression: &mut Expression) {
        self.span(&mut expression.span);
        match &mut expression.kind {
            Kind::Number(_) | Kind::Text(_) | Kind::Boolean(_) | Kind::Wildcard => {}
            Kind::Name(word) => self.span(&mut word.span),
            Kind::Negate(operand) | Kind::Not(operand) => self.expression(operand),
            Kind::Chain(first, rest) => {
                rest.iter_mut().map(|link| &mut link.1).chain([&mut **first]).for_each(|part| self.expression(part))
            }
            Kind::If(parts) => parts.iter_mut().for_each(|part| self.expression(part)),
            Kind::Implication(parts) => parts.iter_mut().for_each(|part| self.expression(part)),
            Kind::Field(owner, word) => {
                self.expression(owner);
                self.span(&mut word.span);
            }
            Kind::Index(owner, elements) => {
                self.expression(owner);
                self.elements(elements);
            }
            Kind::Call(word, elements) => {
                self.span(&mut word.span);
                self.elements(elements);
            }
            Kind::List(elements) | Kind::Braces(elements) => self.elements(elements),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_remembered_tree_is_the_one_that_parsing_gives_at_its_new_place() {
        let models = [
            include_str!("../../tests/language/models.kdp"),
            include_str!("../../tests/language/expressions.kdp"),
            include_str!("../../tests/language/rules.kdp"),
            include_str!("../../tests/language/unlisted.kdp"),
            include_str!("../../examples/routes.kdp"),
        ];
        let (cache, file) = (Cache::default(), crate::source::Sources::default().add("", String::new()));
        for blank_lines in [3, 9, 0] {
            let text = "\n".repeat(blank_lines) + &models.concat();
            for piece in crate::syntax::pieces(&text) {
                let remembered = cache.with_tree(file, &piece, |tree| format!("{tree:?}")).unwrap();
                assert_eq!(remembered, format!("{:?}", parse(file, &piece, false).unwrap()));
            }
        }
    }
}
