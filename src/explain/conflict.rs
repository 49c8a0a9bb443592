//! Shrinks an infeasible problem to limits that cannot be met together, but can once any one is dropped.

use std::collections::BTreeSet;

use super::{Case, Demand, Solved, Status, unlimited};
use crate::aggregate::Overload;
use crate::problem::{CombinationId, Footing, ItemId, Limits, Number, Problem};
use crate::search::{Query, Want, refuting_weights};

/// Shrinking may take this much work, which is about a second, and then as much as the refutation took, a few times.
const WORK_FOR_SHRINKING: u64 = 1_000_000_000;
const REFUTATIONS_FOR_SHRINKING: u64 = 3;
/// After this much, the user is told what is known so far.
const WORK_BEFORE_A_WORD: u64 = 100_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub items: Vec<ItemId>,
    pub demands: Vec<(Demand, CombinationId)>,
    /// Whether it is proved that no member can be dropped.
    pub is_irreducible: bool,
    /// Whether a time limit or a cancel ended the shrinking, so that a later command may get further.
    was_stopped: bool,
    pub overload: Option<Overload>,
}

#[derive(Clone, Copy)]
enum Member {
    Item(ItemId),
    Demand(Demand, CombinationId),
}

/// The problem with only these limits.
fn under(plain: &Problem, members: impl Iterator<Item = Member>) -> Problem {
    let mut problem = plain.clone();
    plain.items().for_each(|item| problem.set_limits(item, Limits::default()));
    for member in members {
        match member {
            Member::Item(item) => problem.set_limits(item, plain.limits(item).clone()),
            Member::Demand(demand, combination) => demand.apply(&mut problem, combination),
        }
    }
    problem
}

impl Conflict {
    /// Adds the items that keep the conflict's continuous variables on their grids, since it may need them to be there.
    fn add_footings(&mut self, problem: &Problem, asked: Option<CombinationId>) {
        if problem.grids.is_empty() {
            return;
        }
        let (users, mut items) = (problem.by_item(), self.items.iter().copied().collect::<BTreeSet<_>>());
        let users_of = |item: &ItemId| users[item.index()].iter().map(|user| user.0);
        let demanded = self.demands.iter().map(|demand| demand.1).chain(asked);
        let mut waiting: Vec<CombinationId> = self.items.iter().flat_map(users_of).chain(demanded).collect();
        while let Some(combination) = waiting.pop() {
            if let Some(Footing::Item(item)) = problem.grids.get(combination).map(|grid| grid.footing)
                && items.insert(item)
            {
                waiting.extend(users_of(&item));
            }
        }
        self.is_irreducible &= items.len() == self.items.len();
        self.items = items.into_iter().collect();
    }
}

impl Case<'_> {
    /// Gives an infeasible result its conflict. `asked` is a demand that holds throughout, and is no member.
    pub(super) fn explain_infeasible(&mut self, solved: &mut Solved, asked: Option<(Demand, CombinationId)>) {
        if solved.status != Status::Infeasible || solved.conflict.as_ref().is_some_and(|conflict| !conflict.was_stopped)
        {
            return;
        }
        // Setting up a test costs this much besides its search.
        let setup = 20_000 + 30 * (self.plain.entry_count() + self.plain.item_count()) as u64;
        let budget = WORK_FOR_SHRINKING.saturating_add(solved.work.saturating_mul(REFUTATIONS_FOR_SHRINKING));
        let (control, mut spent, mut is_told) = (self.control, 0, asked.is_some());
        let mut tell = |work: u64| {
            if work + solved.work > WORK_BEFORE_A_WORD && !std::mem::replace(&mut is_told, true) {
                control.report_refutation();
            }
        };
        tell(setup);
        let mut plain = self.plain.clone();
        asked.into_iter().for_each(|(demand, combination)| demand.apply(&mut plain, combination));
        let demands = self.inquiry.demands.keys().map(|&(demand, combination)| Member::Demand(demand, combination));
        let mut members: Vec<Member> = plain.items().map(Member::Item).chain(demands).collect();
        let (whole_size, mut overload) = (members.len(), self.overload(&under(&plain, members.iter().copied())));
        if let Some(overload) = &overload {
            let is_weighted = |item| overload.weights.binary_search_by_key(&item, |entry| entry.0).is_ok();
            members.retain(|member| !matches!(*member, Member::Item(item) if !is_weighted(item)));
        }
        // Members are dropped from the end, in runs that grow while that works and shrink when it does not.
        let (mut untested, mut run, mut is_irreducible) = (members.len(), members.len() / 2, true);
        while untested > 0 && spent < budget && self.failure.is_none() && !self.control.should_stop() {
            let start = untested - run.clamp(1, untested);
            let rest = members[..start].iter().chain(&members[untested..]).copied();
            // One hard test must not use up the work for all the others.
            let query = Query { want: Want::Any, work_limit: Some((budget - spent) / 2), ..Query::default() };
            let tested = self.search(&under(&plain, rest), &query);
            spent += setup + tested.work;
            tell(spent);
            match tested.status {
                Status::Infeasible => {
                    members.drain(start..untested);
                    (untested, run) = (start, 2 * (untested - start));
                }
                _ if untested - start > 1 => run = (untested - start) / 2,
                status => (untested, run, is_irreducible) = (start, 1, is_irreducible && status != Status::Unknown),
            }
        }
        let is_irreducible = is_irreducible && untested == 0;
        let was_stopped = !is_irreducible && self.control.should_stop();
        self.is_stopped |= was_stopped;
        if members.len() < whole_size {
            overload = self.overload(&under(&plain, members.iter().copied()));
        }
        let mut conflict = Conflict { items: Vec::new(), demands: Vec::new(), is_irreducible, was_stopped, overload };
        for member in members {
            match member {
                Member::Item(item) => conflict.items.push(item),
                Member::Demand(demand, combination) => conflict.demands.push((demand, combination)),
            }
        }
        conflict.add_footings(&plain, asked.map(|demand| demand.1));
        solved.conflict = Some(conflict);
    }

    fn overload(&self, problem: &Problem) -> Option<Overload> {
        let framed = refuting_weights(&unlimited::far_out(problem), &self.inquiry.settings, self.control)?;
        // The weights may lean on an end that the problem does not have.
        let mut weights = vec![Number::ZERO; problem.item_count()];
        framed.weights.into_iter().for_each(|(item, weight)| weights[item.index()] = weight);
        Overload::of(problem, &weights)
    }
}
