//! Open counts and continuous variables, from the file to the answer.

use serde_json::json;

use crate::support::{Folder, Ran, run};

fn on_lp(model: &str, arguments: &[&str]) -> Ran {
    Folder::new().with("m.lp", model).kdp(&[&["m.lp", "--json"], arguments].concat())
}

/// Two machines share jobs of 1.5, 2.25 and 3 hours.
const MAKESPAN: &str = "Minimize\n last\nSubject To\n left: 1.5 p + 2.25 q + 3 r - last <= 0\n\
                        right: 1.5 p + 2.25 q + 3 r + last >= 6.75\nBinary\n p q r\nEnd";

#[test]
fn integers_without_bounds_get_their_optimum() {
    for (model, best) in [
        ("Minimize\n 9 van + 5 car + empty\nst\n 8 van + 3 car - empty = 29\nGeneral\n van car empty\nEnd", "38"),
        ("Minimize\n off\nst\n 4 a + 14 b - off <= 9\n 4 a + 14 b + off >= 9\nGeneral\n a b off\nEnd", "1"),
        ("Maximize\n 3 a + 2 b\nst\n 2 a + b <= 10\n a + 2 b <= 9\nBounds\n a free\n b free\nGeneral\n a b\nEnd", "16"),
        ("Maximize\n 5 a\nst\n a <= 3\nBounds\n idle free\nGeneral\n a idle\nEnd", "15"),
        ("Minimize\n a - b\nst\n 6 a - 6 b >= 7\nGeneral\n a b\nEnd", "2"),
        ("Maximize\n a\nst\n 2 a <= 9\nBounds\n a <= 1e20\nGeneral\n a\nEnd", "4"),
    ] {
        let answer = on_lp(model, &["-e", "solve"]).result();
        assert_eq!((&answer["status"], &answer["objective"]), (&json!("optimal"), &json!(best)), "{model}");
    }
}

#[test]
fn an_unbounded_model_gets_its_direction_and_an_impossible_one_does_not() {
    let model = |relation: &str| format!("Maximize\n a\nst\n gap: 2 a - 4 b {relation}\nGeneral\n a b\nEnd");
    for command in ["solve", "solve best 2", "check", "why a"] {
        let ran = on_lp(&model("= 6"), &["-e", command]);
        assert_eq!((ran.status, ran.codes()), (1, vec!["kdp::unbounded".to_owned()]));
        assert_eq!(
            (&ran.result()["status"], &ran.result()["direction"]),
            (&json!("unbounded"), &json!({"a": "2", "b": "1"}))
        );
    }
    assert_eq!(on_lp(&model("= 6"), &["--proof", "p"]).codes(), ["kdp::unbounded"]);
    assert_eq!(on_lp(&model("= 6"), &["-e", "forbid b", "-e", "solve"]).result()["objective"], "3");
    assert_eq!(on_lp(&model("= 7"), &[]).result()["conflict"], json!(["gap"]));
}

#[test]
fn a_conflict_holds_the_row_that_a_bound_follows_from() {
    let model = "Minimize\n a\nst\n room: a + b <= 3\n need: a >= 5\nGeneral\n a b\nEnd";
    assert_eq!(on_lp(model, &[]).result()["conflict"], json!(["room", "need"]));
}

#[test]
fn infinity_opens_a_count_unless_the_model_declares_it() {
    let best = |start: &str, counts: &str| {
        let ran = run(&format!("{start}\nitem a between -7 and 9\ncombination x = {{a}} {counts}\nsolve"));
        if ran.status == 0 { ran.result()["objective"].as_str().unwrap().to_owned() } else { ran.codes().remove(0) }
    };
    assert_eq!(best("", "value 1 up to infinity"), "9");
    assert_eq!(best("", "cost 1 from -infinity up to 0"), "-7");
    assert_eq!(best("let n = 0", "value 1 up to if n > 0 then n else infinity"), "9");
    assert_eq!(best("let infinity = 4", "value 1 up to infinity"), "4");
    assert_eq!(best("", "value 1 from infinity up to infinity"), "kdp::out_of_range");
    assert!(run("combination x = {} up to unlimited").output.contains("did you mean `infinity`?"));
}

#[test]
fn a_continuous_variable_on_a_grid_is_given_in_its_own_units() {
    let model =
        |rows: &str, bounds: &str| format!("Maximize\n 2 p + 3 q + z\nst\n{rows}\nBounds\n{bounds}\nBinary\n p q\nEnd");
    for (model, best, continuous) in [
        (model("p + q <= 1\n z = 1.0", ""), "4", json!({"z": "1"})),
        (model("p + q <= 1", "z = 0.5"), "3.5", json!({"z": "0.5"})),
        (model("1.5 p + 2.5 q - z = 1", "z <= 2"), "4.5", json!({"z": "1.5"})),
        (model("p + q + 3 z <= 3", ""), "16/3", json!({"z": "1/3"})),
        (
            model("z + over + under = 0\n 2 p + 2 q - over + under = 2.5", "z free"),
            "3.5",
            json!({"z": "-1.5", "over": "1.5"}),
        ),
        (MAKESPAN.to_owned(), "3.75", json!({"last": "3.75"})),
    ] {
        let answer = on_lp(&model, &["-e", "solve"]).result();
        assert_eq!((&answer["objective"], &answer["continuous"]), (&json!(best), &continuous), "{model}");
    }
    let folder = Folder::new().with("m.lp", MAKESPAN);
    assert!(
        folder.kdp(&["solve", "m.lp", "--csv", "out.csv"]).output.contains("3.75 ×  last  cost  1  {-1 * left, right}")
    );
    assert!(folder.read("out.csv").contains("last,3.75,1\r\n"));
    let checked = on_lp(MAKESPAN, &["-e", "candidate mine = {p, 5.25 * last}", "-e", "check mine"]).result();
    assert_eq!((&checked["objective"], &checked["improved"]["objective"]), (&json!("5.25"), &json!("3.75")));
}

#[test]
fn a_question_about_what_lies_between_steps_is_refused() {
    for statement in
        ["solve best 2", "solve all", "why last", "require last\nsolve", "combination help = {0.1 * right}\nsolve"]
    {
        let ran = on_lp(MAKESPAN, &["-e", statement]);
        assert_eq!((ran.status, ran.codes()), (1, vec!["kdp::not_integer_linear".to_owned()]), "{statement}");
    }
}

#[test]
fn each_export_reads_back_and_says_what_it_cannot_keep() {
    let cover = "Minimize\n 3 a + 2 b - c + 4\nst\n 2 a + b >= 7\n c <= 2\nBounds\n c free\nGeneral\n a b c\nEnd";
    let (differs, scaled) = ("kdp::export_differs", "kdp::scaled_objective");
    for (model, best, warnings) in [
        (cover, "13", [&[][..], &[], &[], &[scaled, differs]]),
        (MAKESPAN, "3.75", [&[], &[], &[differs], &[scaled, differs, differs]]),
        ("Maximize\n 2 a\nst\n a <= 1\nBinary\n a\nEnd", "2", [&[], &[differs], &[], &[scaled]]),
        ("Minimize\n a\nst\n 1e16 a >= 1\nBinary\n a\nEnd", "1", [&[differs], &[differs], &[], &[]]),
    ] {
        let folder = Folder::new().with("m.lp", model);
        for (name, warnings) in ["out.lp", "out.mps", "out.kdp", "out.opb"].into_iter().zip(warnings) {
            assert_eq!(folder.kdp(&["export", "m.lp", "-o", name, "--json"]).codes(), warnings, "{name} of {model}");
            assert_eq!(folder.kdp(&["solve", name, "--json"]).result()["objective"], best, "{}", folder.read(name));
        }
    }
}

#[test]
fn a_proof_is_of_the_model_that_was_answered() {
    let first = "item seat at most 1\ncombination ann = {seat} value 2\nsolve\n";
    let folder =
        Folder::new().with("first.kdp", first).with("m.kdp", format!("{first}combination bo = {{seat}} value 7\n"));
    let ran = folder.kdp(&["m.kdp", "--proof", "p", "--json"]);
    assert_eq!((&ran.result()["objective"], ran.codes()), (&json!("2"), vec![]));
    assert_eq!(folder.read("p.opb"), folder.kdp(&["export", "first.kdp", "--to", "opb"]).output);
    assert!(folder.read("p.pbp").contains("BOUNDS -2"));
    folder.write("m.kdp", folder.read("m.kdp") + "solve");
    assert_eq!(folder.kdp(&["m.kdp", "--proof", "p", "--json"]).codes(), ["kdp::not_proved"]);
}
