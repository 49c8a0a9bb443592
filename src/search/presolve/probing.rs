//! Tries both counts of a combination that has two, and keeps what follows either way. It keeps every selection.

use crate::problem::Counts;
use crate::search::Technique;
use crate::search::context::Budget;
use crate::search::exact::{Domain, Reason, Refuted};
use crate::search::instance::Instance;

const REASON: Reason = Reason::Technique(Technique::Probing);
/// Probing ends after this many passes' worth of work without a change, and after ten times as much in any case.
const PATIENCE: u64 = 15;

pub(super) fn probe(instance: &Instance, domain: &mut Domain, budget: &Budget<'_>) -> Result<(), Refuted> {
    let patience = PATIENCE * instance.size();
    let (limit, mut pause) = (domain.work + 10 * patience, domain.work + patience);
    // Those with the most entries have the most consequences.
    let mut order: Vec<usize> = (0..instance.len()).collect();
    order.sort_by_key(|&own| std::cmp::Reverse(instance.matrix.indices(own).len()));
    for (tried, combination) in order.into_iter().enumerate() {
        let (counts, mark) = (domain.counts[combination], domain.mark());
        if domain.work > pause.min(limit) || (tried % 64 == 0 && budget.should_stop()) {
            break;
        }
        if counts.leeway() != 1 {
            continue;
        }
        let [high, low] = [counts.most, counts.least].map(|count| consequences(instance, domain, combination, count));
        match (high, low) {
            (Ok(high), Ok(low)) => {
                for (own, one) in low {
                    if let Ok(place) = high.binary_search_by_key(&own, |&(own, _)| own) {
                        let (_, other) = high[place];
                        let either = Counts { least: one.least.min(other.least), most: one.most.max(other.most) };
                        domain.narrow(instance, own, either, REASON);
                    }
                }
            }
            (Ok(_), Err(_)) => domain.narrow(instance, combination, Counts::only(counts.most), REASON),
            (Err(_), _) => domain.narrow(instance, combination, Counts::only(counts.least), REASON),
        }
        if domain.mark() != mark {
            domain.propagate(instance)?;
            pause = domain.work + patience;
        }
    }
    Ok(())
}

/// The combinations whose counts narrow if one has this count, in rising order. The domain is left as it was.
fn consequences(
    instance: &Instance,
    domain: &mut Domain,
    combination: usize,
    count: i64,
) -> Result<Vec<(usize, Counts)>, Refuted> {
    let (mark, start) = (domain.mark(), domain.trail().len());
    domain.narrow(instance, combination, Counts::only(count), Reason::Decision);
    let changed = domain.propagate(instance).map(|()| {
        let changed = domain.trail()[start..].iter().map(|change| change.combination as usize);
        let mut changed: Vec<_> = changed.map(|own| (own, domain.counts[own])).collect();
        changed.sort_unstable_by_key(|&(own, _)| own);
        changed
    });
    domain.work += 60 + 20 * (domain.trail().len() - start) as u64;
    domain.undo(instance, mark);
    changed
}
