//! Refutes items whose amounts are too far apart for the simplex, by adding up those that cancel each other.
//!
//! Numbers in binary code give such items: `a > b`, `b > c` and `c > a` are off by 3 in a trillion. The sum is only a
//! proposal, like a ray of the simplex, and the certificate checks it.

use rustc_hash::FxHashMap;

use super::Frame;
use crate::search::Settings;
use crate::search::context::Budget;
use crate::search::exact::{Certificate, Objective, Weights};
use crate::search::instance::Instance;

/// The simplex sees a unit of an item whose amounts are smaller than this.
const COARSE: i64 = 1 << 20;
const MOST_STARTS: usize = 20;
const LONGEST_CHAIN: usize = 100;

/// An item with the sign of its weight.
type Link = (usize, i64);

/// The sides of an item that some counts break.
fn sides(instance: &Instance, item: usize) -> impl Iterator<Item = Link> {
    let own = &instance.items[item];
    [(item, 1), (item, -1)]
        .into_iter()
        .filter(|&(_, sign)| if sign > 0 { own.binds_below() } else { own.binds_above() })
}

/// Starts from one side of an item, and adds the side that cancels most of the sum for as long as one cancels any.
fn chain(instance: &Instance, start: Link, limit: u64, budget: &mut Budget<'_>) -> Vec<i64> {
    let (mut weights, mut sum) = (vec![0; instance.items.len()], FxHashMap::<usize, i128>::default());
    let mut next = Some(start);
    for _ in 0..LONGEST_CHAIN {
        let Some((item, sign)) = next.filter(|_| budget.work < limit && !budget.should_stop()) else { break };
        weights[item] = sign;
        instance
            .by_item()
            .entries(item)
            .for_each(|(own, amount)| *sum.entry(own).or_default() += i128::from(sign * amount));
        sum.retain(|_, amount| *amount != 0);
        let largest = sum.iter().max_by_key(|&(&own, amount)| (amount.abs(), own)).map(|(&own, _)| own);
        let items = largest.iter().flat_map(|&own| instance.matrix.indices(own)).map(|&item| item as usize);
        let cancelled = |(item, sign): Link| {
            let entries = instance.by_item().entries(item);
            budget.spend(20 * entries.len() as u64);
            (entries.filter(|(own, amount)| sum.get(own) == Some(&(-sign * amount).into())).count(), (item, sign))
        };
        let links = items.filter(|&item| weights[item] == 0).flat_map(|item| sides(instance, item));
        next = links.map(cancelled).max().filter(|&(count, _)| count > 0).map(|(_, link)| link);
    }
    weights
}

impl Frame {
    /// A certificate that no counts meet the limits, if a chain gives one.
    pub(crate) fn cancel(&self, settings: &Settings, budget: &mut Budget<'_>) -> Option<Certificate> {
        let instance = &*self.instance;
        let limit = budget.work + 10_000_000 + 10 * instance.size();
        let coarse = (0..instance.items.len())
            .filter(|&item| instance.items[item].shape.largest_amount >= settings.or_eager(COARSE, 2));
        coarse.flat_map(|item| sides(instance, item)).take(MOST_STARTS).find_map(|start| {
            if budget.work >= limit {
                return None;
            }
            let weights =
                Weights { whole: chain(instance, start, limit, budget), shift: 0, objective: Objective::Ignored };
            let mut certificate = Certificate::default();
            budget.spend(certificate.evaluate(instance, &self.domain, weights));
            certificate.refutes().then_some(certificate)
        })
    }
}
