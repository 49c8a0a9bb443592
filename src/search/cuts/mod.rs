//! Cuts: further items that every selection obeys, but the relaxation's solution does not. They only add.
//!
//! Floats only choose which cut to derive. The derivation is in integers, from the instance's items and counts alone.
//! So a cut is valid whatever was chosen, and taking it out again changes no selection.

mod clique;
mod counting;
mod cover;
mod mixed;
mod parity;
mod point;
mod sum;

use point::Point;
use sum::Recipe;

use super::Technique;
use super::bits::product;
use super::context::{Context, Culprit};
use super::frame::Frame;
use super::instance::{Instance, Item, NONE, Origin, Sparse, UNLIMITED};
use super::relaxation::{Basis, Member};
use super::sabotage::{Fault, is_planted};
use crate::proof::{Id, LimitIds};
use crate::simplex::Variable;

/// The cosine from which two cuts count as one.
const MOST_PARALLEL: f64 = 0.9;
/// A cut must be broken by this much, as a distance, to be worth its row.
const LEAST_DEPTH: f64 = 1e-3;
/// A cut with so few entries hardly slows the simplex, so several of them count as one.
const SHORT: usize = 3;
const SHORT_CUTS_IN_PLACE: usize = 4;
/// Cuts may have this many entries, beyond a share of the instance's own.
const SPARE_ENTRIES: usize = 250_000;
/// With more entries than this, a round takes seconds and doubles the memory.
const LARGEST_INSTANCE: usize = 3_000_000;

#[derive(Clone, Copy, Debug)]
struct Term<Amount = i64> {
    combination: u32,
    amount: Amount,
}

/// `Σ amount · count <= limit`.
pub(crate) struct Cut {
    /// In rising order.
    terms: Vec<Term>,
    limit: i128,
    proof: Id,
}

impl Cut {
    pub(crate) fn is_short(&self) -> bool {
        self.terms.len() <= SHORT
    }
}

/// A cut that has not been chosen yet.
struct Separated {
    cut: Cut,
    technique: Technique,
    depth: f64,
}

/// One round of cuts against the frame's relaxation.
pub(crate) fn separate(frame: &mut Frame, context: &mut Context<'_>) -> Vec<Cut> {
    use Technique::{CliqueCuts, CountingCuts, CoverCuts, MixedCuts, ParityCuts};
    let instance = &*frame.instance;
    if instance.matrix.entry_count() > LARGEST_INSTANCE {
        return Vec::new();
    }
    let point = Point::new(instance, &frame.relaxation.support(), &frame.certificate.excesses, context.budget.control);
    let (mut found, mut work) = (Vec::new(), 4 * instance.size());
    let wanted = (instance.items.len() / 2).clamp(20, 100).max(instance.items.len().min(instance.len()) / 12);
    for technique in [CliqueCuts, ParityCuts, CountingCuts, CoverCuts, MixedCuts] {
        if !context.uses(technique) || context.budget.should_stop() {
            continue;
        }
        let mut derive = |recipes: Vec<Recipe>, work: &mut u64| {
            point.gather(recipes.iter().map(|recipe| recipe.derive(&point, context.log(), work)))
        };
        let mut cuts = match technique {
            CliqueCuts => clique::separate(&point, wanted, &mut work),
            ParityCuts => derive(parity::separate(&point, wanted, &mut work), &mut work),
            CountingCuts => derive(counting::separate(&point), &mut work),
            CoverCuts => cover::separate(&point, &mut work),
            _ => mixed::separate(&point, &mut frame.relaxation, wanted, &mut work),
        };
        for cut in &mut cuts {
            cut.limit -= i128::from(technique == CoverCuts && is_planted(Fault::CoverCutTooStrong));
            let load = |counts: &[i64]| {
                cut.terms.iter().map(|own| product(own.amount, counts[own.combination as usize])).sum::<i128>()
            };
            context.audit().condition(Culprit::Technique(technique), instance, |counts| load(counts) <= cut.limit);
        }
        found.extend(cuts.into_iter().map(|cut| Separated { depth: point.depth(&cut), technique, cut }));
    }
    context.budget.spend(work);
    let chosen = choose(&point, found, wanted);
    chosen.iter().for_each(|own| context.fired.insert(own.technique));
    chosen.into_iter().map(|own| own.cut).collect()
}

/// The deepest cuts that there is room for. One that is nearly parallel to a deeper one adds little.
fn choose(point: &Point<'_>, mut found: Vec<Separated>, wanted: usize) -> Vec<Separated> {
    let (instance, entries) = (point.instance, point.instance.matrix.entry_count());
    let old_cuts = instance.items.iter().filter(|item| !item.is_lasting());
    let in_cuts: usize = old_cuts.map(|item| item.shape.length as usize).sum();
    let mut room = (entries / 2 + 5000).min((SPARE_ENTRIES + entries / 8).saturating_sub(in_cuts));
    // By combination: the chosen cuts that have it, each with its share of their direction.
    let mut users = vec![Vec::<(usize, f64)>::new(); instance.len()];
    let (mut cosines, mut places) = (Vec::<f64>::new(), SHORT_CUTS_IN_PLACE * wanted);
    found.retain(|own| own.depth > LEAST_DEPTH);
    found.sort_by(|left, right| right.depth.total_cmp(&left.depth));
    found.retain(|Separated { cut, .. }| {
        if places == 0 || cut.terms.len() > room {
            return false;
        }
        let direction = point.direction(cut);
        let shared =
            || direction.iter().flat_map(|term| users[term.combination as usize].iter().map(move |user| (term, user)));
        shared().for_each(|(term, &(other, amount))| cosines[other] += term.amount * amount);
        let largest = shared().map(|(_, &(other, _))| std::mem::take(&mut cosines[other])).fold(0.0, f64::max);
        if largest < MOST_PARALLEL {
            room -= cut.terms.len();
            places = places.saturating_sub(if cut.is_short() { 1 } else { SHORT_CUTS_IN_PLACE });
            direction.iter().for_each(|term| users[term.combination as usize].push((cosines.len(), term.amount)));
            cosines.push(0.0);
        }
        largest < MOST_PARALLEL
    });
    found
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OldCuts {
    /// Short ones stay even if they are slack, since the relaxation would soon break them again.
    KeepTight,
    Drop,
}

/// The frame's instance with these cuts, and a start for it. The frame must be the root's own.
pub(crate) fn with_cuts(frame: &Frame, cuts: Vec<Cut>, old_cuts: OldCuts) -> (Instance, Basis) {
    let (instance, old) = (&frame.instance, frame.basis(None));
    let mut is_kept: Vec<bool> =
        instance.items.iter().map(|item| item.is_lasting() || old_cuts == OldCuts::KeepTight).collect();
    old.slack_items().for_each(|item| {
        is_kept[item] &= instance.items[item].is_lasting() || instance.items[item].shape.length as usize <= SHORT
    });
    let entries = instance.matrix.entry_count() + cuts.iter().map(|cut| cut.terms.len()).sum::<usize>();
    let mut by_item = Sparse::with_capacity(is_kept.len() + cuts.len(), entries);
    let (mut items, mut basis, mut places) = (Vec::new(), Basis::default(), vec![NONE; is_kept.len()]);
    for item in (0..is_kept.len()).filter(|&item| is_kept[item]) {
        places[item] = items.len() as u32;
        items.push(instance.items[item].clone());
        instance.by_item().entries(item).for_each(|(combination, amount)| by_item.push(combination as u32, amount));
        by_item.end_line();
        basis.weights.push(old.weights[item]);
    }
    basis.members.extend(old.members.iter().filter_map(|&member| match member.variable {
        Variable::Slack(item) => {
            is_kept[item as usize].then(|| Member { variable: Variable::Slack(places[item as usize]), ..member })
        }
        Variable::Column(_) => Some(member),
    }));
    for cut in cuts {
        basis.members.push(Member { variable: Variable::Slack(items.len() as u32), edge: 1.0 });
        basis.weights.push(0.0);
        // Positive amounts are quicker to price.
        let sign = if cut.terms.iter().all(|term| term.amount < 0) { -1 } else { 1 };
        items.push(if sign < 0 {
            Item::new(-cut.limit, UNLIMITED, Origin::Cut, LimitIds { lower: cut.proof, upper: 0 })
        } else {
            Item::new(-UNLIMITED, cut.limit, Origin::Cut, LimitIds { lower: 0, upper: cut.proof })
        });
        cut.terms.iter().for_each(|term| by_item.push(term.combination, sign * term.amount));
        by_item.end_line();
    }
    (instance.with_items(items, by_item), basis)
}
