//! What a sketch means for a selection.

use super::{Combination, Condition, Goal, Item, Outcome, Sketch, Sum};

impl Sketch {
    pub(super) fn sum(&self, sum: &Sum, point: &[i64]) -> f64 {
        let weighted = |weight: &dyn Fn(&Combination) -> f64| -> f64 {
            self.combinations.iter().zip(point).map(|(own, count)| weight(own) * *count as f64).sum()
        };
        match sum {
            Sum::Constant(number) => *number,
            Sum::Slice(wanted) => {
                let matches =
                    |keys: [usize; 2]| wanted.iter().zip(keys).all(|(wanted, key)| wanted.is_none_or(|own| own == key));
                weighted(&|own| f64::from(own.keys.is_some_and(matches)))
            }
            Sum::Load(item) => weighted(&|own| own.amounts[*item]),
            Sum::Add(sums) => sums.iter().map(|sum| self.sum(sum, point)).sum(),
            Sum::Subtract(sums) => self.sum(&sums[0], point) - self.sum(&sums[1], point),
            Sum::Times(factor, sum) => factor * self.sum(sum, point),
            Sum::Min(sums) => sums.iter().map(|sum| self.sum(sum, point)).fold(f64::INFINITY, f64::min),
            Sum::Max(sums) => sums.iter().map(|sum| self.sum(sum, point)).fold(f64::NEG_INFINITY, f64::max),
            Sum::Abs(sum) => self.sum(sum, point).abs(),
            Sum::Count(parts) => parts.iter().filter(|part| self.holds(part, point)).count() as f64,
            Sum::Choice(condition, branches) => branches[usize::from(!self.holds(condition, point))],
            Sum::Changes(plan) => (0..self.early()).map(|place| (plan[place] - point[place]).abs() as f64).sum(),
        }
    }

    fn holds(&self, condition: &Condition, point: &[i64]) -> bool {
        match condition {
            Condition::Known(truth) => *truth,
            Condition::Taken(sum) => self.sum(sum, point) >= 1.0,
            Condition::Compare(sums, operators) => operators.iter().zip(sums.windows(2)).all(|(operator, sides)| {
                let (left, right) = (self.sum(&sides[0], point), self.sum(&sides[1], point));
                let cases = [
                    ("<=", left <= right),
                    (">=", left >= right),
                    ("==", left == right),
                    ("!=", left != right),
                    ("<", left < right),
                    (">", left > right),
                ];
                cases.contains(&(operator, true))
            }),
            Condition::Not(inner) => !self.holds(inner, point),
            Condition::All(parts) => parts.iter().all(|part| self.holds(part, point)),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part, point)),
            Condition::If(parts, _) if self.holds(&parts[0], point) => self.holds(&parts[1], point),
            Condition::If(_, otherwise) => otherwise.as_ref().is_none_or(|own| self.holds(own, point)),
        }
    }

    /// By how much a condition is under and over. The load is the left side, unless only the right has unknowns.
    fn misses(&self, condition: &Condition, point: &[i64]) -> [f64; 2] {
        let (Condition::Compare(sums, operators), true) = (condition, condition.is_measurable()) else {
            return [f64::from(!self.holds(condition, point)), 0.0];
        };
        let mut misses = [0.0; 2];
        for (operator, sides) in operators.iter().zip(sums.windows(2)) {
            let excess = self.sum(&sides[0], point) - self.sum(&sides[1], point);
            let is_turned = matches!(sides, [Sum::Constant(_), right] if !matches!(right, Sum::Constant(_)));
            if *operator != "<=" {
                misses[usize::from(is_turned)] += (-excess).max(0.0);
            }
            if *operator != ">=" {
                misses[usize::from(!is_turned)] += excess.max(0.0);
            }
        }
        misses
    }

    pub fn outcome(&self, point: &[i64]) -> Outcome {
        let mut outcome = Outcome::default();
        let items = self.items.iter().enumerate().map(|(place, Item { limits: [lower, upper], prices })| {
            let load = self.sum(&Sum::Load(place), point);
            (
                format!("i[{place}]"),
                [
                    lower.map_or(0.0, |lower| (lower - load).max(0.0)),
                    upper.map_or(0.0, |upper| (load - upper).max(0.0)),
                ],
                prices,
            )
        });
        let rules = self
            .rules
            .iter()
            .enumerate()
            .map(|(place, (own, prices))| (format!("r{place}"), self.misses(own, point), prices));
        for (name, misses, prices) in items.chain(rules) {
            let sides = || misses.iter().zip(prices).filter(|(miss, _)| **miss > 0.0);
            if sides().any(|(_, price)| price.is_none()) {
                outcome.broken.push(name);
            } else if sides().next().is_some() {
                outcome.penalties.push((
                    name,
                    misses.iter().sum(),
                    sides().map(|(miss, price)| miss * price.unwrap()).sum(),
                ));
            }
        }
        let penalty: f64 = outcome.penalties.iter().map(|own| own.2).sum();
        let worth: f64 = self.combinations.iter().zip(point).map(|(own, count)| own.worth * *count as f64).sum();
        outcome.objective = if self.has_costs { worth + penalty } else { worth - penalty };
        let last = Goal { is_minimised: self.has_costs, sum: None };
        for goal in self.goals.iter().chain(self.goals.iter().all(|goal| goal.sum.is_some()).then_some(&last)) {
            let value = goal.sum.as_ref().map_or(outcome.objective, |sum| self.sum(sum, point));
            outcome.goals.push(value);
            outcome.rank.push(if goal.is_minimised { value } else { -value });
        }
        outcome
    }
}
