//! What a finding knows about one combination or item, for an editor's hover.

use super::Telling;
use super::words::{brief, fraction};
use crate::aggregate::Lead;
use crate::explain::{Analysis, Reply};
use crate::problem::{CombinationId, ItemId, Number, Selection};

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

    pub(crate) fn combination_facts(self, combination: CombinationId) -> Vec<(&'static str, String)> {
        let problem = &self.finding.problem;
        let Some(subject) = self.subject().filter(|_| combination.index() < problem.combination_count()) else {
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
        let problem = &self.finding.problem;
        let Some(subject) = self.subject().filter(|_| item.index() < problem.item_count()) else { return Vec::new() };
        let weight = self.analysis().map(|analysis| ("weight", brief(&analysis.0.weights.weights[item.index()])));
        weight
            .into_iter()
            .chain([("load", problem.loads(subject)[item.index()].to_string()), ("from", self.command())])
            .collect()
    }
}
