//! The basis and what follows from it: starting, recomputing, saving and restoring.

use super::{NONE, Simplex};

/// A reduced cost of this size counts as 0 in a start.
const SMALLEST_FLIP: f64 = 2e-8;

/// A member of a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    Slack(u32),
    Column(u32),
}

/// All that a pivot changes, apart from the factors.
#[derive(Clone, Default)]
pub(super) struct State {
    // By variable.
    pub costs: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub reduced: Vec<f64>,
    /// 1 on the lower bound, -1 on the upper, and 0 if basic or fixed.
    pub directions: Vec<f64>,
    pub positions: Vec<u32>,
    // By position in the basis.
    pub basics: Vec<u32>,
    pub values: Vec<f64>,
    pub basic_lower: Vec<f64>,
    pub basic_upper: Vec<f64>,
    /// The squared norms of the inverse's rows.
    pub edges: Vec<f64>,
    pub objective: f64,
}

impl State {
    pub(super) fn grow(&mut self, variables: usize) {
        for array in [&mut self.costs, &mut self.lower, &mut self.upper, &mut self.reduced, &mut self.directions] {
            array.resize(variables, 0.0);
        }
        self.positions.resize(variables, NONE);
    }

    pub(super) fn reserve(&mut self, more: usize) {
        for array in [&mut self.costs, &mut self.lower, &mut self.upper, &mut self.reduced, &mut self.directions] {
            array.reserve_exact(more);
        }
        self.positions.reserve_exact(more);
    }

    /// The value of a variable outside the basis.
    #[inline]
    pub(super) fn resting_value(&self, variable: usize) -> f64 {
        if self.directions[variable] < 0.0 { self.upper[variable] } else { self.lower[variable] }
    }

    /// Puts a variable outside the basis on the bound that its reduced cost prefers.
    #[inline]
    pub(super) fn rest(&mut self, variable: usize) {
        let direction = if self.reduced[variable] < -1e-11 { -1.0 } else { 1.0 };
        self.directions[variable] = if self.lower[variable] < self.upper[variable] { direction } else { 0.0 };
    }

    pub(super) fn seat(&mut self, variable: usize, position: usize) {
        (self.basics[position], self.positions[variable]) = (variable as u32, position as u32);
        (self.basic_lower[position], self.basic_upper[position]) = (self.lower[variable], self.upper[variable]);
        (self.directions[variable], self.reduced[variable]) = (0.0, 0.0);
    }

    pub(super) fn duals(&self, rows: usize) -> impl Iterator<Item = f64> {
        self.costs[..rows].iter().zip(&self.reduced).map(|(cost, reduced)| cost - reduced)
    }

    fn members(&self, first: usize) -> impl Iterator<Item = (Variable, f64)> {
        let name =
            move |variable: u32| variable.checked_sub(first as u32).map_or(Variable::Slack(variable), Variable::Column);
        self.basics.iter().zip(&self.edges).map(move |(&variable, &edge)| (name(variable), edge))
    }
}

/// A basis to come back to.
pub(crate) struct Checkpoint {
    state: State,
    first: usize,
    variables: usize,
    generation: u64,
    updates: usize,
    are_values_stale: bool,
}

impl Checkpoint {
    /// The basic variables, each with its edge weight.
    pub(crate) fn members(&self) -> impl Iterator<Item = (Variable, f64)> {
        self.state.members(self.first)
    }

    pub(crate) fn duals(&self) -> impl Iterator<Item = f64> {
        self.state.duals(self.state.basics.len())
    }
}

impl Simplex {
    /// Starts from exactly these duals, with as many of `members` as agree with them and are independent.
    ///
    /// Slacks fill the other positions. Where a row's dual is not 0, its slack must stay out, so a stand-in goes there:
    /// a new column that is fixed at 0 and costs that dual. Returns the number of columns that were added.
    pub(crate) fn start(&mut self, members: impl Iterator<Item = (Variable, f64)>, duals: &[f64]) -> usize {
        let (first, before) = (self.columns.first as u32, self.columns.variable_count());
        let variable = |(variable, edge)| match variable {
            Variable::Slack(row) => (row, edge),
            Variable::Column(column) => (first + column, edge),
        };
        let agrees = |&(variable, _): &(u32, f64)| {
            let price: f64 =
                self.columns.of(variable as usize).iter().map(|&(row, entry)| entry * duals[row as usize]).sum();
            (self.state.costs[variable as usize] - price).abs() <= SMALLEST_FLIP
                || self.state.upper[variable as usize] == self.state.lower[variable as usize]
        };
        let (basics, edges) = members.map(variable).filter(agrees).unzip();
        (self.state.basics, self.state.edges) = (basics, edges);
        (0..self.columns.rows).for_each(|row| self.state.rest(row));
        self.factorise();
        for (row, &dual) in duals.iter().enumerate() {
            if self.state.positions[row] == NONE {
                continue;
            }
            if dual.abs() <= SMALLEST_FLIP || self.state.lower[row] == self.state.upper[row] {
                self.state.costs[row] = dual;
            } else {
                self.add_column([(row as u32, 1.0)].into_iter(), dual);
                let position = std::mem::replace(&mut self.state.positions[row], NONE);
                self.state.seat(self.columns.variable_count() - 1, position as usize);
                self.state.rest(row);
            }
        }
        self.reprice();
        self.columns.variable_count() - before
    }

    /// The basic variables, each with its edge weight.
    pub(crate) fn members(&self) -> impl Iterator<Item = (Variable, f64)> {
        self.state.members(self.columns.first)
    }

    pub(crate) fn refactorise(&mut self) {
        self.factorise();
        self.reprice();
        self.refresh_values();
    }

    fn factorise(&mut self) {
        let (rows, state) = (self.columns.rows, &mut self.state);
        let (offered, edges) = (std::mem::take(&mut state.basics), std::mem::take(&mut state.edges));
        let held = self.factor.factorise(rows, offered.len(), |index| self.columns.of(offered[index] as usize));
        offered.iter().for_each(|&variable| state.positions[variable as usize] = NONE);
        state.basics.resize(rows, 0);
        for array in [&mut state.values, &mut state.basic_lower, &mut state.basic_upper, &mut state.edges] {
            array.resize(rows, 1.0);
        }
        for (position, index) in held.into_iter().enumerate() {
            state.seat(index.map_or(position, |index| offered[index as usize] as usize), position);
            state.edges[position] = index.map_or(1.0, |index| edges[index as usize]);
        }
        // What the factors left out rests on a bound again.
        for variable in offered {
            if state.positions[variable as usize] == NONE {
                state.rest(variable as usize);
            }
        }
        self.generation += 1;
        self.are_values_stale = true;
        self.work += self.factor.factorisation_work() as u64;
    }

    /// Works out the reduced costs afresh, and moves each variable to the bound that its own prefers.
    pub(crate) fn reprice(&mut self) {
        let (rows, state) = (self.columns.rows, &mut self.state);
        for (dual, &variable) in self.pivot_row.iter_mut().zip(&state.basics) {
            *dual = state.costs[variable as usize];
        }
        self.factor.solve_row(&mut self.pivot_row[..rows]);
        let pricing = self.columns.price(&mut self.pivot_row, &mut self.support);
        for variable in 0..self.columns.variable_count() {
            let reduced =
                if state.positions[variable] == NONE { state.costs[variable] - self.pivot_row[variable] } else { 0.0 };
            state.reduced[variable] = reduced;
            if reduced * state.directions[variable] < -10.0 * self.dual_tolerance && !self.primal.is_running {
                state.rest(variable);
            }
        }
        self.are_values_stale = true;
        self.work += (pricing + 2 * self.pivot_row.len() + self.factor.solve_work()) as u64;
    }

    pub(super) fn refresh_values(&mut self) {
        if !std::mem::take(&mut self.are_values_stale) {
            return;
        }
        let state = &mut self.state;
        state.values.fill(0.0);
        state.objective = 0.0;
        for variable in 0..self.columns.variable_count() {
            let value = state.resting_value(variable);
            if value != 0.0 && state.positions[variable] == NONE {
                state.objective += state.costs[variable] * value;
                self.columns.add_to(&mut state.values, -value, variable);
            }
        }
        self.factor.solve(&mut state.values);
        let basic_costs =
            state.basics.iter().zip(&state.values).map(|(&basic, value)| state.costs[basic as usize] * value);
        state.objective += basic_costs.sum::<f64>();
        self.work += (self.pivot_row.len() + self.factor.solve_work()) as u64;
    }

    pub(crate) fn checkpoint(&mut self) -> Checkpoint {
        self.work += 200 + self.pivot_row.len() as u64;
        Checkpoint {
            state: self.state.clone(),
            first: self.columns.first,
            variables: self.columns.variable_count(),
            generation: self.generation,
            updates: self.factor.update_count(),
            are_values_stale: self.are_values_stale,
        }
    }

    /// Whether going back to a checkpoint needs no new factors or prices.
    pub(crate) fn is_at(&self, checkpoint: &Checkpoint) -> bool {
        checkpoint.generation == self.generation && checkpoint.variables == self.columns.variable_count()
    }

    /// Goes back to a checkpoint. Those taken after it must not be used again.
    pub(crate) fn restore(&mut self, checkpoint: &Checkpoint) {
        let (state, saved, kept) = (&mut self.state, &checkpoint.state, checkpoint.variables);
        state.costs[..kept].copy_from_slice(&saved.costs[..kept]);
        for (array, saved) in [
            (&mut state.lower, &saved.lower),
            (&mut state.upper, &saved.upper),
            (&mut state.reduced, &saved.reduced),
            (&mut state.directions, &saved.directions),
            (&mut state.values, &saved.values),
            (&mut state.basic_lower, &saved.basic_lower),
            (&mut state.basic_upper, &saved.basic_upper),
            (&mut state.edges, &saved.edges),
        ] {
            array.clone_from(saved);
        }
        state.positions.clone_from(&saved.positions);
        state.basics.clone_from(&saved.basics);
        state.objective = saved.objective;
        state.grow(self.pivot_row.len());
        self.are_values_stale = checkpoint.are_values_stale;
        self.work += self.pivot_row.len() as u64;
        if checkpoint.generation == self.generation {
            self.factor.truncate(checkpoint.updates);
        } else {
            self.factorise();
        }
        if kept < self.columns.variable_count() {
            self.reprice();
        }
    }
}
