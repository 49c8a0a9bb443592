//! Hovers and hints for tallies, and for families that are not listed.

use std::ops::Range;

use super::analysis::Analysis;
use super::answers::typed_among;
use crate::lower::{Symbol, SymbolKind};
use crate::model::times;
use crate::problem::{Member, Number, Selection};
use crate::source::{Span, grouped};
use crate::syntax::tokens;

/// The most selected members that a hover lists.
const MOST_LISTED: usize = 30;

fn selected(selection: &Selection, families: Range<usize>) -> impl Iterator<Item = &(Member, i64)> {
    selection.members().iter().filter(move |(member, _)| families.contains(&(member.family as usize)))
}

pub(super) fn describe_tally(symbol: &Symbol) -> Vec<String> {
    let count: usize = symbol.members.iter().map(|entry| entry.1.len()).sum();
    match &symbol.detail {
        Some(limit) => vec![format!("tally {}", symbol.name), format!("limit: {limit}")],
        None if symbol.is_family => vec![format!("tallies {}: {} members", symbol.name, grouped(count as u64))],
        None => vec![format!("tally {}", symbol.name)],
    }
}

pub(super) fn describe(analysis: &Analysis, symbol: &Symbol, mention: Span) -> Vec<String> {
    if let Some(lines) = describe_member(analysis, mention) {
        return lines;
    }
    let (model, statement) = (&analysis.model, analysis.sources.text(symbol.statement));
    let keyword = tokens(statement).next().map_or("", |token| token.text);
    let ranges = || symbol.members.iter().map(|entry| entry.1.clone());
    // A model with an error has no families.
    let families: Vec<_> = ranges().flatten().filter_map(|family| model.problem.families.all.get(family)).collect();
    let mut lines = vec![format!("{keyword} {}", symbol.name)];
    if !families.is_empty() {
        let moves: usize = families.iter().map(|family| family.moves.len()).sum();
        lines.extend(symbol.is_family.then(|| format!("families: {}", grouped(families.len() as u64))));
        lines.push(format!("{}: {}", if keyword == "packs" { "parts" } else { "steps" }, grouped(moves as u64)));
    }
    let selection = analysis.selection().unwrap_or_default();
    let taken = ranges().flat_map(|families| selected(&selection, families)).take(MOST_LISTED);
    lines.extend(
        taken.map(|(member, count)| format!("selected: {}", times(&(*count).into(), model.member_name(member)))),
    );
    lines
}

/// For a mention such as `route[5, 3]`.
fn describe_member(analysis: &Analysis, mention: Span) -> Option<Vec<String>> {
    let (model, problem) = (&analysis.model, &analysis.model.problem);
    let word_before = analysis.source().text[..mention.start as usize].split_whitespace().next_back();
    if matches!(word_before, Some("paths" | "packs" | "of")) {
        return None;
    }
    let all = &problem.families.named;
    let found = typed_among(analysis, mention, &model.combinations, all.iter().map(|named| named.0.index()))?;
    let (named, member) = all.iter().find(|named| named.0.index() == found)?;
    let value: Number = problem.families.pieces_of(member).map(|piece| problem.value(piece)).sum();
    let checked = analysis.main_check().into_iter().flat_map(|check| check.combination_facts(*named));
    let facts = std::iter::once((problem.sense.word(), value.to_string())).chain(checked);
    let head = format!("combination {}", model.member_name(member));
    Some(std::iter::once(head).chain(facts.map(|(name, fact)| format!("{name}: {fact}"))).collect())
}

/// Each with the offset that it follows.
pub(super) fn hints(analysis: &Analysis) -> Vec<(u32, String)> {
    let selection = analysis.selection().unwrap_or_default();
    let symbols = analysis.symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Unlisted);
    let hint = |(name, families): &(Span, Range<usize>)| match selected(&selection, families.clone()).count() {
        0 => None,
        1 => Some((name.end, "1 member selected".to_owned())),
        count => Some((name.end, format!("{} members selected", grouped(count as u64)))),
    };
    symbols.flat_map(|symbol| &symbol.members).filter_map(hint).collect()
}
