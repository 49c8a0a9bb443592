//! Continuous columns that are not really continuous. Each gets a step, and is then solved as a whole number of steps.
//!
//! - A column is *determined* if an equation gives it from columns that are on grids: a constant, a slack, a stock.
//!   Every feasible point then has it on the grid that the equation's other terms span.
//! - The rest fall into groups that share rows. Suppose that each row holds at most two of a group, and that the columns
//!   can be scaled so that those two always stand as a difference. The group's matrix is then totally unimodular. So
//!   whatever the other columns are, its vertices lie on the grid that its bounds and its rows' other terms span, and
//!   some best values are among them. A makespan, a deviation and a start time are of this kind.
//! - A free column that stands in just one equation limits nothing, so that row is left out until it determines it.

use std::collections::BTreeMap;

use super::linear::Linear;
use crate::problem::{CombinationId, Footing, Grid, Grids, ItemId, Limits, Number};
use crate::source::{Diagnostic, grouped};

#[derive(Clone, Copy)]
struct Entry<'a> {
    row: usize,
    column: usize,
    coefficient: &'a Number,
}

struct Finder<'a> {
    linear: &'a Linear<'a>,
    /// Only the rows that have a limit and a column without a step.
    rows: Vec<Vec<Entry<'a>>>,
    columns: Vec<Vec<Entry<'a>>>,
    steps: Vec<Option<Number>>,
    grids: BTreeMap<CombinationId, Grid>,
}

fn fixed(limits: &Limits) -> Option<&Number> {
    limits.lower.as_ref().filter(|_| limits.lower == limits.upper)
}

fn measure(numbers: impl Iterator<Item = Number>) -> Number {
    numbers.fold(Number::ZERO, |measure, number| measure.common_measure(&number))
}

impl Linear<'_> {
    /// Refuses the columns that get no grid. Each column must have at most one entry in a row.
    pub(super) fn grids(&self) -> Result<Grids, Diagnostic> {
        let is_whole =
            self.columns.iter().map(|own| own.is_integer || fixed(&own.bounds).is_some_and(Number::is_integer));
        let steps: Vec<_> = is_whole.map(|is_whole| is_whole.then_some(Number::ONE)).collect();
        if steps.iter().all(Option::is_some) {
            return Ok(Grids::default());
        }
        let mut finder = Finder::new(self, steps);
        for (column, own) in self.columns.iter().enumerate() {
            if let Some(value) = fixed(&own.bounds).filter(|_| finder.steps[column].is_none()) {
                finder.set(column, value.clone(), Footing::Bounds);
            }
        }
        finder.determine(Footing::Item);
        finder.settle_groups();
        finder.determine(|_| Footing::Optimum);
        let mut continuous = self.columns.iter().zip(&finder.steps).filter(|(_, step)| step.is_none());
        let Some((first, _)) = continuous.next() else { return Ok(Grids::new(finder.grids, self.columns.len())) };
        let others = match continuous.count() {
            0 => String::new(),
            count => format!(" and {} more", grouped(count as u64)),
        };
        Err(self.input.unsupported(first.name, &format!("the continuous variable `{}`{others}", first.name)).help(
            "kdp takes a continuous variable only if the rows keep it to a grid, as they do a slack, a makespan or a \
             deviation; declare it an integer if it is one",
        ))
    }
}

impl<'a> Finder<'a> {
    fn new(linear: &'a Linear<'a>, steps: Vec<Option<Number>>) -> Self {
        let (mut rows, mut columns) = (vec![Vec::new(); linear.rows.len()], vec![Vec::new(); steps.len()]);
        let entries = linear.entries.iter().map(|(column, row, coefficient)| Entry {
            row: *row as usize,
            column: *column as usize,
            coefficient,
        });
        let mut matters = vec![false; rows.len()];
        for entry in entries.clone().filter(|entry| linear.rows[entry.row].limits != Limits::default()) {
            if steps[entry.column].is_none() {
                columns[entry.column].push(entry);
                matters[entry.row] = true;
            }
        }
        entries.filter(|entry| matters[entry.row]).for_each(|entry| rows[entry.row].push(entry));
        Self { linear, rows, columns, steps, grids: BTreeMap::new() }
    }

    /// A measure of 0 means that the column can be 0 and nothing else, or anything at all. Any step will then do.
    fn set(&mut self, column: usize, measure: Number, footing: Footing) {
        let step = if measure.is_zero() { Number::ONE } else { measure.abs() };
        let bounds = self.linear.columns[column].bounds.clone();
        self.grids.insert(CombinationId::new(column), Grid { step: step.clone(), bounds, footing });
        self.steps[column] = Some(step);
    }

    fn unknown(&self, row: usize) -> impl Iterator<Item = Entry<'a>> {
        self.rows[row].iter().copied().filter(|entry| self.steps[entry.column].is_none())
    }

    /// What a row's limits, less its terms that are on grids, are always a whole multiple of.
    fn rest(&self, row: usize) -> Number {
        let limits = &self.linear.rows[row].limits;
        let terms =
            self.rows[row].iter().filter_map(|entry| Some(entry.coefficient * self.steps[entry.column].as_ref()?));
        measure(terms.chain(limits.lower.clone()).chain(limits.upper.clone()))
    }

    fn is_equation(&self, row: usize) -> bool {
        fixed(&self.linear.rows[row].limits).is_some()
    }

    fn determine(&mut self, footing: fn(ItemId) -> Footing) {
        let mut unknowns: Vec<usize> = (0..self.rows.len()).map(|row| self.unknown(row).count()).collect();
        let mut waiting: Vec<usize> = (0..self.rows.len()).rev().filter(|&row| unknowns[row] == 1).collect();
        while let Some(row) = waiting.pop() {
            let Some(last) = self.unknown(row).next().filter(|_| self.is_equation(row)) else { continue };
            self.set(last.column, self.rest(row) / last.coefficient, footing(ItemId::new(row)));
            for entry in &self.columns[last.column] {
                unknowns[entry.row] -= 1;
                waiting.extend((unknowns[entry.row] == 1).then_some(entry.row));
            }
        }
    }

    fn settle_groups(&mut self) {
        let (mut is_row_seen, mut is_seen) = (vec![false; self.rows.len()], vec![false; self.columns.len()]);
        for (column, entries) in self.columns.iter().enumerate().filter(|(column, _)| self.steps[*column].is_none()) {
            if let [only] = entries[..]
                && self.is_equation(only.row)
                && self.linear.columns[column].bounds == Limits::default()
            {
                is_seen[column] = !std::mem::replace(&mut is_row_seen[only.row], true);
            }
        }
        for first in 0..self.columns.len() {
            if self.steps[first].is_none() && !is_seen[first] {
                let group = self.group(first, &mut is_row_seen);
                group.scales.keys().for_each(|&column| is_seen[column] = true);
                for (column, scale) in group.scales.into_iter().filter(|_| group.is_unimodular) {
                    self.set(column, scale * &group.measure, Footing::Optimum);
                }
            }
        }
    }

    fn group(&self, first: usize, is_row_seen: &mut [bool]) -> Group {
        let mut group =
            Group { scales: BTreeMap::from([(first, Number::ONE)]), measure: Number::ZERO, is_unimodular: true };
        let mut waiting = vec![first];
        while let Some(column) = waiting.pop() {
            let (scale, bounds) = (group.scales[&column].clone(), &self.linear.columns[column].bounds);
            let mut parts: Vec<Number> = bounds.lower.iter().chain(&bounds.upper).map(|bound| bound / &scale).collect();
            for entry in
                self.columns[column].iter().filter(|entry| !std::mem::replace(&mut is_row_seen[entry.row], true))
            {
                let scaled = entry.coefficient * &scale;
                parts.push(self.rest(entry.row) / &scaled);
                for (place, other) in self.unknown(entry.row).filter(|other| other.column != column).enumerate() {
                    // Once the group has failed, only its members matter, and scales would grow to no purpose.
                    let wanted = if group.is_unimodular { -&scaled / other.coefficient } else { Number::ONE };
                    let known = group.scales.entry(other.column).or_insert_with(|| {
                        waiting.push(other.column);
                        wanted.clone()
                    });
                    group.is_unimodular &= place == 0 && *known == wanted;
                }
            }
            group.measure = group.measure.common_measure(&measure(parts.into_iter()));
        }
        group
    }
}

/// Columns without a step that are joined by rows.
struct Group {
    /// Each column is its scale times a variable that stands in its rows alone or in a difference.
    scales: BTreeMap<usize, Number>,
    /// The step of those variables.
    measure: Number,
    is_unimodular: bool,
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use crate::answer::Answer;
    use crate::problem::Number;
    use crate::{Control, Interpreter};

    /// `a·(i, j, x, y)` against a limit, where `i` and `j` are integers from 0 to 2, and `x` and `y` are continuous.
    struct Row {
        coefficients: [Number; 4],
        relation: &'static str,
        limit: Number,
    }

    fn sum(coefficients: &[Number], point: &[Number]) -> Number {
        coefficients.iter().zip(point).map(|(coefficient, value)| coefficient * value).sum()
    }

    impl Row {
        fn holds(&self, point: &[Number; 4]) -> bool {
            let load = sum(&self.coefficients, point);
            (self.relation == ">=" || load <= self.limit) && (self.relation == "<=" || load >= self.limit)
        }
    }

    /// The least cost at any point where two rows cross, for each choice of the integers.
    fn least_by_vertices(costs: &[Number; 4], rows: &[Row]) -> Option<Number> {
        let choices = (0..9).map(|both| [both / 3, both % 3].map(Number::from));
        let pairs = || rows.iter().flat_map(|one| rows.iter().map(move |other| [one, other]));
        let vertex = |([i, j], pair): ([Number; 2], [&Row; 2])| {
            let [first, second] = pair.map(|row| &row.limit - sum(&row.coefficients, &[i.clone(), j.clone()]));
            let [[.., a, b], [.., c, d]] = pair.map(|row| &row.coefficients);
            let determinant = Some(a * d - b * c).filter(|own| !own.is_zero())?;
            Some([i, j, (&first * d - &second * b) / &determinant, (second * a - first * c) / determinant])
        };
        let vertices = choices.flat_map(|choice| pairs().map(move |pair| (choice.clone(), pair))).filter_map(vertex);
        vertices.filter(|point| rows.iter().all(|row| row.holds(point))).map(|point| sum(costs, &point)).min()
    }

    #[test]
    fn what_is_accepted_has_the_optimum_of_the_continuous_model() {
        let (mut solved, mut refused) = (0, 0);
        for seed in 0..2500 {
            let mut random = Rng::with_seed(seed);
            let mut number = |zeros: u8| {
                Number::fraction(if random.u8(0..4) < zeros { 0 } else { random.i128(-7..=7) }, 1 << random.u8(0..3))
            };
            let costs = [0; 4].map(&mut number);
            let row = |place: u64| {
                let relation = ["<=", ">=", "<=", ">=", "="][(seed >> (2 * place)) as usize % 5];
                Row { coefficients: [0, 0, 1, 1].map(&mut number), relation, limit: number(0) }
            };
            let mut rows: Vec<Row> = (0..1 + seed % 3).map(row).collect();
            let terms = |own: &[Number; 4]| -> String {
                own.iter().zip(["i", "j", "x", "y"]).map(|(factor, name)| format!(" + {factor} {name}")).collect()
            };
            let mut text = format!("Minimize\n{}\nSubject To\n", terms(&costs));
            text.extend(
                rows.iter().map(|row| format!("{} {} {}\n", terms(&row.coefficients), row.relation, row.limit)),
            );
            text += "Bounds\n i <= 2\n j <= 2\n";
            for (place, name) in [(2, "x"), (3, "y")] {
                let (lower, upper) = (-number(1).abs(), number(0).abs());
                text += &format!(" {lower} <= {name} <= {upper}\n");
                let coefficients = [0, 1, 2, 3].map(|own| Number::from(i32::from(own == place)));
                rows.push(Row { coefficients: coefficients.clone(), relation: ">=", limit: lower });
                rows.push(Row { coefficients, relation: "<=", limit: upper });
            }
            let mut interpreter = Interpreter::default();
            let read = interpreter.run("m.lp", &(text.clone() + "General\n i j\nEnd"), &Control::new());
            if read.diagnostics.iter().any(|own| own.code == "kdp::not_integer_linear") {
                refused += 1;
                continue;
            }
            let report = interpreter.solve(&Control::new());
            let [Answer::Solve(answer)] = &report.results[..] else { panic!("{report:?} for\n{text}") };
            assert_eq!(answer.objective, least_by_vertices(&costs, &rows), "{text}");
            if let Some(selection) = &answer.selection {
                let whole = |name: &str| selection.get(name).map(|count| Number::from(*count));
                let point = ["i", "j", "x", "y"]
                    .map(|name| answer.continuous.get(name).cloned().or(whole(name)).unwrap_or_default());
                assert!(
                    rows.iter().all(|row| row.holds(&point)) && Some(sum(&costs, &point)) == answer.objective,
                    "{text}"
                );
                solved += 1;
            } else {
                let conflict = &answer.conflict.as_ref().unwrap().items;
                let mut places = 1..;
                let own_rows = rows.len() - 4;
                rows.retain(|_| {
                    places.next().is_some_and(|place| place > own_rows || conflict.contains(&format!("c{place}")))
                });
                assert_eq!(least_by_vertices(&costs, &rows), None, "{conflict:?} in\n{text}");
            }
        }
        assert!(solved > 1000 && refused > 100, "{solved} solved, {refused} refused");
    }
}
