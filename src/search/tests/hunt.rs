//! Hunts for a wrong step in mid-size models, with the audit on.
//!
//! A model that makes a new pair of techniques fire together is kept, and half of all models are mutants of those.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::oracle::best_selections;
use super::seeds;
use super::sketch::{Sketch, selection};
use crate::control::Control;
use crate::problem::Problem;
use crate::search::sabotage::{Fault, Sabotage};
use crate::search::settings::Witness;
use crate::search::{Query, Settings, Technique, Techniques, Want, solve};

/// A pair of techniques is rare until this many models have fired it.
const RARE: usize = 3;
const WITNESSES: usize = 3;
const MOST_PATHS: usize = 5000;
/// With the wrong techniques off, a few models need more. The hunt fails if that is more than one in 100.
const MOST_WORK: u64 = 100_000_000;
/// A hunt forgets what it has kept after this many models, so that a fault is soon found again from its seed.
const MODELS_IN_HUNT: usize = 2500;

/// A model with its best selections.
pub(super) struct Case {
    pub problem: Problem,
    pub witnesses: Vec<Witness>,
}

impl Case {
    /// `None` if the model is too hard for the oracle.
    pub(super) fn new(sketch: &Sketch, problem: Problem) -> Option<Self> {
        let best: Vec<_> = best_selections(sketch, WITNESSES, MOST_PATHS)?.iter().map(|own| selection(own)).collect();
        let is_unique = best.len() < 2 || problem.objective(&best[0]) < problem.objective(&best[1]);
        let witness = |(rank, selection)| Witness { selection, is_only_optimum: rank == 0 && is_unique };
        Some(Self { problem, witnesses: best.into_iter().enumerate().map(witness).collect() })
    }

    /// Holds a search to the oracle, step by step. Returns the techniques that fired, or `None` if it ran out of work.
    pub(super) fn check(&self, want: Want, settings: Settings) -> Option<Techniques> {
        let settings = Settings { witnesses: self.witnesses.clone(), ..settings };
        let query = Query { want, work_limit: Some(MOST_WORK), ..Query::default() };
        let outcome = solve(&self.problem, &query, &settings, &Control::new());
        let wanted = if let Want::Best(count) = want { count } else { 1 };
        let expected: Vec<_> =
            self.witnesses.iter().take(wanted).map(|own| self.problem.objective(&own.selection)).collect();
        if !outcome.proved {
            assert!(expected.first().is_none_or(|best| outcome.bound.as_ref() <= Some(best)), "the bound is wrong");
            return None;
        }
        let found: Vec<_> = outcome.selections.into_iter().map(|(objective, _)| objective).collect();
        assert_eq!(found, expected, "the answer is wrong");
        Some(outcome.fired)
    }
}

/// Small models are quicker, so there are more of them.
pub(super) fn random_sketch(random: &mut Rng) -> Sketch {
    loop {
        let largest = [30, 30, 30, 45, 60, 150][random.usize(..6)];
        let size = random.usize(20..=largest);
        let sketch = Sketch::new(random, size);
        if (20..=150).contains(&sketch.combinations.len()) {
            return sketch;
        }
    }
}

/// Mostly, nearly every technique is on, so that many meet.
pub(super) fn random_settings(random: &mut Rng) -> Settings {
    let share_off = [0, 1, 2, 5][random.usize(..4)];
    let techniques = Technique::ALL.iter().copied().filter(|_| random.u8(0..10) >= share_off).collect();
    Settings { threads: 1, techniques, is_eager: random.u8(0..5) > 0, ..Settings::default() }
}

#[derive(Default)]
struct Hunt {
    kept: Vec<Sketch>,
    /// How many models have fired each pair of techniques. A technique is also paired with itself.
    pairs: FxHashMap<(usize, usize), usize>,
    models: usize,
    too_hard: usize,
    unfinished: usize,
}

impl Hunt {
    /// Checks so many models, or gives the first failure with its model.
    fn run(seed: u64, models: usize) -> Result<Self, String> {
        let (mut hunt, mut random) = (Self::default(), Rng::with_seed(seed));
        while hunt.models < models {
            let mut sketch = match hunt.kept.len() {
                kept if kept > 0 && random.bool() => hunt.kept[random.usize(..kept)].clone(),
                _ => random_sketch(&mut random),
            };
            (0..random.usize(0..4)).for_each(|_| sketch.mutate(&mut random));
            let (mut settings, is_huge) = (random_settings(&mut random), random.u8(0..20) == 0);
            let want = if random.u8(0..6) == 0 { Want::Best(WITNESSES) } else { Want::Optimum };
            let case = if is_huge {
                // Without refining, huge costs come close to enumeration.
                settings.techniques.insert(Technique::Refining);
                let fine = sketch.with_fine_costs(&mut random);
                Case::new(&fine, fine.huge_problem())
            } else {
                Case::new(&sketch, sketch.problem())
            };
            let Some(case) = case else {
                hunt.too_hard += 1;
                continue;
            };
            let fired = catch_unwind(AssertUnwindSafe(|| case.check(want, settings.clone()))).map_err(|panic| {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let message = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
                let place = format!("model {} of hunt {seed}, {want:?}, huge: {is_huge}, {settings:?}", hunt.models);
                format!("{message}\n{place}\n{}", sketch.lp())
            })?;
            match fired {
                Some(fired) => hunt.note(sketch, fired),
                None => hunt.unfinished += 1,
            }
            assert!(100 * hunt.unfinished <= models, "hunt {seed}: too many searches ran out of work");
        }
        Ok(hunt)
    }

    fn note(&mut self, sketch: Sketch, fired: Techniques) {
        let fired: Vec<usize> = (0..Technique::ALL.len()).filter(|&own| fired.contains(Technique::ALL[own])).collect();
        let mut is_rare = false;
        for pair in
            fired.iter().enumerate().flat_map(|(place, &one)| fired[place..].iter().map(move |&other| (one, other)))
        {
            let count = self.pairs.entry(pair).or_default();
            *count += 1;
            is_rare |= *count <= RARE;
        }
        self.kept.extend(is_rare.then_some(sketch));
        self.models += 1;
    }
}

/// `KDP_SEED_FACTOR=400` makes this a million models.
#[test]
fn no_step_loses_a_selection_in_glued_models() {
    let (hunts, next) = (seeds(1), std::sync::atomic::AtomicU64::new(0));
    let hunter = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
        let run = |seed| Hunt::run(seed, MODELS_IN_HUNT).unwrap_or_else(|failure| panic!("{failure}"));
        taken.take_while(|seed| *seed < hunts).map(run).collect::<Vec<_>>()
    };
    let done: Vec<Hunt> = std::thread::scope(|scope| {
        let hunters: Vec<_> = (0..Settings::default().thread_count()).map(|_| scope.spawn(hunter)).collect();
        hunters.into_iter().flat_map(|hunter| hunter.join().unwrap()).collect()
    });
    let total = |count: &dyn Fn(&Hunt) -> usize| done.iter().map(count).sum::<usize>();
    let (models, too_hard) = (total(&|hunt| hunt.models), total(&|hunt| hunt.too_hard));
    let pairs: std::collections::HashSet<_> = done.iter().flat_map(|hunt| hunt.pairs.keys()).collect();
    println!("{models} models, with {} pairs of techniques", pairs.len());
    println!("{too_hard} more were too hard for the oracle, and {} ran out of work", total(&|hunt| hunt.unfinished));
    assert!(too_hard < models / 2 && pairs.len() > 450);
    for (index, technique) in Technique::ALL.iter().enumerate() {
        let count = total(&|hunt| hunt.pairs.get(&(index, index)).copied().unwrap_or(0));
        println!("{technique:?} fired in {count}");
        assert!(count > 0, "{technique:?}");
    }
}

/// The same hunt as above, with one rule of the search broken.
#[test]
fn the_audit_names_each_planted_fault() {
    for (fault, culprit) in [
        (Fault::CutStandsIn, "Technique(DominatedItems) let in"),
        (Fault::CoverCutTooStrong, "Technique(CoverCuts) lost"),
        (Fault::DominanceReversed, "Technique(DominatedCombinations) lost"),
        (Fault::BoundTooHigh, "Aggregation lost"),
        (Fault::PrunesAtCutoff, "Pruning lost"),
        (Fault::ClauseTooShort, "Technique(Learning) lost"),
        (Fault::StrikesOneMore, "Technique(StrikingOut) lost"),
    ] {
        Sabotage::Fault(fault).arm();
        let failure = Hunt::run(0, MODELS_IN_HUNT).err().unwrap_or_default();
        println!("{fault:?}: {}", failure.lines().nth(1).unwrap_or_default().split(',').next().unwrap_or_default());
        assert!(failure.starts_with(&format!("audit: {culprit}")), "{fault:?}: {failure}");
    }
    // A symmetric model has no unique optimum, so there only the search as a whole can be held to account.
    Sabotage::Fault(Fault::AnyPlaceIsExclusive).arm();
    assert!(Hunt::run(0, MODELS_IN_HUNT).is_err());
}
