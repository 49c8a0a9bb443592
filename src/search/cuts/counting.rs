//! Counts heads: 101 people make at most 50 pairs, and fill at least 26 tables of four.
//!
//! All items are added up, and divided by the size of a combination that the point takes in part.

use super::{Point, Recipe};
use crate::search::instance::{Item, UNLIMITED};

pub(super) fn separate(point: &Point<'_>) -> Vec<Recipe> {
    let (instance, mut recipes) = (point.instance, Vec::new());
    for sign in [1, -1] {
        let counts = |item: &Item| {
            item.is_lasting() && item.is_unit() && if sign > 0 { item.upper < UNLIMITED } else { item.lower > 0 }
        };
        let size = |&own: &usize| {
            instance.matrix.indices(own).iter().filter(|&&item| counts(&instance.items[item as usize])).count() as u64
        };
        let sizes = point.support.iter().filter(|&&own| point.counts[own].fract() > 1e-6).map(size);
        let mut divisors: Vec<u64> = sizes.clone().min().into_iter().chain(sizes.max()).collect();
        divisors.dedup();
        let items = (0..instance.items.len()).filter(|&item| counts(&instance.items[item]));
        let multipliers: Vec<_> = items.map(|item| (item, sign)).collect();
        let recipe = |divisor| Recipe { multipliers: multipliers.clone(), divisor };
        recipes.extend(divisors.into_iter().filter(|divisor| *divisor > 1).map(recipe));
    }
    recipes
}
