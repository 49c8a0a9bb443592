//! The files that a run writes: exports, proofs, the selection's CSV and the report.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::arguments::Options;
use super::run::Run;
use crate::control::Control;
use crate::formats::{self, Format};
use crate::interpreter::Answered;
use crate::model::{Command, Model, Step, Weighting};
use crate::problem::Problem;
use crate::source::Diagnostic;
use crate::terminal::OutputFile;

/// Fails with `TimedOut` once the run is to stop.
struct Stoppable<'a>(&'a mut dyn Write, &'a Control);

impl Write for Stoppable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.1.should_stop() { Err(io::ErrorKind::TimedOut.into()) } else { self.0.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// The model with a problem of finite counts, as the 0-1 encoding needs, and whether that has lost any selection.
fn closed(run: &Run<'_>, problem: &Problem) -> Result<(Model, bool), Diagnostic> {
    let interpreter = &run.interpreter;
    let closed = run.terminal.working("searching", || interpreter.inquiry.close(problem, run.control));
    let closed = closed.map_err(|failure| interpreter.refusal(&failure))?;
    Ok((Model { problem: closed.problem, ..interpreter.model.clone() }, !closed.keeps_every_selection))
}

/// The command whose model a proof is of: the last that has an answer. Warns of what the proof leaves out.
fn proved_step<'a>(run: &mut Run<'_>, steps: &'a [Step]) -> Option<&'a Step> {
    let is_demand = |step: &&Step| matches!(step.command, Command::Require(_) | Command::Forbid(_));
    let mut asking = steps
        .iter()
        .filter(|step| !is_demand(step) && !matches!(step.command, Command::Release(_) | Command::Print(_)));
    let last = asking.next_back();
    let size = |step: &Step| (step.item_count, step.combination_count);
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
    last
}

pub(super) fn export(
    run: &mut Run<'_>,
    format: Format,
    path: Option<&Path>,
    inputs: &[PathBuf],
) -> Result<(), Diagnostic> {
    let (model, has_lost) = match format {
        Format::Opb => closed(run, &run.interpreter.model.problem)?,
        _ => (run.interpreter.model.clone(), false),
    };
    let write = |output: &mut dyn Write| {
        let mut output = BufWriter::with_capacity(1 << 16, Stoppable(output, run.control));
        formats::export(&model, format, &mut output).and_then(|warnings| output.flush().map(|()| warnings))
    };
    let warnings = match path.filter(|path| *path != Path::new("-")) {
        Some(path) => run
            .terminal
            .working("writing", || OutputFile::create(path, inputs, run.control)?.fill(|file| write(file)))?,
        None => match write(&mut io::stdout().lock()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Vec::new(),
            written => written.map_err(|error| OutputFile::failure("to standard output".as_ref(), &error))?,
        },
    };
    warnings.into_iter().for_each(|warning| run.warn(warning));
    if has_lost {
        let warning =
            Diagnostic::warning("kdp::export_differs", "the export has limits on counts that the model leaves open");
        run.warn(warning.help("they keep the optimum, but not every selection; LP and MPS leave the counts open"));
    }
    Ok(())
}

pub(super) struct Outputs {
    csv: Option<OutputFile>,
    report: Option<OutputFile>,
    /// The problem's file and the proof's.
    proof: Option<(OutputFile, OutputFile)>,
}

impl Outputs {
    /// Opens them all now, so that a bad path shows before any search.
    pub(super) fn create(
        options: &Options,
        mut protected: Vec<PathBuf>,
        control: &Control,
    ) -> Result<Self, Diagnostic> {
        let mut create = |path: Option<PathBuf>| {
            let file = path.as_ref().map(|path| OutputFile::create(path, &protected, control)).transpose();
            protected.extend(path);
            file
        };
        let of_stem = |extension| options.proof.as_ref().map(|stem| stem.with_added_extension(extension));
        let (csv, report) = (create(options.csv.clone())?, create(options.report.clone())?);
        Ok(Self { csv, report, proof: create(of_stem("opb"))?.zip(create(of_stem("pbp"))?) })
    }

    pub(super) fn needs_answers(&self) -> bool {
        self.csv.is_some() || self.report.is_some()
    }

    /// The proof's search goes first, and the commands then use its optimum.
    pub(super) fn prove(&mut self, run: &mut Run<'_>, steps: &[Step]) -> Result<(), Diagnostic> {
        let Some((problem_file, proof_file)) = self.proof.take() else { return Ok(()) };
        let mut problem = run.interpreter.model.problem.clone();
        proved_step(run, steps).into_iter().for_each(|step| problem.truncate(step.item_count, step.combination_count));
        let (model, has_lost) = closed(run, &problem)?;
        let (interpreter, control) = (&mut run.interpreter, run.control);
        let mut starts = interpreter.candidates();
        starts.retain(|start| start.iter().all(|(combination, _)| combination.index() < problem.combination_count()));
        // The problem is written first, so that little is left to do after a stop, but put in place only with its proof.
        let ending = run.terminal.working("proving", || {
            let mut proved = Ok(Ok(Default::default()));
            let written = problem_file.fill(|file| {
                formats::write_opb(&model, file).and_then(|_| file.flush())?;
                proved = proof_file.fill(|proof| interpreter.inquiry.prove(&model.problem, &starts, proof, control));
                if proved.is_ok() { Ok(()) } else { Err(io::ErrorKind::Other.into()) }
            });
            proved.and_then(|ending| written.map(|()| ending))
        })?;
        let ending = ending.map_err(|failure| run.interpreter.refusal(&failure))?;
        run.report.ending = run.report.ending.max(ending);
        if has_lost || problem.grids.iter().any(|(combination, _)| problem.grids.is_loose(combination)) {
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

    pub(super) fn finish(
        self,
        run: &mut Run<'_>,
        model_file: &Path,
        mut answers: Vec<Answered>,
    ) -> Result<(), Diagnostic> {
        answers.retain(|answered| answered.finding.is_some());
        let is_check = |answered: &Answered| matches!(answered.step.command, Command::Check { .. });
        // The page is of the last check, unless a `solve` came after it. Then it is of a check of that optimum.
        let last = answers.iter().rposition(|answered| !matches!(answered.step.command, Command::Why(_)));
        let mut main = last.filter(|&last| is_check(&answers[last]));
        let asked = answers.len();
        if (self.report.is_some() && main.is_none()) || (self.csv.is_some() && answers.is_empty()) {
            let mut step = Step::new(
                Command::Check { candidate: None, weighting: Weighting::Best },
                None,
                &run.interpreter.model.problem,
            );
            if let Some(Answered { step: solve, finding: Some(finding) }) = last.map(|last| &answers[last]) {
                step = Step { command: step.command, ..solve.clone() };
                run.interpreter.inquiry.demands = finding.demands.clone();
            }
            answers.extend(run.answer(step)?);
            run.report.ending = answers[asked..].iter().map(Answered::ending).fold(run.report.ending, Ord::max);
            main = Some(asked);
        }
        let tellings: Vec<_> = answers.iter().filter_map(|answered| run.interpreter.telling(answered)).collect();
        if let Some(file) = self.csv {
            // A `why` shows a selection that is not the answer, so it counts only if nothing else was asked.
            file.fill(|file| file.write_all(&tellings[last.unwrap_or(asked.saturating_sub(1))].csv()))?;
        }
        if let (Some(file), Some(main)) = (self.report, main) {
            let is_other = |&(place, telling): &(usize, &crate::report::Telling<'_>)| {
                place != main && !(Some(place) == last && telling.step.command == Command::Solve)
            };
            let others: Vec<_> = tellings.iter().enumerate().filter(is_other).map(|entry| *entry.1).collect();
            let title = model_file.file_name().unwrap_or_default().to_string_lossy();
            file.fill(|file| file.write_all(tellings[main].page(&title, &others).as_bytes()))?;
        }
        Ok(())
    }
}
