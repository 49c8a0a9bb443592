//! Amounts, limits and costs as machine integers. What does not fit is rounded or left out, which gives a relaxation.

use crate::control::Control;
use crate::problem::{CombinationId, ItemId, Number, Problem};

/// The largest amount or cost of one combination. A member of a million moves still adds up within 64 bits.
const LARGEST: i64 = 1 << 40;
const LARGEST_LIMIT: i64 = 1 << 52;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::generation) struct Entry {
    pub item: u32,
    pub amount: i64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::generation) struct Range {
    pub lower: Option<i64>,
    pub upper: Option<i64>,
}

pub(in crate::generation) struct Whole {
    /// For each item that has a limit and whose numbers fit.
    pub limits: Vec<Range>,
    /// For each of those: the problem's item, and what 1 stands for in it.
    pub origins: Vec<(ItemId, Number)>,
    ends: Vec<u32>,
    entries: Vec<Entry>,
    costs: Vec<i64>,
    /// What a cost of 1 stands for.
    pub unit: Number,
    /// Any two selections differ in cost by a multiple of this. It is 0 if all cost the same.
    pub step: Number,
    /// A selection truly costs at least `unit` times the sum of this and its cost here.
    rounding: Number,
    /// Whether each of the problem's items has lost a limit.
    pub is_loosened: Vec<bool>,
}

fn measure_with(measure: &mut Number, number: &Number) {
    if measure != number && !(measure.is_one() && number.is_integer()) {
        *measure = measure.common_measure(number);
    }
}

impl Whole {
    pub(super) fn new(problem: &Problem, has_costs: bool, control: &Control) -> Option<Self> {
        let is_stopped = |own: CombinationId| own.index().is_multiple_of(65_536) && control.should_stop();
        let mut measures = vec![Number::ZERO; problem.item_count()];
        let mut largest = measures.clone();
        let (mut step, mut dearest) = (Number::ZERO, Number::ZERO);
        for combination in problem.combinations() {
            for (item, amount) in problem.entries(combination) {
                measure_with(&mut measures[item.index()], amount);
                largest[item.index()] = amount.abs().max(std::mem::take(&mut largest[item.index()]));
            }
            if has_costs && !problem.value(combination).is_zero() {
                measure_with(&mut step, problem.value(combination));
                dearest = dearest.max(problem.value(combination).abs());
            }
            if is_stopped(combination) {
                return None;
            }
        }
        let unit = if step.is_zero() { Number::ONE } else { step.clone().max(dearest / Number::from(LARGEST)) };
        let mut whole = Self {
            limits: Vec::new(),
            origins: Vec::new(),
            ends: vec![0],
            entries: Vec::with_capacity(problem.entry_count()),
            costs: Vec::with_capacity(problem.combination_count()),
            unit,
            step,
            rounding: Number::ZERO,
            is_loosened: Vec::new(),
        };
        let places: Vec<Option<u32>> = (problem.items().zip(measures).zip(&largest))
            .map(|((item, measure), largest)| whole.add_item(problem, item, measure, largest))
            .collect();
        for combination in problem.combinations() {
            whole.add_combination(problem, combination, &places);
            if is_stopped(combination) {
                return None;
            }
        }
        Some(whole)
    }

    fn add_item(&mut self, problem: &Problem, item: ItemId, measure: Number, largest: &Number) -> Option<u32> {
        let (stated, measure) = (problem.limits(item), if measure.is_zero() { Number::ONE } else { measure });
        let fits = largest / &measure <= LARGEST.into();
        let side = |limit: &Option<Number>, round: fn(&Number) -> Number| {
            round(&(limit.as_ref()? / &measure))
                .to_i64()
                .filter(|limit| fits && limit.unsigned_abs() <= LARGEST_LIMIT as u64)
        };
        let range = Range { lower: side(&stated.lower, Number::ceil), upper: side(&stated.upper, Number::floor) };
        self.is_loosened
            .push(range.lower.is_some() != stated.lower.is_some() || range.upper.is_some() != stated.upper.is_some());
        (range != Range::default()).then(|| {
            self.limits.push(range);
            self.origins.push((item, measure));
            self.limits.len() as u32 - 1
        })
    }

    fn add_combination(&mut self, problem: &Problem, combination: CombinationId, places: &[Option<u32>]) {
        let in_units = |number: &Number, unit: &Number| {
            let whole = if unit.is_one() { number.floor() } else { (number / unit).floor() };
            whole.to_i64().expect("the unit was chosen to fit")
        };
        for (item, amount) in problem.entries(combination) {
            if let Some(item) = places[item.index()] {
                self.entries.push(Entry { item, amount: in_units(amount, &self.origins[item as usize].1) });
            }
        }
        self.ends.push(self.entries.len() as u32);
        self.costs.push(if self.step.is_zero() { 0 } else { in_units(&-problem.gain(combination), &self.unit) });
        if !self.has_exact_costs() && problem.counts(combination).least < 0 {
            self.rounding += Number::from(problem.counts(combination).least);
        }
    }

    pub(in crate::generation) fn has_exact_costs(&self) -> bool {
        self.step.is_zero() || self.step == self.unit
    }

    #[inline]
    pub(in crate::generation) fn entries(&self, combination: CombinationId) -> &[Entry] {
        &self.entries[self.ends[combination.index()] as usize..self.ends[combination.index() + 1] as usize]
    }

    #[inline]
    pub(in crate::generation) fn cost(&self, combination: CombinationId) -> i64 {
        self.costs[combination.index()]
    }

    /// The greatest cost here of a selection that truly costs at most this, without the constant.
    pub(in crate::generation) fn cutoff(&self, cost: &Number) -> Option<i64> {
        let cutoff = (cost / &self.unit).floor() - &self.rounding;
        // A cutoff that is too low to hold may be raised, and one that is too high cuts nothing off.
        cutoff.max((i64::MIN / 2).into()).to_i64().filter(|cutoff| *cutoff < i64::MAX / 2)
    }

    /// The least true cost, without the constant, of a selection that costs at least this here.
    pub(in crate::generation) fn true_bound(&self, bound: i64) -> Number {
        (Number::from(bound) + &self.rounding) * &self.unit
    }
}
