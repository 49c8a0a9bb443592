//! How many members of each family, and how many of each explicit combination, a search must consider.
//!
//! | Argument | Keeps |
//! |---|---|
//! | The items' limits leave no room for more | Every selection |
//! | More would cost more than the cutoff | Every selection within it |
//! | With more, one could be left out at no loss | An optimum. With `spare` more, the values of so many of the best. |

use super::{Entry, Form, Network};
use crate::problem::{CombinationId, Counts, Family};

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
    cheapest: i128,
    least: i128,
    most: i128,
    /// Whether it holds an item that has lost a limit, for which it may then be needed.
    is_loosened: bool,
}

fn is_loosened(form: &Form<'_>, combination: CombinationId) -> bool {
    form.problem.items_of(combination).iter().any(|item| form.whole.is_loosened[item.index()])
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
            least: counts.lower().map_or(-ENDLESS, i128::from).max(if own.member.is_some() { 0 } else { -ENDLESS }),
            most: counts.upper().map_or(ENDLESS, i128::from),
            is_loosened: loosened,
        }
    }

    fn family(form: &Form<'_>, network: &Network) -> Self {
        let family = &form.problem.families.all[network.family as usize];
        let mut shares: Vec<Option<Share>> = vec![None; form.whole.limits.len()];
        let mut is_negative = vec![false; shares.len()];
        for (own, edge) in network.edges.iter().enumerate().filter(|(own, _)| network.usable.contains(*own)) {
            let uses = if network.is_on_loop(own) { rounds(family, network, edge.step) } else { 1 };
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
        Self { shares: shares.into_iter().flatten().collect(), cheapest, least: 0, most: ENDLESS, is_loosened }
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

    /// The most that the limits have room for, each by itself.
    fn most_with_room(&self, form: &Form<'_>, reaches: &[[i128; 2]]) -> i128 {
        let fitting = self.shares.iter().filter_map(|share| {
            let (range, own, reach) =
                (form.whole.limits[share.item], self.span(share.least, share.most), reaches[share.item]);
            match (range.lower, range.upper) {
                (_, Some(upper)) if share.least > 0 && reach[0] > -ENDLESS => {
                    Some((i128::from(upper) - reach[0] + own[0]).div_euclid(share.least))
                }
                (Some(lower), _) if share.most < 0 && reach[1] < ENDLESS => {
                    Some((reach[1] - own[1] - i128::from(lower)).div_euclid(-share.most))
                }
                _ => None,
            }
        });
        fitting.fold(ENDLESS, i128::min)
    }

    /// The most that can each be needed for some limit. Of any more, one can be left out.
    fn most_needed(&self, form: &Form<'_>, reaches: &[[i128; 2]]) -> i128 {
        let needed = |share: &Share| {
            let (range, reach) = (form.whole.limits[share.item], reaches[share.item]);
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
fn most_in_all_items(form: &Form<'_>, network: &Network, group: &Group, reaches: &[[i128; 2]]) -> i128 {
    let (mut is_counted, mut room) = (vec![false; reaches.len()], 0);
    for share in group.shares.iter().filter(|share| !share.is_mixed && share.most > 0) {
        if let Some(upper) = form.whole.limits[share.item].upper.filter(|_| reaches[share.item][0] > -ENDLESS) {
            is_counted[share.item] = true;
            room += (i128::from(upper) - reaches[share.item][0]) / share.smallest;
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
        for _ in 0..6 {
            let mut reaches = vec![[0; 2]; form.whole.limits.len()];
            for (group, share) in groups.iter().flat_map(|group| group.shares.iter().map(move |share| (group, share))) {
                let (reach, span) = (&mut reaches[share.item], group.span(share.least, share.most));
                *reach = [clamped(reach[0] + span[0]), clamped(reach[1] + span[1])];
            }
            least_cost = groups.iter().fold(0, |total, group| clamped(total + group.least_cost()));
            let mut has_closed = false;
            for (place, group) in groups.iter_mut().enumerate().filter(|(_, group)| group.most == ENDLESS) {
                let mut most = group.most_with_room(form, &reaches);
                if let Some(network) = place.checked_sub(first).map(|own| &form.networks[own]).filter(|_| most > 1) {
                    most = most.min(most_in_all_items(form, network, group, &reaches));
                }
                most = most.min(clamped(group.most_needed(form, &reaches) + spare as i128));
                if let Some(cutoff) = cutoff.filter(|_| group.cheapest > 0 && least_cost > -ENDLESS) {
                    most = most.min((i128::from(cutoff) - least_cost + group.least_cost()).div_euclid(group.cheapest));
                }
                // An end under the least count would say that there is no selection. The search finds that out itself.
                if most <= Counts::LARGEST.into() {
                    (group.most, has_closed) = (most.max(group.least), true);
                }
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
