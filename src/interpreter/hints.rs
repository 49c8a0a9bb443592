//! What an answer about families leaves unsaid, since its conflict and its breaches know nothing of members.

use std::sync::Arc;

use crate::control::Control;
use crate::explain::{Ending, Finding, Reply};
use crate::model::{Command, Model, Step};
use crate::problem::{Family, Problem, Source};
use crate::source::{Diagnostic, Severity};

/// For all the searches for a member together. It is about half a second.
const MOST_WORK: u64 = 150_000_000;
const MOST_BLAMED: usize = 3;

/// `problem` is what the step sees of the model.
pub(super) fn hint(
    (model, problem): (&Model, &Problem),
    step: &Step,
    finding: &Finding,
    control: &Control,
) -> Option<Diagnostic> {
    match (&step.command, &finding.reply) {
        (Command::CheckCompleted { candidate, .. }, Reply::Checked(checked)) if !checked.breaches.is_empty() => {
            let (member, _) = model.candidates[*candidate].selection.members().first()?;
            let name = model.descriptions().name(member.family).base;
            let message = format!("the plan has members of {name}, so no others were added");
            let help = "to keep its members and find the rest, `require` them and `solve`";
            let advice = Diagnostic::new(Severity::Advice, "kdp::not_completed", message).help(help);
            Some(step.span.into_iter().fold(advice, |advice, span| advice.label(span, "asked here")))
        }
        (_, Reply::Checked(checked)) if !checked.breaches.is_empty() => None,
        _ => (finding.ending() == Ending::Infeasible).then(|| barren_family(model, problem, control))?,
    }
}

/// The first family that has moves and no member, with the limits that are to blame. The lowering warns of one without moves.
fn barren_family(model: &Model, problem: &Problem, control: &Control) -> Option<Diagnostic> {
    let mut work = 0;
    let mut has_member = |family: &dyn Fn() -> Arc<Family>| {
        (work < MOST_WORK && !control.should_stop())
            .then(|| family().has_member(&mut work, &|| control.should_stop()))?
    };
    let mut families = (0..).zip(&problem.families.all);
    let (place, family) =
        families.find(|(_, own)| !own.moves.is_empty() && has_member(&|| Arc::clone(own)) == Some(false))?;
    let names = model.descriptions();
    let warning = Diagnostic::warning("kdp::no_members", format!("{} has no members", names.name(place)));
    let mut warning = names.origin(place).annotate(warning, "no way through it keeps to its limits");
    let blamed =
        (0..family.tallies.len()).filter(|&own| has_member(&|| family.without_limits_on(own).into()) == Some(true));
    let mut blamed_names = Vec::new();
    for tally in blamed.take(MOST_BLAMED) {
        let (name, origin) = match family.tallies[tally].source {
            Source::Declared(own) => (names.tally_name(own), names.tally_origin(own)),
            Source::Item(item) => (model.items.name(item.index()), model.items.origin(item.index())),
        };
        warning = origin.annotate(warning, "this stands in the way");
        blamed_names.push(name.to_string());
    }
    let cure = if blamed_names.is_empty() {
        String::new()
    } else {
        format!("it would have some without the limits on {}; ", blamed_names.join(", or on "))
    };
    Some(warning.help(format!("{cure}`why`, with the name of a member that you expect, shows where that one fails")))
}
