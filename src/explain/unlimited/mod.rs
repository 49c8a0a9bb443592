//! Searches a problem whose counts have open ends, by first giving it ends that do not change the answer.
//!
//! Each search finds its own ends, for its own limits and for what it wants. So a `why`, a lead or a test of a conflict
//! never rests on an end that holds only for the optimum. The arguments are all exact, and are tried in this order:
//!
//! | Argument | Keeps |
//! |---|---|
//! | An item's limit implies the end ([`Region::imply`]) | Every selection |
//! | More is never better, and this count is enough ([`Region::dominate`]) | An optimum |
//! | A selection is known, and a larger count would be worse ([`Region::cut_off`]) | Every selection that is as good |
//! | The relaxation of those selections has the end ([`relaxation`]) | The same |
//! | The relaxation leaves no room for a better selection | An optimum |
//! | Some optimum lies near one of the relaxation ([`proximity`]) | An optimum |
//!
//! A problem is unbounded only if a selection and a direction are in hand, and both are checked against it.

mod proximity;
mod region;
mod relaxation;
#[cfg(test)]
mod tests;

pub(crate) use region::Region;
use region::{Side, Term};
use relaxation::{GaveUp, Peak, Relaxation};

use crate::control::Control;
use crate::problem::{CombinationId, Counts, Number, Problem, Selection};
use crate::search::{self, Outcome, Query, Settings, Want};

/// How far the open ends are set from 0, in turn, to find a first selection.
const TRIAL_WIDTHS: [i64; 4] = [1 << 3, 1 << 10, 1 << 20, 1 << 32];
const WORK_FOR_A_TRIAL: u64 = 30_000_000;
const WORK_FOR_A_RELAXATION: u64 = 20_000_000_000;

/// A feasible selection, and a change to it that gains and can be made any number of times.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Ray {
    pub from: Selection,
    pub direction: Selection,
}

/// Why no ends were found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    Unbounded(Ray),
    /// No argument gives this combination an end within the limit on counts.
    Undecided(CombinationId),
    Stopped,
}

/// A problem without open ends that has the same optimum, or likewise no selection.
pub(crate) struct Closed {
    pub problem: Problem,
    pub keeps_every_selection: bool,
    /// Whether the best selection in hand, or the lack of one, is known to be the answer.
    is_settled: bool,
}

/// The work for one query.
struct Closer<'a> {
    problem: &'a Problem,
    settings: &'a Settings,
    control: &'a Control,
    work_limit: Option<u64>,
    best: Option<(Number, Selection)>,
    nodes: u64,
    work: u64,
}

/// As [`search::solve`]. A ranking must start from an optimum, and `better_than` is not served. A stop is no obstacle.
pub(super) fn solve(
    problem: &Problem,
    query: &Query,
    settings: &Settings,
    control: &Control,
) -> Result<Outcome, Obstacle> {
    if !problem.has_open_counts() {
        return Ok(search::solve(problem, query, settings, control));
    }
    assert!(query.better_than.is_none(), "a problem with open counts takes no `better_than`");
    let mut closer = Closer::new(problem, query, settings, control);
    let outcome = match query.want {
        Want::Optimum | Want::Any => closer.close(query.want).map(|closed| closer.finish(&closed, query)),
        Want::Best(_) | Want::AllOptimal { .. } => closer.rank(query),
    };
    let outcome = match outcome {
        Err(Obstacle::Stopped) => Outcome { selections: closer.best.into_iter().collect(), ..Outcome::default() },
        other => other?,
    };
    Ok(Outcome { nodes: closer.nodes, work: closer.work, ..outcome })
}

/// Ends that keep an optimum, for a proof or a format that needs them.
pub(super) fn close(problem: &Problem, settings: &Settings, control: &Control) -> Result<Closed, Obstacle> {
    if !problem.has_open_counts() {
        return Ok(Closed { problem: problem.clone(), keeps_every_selection: true, is_settled: false });
    }
    Closer::new(problem, &Query::default(), settings, control).close(Want::Optimum)
}

/// The problem that weights are worked out for: with the ends that the items imply, and the others far beyond these
/// feasible selections. A bound on it holds for the whole problem if one of them is an optimum.
pub(super) fn frame(problem: &Problem, held: &[&Selection]) -> Problem {
    if !problem.has_open_counts() {
        return problem.clone();
    }
    let largest = held.iter().flat_map(|selection| selection.iter()).map(|(_, count)| count.abs()).max();
    Region::implied(problem).within(2 * largest.unwrap_or(0) + 1000, held.iter().copied())
}

/// The problem with its open ends far out, and no others moved, for proposals that are then checked against it.
pub(super) fn far_out(problem: &Problem) -> Problem {
    if problem.has_open_counts() { Region::new(problem).within(TRIAL_WIDTHS[2], None) } else { problem.clone() }
}

/// Whether a change keeps every limit and every count, however often it is made.
fn is_direction(problem: &Problem, change: &Selection) -> bool {
    let moved = |number: &Number| Some(Side::Upper.times(number)).filter(|_| !number.is_zero());
    let mut loads = problem.items().zip(problem.loads(change));
    loads.all(|(item, load)| moved(&load).is_none_or(|side| side.limit(problem.limits(item)).is_none()))
        && change.iter().all(|(own, count)| Side::Upper.times(&count.into()).end(problem.counts(own)).is_none())
}

fn whole_count(combination: CombinationId, count: &Number) -> Result<(CombinationId, i64), Obstacle> {
    let whole = count.to_i64().filter(|count| (-Counts::LARGEST..=Counts::LARGEST).contains(count));
    whole.map(|count| (combination, count)).ok_or(Obstacle::Undecided(combination))
}

fn measure(terms: &[Term]) -> Number {
    terms.iter().fold(Number::ZERO, |measure, term| measure.common_measure(&term.amount))
}

impl<'a> Closer<'a> {
    fn new(problem: &'a Problem, query: &Query, settings: &'a Settings, control: &'a Control) -> Self {
        let feasible = query.starts.iter().filter(|start| problem.is_feasible(start));
        let best = feasible
            .map(|start| (problem.objective(start), start.clone()))
            .min_by_key(|own| -problem.sense.gain(&own.0));
        Self { problem, settings, control, work_limit: query.work_limit, best, nodes: 0, work: 0 }
    }

    fn work_left(&self) -> Option<u64> {
        self.work_limit.map(|limit| limit.saturating_sub(self.work))
    }

    fn go_on(&self) -> Result<(), Obstacle> {
        if self.control.should_stop() || self.work_left() == Some(0) { Err(Obstacle::Stopped) } else { Ok(()) }
    }

    fn undecided(&self, region: &Region<'_>) -> Obstacle {
        let open = region.open_ends().next().map(|(combination, _)| Obstacle::Undecided(combination));
        open.filter(|_| self.go_on().is_ok()).unwrap_or(Obstacle::Stopped)
    }

    fn best_selection(&self) -> Option<&Selection> {
        self.best.as_ref().map(|best| &best.1)
    }

    /// What the combinations of a selection or a direction gain.
    fn gain(&self, selection: &Selection) -> Number {
        self.problem.sense.gain(&(self.problem.objective(selection) - &self.problem.constant))
    }

    fn search(&mut self, closed: &Problem, query: &Query, control: &Control) -> Outcome {
        let starts = self.best_selection().cloned().into_iter().collect();
        let work_limit = query.work_limit.into_iter().chain(self.work_left()).min();
        let outcome = search::solve(closed, &Query { starts, work_limit, ..query.clone() }, self.settings, control);
        (self.nodes, self.work) = (self.nodes + outcome.nodes, self.work + outcome.work);
        self.best = outcome.selections.first().cloned().or(self.best.take());
        outcome
    }

    /// Looks for a selection, or a better one, with the open ends at a width. Its bounds would mislead the listener.
    fn trial(&mut self, region: &Region<'_>, width: i64, want: Want, work_limit: Option<u64>) -> Result<(), Obstacle> {
        let closed = region.within(width, self.best_selection());
        let outcome = self.search(&closed, &Query { want, work_limit, ..Query::default() }, &self.control.unheard());
        if outcome.proved {
            Ok(())
        } else if work_limit.is_none() {
            Err(Obstacle::Stopped)
        } else {
            self.go_on()
        }
    }

    /// Widens the trials until a selection is in hand.
    fn trials(&mut self, region: &Region<'_>, want: Want, work_limit: Option<u64>) -> Result<(), Obstacle> {
        for width in TRIAL_WIDTHS {
            self.trial(region, width, want, work_limit)?;
            if self.best.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn finish(&mut self, closed: &Closed, query: &Query) -> Outcome {
        if !closed.is_settled {
            return self.search(&closed.problem, query, self.control);
        }
        let bound = self.best.as_ref().map(|best| best.0.clone());
        Outcome { proved: true, selections: self.best.iter().cloned().collect(), bound, ..Outcome::default() }
    }

    fn closed(&self, region: &Region<'_>, is_settled: bool) -> Closed {
        assert!(!region.is_empty || self.best.is_none(), "a region that holds a selection was found to be empty");
        let problem = region.within(0, self.best_selection());
        Closed { problem, keeps_every_selection: false, is_settled: is_settled || region.is_empty }
    }

    fn close(&mut self, want: Want) -> Result<Closed, Obstacle> {
        let mut region = Region::implied(self.problem);
        self.work += 300 * self.problem.entry_count() as u64;
        if region.is_closed() {
            return Ok(Closed { keeps_every_selection: true, ..self.closed(&region, false) });
        }
        region.dominate(want == Want::Optimum);
        if region.is_closed() {
            return Ok(self.closed(&region, false));
        }
        self.trials(&region, want, Some(WORK_FOR_A_TRIAL + 1000 * self.problem.entry_count() as u64))?;
        if self.best.is_none() {
            let searched = self.find_selection(region.clone())?;
            if self.best.is_none() {
                return Ok(self.closed(&searched, true));
            }
        }
        if want == Want::Any || region.gains().is_empty() {
            Ok(self.closed(&region, true))
        } else {
            self.close_on_best(region)
        }
    }

    /// Finds a selection, or proves that there is none. Returns the region that was searched.
    fn find_selection(&mut self, mut region: Region<'a>) -> Result<Region<'a>, Obstacle> {
        region.dominate(false);
        match self.relaxed(&mut region, |relaxation, region| enclose(relaxation, region).map(drop)) {
            Ok(_) | Err(Obstacle::Undecided(_)) => proximity::close(&mut region),
            Err(other) => return Err(other),
        }
        if !region.is_closed() {
            self.trials(&region, Want::Any, None)?;
            return if self.best.is_some() { Ok(region) } else { Err(self.undecided(&region)) };
        }
        if !region.is_empty {
            self.trial(&region, 0, Want::Any, None)?;
        }
        Ok(region)
    }

    /// Closes a region round the selections that are no worse than the one in hand.
    fn close_on_best(&mut self, mut region: Region<'a>) -> Result<Closed, Obstacle> {
        let (from, gains) = (self.best_selection().cloned().unwrap_or_default(), region.gains());
        region.cut_off(self.gain(&from));
        let peak = self.relaxed(&mut region, |relaxation, region| match relaxation.maximise(&gains)? {
            Peak::At(peak) => enclose(relaxation, region).map(|_| Peak::At(peak)),
            beyond => Ok(beyond),
        })?;
        let peak = match peak {
            None => return Ok(self.closed(&region, false)),
            Some(Peak::At(peak)) => peak,
            Some(Peak::Beyond(changes)) => {
                let direction = self.direction(&changes)?;
                assert!(self.gain(&direction).is_positive() && self.problem.is_feasible(&from), "a ray does not hold");
                return Err(Obstacle::Unbounded(Ray { from, direction }));
            }
        };
        // Gains are whole multiples of their measure, so a better selection gains at least that much more.
        let is_at_peak =
            |this: &Self| this.best_selection().is_some_and(|best| this.gain(best) + measure(&gains) > peak);
        proximity::close(&mut region);
        for width in TRIAL_WIDTHS {
            if region.is_closed() || is_at_peak(self) {
                break;
            }
            self.trial(&region, width, Want::Optimum, Some(30 * WORK_FOR_A_TRIAL))?;
        }
        if region.is_closed() || is_at_peak(self) {
            Ok(self.closed(&region, is_at_peak(self)))
        } else {
            Err(self.undecided(&region))
        }
    }

    /// Works on a region's relaxation. `None` if the region is closed already, or turns out to be empty.
    fn relaxed<Found>(
        &mut self,
        region: &mut Region<'a>,
        work: impl FnOnce(&mut Relaxation<'_>, &mut Region<'a>) -> Result<Found, GaveUp>,
    ) -> Result<Option<Found>, Obstacle> {
        let Some((open, _)) = region.open_ends().next().filter(|_| !region.is_empty) else { return Ok(None) };
        let limit = self.work_left().unwrap_or(u64::MAX).min(WORK_FOR_A_RELAXATION);
        let mut relaxation = Relaxation::new(region, limit, self.control);
        let found = relaxation.find_point().and_then(|has_point| {
            region.is_empty = !has_point;
            has_point.then(|| work(&mut relaxation, region)).transpose()
        });
        self.work += relaxation.work;
        found.map_err(|GaveUp| self.go_on().err().unwrap_or(Obstacle::Undecided(open)))
    }

    /// The smallest whole changes in these proportions.
    fn direction(&self, changes: &[Term]) -> Result<Selection, Obstacle> {
        let measure = measure(changes);
        let whole = changes.iter().map(|term| whole_count(term.combination, &(&term.amount / &measure)));
        let direction = whole.collect::<Result<Selection, _>>()?;
        assert!(is_direction(self.problem, &direction), "a direction breaks a limit");
        Ok(direction)
    }

    /// Closes a region without losing any of its selections, or else gives a direction in which it has no end.
    fn keep_all(&mut self, region: &mut Region<'a>) -> Result<Option<Selection>, Obstacle> {
        match self.relaxed(region, enclose)?.flatten() {
            Some(changes) => self.direction(&changes).map(Some),
            None if region.is_closed() => Ok(None),
            None => Err(self.undecided(region)),
        }
    }

    fn rank(&mut self, query: &Query) -> Result<Outcome, Obstacle> {
        let (objective, optimum) = self.best.clone().expect("a ranking starts from an optimum");
        let mut region = Region::implied(self.problem);
        let mut ties = region.clone();
        ties.cut_off(self.gain(&optimum));
        if let Some(direction) = self.keep_all(&mut ties)? {
            return endless_ties(query.want, &objective, &optimum, &direction);
        }
        let Want::Best(count) = query.want else { return Ok(self.finish(&self.closed(&ties, false), query)) };
        // Each direction loses. The steps along one are enough selections to fill the list, so none below them is on it.
        if let Some(direction) = self.keep_all(&mut region)? {
            region.cut_off(self.gain(&optimum) + self.gain(&direction) * Number::from(count as i64 - 1));
            let further = self.keep_all(&mut region)?;
            assert!(further.is_none(), "a direction loses nothing, although the optima have an end");
        }
        Ok(self.finish(&self.closed(&region, false), query))
    }
}

/// A ranking of the optima along a direction that neither gains nor loses.
fn endless_ties(
    want: Want,
    objective: &Number,
    optimum: &Selection,
    direction: &Selection,
) -> Result<Outcome, Obstacle> {
    let (count, capped) = match want {
        Want::AllOptimal { cap } => (cap, true),
        Want::Best(count) => (count, false),
        Want::Optimum | Want::Any => (1, false),
    };
    let after = |steps: usize| {
        let reached = |(own, change): (CombinationId, i64)| {
            whole_count(own, &(Number::from(change) * Number::from(steps as i64) + Number::from(optimum.count(own))))
        };
        let still = optimum.iter().filter(|(own, _)| direction.count(*own) == 0).map(Ok);
        Ok((objective.clone(), direction.iter().map(reached).chain(still).collect::<Result<_, _>>()?))
    };
    let selections = (0..count).map(after).collect::<Result<_, _>>()?;
    Ok(Outcome { proved: true, selections, capped, bound: Some(objective.clone()), ..Outcome::default() })
}

/// Closes each end that the relaxation has. Returns a direction in which some other is open.
fn enclose(relaxation: &mut Relaxation<'_>, region: &mut Region<'_>) -> Result<Option<Vec<Term>>, GaveUp> {
    let (mut waiting, mut direction): (Vec<_>, _) = (region.open_ends().collect(), None);
    while !waiting.is_empty() {
        // A count that is open both ways goes alone. The others share a program: with each at least at its other end,
        // a bound on their sum is one on each.
        let base =
            |(own, side): (CombinationId, Side)| Some(side.outwards(side.opposite().end(region.counts(own))?.into()));
        let alone = waiting.iter().copied().find(|&end| base(end).is_none());
        let group = alone.map_or_else(|| waiting.clone(), |end| vec![end]);
        let bases: Vec<Number> = group.iter().map(|&end| base(end).unwrap_or_default()).collect();
        let sum = group.iter().map(|&(combination, side)| Term { combination, amount: side.outwards(Number::ONE) });
        match relaxation.maximise(&sum.collect::<Vec<_>>())? {
            Peak::At(peak) => {
                let room = peak - bases.iter().sum::<Number>();
                for (&(combination, side), base) in group.iter().zip(bases) {
                    region.narrow(combination, side, &side.outwards(base + &room));
                }
                waiting.retain(|end| alone.is_some_and(|alone| alone != *end));
            }
            Peak::Beyond(changes) => {
                let moved = |term: &Term| (term.combination, Side::Upper.times(&term.amount));
                waiting.retain(|end| !changes.iter().any(|term| moved(term) == *end));
                direction.get_or_insert(changes);
            }
        }
    }
    region.imply();
    Ok(direction)
}
