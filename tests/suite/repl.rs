//! The REPL, through a pipe and through a pseudo-terminal.

use crate::support::{Folder, example, files};

const MODEL: &str = "item a\ncombination x = {a} value 1\ncombination y = {a} value 2\n";

/// The first line of each answer, and each printed value.
fn heads(output: &str) -> Vec<&str> {
    output.lines().filter(|line| !line.is_empty() && !line.starts_with(' ')).collect()
}

#[test]
fn a_pipe_gets_no_prompts_and_goes_on_after_an_error() {
    let ran = Folder::new()
        .kdp_reading(&[], "1 + 1\nitems b, c at most oops\nlet b = (2 +\n  3)\n# note\nb * 2\n:nonsense\n:quit\n7");
    assert_eq!((ran.output.as_str(), ran.status), ("2\n10\n", 1));
    assert!(ran.errors.contains("kdp::unknown_name") && ran.errors.contains("no command :nonsense"));
}

#[test]
fn declaring_again_replaces_and_undo_takes_it_back() {
    let lines = "forbid y\nsolve\ncombination x = {a} value 5\nsolve\ncombination x = {nothing}\nsolve\n:undo\nsolve\n:undo\nsolve\n:reset\nsolve";
    let ran = Folder::new().kdp_reading(&["repl"], &format!("{MODEL}{lines}"));
    assert_eq!(heads(&ran.output), [1, 5, 5, 1, 2, 0].map(|value| format!("solve: optimal, value {value}")));
}

#[test]
fn each_example_gives_the_same_answers_typed_as_run() {
    for path in files("examples", "kdp") {
        let typed = crate::support::finish(
            std::process::Command::new(crate::support::program()).current_dir(example("")),
            &std::fs::read(&path).unwrap(),
        );
        assert_eq!(
            heads(&typed.output),
            heads(&Folder::new().kdp(&[path.to_str().unwrap()]).output),
            "{}",
            typed.errors
        );
    }
}

#[test]
fn a_saved_model_finds_its_data_from_another_folder() {
    let folder = Folder::new()
        .with("in/m.kdp", "let n = csv(\"d.csv\")[1].n # kept\nitem a at most n\nlet v = 1\n")
        .with("in/d.csv", "n\n4\n")
        .with("out/taken.kdp", "mine");
    let lines = "combination x = {a} value v up to 9\n:save out/taken.kdp\n:save out/m.kdp\n:save out/m.kdp\n:save! in/d.csv\n:show v";
    let ran = folder.kdp_reading(&["repl", "in/m.kdp", "--set", "v=3"], lines);
    assert_eq!(
        (ran.errors.matches("kdp::unwritable_file").count(), ran.output.as_str()),
        (2, "let v=3\n"),
        "{}",
        ran.errors
    );
    assert_eq!((folder.read("out/taken.kdp").as_str(), folder.read("in/d.csv").as_str()), ("mine", "n\n4\n"));
    assert!(folder.read("out/m.kdp").contains("# kept"));
    assert_eq!(folder.kdp(&["solve", "out/m.kdp", "--json"]).result()["objective"], "12");
}

#[test]
fn an_imported_model_can_be_changed() {
    let folder = Folder::new().with("crews.txt", "2 3\n5 2 1 2\n1 1 1\n3 1 2\n");
    let ran = folder
        .kdp_reading(&[], ":load crews.txt orlib-spp\nsolve\ncombination x1 = {r1, r2} cost 2\nsolve\n:undo\nsolve");
    assert_eq!(heads(&ran.output), [4, 2, 4].map(|cost| format!("solve: optimal, cost {cost}")), "{}", ran.errors);
}

#[cfg(unix)]
#[test]
fn a_terminal_has_completion_pasting_ctrl_c_saving_and_history() {
    let folder = Folder::new().with("hard.kdp", crate::support::hard_model(true));
    let start = || {
        let mut command = folder.command(crate::support::program());
        command.env("TERM", "xterm").env("NO_COLOR", "1");
        let mut terminal = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
        terminal.exp_string("kdp> ").unwrap();
        terminal
    };
    // Types some keys, and waits for an answer and then for the next prompt.
    let say = |terminal: &mut rexpect::session::PtySession, keys: &str, answer: &str| {
        terminal.send(keys).and_then(|_| terminal.flush()).unwrap();
        terminal.exp_string(answer).unwrap();
        terminal.exp_string("\x1b[?2004h").unwrap();
    };
    let mut terminal = start();
    let queens = std::fs::read_to_string(example("queens.kdp")).unwrap().replace("size = 8", "size = 6");
    say(&mut terminal, &format!("\x1b[200~{queens}\x1b[201~\r"), "4 selections");
    say(&mut terminal, "pri\t len(que\t) + 1000\r", "1036");
    say(&mut terminal, "item extra at most oops\r", "kdp::unknown_name");
    // Without the brackets of a paste, a line that goes on with a declaration amends it.
    say(&mut terminal, "combination bonus = {\r}\r", "\n");
    say(&mut terminal, "    value 7\r", "\n");
    say(&mut terminal, ":save saved.kdp\r", "saved saved.kdp");
    say(&mut terminal, ":reset\r", "\n");
    say(&mut terminal, ":load har\t\r", "\n");
    terminal.send("solve\r").and_then(|_| terminal.flush()).unwrap();
    terminal.exp_regex(r"best \d+, bound").unwrap();
    say(&mut terminal, "\x03", "stopped, the best so far has value");
    say(&mut terminal, "len(x) * 11\r", "770");
    terminal.send_control('d').unwrap();
    terminal.exp_eof().unwrap();

    let mut terminal = start();
    say(&mut terminal, "let x = [1, 2]\r", "\n");
    say(&mut terminal, "\x1b[A\x1b[A\r", "22\r");
    say(&mut terminal, ":load saved.kdp\r", "\n");
    say(&mut terminal, "solve all\r", "optimal, value 7, 4 selections");
}

#[test]
fn help_and_quit_need_no_colon_unless_the_model_has_those_names() {
    let ran = Folder::new().kdp_reading(&[], "help\nlet help = 41\nhelp + 1\nexit\n7");
    assert!(ran.output.starts_with("Type any statement") && ran.output.ends_with("\n42\n"), "{}", ran.output);
    assert_eq!((ran.status, ran.errors.as_str()), (0, ""));
}
