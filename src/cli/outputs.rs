//! The files that a run writes: exports, proofs, the selection's CSV, the workbook and the report.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::arguments::Options;
use super::proof::{self, closed};
use super::run::Run;
use crate::control::Control;
use crate::formats::{self, Format};
use crate::interpreter::Answered;
use crate::model::{Command, Step, Weighting};
use crate::problem::Aims;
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

pub(super) fn export(
    run: &mut Run<'_>,
    format: Format,
    path: Option<&Path>,
    inputs: &[PathBuf],
) -> Result<(), Diagnostic> {
    let mut model = run.listed(run.interpreter.model.clone(), "an export")?;
    let aims = Aims::of(&model.problem);
    if !aims.is_empty() {
        model = model.staged(aims.stage(&model.problem, &[]));
    }
    if aims.last_telling() > 0 {
        let message = format!("the export has only the first goal, {}", model.goal_name(0));
        let warning = Diagnostic::warning("kdp::export_differs", message).label(model.goals[0].span, "its objective");
        run.warn(warning.help("it has room for one objective; for the next goal, state this one's optimum as a rule"));
    }
    let (model, has_lost) = if format == Format::Opb { closed(run, model)? } else { (model, false) };
    let write = |output: &mut dyn Write| {
        let mut output = BufWriter::with_capacity(1 << 16, Stoppable(output, run.control));
        formats::export(&model, format, &mut output).and_then(|warnings| output.flush().map(|()| warnings))
    };
    let warnings = match path.filter(|path| *path != Path::new("-")) {
        Some(path) => run
            .terminal
            .working("writing", || OutputFile::create(path, inputs, run.control)?.fill(|file| write(file)))?,
        None => match write(&mut standard_output()) {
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
    workbook: Option<OutputFile>,
    report: Option<OutputFile>,
    /// For each goal, the problem's file and the proof's.
    proofs: Vec<[OutputFile; 2]>,
}

impl Outputs {
    /// Opens them all now, so that a bad path shows before any search.
    pub(super) fn create(
        run: &Run<'_>,
        steps: &[Step],
        options: &Options,
        mut protected: Vec<PathBuf>,
    ) -> Result<Self, Diagnostic> {
        let mut create = |path: PathBuf| {
            let file = OutputFile::create(&path, &protected, run.control);
            protected.push(path);
            file
        };
        let mut wanted = |path: &Option<PathBuf>| path.clone().map(&mut create).transpose();
        let (csv, workbook, report) = (wanted(&options.csv)?, wanted(&options.xlsx)?, wanted(&options.report)?);
        let paths = options.proof.iter().flat_map(|stem| proof::paths(run, steps, stem));
        let proofs =
            paths.map(|[problem, proof]| Ok([create(problem)?, create(proof)?])).collect::<Result<_, Diagnostic>>()?;
        Ok(Self { csv, workbook, report, proofs })
    }

    pub(super) fn needs_answers(&self) -> bool {
        self.csv.is_some() || self.workbook.is_some() || self.report.is_some()
    }

    pub(super) fn prove(&mut self, run: &mut Run<'_>, steps: &[Step]) -> Result<(), Diagnostic> {
        if self.proofs.is_empty() { Ok(()) } else { proof::prove(run, steps, std::mem::take(&mut self.proofs)) }
    }

    pub(super) fn finish(
        self,
        run: &mut Run<'_>,
        model_file: &Path,
        mut answers: Vec<Answered>,
    ) -> Result<(), Diagnostic> {
        let shows: Vec<_> = answers.iter_mut().filter_map(|answered| answered.shown.take()).collect();
        answers.retain(|answered| answered.finding.is_some());
        // The page is of the last check, unless a `solve` came after it. Then it is of a check of that optimum.
        let last = answers.iter().rposition(|answered| !matches!(answered.step.command, Command::Why(_)));
        let mut main = last.filter(|&last| answers[last].step.command.is_check());
        let asked = answers.len();
        if (self.report.is_some() && main.is_none()) || (self.needs_answers() && answers.is_empty()) {
            let mut step = Step::new(
                Command::Check { candidate: None, weighting: Weighting::Best },
                None,
                &run.interpreter.model.problem,
            );
            if let Some(Answered { step: solve, demands, .. }) = last.map(|last| &answers[last]) {
                step = Step { command: step.command, ..solve.clone() };
                run.interpreter.inquiry.demands = demands.clone();
            }
            answers.extend(run.answer(step)?);
            run.report.ending = answers[asked..].iter().map(Answered::ending).fold(run.report.ending, Ord::max);
            main = Some(asked);
        }
        let tellings: Vec<_> = answers.iter().filter_map(|answered| run.interpreter.telling(answered)).collect();
        // A `why` shows a selection that is not the answer, so it counts only if nothing else was asked.
        let latest = || tellings[last.unwrap_or(asked.saturating_sub(1))];
        if let Some(file) = self.csv {
            file.fill(|file| file.write_all(&latest().csv()))?;
        }
        if let Some(file) = self.workbook {
            file.fill(|file| file.write_all(&latest().workbook(&shows).map_err(io::Error::other)?))?;
        }
        if let (Some(file), Some(main)) = (self.report, main) {
            let is_other = |&(place, telling): &(usize, &crate::report::Telling<'_>)| {
                place != main && !(Some(place) == last && telling.step.command == Command::Solve)
            };
            let others: Vec<_> = tellings.iter().enumerate().filter(is_other).map(|entry| *entry.1).collect();
            let title = model_file.file_name().unwrap_or_default().to_string_lossy();
            file.fill(|file| file.write_all(tellings[main].page(&title, &shows, &others).as_bytes()))?;
        }
        Ok(())
    }
}

fn standard_output() -> io::StdoutLock<'static> {
    crate::terminal::guard_against_waiting();
    io::stdout().lock()
}
