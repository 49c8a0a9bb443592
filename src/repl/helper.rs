//! Completion, colours and multi-line input for the line editor.

use std::borrow::Cow;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use super::commands::COMMANDS;
use crate::interpreter::Interpreter;
use crate::lower::{BUILTINS, SymbolKind};
use crate::model::{INFINITY, RESERVED, Word};
use crate::syntax::{INNER_KEYWORDS, STATEMENT_KEYWORDS, TokenKind, is_incomplete, tokens};

/// The most names of an imported model that are offered.
const MOST_IMPORTED: usize = 5000;

pub(super) struct Helper {
    names: Vec<String>,
    columns: Vec<String>,
    paths: FilenameCompleter,
    has_colour: bool,
}

impl Helper {
    pub(super) fn new() -> Self {
        Self {
            names: Vec::new(),
            columns: Vec::new(),
            paths: FilenameCompleter::new(),
            has_colour: crate::terminal::wants_colour(&std::io::stdout()),
        }
    }

    pub(super) fn learn(&mut self, interpreter: &Interpreter) {
        let symbols = || interpreter.symbols.iter().filter(|symbol| symbol.kind != SymbolKind::Local);
        let catalogs = [&interpreter.base.items, &interpreter.base.combinations];
        let imported = catalogs
            .into_iter()
            .flat_map(|catalog| (0..catalog.len().min(MOST_IMPORTED)).map(|index| catalog.name(index).base));
        let typed = |name: &str| crate::source::harmless(&Word(name).to_string()).into_owned();
        self.names = symbols().map(|symbol| typed(&symbol.name)).chain(imported.map(|name| typed(&name))).collect();
        self.columns = symbols().flat_map(|symbol| &symbol.columns).map(|column| typed(column)).collect();
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &rustyline::Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        let is_in_string =
            tokens(before).last().is_some_and(|last| last.kind == TokenKind::Unknown && last.text.starts_with('"'));
        if is_in_string || [":load ", ":save ", ":save! "].iter().any(|command| before.starts_with(command)) {
            return self.paths.complete_path(line, cursor);
        }
        let head = before.trim_end_matches(unicode_ident::is_xid_continue);
        let keywords = if head.rsplit('\n').next().is_some_and(|start| start.trim().is_empty()) {
            STATEMENT_KEYWORDS
        } else {
            &[]
        };
        let mut words: Vec<&str> = match head {
            ":" => COMMANDS.to_vec(),
            _ if head.ends_with('.') && !head.ends_with("..") => self.columns.iter().map(String::as_str).collect(),
            _ => {
                let own = self.names.iter().map(String::as_str).chain(BUILTINS.iter().map(|builtin| builtin.name()));
                own.chain([keywords, INNER_KEYWORDS, RESERVED, &[INFINITY]].concat()).collect()
            }
        };
        words.retain(|word| word.trim_start_matches('`').starts_with(&before[head.len()..]));
        words.sort_unstable();
        words.dedup();
        Ok((
            head.len(),
            words.into_iter().map(|word| Pair { display: word.to_owned(), replacement: word.to_owned() }).collect(),
        ))
    }
}

impl Highlighter for Helper {
    fn highlight<'l>(&self, line: &'l str, _cursor: usize) -> Cow<'l, str> {
        if !self.has_colour || line.starts_with(':') {
            return line.into();
        }
        let (mut coloured, mut end) = (String::new(), 0);
        for token in tokens(line) {
            let colour = match token.kind {
                TokenKind::Statement => "1;34",
                TokenKind::Keyword => "34",
                TokenKind::Literal => "35",
                TokenKind::Text => "32",
                TokenKind::Function => "36",
                TokenKind::Comment => "2",
                _ => continue,
            };
            coloured += &format!("{}\x1b[{colour}m{}\x1b[0m", &line[end..token.start], token.text);
            end = token.range().end;
        }
        (coloured + &line[end..]).into()
    }

    fn highlight_char(&self, _line: &str, _cursor: usize, kind: CmdKind) -> bool {
        self.has_colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Helper {
    /// A blank line ends an entry that is still open, so that its error shows.
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let typed = context.input();
        let is_open = !typed.starts_with(':') && !typed.ends_with('\n') && is_incomplete(typed);
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}

impl rustyline::Helper for Helper {}
