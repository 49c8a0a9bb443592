//! What is said and written about models with rules, wishes and goals.

use calamine::{Data, Reader, Xlsx};
use serde_json::{Value, json};

use super::verify_stem;
use crate::support::{Folder, hard_model, run};

/// Two people and three days, which want two each. Ann may work only two, so one place stays empty at a price of 10.
/// She would rather not work on day 3, which makes that the day. A key costs 3, so the cost is 16.
const DESK: &str = r#"
let people = ["Ann", "=Bo"]
items desk[day: d] exactly 2 penalty under 10 for d in 1..3
combinations work[who: p, day: d] = {desk[d]} for p in people for d in 1..3
combinations key[who: p] cost 3 for p in people
rule has_key[p]: if work[p, *] then key[p] for p in people
rule rest: work["Ann", *] <= 2
rule late: not work["Ann", 3] penalty 4
minimise cost
minimise busiest: max(work[p, *] for p in people)
"#;

fn desk(statements: &str) -> Value {
    run(&format!("{DESK}{statements}")).json()
}

#[test]
fn an_answer_has_its_goals_and_its_broken_wishes() {
    let answer = &desk("solve")["results"][0];
    let goals = json!([{"name": "cost", "objective": "16", "bound": "16"}, {"name": "busiest", "objective": "3", "bound": "3"}]);
    assert_eq!((&answer["objective"], &answer["goals"]), (&json!("16"), &goals));
    assert_eq!(answer["penalties"], json!([{"name": "desk[3]", "by": "1", "penalty": "10"}]));
    assert_eq!(answer["selection"].as_object().unwrap().len(), 7);
}

#[test]
fn no_output_names_a_helper() {
    let commands = "candidate some = {work[\"Ann\", 3], key[\"Ann\"]}\nsolve best 12\nsolve all\nwhy work[\"Ann\", 3]\n\
                    check some using stepwise\ncheck some\nshow has_key\ncheck";
    let folder = Folder::new().with("m.kdp", format!("{DESK}{commands}"));
    let (text, document) =
        (folder.kdp(&["m.kdp", "--csv", "o.csv", "--report", "o.html"]), folder.kdp(&["m.kdp", "--json"]));
    assert!(text.status == 0 && folder.kdp(&["export", "m.kdp", "--to", "kdp"]).output.contains("helper"));
    for written in [text.output, text.errors, document.output, folder.read("o.csv"), folder.read("o.html")] {
        assert!(
            !written.contains("helper") && !written.contains(" part 1") && !written.contains(" part 2"),
            "{written}"
        );
    }
}

#[test]
fn a_show_is_a_list_or_a_grid() {
    let results =
        desk("solve\nshow work by who, day\nshow work by day\nshow key\nshow desk\nshow late\nprint taken(desk[3])");
    let table = |place: usize| json!([results["results"][place]["columns"], results["results"][place]["rows"]]);
    assert_eq!(table(1), json!([["who", "1", "2", "3"], [["Ann", "1", "1", ""], ["=Bo", "1", "1", "1"]]]));
    assert_eq!(table(2), json!([["day", "who"], [["1", "Ann, =Bo"], ["2", "Ann, =Bo"], ["3", "=Bo"]]]));
    assert_eq!(table(3), json!([["who"], [["Ann"], ["=Bo"]]]));
    assert_eq!(
        (&table(4)[0], &table(4)[1][2]),
        (&json!(["day", "load", "at least", "at most", "penalty"]), &json!(["3", "1", "2", "2", "10"]))
    );
    assert_eq!(table(5), json!([["name", "holds", "penalty"], [["late", "true", "0"]]]));
    assert_eq!(results["results"][6]["value"], "1");
}

#[test]
fn a_show_without_a_selection_keeps_the_reason_as_the_ending() {
    for (statements, status) in [("show work", 1), ("rule all: work[*, *] >= 6\nsolve\nshow work", 3)] {
        let ran = run(&format!("{DESK}{statements}"));
        assert_eq!((ran.status, ran.codes().last().unwrap().as_str()), (status, "kdp::no_selection"));
    }
}

#[test]
fn why_speaks_of_the_first_goal_that_is_worse() {
    let model = "item one exactly 1\ncombinations x[i] = {one} cost 10 - i for i in 1..3\nminimise size: sum(i * x[i] for i in 1..3)\nwhy x[3]";
    let answer = run(model).result();
    assert_eq!([&answer["goal"], &answer["loss"], &answer["objective"]], ["size", "2", "7"]);
}

#[test]
fn a_check_points_at_broken_rules_and_wishes_with_their_rows() {
    let model = "let staff = csv(\"staff.csv\")\ncombinations work[n.name, d] for n in staff for d in 1..3\n\
                 rule most[n.name]: work[n.name, *] <= n.most for n in staff\n\
                 rule least[n.name]: work[n.name, *] >= 2 penalty 5 for n in staff\n\
                 candidate plan = {work[\"Bo\", d] for d in 1..3}\ncheck plan";
    let folder = Folder::new().with("m.kdp", model).with("staff.csv", "name,most\nAnn,3\nBo,2\n");
    let document = folder.kdp(&["m.kdp", "--json"]).json();
    let places = |place: usize| {
        let labels = document["diagnostics"][place]["labels"].as_array().unwrap().iter();
        json!([
            document["diagnostics"][place]["code"],
            labels.take(2).map(|own| json!([own["file"], own["line"]])).collect::<Value>()
        ])
    };
    assert_eq!(places(0), json!(["kdp::broken_limit", [["m.kdp", 3], ["staff.csv", 3]]]));
    assert_eq!(places(1), json!(["kdp::broken_wish", [["m.kdp", 4], ["staff.csv", 2]]]));
    let answer = &document["results"][0];
    assert_eq!([&answer["broken"][0]["rule"], &answer["broken"][0]["used"]], ["most[\"Bo\"]", "3"]);
    assert_eq!(answer["penalties"], json!([{"name": "least[\"Ann\"]", "by": "2", "penalty": "10"}]));
}

#[test]
fn a_plan_is_completed_with_the_families_that_it_leaves_out() {
    let results = desk("candidate plan = {work[\"Ann\", 1]}\ncheck plan\ncheck plan completed");
    let [bare, completed] = [0, 1].map(|place| &results["results"][place]);
    assert_eq!([&bare["status"], &completed["status"], &completed["objective"]], ["infeasible", "improvable", "53"]);
    assert_eq!(completed["completed"], json!({"key[\"Ann\"]": 1}));
}

/// Twenty days want 60 shifts, and six people may work 48. A conflict needs only 17 of the days.
#[test]
fn the_way_out_is_of_the_whole_model() {
    let model = "items cover[d] at least 3 for d in 1..20\ncombinations work[p, d] = {cover[d]} for p in 1..6 for d in 1..20\n\
                 rule load[p]: work[p, *] <= 8 for p in 1..6\nsolve";
    let answer = run(model).result();
    assert_eq!(answer["conflict"].as_array().unwrap().len(), 17 + 6);
    let ways = answer["ways_out"].as_array().unwrap();
    assert!(ways.len() == 2 && ways.iter().all(|way| way["total"] == "12" && way["cheapest"] == true), "{ways:?}");
    let printed = Folder::new().with("m.kdp", model).kdp(&["m.kdp"]).output;
    assert!(printed.contains("6 of load[1..6] (each at most 8)") && printed.lines().count() <= 14, "{printed}");
}

/// The rule is one item only because `today` allows one shift. Without `today` the rest can be met.
#[test]
fn a_conflict_keeps_a_limit_that_a_rule_was_simplified_with() {
    let model = "item today at most 1\ncombinations shift[s] = {today} for s in 1..2\ncombination off\n\
                 rule either: not (off and shift[*])\nrule both: shift[*] >= 2\nsolve";
    let answer = run(model).result();
    assert!(answer["conflict"].as_array().unwrap().contains(&json!("today")), "{answer}");
    assert_eq!(answer["ways_out"][0]["loosen"], json!([{"name": "both", "change": "lower", "by": "1", "to": "1"}]));
}

#[test]
fn a_stopped_run_says_which_goals_are_proved() {
    let model = hard_model(true)
        + "combination spare\nmaximise spares: spare\nmaximise value\nminimise size: x[*]\nsolve\nprint taken(spare)";
    let ran = Folder::new().with("m.kdp", model).kdp(&["m.kdp", "--json", "--time-limit", "3"]);
    let (answer, printed) = (ran.result(), &ran.json()["results"][1]["value"]);
    let goals = &answer["goals"];
    assert_eq!((ran.status, &answer["status"], printed), (4, &json!("feasible"), &json!("1")));
    assert!(goals[0]["objective"] == "1" && goals[0]["bound"] == "1" && goals[2]["bound"].is_null(), "{goals}");
    assert_ne!(goals[1]["objective"], goals[1]["bound"]);
}

#[test]
fn families_share_the_columns_of_their_labels() {
    let folder = Folder::new().with("m.kdp", format!("{DESK}solve"));
    folder.kdp(&["m.kdp", "--csv", "o.csv"]);
    let written = folder.read("o.csv");
    assert!(written.starts_with("combination,family,who,day,count,cost\r\n"), "{written}");
    assert!(written.contains(",work,Ann,2,1,0\r\n") && written.ends_with(",key,'=Bo,,1,3\r\n"), "{written}");
}

#[test]
fn the_workbook_has_a_sheet_for_each_table_and_no_formula() {
    let shows =
        "solve best 2\nshow work by who, day\nshow work\nshow [{\"=1+1\": 12345678901234567890, \"half\": 1 / 2}]";
    let folder = Folder::new().with("m.kdp", format!("{DESK}{shows}"));
    assert_eq!(folder.kdp(&["m.kdp", "--xlsx", "o.xlsx"]).status, 0);
    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.path("o.xlsx")).unwrap();
    let names = workbook.sheet_names();
    assert_eq!(names[..5], ["Selection", "Ranking", "Broken wishes", "work", "work (2)"]);
    assert!(names.iter().all(|name| workbook.worksheet_formula(name).unwrap().is_empty()));
    let mut rows =
        |name: &str| workbook.worksheet_range(name).unwrap().rows().map(<[Data]>::to_vec).collect::<Vec<_>>();
    let text = |text: &str| Data::String(text.to_owned());
    assert_eq!(rows("work")[2], [text("=Bo"), Data::Float(1.0), Data::Float(1.0), Data::Float(1.0)]);
    assert_eq!(rows("Broken wishes")[1][..3], [text("desk[3]"), Data::Float(1.0), Data::Float(10.0)]);
    assert_eq!(rows("Ranking").last().unwrap()[..2], [Data::Float(2.0), Data::Float(20.0)]);
    assert_eq!(rows(&names[5]), [[text("=1+1"), text("half")], [text("12345678901234567890"), Data::Float(0.5)]]);
}

#[test]
fn the_report_opens_with_the_plan_and_sums_up_large_families() {
    let model = format!("{DESK}rule many[i]: work[*, 1] <= i for i in 2..500\nsolve\nshow work by who, day");
    let folder = Folder::new().with("m.kdp", model);
    folder.kdp(&["m.kdp", "--report", "o.html"]);
    let page = folder.read("o.html");
    let parts = [
        "<h1>Optimal, cost 16, busiest 3",
        "The goals",
        "Work by who, day",
        "The wishes",
        "<td>many</td>",
        "What could beat it",
    ];
    let places = parts.map(|part| page.find(part).unwrap_or_else(|| panic!("no {part} in {page}")));
    assert!(places.is_sorted() && page.contains("<td>rest</td>") && page.matches("many[").count() < 150);
}

#[test]
#[ignore = "needs veripb"]
fn veripb_accepts_a_proof_for_each_goal() {
    let folder = Folder::new().with("m.kdp", DESK);
    assert_eq!(folder.kdp(&["solve", "m.kdp", "--proof", "p"]).status, 0);
    let lines = ["p", "p.2"].map(|stem| verify_stem(&folder, stem));
    assert_eq!(lines, ["s VERIFIED BOUNDS 16 <= obj <= 16", "s VERIFIED BOUNDS 3 <= obj <= 3"]);
    assert_eq!(folder.read("p.opb"), folder.kdp(&["export", "m.kdp", "--to", "opb"]).output);
}

#[test]
fn the_workbook_of_an_infeasible_plan_has_its_broken_wishes() {
    let folder = Folder::new().with("m.kdp", format!("{DESK}candidate all = work[*, *]\ncheck all"));
    assert_eq!(folder.kdp(&["m.kdp", "--xlsx", "o.xlsx"]).status, 3);
    let mut workbook: Xlsx<_> = calamine::open_workbook(folder.path("o.xlsx")).unwrap();
    assert_eq!(workbook.worksheet_range("Broken wishes").unwrap()[(1, 0)], Data::String("late".to_owned()));
}

#[test]
fn a_grid_of_pairs_has_its_rows_and_columns_in_one_order() {
    let model = r#"let towns = ["Ulm", "Graz", "Bern"]
        combinations trip[here: a, there: b] value 1 for a in towns for b in towns if a != b
        solve
        show trip by here, there"#;
    assert_eq!(run(model).json()["results"][1]["columns"], json!(["here", "Ulm", "Graz", "Bern"]));
}

#[test]
fn a_conflict_says_that_a_required_slice_is_required_whole() {
    let said = desk("require work[\"Ann\", *]\nsolve")["diagnostics"][0]["help"].to_string();
    assert!(said.contains("asks for every member"), "{said}");
}
