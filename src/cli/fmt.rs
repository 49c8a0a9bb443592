//! `kdp fmt`.

use std::io::Write;
use std::path::Path;

use super::arguments::Options;
use crate::control::Control;
use crate::explain::Ending;
use crate::formats::Format;
use crate::interpreter::Interpreter;
use crate::source::Diagnostic;
use crate::syntax;
use crate::terminal::{OutputFile, Terminal};

/// With `only_checks`, a file that would change counts as bad input.
pub(super) fn format(path: &Path, only_checks: bool, options: &Options, terminal: &mut Terminal) -> Ending {
    let mut interpreter = Interpreter::new(options.library());
    let outcome = formatted(&mut interpreter, path).and_then(|(text, is_changed)| {
        match (only_checks, is_changed) {
            (true, true) => {
                terminal.print(&format!(
                    "{} is not in the standard layout\n",
                    crate::source::harmless(&path.to_string_lossy())
                ));
                return Ok(Ending::BadInput);
            }
            (false, _) if path == Path::new("-") => terminal.print(&text),
            (false, true) => OutputFile::create(path, &[], &Control::new())
                .and_then(|file| file.fill(|file| file.write_all(text.as_bytes())))
                .map_err(|error| vec![error])?,
            (_, false) => {}
        }
        Ok(Ending::Answered)
    });
    outcome.unwrap_or_else(|errors| {
        terminal.draw(&errors, &interpreter.sources);
        Ending::BadInput
    })
}

/// The formatted text, and whether it differs.
fn formatted(interpreter: &mut Interpreter, path: &Path) -> Result<(String, bool), Vec<Diagnostic>> {
    if Format::from_path(path).is_some_and(|format| format != Format::Kdp)
        || path.extension().is_some_and(|last| last == "gz")
    {
        return Err(vec![Diagnostic::error(
            "kdp::unknown_format",
            format!("{} is not a plain .kdp file", path.display()),
        )]);
    }
    let file = super::run::read(interpreter, path, &Control::new()).map_err(|error| vec![error])?;
    let text = &interpreter.sources.file(file).text;
    let formatted = syntax::format(file, text)?;
    let is_changed = formatted != *text;
    Ok((formatted, is_changed))
}
