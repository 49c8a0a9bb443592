//! Moves what depends only on the place that a step leaves to the steps that reach that place.
//!
//! A path leaves each place as often as it reaches it, so every member keeps its bag. Stops, their cuts and their
//! splits are found on arrival, and a user may as well have written `stop[a.id]` as `stop[b.id]`.

use std::sync::Arc;

use crate::problem::{Effect, Extension, Family, Form, Move, Problem};

pub(super) fn on_arrival(problem: Problem) -> Problem {
    let (mut extension, mut all) = (Extension::of(&problem), problem.families.all.clone());
    for family in &mut all {
        let Form::Paths { places } = family.form else { continue };
        let shift = Shift::new(family, places);
        let bag = |step: usize| problem.entries(family.moves[step].piece).map(|(item, amount)| (item.index(), amount));
        let is_moved = shift.movable(problem.item_count(), bag);
        let moves = if is_moved.contains(&true) { &family.moves[..] } else { &[] };
        for (step, own) in moves.iter().enumerate() {
            let entries =
                |step: usize| problem.entries(family.moves[step].piece).filter(|entry| is_moved[entry.0.index()]);
            entries(step).for_each(|(item, amount)| extension.add(own.piece, item, -amount));
            shift
                .next(step)
                .into_iter()
                .flat_map(entries)
                .for_each(|(item, amount)| extension.add(own.piece, item, amount.clone()));
        }
        let mut is_moved = shift.movable(family.tallies.len(), |step| {
            family.effects_of(step).iter().map(|own| (own.tally as usize, own.amount))
        });
        // A tally that only rises is highest at the end, so it does not matter when.
        family.effects.iter().for_each(|own| {
            is_moved[own.tally as usize] &= own.amount >= 0 && *own == Effect::adding(own.tally, own.amount)
        });
        if is_moved.contains(&true) {
            let effects = |step: usize, wanted: bool| {
                family
                    .effects_of(step)
                    .iter()
                    .copied()
                    .filter(|own| is_moved[own.tally as usize] == wanted)
                    .collect::<Vec<_>>()
            };
            *family = Arc::new(family.with_effects(|step| {
                [effects(step, false), shift.next(step).map_or_else(Vec::new, |next| effects(next, true))].concat()
            }));
        }
    }
    Arc::make_mut(&mut extension.problem().families).all = all;
    extension.finish()
}

struct Shift {
    /// The places of each step.
    ends: Vec<[u32; 2]>,
    /// For each place, a step that leaves it, and one that reaches it.
    samples: Vec<[Option<usize>; 2]>,
}

impl Shift {
    fn new(family: &Family, places: u32) -> Self {
        let ends: Vec<[u32; 2]> = family.moves.iter().map(|&Move { from, to, .. }| [from, to]).collect();
        let mut samples = vec![[None; 2]; places.max(2) as usize];
        for (step, ends) in ends.iter().enumerate() {
            (0..2).for_each(|side| samples[ends[side] as usize][side] = Some(step));
        }
        Self { ends, samples }
    }

    /// A step that a path could take after this one.
    fn next(&self, step: usize) -> Option<usize> {
        Some(self.ends[step][1]).filter(|place| *place != Family::END).and_then(|place| self.samples[place as usize][0])
    }

    /// For each key, whether its amount in a step follows from the place that it leaves, and not from the one that it
    /// reaches. A path leaves the start without having reached it, so none of those steps may hold the key.
    fn movable<Amount: PartialEq, Bag: Iterator<Item = (usize, Amount)>>(
        &self,
        keys: usize,
        bag: impl Fn(usize) -> Bag,
    ) -> Vec<bool> {
        let mut follows = vec![[true; 2]; keys];
        for (step, ends) in self.ends.iter().enumerate() {
            for (side, sample) in (0..2).filter_map(|side| Some((side, self.samples[ends[side] as usize][side]?))) {
                for (one, other) in [(step, sample), (sample, step)] {
                    let unmatched = bag(one).filter(|own| !bag(other).any(|other| other == *own));
                    unmatched.for_each(|(key, _)| follows[key][side] = false);
                }
            }
            bag(step).filter(|_| ends[0] == Family::START).for_each(|(key, _)| follows[key][0] = false);
        }
        follows.into_iter().map(|[leaving, reaching]| leaving && !reaching).collect()
    }
}
