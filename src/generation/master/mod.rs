//! A node with its relaxation, and the generation of members for it.

mod certificate;
mod converge;
mod listed;
mod node;
mod program;
mod propagate;
mod rounding;
mod smoothing;

use std::sync::Arc;

pub(super) use certificate::{Certificate, Weights};
pub(super) use converge::{Converged, Plan};
pub(super) use node::{Added, Combination, Held, Kind, Node, Path};
use program::Program;
pub(super) use program::Solution;
use rustc_hash::FxHashSet;

use super::context::Context;
use super::form::{Entry, Form};
use crate::problem::{Counts, Member, Selection};

/// A count this near to a whole number is taken for it.
pub(super) const WHOLE: f64 = 1e-5;

pub(super) struct Master<'a> {
    pub form: &'a Form<'a>,
    pub node: Node<'a>,
    /// For each combination of the pool, its amounts of the added items, which are numbered after the others.
    amounts: Vec<Vec<Entry>>,
    known: FxHashSet<Member>,
    /// It takes new combinations. After any other change it is built afresh, from the same basis.
    program: Option<Program>,
    /// Otherwise the program looks only for counts within the limits.
    has_costs: bool,
    /// The last that the program gave. Combinations that came since count 0.
    pub solution: Solution,
}

impl<'a> Master<'a> {
    pub(super) fn new(node: Node<'a>, context: &mut Context<'a>) -> Self {
        let live = node.pool.iter().filter(|held| held.counts.most > 0 || held.combination.explicit.is_some());
        let known = live.filter_map(|held| Some(held.combination.path.as_ref()?.member.clone())).collect();
        let solution = Solution { counts: vec![0.0; node.pool.len()], ..Solution::default() };
        let mut master =
            Self { form: context.form, node, amounts: Vec::new(), known, program: None, has_costs: true, solution };
        master.amounts = master
            .node
            .pool
            .iter()
            .enumerate()
            .map(|(place, held)| master.amounts_of(place, &held.combination))
            .collect();
        context.meter.spend(20_000 + master.node.pool.len() * (100 + 20 * master.node.added.len()));
        master
    }

    /// A copy to try something on.
    pub(super) fn fork(&mut self, context: &mut Context<'a>) -> Self {
        self.program.iter().for_each(|program| program.save_basis(&mut self.node));
        context.meter.spend(150 * self.node.pool.len());
        let (node, amounts, known) = (self.node.clone(), self.amounts.clone(), self.known.clone());
        Self { node, amounts, known, program: None, solution: self.solution.clone(), ..*self }
    }

    pub(super) fn into_node(mut self) -> Node<'a> {
        self.drop_program();
        self.node
    }

    fn drop_program(&mut self) {
        self.program.take().inspect(|program| program.save_basis(&mut self.node));
    }

    fn amounts_of(&self, place: usize, combination: &Combination) -> Vec<Entry> {
        let added = self.node.added.iter().zip(self.form.whole.limits.len() as u32..);
        let entries = added.map(|(added, item)| Entry { item, amount: added.amount(self.form, place, combination) });
        entries.filter(|entry| entry.amount != 0).collect()
    }

    /// Adds a path to the pool, unless its moves are there already.
    pub(super) fn add(&mut self, combination: Combination) -> bool {
        let amounts = self.amounts_of(usize::MAX, &combination);
        self.add_with(combination, amounts)
    }

    /// The same, given its amounts of the added items.
    fn add_with(&mut self, combination: Combination, amounts: Vec<Entry>) -> bool {
        if !combination.path.as_ref().is_some_and(|path| self.known.insert(path.member.clone())) {
            return false;
        }
        let held = Held::new(combination);
        self.program.iter_mut().for_each(|program| program.add(&held, &amounts));
        self.node.pool.push(held);
        self.amounts.push(amounts);
        self.solution.counts.push(0.0);
        true
    }

    /// The place of a member in the pool, to which it is added if need be. Pricing may no longer allow it.
    pub(super) fn place_of(&mut self, member: &Member) -> Option<usize> {
        let edges = self.form.networks[member.family as usize].path(&member.moves)?;
        self.add(Combination::of_path(self.form, member.family as usize, edges, None));
        self.node
            .pool
            .iter()
            .rposition(|held| held.combination.path.as_ref().is_some_and(|path| path.member == *member))
    }

    pub(super) fn set_counts(&mut self, place: usize, counts: Counts) {
        self.drop_program();
        let held = &mut self.node.pool[place];
        if let Some(path) = held.combination.path.as_ref().filter(|_| held.is_priced() && counts.upper().is_some()) {
            self.node.pricers[path.family()].exclude(&path.edges);
        }
        held.counts = counts;
    }

    pub(super) fn add_item(&mut self, added: Arc<Added>) {
        self.drop_program();
        let item = self.node.is_slack.len() as u32;
        for (place, (held, amounts)) in self.node.pool.iter().zip(&mut self.amounts).enumerate() {
            let amount = added.amount(self.form, place, &held.combination);
            amounts.extend((amount != 0).then_some(Entry { item, amount }));
        }
        self.node.added.push(added);
        self.node.is_slack.push(true);
        self.solution.weights.resize(self.node.is_slack.len(), 0.0);
    }

    /// Keeps the splits, and the cuts that pass a test, which is also given the cut's weight.
    pub(super) fn keep_cuts(&mut self, is_kept: impl Fn(&Added, f64) -> bool) {
        self.drop_program();
        let first = self.form.whole.limits.len();
        self.solution.weights.resize(self.node.is_slack.len(), 0.0);
        let cuts = self.node.added.iter().zip(&self.solution.weights[first..]);
        let marks: Vec<bool> = std::iter::repeat_n(true, first)
            .chain(cuts.map(|(own, weight)| own.is_split() || is_kept(own, *weight)))
            .collect();
        let numbers: Vec<u32> =
            marks.iter().scan(0, |count, &mark| Some(std::mem::replace(count, *count + u32::from(mark)))).collect();
        for amounts in &mut self.amounts {
            amounts.retain(|entry| marks[entry.item as usize]);
            amounts.iter_mut().for_each(|entry| entry.item = numbers[entry.item as usize]);
        }
        keep_marked(&mut self.node.added, &marks[first..]);
        keep_marked(&mut self.node.is_slack, &marks);
        keep_marked(&mut self.solution.weights, &marks);
    }

    /// Keeps the combinations that pricing could not offer again, and those that pass a test. Any other that is in the
    /// basis stays with a count of 0, so that the weights stay optimal and the dual simplex has little to do.
    pub(super) fn keep_paths(&mut self, is_kept: impl Fn(&Self, usize, &Path) -> bool) {
        let mark = |(place, held): (usize, &Held)| match &held.combination.path {
            Some(path) if held.combination.explicit.is_none() && held.counts.least == 0 => {
                if held.is_priced() {
                    is_kept(self, place, path)
                } else {
                    held.counts.most > 0
                }
            }
            _ => true,
        };
        let mut marks: Vec<bool> = self.node.pool.iter().enumerate().map(mark).collect();
        if self.node.pool.iter().zip(&marks).all(|(held, mark)| *mark || !held.is_priced() && self.program.is_some()) {
            return;
        }
        self.drop_program();
        for ((held, mark), count) in
            self.node.pool.iter_mut().zip(&mut marks).zip(&mut self.solution.counts).filter(|own| !*own.0.1)
        {
            held.combination
                .path
                .iter()
                .filter(|_| held.is_priced())
                .for_each(|path| _ = self.known.remove(&path.member));
            (held.counts, *mark, *count) = (Counts::up_to(0), held.is_basic, 0.0);
        }
        keep_marked(&mut self.node.pool, &marks);
        keep_marked(&mut self.amounts, &marks);
        keep_marked(&mut self.solution.counts, &marks);
    }

    /// Drops the paths that the pricers no longer allow.
    pub(super) fn keep_allowed(&mut self) {
        self.keep_paths(|master, _, path| master.node.pricers[path.family()].allows(&path.edges));
    }

    /// Replaces each pack that the pricers no longer allow by what is left of it, as far as they allow that.
    pub(super) fn trim_paths(&mut self) {
        let is_dead = |path: &Path| {
            self.form.networks[path.family()].is_packs && !self.node.pricers[path.family()].allows(&path.edges)
        };
        let dead = self.support().filter(|(place, path, _)| self.node.pool[*place].is_priced() && is_dead(path));
        let trimmed: Vec<_> = dead
            .filter_map(|(_, path, _)| Some((path.family(), self.node.pricers[path.family()].trimmed(&path.edges)?)))
            .collect();
        self.keep_allowed();
        trimmed
            .into_iter()
            .for_each(|(family, edges)| _ = self.add(Combination::of_path(self.form, family, edges, None)));
    }

    /// Keeps about so many paths: those with the least excess.
    pub(super) fn keep_best(&mut self, count: usize) {
        if self.node.pool.len() - self.form.explicit.len() <= count
            || self.solution.weights.len() < self.node.is_slack.len()
        {
            return;
        }
        let excesses: Vec<f64> =
            (0..self.node.pool.len()).map(|place| self.excess(place, &self.solution.weights)).collect();
        let mut sorted: Vec<(f64, usize)> =
            (self.form.explicit.len()..excesses.len()).map(|place| (excesses[place], usize::MAX - place)).collect();
        let first_left = *sorted
            .select_nth_unstable_by(count, |left, right| left.0.total_cmp(&right.0).then(left.1.cmp(&right.1)))
            .1;
        self.drop_program();
        self.keep_paths(|master, place, _| {
            master.node.pool[place].is_basic
                || master.solution.counts[place] > 0.0
                || (excesses[place], usize::MAX - place) < first_left
        });
    }

    /// Roughly, under some proposed weights.
    fn excess(&self, place: usize, weights: &[f64]) -> f64 {
        self.excess_of(&self.node.pool[place].combination, &self.amounts[place], weights)
    }

    fn excess_of(&self, combination: &Combination, amounts: &[Entry], weights: &[f64]) -> f64 {
        let price: f64 = combination
            .entries
            .iter()
            .chain(amounts)
            .map(|entry| entry.amount as f64 * weights[entry.item as usize])
            .sum();
        (if self.has_costs { combination.cost as f64 } else { 0.0 }) - price
    }

    /// Solves the program. If its numbers break down, it starts once more without a basis.
    pub(super) fn solve(&mut self, context: &mut Context<'a>) -> bool {
        for _ in 0..2 {
            let program =
                self.program.get_or_insert_with(|| Program::new(self.form, &self.node, &self.amounts, self.has_costs));
            let solved = program.solve(|work| {
                context.meter.spend(work as usize);
                context.meter.is_over()
            });
            match solved {
                Some(solution) => {
                    self.solution = solution;
                    self.offer(context);
                    return true;
                }
                None if context.meter.is_over() => return false,
                None => self.program = None,
            }
            self.node.is_slack.fill(true);
            self.node.pool.iter_mut().for_each(|held| held.is_basic = false);
        }
        false
    }

    /// The paths that the solution takes, each with its place and count.
    pub(super) fn support(&self) -> impl Iterator<Item = (usize, &Path, f64)> + Clone {
        let taken =
            self.node.pool.iter().zip(&self.solution.counts).enumerate().filter(|(_, (_, count))| **count > WHOLE);
        taken.filter_map(|(place, (held, &count))| Some((place, held.combination.path.as_ref()?, count)))
    }

    /// Whether the solution is still within the counts.
    pub(super) fn keeps_to_counts(&self) -> bool {
        let mut counts = self.node.pool.iter().map(|held| held.counts).zip(&self.solution.counts);
        counts.all(|(own, count)| (own.least as f64 - WHOLE..=own.most as f64 + WHOLE).contains(count))
    }

    pub(super) fn breaks_a_split(&self) -> bool {
        let mut splits = self.node.added.iter().filter(|added| added.is_split());
        splits.any(|added| {
            let load = self.load(added);
            added.limits.lower.is_some_and(|lower| load < lower as f64 - 1e-3)
                || added.limits.upper.is_some_and(|upper| load > upper as f64 + 1e-3)
        })
    }

    /// How much of an item, which need not have been added, the solution uses.
    pub(super) fn load(&self, added: &Added) -> f64 {
        let taken =
            self.node.pool.iter().zip(&self.solution.counts).enumerate().filter(|(_, (_, count))| **count != 0.0);
        taken.map(|(place, (held, count))| count * added.amount(self.form, place, &held.combination) as f64).sum()
    }

    pub(super) fn is_whole(&self) -> bool {
        self.solution.counts.iter().all(|count| (count - count.round()).abs() <= WHOLE)
    }

    /// Offers the solution to the goal, if it is a selection.
    fn offer(&self, context: &mut Context<'a>) {
        if self.solution.shortfall > WHOLE || !self.is_whole() {
            return;
        }
        let taken = self
            .node
            .pool
            .iter()
            .zip(&self.solution.counts)
            .map(|(held, count)| (&*held.combination, count.round() as i64));
        let taken: Vec<_> = taken.filter(|own| own.1 != 0).collect();
        let cost = taken.iter().map(|(own, count)| i128::from(own.cost) * i128::from(*count)).sum::<i128>();
        let has_members = taken.iter().flat_map(|own| &own.0.path).all(|path| path.is_member);
        if has_members && context.goal.cutoff.is_none_or(|cutoff| cost <= cutoff.into()) {
            context.meter.spend(20 * self.form.problem.combination_count());
            context.goal.offer(selection(self.form, taken));
        }
    }
}

/// The problem's selection that takes these counts.
fn selection<'c>(form: &Form<'_>, taken: impl IntoIterator<Item = (&'c Combination, i64)> + Clone) -> Selection {
    let listed = taken.clone().into_iter().filter_map(|(own, count)| Some((own.explicit?, count)));
    let members = taken.into_iter().filter_map(|(own, count)| Some((own.path.as_ref()?.member.clone(), count)));
    form.problem.recounted(&listed.collect::<Selection>().with_members(members))
}

fn keep_marked<Element>(elements: &mut Vec<Element>, marks: &[bool]) {
    let mut marks = marks.iter();
    elements.retain(|_| marks.next() == Some(&true));
}
