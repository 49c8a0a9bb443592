//! Shrinks an infeasible problem to limits that cannot be met together, but can once any one is dropped.

use std::collections::{BTreeMap, BTreeSet};

use super::{Case, Demand, Solved, Status, WayOut, unlimited};
use crate::aggregate::Overload;
use crate::problem::{CombinationId, Counts, Footing, ItemId, Limits, Number, Problem, Subject};
use crate::search::{Query, Want, refuting_weights};

/// Shrinking may take this much work, which is about a second, and then as much as the refutation took, a few times.
const WORK_FOR_SHRINKING: u64 = 1_000_000_000;
const REFUTATIONS_FOR_SHRINKING: u64 = 3;
/// After this much, the user is told what is known so far.
const WORK_BEFORE_A_WORD: u64 = 100_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Conflict {
    /// The items, and then the rules.
    pub subjects: Vec<Subject>,
    pub demands: Vec<(Demand, CombinationId)>,
    /// Whether it is proved that no member can be dropped.
    pub is_irreducible: bool,
    /// Whether it has a limit that may be there only because one of its rules was simplified with it.
    pub has_premise: bool,
    /// Whether a time limit or a cancel ended the shrinking, so that a later command may get further.
    was_stopped: bool,
    /// Only of items whose loads and limits are those that the user stated.
    pub overload: Option<Overload>,
    /// The cheapest first.
    pub ways_out: Vec<WayOut>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Member {
    Subject(Subject),
    Demand(Demand, CombinationId),
}

/// The problem with only these limits, and the ties.
fn under<'a>(plain: &Problem, members: impl Iterator<Item = &'a Member>) -> Problem {
    let mut problem = plain.clone();
    plain
        .items()
        .filter(|&item| !plain.rules.is_tie(item))
        .for_each(|item| problem.set_limits(item, Limits::default()));
    for member in members {
        match *member {
            Member::Subject(subject) => {
                plain.asserting(subject).for_each(|item| problem.set_limits(item, plain.limits(item).clone()))
            }
            Member::Demand(demand, combination) => demand.apply(&mut problem, combination),
        }
    }
    problem
}

/// Frees the ties that these members do not need. Returns the premises on which the members' lowering may rest: their
/// own, and for the helpers that they share with others, those that bound part of a sum more tightly than its counts do.
fn isolate(plain: &mut Problem, members: &[Member]) -> BTreeSet<Subject> {
    let whole = plain.clone();
    let (users, are_plain) = (whole.by_item(), whole.plain_items());
    let users_of = |item: ItemId| users[item.index()].iter().map(|(user, _)| *user);
    let subjects =
        members.iter().filter_map(|member| if let Member::Subject(own) = member { Some(*own) } else { None });
    let mut lowered: Vec<ItemId> = subjects.flat_map(|own| whole.asserting(own)).collect();
    lowered.retain(|item| !are_plain[item.index()]);
    let mut ties = BTreeMap::<CombinationId, Vec<ItemId>>::new();
    whole
        .rules
        .tied
        .iter()
        .zip(&whole.rules.ties)
        .for_each(|(helper, tie)| ties.entry(*helper).or_default().push(*tie));
    let mut place = 0;
    while let Some(&item) = lowered.get(place) {
        lowered.extend(users_of(item).filter_map(|user| ties.remove(&user)).flatten());
        place += 1;
    }
    ties.into_values().flatten().for_each(|unneeded| plain.set_limits(unneeded, Limits::default()));
    let premises: BTreeSet<ItemId> = whole.rules.premises.iter().copied().collect();
    let is_member = |rule: usize| members.binary_search(&Member::Subject(Subject::Rule(rule))).is_ok();
    let used = whole.rules.rests_on.iter().filter(|(rule, _)| is_member(*rule));
    let mut relied_on: BTreeSet<Subject> = used.filter_map(|(_, premise)| whole.rules.subject(*premise)).collect();
    for item in lowered {
        let mut shared = BTreeMap::<ItemId, usize>::new();
        for user in users_of(item) {
            for (premise, amount) in whole.entries(user).filter(|(premise, _)| premises.contains(premise)) {
                let is_bounded_alone = whole.counts(user) != Counts::ONCE
                    || whole.limits(premise).upper.as_ref().is_some_and(|upper| amount > upper);
                *shared.entry(premise).or_default() += 1 + usize::from(is_bounded_alone);
            }
        }
        let tight = shared.into_iter().filter(|(_, overlap)| *overlap > 1);
        relied_on.extend(tight.filter_map(|(premise, _)| whole.rules.subject(premise)));
    }
    relied_on
}

impl Conflict {
    /// Adds the items that keep the conflict's continuous variables on their grids, since it may need them to be there.
    fn add_footings(&mut self, problem: &Problem, asked: Option<CombinationId>) {
        if problem.grids.is_empty() {
            return;
        }
        let (users, mut subjects) = (problem.by_item(), self.subjects.iter().copied().collect::<BTreeSet<_>>());
        let users_of = |item: ItemId| users[item.index()].iter().map(|user| user.0);
        let demanded = self.demands.iter().map(|demand| demand.1).chain(asked);
        let items = self.subjects.iter().flat_map(|&subject| problem.asserting(subject));
        let mut waiting: Vec<CombinationId> = items.flat_map(users_of).chain(demanded).collect();
        while let Some(combination) = waiting.pop() {
            if let Some(Footing::Item(item)) = problem.grids.get(combination).map(|grid| grid.footing)
                && subjects.insert(Subject::Item(item))
            {
                waiting.extend(users_of(item));
            }
        }
        self.is_irreducible &= subjects.len() == self.subjects.len();
        self.subjects = subjects.into_iter().collect();
    }
}

/// The effort that goes into one conflict.
struct Effort {
    /// What the refutation took.
    refutation: u64,
    spent: u64,
    /// Whether the user knows that the model is infeasible.
    is_told: bool,
}

impl Case<'_> {
    /// Gives an infeasible result its conflict. `asked` is a demand that holds throughout, and is no member.
    pub(super) fn explain_infeasible(&mut self, solved: &mut Solved, asked: Option<(Demand, CombinationId)>) {
        if solved.status != Status::Infeasible || solved.conflict.as_ref().is_some_and(|conflict| !conflict.was_stopped)
        {
            return;
        }
        let mut effort = Effort { refutation: solved.work, spent: 0, is_told: asked.is_some() };
        self.tell(&mut effort, self.setup());
        let mut whole = self.plain.clone();
        asked.into_iter().for_each(|(demand, combination)| demand.apply(&mut whole, combination));
        let demands = self.demands.keys().map(|&(demand, combination)| Member::Demand(demand, combination));
        let mut members: Vec<Member> = whole.subjects().map(Member::Subject).chain(demands).collect();
        let (whole_size, mut overload) = (members.len(), self.overload(&under(&whole, members.iter())));
        // A rule's items say what the rule does only while its premises hold, so those are tried last.
        let premises: BTreeSet<_> = whole.rules.premises.iter().filter_map(|&item| whole.rules.subject(item)).collect();
        let mut premises: Vec<Member> = premises.into_iter().map(Member::Subject).collect();
        members.retain(|member| premises.binary_search(member).is_err());
        if let Some(overload) = &overload {
            let is_weighted = |item| overload.weights.binary_search_by_key(&item, |entry| entry.0).is_ok();
            members.retain(|member| !matches!(*member, Member::Subject(own) if !whole.asserting(own).any(is_weighted)));
        }
        let (mut is_irreducible, mut plain) =
            (self.shrink(&whole, &mut members, &premises, &mut effort), whole.clone());
        let mut has_premise = false;
        if !premises.is_empty() || !whole.rules.ties.is_empty() {
            let relied_on = isolate(&mut plain, &members);
            let is_kept = |member: &mut Member| matches!(member, Member::Subject(own) if relied_on.contains(own));
            members.extend(premises.extract_if(.., is_kept));
            is_irreducible &= self.shrink(&plain, &mut premises, &members, &mut effort);
            members.extend(premises);
            members.sort();
            // Each premise that was kept is needed for sure if even the lowered rules can do without it.
            for kept in relied_on.into_iter().map(Member::Subject) {
                let rest: Vec<Member> = members.iter().copied().filter(|member| *member != kept).collect();
                let mut alone = vec![kept];
                is_irreducible =
                    is_irreducible && self.shrink(&plain, &mut alone, &rest, &mut effort) && !alone.is_empty();
                has_premise |= alone.is_empty();
            }
        }
        let was_stopped = !is_irreducible && self.control.should_stop();
        self.is_stopped |= was_stopped;
        if members.len() < whole_size {
            overload = self.overload(&under(&plain, members.iter()));
        }
        let are_plain = whole.plain_items();
        overload.take_if(|overload| overload.weights.iter().any(|(item, _)| !are_plain[item.index()]));
        let (subjects, demands, ways_out) = Default::default();
        let mut conflict = Conflict { subjects, demands, is_irreducible, has_premise, was_stopped, overload, ways_out };
        for member in members {
            match member {
                Member::Subject(subject) => conflict.subjects.push(subject),
                Member::Demand(demand, combination) => conflict.demands.push((demand, combination)),
            }
        }
        conflict.add_footings(&whole, asked.map(|demand| demand.1));
        conflict.ways_out = self.ways_out(&whole, &conflict, solved.work);
        solved.conflict = Some(conflict);
    }

    /// What setting up a test costs besides its search.
    fn setup(&self) -> u64 {
        20_000 + 30 * (self.plain.entry_count() + self.plain.item_count()) as u64
    }

    fn tell(&self, effort: &mut Effort, work: u64) {
        if work + effort.refutation > WORK_BEFORE_A_WORD && !std::mem::replace(&mut effort.is_told, true) {
            self.control.report_refutation();
        }
    }

    /// Drops the members that the conflict can do without while `kept` holds. Returns whether all the rest are needed.
    fn shrink(&mut self, plain: &Problem, members: &mut Vec<Member>, kept: &[Member], effort: &mut Effort) -> bool {
        let budget = WORK_FOR_SHRINKING.saturating_add(effort.refutation.saturating_mul(REFUTATIONS_FOR_SHRINKING));
        // Members are dropped from the end, in runs that grow while that works and shrink when it does not.
        let (mut untested, mut run, mut is_irreducible) = (members.len(), members.len() / 2, true);
        while untested > 0 && effort.spent < budget && self.failure.is_none() && !self.control.should_stop() {
            let start = untested - run.clamp(1, untested);
            let rest = members[..start].iter().chain(&members[untested..]).chain(kept);
            // One hard test must not use up the work for all the others.
            let query = Query { want: Want::Any, work_limit: Some((budget - effort.spent) / 2), ..Query::default() };
            let tested = self.search(&under(plain, rest), &query);
            effort.spent += self.setup() + tested.work;
            self.tell(effort, effort.spent);
            match tested.status {
                Status::Infeasible => {
                    members.drain(start..untested);
                    (untested, run) = (start, 2 * (untested - start));
                }
                _ if untested - start > 1 => run = (untested - start) / 2,
                status => (untested, run, is_irreducible) = (start, 1, is_irreducible && status != Status::Unknown),
            }
        }
        is_irreducible && untested == 0
    }

    fn overload(&self, problem: &Problem) -> Option<Overload> {
        let framed = refuting_weights(&unlimited::far_out(problem), &self.inquiry.settings, self.control)?;
        // The weights may lean on an end that the problem does not have.
        let mut weights = vec![Number::ZERO; problem.item_count()];
        framed.weights.into_iter().for_each(|(item, weight)| weights[item.index()] = weight);
        Overload::of(problem, &weights)
    }
}
