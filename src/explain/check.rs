//! The aggregation method on a candidate.

use super::described::Weighing;
use super::{Case, Conflict, Solved, Status, unlimited};
use crate::aggregate::{Aggregation, Knapsack, Lead, Steps, Weights, stepwise};
use crate::problem::{CombinationId, ItemId, Number, Problem, Reading, Selection, Standing, Subject};
use crate::search::best_weights;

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
    /// Whether there are further leads, through helpers, the pins of goals or the rest. The search settles those.
    pub has_hidden_leads: bool,
    /// If a family may have further crosses, the greatest margin that one can have. The knapsack's bound is then none.
    pub rest: Option<Number>,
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

    /// No selection is better than this.
    pub(crate) fn bound(&self) -> Option<&Number> {
        self.rest.is_none().then_some(&self.knapsack.bound)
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
        let given = given.map(|given| self.problem.complete(&self.problem.recounted(&given)));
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
            checked.analysis = self.analyse(&candidate, &held, using);
        }
        self.is_stopped |= checked.analysis.is_none() && self.failure.is_none() && self.control.should_stop();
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
        let knapsack = checked.analysis.as_ref().and_then(|analysis| analysis.bound().cloned());
        checked.bound = optimum.bound.iter().cloned().chain(knapsack).min_by_key(|bound| sense.gain(bound));
        if let Some(analysis) = &mut checked.analysis {
            let best: Vec<_> = optimum.best().map(|best| best.1.clone()).into_iter().collect();
            analysis.bound().into_iter().for_each(|bound| self.claim_bound(bound.clone(), &best));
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

    fn analyse(&mut self, candidate: &Selection, held: &[&Selection], using: Using) -> Option<Analysis> {
        let control = self.control;
        if control.should_stop() {
            return None;
        }
        if !self.problem.families.is_empty() {
            return self.analyse_described(candidate, held, using);
        }
        let problem = &unlimited::frame(&self.problem, held);
        let (weights, steps) = match using {
            Using::Best => (
                Weights::from_prices(problem, &best_weights(problem, candidate, &self.inquiry.settings, control)),
                None,
            ),
            Using::Stepwise => stepwise(problem, candidate, control).map(|(weights, steps)| (weights, Some(steps)))?,
            Using::Own(given) => (Weights::of_the_user(problem, given, candidate), None),
        };
        let aggregation = Aggregation::new(problem, &weights, candidate, control).filter(|_| !control.should_stop())?;
        Some(Analysis { steps, ..self.analysis(problem, weights, aggregation) })
    }

    fn analyse_described(&mut self, candidate: &Selection, held: &[&Selection], using: Using) -> Option<Analysis> {
        let Weighing { listed, problem, candidate, weights, rest } = self.weigh(candidate, held, using)?;
        let mut aggregation = Aggregation::new(&problem, &weights, &candidate, self.control)?;
        // Filling the knapsack in order of ratio would move the threshold, and with it which members are crosses.
        aggregation.knapsack.bound = problem.objective(&candidate) + problem.sense.gain(&aggregation.headroom);
        self.traces.weighed = Some(listed);
        let analysis = self.analysis(&problem, weights, aggregation);
        Some(Analysis { has_hidden_leads: analysis.has_hidden_leads || rest.is_some(), rest, ..analysis })
    }

    fn analysis(
        &self,
        problem: &Problem,
        weights: Weights,
        Aggregation { knapsack, leads, .. }: Aggregation,
    ) -> Analysis {
        let (count, are_plain) = (leads.len(), self.plain.plain_items());
        let is_shown = |lead: Lead| match lead {
            Lead::Cross(combination) | Lead::Drop(combination) => !problem.rules.is_helper(combination),
            Lead::Fill(item, _) => are_plain.get(item.index()) == Some(&true),
        };
        let shown = leads.into_iter().filter(|(lead, _)| is_shown(*lead));
        let leads: Vec<_> = shown.map(|(lead, worth)| Followed { lead, worth, fate: Fate::Open, best: None }).collect();
        Analysis { weights, steps: None, knapsack, has_hidden_leads: leads.len() < count, leads, rest: None }
    }
}

pub(super) fn breaches(problem: &Problem, candidate: &Selection) -> Vec<Breach> {
    let standing = Standing::new(problem, candidate);
    let broken: Vec<Subject> = problem.subjects().filter(|&subject| !standing.meets(subject)).collect();
    let limits = broken.iter().zip(standing.users(&broken));
    let limits = limits.map(|(&subject, users)| Breach::Limit(subject, standing.reading(subject), users));
    let miscounted = problem.miscounted(candidate).filter(|&combination| !problem.rules.is_helper(combination));
    limits.chain(miscounted.map(|combination| Breach::Count(combination, candidate.count(combination)))).collect()
}
