//! Values of bits, the trail of how they came about, and unit propagation.

#![deny(clippy::float_arithmetic)]

use super::encode::{Inequality, Literal, Term};
use super::order::Order;

/// Why a literal is true, or what is broken in a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    /// It is a decision, or holds before any.
    None,
    /// This true literal alone.
    Literal(Literal),
    Clause(u32),
    Sum(u32),
}

/// A cause that calls for a literal which is false. A sum can also be broken without calling for any.
#[derive(Clone, Copy)]
pub(super) struct Conflict {
    pub cause: Cause,
    pub called_for: Option<Literal>,
}

#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub level: u32,
    /// On the trail.
    pub place: u32,
    pub cause: Cause,
}

#[derive(Clone, Copy)]
pub(super) struct Clause {
    pub start: u32,
    pub length: u32,
    /// The number of levels among its literals when it was learnt. It is 0 for one that must stay.
    pub glue: u32,
    pub is_used: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// If this is true, the clause need not be read.
    blocker: Literal,
}

pub(super) struct Sum {
    /// Largest first.
    pub terms: Box<[Term]>,
    pub limit: i64,
}

/// What propagation reads of a sum.
#[derive(Clone, Copy)]
struct Room {
    /// The limit, less the sizes of the true literals that have been propagated.
    left: i64,
    largest: i64,
}

#[derive(Clone, Copy)]
struct Use {
    sum: u32,
    size: i64,
}

/// What must be looked at when a literal becomes true.
#[derive(Clone, Default)]
struct Listeners {
    implied: Vec<Literal>,
    /// Sets of which at most one is true.
    cliques: Vec<u32>,
    uses: Vec<Use>,
    watches: Vec<Watch>,
}

pub(super) struct Engine {
    /// By literal: 1 if it is true, -1 if false, and 0 if open.
    values: Vec<i8>,
    /// By bit.
    pub assignments: Vec<Assignment>,
    /// By bit: the value that it last had.
    pub phases: Vec<bool>,
    pub order: Order,
    pub trail: Vec<Literal>,
    /// Where each level after the first starts on the trail.
    pub levels: Vec<usize>,
    /// The literals before this place have been propagated.
    head: usize,
    listeners: Vec<Listeners>,
    cliques: Vec<Box<[Literal]>>,
    pub sums: Vec<Sum>,
    rooms: Vec<Room>,
    pub clauses: Vec<Clause>,
    pub literals: Vec<Literal>,
    /// Whether a conflict has come up before any decision.
    pub is_refuted: bool,
    pub work: u64,
}

impl Engine {
    pub(super) fn new(phases: Vec<bool>) -> Self {
        let bits = phases.len();
        Self {
            values: vec![0; 2 * bits],
            assignments: vec![Assignment { level: 0, place: 0, cause: Cause::None }; bits],
            phases,
            order: Order::new(bits),
            trail: Vec::new(),
            levels: Vec::new(),
            head: 0,
            listeners: vec![Listeners::default(); 2 * bits],
            cliques: Vec::new(),
            sums: Vec::new(),
            rooms: Vec::new(),
            clauses: Vec::new(),
            literals: Vec::new(),
            is_refuted: false,
            work: 100 * bits as u64,
        }
    }

    #[inline]
    pub(super) fn is_true(&self, literal: Literal) -> bool {
        self.values[literal.index()] > 0
    }

    #[inline]
    pub(super) fn is_open(&self, literal: Literal) -> bool {
        self.values[literal.index()] == 0
    }

    /// The literal must be open.
    #[inline]
    pub(super) fn assign(&mut self, literal: Literal, cause: Cause) {
        (self.values[literal.index()], self.values[(!literal).index()]) = (1, -1);
        self.assignments[literal.bit()] =
            Assignment { level: self.levels.len() as u32, place: self.trail.len() as u32, cause };
        self.trail.push(literal);
    }

    #[inline]
    fn imply(&mut self, literal: Literal, cause: Cause) -> Result<(), Conflict> {
        match self.values[literal.index()] {
            0 => self.assign(literal, cause),
            ..0 => return Err(Conflict { cause, called_for: Some(literal) }),
            _ => {}
        }
        Ok(())
    }

    /// Adds an inequality in the form that propagates it most quickly. Nothing may have been propagated yet.
    pub(super) fn add(&mut self, Inequality { mut terms, limit }: Inequality) {
        self.work += 100 + 40 * terms.len() as u64;
        self.is_refuted |= limit < 0;
        for term in terms.extract_if(.., |term| term.size > limit) {
            self.is_refuted |= self.imply(!term.literal, Cause::None).is_err();
        }
        let total: i64 = terms.iter().map(|term| term.size).sum();
        let [.., second_least, least] = terms[..] else { return };
        if total <= limit {
        } else if total - least.size <= limit {
            self.add_clause(&terms.iter().map(|term| !term.literal).collect::<Vec<_>>(), 0);
        } else if least.size + second_least.size > limit {
            terms.iter().for_each(|term| self.listeners[term.literal.index()].cliques.push(self.cliques.len() as u32));
            self.cliques.push(terms.iter().map(|term| term.literal).collect());
        } else {
            self.add_sum(Inequality { terms, limit });
        }
    }

    /// Nothing may have been propagated yet. Returns the sum's index.
    pub(super) fn add_sum(&mut self, Inequality { terms, limit }: Inequality) -> usize {
        let sum = self.sums.len() as u32;
        terms.iter().for_each(|term| self.listeners[term.literal.index()].uses.push(Use { sum, size: term.size }));
        self.rooms.push(Room { left: limit, largest: terms.first().map_or(0, |term| term.size) });
        self.sums.push(Sum { terms: terms.into(), limit });
        sum as usize
    }

    /// Lowers a sum's limit. No decision may stand.
    pub(super) fn lower_limit(&mut self, sum: usize, limit: i64) {
        self.rooms[sum].left -= self.sums[sum].limit - limit;
        self.sums[sum].limit = limit;
        self.is_refuted |= self.propagate_sum(sum as u32).is_err();
    }

    /// Adds a clause of two or more literals, and watches the first two. Returns the cause for the first.
    pub(super) fn add_clause(&mut self, literals: &[Literal], glue: u32) -> Cause {
        if let [first, second] = *literals {
            self.listeners[(!first).index()].implied.push(second);
            self.listeners[(!second).index()].implied.push(first);
            return Cause::Literal(!second);
        }
        let clause = self.clauses.len() as u32;
        self.clauses.push(Clause {
            start: self.literals.len() as u32,
            length: literals.len() as u32,
            glue,
            is_used: true,
        });
        self.literals.extend_from_slice(literals);
        self.listeners[(!literals[0]).index()].watches.push(Watch { clause, blocker: literals[1] });
        self.listeners[(!literals[1]).index()].watches.push(Watch { clause, blocker: literals[0] });
        Cause::Clause(clause)
    }

    pub(super) fn clause(&self, clause: Clause) -> &[Literal] {
        &self.literals[clause.start as usize..][..clause.length as usize]
    }

    /// Keeps the clauses that are chosen and not yet true for good. No decision may stand, and all must be propagated.
    pub(super) fn retain_clauses(&mut self, mut is_chosen: impl FnMut(usize, Clause) -> bool) {
        self.listeners.iter_mut().for_each(|own| own.watches.clear());
        let (clauses, literals) = (std::mem::take(&mut self.clauses), std::mem::take(&mut self.literals));
        self.work += 10 * (self.listeners.len() + literals.len()) as u64;
        let mut open = Vec::new();
        for (index, clause) in clauses.into_iter().enumerate() {
            let own = &literals[clause.start as usize..][..clause.length as usize];
            if is_chosen(index, clause) && !own.iter().any(|&literal| self.is_true(literal)) {
                open.clear();
                open.extend(own.iter().filter(|&&literal| self.is_open(literal)));
                if let Cause::Clause(kept) = self.add_clause(&open, clause.glue) {
                    self.clauses[kept as usize].is_used = false;
                }
            }
        }
    }

    /// Takes back all but so many decisions.
    pub(super) fn backjump(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for (place, literal) in (start..).zip(self.trail.drain(start..)) {
            (self.values[literal.index()], self.values[(!literal).index()]) = (0, 0);
            self.phases[literal.bit()] = literal.is_one();
            self.order.insert(literal.bit());
            let uses = if place < self.head { &self.listeners[literal.index()].uses[..] } else { &[] };
            uses.iter().for_each(|own| self.rooms[own.sum as usize].left += own.size);
            self.work += 10 + uses.len() as u64;
        }
        self.head = self.head.min(start);
        self.levels.truncate(level);
    }

    pub(super) fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.get(self.head) {
            self.head += 1;
            // Every room is brought up to date before any conflict, so that a backjump knows what to give back.
            let (own, mut is_tight) = (&self.listeners[literal.index()], false);
            for own in &own.uses {
                let room = &mut self.rooms[own.sum as usize];
                room.left -= own.size;
                is_tight |= room.left < room.largest;
            }
            self.work += 20 + 2 * (own.uses.len() + own.implied.len()) as u64;
            for place in 0..own.implied.len() {
                self.imply(self.listeners[literal.index()].implied[place], Cause::Literal(literal))?;
            }
            self.propagate_cliques(literal)?;
            self.propagate_clauses(literal)?;
            for place in 0..if is_tight { self.listeners[literal.index()].uses.len() } else { 0 } {
                self.propagate_sum(self.listeners[literal.index()].uses[place].sum)?;
            }
        }
        Ok(())
    }

    fn propagate_cliques(&mut self, literal: Literal) -> Result<(), Conflict> {
        for place in 0..self.listeners[literal.index()].cliques.len() {
            let clique = self.listeners[literal.index()].cliques[place] as usize;
            self.work += 4 + 2 * self.cliques[clique].len() as u64;
            for place in 0..self.cliques[clique].len() {
                let other = self.cliques[clique][place];
                if other != literal {
                    self.imply(!other, Cause::Literal(literal))?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn propagate_sum(&mut self, sum: u32) -> Result<(), Conflict> {
        let Room { left, largest } = self.rooms[sum as usize];
        if left < 0 {
            return Err(Conflict { cause: Cause::Sum(sum), called_for: None });
        }
        let mut place = 0;
        while left < largest
            && let Some(&term) = self.sums[sum as usize].terms.get(place).filter(|term| term.size > left)
        {
            place += 1;
            if self.is_open(term.literal) {
                self.assign(!term.literal, Cause::Sum(sum));
            }
        }
        self.work += 2 + 2 * place as u64;
        Ok(())
    }

    /// Finds another watch for each clause that watched the literal's negation.
    fn propagate_clauses(&mut self, literal: Literal) -> Result<(), Conflict> {
        let mut watches = std::mem::take(&mut self.listeners[literal.index()].watches);
        let mut state = Ok(());
        self.work += 2 * watches.len() as u64;
        watches.retain_mut(|watch| {
            if state.is_err() || self.is_true(watch.blocker) {
                return true;
            }
            let clause = self.clauses[watch.clause as usize];
            let own = &mut self.literals[clause.start as usize..][..clause.length as usize];
            watch.blocker = Literal(own[0].0 ^ own[1].0 ^ (!literal).0);
            (own[0], own[1]) = (watch.blocker, !literal);
            self.work += 12;
            if self.values[watch.blocker.index()] > 0 {
                return true;
            }
            let Some(place) = own[2..].iter().position(|other| self.values[other.index()] >= 0) else {
                self.work += own.len() as u64;
                state = self.imply(watch.blocker, Cause::Clause(watch.clause));
                return true;
            };
            own.swap(1, 2 + place);
            self.listeners[(!own[1]).index()].watches.push(*watch);
            self.work += 8 + place as u64;
            false
        });
        self.listeners[literal.index()].watches = watches;
        state
    }
}
