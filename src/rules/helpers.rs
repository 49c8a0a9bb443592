//! Helper combinations: the truth of a condition, and the greatest of some sums.

use super::bounds::extreme;
use super::conditions::Formula;
use super::linear::Arithmetic;
use super::lowering::{Cause, Lowered, Lowering, Owner};
use crate::problem::{CombinationId, Counts, Definition, ItemId, Limits, Linear, Number, Sense};

/// The side from which a helper is held to its definition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Below,
    Above,
}

pub(super) struct Auxiliary {
    pub definition: Definition,
    /// The condition of a [`Definition::Holds`], whose parts give tighter items than its sum does.
    pub formula: Option<Formula>,
    /// For each side.
    pub is_held: [bool; 2],
    pub owner: Owner,
}

impl Lowering<'_> {
    fn helper(&self, combination: CombinationId) -> Option<&Auxiliary> {
        self.helpers.get(combination.index().checked_sub(self.declared.combination_count())?)
    }

    pub(super) fn add_helper(
        &mut self,
        definition: Definition,
        formula: Option<Formula>,
        counts: Counts,
    ) -> CombinationId {
        self.helpers.push(Auxiliary { definition, formula, is_held: [false; 2], owner: self.owner });
        self.counts.push(counts);
        CombinationId::new(self.counts.len() - 1)
    }

    /// A sum that is 1 if the condition holds, and else 0.
    pub(super) fn truth(&mut self, formula: Formula) -> Lowered<Linear> {
        let sum = self.collapse(&formula)?;
        if sum.terms.is_empty() {
            return Ok(Linear::constant(i64::from(!sum.constant.is_negative())));
        }
        let opposite = sum.clone().opposite();
        if self.is_never_positive(&opposite) && self.is_never_positive(&sum) {
            return Ok(sum.shifted(1));
        }
        if let Some(known) = self.shared.get(&Definition::Holds(opposite)) {
            return Ok(Linear::count(*known).negated().shifted(1));
        }
        Ok(self.share(Definition::Holds(sum), Some(formula), Counts::ONCE))
    }

    fn share(&mut self, definition: Definition, formula: Option<Formula>, counts: Counts) -> Linear {
        Linear::count(self.shared.get(&definition).copied().unwrap_or_else(|| {
            let helper = self.add_helper(definition.clone(), formula, counts);
            self.shared.insert(definition, helper);
            helper
        }))
    }

    /// A sum that equals the greatest of some tidy sums, of which there is at least one.
    pub(super) fn greatest(&mut self, mut sums: Vec<Linear>) -> Lowered<Linear> {
        let least = |sum: &Linear| extreme(sum, &self.counts, false);
        let most = |sum: &Linear| extreme(sum, &self.counts, true);
        let leader =
            (0..sums.len()).max_by_key(|&place| (least(&sums[place]), !sums[place].terms.is_empty())).unwrap_or(0);
        let (floor, mut places) = (least(&sums[leader]), 0..);
        sums.retain(|sum| places.next() == Some(leader) || most(sum).is_none_or(|most| Some(most) > floor));
        if sums.len() == 1 {
            return Ok(sums.remove(0));
        }
        let measures = sums.iter().map(|sum| sum.measure().common_measure(&sum.constant));
        let unit = measures.fold(Number::ZERO, |unit, measure| unit.common_measure(&measure));
        let sums: Vec<Linear> = sums.into_iter().map(|sum| sum.times(&(Number::ONE / &unit))).collect();
        let most: Option<Vec<Number>> = sums.iter().map(|sum| self.highest(sum)).collect();
        let counts =
            whole_counts(floor.map(|floor| floor / &unit), most.and_then(|most| most.into_iter().max()), &unit)?;
        let count = if counts == Counts::ONCE {
            let parts = sums.into_iter().map(|sum| self.at_least_zero(sum.whole(true))).collect();
            self.truth(Formula::join(parts, false))?
        } else {
            self.share(Definition::Largest(sums), None, counts)
        };
        Ok(count.times(&unit))
    }

    /// Sums that are all within the limits exactly if `load` is: those under a lone `max` that is held down.
    pub(super) fn cases(&self, load: &Linear, limits: &Limits) -> Vec<Linear> {
        let mut greatest = load.terms.iter().filter_map(|(term, factor)| match &self.helper(*term)?.definition {
            Definition::Largest(sums) => Some((*term, factor, sums)),
            Definition::Holds(_) => None,
        });
        match (greatest.next(), greatest.next()) {
            (Some((helper, factor, sums)), None)
                if if factor.is_positive() { &limits.lower } else { &limits.upper }.is_none() =>
            {
                let rest = load.clone().plus(&Linear::count(helper), &-factor);
                sums.iter().map(|sum| rest.clone().plus(sum, factor)).collect()
            }
            _ => vec![load.clone()],
        }
    }

    /// Sees to it that no helper can improve a sum, in the given sense, by leaving its definition.
    pub(super) fn guard_helpers(&mut self, sum: &Linear, sense: Sense) {
        let first = self.declared.combination_count();
        for (helper, factor) in sum.terms.iter().rev().take_while(|term| term.0.index() >= first) {
            if self.tying == Some(*helper) {
                continue;
            }
            let side = if factor.is_positive() == (sense == Sense::Value) { Side::Above } else { Side::Below };
            if !std::mem::replace(&mut self.helpers[helper.index() - first].is_held[side as usize], true) {
                self.due.push((*helper, side));
            }
        }
    }

    /// Adds the items that hold the helpers from the sides that are due.
    pub(super) fn tie_helpers(&mut self) -> Lowered {
        while let Some((helper, side)) = self.due.pop() {
            let first = self.next_item().index();
            self.tying = Some(helper);
            let (own, count) =
                (&self.helpers[helper.index() - self.declared.combination_count()], Linear::count(helper));
            match (own.formula.clone(), own.definition.clone(), side) {
                (Some(formula), _, Side::Above) => self.enforce(&formula, &count.negated().shifted(1))?,
                (Some(formula), _, Side::Below) => self.enforce(&formula.negated(), &count)?,
                (None, Definition::Largest(sums), Side::Above) => {
                    let reaches = |sum: Linear| self.at_least_zero(sum.plus(&count, &-Number::ONE).whole(false));
                    let formula = Formula::join(sums.into_iter().map(reaches).collect(), false);
                    self.enforce(&formula, &Linear::default())?;
                }
                // A constant among them is the helper's least count already.
                (None, Definition::Largest(sums), Side::Below) => {
                    for sum in sums.into_iter().filter(|sum| !sum.terms.is_empty()) {
                        self.require(sum.negated().plus(&count, &Number::ONE))?;
                    }
                }
                (None, Definition::Holds(_), _) => unreachable!("the truth of a condition has its formula"),
            }
            self.rules.ties.extend((first..self.next_item().index()).map(ItemId::new));
            self.rules.tied.resize(self.rules.ties.len(), helper);
        }
        self.tying = None;
        Ok(())
    }

    /// The declared combination that leaves a count without a limit.
    pub(super) fn open_count_behind(&self, combination: CombinationId) -> CombinationId {
        let Some(Auxiliary { definition: Definition::Largest(sums), .. }) = self.helper(combination) else {
            return combination;
        };
        let open = sums.iter().flat_map(|sum| &sum.terms).find(|term| self.counts[term.0.index()].has_open_end());
        open.map_or(combination, |term| self.open_count_behind(term.0))
    }
}

/// The counts of a helper that goes in steps of `unit`, from whole bounds that may be missing.
pub(super) fn whole_counts(least: Option<Number>, most: Option<Number>, unit: &Number) -> Lowered<Counts> {
    let end = |bound: Option<Number>, open: i64| match bound.map(|bound| bound.to_i64()) {
        None => Ok(open),
        Some(Some(end)) if end.unsigned_abs() <= Counts::LARGEST.unsigned_abs() => Ok(end),
        Some(_) => Err(Cause::TooFine(unit.clone())),
    };
    let least = end(least, -Counts::ENDLESS)?;
    Ok(Counts { least, most: end(most, Counts::ENDLESS)?.max(least) })
}
