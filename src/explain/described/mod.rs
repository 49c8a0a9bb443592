//! Questions about a problem with families.
//!
//! Small families are listed, and the question is put to that form. Others stay described, and `generation/` searches
//! them. Either way the finding is in a [listed form](Listed), which in the second case has just the members that it
//! mentions. So nothing that tells of a finding meets a piece.

mod finding;
mod survey;
mod weighing;

use std::sync::Arc;

pub(crate) use survey::Survey;
pub(super) use weighing::Weighing;

use super::{Demands, Failure, Finding, Inquiry, Obstacle, Question, Setting, Using};
use crate::control::Control;
use crate::problem::{Families, Listed, Member, Selection, Size};

impl Inquiry {
    /// What is known of these families. A later step can take members away, so sizes do not tell one listed form from
    /// another, and the last optimum's search is forgotten when the families change.
    pub(crate) fn survey_of(&mut self, families: &Families) -> &mut Survey {
        if !self.survey.turn_to(families) {
            self.known = None;
        }
        &mut self.survey
    }

    /// The finding, and the optimum if that was found, in the terms of the described problem.
    pub(super) fn answer_with_families(
        &mut self,
        setting: Setting<'_>,
        question: Question,
        control: &Control,
    ) -> Result<(Finding, Option<Selection>), Failure> {
        let problem = setting.problem;
        let using = match &question {
            Question::Check(_, using) | Question::CheckCompleted(.., using) => Some(using),
            _ => None,
        };
        if let Some(members) = self.survey_of(&problem.families).few_members(&problem.families, control) {
            return self.answer_listed(setting, &members, question, control);
        }
        // The paper's steps look at every cross.
        if let Some(Using::Stepwise) = using {
            let members = self.survey.all_members(problem, setting.limits, control).map_err(Failure::Unlistable)?;
            return self.answer_listed(setting, &members, question, control);
        }
        let is_check = using.is_some();
        let (finding, traces) = self.put(setting, self.demands.clone(), question, control)?;
        let mut finding = finding.into_listed(traces.weighed.as_ref());
        if is_check {
            let sizes = self.survey.sizes(&problem.families, control);
            finding.unlisted = Some(sizes.into_iter().fold(Size::Exactly(0), Size::plus));
        }
        Ok((finding, traces.optimum))
    }

    fn answer_listed(
        &mut self,
        setting: Setting<'_>,
        members: &[Member],
        question: Question,
        control: &Control,
    ) -> Result<(Finding, Option<Selection>), Failure> {
        let described = setting.problem;
        let listed = Listed::new(described, members.iter().cloned(), |_| false);
        let plan = |plan: &Selection| listed.selection(plan).expect("a plan takes only what its command sees");
        let question = match question {
            Question::Why(asked) => Question::Why(listed.image(asked).expect("nobody asks about a piece")),
            Question::Check(candidate, using) => Question::Check(candidate.as_ref().map(plan), using),
            Question::CheckCompleted(given, open, using) => {
                let mut open: Vec<_> = open.into_iter().flat_map(|own| listed.images(own)).collect();
                open.sort_unstable();
                Question::CheckCompleted(plan(&given), open, using)
            }
            Question::Solve(_) | Question::Differing { .. } => question,
        };
        let demands: Demands = self
            .demands
            .iter()
            .flat_map(|(&(demand, own), &span)| listed.images(own).map(move |image| ((demand, image), span)))
            .collect();
        let starts = setting.starts.iter().filter_map(|start| listed.selection(start)).collect();
        let setting = Setting { problem: &listed.problem(described), starts, ..setting };
        match self.put(setting, demands, question, control) {
            Ok((finding, traces)) => {
                let optimum = traces.optimum.map(|optimum| listed.described(&optimum));
                Ok((Finding { listed: Some(Arc::new(listed)), ..finding }, optimum))
            }
            Err(Failure::Open(Obstacle::Undecided(open))) => {
                // What a search has added for itself is open only because the members are.
                let source = listed.source(open).unwrap_or(described.families.all[0].base);
                Err(Failure::Open(Obstacle::Undecided(source)))
            }
            Err(failure) => Err(failure),
        }
    }
}
