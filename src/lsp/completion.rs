//! Requests that are answered from the text at once: completion, colours and formatting.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::names::kinds;
use super::{Refusal, cursor, wire};
use crate::lower::{BUILTINS, Symbol, SymbolKind};
use crate::model::{INFINITY, RESERVED, Word};
use crate::source::{FileId, SourceFile};
use crate::syntax::{self, INNER_KEYWORDS, STATEMENT_KEYWORDS, Token, TokenKind, pieces, tokens};

pub(super) const TOKEN_TYPES: [&str; 12] = [
    "keyword",
    "comment",
    "number",
    "string",
    "operator",
    "property",
    "function",
    "variable",
    "parameter",
    "enumMember",
    "struct",
    "class",
];
const MOST_OFFERED: usize = 1000;
/// The protocol's kinds of completion.
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const KEYWORD: u8 = 14;

pub(super) fn complete(source: &SourceFile, symbols: &[Symbol], parameters: &Value) -> Result<Value, Refusal> {
    let offset = cursor(source, parameters)?;
    let line = &source.text[source.line_starts()[source.line_of(offset)] as usize..offset];
    if tokens(line).last().is_some_and(|last| {
        last.kind == TokenKind::Comment || (last.kind == TokenKind::Unknown && last.text.starts_with('"'))
    }) {
        return Ok(json!([]));
    }
    let head = line.trim_end_matches(unicode_ident::is_xid_continue);
    let all = pieces(&source.text);
    let statement: Vec<Token<'_>> =
        all.iter().rfind(|piece| piece.range.start <= offset).into_iter().flat_map(|piece| piece.tokens()).collect();
    let mut offers: Vec<(String, u8, String)> = Vec::new();
    if let Some(owner) = head.strip_suffix('.').filter(|owner| !owner.ends_with('.')) {
        let owner = &owner[owner.trim_end_matches(unicode_ident::is_xid_continue).len()..];
        offers.extend(
            columns(owner, &statement, symbols)
                .map(|(column, table)| (Word(column).to_string(), FIELD, format!("column of {table}"))),
        );
    } else {
        let is_local = |pair: &&[Token<'_>; 2]| {
            matches!(pair[0].text, "for" | "with") || (statement[0].text == "fn" && matches!(pair[0].text, "(" | ","))
        };
        let locals = statement.array_windows().filter(is_local).filter(|pair| pair[1].kind == TokenKind::Name);
        offers.extend(locals.map(|pair| (pair[1].text.to_owned(), kinds(SymbolKind::Local).2, String::new())));
        let starters = if head.trim().is_empty() { STATEMENT_KEYWORDS } else { &[] };
        offers.extend(
            [starters, INNER_KEYWORDS, RESERVED, &[INFINITY]]
                .concat()
                .into_iter()
                .map(|word| (word.to_owned(), KEYWORD, String::new())),
        );
        offers.extend(BUILTINS.iter().map(|builtin| {
            (builtin.name().to_owned(), FUNCTION, format!("{}: {}", builtin.signature, builtin.summary))
        }));
        // Only a long list is narrowed to what has been typed, since the editor's own matching is cleverer.
        let is_offered = |symbol: &&Symbol| {
            symbol.kind != SymbolKind::Local
                && (symbols.len() < MOST_OFFERED / 2 || symbol.name.starts_with(&line[head.len()..]))
        };
        let offer =
            |symbol: &Symbol| (Word(&symbol.name).to_string(), kinds(symbol.kind).2, kinds(symbol.kind).0.to_owned());
        offers.extend(symbols.iter().filter(is_offered).take(MOST_OFFERED).map(offer));
    }
    let mut seen = FxHashSet::default();
    offers.retain(|offer| seen.insert((offer.0.clone(), offer.1)));
    let items: Vec<Value> = offers
        .into_iter()
        .map(|(label, kind, detail)| json!({"label": label, "kind": kind, "detail": detail}))
        .collect();
    Ok(json!({"isIncomplete": symbols.len() >= MOST_OFFERED / 2, "items": items}))
}

/// The columns of the table that a variable runs over, found by following `for owner in …`. Else those of all tables.
fn columns<'a>(
    owner: &str,
    statement: &[Token<'_>],
    symbols: &'a [Symbol],
) -> impl Iterator<Item = (&'a String, &'a String)> + use<'a> {
    let tables = symbols.iter().filter(|symbol| !symbol.columns.is_empty());
    let mut name = owner.to_owned();
    for _ in 0..8 {
        let source =
            statement.array_windows().position(|[word, own]| matches!(word.text, "for" | "with") && own.text == name);
        let Some(next) =
            source.and_then(|place| statement[place + 2..].iter().find(|token| token.kind == TokenKind::Name))
        else {
            break;
        };
        name = next.name();
    }
    let is_known = tables.clone().any(|table| table.name == name);
    tables
        .filter(move |table| !is_known || table.name == name)
        .flat_map(|table| table.columns.iter().map(|column| (column, &table.name)))
}

pub(super) fn semantic_tokens(source: &SourceFile, symbols: &[Symbol]) -> Value {
    let globals = symbols.iter().filter(|symbol| !matches!(symbol.kind, SymbolKind::Local | SymbolKind::Function));
    let known: FxHashMap<&str, &str> = globals.map(|symbol| (symbol.name.as_str(), kinds(symbol.kind).3)).collect();
    let (mut data, mut last_line, mut last_start) = (Vec::new(), 0, 0);
    for token in tokens(&source.text) {
        let name = match token.kind {
            TokenKind::Statement | TokenKind::Keyword => "keyword",
            TokenKind::Comment => "comment",
            TokenKind::Literal if matches!(token.text, "true" | "false") => "keyword",
            TokenKind::Literal => "number",
            TokenKind::Text => "string",
            TokenKind::Operator | TokenKind::Sign => "operator",
            TokenKind::Field => "property",
            TokenKind::Function => "function",
            TokenKind::Name => known.get(token.text.trim_matches('`')).copied().unwrap_or("parameter"),
            _ => continue,
        };
        let line = source.line_of(token.start);
        let from = if line == last_line { last_start } else { source.line_starts()[line] as usize };
        let kind = TOKEN_TYPES.iter().position(|own| *own == name).unwrap_or(0);
        data.extend([
            line - last_line,
            wire::utf16_length(&source.text[from..token.start]),
            wire::utf16_length(token.text),
            kind,
            0,
        ]);
        (last_line, last_start) = (line, token.start);
    }
    json!({"data": data})
}

/// A text with syntax errors is left alone.
pub(super) fn format(source: &SourceFile, file: FileId) -> Value {
    let changed = syntax::format(file, &source.text).ok().filter(|formatted| *formatted != source.text);
    changed
        .into_iter()
        .map(|formatted| json!({"range": wire::range(source, 0..source.text.len()), "newText": formatted}))
        .collect()
}
