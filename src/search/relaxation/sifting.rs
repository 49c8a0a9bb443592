//! Chooses the combinations that are worth the simplex's time.

use crate::search::Settings;
use crate::search::bits::{approximate, mix};
use crate::search::exact::Certificate;
use crate::search::instance::{Combination, Instance, Item, NONE};

/// A combination with a score, of which less is better.
#[derive(Clone, Copy)]
pub(crate) struct Scored {
    pub score: f64,
    pub combination: u32,
}

impl Scored {
    pub(crate) fn new(combination: usize, score: f64) -> Self {
        Self { score, combination: combination as u32 }
    }

    pub(crate) fn by_excess(certificate: &Certificate, combination: usize) -> Self {
        Self::new(combination, approximate(certificate.excesses[combination]))
    }
}

/// How many combinations a working set starts with, or `None` if it may as well hold all.
pub(crate) fn working_size(instance: &Instance, settings: &Settings) -> Option<usize> {
    let size = (4 * instance.items.len()).max(settings.threshold(100) as usize);
    (instance.len() > 3 * size).then_some(size)
}

/// Of many scored combinations, the lowest few overall and the lowest for each item.
/// The lowest alone tend to be near copies of each other.
pub(super) fn spread_out(instance: &Instance, mut scored: Vec<Scored>) -> Vec<u32> {
    let wanted = 2 * instance.items.len() + 30;
    if scored.len() <= 2 * wanted {
        return scored.into_iter().map(|own| own.combination).collect();
    }
    let mut chosen = lowest_for_each_item::<2>(instance, scored.iter().copied());
    chosen.extend(lowest(&mut scored, wanted));
    chosen
}

/// The combinations with the lowest scores, in no order.
pub(crate) fn lowest(scored: &mut [Scored], wanted: usize) -> impl Iterator<Item = u32> {
    if wanted < scored.len() {
        scored.select_nth_unstable_by(wanted, |left, right| {
            left.score.total_cmp(&right.score).then(left.combination.cmp(&right.combination))
        });
    }
    scored.iter().take(wanted).map(|own| own.combination)
}

/// For each item, the `COUNT` lowest of the scored combinations that use it. One may be named many times.
pub(crate) fn lowest_for_each_item<const COUNT: usize>(
    instance: &Instance,
    scored: impl Iterator<Item = Scored>,
) -> Vec<u32> {
    let mut best = vec![[Scored { score: f64::INFINITY, combination: NONE }; COUNT]; instance.items.len()];
    let mut bars = vec![f64::INFINITY; instance.items.len()];
    for own in scored {
        for &item in instance.matrix.indices(own.combination as usize) {
            if own.score < bars[item as usize] {
                let kept = &mut best[item as usize];
                let place = kept.partition_point(|other| other.score <= own.score);
                kept[place..].rotate_right(1);
                kept[place] = own;
                bars[item as usize] = kept[COUNT - 1].score;
            }
        }
    }
    best.into_iter().flatten().map(|own| own.combination).filter(|&combination| combination != NONE).collect()
}

/// A first working set: for each item, the combinations that cost least for their size.
pub(crate) fn cheapest(instance: &Instance) -> Vec<u32> {
    let score = |(index, own): (usize, &Combination)| {
        let noise = 1.0 + 1e-12 * (mix(own.origin.0.into()) >> 44) as f64;
        Scored::new(index, own.cost as f64 * noise / instance.matrix.indices(index).len().max(1) as f64)
    };
    let mut chosen = lowest_for_each_item::<6>(instance, instance.combinations.iter().enumerate().map(score));
    // Short ones fill the gaps between those, without which the weights would run off to infinity.
    let short = (0..instance.len()).filter(|&own| instance.matrix.indices(own).len() <= 3);
    let short = short.map(|own| Scored::new(own, instance.combinations[own].cost as f64));
    chosen.extend(lowest_for_each_item::<2>(instance, short));
    chosen
}

/// Weights under which hardly any combination is attractive: each item weighs its cheapest user's cost for one item.
pub(crate) fn first_weights(instance: &Instance) -> Vec<f64> {
    let mut weights = vec![f64::INFINITY; instance.items.len()];
    for (index, own) in instance.combinations.iter().enumerate() {
        let items = instance.matrix.indices(index);
        let share = own.cost as f64 / items.len() as f64;
        items.iter().for_each(|&item| {
            weights[item as usize] = if share < weights[item as usize] { share } else { weights[item as usize] }
        });
    }
    let usable = |(weight, item): (f64, &Item)| {
        let limit = if weight > 0.0 { item.lower } else { item.upper };
        if weight.is_finite() && limit == 1 && item.is_unit() { weight } else { 0.0 }
    };
    weights.into_iter().zip(&instance.items).map(usable).collect()
}
