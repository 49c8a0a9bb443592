//! Seeded random problems with families, and a listing of their members that shares nothing with the product's.

use std::sync::Arc;

use fastrand::Rng;

use super::{
    CombinationId, Counts, Effect, Family, Flaw, Form, ItemId, Limits, Listed, Member, Move, Number, Problem,
    Selection, Sense, Source, Tally,
};

/// A problem has no more members than this.
const MOST_MEMBERS: usize = 250;
const OPEN: Counts = Counts::up_to(Counts::ENDLESS);

/// Every member, found by trying each move after each walk that is not yet at fault. `None` if they are too many.
fn members_of(family: &Family, most: usize) -> Option<Vec<Vec<u32>>> {
    let (mut members, mut waiting, mut walks) = (Vec::new(), vec![Vec::new()], 0);
    while let Some(moves) = waiting.pop() {
        match family.walk(&moves) {
            Err(Flaw::OutOfPlace { .. } | Flaw::Over { .. }) => continue,
            Err(Flaw::Unfinished | Flaw::Under { .. }) => {}
            Ok(_) => members.push(moves.clone()),
        }
        walks += 1;
        if members.len() > most || walks / 20 > most {
            return None;
        }
        waiting.extend((0..family.moves.len() as u32).map(|next| [&moves[..], &[next]].concat()));
    }
    members.sort();
    Some(members)
}

/// Every member of a problem, in rising order.
pub(crate) fn all_members(problem: &Problem) -> Vec<Member> {
    let each = (0..).zip(&problem.families.all).flat_map(|(family, own)| {
        let all = members_of(own, usize::MAX).unwrap();
        all.into_iter().map(move |moves| Member { family, moves: moves.into() })
    });
    each.collect()
}

/// A problem's listed form with all its members, and the layout of that.
pub(crate) fn listed_form(problem: &Problem) -> (Problem, Listed) {
    let listed = Listed::new(problem, all_members(problem), |_| false);
    (listed.problem(problem), listed)
}

struct Builder {
    random: Rng,
    problem: Problem,
    /// The items that pieces draw from. The others each count the members of one family.
    shared: usize,
    amount_style: u8,
    value_style: u8,
}

impl Builder {
    fn chance(&mut self, one_in: u8) -> bool {
        self.random.u8(..one_in) == 0
    }

    fn value(&mut self) -> Number {
        let random = &mut self.random;
        match self.value_style {
            0 => random.i64(0..=1).into(),
            1..=3 => random.i64(1..=20).into(),
            4 | 5 => random.i64(-10..=10).into(),
            6 => Number::fraction(random.i128(-20..=50), random.u64(1..=6)),
            _ => (random.i64(0..=2) * 1_000_000_000_000 + random.i64(-3..=3)).into(),
        }
    }

    fn bag(&mut self, most: usize) -> Vec<(ItemId, Number)> {
        let random = &mut self.random;
        let entry = |_| {
            let amount = match self.amount_style {
                0..=3 => Number::ONE,
                4 => random.i64(1..=3).into(),
                5 => random.i64(-2..=3).into(),
                _ => Number::fraction(random.i128(-2..=6), 2),
            };
            (ItemId::new(random.usize(..self.shared)), amount)
        };
        (0..most).map(entry).collect()
    }

    fn add(&mut self, mut bag: Vec<(ItemId, Number)>, counts: Counts) -> CombinationId {
        let value = self.value();
        self.problem.add_combination(&mut bag, value, counts)
    }

    fn add_listed(&mut self) {
        for _ in 0..self.random.usize(..5).saturating_sub(2) {
            let (size, most) = (self.random.usize(..3), self.random.i64(1..=2));
            let bag = self.bag(size);
            self.add(bag, Counts::up_to(most));
        }
    }

    fn tally(&mut self, place: usize, bounds_loops: bool) -> Tally {
        let upper = (bounds_loops || !self.chance(4)).then(|| self.random.i64(2..=9));
        let lower = self.chance(3).then(|| self.random.i64(0..=upper.unwrap_or(6)).min(self.random.i64(0..=6)));
        let start = if self.chance(6) { self.random.i64(-1..=2) } else { 0 };
        Tally { source: Source::Declared(place), unit: Number::ONE, start, lower, upper }
    }

    fn effect(&mut self, tally: u32, bounds_loops: bool, is_step: bool) -> Option<Effect> {
        let least = if bounds_loops { 1 } else { -2 * i64::from(self.chance(3)) };
        let (amount, resets) = (self.random.i64(least..=4), is_step && !bounds_loops && self.chance(6));
        let mut effect = Effect { tally, resets, amount, earliest: i64::MIN, latest: i64::MAX };
        if is_step && self.chance(5) {
            effect.earliest = self.random.i64(0..=5);
            effect.latest = effect.earliest + self.random.i64(0..=5);
        }
        (bounds_loops || !self.chance(4)).then_some(effect)
    }

    /// The ends of some steps. Without loops they go up in rank, where the end has the highest.
    fn steps(&mut self, places: u32, has_loops: bool) -> Vec<[u32; 2]> {
        let rank = |place: u32| if place == Family::END { places } else { place };
        let (mut steps, sparseness) = (Vec::new(), self.random.u8(2..=5));
        for from in (0..places).filter(|from| *from != Family::END) {
            for to in (0..places).filter(|&to| has_loops || rank(to) > rank(from)) {
                let is_odd = to == from || to == Family::START;
                let is_there = if is_odd { self.chance(6) } else { !self.chance(sparseness) };
                let copies = usize::from(is_there) * (1 + usize::from(self.chance(8)));
                steps.extend(std::iter::repeat_n([from, to], copies));
            }
        }
        self.random.shuffle(&mut steps);
        steps
    }

    /// Returns the items that may stand for visits, and so are at most 1.
    fn add_family(&mut self, counter: ItemId) -> Vec<ItemId> {
        let (kind, places) = (self.random.u8(..4), self.random.u32(3..=6));
        let (is_pack, has_loops) = (kind == 0, kind >= 2);
        // In a tour each place has an item, and only those end the loops.
        let visited = if kind == 3 { self.shared.min(places as usize - 2) } else { 0 };
        let places = if kind == 3 { visited as u32 + 2 } else { places };
        let declared = self.random.usize(usize::from(kind == 2)..=2);
        let mut tallies: Vec<_> = (0..declared).map(|place| self.tally(place, kind == 2 && place == 0)).collect();
        let visits: Vec<ItemId> = (0..visited).map(ItemId::new).collect();
        let once =
            |&item| Tally { source: Source::Item(item), unit: Number::ONE, start: 0, lower: None, upper: Some(1) };
        tallies.extend(visits.iter().map(once));
        let size = usize::from(kind != 3 && self.chance(4));
        let bag = self.bag(size).into_iter().chain([(counter, Number::ONE)]).collect();
        let (base, mut moves, mut effects) = (self.add(bag, OPEN), Vec::new(), Vec::new());
        let ends = if is_pack { vec![[0, 0]; self.random.usize(1..=5)] } else { self.steps(places, has_loops) };
        for [from, to] in ends.into_iter().filter(|[_, to]| kind != 3 || *to != Family::START) {
            let (first, size) = (effects.len() as u32, self.random.usize(..=2));
            effects.extend((0..declared as u32).filter_map(|own| self.effect(own, kind == 2 && own == 0, !is_pack)));
            let mut bag = self.bag(size);
            bag.retain(|(item, _)| item.index() >= visited);
            if let Some(visit) = to.checked_sub(2).filter(|_| kind == 3) {
                bag.push((ItemId(visit), Number::ONE));
                let tally = declared as u32 + visit;
                effects.push(Effect { tally, resets: false, amount: 1, earliest: i64::MIN, latest: i64::MAX });
            }
            if self.chance(25) {
                self.add_listed();
            }
            let most = if is_pack { self.random.i64(1..=3) } else { 1 };
            moves.push(Move { piece: self.add(bag, OPEN), from, to, most, effects: first..effects.len() as u32 });
        }
        let form = if is_pack { Form::Packs } else { Form::Paths { places } };
        Arc::make_mut(&mut self.problem.families).all.push(Arc::new(Family { base, form, tallies, moves, effects }));
        visits
    }

    /// Lays the limits round a selection, so that most problems are feasible.
    fn limit(&mut self, members: &[Member], visits: &[ItemId]) {
        let taken: Vec<_> =
            (0..self.random.usize(1..=3)).filter_map(|_| self.random.choice(members).cloned()).collect();
        let listed = self.problem.listed().filter(|_| self.random.bool()).map(|own| (own, 1));
        let planted = Selection::from_iter(listed).with_members(taken.into_iter().map(|member| (member, 1)));
        let (loads, is_planted) = (self.problem.loads(&self.problem.recounted(&planted)), !self.chance(6));
        for (item, load) in self.problem.items().zip(loads) {
            let centre = if is_planted { load } else { self.random.i64(0..=3).into() };
            let [below, above] = [(); 2].map(|()| Number::from(self.random.i64(0..=2)));
            let limits = match self.random.u8(..4) {
                kind if visits.contains(&item) => {
                    let is_needed = kind < 2 && centre.is_positive();
                    Limits { lower: is_needed.then_some(Number::ONE), upper: Some(Number::ONE) }
                }
                0 => Limits::exactly(centre),
                1 if item.index() < self.shared => Limits::at_least(centre - below),
                2 => Limits { lower: Some(&centre - below), upper: Some(centre + above) },
                _ => Limits::at_most(centre + above),
            };
            self.problem.set_limits(item, limits);
        }
    }
}

/// One to three families of paths or packs, with up to 250 members in all, beside a few listed combinations. Seeds mix
/// loops, windows, resets, lower limits, signed and fractional amounts and values, ties and infeasible cases. Some
/// members are named. The last items each limit the number of members of one family, to at most 5.
pub(crate) fn described_problem(seed: u64) -> Problem {
    let mut random = Rng::with_seed(seed);
    loop {
        let problem = Problem::new(if random.bool() { Sense::Value } else { Sense::Cost });
        let (shared, amount_style, value_style) = (random.usize(1..=5), random.u8(..7), random.u8(..8));
        let mut builder = Builder { random: random.fork(), problem, shared, amount_style, value_style };
        let families = [1, 1, 1, 2, 2, 3][random.usize(..6)];
        (0..shared + families).for_each(|_| _ = builder.problem.add_item(Limits::default()));
        let mut visits = Vec::new();
        for family in 0..families {
            builder.add_listed();
            visits.extend(builder.add_family(ItemId::new(shared + family)));
        }
        let is_small = |family: &Arc<Family>| members_of(family, MOST_MEMBERS / families).is_some();
        if !builder.problem.families.all.iter().all(is_small) {
            continue;
        }
        let members = all_members(&builder.problem);
        if members.len() < 3 && !builder.chance(10) {
            continue;
        }
        builder.limit(&members, &visits);
        let named: Vec<_> = (0..random.usize(..4)).filter_map(|_| random.choice(&members)).collect();
        return builder.problem.naming(named);
    }
}
