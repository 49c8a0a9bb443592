//! The linear program over a node's pool. It proposes counts and weights, and nothing that it says is trusted.

use super::rounding::power_of_two;
use super::{Held, Node};
use crate::generation::form::{Entry, Form};
use crate::simplex::{Simplex, Status, Variable};

/// Stands for a missing limit or count. The simplex needs both ends of everything.
const FAR: f64 = 1e7;
/// Costs are lowered by up to twice this share of a usual one, so that the dual simplex meets few ties.
const PERTURBATION: f64 = 1e-7;

pub(super) struct Program {
    simplex: Simplex,
    /// For each item: what its amounts are multiplied by.
    scales: Vec<f64>,
    /// For each item, the load that no single combination should pass, where there is one.
    rooms: Vec<f64>,
    /// The item of each stand-in, which makes up for a missed limit at a price. They are the first columns.
    stand_ins: Vec<u32>,
    /// What a cost of 1 in the program stands for, or 0 where only the missed limits count.
    unit: f64,
    /// Whether the counts were within all limits when columns were last added.
    is_within_limits: bool,
    columns: usize,
}

#[derive(Clone, Default)]
pub(in crate::generation) struct Solution {
    /// For each combination of the pool.
    pub counts: Vec<f64>,
    /// For each item, in the form's units.
    pub weights: Vec<f64>,
    pub cost: f64,
    /// By how much it misses the limits.
    pub shortfall: f64,
}

impl Program {
    /// `amounts` has each combination's in the added items.
    pub(super) fn new(form: &Form<'_>, node: &Node<'_>, amounts: &[Vec<Entry>], has_costs: bool) -> Self {
        let mut scales: Vec<f64> =
            form.largest_amounts.iter().map(|largest| 1.0 / power_of_two(largest / 8.0).max(1.0)).collect();
        scales.resize(node.is_slack.len(), 1.0);
        let (mut at_least, mut lowest) = (vec![0.0; scales.len()], vec![0.0; scales.len()]);
        for (held, amounts) in
            node.pool.iter().zip(amounts).filter(|(held, _)| !held.is_priced() || held.counts.least > 0)
        {
            let (least, most) = ends(held);
            for entry in held.combination.entries.iter().chain(amounts) {
                at_least[entry.item as usize] += entry.amount as f64 * least;
                lowest[entry.item as usize] +=
                    entry.amount as f64 * if entry.amount > 0 { least.min(0.0) } else { most };
            }
        }
        let (mut limits, mut rooms, mut stand_ins) = (Vec::new(), Vec::new(), Vec::new());
        for (item, range) in node.limits(form).enumerate() {
            let [lower, upper] = [range.lower, range.upper].map(|limit| limit.map(|limit| limit as f64));
            let far =
                FAR / scales[item] + 4.0 * (lower.or(upper).unwrap_or(0.0).abs() + at_least[item].abs() - lowest[item]);
            limits.push((lower.unwrap_or(-far) * scales[item], upper.unwrap_or(far) * scales[item]));
            rooms.push(
                upper
                    .filter(|_| form.is_raised.get(item) == Some(&true))
                    .map_or(f64::INFINITY, |upper| upper - lowest[item]),
            );
            let lacks = [lower.map(|lower| lower - at_least[item]), upper.map(|upper| at_least[item] - upper)];
            let sides = lacks
                .into_iter()
                .zip([1.0, -1.0])
                .filter_map(|(lack, sign)| Some((lack.filter(|lack| *lack > 0.0)?, sign)));
            stand_ins.extend(sides.map(|(lack, sign)| (item as u32, sign, lack * scales[item])));
        }
        let mut simplex = Simplex::new(&limits);
        simplex.flips_up = false;
        for (column, &(item, sign, lack)) in stand_ins.iter().enumerate() {
            simplex.add_column([(item, sign)].into_iter(), if has_costs { node.penalty } else { 1.0 });
            simplex.set_bounds(column, 0.0, 2.0 * lack + 10.0);
        }
        let stand_ins: Vec<u32> = stand_ins.into_iter().map(|own| own.0).collect();
        let (unit, first) = (if has_costs { form.usual_cost } else { 0.0 }, stand_ins.len());
        let mut program = Self { simplex, scales, rooms, stand_ins, unit, is_within_limits: false, columns: 0 };
        node.pool.iter().zip(amounts).for_each(|(held, amounts)| program.add(held, amounts));
        let slacks =
            (0..node.is_slack.len()).filter(|&item| node.is_slack[item]).map(|item| Variable::Slack(item as u32));
        let basics = node.pool.iter().zip(first as u32..).filter(|(held, _)| held.is_basic);
        program.simplex.resume(slacks.chain(basics.map(|(_, column)| Variable::Column(column))));
        program
    }

    pub(super) fn add(&mut self, held: &Held, amounts: &[Entry]) {
        let (own, scales) = (&held.combination, &self.scales);
        let entries = own
            .entries
            .iter()
            .chain(amounts)
            .map(|entry| (entry.item, entry.amount as f64 * scales[entry.item as usize]));
        // It is the same each time that the program is built, so that the old basis stays optimal.
        let seed = own
            .entries
            .iter()
            .fold(own.cost as u64, |seed, entry| seed.wrapping_mul(1_000_003) ^ u64::from(entry.item));
        let tiebreak = PERTURBATION * (1.0 + fastrand::Rng::with_seed(seed).f64());
        let cost = if self.unit > 0.0 { own.cost as f64 / self.unit - tiebreak } else { 0.0 };
        self.simplex.add_column(entries, cost);
        let (least, mut most) = ends(held);
        if held.is_priced() {
            // The items hold it under this end, which must never bind: pricing would only offer it again.
            let fitting = own
                .entries
                .iter()
                .filter(|entry| entry.amount > 0)
                .map(|entry| self.rooms[entry.item as usize] / entry.amount as f64);
            most = fitting.fold(most, f64::min).max(least) + 1.0;
        }
        self.simplex.set_bounds(self.stand_ins.len() + self.columns, least, most);
        self.columns += 1;
    }

    /// `None` if the numbers broke down, or `is_over` said so. It is told the work as it is done.
    pub(super) fn solve(&mut self, mut is_over: impl FnMut(u64) -> bool) -> Option<Solution> {
        let mut is_primal = std::mem::take(&mut self.is_within_limits);
        for _ in 0..50 + self.scales.len() {
            let status = if is_primal { self.simplex.improve(100) } else { self.simplex.solve(f64::INFINITY, 100) };
            if is_over(std::mem::take(&mut self.simplex.work)) {
                return None;
            }
            match status {
                Status::Unfinished => {}
                _ if is_primal => {
                    is_primal = false;
                    self.simplex.end_improving();
                }
                Status::Optimal => return Some(self.solution()),
                _ => return None,
            }
        }
        None
    }

    fn solution(&mut self) -> Solution {
        self.is_within_limits = true;
        let (first, unit) = (self.stand_ins.len(), if self.unit > 0.0 { self.unit } else { 1.0 });
        Solution {
            counts: (0..self.columns).map(|column| self.simplex.value(first + column)).collect(),
            weights: self.simplex.duals().zip(&self.scales).map(|(dual, scale)| dual * scale * unit).collect(),
            cost: self.simplex.objective() * unit,
            shortfall: (0..first).map(|column| self.simplex.value(column)).sum(),
        }
    }

    pub(super) fn save_basis(&self, node: &mut Node<'_>) {
        node.is_slack.fill(false);
        node.pool.iter_mut().for_each(|held| held.is_basic = false);
        for (variable, _) in self.simplex.members() {
            match variable {
                Variable::Slack(item) => node.is_slack[item as usize] = true,
                Variable::Column(column) => match (column as usize).checked_sub(self.stand_ins.len()) {
                    Some(place) => node.pool[place].is_basic = true,
                    None => node.is_slack[self.stand_ins[column as usize] as usize] = true,
                },
            }
        }
    }
}

fn ends(held: &Held) -> (f64, f64) {
    let least = held.counts.lower().map_or(held.counts.most.min(0) as f64 - FAR, |least| least as f64);
    (least, held.counts.upper().map_or(least.max(0.0) + FAR, |most| most as f64))
}
