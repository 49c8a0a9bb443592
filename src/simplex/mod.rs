//! A bounded dual simplex in floating point. It only proposes weights; nothing that it says is trusted.
//!
//! It minimises `c·x` with `Ax + s = 0`. Every column and every slack has two finite bounds, so any basis is
//! dual feasible once each other variable rests on the bound that its reduced cost prefers. There is no first phase.

mod basis;
mod columns;
mod eliminate;
mod factor;
mod kernels;
mod pivot;
mod primal;
mod ratio;

use basis::State;
pub(crate) use basis::{Checkpoint, Variable};
use columns::Columns;
use eliminate::NONE;
pub(crate) use factor::Factor;
use kernels::LANES;
use ratio::Breakpoint;

const PRIMAL_TOLERANCE: f64 = 1e-7;

/// Why the pivots ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Optimal,
    CutOff,
    /// [`Simplex::ray`] shows it.
    Infeasible,
    Unfinished,
    /// The numbers broke down.
    Failed,
}

pub(crate) struct Simplex {
    columns: Columns,
    factor: Factor,
    state: State,
    /// How far a reduced cost may stray to the wrong side.
    dual_tolerance: f64,
    /// Counts the factorisations, so that a checkpoint knows whether its own still stands.
    generation: u64,
    /// Holds off factorisations, because the pivots will be taken back.
    is_probing: bool,
    are_values_stale: bool,
    /// The inverse's row among the slacks, and its products with the columns after that.
    pivot_row: Vec<f64>,
    column: Vec<f64>,
    products: Vec<f64>,
    support: Vec<u32>,
    breakpoints: Vec<Breakpoint>,
    primal: primal::Primal,
    /// About a nanosecond each, but the same on every run. The caller takes it.
    pub work: u64,
    /// Whether the ratio test may flip a column up. Where the rows keep columns down, that only adds pivots.
    pub flips_up: bool,
}

impl Simplex {
    /// A program with these limits on its rows, and no columns. Call [`Self::start`] before solving.
    pub(crate) fn new(limits: &[(f64, f64)]) -> Self {
        let (rows, columns) = (limits.len(), Columns::new(limits.len()));
        let mut state = State::default();
        state.grow(columns.first);
        for (row, &(lower, upper)) in limits.iter().enumerate() {
            (state.lower[row], state.upper[row]) = (-upper, -lower);
        }
        Self {
            pivot_row: vec![0.0; columns.first],
            columns,
            factor: Factor::default(),
            state,
            dual_tolerance: 1e-9,
            generation: 0,
            is_probing: false,
            are_values_stale: true,
            column: vec![0.0; rows],
            products: vec![0.0; rows],
            support: Vec::new(),
            breakpoints: Vec::new(),
            primal: primal::Primal::default(),
            work: 0,

            flips_up: true,
        }
    }

    /// Makes room for so many columns, and rows of these lengths, each with whether its entries are all 1.
    /// A tree makes many small programs, and growing their lists bit by bit would take a fifth of its time.
    pub(crate) fn reserve(&mut self, columns: usize, rows: impl Iterator<Item = (usize, bool)>) {
        self.columns.reserve(columns, rows);
        self.state.reserve(columns + LANES);
        self.pivot_row.reserve_exact(columns + LANES);
    }

    /// Adds a column that is fixed at 0 until it gets bounds. Call [`Self::reprice`] after the last.
    pub(crate) fn add_column(&mut self, entries: impl Iterator<Item = (u32, f64)>, cost: f64) {
        let variable = self.columns.variable_count();
        self.columns.push(entries);
        if variable.is_multiple_of(LANES) {
            self.state.grow(variable + LANES);
            self.pivot_row.resize(variable + LANES, 0.0);
        }
        self.state.costs[variable] = cost;
        self.work += 30 + 8 * self.columns.of(variable).len() as u64;
    }

    #[inline]
    pub(crate) fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        let (state, variable) = (&mut self.state, self.columns.first + column);
        if state.lower[variable] == lower && state.upper[variable] == upper {
            return;
        }
        let before = state.resting_value(variable);
        (state.lower[variable], state.upper[variable]) = (lower, upper);
        match state.positions[variable] {
            NONE => {
                state.rest(variable);
                self.are_values_stale |= state.resting_value(variable) != before;
            }
            position => (state.basic_lower[position as usize], state.basic_upper[position as usize]) = (lower, upper),
        }
    }

    /// Replaces the costs that are given, drops the slacks' shifts, and sets how far reduced costs may stray.
    pub(crate) fn set_costs(&mut self, costs: impl Iterator<Item = Option<f64>>, tolerance: f64) {
        let (slacks, columns) = self.state.costs.split_at_mut(self.columns.first);
        for (row, cost) in slacks.iter_mut().enumerate() {
            *cost = if self.state.lower[row] < self.state.upper[row] { 0.0 } else { *cost };
        }
        columns.iter_mut().zip(costs).for_each(|(slot, cost)| *slot = cost.unwrap_or(*slot));
        self.dual_tolerance = tolerance;
        self.reprice();
    }

    pub(crate) fn set_probing(&mut self, is_probing: bool) {
        if is_probing && self.factor.update_count() > 10 {
            self.refactorise();
        }
        self.is_probing = is_probing;
    }

    pub(crate) fn objective(&self) -> f64 {
        self.state.objective
    }

    #[inline]
    pub(crate) fn value(&self, column: usize) -> f64 {
        let variable = self.columns.first + column;
        match self.state.positions[variable] {
            NONE => self.state.resting_value(variable),
            position => self.state.values[position as usize],
        }
    }

    pub(crate) fn duals(&self) -> impl Iterator<Item = f64> {
        self.state.duals(self.columns.rows)
    }

    /// After [`Status::Infeasible`], the direction in which the duals can grow without end.
    pub(crate) fn ray(&self) -> &[f64] {
        &self.pivot_row[..self.columns.rows]
    }

    /// The multipliers of the rows that give a basic column's row of the tableau.
    pub(crate) fn tableau_multipliers(&mut self, column: usize) -> Option<&[f64]> {
        let position = self.state.positions[self.columns.first + column];
        (position != NONE).then(|| {
            self.factor.inverse_row(position as usize, 1.0, &mut self.products, &mut self.support);
            self.work += self.factor.solve_work() as u64;
            &self.products[..]
        })
    }
}
