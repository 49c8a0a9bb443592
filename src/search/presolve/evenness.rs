//! Solves the equations modulo 2, to find the counts that must be even or odd. It keeps every selection.
//!
//! "An even number of these" says nothing to the relaxation, and little to propagation until all but one are known.

use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::members;
use crate::search::context::Budget;
use crate::search::exact::{Domain, Reason, Refuted};
use crate::search::instance::{Instance, Item};

const REASON: Reason = Reason::Technique(Technique::Evenness);
/// The most words in all lines together.
const MOST_WORDS: usize = 1 << 19;
/// Elimination is cubic, so it ends after this many passes' worth of work.
const PATIENCE: u64 = 200;

/// An equation modulo 2.
struct Line {
    /// A bit for each open combination with an odd amount.
    bits: Vec<u64>,
    is_odd: bool,
}

impl Line {
    fn has(&self, combination: usize) -> bool {
        self.bits[combination / 64] >> (combination % 64) & 1 == 1
    }

    fn add(&mut self, other: &Self) {
        self.bits.iter_mut().zip(&other.bits).for_each(|(word, other)| *word ^= other);
        self.is_odd ^= other.is_odd;
    }
}

fn is_equation(item: &Item) -> bool {
    item.lower == item.upper
}

/// Without an even amount, an equation modulo 2 has all of its combinations, and seldom tells more than it did.
pub(super) fn suits(instance: &Instance) -> bool {
    let equations = || instance.items.iter().enumerate().filter(|(_, item)| is_equation(item));
    let has_even = |(index, item): (usize, &Item)| {
        item.shape.largest_amount > 1 && instance.by_item().entries(index).any(|(_, amount)| amount % 2 == 0)
    };
    equations().count() * instance.len().div_ceil(64) <= MOST_WORDS && equations().any(has_even)
}

pub(super) fn eliminate(instance: &Instance, domain: &mut Domain, budget: &Budget<'_>) -> Result<(), Refuted> {
    let (words, limit) = (instance.len().div_ceil(64), domain.work + PATIENCE * instance.size());
    // Each line is the only one with its pivot.
    let mut solved: Vec<(usize, Line)> = Vec::new();
    for (index, item) in instance.items.iter().enumerate().filter(|(_, item)| is_equation(item)) {
        if domain.work > limit || budget.should_stop() {
            break;
        }
        let mut line = Line { bits: vec![0; words], is_odd: item.lower % 2 != 0 };
        for (own, _) in instance.by_item().entries(index).filter(|(_, amount)| amount % 2 != 0) {
            line.bits[own / 64] |= u64::from(domain.is_open(own)) << (own % 64);
            line.is_odd ^= !domain.is_open(own) && domain.counts[own].least % 2 == 1;
        }
        let mut sums = 1;
        for (pivot, earlier) in &solved {
            if line.has(*pivot) {
                line.add(earlier);
                sums += 1;
            }
        }
        let first = members(&line.bits).next();
        if let Some(pivot) = first {
            for (_, earlier) in solved.iter_mut().filter(|(_, earlier)| earlier.has(pivot)) {
                earlier.add(&line);
                sums += 1;
            }
            solved.push((pivot, line));
        } else if line.is_odd {
            return Err(Refuted);
        }
        domain.work += (4 * solved.len() + sums * (5 + words / 2)) as u64;
    }
    for (own, line) in solved.iter().filter(|(_, line)| members(&line.bits).nth(1).is_none()) {
        let (Counts { least, most }, remainder) = (domain.counts[*own], i64::from(line.is_odd));
        let within = Counts { least: least + (least + remainder) % 2, most: most - (most + remainder) % 2 };
        domain.narrow(instance, *own, within, REASON);
    }
    domain.propagate(instance)
}
