//! Rules, wishes and goals as the model states them, with all that is known worked out.

use std::rc::Rc;

use crate::problem::{CombinationId, ItemId, Number, Selection, Sense};

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Count(CombinationId),
    Load(ItemId),
    /// 1 if it holds, and else 0.
    Truth(Rc<Condition>),
    /// Of at least one sum.
    Greatest(Rc<Vec<Sum>>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sum {
    pub terms: Vec<(Term, Number)>,
    pub constant: Number,
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub limit: Number,
    pub is_strict: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub load: Sum,
    pub lower: Option<Bound>,
    pub upper: Option<Bound>,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Compare(Comparison),
    /// The links of a chained comparison that has unknowns in several places.
    Chain(Vec<Comparison>),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// What it costs to miss each side of a limit by 1. A side without a price is hard.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prices {
    pub under: Option<Number>,
    pub over: Option<Number>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub condition: Condition,
    /// A condition that is not [measurable](Condition::is_measurable) has the same price on both sides.
    pub prices: Option<Prices>,
}

#[derive(Clone, Debug)]
pub(crate) struct WishedItem {
    pub item: ItemId,
    pub prices: Prices,
}

#[derive(Clone, Debug)]
pub(crate) enum Goal {
    /// The model's own objective, to which the sum is added.
    Own(Sum),
    Other(Sense, Sum),
}

#[derive(Debug, Default)]
pub(crate) struct Stated {
    /// In the order of the items.
    pub wished_items: Vec<WishedItem>,
    pub rules: Vec<Rule>,
    pub goals: Vec<Goal>,
}

/// How much of a model had been declared at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub items: usize,
    pub combinations: usize,
    pub rules: usize,
    pub goals: usize,
}

/// The size of a tree, in which a shared part counts each time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shape {
    pub weight: u64,
    pub depth: u32,
}

impl Shape {
    fn above(parts: impl Iterator<Item = Self>) -> Self {
        parts.fold(Self { weight: 1, depth: 1 }, |whole, part| Self {
            weight: whole.weight + part.weight,
            depth: whole.depth.max(part.depth + 1),
        })
    }
}

impl Stated {
    pub(crate) fn is_empty(&self) -> bool {
        self.wished_items.is_empty() && self.rules.is_empty() && self.goals.is_empty()
    }

    pub(crate) fn wished_among(&self, items: usize) -> &[WishedItem] {
        &self.wished_items[..self.wished_items.partition_point(|wished| wished.item.index() < items)]
    }

    pub(crate) fn has_wishes(&self) -> bool {
        !self.wished_items.is_empty() || self.rules.iter().any(|rule| rule.prices.is_some())
    }

    pub(crate) fn truncate(&mut self, extent: Extent) {
        self.wished_items.truncate(self.wished_among(extent.items).len());
        self.rules.truncate(extent.rules);
        self.goals.truncate(extent.goals);
    }
}

impl From<Number> for Sum {
    fn from(constant: Number) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl From<Term> for Sum {
    fn from(term: Term) -> Self {
        Self { terms: vec![(term, Number::ONE)], constant: Number::ZERO }
    }
}

impl Sum {
    pub(crate) fn known(&self) -> Option<&Number> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// Whether it has only counts and loads, and so needs no helper.
    pub(crate) fn is_plain(&self) -> bool {
        self.terms.iter().all(|term| matches!(term.0, Term::Count(_) | Term::Load(_)))
    }

    pub(crate) fn add(&mut self, mut other: Self) {
        self.constant += other.constant;
        if self.terms.is_empty() { self.terms = other.terms } else { self.terms.append(&mut other.terms) }
    }

    pub(crate) fn times(mut self, factor: &Number) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 *= factor);
        self.constant *= factor;
        self
    }

    pub(crate) fn negated(self) -> Self {
        self.times(&-Number::ONE)
    }

    /// There must be at least one.
    pub(crate) fn greatest(sums: Vec<Self>) -> Self {
        match sums.iter().map(Self::known).collect::<Option<Vec<_>>>() {
            Some(known) => known.into_iter().max().cloned().unwrap_or_default().into(),
            None => Term::Greatest(Rc::new(sums)).into(),
        }
    }

    pub(crate) fn absolute(self) -> Self {
        Self::greatest(vec![self.clone().negated(), self])
    }

    pub(crate) fn shape(&self) -> Shape {
        Shape::above(self.terms.iter().map(|term| match &term.0 {
            Term::Count(_) | Term::Load(_) => Shape { weight: 1, depth: 0 },
            Term::Truth(condition) => condition.shape(),
            Term::Greatest(sums) => Shape::above(sums.iter().map(Self::shape)),
        }))
    }
}

impl Comparison {
    fn allows(&self, load: &Number) -> bool {
        let has_room =
            |bound: &Bound, room: Number| if bound.is_strict { room.is_positive() } else { !room.is_negative() };
        self.lower.as_ref().is_none_or(|lower| has_room(lower, load - &lower.limit))
            && self.upper.as_ref().is_none_or(|upper| has_room(upper, &upper.limit - load))
    }

    fn is_measurable(&self) -> bool {
        self.lower.iter().chain(&self.upper).all(|bound| !bound.is_strict)
    }
}

impl Condition {
    pub(crate) fn known(truth: bool) -> Self {
        if truth { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    pub(crate) fn is_positive(load: Sum) -> Self {
        Self::Compare(Comparison { load, lower: Some(Bound { limit: Number::ZERO, is_strict: true }), upper: None })
    }

    pub(crate) fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// Its links, if it is a comparison.
    pub(super) fn comparisons(&self) -> &[Comparison] {
        match self {
            Self::Compare(only) => std::slice::from_ref(only),
            Self::Chain(links) => links,
            _ => &[],
        }
    }

    /// Whether it is broken by some amount: it has only `<=`, `>=` and `==`.
    pub(crate) fn is_measurable(&self) -> bool {
        !self.comparisons().is_empty() && self.comparisons().iter().all(Comparison::is_measurable)
    }

    pub(crate) fn shape(&self) -> Shape {
        match self {
            Self::Compare(_) | Self::Chain(_) => Shape::above(self.comparisons().iter().map(|link| link.load.shape())),
            Self::Not(inner) => Shape::above(std::iter::once(inner.shape())),
            Self::All(parts) | Self::Any(parts) => Shape::above(parts.iter().map(Self::shape)),
        }
    }
}

/// A selection of declared combinations, with the loads that it gives.
pub(crate) struct Valuation {
    pub selection: Selection,
    pub loads: Vec<Number>,
}

impl Valuation {
    pub(crate) fn sum(&self, sum: &Sum) -> Number {
        let value = |term: &Term| match term {
            Term::Count(combination) => self.selection.count(*combination).into(),
            Term::Load(item) => self.loads[item.index()].clone(),
            Term::Truth(condition) => i64::from(self.holds(condition)).into(),
            Term::Greatest(sums) => sums.iter().map(|sum| self.sum(sum)).max().unwrap_or_default(),
        };
        sum.terms.iter().map(|(term, factor)| value(term) * factor).sum::<Number>() + &sum.constant
    }

    pub(crate) fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Compare(_) | Condition::Chain(_) => {
                condition.comparisons().iter().all(|link| link.allows(&self.sum(&link.load)))
            }
            Condition::Not(inner) => !self.holds(inner),
            Condition::All(parts) => parts.iter().all(|part| self.holds(part)),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part)),
        }
    }
}
