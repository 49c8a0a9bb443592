//! The life of a question: what is remembered between questions, and the one way to the search.

use std::io::{self, Write};
use std::time::Instant;

use super::audit::Audit;
use super::{
    Closed, Contradiction, Demand, Demands, Ending, Failure, Finding, Obstacle, Question, Reply, Solved, unlimited,
};
use crate::control::Control;
use crate::problem::{Aims, CombinationId, Goal, Limits, Problem, Selection, Subject};
use crate::search::{self, Outcome, Query, Settings, Want};

/// Tells a problem from those that it grew from, and one set of demands from another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Version([usize; 7], Demands);

impl Version {
    pub(super) fn of(problem: &Problem, demands: Demands) -> Self {
        let rules = &problem.rules;
        let (items, combinations) = (problem.item_count(), problem.combination_count());
        let [helpers, ties] = [rules.helpers.len(), rules.ties.len()];
        Self([items, combinations, helpers, ties, rules.members.len(), rules.wishes.len(), rules.goals.len()], demands)
    }
}

/// What a question is asked in.
pub(crate) struct Setting<'a> {
    /// Without the demands.
    pub problem: &'a Problem,
    /// A search may start from any of these that is feasible.
    pub starts: Vec<Selection>,
    /// The name of the family that an item or a rule is a member of.
    pub family_of: &'a dyn Fn(Subject) -> Option<String>,
}

#[cfg(test)]
impl<'a> Setting<'a> {
    pub(crate) fn of(problem: &'a Problem) -> Self {
        Self { problem, starts: Vec::new(), family_of: &|_| None }
    }
}

/// Answers questions about a problem that may grow between them, and remembers what later ones can use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inquiry {
    pub settings: Settings,
    pub demands: Demands,
    /// The last optimum, without its helpers, from which the next search starts.
    pub last_optimum: Option<Selection>,
    /// The optimum's search, with what it is for.
    pub(super) known: Option<(Version, Solved)>,
    /// The effort of a proof's search, which the next answer reports as its own.
    unreported: (f64, u64),
    pub(super) audit: Audit,
}

/// One question's work.
pub(super) struct Case<'a> {
    /// Without the demands.
    pub plain: &'a Problem,
    pub problem: Problem,
    pub aims: Aims,
    /// The goal that the reply is about, with its problem.
    pub stage: Option<(usize, Problem)>,
    pub inquiry: &'a mut Inquiry,
    /// Completed.
    pub starts: Vec<Selection>,
    pub family_of: &'a dyn Fn(Subject) -> Option<String>,
    pub control: &'a Control,
    nodes: u64,
    pub is_stopped: bool,
    /// The first. After it nothing more is searched.
    pub failure: Option<Failure>,
}

/// The starts that a problem can use, completed.
fn usable(problem: &Problem, starts: &[Selection]) -> Vec<Selection> {
    let known = starts.iter().filter(|start| problem.visible(start) == **start);
    known.map(|start| problem.complete(start)).collect()
}

impl Inquiry {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    pub(crate) fn answer(
        &mut self,
        setting: Setting<'_>,
        question: Question,
        control: &Control,
    ) -> Result<Finding, Failure> {
        let Setting { problem: plain, mut starts, family_of } = setting;
        self.keep_to_grids(plain, &question)?;
        let (began, mut problem) = (Instant::now(), plain.clone());
        self.demands.keys().for_each(|&(demand, combination)| demand.apply(&mut problem, combination));
        starts.extend(self.last_optimum.clone());
        let mut case = Case {
            plain,
            problem,
            aims: Aims::of(plain),
            stage: None,
            inquiry: self,
            starts: usable(plain, &starts),
            family_of,
            control,
            nodes: 0,
            is_stopped: false,
            failure: None,
        };
        let reply = match question {
            Question::Solve(Want::Optimum) => Reply::Solved(case.optimum()),
            Question::Solve(want) => Reply::Solved(case.ranking(want)),
            Question::Differing { count, by } => Reply::Solved(case.differing(count, by)),
            Question::CheckCompleted(plan, open, using) => {
                Reply::Checked(Box::new(case.check_completed(&plan, &open, using)))
            }
            Question::Check(candidate, using) => Reply::Checked(Box::new(case.check(candidate, using))),
            Question::Why(combination) => Reply::Asked(Box::new(case.why(combination))),
        };
        let Case { problem: whole, aims, stage, nodes, is_stopped, failure, .. } = case;
        self.known.take_if(|_| failure.is_some());
        let mut reply = match failure {
            None => reply,
            Some(Failure::Open(Obstacle::Unbounded(ray))) => Reply::Unbounded(ray),
            Some(failure) => return Err(failure),
        };
        let earlier = std::mem::take(&mut self.unreported);
        let (seconds, nodes) = (earlier.0 + began.elapsed().as_secs_f64(), earlier.1 + nodes);
        reply.hide_helpers(&whole);
        let (goal, problem) = stage.map_or_else(|| (None, whole.clone()), |(goal, staged)| (Some(goal), staged));
        Ok(Finding { reply, whole, aims, goal, problem, demands: self.demands.clone(), is_stopped, seconds, nodes })
    }

    /// Refuses a question whose answer on the grids would not be that of the continuous variables themselves.
    fn keep_to_grids(&self, problem: &Problem, question: &Question) -> Result<(), Failure> {
        let required = self.demands.keys().filter(|(demand, _)| *demand == Demand::Require).map(|demand| demand.1);
        let asked: Vec<CombinationId> = match question {
            Question::Solve(Want::Best(2..) | Want::AllOptimal { .. }) | Question::Differing { count: 2.., .. } => {
                problem.grids.iter().map(|own| own.0).collect()
            }
            Question::Why(combination) => vec![*combination],
            _ => Vec::new(),
        };
        let aimed = problem.rules.goals.iter().flat_map(|goal| match goal {
            Goal::Sum(_, sum) => &sum.terms[..],
            Goal::Own => &[],
        });
        // A variable without bounds may take up whatever its equation leaves. Fixing it makes that equation a limit,
        // which the other variables' grids were not worked out for.
        let planned =
            if let Question::CheckCompleted(plan, ..) = question { plan.clone() } else { Selection::default() };
        let fixed = self.demands.keys().map(|(_, own)| *own).chain(planned.iter().map(|(own, _)| own));
        let absorbing =
            fixed.filter(|&own| problem.grids.get(own).is_some_and(|grid| grid.bounds == Limits::default()));
        let loose = required
            .chain(asked)
            .chain(absorbing)
            .chain(aimed.map(|(combination, _)| *combination))
            .find(|&combination| problem.grids.is_loose(combination));
        loose.map(Failure::BetweenSteps).or(problem.grid_spoiler().map(Failure::OffGrid)).map_or(Ok(()), Err)
    }

    /// The problem with finite counts that keep its optimum, as a proof and a 0-1 encoding need.
    pub(crate) fn close(&self, problem: &Problem, control: &Control) -> Result<Closed, Failure> {
        problem.grid_spoiler().map_or(Ok(()), |spoiler| Err(Failure::OffGrid(spoiler)))?;
        unlimited::close(problem, &self.settings, control).map_err(Failure::Open)
    }

    /// The next problem that a proof of the whole needs, if its proofs so far have ended with an optimum. It is the whole
    /// itself, or else that of the next goal.
    pub(crate) fn next_to_prove(&self, whole: &Problem, proofs: usize) -> Option<Problem> {
        let aims = Aims::of(whole);
        let earlier = match &self.known {
            _ if aims.is_empty() => return (proofs == 0).then(|| whole.clone()),
            _ if proofs == 0 => Vec::new(),
            Some((_, known)) if proofs <= aims.last_telling() => known.proved_scores(&aims).get(..proofs)?.to_vec(),
            _ => return None,
        };
        Some(aims.stage(whole, &earlier))
    }

    /// Solves what [`Self::next_to_prove`] gave, once it is closed, and writes the proof. It heeds no demands.
    /// Later questions use the result.
    pub(crate) fn prove(
        &mut self,
        whole: &Problem,
        (goal, closed): (usize, &Problem),
        starts: &[Selection],
        output: &mut (dyn Write + Send),
        control: &Control,
    ) -> io::Result<Result<Ending, Failure>> {
        let began = Instant::now();
        let mut known = self.known.take().filter(|_| goal > 0).map(|(_, known)| known).unwrap_or_default();
        let mut starts = usable(whole, starts);
        starts.extend(known.best().map(|(_, best)| best.clone()));
        let query = Query { starts, ..Query::default() };
        let outcome = search::prove(closed, &query, output, &self.settings, control)?;
        let ending = if outcome.proved { Ending::Answered } else { Ending::Stopped };
        self.unreported = (self.unreported.0 + began.elapsed().as_secs_f64(), self.unreported.1 + outcome.nodes);
        let solved = Solved::new(outcome);
        let audited =
            self.audit.review(closed, &solved).and_then(|()| self.audit.claim(closed, &solved, &query.starts));
        known.absorb(whole, &Aims::of(whole), goal, solved);
        self.known = Some((Version::of(whole, Demands::new()), known));
        Ok(audited.map(|()| ending).map_err(Failure::Contradiction))
    }
}

impl Case<'_> {
    pub(super) fn fail(&mut self, failure: Failure) {
        self.failure.get_or_insert(failure);
    }

    pub(super) fn heed(&mut self, audited: Result<(), Contradiction>) {
        audited.unwrap_or_else(|contradiction| self.fail(Failure::Contradiction(contradiction)));
    }

    pub(super) fn search(&mut self, problem: &Problem, query: &Query) -> Solved {
        self.search_under(problem, query, self.control)
    }

    /// A search that only adds to an answer. The answer is whole even if it is stopped, and its objective is not the
    /// user's, so its progress is not told.
    pub(super) fn search_aside(&mut self, problem: &Problem, query: &Query) -> Solved {
        let was_stopped = self.is_stopped;
        let solved = self.search_under(problem, query, &self.control.unheard());
        self.is_stopped = was_stopped;
        solved
    }

    fn search_under(&mut self, problem: &Problem, query: &Query, control: &Control) -> Solved {
        if self.failure.is_some() {
            return Solved::default();
        }
        let outcome = match unlimited::solve(problem, query, &self.inquiry.settings, control) {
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

    pub(super) fn optimum(&mut self) -> Solved {
        let key = Version::of(&self.problem, self.inquiry.demands.clone());
        let known = self.inquiry.known.take().filter(|known| known.0 == key).map(|known| known.1);
        let mut solved = match known {
            Some(known) if known.is_settled() => known,
            // With no time to go on, what an earlier search reached is better than a fresh start.
            Some(known) if self.control.should_stop() => {
                self.is_stopped = true;
                known
            }
            _ => self.best_of(&self.problem.clone(), &self.starts.clone(), None),
        };
        self.claim_optimum(&solved);
        self.explain_infeasible(&mut solved, None);
        self.inquiry.last_optimum =
            solved.best().map(|best| self.problem.visible(&best.1)).or(self.inquiry.last_optimum.take());
        self.inquiry.known = Some((key, solved.clone()));
        solved
    }
}
