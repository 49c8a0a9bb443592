//! Parts of a family that are probably mistakes, and members of which a selection could take any number.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::Batch;
use super::network::{Link, leaving};
use crate::lower::evaluator::machine::Machine;
use crate::lower::values::members::Kind;
use crate::model::Descriptions;
use crate::problem::{CombinationId, Family, Form, Goal, Member, Number, Problem};
use crate::rules::Use;
use crate::source::Diagnostic;

/// The most members of a family that are tried in the search for an endless one.
const MOST_TRIED: usize = 1000;

/// How many of each have had their warning, if they needed one.
#[derive(Default)]
pub(super) struct Judged {
    batches: usize,
    families: usize,
    tallies: usize,
}

impl Machine {
    /// Warns once of each statement that has no effect: its steps lie on no path, its families have no moves, or its
    /// tallies are in no family.
    pub(crate) fn warn_of_idle_parts(&mut self) {
        let Judged { batches, families, tallies } = self.unlisted.judged;
        let mut warnings: Vec<_> =
            self.unlisted.batches[batches..].iter().filter_map(|batch| self.off_path(batch)).collect();
        let (drafts, runs) = (&self.unlisted.drafts, |kind: Kind, first: usize| {
            let members = &self.members[kind as usize];
            let ends = members.runs.iter().skip(1).map(|run| run.first).chain([members.end]);
            members.runs.iter().zip(ends).filter(move |(run, end)| (first..*end).contains(&run.first))
        });
        let extended: FxHashSet<u32> =
            self.unlisted.batches.iter().flat_map(|batch| &batch.families).copied().collect();
        for (run, end) in runs(Kind::Unlisted, families) {
            if (run.first..end).all(|family| !extended.contains(&(family as u32))) {
                let moves = if drafts[run.first].is_pack { "parts" } else { "steps" };
                let warning =
                    Diagnostic::warning("kdp::no_members", format!("{} has no {moves}, and so no members", run.name));
                warnings.push(warning.label(run.span, "this family").help(format!("add `{moves} of {} …`", run.name)));
            }
        }
        let changes = drafts.iter().filter(|_| tallies < self.unlisted.tallies.len()).flat_map(|draft| &draft.changes);
        let used: FxHashSet<usize> = changes.flatten().map(|change| change.tally as usize).collect();
        for (run, end) in runs(Kind::Tally, tallies) {
            let is_idle = |tally: usize| !used.contains(&tally);
            let breaks = |&tally: &usize| is_idle(tally) && !self.unlisted.tallies[tally].allows(&Number::ZERO);
            let first = (run.first..end).find(breaks).or((run.first..end).all(is_idle).then_some(run.first));
            warnings.extend(first.map(|tally| {
                let names = self.descriptions();
                let warning =
                    Diagnostic::warning("kdp::unused_tally", format!("{} is in no family", names.tally_name(tally)))
                        .help(
                            "a tally applies only to the families that use it; put it in the bag of a step or a part",
                        );
                names.tally_origin(tally).annotate(warning, "its limit has no effect")
            }));
        }
        self.warnings.extend(warnings);
        let unlisted = &mut self.unlisted;
        unlisted.judged = Judged {
            batches: unlisted.batches.len(),
            families: unlisted.drafts.len(),
            tallies: unlisted.tallies.len(),
        };
    }

    fn off_path(&self, Batch { span, families, pieces }: &Batch) -> Option<Diagnostic> {
        for &family in families {
            let draft = &self.unlisted.drafts[family as usize];
            let own = draft.moves_before(pieces.start).len()..draft.moves_before(pieces.end).len();
            let uses = self.built(family, self.model.problem.combination_count()).ok()?.uses;
            if draft.is_pack || uses[own].iter().any(|usage| *usage != Use::Times(0)) {
                return None;
            }
        }
        let (names, &family) = (self.descriptions(), families.first()?);
        let [start, end] = [Family::START, Family::END].map(|place| names.place(family, place));
        let message = format!("none of these steps lies on a path of {} from {start} to {end}", names.name(family));
        let warning = Diagnostic::warning("kdp::no_path", message)
            .label(*span, "no member can use them")
            .help("a step must start at the very place where another ends, and a path stops when it reaches its end");
        Some(names.origin(family).annotate(warning, "the family is declared here"))
    }

    /// Refuses a member that no limit holds back and that costs nothing, if a quick search finds one.
    pub(crate) fn refuse_endless_members(&self, problem: &Problem) -> Result<(), Diagnostic> {
        if problem.families.is_empty() {
            return Ok(());
        }
        let sums =
            problem.rules.goals.iter().filter_map(|goal| if let Goal::Sum(_, sum) = goal { Some(sum) } else { None });
        let aimed_at: FxHashSet<CombinationId> = sums.flat_map(|sum| &sum.terms).map(|term| term.0).collect();
        let is_free = |piece: CombinationId| {
            let has_room = |(item, amount): (_, &Number)| {
                let limits = problem.limits(item);
                if amount.is_positive() { &limits.upper } else { &limits.lower }.is_none()
            };
            problem.entries(piece).all(has_room) && !aimed_at.contains(&piece)
        };
        for (id, family) in (0..).zip(&problem.families.all).filter(|(_, family)| is_free(family.base)) {
            for moves in free_ways(problem, family, &is_free).into_iter().take(MOST_TRIED) {
                let member = Member { family: id, moves: moves.into() };
                let gain: Number = problem.families.pieces_of(&member).map(|piece| problem.gain(piece)).sum();
                // A member that is named may be held back by its name.
                let is_named = self.unlisted.named.contains_key(&member);
                if !gain.is_negative() && !is_named && family.walk(&member.moves).is_ok() {
                    return Err(self.endless_member(problem, &member, &gain));
                }
            }
        }
        Ok(())
    }

    fn endless_member(&self, problem: &Problem, member: &Member, gain: &Number) -> Diagnostic {
        let names = self.descriptions();
        let message = format!("{} could be taken without end", names.member_name(member));
        let label =
            format!("it has a {} of {}, and no limit holds it back", problem.sense.word(), problem.sense.gain(gain));
        let error = Diagnostic::error("kdp::endless_family", message)
            .help("give the family a cost, or an item that has an upper limit, as in `= {van} cost 1`");
        names.origin(member.family).annotate(error, &label)
    }
}

/// Some ways through a family that use only free pieces, and that gain much. They need not keep to the tallies.
fn free_ways(problem: &Problem, family: &Family, is_free: &dyn Fn(CombinationId) -> bool) -> Vec<Vec<u32>> {
    let free: Vec<u32> =
        (0..family.moves.len() as u32).filter(|&own| is_free(family.moves[own as usize].piece)).collect();
    let gain = |own: u32| problem.gain(family.moves[own as usize].piece);
    let Form::Paths { places } = family.form else {
        let gainful = free.iter().copied().filter(|&own| !gain(own).is_negative()).collect();
        return free.iter().take(MOST_TRIED - 1).map(|&own| vec![own]).chain([gainful]).collect();
    };
    let link = |&own: &u32| Link { from: family.moves[own as usize].from, to: family.moves[own as usize].to };
    let links: Vec<Link> = free.iter().map(link).collect();
    let forward = leaving(places as usize, &links);
    // Each place is left once, by the best way to it that is known by then.
    let mut best: Vec<Option<(Number, u32)>> = vec![None; places as usize];
    let (mut is_left, mut due, mut last_steps) =
        (vec![false; places as usize], VecDeque::from([Family::START]), Vec::new());
    while let Some(place) = due.pop_front() {
        is_left[place as usize] = true;
        let so_far = best[place as usize].as_ref().map_or_else(|| problem.gain(family.base), |best| best.0.clone());
        for &own in forward.at(place) {
            let (to, total) = (links[own as usize].to, &so_far + gain(free[own as usize]));
            match &best[to as usize] {
                _ if to == Family::END => last_steps.extend((!total.is_negative()).then_some(own)),
                _ if is_left[to as usize] => {}
                Some((known, _)) if *known >= total => {}
                known => {
                    due.extend(known.is_none().then_some(to));
                    best[to as usize] = Some((total, own));
                }
            }
        }
    }
    let way = |last: u32| {
        let before = |&own: &u32| best[links[own as usize].from as usize].as_ref().map(|best| best.1);
        let mut moves: Vec<u32> = std::iter::successors(Some(last), before).map(|own| free[own as usize]).collect();
        moves.reverse();
        moves
    };
    last_steps.into_iter().take(MOST_TRIED).map(way).collect()
}
