//! Turns a conflict into a clause that would have foreseen it, by resolving back to the first point that alone leads to it.

#![deny(clippy::float_arithmetic)]

use super::encode::{Literal, Term};
use super::engine::{Cause, Conflict, Engine};

/// How far the causes of a literal are followed to see whether the clause can do without it.
const DEEPEST_LOOK: usize = 12;
/// Each literal that a long sum has implied takes a pass over that sum, so one conflict could take minutes.
const MOST_WORK: u64 = 50_000_000;

/// The analysis was given up, and must not be used again.
pub(super) struct TooLong;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    None,
    /// It is in the clause, is still to be resolved, or follows from literals that are in the clause.
    Covered,
    /// It does not follow from them.
    Needed,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// The first literal is the only one of the conflict's level, and the second is of the highest level after that.
    pub clause: Vec<Literal>,
    /// The number of levels in the clause.
    pub glue: u32,
    marks: Vec<Mark>,
    marked: Vec<usize>,
    /// A stack of lists of true literals.
    premises: Vec<Literal>,
    terms: Vec<Term>,
    work: u64,
}

impl Analysis {
    pub(super) fn new(bits: usize) -> Self {
        Self { marks: vec![Mark::None; bits], ..Self::default() }
    }

    fn mark(&mut self, literal: Literal, mark: Mark) {
        self.marks[literal.bit()] = mark;
        self.marked.push(literal.bit());
    }

    /// Pushes true literals under which a cause calls for a literal, or else is broken.
    fn push_premises(&mut self, engine: &Engine, cause: Cause, implied: Option<Literal>) {
        match cause {
            Cause::None => {}
            Cause::Literal(literal) => self.premises.push(literal),
            Cause::Clause(clause) => {
                let own = engine.clause(engine.clauses[clause as usize]);
                self.premises.extend(own.iter().filter(|&&literal| Some(literal) != implied).map(|&literal| !literal));
                self.work += 10 + 3 * own.len() as u64;
            }
            Cause::Sum(sum) => {
                let sum = &engine.sums[sum as usize];
                let before = implied.map_or(u32::MAX, |literal| engine.assignments[literal.bit()].place);
                let mut surplus = -sum.limit - 1;
                self.terms.clear();
                for term in sum.terms.iter() {
                    if Some(!term.literal) == implied {
                        surplus += term.size;
                    } else if engine.is_true(term.literal) && engine.assignments[term.literal.bit()].place < before {
                        surplus += term.size;
                        self.terms.push(*term);
                    }
                }
                assert!(surplus >= 0, "a sum does not call for what it implied");
                // As many small terms as can be spared are left out. Those that cost the clause nothing stay.
                for term in self.terms.iter().rev() {
                    let bit = term.literal.bit();
                    if term.size <= surplus && engine.assignments[bit].level > 0 && self.marks[bit] != Mark::Covered {
                        surplus -= term.size;
                    } else {
                        self.premises.push(term.literal);
                    }
                }
                self.work += 10 + 3 * sum.terms.len() as u64 + 4 * self.terms.len() as u64;
            }
        }
    }

    /// Learns a clause, and backjumps to where it implies its first literal. The clause is empty if the conflict rests
    /// on no decision.
    pub(super) fn analyse(&mut self, engine: &mut Engine, conflict: Conflict) -> Result<(), TooLong> {
        self.clause.clear();
        self.push_premises(engine, conflict.cause, conflict.called_for);
        self.premises.extend(conflict.called_for.map(|literal| !literal));
        let level = self.premises.iter().map(|own| engine.assignments[own.bit()].level).max().unwrap_or(0);
        if level == 0 {
            self.premises.clear();
            return Ok(());
        }
        let (mut pending, mut place) = (0, engine.trail.len());
        let mut cause = conflict.cause;
        let last = loop {
            if let Cause::Clause(clause) = cause {
                engine.clauses[clause as usize].is_used = true;
            }
            while let Some(premise) = self.premises.pop() {
                let own = engine.assignments[premise.bit()].level;
                if own > 0 && self.marks[premise.bit()] == Mark::None {
                    self.mark(premise, Mark::Covered);
                    engine.order.bump(premise.bit());
                    self.work += 25;
                    if own == level { pending += 1 } else { self.clause.push(!premise) }
                }
            }
            let is_marked = |literal: &Literal| self.marks[literal.bit()] == Mark::Covered;
            place = engine.trail[..place].iter().rposition(is_marked).expect("a pending literal is on the trail");
            let literal = engine.trail[place];
            pending -= 1;
            if pending == 0 {
                break literal;
            }
            if self.work > MOST_WORK {
                return Err(TooLong);
            }
            cause = engine.assignments[literal.bit()].cause;
            self.push_premises(engine, cause, Some(literal));
        };
        self.shorten(engine);
        self.clause.sort_unstable_by_key(|literal| std::cmp::Reverse(engine.assignments[literal.bit()].place));
        self.clause.insert(0, !last);
        let level = |literal: &Literal| engine.assignments[literal.bit()].level;
        self.glue = self.clause.chunk_by(|one, other| level(one) == level(other)).count() as u32;
        let target = self.clause.get(1).map_or(0, level);
        self.marked.drain(..).for_each(|bit| self.marks[bit] = Mark::None);
        engine.work += std::mem::take(&mut self.work) + 30 * self.clause.len() as u64;
        engine.order.end_conflict();
        engine.backjump(target as usize);
        Ok(())
    }

    /// Drops the literals that follow from the others. All are of lower levels than the conflict's.
    fn shorten(&mut self, engine: &Engine) {
        let levels =
            self.clause.iter().fold(0u64, |levels, own| levels | 1 << (engine.assignments[own.bit()].level % 64));
        let mut clause = std::mem::take(&mut self.clause);
        clause.retain(|&literal| !self.follows(engine, !literal, levels, 0));
        self.clause = clause;
    }

    /// Whether all premises of a true literal are covered, or follow from what is.
    fn follows(&mut self, engine: &Engine, literal: Literal, levels: u64, depth: usize) -> bool {
        let (cause, start) = (engine.assignments[literal.bit()].cause, self.premises.len());
        let is_long = matches!(cause, Cause::Sum(sum) if engine.sums[sum as usize].terms.len() > 100);
        if cause == Cause::None || is_long || depth > DEEPEST_LOOK {
            return false;
        }
        self.push_premises(engine, cause, Some(literal));
        let follows = (start..self.premises.len()).all(|place| {
            let premise = self.premises[place];
            let level = engine.assignments[premise.bit()].level;
            if level > 0 && self.marks[premise.bit()] == Mark::None {
                let follows = levels >> (level % 64) & 1 == 1 && self.follows(engine, premise, levels, depth + 1);
                self.mark(premise, if follows { Mark::Covered } else { Mark::Needed });
            }
            level == 0 || self.marks[premise.bit()] == Mark::Covered
        });
        self.premises.truncate(start);
        self.work += 15;
        follows
    }
}
