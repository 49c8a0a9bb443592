//! Seeded random problems, and the enumeration that tests take their expected values from.

use fastrand::Rng;

use super::{CombinationId, Counts, Limits, Number, Problem, Selection, Sense};

/// A problem small enough to enumerate. Seeds mix all kinds of limit, signed and fractional
/// amounts, counts, ties, infeasible cases and values near 10^21. With `shifted`, some also have
/// what only imported models can: a constant, and counts that do not start at 0.
pub(crate) fn small_problem(seed: u64, shifted: bool) -> Problem {
    let mut random = Rng::with_seed(seed);
    let mut problem = Problem::new(if random.bool() { Sense::Value } else { Sense::Cost });
    let (amount_style, value_style) = (random.u8(0..8), random.u8(0..6));
    let has_counts = random.u8(0..3) == 0;
    for _ in 0..random.usize(0..=6) {
        problem.add_item(Limits::default());
    }
    let mut planted = Vec::new();
    for _ in 0..random.usize(0..=if has_counts { 6 } else { 10 }) {
        let mut entries = Vec::new();
        for item in problem.items() {
            if random.u8(0..5) < 2 {
                entries.push((item, amount(&mut random, amount_style)));
            }
        }
        let least = if shifted && has_counts { random.i64(-2..=4).min(random.i64(0..=1)) } else { 0 };
        let most = least + if has_counts { random.i64(0..=3) } else { 1 };
        let value = value(&mut random, value_style);
        let combination = problem.add_combination(&mut entries, value, Counts { least, most });
        planted.push((combination, random.i64(least..=most).min(random.i64(least..=most))));
    }
    if shifted && random.bool() {
        problem.constant = value(&mut random, value_style);
    }
    // Most problems have their limits laid round a planted selection, so that they are feasible.
    let is_planted = random.u8(0..4) > 0;
    let only_kind = random.bool().then(|| random.u8(0..4));
    for (item, load) in problem.items().zip(problem.loads(&planted.into_iter().collect())) {
        let centre = if is_planted { load } else { amount(&mut random, amount_style) };
        let [below, above] = [(); 2].map(|()| Number::fraction(random.i128(0..=3), 2));
        let limits = match only_kind.unwrap_or_else(|| random.u8(0..4)) {
            0 => Limits::exactly(centre),
            1 => Limits::at_most(centre + above),
            2 => Limits::at_least(centre - below),
            _ => Limits { lower: Some(&centre - below), upper: Some(centre + above) },
        };
        problem.set_limits(item, limits);
    }
    problem
}

fn amount(random: &mut Rng, style: u8) -> Number {
    match style {
        0..=3 => Number::ONE,
        4 => random.i64(1..=9).into(),
        5 => random.i64(-4..=6).into(),
        6 => Number::fraction(random.i128(-6..=12), random.u64(1..=10)),
        _ => Number::fraction(random.i128(0..=2) * 10i128.pow(21) + random.i128(-2..=2), 1),
    }
}

fn value(random: &mut Rng, style: u8) -> Number {
    match style {
        0 => random.i64(0..=2).into(),
        1 | 2 => random.i64(1..=20).into(),
        3 => random.i64(-10..=10).into(),
        4 => Number::fraction(random.i128(-20..=50), random.u64(1..=12)),
        _ => Number::fraction(random.i128(-1..=2) * 10i128.pow(21) + random.i128(-3..=3), 1),
    }
}

/// Every feasible selection with its objective, best first.
pub(crate) fn enumerate(problem: &Problem) -> Vec<(Number, Selection)> {
    let mut found = Vec::new();
    let mut loads = vec![Number::ZERO; problem.item_count()];
    extend(problem, &mut Vec::new(), &mut loads, &mut found);
    found.sort_by_cached_key(|(objective, _)| -problem.sense.gain(objective));
    found
}

fn extend(
    problem: &Problem,
    chosen: &mut Vec<(CombinationId, i64)>,
    loads: &mut [Number],
    found: &mut Vec<(Number, Selection)>,
) {
    if chosen.len() == problem.combination_count() {
        if problem.items().all(|item| problem.limits(item).allows(&loads[item.index()])) {
            let selection = chosen.iter().copied().collect();
            found.push((problem.objective(&selection), selection));
        }
        return;
    }
    let combination = CombinationId::new(chosen.len());
    let add = |loads: &mut [Number], count: i64| {
        for (item, amount) in problem.entries(combination).filter(|_| count != 0) {
            loads[item.index()] += amount * Number::from(count);
        }
    };
    let Counts { least, most } = problem.counts(combination);
    for count in least..=most {
        add(loads, count);
        chosen.push((combination, count));
        extend(problem, chosen, loads, found);
        chosen.pop();
        add(loads, -count);
    }
}
