//! The names in force, and what each stands for.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::machine::{Halt, Machine};
use super::symbols::{Symbol, SymbolKind};
use crate::lower::functions::BUILTINS;
use crate::lower::values::members::Kind;
use crate::lower::values::value::Value;
use crate::model::{self, Name};
use crate::source::{Diagnostic, Span, closest};
use crate::syntax::tree::Word;

/// The most names that a suggestion is sought among.
const MOST_COMPARED: usize = 100_000;
/// Suggestions are costly, so only this many unknown names get one.
const MOST_SUGGESTIONS: usize = 20;

/// What other languages and spreadsheets call some functions.
const SYNONYMS: &[(&[&str], &str)] = &[
    (&["length", "size"], "len"),
    (&["str", "string"], "text"),
    (&["int", "float"], "number"),
    (&["lpsum", "quicksum"], "sum"),
    (&["sorted"], "sort"),
    (&["distinct", "set"], "unique"),
    (&["combinations"], "subsets"),
    (&["vlookup", "xlookup"], "lookup"),
    (&["substitute"], "replace"),
    (&["substr", "substring", "mid", "left", "right"], "slice"),
    (&["read_csv"], "csv"),
    (&["xlsx", "excel", "read_excel", "workbook"], "sheet"),
];

pub(crate) struct Global<Meaning> {
    /// `None` if its declaration failed. What uses it then fails without a word.
    pub meaning: Option<Meaning>,
    pub span: Span,
    pub symbol: usize,
}

#[derive(Default)]
pub(crate) struct Scope {
    pub values: IndexMap<String, Global<Value>, FxBuildHasher>,
    /// Each with its place among the machine's functions, and its number of parameters.
    pub functions: IndexMap<String, Global<(usize, usize)>, FxBuildHasher>,
    /// In their order. A goal stands for its sum wherever no value has its name, but `cost` and `value` stand for nothing.
    pub goals: IndexMap<String, Global<Value>, FxBuildHasher>,
    /// Each with its symbol, innermost last.
    pub locals: Vec<(String, usize)>,
    /// Only gathered if this is `Some`.
    pub symbols: Option<Vec<Symbol>>,
    /// The unknown names that were reported. Further uses of them are not.
    pub unknown: Vec<(String, Span)>,
    /// Which kind a name is, where an imported model has an item and a combination of that name.
    pub prefers_items: bool,
    /// The tallies without an index that have been named since this was last emptied.
    pub named_tallies: Vec<u32>,
}

impl Scope {
    /// Returns the symbol's place.
    pub(crate) fn add_symbol(&mut self, word: &Word, kind: SymbolKind, statement: Span) -> usize {
        let Some(symbols) = &mut self.symbols else { return 0 };
        let (references, members, columns) = Default::default();
        symbols.push(Symbol {
            name: word.text.clone(),
            kind,
            is_family: false,
            span: word.span,
            statement,
            references,
            members,
            detail: None,
            columns,
        });
        symbols.len() - 1
    }

    pub(crate) fn symbol(&mut self, place: usize) -> Option<&mut Symbol> {
        self.symbols.as_mut()?.get_mut(place)
    }

    pub(crate) fn refer(&mut self, symbol: usize, span: Span) {
        self.symbol(symbol).into_iter().for_each(|symbol| symbol.references.push(span));
    }

    pub(crate) fn global(&mut self, machine: &mut Machine, name: &str, span: Span) -> Result<Value, Halt> {
        if let Some(global) = self.values.get(name) {
            let (meaning, symbol) = (global.meaning.clone(), global.symbol);
            self.refer(symbol, span);
            if let Some(Value::Member(Kind::Tally, tally)) = meaning {
                self.named_tallies.push(tally);
            }
            return meaning.ok_or(Halt::Failed);
        }
        if let Some(imported) = self.imported(machine, name) {
            return Ok(imported);
        }
        if let Some(&Global { meaning: Some(ref sum), symbol, .. }) = self.goals.get(name) {
            let sum = sum.clone();
            self.refer(symbol, span);
            return Ok(sum);
        }
        let is_function = self.functions.contains_key(name) || BUILTINS.iter().any(|builtin| builtin.name() == name);
        let catalogs = [&machine.model.combinations, &machine.model.items];
        let imported =
            catalogs.into_iter().flat_map(|catalog| (0..catalog.len()).map(|index| catalog.name(index).base));
        let known =
            self.locals.iter().rev().map(|local| local.0.clone()).chain(self.values.keys().cloned()).chain(imported);
        let near = (self.unknown.len() < MOST_SUGGESTIONS).then(|| closest(name, known.take(MOST_COMPARED))).flatten();
        let help = is_function.then(|| format!("`{name}` is a function; call it as `{name}(…)`"));
        Err(self.report_unknown(machine, (name, span), "name", near, help))
    }

    pub(crate) fn imported(&self, machine: &Machine, name: &str) -> Option<Value> {
        let (model, name) = (&machine.model, Name::plain(name));
        let item = || model.items.find(&name).map(|id| Value::Member(Kind::Item, id as u32));
        let combination = || model.combinations.find(&name).map(|id| Value::Member(Kind::Combination, id as u32));
        let built = &model.candidates[..machine.members[Kind::Candidate as usize].first];
        let candidate =
            || built.iter().position(|own| own.name == name).map(|id| Value::Member(Kind::Candidate, id as u32));
        if self.prefers_items { item().or_else(combination) } else { combination().or_else(item) }.or_else(candidate)
    }

    pub(crate) fn report_unknown(
        &mut self,
        machine: &mut Machine,
        (name, span): (&str, Span),
        what: &str,
        near: Option<String>,
        help: Option<String>,
    ) -> Halt {
        if self.unknown.iter().any(|known| known.0 == name) && near.is_none() {
            return Halt::Failed;
        }
        self.unknown.push((name.to_owned(), span));
        let error = Diagnostic::error("kdp::unknown_name", format!("the {what} `{name}` is not declared"))
            .label(span, "unknown");
        machine.fault(span, |_| match (help, near) {
            (Some(help), _) => error.help(help),
            (None, Some(near)) => {
                error.help(format!("did you mean `{near}`?")).fix(span, model::Word(&near).to_string())
            }
            (None, None) => error.help("declare it before its first use; a string needs double quotes"),
        })
    }

    pub(crate) fn report_unknown_function(&mut self, machine: &mut Machine, Word { text, span }: &Word) -> Halt {
        let known = || self.functions.keys().map(String::as_str).chain(BUILTINS.iter().map(|builtin| builtin.name()));
        let synonym =
            SYNONYMS.iter().find(|(others, _)| others.contains(&text.to_lowercase().as_str())).map(|own| own.1);
        let near = synonym.or_else(|| closest(text, known())).map(str::to_owned);
        let likeness = |name: &&str| (1e6 * strsim::jaro_winkler(&text.to_lowercase(), name)) as u64;
        let help = match (self.values.contains_key(text), &near) {
            (true, _) => Some(format!("an index goes in square brackets: `{text}[…]`")),
            _ if matches!(text.as_str(), "average" | "avg" | "mean") => Some("divide `sum(…)` by `len(…)`".to_owned()),
            (false, Some(_)) => None,
            (false, None) => known().max_by_key(likeness).map(|nearest| {
                format!("the nearest function is `{nearest}`; declare your own as `fn {}(…) = …`", model::Word(text))
            }),
        };
        self.report_unknown(machine, (text, *span), "function", near, help)
    }

    /// Points at the later declaration of a name that was unknown, since that is the better explanation.
    pub(crate) fn note_late_declarations(&self, diagnostics: &mut [Diagnostic]) {
        for (name, span) in &self.unknown {
            let later =
                self.values.get(name).map(|global| global.span).or(self.functions.get(name).map(|global| global.span));
            let diagnostic = diagnostics
                .iter_mut()
                .find(|diagnostic| diagnostic.labels.first().is_some_and(|label| label.span == *span));
            if let (Some(later), Some(diagnostic)) = (later.filter(|later| later > span), diagnostic) {
                *diagnostic = Diagnostic::error("kdp::unknown_name", format!("`{name}` is used before it is declared"))
                    .label(*span, "used here")
                    .label(later, "declared here")
                    .help("move the declaration up");
            }
        }
    }
}
