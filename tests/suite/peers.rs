//! HiGHS reads our exports, and must find the same optima.

use crate::support::{Folder, files, float, python, root};

/// Exports each model in both formats, and compares all the optima.
fn compare(folder: &Folder, models: &[String]) {
    let (mut exports, mut own) = (Vec::new(), Vec::new());
    for (number, model) in models.iter().enumerate() {
        let solved = folder.kdp(&["solve", model, "--json"]).result();
        for export in ["lp", "mps"].map(|format| format!("{number}.{format}")) {
            assert_eq!(folder.kdp(&["export", model, "-o", &export]).status, 0);
            exports.push(export);
            own.push((solved["status"] != "infeasible").then(|| float(&solved["objective"])));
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
    compare(
        &Folder::new(),
        &files("examples", "kdp").iter().map(|path| path.display().to_string()).collect::<Vec<_>>(),
    );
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
