//! The heuristics before the tree, cheapest first. Each selection lets the certificate strike out more.

use std::ops::ControlFlow::{Break, Continue};

use super::stage::Stage;
use super::{End, Step, search_part, sweep};
use crate::search::Technique;
use crate::search::complete::sweep::Widening;
use crate::search::context::{Context, Culprit};
use crate::search::heuristics::{self, Core, Rounding, Seen, Walk};
use crate::simplex::Variable;

/// The first core has this many combinations for each that is in the basis.
const FIRST_CORE: usize = 5;

pub(super) fn find_selections(stage: &mut Stage, widening: &mut Widening, context: &mut Context<'_>) -> Step {
    if Walk::suits(&stage.frame.instance, context) {
        let patience = if context.is_partial() { 0 } else { 3 * context.budget.work / 10 };
        heuristics::run(Walk { root: &stage.frame.snapshot(), seed: 0, patience }, u64::MAX, context);
    } else if !context.is_partial() {
        heuristics::run(Rounding(&mut stage.frame), u64::MAX, context);
    }
    stage.shrink(context)?;
    search_cores(stage, context)?;
    // On a wide instance a sweep finds a selection for far less than a dive.
    while !context.goal.has_cutoff() && stage.frame.instance.is_wide() && widening.is_promising(&stage.frame, context) {
        sweep(stage, widening, context)?;
    }
    if !context.goal.has_cutoff() || widening.last_work == 0 { stage.dive(context) } else { stage.shrink(context) }
}

/// The core grows for as long as its search runs to its end.
fn search_cores(stage: &mut Stage, context: &mut Context<'_>) -> Step {
    let members = stage.frame.relaxation.simplex.members();
    let basics = members.filter(|(variable, _)| matches!(variable, Variable::Column(_))).count();
    let mut size = FIRST_CORE * basics + 1 + context.settings.threshold(100) as usize;
    while 3 * size < stage.frame.instance.len() && !context.is_partial() && context.uses(Technique::CoreSearch) {
        let core = Core::new(&stage.frame, size, search_part);
        let is_exhausted = heuristics::run(&core, 2 * context.budget.work + 2_000_000, context) == Some(Seen::All);
        stage.check(context)?;
        if is_exhausted && context.trusts(Technique::CoreSearch) && core.holds_every_survivor(context.goal.cutoff) {
            context.audit().closed(
                Culprit::Technique(Technique::CoreSearch),
                &stage.frame.instance,
                &stage.frame.domain,
            );
            return Break(End::Proved);
        }
        stage.shrink(context)?;
        if !is_exhausted {
            break;
        }
        size *= 4;
    }
    Continue(())
}
