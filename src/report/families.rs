//! Many members of a family in a few words, such as `28 of cover[1..28, "night"]`.

use indexmap::IndexSet;

use super::words::listed;
use crate::model::{Index, Name, Word};
use crate::problem::Number;
use crate::source::{grouped, harmless};

/// Up to this many members of a family are named one by one.
pub(super) const MOST_NAMED: usize = 4;
/// Up to this many keys, or runs of them, stand in a pattern. More become a `*`.
const MOST_KEYS: usize = 3;

/// The places of some names, by family, in the order in which the families first appear. A plain name is alone.
pub(super) fn by_family(names: &[Name]) -> Vec<Vec<usize>> {
    let mut families = indexmap::IndexMap::<_, Vec<usize>>::new();
    for (place, name) in names.iter().enumerate() {
        families.entry((&name.base, name.indices.as_ref().map(Vec::len))).or_default().push(place);
    }
    families.into_values().collect()
}

/// Some members of one family.
pub(super) struct Pattern {
    pub words: String,
    /// The keys that each `*` stands for.
    stars: Vec<Vec<String>>,
}

impl Pattern {
    pub(super) fn of<'a>(members: impl ExactSizeIterator<Item = &'a Name> + Clone) -> Self {
        let (count, first) = (members.len(), members.clone().next().expect("a family has a member"));
        let mut stars = Vec::new();
        let position = |position: usize| {
            let keys = runs(members.clone().filter_map(|name| name.indices.as_ref()?.get(position)).collect());
            if keys.len() <= MOST_KEYS && keys.iter().map(String::len).sum::<usize>() <= 40 {
                return keys.join("|");
            }
            stars.push(keys);
            "*".to_owned()
        };
        let index: Vec<String> = (0..first.indices.as_ref().map_or(0, Vec::len)).map(position).collect();
        let words = format!("{} of {}[{}]", grouped(count as u64), Word(&first.base), index.join(", "));
        Self { words: harmless(&words).into_owned(), stars }
    }

    /// Such as `, for "Ann", "Bo" and 9 more`. Empty without a `*`.
    pub(super) fn keys(&self, most: usize) -> String {
        let each: Vec<_> =
            self.stars.iter().map(|keys| listed(keys.iter().map(|key| harmless(key).into_owned()), most)).collect();
        if each.is_empty() { String::new() } else { format!(", for {}", each.join(", and for ")) }
    }
}

/// Keys as they would be typed, with three or more whole numbers in a row as a range.
fn runs(keys: IndexSet<&Index>) -> Vec<String> {
    let Some(mut numbers) = keys.iter().map(|key| key.number()).collect::<Option<Vec<_>>>() else {
        return keys.iter().map(ToString::to_string).collect();
    };
    numbers.sort();
    let words = |run: &[&Number]| match run {
        [first, _, .., last] => vec![format!("{first}..{last}")],
        few => few.iter().map(ToString::to_string).collect(),
    };
    numbers.chunk_by(|left, right| left.is_integer() && (*right - *left).is_one()).flat_map(words).collect()
}
