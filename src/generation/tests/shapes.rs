//! Seeded problems of the usual kinds. They are just large enough for cuts and splits, and small enough to list.

use std::sync::Arc;

use fastrand::Rng;

use crate::problem::{
    Counts, Effect, Extension, Family, Form, ItemId, Limits, Move, Number, Problem, Sense, Source, Tally,
};

const OPEN: Counts = Counts::up_to(Counts::ENDLESS);

fn tally(source: Source, lower: Option<i64>, upper: Option<i64>) -> Tally {
    Tally { source, unit: Number::ONE, start: 0, lower, upper }
}

fn bag(items: impl IntoIterator<Item = ItemId>) -> Vec<(ItemId, Number)> {
    items.into_iter().map(|item| (item, Number::ONE)).collect()
}

struct Draft<'a> {
    problem: &'a mut Problem,
    family: Family,
}

impl<'a> Draft<'a> {
    fn new(problem: &'a mut Problem, form: Form, (item, cost): (Option<ItemId>, i64), tallies: Vec<Tally>) -> Self {
        let base = problem.add_combination(&mut bag(item), cost.into(), OPEN);
        Self { problem, family: Family { base, form, tallies, moves: Vec::new(), effects: Vec::new() } }
    }

    fn add(&mut self, (from, to, most): (u32, u32, i64), (item, cost): (Option<ItemId>, Number), effects: Vec<Effect>) {
        let (piece, first) =
            (self.problem.add_combination(&mut bag(item), cost, OPEN), self.family.effects.len() as u32);
        self.family.effects.extend(effects);
        self.family.moves.push(Move { piece, from, to, most, effects: first..self.family.effects.len() as u32 });
    }

    fn finish(self) {
        Arc::make_mut(&mut self.problem.families).all.push(Arc::new(self.family));
    }
}

/// Routes with a capacity, and perhaps windows, two fleets, stops that may be passed over, and costs too fine to be whole.
fn routes(random: &mut Rng) -> Problem {
    let (mut problem, count) = (Problem::new(Sense::Cost), random.usize(5..=8));
    let visits = |random: &mut Rng| if random.u8(..12) == 0 { 2 } else { 1 };
    let visits: Vec<i64> = (0..count).map(|_| visits(random)).collect();
    let stops: Vec<ItemId> = visits.iter().map(|&own| problem.add_item(Limits::exactly(own.into()))).collect();
    let mut points: Vec<[i64; 2]> = (0..=count).map(|_| [random.i64(0..30), random.i64(0..30)]).collect();
    let (mut demands, opens): (Vec<i64>, Vec<i64>) = (0..count).map(|_| (random.i64(2..=7), random.i64(0..60))).unzip();
    if random.u8(..6) == 0 {
        // No tally rises between these two.
        (points[1], demands[0], demands[1]) = (points[2], 0, 0);
    }
    let (has_windows, is_skewed, is_fine) = (random.u8(..3) == 0, random.u8(..3) == 0, random.u8(..8) == 0);
    // Each pair is a pickup and its delivery.
    let pairs = if random.u8(..4) == 0 { count / 2 } else { 0 };
    let is_on_leaving = random.u8(..4) == 0;
    let passed: Vec<_> = stops.iter().filter(|_| random.u8(..8) == 0).collect();
    passed
        .into_iter()
        .for_each(|&stop| _ = problem.add_combination(&mut bag([stop]), random.i64(5..60).into(), Counts::ONCE));
    for _ in 0..1 + random.usize(..4) / 3 {
        let vans = Number::from(random.i64(2..=5));
        let van = problem.add_item(if random.bool() { Limits::at_most(vans) } else { Limits::exactly(vans) });
        let mut tallies =
            vec![tally(Source::Declared(0), None, Some(random.i64(9..=14))), tally(Source::Declared(1), None, None)];
        tallies.extend(stops.iter().zip(&visits).map(|(&stop, &most)| tally(Source::Item(stop), None, Some(most))));
        tallies.extend((0..pairs).map(|pair| tally(Source::Declared(2 + pair), Some(0), Some(0))));
        let mut draft =
            Draft::new(&mut problem, Form::Paths { places: count as u32 + 2 }, (Some(van), random.i64(0..10)), tallies);
        for (from, to) in
            (0..=count).flat_map(|from| (0..=count).map(move |to| (from, to))).filter(|(from, to)| from != to)
        {
            let distance = (0..2).map(|axis| (points[from][axis] - points[to][axis]).abs()).sum::<i64>()
                + i64::from(is_skewed) * random.i64(0..9);
            let stop = if is_on_leaving { from } else { to }.checked_sub(1);
            let mut effects: Vec<_> = stop
                .into_iter()
                .flat_map(|stop| [Effect::adding(0, demands[stop]), Effect::adding(2 + stop as u32, 1)])
                .collect();
            let window = stop.filter(|_| has_windows).map(|stop| Effect {
                earliest: opens[stop],
                latest: opens[stop] + 60,
                ..Effect::adding(1, distance)
            });
            effects.extend(window);
            let paired = stop.filter(|stop| stop / 2 < pairs);
            effects.extend(
                paired.map(|stop| Effect::adding((2 + count + stop / 2) as u32, if stop % 2 == 0 { -1 } else { 1 })),
            );
            let cost = Number::from(distance) + Number::fraction(i128::from(is_fine) * random.i128(0..4), 1 << 50);
            draft.add(
                (if from == 0 { 0 } else { from as u32 + 1 }, to as u32 + 1, 1),
                (stop.map(|stop| stops[stop]), cost),
                effects,
            );
        }
        draft.finish();
    }
    problem
}

/// One tour of a grid of 4 by 4 points that are 10 apart, under a limit on its length. The last point may have a twin.
pub(super) fn grid_tour(limit: i64, has_twin: bool) -> Problem {
    let (mut problem, count) = (Problem::new(Sense::Cost), 16 + u32::from(has_twin));
    let stops: Vec<ItemId> = (0..count).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    let mut tallies = vec![tally(Source::Declared(0), None, Some(limit))];
    tallies.extend(stops[1..].iter().map(|&stop| tally(Source::Item(stop), None, Some(1))));
    let mut draft = Draft::new(&mut problem, Form::Paths { places: count + 1 }, (Some(stops[0]), 0), tallies);
    for (from, to) in (0..count).flat_map(|from| (0..count).map(move |to| (from, to))).filter(|(from, to)| from != to) {
        let [one, other] = [from, to].map(|own| own.min(15));
        let distance = 10 * i64::from((one / 4).abs_diff(other / 4) + (one % 4).abs_diff(other % 4));
        let effects = [Effect::adding(0, distance)].into_iter().chain((to > 0).then(|| Effect::adding(to, 1)));
        draft.add(
            (from + u32::from(from > 0), to + 1, 1),
            ((to > 0).then(|| stops[to as usize]), distance.into()),
            effects.collect(),
        );
    }
    draft.finish();
    problem
}

/// Cutting stock, perhaps with exact demands, many copies of a narrow part, a second size and a least fill.
fn patterns(random: &mut Rng) -> Problem {
    let (mut problem, is_exact) = (Problem::new(Sense::Cost), random.bool());
    let mut orders: Vec<(i64, i64)> =
        (0..random.usize(3..=8)).map(|_| (random.i64(18..60), random.i64(0..=3).max(1))).collect();
    orders.extend((orders.len() < 5).then(|| (random.i64(2..=4), random.i64(17..40))));
    let limits = |pieces: i64| if is_exact { Limits::exactly(pieces.into()) } else { Limits::at_least(pieces.into()) };
    let items: Vec<ItemId> = orders.iter().map(|order| problem.add_item(limits(order.1))).collect();
    for _ in 0..1 + random.usize(..3) / 2 {
        let width = random.i64(70..=110);
        let tallies = vec![tally(Source::Declared(0), (random.u8(..4) == 0).then_some(width / 2), Some(width))];
        let mut draft = Draft::new(&mut problem, Form::Packs, (None, if random.bool() { 1 } else { width }), tallies);
        orders.iter().zip(&items).for_each(|(order, &item)| {
            draft.add((0, 0, order.1), (Some(item), Number::ZERO), vec![Effect::adding(0, order.0)])
        });
        draft.finish();
    }
    problem
}

/// Rosters of a few days and two shifts, with hours between limits, runs that a rest resets, and cover at a price.
fn rosters(random: &mut Rng) -> Problem {
    let (mut problem, days) = (Problem::new(Sense::Cost), random.u32(4..=6));
    let cover: Vec<ItemId> =
        (0..2 * days).map(|_| problem.add_item(Limits::exactly(random.i64(0..=2).into()))).collect();
    for &item in &cover {
        problem.add_combination(&mut bag([item]), 10.into(), Counts::up_to(2));
        problem.add_combination(&mut vec![(item, -Number::ONE)], 3.into(), OPEN);
    }
    for _ in 0..random.usize(2..=4) {
        let (nurse, hours) = (problem.add_item(Limits::exactly(Number::ONE)), random.i64(4..=9));
        let limits = [(Some(hours), Some(hours + 2)), (None, Some(random.i64(2..=3))), (None, Some(2))];
        let tallies =
            limits.into_iter().enumerate().map(|(own, (lower, upper))| tally(Source::Declared(own), lower, upper));
        let mut draft = Draft::new(&mut problem, Form::Paths { places: 2 * days }, (Some(nurse), 0), tallies.collect());
        // Each day but the first has two places: after a late shift, and after anything else.
        for (day, was_late, shift) in (0..6 * days).map(|own| (own / 6, own / 3 % 2, own % 3)) {
            let (from, to) =
                (2 * day + was_late, if day + 1 == days { Family::END } else { 2 * day + 2 + u32::from(shift == 1) });
            let effects = match shift {
                _ if was_late == 1 && (day == 0 || shift == 0) => continue,
                2 => vec![Effect { resets: true, ..Effect::adding(1, 0) }],
                _ => {
                    vec![Effect::adding(0, 2 + i64::from(shift)), Effect::adding(1, 1), Effect::adding(2, shift.into())]
                }
            };
            draft.add(
                (from, to, 1),
                ((shift < 2).then(|| cover[(2 * day + shift) as usize]), random.i64(0..4).into()),
                effects,
            );
        }
        draft.finish();
    }
    problem
}

/// Jobs that go to a few machines, as packs or as paths that pass some by. The greatest load is to be least.
fn machines(random: &mut Rng) -> Problem {
    let (mut problem, is_packs) = (Problem::new(Sense::Cost), random.bool());
    let jobs: Vec<ItemId> = (0..random.usize(4..=7)).map(|_| problem.add_item(Limits::exactly(Number::ONE))).collect();
    let loads: Vec<ItemId> =
        (0..random.usize(2..=3)).map(|_| problem.add_item(Limits::at_most(Number::ZERO))).collect();
    let mut amounts = Vec::new();
    for &load in &loads {
        let (machine, end) = (problem.add_item(Limits::at_most(Number::ONE)), jobs.len() as u32 + 1);
        let form = if is_packs { Form::Packs } else { Form::Paths { places: end + 1 } };
        let mut draft = Draft::new(&mut problem, form, (Some(machine), 0), Vec::new());
        let steps = (0..end).flat_map(|from| (from + 1..=end).map(move |to| (from, to)));
        for (from, to) in steps.filter(|&(from, to)| if is_packs { from == 0 && to < end } else { to - from < end }) {
            let place = |own: u32| if own == end { Family::END } else { own + u32::from(own > 0) };
            let ends = if is_packs { (0, 0, 1) } else { (place(from), place(to), 1) };
            draft.add(ends, (jobs.get(to as usize - 1).copied(), Number::ZERO), Vec::new());
            amounts.extend(draft.family.moves.last().map(|own| (own.piece, load, random.i64(1..=6))));
        }
        draft.finish();
    }
    let greatest = if random.bool() { OPEN } else { Counts::up_to(random.i64(4..30)) };
    problem.add_combination(
        &mut loads.iter().map(|&load| (load, -Number::ONE)).collect(),
        random.i64(1..=3).into(),
        greatest,
    );
    let mut extension = Extension::of(&problem);
    amounts.into_iter().for_each(|(piece, load, amount)| extension.add(piece, load, amount.into()));
    extension.finish()
}

pub(super) fn shaped_problem(seed: u64) -> Problem {
    let random = &mut Rng::with_seed(seed);
    [routes, routes, patterns, rosters, machines][random.usize(..5)](random)
}
