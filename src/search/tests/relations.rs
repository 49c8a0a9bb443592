//! What must hold between two searches of one model, and so needs no oracle. And the word of a peer.

use std::process::Command;

use fastrand::Rng;

use super::hunt::{Case, random_settings, random_sketch};
use super::sketch::{Item, Sketch};
use super::{optimum, query, seeds};
use crate::control::Control;
use crate::problem::Number;
use crate::search::sabotage::{Proposed, Sabotage};
use crate::search::{Query, Settings, Technique, Want, prove, solve};

fn shuffled(sketch: &Sketch, random: &mut Rng) -> Sketch {
    let (mut other, mut places) = (sketch.clone(), (0..sketch.items.len()).collect::<Vec<_>>());
    random.shuffle(&mut places);
    random.shuffle(&mut other.combinations);
    sketch.items.iter().zip(&places).for_each(|(item, &place)| other.items[place] = item.clone());
    other.combinations.iter_mut().flat_map(|own| &mut own.entries).for_each(|(item, _)| *item = places[*item]);
    other
}

/// Each item is multiplied by a factor of either sign, and the costs by 7.
fn scaled(sketch: &Sketch, random: &mut Rng) -> Sketch {
    let mut other = sketch.clone();
    let factors: Vec<i64> = sketch.items.iter().map(|_| [-1000, -3, -1, 2, 9][random.usize(..5)]).collect();
    for (item, factor) in other.items.iter_mut().zip(&factors) {
        let [lower, upper] = [item.lower, item.upper].map(|limit| limit.map(|limit| limit * factor));
        *item = if *factor > 0 { Item { lower, upper } } else { Item { lower: upper, upper: lower } };
    }
    for own in &mut other.combinations {
        own.cost *= 7;
        own.entries.iter_mut().for_each(|(item, amount)| *amount *= factors[*item]);
    }
    other
}

/// With one more item, which is the sum of two others.
fn padded(sketch: &Sketch, random: &mut Rng) -> Sketch {
    let mut other = sketch.clone();
    let [one, two] = [(); 2].map(|()| random.usize(..sketch.items.len()));
    let add = |side: fn(&Item) -> Option<i64>| Some(side(&sketch.items[one])? + side(&sketch.items[two])?);
    other.items.push(Item { lower: add(|item| item.lower), upper: add(|item| item.upper) });
    for own in &mut other.combinations {
        let times = |item: usize| i64::from(item == one) + i64::from(item == two);
        own.entries.push((sketch.items.len(), own.entries.iter().map(|&(item, amount)| times(item) * amount).sum()));
    }
    other
}

#[test]
fn every_way_to_ask_gives_the_same_optimum() {
    for seed in 0..seeds(200) {
        let mut random = Rng::with_seed(seed);
        let sketch = random_sketch(&mut random);
        let (problem, control) = (sketch.problem(), Control::new());
        let best = optimum(&problem, &random_settings(&mut random)).bound;
        let ranked = solve(&problem, &query(Want::Best(2)), &random_settings(&mut random), &control);
        let proved =
            prove(&problem, &query(Want::Optimum), &mut std::io::sink(), &Settings::default(), &control).unwrap();
        for outcome in [ranked, proved] {
            assert!(outcome.proved, "seed {seed}");
            assert_eq!(outcome.selections.first().map(|(objective, _)| objective), best.as_ref(), "seed {seed}");
        }
        for (change, factor) in [(shuffled as fn(&Sketch, &mut Rng) -> Sketch, 1), (scaled, 7), (padded, 1)] {
            let changed = optimum(&change(&sketch, &mut random).problem(), &random_settings(&mut random)).bound;
            assert_eq!(changed, best.as_ref().map(|best| best * Number::from(factor)), "seed {seed}");
        }
    }
}

#[test]
fn a_portfolio_takes_the_same_path_on_any_number_of_threads() {
    let mut learnt = 0;
    for seed in 0..seeds(100) {
        let problem = random_sketch(&mut Rng::with_seed(seed)).problem();
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let outcome = optimum(&problem, &Settings { threads, is_eager: true, ..Settings::default() });
            (outcome.selections, outcome.nodes, outcome.work, outcome.fired.contains(Technique::Learning))
        });
        assert!(one == two && one == five, "seed {seed}");
        learnt += usize::from(matches!(one, (.., true)));
    }
    assert!(learnt > 10, "{learnt}");
}

#[test]
fn a_stopped_search_of_a_glued_model_keeps_a_true_bound() {
    let mut stopped = 0;
    for seed in 0..seeds(400) {
        let mut random = Rng::with_seed(seed);
        let sketch = random_sketch(&mut random);
        let Some(Case { problem, witnesses }) = Case::new(&sketch, sketch.problem()) else { continue };
        let best = witnesses.first().map(|best| problem.objective(&best.selection));
        let query = Query { work_limit: Some(random.u64(..300_000)), ..Query::default() };
        let outcome = solve(&problem, &query, &Settings { witnesses, ..random_settings(&mut random) }, &Control::new());
        let is_true = if outcome.proved { outcome.bound == best } else { best.is_none() || outcome.bound <= best };
        assert!(is_true && (outcome.proved || outcome.bound.is_some()), "seed {seed}");
        stopped += usize::from(!outcome.proved);
    }
    assert!(stopped > 50, "{stopped}");
}

#[test]
fn no_step_of_a_proving_search_loses_a_selection() {
    let mut checked = 0;
    for seed in 0..seeds(200) {
        let mut random = Rng::with_seed(!seed);
        let sketch = random_sketch(&mut random);
        let Some(Case { problem, witnesses }) = Case::new(&sketch, sketch.problem()) else { continue };
        let expected = witnesses.first().map(|best| problem.objective(&best.selection));
        let settings = Settings { witnesses, ..random_settings(&mut random) };
        let outcome = prove(&problem, &query(Want::Optimum), &mut std::io::sink(), &settings, &Control::new()).unwrap();
        assert!(outcome.proved && outcome.bound == expected, "seed {seed}");
        checked += 1;
    }
    assert!(checked > 100);
}

/// Counts and tableau rows only steer, so cuts that are derived from spoilt ones must still be valid.
#[test]
fn spoilt_counts_and_tableau_rows_change_no_answer() {
    let spoilers: [fn(usize, f64) -> f64; 5] = [
        |_, own| 0.5 * own,
        |place, own| own + 0.37 * (place % 3) as f64,
        |place, own| if place.is_multiple_of(2) { own.round() } else { 1.0 - own },
        |_, own| -3.3 * own,
        |place, own| [own, f64::NAN, own, f64::INFINITY, 1e300, own, -1e18][place % 7],
    ];
    let mut cuts = [0; 2];
    for seed in 0..seeds(600) {
        let mut random = Rng::with_seed(seed);
        let sketch = Sketch::new(&mut random, 20);
        let Some(case) = Case::new(&sketch, sketch.problem()) else { continue };
        let target = seed as usize % 2;
        Sabotage::Tampering([Proposed::Counts, Proposed::TableauRows][target], spoilers[seed as usize / 2 % 5]).arm();
        cuts[target] += usize::from(
            case.check(Want::Optimum, random_settings(&mut random)).unwrap().contains(Technique::MixedCuts),
        );
    }
    assert!(cuts.iter().all(|count| *count > 10), "{cuts:?}");
}

#[test]
#[ignore = "needs Python with highspy"]
fn highs_agrees_on_glued_models_that_the_oracle_cannot_finish() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let sketches = std::iter::repeat_with(|| random_sketch(&mut random));
    let hard: Vec<_> = sketches.filter(|sketch| Case::new(sketch, sketch.problem()).is_none()).take(200).collect();
    let paths: Vec<_> = (0..hard.len()).map(|index| folder.path().join(format!("{index}.lp"))).collect();
    paths.iter().zip(&hard).for_each(|(path, sketch)| std::fs::write(path, sketch.lp()).unwrap());
    let python = std::env::var("KDP_PYTHON").unwrap_or_else(|_| "python3".to_owned());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/highs.py");
    let output = Command::new(python).arg(script).args(&paths).output().expect("Python is installed");
    let answers = String::from_utf8(output.stdout).unwrap();
    assert_eq!(answers.lines().count(), hard.len(), "{}", String::from_utf8_lossy(&output.stderr));
    for (sketch, answer) in hard.iter().zip(answers.lines()) {
        let own = optimum(&sketch.problem(), &random_settings(&mut random)).bound;
        let agrees = own.as_ref().map_or(answer == "infeasible", |own| {
            answer.parse().is_ok_and(|answer: f64| (own.to_f64() - answer).abs() < 1e-4)
        });
        assert!(agrees, "{own:?} against {answer} for\n{}", sketch.lp());
    }
}
