//! Answers to commands, as data: checks, reasons, rankings and conflicts.

mod audit;
mod check;
mod conflict;
mod swaps;
#[cfg(test)]
mod tests;
mod unlimited;
mod why;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Instant;

use audit::Audit;
pub(crate) use audit::Contradiction;
pub(crate) use check::{Analysis, Breach, Checked, Followed, Using};
pub use check::{Fate, Verdict};
pub(crate) use conflict::Conflict;
pub(crate) use swaps::{Swap, swaps};
pub(crate) use unlimited::{Closed, Obstacle, Ray, Region};
pub(crate) use why::Asked;

use crate::control::Control;
use crate::problem::{CombinationId, Counts, Number, Problem, Selection};
use crate::search::{self, Outcome, Query, Settings, Want};
use crate::source::Span;

/// The most selections that `solve best` and `solve all` list.
pub(crate) const MOST_SELECTIONS: usize = 10_000;

/// How a search ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// It is proved that no selection is better.
    Optimal,
    /// It is proved that no selection meets the limits.
    Infeasible,
    /// It was stopped with a selection in hand.
    Feasible,
    /// It was stopped with none.
    #[default]
    Unknown,
    /// It is proved that every selection has a better one.
    Unbounded,
}

/// How a run ended. Of several endings, the last in this order counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Ending {
    /// Every command was answered.
    #[default]
    Answered,
    /// The model or a checked candidate is infeasible.
    Infeasible,
    /// A limit or a cancel cut an answer short.
    Stopped,
    /// The input has an error, the model is unbounded, or kdp has a fault.
    BadInput,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Demand {
    Require,
    Forbid,
}

impl Demand {
    fn narrow(self, Counts { least, most }: Counts) -> Counts {
        match self {
            Self::Require => Counts { least: least.max(1), most },
            Self::Forbid => Counts { least: least.max(0), most: most.min(0) },
        }
    }

    fn apply(self, problem: &mut Problem, combination: CombinationId) {
        problem.set_counts(combination, self.narrow(problem.counts(combination)));
    }
}

/// The `require`s and `forbid`s in force, each with its statement.
pub(crate) type Demands = BTreeMap<(Demand, CombinationId), Option<Span>>;

/// The result of a search.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solved {
    pub status: Status,
    /// Each with its objective, best first.
    pub selections: Vec<(Number, Selection)>,
    pub bound: Option<Number>,
    /// Whether the list was cut at [`MOST_SELECTIONS`].
    pub capped: bool,
    pub conflict: Option<Conflict>,
    work: u64,
}

impl Solved {
    fn new(outcome: Outcome) -> Self {
        let status = match (outcome.proved, outcome.selections.is_empty()) {
            (true, false) => Status::Optimal,
            (true, true) => Status::Infeasible,
            (false, false) => Status::Feasible,
            (false, true) => Status::Unknown,
        };
        Self {
            status,
            selections: outcome.selections,
            bound: outcome.bound,
            capped: outcome.capped,
            conflict: None,
            work: outcome.work,
        }
    }

    pub(crate) fn best(&self) -> Option<&(Number, Selection)> {
        self.selections.first()
    }

    fn is_settled(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Infeasible)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Question {
    Solve(Want),
    /// Without a candidate, the optimum is checked.
    Check(Option<Selection>, Using),
    Why(CombinationId),
}

#[derive(Clone, Debug)]
pub(crate) enum Reply {
    Solved(Solved),
    Checked(Box<Checked>),
    Asked(Box<Asked>),
    /// To any question that needs the optimum.
    Unbounded(Ray),
}

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Contradiction(Contradiction),
    /// The open ends of counts could not be closed.
    Open(Obstacle),
    /// The question is about values between the steps of this combination's grid.
    BetweenSteps(CombinationId),
    /// This combination could move a continuous variable off its grid.
    OffGrid(CombinationId),
}

#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub reply: Reply,
    /// With the demands applied.
    pub problem: Problem,
    pub demands: Demands,
    /// Whether a time limit or a cancel cut it short.
    pub is_stopped: bool,
    pub seconds: f64,
    pub nodes: u64,
}

impl Finding {
    pub(crate) fn ending(&self) -> Ending {
        match &self.reply {
            Reply::Unbounded(_) => Ending::BadInput,
            _ if self.is_stopped => Ending::Stopped,
            Reply::Solved(solved) if solved.capped => Ending::Stopped,
            Reply::Solved(solved) if solved.status == Status::Infeasible => Ending::Infeasible,
            Reply::Checked(checked) if checked.verdict == Verdict::Infeasible => Ending::Infeasible,
            Reply::Asked(asked) if asked.optimum.status == Status::Infeasible => Ending::Infeasible,
            _ => Ending::Answered,
        }
    }

    /// The feasible selection that it ends with.
    pub(crate) fn selection(&self) -> Option<&(Number, Selection)> {
        match &self.reply {
            Reply::Solved(solved) => solved.best(),
            Reply::Checked(checked) => {
                checked.improved.as_ref().or(checked.candidate.as_ref().filter(|_| checked.breaches.is_empty()))
            }
            Reply::Asked(asked) => asked.other.best().or(asked.optimum.best()),
            Reply::Unbounded(_) => None,
        }
    }
}

/// Answers questions about a problem that may grow between them, and remembers what later ones can use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inquiry {
    pub settings: Settings,
    pub demands: Demands,
    /// The last optimum, from which the next search starts.
    pub last_optimum: Option<Selection>,
    /// The optimum's search, with the numbers of items and combinations and the demands that it is for.
    known: Option<((usize, usize, Demands), Solved)>,
    /// The effort of a proof's search, which the next answer reports as its own.
    unreported: (f64, u64),
    audit: Audit,
}

/// One question's work.
struct Case<'a> {
    /// Without the demands.
    plain: &'a Problem,
    problem: Problem,
    inquiry: &'a mut Inquiry,
    starts: Vec<Selection>,
    control: &'a Control,
    nodes: u64,
    is_stopped: bool,
    /// The first. After it nothing more is searched.
    failure: Option<Failure>,
}

impl Inquiry {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// A search may start from any of `starts` that is feasible.
    pub(crate) fn answer(
        &mut self,
        plain: &Problem,
        question: Question,
        mut starts: Vec<Selection>,
        control: &Control,
    ) -> Result<Finding, Failure> {
        self.keep_to_grids(plain, &question)?;
        let (began, mut problem) = (Instant::now(), plain.clone());
        self.demands.keys().for_each(|&(demand, combination)| demand.apply(&mut problem, combination));
        starts.extend(self.last_optimum.clone());
        starts.retain(|start| start.iter().all(|(combination, _)| combination.index() < problem.combination_count()));
        let mut case =
            Case { plain, problem, inquiry: self, starts, control, nodes: 0, is_stopped: false, failure: None };
        let reply = match question {
            Question::Solve(Want::Optimum) => Reply::Solved(case.optimum()),
            Question::Solve(want) => Reply::Solved(case.ranking(want)),
            Question::Check(candidate, using) => Reply::Checked(Box::new(case.check(candidate, using))),
            Question::Why(combination) => Reply::Asked(Box::new(case.why(combination))),
        };
        let Case { problem, nodes, is_stopped, failure, .. } = case;
        self.known.take_if(|_| failure.is_some());
        let reply = match failure {
            None => reply,
            Some(Failure::Open(Obstacle::Unbounded(ray))) => Reply::Unbounded(ray),
            Some(failure) => return Err(failure),
        };
        let earlier = std::mem::take(&mut self.unreported);
        let (seconds, nodes) = (earlier.0 + began.elapsed().as_secs_f64(), earlier.1 + nodes);
        Ok(Finding { reply, problem, demands: self.demands.clone(), is_stopped, seconds, nodes })
    }

    /// Refuses a question whose answer on the grids would not be that of the continuous variables themselves.
    fn keep_to_grids(&self, problem: &Problem, question: &Question) -> Result<(), Failure> {
        let required = self.demands.keys().filter(|(demand, _)| *demand == Demand::Require).map(|demand| demand.1);
        let asked: Vec<CombinationId> = match question {
            Question::Solve(Want::Best(2..) | Want::AllOptimal { .. }) => {
                problem.grids.iter().map(|own| own.0).collect()
            }
            Question::Why(combination) => vec![*combination],
            _ => Vec::new(),
        };
        let loose = required.chain(asked).find(|&combination| problem.grids.is_loose(combination));
        loose.map(Failure::BetweenSteps).or(problem.grid_spoiler().map(Failure::OffGrid)).map_or(Ok(()), Err)
    }

    /// The problem with finite counts that keep its optimum, as a proof and a 0-1 encoding need.
    pub(crate) fn close(&self, problem: &Problem, control: &Control) -> Result<Closed, Failure> {
        problem.grid_spoiler().map_or(Ok(()), |spoiler| Err(Failure::OffGrid(spoiler)))?;
        unlimited::close(problem, &self.settings, control).map_err(Failure::Open)
    }

    /// Solves a closed problem without any demands, and writes the proof. Later questions use the result.
    pub(crate) fn prove(
        &mut self,
        problem: &Problem,
        starts: &[Selection],
        output: &mut (dyn Write + Send),
        control: &Control,
    ) -> io::Result<Result<Ending, Failure>> {
        let began = Instant::now();
        let outcome = search::prove(
            problem,
            &Query { starts: starts.to_vec(), ..Query::default() },
            output,
            &self.settings,
            control,
        )?;
        let ending = if outcome.proved { Ending::Answered } else { Ending::Stopped };
        self.unreported = (began.elapsed().as_secs_f64(), outcome.nodes);
        let solved = Solved::new(outcome);
        let audited = self.audit.review(problem, &solved).and_then(|()| self.audit.claim(problem, &solved, starts));
        self.known = Some(((problem.item_count(), problem.combination_count(), Demands::new()), solved));
        Ok(audited.map(|()| ending).map_err(Failure::Contradiction))
    }
}

impl Case<'_> {
    fn heed(&mut self, audited: Result<(), Contradiction>) {
        self.failure = self.failure.take().or(audited.err().map(Failure::Contradiction));
    }

    fn search(&mut self, problem: &Problem, query: &Query) -> Solved {
        if self.failure.is_some() {
            return Solved::default();
        }
        let outcome = match unlimited::solve(problem, query, &self.inquiry.settings, self.control) {
            Ok(outcome) => outcome,
            // A search with a limit on its work is one that the answer can do without.
            Err(Obstacle::Undecided(_)) if let Some(work) = query.work_limit => Outcome { work, ..Outcome::default() },
            Err(obstacle) => {
                self.failure = Some(Failure::Open(obstacle));
                return Solved::default();
            }
        };
        self.nodes += outcome.nodes;
        self.is_stopped |= !outcome.proved && (query.work_limit.is_none() || self.control.should_stop());
        let mut solved = Solved::new(outcome);
        // A search for any selection says nothing of the best.
        solved.bound.take_if(|_| query.want == Want::Any);
        let audited = self.inquiry.audit.review(problem, &solved);
        self.heed(audited);
        solved
    }

    fn optimum(&mut self) -> Solved {
        let key = (self.problem.item_count(), self.problem.combination_count(), self.inquiry.demands.clone());
        let known = self.inquiry.known.take().filter(|known| known.0 == key).map(|known| known.1);
        let mut solved = match known {
            Some(known) if known.is_settled() => known,
            // With no time to go on, what an earlier search reached is better than a fresh start.
            Some(known) if self.control.should_stop() => {
                self.is_stopped = true;
                known
            }
            _ => self.search(&self.problem.clone(), &Query { starts: self.starts.clone(), ..Query::default() }),
        };
        let audited = self.inquiry.audit.claim(&self.problem, &solved, &self.starts);
        self.heed(audited);
        self.explain_infeasible(&mut solved, None);
        self.inquiry.last_optimum = solved.best().map(|best| best.1.clone()).or(self.inquiry.last_optimum.take());
        self.inquiry.known = Some((key, solved.clone()));
        solved
    }

    fn ranking(&mut self, want: Want) -> Solved {
        // The optimum goes first. Its search may use every technique, and it gives the list its first cutoff.
        let optimum = self.optimum();
        let (Status::Optimal, Some((objective, first))) = (optimum.status, optimum.best().cloned()) else {
            return optimum;
        };
        let (want, is_too_long) = match want {
            Want::Best(count) => (Want::Best(count.min(MOST_SELECTIONS + 1)), count > MOST_SELECTIONS),
            other => (other, false),
        };
        let query = Query { want, starts: vec![first], unbeaten: Some(objective.clone()), ..Query::default() };
        let mut solved = self.search(&self.problem.clone(), &query);
        solved.capped |= is_too_long && solved.selections.len() > MOST_SELECTIONS;
        solved.selections.truncate(MOST_SELECTIONS);
        Solved { bound: Some(objective), ..solved }
    }
}
