//! The usual forms get the items that an expert would write.

use crate::support::{Folder, run};

const WARD: &str = "items today[d] at most 1 for d in 1..2\n\
    combinations w[d, s] = {today[d]} for d in 1..2 for s in 1..2\n\
    combination a\ncombination b\ncombination c\ncombination n up to 7\n";

/// The constraints of the LP export after those of `today`, without their names.
fn items(rules: &str) -> Vec<String> {
    let ran = Folder::new().with("m.kdp", format!("{WARD}{rules}")).kdp(&["export", "m.kdp", "--to", "lp"]);
    assert_eq!(ran.status, 0, "{}", ran.errors);
    let lines = ran.output.lines().skip_while(|line| !line.starts_with("Subject To")).skip(3);
    let tidy = |line: &str| {
        line.split_once(':')
            .unwrap()
            .1
            .trim()
            .trim_start_matches("+ ")
            .trim_start_matches("1 ")
            .replace("+ 1 ", "+ ")
            .replace("- 1 ", "- ")
    };
    lines.take_while(|line| line.starts_with(' ')).map(tidy).collect()
}

#[test]
fn a_clause_is_one_item() {
    assert_eq!(items("rule r: if a then b"), ["a - b <= 0"]);
    assert_eq!(items("rule r: not (a and b)"), ["a + b <= 1"]);
    assert_eq!(items("rule r: if a and b then c or n"), ["a + b - c - n <= 1"]);
}

#[test]
fn a_slice_that_is_held_to_one_needs_no_helper() {
    let together = "w_1_1 + w_1_2 + w_2_1 + w_2_2 <= 1";
    assert_eq!(items("rule r: not (w[1, *] and w[2, *])"), [together]);
    assert_eq!(items("rule r: count(w[d, *] for d in 1..2) <= 1"), [together]);
    assert_eq!(items("rule r: if a + b then not c\nrule one: a + b <= 1"), ["a + b + c <= 1", "a + b <= 1"]);
}

#[test]
fn a_later_combination_can_take_that_away() {
    let model =
        format!("{WARD}rule r: not (w[1, *] and a)\nmaximise most: w[1, *]\ncombination more = {{-today[1]}}\nsolve");
    assert_eq!(run(&model).result()["goals"][0]["objective"], "2");
}

#[test]
fn a_plan_that_breaks_a_limit_is_not_blamed_for_a_rule_that_rests_on_it() {
    let model =
        format!("{WARD}rule r: not (w[1, *] and a)\nrule s: if b then c\ncandidate plan = {{w[1, *], 2 * b, c}}\n");
    for command in ["", "check plan"] {
        let broken = run(&format!("{model}{command}")).result()["broken"].clone();
        assert!(broken.as_array().unwrap().len() == 2 && !broken.to_string().contains("rule"), "{broken}");
    }
}

#[test]
fn a_link_is_split_into_the_tightest_items() {
    assert_eq!(items("rule r: if w[*, *] then a"), ["w_1_1 + w_1_2 - a <= 0", "w_2_1 + w_2_2 - a <= 0"]);
}

#[test]
fn a_big_m_is_the_least_that_the_limits_allow() {
    assert_eq!(items("rule r: if a then n <= 3"), ["4 a + n <= 7"]);
    assert_eq!(items("rule r: if a then w[*, *] <= 1"), ["w_1_1 + w_1_2 + w_2_1 + w_2_2 + a <= 2"]);
}

#[test]
fn a_maximum_that_is_held_down_is_an_item_for_each_sum() {
    assert_eq!(items("rule r: abs(n - 2 * a) <= 3"), ["2 a - n <= 3", "- 2 a + n <= 3"]);
}

#[test]
fn rules_share_a_helper_and_hold_it_from_one_side() {
    let lowered = items("rule r: count(a or b, c) <= 1\nrule s: count(b or a, w[1, *]) <= 1");
    assert_eq!(
        lowered,
        ["c + r_helper_1 <= 1", "a - r_helper_1 <= 0", "b - r_helper_1 <= 0", "w_1_1 + w_1_2 + r_helper_1 <= 1"]
    );
}

#[test]
fn a_wish_for_one_combination_is_only_a_cost() {
    assert_eq!(items("rule r: a penalty 3\nrule s: not w[1, *] penalty 2"), [""; 0]);
}

#[test]
fn a_count_without_a_limit_is_refused_only_where_a_condition_needs_one() {
    let model = "combination a value 5\ncombination n value -1 up to infinity\n";
    let optimum = |rules: &str| run(&format!("{model}{rules}\nsolve")).result()["objective"].clone();
    assert_eq!(optimum("rule r: if a then n >= 3"), "2");
    assert_eq!(optimum("rule r: n >= 4 penalty 2"), "1");
    assert_eq!(optimum("rule r: if a then n <= 3\nrule cap: 6 <= n <= 9"), "-6");
    let refused = run(&format!("{model}rule r: if a then n <= 3\nsolve"));
    assert_eq!((refused.status, refused.codes()), (1, vec!["kdp::not_linear".to_owned()]));
}

#[test]
fn a_false_rule_without_unknowns_is_a_conflict() {
    let solved = run("combination a\nrule r[k]: k < 2 for k in 1..2\nsolve").result();
    assert!(solved["status"] == "infeasible" && solved["conflict"].to_string().contains("r[2]"), "{solved}");
}

#[test]
fn a_wish_on_an_empty_sum_is_broken_by_its_whole_limit() {
    assert_eq!(run("combination a\nrule r: sum(a for k in []) >= 3 penalty 5\nsolve").result()["objective"], "15");
}

#[test]
fn a_rule_that_nests_at_each_call_meets_a_limit() {
    let model = "combination a\nfn deep(n) = if n == 0 then a else not deep(n - 1)\nrule r: deep(900)";
    assert_eq!(Folder::new().with("m.kdp", model).kdp(&["m.kdp", "--json"]).codes(), ["kdp::limit"]);
}

#[test]
fn a_failed_line_of_the_repl_leaves_the_rules_as_they_were() {
    let typed = "combination a value 2\ncombination n value -1 up to infinity\nrule r: if a then n\n\
                 rule s: if a then n <= 3\nsolve\nrule r: if a then n >= 3\nsolve\n";
    let ran = Folder::new().kdp_reading(&[], typed);
    let verdicts: Vec<&str> = ran.output.lines().filter(|line| line.starts_with("solve")).collect();
    assert_eq!(verdicts, ["solve: optimal, value 1", "solve: optimal, value 0"], "{}", ran.errors);
}
