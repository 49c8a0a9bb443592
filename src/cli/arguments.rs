//! The command line's grammar.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::formats::Format;

const EXAMPLES: &str = "\
Examples:
  kdp model.kdp                              run the file's commands
  kdp model.kdp -e 'why x14'                 run other commands on its model
  kdp solve crews.mps.gz --time-limit 60     solve another solver's file
  kdp model.kdp --report answer.html         also write a page to pass on
  kdp export model.kdp --to lp -o model.lp   write the expanded model
  kdp                                        start the REPL

Exit status: 0 answered, 1 bad input, 2 bad usage, 3 infeasible, 4 stopped by a limit or Ctrl-C";

/// Picks the best set of combinations, exactly, and explains the answer.
#[derive(Parser)]
#[command(name = "kdp", version, after_help = EXAMPLES, override_usage = "kdp [OPTIONS] [FILE]\n       kdp <COMMAND> [OPTIONS]")]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub action: Option<Action>,
    /// The model to run, or - for standard input. Without one, the REPL starts
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
}

#[derive(Subcommand)]
pub(super) enum Action {
    /// Run a file's commands. A file with none is checked
    Run {
        /// The model, or - for standard input
        file: PathBuf,
    },
    /// Find an optimal selection
    Solve {
        /// The model, or - for standard input
        file: PathBuf,
    },
    /// Read a model and report its faults, without solving it
    Lint {
        /// The model, or - for standard input
        file: PathBuf,
    },
    /// Write the expanded model in another format
    Export {
        /// The model, or - for standard input
        file: PathBuf,
        /// The format to write. Without it, the extension of OUT tells
        #[arg(long, value_name = "FORMAT", value_parser = format(Format::WRITABLE), required_unless_present = "output")]
        to: Option<Format>,
        /// The file to write, in place of standard output
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
    },
    /// Type statements and see their answers
    Repl {
        /// A model to start from
        file: Option<PathBuf>,
    },
    /// Put files into the standard layout
    Fmt {
        /// Change nothing, and exit with 1 if a file would change
        #[arg(long)]
        check: bool,
        /// The files, or - to format standard input to standard output
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Serve an editor over standard input and output
    Lsp {
        /// Accepted for the clients that pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Options {
    /// Run this in place of the file's commands. May be repeated
    #[arg(short = 'e', long = "eval", value_name = "STATEMENT", global = true)]
    pub statements: Vec<String>,
    /// Print one JSON document
    #[arg(long, global = true)]
    pub json: bool,
    /// The model's format, if its extension does not tell
    #[arg(long, global = true, value_parser = format(Format::ALL))]
    pub format: Option<Format>,
    /// Stop after this long, with the best answer so far
    #[arg(long, value_name = "SECONDS", global = true, value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// Search on this many threads [default: all cores]
    #[arg(long, value_name = "N", global = true, value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
    /// Replace the value of a `let`. May be repeated
    #[arg(long = "set", value_name = "NAME=EXPRESSION", global = true, value_parser = setting)]
    pub settings: Vec<String>,
    /// Write the last selection as CSV
    #[arg(long, value_name = "OUT", global = true)]
    pub csv: Option<PathBuf>,
    /// Write the last selection, its broken wishes and each `show` as a workbook
    #[arg(long, value_name = "OUT.xlsx", global = true)]
    pub xlsx: Option<PathBuf>,
    /// Write a page that explains the answer
    #[arg(long, value_name = "OUT.html", global = true)]
    pub report: Option<PathBuf>,
    /// Write STEM.opb and a VeriPB proof of its optimum, STEM.pbp
    #[arg(long, value_name = "STEM", global = true)]
    pub proof: Option<PathBuf>,
    /// Multiply the limits on the size of a model and its files
    #[arg(long, value_name = "N", global = true, value_parser = clap::value_parser!(u64).range(1..))]
    pub limit_factor: Option<u64>,
    /// Search paths and packs with at most this much memory for their members [default: 2000]
    #[arg(long, value_name = "MEGABYTES", global = true, value_parser = clap::value_parser!(u64).range(1..))]
    pub member_memory: Option<u64>,
}

impl Options {
    /// The first option that is given but means nothing to an action.
    pub(super) fn misplaced(&self, action: &Action) -> Option<&'static str> {
        let (runs, is_repl) =
            (matches!(action, Action::Run { .. } | Action::Solve { .. }), matches!(action, Action::Repl { .. }));
        let reads = runs || matches!(action, Action::Lint { .. } | Action::Export { .. });
        let takes_file = reads || matches!(action, Action::Repl { file: Some(_) });
        let has_free_output = reads && !matches!(action, Action::Export { output: None, .. });
        [
            ("-e", !self.statements.is_empty() && !reads),
            ("--json", self.json && !has_free_output),
            ("--format", self.format.is_some() && !takes_file),
            ("--set", !self.settings.is_empty() && !takes_file),
            ("--threads", self.threads.is_some() && !reads && !is_repl),
            (
                "--member-memory",
                self.member_memory.is_some() && !runs && !is_repl && !matches!(action, Action::Lsp { .. }),
            ),
            ("--csv", self.csv.is_some() && !runs),
            ("--xlsx", self.xlsx.is_some() && !runs),
            ("--report", self.report.is_some() && !runs),
            ("--proof", self.proof.is_some() && !runs),
        ]
        .into_iter()
        .find_map(|(name, is_misplaced)| is_misplaced.then_some(name))
    }

    pub(crate) fn library(&self) -> crate::Options {
        let options = crate::Options::new()
            .threads(self.threads.unwrap_or(0).into())
            .limit_factor(self.limit_factor.unwrap_or(1));
        self.member_memory
            .map(|megabytes| megabytes.saturating_mul(1_000_000))
            .into_iter()
            .fold(options, crate::Options::member_memory)
    }
}

fn format(formats: &[Format]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(formats.iter().map(|format| format.name())).try_map(|name| name.parse::<Format>())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0).ok_or("expected a number of seconds, from 0 up")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn setting(text: &str) -> Result<String, &'static str> {
    text.contains('=').then(|| text.to_owned()).ok_or("expected NAME=EXPRESSION")
}
