//! The values of the language. All are immutable, and cheap to clone.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::atoms::Token;
use super::keys::Keys;
use super::members::Kind;
use super::sequence::Sequence;
use super::texts::Text;
use super::unknown::{Form, Unknown};
use crate::problem::Number;
use crate::source::Span;
use crate::table::cells::Flaw;

#[derive(Clone)]
pub(crate) enum Value {
    Number(Number),
    Text(Text),
    Boolean(bool),
    List(Rc<List>),
    /// A list whose elements are made as they are needed.
    Sequence(Rc<Sequence>),
    Row(Rc<Row>),
    Map(Rc<Map>),
    /// A map from its members to their amounts.
    Bag(Rc<Map>),
    /// An item, a combination, a candidate, some weights, a rule, a tally, or a family that is not listed.
    Member(Kind, u32),
    Family(Kind, u32),
    Unknown(Rc<Unknown>),
}

thread_local! {
    /// The elements of all live lists. Each evaluation has a thread of its own.
    static HELD: Cell<u64> = const { Cell::new(0) };
    static SERIAL: Cell<u64> = const { Cell::new(0) };
}

pub(crate) fn held_values() -> u64 {
    HELD.get()
}

pub(crate) struct List {
    /// Its length never changes.
    pub elements: Box<[Value]>,
    /// The number of values in it at any depth. Shared parts count each time, as they do for a walk.
    pub weight: u64,
    pub depth: u32,
    /// For `lookup`: by column, the places of the rows with each key.
    pub indices: RefCell<Vec<Rc<ColumnIndex>>>,
}

pub(crate) struct ColumnIndex {
    pub column: Text,
    pub keys: Keys,
    pub distinct: Vec<Value>,
    /// For each key, its first row and the one after that.
    pub rows: Vec<(u32, Option<u32>)>,
}

impl List {
    pub(crate) fn new(elements: Vec<Value>) -> Self {
        HELD.set(HELD.get() + elements.len() as u64);
        let mut list = Self { elements: elements.into(), weight: 0, depth: 0, indices: RefCell::default() };
        list.measure();
        list
    }

    #[inline]
    pub(crate) fn measure(&mut self) {
        (self.weight, self.depth) = self
            .elements
            .iter()
            .map(Value::extent)
            .fold((1, 1), |total: (u64, u32), own| (total.0.saturating_add(own.0), total.1.max(own.1 + 1)));
        self.indices.get_mut().clear();
    }
}

impl Drop for List {
    fn drop(&mut self) {
        HELD.set(HELD.get() - self.elements.len() as u64);
    }
}

pub(crate) struct Map {
    pub keys: Rc<List>,
    pub values: Rc<List>,
    pub index: Keys,
}

/// A row of a table, or an object of a JSON file.
pub(crate) struct Row {
    pub columns: Rc<Columns>,
    pub cells: List,
    /// Empty in a table that came as values, where `span` counts the cells.
    pub spans: Box<[Span]>,
    /// The cells that have no value, or could have two. Using one is an error.
    pub flaws: Vec<(usize, Flaw)>,
    pub span: Span,
    /// Its place among the atoms' rows.
    pub number: u32,
}

impl Row {
    /// Where a cell stands.
    #[inline]
    pub(crate) fn place(&self, column: usize) -> Span {
        let counted = self.span.start as usize + column;
        self.spans.get(column).copied().unwrap_or(Span::new(self.span.file, counted..counted + 1))
    }
}

pub(crate) struct Columns {
    pub names: Vec<String>,
    /// The names as strings of the language, with the meanings that their file gives them.
    pub keys: Vec<Text>,
    /// The columns by those meanings, once one is looked for.
    pub by_meaning: OnceCell<FxHashMap<Token, usize>>,
    /// Where the names stand.
    pub span: Span,
    /// Tells these columns from all others. It is never 0.
    pub serial: u64,
    places: OnceCell<[FxHashMap<String, Option<usize>>; 2]>,
}

/// A column's name without what does not matter in it.
pub(crate) fn fold(name: &str) -> String {
    name.to_lowercase().replace([' ', '_', '-'], "")
}

impl Columns {
    pub(crate) fn new(names: Vec<String>, keys: Vec<Text>, span: Span) -> Self {
        SERIAL.set(SERIAL.get() + 1);
        Self { names, keys, by_meaning: OnceCell::new(), span, serial: SERIAL.get(), places: OnceCell::new() }
    }

    /// The one column with this name, or else the one that differs only in letter case, spaces, `_` and `-`.
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        let [exact, folded] = self.places.get_or_init(|| {
            [&str::to_owned as &dyn Fn(&str) -> String, &fold].map(|form| {
                let mut places = FxHashMap::default();
                for (place, name) in self.names.iter().enumerate() {
                    places.entry(form(name)).and_modify(|known| *known = None).or_insert(Some(place));
                }
                places
            })
        });
        *exact.get(name).or_else(|| folded.get(&fold(name)))?
    }
}

impl Value {
    /// Its token in a key, if one is enough and it needs no place among the atoms.
    #[inline(always)]
    pub(crate) fn token(&self) -> Option<Token> {
        match self {
            Self::Text(text) => text.token(),
            Self::Row(row) => Some(Token::row(row.number)),
            Self::Number(number) => Token::small(number.to_i64()?),
            _ => None,
        }
    }

    /// Like `clone_from`, but a row takes another's place without a trip through the stack.
    #[inline(always)]
    pub(crate) fn assign(&mut self, other: &Self) {
        match (self, other) {
            (Self::Row(own), Self::Row(other)) => *own = Rc::clone(other),
            (Self::Number(own), Self::Number(other)) => own.clone_from(other),
            (own, other) => *own = other.clone(),
        }
    }

    /// The weight and the depth, as a list has them.
    #[inline]
    pub(crate) fn extent(&self) -> (u64, u32) {
        match self {
            Self::List(list) => (list.weight, list.depth),
            Self::Sequence(sequence) => sequence.extent(),
            Self::Map(map) | Self::Bag(map) => {
                (map.keys.weight.saturating_add(map.values.weight), map.keys.depth.max(map.values.depth))
            }
            Self::Unknown(unknown) => (unknown.shape.weight, unknown.shape.depth),
            Self::Row(row) => (1, row.cells.depth),
            _ => (1, 0),
        }
    }

    pub(crate) fn whole(number: usize) -> Self {
        Self::Number((number as i64).into())
    }

    /// Its type, with an article.
    pub(crate) fn type_name(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::Text(_) => "a string",
            Self::Boolean(_) => "a boolean",
            Self::List(_) | Self::Sequence(_) => "a list",
            Self::Row(_) => "a row",
            Self::Map(_) => "a map",
            Self::Bag(_) => "a bag",
            Self::Member(kind, _) => kind.with_article(),
            Self::Family(..) => "a whole family",
            Self::Unknown(unknown) if matches!(unknown.form, Form::Condition(_)) => "a condition on the selection",
            Self::Unknown(_) => "a sum that depends on the selection",
        }
    }
}
