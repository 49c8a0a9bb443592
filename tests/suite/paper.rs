//! The figures of Kataoka's example.

use serde_json::{Value, json};

use crate::support::{Folder, example};

fn ask(statements: &[&str]) -> Vec<Value> {
    let path = example("kataoka.kdp");
    let arguments: Vec<&str> =
        [&path, "--json"].into_iter().chain(statements.iter().flat_map(|statement| ["-e", statement])).collect();
    let ran = Folder::new().kdp(&arguments);
    assert_eq!(ran.status, 0, "{}", ran.output);
    ran.json()["results"].as_array().unwrap().clone()
}

fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|entry| entry[field].clone()).collect()
}

#[test]
fn the_optimum_is_41() {
    let solved = &ask(&["solve"])[0];
    assert_eq!(
        (&solved["status"], &solved["objective"], &solved["bound"]),
        (&json!("optimal"), &json!("41"), &json!("41"))
    );
    assert_eq!(solved["selection"], json!({"x1": 1, "x2": 1, "x6": 1, "x9": 1, "x15": 1}));
}

#[test]
fn weights_of_one_leave_five_crosses() {
    let checked = &ask(&["weights ones = {}", "check guess using ones"])[0];
    assert_eq!(column(&checked["crosses"], "combination"), json!(["x3", "x8", "x13", "x14", "x16"]));
    assert_eq!(column(&checked["crosses"], "best"), json!(["39", null, "40", "40", "37"]));
    assert_eq!(
        (&checked["threshold"], &checked["knapsack"]),
        (&json!("0.25"), &json!({"capacity": "9", "bound": "42.5"}))
    );
}

#[test]
fn two_steps_leave_x14() {
    let checked = &ask(&[])[0];
    assert_eq!(
        (column(&checked["steps"], "item"), column(&checked["steps"], "by")),
        (json!(["I2", "I1"]), json!(["0.5", "0.25"]))
    );
    assert_eq!(
        checked["crosses"],
        json!([{"combination": "x14", "ratio": "3/13", "margin": "1", "outcome": "struck_out", "best": "40"}])
    );
    assert_eq!(
        (&checked["status"], &checked["knapsack"]),
        (&json!("optimal"), &json!({"capacity": "9.75", "bound": "42"}))
    );
}

#[test]
fn the_best_weights_leave_no_cross() {
    for checked in ask(&["check guess", "weights even = {I1: 5/4, I2: 5/4, I4: 5/4}", "check guess using even"]) {
        assert_eq!((&checked["status"], &checked["crosses"]), (&json!("optimal"), &json!([])));
    }
}

#[test]
fn the_best_objective_with_each_combination() {
    let expected =
        json!(["41", "41", "39", "39", "37", "41", "33", null, "41", null, "32", "37", "40", "40", "41", "37", "38"]);
    let whys: Vec<String> = (1..=17).map(|number| format!("why x{number}")).collect();
    let answers = ask(&whys.iter().map(String::as_str).collect::<Vec<_>>());
    let with_it = answers
        .iter()
        .map(|why| if why["selected"] == true { &why["optimum"]["objective"] } else { &why["objective"] });
    assert_eq!(with_it.cloned().collect::<Value>(), expected);
}

#[test]
fn nine_selections_are_feasible() {
    let ranked = &ask(&["solve best 20"])[0];
    assert_eq!(
        column(&ranked["selections"], "objective"),
        json!(["41", "40", "39", "38", "37", "36", "35", "33", "32"])
    );
}

#[test]
fn demands_hold_until_they_are_released() {
    let answers = ask(&[
        "require x3",
        "forbid x4, x7",
        "solve",
        "release x3, x4, x7",
        "forbid x6",
        "solve",
        "release x6",
        "solve",
    ]);
    assert_eq!(column(&answers.clone().into(), "objective"), json!(["32", "40", "41"]));
    assert_eq!((&answers[0]["required"], &answers[0]["forbidden"]), (&json!(["x3"]), &json!(["x4", "x7"])));
}

#[test]
fn eight_queens_have_92_placings() {
    let selections =
        Folder::new().kdp(&[&example("queens.kdp"), "--json"]).result()["selections"].as_array().unwrap().clone();
    assert_eq!(selections.iter().map(Value::to_string).collect::<std::collections::HashSet<_>>().len(), 92);
    assert_eq!(selections.len(), 92);
}
