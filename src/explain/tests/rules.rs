//! Answers about problems with rules, wishes and goals, against enumeration.

use std::collections::BTreeSet;

use super::ruled::Ruled;
use super::*;
use crate::problem::{Definition, Extension, Goal, Helper, Linear, Sense};

fn solved(problem: &Problem, question: Question) -> Solved {
    let Reply::Solved(solved) = ask(&mut Inquiry::default(), problem, question) else { unreachable!() };
    solved
}

fn checked(problem: &Problem, question: Question) -> Box<Checked> {
    let Reply::Checked(checked) = ask(&mut Inquiry::default(), problem, question) else { unreachable!() };
    checked
}

fn distance(one: &Selection, other: &Selection) -> i64 {
    one.minus(other).iter().map(|(_, change)| change.abs()).sum()
}

#[test]
fn rankings_go_goal_by_goal_and_list_each_visible_selection_once() {
    let mut longest = 0;
    for seed in 0..1500 {
        let ruled = Ruled::new(seed);
        let (all, count) = (ruled.feasible(), Rng::with_seed(seed).usize(2..20));
        let ties = all.iter().take_while(|own| ruled.rank(own) == ruled.rank(&all[0])).count();
        for (want, length) in
            [(Want::Optimum, 1), (Want::Best(count), count), (Want::AllOptimal { cap: 9 }, ties.min(9))]
        {
            let list = solved(&ruled.problem, Question::Solve(want));
            let ranks = list.selections.iter().map(|(_, own)| ruled.rank(own));
            assert!(ranks.eq(all.iter().take(length).map(|own| ruled.rank(own))), "seed {seed}, {want:?}");
            let is_right =
                |(objective, own): &&(Number, Selection)| all.contains(own) && *objective == ruled.objective(own);
            assert_eq!(list.selections.iter().filter(is_right).collect::<BTreeSet<_>>().len(), length.min(all.len()));
            assert_eq!(list.capped, matches!(want, Want::AllOptimal { .. }) && ties > 9, "seed {seed}");
            assert_eq!(list.bound, all.first().map(|best| ruled.objective(best)), "seed {seed}");
            longest = longest.max(list.selections.len());
        }
    }
    assert_eq!(longest, 19);
}

#[test]
fn each_selection_that_differs_is_the_best_that_is_left() {
    let mut later_entries = 0;
    for seed in 0..1000 {
        let (ruled, by) = (Ruled::new(seed), 1 + seed as i64 % 2);
        let (mut left, list) = (ruled.feasible(), solved(&ruled.problem, Question::Differing { count: 5, by }));
        for (_, listed) in &list.selections {
            assert!(left.contains(listed) && ruled.rank(listed) == ruled.rank(&left[0]), "seed {seed}");
            left.retain(|other| listed.minus(other).iter().map(|(_, fall)| fall.max(0)).sum::<i64>() >= by);
        }
        assert!(left.is_empty() || list.selections.len() == 5, "seed {seed}");
        later_entries += list.selections.len().saturating_sub(1);
    }
    assert!(later_entries > 500, "{later_entries}");
}

#[test]
fn why_gives_the_nearest_of_the_best() {
    let mut choices = 0;
    for seed in 0..1500 {
        let ruled = Ruled::new(seed);
        let combination = Rng::with_seed(seed).choice(ruled.problem.declared()).unwrap();
        let Reply::Asked(asked) = ask(&mut Inquiry::default(), &ruled.problem, Question::Why(combination)) else {
            unreachable!()
        };
        let Some((_, optimum)) = asked.optimum.best() else { continue };
        let mut others = ruled.feasible();
        others.retain(|own| (own.count(combination) == 0) == asked.is_selected);
        let key = |own: &Selection| (ruled.rank(own), distance(own, optimum));
        assert_eq!(asked.other.best().map(|(_, own)| key(own)), others.iter().map(key).min(), "seed {seed}");
        let Some((objective, other)) = asked.other.best() else { continue };
        let swaps = swaps(&ruled.problem, optimum, other);
        assert!(others.contains(other) && swaps.iter().all(|swap| swap.taken.len() + swap.dropped.len() > 0));
        assert_eq!(swaps.iter().map(|swap| &swap.change).sum::<Number>(), objective - ruled.objective(optimum));
        choices += usize::from(others.iter().any(|own| ruled.rank(own) == ruled.rank(other) && key(own) > key(other)));
    }
    assert!(choices > 100, "{choices}");
}

#[test]
fn a_check_is_of_the_first_goal_that_falls_short() {
    let mut later_goals = 0;
    for seed in 0..1500 {
        let (ruled, mut random) = (Ruled::new(seed), Rng::with_seed(seed));
        let all = ruled.feasible();
        let near_the_top = all.get(random.usize(..6)).filter(|_| random.u8(0..4) > 0).cloned();
        let candidate = near_the_top.unwrap_or_else(|| random.choice(ruled.all()).unwrap());
        let question = Question::Check(Some(candidate.clone()), Using::Best);
        let finding = Inquiry::default().answer(Setting::of(&ruled.problem), question, &Control::new()).unwrap();
        let Reply::Checked(checked) = finding.reply else { unreachable!() };
        let named = checked
            .breaches
            .iter()
            .map(|breach| if let Breach::Limit(own, ..) = breach { *own } else { unreachable!() });
        assert!(
            named.eq(ruled.problem.subjects().filter(|&own| ruled.miss(own, &candidate).is_positive())),
            "seed {seed}"
        );
        if !checked.breaches.is_empty() {
            continue;
        }
        let short = ruled.rank(&candidate).iter().zip(ruled.rank(&all[0])).position(|(own, best)| *own != best);
        assert_eq!(
            checked.verdict,
            if short.is_some() { Verdict::Improvable } else { Verdict::Optimal },
            "seed {seed}"
        );
        let key = |own: &Selection| {
            (ruled.rank(own), if ruled.problem.rules.is_empty() { 0 } else { distance(own, &candidate) })
        };
        assert_eq!(checked.improved.map(|(_, own)| key(&own)), short.and(all.iter().map(key).min()), "seed {seed}");
        assert!(short.is_none_or(|goal| goal == finding.goal.unwrap_or(0)), "seed {seed}");
        later_goals += usize::from(short > Some(0));
    }
    assert!(later_goals > 30, "{later_goals}");
}

#[test]
fn a_plan_is_completed_at_its_best_or_else_with_the_least_broken() {
    for seed in 0..800 {
        let (ruled, mut random) = (Ruled::new(seed), Rng::with_seed(seed));
        let stated = random.usize(1..ruled.problem.declared().len());
        let plan = random.choice(ruled.all()).unwrap().before(stated);
        let open = ruled.problem.declared().skip(stated).collect();
        let checked = checked(&ruled.problem, Question::CheckCompleted(plan.clone(), open, Using::Best));
        let key = |own: &Selection| (ruled.total_miss(own), ruled.total_miss(own).is_zero().then(|| ruled.rank(own)));
        let best = ruled.all().iter().filter(|own| own.before(stated) == plan).map(key).min();
        let (_, whole) = checked.candidate.unwrap();
        assert_eq!((Some(key(&whole)), whole.minus(&checked.added.unwrap())), (best, plan), "seed {seed}");
    }
}

#[test]
fn a_conflict_is_irreducible_and_its_ways_out_are_the_cheapest() {
    let (mut conflicts, mut alternatives) = (0, 0);
    let family_of = |subject| Some(if matches!(subject, Subject::Item(_)) { "items" } else { "rules" }.to_owned());
    for seed in 0..2500 {
        let ruled = Ruled::new(seed);
        let setting = Setting { family_of: &family_of, ..Setting::of(&ruled.problem) };
        let finding = Inquiry::default().answer(setting, Question::Solve(Want::Optimum), &Control::new()).unwrap();
        let (Some(conflict), all) =
            (if let Reply::Solved(own) = finding.reply { own.conflict } else { None }, ruled.all())
        else {
            continue;
        };
        let is_met_without = |left_out: Option<&Subject>| {
            let rest = || conflict.subjects.iter().filter(|own| Some(*own) != left_out);
            all.iter().any(|selection| rest().all(|&own| ruled.miss(own, selection).is_zero()))
        };
        assert!(conflict.is_irreducible && !is_met_without(None), "seed {seed}");
        assert!(conflict.subjects.iter().all(|own| is_met_without(Some(own))), "seed {seed}");
        assert_eq!(conflict.ways_out[0].family, None);
        for way in &conflict.ways_out {
            let is_within = |selection: &&Selection| {
                let mut others =
                    ruled.problem.subjects().filter(|&own| way.family.is_some() && family_of(own) != way.family);
                others.all(|own| ruled.miss(own, selection).is_zero())
            };
            let least = all.iter().filter(is_within).map(|own| ruled.total_miss(own)).min();
            assert_eq!((way.is_cheapest(), Some(&way.total)), (true, least.as_ref()), "seed {seed}");
            let allowed = |own| way.loosenings.iter().find(|change| change.subject() == Some(own)).map(Loosening::by);
            let fits = |selection| {
                ruled.problem.subjects().all(|own| ruled.miss(own, selection) <= allowed(own).unwrap_or_default())
            };
            assert!(all.iter().any(fits), "seed {seed}");
        }
        (conflicts, alternatives) = (conflicts + 1, alternatives + conflict.ways_out.len() - 1);
    }
    assert!(conflicts > 500 && alternatives > 50, "{conflicts} conflicts, {alternatives} alternatives");
}

/// One count without an end, at a cost of 1, and a goal of its distance from 3.
fn endless_distance() -> Problem {
    let mut extension = Extension::of(&Problem::new(Sense::Cost));
    let [count, gap] = [(); 2].map(|()| extension.combination(Counts::up_to(Counts::ENDLESS)));
    let sums = [1, -1].map(|sign| Linear { terms: vec![(count, sign.into())], constant: (-3 * sign).into() });
    for sum in &sums {
        extension.limit(sum.clone().adding(&-Number::ONE, &Linear::count(gap)), Limits::at_most(Number::ZERO));
    }
    let mut problem = extension.finish_with(Sense::Cost, &Linear::count(count));
    problem.rules_mut().ties = problem.items().collect();
    problem.rules_mut().tied = vec![gap; 2];
    problem.rules_mut().helpers.push(Helper { combination: gap, definition: Definition::Largest(sums.into()) });
    problem.rules_mut().goals.push(Goal::Sum(Sense::Cost, Linear::count(gap)));
    problem
}

#[test]
fn a_helper_without_an_end_makes_no_two_entries_of_one_selection() {
    let list = solved(&endless_distance(), Question::Solve(Want::Best(9)));
    let counts: Vec<i64> = list.selections.iter().map(|(_, own)| own.count(CombinationId(0))).collect();
    assert_eq!(counts, [3, 2, 4, 1, 5, 0, 6, 7, 8]);
}

#[test]
fn a_later_goal_may_be_the_one_that_is_unbounded() {
    let mut problem = endless_distance();
    let flat = Goal::Sum(Sense::Cost, Linear::default());
    problem.rules_mut().goals = vec![flat, Goal::Sum(Sense::Value, Linear::count(CombinationId(0)))];
    let finding =
        Inquiry::default().answer(Setting::of(&problem), Question::Solve(Want::Optimum), &Control::new()).unwrap();
    assert!(matches!(finding.reply, Reply::Unbounded(_)) && finding.goal == Some(1));
}
