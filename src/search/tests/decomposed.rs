//! The search of linked knapsacks, alone. Beside the tree, it would seldom get far on models that the oracle can solve.

use fastrand::Rng;

use super::hunt::Case;
use super::sketch::Sketch;
use super::*;
use crate::search::complete::{Decomposer, Verdict};
use crate::search::sabotage::{Fault, Sabotage};

/// Holds it to the oracle, with the audit on, for so many models that suit it.
fn check_models(models: u64) {
    let (mut random, mut checked) = (Rng::with_seed(7), 0);
    while checked < models {
        let mut sketch = Sketch::with_knapsacks(&mut random);
        (0..random.usize(0..5)).for_each(|_| sketch.mutate(&mut random));
        let Some(Case { problem, witnesses }) = Case::new(&sketch, sketch.problem()) else { continue };
        let wanted = if random.bool() { 1 } else { 3 };
        let expected: Vec<_> = witnesses.iter().take(wanted).map(|own| problem.objective(&own.selection)).collect();
        let (settings, control) = (Settings { witnesses, ..Settings::default() }, Control::new());
        let Integers { instance, scaling, .. } = integers(&problem, None);
        let mut context = Context::new(&problem, &query(Want::Best(wanted)), scaling, &settings, &control);
        let Some(mut decomposer) = Decomposer::new(&instance.into(), &mut context) else { continue };
        assert_eq!(decomposer.run(&mut context), Verdict::Finished, "{}", sketch.lp());
        let found: Vec<_> = context.goal.selections().into_iter().map(|(objective, _)| objective).collect();
        assert_eq!(found, expected, "{}", sketch.lp());
        checked += 1;
    }
}

#[test]
fn finds_the_best_selections_of_linked_knapsacks() {
    check_models(seeds(300));
}

#[test]
#[should_panic(expected = "audit: Technique(Decomposing) lost")]
fn the_audit_names_a_knapsack_that_is_too_small() {
    Sabotage::Fault(Fault::KnapsackTooSmall).arm();
    check_models(300);
}
