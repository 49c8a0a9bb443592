//! The life of a question: what is remembered between questions, and the one way to the search.

use std::io::{self, Write};
use std::time::Instant;

use super::audit::Audit;
use super::described::Survey;
use super::{
    Closed, Contradiction, Demand, Demands, Ending, Failure, Finding, Obstacle, Question, Reply, Solved, unlimited,
};
use crate::control::Control;
use crate::generation::{self, Endless};
use crate::problem::{Aims, CombinationId, Goal, Limits, Listed, Problem, Selection, Subject};
use crate::search::{self, Outcome, Query, Settings, Want};
use crate::source::SizeLimits;

/// Tells a problem from those that it grew from, and one set of demands from another.
#[derive(Clone, Debug)]
pub(super) struct Version {
    sizes: [usize; 8],
    demands: Demands,
    /// Where the helpers start. Naming a member moves them, and changes no answer.
    declared: usize,
}

impl Version {
    pub(super) fn of(problem: &Problem, demands: Demands) -> Self {
        let (rules, families) = (&problem.rules, &problem.families);
        let sizes = [
            problem.item_count(),
            problem.combination_count() - families.named.len(),
            families.all.len(),
            rules.helpers.len(),
            rules.ties.len(),
            rules.members.len(),
            rules.wishes.len(),
            rules.goals.len(),
        ];
        Self { sizes, demands, declared: problem.declared().len() }
    }

    /// What was found for this version as it stands in a later one, if that asks the same.
    fn carry(&self, mut known: Solved, later: &Self, problem: &Problem) -> Option<Solved> {
        if (self.sizes, &self.demands) != (later.sizes, &later.demands) || self.declared > later.declared {
            return None;
        }
        for (_, selection) in known.selections.iter_mut().filter(|_| self.declared < later.declared) {
            *selection = problem.complete(&problem.recounted(&selection.before(self.declared)));
        }
        Some(known)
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
    /// What a listing of its families must keep to.
    pub limits: SizeLimits,
}

#[cfg(test)]
impl<'a> Setting<'a> {
    pub(crate) fn of(problem: &'a Problem) -> Self {
        Self { problem, starts: Vec::new(), family_of: &|_| None, limits: SizeLimits::default() }
    }
}

/// Answers questions about a problem that may grow between them, and remembers what later ones can use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inquiry {
    pub settings: Settings,
    pub options: generation::Options,
    pub(super) survey: Survey,
    pub demands: Demands,
    /// The last optimum, without its helpers, from which the next search starts.
    pub last_optimum: Option<Selection>,
    /// The optimum's search, with what it is for.
    pub(super) known: Option<(Version, Solved)>,
    /// The effort of a proof's search, which the next answer reports as its own.
    unreported: (f64, u64),
    pub(super) audit: Audit,
    /// Cuts short each search that has a limit on its work, and any other at ten times as much.
    #[cfg(test)]
    pub(super) most_work: Option<u64>,
}

/// What a question leaves besides its finding.
#[derive(Default)]
pub(super) struct Traces {
    /// Without its helpers.
    pub optimum: Option<Selection>,
    /// The form that a check's leads are in, if the problem has families.
    pub weighed: Option<Listed>,
}

/// One question's work.
pub(super) struct Case<'a> {
    /// Without the demands.
    pub plain: &'a Problem,
    pub problem: Problem,
    pub aims: Aims,
    pub demands: Demands,
    pub traces: Traces,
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
    known.map(|start| problem.complete(&problem.recounted(start))).collect()
}

impl Inquiry {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// One with the same settings that remembers nothing, for another model.
    pub(crate) fn afresh(&self) -> Self {
        let survey = Survey::listing(self.survey.most_listed);
        Self { settings: self.settings.clone(), options: self.options.clone(), survey, ..Self::default() }
    }

    pub(crate) fn answer(
        &mut self,
        mut setting: Setting<'_>,
        question: Question,
        control: &Control,
    ) -> Result<Finding, Failure> {
        self.keep_to_grids(setting.problem, &question)?;
        setting.starts.extend(self.last_optimum.clone());
        let began = Instant::now();
        let (finding, optimum) = if setting.problem.families.is_empty() {
            self.put(setting, self.demands.clone(), question, control)
                .map(|(finding, traces)| (finding, traces.optimum))?
        } else {
            self.answer_with_families(setting, question, control)?
        };
        self.last_optimum = optimum.or(self.last_optimum.take());
        let (seconds, nodes) = std::mem::take(&mut self.unreported);
        Ok(Finding { seconds: seconds + began.elapsed().as_secs_f64(), nodes: nodes + finding.nodes, ..finding })
    }

    /// Puts a question to a problem in the form that it has.
    pub(super) fn put(
        &mut self,
        setting: Setting<'_>,
        demands: Demands,
        question: Question,
        control: &Control,
    ) -> Result<(Finding, Traces), Failure> {
        let Setting { problem: plain, starts, family_of, .. } = setting;
        let mut problem = plain.clone();
        demands.keys().for_each(|&(demand, combination)| demand.apply(&mut problem, combination));
        let mut case = Case {
            plain,
            problem,
            aims: Aims::of(plain),
            demands,
            traces: Traces::default(),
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
        let Case { problem: whole, aims, demands, traces, stage, nodes, is_stopped, failure, .. } = case;
        self.known.take_if(|_| failure.is_some());
        let mut reply = match failure {
            None => reply,
            Some(Failure::Open(Obstacle::Unbounded(ray))) => Reply::Unbounded(ray),
            Some(failure) => return Err(failure),
        };
        reply.selections_mut().into_iter().for_each(|selection| *selection = whole.visible(selection));
        let (goal, problem) = stage.map_or_else(|| (None, whole.clone()), |(goal, staged)| (Some(goal), staged));
        let (listed, unlisted, seconds) = Default::default();
        Ok((
            Finding { reply, whole, aims, goal, problem, demands, listed, unlisted, is_stopped, seconds, nodes },
            traces,
        ))
    }

    fn solve(&self, problem: &Problem, query: &Query, control: &Control) -> Result<Outcome, Obstacle> {
        #[cfg(test)]
        let query = &Query {
            work_limit: self
                .most_work
                .map(|most| query.work_limit.map_or(10 * most, |own| own.min(most)))
                .or(query.work_limit),
            ..query.clone()
        };
        if problem.families.is_empty() {
            return unlimited::solve(problem, query, &self.settings, control);
        }
        // The problem may name members that those of the starts did not.
        let query =
            Query { starts: query.starts.iter().map(|start| problem.recounted(start)).collect(), ..query.clone() };
        let solved = generation::solve(problem, &query, &self.settings, &self.options, control);
        solved.map_err(|Endless(combination)| Obstacle::Undecided(combination))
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
        let outcome = match self.inquiry.solve(problem, query, control) {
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
        let key = Version::of(&self.problem, self.demands.clone());
        let known = self.inquiry.known.take().and_then(|(version, known)| version.carry(known, &key, &self.problem));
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
        self.traces.optimum = solved.best().map(|best| self.problem.visible(&best.1));
        self.inquiry.known = Some((key, solved.clone()));
        solved
    }
}
