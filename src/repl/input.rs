//! Gathers lines into entries. A statement may run on over lines, and nothing marks its end.
//!
//! Lines that are waiting already, from a paste or a pipe, are looked at before an entry is run. A line that goes
//! on with a declaration that has been run amends it.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;

use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{Cmd, CompletionType, Config, KeyCode, KeyEvent, Modifiers};

use super::helper::Helper;
use crate::control::Control;
use crate::interpreter::Interpreter;
use crate::syntax::{is_continuation, is_incomplete, pieces};

/// How long a pipe's next line is waited for, before the entry in hand is taken to be whole.
const PATIENCE: Duration = Duration::from_millis(50);

pub(super) struct Entry {
    pub text: String,
    /// Whether it is the last entry with more lines, and takes that one's place.
    pub amends: bool,
}

enum Source {
    Terminal(Box<rustyline::Editor<Helper, FileHistory>>, Option<PathBuf>),
    Pipe(mpsc::Receiver<String>),
}

pub(super) struct Input {
    source: Source,
    waiting: VecDeque<String>,
    /// The last entry, if it ended with a declaration.
    last: Option<String>,
    /// Cancelling it ends the input.
    pub stop: Control,
}

/// `KDP_HISTORY`, or else a file where the system keeps such state.
fn history_path() -> Option<PathBuf> {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let folder = || {
        variable("XDG_STATE_HOME")
            .or(variable("LOCALAPPDATA"))
            .or_else(|| Some(std::env::home_dir()?.join(".local").join("state")))
    };
    variable("KDP_HISTORY").or_else(|| Some(folder()?.join("kdp").join("history")))
}

fn terminal() -> rustyline::Result<Source> {
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(2000)?.build();
    let (mut editor, history) = (rustyline::Editor::with_config(config)?, history_path());
    editor.set_helper(Some(Helper::new()));
    editor.bind_sequence(KeyEvent(KeyCode::Enter, Modifiers::ALT), Cmd::Newline);
    // The REPL works without its history, so a failure here is not worth a word.
    if let Some(path) = &history {
        let _ = path.parent().map(std::fs::create_dir_all);
        let _ = editor.load_history(path);
    }
    Ok(Source::Terminal(Box::new(editor), history))
}

fn pipe() -> Source {
    let (sender, receiver) = mpsc::sync_channel(1024);
    std::thread::spawn(move || {
        let mut lines = io::stdin().lock().split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.send(crate::source::decode_line(line)))
    });
    Source::Pipe(receiver)
}

/// A pipe's next line, unless it ends or a stop comes first.
fn wait(lines: &mpsc::Receiver<String>, stop: &Control) -> Option<String> {
    let mut tries = std::iter::repeat_with(|| lines.recv_timeout(PATIENCE)).take_while(|_| !stop.is_cancelled());
    tries.find(|line| *line != Err(mpsc::RecvTimeoutError::Timeout))?.ok()
}

impl Input {
    pub(super) fn new() -> Self {
        let source = io::stdin().is_terminal().then(terminal).and_then(Result::ok).unwrap_or_else(pipe);
        Self { source, waiting: VecDeque::new(), last: None, stop: Control::new() }
    }

    pub(super) fn is_interactive(&self) -> bool {
        matches!(self.source, Source::Terminal(..))
    }

    /// Asks a question. Without a terminal the answer is no.
    pub(super) fn confirms(&mut self, question: &str) -> bool {
        let Source::Terminal(editor, _) = &mut self.source else { return false };
        editor.readline(question).is_ok_and(|answer| ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
    }

    /// Waits for more lines. Returns false at the end of the input.
    fn read(&mut self, interpreter: &Interpreter) -> bool {
        match &mut self.source {
            Source::Pipe(lines) => wait(lines, &self.stop).map(|line| self.waiting.push_back(line)).is_some(),
            Source::Terminal(editor, history) => {
                editor.helper_mut().into_iter().for_each(|helper| helper.learn(interpreter));
                match editor.readline("kdp> ") {
                    Ok(typed) => {
                        let _ = editor.add_history_entry(&typed);
                        let _ = history.as_ref().map(|path| editor.append_history(path));
                        self.waiting.extend(typed.split(['\n', '\r']).map(str::to_owned));
                        true
                    }
                    Err(error) => matches!(error, ReadlineError::Interrupted),
                }
            }
        }
    }

    /// The place of the next waiting line that says something, if one comes soon.
    fn peek(&mut self, is_patient: bool) -> Option<usize> {
        let mut place = 0;
        loop {
            match (self.waiting.get(place).map(|line| line.trim()), &self.source) {
                (Some(line), _) if line.is_empty() || line.starts_with('#') => place += 1,
                (Some(_), _) => return Some(place),
                (None, Source::Pipe(lines)) => self.waiting.push_back(if is_patient {
                    wait(lines, &self.stop)
                } else {
                    lines.recv_timeout(PATIENCE).ok()
                }?),
                (None, Source::Terminal(..)) => return None,
            }
        }
    }

    pub(super) fn next(&mut self, interpreter: &Interpreter) -> Option<Entry> {
        let first = loop {
            match self.peek(true) {
                Some(first) => break first,
                None if self.read(interpreter) => {}
                None => return None,
            }
        };
        if self.stop.is_cancelled() {
            return None;
        }
        if self.waiting[first].trim_start().starts_with(':') {
            self.last = None;
            return self.waiting.drain(..=first).next_back().map(|text| Entry { text, amends: false });
        }
        let earlier = self.last.take().filter(|_| is_continuation(&self.waiting[first]));
        let (amends, mut text, mut next) = (earlier.is_some(), earlier.unwrap_or_default(), Some(first));
        while let Some(last) = next {
            let is_start = |line: &String| text.is_empty() && line.trim().is_empty();
            let lines: String = self.waiting.drain(..=last).skip_while(is_start).map(|line| line + "\n").collect();
            text += &lines;
            let is_open = is_incomplete(&text);
            next = self.peek(is_open).filter(|&next| {
                let line = &self.waiting[next];
                let starts_statement = pieces(line).first().is_some_and(|piece| !piece.keyword.is_empty());
                // The statements of one paste stand or fall together, so that an edited model can be pasted again.
                if starts_statement {
                    self.is_interactive()
                } else {
                    !line.trim_start().starts_with(':') && (is_open || is_continuation(line))
                }
            });
        }
        self.last = pieces(&text).iter().all(|piece| !piece.is_command()).then(|| text.clone());
        (!self.stop.is_cancelled()).then_some(Entry { text, amends })
    }
}
