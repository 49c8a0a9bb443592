//! HiGHS, CBC and GLPK solve our exports, and we solve what PuLP, Pyomo and GLPK write. All must find the same optima.

use crate::support::{Folder, float, listed_examples, python, root};

/// Exports each model in both formats, and compares all the optima.
pub fn compare(folder: &Folder, models: &[String]) {
    let (mut exports, mut own) = (Vec::new(), Vec::new());
    for (number, model) in models.iter().enumerate() {
        let solved = folder.kdp(&["solve", model, "--json"]).result();
        for export in ["lp", "mps"].map(|format| format!("{number}.{format}")) {
            assert_eq!(folder.kdp(&["export", model, "-o", &export]).status, 0);
            exports.push(export);
            // An export has only the first goal.
            let first = solved["goals"].get(0).unwrap_or(&solved);
            own.push((solved["status"] != "infeasible").then(|| float(&first["objective"])));
        }
    }
    let script = root().join("tests/suite/highs.py").display().to_string();
    let theirs = folder.other(python(), &[&script].into_iter().chain(&exports).map(String::as_str).collect::<Vec<_>>());
    assert_eq!(theirs.lines().count(), own.len());
    for ((export, own), theirs) in exports.iter().zip(own).zip(theirs.lines()) {
        let agrees = own
            .map_or(theirs == "infeasible", |own| theirs.parse().is_ok_and(|theirs: f64| (own - theirs).abs() < 1e-5));
        assert!(agrees, "{own:?} against {theirs} for\n{}", folder.read(export));
    }
}

#[test]
#[ignore = "needs Python with highspy"]
fn highs_confirms_each_example() {
    compare(&Folder::new(), &listed_examples().iter().map(|path| path.display().to_string()).collect::<Vec<_>>());
}

/// A model that is far past enumeration: partitioning, covering, packing, or mixed amounts and counts.
fn random_model(seed: u64) -> String {
    let (mut random, kind) = (fastrand::Rng::with_seed(seed), seed as usize % 5);
    let items = if kind < 3 { random.usize(20..36) } else { random.usize(4..12) };
    let mut model = String::new();
    for item in 0..items {
        let mixed = ["at most 30", "at least 12", "between 9 and 25", "at most 41.5"][random.usize(..4)];
        model += &format!("item i{item} {}\n", ["exactly 1", "at least 1", "at most 1", mixed, mixed][kind]);
    }
    for combination in 0..if kind < 3 { random.usize(150..500) } else { random.usize(25..60) } {
        let mut chosen: Vec<usize> = (0..items).collect();
        random.shuffle(&mut chosen);
        chosen.truncate(random.usize(1..if kind < 3 { 7 } else { 5 }));
        let bag: Vec<String> =
            chosen.iter().map(|item| format!("{} * i{item}", if kind < 3 { 1 } else { random.i32(-3..16) })).collect();
        let (sense, worth) = (if kind < 2 { "cost" } else { "value" }, 20 * chosen.len() + random.usize(..25));
        model += &format!(
            "combination x{combination} = {{{}}} {sense} {worth} up to {}\n",
            bag.join(", "),
            if kind == 4 { random.u8(1..5) } else { 1 }
        );
    }
    model
}

#[test]
#[ignore = "needs Python with highspy"]
fn highs_agrees_on_random_models_past_enumeration() {
    let folder = Folder::new();
    let names: Vec<String> = (0..50).map(|seed| format!("m{seed}.kdp")).collect();
    names.iter().zip(0..).for_each(|(name, seed)| folder.write(name, random_model(seed)));
    compare(&folder, &names);
}

/// An LP file with open counts, counts below 0, a constant, ranges, and a continuous deviation or makespan.
fn open_model(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let (count, sign) = (random.usize(2..7), if seed.is_multiple_of(2) { 1 } else { -1 });
    let sum = |random: &mut fastrand::Rng, least: i32, sign: i32| -> String {
        (0..count)
            .map(|own| format!(" {:+} a_long_name_{own}", f64::from(sign * random.i32(least..12)) / 2.0))
            .collect()
    };
    let sense = if sign > 0 { "Minimize" } else { "Maximize" };
    let mut model =
        format!("{sense}\n{} {:+} gap {:+}\nSubject To\n", sum(&mut random, -2, sign), 3 * sign, random.i32(-9..9));
    for _ in 0..random.usize(1..5) {
        let (terms, limit) = (sum(&mut random, -6, 1), random.i32(-10..40));
        model += &match random.u8(0..4) {
            0 => format!(" {limit} <= {terms} <= {}\n", limit + 5),
            1 => format!("{terms} - gap <= {limit}.25\n{terms} + gap >= {limit}.25\n"),
            2 => format!("{terms} <= {limit}\n"),
            _ => format!("{terms} >= {limit}\n"),
        };
    }
    model += "Bounds\n";
    for own in 0..count {
        let forms = ["x free", "-6 <= x <= -2", "-inf <= x <= 5", "x >= -3", "x <= 9", "x >= 0", "x >= 0", "x >= 2"];
        model += &format!(" {}\n", forms[random.usize(..forms.len())].replace('x', &format!("a_long_name_{own}")));
    }
    model + "Generals\n" + &(0..count).map(|own| format!(" a_long_name_{own}\n")).collect::<String>() + "End\n"
}

#[test]
#[ignore = "needs Python with highspy"]
fn highs_agrees_on_open_counts_and_continuous_variables() {
    let (folder, script) = (Folder::new(), root().join("tests/suite/highs.py").display().to_string());
    let (mut names, mut answers) = (vec![script], Vec::new());
    for seed in 0..300 {
        folder.write("m.lp", open_model(seed));
        names.push(format!("{seed}.lp"));
        answers.push(folder.kdp(&["solve", "m.lp", "--json"]).result());
        folder.kdp(&["export", "m.lp", "-o", &format!("{seed}.lp")]);
    }
    let theirs = folder.other(python(), &names.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(theirs.lines().count(), answers.len());
    for ((own, theirs), seed) in answers.iter().zip(theirs.lines()).zip(0..) {
        let agrees = match own["status"].as_str().unwrap() {
            "optimal" => theirs.parse().is_ok_and(|theirs: f64| (float(&own["objective"]) - theirs).abs() < 1e-4),
            status => theirs.contains(status),
        };
        assert!(agrees, "{own} against {theirs} for\n{}", open_model(seed));
    }
}

/// The first number after a phrase.
fn number_after(text: &str, phrase: &str) -> Option<f64> {
    text.split_once(phrase)?.1.split_whitespace().find_map(|word| word.parse().ok())
}

#[test]
#[ignore = "needs cbc and glpsol"]
fn cbc_and_glpk_solve_each_export_that_has_no_warning() {
    let (folder, mut compared) = (Folder::new(), 0);
    let mut models: Vec<String> = ["kataoka.kdp", "pairings.kdp"].map(crate::support::example).into();
    let plain = ["", "combination x = {} cost -2 from -1 up to 3", "item a at least 1\ncombination `é 1` = {a} cost 2"];
    let texts =
        plain.map(|text| ("kdp", text.to_owned())).into_iter().chain((0..60).map(|seed| ("lp", open_model(seed))));
    for (number, (extension, text)) in texts.enumerate() {
        models.push(format!("{number}.{extension}"));
        folder.write(&models[models.len() - 1], text);
    }
    for model in &models {
        let own = folder.kdp(&["solve", model, "--json"]).result();
        for (export, flag) in
            [("out.lp", "--lp"), ("out.mps", "--freemps")].into_iter().filter(|_| own["status"] == "optimal")
        {
            let exported = folder.kdp(&["export", model, "-o", export]);
            if exported.errors.contains("kdp::export_differs") {
                assert!(
                    export == "out.mps" && exported.errors.contains("`--to lp`") && folder.read(export).contains("MAX")
                );
                continue;
            }
            folder.other("cbc", &[export, "sec", "20", "solve", "solution", "cbc.txt"]);
            folder.other("glpsol", &[flag, export, "--tmlim", "20", "-o", "glpk.txt"]);
            for (file, phrase) in [("cbc.txt", "Optimal - objective value"), ("glpk.txt", "Objective:")] {
                let theirs = number_after(&folder.read(file), phrase);
                let agrees = theirs.is_some_and(|theirs| (theirs - float(&own["objective"])).abs() < 1e-5);
                assert!(agrees, "{own} against {theirs:?} in {file} for\n{}", folder.read(export));
                std::fs::remove_file(folder.path(file)).unwrap();
            }
            compared += 1;
        }
    }
    assert!(compared > 40, "{compared}");
}

#[test]
#[ignore = "needs glpsol, and Python with pulp and pyomo"]
fn what_pulp_pyomo_and_glpk_write_has_its_optimum() {
    // The script's model, as a cost, since GLPK's MPS files have no sense.
    let model = "var make{1..3} integer >= 0; var overtime >= 0; var idle integer >= 0, <= 1;\n\
                 minimize loss: 2.5 * overtime - 7 * make[1] - 4.5 * make[2] - 3 * make[3] + 0 * idle;\n\
                 hours: 3 * make[1] + 2 * make[2] + 1.5 * make[3] - overtime <= 10.25;\n\
                 steel: 4 <= 2 * make[1] + 3 * make[2] + make[3] <= 9;\nend;\n";
    let folder = Folder::new().with("plan.mod", model);
    let script = root().join("tests/suite/writers.py").display().to_string();
    let best: f64 = folder.other(python(), &[&script]).lines().last().unwrap().parse().unwrap();
    folder.other(
        "glpsol",
        &["--check", "-m", "plan.mod", "--wlp", "glpk.lp", "--wfreemps", "glpk.mps", "--wmps", "glpk-fixed.mps"],
    );
    for name in ["pulp.lp", "pulp.mps", "pyomo.lp", "pyomo.mps", "glpk.lp", "glpk.mps", "glpk-fixed.mps"] {
        let own = float(&folder.kdp(&["solve", name, "--json"]).result()["objective"]);
        assert_eq!(own, if name.starts_with("glpk") { -best } else { best }, "{}", folder.read(name));
    }
}
