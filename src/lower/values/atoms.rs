//! The 32-bit tokens in which indices and loop values are stored.
//!
//! A family may have millions of members, and a run names only a few. So a member keeps a handful of tokens,
//! from which its name and origin are put together on demand.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::texts::{Text, Texts};
use crate::model::Index;
use crate::source::Span;

/// What stands in for a data row once its values are gone.
#[derive(Clone, Debug)]
pub(crate) struct RowNote {
    pub span: Span,
    /// The first column's name, and the place of its cell.
    pub first: Option<(Text, Token)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Token(pub u32);

enum Unpacked {
    Text(usize),
    Small(i64),
    Other(usize),
    Row(usize),
    /// That many values follow.
    List(usize),
    /// How the string that follows is spelt. It has no part in a key's identity.
    Spelling(usize),
}

const PAYLOAD_BITS: u32 = 29;
const SMALL_OFFSET: i64 = 1 << (PAYLOAD_BITS - 1);
/// No table of atoms may grow to this size.
pub(crate) const MOST_ATOMS: u64 = 1 << PAYLOAD_BITS;

impl Token {
    #[inline]
    pub(crate) fn text(id: u32) -> Self {
        Self(id)
    }

    pub(super) fn text_id(self) -> Option<usize> {
        (self.0 >> PAYLOAD_BITS == 0).then_some(self.0 as usize)
    }

    pub(super) fn spelling(id: u32) -> Self {
        Self(5 << PAYLOAD_BITS | id)
    }

    #[inline]
    pub(super) fn is_spelling(self) -> bool {
        self.0 >> PAYLOAD_BITS == 5
    }

    /// The meaning of a string that is still open. It never stands in a key.
    pub(super) fn open(id: u32) -> Self {
        Self(6 << PAYLOAD_BITS | id)
    }

    #[inline]
    pub(crate) fn is_open(self) -> bool {
        self.0 >> PAYLOAD_BITS == 6
    }

    pub(super) fn open_id(self) -> Option<usize> {
        self.is_open().then_some((self.0 % (1 << PAYLOAD_BITS)) as usize)
    }

    #[inline]
    pub(crate) fn small(number: i64) -> Option<Self> {
        (-SMALL_OFFSET..SMALL_OFFSET)
            .contains(&number)
            .then(|| Self(1 << PAYLOAD_BITS | (number + SMALL_OFFSET) as u32))
    }

    #[inline]
    pub(crate) fn row(number: u32) -> Self {
        Self(3 << PAYLOAD_BITS | number)
    }

    #[inline]
    pub(crate) fn list(length: usize) -> Self {
        Self(4 << PAYLOAD_BITS | length as u32)
    }

    /// How many values after it belong to it.
    pub(super) fn followers(self) -> usize {
        match self.unpack() {
            Unpacked::List(length) => length,
            Unpacked::Spelling(_) => 1,
            _ => 0,
        }
    }

    pub(crate) fn is_row(self) -> bool {
        matches!(self.unpack(), Unpacked::Row(_))
    }

    fn unpack(self) -> Unpacked {
        let payload = (self.0 % (1 << PAYLOAD_BITS)) as usize;
        match self.0 >> PAYLOAD_BITS {
            0 => Unpacked::Text(payload),
            1 => Unpacked::Small(payload as i64 - SMALL_OFFSET),
            2 => Unpacked::Other(payload),
            3 => Unpacked::Row(payload),
            4 => Unpacked::List(payload),
            _ => Unpacked::Spelling(payload),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Atoms {
    pub(super) texts: Texts,
    others: IndexSet<Index, FxBuildHasher>,
    pub rows: Vec<RowNote>,
    /// The memory that all this takes, counted in values.
    pub weight: u64,
}

impl Atoms {
    pub(crate) fn other(&mut self, index: Index) -> Token {
        let size = match &index {
            Index::Number(number) => number.big_bits() / 64,
            Index::Text(text) | Index::Other(text) => text.len() as u64 / 16,
        };
        let (id, is_new) = self.others.insert_full(index);
        self.weight += u64::from(is_new) * (4 + size);
        Token(2 << PAYLOAD_BITS | id as u32)
    }

    /// Reads one value from the front of `tokens`. The places of the rows in it go to `rows`.
    pub(crate) fn read(&self, tokens: &mut &[Token], rows: &mut Vec<Span>) -> Index {
        match tokens.split_off_first().map_or(Unpacked::List(0), |token| token.unpack()) {
            Unpacked::Text(id) => Index::Text(self.string_at(id).to_string()),
            Unpacked::Spelling(id) => {
                tokens.split_off_first();
                Index::Text(self.string_at(id).to_string())
            }
            Unpacked::Small(number) => Index::Number(number.into()),
            Unpacked::Other(id) => self.others[id].clone(),
            Unpacked::Row(number) => {
                let note = &self.rows[number];
                rows.push(note.span);
                let first = |(name, cell)| {
                    format!("{{{}: {}, …}}", self.string(name), self.read(&mut &[cell][..], &mut Vec::new()))
                };
                Index::Other(note.first.map_or("{…}".to_owned(), first))
            }
            Unpacked::List(length) => {
                let elements: Vec<String> = (0..length).map(|_| self.read(tokens, rows).to_string()).collect();
                Index::Other(format!("[{}]", elements.join(", ")))
            }
        }
    }

    /// Reads all the values in `tokens`.
    pub(crate) fn read_all(&self, mut tokens: &[Token], rows: &mut Vec<Span>) -> Vec<Index> {
        std::iter::from_fn(|| (!tokens.is_empty()).then(|| self.read(&mut tokens, rows))).collect()
    }
}
