//! The standard layout.
//!
//! The formatter sets the spaces between tokens, the indentation and the blank lines. It keeps the author's line
//! breaks, and so it cannot move a comment or change where a statement starts.

use super::tokens::{Token, TokenKind, tokens};
use super::{parse, pieces};
use crate::source::{Diagnostic, FileId};

const INDENT: &str = "    ";

/// The text in the standard layout, or its syntax errors.
pub(crate) fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let errors: Vec<_> = crate::source::with_deep_stack(|| {
        pieces(text).iter().filter_map(|piece| parse(file, piece, false).err()).collect()
    });
    if !errors.is_empty() {
        return Err(errors);
    }
    let line_end = if text.find('\n').is_some_and(|end| text[..end].ends_with('\r')) { "\r\n" } else { "\n" };
    let mut formatted = String::with_capacity(text.len() + 1);
    // Each open bracket, with the indentation of the line that it is on.
    let (mut open, mut level) = (Vec::<usize>::new(), 0);
    let (mut previous, mut comments) = (None::<Token<'_>>, Vec::new());
    for token in tokens(text) {
        let gap = &text[previous.as_ref().map_or(token.start, |previous| previous.range().end)..token.start];
        let breaks = (gap.matches(['\n', '\r']).count() - gap.matches("\r\n").count()).min(2);
        match &previous {
            Some(previous) if breaks == 0 => formatted += space(previous, &token, gap),
            // A comment on a line of its own is indented like what follows it.
            _ if token.kind == TokenKind::Comment => comments.push((breaks, token.text)),
            _ => {
                let inside = open.last().map_or(usize::from(token.kind != TokenKind::Statement), |outer| outer + 1);
                level = inside - usize::from(token.kind == TokenKind::Close);
                for (breaks, comment) in comments.drain(..) {
                    formatted += &(line_end.repeat(breaks) + &INDENT.repeat(inside) + comment);
                }
                formatted += &(line_end.repeat(breaks) + &INDENT.repeat(level));
            }
        }
        if comments.is_empty() {
            formatted += token.text;
        }
        match token.kind {
            TokenKind::Open => open.push(level),
            TokenKind::Close => _ = open.pop(),
            _ => {}
        }
        previous = Some(token);
    }
    for (breaks, comment) in comments {
        formatted += &(line_end.repeat(breaks) + comment);
    }
    Ok(if previous.is_some() { formatted + line_end } else { formatted })
}

fn space<'a>(left: &Token<'_>, right: &Token<'_>, gap: &'a str) -> &'a str {
    let is_tight = |token: &Token<'_>| matches!(token.text, "." | ".." | "^");
    match (left.kind, right.kind) {
        // Comments that the author lined up stay so.
        (_, TokenKind::Comment) if gap.len() > 2 && gap.bytes().all(|byte| byte == b' ') => gap,
        (_, TokenKind::Comment) => "  ",
        (TokenKind::Open | TokenKind::Sign, _) | (_, TokenKind::Close | TokenKind::Punctuation) => "",
        (kind, TokenKind::Open) if kind.ends_operand() => "",
        _ if is_tight(left) || is_tight(right) => "",
        _ => " ",
    }
}
