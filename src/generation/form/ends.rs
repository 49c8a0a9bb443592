//! How many members of each family, and how many of each explicit combination, a search must consider.
//!
//! | Argument | Keeps |
//! |---|---|
//! | The items' limits leave no room for more | Every selection |
//! | More would cost more than the cutoff | Every selection within it |
//! | With more, one could be left out at no loss | An optimum. With `spare` more, the values of so many of the best. |

use super::{Entry, Form, Network};
use crate::problem::{CombinationId, Counts, Family, Number};

/// Stands for a load or a count without end. Sums and products stop at it.
const ENDLESS: i128 = 1 << 100;

#[derive(Clone)]
pub(in crate::generation) struct Ends {
    /// For each explicit combination. An end that was not found is open.
    pub explicit: Vec<Counts>,
    /// For each family, the most of its members without a name.
    members: Vec<Option<i64>>,
    /// For each family, a positive cost that none of its members is under.
    cheapest: Vec<Option<i64>>,
    /// A cost that the rest of a selection is not under, whichever family's members without a name are left out.
    least_cost: Option<i128>,
    /// No selection within these ends costs more.
    pub most_cost: Option<i64>,
}

/// What one of a group adds to an item.
#[derive(Clone, Copy)]
struct Share {
    item: usize,
    least: i128,
    most: i128,
    /// A size that it is not under, unless it is 0.
    smallest: i128,
    is_mixed: bool,
}

/// An explicit combination, or the members of a family that have no name.
struct Group {
    shares: Vec<Share>,
    /// The costs that none is under, or over.
    cheapest: i128,
    dearest: i128,
    least: i128,
    most: i128,
    /// Whether it holds an item that has lost a limit, for which it may then be needed.
    is_loosened: bool,
}

fn is_loosened(form: &Form<'_>, combination: CombinationId) -> bool {
    form.problem.items_of(combination).iter().any(|item| form.whole.is_loosened[item.index()])
}

/// The least and the greatest load of an item. Each is a sum, and the number of its terms that have no end.
#[derive(Clone, Copy, Default)]
struct Reach([(i128, u32); 2]);

impl Reach {
    fn add(&mut self, span: [i128; 2]) {
        for ((sum, endless), term) in self.0.iter_mut().zip(span) {
            if term.abs() == ENDLESS { *endless += 1 } else { *sum += term }
        }
    }

    /// One end without one of its terms, if it then has one.
    fn without(&self, side: usize, term: i128) -> Option<i128> {
        let (sum, endless) = self.0[side];
        if term.abs() == ENDLESS { (endless == 1).then_some(sum) } else { (endless == 0).then_some(sum - term) }
    }

    fn ends(&self) -> [i128; 2] {
        [self.without(0, 0).map_or(-ENDLESS, clamped), self.without(1, 0).map_or(ENDLESS, clamped)]
    }
}

fn clamped(number: i128) -> i128 {
    if number.abs() > ENDLESS >> 10 { number.signum() * ENDLESS } else { number }
}

fn times(left: i128, right: i128) -> i128 {
    clamped(left.saturating_mul(right).clamp(-ENDLESS, ENDLESS))
}

impl Group {
    fn explicit(form: &Form<'_>, place: usize) -> Self {
        let own = &form.explicit[place];
        let pieces = own.member.iter().flat_map(|member| form.problem.families.pieces_of(member));
        let (mut entries, mut cheapest, mut loosened) = (Vec::new(), 0, false);
        for part in pieces.chain([own.combination]) {
            entries.extend(form.whole.entries(part));
            loosened |= is_loosened(form, part);
            cheapest += i128::from(form.whole.cost(part));
        }
        entries.sort_by_key(|entry: &Entry| entry.item);
        let share = |same: &[Entry]| {
            let amount: i128 = same.iter().map(|entry| i128::from(entry.amount)).sum();
            Share {
                item: same[0].item as usize,
                least: amount,
                most: amount,
                smallest: amount.abs().max(1),
                is_mixed: false,
            }
        };
        let counts = form.problem.counts(own.combination);
        Self {
            shares: entries.chunk_by(|left, right| left.item == right.item).map(share).collect(),
            cheapest,
            dearest: cheapest,
            least: counts.lower().map_or(-ENDLESS, i128::from).max(if own.member.is_some() { 0 } else { -ENDLESS }),
            most: counts.upper().map_or(ENDLESS, i128::from),
            is_loosened: loosened,
        }
    }

    fn family(form: &Form<'_>, network: &Network) -> Self {
        let family = &form.problem.families.all[network.family as usize];
        let mut shares: Vec<Option<Share>> = vec![None; form.whole.limits.len()];
        let (mut is_negative, mut dearest) = (vec![false; shares.len()], 0);
        for (own, edge) in network.edges.iter().enumerate().filter(|(own, _)| network.usable.contains(*own)) {
            let uses = if network.is_on_loop(own) { rounds(family, network, edge.step) } else { 1 };
            dearest = clamped(dearest + times(form.cost(edge).max(0).into(), uses));
            for Entry { item, amount } in form.entries(edge) {
                let (item, amount) = (item as usize, i128::from(amount));
                is_negative[item] = if shares[item].is_none() { amount < 0 } else { is_negative[item] };
                let share =
                    shares[item].get_or_insert(Share { item, least: 0, most: 0, smallest: ENDLESS, is_mixed: false });
                share.least = clamped(share.least + if own == 0 || amount < 0 { times(amount, uses) } else { 0 });
                share.most = clamped(share.most + if own == 0 || amount > 0 { times(amount, uses) } else { 0 });
                share.smallest = share.smallest.min(amount.abs());
                share.is_mixed |= is_negative[item] != (amount < 0);
            }
        }
        let cheapest = network.lightest(|edge| form.cost(edge)).map_or(-ENDLESS, i128::from);
        let is_loosened = family.pieces().any(|piece| is_loosened(form, piece));
        Self { shares: shares.into_iter().flatten().collect(), cheapest, dearest, least: 0, most: ENDLESS, is_loosened }
    }

    /// The least and the greatest total of something of which one holds between two amounts.
    fn span(&self, least: i128, most: i128) -> [i128; 2] {
        let corners = [least, most].map(|amount| [times(amount, self.least), times(amount, self.most)]);
        let corners = corners.as_flattened().iter().copied();
        [corners.clone().fold(ENDLESS, i128::min), corners.fold(-ENDLESS, i128::max)]
    }

    fn least_cost(&self) -> i128 {
        self.span(self.cheapest, self.cheapest)[0]
    }

    /// The least and the most that the limits leave room for, each by itself.
    fn with_room(&self, form: &Form<'_>, reaches: &[Reach]) -> [i128; 2] {
        let (mut least, mut most) = (-ENDLESS, ENDLESS);
        for share in &self.shares {
            let (range, own) = (form.whole.limits[share.item], self.span(share.least, share.most));
            let others = [0, 1].map(|side| reaches[share.item].without(side, own[side]));
            // Each is a room that the count, times at least the amount, must fit in.
            let under = range.upper.zip(others[0]).map(|(upper, others)| (i128::from(upper) - others, share.least));
            let over = range.lower.zip(others[1]).map(|(lower, others)| (others - i128::from(lower), -share.most));
            for (room, amount) in under.into_iter().chain(over) {
                match amount {
                    1.. => most = most.min(room.div_euclid(amount)),
                    ..=-1 if amount > -ENDLESS => least = least.max(-room.div_euclid(-amount)),
                    _ => {}
                }
            }
        }
        [least, most]
    }

    /// The most that can each be needed for some limit. Of any more, one can be left out.
    fn most_needed(&self, form: &Form<'_>, reaches: &[Reach]) -> i128 {
        let needed = |share: &Share| {
            let (range, reach) = (form.whole.limits[share.item], reaches[share.item].ends());
            let lack = match (range.lower.filter(|_| share.most > 0), range.upper.filter(|_| share.least < 0)) {
                (None, None) => 0,
                _ if share.is_mixed => ENDLESS,
                (Some(lower), _) => clamped(i128::from(lower) - reach[0]),
                (_, Some(upper)) => clamped(reach[1] - i128::from(upper)),
            };
            if lack == ENDLESS { ENDLESS } else { (lack.max(0) + share.smallest - 1) / share.smallest }
        };
        if self.cheapest < 0 || self.least == -ENDLESS || self.is_loosened {
            return ENDLESS;
        }
        self.shares.iter().fold(self.least.max(0), |total, share| clamped(total + needed(share)))
    }
}

/// How often one member can take a step on a loop.
fn rounds(family: &Family, network: &Network, step: u32) -> i128 {
    let fitting = family.effects_of(step as usize).iter().filter_map(|effect| {
        let tally = &family.tallies[effect.tally as usize];
        network.smallest[effect.tally as usize].and((tally.upper? - tally.start).checked_div(effect.amount))
    });
    fitting.min().map_or(ENDLESS, |rounds| rounds.max(0).into())
}

/// The most members that the room in all items together allows, where each step takes from some.
fn most_in_all_items(form: &Form<'_>, network: &Network, group: &Group, reaches: &[Reach]) -> i128 {
    let (mut is_counted, mut room) = (vec![false; reaches.len()], 0);
    for share in group.shares.iter().filter(|share| !share.is_mixed && share.most > 0) {
        if let Some(upper) = form.whole.limits[share.item].upper.filter(|_| reaches[share.item].ends()[0] > -ENDLESS) {
            is_counted[share.item] = true;
            room += (i128::from(upper) - reaches[share.item].ends()[0]) / share.smallest;
        }
    }
    match network.lightest(|edge| form.entries(edge).filter(|entry| is_counted[entry.item as usize]).count() as i64) {
        Some(lightest) if lightest > 0 => room.max(0) / i128::from(lightest),
        _ => ENDLESS,
    }
}

impl Ends {
    /// `spare` is 0 if one optimum is enough, and else the number of selections that are wanted.
    pub(in crate::generation) fn new(form: &Form<'_>, spare: usize, cutoff: Option<i64>) -> Self {
        let explicit = (0..form.explicit.len()).map(|place| Group::explicit(form, place));
        let mut groups: Vec<Group> = explicit.chain(form.networks.iter().map(|own| Group::family(form, own))).collect();
        let (first, mut least_cost) = (form.explicit.len(), -ENDLESS);
        // Nothing depends on such a count, as on the helper of a `max` that the lowering found no use for.
        for (group, own) in
            groups.iter_mut().zip(&form.explicit).filter(|(group, _)| spare == 0 && group.least == -ENDLESS)
        {
            if group.shares.is_empty() && !group.is_loosened && form.problem.value(own.combination).is_zero() {
                group.least = group.most.min(0);
            }
        }
        for _ in 0..6 {
            let mut reaches = vec![Reach::default(); form.whole.limits.len()];
            for group in &groups {
                group.shares.iter().for_each(|share| reaches[share.item].add(group.span(share.least, share.most)));
            }
            least_cost = groups.iter().fold(0, |total, group| clamped(total + group.least_cost()));
            let mut has_closed = false;
            for (place, group) in
                groups.iter_mut().enumerate().filter(|(place, group)| *place < first || group.most == ENDLESS)
            {
                let [least, mut most] = group.with_room(form, &reaches);
                let before = (group.least, group.most);
                if let Some(network) = place.checked_sub(first).map(|own| &form.networks[own]).filter(|_| most > 1) {
                    most = most.min(most_in_all_items(form, network, group, &reaches));
                }
                most = most.min(clamped(group.most_needed(form, &reaches) + spare as i128));
                if let Some(cutoff) = cutoff.filter(|_| group.cheapest > 0 && least_cost > -ENDLESS) {
                    most = most.min((i128::from(cutoff) - least_cost + group.least_cost()).div_euclid(group.cheapest));
                }
                // An end under the least count would say that there is no selection. The search finds that out itself.
                if most <= Counts::LARGEST.into() {
                    group.most = most.max(group.least).max((-Counts::LARGEST).into()).min(group.most);
                }
                if place < first && least >= (-Counts::LARGEST).into() {
                    group.least = least.min(group.most).min(Counts::LARGEST.into()).max(group.least);
                }
                has_closed |= before != (group.least, group.most);
            }
            if !has_closed {
                break;
            }
        }
        let end = |end: i128| end.clamp((-Counts::ENDLESS).into(), Counts::ENDLESS.into()) as i64;
        Self {
            explicit: groups[..first].iter().map(|own| Counts { least: end(own.least), most: end(own.most) }).collect(),
            members: groups[first..].iter().map(|own| (own.most < ENDLESS).then(|| end(own.most))).collect(),
            cheapest: groups[first..].iter().map(|own| (own.cheapest > 0).then(|| end(own.cheapest))).collect(),
            most_cost: i64::try_from(
                groups.iter().fold(0, |total, own| clamped(total + own.span(own.dearest, own.dearest)[1])),
            )
            .ok(),
            least_cost: Some(least_cost).filter(|cost| *cost > -ENDLESS),
        }
    }

    /// The most members without a name that a selection within the cutoff needs from a family.
    pub(in crate::generation) fn members(&self, family: usize, cutoff: Option<i64>) -> Option<i64> {
        let affordable = || {
            let most = (i128::from(cutoff?) - self.least_cost?).max(0) / i128::from(self.cheapest[family]?);
            i64::try_from(most).ok().filter(|most| *most <= Counts::LARGEST)
        };
        self.members[family].into_iter().chain(affordable()).min()
    }

    /// Whether the calls that must be made fill some tally more often than there are members to make them.
    pub(in crate::generation) fn rules_out_all(&self, form: &Form<'_>) -> bool {
        let stops = &form.stops;
        let mut members =
            self.members.iter().zip(&stops.of_edge).filter(|(_, held)| held.iter().any(|stop| *stop != super::NONE));
        let mut most = members.try_fold(Number::ZERO, |total, (most, _)| Some(total + Number::from((*most)?)));
        for (own, counts) in form.explicit.iter().zip(&self.explicit) {
            let serves =
                form.whole.entries(own.combination).iter().any(|entry| stops.items.binary_search(&entry.item).is_ok());
            most = most
                .filter(|_| !serves)
                .and_then(|most| Some(most + Number::from(if own.member.is_some() { counts.upper()? } else { 0 })));
        }
        let needed = |stop: usize| Number::from(form.whole.limits[stops.items[stop] as usize].lower.unwrap_or(0));
        let filled =
            |shares: &Vec<Number>| shares.iter().enumerate().map(|(stop, share)| share * needed(stop)).sum::<Number>();
        most.is_some_and(|most| stops.shares.iter().any(|shares| filled(shares) > most))
    }

    /// A cost that no selection is under, or else `i64::MIN`.
    pub(in crate::generation) fn least_cost(&self) -> i64 {
        self.least_cost.and_then(|cost| i64::try_from(cost.min((i64::MAX / 2).into())).ok()).unwrap_or(i64::MIN)
    }

    /// A base or an explicit combination whose count has an open end.
    pub(in crate::generation) fn first_open(&self, form: &Form<'_>) -> Option<CombinationId> {
        let family = self.members.iter().position(Option::is_none).map(|own| form.problem.families.all[own].base);
        family.or_else(|| Some(form.explicit[self.explicit.iter().position(|own| own.has_open_end())?].combination))
    }

    /// The same with each open end at some width. A search within them finds selections, and proves nothing.
    pub(in crate::generation) fn within(&self, width: i64) -> Self {
        let close = |own: &Counts| {
            let least = own.lower().unwrap_or(own.most.min(0) - width);
            Counts { least, most: own.upper().unwrap_or(least.max(0) + width) }
        };
        let members = self.members.iter().map(|most| most.or(Some(width))).collect();
        Self { explicit: self.explicit.iter().map(close).collect(), members, ..self.clone() }
    }
}
