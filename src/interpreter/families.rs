//! Families that are not listed: their sizes, and their listing for what cannot do without.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Interpreter;
use crate::control::Control;
use crate::explain::Demand;
use crate::model::{Model, Name};
use crate::problem::{CombinationId, Listed, Size, Unlistable};
use crate::source::{Diagnostic, Limit, grouped};

impl Interpreter {
    /// How many members go by each name of a `paths` or a `packs`.
    pub(crate) fn family_sizes(&mut self, model: &Model, control: &Control) -> IndexMap<String, Size> {
        let mut sizes = IndexMap::new();
        for (family, size) in
            (0..).zip(self.inquiry.survey_of(&model.problem.families).sizes(&model.problem.families, control))
        {
            let total = sizes.entry(model.descriptions().name(family).base).or_insert(Size::Exactly(0));
            *total = total.plus(size);
        }
        sizes
    }

    /// A model with all members of its families listed, for this purpose.
    pub(crate) fn listed(&mut self, model: Model, purpose: &str, control: &Control) -> Result<Model, Diagnostic> {
        if model.problem.families.is_empty() {
            return Ok(model);
        }
        let members = self.inquiry.survey_of(&model.problem.families).all_members(
            &model.problem,
            self.environment.limits,
            control,
        );
        let members = members.map_err(|cause| self.unlistable(&model, cause, purpose, control))?;
        let listed = Arc::new(Listed::new(&model.problem, members, |_| false));
        Ok(model.in_form(&listed, listed.problem(&model.problem)))
    }

    pub(super) fn unlistable(
        &mut self,
        model: &Model,
        cause: Unlistable,
        purpose: &str,
        control: &Control,
    ) -> Diagnostic {
        let (Unlistable::TooLarge(family) | Unlistable::DeadEnds(family)) = cause else {
            return Diagnostic::stopped("listing the members");
        };
        let (name, limits) = (model.descriptions().name(family).base, self.environment.limits);
        let size = self.family_sizes(model, control)[&name];
        let [members, entries] = [Limit::Combinations, Limit::Entries].map(|limit| grouped(limits.get(limit)));
        let is_near = size.digits().is_some_and(|digits| digits < 9.5);
        let reason = match cause {
            Unlistable::DeadEnds(_) => "nearly all ways through it lead to no member".to_owned(),
            _ if is_near => {
                format!("`--limit-factor` raises the limits of {members} combinations and {entries} matrix entries")
            }
            _ => format!("a model may have {members} combinations"),
        };
        let message = format!("{purpose} needs every member of {}, and they cannot be listed", Name::plain(name));
        Diagnostic::error("kdp::limit", message)
            .label(model.descriptions().origin(family).span, format!("its members: {size}"))
            .help(format!("{reason}. `solve`, `why` and a plain `check` need no list."))
    }

    /// Refuses to release one member while its whole family stays forbidden.
    pub(super) fn check_release(&self, model: &Model, released: &[CombinationId]) -> Result<(), Diagnostic> {
        let families = &model.problem.families;
        for member in released.iter().filter_map(|&own| families.named_by(own)) {
            let base = families.of(member).base;
            if let Some(span) = self.inquiry.demands.get(&(Demand::Forbid, base)).filter(|_| !released.contains(&base))
            {
                let (name, whole) = (model.member_name(member), model.combinations.name(base.index()));
                let message = format!("{name} cannot be released alone, since {whole} is forbidden as a whole");
                let error = Diagnostic::error("kdp::not_listed", message)
                    .help(format!("release {whole}, or allow just this member with `rule only: {whole} == {name}`"));
                return Err(span.iter().fold(error, |error, span| error.label(*span, "in force")));
            }
        }
        Ok(())
    }
}

impl Model {
    /// The error for a family that a combination is a piece or a named member of, when nothing limits its members.
    pub(super) fn endless_members(&self, combination: CombinationId) -> Option<Diagnostic> {
        let families = &self.problem.families;
        let holder = || families.all.iter().position(|family| family.pieces().any(|piece| piece == combination));
        let family = families.named_by(combination).map(|member| member.family).or_else(|| Some(holder()? as u32))?;
        let message =
            format!("kdp finds no limit on how many members of {} may be taken", self.descriptions().name(family));
        let error = Diagnostic::error("kdp::endless_family", message)
            .help("give the family's own bag an item with an upper limit, as in `= {van}` with `item van at most 25`");
        Some(self.descriptions().origin(family).annotate(error, "its members may be taken without end"))
    }
}
