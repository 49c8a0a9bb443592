//! Conditions as items.
//!
//! Two kinds of sum stand for a condition without a helper. Both are whole and never negative. Its *support* is positive
//! exactly if it holds, as a slice is for "at least one". Its *deficit* is positive exactly if it fails. Alternatives
//! add up their supports into an *excuse*, and what remains must hold only where the excuse is 0.

use super::bounds::extreme;
use super::linear::Arithmetic;
use super::lowering::{Lowered, Lowering};
use super::stated::{Bound, Comparison, Condition, Sum, Term};
use crate::problem::{Linear, Number};

/// An item is split into tighter ones only while that multiplies its entries by no more than this.
const MOST_GROWTH: usize = 8;

/// A condition without `not`. No list has a single part, or a part of its own kind, so an empty one stands only alone.
#[derive(Clone, Debug)]
pub(super) enum Formula {
    /// A tidy sum of whole numbers is at least 0.
    Holds(Linear),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    /// With `needs_all` false, one of the parts is enough.
    pub(super) fn join(parts: Vec<Self>, needs_all: bool) -> Self {
        let mut kept = Vec::with_capacity(parts.len());
        for part in parts {
            match (part, needs_all) {
                (Self::All(inner), true) | (Self::Any(inner), false) => kept.extend(inner),
                (Self::All(inner) | Self::Any(inner), _) if inner.is_empty() => return Self::known(!needs_all),
                (part, _) => kept.push(part),
            }
        }
        match kept.len() {
            1 => kept.remove(0),
            _ if needs_all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    fn known(truth: bool) -> Self {
        if truth { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    pub(super) fn negated(self) -> Self {
        match self {
            Self::Holds(sum) => Self::Holds(sum.opposite()),
            Self::All(parts) => Self::Any(parts.into_iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.into_iter().map(Self::negated).collect()),
        }
    }
}

impl Lowering<'_> {
    /// The condition, or with `holds` false its opposite.
    pub(super) fn formula(&mut self, condition: &Condition, holds: bool) -> Lowered<Formula> {
        let compared = match condition {
            Condition::Not(inner) => return self.formula(inner, !holds),
            Condition::All(parts) | Condition::Any(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, holds)).collect::<Lowered<_>>()?;
                return Ok(Formula::join(parts, matches!(condition, Condition::All(_)) == holds));
            }
            Condition::Compare(only) => self.compare(only)?,
            Condition::Chain(links) => {
                Formula::join(links.iter().map(|link| self.compare(link)).collect::<Lowered<_>>()?, true)
            }
        };
        Ok(if holds { compared } else { compared.negated() })
    }

    /// A lone `max` or `min` becomes a comparison for each of its sums, and needs no helper.
    fn compare(&mut self, Comparison { load, lower, upper }: &Comparison) -> Lowered<Formula> {
        let mut greatest = load.terms.iter().filter_map(|(term, factor)| match term {
            Term::Greatest(sums) => Some((sums, factor)),
            _ => None,
        });
        let (cases, is_greatest) = match (greatest.next(), greatest.next()) {
            (Some((sums, factor)), None) => {
                let terms = load.terms.iter().filter(|term| !matches!(term.0, Term::Greatest(_))).cloned().collect();
                let rest = self.linear(&Sum { terms, constant: load.constant.clone() })?;
                let cases = sums.iter().map(|sum| Ok(rest.clone().plus(&self.linear(sum)?, factor)));
                (cases.collect::<Lowered<_>>()?, factor.is_positive())
            }
            _ => {
                let sum = self.linear(load)?;
                match (lower, upper) {
                    (Some(lower), None) => return Ok(self.side(sum, lower, true)),
                    (None, Some(upper)) => return Ok(self.side(sum, upper, false)),
                    _ => (vec![sum], true),
                }
            }
        };
        let sides = [(lower, true), (upper, false)].into_iter().filter_map(|(bound, is_lower)| {
            let bound = bound.as_ref()?;
            let parts = cases.iter().map(|case| self.side(case.clone(), bound, is_lower));
            Some(Formula::join(parts.collect(), is_lower != is_greatest))
        });
        Ok(Formula::join(sides.collect(), true))
    }

    fn side(&self, load: Linear, bound: &Bound, is_lower: bool) -> Formula {
        let above = load.shifted(-&bound.limit);
        self.at_least_zero(if is_lower { above } else { above.negated() }.whole(bound.is_strict))
    }

    /// Only the counts may settle it here. If a limit did, a conflict could not name that limit.
    pub(super) fn at_least_zero(&self, sum: Linear) -> Formula {
        if extreme(&sum, &self.counts, false).is_some_and(|least| !least.is_negative()) {
            Formula::known(true)
        } else if extreme(&sum, &self.counts, true).is_some_and(|most| most.is_negative()) {
            Formula::known(false)
        } else {
            Formula::Holds(sum)
        }
    }

    /// The support of a condition that has one without a helper.
    fn support(&mut self, formula: &Formula) -> Option<Linear> {
        let Formula::Holds(sum) = formula else { return None };
        let opposite = sum.clone().opposite();
        self.is_never_positive(&opposite).then(|| opposite.negated())
    }

    /// A sum of whole numbers that is at least 0 exactly if the condition holds.
    pub(super) fn collapse(&mut self, formula: &Formula) -> Lowered<Linear> {
        match formula {
            Formula::Holds(sum) => Ok(sum.clone()),
            Formula::All(_) => self.collapse(&formula.clone().negated()).map(Linear::opposite),
            Formula::Any(parts) => {
                let mut total = Linear::constant(-1);
                for part in parts {
                    let support = self.support(part).map_or_else(|| self.truth(part.clone()), Ok)?;
                    total.add(&support, &Number::ONE);
                }
                Ok(total.tidied().whole(false))
            }
        }
    }

    /// Adds the items that make a condition hold wherever the excuse is 0.
    pub(super) fn enforce(&mut self, formula: &Formula, excuse: &Linear) -> Lowered {
        match formula {
            Formula::Holds(sum) => self.enforce_sum(sum, excuse),
            Formula::All(parts) => {
                // Deficits are taken together, so that those which exclude each other can share an item.
                let mut room = Linear::default();
                for part in parts {
                    match part {
                        Formula::Holds(sum) if self.is_deficit(sum) => room.add(sum, &Number::ONE),
                        _ => self.enforce(part, excuse)?,
                    }
                }
                if room == Linear::default() { Ok(()) } else { self.enforce_sum(&room.tidied(), excuse) }
            }
            Formula::Any(parts) => {
                let (mut excuse, mut others) = (excuse.clone(), Vec::new());
                for part in parts {
                    match self.support(part) {
                        Some(support) => excuse.add(&support, &Number::ONE),
                        None => others.push(part),
                    }
                }
                let last = others.pop();
                for part in others {
                    excuse.add(&self.truth(part.clone())?, &Number::ONE);
                }
                match last {
                    Some(last) => self.enforce(last, &excuse.tidied()),
                    None => self.require(excuse.tidied().shifted(-1)),
                }
            }
        }
    }

    /// Whether a sum is 0 only with each of its counts at one end, and otherwise below 0.
    fn is_deficit(&self, sum: &Linear) -> bool {
        extreme(sum, &self.counts, true).is_some_and(|highest| highest.is_zero())
    }

    fn enforce_sum(&mut self, sum: &Linear, excuse: &Linear) -> Lowered {
        if *excuse == Linear::default() {
            return self.require(sum.clone());
        }
        let shortfall = sum.clone().negated();
        // `x <= open` for each x is far tighter than `sum <= n * open`.
        if sum.terms.len() > 1 && self.is_deficit(sum) {
            let groups = self.caps().exclusive_groups(&shortfall, &self.counts);
            if groups.len() * excuse.terms.len() <= MOST_GROWTH * (sum.terms.len() + excuse.terms.len()) {
                return groups.into_iter().try_for_each(|group| {
                    let sign = |place: usize| &shortfall.terms[place].1 / shortfall.terms[place].1.abs();
                    let terms = group.into_iter().map(|place| (shortfall.terms[place].0, sign(place))).collect();
                    let part = Linear { terms, constant: Number::ZERO };
                    let least = extreme(&part, &self.counts, false).unwrap_or_default();
                    self.excuse(part.shifted(-least), excuse)
                });
            }
        }
        self.excuse(shortfall, excuse)
    }

    /// Lets a shortfall be positive only where the excuse is.
    fn excuse(&mut self, shortfall: Linear, excuse: &Linear) -> Lowered {
        let most = self.highest(&shortfall).ok_or_else(|| self.unlimited(&shortfall))?;
        if most.is_positive() { self.require(shortfall.negated().plus(excuse, &most)) } else { Ok(()) }
    }
}
