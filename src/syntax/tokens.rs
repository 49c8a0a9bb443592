//! Classifies any text, broken or not, for colours, the formatter and errors.
//!
//! Most keywords are also names. They are told apart by their place: a word right after an operand is a keyword.

use std::ops::Range;

use crate::model::RESERVED;

/// The words that start a statement.
pub(crate) const STATEMENT_KEYWORDS: &[&str] = &[
    "item",
    "items",
    "combination",
    "combinations",
    "candidate",
    "weights",
    "let",
    "fn",
    "solve",
    "check",
    "why",
    "require",
    "forbid",
    "release",
    "print",
    "rule",
    "minimise",
    "maximise",
    "minimize",
    "maximize",
    "show",
    "tally",
    "tallies",
    "paths",
    "steps",
    "packs",
    "parts",
];

/// Those that may also be a name at the start of a line, since models had such names before they were keywords.
const SOFT_KEYWORDS: &[&str] = &["rule", "minimise", "maximise", "minimize", "maximize", "show"];

/// Those that start a statement only before a name or `of`, and are names anywhere else.
const FAMILY_KEYWORDS: &[&str] = &["tally", "tallies", "paths", "steps", "packs", "parts"];

/// The words that have a meaning inside a statement, apart from the reserved ones.
pub(crate) const INNER_KEYWORDS: &[&str] = &[
    "at",
    "most",
    "least",
    "between",
    "exactly",
    "value",
    "cost",
    "from",
    "up",
    "to",
    "best",
    "all",
    "using",
    "stepwise",
    "penalty",
    "under",
    "over",
    "differing",
    "by",
    "completed",
    "of",
    "as",
    "within",
    "reset",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Comment,
    /// The keyword that starts a statement.
    Statement,
    Keyword,
    Name,
    /// A name before `(`.
    Function,
    /// A name after a dot.
    Field,
    /// A number, `true` or `false`.
    Literal,
    Text,
    Operator,
    /// A sign before an operand.
    Sign,
    Open,
    Close,
    /// A comma, colon or dot.
    Punctuation,
    /// A stray character, or a quote that is never closed.
    Unknown,
}

impl TokenKind {
    pub(super) fn ends_operand(self) -> bool {
        matches!(self, Self::Name | Self::Function | Self::Field | Self::Literal | Self::Text | Self::Close)
    }
}

/// No token crosses a line end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub(crate) fn range(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The name that it spells.
    pub(crate) fn name(&self) -> String {
        unquote(self.text)
    }
}

pub(super) fn unquote(word: &str) -> String {
    word.strip_prefix('`')
        .and_then(|rest| rest.strip_suffix('`'))
        .map_or_else(|| word.to_owned(), |inner| inner.replace("``", "`"))
}

/// The value of a string literal, or the place in it of a bad escape.
pub(crate) fn unescape(literal: &str) -> Result<String, Range<usize>> {
    let (mut value, mut rest) = (String::new(), &literal[1..literal.len() - 1]);
    while let Some((before, after)) = rest.split_once('\\') {
        value += before;
        let coded = || {
            let (digits, _) = after.strip_prefix("u{")?.split_once('}')?;
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 3))
        };
        let (escaped, length) = match after.chars().next() {
            Some(same @ ('"' | '\\')) => (same, 1),
            Some('n') => ('\n', 1),
            Some('r') => ('\r', 1),
            Some('t') => ('\t', 1),
            other => {
                let start = literal.len() - after.len() - 2;
                coded().ok_or(start..start + 1 + other.map_or(0, char::len_utf8))?
            }
        };
        value.push(escaped);
        rest = &after[length..];
    }
    Ok(value + rest)
}

pub(super) fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\u{a0}')
}

fn word_length(text: &str) -> usize {
    text.find(|next: char| !unicode_ident::is_xid_continue(next)).unwrap_or(text.len())
}

/// The keyword with which a line starts a statement. A variable such as `item` in `item.cost` does not.
///
/// Where the line alone cannot tell a soft keyword from a name, `is_due` says whether the text before it may end there,
/// or with `true` that it surely does.
pub(super) fn statement_keyword(line: &str, is_due: impl FnOnce(bool) -> bool) -> Option<&str> {
    let line = line.trim_start_matches(is_space);
    let (word, rest) = line.split_at(word_length(line));
    let following = rest.trim_start_matches(is_space);
    if FAMILY_KEYWORDS.contains(&word) {
        let is_keyword = match &following[..word_length(following)] {
            "" if following.is_empty() || following.starts_with(['\n', '\r', '#']) => is_due(true),
            "" => following.starts_with('`'),
            "of" => true,
            "using" | "completed" | "differing" => is_due(true),
            next if INNER_KEYWORDS.contains(&next) => is_due(false),
            next => !RESERVED.contains(&next),
        };
        return is_keyword.then_some(word);
    }
    if !SOFT_KEYWORDS.contains(&word) {
        let is_variable = || rest.starts_with(['.', ',', ')', ']', '}']) || (rest.starts_with('[') && word != "print");
        return (STATEMENT_KEYWORDS.contains(&word) && !is_variable()).then_some(word);
    }
    let is_keyword = match &following[..word_length(following)] {
        "" if following.is_empty() || following.starts_with(['\n', '\r', '#']) => is_due(true),
        "" if following.len() == rest.len() => false,
        "" => following.starts_with(['`', '{', '"']) || (following.starts_with(['[', '(']) && is_due(false)),
        "using" => false,
        next if next == "if" || INNER_KEYWORDS.contains(&next) => is_due(false),
        next => !RESERVED.contains(&next),
    };
    is_keyword.then_some(word)
}

/// Whether a statement may end with this token. With `is_sure`, no name may follow it.
fn may_end(token: (TokenKind, &str), is_sure: bool) -> bool {
    match token {
        (TokenKind::Statement, "solve") | (TokenKind::Keyword, "all" | "stepwise" | "completed") => true,
        (TokenKind::Unknown, _) | (TokenKind::Statement, "check") | (TokenKind::Keyword, "best") => !is_sure,
        (kind, _) => kind.ends_operand(),
    }
}

/// The length of the quoted text at the start, and whether its quote is closed on its line.
fn quoted_length(text: &str) -> (usize, bool) {
    let (bytes, mut end) = (text.as_bytes(), 1);
    loop {
        end += match bytes[end..] {
            [] | [b'\n' | b'\r', ..] => return (end, false),
            [b'\\', b'"' | b'\\', ..] if bytes[0] == b'"' => 2,
            [b'`', b'`', ..] if bytes[0] == b'`' => 2,
            [byte, ..] if byte == bytes[0] => return (end + 1, true),
            _ => 1,
        };
    }
}

fn number_length(text: &str) -> usize {
    let mut end = word_length(text);
    let digit_follows = |end: usize| text[end + 1..].starts_with(|next: char| next.is_ascii_digit());
    if text[end..].starts_with('.') && digit_follows(end) {
        end += 1 + word_length(&text[end + 1..]);
    }
    if text[..end].ends_with(['e', 'E']) && text[end..].starts_with(['+', '-']) && digit_follows(end) {
        end += 1 + word_length(&text[end + 1..]);
    }
    end
}

pub(crate) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut offset, mut previous) = (0, (TokenKind::Unknown, ""));
    std::iter::from_fn(move || {
        let rest = text[offset..].trim_start_matches(|next| is_space(next) || next == '\n' || next == '\r');
        let start = text.len() - rest.len();
        let starts_line = offset == 0 || text[offset..start].contains(['\n', '\r']);
        let (kind, length) = classify(rest, starts_line, previous)?;
        offset = start + length;
        if kind != TokenKind::Comment {
            previous = (kind, &rest[..length]);
        }
        Some(Token { kind, text: &rest[..length], start })
    })
}

/// Whether a price follows `under` or `over`, which otherwise is a name.
fn starts_price(rest: &str) -> bool {
    let following = rest.trim_start_matches(is_space);
    match &following[..word_length(following)] {
        "" => following.starts_with(['(', '`', '"', '-']),
        word => !matches!(word, "for" | "if" | "with"),
    }
}

fn classify(rest: &str, starts_line: bool, previous: (TokenKind, &str)) -> Option<(TokenKind, usize)> {
    use TokenKind::*;
    let name = |length: usize| match previous {
        (Punctuation, ".") => (Field, length),
        _ if rest[length..].trim_start().starts_with('(') => (Function, length),
        _ => (Name, length),
    };
    Some(match rest.chars().next()? {
        '#' => (Comment, rest[..rest.find(['\n', '\r']).unwrap_or(rest.len())].trim_end().len()),
        quote @ ('"' | '`') => match quoted_length(rest) {
            (length, false) => (Unknown, length),
            (length, true) if quote == '"' => (Text, length),
            (length, true) => name(length),
        },
        '0'..='9' => (Literal, number_length(rest)),
        '(' | '[' | '{' => (Open, 1),
        ')' | ']' | '}' => (Close, 1),
        '+' | '-' if !previous.0.ends_operand() => (Sign, 1),
        _ if ["..", "==", "!=", "<=", ">="].iter().any(|operator| rest.starts_with(operator)) => (Operator, 2),
        '+' | '-' | '*' | '/' | '%' | '^' | '<' | '>' | '=' => (Operator, 1),
        ',' | ':' | '.' => (Punctuation, 1),
        first if first == '_' || unicode_ident::is_xid_start(first) => {
            let word = &rest[..word_length(rest)];
            let is_keyword = match previous {
                (Statement, "solve") | (Keyword, "at" | "up" | "differing" | "completed") => true,
                (Keyword, "penalty") => matches!(word, "under" | "over") && starts_price(&rest[word.len()..]),
                (Statement, "check") => word == "using",
                (Statement, "steps" | "parts") => word == "of",
                (Keyword, "using") => word == "best" || word == "stepwise",
                (kind, _) => kind.ends_operand(),
            };
            match word {
                _ if starts_line && statement_keyword(rest, |is_sure| may_end(previous, is_sure)).is_some() => {
                    (Statement, word.len())
                }
                _ if previous == (Punctuation, ".") => (Field, word.len()),
                "true" | "false" => (Literal, word.len()),
                _ if RESERVED.contains(&word) || (is_keyword && INNER_KEYWORDS.contains(&word)) => {
                    (Keyword, word.len())
                }
                _ => name(word.len()),
            }
        }
        other => (Unknown, other.len_utf8()),
    })
}
