//! Models that only one technique can finish within the limit on work. The right values are from their mathematics.

use super::*;
use crate::problem::{Counts, ItemId, Limits, Sense};

fn add(problem: &mut Problem, entries: impl IntoIterator<Item = (ItemId, i64)>, cost: i64, most: i64) {
    let mut entries = entries.into_iter().map(|(item, amount)| (item, amount.into())).collect();
    problem.add_combination(&mut entries, cost.into(), Counts::up_to(most));
}

/// The optimum, which must take little work and have this technique fire.
fn quickly(problem: &Problem, technique: Technique) -> Option<Number> {
    let query = Query { work_limit: Some(500_000_000), ..Query::default() };
    let outcome = solve(problem, &query, &Settings::default(), &Control::new());
    assert!(outcome.proved && outcome.fired.contains(technique));
    outcome.bound
}

/// Each step of Mycielski's construction needs one more colour, and adds no triangle.
#[test]
fn colours_a_graph_whose_relaxation_says_nothing() {
    let (mut vertices, mut edges) = (2, vec![(0, 1)]);
    for _ in 0..3 {
        let shadows: Vec<_> =
            edges.iter().flat_map(|&(one, other)| [(one, vertices + other), (other, vertices + one)]).collect();
        edges.extend(shadows.into_iter().chain((vertices..2 * vertices).map(|shadow| (shadow, 2 * vertices))));
        vertices = 2 * vertices + 1;
    }
    let mut problem = Problem::new(Sense::Cost);
    let coloured: Vec<_> = (0..vertices).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    for _ in 0..8 {
        let clashes: Vec<_> = edges.iter().map(|_| problem.add_item(Limits::at_most(Number::ZERO))).collect();
        add(&mut problem, clashes.iter().map(|&clash| (clash, -1)), 1, 1);
        for (vertex, &item) in coloured.iter().enumerate() {
            let own = edges.iter().zip(&clashes).filter(|((one, other), _)| [*one, *other].contains(&vertex));
            add(&mut problem, own.map(|(_, &clash)| (clash, 1)).chain([(item, 1)]), 0, 1);
        }
    }
    assert_eq!(quickly(&problem, Technique::Symmetry), Some(5.into()));
}

#[test]
fn finds_the_least_number_with_given_remainders() {
    let (mut problem, wanted, moduli) = (Problem::new(Sense::Cost), 765_432_109_876i64, [101, 103, 107, 109, 113, 127]);
    let items = moduli.map(|modulus| problem.add_item(Limits::exactly((wanted % modulus).into())));
    add(&mut problem, items.map(|item| (item, 1)), 1, 10i64.pow(14));
    items.into_iter().zip(moduli).for_each(|(item, modulus)| add(&mut problem, [(item, -modulus)], 0, 10i64.pow(13)));
    // It is less than the product of the moduli.
    assert_eq!(quickly(&problem, Technique::Lattice), Some(wanted.into()));
}

#[test]
fn no_numbers_in_binary_code_each_beat_the_next_round_a_ring() {
    let mut problem = Problem::new(Sense::Cost);
    let beats = [(); 4].map(|()| problem.add_item(Limits::at_least(Number::ONE)));
    for (number, bit) in (0..4).flat_map(|number| (0..45).map(move |bit| (number, bit))) {
        add(&mut problem, [(beats[number], 1 << bit), (beats[(number + 1) % 4], -(1 << bit))], 0, 1);
    }
    assert_eq!(quickly(&problem, Technique::Cancelling), None);
}

#[test]
fn fills_a_huge_knapsack_whose_values_are_huge_too() {
    let (mut problem, large) = (Problem::new(Sense::Value), 10i64.pow(14));
    let room = problem.add_item(Limits::at_most((7 * large + 3).into()));
    for (amount, value) in [(7, 70 * large + 1), (5, 49 * large + 3), (4, 37 * large)] {
        add(&mut problem, [(room, amount)], value, Counts::LARGEST);
    }
    // Two fives in the place of one seven use up the rest, and lose least against the seven's ratio.
    let expected = Number::from(large - 1) * Number::from(70 * large + 1) + Number::from(98 * large + 6);
    assert_eq!(quickly(&problem, Technique::Recentring), Some(expected));
}

#[test]
fn adds_up_the_optima_of_parts_that_share_no_item() {
    let (mut whole, mut expected) = (Problem::new(Sense::Value), Number::ZERO);
    for part in (0..40).map(|seed| structured_problem(42 * seed + 5)) {
        let Some(best) = optimum_by_loads(&part) else { continue };
        let items: Vec<_> = part.items().map(|item| whole.add_item(part.limits(item).clone())).collect();
        for own in part.combinations() {
            let mut entries = part.entries(own).map(|(item, amount)| (items[item.index()], amount.clone())).collect();
            whole.add_combination(&mut entries, part.value(own).clone(), part.counts(own));
        }
        expected += best;
    }
    assert_eq!(quickly(&whole, Technique::Parts), Some(expected));
}

/// On a board of ten by ten, only one set of switches flips a given set of lamps.
#[test]
fn finds_the_only_switches_that_put_out_the_lamps() {
    let (mut problem, mut random) = (Problem::new(Sense::Cost), fastrand::Rng::with_seed(3));
    let pressed: Vec<bool> = (0..100).map(|_| random.bool()).collect();
    let near = |one: usize| {
        (0..100).filter(move |other| (one / 10).abs_diff(other / 10) + (one % 10).abs_diff(other % 10) <= 1)
    };
    let flips = |lamp| near(lamp).filter(|&switch| pressed[switch]).count() as i64 % 2;
    let lamps: Vec<_> = (0..100).map(|lamp| problem.add_item(Limits::exactly(flips(lamp).into()))).collect();
    (0..100).for_each(|switch| add(&mut problem, near(switch).map(|lamp| (lamps[lamp], 1)), 1, 1));
    lamps.iter().for_each(|&lamp| add(&mut problem, [(lamp, -2)], 0, 2));
    let expected = pressed.iter().filter(|own| **own).count() as i64;
    assert_eq!(quickly(&problem, Technique::Evenness), Some(expected.into()));
}

/// Quick agents are dear, so the relaxation splits jobs to use every minute. The optimum is SCIP's.
#[test]
fn assigns_jobs_to_agents_whose_time_is_short() {
    let mut problem = Problem::new(Sense::Cost);
    let agents = [(); 5].map(|()| problem.add_item(Limits::at_most(300.into())));
    for job in 0..40 {
        let done = problem.add_item(Limits::exactly(Number::ONE));
        for (agent, item) in (0..).zip(agents) {
            let time = 1 + (37 * agent + 11 * job * job + 7 * agent * job) % 97;
            let cost = 101 - time + (13 * agent + 29 * job * job + agent * job) % 19;
            add(&mut problem, [(item, time), (done, 1)], cost, 1);
        }
    }
    assert_eq!(quickly(&problem, Technique::Decomposing), Some(2653.into()));
}
