//! Random models against enumeration, HiGHS and VeriPB.

use fastrand::Rng;
use kdp::{Control, Interpreter, Options};
use serde_json::Value;

use super::sketch::{Outcome, Point, Sketch};
use crate::outputs::verify;
use crate::support::{Folder, float};

/// A sketch with all its feasible selections, the best first.
struct Enumerated {
    sketch: Sketch,
    feasible: Vec<(Point, Outcome)>,
}

impl Enumerated {
    fn new(random: &mut Rng) -> Self {
        let sketch = Sketch::new(random);
        let all = sketch.points().into_iter().map(|point| (sketch.outcome(&point), point));
        let mut feasible: Vec<_> =
            all.filter(|own| own.0.broken.is_empty()).map(|(outcome, point)| (point, outcome)).collect();
        feasible.sort_by(|left, right| left.1.rank.partial_cmp(&right.1.rank).unwrap());
        Self { sketch, feasible }
    }

    fn point(&self, selection: &Value) -> Point {
        let (counts, length) =
            (selection.as_object().expect("a selection"), self.sketch.random_point(&mut Rng::with_seed(0)).len());
        let point: Point = (0..length)
            .map(|place| counts.get(&self.sketch.name(place)).map_or(0, |count| count.as_i64().unwrap()))
            .collect();
        assert_eq!(point.iter().filter(|count| **count != 0).count(), counts.len(), "a helper shows in {selection}");
        point
    }

    /// The answer must be the best of the selections that pass a test, or say that there is none.
    fn expect_best(&self, answer: &Value, passes: impl Fn(&Point) -> bool) {
        let Some((_, best)) = self.feasible.iter().find(|own| passes(&own.0)) else {
            return assert_eq!(answer["status"], "infeasible");
        };
        assert_eq!(answer["status"], "optimal");
        let point = self.point(&answer["selection"]);
        assert!(
            passes(&point) && self.feasible.iter().any(|own| own.0 == point && own.1.rank == best.rank),
            "not {best:?}"
        );
        assert_eq!(float(&answer["objective"]), best.objective);
    }

    fn expect_solve(&self, answer: &Value) {
        self.expect_best(answer, |_| true);
        if self.feasible.is_empty() {
            return;
        }
        let outcome = self.sketch.outcome(&self.point(&answer["selection"]));
        let listed = |field: &str| answer[field].as_array().into_iter().flatten();
        let goals: Vec<f64> = listed("goals").map(|goal| float(&goal["objective"])).collect();
        assert!(goals == outcome.goals || (goals.is_empty() && outcome.goals.len() == 1), "not {outcome:?}");
        let penalty =
            |own: &Value| (own["name"].as_str().unwrap().to_owned(), float(&own["by"]), float(&own["penalty"]));
        let mut penalties: Vec<_> = listed("penalties").map(penalty).collect();
        penalties.sort_by(|left, right| left.0.cmp(&right.0));
        assert_eq!(penalties, outcome.penalties);
    }

    fn expect_all(&self, answer: &Value) {
        let optima = self.feasible.iter().filter(|own| own.1.rank == self.feasible[0].1.rank);
        let mut optima: Vec<Point> = optima.map(|own| own.0.clone()).collect();
        let mut found: Vec<Point> =
            answer["selections"].as_array().into_iter().flatten().map(|own| self.point(&own["selection"])).collect();
        optima.sort();
        found.sort();
        assert_eq!(found, optima);
    }

    fn expect_why(&self, answer: &Value, asked: usize) {
        if self.feasible.is_empty() {
            return assert_eq!(answer["status"], "infeasible");
        }
        let optimum = self.point(&answer["optimum"]["selection"]);
        assert_eq!(self.sketch.outcome(&optimum).rank, self.feasible[0].1.rank);
        assert_eq!(answer["selected"], optimum[asked] > 0);
        self.expect_best(answer, |point| (point[asked] > 0) != (optimum[asked] > 0));
    }

    fn expect_check(&self, answer: &Value, plan: &Point) {
        let outcome = self.sketch.outcome(plan);
        if !outcome.broken.is_empty() {
            assert_eq!(answer["status"], "infeasible");
            let name = |own: &Value| own["rule"].as_str().or(own["item"].as_str()).unwrap().to_owned();
            let mut broken: Vec<String> = answer["broken"].as_array().unwrap().iter().map(name).collect();
            broken.sort();
            return assert_eq!(broken, outcome.broken);
        }
        assert_eq!(float(&answer["objective"]), outcome.objective);
        if outcome.rank == self.feasible[0].1.rank {
            return assert_eq!(answer["status"], "optimal");
        }
        assert_eq!(answer["status"], "improvable");
        let better = self.sketch.outcome(&self.point(&answer["improved"]["selection"]));
        assert!(better.broken.is_empty() && better.rank < outcome.rank, "{better:?} is no better");
    }
}

/// Prints a failing model and its answers, since an assertion knows neither.
struct Witness(String);

impl Drop for Witness {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}

fn agree_with_enumeration(seeds: std::ops::Range<u64>) {
    let (count, mut feasible) = (seeds.end - seeds.start, 0);
    for seed in seeds {
        let mut random = Rng::with_seed(seed);
        let own = Enumerated::new(&mut random);
        let plan = match random.usize(..3) {
            1.. if !own.feasible.is_empty() => {
                own.feasible[random.usize(..own.feasible.len()).min(random.usize(..12))].0.clone()
            }
            _ => own.sketch.random_point(&mut random),
        };
        let asked = random.choice(own.sketch.optional());
        let mut text =
            format!("{}candidate plan = {}\nsolve\nsolve all\ncheck plan\n", own.sketch.text(), own.sketch.bag(&plan));
        text.extend(asked.map(|asked| format!("why {}\n", own.sketch.name(asked))));
        let report = Interpreter::new(Options::new().threads(1)).run("m.kdp", &text, &Control::new());
        let results = serde_json::to_value(&report.results).unwrap();
        let errors: Vec<_> = report.diagnostics.iter().map(|own| &own.message).collect();
        let _witness = Witness(format!("seed {seed}\n{text}\n{errors:?}\n{results}"));
        own.expect_solve(&results[0]);
        own.expect_all(&results[1]);
        own.expect_check(&results[2], &plan);
        asked.into_iter().for_each(|asked| own.expect_why(&results[3], asked));
        feasible += u64::from(!own.feasible.is_empty());
    }
    assert!(feasible > count / 2 && feasible < count, "{feasible} of {count} are feasible");
}

#[test]
fn five_thousand_models_agree_with_enumeration() {
    agree_with_enumeration(0..5000);
}

#[test]
fn five_thousand_more_agree_with_enumeration() {
    agree_with_enumeration(5000..10_000);
}

#[test]
fn an_export_reads_back_with_the_optimum_of_the_first_goal() {
    let folder = Folder::new();
    for seed in 0..20 {
        let own = Enumerated::new(&mut Rng::with_seed(seed));
        folder.write("m.kdp", own.sketch.text());
        for export in ["e.kdp", "e.lp", "e.mps", "e.opb"] {
            assert_eq!(folder.kdp(&["export", "m.kdp", "-o", export]).status, 0);
            let solved = folder.kdp(&["solve", export, "--json"]).result();
            let found = (solved["status"] == "optimal").then(|| float(&solved["objective"]));
            assert_eq!(found, own.feasible.first().map(|best| best.1.goals[0]), "seed {seed}\n{}", folder.read(export));
        }
    }
}

#[test]
#[ignore = "needs Python with highspy"]
fn highs_confirms_the_exports() {
    let folder = Folder::new();
    let names: Vec<String> = (0..300).map(|seed| format!("m{seed}.kdp")).collect();
    names.iter().zip(0..).for_each(|(name, seed)| folder.write(name, Sketch::new(&mut Rng::with_seed(seed)).text()));
    crate::peers::compare(&folder, &names);
}

#[test]
#[ignore = "needs veripb"]
fn veripb_accepts_the_proofs() {
    let folder = Folder::new();
    for seed in 0..300 {
        let own = Enumerated::new(&mut Rng::with_seed(seed));
        let _witness = Witness(format!("seed {seed}\n{}", own.sketch.text()));
        folder.write("m.kdp", own.sketch.text());
        own.expect_solve(&folder.kdp(&["solve", "m.kdp", "--proof", "p", "--json"]).result());
        let verdict = verify(&folder);
        assert!(
            verdict.starts_with("s VERIFIED")
                && verdict.contains(if own.feasible.is_empty() { "INF" } else { "BOUNDS" }),
            "{verdict}"
        );
    }
}
