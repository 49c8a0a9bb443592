//! A first selection for the price of one pass: the relaxation's counts, rounded one at a time with propagation.

use super::{Heuristic, Seen};
use crate::problem::Counts;
use crate::search::Technique;
use crate::search::context::Context;
use crate::search::exact::Reason;
use crate::search::frame::Frame;

/// The frame's relaxation must be settled, and its domain propagated. Both are left as they were.
pub(crate) struct Rounding<'f>(pub(crate) &'f mut Frame);

impl Heuristic for Rounding<'_> {
    const TECHNIQUE: Technique = Technique::Rounding;

    fn search(self, context: &mut Context<'_>) -> Seen {
        let Self(frame) = self;
        // Where limits must be met exactly, rounding nearly always ends in a dead end.
        if frame.instance.items.iter().any(|item| item.is_partition() && item.shape.length > 50) {
            return Seen::Some;
        }
        let (instance, mut shares) = (&*frame.instance, vec![0.0; frame.instance.len()]);
        frame.relaxation.support().into_iter().for_each(|share| shares[share.combination] = share.count);
        // What is taken goes first. Of the rest, what gains is tried best first, and what costs is left out worst first.
        let mut order: Vec<usize> = (0..instance.len()).collect();
        order.sort_by_cached_key(|&own| {
            let (excess, gains) = (frame.certificate.excesses[own], instance.combinations[own].cost < 0);
            ((-1e6 * shares[own]) as i64, !gains, if gains { excess } else { -excess })
        });
        let (start, domain) = (frame.domain.mark(), &mut frame.domain);
        let is_complete = order.into_iter().all(|own| {
            let (counts, mark, share) = (domain.counts[own], domain.mark(), shares[own]);
            let tries = if instance.combinations[own].cost < 0 && share == 0.0 {
                [counts.most, counts.least]
            } else {
                [share.round() as i64, (share as i64).saturating_add((share.fract() < 0.5).into())]
            };
            !counts.is_open()
                || tries.into_iter().any(|count| {
                    domain.undo(instance, mark);
                    domain.narrow(
                        instance,
                        own,
                        Counts::only(count.clamp(counts.least, counts.most)),
                        Reason::Decision,
                    );
                    domain.propagate(instance).is_ok() && domain.work < 100 * instance.size()
                })
        });
        if is_complete {
            context.offer(instance, domain.least());
        }
        domain.undo(instance, start);
        context.budget.spend(std::mem::take(&mut domain.work) + 100 * instance.len() as u64);
        Seen::Some
    }
}
