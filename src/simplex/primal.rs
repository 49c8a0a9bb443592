//! The primal simplex, for a program that gains columns. Its old solution is still within the limits, so a few pivots
//! bring the new columns in. Pricing is Devex, and the ratio test is Harris's.
//!
//! A pivot that would not move widens the blocking bound a little. The bounds are put back at the end, and the dual
//! simplex then clears up.

use super::kernels::subtract_scaled;
use super::{NONE, PRIMAL_TOLERANCE, Simplex, Status, Variable};

const SMALLEST_PIVOT: f64 = 1e-7;
const WIDENING: f64 = 1e-6;

#[derive(Default)]
pub(super) struct Primal {
    pub is_running: bool,
    /// For each variable, an estimate of the squared length of its edge.
    lengths: Vec<f64>,
    /// The variables whose bounds were widened, with what those were.
    widened: Vec<(usize, f64, f64)>,
}

impl Simplex {
    /// Starts from as many of `members` as are independent. Slacks fill the other positions.
    pub(crate) fn resume(&mut self, members: impl Iterator<Item = Variable>) {
        let (first, state) = (self.columns.first as u32, &mut self.state);
        let variable = |member| match member {
            Variable::Slack(row) => row,
            Variable::Column(column) => first + column,
        };
        state.basics = members.map(variable).collect();
        state.edges = vec![1.0; state.basics.len()];
        for row in 0..self.columns.rows {
            state.rest(row);
            // Of a limit and one that only stands for none, the nearer to 0 is the true one.
            state.directions[row] *= if state.upper[row].abs() < state.lower[row].abs() { -1.0 } else { 1.0 };
        }
        self.refactorise();
    }

    /// Makes up to `most` pivots from a solution that is within its bounds. Call [`Self::end_improving`] after the last.
    pub(crate) fn improve(&mut self, most: usize) -> Status {
        if !std::mem::replace(&mut self.primal.is_running, true) {
            self.primal.lengths.clear();
            self.primal.lengths.resize(self.pivot_row.len(), 1.0);
            self.reprice();
            self.refresh_values();
        }
        for _ in 0..most {
            if self.factor.is_due() {
                self.refactorise();
            }
            let Some(entering) = self.choose_improving() else { return Status::Optimal };
            if !self.bring_in(entering) {
                return Status::Failed;
            }
        }
        Status::Unfinished
    }

    pub(crate) fn end_improving(&mut self) {
        self.primal.is_running = false;
        while let Some((variable, lower, upper)) = self.primal.widened.pop() {
            (self.state.lower[variable], self.state.upper[variable]) = (lower, upper);
            match self.state.positions[variable] as usize {
                position if position != NONE as usize => {
                    (self.state.basic_lower[position], self.state.basic_upper[position]) = (lower, upper)
                }
                _ if lower == upper => self.state.directions[variable] = 0.0,
                _ => {}
            }
        }
        self.reprice();
    }

    fn choose_improving(&mut self) -> Option<usize> {
        let (state, mut best, mut chosen) = (&self.state, 0.0, None);
        for (variable, ((reduced, direction), length)) in
            state.reduced.iter().zip(&state.directions).zip(&self.primal.lengths).enumerate()
        {
            let gain = -reduced * direction;
            if gain > 2.0 * self.dual_tolerance && gain * gain > best * length {
                (best, chosen) = (gain * gain / length, Some(variable));
            }
        }
        chosen
    }

    /// The position that blocks a variable first, with the length of the step.
    fn choose_blocking(&self, direction: f64) -> Option<(usize, f64)> {
        let state = &self.state;
        let room = |position: usize, rate: f64| {
            if rate > 0.0 {
                state.values[position] - state.basic_lower[position]
            } else {
                state.basic_upper[position] - state.values[position]
            }
        };
        let moving = self
            .column
            .iter()
            .map(|entry| entry * direction)
            .enumerate()
            .filter(|(_, rate)| rate.abs() > SMALLEST_PIVOT);
        let reach = moving.clone().fold(f64::INFINITY, |reach, (position, rate)| {
            reach.min((room(position, rate).max(0.0) + 0.5 * PRIMAL_TOLERANCE) / rate.abs())
        });
        let blocking = moving.filter(|&(position, rate)| room(position, rate) <= reach * rate.abs());
        let (position, rate) = blocking.max_by(|left, right| left.1.abs().total_cmp(&right.1.abs()))?;
        Some((position, room(position, rate) / rate.abs()))
    }

    /// Widens the bounds of the basic variables that rest on one, each by its own small amount.
    fn widen(&mut self) -> bool {
        let (state, before) = (&mut self.state, self.primal.widened.len());
        for (position, &variable) in state.basics.iter().enumerate() {
            let (variable, value) = (variable as usize, state.values[position]);
            let (lower, upper) = (state.lower[variable], state.upper[variable]);
            if lower < upper && (value - lower).min(upper - value) < 0.1 * WIDENING {
                let widening = WIDENING * (1.0 + (0.618_034 * (variable + self.primal.widened.len()) as f64).fract());
                self.primal.widened.push((variable, lower, upper));
                (state.lower[variable], state.upper[variable]) =
                    (lower.min(value - widening), upper.max(value + widening));
                (state.basic_lower[position], state.basic_upper[position]) =
                    (state.lower[variable], state.upper[variable]);
            }
        }
        self.primal.widened.len() > before
    }

    /// Returns whether the numbers held up.
    fn bring_in(&mut self, entering: usize) -> bool {
        let (rows, direction) = (self.columns.rows, self.state.directions[entering]);
        self.column.fill(0.0);
        self.columns.add_to(&mut self.column, 1.0, entering);
        self.factor.solve(&mut self.column);
        let mut blocking = self.choose_blocking(direction);
        if blocking.is_some_and(|(_, step)| step < 1e-10) && self.widen() {
            blocking = self.choose_blocking(direction);
        }
        let width = self.state.upper[entering] - self.state.lower[entering];
        self.work += (600 + 3 * self.pivot_row.len() + 2 * self.factor.solve_work() + 8 * rows) as u64;
        let Some((position, step)) = blocking.filter(|(_, step)| *step < width) else {
            subtract_scaled(&mut self.state.values, direction * width, &self.column);
            self.state.directions[entering] = -direction;
            return true;
        };
        self.factor.inverse_row(position, 1.0, &mut self.pivot_row[..rows], &mut self.support);
        self.work += self.columns.price(&mut self.pivot_row, &mut self.support) as u64;
        let pivot = self.column[position];
        if (pivot - self.pivot_row[entering]).abs() > 1e-7 * pivot.abs().max(1e-3) {
            let had_updates = self.factor.update_count() > 0;
            self.refactorise();
            return had_updates;
        }
        let (leaving, state) = (self.state.basics[position] as usize, &mut self.state);
        let (start, step) = (state.resting_value(entering), direction * step.max(0.0));
        let (dual_step, length) = (state.reduced[entering] / pivot, self.primal.lengths[entering] / (pivot * pivot));
        subtract_scaled(&mut state.values, step, &self.column);
        subtract_scaled(&mut state.reduced, dual_step, &self.pivot_row);
        for (own, entry) in self.primal.lengths.iter_mut().zip(&self.pivot_row) {
            let through = entry * entry * length;
            *own = if through > *own { through } else { *own };
        }
        self.primal.lengths[leaving] = length.max(1.0);
        if length > 1e8 {
            self.primal.lengths.fill(1.0);
        }
        (state.positions[leaving], state.reduced[leaving]) = (NONE, -dual_step);
        state.directions[leaving] =
            if state.lower[leaving] < state.upper[leaving] { (direction * pivot).signum() } else { 0.0 };
        state.seat(entering, position);
        state.values[position] = start + step;
        state.edges[position] = self.pivot_row[..rows].iter().map(|entry| entry * entry).sum::<f64>() / (pivot * pivot);
        state.edges[position] = state.edges[position].clamp(1e-4, 1e30);
        self.factor.update(position, &self.column);
        step.is_finite()
    }
}
