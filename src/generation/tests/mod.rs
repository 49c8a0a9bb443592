//! Holds the solver to the same problem listed, with techniques switched at random and weights corrupted.

mod shapes;

use shapes::{grid_tour, shaped_problem};

use super::options::Technique;
use super::*;
use crate::problem::random::seed_factor;
use crate::problem::random_families::{all_members, described_problem, listed_form};
use crate::problem::{self, Counts, Family, ItemId, Limits, Move, Number, Selection, Sense};

/// Far more than these searches need, so that one that would not end fails.
const WORK_LIMIT: u64 = 5_000_000_000;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * seed_factor()
}

fn threads(threads: usize) -> Settings {
    Settings { threads, ..Settings::default() }
}

fn query(want: Want) -> Query {
    Query { want, work_limit: Some(WORK_LIMIT), ..Query::default() }
}

fn objectives(outcome: &Outcome) -> Vec<&Number> {
    outcome.selections.iter().map(|found| &found.0).collect()
}

/// No selection of these problems that matters takes anything more than 50 times.
fn listed(problem: &Problem, want: Want) -> Outcome {
    let mut listed = listed_form(problem).0;
    for own in listed.combinations() {
        listed.set_counts(own, Counts { most: listed.counts(own).most.min(50), ..listed.counts(own) });
    }
    let outcome = crate::search::solve(&listed, &query(want), &threads(1), &Control::new());
    assert!(outcome.proved);
    outcome
}

/// Returns whether the search ended. One that lacks techniques may have to exclude paths one at a time, and not get there.
fn hold_to_listed(problem: &Problem, want: Want, options: &Options, seed: u64) -> bool {
    let outcome = solve(problem, &query(want), &threads(1), options, &Control::new())
        .unwrap_or_else(|_| panic!("seed {seed}: no end"));
    let expected = listed(problem, want);
    if !outcome.proved {
        assert!(options.mischief.is_some(), "seed {seed}, {want:?}: not proved");
        let gains = outcome
            .bound
            .zip(expected.bound)
            .map(|(bound, optimum)| [bound, optimum].map(|own| problem.sense.gain(&own)));
        assert!(want == Want::Any || gains.is_none_or(|[bound, optimum]| bound >= optimum), "seed {seed}");
        return false;
    }
    for (objective, selection) in &outcome.selections {
        assert!(problem.is_feasible(selection) && problem.objective(selection) == *objective, "seed {seed}");
    }
    assert!(outcome.selections.windows(2).all(|pair| pair[0] != pair[1]), "seed {seed}");
    assert_eq!(
        (outcome.selections.len(), outcome.capped),
        (expected.selections.len(), expected.capped),
        "seed {seed}, {want:?}"
    );
    if want != Want::Any {
        assert_eq!(
            (objectives(&outcome), &outcome.bound),
            (objectives(&expected), &expected.bound),
            "seed {seed}, {want:?}"
        );
    }
    true
}

fn want(seed: u64) -> Want {
    [Want::Optimum, Want::Best(4), Want::Optimum, Want::AllOptimal { cap: 6 }, Want::Optimum, Want::Any, Want::Optimum]
        [seed as usize % 7]
}

fn options(seed: u64) -> Options {
    if seed.is_multiple_of(5) { Options::default() } else { Options::shuffled(seed) }
}

#[test]
fn odd_families_agree_with_their_listed_form() {
    let mut unfinished = 0;
    for seed in seeds(2000) {
        let mut problem = described_problem(seed);
        let named = problem.families.named.iter().map(|named| named.0);
        let narrowed: Vec<_> = named.chain(problem.families.all.iter().map(|family| family.base)).collect();
        if let Some(&own) = narrowed.first().filter(|_| seed.is_multiple_of(3)) {
            let counts =
                if seed.is_multiple_of(2) { Counts::up_to(0) } else { Counts { least: 1, most: Counts::ENDLESS } };
            // A base has no count of its own in the listed form, so there the family's own item stands for it.
            let mut stated = problem.clone();
            problem.set_counts(own, counts);
            match problem.families.of_base(own) {
                None => stated = problem.clone(),
                Some(_) => {
                    let counter = *problem.items_of(own).last().unwrap();
                    let Limits { lower, upper } = problem.limits(counter).clone();
                    let (lower, upper) = (lower.max(Some(counts.least.into())), upper.min(Some(counts.most.into())));
                    stated.set_limits(counter, Limits { lower, upper });
                }
            }
            let outcome = solve(&problem, &query(Want::Optimum), &threads(1), &options(seed), &Control::new()).unwrap();
            assert_eq!(objectives(&outcome), objectives(&listed(&stated, Want::Optimum)), "seed {seed}");
            problem = stated;
        }
        unfinished += u64::from(!hold_to_listed(&problem, want(seed), &options(seed), seed));
    }
    assert!(unfinished <= seeds(2000).end / 4000, "{unfinished} did not end");
}

#[test]
fn usual_families_agree_with_their_listed_form_and_every_technique_fires() {
    let (mut fired, mut unfinished) = (0, 0);
    for seed in seeds(500) {
        let options = options(seed);
        unfinished += u64::from(!hold_to_listed(&shaped_problem(seed), want(seed), &options, seed));
        fired |= options.fired();
    }
    assert!(unfinished <= seeds(500).end / 1000, "{unfinished} did not end");
    let silent: Vec<_> = Technique::ALL.iter().filter(|own| fired >> **own as u32 & 1 == 0).collect();
    assert!(silent.is_empty(), "{silent:?} never fired");
}

#[test]
fn a_search_that_is_short_of_work_or_memory_stays_true() {
    for seed in seeds(200) {
        let (problem, mut random) = (shaped_problem(seed), fastrand::Rng::with_seed(seed));
        let options = options(seed).with_memory(if random.bool() { 1 << random.u32(10..20) } else { 1 << 30 });
        let query = Query { work_limit: Some(1 << random.u32(14..26)), ..Query::default() };
        let outcome = solve(&problem, &query, &threads(1), &options, &Control::new()).unwrap();
        let Some(optimum) = listed(&problem, Want::Optimum).bound else {
            assert!(outcome.selections.is_empty(), "seed {seed}");
            continue;
        };
        assert!(outcome.bound.as_ref().is_none_or(|bound| *bound <= optimum), "seed {seed}");
        assert!(!outcome.proved || objectives(&outcome) == [&optimum], "seed {seed}");
    }
}

/// Adds packs of up to `most` of each part. A part has a cost, and an amount of the first item.
fn packs(problem: &mut Problem, base: &[ItemId], parts: &[(i64, i64)], most: i64) {
    let open = Counts::up_to(Counts::ENDLESS);
    let base = problem.add_combination(&mut base.iter().map(|&item| (item, Number::ONE)).collect(), Number::ZERO, open);
    let part = |&(cost, amount): &(i64, i64)| {
        let piece = problem.add_combination(&mut vec![(ItemId(0), amount.into())], cost.into(), open);
        Move { piece, from: 0, to: 0, most, effects: 0..0 }
    };
    let family = Family {
        base,
        form: problem::Form::Packs,
        tallies: Vec::new(),
        moves: parts.iter().map(part).collect(),
        effects: Vec::new(),
    };
    std::sync::Arc::make_mut(&mut problem.families).all.push(family.into());
}

#[test]
fn the_items_close_a_count_that_is_open_below() {
    // One pack holds 3, 5 or 8 of an item that a count without ends brings to exactly 1, at 2 for each.
    let mut problem = Problem::new(Sense::Cost);
    let [balance, one] = [(); 2].map(|()| problem.add_item(Limits::exactly(Number::ONE)));
    packs(&mut problem, &[one], &[(5, 3), (11, 5)], 1);
    problem.add_combination(
        &mut vec![(balance, Number::ONE)],
        2.into(),
        Counts { least: -Counts::ENDLESS, most: Counts::ENDLESS },
    );
    let outcome = solve(&problem, &query(Want::Best(3)), &threads(1), &Options::default(), &Control::new()).unwrap();
    assert_eq!(objectives(&outcome), [&(5 - 4).into(), &(16 - 14).into(), &(11 - 8).into()]);
}

#[test]
fn a_count_that_nothing_depends_on_needs_no_ends() {
    // Only a whole pack of 3 and 5 fills the item, which the relaxation alone does not show.
    let mut problem = Problem::new(Sense::Cost);
    let [_, one] = [Limits::at_least(6.into()), Limits::exactly(Number::ONE)].map(|limits| problem.add_item(limits));
    packs(&mut problem, &[one], &[(5, 3), (11, 5)], 1);
    problem.add_combination(&mut Vec::new(), Number::ZERO, Counts { least: -Counts::ENDLESS, most: Counts::ENDLESS });
    let outcome = solve(&problem, &query(Want::Optimum), &threads(1), &Options::default(), &Control::new()).unwrap();
    assert_eq!((outcome.proved, objectives(&outcome)), (true, vec![&16.into()]));
}

#[test]
fn a_limit_that_never_binds_does_not_hold_up_the_search() {
    for has_twin in [false, true] {
        // No step between two of the 16 points is under 10, and the grid has a tour of such steps.
        let (problem, query) =
            (grid_tour(1_000_000_000, has_twin), Query { work_limit: Some(1_000_000_000), ..Query::default() });
        let outcome = solve(&problem, &query, &threads(1), &Options::default(), &Control::new()).unwrap();
        assert_eq!((outcome.proved, objectives(&outcome)), (true, vec![&160.into()]));
    }
}

#[test]
fn a_pack_whose_cost_could_overflow_is_refused() {
    let mut problem = Problem::new(Sense::Value);
    let [_, one] = [Limits::default(), Limits::exactly(Number::ONE)].map(|limits| problem.add_item(limits));
    packs(&mut problem, &[one], &[(1 << 40, 1), ((1 << 40) - 1, 1), (1 << 40, 1)], 4_000_000);
    assert!(solve(&problem, &query(Want::Optimum), &threads(1), &Options::default(), &Control::new()).is_err());
}

#[test]
fn the_number_of_threads_changes_nothing() {
    for seed in seeds(60) {
        let [one, four] = [1, 4].map(|count| {
            let outcome = solve(
                &shaped_problem(seed),
                &query(want(seed)),
                &threads(count),
                &Options::shuffled(seed),
                &Control::new(),
            )
            .unwrap();
            (outcome.selections, outcome.work, outcome.nodes)
        });
        assert_eq!(one, four, "seed {seed}");
    }
}

#[test]
fn the_crosses_of_any_weights_are_those_that_enumeration_finds() {
    for seed in seeds(500) {
        let (problem, mut random) = (
            if seed.is_multiple_of(4) { shaped_problem(seed) } else { described_problem(seed) },
            fastrand::Rng::with_seed(seed),
        );
        let found = solve(&problem, &query(Want::Any), &threads(1), &Options::default(), &Control::new()).unwrap();
        let Some((_, candidate)) = found.selections.first() else { continue };
        let given: Vec<Number> = problem.items().map(|_| Number::fraction(random.i128(-40..=40), 3)).collect();
        let (given, most) = (random.bool().then_some(&given[..]), random.usize(1..30));
        let weighed = weigh(&problem, candidate, given, most, &threads(1), &options(seed), &Control::new())
            .unwrap_or_else(|| panic!("seed {seed}: no weights"));
        let alone = |member: &crate::problem::Member| {
            problem.recounted(&Selection::default().with_members([(member.clone(), 1)]))
        };
        let margin = |member: &crate::problem::Member| {
            let price: Number =
                problem.loads(&alone(member)).iter().zip(&weighed.prices).map(|(load, price)| load * price).sum();
            problem.sense.gain(&problem.objective(&alone(member))) - price
        };
        assert!(weighed.crosses.iter().all(|cross| margin(cross).is_positive()), "seed {seed}");
        assert!(weighed.crosses.is_sorted_by(|left, right| margin(left) >= margin(right)), "seed {seed}");
        let limit = weighed.rest.clone().unwrap_or_default();
        let others = all_members(&problem)
            .into_iter()
            .filter(|own| !weighed.crosses.contains(own) && problem.families.combination_of(own).is_none());
        for missed in others.filter(|own| margin(own) > limit).take(5) {
            let mut required = problem.naming([&missed]);
            required.set_counts(required.families.combination_of(&missed).unwrap(), Counts { least: 1, most: 50 });
            assert!(listed(&required, Want::Any).selections.is_empty(), "seed {seed}: {missed:?} is missing");
        }
    }
}
