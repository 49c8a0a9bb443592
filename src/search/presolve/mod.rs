//! Reductions that need no weights. Each pass narrows a domain or loosens an item, and then the instance is cut down.

pub(super) mod tighten;

use rustc_hash::FxHashMap;

use super::context::Context;
use super::exact::domain::Domain;
use super::instance::restrict::Link;
use super::instance::{Instance, Item, NONE, UNLIMITED};
use super::{Technique, mix};
use crate::proof::{Place, Reason};

struct Presolve<'p, 'a> {
    instance: &'p Instance,
    domain: Domain,
    /// An item that others imply loses its limits.
    items: Vec<Item>,
    context: &'p mut Context<'a>,
}

pub(crate) enum Presolved {
    Unchanged,
    Infeasible,
    Smaller(Box<(Instance, Link)>),
}

pub(crate) fn presolve(instance: &Instance, context: &mut Context<'_>) -> Presolved {
    let mut presolve = Presolve { instance, domain: Domain::new(instance), items: instance.items.clone(), context };
    let mut is_feasible = presolve.domain.propagate(instance);
    if is_feasible && presolve.context.uses(Technique::DominatedItems) {
        is_feasible = presolve.drop_dominated_items() && presolve.domain.propagate(instance);
    }
    if is_feasible && presolve.context.uses(Technique::DominatedCombinations) && presolve.context.goal.wants_one() {
        presolve.fix_one_sided();
        presolve.drop_duplicates();
        presolve.drop_dominated_combinations();
        is_feasible = presolve.domain.propagate(instance);
    }
    let Presolve { domain, items, context, .. } = presolve;
    context.effort.work += domain.work + 6 * instance.size();
    if !is_feasible {
        return Presolved::Infeasible;
    }
    let redundant = items.iter().filter(|item| item.is_redundant()).count();
    if 50 * (instance.len() - domain.open) <= instance.len() && 50 * redundant <= items.len() {
        return Presolved::Unchanged;
    }
    let (mut smaller, link) = instance.restrict_under(items, domain.all());
    context.log().into_iter().for_each(|log| smaller.log_substitution(instance, &link, log));
    Presolved::Smaller(Box::new((smaller, link)))
}

/// Whether one rising list holds all of another.
fn includes(whole: &[u32], part: impl Iterator<Item = u32>) -> bool {
    let mut rest = whole.iter();
    part.into_iter().all(|member| rest.find(|&&other| other >= member) == Some(&member))
}

impl Presolve<'_, '_> {
    /// Looks for items whose combinations all use some other item too.
    fn drop_dominated_items(&mut self) -> bool {
        let (instance, rows) = (self.instance, self.instance.by_item());
        let mut others = Vec::new();
        for (index, item) in instance.items.iter().enumerate().filter(|(_, item)| item.is_unit()) {
            let mut users =
                rows.indices(index).iter().map(|&user| user as usize).filter(|&user| self.domain.counts[user][1] > 0);
            let Some(first) = users.next().filter(|_| !self.items[index].is_redundant()) else { continue };
            others.clear();
            others.extend(
                instance
                    .matrix
                    .indices(first)
                    .iter()
                    .filter(|&&other| other as usize != index && instance.items[other as usize].is_unit()),
            );
            // Neighbours tend to be alike, so the users from the far end rule out more.
            for user in users.rev().take_while(|_| !self.context.control.is_cancelled()) {
                let own = instance.matrix.indices(user);
                others.retain(|other: &u32| own.binary_search(other).is_ok());
                self.context.effort.work += 10 + 10 * others.len() as u64;
                if others.is_empty() {
                    break;
                }
            }
            if self.context.control.is_cancelled() {
                break;
            }
            for &other in &others {
                if !self.items[index].is_redundant()
                    && !self.items[other as usize].is_redundant()
                    && !self.compare_items(index, item, other as usize)
                {
                    return false;
                }
            }
        }
        true
    }

    /// Every combination of the inner item is one of the outer. Returns false if they cannot both be met.
    fn compare_items(&mut self, index: usize, inner: &Item, other: usize) -> bool {
        let (instance, outer) = (self.instance, &self.instance.items[other]);
        let has_no_lower = |item: &Item| item.lower <= 0;
        let has_no_upper = |item: &Item| item.upper >= item.shape.loads[1];
        let dropped = if inner.lower >= outer.upper {
            // The inner item fills the outer, which leaves no room for the outer's other combinations.
            if let Some(log) = self.context.log() {
                log.aggregate(
                    Place::ROOT,
                    &Reason { terms: vec![(inner.proofs[0], 1), (outer.proofs[1], 1)], objective_factor: 0 },
                );
            }
            let mut extra = instance
                .by_item()
                .indices(other)
                .iter()
                .filter(|user| instance.by_item().indices(index).binary_search(user).is_err());
            if inner.lower > outer.upper || !extra.all(|&user| self.domain.exclude(instance, user as usize)) {
                return false;
            }
            (inner.lower == inner.upper && outer.lower <= inner.lower).then_some(other)
        } else if has_no_upper(outer) && outer.lower <= inner.lower {
            Some(other)
        } else {
            (has_no_lower(inner) && outer.upper <= inner.upper).then_some(index)
        };
        // A cut is taken out again once it is slack, so it cannot stand in for one of the model's items.
        let is_cut = |item: usize| instance.items[item].origin == NONE;
        if let Some(dropped) = dropped.filter(|&dropped| is_cut(dropped) || !is_cut(index + other - dropped)) {
            (self.items[dropped].lower, self.items[dropped].upper) = (-UNLIMITED, UNLIMITED);
            self.context.fired(Technique::DominatedItems);
        }
        true
    }

    /// A combination that only harms is left out, and one that only helps is taken in full.
    fn fix_one_sided(&mut self) {
        let instance = self.instance;
        let binds = |item: &Item| [item.lower > item.shape.loads[0], item.upper < item.shape.loads[1]];
        let binds: Vec<[bool; 2]> = instance.items.iter().map(binds).collect();
        for (combination, own) in instance.combinations.iter().enumerate() {
            let may_move = |rises: bool| {
                instance
                    .matrix
                    .entries(combination)
                    .all(|(item, amount)| !binds[item][usize::from(rises == (amount > 0))])
            };
            let count = match self.domain.counts[combination] {
                [least, most] if least == most => continue,
                [least, _] if own.cost >= 0 && may_move(false) => least,
                [_, most] if own.cost <= 0 && may_move(true) => most,
                _ => continue,
            };
            self.domain.narrow(instance, combination, count, count);
            self.context.fired(Technique::DominatedCombinations);
        }
    }

    /// Of combinations with the same amounts, of which only one can be taken, the cheapest is enough.
    fn drop_duplicates(&mut self) {
        let (instance, mut seen) =
            (self.instance, FxHashMap::with_capacity_and_hasher(self.domain.open, Default::default()));
        let is_packing: Vec<bool> = instance.items.iter().map(Item::is_packing).collect();
        for combination in 0..instance.len() {
            let items = instance.matrix.indices(combination);
            if self.domain.counts[combination] != [0, 1] || !items.iter().any(|&item| is_packing[item as usize]) {
                continue;
            }
            let print = items.iter().fold(0, |print: u64, &item| {
                (print.rotate_left(23) ^ u64::from(item + 1)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            });
            let kept = seen.entry(print).or_insert(combination);
            if *kept != combination && instance.matrix.entries(*kept).eq(instance.matrix.entries(combination)) {
                let is_cheaper = instance.combinations[combination].cost < instance.combinations[*kept].cost;
                self.domain
                    .exclude(instance, if is_cheaper { std::mem::replace(kept, combination) } else { combination });
                self.context.fired(Technique::DominatedCombinations);
            }
        }
    }

    /// In pure packing, a combination loses to a part of it that costs no more. In pure covering, it loses to a whole.
    fn drop_dominated_combinations(&mut self) {
        let (instance, rows) = (self.instance, self.instance.by_item());
        let is_packing = instance.items.iter().all(|item| item.is_packing() && item.lower <= 0);
        if !(is_packing || instance.items.iter().all(Item::is_cover)) || !instance.is_binary() {
            return;
        }
        let rarest = |own: usize| {
            instance.matrix.indices(own).iter().map(|&item| rows.indices(item as usize)).min_by_key(|users| users.len())
        };
        let work: usize = (0..instance.len()).filter_map(rarest).map(<[u32]>::len).sum();
        if work > 30 * instance.matrix.entry_count() {
            return;
        }
        self.context.effort.work += 2 * work as u64;
        let signature = |own: usize| {
            instance.matrix.indices(own).iter().fold(0u64, |bits, &item| bits | 1 << (mix(item.into()) % 64))
        };
        let signatures: Vec<u64> = (0..instance.len()).map(signature).collect();
        for part in 0..instance.len() {
            for whole in rarest(part)
                .unwrap_or(&[])
                .iter()
                .map(|&whole| whole as usize)
                .filter(|&whole| signatures[part] & !signatures[whole] == 0)
            {
                let (winner, loser) = if is_packing { (part, whole) } else { (whole, part) };
                let (cost, own) = (instance.combinations[winner].cost, instance.combinations[loser].cost);
                if whole != part
                    && cost <= own
                    && (is_packing || own >= 0)
                    && self.domain.is_open(winner)
                    && self.domain.is_open(loser)
                    && includes(instance.matrix.indices(whole), instance.matrix.indices(part).iter().copied())
                {
                    self.domain.exclude(instance, loser);
                    self.context.fired(Technique::DominatedCombinations);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::problem::{Counts, Limits, Number, Problem, Sense};
    use crate::search::instance::integers::{Integers, integers};
    use crate::search::{Query, Settings};

    /// Three combinations clash in pairs, and the last item is the clique of all three.
    fn items_left(is_clique_a_cut: bool) -> usize {
        let mut problem = Problem::new(Sense::Value);
        let items = [(); 4].map(|()| problem.add_item(Limits::at_most(Number::ONE)));
        for own in 0..3 {
            let mut entries = [own, (own + 1) % 3, 3].map(|item| (items[item], Number::ONE)).to_vec();
            problem.add_combination(&mut entries, Number::ONE, Counts::ONCE);
        }
        let Integers { mut instance, costs, .. } = integers(&problem, None);
        if is_clique_a_cut {
            instance.items[3].origin = NONE;
        }
        let (settings, control) = (Settings::default(), Control::new());
        match presolve(&instance, &mut Context::new(&problem, &Query::default(), costs, &settings, &control)) {
            Presolved::Smaller(smaller) => smaller.0.items.len(),
            _ => instance.items.len(),
        }
    }

    #[test]
    fn only_an_item_of_the_model_stands_in_for_another() {
        assert_eq!([items_left(false), items_left(true)], [1, 4]);
    }
}
