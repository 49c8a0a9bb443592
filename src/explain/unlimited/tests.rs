//! Problems with open counts against enumeration.
//!
//! Only a window of their selections can be listed. So each answer is checked to be feasible, and nothing in the window
//! may beat it or be missing from it.

use fastrand::Rng;

use super::*;
use crate::explain::{Demand, Inquiry, Question, Reply, Setting, Status, Using, Verdict};
use crate::problem::random::enumerate;
use crate::problem::{Limits, Sense, Subject};

const WINDOW: i64 = 11;
const FREE: Counts = Counts { least: -Counts::ENDLESS, most: Counts::ENDLESS };

fn open_problem(seed: u64) -> Problem {
    let mut random = Rng::with_seed(seed);
    let mut problem = Problem::new(if random.bool() { Sense::Value } else { Sense::Cost });
    for _ in 0..random.usize(1..=4) {
        let [limit, width] = [random.i128(-12..=24), random.i128(0..=5)].map(|halves| Number::fraction(halves, 2));
        problem.add_item(match random.u8(0..8) {
            0 => Limits::exactly(limit.floor()),
            1 => Limits { upper: Some(&limit + width), lower: Some(limit) },
            2..5 => Limits::at_least(limit),
            _ => Limits::at_most(limit),
        });
    }
    for place in 0..random.usize(1..=4) {
        let mut entries = problem.items().map(|item| (item, random.i64(-4..=5).into())).collect();
        let end = random.i64(-2..=2);
        let counts = match random.u8(0..6) {
            _ if place == 3 => Counts::ONCE,
            0 => Counts { least: end, most: end + 2 },
            1 => Counts { most: end, ..FREE },
            2 => FREE,
            _ => Counts { least: end.max(0), ..FREE },
        };
        let value = if random.u8(0..3) == 0 { 0 } else { random.i128(-6..=6) };
        problem.add_combination(&mut entries, Number::fraction(value, random.u64(1..=2)), counts);
    }
    problem.constant = random.i64(-3..=3).into();
    problem
}

fn window(problem: &Problem) -> Vec<(Number, Selection)> {
    enumerate(&Region::new(problem).within(WINDOW, None))
}

fn ask(problem: &Problem, question: Question) -> Reply {
    let finding = Inquiry::default().answer(Setting::of(problem), question, &Control::new()).unwrap();
    assert!(!finding.is_stopped);
    finding.reply
}

/// That a list is feasible, and holds each selection of the window that beats its last. Without `is_full`, all of them.
fn assert_best(problem: &Problem, listed: &[(Number, Selection)], is_full: bool) {
    let gain = |objective: &Number| problem.sense.gain(objective);
    assert!(listed.iter().all(|(objective, own)| problem.is_feasible(own) && problem.objective(own) == *objective));
    assert_eq!(listed.iter().map(|own| &own.1).collect::<std::collections::BTreeSet<_>>().len(), listed.len());
    let is_due = |own: &&(Number, Selection)| !is_full || listed.last().is_none_or(|last| gain(&own.0) > gain(&last.0));
    assert!(window(problem).iter().filter(is_due).all(|own| listed.contains(own)));
}

fn assert_ray(problem: &Problem, Ray { from, direction }: &Ray) {
    let after = |steps: i64| from.iter().chain(direction.iter().map(|(own, change)| (own, change * steps))).collect();
    let points: [Selection; 3] = [0, 1, 1_000_000].map(after);
    assert!(points.iter().all(|point| problem.is_feasible(point)));
    assert!(points.map(|point| problem.sense.gain(&problem.objective(&point))).is_sorted_by(|near, far| near < far));
}

fn assert_questions(problem: &Problem, (objective, optimum): &(Number, Selection), random: &mut Rng) {
    let count = random.usize(2..9);
    let Reply::Solved(ranked) = ask(problem, Question::Solve(Want::Best(count))) else { panic!() };
    assert!(ranked.status == Status::Optimal && ranked.selections[0].0 == *objective);
    assert_best(problem, &ranked.selections, ranked.selections.len() == count);

    let Reply::Solved(tied) = ask(problem, Question::Solve(Want::AllOptimal { cap: 30 })) else { panic!() };
    assert_best(problem, &tied.selections, true);
    assert!(tied.selections.iter().all(|own| own.0 == *objective) && (!tied.capped || tied.selections.len() == 30));
    let all = window(problem);
    assert!(tied.capped || all.iter().filter(|own| own.0 == *objective).all(|own| tied.selections.contains(own)));

    let combination = random.choice(problem.combinations()).unwrap();
    let Reply::Asked(asked) = ask(problem, Question::Why(combination)) else { panic!() };
    let mut other = problem.clone();
    if asked.is_selected { Demand::Forbid } else { Demand::Require }.apply(&mut other, combination);
    assert!(asked.other.is_settled());
    assert_best(&other, &asked.other.selections, true);

    let (own, candidate) = all.get(random.usize(..20)).cloned().unwrap_or((objective.clone(), optimum.clone()));
    let using = if random.bool() { Using::Best } else { Using::Stepwise };
    let Reply::Checked(checked) = ask(problem, Question::Check(Some(candidate), using)) else { panic!() };
    assert_eq!(checked.verdict, if own == *objective { Verdict::Optimal } else { Verdict::Improvable });
    assert!(problem.sense.gain(&checked.analysis.unwrap().knapsack.bound) >= problem.sense.gain(objective));
}

#[test]
fn every_answer_agrees_with_enumeration() {
    let factor = crate::problem::random::seed_factor();
    let (mut optimal, mut infeasible, mut unbounded, mut beyond_items) = (0, 0, 0, 0);
    for seed in 0..2500 * factor {
        let problem = open_problem(seed);
        let test = || match ask(&problem, Question::Solve(Want::Optimum)) {
            Reply::Unbounded(ray) => {
                assert_ray(&problem, &ray);
                unbounded += 1;
            }
            Reply::Solved(ref solved) if let Some(best) = solved.best() => {
                assert_eq!(solved.status, Status::Optimal);
                assert_best(&problem, &solved.selections, true);
                assert_questions(&problem, best, &mut Rng::with_seed(seed));
                let closed = close(&problem, &Settings::default(), &Control::new()).unwrap().problem;
                let again = search::solve(&closed, &Query::default(), &Settings::default(), &Control::new());
                assert_eq!(again.bound.as_ref(), Some(&best.0));
                optimal += 1;
                beyond_items += usize::from(!Region::implied(&problem).is_closed());
            }
            Reply::Solved(solved) => {
                let (conflict, mut alone) = (solved.conflict.unwrap(), problem.clone());
                let others = problem.items().filter(|item| !conflict.subjects.contains(&Subject::Item(*item)));
                others.for_each(|item| alone.set_limits(item, Limits::default()));
                assert!(conflict.is_irreducible && window(&alone).is_empty());
                infeasible += 1;
            }
            _ => unreachable!(),
        };
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(test)).is_ok(), "seed {seed}: {problem:?}");
    }
    let counts = [optimal, infeasible, unbounded, beyond_items];
    assert!(counts.iter().all(|count| *count > 300), "{counts:?}");
}

/// The other arguments leave it few cases, so it is tried here alone.
#[test]
fn proximity_keeps_an_optimum_and_a_selection() {
    let mut compared = 0;
    for seed in 0..2500 {
        let problem = open_problem(seed);
        let mut region = Region::new(&problem);
        proximity::close(&mut region);
        let Some((best, _)) = window(&problem).into_iter().next() else { continue };
        let found = search::solve(&region.within(0, None), &Query::default(), &Settings::default(), &Control::new());
        assert!(region.is_closed() && !found.selections.is_empty(), "seed {seed}");
        if !matches!(ask(&problem, Question::Solve(Want::Optimum)), Reply::Unbounded(_)) {
            assert!(problem.sense.gain(&found.selections[0].0) >= problem.sense.gain(&best), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 500, "{compared}");
}

/// Each count is a million times the one before, so the only selections lie past the limit on counts.
#[test]
fn what_lies_past_the_limit_on_counts_is_not_called_infeasible() {
    let mut problem = Problem::new(Sense::Cost);
    let items: Vec<_> = (0..4).map(|place| problem.add_item(Limits::at_least(i64::from(place == 0).into()))).collect();
    for place in 0..4 {
        let next = items.get(place + 1).map(|&item| (item, Number::from(-1_000_000)));
        let mut entries = next.into_iter().chain([(items[place], Number::ONE)]).collect();
        problem.add_combination(&mut entries, Number::ONE, Counts { least: 0, ..FREE });
    }
    let outcome = solve(&problem, &Query::default(), &Settings::default(), &Control::new());
    assert!(matches!(outcome, Err(Obstacle::Undecided(_))), "{outcome:?}");
}
