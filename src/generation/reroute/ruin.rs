//! Takes a string of calls out of each of a few routes that are near one stop.

use super::plan::Plan;

/// About so many calls are taken out at a time, in strings of up to so many.
const USUAL_REMOVED: f64 = 10.0;
const LONGEST_STRING: f64 = 10.0;
/// Besides, so many of the stops that no route has get another try.
const MOST_RETRIED: usize = 12;

/// Gives `removed` the stops to call at again. Those that are `lacking` must have a call. With `has_optional`, others may.
pub(super) fn ruin(
    plan: &mut Plan<'_>,
    (lacking, has_optional): (&[u32], bool),
    removed: &mut Vec<u32>,
    random: &mut fastrand::Rng,
) {
    let lengths = plan.routes.iter().filter(|route| !route.legs.is_empty()).map(|route| route.legs.len() as f64 - 2.0);
    let longest = (lengths.clone().sum::<f64>() / lengths.count().max(1) as f64).clamp(1.0, LONGEST_STRING);
    let mut strings = 1 + (random.f64() * (4.0 * USUAL_REMOVED / (1.0 + longest) - 1.0)) as usize;
    let mut retries = if has_optional { MOST_RETRIED } else { 0 };
    let seed = random.choice(lacking).copied().filter(|_| random.bool());
    let seed = seed.unwrap_or_else(|| random.u32(..plan.calls.end()));
    for rank in 0..=plan.calls.stops[seed as usize].near.len() {
        let stop = if rank == 0 { seed } else { plan.calls.stops[seed as usize].near[rank - 1] };
        let slot = plan.route_of[stop as usize] as usize;
        if strings + retries == 0 || plan.has_changed(slot) {
            continue;
        }
        plan.work += 30;
        match plan.routes.get(slot).and_then(|route| route.calls().position(|call| call == stop)) {
            Some(position) if strings > 0 => {
                ruin_route(plan, slot, (position, longest), removed, random);
                strings -= 1;
            }
            None if retries > 0 => {
                removed.push(stop);
                retries -= 1;
            }
            _ => {}
        }
    }
    removed.retain(|call| *call < plan.calls.end());
    let first = random.usize(..lacking.len().max(1));
    removed.extend(lacking.iter().cycle().skip(first).take(lacking.len().min(MOST_RETRIED)));
}

/// Now and then, what is left of the route goes to another family.
fn ruin_route(
    plan: &mut Plan<'_>,
    slot: usize,
    string: (usize, f64),
    removed: &mut Vec<u32>,
    random: &mut fastrand::Rng,
) {
    let (mut calls, first) = (plan.routes[slot].calls().collect(), removed.len());
    remove_string(&mut calls, string, removed, random);
    // The other half of a pair goes too. The route drops by itself one that no longer has its opener.
    for own in first..removed.len() {
        let opener = plan.calls.stops.get(removed[own] as usize).and_then(|own| own.opener);
        let position = opener.and_then(|opener| calls.iter().position(|call| *call == opener));
        removed.extend(position.map(|position| calls.remove(position)));
    }
    let family = if random.u8(..8) == 0 { random.usize(..plan.calls.maps.len()) } else { plan.routes[slot].family };
    plan.lay(slot, family, &calls, removed);
}

/// Removes a string of calls that reaches a position. Half the time, a stretch in its middle stays.
fn remove_string(
    calls: &mut Vec<u32>,
    (position, longest): (usize, f64),
    removed: &mut Vec<u32>,
    random: &mut fastrand::Rng,
) {
    let count = (1 + (random.f64() * longest.min(calls.len() as f64)) as usize).min(calls.len());
    let spared =
        if count > 1 && count < calls.len() && random.bool() { random.usize(1..=calls.len() - count) } else { 0 };
    let span = count + spared;
    let first = random.usize((position + 1).saturating_sub(span)..=position.min(calls.len() - span));
    let middle = first + if spared > 0 { random.usize(1..count) } else { count };
    removed.extend(calls.drain(middle + spared..first + span));
    removed.extend(calls.drain(first..middle));
}
