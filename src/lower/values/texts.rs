//! Strings, and what they mean. A string keeps its spelling, but one that spells a quantity is also that quantity.
//!
//! Some spellings, such as `03/04/2026`, mean nothing sure by themselves. A table reads its own by its conventions,
//! and makes a variant of the string with that meaning. Any other stays open until it is used, and is then read the
//! way that the model's data write such quantities.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::atoms::{Atoms, Token};
use crate::model::Index;
use crate::source::Span;
use crate::table::amount::{Amount, Unit, is_in_accounting_form};
use crate::table::cells::Evidence;
use crate::table::moment::Moment;
use crate::table::quantity::{Convention, Quantity, Readings, Topic};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Text {
    id: u32,
    /// Equal for equal strings, and for two spellings of one quantity, unless it is open.
    pub meaning: Token,
    /// It was typed in the model or made as text there, and so `+` joins it to another such.
    pub is_typed: bool,
}

impl Text {
    /// Its token in a key, if that also tells its spelling.
    #[inline(always)]
    pub(crate) fn token(self) -> Option<Token> {
        (self.meaning == Token::text(self.id)).then_some(self.meaning)
    }

    pub(crate) fn typed(self, is_typed: bool) -> Self {
        Self { is_typed, ..self }
    }

    /// A token that reads as this string, but is no key.
    pub(crate) fn shown(self) -> Token {
        Token::text(self.id)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Reading {
    Sure(Quantity),
    Open(Readings),
}

#[derive(Clone, Debug)]
struct Entry {
    string: Arc<str>,
    reading: Option<Box<Reading>>,
    /// What stands for it in a key. An open string gets this at its first such use, and keeps it.
    key: Option<Token>,
    /// It is a time in a standard form, and names show the form that came first.
    is_alias: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Texts {
    entries: Vec<Entry>,
    by_string: FxHashMap<Arc<str>, Text>,
    /// By the string's own entry and the meaning that it has instead, if any.
    variants: FxHashMap<(u32, Option<Quantity>), Text>,
    meanings: FxHashMap<Quantity, Token>,
    /// How the data files write each topic.
    habits: Vec<(Topic, Evidence)>,
    /// The open strings that became keys before anything settled them, each with the place of that use.
    unsettled_keys: Vec<(Text, Span)>,
}

const NUMBERS: Topic = Topic::Amounts(Unit::None);

impl Atoms {
    fn entry(&self, text: Text) -> &Entry {
        &self.texts.entries[text.id as usize]
    }

    pub(super) fn string_at(&self, id: usize) -> &Arc<str> {
        &self.texts.entries[id].string
    }

    pub(crate) fn string(&self, text: Text) -> &Arc<str> {
        &self.entry(text).string
    }

    pub(crate) fn reading(&self, text: Text) -> Option<&Reading> {
        self.entry(text).reading.as_deref()
    }

    pub(crate) fn find_text(&self, string: &str) -> Option<Text> {
        self.texts.by_string.get(string).copied()
    }

    /// Makes room for rows and strings that are about to come.
    pub(crate) fn reserve(&mut self, rows: usize, strings: usize) {
        self.rows.reserve(rows);
        self.texts.entries.reserve(strings);
        self.texts.by_string.reserve(strings);
    }

    fn push(&mut self, entry: Entry, meaning: Token) -> Text {
        self.weight += if entry.reading.is_some() { 12 } else { 4 };
        self.texts.entries.push(entry);
        Text { id: self.texts.entries.len() as u32 - 1, meaning, is_typed: false }
    }

    /// The token of a quantity. If it has none yet, it gets `fresh`.
    fn meaning_of(&mut self, quantity: &Quantity, fresh: Token) -> Token {
        match quantity.normal() {
            Quantity::Amount(Amount { number, unit: Unit::None }) => {
                number.to_i64().and_then(Token::small).unwrap_or_else(|| self.other(Index::Number(number)))
            }
            normal => *self.texts.meanings.entry(normal).or_insert(fresh),
        }
    }

    pub(crate) fn add_text(&mut self, string: &str) -> Text {
        let id = self.texts.entries.len() as u32;
        let reading = Readings::of(string).map(|readings| match readings.sure() {
            // `1.10` and `1.1` may be two versions, so only the plainest spelling of a number is the same key.
            Some(Quantity::Amount(own))
                if readings.topic == NUMBERS && !is_in_accounting_form(string) && own.to_string() != string =>
            {
                Reading::Open(readings)
            }
            Some(sure) => Reading::Sure(sure.clone()),
            None => Reading::Open(readings),
        });
        let key = match &reading {
            None => Some(Token::text(id)),
            Some(Reading::Sure(quantity)) => Some(self.meaning_of(quantity, Token::text(id))),
            Some(Reading::Open(_)) => None,
        };
        let first = key.and_then(Token::text_id).and_then(|first| self.texts.entries.get(first));
        let is_alias = first
            .and_then(|first| Moment::parse(&first.string))
            .is_some_and(|first| Moment::parse(string) == Some(first));
        let entry = Entry { string: string.into(), reading: reading.map(Box::new), key, is_alias };
        let text = self.push(entry, key.unwrap_or(Token::open(id)));
        self.texts.by_string.insert(Arc::clone(self.string(text)), text);
        self.weight += string.len() as u64 / 16;
        text
    }

    /// The string with another meaning than it has by itself, or with none.
    pub(crate) fn variant(&mut self, text: Text, quantity: Option<Quantity>) -> Text {
        match (self.reading(text), &quantity) {
            (None, None) => return text,
            (Some(Reading::Sure(own)), Some(wanted)) if own == wanted => return text,
            _ => {}
        }
        if let Some(known) = self.texts.variants.get(&(text.id, quantity.clone())) {
            return *known;
        }
        let (own, fresh) = (Token::text(text.id), Token::text(self.texts.entries.len() as u32));
        let meaning = match &quantity {
            None => text.meaning,
            // A key that is in use under this spelling must still be found by it.
            Some(_) if text.meaning.is_open() && self.entry(text).key == Some(own) && !self.is_settled_key(text) => own,
            Some(quantity) => self.meaning_of(quantity, fresh),
        };
        let entry = &mut self.texts.entries[text.id as usize];
        entry.key = entry.key.or(quantity.as_ref().map(|_| meaning));
        let (string, key) = (Arc::clone(&entry.string), Some(meaning).filter(|meaning| !meaning.is_open()));
        let reading = quantity.clone().map(|quantity| Box::new(Reading::Sure(quantity)));
        let variant = self.push(Entry { string, reading, key, is_alias: false }, meaning);
        self.texts.variants.insert((text.id, quantity), variant);
        variant
    }

    /// Whether an open string's own token has come to stand for one of its readings.
    fn is_settled_key(&self, text: Text) -> bool {
        let Some(Reading::Open(readings)) = self.reading(text) else { return false };
        readings.all().any(|own| self.texts.meanings.get(&own.normal()) == Some(&Token::text(text.id)))
    }

    /// Notes that a data file writes a topic by a convention. It must come before the file's strings are added.
    pub(crate) fn learn(&mut self, topic: Topic, convention: Convention) {
        if let Some((_, evidence)) = self.texts.habits.iter_mut().find(|habit| habit.0 == topic) {
            return evidence.note(convention);
        }
        let mut evidence = Evidence::default();
        evidence.note(convention);
        self.texts.habits.push((topic, evidence));
        for (text, _) in self.texts.unsettled_keys.clone() {
            if let Some(quantity) = self.quantity(text).filter(|quantity| quantity.topic() == topic).cloned() {
                self.meaning_of(&quantity, Token::text(text.id));
            }
        }
    }

    /// What a string means, if that is sure or the data settle it.
    pub(crate) fn quantity(&self, text: Text) -> Option<&Quantity> {
        match self.reading(text)? {
            Reading::Sure(quantity) => Some(quantity),
            Reading::Open(readings) => readings.sure().or_else(|| {
                let habit = self.texts.habits.iter().find(|habit| habit.0 == readings.topic);
                readings.under(habit.map_or(readings.usual, |habit| habit.1.verdict())?)
            }),
        }
    }

    /// Whether it is a bare number that may also be a code, and so is the same as another string only if spelt alike.
    pub(crate) fn is_open_number(&self, text: Text) -> bool {
        matches!(self.reading(text), Some(Reading::Open(readings)) if readings.topic == NUMBERS)
    }

    /// What stands for a string in a key, if that is decided.
    pub(crate) fn key(&self, text: Text) -> Option<Token> {
        self.texts.entries[text.meaning.open_id().unwrap_or(text.id as usize)].key
    }

    /// Decides what stands for an open string in a key, which `span` needs.
    pub(crate) fn settle_key(&mut self, text: Text, span: Span) -> Token {
        let text = Text { id: text.meaning.open_id().map_or(text.id, |id| id as u32), ..text };
        let own = Token::text(text.id);
        let key = match self.quantity(text).cloned() {
            _ if self.is_open_number(text) => own,
            Some(quantity) => self.meaning_of(&quantity, own),
            None => {
                self.texts.unsettled_keys.push((text, span));
                own
            }
        };
        *self.texts.entries[text.id as usize].key.insert(key)
    }

    /// The token that keeps a string's spelling in a name, if its key alone would show another.
    pub(crate) fn spelling(&self, text: Text, key: Token) -> Option<Token> {
        (key != Token::text(text.id) && !self.entry(text).is_alias).then(|| Token::spelling(text.id))
    }

    /// A key that only its spelling finds, though another string has one of its meanings: it, its use, and that string.
    pub(crate) fn stray_key(&self) -> Option<(Text, Span, &str)> {
        self.texts.unsettled_keys.iter().filter(|(text, _)| !self.is_settled_key(*text)).find_map(|&(text, span)| {
            let Reading::Open(readings) = self.reading(text)? else { return None };
            let rival = readings.all().find_map(|own| self.texts.meanings.get(&own.normal())?.text_id())?;
            Some((text, span, &**self.string_at(rival)))
        })
    }
}
