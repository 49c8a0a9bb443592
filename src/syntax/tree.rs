//! The tree of one statement.

use crate::problem::{Number, Sense};
use crate::source::Span;

/// A name without its backticks.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Statement {
    Items {
        heads: Vec<Head>,
        limits: Sides,
        penalty: Option<Penalty>,
        clauses: Vec<Clause>,
    },
    Combinations {
        head: Head,
        bag: Option<Expression>,
        worth: Option<Worth>,
        counts: [Option<Expression>; 2],
        clauses: Vec<Clause>,
    },
    Tallies {
        heads: Vec<Head>,
        limits: Sides,
        clauses: Vec<Clause>,
    },
    /// `paths` or `packs`.
    Family(Box<Piecework>),
    /// `steps` or `parts`.
    Moves(Box<Piecework>),
    Rule {
        head: Head,
        condition: Expression,
        penalty: Option<Penalty>,
        clauses: Vec<Clause>,
    },
    Goal {
        /// [`Sense::Cost`] to minimise.
        sense: Sense,
        name: Word,
        measure: Option<Expression>,
    },
    Candidate {
        head: Head,
        bag: Expression,
        clauses: Vec<Clause>,
    },
    Weights {
        head: Head,
        map: Expression,
        clauses: Vec<Clause>,
    },
    Let {
        name: Word,
        value: Expression,
    },
    Function {
        name: Word,
        parameters: Vec<Word>,
        body: Expression,
    },
    Solve,
    SolveAll,
    SolveBest {
        count: Expression,
        difference: Option<Expression>,
    },
    Check {
        candidate: Option<Head>,
        is_completed: bool,
        using: Option<Head>,
    },
    Why(Expression),
    WhatIf(WhatIf, Vec<Element>),
    Print(Expression),
    Show {
        subject: Expression,
        /// Labels of an index, or places in it.
        axes: Vec<Word>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WhatIf {
    Require,
    Forbid,
    Release,
}

/// A name, or a family's name and an index.
#[derive(Debug)]
pub(crate) struct Head {
    pub name: Word,
    pub index: Option<Vec<Element>>,
    pub span: Span,
}

/// The sides of a limit.
#[derive(Debug, Default)]
pub(crate) struct Sides {
    pub lower: Option<Expression>,
    pub upper: Option<Expression>,
    /// Whether `lower` stands for both.
    pub is_exact: bool,
}

/// What a `paths`, `packs`, `steps` or `parts` says. The grammar leaves out what does not suit each.
#[derive(Debug)]
pub(crate) struct Piecework {
    pub family: Head,
    /// What follows `from` and `to`. Packs and parts have none.
    pub ends: Option<[Expression; 2]>,
    pub label: Option<Expression>,
    pub bag: Option<Expression>,
    pub worth: Option<Worth>,
    /// Each `within`, with its tally.
    pub windows: Vec<(Expression, Sides)>,
    pub resets: Vec<Expression>,
    /// What follows `up to`.
    pub most: Option<Expression>,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub(crate) struct Worth {
    pub sense: Sense,
    /// The word `value` or `cost`.
    pub word: Span,
    pub amount: Expression,
}

/// The price of breaking a wish.
#[derive(Debug)]
pub(crate) struct Penalty {
    /// The word `penalty`.
    pub word: Span,
    /// For either side. It never stands with the other two.
    pub either: Option<Expression>,
    pub under: Option<Expression>,
    pub over: Option<Expression>,
}

#[derive(Debug)]
pub(crate) enum Clause {
    /// With several names, each element is taken apart.
    For(Vec<Word>, Expression),
    If(Expression),
    With(Word, Expression),
}

/// One entry between brackets. With clauses it stands for any number of entries.
#[derive(Debug)]
pub(crate) struct Element {
    /// What stands before a colon.
    pub key: Option<Expression>,
    pub value: Expression,
    pub clauses: Vec<Clause>,
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub kind: Kind,
    pub span: Span,
    /// The height of the tree below, which is limited so that no walk overflows the stack.
    pub(super) depth: u32,
    pub(super) is_in_parentheses: bool,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Number(Number),
    Text(String),
    Boolean(bool),
    Name(Word),
    Negate(Box<Expression>),
    Not(Box<Expression>),
    /// Operators of one precedence, from left to right. A list keeps a long sum from making a deep tree.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
    /// The condition and the two branches.
    If(Box<[Expression; 3]>),
    /// An `if` without an `else`: the premise and the conclusion.
    Implication(Box<[Expression; 2]>),
    /// The `*` of a slice.
    Wildcard,
    Field(Box<Expression>, Word),
    Index(Box<Expression>, Vec<Element>),
    Call(Word, Vec<Element>),
    List(Vec<Element>),
    /// A bag, or a map if its elements have keys.
    Braces(Vec<Element>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    NotIn,
    Range,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

impl Operator {
    pub(super) const SPELLINGS: [(&str, Self); 17] = [
        ("+", Self::Add),
        ("*", Self::Multiply),
        ("-", Self::Subtract),
        ("/", Self::Divide),
        ("%", Self::Remainder),
        ("^", Self::Power),
        ("..", Self::Range),
        ("==", Self::Equal),
        ("!=", Self::Unequal),
        ("<", Self::Less),
        ("<=", Self::AtMost),
        (">", Self::Greater),
        (">=", Self::AtLeast),
        ("in", Self::In),
        ("not in", Self::NotIn),
        ("and", Self::And),
        ("or", Self::Or),
    ];

    pub(crate) fn spelling(self) -> &'static str {
        Self::SPELLINGS.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0)
    }

    pub(crate) fn is_comparison(self) -> bool {
        matches!(
            self,
            Self::Equal
                | Self::Unequal
                | Self::Less
                | Self::AtMost
                | Self::Greater
                | Self::AtLeast
                | Self::In
                | Self::NotIn
        )
    }
}
