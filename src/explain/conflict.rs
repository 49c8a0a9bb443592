//! Shrinks an infeasible problem to limits that cannot be met together, but can once any one is dropped.

use super::{Case, Demand, Solved, Status};
use crate::aggregate::Overload;
use crate::problem::{CombinationId, ItemId, Limits, Problem};
use crate::search::{Query, Want, refuting_weights};

/// Testing one set of members may take this much work, or ten times what the whole problem took.
const WORK_FOR_A_TEST: u64 = 2_000_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    pub items: Vec<ItemId>,
    pub demands: Vec<(Demand, CombinationId)>,
    /// Whether it is proved that no member can be dropped.
    pub is_irreducible: bool,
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

impl Case<'_> {
    /// Gives an infeasible result its conflict. `asked` is a demand that holds throughout, and is no member.
    pub(super) fn explain_infeasible(&mut self, solved: &mut Solved, asked: Option<(Demand, CombinationId)>) {
        if solved.status != Status::Infeasible
            || solved.conflict.as_ref().is_some_and(|conflict| conflict.is_irreducible)
        {
            return;
        }
        let mut plain = self.plain.clone();
        asked.into_iter().for_each(|(demand, combination)| demand.apply(&mut plain, combination));
        let demands = self.inquiry.demands.keys().map(|&(demand, combination)| Member::Demand(demand, combination));
        let mut members: Vec<Member> = plain.items().map(Member::Item).chain(demands).collect();
        if let Some(overload) = self.overload(&under(&plain, members.iter().copied())) {
            let is_weighted = |item| overload.weights.binary_search_by_key(&item, |entry| entry.0).is_ok();
            members.retain(|member| !matches!(*member, Member::Item(item) if !is_weighted(item)));
        }
        // Members are dropped from the end, in runs that grow while that works and shrink when it does not.
        let query =
            Query { want: Want::Any, work_limit: Some(WORK_FOR_A_TEST.max(10 * solved.work)), ..Query::default() };
        let (mut untested, mut run, mut is_irreducible) = (members.len(), members.len() / 2, true);
        while untested > 0 && self.failure.is_none() && !self.control.should_stop() {
            let start = untested - run.clamp(1, untested);
            let rest = members[..start].iter().chain(&members[untested..]).copied();
            match self.search(&under(&plain, rest), &query).status {
                Status::Infeasible => {
                    members.drain(start..untested);
                    (untested, run) = (start, 2 * (untested - start));
                }
                _ if untested - start > 1 => run = (untested - start) / 2,
                status => (untested, run, is_irreducible) = (start, 1, is_irreducible && status != Status::Unknown),
            }
        }
        self.is_stopped |= untested > 0;
        let overload = self.overload(&under(&plain, members.iter().copied()));
        let mut conflict = Conflict {
            items: Vec::new(),
            demands: Vec::new(),
            is_irreducible: is_irreducible && untested == 0,
            overload,
        };
        for member in members {
            match member {
                Member::Item(item) => conflict.items.push(item),
                Member::Demand(demand, combination) => conflict.demands.push((demand, combination)),
            }
        }
        solved.conflict = Some(conflict);
    }

    fn overload(&self, problem: &Problem) -> Option<Overload> {
        refuting_weights(problem, &self.inquiry.settings, self.control)
    }
}
