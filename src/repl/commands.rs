//! The commands that start with a colon.

use std::io::Write;
use std::path::Path;

use super::Repl;
use crate::interpreter::{Job, Loaded};
use crate::source::{Diagnostic, closest, harmless};
use crate::syntax::pieces;
use crate::terminal::{OutputFile, is_same_file};

pub(super) const COMMANDS: [&str; 7] = ["help", "load", "save", "show", "undo", "reset", "quit"];

const HELP: &str = "\
Type any statement of a model, or an expression to see its value.

  items a, b                          item budget at most 100
  combination x = {a, b} value 5      candidate guess = {x}
  rule both: if x then y              minimise waste: budget
  tally load at most 9                paths route from 0 to 0 = {van}
  steps of route from 0 to 1 = {a, 3 * load} cost 2
  solve    solve best 3    solve all    check guess    why x    require x    forbid x    release x
  show x    taken(budget)

Declaring a name again replaces it. A line such as `for i in 1..3` or `value 5` goes on with the
declaration before it, and so does a line after an open bracket. Alt-Enter starts a new line at once.

  :load FILE [FORMAT]   add a .kdp file to the model and run it, or start from another format's file
  :save FILE            write the model; :save! also replaces a file that is there
  :show [NAME]          print the model, or the declaration of one name
  :undo                 take back the last change
  :reset                start with an empty model
  :quit                 leave, as Ctrl-D does

Tab completes. Ctrl-C stops a search, and keeps the model.
";

impl Repl<'_> {
    /// The command that an entry is: after a colon, or a word that newcomers try and that the model does not declare.
    pub(super) fn command_in<'a>(&self, entry: &'a str) -> Option<&'a str> {
        let word = entry.split([' ', '(']).next().unwrap_or(entry);
        let meant = match (word, &entry[word.len()..]) {
            ("help" | "?", _) => "help",
            ("quit" | "exit", "" | "()") => "quit",
            _ => return entry.strip_prefix(':'),
        };
        (!self.editor.declares(word)).then_some(meant)
    }

    /// Returns whether to go on.
    pub(super) fn command(&mut self, line: &str) -> bool {
        let (name, argument) =
            line.split_once(char::is_whitespace).map_or((line, ""), |(name, rest)| (name, rest.trim()));
        let usage = |message: String| {
            Loaded::failed(Diagnostic::error("kdp::usage", message).help("type :help for the commands"))
        };
        match (name, argument) {
            ("quit" | "q", "") => return false,
            ("help" | "h" | "?", _) => self.terminal.print(HELP),
            ("show", _) => self.show(argument),
            ("undo", "") => self.change(|editor, control| {
                editor.undo(control).unwrap_or_else(|| usage("there is nothing to undo".to_owned()))
            }),
            ("reset", "") => self.editor.reset(),
            ("load" | "save" | "save!", "") => self.change(|_, _| usage(format!(":{name} needs a file"))),
            ("load", _) => {
                let named = argument
                    .rsplit_once(' ')
                    .and_then(|(path, format)| Some((path.trim(), Some(format.parse().ok()?))));
                let (path, format) = named.unwrap_or((argument, None));
                self.change(|editor, control| editor.load(&path_of(path), &Job { format, ..Job::default() }, control));
            }
            ("save" | "save!", _) => {
                if let Err(error) = self.save(&path_of(argument), name == "save!") {
                    self.change(|_, _| Loaded::failed(error));
                }
            }
            _ if COMMANDS.contains(&name) => self.change(|_, _| usage(format!(":{name} takes nothing after it"))),
            _ => {
                let near = closest(name, COMMANDS).map_or(String::new(), |near| format!("; did you mean :{near}?"));
                self.change(|_, _| usage(format!("there is no command :{name}{near}")));
            }
        }
        true
    }

    fn show(&mut self, name: &str) {
        let mut text = self.editor.text();
        if !name.is_empty() {
            let declares = |piece: &crate::syntax::Piece<'_>| {
                let mut names = piece.heads().into_iter().map(|head| head.0).chain(piece.extended());
                names.any(|own| own.name() == name.trim_matches('`'))
            };
            text = pieces(&text).into_iter().filter(declares).map(|piece| format!("{}\n", piece.text)).collect();
        }
        match (text.is_empty(), name.is_empty()) {
            (true, true) => self.terminal.tell("the model is empty"),
            (true, false) => self.terminal.tell(&format!("`{name}` is not declared")),
            _ => self.terminal.print(
                &text.lines().map(|line| format!("{}\n", harmless(&line.replace('\t', "    ")))).collect::<String>(),
            ),
        }
    }

    fn save(&mut self, path: &Path, is_forced: bool) -> Result<(), Diagnostic> {
        let is_free = is_forced || !path.exists() || self.saved.iter().any(|saved| is_same_file(saved, path));
        if !is_free
            && !self.input.confirms(&format!("{} exists. Replace it? [y/N] ", harmless(&path.to_string_lossy())))
        {
            return Err(Diagnostic::error(
                "kdp::unwritable_file",
                format!("{} exists, and was left as it is", path.display()),
            )
            .help("`:save!` replaces it"));
        }
        let watch = self.terminal.watch(None);
        let text = self.editor.text_for(path, &watch.control)?;
        OutputFile::create(path, &self.editor.interpreter.data_files, &watch.control)?
            .fill(|file| file.write_all(text.as_bytes()))?;
        self.saved.push(path.to_owned());
        self.terminal.tell(&format!("saved {}", path.display()));
        Ok(())
    }
}

/// A path as it was typed or completed: perhaps in quotes, with escaped spaces, or from the home folder.
fn path_of(typed: &str) -> std::path::PathBuf {
    let plain = typed.trim_matches('"').replace("\\ ", " ");
    plain.strip_prefix("~/").zip(std::env::home_dir()).map_or(plain.clone().into(), |(rest, home)| home.join(rest))
}
