//! Names that every reader of LP and MPS files accepts.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Catalog, Name};

const LONGEST: usize = 100;
/// Words that some reader takes for a keyword.
const KEYWORDS: &str = "min max minimize maximize minimise maximise minimum maximum multi st subject such bound bounds \
    gen gencons general generals int integer integers bin binary binaries semi semis sos end free lazy user pwl pwlobj \
    scenario name rows columns rhs ranges endata marker objsense";

/// Hands out distinct names.
#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    /// The last number that was added to each name.
    suffixes: FxHashMap<String, usize>,
}

impl Names {
    /// The name itself if it is free, or else with a number.
    pub(super) fn claim(&mut self, wanted: String) -> String {
        let mut name = wanted.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(wanted.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{wanted}__{suffix}");
        }
        name
    }

    pub(super) fn claim_all(&mut self, catalog: &Catalog) -> Vec<String> {
        (0..catalog.len()).map(|index| self.claim(legal(&catalog.name(index)))).collect()
    }
}

/// `queen[1, -5]` becomes `queen_1_m5`.
fn legal(name: &Name) -> String {
    let mut legal = String::new();
    let key = name.key().replace("[-", "[m").replace(" -", " m");
    for character in key.chars() {
        if character.is_ascii_alphanumeric() || character == '_' {
            legal.push(character);
        } else if character.is_alphanumeric() {
            legal += &format!("u{:x}", u32::from(character));
        } else if !legal.ends_with('_') {
            legal.push('_');
        }
    }
    legal.truncate(LONGEST.min(if key.ends_with('_') { legal.len() } else { legal.trim_end_matches('_').len() }));
    let lower = legal.to_ascii_lowercase();
    let reads_as_number = matches!(
        lower.as_bytes(),
        [] | [b'0'..=b'9', ..] | [b'e', b'0'..=b'9', ..] | [b'i', b'n', b'f', ..] | [b'n', b'a', b'n', ..]
    );
    if reads_as_number || (lower.len() <= 8 && KEYWORDS.split_ascii_whitespace().any(|keyword| keyword == lower)) {
        legal.insert(0, '_');
    }
    legal
}
