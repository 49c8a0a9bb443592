//! Families that grow one input at a time, in the REPL and the library.

use kdp::answer::Answer;
use kdp::{Control, Ending, Interpreter, Options};

use crate::support::Folder;

const START: &str =
    "item need\npaths p from 0 to 2 = {need}\nsteps of p from 0 to 1 as \"a\" cost 5\nsteps of p from 1 to 2\n";

fn costs(output: &str) -> Vec<&str> {
    output.lines().filter_map(|line| line.strip_prefix("solve: optimal, cost ")).collect()
}

#[test]
fn later_lines_add_and_replace_steps_and_a_failed_one_changes_nothing() {
    let lines = "solve\nsteps of p from 0 to 1 as k\ncost 4 / k\nfor k in [2, 0]\nsolve\nsteps of p from 1 to 1\nsolve\n\
                 steps of p from 0 to 1 as 2 cost 4\nsolve\nsteps of p from 0 to 1 as 2 cost 3\nsolve\n:undo\nsolve";
    let ran = Folder::new().kdp_reading(&[], &format!("{START}{lines}"));
    assert_eq!(costs(&ran.output), ["5", "5", "5", "4", "3", "4"], "{}", ran.errors);
    assert!(ran.errors.contains("kdp::division_by_zero") && ran.errors.contains("kdp::endless_family"));
    assert!(!ran.errors.contains("kdp::no_path") && !ran.errors.contains("kdp::no_members"), "{}", ran.errors);
}

#[test]
fn a_demand_on_a_member_outlasts_a_change_and_is_saved() {
    let lines = "steps of p from 0 to 1 as \"b\" cost 7\nforbid p[\"a\"]\npaths p from 0 to 2 = {need} cost 1\nsolve\n:save m.kdp\n:show p";
    let folder = Folder::new();
    let ran = folder.kdp_reading(&[], &format!("{START}{lines}"));
    assert_eq!((costs(&ran.output), ran.output.matches("steps of p").count()), (vec!["8"], 3), "{}", ran.errors);
    assert_eq!(folder.kdp(&["m.kdp", "--json"]).result()["objective"], "8");
}

#[test]
fn the_new_words_are_still_values_at_the_prompt() {
    let ran =
        Folder::new().kdp_reading(&[], "let steps = 3\nlet parts = [4]\nsteps\nparts [1]\nsteps * 2\nsteps in parts");
    assert_eq!(ran.output, "3\n4\n6\nfalse\n", "{}", ran.errors);
}

#[test]
fn runs_of_the_library_add_to_a_family() {
    let (mut interpreter, control) = (Interpreter::new(Options::new().member_memory(1 << 20)), Control::new());
    assert_eq!(interpreter.run("a.kdp", START, &control).ending, Ending::Answered);
    let failed = interpreter.run("b.kdp", "steps of p from 0 to 1 as 1 cost 1\nprint p[1]\nprint p[9]", &control);
    assert_eq!(failed.ending, Ending::BadInput);
    interpreter.run("c.kdp", "steps of p from 0 to 1 as 1 cost 2", &control);
    let (solved, asked) = (interpreter.solve(&control), interpreter.why("p[\"a\"]", &control));
    assert!(matches!(&solved.results[..], [Answer::Solve(own)] if own.objective == Some(2.into())), "{solved:?}");
    assert!(matches!(&asked.results[..], [Answer::Why(own)] if own.objective == Some(5.into())), "{asked:?}");
}
