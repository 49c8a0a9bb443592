//! Solves the parts of an instance that share no item apart, so that their trees add up and do not multiply.
//!
//! The parts get equal work in rounds that grow, so that each soon has a selection. Once all but one are solved, their
//! optima are fixed, and the last is left to the caller. That keeps one optimum.

use crate::problem::{Counts, ItemId, Number, Problem, Selection, Sense};
use crate::search::context::{Context, OneOptimum};
use crate::search::instance::{Instance, NONE};
use crate::search::{Query, Technique, Want};

const FIRST_ROUND: u64 = 30_000_000;

pub(crate) enum Parted {
    /// The instance hangs together, or its parts could not be searched.
    Whole,
    /// No wanted selection is left.
    Finished,
    /// Some optimum has these counts.
    Narrowed(Vec<Counts>),
    /// No selection costs less than this.
    Stopped(i128),
}

struct Part {
    /// The instance's index of each of the problem's combinations.
    combinations: Vec<usize>,
    problem: Problem,
    best: Option<Selection>,
    bound: i128,
    is_solved: bool,
}

/// For each item, the least item that combinations tie it to.
fn leaders(instance: &Instance) -> Vec<u32> {
    let mut leaders: Vec<u32> = (0..instance.items.len() as u32).collect();
    let find = |leaders: &mut [u32], mut item: u32| {
        while leaders[item as usize] != item {
            leaders[item as usize] = leaders[leaders[item as usize] as usize];
            item = leaders[item as usize];
        }
        item
    };
    let mut parts = leaders.len();
    for pair in (0..instance.len()).flat_map(|own| instance.matrix.indices(own).windows(2)) {
        let [one, other] = [pair[0], pair[1]].map(|item| find(&mut leaders, item));
        leaders[one.max(other) as usize] = one.min(other);
        parts -= usize::from(one != other);
        if parts == 1 {
            break;
        }
    }
    (0..leaders.len() as u32).map(|item| find(&mut leaders, item)).collect()
}

/// Smallest first. None if there would be only one. Combinations without an item go with the first item.
fn split(instance: &Instance) -> Vec<Part> {
    let leaders = leaders(instance);
    if leaders.iter().all(|leader| *leader == 0) {
        return Vec::new();
    }
    let (mut parts, mut homes, mut ids) =
        (Vec::<Part>::new(), vec![NONE as usize; leaders.len()], Vec::<ItemId>::new());
    for (index, item) in instance.items.iter().enumerate() {
        if leaders[index] as usize == index {
            homes[index] = parts.len();
            let problem = Problem::new(Sense::Cost);
            parts.push(Part { combinations: Vec::new(), problem, best: None, bound: 0, is_solved: false });
        }
        homes[index] = homes[leaders[index] as usize];
        ids.push(parts[homes[index]].problem.add_item(item.limits()));
    }
    let mut entries = Vec::new();
    for (index, own) in instance.combinations.iter().enumerate() {
        let part = &mut parts[instance.matrix.indices(index).first().map_or(0, |&item| homes[item as usize])];
        entries.extend(instance.matrix.entries(index).map(|(item, amount)| (ids[item], Number::from(amount))));
        part.problem.add_combination(&mut entries, own.cost.into(), Counts::up_to(own.most));
        part.combinations.push(index);
        part.bound += i128::from(own.cost.min(0)) * i128::from(own.most);
    }
    parts.sort_by_key(|part| part.problem.entry_count());
    parts
}

impl Part {
    fn counts(&self) -> impl Iterator<Item = (usize, i64)> {
        self.best.iter().flat_map(Selection::iter).map(|(own, count)| (self.combinations[own.index()], count))
    }

    fn search(&mut self, instance: &Instance, work: u64, context: &mut Context<'_>) -> Option<()> {
        let is_any = context.goal.want == Want::Any && !context.goal.has_cutoff();
        let query = Query {
            want: if is_any { Want::Any } else { Want::Optimum },
            starts: self.best.iter().cloned().collect(),
            work_limit: Some(work.min(context.budget.left())),
            ..Query::default()
        };
        let project = |counts: &[i64]| {
            Some(self.problem.combinations().zip(self.combinations.iter().map(|&own| counts[own])).collect())
        };
        let witnesses = context.audit().projected(instance, &[], project);
        let outcome = super::solve_nested(&self.problem, &query, witnesses, context)?;
        let bound = outcome.bound.filter(|_| !is_any).and_then(|bound| i128::try_from(bound.numerator()).ok());
        self.bound = self.bound.max(bound.unwrap_or(self.bound));
        self.best = outcome.selections.into_iter().next().map(|(_, selection)| selection);
        self.is_solved = outcome.proved;
        Some(())
    }
}

pub(crate) fn solve(permit: OneOptimum<'_>, context: &mut Context<'_>) -> Parted {
    let instance = permit.instance();
    let mut parts = split(instance);
    if parts.is_empty() {
        return Parted::Whole;
    }
    context.fired.insert(Technique::Parts);
    context.budget.spend(50 * instance.size());
    let mut open = parts.len();
    let mut work = 1 + context.settings.threshold((4 * FIRST_ROUND / open as u64).clamp(FIRST_ROUND / 30, FIRST_ROUND));
    while open > 1 {
        for part in parts.iter_mut().filter(|part| !part.is_solved) {
            if open > 1 && !context.budget.should_stop() {
                let Some(()) = part.search(instance, work, context) else { return Parted::Whole };
                open -= usize::from(part.is_solved);
            }
            if part.is_solved && part.best.is_none() {
                return Parted::Finished;
            }
        }
        if parts.iter().all(|part| part.best.is_some()) {
            context.offer(instance, parts.iter().flat_map(Part::counts));
        }
        let bound = instance.offset() + parts.iter().map(|part| part.bound).sum::<i128>();
        context.report(|| bound);
        if bound > context.goal.cutoff {
            return Parted::Finished;
        } else if context.budget.should_stop() {
            return Parted::Stopped(bound);
        }
        work = work.saturating_mul(4);
    }
    let mut counts: Vec<Counts> = instance.combinations.iter().map(|own| Counts::up_to(own.most)).collect();
    for part in parts.iter().filter(|part| part.is_solved) {
        part.combinations.iter().for_each(|&own| counts[own] = Counts::only(0));
        part.counts().for_each(|(own, count)| counts[own] = Counts::only(count));
    }
    Parted::Narrowed(counts)
}
