//! Counts heads: 101 people make at most 50 pairs, and fill at least 26 tables of four.
//!
//! All items are added up, and divided by the size of a combination that the point takes in part.

use super::Point;
use crate::search::instance::{Item, NONE, UNLIMITED};

/// The multipliers of each sum, and its divisor.
pub(super) fn separate(point: &Point<'_>) -> Vec<(Vec<(usize, i64)>, u64)> {
    let (instance, mut recipes) = (point.instance, Vec::new());
    for sign in [1, -1] {
        let counts = |item: &Item| {
            item.origin != NONE && item.is_unit() && if sign > 0 { item.upper < UNLIMITED } else { item.lower > 0 }
        };
        let size = |&own: &usize| {
            instance.matrix.indices(own).iter().filter(|&&item| counts(&instance.items[item as usize])).count() as u64
        };
        let sizes = point.support.iter().filter(|&&own| point.counts[own].fract() > 1e-6).map(size);
        let mut divisors: Vec<u64> = sizes.clone().min().into_iter().chain(sizes.max()).collect();
        divisors.dedup();
        let items = (0..instance.items.len()).filter(|&item| counts(&instance.items[item]));
        let multipliers: Vec<_> = items.map(|item| (item, sign)).collect();
        recipes
            .extend(divisors.into_iter().filter(|divisor| *divisor > 1).map(|divisor| (multipliers.clone(), divisor)));
    }
    recipes
}
