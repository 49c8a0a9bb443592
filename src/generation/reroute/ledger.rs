//! The items' loads under some routes, and what they would cost.
//!
//! Each limit may have a *mender*: the listed combination that makes up for it most cheaply, such as the penalty for
//! passing a stop by, or the helper of a `max`. What a mender does to other limits is ignored, so this is only a guess.

use rustc_hash::FxHashMap;

use crate::generation::form::{Entry, Form};
use crate::generation::master::{Held, Node};

/// A mender of several limits pays for the worst. This share of their mean shows the way across that plateau.
const SHARE_OF_MEAN: f64 = 0.3;
const WEIGHT_GROWTH: f64 = 1.2;

/// It holds if `sign` times the load is at most `most`, plus `mended` for each count of the mender.
struct Limit {
    item: usize,
    sign: f64,
    most: f64,
    mended: f64,
    /// The size of one amount.
    unit: f64,
}

/// A mender with its limits, or one limit without any. Counts go the way that mends.
#[derive(Default)]
struct Account {
    limits: Vec<Limit>,
    cost: f64,
    counts: [f64; 2],
    /// What each unit costs that is still missed.
    weight: f64,
    balance: Balance,
    is_stale: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    pub cost: f64,
    /// With the weights of what is missed.
    pub guide: f64,
    pub broken: usize,
}

pub(super) struct Ledger {
    loads: Vec<f64>,
    /// For each item, the limits that the listed combinations leave to the routes if nothing is mended.
    ranges: Vec<[f64; 2]>,
    accounts: Vec<Account>,
    accounts_of_item: Vec<Vec<usize>>,
    stale: Vec<usize>,
    total: Balance,
}

/// The count that a listed combination has unless it mends something.
fn rest(held: &Held) -> f64 {
    let cheapest = if held.combination.cost < 0 { held.counts.upper() } else { held.counts.lower() };
    cheapest.unwrap_or(0.max(held.counts.least).min(held.counts.most)) as f64
}

impl Account {
    fn of(held: &Held, way: f64) -> Self {
        let ends = [held.counts.least, held.counts.most].map(|count| way * (count as f64 - rest(held)));
        Self {
            cost: way * held.combination.cost as f64,
            counts: [ends[0].min(ends[1]), ends[0].max(ends[1])],
            ..Self::default()
        }
    }

    fn balance(&self, loads: &[f64]) -> Balance {
        let over = |limit: &Limit| limit.sign * loads[limit.item] - limit.most;
        let needs = self
            .limits
            .iter()
            .filter(|limit| limit.mended > 0.0)
            .map(|limit| (over(limit) / limit.mended).ceil().max(self.counts[0]).min(self.counts[1]));
        let (count, sum) = needs.fold((self.counts[0], 0.0), |(most, sum), need| (need.max(most), sum + need));
        let missed: f64 =
            self.limits.iter().map(|limit| (over(limit) - count * limit.mended).max(0.0) / limit.unit).sum();
        let mean = if self.limits.len() > 1 { SHARE_OF_MEAN * sum / self.limits.len() as f64 } else { 0.0 };
        Balance {
            cost: self.cost * count,
            guide: self.cost * (count + mean) + self.weight * missed,
            broken: usize::from(missed > 0.0),
        }
    }
}

impl Ledger {
    /// The node's pool has only the explicit combinations.
    pub(super) fn new(form: &Form<'_>, node: &Node<'_>) -> Self {
        let end = |end: Option<i64>, open: f64| end.map_or(open, |end| end as f64);
        let mut ranges: Vec<[f64; 2]> = form
            .whole
            .limits
            .iter()
            .map(|range| [end(range.lower, f64::NEG_INFINITY), end(range.upper, f64::INFINITY)])
            .collect();
        // For each item and side: the mender's rate, place, way and amount.
        let (mut menders, mut total) = (vec![[None::<(f64, usize, f64, f64)>; 2]; ranges.len()], Balance::default());
        for (place, held) in node.pool.iter().enumerate() {
            total.cost += rest(held) * held.combination.cost as f64;
            for &Entry { item, amount } in &held.combination.entries {
                let amount = amount as f64;
                ranges[item as usize].iter_mut().for_each(|end| *end -= amount * rest(held));
                for way in [1.0, -1.0] {
                    let (Account { cost, counts, .. }, side) =
                        (Account::of(held, way), usize::from(way * amount < 0.0));
                    let (best, rate) = (&mut menders[item as usize][side], cost / amount.abs());
                    if cost >= 0.0
                        && counts[1] > counts[0]
                        && held.combination.path.is_none()
                        && best.is_none_or(|best| rate < best.0)
                    {
                        *best = Some((rate, place, way, amount.abs()));
                    }
                }
            }
        }
        let (mut accounts, mut accounts_of_item, mut of_mender) =
            (Vec::<Account>::new(), vec![Vec::new(); ranges.len()], FxHashMap::default());
        for (item, side) in (0..ranges.len())
            .flat_map(|item| [(item, 0), (item, 1)])
            .filter(|&(item, side)| ranges[item][side].is_finite())
        {
            let (sign, mender) = ([-1.0, 1.0][side], menders[item][side]);
            let own = mender.map_or(accounts.len(), |(_, place, way, _)| {
                *of_mender.entry((place, way > 0.0)).or_insert(accounts.len())
            });
            if own == accounts.len() {
                accounts.push(
                    mender.map_or_else(Account::default, |(_, place, way, _)| Account::of(&node.pool[place], way)),
                );
            }
            let (most, mended) = (sign * ranges[item][side], mender.map_or(0.0, |mender| mender.3));
            accounts[own].limits.push(Limit { item, sign, most, mended, unit: form.largest_amounts[item] });
            accounts_of_item[item].push(own);
        }
        Self { loads: vec![0.0; ranges.len()], ranges, accounts, accounts_of_item, stale: Vec::new(), total }
    }

    /// How much more of an item its lower limit asks for.
    pub(super) fn lack(&self, item: u32) -> usize {
        (self.ranges[item as usize][0] - self.loads[item as usize]).max(0.0) as usize
    }

    pub(super) fn has_room(&self, item: u32) -> bool {
        self.loads[item as usize] < self.ranges[item as usize][1]
    }

    #[inline]
    pub(super) fn shift(&mut self, entry: Entry, sign: f64) {
        self.loads[entry.item as usize] += sign * entry.amount as f64;
        for &own in &self.accounts_of_item[entry.item as usize] {
            if !std::mem::replace(&mut self.accounts[own].is_stale, true) {
                self.stale.push(own);
            }
        }
    }

    pub(super) fn balance(&mut self) -> Balance {
        while let Some(own) = self.stale.pop() {
            let account = &mut self.accounts[own];
            let (old, new) = (account.balance, account.balance(&self.loads));
            (account.balance, account.is_stale) = (new, false);
            self.total = Balance {
                cost: self.total.cost + new.cost - old.cost,
                guide: self.total.guide + new.guide - old.guide,
                broken: self.total.broken + new.broken - old.broken,
            };
        }
        self.total
    }

    /// Gives every limit the same weight.
    pub(super) fn weigh(&mut self, weight: f64) {
        self.accounts.iter_mut().for_each(|account| (account.weight, account.is_stale) = (weight, true));
        self.stale = (0..self.accounts.len()).collect();
    }

    /// Makes the limits that are broken dearer, up to some weight.
    pub(super) fn insist(&mut self, most: f64) {
        self.balance();
        for (own, account) in self.accounts.iter_mut().enumerate().filter(|(_, account)| account.balance.broken > 0) {
            (account.weight, account.is_stale) = ((account.weight * WEIGHT_GROWTH).min(most), true);
            self.stale.push(own);
        }
    }
}
