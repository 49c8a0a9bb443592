//! Lists of selections: the best, all the optimal ones, and those that differ from each other.

use super::pinned::{implied_counts, pinned};
use super::{Case, Failure, MOST_SELECTIONS, Obstacle, Solved, Status};
use crate::problem::{Counts, Extension, Limits, Linear, Number, Problem, Selection};
use crate::search::{Query, Want};

/// With rules or goals, a list up to this long is found by one search for each entry. Those may use every technique.
const MOST_FOUND_SINGLY: usize = 8;
/// How many selections with a slack helper a list may pass over, when a helper could not be pinned.
const MOST_PASSED_OVER: usize = 4 * MOST_SELECTIONS;
/// The same for the scores of a goal that only such selections have.
const MOST_EMPTY_LEVELS: usize = 1000;

impl Case<'_> {
    pub(super) fn ranking(&mut self, want: Want) -> Solved {
        // The optimum goes first. Its search may use every technique, and it gives the list its first cutoff.
        let optimum = self.optimum();
        let (Status::Optimal, Some((_, first))) = (optimum.status, optimum.best()) else { return optimum };
        let has_rules = !self.aims.is_empty() || !self.problem.rules.helpers.is_empty();
        let is_binary = |own| {
            Counts::ONCE.allows(self.problem.counts(own).least) && Counts::ONCE.allows(self.problem.counts(own).most)
        };
        let want = match want {
            Want::Best(count) if has_rules && count <= MOST_FOUND_SINGLY && self.problem.declared().all(is_binary) => {
                return self.singly(optimum, count, Self::other_than);
            }
            Want::Best(count) => Want::Best(count.min(MOST_SELECTIONS + 1)),
            other => other,
        };
        let problem = pinned(&self.problem);
        let first = problem.complete(first);
        let listed = match self.aims.len() {
            0 => self.list(&problem, want, first),
            _ => self.list_by_goals(problem, 0, want, Some(first)),
        };
        let scored = |(_, selection): (Number, Selection)| {
            let selection = selection.before(self.problem.combination_count());
            (self.problem.objective(&selection), selection)
        };
        let mut selections: Vec<_> = listed.selections.into_iter().map(scored).collect();
        if selections.is_empty() {
            selections.clone_from(&optimum.selections);
        }
        let status = if listed.status == Status::Optimal { Status::Optimal } else { Status::Feasible };
        cut(Solved { status, selections, capped: listed.capped, ..optimum })
    }

    /// Each entry is the best that lacks at least `by` of the counts of each earlier one.
    pub(super) fn differing(&mut self, count: usize, by: i64) -> Solved {
        let optimum = self.optimum();
        if optimum.status != Status::Optimal {
            return optimum;
        }
        let counts = implied_counts(&self.problem);
        let exclude = |problem: &Problem, earlier: &Selection| match earlier.members() {
            [] => lacking(problem, &counts, earlier, by),
            members => {
                let named = problem.naming(members.iter().map(|(member, _)| member));
                lacking(&named, &implied_counts(&named), &named.among_wholes(&named.recounted(earlier)), by)
            }
        };
        cut(self.singly(optimum, count.min(MOST_SELECTIONS + 1), exclude))
    }

    /// Lengthens a list, each time by the best selection that is left once `exclude` has dealt with the last one.
    fn singly(
        &mut self,
        mut list: Solved,
        count: usize,
        exclude: impl Fn(&Problem, &Selection) -> Result<Problem, Obstacle>,
    ) -> Solved {
        let mut problem = self.problem.clone();
        while let Some((_, last)) = list.selections.last().filter(|_| list.selections.len() < count) {
            match exclude(&problem, &self.problem.visible(last)) {
                Ok(narrower) => problem = narrower,
                Err(obstacle) => self.fail(Failure::Open(obstacle)),
            }
            let next = self.best_of(&problem, &[], Some(last));
            let known = self.problem.combination_count();
            list.selections
                .extend(next.selections.into_iter().map(|(objective, found)| (objective, found.before(known))));
            match next.status {
                Status::Optimal => {}
                Status::Infeasible => break,
                _ => return Solved { status: Status::Feasible, ..list },
            }
        }
        list
    }

    /// The problem without one visible selection, all of whose counts are 0 or 1.
    fn other_than(problem: &Problem, earlier: &Selection) -> Result<Problem, Obstacle> {
        let terms = problem.declared().map(|own| (own, Number::from(1 - 2 * earlier.count(own)))).collect();
        let mut extension = Extension::of(problem);
        extension
            .limit(Linear { terms, constant: (earlier.iter().len() as i64).into() }, Limits::at_least(Number::ONE));
        Ok(extension.finish())
    }

    /// Ranks a pinned problem by its objective, from one of its optima.
    fn list(&mut self, problem: &Problem, want: Want, optimum: Selection) -> Solved {
        let unbeaten = Some(problem.objective(&optimum));
        let (mut query, mut spare) = (Query { want, starts: vec![optimum], unbeaten, ..Query::default() }, 0);
        loop {
            let mut solved = self.search(problem, &query);
            let found = solved.selections.len();
            solved.selections.retain(|(_, selection)| problem.complete(selection) == *selection);
            let (kept, is_all) = (solved.selections.len(), matches!(want, Want::AllOptimal { .. }));
            let wanted = match want {
                Want::Best(count) | Want::AllOptimal { cap: count } => count,
                Want::Optimum | Want::Any => 1,
            };
            let has_more = if is_all { solved.capped } else { found == wanted + spare };
            if kept == found || !has_more || kept >= wanted + usize::from(is_all) || solved.status != Status::Optimal {
                solved.capped |= is_all && kept > wanted;
                solved.selections.truncate(wanted);
                return solved;
            }
            spare = 2 * spare + wanted + 1;
            query.want = if is_all { Want::AllOptimal { cap: wanted + spare } } else { Want::Best(wanted + spare) };
            if spare > MOST_PASSED_OVER {
                self.refuse_open_counts();
            }
        }
    }

    /// Ranks a pinned problem by the goals from this one on: its best score first, then its next, and so on.
    fn list_by_goals(&mut self, mut problem: Problem, goal: usize, want: Want, mut start: Option<Selection>) -> Solved {
        let aim = self.aims[goal].clone();
        problem = Extension::of(&problem).finish_with(aim.sense, &aim.sum);
        let (mut list, mut empty_levels) = (Solved { status: Status::Optimal, ..Solved::default() }, 0);
        loop {
            let found = match start.take() {
                Some(start) => start,
                None => match self.search(&problem, &Query::default()) {
                    Solved { status: Status::Optimal, mut selections, .. } => selections.swap_remove(0).1,
                    Solved { status: Status::Infeasible, .. } => return list,
                    _ => return Solved { status: Status::Feasible, ..list },
                },
            };
            if goal == self.aims.last_telling() {
                return self.list(&problem, want, found);
            }
            let (score, mut level) = (problem.objective(&found), Extension::of(&problem));
            level.limit(aim.sum.clone(), Limits::exactly(score.clone()));
            let rest = if let Want::Best(count) = want { Want::Best(count - list.selections.len()) } else { want };
            // Only the optimum of the whole is known to be the best in the later goals too.
            let is_whole_optimum = self.traces.optimum.as_ref() == Some(&self.plain.visible(&found));
            let start = Some(found).filter(|found| is_whole_optimum && problem.complete(found) == *found);
            let ties = self.list_by_goals(level.finish(), goal + 1, rest, start);
            empty_levels += usize::from(ties.selections.is_empty());
            (list.status, list.capped) = (ties.status, ties.capped);
            list.selections.extend(ties.selections);
            let is_short = matches!(want, Want::Best(count) if list.selections.len() < count);
            let Some(step) = aim.sum.step().filter(|_| is_short && list.status == Status::Optimal) else { return list };
            if empty_levels > MOST_EMPTY_LEVELS {
                self.refuse_open_counts();
            }
            let Limits { lower, upper } = aim.no_worse_than(score - aim.sense.gain(&step));
            let mut worse = Extension::of(&problem);
            worse.limit(aim.sum.clone(), Limits { lower: upper, upper: lower });
            problem = worse.finish();
        }
    }

    /// Gives up on a list whose helpers could not be pinned.
    fn refuse_open_counts(&mut self) {
        let counts = implied_counts(&self.problem);
        let widest = self.problem.declared().max_by_key(|own| counts[own.index()].most - counts[own.index()].least);
        self.fail(Failure::Open(Obstacle::Undecided(widest.expect("a helper that is not pinned rests on some count"))));
    }
}

fn cut(mut list: Solved) -> Solved {
    list.capped |= list.selections.len() > MOST_SELECTIONS;
    list.selections.truncate(MOST_SELECTIONS);
    list
}

/// The problem of the selections that lack at least `by` of an earlier one's counts.
fn lacking(problem: &Problem, counts: &[Counts], earlier: &Selection, by: i64) -> Result<Problem, Obstacle> {
    let (mut extension, mut lacked) = (Extension::of(problem), Linear::default());
    for (combination, count) in earlier.iter().filter(|(_, count)| *count > 0) {
        let fall = Linear { terms: vec![(combination, -Number::ONE)], constant: count.into() };
        let most = counts[combination.index()].upper().ok_or(Obstacle::Undecided(combination))?;
        if count == most {
            lacked = lacked.adding(&Number::ONE, &fall);
            continue;
        }
        // A rise must not cancel another count's fall, so this one is heeded only if it falls.
        let largest = by.min(Counts::LARGEST);
        let [lack, falls] = [Counts::up_to(largest), Counts::ONCE].map(|own| Linear::count(extension.combination(own)));
        let rise = Number::from(most - count);
        extension.limit(lack.clone().adding(&(-largest).into(), &falls), Limits::at_most(Number::ZERO));
        extension.limit(lack.clone().adding(&-Number::ONE, &fall).adding(&rise, &falls), Limits::at_most(rise));
        lacked = lacked.adding(&Number::ONE, &lack);
    }
    extension.limit(lacked, Limits::at_least(by.into()));
    Ok(extension.finish())
}
