//! Proves that a family has finitely many members, and says how often a member can use each move.
//!
//! An endless walk would stay in one strongly connected part, a *knot*. A move there that raises a tally towards a
//! ceiling can be made only so often, if that tally never falls in the knot. Such moves are taken out, and the same is
//! asked of each knot that is left.

use rustc_hash::FxHashMap;

use super::network::{Link, Split, Standing, shortest_loop, split};
use crate::problem::{Counts, Effect, Family};
use crate::rules::Use;

/// How often one member can use each move.
pub(super) struct Repeats {
    /// Floats hold these exactly for as long as they are of any use as limits.
    pub most: Vec<f64>,
    /// Whether those of the moves on loops are limits. Otherwise a tally that falls on a loop leaves them estimates.
    is_sure: bool,
}

impl Repeats {
    pub(super) fn uses(&self, standings: &[Standing]) -> Vec<Use> {
        let usage = |(standing, &most): (&Standing, &f64)| match *standing {
            Standing::OffPath { .. } => Use::Times(0),
            Standing::Once { layer } => Use::Once { layer },
            Standing::OnLoop if self.is_sure && most <= u32::MAX.into() => Use::Times(most as u32),
            Standing::OnLoop => Use::Unknown,
        };
        standings.iter().zip(&self.most).map(usage).collect()
    }
}

/// What the moves of a knot do to one tally.
struct Course {
    falls: bool,
    /// The least amount by which a move raises it.
    least_rise: i64,
    /// The highest ceiling that a move holds it to.
    ceiling: Option<i64>,
}

struct Prover<'a> {
    family: &'a Family,
    links: &'a [Link],
    /// For each tally, how low it can be, unless it falls on a loop.
    floors: Vec<i128>,
    falls_on_loop: Vec<bool>,
    repeats: Repeats,
}

/// The moves of a loop that nothing bounds.
pub(super) struct EndlessLoop(pub Vec<u32>);

pub(super) fn prove_finite(family: &Family, links: &[Link], standings: &[Standing]) -> Result<Repeats, EndlessLoop> {
    let looped: Vec<u32> = (0..links.len() as u32).filter(|&own| standings[own as usize] == Standing::OnLoop).collect();
    let repeats = Repeats { most: vec![1.0; links.len()], is_sure: true };
    if looped.is_empty() {
        return Ok(repeats);
    }
    let floors = family.tallies.iter().map(|tally| tally.start.min(0).into()).collect();
    let mut prover = Prover { family, links, floors, falls_on_loop: vec![false; family.tallies.len()], repeats };
    for (own, standing) in standings.iter().enumerate() {
        for effect in family.effects_of(own).iter().filter(|effect| effect.amount < 0) {
            prover.floors[effect.tally as usize] += i128::from(effect.amount);
            prover.falls_on_loop[effect.tally as usize] |= *standing == Standing::OnLoop;
        }
    }
    let mut due: Vec<(Vec<u32>, f64)> = split(links, &looped).knots.into_iter().map(|knot| (knot, 1.0)).collect();
    while let Some((knot, visits)) = due.pop() {
        // A tally that falls on some other loop bounds a knot too, but gives no figure that can be relied on.
        let untied = prover.untie(&knot, visits, true).or_else(|| prover.untie(&knot, visits, false));
        let (rest, later_visits) = untied.ok_or_else(|| EndlessLoop(shortest_loop(links, &knot)))?;
        let Split { knots, loose } = split(links, &rest);
        loose.into_iter().for_each(|own| prover.repeats.most[own as usize] = later_visits);
        due.extend(knots.into_iter().map(|knot| (knot, later_visits)));
    }
    Ok(prover.repeats)
}

impl Prover<'_> {
    fn effects(&self, own: u32) -> &[Effect] {
        self.family.effects_of(own as usize)
    }

    /// Those of the tallies that rise in a knot towards a ceiling, and never fall there.
    fn courses(&self, knot: &[u32]) -> FxHashMap<u32, Course> {
        let mut courses = FxHashMap::default();
        for effect in knot.iter().flat_map(|&own| self.effects(own)) {
            let course =
                courses.entry(effect.tally).or_insert(Course { falls: false, least_rise: i64::MAX, ceiling: None });
            course.falls |= effect.resets || effect.amount < 0;
            course.least_rise = course.least_rise.min(if effect.amount > 0 { effect.amount } else { i64::MAX });
            course.ceiling = course.ceiling.max(self.family.ceiling(effect));
        }
        courses.retain(|_, course| !course.falls && course.least_rise != i64::MAX && course.ceiling.is_some());
        courses
    }

    /// How often a tally can rise by an amount and stay under a ceiling.
    fn rises(&self, tally: u32, amount: i64, ceiling: i64) -> f64 {
        ((i128::from(ceiling) - self.floors[tally as usize]).max(0) / i128::from(amount)) as f64
    }

    /// Takes the bounded moves out of a knot that a member enters so often. Returns the other moves, and how often a
    /// member can come among them, or `None` if no move is bounded.
    fn untie(&mut self, knot: &[u32], visits: f64, is_sure: bool) -> Option<(Vec<u32>, f64)> {
        let mut courses = self.courses(knot);
        courses.retain(|&tally, _| self.falls_on_loop[tally as usize] != is_sure);
        // For each move, how often it can be made on one visit, and by which tally.
        let bound = |&own: &u32| {
            let rising =
                self.effects(own).iter().filter(|effect| effect.amount > 0 && courses.contains_key(&effect.tally));
            let bounds = rising.filter_map(|effect| {
                Some((self.rises(effect.tally, effect.amount, self.family.ceiling(effect)?), effect.tally))
            });
            bounds.min_by(|left, right| left.0.total_cmp(&right.0))
        };
        let mut bounds: Vec<Option<(f64, u32)>> = knot.iter().map(bound).collect();
        let is_direct = bounds.iter().any(Option::is_some);
        let in_all = |tally: u32| {
            let Course { least_rise, ceiling, .. } = courses[&tally];
            self.rises(tally, least_rise, ceiling.unwrap_or(0)) + if is_direct { 0.0 } else { knot.len() as f64 }
        };
        if !is_direct {
            let mut tallies: Vec<u32> = courses.keys().copied().collect();
            tallies.sort_unstable();
            let (tally, checked) =
                tallies.into_iter().find_map(|tally| Some((tally, self.checked_later(knot, tally)?)))?;
            bounds = knot.iter().map(|own| checked.binary_search(own).ok().map(|_| (in_all(tally), tally))).collect();
        }
        let mut tallies: Vec<u32> = bounds.iter().flatten().map(|bound| bound.1).collect();
        tallies.sort_unstable();
        tallies.dedup();
        let later_visits = visits * (1.0 + tallies.iter().map(|&tally| in_all(tally)).sum::<f64>());
        self.repeats.is_sure &= is_sure;
        let mut rest = Vec::new();
        for (&own, bound) in knot.iter().zip(bounds) {
            match bound {
                Some((most, _)) => self.repeats.most[own as usize] = visits * most,
                None => rest.push(own),
            }
        }
        Some((rest, later_visits.min(f64::MAX)))
    }

    /// The moves that raise a tally, and cannot be made again before another move has held it to a ceiling.
    fn checked_later(&self, knot: &[u32], tally: u32) -> Option<Vec<u32>> {
        let effect = |own: u32| self.effects(own).iter().find(|effect| effect.tally == tally);
        let is_unchecked = |own: &u32| effect(*own).is_none_or(|effect| effect.latest == i64::MAX);
        let mut loose = split(self.links, &knot.iter().copied().filter(is_unchecked).collect::<Vec<_>>()).loose;
        loose.retain(|&own| effect(own).is_some_and(|effect| effect.amount > 0));
        Some(loose).filter(|loose| !loose.is_empty())
    }
}

/// Gives each part that is `up to infinity` the most that the tallies allow. Fails with a part that none limits.
pub(super) fn close_parts(family: &mut Family) -> Result<Repeats, u32> {
    let mut floors: Vec<Option<i128>> = family.tallies.iter().map(|tally| Some(tally.start.into())).collect();
    for own in 0..family.moves.len() {
        if family.moves[own].most == Counts::ENDLESS {
            let fitting = family.effects_of(own).iter().filter(|effect| effect.amount > 0).filter_map(|effect| {
                let room = i128::from(family.ceiling(effect)?) - floors[effect.tally as usize]?;
                Some(room / i128::from(effect.amount))
            });
            family.moves[own].most = fitting.min().ok_or(own as u32)?.clamp(1, Counts::LARGEST.into()) as i64;
        }
        for effect in family.effects_of(own).iter().filter(|effect| effect.amount < 0) {
            let (floor, fall) =
                (&mut floors[effect.tally as usize], i128::from(effect.amount) * i128::from(family.moves[own].most));
            *floor = floor.map(|floor| floor + fall).filter(|floor| *floor > i64::MIN.into());
        }
    }
    Ok(Repeats { most: family.moves.iter().map(|own| own.most as f64).collect(), is_sure: true })
}
