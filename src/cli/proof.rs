//! `--proof`: a problem's file and a proof's for the model, or for each of its goals in turn.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::run::Run;
use crate::formats;
use crate::model::{Command, Model, Step};
use crate::problem::Aims;
use crate::source::Diagnostic;
use crate::terminal::OutputFile;

/// The model with a problem of finite counts, as the 0-1 encoding needs, and whether that has lost any selection.
pub(super) fn closed(run: &Run<'_>, model: Model) -> Result<(Model, bool), Diagnostic> {
    let interpreter = &run.interpreter;
    let closed = run.terminal.working("searching", || interpreter.inquiry.close(&model.problem, run.control));
    let closed = closed.map_err(|failure| model.refusal(&failure))?;
    Ok((Model { problem: closed.problem, ..model }, !closed.keeps_every_selection))
}

/// The model that a proof is of: as the last command that asks about it sees it.
fn proved_model(run: &Run<'_>, steps: &[Step]) -> Model {
    let last = steps.iter().rfind(|step| step.command.is_question());
    let model = last.and_then(|step| step.model.as_deref()).unwrap_or(&run.interpreter.model);
    Model { problem: last.map_or_else(|| model.problem.clone(), |step| step.problem(model)), ..model.clone() }
}

/// The problem's file and the proof's: `STEM.opb` and `STEM.pbp`, and for the second goal `STEM.2.opb` and so on.
pub(super) fn paths(run: &Run<'_>, steps: &[Step], stem: &Path) -> Vec<[PathBuf; 2]> {
    let last_goal = Aims::of(&proved_model(run, steps).problem).last_telling();
    let stem =
        |goal: usize| if goal == 0 { stem.to_owned() } else { stem.with_added_extension((goal + 1).to_string()) };
    (0..=last_goal).map(|goal| ["opb", "pbp"].map(|extension| stem(goal).with_added_extension(extension))).collect()
}

fn warn_of_omissions(run: &mut Run<'_>, steps: &[Step]) {
    let is_demand = |step: &&Step| matches!(step.command, Command::Require(_) | Command::Forbid(_));
    let mut asking = steps.iter().filter(|step| step.command.is_question());
    let last = asking.next_back();
    let size = |step: &Step| {
        let rules = &step.model.as_deref().unwrap_or(&run.interpreter.model).problem.rules;
        [step.item_count, step.combination_count, rules.wishes.len(), rules.goals.len()]
    };
    let left_out = [
        (
            asking.find(|step| Some(size(step)) != last.map(size)),
            "the proof is of the model as the last command sees it, and an earlier one sees less",
            "to prove that answer, run a file that ends with its command",
        ),
        (
            steps.iter().find(is_demand),
            "the proof is of the whole model, without `require` and `forbid`",
            "to prove the answer under it, state it with an item",
        ),
    ];
    for (step, message, help) in left_out {
        if let Some(span) = step.and_then(|step| step.span) {
            run.warn(Diagnostic::warning("kdp::not_proved", message).label(span, "not in the proof").help(help));
        }
    }
}

/// The proofs' searches go first, and the commands then use their optimum. A goal that is not reached gets no files.
pub(super) fn prove(run: &mut Run<'_>, steps: &[Step], files: Vec<[OutputFile; 2]>) -> Result<(), Diagnostic> {
    warn_of_omissions(run, steps);
    let (whole, mut has_lost) = (run.listed(proved_model(run, steps), "a proof")?, false);
    for (goal, files) in files.into_iter().enumerate() {
        let Some(staged) = run.interpreter.inquiry.next_to_prove(&whole.problem, goal) else { break };
        let (model, is_narrower) = closed(run, whole.staged(staged))?;
        has_lost |= is_narrower;
        prove_goal(run, &whole, (goal, &model), files)?;
    }
    let grids = &whole.problem.grids;
    if has_lost || grids.iter().any(|(combination, _)| grids.is_loose(combination)) {
        let message = if has_lost {
            "the proof is of the model with limits on its open counts"
        } else {
            "the proof is of the model with its continuous variables on grids"
        };
        let warning = Diagnostic::warning("kdp::not_proved", message);
        run.warn(warning.help("kdp derived these exactly, but the proof does not show that they keep the optimum"));
    }
    Ok(())
}

fn prove_goal(
    run: &mut Run<'_>,
    whole: &Model,
    (goal, model): (usize, &Model),
    [problem_file, proof_file]: [OutputFile; 2],
) -> Result<(), Diagnostic> {
    let (interpreter, control) = (&mut run.interpreter, run.control);
    let starts: Vec<_> = whole.candidates.iter().map(|candidate| candidate.selection.clone()).collect();
    // The problem is written first, so that little is left to do after a stop, but put in place only with its proof.
    let ending = run.terminal.working("proving", || {
        let mut proved = Ok(Ok(Default::default()));
        let written = problem_file.fill(|file| {
            formats::write_opb(model, file).and_then(|_| file.flush())?;
            proved = proof_file.fill(|proof| {
                interpreter.inquiry.prove(&whole.problem, (goal, &model.problem), &starts, proof, control)
            });
            if proved.is_ok() { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
        });
        proved.and_then(|ending| written.map(|()| ending))
    })?;
    run.report.ending = run.report.ending.max(ending.map_err(|failure| model.refusal(&failure))?);
    Ok(())
}
