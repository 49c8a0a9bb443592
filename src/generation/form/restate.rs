//! The same problem, stated so that pricing knows what limits a member. Selections and members stay the same.

use std::sync::Arc;

use super::arrivals::on_arrival;
use crate::problem::{
    CombinationId, Counts, Effect, Extension, Family, Form, ItemId, Limits, Linear, Number, Problem, Source, Tally,
};

/// Each further tally makes fewer labels comparable.
const MOST_ITEMS_OF_A_PATH: usize = 3;

pub(in crate::generation) fn restated(problem: &Problem) -> Problem {
    let mut problem = on_arrival(with_open_pieces(problem));
    let confined = confined(&problem);
    if confined.iter().any(|items| !items.is_empty()) {
        let rooms = rooms(&problem);
        let tallied = |(family, items): (&Arc<Family>, &Vec<ItemId>)| {
            with_item_tallies(&problem, family, items, &rooms).map_or_else(|| Arc::clone(family), Arc::new)
        };
        let all = problem.families.all.iter().zip(&confined).map(tallied).collect();
        Arc::make_mut(&mut problem.families).all = all;
    }
    problem
}

/// The one combination that has a cost, if it makes room in an item that limits each member by itself. The helper of a
/// `max` over loads is such a one. The lower its greatest count is, the fewer members the problem restated has.
pub(in crate::generation) fn bottleneck(problem: &Problem) -> Option<CombinationId> {
    let mut costly = problem.combinations().filter(|&own| !problem.value(own).is_zero());
    let own = costly.next().filter(|&own| costly.next().is_none() && problem.gain(own).is_negative())?;
    let is_widened = |item: &ItemId| problem.amount(own, *item).is_negative() && problem.limits(*item).upper.is_some();
    let is_listed = !problem.families.derived(problem.combination_count())[own.index()];
    (is_listed && confined(problem).iter().flatten().any(is_widened)).then_some(own)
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

/// For each family, the items with an upper limit that pricing should follow, in rising order. For packs, that is any
/// that several parts hold. For paths, it is the few that belong to a family of which one member is taken at most.
fn confined(problem: &Problem) -> Vec<Vec<ItemId>> {
    let (mut uses, mut owners) = (vec![0usize; problem.item_count()], vec![0usize; problem.item_count()]);
    let mut held = |family: &Arc<Family>| {
        let mut items = Vec::new();
        for &item in family.moves.iter().flat_map(|own| problem.items_of(own.piece)) {
            items.extend((uses[item.index()] == 0).then_some(item));
            uses[item.index()] += 1;
        }
        for tally in &family.tallies {
            if let Source::Item(item) = tally.source {
                uses[item.index()] = 0;
            }
        }
        items.iter().for_each(|item| owners[item.index()] += 1);
        items.retain(|item| std::mem::take(&mut uses[item.index()]) > 1 && problem.limits(*item).upper.is_some());
        items.sort_unstable();
        items
    };
    let mut all: Vec<Vec<ItemId>> = problem.families.all.iter().map(&mut held).collect();
    for (family, items) in problem.families.all.iter().zip(&mut all).filter(|own| own.0.form != Form::Packs) {
        let is_filled = |(item, amount): (ItemId, &Number)| {
            problem.limits(item).upper.as_ref().is_some_and(|upper| amount.is_positive() && *upper < amount + amount)
        };
        items.retain(|item| owners[item.index()] == 1);
        if items.len() > MOST_ITEMS_OF_A_PATH || !problem.entries(family.base).any(is_filled) {
            items.clear();
        }
    }
    all
}

/// For each item, the most that one member of any selection can hold.
fn rooms(problem: &Problem) -> Vec<Option<Number>> {
    let mut rooms: Vec<Option<Number>> = problem.items().map(|item| problem.limits(item).upper.clone()).collect();
    let mut users = vec![0usize; problem.item_count()];
    problem.pattern().1.iter().for_each(|item| users[item.index()] += 1);
    for combination in problem.combinations() {
        let counts = problem.counts(combination);
        // An item of its own limits it as a count does. That is how an earlier goal is held to its optimum.
        let own_limit = |(item, amount): (ItemId, &Number)| {
            let limits = Some(problem.limits(item)).filter(|_| users[item.index()] == 1)?;
            Some((if amount.is_positive() { &limits.upper } else { &limits.lower }.as_ref()? / amount).floor())
        };
        let most = || problem.entries(combination).filter_map(own_limit).chain(counts.upper().map(Number::from)).min();
        let most = problem.entries(combination).any(|entry| entry.1.is_negative()).then(most).flatten();
        for (item, amount) in problem.entries(combination) {
            match if amount.is_positive() { counts.lower().map(Number::from) } else { most.clone() } {
                // What must be taken anyway is left out, which only widens the room.
                Some(count) if amount.is_positive() && !count.is_negative() => {}
                count => {
                    rooms[item.index()] =
                        rooms[item.index()].take().zip(count).map(|(room, count)| room - amount * count)
                }
            }
        }
    }
    rooms
}

/// A family with a tally for each of some items that its moves could overfill. `None` if there is no such item.
fn with_item_tallies(problem: &Problem, family: &Family, items: &[ItemId], rooms: &[Option<Number>]) -> Option<Family> {
    let mut users: Vec<(ItemId, usize, &Number)> = Vec::new();
    for (part, own) in family.moves.iter().enumerate().filter(|_| !items.is_empty()) {
        let entries = problem.entries(own.piece).filter(|entry| items.binary_search(&entry.0).is_ok());
        users.extend(entries.map(|(item, amount)| (item, part, amount)));
    }
    users.sort_by_key(|&(item, part, _)| (item, part));
    let (mut tallies, mut added) = (family.tallies.clone(), vec![Vec::new(); family.moves.len()]);
    for same in users.chunk_by(|left, right| left.0 == right.0) {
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
            added[part].push(Effect::adding(tallies.len() as u32, amount));
        }
        tallies.push(Tally { source: Source::Item(same[0].0), unit, start: 0, lower: None, upper: Some(upper) });
    }
    (tallies.len() > family.tallies.len())
        .then(|| Family { tallies, ..family.with_effects(|part| [family.effects_of(part), &added[part]].concat()) })
}
