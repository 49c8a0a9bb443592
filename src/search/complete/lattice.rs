//! Solves a few equations over wide counts by searching their lattice, after Aardal, Hurkens and Lenstra.
//!
//! The whole solutions of the equations are one of them plus whole multiples of some steps. Those multiples become the
//! counts of a new problem, which has the same selections and no equations. Floats only choose which step to add to
//! which, so that the steps grow short and the new counts few. Any such change leaves the lattice the same.

use super::{Verdict, nested_query, solve_nested};
use crate::problem::{Counts, ItemId, Limits, Number, Problem, Sense};
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::instance::{Fidelity, Instance, Item};

const MOST_COMBINATIONS: usize = 24;
/// Branching copes with counts that are narrower than this.
const WIDE: i64 = 200;
const MOST_EXCHANGES: usize = 2000;
const MOST_WORK: u64 = 300_000_000;

/// One number for each member.
type Vector = Vec<i128>;

/// The solutions of the equations so far: `origin` plus whole multiples of the steps.
struct Lattice {
    /// The combinations that stand in the equations.
    members: Vec<usize>,
    origin: Vector,
    steps: Vec<Vector>,
    /// A length counts each member by its share of that member's range.
    scales: Vec<f64>,
}

/// `target - factor · step`. Here and below, `None` means that the numbers have grown too large.
fn minus(target: &Vector, factor: i128, step: &Vector) -> Option<Vector> {
    let less = |(own, other): (&i128, &i128)| {
        own.checked_sub(factor.checked_mul(*other)?).filter(|left| left.unsigned_abs() < 1 << 100)
    };
    target.iter().zip(step).map(less).collect()
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

impl Lattice {
    /// Keeps the points at which the members' amounts add up to a load. Returns whether there are any.
    fn meet(&mut self, amounts: &[i64], load: i128) -> Option<bool> {
        let weigh = |vector: &Vector| {
            let add = |sum: i128, (own, &amount): (&i128, &i64)| sum.checked_add(own.checked_mul(amount.into())?);
            vector.iter().zip(amounts).try_fold(0, add).filter(|sum| sum.unsigned_abs() < 1 << 120)
        };
        let mut sizes: Vec<i128> = self.steps.iter().map(weigh).collect::<Option<_>>()?;
        let lack = load - weigh(&self.origin)?;
        // Euclid's algorithm on the steps, until only one moves the load.
        loop {
            let moving: Vec<usize> = (0..sizes.len()).filter(|&step| sizes[step] != 0).collect();
            let Some(&least) = moving.iter().min_by_key(|&&step| sizes[step].abs()) else { return Some(lack == 0) };
            if moving.len() == 1 {
                self.origin = minus(&self.origin, -(lack / sizes[least]), &self.steps.remove(least))?;
                return Some(lack % sizes[least] == 0);
            }
            for step in moving.into_iter().filter(|&step| step != least) {
                self.steps[step] = minus(&self.steps[step], sizes[step] / sizes[least], &self.steps[least])?;
                sizes[step] %= sizes[least];
            }
        }
    }

    fn scaled(&self, vector: &Vector) -> Vec<f64> {
        vector.iter().zip(&self.scales).map(|(&own, scale)| own as f64 * scale).collect()
    }

    /// Takes out of a vector the multiples of the first steps that bring it nearest to 0. `axes` are those steps, each
    /// without its part along the ones before. Also gives what is left of the vector beside them.
    fn shortened(&self, mut vector: Vector, axes: &[Vec<f64>]) -> Option<(Vector, Vec<f64>)> {
        for (step, axis) in axes.iter().enumerate().rev() {
            let factor = (dot(&self.scaled(&vector), axis) / dot(axis, axis)).round();
            vector = minus(&vector, factor as i128, &self.steps[step])?;
        }
        let mut rest = self.scaled(&vector);
        for axis in axes {
            let along = dot(&rest, axis) / dot(axis, axis);
            rest.iter_mut().zip(axis).for_each(|(own, other)| *own -= along * other);
        }
        Some((vector, rest))
    }

    /// The reduction of Lenstra, Lenstra and Lovász.
    fn reduce(&mut self) -> Option<()> {
        let (mut axes, mut exchanges) = (Vec::<Vec<f64>>::new(), 0);
        while axes.len() < self.steps.len() {
            let index = axes.len();
            let (step, rest) = self.shortened(self.steps[index].clone(), &axes)?;
            let is_shorter = axes.last().is_some_and(|last| {
                let along = dot(&self.scaled(&step), last).powi(2) / dot(last, last);
                dot(&rest, &rest) + along < 0.9 * dot(last, last)
            });
            self.steps[index] = step;
            if is_shorter && exchanges < MOST_EXCHANGES {
                self.steps.swap(index - 1, index);
                axes.pop();
                exchanges += 1;
            } else {
                axes.push(rest);
            }
        }
        (self.origin, _) = self.shortened(self.origin.clone(), &axes)?;
        Some(())
    }

    /// For each step, multiples that take in every point within the members' counts. They come from the exact
    /// pseudo-inverse of the steps.
    fn multiples(&self, instance: &Instance) -> Option<Vec<Counts>> {
        let steps: Vec<Vec<Number>> =
            self.steps.iter().map(|step| step.iter().map(|&own| whole(own)).collect()).collect();
        let inner = |one: &[Number], other: &[Number]| one.iter().zip(other).map(|(one, other)| one * other).sum();
        let line = |step: &Vec<Number>| steps.iter().map(|other| inner(step, other)).chain(step.clone()).collect();
        let mut lines: Vec<Vec<Number>> = steps.iter().map(line).collect();
        for index in 0..lines.len() {
            let pivot: Vec<Number> = lines[index].iter().map(|own| own / &lines[index][index]).collect();
            for line in &mut lines {
                let factor = line[index].clone();
                line.iter_mut().zip(&pivot).for_each(|(own, other)| *own -= &factor * other);
            }
            lines[index] = pivot;
        }
        let counts = |line: &Vec<Number>| {
            let (mut least, mut most) = (Number::ZERO, Number::ZERO);
            for ((factor, &member), &origin) in line[steps.len()..].iter().zip(&self.members).zip(&self.origin) {
                let ends =
                    [0, instance.combinations[member].most].map(|count| factor * whole(i128::from(count) - origin));
                least += ends.iter().min()?;
                most += ends.iter().max()?;
            }
            let fit = |end: Number| end.to_i64().filter(|end| end.unsigned_abs() <= Counts::LARGEST as u64);
            Some(Counts { least: fit(least.ceil())?, most: fit(most.floor())? })
        };
        lines.iter().map(counts).collect()
    }
}

fn whole(number: i128) -> Number {
    Number::fraction(number, 1)
}

/// The new problem, and for each of its combinations what one more of it adds to the instance's counts.
struct Restated {
    problem: Problem,
    effects: Vec<Vec<(usize, i128)>>,
}

fn restate(instance: &Instance, lattice: &Lattice, is_met: &[bool]) -> Option<Restated> {
    let (mut problem, members) = (Problem::new(Sense::Cost), || lattice.members.iter().copied());
    let mut limits: Vec<Limits> = instance.items.iter().map(Item::limits).collect();
    limits.extend(
        members().map(|own| Limits { lower: Some(Number::ZERO), upper: Some(instance.combinations[own].most.into()) }),
    );
    let mut effects: Vec<Vec<_>> =
        lattice.steps.iter().map(|step| members().zip(step.iter().copied()).collect()).collect();
    let mut counts = lattice.multiples(instance)?;
    for own in (0..instance.len()).filter(|own| !lattice.members.contains(own)) {
        effects.push(vec![(own, 1)]);
        counts.push(Counts::up_to(instance.combinations[own].most));
    }
    let entries = |effect: &[(usize, i128)]| {
        let of_one = |&(own, count): &(usize, i128)| {
            let range = lattice.members.binary_search(&own).ok().map(|place| (instance.items.len() + place, 1));
            let amounts = instance.matrix.entries(own).filter(|&(item, _)| !is_met[item]).chain(range);
            amounts.map(move |(item, amount)| (ItemId::new(item), whole(count) * Number::from(amount)))
        };
        effect.iter().flat_map(of_one).collect::<Vec<_>>()
    };
    let cost = |effect: &[(usize, i128)]| -> Number {
        effect.iter().map(|&(own, count)| whole(count) * Number::from(instance.combinations[own].cost)).sum()
    };
    let origin: Vec<_> = members().zip(lattice.origin.iter().copied()).collect();
    entries(&origin).iter().for_each(|(item, load)| limits[item.index()].shift(load));
    for (item, limits) in limits.into_iter().enumerate() {
        problem.add_item(if is_met.get(item) == Some(&true) { Limits::default() } else { limits });
    }
    problem.constant = cost(&origin) + whole(instance.offset());
    effects
        .iter()
        .zip(counts)
        .for_each(|(effect, counts)| _ = problem.add_combination(&mut entries(effect), cost(effect), counts));
    Some(Restated { problem, effects })
}

pub(crate) fn solve(instance: &Instance, context: &mut Context<'_>) -> Verdict {
    let is_finished = context.uses(Technique::Lattice) && search(instance, context) == Some(true);
    Verdict::of(Technique::Lattice, is_finished, &context.audit().held_by(instance), context)
}

/// Returns whether the instance is finished. `None` if it does not suit.
fn search(instance: &Instance, context: &mut Context<'_>) -> Option<bool> {
    let wide = context.settings.or_eager(WIDE, 3);
    let suits = |index: usize| {
        let item = &instance.items[index];
        item.lower == item.upper
            && item.shape.largest_amount > 1
            && item.shape.length as usize <= MOST_COMBINATIONS
            && instance
                .by_item()
                .indices(index)
                .iter()
                .filter(|&&own| instance.combinations[own as usize].most > wide)
                .count()
                > 1
    };
    let is_met: Vec<bool> = (0..instance.items.len()).map(suits).collect();
    let equations = || (0..is_met.len()).filter(|&item| is_met[item]);
    let mut members: Vec<usize> =
        equations().flat_map(|item| instance.by_item().entries(item)).map(|(own, _)| own).collect();
    members.sort_unstable();
    members.dedup();
    if members.is_empty() || members.len() > MOST_COMBINATIONS || instance.fidelity() != Fidelity::Exact {
        return None;
    }
    context.fired.insert(Technique::Lattice);
    context.budget.spend(100 * instance.size() + 100 * members.len().pow(3) as u64);
    let unit = |one: usize| (0..members.len()).map(|other| i128::from(one == other)).collect();
    let mut lattice = Lattice {
        origin: vec![0; members.len()],
        steps: (0..members.len()).map(unit).collect(),
        scales: members.iter().map(|&own| 1.0 / instance.combinations[own].most as f64).collect(),
        members,
    };
    for item in equations() {
        let amount = |own: &usize| {
            instance.by_item().entries(item).find(|(user, _)| user == own).map_or(0, |(_, amount)| amount)
        };
        if !lattice.meet(&lattice.members.iter().map(amount).collect::<Vec<_>>(), instance.items[item].lower)? {
            return Some(true);
        }
        lattice.reduce()?;
    }
    let Restated { problem, effects } = restate(instance, &lattice, &is_met)?;
    let better_than = context.goal.has_cutoff().then(|| whole(context.goal.cutoff + 1));
    let outcome = solve_nested(&problem, &nested_query(better_than, MOST_WORK, context), Vec::new(), context)?;
    for (_, selection) in outcome.selections {
        let mut counts = vec![0; instance.len()];
        lattice.members.iter().zip(&lattice.origin).for_each(|(&own, &count)| counts[own] = count);
        for (step, multiple) in selection.iter() {
            for &(own, count) in &effects[step.index()] {
                counts[own] = counts[own].checked_add(count.checked_mul(multiple.into())?)?;
            }
        }
        context.offer(instance, counts.into_iter().map(|count| count as i64).enumerate());
    }
    Some(outcome.proved)
}
