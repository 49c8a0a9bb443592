//! Finds items whose sum, halved and rounded, cuts off the point: odd cycles and their kin.
//!
//! Such a sum has an odd limit, items with little room, and even amounts for the combinations that are far from
//! their bounds. Gaussian elimination modulo 2 looks for it, after Koster, Zymolka and Kutschka.

use rustc_hash::FxHashSet;

use super::point::NearerLimit;
use super::{Point, Recipe};
use crate::search::bits::members;

/// A sum of more items and odd amounts than this gives too dense a cut.
const LARGEST_SUM: u32 = 40;
/// Elimination is cubic, so larger systems are passed over.
const LARGEST_SYSTEM: usize = 2000;
/// What a sum may lose, of the 1 by which it could at best be broken.
const MOST_LOSS: f64 = 0.9;

/// A sum of items, modulo 2.
#[derive(Clone)]
struct Line {
    /// A bit for each combination with an odd amount, then for each item in the sum.
    bits: Vec<u64>,
    is_odd: bool,
}

impl Line {
    fn has(&self, bit: usize) -> bool {
        self.bits[bit / 64] >> (bit % 64) & 1 == 1
    }

    fn members(&self) -> impl Iterator<Item = usize> {
        members(&self.bits)
    }
}

/// The most promising sums.
pub(super) fn separate(point: &Point<'_>, wanted: usize, work: &mut u64) -> Vec<Recipe> {
    let instance = point.instance;
    let distance = |combination: usize| {
        point.counts[combination].min(instance.combinations[combination].most as f64 - point.counts[combination])
    };
    let mut loose: Vec<usize> =
        point.support.iter().copied().filter(|&combination| distance(combination) > 1e-6).collect();
    loose.sort_by(|&left, &right| distance(right).total_cmp(&distance(left)));
    let mut is_touched = vec![false; instance.items.len()];
    loose
        .iter()
        .flat_map(|&combination| instance.matrix.indices(combination))
        .for_each(|&item| is_touched[item as usize] = true);
    let usable =
        (0..instance.items.len()).filter(|&item| is_touched[item]).map(|item| (item, point.nearer_limit(item)));
    let items: Vec<_> = usable.filter(|(_, nearer)| nearer.slack < MOST_LOSS).collect();
    if loose.len().max(items.len()) > LARGEST_SYSTEM {
        return Vec::new();
    }
    let losses: Vec<f64> = loose
        .iter()
        .map(|&combination| distance(combination))
        .chain(items.iter().map(|(_, nearer)| nearer.slack))
        .collect();
    let mut lines = lines(point, &loose, &items);
    let loss = |line: &Line| {
        line.members().try_fold(0.0, |loss, bit| Some(loss + losses[bit]).filter(|loss| *loss < MOST_LOSS))
    };
    let size = |line: &Line| line.bits.iter().map(|word| word.count_ones()).sum::<u32>();
    let (mut found, mut seen, mut is_pivot) = (Vec::new(), FxHashSet::default(), vec![false; lines.len()]);
    let mut consider = |line: &Line| {
        if let Some(loss) = line.is_odd.then(|| loss(line)).flatten()
            && size(line) <= LARGEST_SUM
            && seen.insert(line.bits.clone())
        {
            let chosen = line
                .members()
                .filter_map(|bit| bit.checked_sub(loose.len()))
                .map(|place| items[place])
                .map(|(item, nearer)| (item, nearer.sign));
            let chosen: Vec<_> = chosen.collect();
            found.push(((1.0 - loss) / (chosen.len() as f64).sqrt(), chosen));
        }
    };
    lines.iter().for_each(&mut consider);
    for bit in 0..loose.len() {
        let room = |line: &Line| {
            line.members().filter(|&member| member >= loose.len()).map(|member| losses[member]).sum::<f64>()
        };
        let candidates = (0..lines.len()).filter(|&line| !is_pivot[line] && lines[line].has(bit));
        let Some(pivot) = candidates.min_by_key(|&line| ((room(&lines[line]) * 100.0) as u32, size(&lines[line])))
        else {
            continue;
        };
        let chosen = lines[pivot].clone();
        is_pivot[pivot] = true;
        for (_, line) in lines.iter_mut().enumerate().filter(|(place, line)| *place != pivot && line.has(bit)) {
            line.bits.iter_mut().zip(&chosen.bits).for_each(|(word, other)| *word ^= other);
            line.is_odd ^= chosen.is_odd;
            consider(line);
            *work += 100 + 2 * chosen.bits.len() as u64;
        }
        *work += 4 * lines.len() as u64;
    }
    found.sort_by(|(left, _), (right, _)| right.total_cmp(left));
    found.into_iter().take(2 * wanted).map(|(_, multipliers)| Recipe { multipliers, divisor: 2 }).collect()
}

/// One line for each item, with the high combinations counted down from their most.
fn lines(point: &Point<'_>, loose: &[usize], items: &[(usize, NearerLimit)]) -> Vec<Line> {
    let (instance, mut places) = (point.instance, vec![None; point.instance.items.len()]);
    let mut lines = vec![Line { bits: vec![0; (loose.len() + items.len()).div_ceil(64)], is_odd: false }; items.len()];
    let set = |line: &mut Line, bit: usize| line.bits[bit / 64] |= 1 << (bit % 64);
    for (place, (&(item, nearer), line)) in items.iter().zip(&mut lines).enumerate() {
        places[item] = Some(place);
        set(line, loose.len() + place);
        line.is_odd = nearer.limit % 2 != 0;
    }
    let odd_lines = |combination: usize| {
        instance.matrix.entries(combination).filter(|(_, amount)| amount % 2 != 0).filter_map(|(item, _)| places[item])
    };
    for (bit, &combination) in loose.iter().enumerate() {
        odd_lines(combination).for_each(|line| set(&mut lines[line], bit));
    }
    for &combination in
        point.support.iter().filter(|&&own| point.is_high(own) && instance.combinations[own].most % 2 == 1)
    {
        odd_lines(combination).for_each(|line| lines[line].is_odd ^= true);
    }
    lines
}
