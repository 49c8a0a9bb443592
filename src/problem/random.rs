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

/// A problem of one of the kinds that kdp is made for, with too many combinations to enumerate but few enough loads
/// for [`optimum_by_loads`].
pub(crate) fn structured_problem(seed: u64) -> Problem {
    let mut random = Rng::with_seed(seed);
    let kind = seed % 6;
    let mut problem = Problem::new(if kind < 2 { Sense::Cost } else { Sense::Value });
    let is_knapsack = kind >= 4;
    let items = if is_knapsack { random.usize(1..=2 + kind as usize % 2) } else { random.usize(7..=10) };
    for _ in 0..items {
        problem.add_item(match if kind == 3 { random.u64(0..3) } else { kind } {
            0 => Limits::exactly(Number::ONE),
            1 => Limits::at_least(Number::ONE),
            2 => Limits::at_most(Number::ONE),
            _ if random.u8(0..5) == 0 => Limits::at_least(random.i64(2..6).into()),
            _ => Limits::at_most(random.i64(8..if items == 3 { 12 } else { 25 }).into()),
        });
    }
    let (spread, huge) = (random.i64(1..60), if seed.is_multiple_of(7) { 10i128.pow(21) } else { 10 });
    for _ in 0..if is_knapsack { random.usize(8..25) } else { [25, 40, 60, 160][random.usize(..4)] } {
        let mut chosen: Vec<_> = problem.items().collect();
        random.shuffle(&mut chosen);
        chosen.truncate(if is_knapsack { items } else { random.usize(2..=4) });
        let mut entries: Vec<_> = chosen
            .into_iter()
            .map(|item| (item, Number::from(if is_knapsack { random.i64(1..=9) } else { 1 })))
            .collect();
        let size: Number = entries.iter().map(|entry| &entry.1).sum();
        let value = size * Number::fraction(huge, 1) + Number::from(random.i64(0..spread));
        problem.add_combination(&mut entries, value, Counts::up_to(if kind == 5 { random.i64(1..=3) } else { 1 }));
    }
    problem
}

/// A partitioning with a few optional items. Some have an item that counts, and in some nothing has a value.
pub(crate) fn partitioning_problem(seed: u64) -> Problem {
    let mut random = Rng::with_seed(seed);
    let mut problem = Problem::new(if random.bool() { Sense::Cost } else { Sense::Value });
    for _ in 0..random.usize(6..=9) {
        problem.add_item(if random.u8(0..6) == 0 {
            Limits::at_most(Number::ONE)
        } else {
            Limits::exactly(Number::ONE)
        });
    }
    let mut items: Vec<_> = problem.items().collect();
    let lower = random.i64(0..7);
    let limits = Limits { lower: Some(lower.into()), upper: Some((lower + random.i64(0..4)).into()) };
    let counter = (seed % 3 == 1).then(|| problem.add_item(limits));
    let (shortest, spread) = (random.usize(1..=3), if seed.is_multiple_of(3) && random.bool() { 0 } else { 30 });
    let longest = shortest.max(2) + random.usize(0..3);
    for _ in 0..random.usize(15..45) {
        random.shuffle(&mut items);
        let size = random.usize(shortest..=longest);
        let mut entries: Vec<_> = items[..size].iter().map(|&item| (item, Number::ONE)).collect();
        entries.extend(counter.map(|counter| (counter, random.i64(1..=2).into())));
        problem.add_combination(&mut entries, (spread * size as i64 + random.i64(0..=spread)).into(), Counts::ONCE);
    }
    problem
}

/// The objective of each feasible selection, best first. Amounts must be positive, and counts 0 or 1.
pub(crate) fn objectives_by_packing(problem: &Problem) -> Vec<Number> {
    let mut partial = vec![(vec![Number::ZERO; problem.item_count()], Number::ZERO)];
    for combination in problem.combinations() {
        for index in 0..partial.len() {
            let mut loads = partial[index].0.clone();
            let fits = problem.entries(combination).all(|(item, amount)| {
                loads[item.index()] = &loads[item.index()] + amount;
                problem.limits(item).upper.as_ref().is_none_or(|upper| loads[item.index()] <= *upper)
            });
            if fits {
                partial.push((loads, &partial[index].1 + problem.gain(combination)));
            }
        }
    }
    let is_met = |loads: &[Number]| {
        problem
            .items()
            .all(|item| problem.limits(item).lower.as_ref().is_none_or(|lower| loads[item.index()] >= *lower))
    };
    let mut gains: Vec<_> = partial.into_iter().filter(|own| is_met(&own.0)).map(|own| own.1).collect();
    gains.sort();
    gains.iter().rev().map(|gain| problem.sense.gain(gain)).collect()
}

/// The best objective, by a dynamic program over the items' loads. Amounts must be positive and whole.
pub(crate) fn optimum_by_loads(problem: &Problem) -> Option<Number> {
    let limit = |side: &Option<Number>| side.as_ref().and_then(Number::to_i64);
    let sides: Vec<_> = problem
        .items()
        .map(|item| (limit(&problem.limits(item).lower).unwrap_or(0), limit(&problem.limits(item).upper)))
        .collect();
    // A state has a digit for each item's load. Above a lower limit with no upper one, all loads are alike.
    let radix = |item: usize| sides[item].1.unwrap_or(sides[item].0) as usize + 1;
    let units: Vec<usize> = (0..=sides.len()).map(|item| (0..item).map(radix).product()).collect();
    let mut gains: Vec<Option<Number>> = vec![None; units[sides.len()]];
    gains[0] = Some(Number::ZERO);
    for combination in problem.combinations().flat_map(|own| (0..problem.counts(own).most).map(move |_| own)) {
        for state in (0..gains.len()).rev() {
            let Some(gain) = &gains[state] else { continue };
            let next = problem.entries(combination).try_fold(state, |next, (item, amount)| {
                let (item, load) = (item.index(), state / units[item.index()] % radix(item.index()));
                let raised = load + amount.to_i64()? as usize;
                (raised < radix(item) || sides[item].1.is_none())
                    .then(|| next + (raised.min(radix(item) - 1) - load) * units[item])
            });
            if let Some(next) = next {
                gains[next] = gains[next].clone().max(Some(gain + problem.gain(combination)));
            }
        }
    }
    let is_met =
        |state: usize| (0..sides.len()).all(|item| (state / units[item] % radix(item)) as i64 >= sides[item].0);
    gains
        .into_iter()
        .enumerate()
        .filter(|entry| is_met(entry.0))
        .filter_map(|entry| entry.1)
        .max()
        .map(|gain| problem.sense.gain(&gain))
}

/// `KDP_SEED_FACTOR` multiplies the number of random problems in a test.
pub(crate) fn seed_factor() -> u64 {
    std::env::var("KDP_SEED_FACTOR").map_or(1, |factor| factor.parse().unwrap())
}
