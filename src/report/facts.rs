//! What a finding knows about one combination, item or rule, for an editor's hover.

use super::Telling;
use super::words::{brief, fraction};
use crate::aggregate::Lead;
use crate::explain::{Analysis, Reply};
use crate::problem::{CombinationId, ItemId, Number, Selection, Standing, Subject};

impl<'a> Telling<'a> {
    /// The weights, and the candidate that they were for.
    pub(super) fn analysis(self) -> Option<(&'a Analysis, &'a (Number, Selection))> {
        let Reply::Checked(checked) = &self.finding.reply else { return None };
        checked.analysis.as_ref().zip(checked.candidate.as_ref())
    }

    /// The selection that the facts are about.
    pub(crate) fn subject(self) -> Option<&'a Selection> {
        self.analysis().map(|analysis| analysis.1).or(self.finding.selection()).map(|subject| &subject.1)
    }

    /// The same in the terms of the model as it is stated.
    pub(crate) fn stated_subject(self) -> Option<Selection> {
        self.subject().map(|subject| self.finding.stated(subject))
    }

    /// The combination is one of the model as it is stated.
    pub(crate) fn combination_facts(self, combination: CombinationId) -> Vec<(&'static str, String)> {
        let problem = &self.finding.problem;
        let Some(combination) = self.own(combination).filter(|&own| !self.is_family(own)) else { return Vec::new() };
        let Some(subject) = self.subject().filter(|_| combination.index() < problem.declared().len()) else {
            return Vec::new();
        };
        let mut facts = Vec::new();
        let mut fate = match subject.count(combination) {
            0 if self.analysis().is_some() => "excluded by the weights".to_owned(),
            0 => "not selected".to_owned(),
            1 => "selected".to_owned(),
            count => format!("selected {count} times"),
        };
        if let Some((analysis, (objective, _))) = self.analysis() {
            let weights = &analysis.weights;
            facts.push(("weight", brief(&self.per_unit(combination, &weights.weight_of(problem, combination)))));
            facts.extend(weights.ratio(problem, combination).map(|ratio| {
                ("ratio", format!("{}, with the threshold at {}", fraction(&ratio), fraction(&weights.threshold)))
            }));
            facts.push(("margin", brief(&self.per_unit(combination, &weights.margin(problem, combination)))));
            if let Some(followed) = analysis
                .leads
                .iter()
                .find(|followed| [Lead::Cross(combination), Lead::Drop(combination)].contains(&followed.lead))
            {
                let kind = if followed.lead == Lead::Cross(combination) { "a cross" } else { "a doubt" };
                fate = format!("{kind}; {}", self.consequence(followed, objective, subject));
            }
        }
        facts.extend([("fate", fate), ("from", self.command())]);
        facts
    }

    pub(crate) fn item_facts(self, item: ItemId) -> Vec<(&'static str, String)> {
        let is_seen = self.subject_of(item) == Some(Subject::Item(item));
        if is_seen { self.limit_facts(Subject::Item(item)) } else { Vec::new() }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn rule_facts(self, place: usize) -> Vec<(&'static str, String)> {
        if place < self.finding.whole.rules.members.len() { self.limit_facts(Subject::Rule(place)) } else { Vec::new() }
    }

    fn limit_facts(self, limited: Subject) -> Vec<(&'static str, String)> {
        let Some(selection) = self.subject() else { return Vec::new() };
        let standing = Standing::new(&self.finding.whole, selection);
        let broken = standing.penalties().into_iter().find(|broken| broken.subject == limited);
        let weight =
            self.analysis().map(|(analysis, _)| ("weight", brief(&self.weight(&analysis.weights.weights, limited))));
        let state = match standing.reading(limited) {
            Some(reading) => ("load", reading.load.to_string()),
            None => ("holds", (broken.is_none() && standing.meets(limited)).to_string()),
        };
        let penalty = broken.map(|broken| ("penalty", broken.penalty.to_string()));
        weight.into_iter().chain([state]).chain(penalty).chain([("from", self.command())]).collect()
    }
}
