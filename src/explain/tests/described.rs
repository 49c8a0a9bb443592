//! Every answer about random families against their listed form, whose members the test finds for itself.

use std::collections::{BTreeMap, BTreeSet};

use super::ruled::Ruled;
use super::*;
use crate::explain::described::Survey;
use crate::generation::Options;
use crate::problem::random_families::{described_problem, listed_form};
use crate::problem::{Entry, Listed, Member};
use crate::search::{Query, Settings};

/// How many of the best selections the oracle lists.
const KNOWN: usize = 16;
/// A few searches with open counts would use up all the work that a user can spare.
const MOST_WORK: u64 = 20_000_000;

/// How often each thing was put to the test.
type Counter = BTreeMap<&'static str, usize>;

/// One problem, the way to ask it, and its listed form. Selections are described and visible.
struct Trial {
    random: Rng,
    ruled: Ruled,
    inquiry: Inquiry,
    /// It asks the listed form.
    oracle: Inquiry,
    form: Problem,
    listed: Listed,
    /// Under the demands, best first. `None` if the listed form has no ranking.
    best: Option<Vec<Selection>>,
    counter: Counter,
}

impl Trial {
    fn new(seed: u64) -> Self {
        let (mut random, base) = (Rng::with_seed(seed), described_problem(seed));
        let ruled = if random.bool() { Ruled::over(base, random.fork(), 600) } else { Ruled::plain(base) };
        let (form, listed) = listed_form(&ruled.problem);
        let mut inquiry = Inquiry::new(Settings { threads: 1, ..Settings::default() });
        inquiry.most_work = Some(MOST_WORK);
        let mut oracle = inquiry.clone();
        // An eighth are listed as small families are, and half are searched with corrupted weights.
        inquiry.survey = Survey::listing(if seed.is_multiple_of(8) { 1000 } else { 0 });
        inquiry.options = if seed % 2 == 1 { Options::shuffled(seed) } else { Options::default() };
        let (wholes, families) = (ruled.problem.wholes(), &ruled.problem.families);
        for _ in 0..random.usize(..6).saturating_sub(3) {
            let demand = if random.bool() { Demand::Require } else { Demand::Forbid };
            let base = families.all.last().map(|family| (Demand::Forbid, family.base)).filter(|_| random.u8(..6) == 0);
            inquiry.demands.extend(base.or(random.choice(&wholes).map(|own| (demand, *own))).map(|own| (own, None)));
        }
        for &(demand, own) in inquiry.demands.keys() {
            oracle.demands.extend(listed.images(own).map(|image| ((demand, image), None)));
        }
        let mut trial = Self { random, ruled, inquiry, oracle, form, listed, best: None, counter: Counter::new() };
        trial.best = trial.listed_solve(Want::Best(KNOWN), None).map(|list| trial.selections(&list));
        trial
    }

    fn count(&mut self, what: &'static str, is_so: bool) {
        *self.counter.entry(what).or_default() += usize::from(is_so);
    }

    fn listed_answer(&mut self, question: Question, further: Option<(Demand, CombinationId)>) -> Option<Finding> {
        let mut narrower = further.map(|(demand, own)| {
            let mut oracle = self.oracle.clone();
            oracle.demands.extend(self.listed.images(own).map(|image| ((demand, image), None)));
            oracle
        });
        match narrower.as_mut().unwrap_or(&mut self.oracle).answer(Setting::of(&self.form), question, &Control::new()) {
            Err(Failure::Open(Obstacle::Undecided(_))) => None,
            found => Some(found.unwrap()).filter(|finding| !finding.is_stopped),
        }
    }

    fn listed_solve(&mut self, want: Want, further: Option<(Demand, CombinationId)>) -> Option<Solved> {
        let Reply::Solved(solved) = self.listed_answer(Question::Solve(want), further)?.reply else { unreachable!() };
        Some(solved)
    }

    fn selections(&self, listed: &Solved) -> Vec<Selection> {
        listed.selections.iter().map(|(_, own)| self.listed.described(own)).collect()
    }

    /// `None` if the work ran out.
    fn answer(&mut self, question: Question) -> Option<Finding> {
        let finding = self.inquiry.answer(Setting::of(&self.ruled.problem), question, &Control::new()).unwrap();
        self.count("given up", finding.is_stopped);
        Some(finding).filter(|finding| !finding.is_stopped)
    }

    /// A selection of a finding, which must be feasible and have this objective.
    fn feasible(&self, finding: &Finding, (objective, own): &(Number, Selection)) -> Selection {
        let stated = finding.stated(own);
        let whole = self.ruled.problem.complete(&stated);
        assert!(self.ruled.total_miss(&stated).is_zero() && self.ruled.problem.is_feasible(&whole));
        assert!(self.inquiry.demands.keys().all(|demand| obeys(&stated, *demand)));
        assert_eq!(finding.problem.objective(&finding.problem.complete(own)), *objective);
        assert_eq!(finding.whole.objective(&finding.whole.complete(own)), self.ruled.objective(&stated));
        stated
    }

    fn ranks(&self, selections: &[Selection]) -> Vec<Vec<Number>> {
        selections.iter().map(|own| self.ruled.rank(own)).collect()
    }

    /// How each count of the listed form differs.
    fn changes(&self, one: &Selection, other: &Selection) -> Vec<i64> {
        self.listed.selection(&one.minus(other)).unwrap().iter().map(|(_, change)| change).collect()
    }

    fn distance(&self, one: &Selection, other: &Selection) -> i64 {
        self.changes(one, other).into_iter().map(i64::abs).sum()
    }

    fn rankings(&mut self) {
        for want in [Want::Optimum, Want::Best(self.random.usize(2..12)), Want::AllOptimal { cap: 6 }] {
            let Some(expected) = self.listed_solve(want, None) else { continue };
            let Some(finding) = self.answer(Question::Solve(want)) else { continue };
            let Reply::Solved(solved) = &finding.reply else { unreachable!() };
            let found: Vec<_> = solved.selections.iter().map(|own| self.feasible(&finding, own)).collect();
            assert_eq!((solved.status, &solved.bound), (expected.status, &expected.bound), "{want:?}");
            assert_eq!(self.ranks(&found), self.ranks(&self.selections(&expected)), "{want:?}");
            assert_eq!((BTreeSet::from_iter(&found).len(), solved.capped), (found.len(), expected.capped), "{want:?}");
            self.count("later entries", found.len() > 1);
            if let (Want::Optimum, Some(expected)) = (want, &expected.conflict) {
                self.conflict(&finding, solved.conflict.as_ref().unwrap(), expected);
            }
        }
    }

    /// Whether the listed form has a selection under just these limits and demands.
    fn can_meet(&self, subjects: &[Subject], demands: &[(Demand, Vec<CombinationId>)]) -> bool {
        let mut problem = self.form.clone();
        for subject in self.form.subjects().filter(|subject| !subjects.contains(subject)) {
            self.form.asserting(subject).for_each(|item| problem.set_limits(item, Limits::default()));
        }
        demands.iter().for_each(|(demand, all)| all.iter().for_each(|own| demand.apply(&mut problem, *own)));
        let query = Query { want: Want::Any, ..Query::default() };
        !unlimited::solve(&problem, &query, &self.inquiry.settings, &Control::new()).unwrap().selections.is_empty()
    }

    /// The combinations of the test's listed form that one of a finding stands for.
    fn images(&self, finding: &Finding, own: CombinationId) -> Vec<CombinationId> {
        match &finding.listed.as_ref().unwrap().entries()[own.index()] {
            Entry::Member(member) => vec![self.listed.place_of(member).unwrap()],
            Entry::Kept(own) | Entry::Family(own) => self.listed.images(*own).collect(),
        }
    }

    fn conflict(&mut self, finding: &Finding, conflict: &Conflict, expected: &Conflict) {
        let demands: Vec<_> =
            conflict.demands.iter().map(|&(demand, own)| (demand, self.images(finding, own))).collect();
        let subjects = &conflict.subjects;
        assert!(!self.can_meet(subjects, &demands), "{conflict:?}");
        for place in (0..subjects.len()).filter(|_| conflict.is_irreducible) {
            assert!(self.can_meet(&[&subjects[..place], &subjects[place + 1..]].concat(), &demands), "{conflict:?}");
        }
        for place in (0..demands.len()).filter(|_| conflict.is_irreducible) {
            assert!(self.can_meet(subjects, &[&demands[..place], &demands[place + 1..]].concat()), "{conflict:?}");
        }
        self.count("conflicts", true);
        self.count("conflicts left large", expected.is_irreducible && !conflict.is_irreducible);
        // Releasing a whole family counts once, and in the listed form once for each member.
        let families = &self.ruled.problem.families;
        if self.inquiry.demands.keys().any(|(_, own)| families.of_base(*own).is_some()) {
            return;
        }
        let [way, least] = [conflict, expected].map(|own| own.ways_out.first());
        if let Some((way, least)) = way.zip(least).filter(|(way, least)| way.family.is_none() && least.family.is_none())
        {
            assert!(way.bound <= least.total && least.bound <= way.total, "{way:?} against {least:?}");
        }
        self.count("ways out missed", least.is_some_and(WayOut::is_cheapest) && !way.is_some_and(WayOut::is_cheapest));
    }

    fn has_open_members(&self) -> bool {
        let region = Region::implied(&self.form);
        self.form.declared().any(|own| region.counts(own).has_open_end())
    }

    fn differing(&mut self) {
        let by = self.random.i64(1..=2);
        let question = Question::Differing { count: 4, by };
        // A combination without a greatest count is refused, listed or not.
        let Some(mut left) = self.best.clone().filter(|_| !self.has_open_members()) else { return };
        let Some(finding) = self.answer(question) else { return };
        let Reply::Solved(solved) = &finding.reply else { unreachable!() };
        let lacks = |earlier: &Selection, later: &Selection| {
            self.changes(earlier, later).into_iter().map(|fall| fall.max(0)).sum::<i64>() >= by
        };
        let (found, is_all): (Vec<_>, _) =
            (solved.selections.iter().map(|own| self.feasible(&finding, own)).collect(), left.len() < KNOWN);
        for (place, own) in found.iter().enumerate() {
            assert!(found[..place].iter().all(|earlier| lacks(earlier, own)));
            assert!(left.first().map_or(!is_all, |best| self.ruled.rank(best) == self.ruled.rank(own)));
            left.retain(|later| lacks(own, later));
        }
        assert!(left.is_empty() || found.len() == 4);
        self.count("differing entries", found.len() > 1);
    }

    fn why(&mut self) {
        let Some(&asked) = self.random.choice(&self.ruled.problem.wholes()) else { return };
        let Some(finding) = self.answer(Question::Why(asked)) else { return };
        let Reply::Asked(reply) = &finding.reply else { unreachable!() };
        assert_eq!(self.images(&finding, reply.combination), [self.listed.image(asked).unwrap()]);
        let Some(optimum) = reply.optimum.best().map(|own| self.feasible(&finding, own)) else { return };
        assert_eq!(reply.is_selected, optimum.count(asked) > 0);
        let demand = (if reply.is_selected { Demand::Forbid } else { Demand::Require }, asked);
        let Some(ties) = self.listed_solve(Want::AllOptimal { cap: KNOWN }, Some(demand)) else { return };
        assert_eq!(reply.other.status, ties.status);
        let Some(found) = reply.other.best() else { return };
        let (other, expected) = (self.feasible(&finding, found), self.selections(&ties));
        assert!(obeys(&other, demand) && self.ruled.rank(&other) == self.ruled.rank(&expected[0]));
        assert!(expected.iter().all(|tie| self.distance(&other, &optimum) <= self.distance(tie, &optimum)));
        if let Some(exclusion) = &reply.exclusion {
            let gain = |number: &Number| self.form.sense.gain(number);
            assert!(
                gain(&found.0) <= gain(&exclusion.bound)
                    && gain(&exclusion.bound) < gain(&self.ruled.objective(&optimum))
            );
            assert_eq!(exclusion.margin, self.form.gain(self.listed.image(asked).unwrap()) - gain(&exclusion.weight));
        }
        self.count("reasons", true);
        self.count("exclusions", reply.exclusion.is_some());
    }

    /// One of the best selections, or else any few combinations.
    fn plan(&mut self) -> Selection {
        let good =
            self.best.as_ref().and_then(|best| self.random.choice(best)).filter(|_| self.random.u8(..4) > 0).cloned();
        let any =
            (0..self.random.usize(..4)).filter_map(|_| Some((self.random.choice(self.form.declared())?, 1))).collect();
        good.unwrap_or_else(|| self.listed.described(&any))
    }

    fn check(&mut self) {
        let own = self.form.items().map(|item| (item, self.random.i64(-1..=3).into())).collect();
        let using = [Using::Best, Using::Best, Using::Own(own), Using::Stepwise][self.random.usize(..4)].clone();
        let plan = Some(self.plan()).filter(|_| self.random.u8(..4) > 0);
        let in_form = plan.as_ref().map(|plan| self.listed.selection(plan).unwrap());
        let Some(oracle) = self.listed_answer(Question::Check(in_form, using.clone()), None) else { return };
        let Some(finding) = self.answer(Question::Check(plan, using)) else { return };
        let [Reply::Checked(checked), Reply::Checked(expected)] = [&finding.reply, &oracle.reply] else {
            unreachable!()
        };
        // A last goal that no member bears on is passed over only in the listed form.
        assert!(finding.goal == oracle.goal || oracle.aims[finding.goal.unwrap()].is_flat());
        assert!(finding.goal != oracle.goal || checked.bound == expected.bound);
        assert_eq!((checked.verdict, &checked.bounds), (expected.verdict, &expected.bounds));
        assert_eq!(checked.breaches.len(), expected.breaches.len());
        for pair in checked.breaches.iter().zip(&expected.breaches) {
            match pair {
                (Breach::Limit(subject, _, users), Breach::Limit(other, _, others)) => {
                    let users = users.iter().map(|&(own, count)| (self.images(&finding, own)[0], count));
                    assert!(subject == other && users.clone().all(|user| others.contains(&user)));
                    assert!(matches!(subject, Subject::Rule(_)) || users.len() == others.len());
                }
                (Breach::Count(own, _), Breach::Count(other, _)) => assert_eq!(self.images(&finding, *own), [*other]),
                _ => panic!("{pair:?}"),
            }
        }
        let Some(candidate) = checked.candidate.as_ref().filter(|_| checked.breaches.is_empty()) else { return };
        let candidate = self.feasible(&finding, candidate);
        if let Some((better, other)) = checked.improved.as_ref().zip(expected.improved.as_ref()) {
            let (better, other) = (self.feasible(&finding, better), self.listed.described(&other.1));
            assert_eq!(self.ruled.rank(&better), self.ruled.rank(&other));
            assert!(
                self.form.rules.is_empty() || self.distance(&better, &candidate) == self.distance(&other, &candidate)
            );
        }
        if finding.goal == oracle.goal {
            self.leads(&finding, checked.analysis.as_ref().unwrap(), &oracle.problem, &candidate);
        }
    }

    /// `staged` is the listed problem that the weights are for.
    fn leads(&mut self, finding: &Finding, analysis: &Analysis, staged: &Problem, candidate: &Selection) {
        let candidate = self.listed.selection(candidate).unwrap();
        let (objective, gain) = (staged.objective(&staged.complete(&candidate)), |own: &Number| staged.sense.gain(own));
        let best_with = |own: CombinationId, counts: Counts| {
            let mut along = staged.clone();
            along.set_counts(own, counts);
            let solved = unlimited::solve(&along, &Query::default(), &self.inquiry.settings, &Control::new());
            solved.unwrap().selections.first().map(|best| best.0.clone())
        };
        let more_of = |own| best_with(own, Counts { least: candidate.count(own) + 1, ..staged.counts(own) });
        // A goal that no member bears on is pinned only in the described form.
        if staged.item_count() != analysis.weights.weights.len() {
            return;
        }
        let price = |(item, amount): (_, &Number)| amount * analysis.weights.price(item);
        let margin = |own| staged.gain(own) - staged.entries(own).map(price).sum::<Number>();
        let (mut crosses, mut settled) = (BTreeSet::new(), 0);
        for (place, followed) in analysis.leads.iter().enumerate() {
            let Some(own) = followed.lead.combination().map(|own| self.images(finding, own)[0]) else { continue };
            let is_cross = matches!(followed.lead, Lead::Cross(_));
            assert!(if is_cross {
                crosses.insert(own) && followed.worth == margin(own)
            } else {
                margin(own).is_negative()
            });
            if place < 4 {
                let fewer = Counts { most: candidate.count(own) - 1, ..staged.counts(own) };
                let best = if is_cross { more_of(own) } else { best_with(own, fewer) };
                let improves = best.as_ref().is_some_and(|best| gain(best) > gain(&objective));
                assert_ne!(followed.fate, if improves { Fate::StruckOut } else { Fate::Improves });
                assert!(followed.best.iter().all(|found| found.as_ref().map(|own| &own.0) == best.as_ref()));
                settled += usize::from(followed.best.is_some());
            }
        }
        let rest = analysis.rest.clone().unwrap_or_default();
        let missed = staged.declared().filter(|&own| margin(own) > rest && !crosses.contains(&own));
        missed.take(5).for_each(|own| assert_eq!(more_of(own), None, "{own:?} is a cross"));
        let optimum =
            self.best.iter().flatten().next().map(|best| staged.complete(&self.listed.selection(best).unwrap()));
        assert!(
            analysis.bound().zip(optimum).is_none_or(|(bound, best)| gain(bound) >= gain(&staged.objective(&best)))
        );
        let members: Vec<&Member> = self.listed.members().collect();
        assert!(finding.unlisted.is_none_or(|size| size == Size::Exactly(members.len() as u64)));
        self.count("settled crosses", settled > 0);
    }

    fn completion(&mut self) {
        let (whole, problem) = (self.plan(), &self.ruled.problem);
        let bases = problem.families.all.iter().map(|family| family.base);
        let mut open: Vec<_> = problem.listed().chain(bases).filter(|_| self.random.bool()).collect();
        open.sort();
        let images: Vec<_> = open.iter().flat_map(|own| self.listed.images(*own)).collect();
        let given: Selection =
            self.listed.selection(&whole).unwrap().iter().filter(|own| !images.contains(&own.0)).collect();
        let plan = self.listed.described(&given);
        let Some(oracle) = self.listed_answer(Question::CheckCompleted(given, images, Using::Best), None) else {
            return;
        };
        let Some(finding) = self.answer(Question::CheckCompleted(plan.clone(), open, Using::Best)) else { return };
        let [Reply::Checked(checked), Reply::Checked(expected)] = [&finding.reply, &oracle.reply] else {
            unreachable!()
        };
        let Some(other) = expected.candidate.as_ref().map(|own| self.listed.described(&own.1)) else { return };
        let completed = finding.stated(&checked.candidate.as_ref().unwrap().1);
        assert_eq!(checked.verdict, expected.verdict);
        assert_eq!(finding.stated(checked.added.as_ref().unwrap()), completed.minus(&plan));
        assert!(self.changes(&completed, &plan).into_iter().all(|change| change > 0));
        assert_eq!(self.ruled.total_miss(&completed), self.ruled.total_miss(&other));
        assert!(self.ruled.total_miss(&other).is_positive() || self.ruled.rank(&completed) == self.ruled.rank(&other));
        self.count("completions", completed != plan);
    }
}

/// `KDP_SEED_FACTOR=40` makes this 10,000 problems, and `KDP_SEED` picks one.
#[test]
fn families_agree_with_their_listed_form_in_every_command() {
    let only = std::env::var("KDP_SEED").ok().map(|seed| seed.parse::<u64>().unwrap());
    let seeds = only.map_or(0..250 * crate::problem::random::seed_factor(), |seed| seed..seed + 1);
    let (mut counter, mut failures) = (Counter::new(), Vec::new());
    for seed in seeds.clone() {
        let run = move || {
            let mut trial = Trial::new(seed);
            for test in [Trial::rankings, Trial::differing, Trial::why, Trial::check, Trial::completion] {
                test(&mut trial);
            }
            trial.counter
        };
        match std::thread::Builder::new().name(format!("seed {seed}")).spawn(run).unwrap().join() {
            Ok(own) => own.into_iter().for_each(|(what, count)| *counter.entry(what).or_default() += count),
            Err(_) => failures.push(seed),
        }
        assert!(failures.len() < 60, "{failures:?}");
    }
    println!("{counter:?}");
    assert!(failures.is_empty(), "{failures:?}");
    for (what, count) in counter.iter().filter(|_| seeds.clone().count() > 1) {
        let is_right = match *what {
            "ways out missed" | "conflicts left large" => 4 * count <= counter["conflicts"],
            "given up" => 20 * count <= seeds.clone().count(),
            _ => 50 * count >= seeds.clone().count(),
        };
        assert!(is_right, "{what}: {counter:?}");
    }
}
