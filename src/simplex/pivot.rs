//! The iterations of the dual simplex.

use super::kernels::{dot, score_rows, subtract_scaled, update_edges};
use super::{PRIMAL_TOLERANCE, Simplex, Status};

impl Simplex {
    /// Pivots until the basis is optimal, the objective passes `cutoff`, or `most` pivots are done.
    pub(crate) fn solve(&mut self, cutoff: f64, most: usize) -> Status {
        self.refresh_values();
        for _ in 0..most {
            if self.factor.is_due() && !self.is_probing {
                self.refactorise();
            }
            if self.state.objective > cutoff {
                return Status::CutOff;
            }
            let Some(position) = self.choose_leaving() else { return Status::Optimal };
            if let Some(status) = self.pivot(position) {
                return status;
            }
        }
        Status::Unfinished
    }

    fn choose_leaving(&mut self) -> Option<usize> {
        let state = &self.state;
        let bounds = [&state.basic_lower[..], &state.basic_upper[..]];
        let best = score_rows(&mut self.column, &state.values, bounds, &state.edges, PRIMAL_TOLERANCE);
        if best > 0.0 { self.column.iter().position(|&score| score == best) } else { None }
    }

    /// Takes the variable in this position out of the basis, or says why that cannot be done.
    fn pivot(&mut self, position: usize) -> Option<Status> {
        let rows = self.columns.rows;
        let is_above = self.state.values[position] > self.state.basic_upper[position];
        let (sign, target) =
            if is_above { (1.0, self.state.basic_upper[position]) } else { (-1.0, self.state.basic_lower[position]) };
        self.factor.inverse_row(position, sign, &mut self.pivot_row[..rows], &mut self.support);
        let pricing = self.columns.price(&mut self.pivot_row, &mut self.support);
        self.work += (300 + pricing + self.pivot_row.len() / 2 + 2 * self.factor.solve_work() + 4 * rows) as u64;
        self.pivots += 1;
        let Some(entering) = self.choose_entering((self.state.values[position] - target).abs()) else {
            return Some(Status::Infeasible);
        };
        self.column.fill(0.0);
        self.columns.add_to(&mut self.column, 1.0, entering);
        self.products.iter_mut().zip(&self.pivot_row).for_each(|(product, entry)| *product = sign * entry);
        let edge = dot(&self.products, &self.products);
        self.factor.solve_two(&mut self.column, &mut self.products);
        let pivot = self.column[position];
        // The pivot is worked out twice, by row and by column. They drift apart as the factors decay.
        let agrees = (pivot - sign * self.pivot_row[entering]).abs() <= 1e-7 * pivot.abs().max(1e-3) && pivot != 0.0;
        if !agrees {
            if self.factor.update_count() > 0 {
                self.refactorise();
                return None;
            }
            let has_its_sign = pivot * sign * self.pivot_row[entering] > 0.0;
            if !has_its_sign {
                return Some(Status::Failed);
            }
        }
        update_edges(&mut self.state.edges, &self.column, &self.products, pivot, edge);
        self.state.edges[position] = (edge / (pivot * pivot)).clamp(1e-4, 1e30);
        self.flip_breakpoints();
        self.exchange(position, entering, sign, target);
        (!self.state.objective.is_finite()).then_some(Status::Failed)
    }

    fn flip_breakpoints(&mut self) {
        if self.breakpoints.is_empty() {
            return;
        }
        let state = &mut self.state;
        self.products.fill(0.0);
        for variable in self.breakpoints.iter().map(|point| point.variable as usize) {
            let change = state.directions[variable] * (state.upper[variable] - state.lower[variable]);
            state.directions[variable] = -state.directions[variable];
            state.objective += state.reduced[variable] * change;
            self.columns.add_to(&mut self.products, change, variable);
        }
        self.factor.solve(&mut self.products);
        subtract_scaled(&mut state.values, 1.0, &self.products);
        self.work += self.factor.solve_work() as u64;
    }

    fn exchange(&mut self, position: usize, entering: usize, sign: f64, target: f64) {
        let state = &mut self.state;
        let start = state.resting_value(entering);
        if state.reduced[entering] * state.directions[entering] < 0.0 {
            // Harris's test let this reduced cost stray. Shifting the cost keeps the step from going backwards.
            state.objective -= state.reduced[entering] * start;
            state.costs[entering] -= state.reduced[entering];
            state.reduced[entering] = 0.0;
        }
        let primal_step = (state.values[position] - target) / self.column[position];
        let dual_step = state.reduced[entering] / self.pivot_row[entering];
        state.objective += state.reduced[entering] * primal_step;
        subtract_scaled(&mut state.values, primal_step, &self.column);
        subtract_scaled(&mut state.reduced, dual_step, &self.pivot_row);
        let leaving = state.basics[position] as usize;
        state.positions[leaving] = super::NONE;
        state.reduced[leaving] = -sign * dual_step;
        state.directions[leaving] = if state.lower[leaving] < state.upper[leaving] { -sign } else { 0.0 };
        state.seat(entering, position);
        state.values[position] = start + primal_step;
        self.factor.update(position, &self.column);
    }
}
