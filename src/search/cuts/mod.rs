//! Cuts: further items that every selection obeys, but the relaxation's solution does not.
//!
//! Floats only choose which cut to derive. The derivation is in integers, so a cut is valid whatever was chosen.

mod clique;
mod counting;
mod cover;
mod mixed;
mod parity;
mod rounding;

use super::Technique;
use super::context::Context;
use super::frame::Frame;
use super::instance::sparse::Sparse;
use super::instance::{Instance, Item, NONE, UNLIMITED};
use super::relaxation::Warm;
use crate::control::Control;
use crate::proof::Id;
use crate::simplex::Variable;

/// The cosine from which two cuts count as one.
const MOST_PARALLEL: f64 = 0.9;
/// A cut must be broken by this much, as a distance, to be worth its row.
const LEAST_DEPTH: f64 = 1e-3;
/// Cuts may have this many entries, beyond a share of the instance's own.
const SPARE_ENTRIES: usize = 250_000;
/// With more entries than this, a round takes seconds and doubles the memory.
const LARGEST_INSTANCE: usize = 3_000_000;

/// `Σ amount · count <= limit`.
pub(super) struct Cut {
    /// In rising order.
    entries: Vec<(u32, i64)>,
    limit: i128,
    proof: Id,
}

/// The relaxation's solution.
pub(super) struct Point<'a> {
    instance: &'a Instance,
    /// By combination.
    counts: Vec<f64>,
    /// The combinations with a count above 0.
    support: Vec<usize>,
    /// By item.
    loads: Vec<f64>,
    excesses: &'a [i128],
    control: &'a Control,
}

impl<'a> Point<'a> {
    fn new(instance: &'a Instance, support: &[(usize, f64)], excesses: &'a [i128], control: &'a Control) -> Self {
        let (mut counts, mut loads) = (vec![0.0; instance.len()], vec![0.0; instance.items.len()]);
        for &(combination, count) in support {
            counts[combination] = count;
            instance.matrix.entries(combination).for_each(|(item, amount)| loads[item] += amount as f64 * count);
        }
        Self { instance, counts, support: support.iter().map(|entry| entry.0).collect(), loads, excesses, control }
    }

    /// Derives cuts for as long as there is memory and time for them.
    fn gather(&self, attempts: impl Iterator<Item = Option<Cut>>) -> Vec<Cut> {
        let (mut cuts, mut entries) = (Vec::new(), 0);
        for attempt in attempts {
            if let Some(mut cut) = attempt {
                cut.entries.shrink_to_fit();
                entries += cut.entries.len();
                cuts.push(cut);
            }
            if entries > SPARE_ENTRIES + self.instance.matrix.entry_count() / 4 || self.control.should_stop() {
                break;
            }
        }
        cuts
    }

    /// The problem's own items that have an amount larger than 1.
    fn mixed_items(&self) -> impl Iterator<Item = (usize, &Item)> {
        self.instance.items.iter().enumerate().filter(|(_, item)| item.shape.largest_amount > 1 && item.origin != NONE)
    }

    /// Whether a combination is nearer to its most than to 0, so that a cut should count down from there.
    fn is_high(&self, combination: usize) -> bool {
        self.counts[combination] > 0.5 * self.instance.combinations[combination].most as f64
    }

    /// An item's nearer limit: 1 for the upper and -1 for the lower, and the room that is left there.
    fn nearer_side(&self, item: usize) -> (i64, f64) {
        let own = &self.instance.items[item];
        let [below, above] = [self.loads[item] - own.lower as f64, own.upper as f64 - self.loads[item]];
        if above <= below + 1e-9 { (1, above.max(0.0)) } else { (-1, below.max(0.0)) }
    }

    /// By how far the point breaks a cut. Only its support counts, since the rest costs the relaxation dearly anyway.
    fn depth(&self, cut: &Cut) -> f64 {
        let (mut load, mut norm) = (0.0, 1e-9);
        for &(combination, amount) in &cut.entries {
            let count = self.counts[combination as usize];
            load += amount as f64 * count;
            norm += (amount as f64).powi(2) * if count > 0.0 { 1.0 } else { 0.01 };
        }
        (load - cut.limit as f64) / norm.sqrt()
    }

    /// A cut's amounts on the support, as a unit vector.
    fn direction(&self, cut: &Cut) -> Vec<(u32, f64)> {
        let own = cut
            .entries
            .iter()
            .filter(|entry| self.counts[entry.0 as usize] > 0.0)
            .map(|entry| (entry.0, entry.1 as f64));
        let norm = own.clone().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt().max(1e-9);
        own.map(|entry| (entry.0, entry.1 / norm)).collect()
    }
}

/// The instance with a round of new cuts and without the old ones that are slack, and a start for it.
/// `None` if no cut was found.
pub(super) fn strengthen(frame: &mut Frame, context: &mut Context<'_>) -> Option<(Instance, Warm)> {
    if frame.instance.matrix.entry_count() > LARGEST_INSTANCE {
        return None;
    }
    let point = Point::new(&frame.instance, &frame.relaxation.support(), &frame.aggregation.excesses, context.control);
    let (mut found, mut work) = (Vec::new(), 4 * frame.instance.size());
    let wanted = (frame.instance.items.len() / 2).clamp(20, 100);
    let mut add =
        |technique, cuts: Vec<Cut>| found.extend(cuts.into_iter().map(|cut| (point.depth(&cut), technique, cut)));
    if context.uses(Technique::CliqueCuts) {
        add(Technique::CliqueCuts, clique::separate(&point, wanted, &mut work));
    }
    if context.uses(Technique::ParityCuts) && !context.should_stop() {
        let recipes = parity::separate(&point, wanted, &mut work);
        add(
            Technique::ParityCuts,
            point.gather(recipes.iter().map(|recipe| rounding::round(&point, recipe, 2, context.log(), &mut work))),
        );
    }
    if context.uses(Technique::CountingCuts) && !context.should_stop() {
        let round =
            |(recipe, divisor): (Vec<_>, u64)| rounding::round(&point, &recipe, divisor, context.log(), &mut work);
        add(Technique::CountingCuts, point.gather(counting::separate(&point).into_iter().map(round)));
    }
    if context.uses(Technique::CoverCuts) && !context.should_stop() {
        add(Technique::CoverCuts, cover::separate(&point, &mut work));
    }
    if context.uses(Technique::MixedCuts) && !context.should_stop() {
        add(Technique::MixedCuts, mixed::separate(&point, &mut frame.relaxation, wanted, &mut work));
    }
    context.effort.work += work;
    found.retain(|entry| entry.0 > LEAST_DEPTH);
    found.sort_by(|left, right| right.0.total_cmp(&left.0));
    // A cut that is nearly parallel to a deeper one adds little.
    let (mut chosen, mut directions, mut dense) =
        (Vec::new(), Vec::<Vec<(u32, f64)>>::new(), vec![0.0; frame.instance.len()]);
    let entries = frame.instance.matrix.entry_count();
    let in_cuts: usize =
        frame.instance.items.iter().filter(|item| item.origin == NONE).map(|item| item.shape.length as usize).sum();
    let mut room = (entries / 2 + 5000).min((SPARE_ENTRIES + entries / 8).saturating_sub(in_cuts));
    for (_, technique, cut) in found {
        let direction = point.direction(&cut);
        direction.iter().for_each(|entry| dense[entry.0 as usize] = entry.1);
        let is_new = directions
            .iter()
            .all(|other| other.iter().map(|entry| entry.1 * dense[entry.0 as usize]).sum::<f64>() < MOST_PARALLEL);
        direction.iter().for_each(|entry| dense[entry.0 as usize] = 0.0);
        if is_new && chosen.len() < wanted && cut.entries.len() <= room {
            room -= cut.entries.len();
            context.fired(technique);
            directions.push(direction);
            chosen.push(cut);
        }
    }
    (!chosen.is_empty()).then(|| with_cuts(frame, &chosen, true))
}

/// The instance with these cuts, and with the old ones that are tight if `keeps_tight` is set.
pub(super) fn with_cuts(frame: &Frame, cuts: &[Cut], keeps_tight: bool) -> (Instance, Warm) {
    let (instance, old) = (&frame.instance, frame.warm(None));
    let mut is_kept: Vec<bool> = instance.items.iter().map(|item| item.origin != NONE || keeps_tight).collect();
    for (variable, _) in &old.members {
        if let Variable::Slack(item) = *variable {
            is_kept[item as usize] = instance.items[item as usize].origin != NONE;
        }
    }
    let entries = instance.matrix.entry_count() + cuts.iter().map(|cut| cut.entries.len()).sum::<usize>();
    let (mut items, mut rows, mut warm) =
        (Vec::new(), Sparse::with_capacity(is_kept.len() + cuts.len(), entries), Warm::default());
    let mut places = vec![NONE; is_kept.len()];
    for item in (0..is_kept.len()).filter(|&item| is_kept[item]) {
        places[item] = items.len() as u32;
        items.push(instance.items[item].clone());
        instance.by_item().entries(item).for_each(|(combination, amount)| rows.push(combination as u32, amount));
        rows.end_line();
        warm.weights.push(old.weights[item]);
    }
    warm.members.extend(old.members.iter().filter_map(|&(variable, edge)| match variable {
        Variable::Slack(item) => is_kept[item as usize].then(|| (Variable::Slack(places[item as usize]), edge)),
        column => Some((column, edge)),
    }));
    for cut in cuts {
        warm.members.push((Variable::Slack(items.len() as u32), 1.0));
        warm.weights.push(0.0);
        // Positive amounts are quicker to price.
        let sign = if cut.entries.iter().all(|entry| entry.1 < 0) { -1 } else { 1 };
        items.push(if sign < 0 {
            Item::new(-cut.limit, UNLIMITED, NONE, [cut.proof, 0])
        } else {
            Item::new(-UNLIMITED, cut.limit, NONE, [0, cut.proof])
        });
        cut.entries.iter().for_each(|&(combination, amount)| rows.push(combination, sign * amount));
        rows.end_line();
    }
    (instance.with_items(items, rows), warm)
}
