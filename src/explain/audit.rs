//! Holds kdp's results against each other, so that a fault in one technique is reported and not printed as an answer.
//!
//! A search makes a claim: that no selection of its problem beats a bound, or that there is none. Each selection that
//! is met, before or after, is a witness. No witness that is feasible for a claim's problem may beat it.

use std::collections::VecDeque;

use super::{Solved, Status};
use crate::problem::{Number, Problem, Selection};

/// How many claims, and how many witnesses, are remembered.
const MOST_REMEMBERED: usize = 16;

/// Two results that cannot both be true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Contradiction {
    /// A feasible selection has this objective, although none was to beat the bound. No bound means "infeasible".
    Beaten { objective: Number, bound: Option<Number> },
    /// A selection breaks a limit, or has another objective than the search gave it.
    Misreported,
    /// A selection is called optimal, and the bound is another.
    Unproved,
    /// A later entry of a ranking beats an earlier one.
    Misordered,
}

#[derive(Clone, Debug)]
struct Claim {
    problem: Problem,
    /// Absent if the problem is said to have no selection.
    bound: Option<Number>,
}

impl Claim {
    fn test(&self, witness: &Selection) -> Result<(), Contradiction> {
        let Self { problem, bound } = self;
        if witness.iter().any(|(combination, _)| combination.index() >= problem.combination_count()) {
            return Ok(());
        }
        let objective = problem.objective(witness);
        let is_better = bound.as_ref().is_none_or(|bound| problem.sense.gain(&objective) > problem.sense.gain(bound));
        if is_better && problem.is_feasible(witness) {
            return Err(Contradiction::Beaten { objective, bound: bound.clone() });
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Audit {
    /// Those about whole models. The searches along leads and conflicts are too many to keep.
    claims: VecDeque<Claim>,
    witnesses: VecDeque<Selection>,
}

fn remember<Entry>(entries: &mut VecDeque<Entry>, entry: Entry) {
    entries.truncate(MOST_REMEMBERED - 1);
    entries.push_front(entry);
}

fn claim_of(problem: &Problem, solved: &Solved) -> Option<Claim> {
    let is_infeasible = solved.status == Status::Infeasible;
    (is_infeasible || solved.bound.is_some())
        .then(|| Claim { problem: problem.clone(), bound: solved.bound.clone().filter(|_| !is_infeasible) })
}

impl Audit {
    /// Tests a selection against the earlier claims, and keeps it for later ones.
    pub(super) fn witness(&mut self, selection: &Selection) -> Result<(), Contradiction> {
        if !self.witnesses.contains(selection) {
            self.claims.iter().try_for_each(|claim| claim.test(selection))?;
            remember(&mut self.witnesses, selection.clone());
        }
        Ok(())
    }

    /// Tests a search's result against itself and all that is remembered.
    pub(super) fn review(&mut self, problem: &Problem, solved: &Solved) -> Result<(), Contradiction> {
        let gains = solved.selections.iter().map(|(objective, _)| problem.sense.gain(objective));
        if !gains.rev().is_sorted() {
            return Err(Contradiction::Misordered);
        }
        if let Some((objective, best)) = solved.best() {
            if problem.objective(best) != *objective || !problem.is_feasible(best) {
                return Err(Contradiction::Misreported);
            }
            self.witness(best)?;
            if solved.status == Status::Optimal && solved.bound.as_ref().is_some_and(|bound| bound != objective) {
                return Err(Contradiction::Unproved);
            }
        }
        claim_of(problem, solved).map_or(Ok(()), |claim| self.witnesses.iter().try_for_each(|own| claim.test(own)))
    }

    /// Tests a whole model's result against the selections in hand, and holds later selections against it.
    pub(super) fn claim(
        &mut self,
        problem: &Problem,
        solved: &Solved,
        known: &[Selection],
    ) -> Result<(), Contradiction> {
        let Some(claim) = claim_of(problem, solved) else { return Ok(()) };
        self.witnesses.iter().chain(known).try_for_each(|witness| claim.test(witness))?;
        // A claim shares its matrix, so those about a model that has since grown would each hold a copy.
        self.claims.retain(|old| old.problem.combination_count() == problem.combination_count());
        remember(&mut self.claims, claim);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::explain::inquiry::Version;
    use crate::explain::{Demand, Failure, Inquiry, Question, Setting, Using};
    use crate::problem::{CombinationId, Counts, Limits, Sense};
    use crate::search::Want;

    fn only(combination: u32) -> Selection {
        [(CombinationId(combination), 1)].into_iter().collect()
    }

    /// One of three combinations may be taken. They are worth 4, 6 and 9.
    fn choice() -> Problem {
        let mut problem = Problem::new(Sense::Value);
        let item = problem.add_item(Limits::at_most(Number::ONE));
        for value in [4, 6, 9] {
            problem.add_combination(&mut vec![(item, Number::ONE)], value.into(), Counts::ONCE);
        }
        problem
    }

    fn optimal(selections: &[(i32, u32)]) -> Solved {
        let selections: Vec<_> = selections.iter().map(|&(value, taken)| (Number::from(value), only(taken))).collect();
        Solved { status: Status::Optimal, bound: Some(selections[0].0.clone()), selections, ..Solved::default() }
    }

    /// An inquiry whose search is taken to have ended so.
    fn misled(solved: Solved) -> Inquiry {
        let mut inquiry = Inquiry::default();
        inquiry.known = Some((Version::of(&choice(), Default::default()), solved));
        inquiry
    }

    fn failure(inquiry: &mut Inquiry, question: Question, starts: Vec<Selection>) -> Option<Failure> {
        inquiry.answer(Setting { starts, ..Setting::of(&choice()) }, question, &Control::new()).err()
    }

    fn beaten(bound: Option<i32>) -> Option<Failure> {
        Some(Failure::Contradiction(Contradiction::Beaten { objective: 9.into(), bound: bound.map(Number::from) }))
    }

    #[test]
    fn each_question_notices_a_false_optimum() {
        for (question, starts) in [
            (Question::Solve(Want::Optimum), vec![only(2)]),
            (Question::Solve(Want::Best(3)), Vec::new()),
            (Question::Why(CombinationId(2)), Vec::new()),
            (Question::Check(None, Using::Best), Vec::new()),
            (Question::Check(Some(only(0)), Using::Best), Vec::new()),
        ] {
            let found = failure(&mut misled(optimal(&[(6, 1)])), question.clone(), starts);
            assert_eq!(found, beaten(Some(6)), "{question:?}");
        }
    }

    #[test]
    fn a_later_answer_is_held_against_an_earlier_one() {
        let infeasible = Solved { status: Status::Infeasible, ..Solved::default() };
        assert_eq!(failure(&mut misled(infeasible), Question::Solve(Want::Optimum), vec![only(2)]), beaten(None));
        let mut inquiry = misled(optimal(&[(6, 1)]));
        assert_eq!(failure(&mut inquiry, Question::Solve(Want::Optimum), Vec::new()), None);
        let check = Question::Check(Some(only(2)), Using::Best);
        assert_eq!(failure(&mut inquiry.clone(), check, Vec::new()), beaten(Some(6)));
        let proved = inquiry.clone().prove(&choice(), (0, &choice()), &[], &mut Vec::new(), &Control::new());
        assert_eq!(proved.unwrap().err(), beaten(Some(6)));
        inquiry.demands.insert((Demand::Forbid, CombinationId(0)), None);
        assert_eq!(failure(&mut inquiry, Question::Solve(Want::Optimum), Vec::new()), beaten(Some(6)));
    }

    #[test]
    fn a_result_is_held_against_itself() {
        let review = |solved: Solved| Audit::default().review(&choice(), &solved).err();
        assert_eq!(review(optimal(&[(9, 2), (6, 1)])), None);
        assert_eq!(review(optimal(&[(6, 1), (9, 2)])), Some(Contradiction::Misordered));
        assert_eq!(review(optimal(&[(9, 1)])), Some(Contradiction::Misreported));
        assert_eq!(review(Solved { bound: Some(10.into()), ..optimal(&[(9, 2)]) }), Some(Contradiction::Unproved));
    }
}
