//! Cuts a text into statements without parsing it.

use std::ops::Range;

use super::tokens::{STATEMENT_KEYWORDS, Token, TokenKind, is_space, statement_keyword, tokens};
use crate::source::closest;

/// One statement, broken or not.
#[derive(Clone, Debug)]
pub(crate) struct Piece<'a> {
    /// From its first word to the end of its last line that is not blank or a comment.
    pub range: Range<usize>,
    pub text: &'a str,
    /// Empty for text before the first statement.
    pub keyword: &'a str,
}

pub(crate) fn pieces(text: &str) -> Vec<Piece<'_>> {
    let (mut pieces, mut start) = (Vec::<Piece<'_>>::new(), 0);
    // Few lines need to know what came before them, so this is read only as far as one asks.
    let mut all = tokens(text);
    for end in memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).chain([text.len()]) {
        let line = text[std::mem::replace(&mut start, end + 1)..end].trim_start_matches(is_space);
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let is_due =
            |_| all.find(|token| token.start >= end - line.len()).is_some_and(|own| own.kind == TokenKind::Statement);
        match (statement_keyword(line, is_due), pieces.last_mut()) {
            (None, Some(last)) => (last.range.end, last.text) = (end, &text[last.range.start..end]),
            (keyword, _) => {
                pieces.push(Piece { range: end - line.len()..end, text: line, keyword: keyword.unwrap_or("") })
            }
        }
    }
    pieces
}

impl<'a> Piece<'a> {
    /// Whether it is a command or a bare expression, and so declares nothing.
    pub(crate) fn is_command(&self) -> bool {
        matches!(self.keyword, "" | "solve" | "check" | "why" | "require" | "forbid" | "release" | "print" | "show")
    }

    pub(crate) fn is_goal(&self) -> bool {
        matches!(self.keyword, "minimise" | "maximise" | "minimize" | "maximize")
    }

    /// Its tokens without the comments, at their offsets in the whole text.
    pub(crate) fn tokens(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        let offset = self.range.start;
        tokens(self.text)
            .filter(|token| token.kind != TokenKind::Comment)
            .map(move |token| Token { start: token.start + offset, ..token })
    }

    /// The names that it declares, each with the end of its head.
    pub(crate) fn heads(&self) -> Vec<(Token<'a>, usize)> {
        let (mut heads, mut depth, mut wants_name) = (Vec::<(Token<'a>, usize)>::new(), 0usize, true);
        for token in self.tokens().skip(1).take_while(|_| !self.is_command()) {
            match (token.kind, heads.last_mut()) {
                (TokenKind::Name | TokenKind::Function, _) if depth == 0 => {
                    heads.push((token.clone(), token.range().end))
                }
                (TokenKind::Open, _) => depth += 1,
                (TokenKind::Close, Some(head)) => (depth, head.1) = (depth.saturating_sub(1), token.range().end),
                _ if depth > 0 || (token.text == "," && !wants_name) => {}
                _ => break,
            }
            wants_name = token.text == ",";
        }
        heads.truncate(match self.keyword {
            "item" | "items" | "tally" | "tallies" => usize::MAX,
            "steps" | "parts" => 0,
            _ => 1,
        });
        heads
    }

    /// The family that it adds steps or parts to.
    #[cfg(feature = "cli")]
    pub(crate) fn extended(&self) -> Option<Token<'a>> {
        matches!(self.keyword, "steps" | "parts").then(|| self.tokens().nth(2)).flatten()
    }

    /// The names on lines that start with a near miss of a declaration's keyword, each with that keyword.
    pub(crate) fn misspelt_heads(&self) -> impl Iterator<Item = (Token<'a>, &'static str)> {
        let offset = self.range.start;
        self.text.split(['\n', '\r']).flat_map(move |line| {
            let start = offset + (line.as_ptr().addr() - self.text.as_ptr().addr());
            let first = tokens(line).next().filter(|first| first.kind == TokenKind::Name);
            let keyword = first.and_then(|first| closest(first.text, STATEMENT_KEYWORDS)).copied().unwrap_or("");
            Piece { range: start..start + line.len(), text: line, keyword }
                .heads()
                .into_iter()
                .map(move |head| (head.0, keyword))
        })
    }
}

/// Whether the last statement plainly goes on: a bracket is open, or it ends where more must follow.
#[cfg(feature = "cli")]
pub(crate) fn is_incomplete(text: &str) -> bool {
    let Some(piece) = pieces(text).pop() else { return false };
    let (mut depth, mut wants_more, mut choices) = (0, false, 0);
    for token in piece.tokens() {
        depth += i32::from(token.kind == TokenKind::Open) - i32::from(token.kind == TokenKind::Close);
        if token.kind == TokenKind::Keyword {
            choices += i32::from(token.text == "then") - i32::from(token.text == "else");
        }
        if token.kind == TokenKind::Unknown || depth < 0 {
            return false;
        }
        let is_last_word = matches!(token.text, "solve" | "check" | "all" | "stepwise" | "completed")
            || (token.text == "best" && piece.keyword == "check");
        wants_more = !token.kind.ends_operand() && !is_last_word;
    }
    // In a rule, an `if` needs no `else`.
    depth > 0 || wants_more || (choices > 0 && piece.keyword != "rule")
}

/// Whether a line can only be the rest of the statement before it, as `for g in guests` or `cost 3` are.
#[cfg(feature = "cli")]
pub(crate) fn is_continuation(line: &str) -> bool {
    let all: Vec<Token<'_>> = tokens(line).filter(|token| token.kind != TokenKind::Comment).collect();
    let Some(first) = all.first() else { return false };
    let is_indented = line.starts_with(is_space);
    match (first.kind, first.text) {
        (TokenKind::Statement, _) => false,
        (TokenKind::Keyword, "if") => is_indented || !all.iter().any(|token| token.text == "then"),
        (TokenKind::Keyword, word) => word != "not" || is_indented,
        (TokenKind::Operator | TokenKind::Close | TokenKind::Punctuation, _) | (TokenKind::Sign, "+") => true,
        (TokenKind::Sign, _) => is_indented,
        (_, word) => {
            let is_no_operator =
                |next: &Token<'_>| is_indented || (next.kind != TokenKind::Operator && next.start > first.range().end);
            super::INNER_KEYWORDS.contains(&word) && word != "all" && all.get(1).is_some_and(is_no_operator)
        }
    }
}
