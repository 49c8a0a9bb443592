//! The search against enumeration and a dynamic program, with its techniques switched at random.

use super::*;
use crate::problem::random::objectives_by_packing;
use crate::problem::{Counts, Limits, Selection, Sense};
use crate::search::sabotage::{Proposed, Sabotage};
use crate::search::settings::Witness;

#[test]
fn finds_the_optimum_of_small_problems() {
    for seed in 0..seeds(20_000) {
        let problem = small_problem(seed, true);
        assert_eq!(
            optimum(&problem, &flipped(seed)).bound,
            enumerate(&problem).first().map(|best| best.0.clone()),
            "seed {seed}"
        );
    }
}

#[test]
fn each_technique_fires_and_keeps_the_optimum() {
    let mut fired = [0; Technique::ALL.len()];
    for seed in 0..seeds(1000) {
        let problem = if seed % 5 == 4 { partitioning_problem(seed) } else { structured_problem(seed) };
        let expected = optimum_by_loads(&problem);
        for round in 0..4 {
            let mut settings = flipped(4 * seed + round);
            // Without refining, huge values come close to enumeration, so only the first few go without.
            if seed > 100 {
                settings.techniques.insert(Technique::Refining);
            }
            let outcome = optimum(&problem, &settings);
            assert_eq!(outcome.bound, expected, "seed {seed}, round {round}");
            fired
                .iter_mut()
                .zip(Technique::ALL)
                .for_each(|(count, technique)| *count += usize::from(outcome.fired.contains(*technique)));
        }
    }
    // These need rules, as the hunt's models have.
    let needs_rules = [
        Technique::Cancelling,
        Technique::Lattice,
        Technique::Symmetry,
        Technique::MergingCliques,
        Technique::Recentring,
        Technique::Parts,
        Technique::Decomposing,
        Technique::Evenness,
        Technique::Substitution,
        Technique::Restarting,
    ];
    for (technique, count) in Technique::ALL.iter().zip(fired) {
        assert!(count >= 3 || needs_rules.contains(technique), "{technique:?}");
    }
}

/// The audit follows the next best selections too, so it shows a cut or a reduction that loses one of those.
#[test]
fn each_technique_keeps_the_next_best_selections() {
    let mut with_cuts = [0; 2];
    for seed in 0..seeds(4000) {
        let problem = small_problem(seed, true);
        let best: Vec<_> = enumerate(&problem).into_iter().take(25).collect();
        let witness =
            |(_, selection): &(_, Selection)| Witness { selection: selection.clone(), is_only_optimum: false };
        let settings = Settings { witnesses: best.iter().step_by(4).map(witness).collect(), ..flipped(seed) };
        let count = [25, 2][seed as usize % 2];
        let outcome = solve(&problem, &query(Want::Best(count)), &settings, &Control::new());
        let objective = |(objective, _): &(Number, Selection)| objective.clone();
        assert!(outcome.proved, "seed {seed}");
        assert!(outcome.selections.iter().map(objective).eq(best.iter().take(count).map(objective)), "seed {seed}");
        for (count, technique) in with_cuts.iter_mut().zip([Technique::CoverCuts, Technique::MixedCuts]) {
            *count += usize::from(outcome.fired.contains(technique));
        }
    }
    assert!(with_cuts.iter().all(|count| *count >= 10), "{with_cuts:?}");
}

#[test]
fn partitionings_are_ranked_and_counted_as_by_enumeration() {
    let (mut swept, mut backtracked) = (0, 0);
    for seed in 0..seeds(2000) {
        let problem = partitioning_problem(seed);
        let expected = objectives_by_packing(&problem);
        let ties = expected.iter().take_while(|objective| **objective == expected[0]).count();
        for (want, count) in [(Want::Optimum, 1), (Want::Best(7), 7), (Want::AllOptimal { cap: 200 }, ties.min(200))] {
            let outcome = solve(&problem, &query(want), &flipped(seed), &Control::new());
            assert!(outcome.proved, "seed {seed}");
            assert!(outcome.selections.iter().map(|own| &own.0).eq(expected.iter().take(count)), "seed {seed}");
            swept += usize::from(outcome.fired.contains(Technique::Sweeping));
            backtracked += usize::from(outcome.fired.contains(Technique::Backtracking));
        }
    }
    assert!(swept > 300 && backtracked > 30, "{swept} swept, {backtracked} backtracked");
}

/// No weights show it, and branching would try every pairing.
#[test]
fn an_odd_number_of_people_cannot_be_paired() {
    let mut problem = Problem::new(Sense::Cost);
    let people: Vec<_> = (0..51).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    for (first, second) in (0..51).flat_map(|first| (0..first).map(move |second| (first, second))) {
        let mut pair = vec![(people[first], Number::ONE), (people[second], Number::ONE)];
        problem.add_combination(&mut pair, ((first * second % 17) as i64).into(), Counts::ONCE);
    }
    assert_eq!(optimum(&problem, &Settings::default()).bound, None);
}

/// No weights show it either, and every split leaves a long chain to follow.
#[test]
fn an_odd_ring_cannot_be_paired() {
    let mut problem = Problem::new(Sense::Cost);
    let people: Vec<_> = (0..5001).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    for (place, &person) in people.iter().enumerate() {
        let mut pair = vec![(person, Number::ONE), (people[(place + 1) % people.len()], Number::ONE)];
        problem.add_combination(&mut pair, Number::ONE, Counts::ONCE);
    }
    assert_eq!(optimum(&problem, &Settings::default()).bound, None);
}

#[test]
fn corrupt_weights_change_no_answer() {
    let spoilers: [fn(usize, f64) -> f64; 5] = [
        |_, _| 0.0,
        |place, weight| (place % 3) as f64 - weight,
        |_, weight| -1e25 * weight,
        |place, weight| if place.is_multiple_of(2) { 1.001 * weight + 0.3 } else { weight },
        |place, weight| [f64::NAN, f64::INFINITY, 1e300, -1e-300].get(place).copied().unwrap_or(weight),
    ];
    for seed in 0..3000 {
        let is_large = seed % 50 == 0 && seed % 6 == 0;
        let problem = if is_large { structured_problem(seed) } else { small_problem(seed, true) };
        let expected =
            if is_large { optimum_by_loads(&problem) } else { enumerate(&problem).first().map(|best| best.0.clone()) };
        Sabotage::Tampering(Proposed::Weights, spoilers[(seed / 7) as usize % 5]).arm();
        assert_eq!(optimum(&problem, &flipped(seed)).bound, expected, "seed {seed}");
    }
}

#[test]
fn any_number_of_threads_takes_the_same_path() {
    for seed in 0..120 {
        let problem = structured_problem(seed);
        let query = query(if seed % 5 == 0 && seed % 7 != 0 { Want::Best(5) } else { Want::Optimum });
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let outcome =
                solve(&problem, &query, &Settings { threads, is_eager: true, ..Settings::default() }, &Control::new());
            (outcome.selections, outcome.nodes, outcome.work)
        });
        assert!(one == two && one == five, "seed {seed}");
    }
}

#[test]
fn a_search_that_runs_out_of_work_keeps_a_true_bound() {
    let mut stopped = 0;
    for seed in 0..300 {
        let problem = structured_problem(seed);
        let outcome = solve(
            &problem,
            &Query { work_limit: Some(1000 * seed), ..Query::default() },
            &flipped(seed),
            &Control::new(),
        );
        let gain = |objective: Option<&Number>| objective.map(|objective| problem.sense.gain(objective));
        let [found, best, bound] = [
            outcome.selections.first().map(|best| &best.0),
            optimum_by_loads(&problem).as_ref(),
            outcome.bound.as_ref(),
        ]
        .map(gain);
        assert!(found <= best && best <= bound && (!outcome.proved || found == bound), "seed {seed}");
        stopped += usize::from(!outcome.proved);
    }
    assert!(stopped > 50);
}

/// Plain branching would have to walk through all the ties.
#[test]
fn tells_apart_values_that_floats_cannot() {
    let mut problem = Problem::new(Sense::Value);
    let room = problem.add_item(Limits::at_most(40.into()));
    for extra in 0..80 {
        problem.add_combination(
            &mut vec![(room, Number::ONE)],
            Number::fraction(10i128.pow(30) + extra * 37 % 80, 1),
            Counts::ONCE,
        );
    }
    assert_eq!(
        optimum(&problem, &Settings::default()).bound,
        Some(Number::fraction(40 * 10i128.pow(30) + (40..80).sum::<i128>(), 1))
    );
}

/// Each magnitude takes a refinement of its own, inside the last.
#[test]
fn values_of_many_magnitudes_need_no_deep_stack() {
    let mut problem = Problem::new(Sense::Value);
    let (room, mut size, mut expected) = (problem.add_item(Limits::at_most(59.into())), Number::ONE, Number::ZERO);
    for group in 0..60 {
        let either = problem.add_item(Limits::at_most(Number::ONE));
        for factor in [4, 5] {
            let mut entries = vec![(room, Number::ONE), (either, Number::ONE)];
            problem.add_combination(&mut entries, &size * Number::from(factor), Counts::ONCE);
        }
        expected += &size * Number::from(if group == 0 { 0 } else { 5 });
        size *= Number::fraction(10i128.pow(25), 1);
    }
    let search = move || optimum(&problem, &Settings { threads: 2, ..Settings::default() }).bound;
    let small_stack = std::thread::Builder::new().stack_size(400 << 10);
    assert_eq!(small_stack.spawn(search).unwrap().join().unwrap(), Some(expected));
}

/// Beside the penalty, every other cost rounds to 0.
#[test]
fn one_huge_cost_hides_no_small_ones() {
    let mut problem = Problem::new(Sense::Cost);
    let people: Vec<_> = (0..24).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    for (first, second) in (0..24).flat_map(|first| (0..first).map(move |second| (first, second))) {
        let mut pair = vec![(people[first], Number::ONE), (people[second], Number::ONE)];
        problem.add_combination(&mut pair, (1 + (first * first + 31 * second) as i64 % 97).into(), Counts::ONCE);
    }
    let objectives = |problem: &Problem, want| {
        let outcome = solve(problem, &query(want), &Settings::default(), &Control::new());
        assert!(outcome.proved, "{want:?}");
        outcome.selections.into_iter().map(|(objective, _)| objective).collect::<Vec<_>>()
    };
    let mut with_penalty = problem.clone();
    with_penalty.add_combination(&mut Vec::new(), Number::fraction(10i128.pow(22), 1), Counts::ONCE);
    for want in [Want::Optimum, Want::Best(4), Want::AllOptimal { cap: 9 }] {
        assert_eq!(objectives(&with_penalty, want), objectives(&problem, want));
    }
}

#[test]
fn takes_counts_of_fifteen_digits() {
    let mut problem = Problem::new(Sense::Value);
    let room = problem.add_item(Limits::at_most((Counts::LARGEST - 2).into()));
    for (amount, value) in [(3, 7), (5, 11)] {
        problem.add_combination(&mut vec![(room, amount.into())], value.into(), Counts::up_to(Counts::LARGEST));
    }
    // The limit is 2 more than a multiple of 3, so one 5 fills it exactly.
    assert_eq!(optimum(&problem, &Settings::default()).bound, Some(((Counts::LARGEST - 7) / 3 * 7 + 11).into()));
}
