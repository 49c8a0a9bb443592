//! Expressions with their names resolved, ready to be evaluated millions of times.

use std::cell::Cell;

use crate::lower::functions::Builtin;
use crate::lower::values::members::Kind;
use crate::lower::values::texts::Text;
use crate::lower::values::value::Value;
use crate::source::Span;
use crate::syntax::tree::{Operator, Word};

pub(crate) struct Code {
    pub operation: Operation,
    pub span: Span,
}

pub(crate) enum Operation {
    Constant(Value),
    /// A place among the current function's locals.
    Local(usize),
    Negate(Box<Code>),
    Not(Box<Code>),
    Chain(Box<Code>, Vec<(Operator, Code)>),
    If(Box<[Code; 3]>),
    /// An `if` without an `else`.
    Implication(Box<[Code; 2]>),
    Field(Box<Code>, Box<Field>),
    /// A member of a family that is known beforehand.
    Member(Kind, u32, Vec<Entry>),
    Index(Box<Code>, Vec<Entry>),
    /// A family, and a key or a `*` for each position.
    Slice(Box<Code>, Vec<Option<Entry>>),
    /// A place among the model's functions.
    Call(usize, Vec<Entry>),
    Builtin(&'static Builtin, Vec<Entry>),
    List(Vec<Entry>),
    Bag(Vec<Entry>),
    Map(Vec<Entry>),
}

pub(crate) struct Field {
    pub name: Word,
    /// The serial number of the last row's columns, and where this one was among them.
    pub known: Cell<(u64, usize)>,
}

pub(crate) struct Entry {
    pub key: Option<Code>,
    pub value: Code,
    pub clauses: Vec<Loop>,
}

/// A clause. Each name in it is the next local.
pub(crate) enum Loop {
    For(Vec<Text>, Code),
    If(Code),
    With(Text, Code),
}

pub(crate) struct Function {
    pub parameters: Vec<Text>,
    pub body: Code,
    pub uses_taken: bool,
}

impl Loop {
    /// The names that some clauses bind, in order.
    pub(crate) fn variables(loops: &[Self]) -> Vec<Text> {
        let names = loops.iter().flat_map(|clause| match clause {
            Self::For(names, _) => &names[..],
            Self::With(name, _) => std::slice::from_ref(name),
            Self::If(_) => &[],
        });
        names.copied().collect()
    }
}

impl Code {
    /// Whether it uses no local, and is quick to evaluate a second time.
    pub(crate) fn is_cheap_constant(&self) -> bool {
        match &self.operation {
            Operation::Constant(_) => true,
            Operation::Negate(operand) => operand.is_cheap_constant(),
            Operation::Chain(first, rest) => {
                first.is_cheap_constant() && rest.iter().all(|link| link.1.is_cheap_constant())
            }
            Operation::Builtin(builtin, entries) => {
                builtin.signature.contains("sizes")
                    && entries.iter().all(|entry| entry.clauses.is_empty() && entry.value.is_cheap_constant())
            }
            _ => false,
        }
    }
}
