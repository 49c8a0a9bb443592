//! Ctrl-C, SIGTERM and the time limit, wherever the program may be waiting.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::{Folder, hard_model, program};

fn start(folder: &Folder, arguments: &[&str]) -> Child {
    let mut command = folder.command(program());
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
}

fn wait_until(mut has_happened: impl FnMut() -> bool) -> bool {
    (0..3000).any(|_| has_happened() || (std::thread::sleep(Duration::from_millis(10)), false).1)
}

/// The exit status after a signal. Standard input stays open meanwhile.
fn signal(folder: &Folder, child: &mut Child, name: &str) -> Option<i32> {
    folder.other("sh", &["-c", &format!("kill -{name} {}", child.id())]);
    if !wait_until(|| child.try_wait().unwrap().is_some()) {
        child.kill().unwrap();
    }
    child.wait().unwrap().code()
}

#[test]
fn sigterm_stops_as_ctrl_c_does_and_leaves_no_draft() {
    let folder = Folder::new().with("m.kdp", hard_model(true));
    let names = || std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    let has_draft = || names().any(|name| name.to_string_lossy().starts_with('.'));
    let mut child = start(&folder, &["solve", "m.kdp", "--csv", "out.csv"]);
    assert!(wait_until(has_draft));
    assert_eq!(signal(&folder, &mut child, "TERM"), Some(4));
    assert!(!has_draft() && folder.read("out.csv").starts_with("combination,"));
}

#[test]
fn a_signal_ends_a_piped_repl_that_waits_or_searches() {
    for (name, next) in [("INT", ""), ("TERM", ""), ("INT", "solve\nsolve\n")] {
        let folder = Folder::new();
        let mut child = start(&folder, &[]);
        write!(child.stdin.as_ref().unwrap(), "{}print 1\n{next}", hard_model(true)).unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        assert_eq!(signal(&folder, &mut child, name), Some(4), "{name} {next}");
    }
}

#[test]
fn a_silent_fifo_does_not_outlast_a_stop() {
    let folder = Folder::new().with("m.kdp", "let rows = csv(\"fifo\")").with("plain.kdp", "item a at most 1");
    folder.other("mkfifo", &["fifo"]);
    for arguments in [&["plain.kdp", "--csv", "fifo"][..], &["fifo"], &["m.kdp"]] {
        let ran = folder.kdp(&[arguments, &["--time-limit", "0.2", "--json"]].concat());
        assert_eq!((ran.status, ran.codes().pop()), (4, Some("kdp::stopped".to_owned())), "{arguments:?}");
    }
    let mut child = start(&folder, &["m.kdp"]);
    // This returns once the program has opened the other end.
    let _writer = std::fs::File::options().write(true).open(folder.path("fifo")).unwrap();
    assert_eq!(signal(&folder, &mut child, "INT"), Some(4));
}
