//! Wishes: limits and conditions that may be broken at a price.

use super::bounds::extreme;
use super::helpers::whole_counts;
use super::linear::Arithmetic;
use super::lowering::{Lowered, Lowering};
use super::stated::{Condition, Prices, WishedItem};
use crate::problem::{Definition, ItemId, Limits, Linear, Measure, Number, Sense, Shortfall, Subject, Wish};

/// One priced side of a limit.
struct Miss {
    /// How far the load is past the limit, which is negative within it.
    excess: Linear,
    /// 1 if more load would mend it, and else -1.
    mending: Number,
    price: Number,
}

impl Prices {
    pub(super) fn hard_part(&self, Limits { lower, upper }: Limits) -> Limits {
        Limits { lower: lower.filter(|_| self.under.is_none()), upper: upper.filter(|_| self.over.is_none()) }
    }

    fn misses(&self, load: &Linear, limits: &Limits) -> impl Iterator<Item = Miss> + use<> {
        let under = limits.lower.clone().zip(self.under.clone()).map(|(lower, price)| Miss {
            excess: load.clone().negated().shifted(lower),
            mending: Number::ONE,
            price,
        });
        let over = limits.upper.clone().zip(self.over.clone()).map(|(upper, price)| Miss {
            excess: load.clone().shifted(-upper),
            mending: -Number::ONE,
            price,
        });
        under.into_iter().chain(over)
    }
}

/// Whether no load meets both sides. One item can then not hold the helpers of both.
fn is_crossed(limits: &Limits) -> bool {
    limits.lower.as_ref().zip(limits.upper.as_ref()).is_some_and(|(lower, upper)| lower > upper)
}

impl Lowering<'_> {
    pub(super) fn wish_item(&mut self, WishedItem { item, prices }: &WishedItem) -> Lowered {
        let (load, limits) = (self.load(*item), self.declared.limits(*item));
        let shortfalls = if is_crossed(limits) {
            self.rows.loosened.push((*item, prices.hard_part(limits.clone())));
            self.measure_apart(prices.misses(&load, limits))?
        } else {
            self.make_up(*item, prices.misses(&load, limits))?
        };
        self.charge(Subject::Item(*item), shortfalls);
        Ok(())
    }

    pub(super) fn wish_rule(&mut self, place: usize, condition: &Condition, prices: &Prices) -> Lowered<Measure> {
        let (mut shortfalls, mut measure) = (Vec::new(), Measure::Condition);
        if !condition.is_measurable() {
            let by = self.formula(condition, false).and_then(|broken| self.truth(broken))?;
            self.guard_helpers(&by, Sense::Cost);
            shortfalls.push(Shortfall { by, price: prices.under.clone().unwrap_or_default() });
        }
        for link in condition.comparisons().iter().filter(|_| condition.is_measurable()) {
            let (load, limits) = self.load_and_limits(link)?;
            let (misses, is_alone) = (prices.misses(&load, &limits), matches!(condition, Condition::Compare(_)));
            if is_alone && link.load.is_plain() && !is_crossed(&limits) {
                let item = self.add_item(&load, limits)?;
                (shortfalls, measure) = (self.make_up(item, misses)?, Measure::Item(item));
                continue;
            }
            shortfalls.append(&mut self.measure_apart(misses)?);
            let hard = prices.hard_part(limits.clone());
            if hard != Limits::default() {
                self.add_item(&load, hard)?;
            }
            if is_alone {
                measure = Measure::Sum(Box::new((load, limits)));
            }
        }
        self.charge(Subject::Rule(place), shortfalls);
        Ok(measure)
    }

    /// Puts a helper for each side into the item itself, where it makes up for what the load lacks or exceeds.
    fn make_up(&mut self, item: ItemId, misses: impl Iterator<Item = Miss>) -> Lowered<Vec<Shortfall>> {
        let make_up = |Miss { excess, mending, price }| {
            let unit = Some(excess.measure().common_measure(&excess.constant)).filter(Number::is_positive);
            let unit = unit.unwrap_or(Number::ONE);
            let steps = excess.times(&(Number::ONE / &unit));
            let most = extreme(&steps, &self.counts, true).or_else(|| self.highest(&steps));
            let counts = whole_counts(Some(Number::ZERO), most, &unit)?;
            let helper = self.add_helper(Definition::Largest(vec![Linear::default(), steps]), None, counts);
            self.rows.slack.push((helper, item, mending * &unit));
            Ok(Shortfall { by: Linear::count(helper).times(&unit), price })
        };
        misses.map(make_up).collect()
    }

    fn measure_apart(&mut self, misses: impl Iterator<Item = Miss>) -> Lowered<Vec<Shortfall>> {
        let measure = |Miss { excess, price, .. }| {
            let mut cases = self.cases(&excess, &Limits::at_most(Number::ZERO));
            cases.push(Linear::default());
            let by = self.greatest(cases)?;
            self.guard_helpers(&by, Sense::Cost);
            Ok(Shortfall { by, price })
        };
        misses.map(measure).collect()
    }

    fn charge(&mut self, subject: Subject, shortfalls: Vec<Shortfall>) {
        for Shortfall { by, price } in &shortfalls {
            self.objective.add(by, &-self.declared.sense.gain(price));
        }
        self.rules.wishes.push(Wish { subject, shortfalls });
    }
}
