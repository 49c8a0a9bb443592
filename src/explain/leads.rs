//! The fate of each cross and doubt: Procedures 7 and 8.
//!
//! Every better selection follows some lead, so one search for a better selection settles whether any lead
//! improves. Further searches, within a budget, then find the best selection along each.

use super::{Analysis, Case, Fate, Followed, Solved, Status, Verdict};
use crate::aggregate::Lead;
use crate::problem::{CombinationId, Counts, Limits, Listed, Number, Problem, Selection};
use crate::search::Query;

impl Case<'_> {
    pub(super) fn follow(
        &mut self,
        analysis: &mut Analysis,
        (objective, candidate): (&Number, &Selection),
        verdict: Verdict,
        optimum: &Solved,
    ) {
        let (problem, is_proved) = (self.problem.clone(), optimum.status == Status::Optimal);
        let (loads, weighed) = (problem.loads(candidate), self.traces.weighed.take());
        let gain = |objective: &Number| problem.sense.gain(objective);
        // A better selection settles each lead that it follows, and an optimal one is also the best along them.
        let credit = |leads: &mut [Followed], found: &(Number, Selection)| {
            let own_loads = problem.loads(&found.1);
            for followed in leads.iter_mut().filter(|followed| {
                follows(followed.lead, weighed.as_ref(), (candidate, &loads), (&found.1, &own_loads))
            }) {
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
            let lead = analysis.leads[place].lead;
            let (named, lead) =
                weighed.as_ref().map_or((problem.clone(), lead), |own| own.described_lead(&problem, lead));
            let query = Query { unbeaten: optimum.bound.clone(), work_limit: Some(budget), ..Query::default() };
            let mut solved = self.search(&along(&named, lead, &named.recounted(candidate), &loads), &query);
            solved.selections.iter_mut().for_each(|(_, found)| *found = found.before(problem.combination_count()));
            budget = budget.saturating_sub(solved.work + 20_000 + 20 * analysis.leads.len() as u64);
            if solved.bound.as_ref().map_or(solved.status == Status::Infeasible, |bound| gain(bound) <= gain(objective))
            {
                analysis.leads[place].fate = Fate::StruckOut;
            }
            analysis.leads[place].best = solved.is_settled().then(|| solved.best().cloned());
            solved.best().into_iter().for_each(|best| credit(&mut analysis.leads, best));
        }
        self.traces.weighed = weighed;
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

/// `form` is the one that the lead is in, if that is not the selections'.
fn follows(
    lead: Lead,
    form: Option<&Listed>,
    (candidate, loads): (&Selection, &[Number]),
    (other, other_loads): (&Selection, &[Number]),
) -> bool {
    let count = |selection: &Selection, own: CombinationId| {
        form.map_or_else(|| selection.count(own), |form| form.count_in(selection, own))
    };
    match lead {
        Lead::Cross(combination) => count(other, combination) > count(candidate, combination),
        Lead::Drop(combination) => count(other, combination) < count(candidate, combination),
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
