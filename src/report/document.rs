//! A finding as the answer that other programs see.

use super::Telling;
use super::answer::{
    self, Answer, CheckAnswer, Circumstances, Quantities, Selected, Solution, SolveAnswer, Stats, WhyAnswer,
};
use crate::aggregate::Lead;
use crate::explain::{Analysis, Asked, Breach, Checked, Conflict, Demand, Ray, Reply, Solved, Status, Verdict, swaps};
use crate::model::Command;
use crate::problem::{CombinationId, ItemId, Limits, Number, Reading, Selection, Subject};

impl Telling<'_> {
    pub(crate) fn answer(self) -> Answer {
        match &self.finding.reply {
            Reply::Solved(solved) => Answer::Solve(Box::new(self.solve_answer(solved))),
            Reply::Checked(checked) => Answer::Check(Box::new(self.check_answer(checked))),
            Reply::Asked(asked) => Answer::Why(Box::new(self.why_answer(asked))),
            Reply::Unbounded(ray) => self.unbounded_answer(ray),
        }
    }

    fn unbounded_answer(self, ray: &Ray) -> Answer {
        let [counts, from] =
            [&ray.direction, &ray.from].map(|own| self.quantities(self.finding.whole.visible(own).iter()));
        let direction = Some(answer::Direction { counts, change: self.ray_change(ray), from });
        let (status, run) = (Status::Unbounded, self.circumstances());
        match self.step.command {
            Command::Why(asked) => {
                let combination = self.stated.combinations.name(asked.index()).key();
                Answer::Why(Box::new(WhyAnswer { combination, status, direction, run, ..WhyAnswer::default() }))
            }
            Command::Check { .. } | Command::CheckCompleted { .. } => {
                let (candidate, using) = (self.candidate().map(|candidate| candidate.name.key()), self.using());
                let status = Verdict::Unbounded;
                Answer::Check(Box::new(CheckAnswer {
                    candidate,
                    status,
                    using,
                    direction,
                    run,
                    ..CheckAnswer::default()
                }))
            }
            _ => Answer::Solve(Box::new(SolveAnswer { status, direction, run, ..SolveAnswer::default() })),
        }
    }

    fn combination_key(self, combination: CombinationId) -> String {
        self.model.combinations.name(combination.index()).key()
    }

    fn item_key(self, item: ItemId) -> String {
        self.subject_of(item).map_or_else(|| self.item(item), |subject| self.model.name_of(subject).key())
    }

    /// The model's own objective, also where the reply is about another goal.
    fn own_objective(self, (objective, selection): &(Number, Selection)) -> Number {
        let whole = &self.finding.whole;
        if self.finding.goal.is_some() { whole.objective(&whole.complete(selection)) } else { objective.clone() }
    }

    fn goal_answers(self, found: Option<&(Number, Selection)>, bounds: &[Option<Number>]) -> Vec<answer::Goal> {
        let scores = found.map(|(_, selection)| self.scores(selection)).unwrap_or_default();
        let goal = |place: usize| answer::Goal {
            name: self.model.goal_name(place).to_owned(),
            objective: scores.get(place).cloned(),
            bound: bounds.get(place).cloned().flatten(),
        };
        (0..self.finding.aims.len()).map(goal).collect()
    }

    fn penalty_answers(self, found: Option<&(Number, Selection)>) -> Vec<answer::Penalty> {
        let broken = found.into_iter().flat_map(|(_, selection)| self.penalties(selection)).map(|own| own.penalty);
        broken
            .map(|own| answer::Penalty {
                name: self.model.name_of(own.subject).key(),
                by: own.by,
                penalty: own.penalty,
            })
            .collect()
    }

    fn selected(self, counts: impl Iterator<Item = (CombinationId, i64)>) -> Selected {
        let whole = counts.filter(|&(combination, _)| self.finding.problem.grids.get(combination).is_none());
        whole.map(|(combination, count)| (self.combination_key(combination), count)).collect()
    }

    fn quantities(self, counts: impl Iterator<Item = (CombinationId, i64)>) -> Quantities {
        counts
            .map(|(own, count)| (self.combination_key(own), self.finding.problem.grids.quantity(own, count)))
            .collect()
    }

    fn continuous(self, counts: impl Iterator<Item = (CombinationId, i64)>) -> Quantities {
        self.quantities(counts.filter(|&(combination, _)| self.finding.problem.grids.get(combination).is_some()))
    }

    fn continuous_of(self, found: Option<&(Number, Selection)>) -> Quantities {
        self.continuous(found.into_iter().flat_map(|(_, selection)| selection.iter()))
    }

    fn solution(self, found @ (_, selection): &(Number, Selection)) -> Solution {
        Solution {
            objective: self.own_objective(found),
            goals: self.goal_answers(Some(found), &[]),
            penalties: self.penalty_answers(Some(found)),
            selection: self.selected(selection.iter()),
            continuous: self.continuous(selection.iter()),
        }
    }

    fn under(self, wanted: Demand, demands: impl Iterator<Item = (Demand, CombinationId)>) -> Vec<String> {
        demands.filter(|demand| demand.0 == wanted).map(|demand| self.combination_key(demand.1)).collect()
    }

    fn circumstances(self) -> Circumstances {
        let [required, forbidden] =
            [Demand::Require, Demand::Forbid].map(|demand| self.under(demand, self.finding.demands.keys().copied()));
        let stats = Stats { seconds: self.finding.seconds, nodes: self.finding.nodes };
        Circumstances { required, forbidden, stopped: self.finding.is_stopped, stats }
    }

    fn conflict_answer(self, conflict: Option<&Conflict>) -> Option<answer::Conflict> {
        let conflict = conflict?;
        let [required, forbidden] =
            [Demand::Require, Demand::Forbid].map(|demand| self.under(demand, conflict.demands.iter().copied()));
        let weights = conflict
            .overload
            .iter()
            .flat_map(|overload| &overload.weights)
            .map(|(item, weight)| (self.item_key(*item), weight.clone()));
        let items = conflict.subjects.iter().map(|&subject| self.model.name_of(subject).key()).collect();
        Some(answer::Conflict {
            items,
            required,
            forbidden,
            irreducible: conflict.is_irreducible,
            weights: weights.collect(),
            ways_out: conflict.ways_out.iter().map(|way| self.way_answer(way)).collect(),
        })
    }

    fn swap_answers(self, from: Option<&(Number, Selection)>, to: Option<&(Number, Selection)>) -> Vec<answer::Swap> {
        let all = from.zip(to).into_iter().flat_map(|(from, to)| swaps(&self.finding.whole, &from.1, &to.1));
        all.map(|swap| answer::Swap {
            continuous: self
                .continuous(swap.dropped.iter().map(|&(own, count)| (own, -count)).chain(swap.taken.iter().copied())),
            dropped: self.selected(swap.dropped.into_iter()),
            taken: self.selected(swap.taken.into_iter()),
            items: self.subjects_of(&swap.items).into_iter().map(|own| self.model.name_of(own).key()).collect(),
            change: swap.change,
        })
        .collect()
    }

    fn solve_answer(self, solved: &Solved) -> SolveAnswer {
        let (objective, selection) = solved.best().map(|best| (best.0.clone(), self.selected(best.1.iter()))).unzip();
        SolveAnswer {
            status: solved.status,
            objective,
            bound: solved.bound.clone(),
            selection,
            selections: (self.step.command != Command::Solve)
                .then(|| solved.selections.iter().map(|found| self.solution(found)).collect()),
            continuous: self.continuous_of(solved.best()),
            goals: self.goal_answers(solved.best(), &solved.bounds),
            penalties: self.penalty_answers(solved.best()),
            direction: None,
            capped: solved.capped,
            conflict: self.conflict_answer(solved.conflict.as_ref()),
            run: self.circumstances(),
        }
    }

    fn why_answer(self, asked: &Asked) -> WhyAnswer {
        let (objective, selection) =
            asked.other.best().map(|best| (best.0.clone(), self.selected(best.1.iter()))).unzip();
        WhyAnswer {
            combination: self.combination_key(asked.combination),
            selected: asked.is_selected,
            status: asked.other.status,
            objective,
            bound: asked.other.bound.clone(),
            loss: self.loss(asked).map(|loss| loss.by),
            goal: self.loss(asked).and_then(|loss| Some(self.model.goal_name(loss.goal?).to_owned())),
            goals: self.goal_answers(asked.other.best(), &asked.other.bounds),
            penalties: self.penalty_answers(asked.other.best()),
            selection,
            continuous: self.continuous_of(asked.other.best()),
            direction: None,
            optimum: asked.optimum.best().map(|best| self.solution(best)),
            swaps: self.swap_answers(asked.optimum.best(), asked.other.best()),
            excluded: asked
                .exclusion
                .as_ref()
                .map(|own| answer::Exclusion { margin: own.margin.clone(), bound: own.bound.clone() }),
            conflict: self.conflict_answer(asked.other.conflict.as_ref()),
            run: self.circumstances(),
        }
    }

    fn check_answer(self, checked: &Checked) -> CheckAnswer {
        let (objective, selection) =
            checked.candidate.as_ref().map(|own| (self.own_objective(own), self.selected(own.1.iter()))).unzip();
        let mut answer = CheckAnswer {
            candidate: self.candidate().map(|candidate| candidate.name.key()),
            status: checked.verdict,
            objective,
            bound: self
                .finding
                .aims
                .own_place()
                .map_or(checked.bound.clone(), |own| checked.bounds.get(own).cloned().flatten()),
            goals: self.goal_answers(checked.candidate.as_ref(), &checked.bounds),
            penalties: self.penalty_answers(checked.candidate.as_ref()),
            goal: self.finding.goal.map(|place| self.model.goal_name(place).to_owned()),
            completed: checked.added.as_ref().map(|added| self.selected(added.iter())),
            selection,
            continuous: self.continuous_of(checked.candidate.as_ref()),
            using: self.using(),
            improved: checked.improved.as_ref().map(|better| self.solution(better)),
            swaps: self.swap_answers(checked.candidate.as_ref(), checked.improved.as_ref()),
            broken: checked.breaches.iter().map(|breach| self.breach_answer(breach)).collect(),
            conflict: self.conflict_answer(checked.conflict.as_ref()),
            run: self.circumstances(),
            ..CheckAnswer::default()
        };
        if let (Some(analysis), Some((_, candidate))) = (&checked.analysis, &checked.candidate) {
            self.add_analysis(&mut answer, analysis);
            answer.unlisted = self.unlisted_answer(analysis, candidate);
        }
        answer
    }

    fn breach_answer(self, breach: &Breach) -> answer::BrokenLimit {
        let unmet = || Reading { load: Number::ZERO, limits: Limits::at_least(Number::ONE) };
        let Reading { load: used, limits } = self.broken_reading(breach).unwrap_or_else(unmet);
        let (item, rule, combination, by) = Default::default();
        let mut broken =
            answer::BrokenLimit { item, rule, combination, used, at_least: limits.lower, at_most: limits.upper, by };
        match breach {
            Breach::Limit(subject, _, users) => {
                let field = if matches!(subject, Subject::Item(_)) { &mut broken.item } else { &mut broken.rule };
                *field = Some(self.model.name_of(*subject).key());
                broken.by = self.selected(users.iter().copied());
            }
            Breach::Count(combination, _) => broken.combination = Some(self.combination_key(*combination)),
        }
        broken
    }

    fn add_analysis(self, answer: &mut CheckAnswer, analysis: &Analysis) {
        let (problem, Analysis { weights, steps, knapsack, leads, .. }) = (&self.finding.problem, analysis);
        let weight = |subject| (self.model.name_of(subject).key(), self.weight(&weights.weights, subject));
        answer.weights = self.finding.whole.subjects().map(weight).collect();
        let raises = steps.iter().flat_map(|steps| &steps.raises);
        answer.steps = raises
            .map(|raise| answer::Raise {
                item: self.item_key(raise.item),
                by: raise.by.clone(),
                crosses: raise.crosses,
            })
            .collect();
        answer.threshold = Some(weights.threshold.clone());
        answer.knapsack = analysis
            .bound()
            .map(|bound| answer::Knapsack { capacity: knapsack.capacity.clone(), bound: bound.clone() });
        for followed in leads {
            let (worth, outcome) = (self.lead_worth(followed), followed.fate);
            let best = followed.best.as_ref().map(|best| best.as_ref().map(|best| best.0.clone()));
            match followed.lead {
                Lead::Cross(cross) => {
                    let (combination, ratio) = (self.combination_key(cross), weights.ratio(problem, cross));
                    answer.crosses.push(answer::Cross { combination, ratio, margin: worth, outcome, best });
                }
                Lead::Drop(own) => answer.doubts.push(answer::Doubt {
                    combination: Some(self.combination_key(own)),
                    item: None,
                    worth,
                    outcome,
                    best,
                }),
                Lead::Fill(item, _) => answer.doubts.push(answer::Doubt {
                    combination: None,
                    item: Some(self.item_key(item)),
                    worth,
                    outcome,
                    best,
                }),
            }
        }
    }
}
