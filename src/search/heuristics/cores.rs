//! Searches only the combinations with the least excess. An optimum is often among them.
//!
//! The core grows for as long as its search runs to its end. Once it holds all that the aggregation cannot strike
//! out, that search was a search of the whole.

use crate::search::context::Context;
use crate::search::exact::certificate::approximate;
use crate::search::relaxation::lowest;
use crate::search::root::stage::{Ended, Stage};
use crate::search::{Technique, root};
use crate::simplex::Variable;

/// The first core has this many combinations for each that is in the basis.
const FIRST_SIZE: usize = 5;

pub(crate) fn search(stage: &mut Stage, context: &mut Context<'_>) -> Result<(), Ended> {
    let basics = stage.frame.relaxation.simplex.members().filter(|member| matches!(member.0, Variable::Column(_)));
    let mut size = FIRST_SIZE * basics.count() + 1 + context.settings.threshold(100) as usize;
    while 3 * size < stage.frame.instance.len() && !context.is_partial && context.uses(Technique::CoreSearch) {
        let is_exhausted = search_core(stage, size, context)?;
        stage.shrink(context)?;
        if !is_exhausted {
            break;
        }
        size *= 4;
    }
    Ok(())
}

/// Returns whether the search ran to its end.
fn search_core(stage: &Stage, size: usize, context: &mut Context<'_>) -> Result<bool, Ended> {
    let frame = &stage.frame;
    let open = (0..frame.instance.len()).filter(|&combination| frame.domain.is_open(combination));
    let mut scored: Vec<_> =
        open.map(|index| (approximate(frame.aggregation.excesses[index].abs()), index as u32)).collect();
    let mut is_in = vec![false; frame.instance.len()];
    lowest(&mut scored, size).for_each(|combination| is_in[combination as usize] = true);
    let in_core = |(index, least, most): (usize, i64, i64)| match frame.aggregation.excesses[index] {
        _ if is_in[index] => (index, least, most),
        ..0 => (index, most, most),
        _ => (index, least, least),
    };
    let (core, link) = frame.instance.restrict(frame.domain.all().map(in_core));
    let (work, warm) = (2 * context.effort.work + 2_000_000, frame.warm(None).below(&link));
    let is_exhausted =
        context.partially(Technique::CoreSearch, work, |context| root::search(core, warm, context).is_empty());
    stage.check(context)?;
    let mut survivors = frame.survivors(context.goal.cutoff);
    if is_exhausted && context.log.is_none() && survivors.all(|counts| is_in[counts.0] || counts.1 == counts.2) {
        return Err(Vec::new());
    }
    Ok(is_exhausted)
}
