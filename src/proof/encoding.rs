//! A problem as pseudo-Boolean constraints. The OPB export writes this encoding, and proofs refer to it.
//!
//! A count in `least..=most` is `least + Σ 2^k · bit`. Variables are `x1`, `x2` and so on, in the order of the
//! combinations. The items' constraints come first, then those that cap a count. Ids are VeriPB's: they start at 1, and
//! an equation takes two.

use crate::problem::{CombinationId, Counts, ItemId, Number, Problem};

/// How one item is written. With `load = Σ amount · count`, its constraints say
/// `scale · load >= scale · lower` and `-scale · load >= -scale · upper`.
#[derive(Clone, Debug)]
pub(crate) struct EncodedItem {
    /// The least positive integer that makes the item's amounts and limits whole.
    pub scale: Number,
    /// The id of the lower limit's constraint.
    pub lower: Option<u64>,
    /// The id of the upper limit's constraint.
    pub upper: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Encoding {
    /// The first variable of each combination, and then the first unused one.
    first_variables: Vec<u64>,
    items: Vec<EncodedItem>,
    /// The combinations whose count has a constraint of its own, in rising order. Those constraints come last.
    capped: Vec<CombinationId>,
    constraint_count: u64,
    objective_scale: Number,
    objective_offset: Number,
}

impl Encoding {
    pub(crate) fn new(problem: &Problem) -> Self {
        let mut first_variables = Vec::with_capacity(problem.combination_count() + 1);
        let mut capped = Vec::new();
        let mut objective_offset = problem.constant.clone();
        let mut objective_scale = Number::ONE;
        let mut next_variable = 1;
        for combination in problem.combinations() {
            let counts = problem.counts(combination);
            let bits = bits_for(counts);
            first_variables.push(next_variable);
            next_variable += u64::from(bits);
            if counts.most - counts.least != (1 << bits) - 1 {
                capped.push(combination);
            }
            if counts.least != 0 {
                objective_offset += problem.value(combination) * Number::from(counts.least);
            }
            if bits > 0 {
                make_whole(&mut objective_scale, problem.value(combination));
            }
        }
        first_variables.push(next_variable);
        let (items, item_constraints) = encode_items(problem);
        let constraint_count = item_constraints + capped.len() as u64;
        Self { first_variables, items, capped, constraint_count, objective_scale, objective_offset }
    }

    /// The number `n` of the variable `xn` that holds a combination's lowest bit. Its other bits follow.
    #[inline]
    pub(crate) fn first_variable(&self, combination: CombinationId) -> u64 {
        self.first_variables[combination.index()]
    }

    /// How many variables a combination has. One with a single possible count, or with none, has 0.
    #[inline]
    pub(crate) fn bits(&self, combination: CombinationId) -> u32 {
        (self.first_variables[combination.index() + 1] - self.first_variable(combination)) as u32
    }

    pub(crate) fn variable_count(&self) -> u64 {
        self.first_variables.last().map_or(0, |unused| unused - 1)
    }

    pub(crate) fn item(&self, item: ItemId) -> &EncodedItem {
        &self.items[item.index()]
    }

    /// The id of `-Σ 2^k · bit >= least - most`, where the bits alone could pass `most`. If `least > most`, that
    /// constraint is a contradiction.
    pub(crate) fn cap(&self, combination: CombinationId) -> Option<u64> {
        let place = self.capped.binary_search(&combination).ok()?;
        Some(self.constraint_count - (self.capped.len() - 1 - place) as u64)
    }

    /// The last id in use.
    pub(crate) fn constraint_count(&self) -> u64 {
        self.constraint_count
    }

    /// The encoding minimises `-scale · gain(objective - offset)`, which has no constant term.
    pub(crate) fn objective_scale(&self) -> &Number {
        &self.objective_scale
    }

    /// The problem's objective when all variables are 0.
    pub(crate) fn objective_offset(&self) -> &Number {
        &self.objective_offset
    }
}

fn bits_for(counts: Counts) -> u32 {
    i64::BITS - (counts.most - counts.least).max(0).leading_zeros()
}

/// Grows `scale` to its least multiple that also makes `number` whole.
#[inline]
fn make_whole(scale: &mut Number, number: &Number) {
    if !number.is_integer() {
        let scaled = &*scale * number;
        if !scaled.is_integer() {
            *scale *= Number::from_integer(scaled.denominator().into());
        }
    }
}

/// The items, and the number of ids that they take.
fn encode_items(problem: &Problem) -> (Vec<EncodedItem>, u64) {
    let mut last_id = 0;
    let mut items = Vec::with_capacity(problem.item_count());
    for item in problem.items() {
        let limits = problem.limits(item);
        let mut scale = Number::ONE;
        let [lower, upper] = [&limits.lower, &limits.upper].map(|limit| {
            make_whole(&mut scale, limit.as_ref()?);
            last_id += 1;
            Some(last_id)
        });
        items.push(EncodedItem { scale, lower, upper });
    }
    if !problem.has_unit_amounts() {
        for (item, amount) in problem.combinations().flat_map(|combination| problem.entries(combination)) {
            make_whole(&mut items[item.index()].scale, amount);
        }
    }
    (items, last_id)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{Limits, Sense};

    #[test]
    fn numbers_variables_and_constraints_in_order() {
        let mut problem = Problem::new(Sense::Cost);
        let exact = problem.add_item(Limits::exactly(Number::fraction(1, 2)));
        let most = problem.add_item(Limits::at_most(7.into()));
        let combinations = [(0, 1), (2, 2), (-1, 3), (0, 3), (1, 0)].map(|(least, most)| {
            problem.add_combination(&mut vec![(exact, Number::fraction(1, 3))], 5.into(), Counts { least, most })
        });
        let encoding = Encoding::new(&problem);
        assert_eq!(combinations.map(|combination| encoding.bits(combination)), [1, 0, 3, 2, 0]);
        assert_eq!(combinations.map(|combination| encoding.first_variable(combination)), [1, 2, 2, 5, 7]);
        assert_eq!(combinations.map(|combination| encoding.cap(combination)), [None, None, Some(4), None, Some(5)]);
        let [exact, most] = [exact, most].map(|item| encoding.item(item));
        assert_eq!((&exact.scale, exact.lower, exact.upper), (&6.into(), Some(1), Some(2)));
        assert_eq!((&most.scale, most.lower, most.upper), (&1.into(), None, Some(3)));
        assert_eq!((encoding.objective_scale(), encoding.objective_offset()), (&1.into(), &10.into()));
    }
}
