//! Every kind of answer against enumeration.

mod described;
mod ruled;
mod rules;

use fastrand::Rng;

use super::*;
use crate::aggregate::Lead;
use crate::control::Control;
use crate::problem::random::{enumerate, small_problem};
use crate::problem::{Limits, Subject};

type Listed = [(Number, Selection)];

fn ask(inquiry: &mut Inquiry, problem: &Problem, question: Question) -> Reply {
    let finding = inquiry.answer(Setting::of(problem), question, &Control::new()).unwrap();
    assert!(!finding.is_stopped);
    finding.reply
}

/// An inquiry with up to two random demands, and the selections that are feasible under them.
fn with_demands(problem: &Problem, random: &mut Rng) -> (Inquiry, Vec<(Number, Selection)>) {
    let mut inquiry = Inquiry::default();
    for _ in (0..random.usize(0..6).saturating_sub(3)).filter(|_| problem.combination_count() > 0) {
        let demand = if random.bool() { Demand::Require } else { Demand::Forbid };
        inquiry.demands.insert((demand, CombinationId::new(random.usize(..problem.combination_count()))), None);
    }
    let mut all = enumerate(problem);
    all.retain(|(_, selection)| inquiry.demands.keys().all(|demand| obeys(selection, *demand)));
    (inquiry, all)
}

fn obeys(selection: &Selection, (demand, combination): (Demand, CombinationId)) -> bool {
    if demand == Demand::Require { selection.count(combination) >= 1 } else { selection.count(combination) == 0 }
}

fn best_where(all: &Listed, is_wanted: impl Fn(&Selection) -> bool) -> Option<Number> {
    all.iter().find(|entry| is_wanted(&entry.1)).map(|entry| entry.0.clone())
}

fn assert_check(problem: &Problem, all: &Listed, checked: &Checked) {
    let ((objective, candidate), analysis) = (checked.candidate.as_ref().unwrap(), checked.analysis.as_ref().unwrap());
    let gain = |objective: &Number| problem.sense.gain(objective);
    let is_optimal = *objective == all[0].0;
    assert_eq!(checked.verdict, if is_optimal { Verdict::Optimal } else { Verdict::Improvable });
    assert_eq!(checked.improved.as_ref().map(|better| &better.0), (!is_optimal).then_some(&all[0].0));
    assert!(
        checked.improved.iter().all(|better| all.contains(better)) && gain(&analysis.knapsack.bound) >= gain(&all[0].0)
    );
    let weights = &analysis.weights;
    let margin = |own| {
        problem.gain(own)
            - problem.entries(own).map(|(item, amount)| amount * gain(&weights.weights[item.index()])).sum::<Number>()
                / &weights.threshold
    };
    let crosses = problem
        .combinations()
        .filter(|&own| margin(own).is_positive() && candidate.count(own) < problem.counts(own).most);
    let listed = analysis.leads.iter().filter(|followed| matches!(followed.lead, Lead::Cross(_)));
    assert!(
        crosses
            .map(|own| (Lead::Cross(own), margin(own)))
            .eq(listed.map(|followed| (followed.lead, followed.worth.clone())))
    );
    let loads = problem.loads(candidate);
    let follows = |lead: Lead, other: &Selection| match lead {
        Lead::Cross(own) => other.count(own) > candidate.count(own),
        Lead::Drop(own) => other.count(own) < candidate.count(own),
        Lead::Fill(item, rises) => {
            problem.loads(other)[item.index()].cmp(&loads[item.index()])
                == if rises { std::cmp::Ordering::Greater } else { std::cmp::Ordering::Less }
        }
    };
    for followed in &analysis.leads {
        let best = best_where(all, |other| follows(followed.lead, other));
        assert_eq!(
            followed.fate,
            if best.as_ref().is_some_and(|best| gain(best) > gain(objective)) {
                Fate::Improves
            } else {
                Fate::StruckOut
            }
        );
        assert_eq!(followed.best.as_ref().map(|found| found.as_ref().map(|found| found.0.clone())), Some(best));
    }
    // Theorem 5.
    let mut better = all.iter().take_while(|entry| gain(&entry.0) > gain(objective));
    assert!(better.all(|(_, other)| analysis.leads.iter().any(|followed| follows(followed.lead, other))));
}

#[test]
fn check_agrees_with_enumeration_under_each_kind_of_weights() {
    let (mut checked_models, mut doubts) = (0, 0);
    for seed in 0..14_000 {
        let (problem, mut random) = (small_problem(seed, seed % 2 == 0), Rng::with_seed(seed));
        let all = enumerate(&problem);
        let Some((_, candidate)) = all.get(random.usize(..all.len().max(1)) / random.usize(1..4)) else { continue };
        let own = problem
            .items()
            .map(|item| (item, Number::fraction(random.i128(-3..8), random.u64(1..4))))
            .filter(|(item, _)| seed >> (item.index() % 8) & 1 == 1)
            .collect();
        for using in [Using::Best, Using::Stepwise, Using::Own(own)] {
            let Reply::Checked(checked) =
                ask(&mut Inquiry::default(), &problem, Question::Check(Some(candidate.clone()), using))
            else {
                unreachable!()
            };
            assert!(std::panic::catch_unwind(|| assert_check(&problem, &all, &checked)).is_ok(), "seed {seed}");
            doubts += checked
                .analysis
                .unwrap()
                .leads
                .iter()
                .filter(|followed| !matches!(followed.lead, Lead::Cross(_)))
                .count();
        }
        checked_models += 1;
    }
    assert!(checked_models >= 10_000 && doubts > 1000, "{checked_models} models, {doubts} doubts");
}

#[test]
fn an_infeasible_candidate_gets_each_broken_limit() {
    for seed in 0..1000 {
        let (problem, mut random) = (small_problem(seed, true), Rng::with_seed(seed));
        let candidate: Selection =
            problem.combinations().map(|own| (own, random.i64(0..=2) * random.i64(0..=1))).collect();
        let loads = problem.loads(&candidate);
        let broken = problem.items().filter(|item| !problem.limits(*item).allows(&loads[item.index()])).count()
            + problem.combinations().filter(|own| !problem.counts(*own).allows(candidate.count(*own))).count();
        let Reply::Checked(checked) =
            ask(&mut Inquiry::default(), &problem, Question::Check(Some(candidate), Using::Best))
        else {
            unreachable!()
        };
        assert_eq!(
            (checked.breaches.len(), checked.verdict == Verdict::Infeasible),
            (broken, broken > 0),
            "seed {seed}"
        );
    }
}

#[test]
fn rankings_agree_with_enumeration() {
    for seed in 0..3000 {
        let (problem, mut random) = (small_problem(seed, true), Rng::with_seed(seed));
        let ((mut inquiry, all), count) = (with_demands(&problem, &mut random), random.usize(1..12));
        let ties = all.iter().take_while(|entry| entry.0 == all[0].0).count();
        for (want, length) in [(Want::Best(count), count.min(all.len())), (Want::AllOptimal { cap: 20 }, ties.min(20))]
        {
            let Reply::Solved(solved) = ask(&mut inquiry, &problem, Question::Solve(want)) else { unreachable!() };
            let distinct: std::collections::BTreeSet<_> =
                solved.selections.iter().filter(|found| all.contains(found)).collect();
            assert!(
                solved.selections.iter().map(|found| &found.0).eq(all[..length].iter().map(|entry| &entry.0)),
                "seed {seed}"
            );
            assert_eq!(
                (distinct.len(), solved.capped),
                (length, ties > 20 && want != Want::Best(count)),
                "seed {seed}"
            );
        }
    }
}

/// Solves the conflict again by enumeration, whole and without each member.
fn assert_irreducible(problem: &Problem, conflict: &Conflict, asked: Option<(Demand, CombinationId)>) {
    let is_feasible = |left_out: usize| {
        let mut loosened = problem.clone();
        let kept: Vec<_> =
            conflict.subjects.iter().enumerate().filter(|entry| entry.0 != left_out).map(|entry| *entry.1).collect();
        problem
            .items()
            .filter(|item| !kept.contains(&Subject::Item(*item)))
            .for_each(|item| loosened.set_limits(item, Limits::default()));
        let demands = (conflict.subjects.len()..)
            .zip(&conflict.demands)
            .filter(|entry| entry.0 != left_out)
            .map(|entry| *entry.1)
            .chain(asked);
        enumerate(&loosened).iter().any(|(_, selection)| demands.clone().all(|demand| obeys(selection, demand)))
    };
    assert!(
        conflict.is_irreducible
            && !is_feasible(usize::MAX)
            && (0..conflict.subjects.len() + conflict.demands.len()).all(is_feasible)
    );
}

#[test]
fn why_and_conflicts_agree_with_enumeration() {
    let (mut conflicts, mut worded, mut excluded) = (0, 0, 0);
    for seed in 0..5000 {
        let (problem, mut random) = (small_problem(seed, true), Rng::with_seed(seed));
        let (mut inquiry, all) = with_demands(&problem, &mut random);
        let Some(combination) = random.choice(problem.combinations()) else { continue };
        let Reply::Asked(asked) = ask(&mut inquiry, &problem, Question::Why(combination)) else { unreachable!() };
        let demand = (if asked.is_selected { Demand::Forbid } else { Demand::Require }, combination);
        let expected = best_where(&all, |selection| obeys(selection, demand));
        assert_eq!(asked.optimum.bound, best_where(&all, |_| true), "seed {seed}");
        assert_eq!(
            (&asked.other.bound, asked.other.conflict.is_some()),
            (&expected, expected.is_none()),
            "seed {seed}"
        );
        if let Some(conflict) = &asked.other.conflict {
            assert_irreducible(&problem, conflict, (!all.is_empty()).then_some(demand));
            (conflicts, worded) = (conflicts + 1, worded + usize::from(conflict.overload.is_some()));
        }
        if let (Some(exclusion), Some(expected)) = (&asked.exclusion, &expected) {
            let [best_with, bound, optimum] =
                [expected, &exclusion.bound, &all[0].0].map(|objective| problem.sense.gain(objective));
            assert!(best_with <= bound && bound < optimum, "seed {seed}");
            excluded += 1;
        }
        if let (Some(from), Some(to)) = (asked.optimum.best(), asked.other.best()) {
            assert_eq!(
                swaps(&problem, &from.1, &to.1).iter().map(|swap| &swap.change).sum::<Number>(),
                &to.0 - &from.0,
                "seed {seed}"
            );
        }
    }
    assert!(
        conflicts > 1000 && worded > 300 && excluded > 100,
        "{conflicts} conflicts, {worded} worded, {excluded} excluded"
    );
}

/// Every item of an odd ring is needed to refute it, so shrinking to the end would take a search for each.
#[test]
fn the_work_on_a_conflict_is_bounded() {
    let (mut problem, length) = (Problem::new(crate::problem::Sense::Value), 1001);
    let items: Vec<_> = (0..length).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    for place in 0..length {
        let mut pair = [place, (place + 1) % length].map(|place| (items[place], Number::ONE)).to_vec();
        problem.add_combination(&mut pair, Number::ONE, Counts::ONCE);
    }
    let Reply::Solved(solved) = ask(&mut Inquiry::default(), &problem, Question::Solve(Want::Optimum)) else {
        unreachable!()
    };
    let conflict = solved.conflict.unwrap();
    assert_eq!((solved.status, conflict.subjects.len(), conflict.is_irreducible), (Status::Infeasible, length, false));
}
