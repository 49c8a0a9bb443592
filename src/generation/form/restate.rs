//! The same problem, stated so that pricing knows what limits a member. Selections and members stay the same.

use std::sync::Arc;

use crate::problem::{Counts, Effect, Extension, Family, Form, ItemId, Limits, Linear, Number, Problem, Source, Tally};

pub(in crate::generation) fn restated(problem: &Problem) -> Problem {
    let mut problem = with_open_pieces(problem);
    if problem.families.all.iter().any(|family| family.form == Form::Packs) {
        let rooms = rooms(&problem);
        let tallied = |family: &Arc<Family>| {
            with_item_tallies(&problem, family, &rooms).map_or_else(|| Arc::clone(family), Arc::new)
        };
        let all = problem.families.all.iter().map(tallied).collect();
        Arc::make_mut(&mut problem.families).all = all;
    }
    problem
}

/// Pricing takes a piece any number of times, so the counts of one become an item, after the others.
fn with_open_pieces(problem: &Problem) -> Problem {
    let (mut extension, open) = (Extension::of(problem), Counts::up_to(Counts::ENDLESS));
    for piece in
        problem.families.all.iter().flat_map(|family| family.pieces()).filter(|&own| problem.counts(own) != open)
    {
        let counts = problem.counts(piece);
        extension.limit(
            Linear::count(piece),
            Limits { lower: counts.lower().map(Number::from), upper: counts.upper().map(Number::from) },
        );
        extension.problem().set_counts(piece, open);
    }
    extension.finish()
}

/// For each item, the most that one member of any selection can hold.
fn rooms(problem: &Problem) -> Vec<Option<Number>> {
    let mut rooms: Vec<Option<Number>> = problem.items().map(|item| problem.limits(item).upper.clone()).collect();
    for combination in problem.combinations() {
        let counts = problem.counts(combination);
        for (item, amount) in problem.entries(combination) {
            match if amount.is_positive() { counts.lower() } else { counts.upper() } {
                // What must be taken anyway is left out, which only widens the room.
                Some(count) if amount.is_positive() && count >= 0 => {}
                count => {
                    rooms[item.index()] =
                        rooms[item.index()].take().zip(count).map(|(room, count)| room - amount * Number::from(count))
                }
            }
        }
    }
    rooms
}

/// Packs with a tally for each item that several parts could overfill. `None` if there is no such item.
fn with_item_tallies(problem: &Problem, family: &Family, rooms: &[Option<Number>]) -> Option<Family> {
    let mut users: Vec<(ItemId, usize, &Number)> = Vec::new();
    for (part, own) in family.moves.iter().enumerate().filter(|_| family.form == Form::Packs) {
        users.extend(problem.entries(own.piece).map(|(item, amount)| (item, part, amount)));
    }
    users.sort_by_key(|&(item, part, _)| (item, part));
    let (mut tallies, mut added) = (family.tallies.clone(), vec![Vec::new(); family.moves.len()]);
    for same in users.chunk_by(|left, right| left.0 == right.0).filter(|same| same.len() > 1) {
        let Some(room) = rooms[same[0].0.index()].as_ref().map(|room| room - problem.amount(family.base, same[0].0))
        else {
            continue;
        };
        let unit = same.iter().fold(Number::ZERO, |unit, own| unit.common_measure(own.2));
        let in_units =
            |number: &Number| (number / &unit).floor().to_i64().filter(|own| (0..=Tally::LARGEST).contains(own));
        let most: Number = same.iter().map(|&(_, part, amount)| amount * Number::from(family.moves[part].most)).sum();
        let amounts: Option<Vec<i64>> = same.iter().map(|own| in_units(own.2)).collect();
        let Some((upper, amounts)) = in_units(&room).zip(amounts).filter(|_| most > room) else { continue };
        for (&(_, part, _), amount) in same.iter().zip(amounts) {
            added[part].push(Effect {
                tally: tallies.len() as u32,
                resets: false,
                amount,
                earliest: i64::MIN,
                latest: i64::MAX,
            });
        }
        tallies.push(Tally { source: Source::Item(same[0].0), unit, start: 0, lower: None, upper: Some(upper) });
    }
    (tallies.len() > family.tallies.len()).then(|| {
        let (mut moves, mut effects) = (family.moves.clone(), Vec::new());
        for ((part, own), added) in moves.iter_mut().enumerate().zip(added) {
            let first = effects.len() as u32;
            effects.extend(family.effects_of(part).iter().copied().chain(added));
            own.effects = first..effects.len() as u32;
        }
        Family { tallies, moves, effects, ..family.clone() }
    })
}
