//! A model as rows and columns that every reader of LP and MPS files takes the same way.

use std::io::{self, Write};

use super::names::Names;
use crate::model::Model;
use crate::problem::{CombinationId, Counts, Limits, Number, Problem};

pub(super) struct Table {
    /// With amounts and values in the model's own units, and without a constant.
    pub problem: Problem,
    pub names: Names,
    pub columns: Vec<String>,
    pub rows: Vec<String>,
    /// The factors that give the numbers of each row, and of the objective, a finite decimal.
    pub row_scales: Vec<Number>,
    pub objective_scale: Number,
}

fn in_own_units(problem: &Problem) -> Problem {
    if problem.grids.is_empty() {
        return problem.clone();
    }
    let mut stated = Problem::new(problem.sense);
    (stated.constant, stated.grids) = (problem.constant.clone(), problem.grids.clone());
    problem.items().for_each(|item| _ = stated.add_item(problem.limits(item).clone()));
    for own in problem.combinations() {
        let mut entries =
            problem.entries(own).map(|(item, amount)| (item, problem.grids.per_unit(own, amount))).collect();
        stated.add_combination(&mut entries, problem.stated_value(own), problem.counts(own));
    }
    stated
}

fn without_tens(mut whole: Number) -> Number {
    for prime in [2, 5].map(Number::from) {
        while (&whole / &prime).is_integer() {
            whole = whole / &prime;
        }
    }
    whole
}

impl Table {
    pub(super) fn new(model: &Model) -> Self {
        let (mut problem, mut names) = (in_own_units(&model.problem), Names::default());
        let (mut columns, mut rows) = (names.claim_all(&model.combinations), names.claim_all(&model.items));
        // Readers drop a constant or disagree on its sign, so a column that is fixed at 1 carries it. Some also need a
        // column and a row.
        if !problem.constant.is_zero() || columns.is_empty() {
            let constant = std::mem::take(&mut problem.constant);
            problem.add_combination(&mut Vec::new(), constant, Counts { least: 1, most: 1 });
            columns.push(names.claim("constant".to_owned()));
        }
        if problem.items().all(|item| *problem.limits(item) == Limits::default()) {
            problem.add_item(Limits::at_least(Number::ZERO));
            rows.push(names.claim("nothing".to_owned()));
        }
        let values = problem.combinations().map(|combination| problem.value(combination));
        let objective_scale = without_tens(Number::from_integer(Number::common_denominator(values).into()));
        let row_scales = problem.whole_scales().into_iter().map(without_tens).collect();
        Self { problem, names, columns, rows, row_scales, objective_scale }
    }

    pub(super) fn is_integer(&self, column: CombinationId) -> bool {
        self.problem.grids.get(column).is_none()
    }

    /// A column's bounds. Those of a continuous one may cross, which readers refuse, but then an item has the upper.
    pub(super) fn bounds(&self, column: CombinationId) -> Limits {
        let Limits { lower, upper } = self.problem.stated_bounds(column);
        Limits { upper: upper.filter(|upper| lower.as_ref().is_none_or(|lower| lower <= upper)), lower }
    }

    /// A number that is written, and that a float does not hold or that solvers take for infinite or for 0.
    pub(super) fn number_beyond_floats(&self) -> Option<Number> {
        let (problem, large, small) =
            (&self.problem, Number::from(Counts::LARGEST), Number::fraction(1, 1_000_000_000));
        let limits = problem.items().flat_map(|item| {
            let limits = problem.limits(item);
            limits.lower.iter().chain(&limits.upper).map(move |limit| limit * &self.row_scales[item.index()])
        });
        let values = problem.combinations().map(|column| problem.value(column) * &self.objective_scale);
        let amounts =
            problem.combinations().filter(|_| !problem.has_unit_amounts()).flat_map(|own| problem.entries(own));
        let mut numbers =
            amounts.map(|(item, amount)| amount * &self.row_scales[item.index()]).chain(limits).chain(values);
        numbers.find(|number| number.abs() >= large || (!number.is_zero() && number.abs() <= small))
    }

    /// Writes the comment from which kdp's readers undo the objective's scale.
    pub(super) fn note(&self, comment: char, output: &mut dyn Write) -> io::Result<()> {
        if self.objective_scale.is_one() {
            return Ok(());
        }
        super::note(self.problem.sense, &Number::ZERO, &(Number::ONE / &self.objective_scale), comment, output)
    }
}
