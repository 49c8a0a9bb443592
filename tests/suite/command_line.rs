//! The calls, the options and the exit statuses.

mod imports;
#[cfg(unix)]
mod signals;

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::support::{Folder, example, files, hard_model, program};

const MODEL: &str = "let n = 2\nitem room at most n\ncombination x = {room} value 3 up to 9\nprint \"own\"\n";

/// With `z` at 0, the best is `y` = 2/3, which is on no grid that the file itself calls for. With `y` at 0, it is `b` = 1.
#[test]
fn a_free_continuous_variable_cannot_be_forbidden() {
    let model = "Maximize\n y + b\nSubject To\n def: z - 3 y + 2 b = 0\nBounds\n y <= 1\n z free\nBinary\n b\nEnd\n";
    let folder = Folder::new().with("m.lp", model);
    let forbidding = |statement| folder.kdp(&["m.lp", "-e", statement, "-e", "solve", "--json"]);
    assert_eq!(forbidding("forbid z").codes(), ["kdp::not_integer_linear"]);
    assert_eq!(forbidding("forbid y").result()["objective"], "1");
}

#[test]
fn each_way_to_run_a_file() {
    let folder = Folder::new().with("m.kdp", MODEL);
    assert_eq!(
        [
            folder.kdp(&["m.kdp"]).output,
            folder.kdp(&["run", "m.kdp"]).output,
            folder.kdp_reading(&["run", "-"], MODEL).output
        ],
        ["own\n"; 3]
    );
    assert_eq!(folder.kdp(&["m.kdp", "-e", "print n", "-e", "print n + 1"]).output, "2\n3\n");
    assert_eq!(folder.kdp(&["--json", "solve", "m.kdp", "--set", "n=2 + 3"]).result()["objective"], "15");
    assert_eq!(folder.kdp(&["lint", "m.kdp"]).output, "no errors; items: 1, combinations: 1, matrix entries: 1\n");
    assert_eq!(folder.kdp(&["m.kdp", "--set", "m=1", "--json"]).codes(), ["kdp::unknown_name"]);
}

#[test]
fn a_file_without_commands_checks_its_candidates() {
    let ran = crate::support::run(
        "item a\ncombination x = {a} value 1\ncombination y = {a} value 2\ncandidate p = {x}\ncandidate q = {y}",
    );
    let [p, q] = [0, 1].map(|place| ran.json()["results"][place].clone());
    assert_eq!(
        (&p["status"], &p["improved"]),
        (&json!("improvable"), &json!({"objective": "2", "selection": {"y": 1}}))
    );
    assert_eq!((ran.status, &q["candidate"], &q["status"]), (0, &json!("q"), &json!("optimal")));
}

#[test]
fn statements_work_on_an_imported_model() {
    let folder = Folder::new().with("crews.txt", "2 3\n5 2 1 2\n1 1 1\n3 1 2\n");
    let ran = folder.kdp(&[
        "crews.txt",
        "--format",
        "orlib-spp",
        "--json",
        "-e",
        "candidate old = {x1}",
        "-e",
        "weights w = {r2: 3}",
        "-e",
        "check old using w",
        "-e",
        "why x1",
    ]);
    assert_eq!((&ran.result()["improved"]["objective"], &ran.json()["results"][1]["loss"]), (&json!("4"), &json!("1")));
    assert_eq!(ran.json()["diagnostics"][0]["labels"][0]["line"], 4);
    assert_eq!(folder.kdp(&["crews.txt", "--json"]).codes(), ["kdp::unknown_format"]);
}

#[test]
fn bad_usage_has_its_own_status_and_a_whole_document() {
    let folder = Folder::new().with("m.kdp", MODEL);
    for arguments in [
        &["m.kdp", "--wrong"][..],
        &["solve"],
        &["m.kdp", "--threads", "0"],
        &["m.kdp", "--time-limit", "soon"],
        &["lint", "m.kdp", "--csv", "o"],
        &["export", "m.kdp"],
    ] {
        let ran = folder.kdp(&[arguments, &["--json"]].concat());
        assert_eq!((ran.status, ran.codes()), (2, vec!["kdp::usage".to_owned()]), "{arguments:?}");
    }
    let missing = folder.kdp(&["missing.kdp", "--json"]);
    assert_eq!(
        (missing.status, missing.codes(), &missing.json()["version"]),
        (1, vec!["kdp::unreadable_file".to_owned()], &json!(1))
    );
}

#[test]
fn help_version_and_completions() {
    let folder = Folder::new();
    assert!(folder.kdp(&["--help"]).output.contains("Examples:"));
    assert_eq!(folder.kdp(&["--version"]).output, concat!("kdp ", env!("CARGO_PKG_VERSION"), "\n"));
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(folder.kdp(&["completions", shell]).output.contains("time-limit"), "{shell}");
    }
}

#[test]
fn every_example_is_answered_and_tidy() {
    for path in files("examples", "kdp") {
        let ran = Folder::new().kdp(&[path.to_str().unwrap(), "--json"]);
        assert!(
            ran.status == 0
                && ran
                    .codes()
                    .iter()
                    .all(|code| ["kdp::not_excluded", "kdp::more", "kdp::impossible"].contains(&code.as_str())),
            "{}",
            ran.output
        );
        assert_eq!(Folder::new().kdp(&["fmt", "--check", path.to_str().unwrap()]).status, 0, "{}", path.display());
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new().with("m.kdp", "combinations x[k] = {} value k for k in 1..20000\nsolve");
    for arguments in [&["m.kdp"][..], &["export", "m.kdp", "--to", "lp"]] {
        let mut child =
            folder.command(program()).args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 5]).unwrap();
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.code(), &ended.stderr[..]), (Some(0), &b""[..]));
    }
}

#[test]
fn a_time_limit_stops_every_phase() {
    let endless = "print count(1 for a in 1..9999 for b in 1..9999 if a < 0)";
    let folder = Folder::new()
        .with("lowering.kdp", endless)
        .with("search.kdp", hard_model(true))
        .with("reading.lp", "Minimize\n x\nBinary\n x\nEnd");
    for (arguments, limit) in [
        (&["lowering.kdp"][..], "0.1"),
        (&["reading.lp"], "0"),
        (&["search.kdp"], "0.5"),
        (&["search.kdp", "-e", "why x[1]", "-e", "solve best 3"], "0.5"),
    ] {
        let ran = folder.kdp(&[arguments, &["--json", "--time-limit", limit]].concat());
        assert_eq!(
            (ran.status, &ran.json()["ending"], ran.output.contains("optimal")),
            (4, &json!("stopped"), false),
            "{}",
            ran.output
        );
    }
    let mut waiting = folder
        .command(program())
        .args(["-", "--time-limit", "0.1"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let _open = waiting.stdin.take();
    assert_eq!(waiting.wait().unwrap().code(), Some(4));
}

#[cfg(unix)]
#[test]
fn a_terminal_gets_progress_and_ctrl_c_an_honest_answer() {
    let folder = Folder::new().with("m.kdp", hard_model(true));
    let mut command = folder.command(program());
    command.args(["solve", "m.kdp"]);
    let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    terminal.exp_regex(r"best \d+, bound \d+, [\d,]+ nodes, [\d.]+ s").unwrap();
    terminal.send_control('c').unwrap();
    let rest = terminal.exp_eof().unwrap();
    assert!(rest.contains("stopped, the best so far") && !rest.contains("optimal"), "{rest}");
    assert!(format!("{:?}", terminal.process().wait().unwrap()).ends_with(" 4)"));
}

#[cfg(unix)]
#[test]
fn colour_follows_the_terminal_and_no_color() {
    let has_colour = |no_color: &str| {
        let mut command = std::process::Command::new(program());
        command.arg(example("kataoka.kdp")).env("NO_COLOR", no_color).env("TERM", "xterm");
        rexpect::session::spawn_command(command, Some(60_000)).unwrap().exp_eof().unwrap().contains('\x1b')
    };
    let piped = Folder::new().kdp(&[&example("kataoka.kdp")]);
    assert_eq!(
        [has_colour(""), has_colour("1"), (piped.output + &piped.errors).contains('\x1b')],
        [true, false, false]
    );
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_on_a_worker_is_one_diagnostic() {
    let model = "item a\ncombination x = {a} value 1\nsolve\nwhy x\n";
    let folder = Folder::new().with("m.kdp", model);
    let kdp = |arguments: &[&str], input: &str| {
        let mut command = folder.command(env!("CARGO_BIN_EXE_kdp"));
        crate::support::finish(command.args(arguments).env("KDP_PANIC", "a sum overflowed"), input.as_bytes())
    };
    let ran = kdp(&["m.kdp", "--json", "--csv", "out.csv"], "");
    assert_eq!((ran.status, ran.codes(), ran.errors.as_str()), (1, vec!["kdp::internal".to_owned()], ""));
    assert!(!ran.output.contains("optimal") && std::fs::read_dir(folder.path("")).unwrap().count() == 1);
    let typed = kdp(&["repl"], &format!("{model}6 * 7"));
    assert!(typed.output.ends_with("42\n"));
    for ran in [kdp(&["m.kdp"], ""), typed] {
        assert_eq!((ran.status, ran.errors.matches("kdp::internal").count()), (1, 1));
        assert!(ran.errors.contains("a sum overflowed") && !ran.errors.contains("panicked"), "{}", ran.errors);
    }
}
