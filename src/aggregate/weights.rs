//! Weights with their threshold, and the ratios and margins that follow: Procedures 1 to 4.

use crate::problem::{CombinationId, ItemId, Number, Problem, Selection, Sense};

#[derive(Clone, Debug)]
pub(crate) struct Weights {
    /// `π`, by item.
    pub weights: Vec<Number>,
    /// The weight that is worth one unit of the objective. It is positive.
    pub threshold: Number,
    /// The prices times `denominator`. They are whole, which makes sums of them quick.
    numerators: Vec<Number>,
    /// The same, if all fit in machine words and every amount is 1.
    small: Option<Vec<i64>>,
    pub(super) denominator: Number,
}

impl Weights {
    pub(crate) fn new(problem: &Problem, weights: Vec<Number>, threshold: Number) -> Self {
        let prices: Vec<Number> = weights.iter().map(|weight| problem.sense.gain(weight) / &threshold).collect();
        let denominator = Number::from_integer(Number::common_denominator(&prices).into());
        let numerators: Vec<Number> = prices.iter().map(|price| price * &denominator).collect();
        let small = numerators.iter().map(Number::to_i64).collect::<Option<_>>().filter(|_| problem.has_unit_amounts());
        Self { weights, threshold, numerators, small, denominator }
    }

    /// Weights in the objective's own units, from prices in units of gain.
    pub(crate) fn from_prices(problem: &Problem, prices: &[Number]) -> Self {
        Self::new(problem, prices.iter().map(|price| problem.sense.gain(price)).collect(), Number::ONE)
    }

    /// The threshold is the candidate's worst ratio: the largest for values, and the smallest for costs.
    pub(crate) fn for_candidate(problem: &Problem, weights: Vec<Number>, candidate: &Selection) -> Self {
        let unscaled = Self::new(problem, weights, Number::ONE);
        let chosen = candidate.iter().filter(|&(combination, count)| count > problem.counts(combination).least);
        let ratios = chosen.filter_map(|(combination, _)| unscaled.ratio(problem, combination));
        let threshold = if problem.sense == Sense::Value { ratios.max() } else { ratios.min() };
        Self::new(problem, unscaled.weights, threshold.unwrap_or(Number::ONE))
    }

    /// The same for the user's own weights. The items that are not given weigh 1.
    pub(crate) fn of_the_user(problem: &Problem, given: Vec<(ItemId, Number)>, candidate: &Selection) -> Self {
        let mut weights = vec![Number::ONE; problem.item_count()];
        given.into_iter().for_each(|(item, weight)| weights[item.index()] = weight);
        Self::for_candidate(problem, weights, candidate)
    }

    /// `y`, the gain that one unit of an item is worth.
    pub(crate) fn price(&self, item: ItemId) -> Number {
        &self.numerators[item.index()] / &self.denominator
    }

    /// The price of a combination's items, times the denominator.
    #[inline]
    pub(super) fn scaled_price(&self, problem: &Problem, combination: CombinationId) -> Number {
        match &self.small {
            Some(small) => Number::fraction(
                problem.items_of(combination).iter().map(|item| i128::from(small[item.index()])).sum(),
                1,
            ),
            None => problem.entries(combination).map(|(item, amount)| amount * &self.numerators[item.index()]).sum(),
        }
    }

    /// `q`, the combination's weight in the knapsack.
    pub(crate) fn weight_of(&self, problem: &Problem, combination: CombinationId) -> Number {
        problem.sense.gain(&self.scaled_price(problem, combination)) * &self.threshold / &self.denominator
    }

    /// `ε`, where both the weight and the value or cost are positive.
    pub(crate) fn ratio(&self, problem: &Problem, combination: CombinationId) -> Option<Number> {
        let (weight, value) = (self.weight_of(problem, combination), problem.value(combination));
        (weight.is_positive() && value.is_positive()).then(|| weight / value)
    }

    /// `d`, what one more of the combination gains over the price of its items.
    pub(crate) fn margin(&self, problem: &Problem, combination: CombinationId) -> Number {
        problem.gain(combination) - self.scaled_price(problem, combination) / &self.denominator
    }
}
