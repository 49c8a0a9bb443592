//! What the statements mean, and what is refused or doubted once a family is whole.

use serde_json::Value;

use crate::support::run;

/// Three stops on a line, of which a van can serve two. The best plan is `route[1]` and `route[2, 3]`, at 2 + 6.
const ROUTES: &str = "items stop[s] for s in 1..3\nitem van at most 3\nitem far at least 0\ntally load at most 2\n\
                      paths route from 0 to 0 = {van}\n\
                      steps of route from a to b = {stop[b] if b != 0, load if b != 0, abs(a - b) * far}\n\
                      cost abs(a - b) + (if 0 < b < a then 1 else 0) for a in 0..3 for b in 0..3 if a != b\n";

/// The objective or the printed value of each command.
fn answers(model: &str) -> Vec<String> {
    let document = run(model).json();
    let results = document["results"].as_array().unwrap();
    assert!(!results.is_empty(), "{document}");
    let answer = |result: &Value| result.get("value").or(result.get("objective")).unwrap_or(&result["status"]).clone();
    results.iter().map(|result| answer(result).as_str().unwrap_or("").to_owned()).collect()
}

/// The code and the message of each diagnostic.
fn said(model: &str) -> Vec<String> {
    let line = |own: &Value| format!("{}: {}", own["code"].as_str().unwrap(), own["message"].as_str().unwrap());
    run(model).json()["diagnostics"].as_array().unwrap().iter().map(line).collect()
}

#[test]
fn a_member_that_fails_is_told_where() {
    let model = "items stop[s] for s in 1..2\ntally load between 2.5 and 7.25\ntally clock\npaths p from 0 to 3 cost 1\n\
                 steps of p from a to b = {stop[b] if b < 3, 2 * load if b < 3, 3 * clock} within clock between 4 and 10.5\n\
                 for a in 0..2 for b in 1..3 if a != b\nsteps of p from 0 to 1 as \"heavy\" = {6 * load}\n";
    for (member, cause) in [
        ("p[1]", "load is 2 at the end, and must be at least 2.5"),
        ("p[1, 2, 1]", "stop[1] is 2 after the step from 2 to 1, and may be at most 1"),
        ("p[\"heavy\", 2]", "load is 8 after the step from 1 to 2, and may be at most 7.25"),
        ("p[1, 1]", "no step from 1 has the label 1"),
    ] {
        assert_eq!(
            said(&format!("{model}print {member}")),
            [format!("kdp::unknown_member: there is no {member}: {cause}")]
        );
    }
    assert_eq!(answers(&format!("{model}print p[1, 2]")), ["p[1, 2]"]);
    assert_eq!(
        said(&format!("{}print p[1, 2]", model.replace("10.5", "9.5"))),
        ["kdp::unknown_member: there is no p[1, 2]: clock is 10 after the step from 2 to 3, and may be at most 9.5"]
    );
}

#[test]
fn a_loop_needs_a_tally_or_an_item_that_bounds_it() {
    let model = |declared: &str, forth: &str, back: &str| {
        format!(
            "{declared}\npaths p from 0 to 3 cost 1\nsteps of p from 0 to 1\nsteps of p from 1 to 2 {forth}\n\
             steps of p from 2 to 1 {back}\nsteps of p from 2 to 3\nprint 1"
        )
    };
    for (declared, forth, back) in [
        ("tally t at most 3", "= {t}", ""),
        ("tally t", "= {t} within t at most 3", ""),
        ("tally t", "= {t}", "within t at most 3"),
        ("item t at most 3", "= {t}", ""),
        ("item t between 2 and 3 penalty under 1", "= {t}", ""),
        ("item t at most 3\ncombination more = {-t} up to 2", "= {t}", ""),
        ("tally t at most 3\ntally u at most 3", "= {t}", "= {u} reset t"),
    ] {
        assert_eq!(said(&model(declared, forth, back)), [""; 0], "{declared} {forth} {back}");
    }
    for (declared, forth, back) in [
        ("", "", ""),
        ("tally t at least 3", "= {t}", ""),
        ("tally t at most 3", "= {t}", "reset t"),
        ("tally t at most 3", "= {2 * t}", "= {-t}"),
        ("item t at most 3 penalty 1", "= {t}", ""),
        ("item t at most 3", "= {t}", "= {-t}"),
        ("item t at most 3\ncombination more = {-t} up to infinity", "= {t}", ""),
    ] {
        let refusal = "kdp::endless_family: p has a loop that nothing bounds: 1 → 2 → 1";
        assert_eq!(said(&model(declared, forth, back)), [refusal], "{declared} {forth} {back}");
    }
}

#[test]
fn listed_combinations_can_make_room_on_a_loop() {
    let model = "item t at most 1\nitem once\ncombination more = {-t} up to 2 value -1\npaths p from 0 to 2 = {once}\n\
                 steps of p from 0 to 1\nsteps of p from 1 to 1 = {t} value 5\nsteps of p from 1 to 2\n";
    assert_eq!(answers(&format!("{model}solve\nprint taken(p[1, 1, 1, 1])")), ["13", "1"]);
    assert!(said(&format!("{model}print p[1, 1, 1, 1, 1]"))[0].ends_with("may be at most 3"));
}

#[test]
fn what_could_go_on_without_end_is_refused_by_name() {
    let free = "item need at least 1\npaths p from 0 to 2\nsteps of p from 0 to 1 = {need} cost 2\nsteps of p from 1 to 2 cost -2\n";
    assert_eq!(said(&format!("{free}solve")), ["kdp::endless_family: p[1] could be taken without end"]);
    assert_eq!(answers(&format!("{free}rule few: p <= 3\nsolve")), ["0"]);
    assert_eq!(said("packs p\nparts of p as 1 value 1"), ["kdp::endless_family: p[1] could be taken without end"]);
    assert_eq!(
        said("packs p cost 1\nparts of p as 1 up to infinity"),
        ["kdp::endless_family: a member of p could hold this part without end"]
    );
}

#[test]
fn numbers_that_do_not_fit_whole_units_are_refused() {
    for (limit, amount, most) in [("at most 1000", "10^-14", "1"), ("at most 10^16", "1", "1"), ("", "10^15", "10^4")] {
        let parts = format!("parts of p as 1 = {{t}}\nparts of p as 2 = {{{amount} * t}} up to {most}");
        let ran = run(&format!("tally t {limit}\npacks p cost 1\n{parts}"));
        assert_eq!(ran.codes(), ["kdp::limit"]);
        assert!(ran.json()["diagnostics"][0]["help"].as_str().unwrap().contains("round"));
    }
}

#[test]
fn an_item_that_is_too_fine_is_refused_only_if_a_loop_needs_it() {
    let model = "item fuel at most 10^6\ntally t at most 2\npaths p from 0 to 1 = {fuel} cost 1\nsteps of p from 0 to 1\n\
                 steps of p from 0 to 0 = {fuel / 10^12, t}\nprint p[0, 0]";
    assert_eq!(answers(model), ["p[0, 0]"]);
    assert_eq!(run(&model.replace(", t}", "}")).codes(), ["kdp::limit"]);
}

#[test]
fn a_statement_without_effect_gets_one_warning() {
    let start = "paths p from 0 to 2 cost 1\nsteps of p from k to k + 1 for k in 0..5\n";
    assert_eq!(said(&format!("{start}print 1")), [""; 0]);
    for (idle, warning) in [
        ("steps of p from 7 to 7", "kdp::no_path: none of these steps lies on a path of p from 0 to 2"),
        ("steps of p from 2 to 1", "kdp::no_path: none of these steps lies on a path of p from 0 to 2"),
        ("packs q cost 1", "kdp::no_members: q has no parts, and so no members"),
        ("tally t at most 1", "kdp::unused_tally: t is in no family"),
    ] {
        assert_eq!(said(&format!("{start}{idle}\nprint 1")), [warning]);
    }
}

#[test]
fn a_lower_limit_holds_only_where_its_tally_is_named() {
    let model = "tally t at least 1\npacks p cost 1\npacks q cost 1\nparts of q as 1\n";
    assert_eq!(answers(&format!("{model}parts of p as 1 = {{t}}\nprint q[1]")), ["q[1]"]);
    assert_eq!(run(&format!("{model}parts of p as 1 = {{t if false}}\nprint p[1]")).codes(), ["kdp::unknown_member"]);
}

#[test]
fn a_command_sees_a_family_as_it_stood() {
    let model = "item need\npaths p from 0 to 1 = {need}\nsteps of p from 0 to 1 as \"slow\" cost 5\nsolve\n\
                 steps of p from 0 to 1 as \"fast\" cost 3\nprint taken(p[\"slow\"])\nsolve\nwhy p[\"slow\"]\n\
                 tally t at least 1\nsteps of p from 0 to 1 as \"only\" = {t} cost 9\nsolve";
    assert_eq!(answers(model), ["5", "1", "3", "5", "9"]);
}

#[test]
fn later_parts_can_outdate_a_member() {
    let model = "packs p cost 1\nparts of p as 1\ncandidate old = {p[1]}\ntally t at least 1\nparts of p as 2 = {t}\n";
    let refusal = "kdp::unknown_member: there is no p[1]: t is 0 at the end, and must be at least 1";
    assert_eq!([said(model), said(&format!("{model}check old"))], [[refusal]; 2]);
    assert_eq!(answers(&format!("{}solve", model.replace("candidate old = {p[1]}", "require p[1]"))), ["infeasible"]);
}

#[test]
fn taken_counts_members_families_and_loads() {
    let asked = "solve\nprint taken([route, route[*], route[2, 3], route[3, 2], far, 2 * route[1] + van])";
    assert_eq!(answers(&format!("{ROUTES}{asked}")), ["8", "[2, 2, 1, 0, 8, 4]"]);
    let shown = run(&format!("{ROUTES}solve\nshow [route[k] for k in 1..2 if taken(route[k]) > 0]")).json();
    assert_eq!(shown["results"][1]["rows"], serde_json::json!([["route[1]", "1"]]));
}

#[test]
fn rules_and_goals_take_families_and_members() {
    for (stated, cost) in [
        ("rule all: route == 3", "12"),
        ("rule not_that: not route[2, 3]", "9"),
        ("rule either: if route[1] then route[2]", "10"),
        ("combination fine cost 1\nrule long: if far < 10 then fine", "9"),
        ("rule few: route <= 1 penalty 7", "15"),
        ("candidate old = {route[1, 2], route[3]}\nminimise moved: changes(old)", "10"),
        ("candidate old = {route[1], route[2], route[3]}\nrule near: changes(old, route) <= 2", "12"),
        ("candidate old = {route[1], route[2], route[3]}\nrule near: changes(old) <= 3", "8"),
    ] {
        assert_eq!(answers(&format!("{ROUTES}{stated}\nsolve")), [cost], "{stated}");
        // Without the vans, only the stops limit the number of routes.
        assert_eq!(answers(&format!("{}{stated}\nsolve", ROUTES.replace(" = {van}", ""))), [cost], "{stated}");
    }
    let open = "packs p cost 1\nparts of p as 1\ncombination x\nrule r: if p >= 1 then x\nsolve";
    assert_eq!(said(open), ["kdp::not_linear: r needs a limit on the members of p, and there is none"]);
}

#[test]
fn a_family_is_forbidden_and_released_as_a_whole() {
    let asked = "combinations taxi[s] = {stop[s]} cost 9 for s in 1..3\nforbid route\nsolve\nforbid route[1]\nrelease route\nsolve";
    assert_eq!(answers(&format!("{ROUTES}{asked}")), ["27", "8"]);
}

#[test]
fn an_infeasible_model_names_a_family_without_members_and_the_tally_to_blame() {
    // Three days of 8 hours cannot reach 30, whatever the nights are.
    let model = "items nurse[n] for n in [1, 2]\ntally nights at most 2\ntallies hours[n] at least 15 * n for n in [1, 2]\n\
                 paths week[n] from 0 to 3 = {nurse[n]} for n in [1, 2]\n\
                 steps of week[n] from d - 1 to d as s = {8 * hours[n], nights if s == 2} for n in [1, 2] for d in 1..3 for s in 1..2\nsolve";
    let json = run(model).json();
    let hint = json["diagnostics"].as_array().unwrap().iter().find(|own| own["code"] == "kdp::no_members").unwrap();
    assert_eq!(hint["message"], "week[2] has no members");
    assert!(hint["help"].as_str().unwrap().contains("without the limits on hours[2]"), "{hint}");
    assert!(!run(&model.replace("15 * n", "12 * n")).codes().contains(&"kdp::no_members".to_owned()));
}

#[test]
fn an_item_that_bounds_a_loop_can_be_to_blame_too() {
    let model = "item job\nitem km at most 11\npaths p from 0 to 2 = {job}\nsteps of p from 0 to 0 = {km}\n\
                 steps of p from k to k + 1 = {6 * km} for k in 0..1\nsolve";
    let json = run(model).json();
    let hint = json["diagnostics"].as_array().unwrap().iter().find(|own| own["code"] == "kdp::no_members").unwrap();
    assert!(hint["help"].as_str().unwrap().contains("without the limits on km"), "{hint}");
}

#[test]
fn a_plan_with_some_members_is_told_how_to_get_the_rest() {
    let model = "items box[b] for b in 1..3\npacks bin cost 1\nparts of bin as b = {box[b]} for b in 1..3\n\
                 candidate plan = {bin[1]}\ncheck plan completed";
    assert!(run(model).codes().contains(&"kdp::not_completed".to_owned()));
}
