//! Runs the files in `tests/language/`. A comment `#> value` gives what its line's statement prints or finds, and
//! `#! code` each error that must point at its line.

use serde_json::Value;

use crate::support::{Folder, files, root, run};

/// The marked comments of a text, each with its line.
fn marked<'a>(text: &'a str, mark: &str) -> Vec<(u64, &'a str)> {
    (1..).zip(text.lines()).filter_map(|(line, text)| Some((line, text.split_once(mark)?.1.trim()))).collect()
}

#[test]
fn each_file_gives_what_its_comments_say() {
    for path in files("tests/language", "kdp") {
        let text = std::fs::read_to_string(&path).unwrap();
        let (values, codes) = (marked(&text, "#>"), marked(&text, "#!"));
        let document = Folder::new().kdp(&[path.to_str().unwrap(), "--json"]).json();
        let errors = document["diagnostics"].as_array().unwrap().iter().filter(|own| own["severity"] == "error");
        let mut errors: Vec<_> = errors
            .map(|error| {
                (error["labels"][0]["line"].as_u64().unwrap(), &error["code"].as_str().unwrap()["kdp::".len()..])
            })
            .collect();
        let mut expected: Vec<_> =
            codes.iter().flat_map(|(line, codes)| codes.split(' ').map(|code| (*line, code))).collect();
        errors.sort_unstable();
        expected.sort_unstable();
        assert_eq!(errors, expected, "{}", path.display());
        let results = document["results"].as_array().unwrap();
        assert!(results.len() == values.len() && values.len() + codes.len() > 0, "{}", path.display());
        for (result, (line, value)) in results.iter().zip(values) {
            let found = result.get("value").or(result.get("objective")).and_then(Value::as_str);
            assert_eq!(found, Some(value), "{}:{line}", path.display());
        }
    }
}

#[test]
fn a_file_without_statements_gets_a_warning() {
    for text in ["", "# to do\n\n"] {
        let ran = run(text);
        assert_eq!((ran.status, ran.codes()), (0, vec!["kdp::empty_model".to_owned()]));
    }
    assert_eq!(run("let a = 1").codes(), [""; 0]);
    assert!(!Folder::new().kdp_reading(&[], "let a = 1\n:undo\n").errors.contains("empty_model"));
}

/// The first statement would go past the limit on steps, so its silence shows that it was not run to its end.
#[test]
fn an_unknown_function_is_found_before_the_model_is_built() {
    let slow = "let n = count(a == b for a in 1..10^6 for b in 1..10^6)\n";
    for (call, help) in [
        ("summ([n])", "did you mean `sum`?"),
        ("length([n])", "did you mean `len`?"),
        ("maximum(n, 1)", "the nearest function is `max`"),
    ] {
        let ran = run(&format!("{slow}print {call}"));
        assert_eq!(ran.codes(), ["kdp::unknown_name"]);
        assert!(ran.json()["diagnostics"][0]["help"].as_str().unwrap().starts_with(help), "{}", ran.output);
    }
}

#[test]
fn a_long_model_may_call_its_own_functions_and_set_an_unknown_one_aside() {
    let model = "fn `my f`(a) = a\nfn sin(a) = 2\nlet k = nothing(1)\nitem a at most (k)\n\
                 combination x = {a} value (count(i for i in 1..2 * 10^6) + `my f`(sin(0))) up to (1)\nsolve best (1)";
    let ran = Folder::new().with("m.kdp", model).kdp(&["m.kdp", "--set", "k=1", "--json"]);
    assert_eq!(ran.result()["objective"], "2000002");
}

/// `tests/release/` has examples of each release, models whose meaning a new feature could change, and the
/// answers that the releases gave.
#[test]
fn models_of_each_release_give_its_answers() {
    let answers: Value =
        serde_json::from_slice(&std::fs::read(root().join("tests/release/answers.json")).unwrap()).unwrap();
    for path in files("tests/release", "kdp") {
        let (ran, name) =
            (Folder::new().kdp(&[path.to_str().unwrap(), "--json"]), path.file_name().unwrap().to_str().unwrap());
        let (found, expected) = (ran.json(), answers[name]["results"].as_array().unwrap());
        assert!(
            answers[name]["exit"] == ran.status && found["results"].as_array().unwrap().len() == expected.len(),
            "{name}: {found}"
        );
        for (place, result) in expected.iter().enumerate() {
            for (field, value) in result.as_object().unwrap() {
                assert_eq!(&found["results"][place][field], value, "{name}, result {place}");
            }
        }
    }
}

#[test]
fn a_key_is_found_by_its_meaning_where_its_spelling_is_not_there() {
    let model = r#"
        combinations x[key, shift] for key in [1, "1", "2025-12-31"] for shift in ["early", [1, "2"]]
        print [x["1", *], x[1, *], x["31-Dec-25", *], len(x[*, [1, 2]])]"#;
    let expected = r#"[{x["1", "early"], x["1", [1, "2"]]}, {x[1, "early"], x[1, [1, "2"]]}, {x["2025-12-31", "early"], x["2025-12-31", [1, "2"]]}, 3]"#;
    assert_eq!(run(model).result()["value"], expected);
    assert_eq!(run("items x[key] for key in [1, \"1\", \"1\"]").codes(), ["kdp::duplicate"]);
}

#[test]
fn changes_warns_of_the_combinations_that_come_after_it() {
    let start = "combination early value 2\nminimise moved: changes({early})\n";
    assert_eq!(run(&format!("{start}combination late value 3\nsolve\nsolve")).codes(), ["kdp::not_compared"]);
    assert!(run(&format!("{start}solve")).codes().is_empty());
}

#[test]
fn an_outdated_plan_and_a_question_about_a_slice_get_help() {
    let help = |statement: &str| {
        run(&format!("combinations shift[d] for d in 1..3\n{statement}")).json()["diagnostics"][0]["help"].to_string()
    };
    assert!(help("candidate old = {shift[4]}").contains("`forbid` it"));
    assert!(!help("why shift[4]").contains("`forbid` it"));
    assert!(help("why shift[*]").contains("`rule r: SLICE`"));
}
