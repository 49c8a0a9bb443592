//! VeriPB checks the proofs of random searches.

use std::process::Command;

use super::hunt::{Case, random_sketch};
use super::*;
use crate::problem::{Counts, Limits, Sense};

/// Has the checker confirm the proof of a search, and returns the outcome with the checker's last line.
fn checked(problem: &Problem, settings: &Settings, work_limit: Option<u64>) -> (Outcome, String) {
    let (folder, mut proof, mut formula) = (tempfile::tempdir().unwrap(), Vec::new(), Vec::new());
    let outcome =
        prove(problem, &Query { work_limit, ..Query::default() }, &mut proof, settings, &Control::new()).unwrap();
    crate::formats::write_opb(&crate::model::Model::numbered(problem), &mut formula).unwrap();
    std::fs::write(folder.path().join("p.opb"), formula).unwrap();
    std::fs::write(folder.path().join("p.pbp"), proof).unwrap();
    let output = Command::new("veripb")
        .args(["p.opb", "p.pbp"])
        .current_dir(folder.path())
        .output()
        .expect("veripb is installed");
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{said} in {}", folder.keep().display());
    (outcome, said.lines().last().unwrap_or("").to_owned())
}

#[test]
#[ignore = "needs veripb"]
fn veripb_accepts_the_proofs_of_random_problems_with_their_bounds() {
    let (mut stopped, mut infeasible, mut fired) = (0, 0, Techniques::default());
    for seed in 0..1400 {
        let (problem, expected) = match seed {
            ..500 => {
                let problem = small_problem(seed, true);
                let best = enumerate(&problem).into_iter().next();
                (problem, best.map(|(objective, _)| objective))
            }
            500..1100 => {
                let problem = if seed < 900 { structured_problem(seed) } else { partitioning_problem(seed) };
                let best = optimum_by_loads(&problem);
                (problem, best)
            }
            _ => {
                let sketch = random_sketch(&mut fastrand::Rng::with_seed(seed));
                let Some(Case { problem, witnesses }) = Case::new(&sketch, sketch.problem()) else { continue };
                let best = witnesses.first().map(|best| problem.objective(&best.selection));
                (problem, best)
            }
        };
        // Near ties of huge values need refining, which a proof cannot follow, so those searches are cut short.
        let work_limit = (seed >= 500 && (seed % 4 == 0 || seed % 7 == 0)).then(|| 500 * (seed - 500));
        let work_limit = work_limit.or(Some(WORK_LIMIT));
        let (outcome, said) = checked(&problem, &flipped(seed), work_limit);
        let encoding = Encoding::new(&problem);
        let cost = |objective: Option<&Number>| {
            objective.map_or("INF".to_owned(), |own| ((own - &encoding.offset) / &encoding.step).to_string())
        };
        let best = outcome.selections.first().map(|best| &best.0);
        assert_eq!(
            said,
            format!("s VERIFIED BOUNDS {} <= obj <= {}", cost(outcome.bound.as_ref()), cost(best)),
            "seed {seed}"
        );
        assert!(!outcome.proved || best == expected.as_ref(), "seed {seed}");
        (stopped, infeasible) = (stopped + usize::from(!outcome.proved), infeasible + usize::from(expected.is_none()));
        fired.extend(outcome.fired);
    }
    assert!(stopped > 20 && infeasible > 20, "{stopped} stopped, {infeasible} infeasible");
    for logged in [
        Technique::ParityCuts,
        Technique::CountingCuts,
        Technique::PairBranching,
        Technique::DominatedItems,
        Technique::StrikingOut,
        Technique::Shrinking,
        Technique::Learning,
        Technique::SettingAside,
        Technique::Cancelling,
    ] {
        assert!(fired.contains(logged), "{logged:?}");
    }
}

#[test]
#[ignore = "needs veripb"]
fn veripb_accepts_that_even_amounts_make_no_odd_load() {
    let mut problem = Problem::new(Sense::Value);
    let load = problem.add_item(Limits::exactly(9.into()));
    for amount in [2, 2, 2, 2, 2, 4, 4, 6] {
        problem.add_combination(&mut vec![(load, amount.into())], Number::ONE, Counts::ONCE);
    }
    assert_eq!(checked(&problem, &Settings::default(), None).1, "s VERIFIED BOUNDS INF <= obj <= INF");
}
