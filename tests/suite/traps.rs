//! Inputs on which other solvers have given wrong answers.

use serde_json::json;

use crate::support::{Folder, example, hard_model, run, without_stats};

fn optimum(model: &str) -> serde_json::Value {
    let solved = run(&format!("{model}\nsolve")).result();
    assert_eq!(solved["status"], "optimal", "{model}");
    solved["objective"].clone()
}

#[test]
fn an_item_in_no_combination_is_not_dropped() {
    let ran = run("items a, lost\ncombination x = {a} value 1\nsolve");
    assert_eq!((ran.status, &ran.result()["conflict"]), (3, &json!(["lost"])));
    assert_eq!(ran.codes(), ["kdp::unused_item", "kdp::infeasible"]);
}

#[test]
fn empty_models_are_optimal() {
    assert_eq!([optimum(""), optimum("item a at most 1")], ["0", "0"]);
    assert_eq!(optimum("combination gift = {} value 3 up to 2\ncombination fine = {} value -1"), "6");
    assert_eq!(run("").result()["status"], "optimal");
}

#[test]
fn close_objectives_are_told_apart() {
    for (low, high) in [
        ("1126000", "1126020"),
        ("1000000000000000", "1000000000000001"),
        ("99999999999999999998", "99999999999999999999"),
    ] {
        for (first, second) in [(low, high), (high, low)] {
            assert_eq!(
                optimum(&format!("item a\ncombination x = {{a}} cost {first}\ncombination y = {{a}} cost {second}")),
                low
            );
        }
    }
}

#[test]
fn wide_ranges_of_numbers_stay_exact() {
    assert_eq!(optimum("item a exactly 2^37 + 12345\ncombinations bit[k] = {2^k * a} cost 1 for k in 0..37"), "7");
    assert_eq!(
        optimum(
            "items a, b\ncombination x = {a} cost 0.30000000000000004\ncombination y = {b} cost 123456.789\ncombination z = {a, b} cost 123457.08900000000000005"
        ),
        "123457.08900000000000004"
    );
    assert_eq!(optimum("item a at most 1e30\ncombination x = {6e29 * a} value 1 up to 3"), "1");
    assert_eq!(
        optimum("item a at most 0.3\ncombination x = {0.1 * a} value 1\ncombination y = {0.2 * a} value 1"),
        "2"
    );
}

#[test]
fn equal_combinations_each_give_their_tie() {
    let solved = run("items a, b\ncombinations x[k] = {a} cost 2 for k in 1..2\ncombinations y[k] = {b} cost 3 for k in 1..2\nsolve all").result();
    let mut selections: Vec<String> =
        solved["selections"].as_array().unwrap().iter().map(|own| own["selection"].to_string()).collect();
    selections.sort();
    assert_eq!(selections, [[1, 1], [1, 2], [2, 1], [2, 2]].map(|[x, y]| format!(r#"{{"x[{x}]":1,"y[{y}]":1}}"#)));
}

#[test]
fn millions_of_ties_meet_the_cap() {
    let ran = run("combinations free[k] = {} for k in 1..30\nsolve all");
    assert_eq!((ran.status, &ran.result()["capped"], ran.codes()), (4, &json!(true), vec!["kdp::capped".to_owned()]));
    assert_eq!(ran.result()["selections"].as_array().unwrap().len(), 10_000);
}

#[test]
fn names_and_order_do_not_change_the_objective() {
    let model = std::fs::read_to_string(example("kataoka.kdp")).unwrap();
    let mut combinations: Vec<&str> = model.lines().filter(|line| line.starts_with("combination")).collect();
    for seed in 0..5 {
        fastrand::Rng::with_seed(seed).shuffle(&mut combinations);
        assert_eq!(
            optimum(
                &format!("items I9, I8, I7, I6, I5, I4, I3, I2, I1\n{}", combinations.join("\n")).replace('I', "品目")
            ),
            "41"
        );
    }
}

#[test]
fn the_output_is_the_same_on_each_run_and_any_threads() {
    let [first, second, third] = ["1", "1", "3"].map(|threads| {
        without_stats(Folder::new().kdp(&[&example("seating.kdp"), "--json", "--threads", threads]).json())
    });
    assert!(first == second && first == third);
}

#[test]
fn a_search_that_is_stopped_claims_nothing() {
    let stopped = |has_slack| {
        Folder::new().with("m.kdp", hard_model(has_slack)).kdp(&["solve", "m.kdp", "--json", "--time-limit", "1.5"])
    };
    let (empty, holding) = (stopped(false), stopped(true));
    assert_eq!(
        (empty.status, &empty.result()["status"], empty.result().get("selection")),
        (4, &json!("unknown"), None)
    );
    assert_eq!((holding.status, &holding.result()["status"]), (4, &json!("feasible")));
    assert!(crate::support::float(&holding.result()["objective"]) < crate::support::float(&holding.result()["bound"]));
}
