//! The model as each command sees it, with its families built, and its rules, wishes and goals lowered and named.

use std::sync::Arc;

use super::Lowering;
use super::values::members::{Declared, Kind, Role};
use crate::model::{Catalog, Command, Group, Model, Name, NamedGoal, Origin};
use crate::problem::{CombinationId, ItemId, Problem, Selection, Sense};
use crate::rules::{Budget, Cause, Extent, Linearised, Owner, Refusal, linearise};
use crate::source::{Diagnostic, Limit};

/// The names of what was declared, from which those of the added items and helpers are made.
#[derive(Debug)]
struct Owners {
    items: Catalog,
    rules: Catalog,
    goals: Vec<NamedGoal>,
}

impl Owners {
    fn name(&self, owner: Owner) -> Name {
        match owner {
            Owner::Item(item) => self.items.name(item.index()),
            Owner::Rule(place) => self.rules.name(place),
            Owner::Goal(place) => Name::plain(format!("goal {}", self.goals[place].name)),
        }
    }

    fn origin(&self, owner: Owner) -> Origin {
        match owner {
            Owner::Item(item) => self.items.origin(item.index()),
            Owner::Rule(place) => self.rules.origin(place),
            Owner::Goal(place) => Origin::at(self.goals[place].span),
        }
    }
}

/// The added items or the helpers. Only exports show these names. A rule's first item has the rule's own.
#[derive(Debug)]
struct Added {
    owners: Arc<Owners>,
    /// For each member, in rising order.
    served: Arc<[Owner]>,
    are_items: bool,
}

impl Group for Added {
    fn len(&self) -> usize {
        self.served.len()
    }

    fn name(&self, member: usize) -> Name {
        let owner = self.served[member];
        let (name, ordinal) =
            (self.owners.name(owner), member + 1 - self.served.partition_point(|other| *other < owner));
        match (self.are_items, owner, ordinal) {
            (true, Owner::Rule(_), 1) => name,
            (true, ..) => Name { base: format!("{} part {ordinal}", name.base), ..name },
            (false, ..) => Name { base: format!("{} helper {ordinal}", name.base), ..name },
        }
    }

    fn origin(&self, member: usize) -> Origin {
        self.owners.origin(self.served[member])
    }
}

/// One extent of the model, lowered. It holds no names, so that it does not make the evaluator copy its own.
pub(super) struct Stage {
    extent: Extent,
    problem: Problem,
    item_owners: Arc<[Owner]>,
    helper_owners: Arc<[Owner]>,
}

/// Whether a command looks at the rules. The others cost no lowering.
fn needs_rules(command: &Command) -> bool {
    !matches!(
        command,
        Command::Print(_)
            | Command::Table(_)
            | Command::Deferred(_)
            | Command::Require(_)
            | Command::Forbid(_)
            | Command::Release(_)
    )
}

impl Lowering {
    pub(super) fn declared_extent(&self) -> Extent {
        let (problem, stated) = (&self.machine.model.problem, &self.machine.stated);
        Extent {
            items: problem.item_count(),
            combinations: problem.combination_count(),
            rules: stated.rules.len(),
            goals: stated.goals.len(),
        }
    }

    /// Lowers the rules of the whole model, and of each part of it that a command sees.
    pub(super) fn stage_steps(&mut self, may_imply_checks: bool) -> Result<(), Diagnostic> {
        if self.machine.stated.is_empty() && self.machine.unlisted.drafts.is_empty() {
            return Ok(());
        }
        if self.sense_word.is_none() && self.machine.model.combinations.len() == 0 && self.machine.stated.has_wishes() {
            self.machine.model.problem.sense = Sense::Cost;
        }
        let (whole, sense) = (self.declared_extent(), self.machine.model.problem.sense);
        let is_stale = self.stage.as_ref().is_none_or(|stage| (stage.extent, stage.problem.sense) != (whole, sense));
        // The last one is kept until nothing more can fail.
        let fresh = is_stale.then(|| self.stage_at(whole, None)).transpose()?;
        let (mut steps, mut last) = (std::mem::take(&mut self.steps), None::<(Extent, Arc<Model>)>);
        let problem = fresh.as_ref().or(self.stage.as_ref()).map(|stage| stage.problem.clone()).unwrap_or_default();
        // To name a member changes nothing else, so it is no reason for another stage.
        for (_, extent) in &mut steps {
            let is_named = |own: &usize| matches!(self.machine.role(CombinationId::new(*own)), Role::Named(_));
            extent.combinations += (extent.combinations..whole.combinations).take_while(is_named).count();
        }
        let mut judged = None;
        for (step, extent) in steps.iter_mut().filter(|(step, extent)| *extent == whole || needs_rules(&step.command)) {
            if *extent != whole {
                if last.as_ref().is_none_or(|last| last.0 != *extent) {
                    last = Some((*extent, Arc::new(self.model_at(&self.stage_at(*extent, None)?))));
                }
                step.model = last.as_ref().map(|last| Arc::clone(&last.1));
            }
            if let Command::Check { candidate: Some(plan), .. } | Command::CheckCompleted { candidate: plan, .. } =
                step.command
            {
                let usual = step.model.as_ref().map_or(&problem, |model| &model.problem);
                self.machine.expect_members(plan, usual)?;
                let own = self.model_for(plan, usual, *extent);
                step.model = own.or(step.model.take());
            }
            let seen = step.model.as_ref().map_or(&problem, |model| &model.problem);
            (step.item_count, step.combination_count) = (seen.item_count(), seen.combination_count());
            if step.command.is_question() && judged.replace(*extent) != Some(*extent) {
                self.machine.refuse_endless_members(seen)?;
            }
        }
        if steps.is_empty() && may_imply_checks {
            self.machine.refuse_endless_members(&problem)?;
            (0..self.machine.model.candidates.len())
                .try_for_each(|plan| self.machine.expect_members(plan, &problem))?;
            self.implied_models =
                (0..self.machine.model.candidates.len()).map(|plan| self.model_for(plan, &problem, whole)).collect();
        }
        (self.steps, self.stage) = (steps, fresh.or(self.stage.take()));
        Ok(())
    }

    /// Another lowering for a candidate that breaks what the usual one rests on, by which its rules would be misjudged.
    fn model_for(&self, candidate: usize, usual: &Problem, extent: Extent) -> Option<Arc<Model>> {
        let plan = &self.machine.model.candidates[candidate].selection;
        let loads = usual.loads(&usual.complete(plan));
        let is_broken = |item: &ItemId| !usual.limits(*item).allows(&loads[item.index()]);
        let is_miscounted = usual.miscounted(plan).any(|combination| combination.index() < extent.combinations);
        let own =
            (is_miscounted || usual.rules.premises.iter().any(is_broken)).then(|| self.stage_at(extent, Some(plan)));
        own?.ok().map(|stage| Arc::new(self.model_at(&stage)))
    }

    fn stage_at(&self, extent: Extent, plan: Option<&Selection>) -> Result<Stage, Diagnostic> {
        let machine = &self.machine;
        let budget = Budget { entries: machine.environment.limits.get(Limit::Entries), control: &machine.control };
        let (declared, uses) = machine.problem_at(extent)?;
        let Linearised { problem, item_owners, helper_owners } = match machine.stated.is_empty() {
            true => Linearised { problem: declared, item_owners: Vec::new(), helper_owners: Vec::new() },
            false => linearise(&declared, &uses, &machine.stated, extent, plan, budget)
                .map_err(|own| self.refusal(own, extent))?,
        };
        Ok(Stage { extent, problem, item_owners: item_owners.into(), helper_owners: helper_owners.into() })
    }

    /// The model as it stands. It shares its large parts, which are copied only if a later request changes them.
    pub(super) fn snapshot(&mut self) -> Model {
        let mut model = match &self.stage {
            Some(stage) => self.model_at(stage),
            None => self.with_names(self.machine.model.problem.clone(), self.declared_extent()),
        };
        model.implied_models = std::mem::take(&mut self.implied_models);
        model
    }

    /// A problem with the names of what was declared.
    fn with_names(&self, problem: Problem, extent: Extent) -> Model {
        let (machine, imported) = (&self.machine, &self.machine.model);
        let with = |mut catalog: Catalog, kind: Kind, end: usize| {
            let members = Arc::clone(&machine.members[kind as usize]);
            catalog.push(Arc::new(Declared { members, atoms: Arc::clone(&machine.atoms), end }));
            catalog
        };
        let goals = self.scope.goals.iter().take(extent.goals);
        Model {
            problem,
            items: with(imported.items.clone(), Kind::Item, extent.items),
            combinations: with(imported.combinations.clone(), Kind::Combination, extent.combinations),
            rules: with(Catalog::default(), Kind::Rule, extent.rules),
            goals: goals.map(|(name, goal)| NamedGoal { name: name.clone(), span: goal.span }).collect(),
            families: (!machine.unlisted.drafts.is_empty()).then(|| Arc::new(machine.descriptions()) as _),
            candidates: imported.candidates.clone(),
            weights: imported.weights.clone(),
            implied_models: Vec::new(),
        }
    }

    fn model_at(&self, stage: &Stage) -> Model {
        let mut model = self.with_names(stage.problem.clone(), stage.extent);
        let owners =
            Arc::new(Owners { items: model.items.clone(), rules: model.rules.clone(), goals: model.goals.clone() });
        let added = |served: &Arc<[Owner]>, are_items| Added {
            owners: Arc::clone(&owners),
            served: Arc::clone(served),
            are_items,
        };
        model.items.push(Arc::new(added(&stage.item_owners, true)));
        model.combinations.push(Arc::new(added(&stage.helper_owners, false)));
        model
    }

    fn refusal(&self, Refusal { owner, cause }: Refusal, extent: Extent) -> Diagnostic {
        let Model { items, combinations, rules, goals, .. } = self.with_names(Problem::default(), extent);
        let owners = Owners { items, rules, goals };
        let name =
            if let Owner::Goal(place) = owner { Name::plain(&owners.goals[place].name) } else { owners.name(owner) };
        let (error, culprit) = match cause {
            Cause::Unlimited(open) if let Some(family) = self.machine.family_behind(open) => {
                let whole = self.machine.name_of(Kind::Unlisted, family);
                let message = format!("{name} needs a limit on the members of {whole}, and there is none");
                let help = "a condition can switch a sum on and off only if the sum has a limit; \
                    give the family an item that has one, as in `= {van}`, and so also each step on a loop";
                (Diagnostic::error("kdp::not_linear", message).help(help), Some((open, "nothing limits this")))
            }
            Cause::Unlimited(open) => {
                let message = format!("{name} needs a limit on {}, which has none", combinations.name(open.index()));
                let help =
                    "a condition can switch a sum on and off only if the sum has a limit; give this count an `up to N`";
                (Diagnostic::error("kdp::not_linear", message).help(help), Some((open, "this count has no limit")))
            }
            Cause::Continuous(variable) => {
                let message = format!("{name} uses the continuous variable {}", combinations.name(variable.index()));
                let help = "rules and goals take only whole counts; add this to the imported file instead";
                (Diagnostic::error("kdp::not_integer_linear", message).help(help), Some((variable, "continuous")))
            }
            Cause::TooFine(unit) => {
                let message = format!("{name} would have to be counted in more than 10^15 steps of {unit}");
                (Diagnostic::error("kdp::limit", message).help("round its numbers, as in `round(x, 2)`"), None)
            }
            Cause::TooLarge => (self.machine.environment.limits.refusal(Limit::Entries), None),
            Cause::Stopped => (Diagnostic::stopped("building the model"), None),
        };
        let error = owners.origin(owner).annotate(error, "here");
        culprit.into_iter().fold(error, |error, (own, label)| error.label(combinations.origin(own.index()).span, label))
    }
}
