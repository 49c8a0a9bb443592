//! What the editor shows of an analysis: diagnostics, hovers, hints and quick fixes.

use serde_json::{Value, json};

use super::analysis::Analysis;
use super::names::{kinds, symbol_at};
use super::{Refusal, cursor, families, wire};
use crate::explain::Reply;
use crate::lower::{BUILTINS, Symbol, SymbolKind};
use crate::model::{Catalog, Command};
use crate::problem::{CombinationId, ItemId};
use crate::source::{Diagnostic, Label, Severity, Span, grouped, harmless};
use crate::syntax::{TokenKind, tokens};

/// The most members of a family among which a typed index is sought.
const MOST_SEARCHED: usize = 300_000;

/// A diagnostic about a data file stands where the model reads it.
fn main_label<'a>(analysis: &Analysis, diagnostic: &'a Diagnostic) -> Option<&'a Label> {
    diagnostic.labels.iter().find(|label| label.span.file == analysis.file)
}

fn diagnostic(analysis: &Analysis, diagnostic: &Diagnostic, uri: &str) -> Value {
    let main = main_label(analysis, diagnostic);
    let related = diagnostic.labels.iter().filter(|label| Some(*label) != main).take(20).map(|label| {
        let file = analysis.sources.file(label.span.file);
        let uri = if label.span.file == analysis.file { uri.to_owned() } else { wire::uri_of(file.path_on_disk()) };
        let location = json!({"uri": uri, "range": wire::range(file, label.span.range())});
        json!({"location": location, "message": harmless(&label.message.replace('\n', " "))})
    });
    // A label such as "here" says nothing that the underline does not.
    let telling = main.map(|label| &label.message).filter(|message| message.len() > 20);
    let lines: Vec<_> = [Some(&diagnostic.message), telling, diagnostic.help.as_ref()]
        .into_iter()
        .flatten()
        .map(|line| harmless(&line.replace('\n', " ")).into_owned())
        .collect();
    json!({
        "range": wire::range(analysis.source(), main.map_or(0..0, |label| label.span.range())),
        "severity": match diagnostic.severity {
            _ if diagnostic.is_stop() => 3,
            Severity::Error => 1,
            Severity::Warning => 2,
            Severity::Advice => 3,
        },
        "code": diagnostic.code,
        "source": "kdp",
        "message": lines.join("\n"),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}

pub(super) fn diagnostics(analysis: &Analysis, uri: &str) -> Vec<Value> {
    analysis.diagnostics.iter().map(|own| diagnostic(analysis, own, uri)).collect()
}

/// Hovers are plain text, so that no name or cell can turn into markup.
pub(super) fn hover(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    let (source, offset) = (analysis.source(), cursor(analysis.source(), parameters)?);
    let start = source.line_starts()[source.line_of(offset)] as usize;
    let builtin = || {
        let token = tokens(&source.text[start..])
            .find(|token| start + token.range().end >= offset)
            .filter(|token| token.kind == TokenKind::Function)?;
        let builtin = BUILTINS.iter().find(|builtin| builtin.name() == token.text)?;
        Some((
            vec![builtin.signature.to_owned(), builtin.summary.to_owned()],
            start + token.start..start + token.range().end,
        ))
    };
    let found = symbol_at(analysis, parameters)?
        .map(|(symbol, span)| (describe(analysis, symbol, span), span.range()))
        .or_else(builtin);
    let hover = |(lines, range): (Vec<String>, _)| {
        let lines: Vec<_> = lines.iter().map(|line| harmless(line)).collect();
        json!({"contents": {"kind": "plaintext", "value": lines.join("\n")}, "range": wire::range(source, range)})
    };
    Ok(found.map(hover).into())
}

/// The one member that a mention stands for: a plain name, or a family's name with a literal index.
fn member(analysis: &Analysis, symbol: &Symbol, mention: Span, catalog: &Catalog) -> Option<usize> {
    let mut members = symbol.members.iter().flat_map(|entry| entry.1.clone()).filter(|&member| member < catalog.len());
    if !symbol.is_family {
        return members.next();
    }
    typed_among(analysis, mention, catalog, members)
}

/// The member whose name is typed at a mention, with a literal index.
pub(super) fn typed_among(
    analysis: &Analysis,
    mention: Span,
    catalog: &Catalog,
    members: impl Iterator<Item = usize>,
) -> Option<usize> {
    let typed: Vec<&str> =
        tokens(&analysis.source().text[mention.start as usize..]).map(|token| token.text).take(1000).collect();
    members.take(MOST_SEARCHED).find(|&member| {
        let (name, mut typed) = (catalog.name(member).to_string(), typed.iter());
        tokens(&name).all(|token| typed.next() == Some(&token.text))
    })
}

fn describe(analysis: &Analysis, symbol: &Symbol, mention: Span) -> Vec<String> {
    let (model, check, word) = (&analysis.model, analysis.main_check(), kinds(symbol.kind).0);
    let catalog = match symbol.kind {
        SymbolKind::Item => &model.items,
        SymbolKind::Combination => &model.combinations,
        SymbolKind::Rule => &model.rules,
        SymbolKind::Function => return symbol.detail.iter().cloned().collect(),
        SymbolKind::Tally => return families::describe_tally(symbol),
        SymbolKind::Unlisted => return families::describe(analysis, symbol, mention),
        SymbolKind::Candidate => {
            let is_own = |command: &Command| match command {
                Command::Check { candidate: Some(id), .. } | Command::CheckCompleted { candidate: id, .. } => {
                    symbol.members.iter().any(|entry| entry.1.contains(id))
                }
                _ => false,
            };
            let checks =
                analysis.tellings().filter(|telling| is_own(&telling.step.command)).map(|telling| telling.summary());
            return std::iter::once(format!("candidate {}", symbol.name)).chain(checks).collect();
        }
        _ => {
            let columns = (!symbol.columns.is_empty())
                .then(|| format!("columns: {}", symbol.columns[..symbol.columns.len().min(40)].join(", ")));
            let value = symbol.detail.as_ref().map_or(String::new(), |value| format!(" = {value}"));
            return std::iter::once(format!("{word} {}{value}", symbol.name)).chain(columns).collect();
        }
    };
    let Some(member) = member(analysis, symbol, mention, catalog) else {
        let count: usize = symbol.members.iter().map(|entry| entry.1.len()).sum();
        let head = if symbol.is_family {
            format!("{word}s {}: {} members", symbol.name, grouped(count as u64))
        } else {
            format!("{word} {}", symbol.name)
        };
        let selection = analysis.selection().filter(|_| symbol.kind == SymbolKind::Combination);
        let taken = selection
            .iter()
            .flat_map(|selection| symbol.members.iter().flat_map(|entry| selection.within(entry.1.clone())));
        return std::iter::once(head)
            .chain(taken.take(30).map(|(combination, _)| format!("selected: {}", catalog.name(combination.index()))))
            .collect();
    };
    if symbol.kind == SymbolKind::Rule {
        let facts =
            check.into_iter().flat_map(|check| check.rule_facts(member)).map(|(name, fact)| format!("{name}: {fact}"));
        return std::iter::once(format!("rule {}", catalog.name(member))).chain(facts).collect();
    }
    let (item, combination, problem) = (ItemId::new(member), CombinationId::new(member), &model.problem);
    let (own, found) = match symbol.kind {
        SymbolKind::Item => (("limit", problem.limits(item).to_string()), check.map(|check| check.item_facts(item))),
        _ => (
            (problem.sense.word(), problem.value(combination).to_string()),
            check.map(|check| check.combination_facts(combination)),
        ),
    };
    let facts = std::iter::once(own).chain(found.into_iter().flatten()).map(|(name, fact)| format!("{name}: {fact}"));
    std::iter::once(format!("{word} {}", catalog.name(member))).chain(facts).collect()
}

fn wanted_bytes(analysis: &Analysis, parameters: &Value) -> std::ops::RangeInclusive<usize> {
    wire::bytes(analysis.source(), &parameters["range"]).map_or(0..=usize::MAX, |bytes| bytes.start..=bytes.end)
}

pub(super) fn hints(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    let mut hints: Vec<(u32, String)> = Vec::new();
    let selection = analysis.selection();
    for (symbol, selection) in
        analysis.symbols.iter().filter(|symbol| symbol.kind == SymbolKind::Combination).zip(selection.iter().cycle())
    {
        for (name, members) in &symbol.members {
            match selection.within(members.clone()).collect::<Vec<_>>()[..] {
                [] => {}
                [(_, 1)] if members.len() == 1 => hints.push((name.end, "selected".to_owned())),
                [(_, count)] if members.len() == 1 => hints.push((name.end, format!("selected {count} times"))),
                ref taken => {
                    hints.push((name.end, format!("{} of {} selected", taken.len(), grouped(members.len() as u64))))
                }
            }
        }
    }
    hints.extend(families::hints(analysis));
    let tellings = analysis.tellings().filter_map(|telling| match (telling.step.span, &telling.step.command) {
        (None, Command::Check { candidate: Some(id), .. }) => {
            Some((analysis.model.candidates[*id].body.end, telling.summary()))
        }
        (span, _) => Some((span?.end, telling.summary())),
    });
    let printed = analysis.answers.iter().filter_map(|answered| match &answered.step.command {
        Command::Print(value) => Some((answered.step.span?.end, value.chars().take(80).collect())),
        _ => None,
    });
    hints.extend(tellings.chain(printed).map(|(end, result)| (end, format!("→ {result}"))));
    let wanted = wanted_bytes(analysis, parameters);
    let hint = |(offset, label): (u32, String)| {
        let position = wire::position(analysis.source(), offset as usize);
        json!({"position": position, "label": harmless(&label), "paddingLeft": true})
    };
    Ok(hints.into_iter().filter(|hint| wanted.contains(&(hint.0 as usize))).map(hint).collect())
}

pub(super) fn fixes(analysis: &Analysis, parameters: &Value) -> Result<Value, Refusal> {
    let (uri, wanted) = (parameters["textDocument"]["uri"].as_str().unwrap_or(""), wanted_bytes(analysis, parameters));
    let is_wanted = |span: Span| {
        span.file == analysis.file && span.start as usize <= *wanted.end() && *wanted.start() <= span.end as usize
    };
    let fix = |title: String, span: Span, text: &str, mended: Vec<Value>| {
        let edit =
            json!({"changes": {uri: [{"range": wire::range(analysis.source(), span.range()), "newText": text}]}});
        json!({"title": harmless(&title), "kind": "quickfix", "diagnostics": mended, "edit": edit})
    };
    let mut fixes: Vec<Value> = Vec::new();
    for (own, (span, text)) in analysis
        .diagnostics
        .iter()
        .filter_map(|own| Some((own, own.fix.as_deref()?)))
        .filter(|entry| is_wanted(entry.1.0))
    {
        fixes.push(fix(format!("Change to {text}"), *span, text, vec![diagnostic(analysis, own, uri)]));
    }
    for telling in analysis.tellings() {
        let (Reply::Checked(checked), Command::Check { candidate: Some(id), .. }) =
            (&telling.finding.reply, &telling.step.command)
        else {
            continue;
        };
        let candidate = &analysis.model.candidates[*id];
        let Some((objective, better)) = checked.improved.as_ref().filter(|_| candidate.name.indices.is_none()) else {
            continue;
        };
        // It is offered at the candidate, at its check, and at each of its crosses.
        let crosses = telling.diagnostics(100).into_iter().filter_map(|own| Some(own.labels.first()?.span));
        let is_declared =
            |taken: (CombinationId, i64)| telling.model.combinations.origin(taken.0.index()).span < candidate.span;
        let line_start = analysis.source().line_starts()[analysis.source().line_of(candidate.span.start as usize)];
        let mut places =
            [Span { start: line_start, ..candidate.body }].into_iter().chain(telling.step.span).chain(crosses);
        let title = format!(
            "Replace {} with the better selection, {} {objective}",
            candidate.name,
            analysis.model.problem.sense.word()
        );
        let action = fix(title, candidate.body, &telling.model.typed(better), Vec::new());
        fixes.extend(
            (places.any(is_wanted) && better.iter().all(is_declared) && !fixes.contains(&action)).then_some(action),
        );
    }
    Ok(fixes.into())
}
