//! One method of the portfolio, and the share of the work that it earns.

use std::sync::Arc;

use crate::search::complete::{Learner, Verdict};
use crate::search::context::Context;
use crate::search::heuristics::{self, Jumper, Repairer, Search};
use crate::search::instance::{Instance, UNLIMITED};
use crate::search::{Settings, Technique};

/// A relaxation that is off by this share of the best cost gives the tree little to go on.
const WEAK: f64 = 0.08;
/// Learning proves a bound one step at a time, so it is hopeful only within so many steps.
const FEW_STEPS: f64 = 40.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Jumping,
    Learning,
    /// With its seed. Two of them keep two threads busy.
    Repairing(u64),
}

impl Kind {
    pub(super) const ALL: [Self; 4] = [Self::Jumping, Self::Learning, Self::Repairing(1), Self::Repairing(2)];

    pub(super) fn technique(self) -> Technique {
        match self {
            Self::Jumping => Technique::Jumping,
            Self::Learning => Technique::Learning,
            Self::Repairing(_) => Technique::Repairing,
        }
    }
}

/// A method with all that it keeps between turns.
pub(super) enum Method {
    Unborn(Kind),
    Jumping(Jumper),
    Learning(Learner, Verdict),
    Repairing(Repairer),
    /// It does not suit the instance, or can do no more.
    Retired,
}

impl Method {
    pub(super) fn run(
        &mut self,
        instance: &Arc<Instance>,
        guide: Option<Arc<[f32]>>,
        search: Search,
        context: &mut Context<'_>,
    ) {
        if let Self::Unborn(kind) = *self {
            let method = match kind {
                Kind::Jumping => Jumper::new(instance).map(Self::Jumping),
                Kind::Learning => Learner::new(instance).map(|learner| Self::Learning(learner, Verdict::Open)),
                Kind::Repairing(seed) => Some(Self::Repairing(Repairer::new(instance, seed, search))),
            };
            *self = method.unwrap_or(Self::Retired);
        }
        match self {
            Self::Jumping(jumper) => _ = heuristics::run(jumper, u64::MAX, context),
            Self::Learning(learner, verdict) => *verdict = learner.run(context),
            Self::Repairing(repairer) => {
                repairer.guide = guide;
                heuristics::run(repairer, u64::MAX, context);
            }
            Self::Unborn(_) | Self::Retired => {}
        }
    }

    /// Tells the search what it has proved. Its selections must have been taken in.
    pub(super) fn deliver(&mut self, context: &mut Context<'_>) {
        let Self::Learning(learner, verdict) = self else { return };
        if let Some(log) = context.log() {
            learner.lemmas.drain(..).for_each(|lemma| log.learn(&lemma));
        }
        if *verdict == Verdict::Finished {
            context.goal.close();
        } else if !learner.has_room() {
            *self = Self::Retired;
        }
    }
}

/// How the search stands.
pub(super) struct Outlook {
    has_selection: bool,
    has_rules: bool,
    /// From 0 where the root's bound nearly meets the best cost, to 1 where it is far off. `None` while there is none.
    weakness: Option<f64>,
    /// The steps of cost between the two.
    steps: f64,
}

impl Outlook {
    pub(super) fn new(instance: &Instance, context: &Context<'_>) -> Self {
        let goal = &context.goal;
        let steps = (goal.cutoff + 1 - goal.shown.max(instance.offset() + instance.costs.least)) as f64;
        let weakness = (steps / (goal.cutoff.abs() + 1) as f64 / WEAK).min(1.0);
        Self {
            has_selection: goal.best().is_some(),
            has_rules: instance.has_rules(),
            weakness: (goal.shown > -UNLIMITED).then_some(weakness),
            steps,
        }
    }
}

pub(super) struct Lane {
    kind: Kind,
    /// Absent while it is at work.
    method: Option<Box<Method>>,
    /// The work that it has been granted and not yet spent. A job that runs over leaves a debt.
    credit: f64,
    /// Its work up to its last find, and since.
    fruitful: f64,
    idle: f64,
}

impl Lane {
    pub(super) fn new(kind: Kind) -> Self {
        Self { kind, method: Some(Box::new(Method::Unborn(kind))), credit: 0.0, fruitful: 0.0, idle: 0.0 }
    }

    /// Its work for each unit of the tree's.
    pub(super) fn share(&self, outlook: &Outlook) -> f64 {
        if matches!(self.method.as_deref(), Some(Method::Retired)) {
            return 0.0;
        }
        // It falls from 1 once the lane has been idle for longer than it was fruitful.
        let hope = |patience: f64| 1.0 / (1.0 + (self.idle / (patience + self.fruitful)).powi(2));
        if !outlook.has_selection {
            return match self.kind {
                Kind::Jumping => 0.2 + 1.3 * hope(5e8),
                Kind::Learning => 1.0,
                Kind::Repairing(_) => 0.0,
            };
        }
        if !outlook.has_rules {
            return 0.0;
        }
        let weakness = outlook.weakness.unwrap_or(0.25);
        match self.kind {
            Kind::Jumping => weakness * (0.02 + 0.6 * hope(1e7)),
            Kind::Learning if outlook.steps <= FEW_STEPS => weakness.max(0.02) * 2.0,
            Kind::Learning => weakness * (0.05 + 0.5 * hope(1e7)),
            Kind::Repairing(seed) => (weakness + 0.1 / seed as f64) * (0.05 + 2.0 * hope(1e8) * self.proven()),
        }
    }

    /// From a fifth at first, to 1 for a lane that has kept finding selections for long.
    fn proven(&self) -> f64 {
        0.2 + 0.8 * self.fruitful / (self.fruitful + 1e8)
    }

    /// Adds to its credit. Returns the work for a job, if that is worth starting one.
    pub(super) fn grant(&mut self, work: f64, instance: &Instance, settings: &Settings) -> Option<u64> {
        self.credit += work;
        (work > 0.0 && self.credit > settings.threshold(100_000 + 10 * instance.size()) as f64)
            .then_some(self.credit as u64)
    }

    pub(super) fn take_method(&mut self) -> Box<Method> {
        self.method.take().unwrap_or_else(|| Box::new(Method::Retired))
    }

    /// `has_led` if what it found was still better once the lanes before it had reported.
    pub(super) fn settle(&mut self, method: Box<Method>, work: u64, has_found: bool, has_led: bool) {
        self.method = Some(method);
        self.credit = (self.credit - work as f64).min(0.0);
        self.idle += work as f64;
        if has_led || (has_found && matches!(self.kind, Kind::Repairing(_))) {
            self.fruitful += std::mem::take(&mut self.idle);
        }
    }
}
