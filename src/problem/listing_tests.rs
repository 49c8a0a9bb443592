//! The listing, the census and the listed form, against plain enumeration and closed forms.

use std::sync::Arc;

use fastrand::Rng;

use super::random_families::{all_members, described_problem, listed_form};
use super::*;

const AMPLE: Room = Room { members: 20_000, moves: 1_000_000 };

fn tally(lower: Option<i64>, upper: Option<i64>) -> Tally {
    Tally { source: Source::Declared(0), unit: Number::ONE, start: 0, lower, upper }
}

/// Each move has its ends, and the one tally that it adds to with the amount.
fn only(form: Form, tallies: Vec<Tally>, moves: impl Iterator<Item = ([u32; 2], u32, i64)>) -> Families {
    let mut family = Family { base: CombinationId(0), form, tallies, moves: Vec::new(), effects: Vec::new() };
    for (index, ([from, to], tally, amount)) in (0..).zip(moves) {
        family.effects.push(Effect { tally, resets: false, amount, earliest: i64::MIN, latest: i64::MAX });
        family.moves.push(Move { piece: CombinationId(index + 1), from, to, most: 1, effects: index..index + 1 });
    }
    Families { all: vec![Arc::new(family)], named: Vec::new() }
}

/// Every order of some of so many stops.
fn tours(stops: u32) -> Families {
    let once = |stop| Tally { source: Source::Item(ItemId(stop)), ..tally(None, Some(1)) };
    let places = || (0..stops + 2).filter(|place| *place != Family::END);
    let steps = places().flat_map(|from| (1..stops + 2).map(move |to| ([from, to], to - 1, 1)));
    only(Form::Paths { places: stops + 2 }, (0..=stops).map(once).collect(), steps)
}

/// Each day is worked or not, for this amount.
fn days(count: u32, amount: i64, limits: Tally) -> Families {
    let place = |day: u32| if day == count { Family::END } else { day + u32::from(day > 0) };
    let steps = (0..count).flat_map(|day| [0, amount].map(|own| ([place(day), place(day + 1)], 0, own)));
    only(Form::Paths { places: count + 1 }, vec![limits], steps)
}

#[test]
fn the_listing_and_the_census_find_every_member() {
    let mut total = 0;
    for seed in 0..1000 {
        let problem = described_problem(seed);
        let (families, expected) = (&problem.families, all_members(&problem));
        assert_eq!(families.members(AMPLE, &|| false).as_ref(), Ok(&expected), "seed {seed}");
        let size = families.sizes(&|| false).into_iter().fold(Size::Exactly(0), Size::plus);
        assert_eq!(size, Size::Exactly(expected.len() as u64), "seed {seed}");
        if let Some(last) = expected.last() {
            let room = Room { members: expected.len() as u64 - 1, ..AMPLE };
            assert_eq!(families.members(room, &|| false), Err(Unlistable::TooLarge(last.family)), "seed {seed}");
        }
        total += expected.len();
    }
    assert!(total > 15_000, "{total}");
}

#[test]
fn the_listed_form_says_the_same_of_each_selection() {
    for seed in 0..500 {
        let (problem, mut random) = (described_problem(seed), Rng::with_seed(seed));
        let (form, listed) = listed_form(&problem);
        let selection: Selection = (0..3).filter_map(|_| Some((random.choice(form.combinations())?, 1))).collect();
        let described = listed.described(&selection);
        assert_eq!(problem.recounted(&described), described, "seed {seed}");
        assert_eq!(listed.selection(&described).as_ref(), Some(&selection), "seed {seed}");
        assert_eq!(form.loads(&selection), problem.loads(&described), "seed {seed}");
        assert_eq!(form.objective(&selection), problem.objective(&described), "seed {seed}");
        assert_eq!(form.is_feasible(&selection), problem.is_feasible(&described), "seed {seed}");
        let terms = problem.combinations().map(|own| (own, random.i64(-3..=3).into())).collect();
        let sum = Linear { terms, constant: Number::ONE };
        assert_eq!(listed.sum(&sum).of(&selection), sum.of(&described), "seed {seed}");
    }
}

#[test]
fn dead_ends_do_not_hold_the_listing_up() {
    let count = |families: Families| families.members(AMPLE, &|| false).map(|members| members.len());
    assert_eq!(count(days(100, 1, tally(Some(99), None))), Ok(101));
    assert_eq!(count(days(100, -1, tally(Some(-1), None))), Ok(101));
    assert_eq!(count(days(100, 2, tally(Some(101), Some(101)))), Ok(0));
    assert_eq!(count(only(Form::Packs, vec![tally(Some(79), None)], (0..80).map(|_| ([0, 0], 0, 1)))), Ok(81));
    assert_eq!(count(tours(40)), Err(Unlistable::TooLarge(0)));
    assert_eq!(tours(40).members(AMPLE, &|| true), Err(Unlistable::Stopped));
    // No sum of even numbers is odd, and hardly any two sums of these are the same.
    let (mut random, odd) = (Rng::with_seed(1), Some((1 << 44) + 1));
    let parts = (0..60).map(|_| ([0, 0], 0, 2 * random.i64(0..1 << 39)));
    assert_eq!(count(only(Form::Packs, vec![tally(odd, odd)], parts)), Err(Unlistable::DeadEnds(0)));
}

#[test]
fn large_families_are_counted_or_estimated() {
    let size = |families: Families| families.sizes(&|| false)[0];
    // 28 choose 14.
    assert_eq!(size(days(28, 1, tally(Some(14), Some(14)))), Size::Exactly(40_116_600));
    let factorial: f64 = (1..=30).map(|factor| f64::from(factor).log10()).sum();
    // Each sum of these is another, and half of them fit.
    let powers = only(Form::Packs, vec![tally(None, Some(1 << 39))], (0..40).map(|power| ([0, 0], 0, 1 << power)));
    for (families, digits) in [
        (tours(30), factorial + std::f64::consts::LOG10_E),
        (days(2000, 0, tally(None, None)), 2000.0 * std::f64::consts::LOG10_2),
        (powers, 39.0 * std::f64::consts::LOG10_2),
    ] {
        let found = size(families);
        assert!(matches!(found, Size::About(own) if (own - digits).abs() < 0.5), "{found:?} for {digits}");
    }
}

#[test]
fn a_search_for_one_member_agrees_with_enumeration() {
    let mut barren = 0;
    for seed in 0..500 {
        let problem = described_problem(seed);
        let members = all_members(&problem);
        for (place, family) in (0..).zip(&problem.families.all) {
            let has_any = members.iter().any(|member| member.family == place);
            assert_eq!(family.has_member(&mut 0, &|| false), Some(has_any), "seed {seed}");
            barren += usize::from(!has_any);
        }
    }
    assert!(barren > 0);
}
