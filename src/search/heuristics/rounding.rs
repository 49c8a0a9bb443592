//! A first selection for the price of one pass: the relaxation's counts, rounded one at a time with propagation.

use crate::search::Technique;
use crate::search::context::Context;
use crate::search::frame::Frame;

/// The frame's relaxation must be settled, and its domain propagated. Both are left as they were.
pub(crate) fn round(frame: &mut Frame, context: &mut Context<'_>) {
    // Where limits must be met exactly, rounding nearly always ends in a dead end.
    if !context.uses(Technique::Rounding)
        || frame.instance.items.iter().any(|item| item.is_partition() && item.shape.length > 50)
    {
        return;
    }
    let (instance, mut counts) = (&*frame.instance, vec![0.0; frame.instance.len()]);
    frame.relaxation.support().into_iter().for_each(|(combination, count)| counts[combination] = count);
    // What is taken goes first. Of the rest, what gains is tried best first, and what costs is left out worst first.
    let mut order: Vec<usize> = (0..instance.len()).collect();
    order.sort_by_cached_key(|&own| {
        let (excess, gains) = (frame.aggregation.excesses[own], instance.combinations[own].cost < 0);
        ((-1e6 * counts[own]) as i64, !gains, if gains { excess } else { -excess })
    });
    let (start, domain) = (frame.domain.mark(), &mut frame.domain);
    let is_complete = order.into_iter().all(|own| {
        let ([least, most], mark) = (domain.counts[own], domain.mark());
        let is_greedy = instance.combinations[own].cost < 0 && counts[own] == 0.0;
        let tries = if is_greedy {
            [most, least]
        } else {
            [counts[own].round() as i64, counts[own] as i64 + i64::from(counts[own].fract() < 0.5)]
        };
        least == most
            || tries.into_iter().any(|count| {
                domain.undo(instance, mark);
                domain.narrow(instance, own, count.clamp(least, most), count.clamp(least, most));
                domain.propagate(instance) && domain.work < 100 * instance.size()
            })
    });
    if is_complete {
        context.partially(Technique::Rounding, 0, |context| {
            context.offer(instance, domain.all().map(|(own, count, _)| (own, count)))
        });
    }
    domain.undo(instance, start);
    context.effort.work += std::mem::take(&mut domain.work) + 100 * instance.len() as u64;
}
