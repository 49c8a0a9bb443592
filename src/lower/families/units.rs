//! Gives a family its tallies, in whole units.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::loops::Repeats;
use crate::lower::values::drafts::{Change, Draft};
use crate::problem::{Effect, Family, ItemId, Limits, Number, Problem, Source, Tally};

/// The most that a walk may take a tally to, with a margin for the floats that estimate it.
const FARTHEST: f64 = 0.99e18;

/// A tally whose numbers do not fit, with the unit that they would need.
pub(super) struct TooFine(pub Source, pub Number);

struct Scale {
    limits: Limits,
    unit: Number,
}

struct Scales(IndexMap<Source, Scale, FxBuildHasher>);

impl Scales {
    fn measure(&mut self, source: Source, limits: impl FnOnce() -> Limits, numbers: &[Option<&Number>]) {
        let Scale { unit, .. } = self.0.entry(source).or_insert_with(|| Scale { limits: limits(), unit: Number::ZERO });
        for &number in numbers.iter().flatten() {
            if unit != number {
                *unit = unit.common_measure(number);
            }
        }
    }

    /// A tally is always a whole number of units, so a limit may be rounded towards the side that it allows.
    fn whole(&self, source: Source, number: &Number, round: fn(&Number) -> Number) -> Result<i64, TooFine> {
        let unit = &self.0[&source].unit;
        let whole =
            round(&(number / unit)).to_i64().filter(|whole| whole.unsigned_abs() <= Tally::LARGEST.unsigned_abs());
        whole.ok_or_else(|| TooFine(source, unit.clone()))
    }

    fn effect(&self, source: Source, change: &Change) -> Result<Effect, TooFine> {
        let whole = |number: &Number| self.whole(source, number, Number::floor);
        Ok(Effect {
            tally: self.0.get_index_of(&source).expect("each tally has been measured") as u32,
            resets: change.resets,
            amount: whole(&change.amount)?,
            earliest: change.earliest.as_ref().map_or(Ok(i64::MIN), whole)?,
            latest: change.latest.as_ref().map_or(Ok(i64::MAX), whole)?,
        })
    }
}

/// Fills in the tallies and the effects of a family that has its moves. `rooms` has the items that become tallies.
pub(super) fn count_in_units(
    family: &mut Family,
    draft: &Draft,
    declared: &[Limits],
    rooms: &FxHashMap<ItemId, Number>,
    problem: &Problem,
) -> Result<(), TooFine> {
    (family.tallies, family.effects) = Default::default();
    let moves = &draft.moves[..family.moves.len()];
    let lists = moves.iter().map(|own| own.changes as usize).max().unwrap_or(0) + 1;
    let held = |piece| problem.entries(piece).filter(|(item, _)| rooms.contains_key(item));
    let mut scales = Scales(IndexMap::default());
    for change in draft.changes.iter().take(lists).flatten() {
        let (tally, numbers) = (change.tally as usize, [Some(&change.amount), change.earliest.as_ref()]);
        scales.measure(Source::Declared(tally), || declared[tally].clone(), &numbers);
    }
    for (item, amount) in family.pieces().filter(|_| !rooms.is_empty()).flat_map(held) {
        scales.measure(Source::Item(item), || Limits::at_most(rooms[&item].clone()), &[Some(amount)]);
    }
    scales.0.values_mut().filter(|scale| scale.unit.is_zero()).for_each(|scale| scale.unit = Number::ONE);

    let effects_of = |list: u32, piece| {
        let stated =
            draft.changes[list as usize].iter().map(|own| scales.effect(Source::Declared(own.tally as usize), own));
        let implied = held(piece).map(|(item, amount)| {
            scales.effect(Source::Item(item), &Change { amount: amount.clone(), ..Change::default() })
        });
        let mut effects = stated.chain(implied).collect::<Result<Vec<Effect>, TooFine>>()?;
        effects.retain(|own| (own.resets, own.amount, own.earliest, own.latest) != (false, 0, i64::MIN, i64::MAX));
        effects.sort_unstable_by_key(|effect| effect.tally);
        Ok(effects)
    };
    for (&source, Scale { limits, unit }) in &scales.0 {
        let lower = limits.lower.as_ref().map(|lower| scales.whole(source, lower, Number::ceil)).transpose()?;
        let upper = limits.upper.as_ref().map(|upper| scales.whole(source, upper, Number::floor)).transpose()?;
        family.tallies.push(Tally { source, unit: unit.clone(), start: 0, lower, upper });
    }
    effects_of(0, draft.base)?.into_iter().for_each(|own| family.tallies[own.tally as usize].start = own.amount);
    let mut shared = vec![None; lists];
    for (own, stated) in family.moves.iter_mut().zip(moves) {
        let is_plain = rooms.is_empty() || held(own.piece).next().is_none();
        own.effects = match &shared[stated.changes as usize] {
            Some(known) if is_plain => Clone::clone(known),
            _ => {
                let start = family.effects.len() as u32;
                family.effects.extend(effects_of(stated.changes, own.piece)?);
                start..family.effects.len() as u32
            }
        };
        if is_plain {
            shared[stated.changes as usize] = Some(own.effects.clone());
        }
    }
    Ok(())
}

/// Refuses a tally that a long member could take too far, on a side where no ceiling stops it.
pub(super) fn expect_in_range(family: &Family, repeats: &Repeats) -> Result<(), TooFine> {
    let mut reaches = vec![[0.0; 2]; family.tallies.len()];
    for (own, most) in repeats.most.iter().enumerate() {
        for effect in family.effects_of(own) {
            let is_held = effect.latest != i64::MAX || family.tallies[effect.tally as usize].upper.is_some();
            if effect.amount < 0 || !is_held {
                reaches[effect.tally as usize][usize::from(effect.amount > 0)] += most * effect.amount.abs() as f64;
            }
        }
    }
    let far = family.tallies.iter().zip(reaches).find(|(_, reach)| reach.iter().any(|side| *side > FARTHEST));
    far.map_or(Ok(()), |(tally, _)| Err(TooFine(tally.source, tally.unit.clone())))
}
