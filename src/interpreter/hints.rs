//! What an answer about families leaves unsaid, since its conflict and its breaches know nothing of members.

use crate::control::Control;
use crate::explain::{Ending, Finding, Reply};
use crate::model::{Command, Model, Step};
use crate::problem::{Family, Problem, Source};
use crate::source::{Diagnostic, Severity};

/// So many searches for a member may end without an answer, each after about a tenth of a second.
const MOST_UNDECIDED: usize = 4;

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

/// The first family that has moves and no member, with a tally that is to blame. The lowering warns of one without moves.
fn barren_family(model: &Model, problem: &Problem, control: &Control) -> Option<Diagnostic> {
    let mut undecided = 0;
    let mut has_member = |family: &Family| {
        let answer = (undecided < MOST_UNDECIDED).then(|| family.has_member(&|| control.should_stop()))?;
        undecided += usize::from(answer.is_none());
        answer
    };
    let mut families = (0..).zip(&problem.families.all);
    let (place, family) = families.find(|(_, own)| !own.moves.is_empty() && has_member(own) == Some(false))?;
    let names = model.descriptions();
    let warning = Diagnostic::warning("kdp::no_members", format!("{} has no members", names.name(place)));
    let declared = family.tallies.iter().enumerate().filter_map(|(own, tally)| match tally.source {
        Source::Declared(declared) => Some((own, declared)),
        Source::Item(_) => None,
    });
    let blamed = declared.take(100).find(|&(own, _)| has_member(&family.without_limits_on(own)) == Some(true));
    let warning = names.origin(place).annotate(warning, "no way through it keeps to the tallies and reaches the end");
    Some(match blamed {
        Some((_, tally)) => names.tally_origin(tally).annotate(warning, "this tally stands in the way").help(format!(
            "it would have members without the limits on {}. Type the name of one that you expect after `why`, to see \
             where it fails.",
            names.tally_name(tally)
        )),
        None => warning.help("type the name of a member that you expect after `why`, to see where it fails"),
    })
}
