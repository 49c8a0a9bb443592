//! What follows a dot or stands in brackets: a row's cell, a list's element, a map's value, a family's member.

use super::code::{Code, Entry, Field};
use super::machine::{Evaluated, Halt, Machine};
use super::quantities::ambiguity;
use crate::lower::values::atoms::Token;
use crate::lower::values::members::Kind;
use crate::lower::values::sequence::Source;
use crate::lower::values::value::{Row, Value, fold};
use crate::model::{Name, Word};
use crate::problem::{CombinationId, Number};
use crate::source::{Diagnostic, Limit, Span, closest};
use crate::table::cells::Flaw;

/// The most names that a suggestion is sought among.
const MOST_COMPARED: usize = 20_000;
/// The most lines that another header is sought among.
const MOST_LINES_SEARCHED: usize = 30;

impl Machine {
    pub(crate) fn field(&mut self, owner: &Code, field: &Field) -> Evaluated {
        self.steps += 2;
        let (name, span) = (&field.name.text, field.name.span);
        match self.evaluate(owner)? {
            Value::Row(row) => {
                let (columns, known) = field.known.get();
                let column = if columns == row.columns.serial { known } else { self.column(&row, name, span)? };
                field.known.set((row.columns.serial, column));
                self.cell(&row, column, span)
            }
            map @ Value::Map(_) => {
                let key = Value::Text(self.text(name));
                self.look_up(&map, &key, span)
            }
            other => Err(self.wrong_type(owner.span, &format!("a row with the column `{name}`"), &other)),
        }
    }

    fn column(&mut self, row: &Row, name: &str, span: Span) -> Evaluated<usize> {
        self.steps += 8;
        row.columns.find(name).ok_or_else(|| self.unknown_column(row, name, span))
    }

    fn unknown_column(&mut self, row: &Row, name: &str, span: Span) -> Halt {
        self.fault(span, |this| {
            let (names, file) = (&row.columns.names, &this.sources.file(row.span.file).path);
            let listed: Vec<String> = names.iter().take(30).map(|name| Word(name).to_string()).collect();
            let listed = format!("its columns are {}{}", listed.join(", "), if names.len() > 30 { ", …" } else { "" });
            let error = Diagnostic::error("kdp::unknown_column", format!("{} has no column `{name}`", file.display()))
                .label(span, "no such column")
                .label(row.columns.span, "the columns are named here");
            match closest(name, names.iter().take(MOST_COMPARED)).map(|near| Word(near).to_string()) {
                Some(near) if this.sources.text(span).trim_matches('`') == name => {
                    error.help(format!("did you mean `{}`? {listed}", near.trim_matches('`'))).fix(span, near)
                }
                _ if let Some(line) = this.line_naming(row, name) => error
                    .help(format!("{listed}. If line {line} is the header, say so with the option `header: {line}`")),
                _ => error.help(listed),
            }
        })
    }

    /// An early line of a row's file that has a cell of this name, counted from 1.
    fn line_naming(&self, row: &Row, name: &str) -> Option<usize> {
        let file = self.sources.file(row.span.file);
        let is_name = |cell: &str| fold(cell.trim().trim_matches('"')) == fold(name);
        let starts = file.line_starts().iter().take(MOST_LINES_SEARCHED);
        let mut lines = starts.map(|start| file.text[*start as usize..].split(['\n', '\r']).next().unwrap_or(""));
        let line = lines.position(|line| line.split([',', ';', '\t', '|']).any(is_name))?;
        (line != file.line_of(row.columns.span.start as usize)).then_some(line + 1)
    }

    /// The column that a value names. A quantity finds its column however either is spelt.
    pub(super) fn find_column(&mut self, row: &Row, key: &Value, span: Span) -> Evaluated<Option<usize>> {
        let (name, columns) = (self.show_plainly(key, span)?, &row.columns);
        let named = columns.find(&name);
        let is_quantity =
            matches!(key, Value::Number(_)) || matches!(key, Value::Text(text) if self.atoms.reading(*text).is_some());
        if !is_quantity || named.is_some_and(|column| columns.names[column] == name) {
            return Ok(named);
        }
        let meaning = self.with_tokens(key, span, |tokens| tokens[tokens.len() - 1])?;
        let by_meaning = columns.by_meaning.get_or_init(|| {
            columns.keys.iter().enumerate().rev().map(|(column, key)| (self.key_of(*key, span), column)).collect()
        });
        // To the loose match of names, -1 is 1.
        let is_word = |column: &usize| self.atoms.reading(columns.keys[*column]).is_none();
        Ok(by_meaning.get(&meaning).copied().or(named.filter(is_word)))
    }

    pub(crate) fn cell(&mut self, row: &Row, column: usize, span: Span) -> Evaluated {
        let (cell, place) = (&row.cells.elements[column], row.place(column));
        if let Some((_, flaw)) = row.flaws.iter().find(|flaw| flaw.0 == column) {
            return Err(self.fault(span, |this| {
                let (shown, named) =
                    (this.show_briefly(cell), this.sources.file(place.file).cell_at(place.start as usize));
                let error = match flaw {
                    Flaw::Ambiguous(topic) => {
                        let (readings, option) = ambiguity(*topic);
                        Diagnostic::error("kdp::ambiguous_cell", format!("the cell {shown} could be {readings}"))
                            .help(format!("settle it with the option {option}"))
                    }
                    Flaw::Error => Diagnostic::error(
                        "kdp::malformed_data",
                        format!("{named} holds the error {}", shown.trim_matches('"')),
                    )
                    .help("mend the cell in the spreadsheet"),
                    Flaw::Uncomputed => {
                        Diagnostic::error("kdp::malformed_data", format!("{named} has a formula, but no stored value"))
                            .help("open the workbook in a spreadsheet, have it recalculate, and save it")
                    }
                };
                error.label(place, format!("in the column `{}`", row.columns.names[column])).label(span, "used here")
            }));
        }
        if let Value::Text(text) = cell {
            self.last_cells = [Some((*text, place)), self.last_cells[0], self.last_cells[1]];
        }
        Ok(cell.clone())
    }

    /// Appends the tokens of an index. A list that is the only index is spread.
    #[inline]
    pub(crate) fn push_index(&mut self, entries: &[Entry]) -> Evaluated<()> {
        let start = self.tokens.len();
        for entry in entries {
            let (span, is_alone) = (entry.value.span, entries.len() == 1 && entry.clauses.is_empty());
            self.for_entry(entry, |this| {
                if let Some(token) = this.peek(&entry.value).and_then(Value::token).filter(|_| this.tokens.len() < 1000)
                {
                    this.tokens.push(token);
                    return Ok(());
                }
                let value = this.evaluate(&entry.value)?;
                match value {
                    Value::List(_) | Value::Sequence(_) if is_alone => {
                        this.each(&value, span, |this, element| this.push_tokens(&element, span))
                    }
                    _ => this
                        .push_tokens(&value, span)
                        .and_then(|()| this.check(Limit::Length, (this.tokens.len() - start) as u64, span)),
                }
            })?;
        }
        Ok(())
    }

    /// `None` is a member that does not exist, where that may count 0.
    #[inline]
    pub(crate) fn member(&mut self, kind: Kind, family: u32, entries: &[Entry], span: Span) -> Evaluated<Option<u32>> {
        if let [Entry { value, clauses, .. }] = entries
            && clauses.is_empty()
            && let Some(token) = self.peek(value).and_then(Value::token)
            && let own = &self.members[kind as usize].families[family as usize]
            && let Some(place) = own.keys.find(&[token])
        {
            self.steps += 2;
            return Ok(Some(own.ids[place]));
        }
        self.find_member(kind, family, entries, span)
    }

    fn find_member(&mut self, kind: Kind, family: u32, entries: &[Entry], span: Span) -> Evaluated<Option<u32>> {
        let start = self.tokens.len();
        let found = self.push_index(entries).and_then(|()| {
            let own = &self.members[kind as usize].families[family as usize];
            match own.keys.find(&self.tokens[start..]) {
                Some(place) => Ok(Some(own.ids[place])),
                None if self.has_unknowns && matches!(kind, Kind::Item | Kind::Combination) => {
                    self.allow_absence(kind, family, start, span).map(|()| None)
                }
                None => Err(self.unknown_member(kind, family, start, span)),
            }
        });
        self.tokens.truncate(start);
        self.steps += 2;
        found
    }

    #[cold]
    pub(crate) fn unknown_member(&mut self, kind: Kind, family: u32, start: usize, span: Span) -> Halt {
        self.fault(span, |this| {
            let family = &this.members[kind as usize].families[family as usize];
            let name = |tokens: &[Token]| Name {
                base: family.name.clone(),
                indices: Some(this.atoms.read_all(tokens, &mut Vec::new())),
            };
            let wanted = name(&this.tokens[start..]);
            let error = Diagnostic::error("kdp::unknown_member", format!("there is no {wanted}"))
                .label(span, "not in the family")
                .label(family.span, "the family is declared here");
            let keys = || (0..family.ids.len()).map(|place| family.keys.tuples.get(place));
            let sorted = |tokens: &[Token]| {
                let mut sorted: Vec<u32> = tokens.iter().map(|token| token.0).collect();
                sorted.sort_unstable();
                sorted
            };
            let index = |name: &Name| name.to_string()[Word(&name.base).to_string().len()..].replace(['[', ']'], "");
            let reordered =
                keys().take(100 * MOST_COMPARED).find(|key| sorted(key) == sorted(&this.tokens[start..])).map(name);
            let misspelt = || {
                let names: Vec<Name> = keys().take(MOST_COMPARED).map(name).collect();
                let near = closest(&index(&wanted), names.iter().map(index).filter(|index| index.contains('"')))?;
                names.into_iter().find(|name| index(name) == near)
            };
            let help = match (reordered.or_else(misspelt), keys().next(), keys().next_back()) {
                (Some(near), ..) => format!("did you mean {near}?"),
                (None, Some(first), Some(last)) => format!("its members run from {} to {}", name(first), name(last)),
                _ => "the family has no members".to_owned(),
            };
            let repair =
                "\nif the plan is older than the data, keep the combination and `forbid` it, or skip it with `if`";
            error.help(help + if this.is_in_plan { repair } else { "" })
        })
    }

    pub(crate) fn index(&mut self, owner: &Code, entries: &[Entry], span: Span) -> Evaluated {
        let value = self.evaluate(owner)?;
        match (&value, entries) {
            (Value::Family(Kind::Unlisted, _) | Value::Member(Kind::Unlisted, _), _) => {
                self.typed_member(&value, entries, span)
            }
            (_, []) => Err(self.error(span, "kdp::syntax", "this index is empty")),
            (Value::Family(kind, family), _) => {
                self.member(*kind, *family, entries, span).and_then(|id| self.member_or_nothing(*kind, id, span))
            }
            (Value::Member(Kind::Candidate, _), [entry]) => {
                self.argument(entry).and_then(|key| self.look_up(&value, &key, entry.value.span))
            }
            (Value::Number(_) | Value::Boolean(_) | Value::Member(..) | Value::Text(_) | Value::Unknown(_), _) => {
                Err(self.wrong_type(owner.span, "a list, a map, a row or a family before `[`", &value))
            }
            (_, [entry]) => self.argument(entry).and_then(|key| self.look_up(&value, &key, entry.value.span)),
            (Value::Map(_) | Value::Bag(_), _) => {
                self.collect(entries, span).and_then(|key| self.look_up(&value, &Value::List(key), span))
            }
            _ => entries.iter().try_fold(value, |inner, entry| {
                self.argument(entry).and_then(|key| self.look_up(&inner, &key, entry.value.span))
            }),
        }
    }

    /// The value for a key, or `None` if there is none.
    pub(crate) fn try_look_up(&mut self, owner: &Value, key: &Value, span: Span) -> Evaluated<Option<Value>> {
        Ok(match (owner, key) {
            (Value::Map(map) | Value::Bag(map), _) => self
                .with_tokens(key, span, |tokens| map.index.find(tokens))?
                .map(|place| map.values.elements[place].clone()),
            (Value::Member(Kind::Candidate, id), _) => {
                let combination = CombinationId(self.member_of(Kind::Combination, key, span)?);
                let count = self.model.candidates[*id as usize].selection.count(combination);
                (count != 0).then(|| Value::Number(count.into()))
            }
            (Value::Row(row), _) => {
                self.find_column(row, key, span)?.map(|column| self.cell(row, column, span)).transpose()?
            }
            (Value::Family(Kind::Unlisted, _), _) => return Err(self.not_listed(owner, span)),
            (Value::Family(kind, family), _) => {
                let (members, skipped) = (
                    std::sync::Arc::clone(&self.members[*kind as usize]),
                    matches!(key, Value::List(_) | Value::Sequence(_)),
                );
                let family = &members.families[*family as usize];
                self.with_tokens(key, span, |tokens| family.keys.find(&tokens[usize::from(skipped)..]))?
                    .map(|place| Value::Member(*kind, family.ids[place]))
            }
            (Value::List(_) | Value::Sequence(_), _) => {
                let place = self
                    .whole(key, i64::MIN..=i64::MAX, span)?
                    .checked_sub(1)
                    .and_then(|place| u64::try_from(place).ok());
                match (owner, place) {
                    (Value::Sequence(range), Some(place)) if let Source::Range(first) = range.source => {
                        (place < range.length).then(|| Value::Number((first + place as i64).into()))
                    }
                    (_, Some(place)) => self.list_from(owner, span)?.elements.get(place as usize).cloned(),
                    (_, None) => None,
                }
            }
            _ => return Err(self.wrong_type(span, "a list, a map or a row to look in", owner)),
        })
    }

    pub(crate) fn look_up(&mut self, owner: &Value, key: &Value, span: Span) -> Evaluated {
        let is_list = |value: &Value| matches!(value, Value::List(_) | Value::Sequence(_));
        if is_list(owner) && is_list(key) {
            let (owner, mut chosen) = (Value::List(self.list_from(owner, span)?), Vec::new());
            self.each(key, span, |this, place| this.look_up(&owner, &place, span).map(|element| chosen.push(element)))?;
            return self.list(chosen, span).map(Value::List);
        }
        match (self.try_look_up(owner, key, span)?, owner) {
            (Some(found), _) => Ok(found),
            (None, Value::Bag(_) | Value::Member(..)) => Ok(Value::Number(Number::ZERO)),
            (None, Value::Row(row)) => {
                let name = self.show_plainly(key, span)?;
                Err(self.unknown_column(row, &name, span))
            }
            (None, Value::Map(map)) => Err(self.missing_key(key, map.keys.elements.iter(), span)),
            (None, _) => {
                let length = self.length(owner, span)?;
                let message = format!("a list of {length} has no element {}", self.show_briefly(key));
                Err(self.fault(span, |_| {
                    Diagnostic::error("kdp::out_of_range", message)
                        .label(span, "this index")
                        .help("lists are indexed from 1")
                }))
            }
        }
    }

    pub(crate) fn missing_key<'v>(&mut self, key: &Value, known: impl Iterator<Item = &'v Value>, span: Span) -> Halt {
        self.fault(span, |this| {
            let shown = this.show_briefly(key);
            let error =
                Diagnostic::error("kdp::unknown_key", format!("nothing has the key {shown}")).label(span, "this key");
            let known = known
                .take(MOST_COMPARED)
                .filter(|known| matches!(known, Value::Text(_)))
                .map(|known| this.show_briefly(known));
            closest(&shown, known).into_iter().fold(error, |error, near| error.help(format!("did you mean {near}?")))
        })
    }

    pub(crate) fn length(&mut self, value: &Value, span: Span) -> Evaluated<u64> {
        Ok(match value {
            Value::Text(text) => {
                self.steps += self.atoms.string(*text).len() as u64 / 16;
                self.atoms.string(*text).chars().count() as u64
            }
            Value::Sequence(sequence) => sequence.length,
            Value::Family(kind, family) if *kind != Kind::Unlisted => {
                self.members[*kind as usize].families[*family as usize].ids.len() as u64
            }
            _ => self.list_from(value, span)?.elements.len() as u64,
        })
    }
}
