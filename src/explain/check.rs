//! The aggregation method on a candidate, and the fate of each cross: Procedures 7 and 8.
//!
//! Every better selection follows some lead, so one search for a better selection settles whether any lead
//! improves. Further searches, within a budget, then find the best selection along each.

use super::{Case, Conflict, Solved, Status, unlimited};
use crate::aggregate::{Aggregation, Knapsack, Lead, Steps, Weights, stepwise};
use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Reading, Selection, Standing, Subject};
use crate::search::{Query, best_weights};

/// What `check` found a candidate to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// No selection is better.
    Optimal,
    /// A better selection exists.
    Improvable,
    /// It breaks a limit. Without a candidate, every selection does.
    Infeasible,
    /// The check was stopped before it could tell.
    #[default]
    Unknown,
    /// Every selection has a better one.
    Unbounded,
}

/// What Procedure 7 made of a cross or a doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fate {
    /// No selection that follows it beats the candidate.
    StruckOut,
    /// Some selection that follows it beats the candidate.
    Improves,
    /// It was not settled.
    Open,
}

#[derive(Clone, Debug)]
pub(crate) enum Using {
    Best,
    Stepwise,
    /// The other items weigh 1.
    Own(Vec<(ItemId, Number)>),
}

/// A limit that a candidate breaks.
#[derive(Clone, Debug)]
pub(crate) enum Breach {
    /// With its load unless it is a condition, and the candidate's combinations that bear on it.
    Limit(Subject, Option<Reading>, Vec<(CombinationId, i64)>),
    Count(CombinationId, i64),
}

/// A lead, and where it led.
#[derive(Clone, Debug)]
pub(crate) struct Followed {
    pub lead: Lead,
    /// A cross's margin, or the most that a doubt gains.
    pub worth: Number,
    pub fate: Fate,
    /// The best selection along it, which may be known to be none.
    pub best: Option<Option<(Number, Selection)>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Analysis {
    pub weights: Weights,
    pub steps: Option<Steps>,
    pub knapsack: Knapsack,
    /// In the aggregation's order.
    pub leads: Vec<Followed>,
    /// Whether there are further leads, through the helpers of rules or the pins of goals. The search settles those.
    pub has_hidden_leads: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Checked {
    pub verdict: Verdict,
    /// With its objective. Absent if the optimum was to be checked and none was found.
    pub candidate: Option<(Number, Selection)>,
    /// What was added to a plan to make it the candidate.
    pub added: Option<Selection>,
    pub bound: Option<Number>,
    /// The optimum's, for each goal.
    pub bounds: Vec<Option<Number>>,
    pub breaches: Vec<Breach>,
    pub conflict: Option<Conflict>,
    pub analysis: Option<Analysis>,
    pub improved: Option<(Number, Selection)>,
}

impl Analysis {
    /// Whether the weights alone show that the candidate is optimal.
    pub(crate) fn is_conclusive(&self) -> bool {
        self.leads.is_empty() && !self.has_hidden_leads
    }

    /// The places of the leads, those that matter most first: what improves, what is open, and then by worth.
    pub(crate) fn ranked(&self, most: usize) -> Vec<usize> {
        let key = |&place: &usize| {
            let followed = &self.leads[place];
            (followed.fate != Fate::Improves, followed.fate != Fate::Open, std::cmp::Reverse(&followed.worth), place)
        };
        let mut places: Vec<usize> = (0..self.leads.len()).collect();
        if most < places.len() {
            places.select_nth_unstable_by_key(most, key);
            places.truncate(most);
        }
        places.sort_by_key(key);
        places
    }
}

impl Case<'_> {
    pub(super) fn check(&mut self, given: Option<Selection>, using: Using) -> Checked {
        let given = given.map(|given| self.problem.complete(&given));
        let optimum = given.is_none().then(|| self.optimum());
        let Some(candidate) = given.or_else(|| Some(optimum.as_ref()?.best()?.1.clone())) else {
            let Solved { status, bound, bounds, conflict, .. } = optimum.unwrap_or_default();
            let verdict = if status == Status::Infeasible { Verdict::Infeasible } else { Verdict::Unknown };
            return Checked { verdict, bound, bounds, conflict, ..Checked::default() };
        };
        let breaches = breaches(&self.problem, &candidate);
        if !breaches.is_empty() {
            let candidate = Some((self.problem.objective(&candidate), candidate));
            return Checked { verdict: Verdict::Infeasible, candidate, breaches, ..Checked::default() };
        }
        assert!(self.problem.is_feasible(&candidate), "a selection that meets every rule breaks a helper's limits");
        let audited = self.inquiry.audit.witness(&candidate);
        self.heed(audited);
        self.starts.insert(0, candidate.clone());
        let mut checked = if self.aims.is_empty() {
            self.judge(candidate.clone(), using, optimum)
        } else {
            let optimum = optimum.unwrap_or_else(|| self.optimum());
            self.judge_by_goals(candidate.clone(), using, &optimum)
        };
        // Models with rules have many ties, and of those the user wants the one that upsets the plan least.
        if let Some((_, better)) =
            checked.improved.as_mut().filter(|_| !self.is_stopped && !self.problem.rules.is_empty())
        {
            *better = self.nearest(&self.problem.clone(), better, &candidate, 0);
        }
        checked
    }

    /// Judges a feasible candidate in the first goal at which it falls short, or else in the last.
    fn judge_by_goals(&mut self, candidate: Selection, using: Using, optimum: &Solved) -> Checked {
        if self.failure.is_some() {
            return Checked::default();
        }
        let (scores, proved) = (self.aims.scores(&candidate), optimum.proved_scores(&self.aims));
        let met = scores.iter().zip(&proved).take_while(|(score, best)| score == best).count();
        let goal = met.min(self.aims.last_telling());
        let (staged, staged_optimum) =
            (self.aims.stage(&self.problem, &scores[..goal]), optimum.at_stage(&self.aims, goal));
        let whole = std::mem::replace(&mut self.problem, staged);
        let mut checked = self.judge(candidate, using, Some(staged_optimum));
        self.stage = Some((goal, std::mem::replace(&mut self.problem, whole)));
        // After a stop the weights may settle this goal, and the later ones are still open.
        if checked.verdict == Verdict::Optimal && goal < self.aims.last_telling() {
            checked.verdict = Verdict::Unknown;
        }
        let mut bounds = optimum.bounds.clone();
        bounds[goal].clone_from(&checked.bound);
        Checked { bounds, ..checked }
    }

    /// Judges a feasible candidate by the problem's objective.
    fn judge(&mut self, candidate: Selection, using: Using, mut optimum: Option<Solved>) -> Checked {
        let objective = self.problem.objective(&candidate);
        let mut checked = Checked { candidate: Some((objective.clone(), candidate.clone())), ..Checked::default() };
        // Weights need finite counts. Their bound holds for open ones only if those finite counts hold an optimum.
        let is_open = self.problem.has_open_counts();
        let best =
            is_open.then(|| optimum.get_or_insert_with(|| self.optimum())).filter(|own| own.status == Status::Optimal);
        let held: Vec<_> =
            best.and_then(|own| own.best()).map(|best| &best.1).into_iter().chain([&candidate]).collect();
        if !is_open || held.len() > 1 {
            checked.analysis = self.analyse(&unlimited::frame(&self.problem, &held), &candidate, using);
        }
        self.is_stopped |= checked.analysis.is_none() && self.failure.is_none();
        if checked.analysis.as_ref().is_some_and(Analysis::is_conclusive) {
            self.claim_bound(objective.clone(), &[]);
            return Checked { verdict: Verdict::Optimal, bound: Some(objective), ..checked };
        }
        let optimum = optimum.take().unwrap_or_else(|| self.optimum());
        let sense = self.problem.sense;
        checked.improved = optimum.best().filter(|best| sense.gain(&best.0) > sense.gain(&objective)).cloned();
        checked.verdict = match (&checked.improved, optimum.status) {
            (Some(_), _) => Verdict::Improvable,
            (None, Status::Optimal) => Verdict::Optimal,
            (None, _) => Verdict::Unknown,
        };
        let knapsack = checked.analysis.as_ref().map(|analysis| analysis.knapsack.bound.clone());
        checked.bound = optimum.bound.iter().cloned().chain(knapsack).min_by_key(|bound| sense.gain(bound));
        if let Some(analysis) = &mut checked.analysis {
            let best: Vec<_> = optimum.best().map(|best| best.1.clone()).into_iter().collect();
            self.claim_bound(analysis.knapsack.bound.clone(), &best);
            self.follow(analysis, (&objective, &candidate), checked.verdict, &optimum);
        }
        checked
    }

    /// Holds a bound that the weights show against what the searches find.
    fn claim_bound(&mut self, bound: Number, found: &[Selection]) {
        let claimed = Solved { bound: Some(bound), ..Solved::default() };
        let audited = self.inquiry.audit.claim(&self.problem, &claimed, &[&self.starts, found].concat());
        self.heed(audited);
    }

    fn analyse(&self, problem: &Problem, candidate: &Selection, using: Using) -> Option<Analysis> {
        let control = self.control;
        let (weights, steps) = match using {
            _ if control.should_stop() => return None,
            Using::Best => (
                Weights::from_prices(problem, &best_weights(problem, candidate, &self.inquiry.settings, control)),
                None,
            ),
            Using::Stepwise => stepwise(problem, candidate, control).map(|(weights, steps)| (weights, Some(steps)))?,
            Using::Own(given) => {
                let mut weights = vec![Number::ONE; problem.item_count()];
                given.into_iter().for_each(|(item, weight)| weights[item.index()] = weight);
                (Weights::for_candidate(problem, weights, candidate), None)
            }
        };
        let Aggregation { knapsack, leads, .. } =
            Aggregation::new(problem, &weights, candidate, control).filter(|_| !control.should_stop())?;
        let (count, are_plain) = (leads.len(), self.plain.plain_items());
        let is_shown = |lead: Lead| match lead {
            Lead::Cross(combination) | Lead::Drop(combination) => !problem.rules.is_helper(combination),
            Lead::Fill(item, _) => are_plain.get(item.index()) == Some(&true),
        };
        let shown = leads.into_iter().filter(|(lead, _)| is_shown(*lead));
        let leads: Vec<_> = shown.map(|(lead, worth)| Followed { lead, worth, fate: Fate::Open, best: None }).collect();
        Some(Analysis { weights, steps, knapsack, has_hidden_leads: leads.len() < count, leads })
    }

    fn follow(
        &mut self,
        analysis: &mut Analysis,
        (objective, candidate): (&Number, &Selection),
        verdict: Verdict,
        optimum: &Solved,
    ) {
        let (problem, is_proved) = (self.problem.clone(), optimum.status == Status::Optimal);
        let loads = problem.loads(candidate);
        let gain = |objective: &Number| problem.sense.gain(objective);
        // A better selection settles each lead that it follows, and an optimal one is also the best along them.
        let credit = |leads: &mut [Followed], found: &(Number, Selection)| {
            let own_loads = problem.loads(&found.1);
            for followed in
                leads.iter_mut().filter(|followed| follows(followed.lead, (candidate, &loads), (&found.1, &own_loads)))
            {
                followed.fate = if gain(&found.0) > gain(objective) { Fate::Improves } else { followed.fate };
                if is_proved && optimum.bound.as_ref() == Some(&found.0) {
                    followed.best.get_or_insert_with(|| Some(found.clone()));
                }
            }
        };
        if verdict == Verdict::Optimal {
            analysis.leads.iter_mut().for_each(|followed| followed.fate = Fate::StruckOut);
        }
        optimum.best().into_iter().for_each(|best| credit(&mut analysis.leads, best));
        let mut budget = budget(&problem, verdict, optimum.work);
        for place in analysis.ranked(10_000).into_iter().filter(|_| is_proved) {
            if analysis.leads[place].best.is_some() || moves_between_steps(&problem, analysis.leads[place].lead) {
                continue;
            }
            if budget < 20 * problem.entry_count() as u64 || self.control.should_stop() {
                self.is_stopped |= self.control.should_stop();
                break;
            }
            let along = along(&problem, analysis.leads[place].lead, candidate, &loads);
            let solved = self.search(
                &along,
                &Query { unbeaten: optimum.bound.clone(), work_limit: Some(budget), ..Query::default() },
            );
            budget = budget.saturating_sub(solved.work + 20_000 + 20 * analysis.leads.len() as u64);
            if solved.bound.as_ref().map_or(solved.status == Status::Infeasible, |bound| gain(bound) <= gain(objective))
            {
                analysis.leads[place].fate = Fate::StruckOut;
            }
            analysis.leads[place].best = solved.is_settled().then(|| solved.best().cloned());
            solved.best().into_iter().for_each(|best| credit(&mut analysis.leads, best));
        }
    }
}

/// The work that may go into single leads. A small model gets every answer, and a large one a share of what its
/// optimum took. More is spent where fates are still open.
fn budget(problem: &Problem, verdict: Verdict, optimum_work: u64) -> u64 {
    match verdict {
        Verdict::Improvable => (3 * optimum_work).max(300_000_000),
        _ if problem.entry_count() <= 5000 => optimum_work.max(50_000_000),
        _ => (optimum_work / 2).max(3_000_000),
    }
}

/// Whether a lead can be followed by less than a step of a grid, so that a search on the grid would not find its best.
fn moves_between_steps(problem: &Problem, lead: Lead) -> bool {
    let mut loose = problem.grids.iter().map(|(combination, _)| combination).filter(|&own| problem.grids.is_loose(own));
    match lead {
        Lead::Cross(combination) | Lead::Drop(combination) => problem.grids.is_loose(combination),
        Lead::Fill(item, _) => loose.any(|combination| problem.items_of(combination).contains(&item)),
    }
}

fn follows(
    lead: Lead,
    (candidate, loads): (&Selection, &[Number]),
    (other, other_loads): (&Selection, &[Number]),
) -> bool {
    match lead {
        Lead::Cross(combination) => other.count(combination) > candidate.count(combination),
        Lead::Drop(combination) => other.count(combination) < candidate.count(combination),
        Lead::Fill(item, true) => other_loads[item.index()] > loads[item.index()],
        Lead::Fill(item, false) => other_loads[item.index()] < loads[item.index()],
    }
}

/// The problem of the selections that follow a lead.
fn along(problem: &Problem, lead: Lead, candidate: &Selection, loads: &[Number]) -> Problem {
    let mut along = problem.clone();
    match lead {
        Lead::Cross(more) => {
            along.set_counts(more, Counts { least: candidate.count(more) + 1, ..problem.counts(more) })
        }
        Lead::Drop(less) => along.set_counts(less, Counts { most: candidate.count(less) - 1, ..problem.counts(less) }),
        Lead::Fill(item, rises) => {
            // Loads are whole multiples of this step.
            let (step, Limits { lower, upper }) =
                (Number::ONE / &problem.whole_scales()[item.index()], problem.limits(item).clone());
            let load = &loads[item.index()];
            along.set_limits(
                item,
                if rises {
                    Limits { lower: Some(load + step), upper }
                } else {
                    Limits { lower, upper: Some(load - step) }
                },
            );
        }
    }
    along
}

fn breaches(problem: &Problem, candidate: &Selection) -> Vec<Breach> {
    let standing = Standing::new(problem, candidate);
    let broken: Vec<Subject> = problem.subjects().filter(|&subject| !standing.meets(subject)).collect();
    let limits = broken.iter().zip(standing.users(&broken));
    let limits = limits.map(|(&subject, users)| Breach::Limit(subject, standing.reading(subject), users));
    let miscounted = problem.miscounted(candidate).filter(|&combination| !problem.rules.is_helper(combination));
    limits.chain(miscounted.map(|combination| Breach::Count(combination, candidate.count(combination)))).collect()
}
