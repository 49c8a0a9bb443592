//! A region in which counts may be fractions, solved by the simplex method in exact numbers.
//!
//! The search's simplex needs finite bounds and works in floats, so it can show neither that a count has an end nor
//! that it has none. This one is slow, and runs only where the simple arguments leave an end open. Its variables are
//! the counts and then the sums. Bland's rule, which takes the first variable that will do, keeps it from cycling.

use super::region::{Region, Side, Term};
use crate::control::Control;
use crate::problem::{CombinationId, Limits, Number, tidy};

/// After this many pivots in a row that gain nothing, Bland's rule takes over from the steepest coefficient.
const MOST_STALLS: usize = 10;

/// The work ran out, or the run is to stop.
pub(super) struct GaveUp;

pub(super) enum Peak {
    At(Number),
    /// These changes keep every limit however often they are made, and raise the objective.
    Beyond(Vec<Term>),
}

/// A basic variable as a sum of the others, which are in rising order.
struct Equation {
    basic: usize,
    terms: Vec<(usize, Number)>,
}

impl Equation {
    fn coefficient(&self, variable: usize) -> Option<&Number> {
        self.terms.binary_search_by_key(&variable, |term| term.0).ok().map(|place| &self.terms[place].1)
    }

    /// Replaces a variable by its equation. Returns the work.
    fn substitute(&mut self, other: &Self) -> u64 {
        let Some(factor) = self.coefficient(other.basic).cloned() else { return 10 };
        self.terms.retain(|term| term.0 != other.basic);
        self.terms.extend(other.terms.iter().map(|(variable, coefficient)| (*variable, coefficient * &factor)));
        tidy(&mut self.terms);
        self.terms.iter().map(|term| 60 + 20 * term.1.big_bits()).sum()
    }
}

pub(super) struct Relaxation<'a> {
    /// The last variable is the objective, and the last equation is its.
    equations: Vec<Equation>,
    bounds: Vec<Limits>,
    /// They satisfy the equations, and those that are not basic keep their bounds.
    values: Vec<Number>,
    combination_count: usize,
    pub work: u64,
    work_limit: u64,
    control: &'a Control,
}

fn variables(terms: &[Term]) -> Vec<(usize, Number)> {
    terms.iter().map(|term| (term.combination.index(), term.amount.clone())).collect()
}

impl<'a> Relaxation<'a> {
    pub(super) fn new(region: &Region<'_>, work_limit: u64, control: &'a Control) -> Self {
        let combination_count = region.combination_count();
        let (mut equations, mut bounds, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for counts in (0..combination_count).map(|index| region.counts(CombinationId::new(index))) {
            bounds.push(Limits { lower: counts.lower().map(Number::from), upper: counts.upper().map(Number::from) });
            values.push(Number::from(counts.lower().or(counts.upper()).unwrap_or(0)));
        }
        for sum in region.items.iter().chain(&region.cutoff) {
            equations.push(Equation { basic: values.len(), terms: variables(&sum.terms) });
            values.push(sum.terms.iter().map(|term| &term.amount * &values[term.combination.index()]).sum());
            bounds.push(sum.limits.clone());
        }
        equations.push(Equation { basic: values.len(), terms: Vec::new() });
        values.push(Number::ZERO);
        bounds.push(Limits::default());
        Self { equations, bounds, values, combination_count, work: 0, work_limit, control }
    }

    /// How far a variable may move towards a side, which is negative if it is past its bound.
    fn room(&self, variable: usize, side: Side) -> Option<Number> {
        side.limit(&self.bounds[variable]).map(|bound| side.outwards(bound - &self.values[variable]))
    }

    /// The variables that could move an equation's basic variable towards a side.
    fn movers<'e>(&'e self, equation: &'e Equation, side: Side) -> impl Iterator<Item = &'e (usize, Number)> {
        equation
            .terms
            .iter()
            .filter(move |term| self.room(term.0, side.times(&term.1)).is_none_or(|room| room.is_positive()))
    }

    fn shift(&mut self, variable: usize, change: &Number) -> Result<(), GaveUp> {
        self.values[variable] += change;
        for equation in &self.equations {
            if let Some(coefficient) = equation.coefficient(variable) {
                self.values[equation.basic] += coefficient * change;
            }
        }
        self.work += 100 * self.values.len() as u64;
        if self.work > self.work_limit || self.control.should_stop() { Err(GaveUp) } else { Ok(()) }
    }

    /// Solves an equation for a variable that has this coefficient in it.
    fn pivot(&mut self, place: usize, entering: usize, coefficient: &Number) {
        let old = &mut self.equations[place];
        let others =
            old.terms.drain(..).filter(|term| term.0 != entering).map(|(own, factor)| (own, -factor / coefficient));
        let mut terms: Vec<_> = others.chain([(old.basic, Number::ONE / coefficient)]).collect();
        terms.sort_by_key(|term| term.0);
        let solved = Equation { basic: entering, terms };
        self.work += self.equations.iter_mut().map(|equation| equation.substitute(&solved)).sum::<u64>();
        self.equations[place] = solved;
    }

    /// Moves to a point within all bounds. Returns whether there is one.
    pub(super) fn find_point(&mut self) -> Result<bool, GaveUp> {
        loop {
            let breaches = self.equations.iter().enumerate().flat_map(|(place, equation)| {
                let past = |side| Some((place, side, self.room(equation.basic, side).filter(Number::is_negative)?));
                Side::BOTH.map(past).into_iter().flatten()
            });
            let Some((place, side, room)) = breaches.min_by_key(|breach| self.equations[breach.0].basic) else {
                return Ok(true);
            };
            let Some((entering, coefficient)) = self.movers(&self.equations[place], side.opposite()).next().cloned()
            else {
                return Ok(false);
            };
            self.shift(entering, &(side.outwards(room) / &coefficient))?;
            self.pivot(place, entering, &coefficient);
        }
    }

    /// The most that a sum can be. It starts from the point that [`Self::find_point`] or the last call reached.
    pub(super) fn maximise(&mut self, objective: &[Term]) -> Result<Peak, GaveUp> {
        let (last, basic) = (self.equations.len() - 1, self.values.len() - 1);
        let mut own = Equation { basic, terms: variables(objective) };
        own.terms.sort_by_key(|term| term.0);
        self.values[basic] = own.terms.iter().map(|(variable, amount)| amount * &self.values[*variable]).sum();
        self.work += self.equations[..last].iter().map(|equation| own.substitute(equation)).sum::<u64>();
        self.equations[last] = own;
        let mut stalls = 0;
        loop {
            let movers = || self.movers(&self.equations[last], Side::Upper);
            let mover = if stalls < MOST_STALLS { movers().max_by_key(|term| term.1.abs()) } else { movers().next() };
            let Some((entering, side)) = mover.map(|term| (term.0, Side::Upper.times(&term.1))) else {
                return Ok(Peak::At(self.values[basic].clone()));
            };
            let rates = self.equations.iter().enumerate().filter_map(|(place, equation)| {
                Some((equation.basic, equation.coefficient(entering)?.clone(), Some(place)))
            });
            let rates: Vec<_> = rates.chain([(entering, Number::ONE, None)]).collect();
            let stops = rates.iter().filter_map(|(variable, rate, place)| {
                Some((self.room(*variable, side.times(rate))? / rate.abs(), *variable, *place, rate))
            });
            let Some((distance, _, place, rate)) = stops.min() else {
                let changes = rates.into_iter().filter(|rate| rate.0 < self.combination_count);
                let term = |(own, rate, _)| Term { combination: CombinationId::new(own), amount: side.outwards(rate) };
                return Ok(Peak::Beyond(changes.map(term).collect()));
            };
            stalls = if distance.is_zero() { stalls + 1 } else { 0 };
            self.shift(entering, &side.outwards(distance))?;
            place.into_iter().for_each(|place| self.pivot(place, entering, rate));
        }
    }
}
