//! Requests about names: definition, references, rename and the outline.

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::{Refusal, cursor, wire};
use crate::lower::{Symbol, SymbolKind};
use crate::model::Word;
use crate::source::Span;
use crate::syntax::{INNER_KEYWORDS, STATEMENT_KEYWORDS};

fn places(symbol: &Symbol) -> impl Iterator<Item = Span> {
    std::iter::once(symbol.span).chain(symbol.references.iter().copied())
}

/// The symbol under a request's cursor, and that mention of it.
pub(super) fn symbol_at<'a>(analysis: &'a Analysis, parameters: &Value) -> Result<Option<(&'a Symbol, Span)>, Refusal> {
    let offset = cursor(analysis.source(), parameters)? as u32;
    Ok(analysis
        .symbols
        .iter()
        .find_map(|symbol| Some((symbol, places(symbol).find(|span| (span.start..=span.end).contains(&offset))?))))
}

fn location(analysis: &Analysis, parameters: &Value, span: Span) -> Value {
    json!({"uri": parameters["textDocument"]["uri"], "range": wire::range(analysis.source(), span.range())})
}

pub(super) fn definition(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    Ok(symbol_at(analysis, parameters)?.map(|(symbol, _)| location(analysis, parameters, symbol.span)).into())
}

pub(super) fn references(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    let skipped = usize::from(parameters["context"]["includeDeclaration"] == false);
    let spans = symbol_at(analysis, parameters)?.into_iter().flat_map(|(symbol, _)| places(symbol).skip(skipped));
    Ok(spans.map(|span| location(analysis, parameters, span)).collect())
}

pub(super) fn prepare_rename(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    Ok(symbol_at(analysis, parameters)?.map(|(_, span)| wire::range(analysis.source(), span.range())).into())
}

pub(super) fn rename(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    let refuse = |reason: &str| Err((ErrorCode::RequestFailed, reason.to_owned()));
    let Some((symbol, _)) = symbol_at(analysis, parameters)? else { return refuse("there is no name here") };
    let name = parameters["newName"].as_str().unwrap_or("").trim().trim_matches('`');
    if name.is_empty() || name.contains(['\n', '\r']) {
        return refuse("a name is one line, and not empty");
    }
    // A statement that was not read may hold a use that would be missed.
    if analysis
        .diagnostics
        .iter()
        .any(|diagnostic| ["kdp::syntax", "kdp::limit", "kdp::stopped"].contains(&diagnostic.code))
    {
        return refuse("mend the syntax errors first");
    }
    let meets = |local: &Symbol, other: &Symbol| {
        places(other).any(|span| local.statement.range().contains(&(span.start as usize)))
    };
    let clashes = |other: &Symbol| match (symbol.kind, other.kind) {
        (SymbolKind::Local, _) => meets(symbol, other),
        (_, SymbolKind::Local) => meets(other, symbol),
        (own, other) => (own == SymbolKind::Function) == (other == SymbolKind::Function),
    };
    let hides_builtin =
        symbol.kind == SymbolKind::Function && crate::lower::BUILTINS.iter().any(|builtin| builtin.name() == name);
    if name != symbol.name
        && (hides_builtin || analysis.symbols.iter().any(|other| other.name == name && clashes(other)))
    {
        return refuse("that name is taken");
    }
    let is_keyword = STATEMENT_KEYWORDS.contains(&name) || INNER_KEYWORDS.contains(&name);
    let typed = if is_keyword { format!("`{name}`") } else { Word(name).to_string() };
    let edits: Vec<Value> = places(symbol)
        .map(|span| json!({"range": wire::range(analysis.source(), span.range()), "newText": typed}))
        .collect();
    Ok(json!({"changes": {parameters["textDocument"]["uri"].as_str().unwrap_or(""): edits}}))
}

/// The word for a kind of symbol, the protocol's nearest kinds of symbol and of completion, and its type of token.
pub(super) fn kinds(kind: SymbolKind) -> (&'static str, u8, u8, &'static str) {
    match kind {
        SymbolKind::Item => ("item", 22, 20, "enumMember"),
        SymbolKind::Combination => ("combination", 23, 22, "struct"),
        SymbolKind::Candidate => ("candidate", 19, 7, "class"),
        SymbolKind::Weights => ("weights", 19, 7, "class"),
        SymbolKind::Rule => ("rule", 17, 20, "enumMember"),
        SymbolKind::Goal => ("goal", 16, 12, "class"),
        SymbolKind::Tally => ("tally", 22, 20, "enumMember"),
        SymbolKind::Unlisted => ("family", 23, 22, "struct"),
        SymbolKind::Value => ("let", 14, 21, "variable"),
        SymbolKind::Function => ("fn", 12, 3, "function"),
        SymbolKind::Local => ("variable", 13, 6, "parameter"),
    }
}

pub(super) fn outline(analysis: &Analysis, _parameters: &Value) -> Result<Value, Refusal> {
    let entry = |symbol: &Symbol| {
        let ((word, kind, ..), [range, name]) = (
            kinds(symbol.kind),
            [symbol.statement, symbol.span].map(|span| wire::range(analysis.source(), span.range())),
        );
        // The protocol allows no blank name.
        let shown = if symbol.name.trim().is_empty() { Word(&symbol.name).to_string() } else { symbol.name.clone() };
        json!({"name": shown, "detail": word, "kind": kind, "range": range, "selectionRange": name})
    };
    Ok(analysis.symbols.iter().filter(|symbol| symbol.kind != SymbolKind::Local).map(entry).collect())
}
