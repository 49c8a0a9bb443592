//! The commands on families of paths and packs, through the program.

use serde_json::{Value, json};

use crate::support::{Folder, Ran, finish, program};

const STOPS: &str = "
let toll = [[0, 21, 34, 47, 29], [23, 0, 12, 38, 45], [31, 17, 0, 14, 40], [52, 36, 19, 0, 11], [27, 49, 43, 8, 0]]
fn leg(a, b) = toll[a + 1][b + 1] + (a + 1)^3 * (b + 2)^2 / 10000
items stop[s] for s in 1..4
item van at most 3
";

const DESCRIBED: &str = "
tally load at most 7
paths route from 0 to 0 = {van}
steps of route from a to b = {stop[b] if b != 0, b * load} cost leg(a, b) for a in 0..4 for b in 0..4 if a != b
";

const LISTED: &str = "
combinations route[s for s in tour] = {stop[s] for s in tour} + {van}
    cost sum(leg(a, b) for a, b in pairs([0] + tour + [0]))
    for chosen in subsets(1..4, 1..4) if sum(chosen) <= 7 for tour in permutations(chosen)
";

/// 40 days, of which 20 are worked: 40 choose 20 members for each of two people, who share the days.
const MONTHS: &str = r#"
items day[d] for d in 1..40
items person[p] for p in ["Ann", "Bo"]
tally worked exactly 20
paths month[who: p] from 0 to 40 = {person[p]} for p in ["Ann", "Bo"]
steps of month[p] from d - 1 to d as 1 = {day[d], worked} cost (if p == "Ann" then d else 0)
    for p in ["Ann", "Bo"] for d in 1..40
steps of month[p] from d - 1 to d as 0 for p in ["Ann", "Bo"] for d in 1..40
"#;

/// Runs the program so that even a small family is not listed.
fn unlisted(folder: &Folder, arguments: &[&str], input: &str) -> Ran {
    finish(folder.command(program()).env("KDP_MOST_LISTED", "0").args(arguments), input.as_bytes())
}

fn routes(family: &str, commands: &str) -> Folder {
    Folder::new().with("m.kdp", format!("{STOPS}{family}{commands}\n"))
}

/// Without what depends on the weights that were chosen, or on the order of the members.
fn essence(value: &Value) -> Value {
    const CHOSEN: [&str; 12] = [
        "stats",
        "weights",
        "threshold",
        "knapsack",
        "crosses",
        "doubts",
        "steps",
        "unlisted",
        "excluded",
        "swaps",
        "conflict_weights",
        "ways_out",
    ];
    match value {
        Value::Object(fields) => {
            let kept = fields.iter().filter(|(name, _)| !CHOSEN.contains(&name.as_str()));
            Value::Object(kept.map(|(name, own)| (name.clone(), essence(own))).collect())
        }
        Value::Array(all) => all.iter().map(essence).collect(),
        other => other.clone(),
    }
}

#[test]
fn each_command_agrees_with_the_same_routes_listed() {
    let plan = "candidate plan = {route[1], route[2], route[3, 4]}\n";
    for commands in [
        "solve\nprint [taken(van), taken(route[1, 2]), taken(route[2, 1])]".to_owned(),
        "solve best 7\nsolve all\nsolve best 3 differing by 2".to_owned(),
        "why route[1, 2]\nwhy route[4, 1, 2]\nwhy route[3]".to_owned(),
        "require route[2]\nforbid route[4, 3]\nsolve\nrelease route[2]\nsolve".to_owned(),
        "require route[1, 2], route[2, 4]\nsolve".to_owned(),
        format!("{plan}check plan\ncheck plan using stepwise\nweights own = {{van: 9}}\ncheck plan using own\ncheck"),
        "candidate twice = {route[1, 2], route[2, 4]}\ncheck twice".to_owned(),
        format!("{plan}minimise upheaval: changes(plan)\nforbid route[2]\nsolve best 3"),
        "rule few: van <= 1 penalty 30\nrule either: route[1] or route[2]\nmaximise vans: van\nsolve best 4".to_owned(),
        format!("combination ramp cost 2\nrule r: if route[1] then ramp\n{plan}check plan completed"),
        "combinations taxi[s] = {stop[s]} cost 33 + s / 7 for s in 1..4\nsolve best 5\nwhy taxi[2]".to_owned(),
    ] {
        let (arguments, folder) = (["m.kdp", "--json"], routes(DESCRIBED, &commands));
        let expected = routes(LISTED, &commands).kdp(&arguments);
        assert!(expected.result().is_object());
        for ran in [folder.kdp(&arguments), unlisted(&folder, &arguments, "")] {
            assert_eq!(
                essence(&ran.json()["results"]),
                essence(&expected.json()["results"]),
                "{commands}\n{}",
                ran.output
            );
            assert_eq!(ran.status, expected.status, "{commands}");
        }
    }
}

#[test]
fn a_cross_points_at_its_family_and_its_steps() {
    let commands = "candidate plan = {route[1], route[2], route[3, 4]}\n\
                    weights own = {stop[1]: 40, stop[2]: 40, stop[3]: 40, stop[4]: 40, van: 0}\ncheck plan using own";
    let folder = routes(DESCRIBED, commands);
    let ran = unlisted(&folder, &["m.kdp"], "");
    insta::assert_snapshot!(ran.output + &ran.errors);
    let [found, all] =
        [unlisted(&folder, &["m.kdp", "--json"], ""), folder.kdp(&["m.kdp", "--json"])].map(|ran| ran.result());
    assert_eq!(found["crosses"], all["crosses"]);
    // There are 4 routes with one stop, 12 with two, and 12 with three.
    let left = 28 - 3 - all["crosses"].as_array().unwrap().len();
    assert_eq!(found["unlisted"], json!({"members": 28, "magnitude": 1, "excluded": left}));
    assert!(all.get("unlisted").is_none());
}

#[test]
fn tables_and_files_hold_members_and_no_pieces() {
    let folder = routes(DESCRIBED, "forbid route[1, 2], route[2, 1]\nsolve\nshow route\nshow route[3]\nwhy route[3]");
    let arguments = ["m.kdp", "--csv", "o.csv", "--report", "o.html", "--xlsx", "o.xlsx"];
    let (ran, table) = (folder.kdp(&arguments), folder.read("o.csv"));
    assert!(ran.status == 0 && folder.read("o.html").contains("28 combinations"), "{}", ran.errors);
    let ran = unlisted(&folder, &arguments, "");
    assert!(ran.status == 0 && folder.read("o.csv") == table, "{}", ran.errors);
    assert!(folder.read("o.html").contains("28 combinations") && !folder.read("o.html").contains("route step"));
    // The reason's weights are one choice among many.
    let (tables, _) = ran.output.split_once("why route[3]: not selected").unwrap();
    insta::assert_snapshot!(tables.to_owned() + &table.replace('\r', ""));
}

#[test]
fn a_whole_family_can_be_forbidden() {
    let folder = routes(DESCRIBED, "forbid route\nsolve\nrelease route\nsolve");
    let document = unlisted(&folder, &["m.kdp", "--json"], "").json();
    assert_eq!(document["results"][0]["conflict_forbidden"], json!(["route"]));
    assert_eq!(document["results"][1]["status"], "optimal");
    assert_eq!(folder.kdp(&["m.kdp", "--json"]).result()["status"], "infeasible");
    assert_eq!(
        routes(DESCRIBED, "forbid route\nrelease route[1]").kdp(&["m.kdp", "--json"]).codes(),
        ["kdp::not_listed"]
    );
}

#[test]
fn a_demand_on_a_member_outlasts_a_change_in_the_repl() {
    let heads = |family: &str| {
        let lines = "require route[2]\nitem van at most 2\nsolve\n:undo\nsolve\nrelease route[2]\nsolve";
        let ran = unlisted(&routes(family, ""), &["repl", "m.kdp"], lines);
        ran.output.lines().filter(|line| line.starts_with("solve")).map(str::to_owned).collect::<Vec<_>>()
    };
    let expected = heads(LISTED);
    assert!(expected.len() == 3 && expected[1] != expected[2] && heads(DESCRIBED) == expected, "{expected:?}");
}

#[test]
fn an_export_and_a_proof_list_the_members() {
    let folder = routes(DESCRIBED, "candidate plan = {route[1], route[2], route[3, 4]}\nrule r: route[1] or route[2]");
    let optimum = folder.kdp(&["solve", "m.kdp", "--json"]).result()["objective"].clone();
    for name in ["e.kdp", "e.lp", "e.mps", "e.opb"] {
        assert_eq!(folder.kdp(&["export", "m.kdp", "-o", name]).status, 0);
        assert_eq!(folder.kdp(&["solve", name, "--json"]).result()["objective"], optimum, "{name}");
    }
    assert_eq!(folder.read("e.kdp").matches("combination route[").count(), 28);
    assert_eq!(unlisted(&folder, &["solve", "m.kdp", "--json", "--proof", "p"], "").result()["objective"], optimum);
    assert_eq!(folder.read("p.opb"), folder.read("e.opb"));
}

#[test]
fn billions_are_counted_and_solved_but_never_listed() {
    let folder = Folder::new().with("m.kdp", MONTHS);
    let sizes = folder.kdp(&["lint", "m.kdp"]).output;
    assert!(sizes.contains("combinations: 0, members of month: 275,693,057,640, steps and parts: 160"), "{sizes}");
    // Ann works the first 20 days.
    let checked = folder.kdp(&["m.kdp", "--json"]).result();
    assert_eq!((&checked["objective"], &checked["unlisted"]["members"]), (&json!("210"), &json!(275_693_057_640u64)));
    let asked = format!("why month[\"Ann\", 0{}{}]", ", 1".repeat(20), ", 0".repeat(19));
    assert_eq!(folder.kdp(&["m.kdp", "--json", "--member-memory", "1", "-e", &asked]).result()["loss"], "20");
    for arguments in
        [&["export", "m.kdp", "-o", "e.lp"][..], &["m.kdp", "--proof", "p"], &["m.kdp", "-e", "check using stepwise"]]
    {
        let ran = folder.kdp(&[arguments, &["--json"]].concat());
        assert!(ran.status == 1 && ran.codes() == ["kdp::limit"], "{}", ran.output);
    }
    assert!(!folder.path("e.lp").exists() && !folder.path("p.opb").exists());
    let (shown, refused) =
        (folder.kdp(&["m.kdp", "-e", "solve", "-e", "show month"]), folder.kdp(&["export", "m.kdp", "--to", "lp"]));
    insta::assert_snapshot!(shown.output + &refused.errors);
}

#[test]
fn a_stopped_check_claims_nothing() {
    let ran = Folder::new().with("m.kdp", MONTHS).kdp(&["m.kdp", "--json", "--time-limit", "0"]);
    assert!(ran.status == 4 && !ran.output.contains("optimal"), "{}", ran.output);
}

#[test]
fn members_without_end_are_refused_by_name() {
    let folder = Folder::new()
        .with("m.kdp", "item a at least 1\npacks kit value 1\nparts of kit as k = {a} for k in 1..3\nsolve");
    for ran in [folder.kdp(&["m.kdp"]), unlisted(&folder, &["m.kdp"], "")] {
        assert!(ran.status == 1 && ran.errors.contains("kit"), "{}{}", ran.output, ran.errors);
    }
}
