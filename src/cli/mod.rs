//! The command line. It is public only so that the binary and the Python package can call it.

mod arguments;
mod fmt;
mod outputs;
mod proof;
mod run;

use std::ffi::OsString;
use std::io::ErrorKind;
use std::process::ExitCode;

use arguments::{Action, Arguments};
use clap::{CommandFactory, Parser};

use crate::explain::Ending;
use crate::formats::Format;
use crate::interpreter::{Interpreter, Job, guarded, record_panics};
use crate::library::Report;
use crate::source::Diagnostic;
use crate::terminal::{OutputFile, Terminal};

const BAD_USAGE: u8 = 2;

/// Runs the program with the process's arguments.
pub fn main() -> ExitCode {
    main_with(&std::env::args_os().collect::<Vec<_>>()).into()
}

/// Runs the program with these words, of which the first is its name, and gives its exit status.
pub fn main_with(words: &[OsString]) -> u8 {
    record_panics();
    let mut terminal = Terminal::new();
    let status = match parse(words) {
        Ok((action, options)) => match guarded(|| perform(action, &options, &mut terminal)) {
            Ok(Ending::Answered) => 0,
            Ok(Ending::BadInput) => 1,
            Ok(Ending::Infeasible) => 3,
            Ok(Ending::Stopped) => 4,
            Err(fault) => {
                terminal.draw(&[fault], &Default::default());
                1
            }
        },
        Err(error) => refuse(&error, words, &mut terminal),
    };
    // A reader that has gone away has seen all that it wanted.
    match terminal.failure.take().filter(|failure| failure.kind() != ErrorKind::BrokenPipe) {
        Some(failure) => {
            terminal.draw(&[OutputFile::failure("to standard output".as_ref(), &failure)], &Default::default());
            1
        }
        None => status,
    }
}

fn parse(words: &[OsString]) -> Result<(Action, arguments::Options), clap::Error> {
    let Arguments { action, file, options } = Arguments::try_parse_from(words)?;
    let usage = |message: String| Arguments::command().error(clap::error::ErrorKind::ArgumentConflict, message);
    let action = match (action, file) {
        (Some(_), Some(file)) => return Err(usage(format!("'{}' must come after the command", file.display()))),
        (Some(Action::Export { file, to: None, output: Some(output) }), _) => {
            let to = Format::from_path(&output).filter(|format| {
                Format::WRITABLE.contains(format) && output.extension().is_some_and(|last| last != "gz")
            });
            Action::Export {
                file,
                to: Some(to.ok_or_else(|| usage("name the format with --to".to_owned()))?),
                output: Some(output),
            }
        }
        (Some(action), None) => action,
        (None, Some(file)) => Action::Run { file },
        (None, None) => Action::Repl { file: None },
    };
    match (options.misplaced(&action), &action) {
        (Some(option), Action::Repl { file: None }) => Err(usage(format!("{option} needs a FILE to run"))),
        (Some("--json"), Action::Export { .. }) => {
            Err(usage("--json needs -o, since the model would go to standard output too".to_owned()))
        }
        (Some(option), _) => Err(usage(format!("this command does not take {option}"))),
        (None, _) => Ok((action, options)),
    }
}

/// Prints help, the version or a usage error.
fn refuse(error: &clap::Error, words: &[OsString], terminal: &mut Terminal) -> u8 {
    let _ = error.print();
    if !error.use_stderr() {
        return 0;
    }
    if words.iter().any(|word| word == "--json") {
        let text = error.to_string();
        let message = text
            .split("\n\n")
            .next()
            .unwrap_or("")
            .trim_start_matches("error: ")
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let mut report = Report { ending: Ending::BadInput, ..Report::default() };
        report.note(&Interpreter::default(), &[Diagnostic::error("kdp::usage", message)]);
        run::print_json(&report, terminal);
    }
    BAD_USAGE
}

fn perform(action: Action, options: &arguments::Options, terminal: &mut Terminal) -> Ending {
    match action {
        Action::Run { ref file }
        | Action::Solve { ref file }
        | Action::Lint { ref file }
        | Action::Export { ref file, .. } => run::run(&action, file, options, terminal),
        Action::Repl { file } => {
            let job = Job { format: options.format, settings: &options.settings, ..Job::default() };
            crate::repl::run(
                Interpreter::new(options.library()),
                file.as_deref().map(|file| (file, &job)),
                options.time_limit,
                terminal,
            )
        }
        Action::Fmt { check, files } => {
            files.iter().map(|file| fmt::format(file, check, options, terminal)).max().unwrap_or_default()
        }
        Action::Lsp { .. } => crate::lsp::serve(options.library(), options.time_limit),
        Action::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "kdp", &mut script);
            terminal.print(&String::from_utf8_lossy(&script));
            Ending::Answered
        }
    }
}
