//! The search against enumeration and a dynamic program, with its techniques switched at random.

use std::process::Command;

use super::*;
use crate::problem::random::{
    enumerate, objectives_by_packing, optimum_by_loads, partitioning_problem, small_problem, structured_problem,
};
use crate::problem::{Counts, Limits, Sense};

/// `KDP_SEED_FACTOR` makes for a longer hunt.
fn seeds(usual: u64) -> u64 {
    usual * std::env::var("KDP_SEED_FACTOR").map_or(1, |factor| factor.parse().unwrap())
}

/// A third of the seeds keep every technique on.
fn flipped(seed: u64) -> Settings {
    let mut random = fastrand::Rng::with_seed(!seed);
    let keeps_all = random.u8(0..3) == 0;
    let techniques = Technique::ALL.iter().copied().filter(|_| keeps_all || random.bool()).collect();
    Settings { threads: 1, techniques, is_eager: random.u8(0..4) > 0, ..Settings::default() }
}

fn optimum(problem: &Problem, settings: &Settings) -> Outcome {
    let outcome = solve(problem, &Query::default(), settings, &Control::new());
    assert!(outcome.proved);
    for (objective, selection) in &outcome.selections {
        assert!(problem.is_feasible(selection) && problem.objective(selection) == *objective);
    }
    assert_eq!(outcome.bound.as_ref(), outcome.selections.first().map(|best| &best.0));
    outcome
}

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
    assert!(fired.iter().all(|count| *count >= 3), "{:?}", Technique::ALL.iter().zip(fired).collect::<Vec<_>>());
}

/// A ranking shows a cut or a reduction that loses a selection other than the optimum.
#[test]
fn each_technique_keeps_the_next_best_selections() {
    for seed in 0..seeds(5000) {
        let problem = small_problem(seed, true);
        let found =
            solve(&problem, &Query { want: Want::Best(25), ..Query::default() }, &flipped(seed), &Control::new())
                .selections;
        assert!(
            found.iter().map(|own| &own.0).eq(enumerate(&problem).iter().take(25).map(|own| &own.0)),
            "seed {seed}"
        );
    }
}

#[test]
fn partitionings_are_ranked_and_counted_as_by_enumeration() {
    let (mut swept, mut backtracked) = (0, 0);
    for seed in 0..seeds(2000) {
        let problem = partitioning_problem(seed);
        let expected = objectives_by_packing(&problem);
        let ties = expected.iter().take_while(|objective| **objective == expected[0]).count();
        for (want, count) in [(Want::Optimum, 1), (Want::Best(7), 7), (Want::AllOptimal { cap: 200 }, ties.min(200))] {
            let outcome = solve(&problem, &Query { want, ..Query::default() }, &flipped(seed), &Control::new());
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

#[test]
fn corrupt_weights_change_no_answer() {
    let tamperings: [fn(&mut [f64]); 5] = [
        |weights| weights.fill(0.0),
        |weights| weights.reverse(),
        |weights| weights.iter_mut().for_each(|weight| *weight *= -1e25),
        |weights| weights.iter_mut().step_by(2).for_each(|weight| *weight = 1.001 * *weight + 0.3),
        |weights| {
            weights
                .iter_mut()
                .zip([f64::NAN, f64::INFINITY, 1e300, -1e-300])
                .for_each(|(weight, wrong)| *weight = wrong)
        },
    ];
    for seed in 0..3000 {
        let is_large = seed % 50 == 0 && seed % 6 == 0;
        let problem = if is_large { structured_problem(seed) } else { small_problem(seed, true) };
        let expected =
            if is_large { optimum_by_loads(&problem) } else { enumerate(&problem).first().map(|best| best.0.clone()) };
        let settings = Settings { tampering: Some(tamperings[(seed / 7) as usize % 5]), ..flipped(seed) };
        assert_eq!(optimum(&problem, &settings).bound, expected, "seed {seed}");
    }
}

#[test]
fn any_number_of_threads_takes_the_same_path() {
    for seed in 0..120 {
        let problem = structured_problem(seed);
        let query = Query {
            want: if seed % 5 == 0 && seed % 7 != 0 { Want::Best(5) } else { Want::Optimum },
            ..Query::default()
        };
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

/// Has the checker confirm the proof of a search, and returns the outcome with the checker's last line.
fn checked(problem: &Problem, settings: &Settings, work_limit: Option<u64>) -> (Outcome, String) {
    let (folder, mut proof, mut formula) = (tempfile::tempdir().unwrap(), Vec::new(), Vec::new());
    let outcome =
        prove(problem, &Query { work_limit, ..Query::default() }, &mut proof, settings, &Control::new()).unwrap();
    crate::formats::write_opb(&crate::model::Model::numbered(problem), &mut formula).unwrap();
    std::fs::write(folder.path().join("p.opb"), formula).unwrap();
    std::fs::write(folder.path().join("p.pbp"), proof).unwrap();
    let output = Command::new("veripb")
        .args(["p.opb", "p.pbp"])
        .current_dir(folder.path())
        .output()
        .expect("veripb is installed");
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{said} in {}", folder.keep().display());
    (outcome, said.lines().last().unwrap_or("").to_owned())
}

#[test]
#[ignore = "needs veripb"]
fn veripb_accepts_the_proofs_of_random_problems_with_their_bounds() {
    let (mut stopped, mut infeasible, mut fired) = (0, 0, Techniques::default());
    for seed in 0..1100 {
        let problem = match seed {
            ..500 => small_problem(seed, true),
            500..900 => structured_problem(seed),
            _ => partitioning_problem(seed),
        };
        let expected = if seed < 500 {
            enumerate(&problem).first().map(|best| best.0.clone())
        } else {
            optimum_by_loads(&problem)
        };
        // Near ties of huge values need refining, which a proof cannot follow, so those searches are cut short.
        let work_limit = (seed >= 500 && (seed % 4 == 0 || seed % 7 == 0)).then(|| 500 * (seed - 500));
        let (outcome, said) = checked(&problem, &flipped(seed), work_limit);
        let encoding = Encoding::new(&problem);
        let cost = |objective: Option<&Number>| {
            objective.map_or("INF".to_owned(), |own| ((own - &encoding.offset) / &encoding.step).to_string())
        };
        let best = outcome.selections.first().map(|best| &best.0);
        assert_eq!(
            said,
            format!("s VERIFIED BOUNDS {} <= obj <= {}", cost(outcome.bound.as_ref()), cost(best)),
            "seed {seed}"
        );
        assert!(!outcome.proved || best == expected.as_ref(), "seed {seed}");
        (stopped, infeasible) = (stopped + usize::from(!outcome.proved), infeasible + usize::from(expected.is_none()));
        fired.extend(outcome.fired);
    }
    assert!(stopped > 20 && infeasible > 20, "{stopped} stopped, {infeasible} infeasible");
    for logged in [
        Technique::ParityCuts,
        Technique::CountingCuts,
        Technique::PairBranching,
        Technique::DominatedItems,
        Technique::StrikingOut,
        Technique::Shrinking,
    ] {
        assert!(fired.contains(logged), "{logged:?}");
    }
}
