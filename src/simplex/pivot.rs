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
        let is_above = self.state.values[position] > self.state.basic_upper[position];
        let (sign, target) =
            if is_above { (1.0, self.state.basic_upper[position]) } else { (-1.0, self.state.basic_lower[position]) };
        self.price_row(position, sign);
        let Some(entering) = self.choose_entering((self.state.values[position] - target).abs()) else {
            return Some(Status::Infeasible);
        };
        self.column.fill(0.0);
        self.columns.add_to(&mut self.column, 1.0, entering);
        let edge = self.copy_inverse_row(sign);
        self.factor.solve_two(&mut self.column, &mut self.products);
        let pivot = sign * self.column[position];
        if !self.agrees(entering, pivot) {
            if self.factor.update_count() > 0 {
                self.refactorise();
                return None;
            }
            let has_its_sign = pivot * self.pivot_row[entering] > 0.0;
            if !has_its_sign {
                return Some(Status::Failed);
            }
        }
        self.update_edges(position, edge);
        self.flip_breakpoints();
        let state = &mut self.state;
        if state.reduced[entering] * state.directions[entering] < 0.0 {
            // Harris's test let this reduced cost stray. Shifting the cost keeps the step from going backwards.
            state.objective -= state.reduced[entering] * state.resting_value(entering);
            state.costs[entering] -= std::mem::take(&mut state.reduced[entering]);
        }
        self.exchange(position, entering, sign, target);
        (!self.state.objective.is_finite()).then_some(Status::Failed)
    }

    /// Works out a row of the tableau, times a sign.
    fn price_row(&mut self, position: usize, sign: f64) {
        let rows = self.columns.rows;
        self.factor.inverse_row(position, sign, &mut self.pivot_row[..rows], &mut self.support);
        let pricing = self.columns.price(&mut self.pivot_row, &mut self.support);
        self.work += (600 + pricing + self.pivot_row.len() + 3 * self.factor.solve_work() + 6 * rows) as u64;
    }

    /// The pivot is worked out twice, by row and by column. The two drift apart as the factors decay.
    fn agrees(&self, entering: usize, by_column: f64) -> bool {
        (by_column - self.pivot_row[entering]).abs() <= 1e-7 * by_column.abs().max(1e-3) && by_column != 0.0
    }

    /// Puts the inverse's row into `products`, and returns its exact edge weight.
    fn copy_inverse_row(&mut self, sign: f64) -> f64 {
        self.products.iter_mut().zip(&self.pivot_row).for_each(|(product, entry)| *product = sign * entry);
        dot(&self.products, &self.products)
    }

    fn update_edges(&mut self, position: usize, edge: f64) {
        let pivot = self.column[position];
        update_edges(&mut self.state.edges, &self.column, &self.products, pivot, edge);
        self.state.edges[position] = (edge / (pivot * pivot)).clamp(1e-4, 1e30);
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
