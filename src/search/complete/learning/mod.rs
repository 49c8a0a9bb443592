//! A search without the relaxation, which learns a clause from each dead end.
//!
//! It decides bits of the counts, most active first, and propagates. The cutoff is one more limit. A learnt clause is a
//! resolution of limits and earlier clauses, so it keeps every wanted selection, and a proof checker finds it again by
//! propagation. Floats only order the decisions.

mod analyse;
mod encode;
mod engine;
mod order;

use std::sync::Arc;

use analyse::Analysis;
use encode::{Bits, Literal};
use engine::{Cause, Engine};

use super::Verdict;
use crate::proof::Clause;
use crate::search::Technique;
use crate::search::context::{Context, Culprit};
use crate::search::instance::{Fidelity, Instance, UNLIMITED};
use crate::search::sabotage::{Fault, is_planted};

/// The conflicts between two restarts are a multiple of this, by Luby's sequence.
const RESTART_UNIT: u64 = 64;
/// Clauses with at most this glue stay for as long as there is room.
const LASTING_GLUE: u32 = 2;
/// The most literals in learnt clauses, of four bytes each. Past half of this, the worst go whatever their glue.
const MOST_LITERALS: usize = 6 << 20;
/// With more entries than this in bits, the copy of the instance would take too much memory.
const LARGEST_INSTANCE: usize = 1_500_000;
const WORK_BETWEEN_CLOCKS: u64 = 20_000;

/// It can be paused, so that it can take turns with the tree.
pub(crate) struct Learner {
    instance: Arc<Instance>,
    bits: Bits,
    engine: Engine,
    analysis: Analysis,
    /// The sum that holds the cost under the cutoff, and its limit for a cutoff of 0.
    objective: usize,
    objective_shift: i128,
    cutoff: i128,
    /// The bits of the best selection. Decisions follow them after every other restart.
    best: Option<Vec<bool>>,
    conflicts: u64,
    restarts: u64,
    next_restart: u64,
    next_forgetting: u64,
    model_literals: usize,
    has_given_up: bool,
    /// While a proof is written: what has been learnt since the caller last took it.
    pub lemmas: Vec<Clause>,
}

impl Learner {
    pub(crate) fn new(instance: &Arc<Instance>) -> Option<Self> {
        let bits = Bits::new(instance).filter(|_| instance.fidelity() == Fidelity::Exact)?;
        let entries = (0..instance.len()).map(|own| bits.of(own).len() * (1 + instance.matrix.indices(own).len()));
        if entries.sum::<usize>() > LARGEST_INSTANCE {
            return None;
        }
        let costs = || instance.combinations.iter().map(|own| own.cost).enumerate();
        let mut engine = Engine::new(costs().flat_map(|(own, cost)| bits.of(own).map(move |_| cost < 0)).collect());
        bits.inequalities(instance).for_each(|inequality| engine.add(inequality));
        let mut objective = bits.at_most(costs(), 0);
        let objective_shift = i128::from(objective.limit) - instance.offset();
        objective.limit = objective.terms.iter().map(|term| term.size).sum();
        Some(Self {
            instance: Arc::clone(instance),
            analysis: Analysis::new(bits.len()),
            objective: engine.add_sum(objective),
            objective_shift,
            cutoff: UNLIMITED,
            best: None,
            conflicts: 0,
            restarts: 0,
            next_restart: RESTART_UNIT,
            next_forgetting: 0,
            model_literals: engine.literals.len(),
            has_given_up: false,
            lemmas: Vec::new(),
            bits,
            engine,
        })
    }

    /// It cannot once a conflict was too long, or the clauses that shut out known selections have left it no room.
    pub(crate) fn can_go_on(&self) -> bool {
        !self.has_given_up && self.engine.literals.len() < self.model_literals + 2 * MOST_LITERALS
    }

    /// Offers selections until the budget is spent, or none that is wanted is left.
    pub(crate) fn run(&mut self, context: &mut Context<'_>) -> Verdict {
        let mut next_clock = 0;
        while !self.engine.is_refuted {
            context.budget.spend(std::mem::take(&mut self.engine.work));
            if context.budget.work >= next_clock {
                next_clock = context.budget.work + WORK_BETWEEN_CLOCKS;
                if context.budget.should_stop() {
                    return Verdict::Open;
                }
            }
            if context.goal.cutoff < self.cutoff {
                self.follow_cutoff(context);
            } else if let Err(conflict) = self.engine.propagate() {
                if self.analysis.analyse(&mut self.engine, conflict).is_err() {
                    self.has_given_up = true;
                    return Verdict::Open;
                }
                self.learn(context);
            } else if self.conflicts >= self.next_restart {
                self.restart(context);
            } else if !self.decide() {
                self.offer(context);
            }
        }
        context.fired.insert(Technique::Learning);
        self.lemmas.extend(context.is_proving().then(Vec::new));
        Verdict::of(Technique::Learning, true, &context.audit().held_by(&self.instance), context)
    }

    fn follow_cutoff(&mut self, context: &Context<'_>) {
        self.cutoff = context.goal.cutoff;
        self.engine.backjump(0);
        let limit = (self.cutoff + self.objective_shift).clamp(-1, self.engine.sums[self.objective].limit.into());
        self.engine.lower_limit(self.objective, limit as i64);
        self.best = context.goal.best().map(|best| self.bits.values(&self.instance.nearest_counts(best.selection)));
        self.engine.work += 10 * self.bits.len() as u64;
    }

    /// Adds the analysis's clause, whose first literal is now implied.
    fn learn(&mut self, context: &mut Context<'_>) {
        let clause = &mut self.analysis.clause;
        if is_planted(Fault::ClauseTooShort) && clause.len() > 2 {
            clause.pop();
        }
        let holds = |counts: &[i64]| {
            let values = self.bits.values(counts);
            clause.iter().any(|literal| values[literal.bit()] == literal.is_one())
        };
        context.audit().condition(Culprit::Technique(Technique::Learning), &self.instance, holds);
        if context.is_proving() {
            // A proof is about a problem in bits, so each bit is a combination.
            let lemma = |literal: &Literal| (self.instance.combinations[literal.bit()].origin.0, literal.is_one());
            self.lemmas.push(clause.iter().map(lemma).collect());
        }
        self.conflicts += 1;
        match clause[..] {
            [] => self.engine.is_refuted = true,
            [unit] => self.engine.assign(unit, Cause::None),
            [first, ..] => {
                let cause = self.engine.add_clause(clause, self.analysis.glue);
                self.engine.assign(first, cause);
            }
        }
    }

    /// Returns false if every bit has a value.
    fn decide(&mut self) -> bool {
        let engine = &mut self.engine;
        while let Some(bit) = engine.order.pop() {
            engine.work += 40;
            let guide = self.best.as_ref().filter(|_| self.restarts.is_multiple_of(2)).unwrap_or(&engine.phases);
            let literal = Literal::new(bit, guide[bit]);
            if engine.is_open(literal) {
                engine.levels.push(engine.trail.len());
                engine.assign(literal, Cause::None);
                return true;
            }
        }
        false
    }

    /// Offers the selection that the bits spell. If the cutoff does not then shut it out, a clause does.
    fn offer(&mut self, context: &mut Context<'_>) {
        let counts: Vec<_> = self.bits.counts(|bit| self.engine.is_true(Literal::new(bit, true))).collect();
        let cost = self.instance.cost(counts.iter().copied());
        if context.offer(&self.instance, counts.into_iter()) {
            context.fired.insert(Technique::Learning);
        }
        if cost <= context.goal.cutoff {
            let decisions = self.engine.levels.iter().rev().map(|&start| !self.engine.trail[start]);
            (self.analysis.clause, self.analysis.glue) = (decisions.collect(), 0);
            self.engine.backjump(self.engine.levels.len().saturating_sub(1));
            self.learn(context);
        }
    }

    fn restart(&mut self, context: &Context<'_>) {
        if !self.engine.levels.is_empty() {
            // What holds before any decision is propagated first, and then this is called again.
            return self.engine.backjump(0);
        }
        self.restarts += 1;
        self.next_restart = self.conflicts + (1 + context.settings.threshold(RESTART_UNIT)) * luby(self.restarts);
        let is_crowded = self.engine.literals.len() > self.model_literals + MOST_LITERALS / 2;
        if self.conflicts >= self.next_forgetting || is_crowded {
            self.forget(is_crowded);
            self.next_forgetting = self.conflicts + context.settings.threshold(1000 + 20 * self.conflicts.isqrt());
        }
    }

    /// Drops the worse half of the learnt clauses that have not been of use since the last time.
    fn forget(&mut self, is_crowded: bool) {
        let clauses = &self.engine.clauses;
        let may_go = |&index: &usize| {
            let clause = clauses[index];
            clause.glue > 0 && (is_crowded || (clause.glue > LASTING_GLUE && !(clause.is_used && clause.glue <= 6)))
        };
        let mut worst: Vec<usize> = (0..clauses.len()).filter(may_go).collect();
        worst.sort_by_key(|&index| (!clauses[index].is_used, clauses[index].glue, clauses[index].length));
        let mut goes = vec![false; clauses.len()];
        worst[worst.len() / 2..].iter().for_each(|&index| goes[index] = true);
        self.engine.retain_clauses(|index, _| !goes[index]);
    }
}

/// 1, 1, 2, 1, 1, 2, 4, and so on, counted from 1.
fn luby(mut index: u64) -> u64 {
    while !(index + 1).is_power_of_two() {
        index -= (1 << index.ilog2()) - 1;
    }
    index.div_ceil(2)
}
