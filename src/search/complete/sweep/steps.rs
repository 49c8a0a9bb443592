//! A frame's combinations as sets of items, sorted for the sweep.

use super::Width;
use crate::search::context::Budget;
use crate::search::frame::Frame;
use crate::search::instance::{Instance, NONE};
use crate::search::relaxation::{Scored, lowest, lowest_for_each_item};

/// A beam looks at this many combinations for each state of its width.
const STEPS_FOR_STATE: usize = 100;

/// The loads of the items that allow more than one combination, side by side in one word.
///
/// Each starts so high that it runs into its guard bit just when it passes its upper limit.
#[derive(Default)]
pub(crate) struct Counters {
    fields: Vec<Field>,
    pub start: u64,
    pub guards: u64,
}

struct Field {
    item: usize,
    shift: u32,
    bits: u32,
    upper: i64,
    /// How far under its upper limit the load may end.
    leeway: i128,
}

impl Counters {
    /// `None` if they do not fit, or an amount is negative.
    pub(crate) fn new(instance: &Instance) -> Option<Self> {
        let (mut counters, mut shift) = (Self::default(), 0);
        for (item, own) in instance.items.iter().enumerate().filter(|(_, own)| own.is_lasting() && !own.is_packing()) {
            let upper = i64::try_from(own.upper.min(own.shape.loads.most)).ok()?;
            let bits = 64 - upper.leading_zeros();
            if own.shape.loads.least < 0 || shift + bits >= 64 {
                return None;
            }
            counters.start |= ((1 << bits) - 1 - upper as u64) << shift;
            counters.guards |= 1 << (shift + bits);
            counters.fields.push(Field { item, shift, bits, upper, leeway: i128::from(upper) - own.lower });
            shift += bits + 1;
        }
        Some(counters)
    }

    /// What a combination adds. `None` if it passes a limit on its own.
    fn added(&self, instance: &Instance, combination: usize) -> Option<u64> {
        self.fields.iter().try_fold(0, |loads, field| {
            let amount = instance
                .matrix
                .entries(combination)
                .find(|&(item, _)| item == field.item)
                .map_or(0, |(_, amount)| amount);
            (amount <= field.upper).then(|| loads | (amount as u64) << field.shift)
        })
    }

    pub(crate) fn reach_lower_limits(&self, loads: u64) -> bool {
        self.fields.iter().all(|field| i128::from(!loads >> field.shift & ((1 << field.bits) - 1)) <= field.leeway)
    }
}

/// A combination, or with `NONE` the choice to leave an item unused.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub combination: u32,
    pub cost: i64,
    /// Rounded down, and never negative.
    pub excess: i64,
    pub loads: u64,
}

pub(crate) struct Steps<const WORDS: usize> {
    /// By first item, in order of excess: the items that each step settles, and the steps.
    pub by_item: Vec<(Vec<[u64; WORDS]>, Vec<Step>)>,
    pub counters: Counters,
    /// Excesses lose this many bits, so that their sums fit in a word.
    pub shift: u32,
    /// The most excess that a wanted selection can have.
    pub gap: i64,
    /// The least excess of a step that was left out for want of room.
    pub reach: i64,
}

impl<const WORDS: usize> Steps<WORDS> {
    /// `None` if the search is stopped, or a combination that may be taken has none of the items that are swept.
    pub(crate) fn new(frame: &Frame, width: Width, cutoff: i128, budget: &mut Budget<'_>) -> Option<Self> {
        let (instance, excesses) = (&*frame.instance, &frame.certificate.excesses);
        let gap = frame.certificate.gap(instance, cutoff).unwrap_or(i128::MAX);
        let (chosen, reach) = choose(frame, gap, width, &mut budget.work);
        let places = places(instance, &chosen);
        if budget.should_stop() {
            return None;
        }
        let count = places.iter().filter(|place| **place != NONE).count();
        budget.spend(150 * chosen.len() as u64 + (count * count) as u64);
        let largest = chosen.iter().map(|&own| excesses[own as usize]).max().unwrap_or(0).max(1);
        let shift = largest.ilog2().saturating_sub(40);
        let by_item = vec![Default::default(); count];
        let mut steps = Self { by_item, counters: Counters::new(instance)?, shift, gap: 0, reach: i64::MAX };
        steps.gap = if gap >> shift < 1 << 52 { steps.shrunk(gap) } else { i64::MAX };
        steps.reach = reach.map_or(i64::MAX, |reach| steps.shrunk(reach));
        let set = |items: &[u32]| {
            let mut set = [0; WORDS];
            for place in items.iter().map(|&item| places[item as usize]).filter(|place| *place != NONE) {
                set[place as usize / 64] |= 1 << (place % 64);
            }
            set
        };
        let mut all = Vec::with_capacity(chosen.len() + count);
        for combination in chosen {
            let own = combination as usize;
            // What the domain takes is in the bound already. If propagation stopped early, its items may have other
            // steps too. Those only add selections from outside the node, which are checked like any other.
            let excess = if frame.domain.counts[own].least == 0 { steps.shrunk(excesses[own]) } else { 0 };
            let cost = instance.combinations[own].cost;
            let step = steps.counters.added(instance, own).map(|loads| Step { combination, cost, excess, loads });
            all.extend(step.map(|step| (set(instance.matrix.indices(own)), step)));
        }
        for item in (0..places.len()).filter(|&item| places[item] != NONE && instance.items[item].lower < 1) {
            let excess = steps.shrunk(-frame.certificate.whole_weight(item));
            all.push((set(&[item as u32]), Step { combination: NONE, cost: 0, excess, loads: 0 }));
        }
        all.sort_unstable_by_key(|(_, step)| (step.excess, step.combination));
        for (set, step) in all {
            let (sets, own) = steps.by_item.get_mut(first_missing(set.map(|word| !word)))?;
            sets.push(set);
            own.push(step);
        }
        Some(steps)
    }

    pub(crate) fn shrunk(&self, excess: i128) -> i64 {
        (excess >> self.shift).clamp(0, 1 << 52) as i64
    }
}

/// The combinations that may be taken, and the least excess of those that a narrow beam goes without.
fn choose(frame: &Frame, gap: i128, width: Width, work: &mut u64) -> (Vec<u32>, Option<i128>) {
    let (instance, excesses) = (&*frame.instance, &frame.certificate.excesses);
    let is_alive = |own: &u32| {
        let counts = frame.domain.counts[*own as usize];
        counts.least > 0 || (counts.most > 0 && excesses[*own as usize] <= gap)
    };
    let alive: Vec<u32> = (0..instance.len() as u32).filter(is_alive).collect();
    *work += 4 * instance.len() as u64;
    let wanted = match width {
        Width::Beam(width) if 2 * STEPS_FOR_STATE * width < alive.len() => STEPS_FOR_STATE * width,
        _ => return (alive, None),
    };
    *work += instance.size();
    let score = |own: u32| Scored::by_excess(&frame.certificate, own as usize);
    let mut scored: Vec<_> = alive.iter().copied().map(score).collect();
    let mut is_in = vec![false; instance.len()];
    // Short ones fill the gaps that the others leave.
    let short = alive.iter().copied().filter(|&own| instance.matrix.indices(own as usize).len() <= 2);
    let short = lowest_for_each_item::<8>(instance, short.map(score));
    lowest(&mut scored, wanted).chain(short).for_each(|own| is_in[own as usize] = true);
    let (chosen, rest): (Vec<u32>, Vec<u32>) = alive.into_iter().partition(|&own| is_in[own as usize]);
    let excess = |own: u32| if frame.domain.counts[own as usize].least == 0 { excesses[own as usize] } else { 0 };
    (chosen, rest.into_iter().map(excess).min())
}

/// Each item's place. The next is always the one with the fewest combinations left, which keeps the states few.
fn places(instance: &Instance, chosen: &[u32]) -> Vec<u32> {
    let mut users = vec![Vec::new(); instance.items.len()];
    for &own in chosen {
        instance.matrix.indices(own as usize).iter().for_each(|&item| users[item as usize].push(own));
    }
    let mut left: Vec<usize> = users.iter().map(Vec::len).collect();
    let (mut places, mut is_placed) = (vec![NONE; users.len()], vec![false; instance.len()]);
    let is_swept = |item: usize| instance.items[item].is_lasting() && instance.items[item].is_packing();
    for place in 0.. {
        let waiting = (0..users.len()).filter(|&item| places[item] == NONE && is_swept(item));
        let Some(item) = waiting.min_by_key(|&item| left[item]) else { break };
        places[item] = place;
        for &own in users[item].iter().filter(|&&own| !std::mem::replace(&mut is_placed[own as usize], true)) {
            instance.matrix.indices(own as usize).iter().for_each(|&other| left[other as usize] -= 1);
        }
    }
    places
}

#[inline]
pub(crate) fn first_missing<const WORDS: usize>(set: [u64; WORDS]) -> usize {
    let word = set.iter().position(|word| *word != u64::MAX);
    word.map_or(64 * WORDS, |word| 64 * word + set[word].trailing_ones() as usize)
}
