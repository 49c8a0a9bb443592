//! One method of the portfolio, and the share of the work that it earns.

use std::sync::Arc;

use crate::search::complete::{Decomposer, Learner, Verdict};
use crate::search::context::{Bound, Context};
use crate::search::heuristics::{self, Jumper, Repairer, Search};
use crate::search::instance::Instance;
use crate::search::{Settings, Technique, Want};

/// A relaxation that is off by this share of the best cost gives the tree little to go on.
const WEAK: f64 = 0.08;
/// Learning proves a bound one step at a time, so it is hopeful only within so many steps.
const FEW_STEPS: f64 = 40.0;
/// A share of the items.
const FEW_RULES: f64 = 0.05;
/// The work at which a search is half grown.
const GROWN: u64 = 200_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Jumping,
    Learning,
    Decomposing,
    /// With its seed. Two of them keep two threads busy.
    Repairing(u64),
}

impl Kind {
    pub(super) const ALL: [Self; 5] =
        [Self::Decomposing, Self::Jumping, Self::Learning, Self::Repairing(1), Self::Repairing(2)];

    pub(super) fn technique(self) -> Technique {
        match self {
            Self::Jumping => Technique::Jumping,
            Self::Learning => Technique::Learning,
            Self::Decomposing => Technique::Decomposing,
            Self::Repairing(_) => Technique::Repairing,
        }
    }
}

/// A method with all that it keeps between turns.
pub(super) enum Method {
    Unborn(Kind),
    Jumping(Box<Jumper>),
    Learning(Box<Learner>, Verdict),
    Decomposing(Box<Decomposer>, Verdict),
    Repairing(Box<Repairer>),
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
                Kind::Jumping => Jumper::new(instance).map(Box::new).map(Self::Jumping),
                Kind::Learning => {
                    Learner::new(instance).map(|learner| Self::Learning(Box::new(learner), Verdict::Open))
                }
                Kind::Decomposing => {
                    Decomposer::new(instance, context).map(|own| Self::Decomposing(Box::new(own), Verdict::Open))
                }
                Kind::Repairing(seed) => Some(Self::Repairing(Box::new(Repairer::new(instance, seed, search)))),
            };
            *self = method.unwrap_or(Self::Retired);
            // What a decomposition is like decides whether it gets any work yet.
            if matches!(self, Self::Decomposing(decomposer, _) if !decomposer.has_plain_links()) {
                return;
            }
        }
        match self {
            Self::Jumping(jumper) => _ = heuristics::run(&mut **jumper, u64::MAX, context),
            Self::Learning(learner, verdict) => *verdict = learner.run(context),
            Self::Decomposing(decomposer, verdict) => *verdict = decomposer.run(context),
            Self::Repairing(repairer) => {
                repairer.guide = guide;
                heuristics::run(&mut **repairer, u64::MAX, context);
            }
            Self::Unborn(_) | Self::Retired => {}
        }
    }

    /// Tells the search what it has proved. Its selections must have been taken in.
    pub(super) fn deliver(&mut self, context: &mut Context<'_>) {
        let (verdict, can_go_on) = match self {
            Self::Learning(learner, verdict) => {
                if let Some(log) = context.log() {
                    learner.lemmas.drain(..).for_each(|lemma| log.learn(&lemma));
                }
                (*verdict, learner.can_go_on())
            }
            Self::Decomposing(decomposer, verdict) => {
                context.floor = decomposer.bound().unwrap_or(context.floor);
                (*verdict, decomposer.can_go_on())
            }
            _ => return,
        };
        if verdict == Verdict::Finished {
            context.goal.close();
        } else if !can_go_on {
            *self = Self::Retired;
        }
    }
}

/// How the search stands.
pub(super) struct Outlook {
    pub has_selection: bool,
    pub any_will_do: bool,
    pub has_rules: bool,
    /// From 1 down to a tenth where hardly any item is a rule. A choice among sets with a limit or two on the side is
    /// still best left to the weights.
    pub rules: f64,
    /// The share of the items whose amounts are all of size 1. Clauses say those well.
    pub logic: f64,
    /// From 0 where the tree's bound nearly meets the best cost or has come most of the way, to 1 where it is far off.
    pub weakness: f64,
    /// The tree's bound, once the relaxation is solved.
    pub bound: Option<f64>,
    /// The steps of cost between that and the best.
    pub steps: f64,
    /// From 0 to 1 as the search grows long. A short one has nothing to gain from better selections.
    pub age: f64,
}

impl Outlook {
    pub(super) fn new(instance: &Instance) -> Self {
        let logic = instance.items.iter().filter(|item| item.shape.largest_amount == 1).count();
        let rules = instance.items.iter().filter(|item| item.is_rule() || item.shape.length == 2).count();
        let [logic, rules] = [logic, rules].map(|count| count as f64 / instance.items.len().max(1) as f64);
        let rules = (0.1 + rules / FEW_RULES).min(1.0);
        Self {
            has_selection: false,
            any_will_do: false,
            has_rules: instance.has_rules(),
            rules,
            logic,
            weakness: 1.0,
            bound: None,
            steps: 0.0,
            age: 0.0,
        }
    }

    pub(super) fn update(&mut self, instance: &Instance, context: &Context<'_>) {
        let best = context.goal.cutoff as f64 + 1.0;
        let plain = Bound::plain(instance).estimate;
        self.any_will_do = context.goal.want == Want::Any;
        self.has_selection = context.goal.best().is_some();
        self.bound = context.frontier.map(|own| own.now);
        self.steps = best - self.bound.unwrap_or(plain);
        self.weakness = context.frontier.map_or(0.25, |own| {
            let left = (self.steps / (best - own.first).max(1.0)).clamp(0.0, 1.0);
            (self.steps / (best.abs() + 1.0) / WEAK).clamp(0.0, 1.0) * left.powi(2)
        });
        self.age = context.budget.work as f64 / (1 + context.budget.work + context.settings.threshold(GROWN)) as f64;
    }
}

pub(super) struct Lane {
    kind: Kind,
    /// It counts as retired while it is at work.
    method: Method,
    /// The work that it has been granted and not yet spent. A job that runs over leaves a debt.
    credit: f64,
    /// Its work up to its last find, and since.
    fruitful: f64,
    idle: f64,
}

impl Lane {
    pub(super) fn new(kind: Kind) -> Self {
        Self { kind, method: Method::Unborn(kind), credit: 0.0, fruitful: 0.0, idle: 0.0 }
    }

    /// Its work for each unit of the tree's.
    pub(super) fn share(&self, outlook: &Outlook) -> f64 {
        if matches!(self.method, Method::Retired) {
            return 0.0;
        }
        if self.kind == Kind::Decomposing {
            // It seeks the cheapest selections first, which is the long way round if any will do.
            return self.decomposing_share(outlook) * if outlook.any_will_do { 0.1 } else { 1.0 };
        }
        // It falls from 1 once the lane has been idle for longer than it was fruitful.
        let hope = |patience: f64| 1.0 / (1.0 + (self.idle / (patience + self.fruitful)).powi(2));
        if !outlook.has_selection {
            return match self.kind {
                Kind::Jumping => 0.2 + 1.3 * hope(5e8),
                Kind::Learning => 1.0,
                Kind::Decomposing | Kind::Repairing(_) => 0.0,
            };
        }
        if !outlook.has_rules {
            return 0.0;
        }
        let Outlook { weakness, logic, age, rules, .. } = *outlook;
        let share = match self.kind {
            Kind::Decomposing => 0.0,
            Kind::Jumping => age.sqrt() * weakness * (0.02 + 0.5 * hope(1e7)),
            Kind::Learning if outlook.steps <= FEW_STEPS => (0.03 + 3.0 * weakness) * logic.powi(2),
            Kind::Learning => age.sqrt() * weakness * logic * (0.05 + 0.5 * hope(1e7)),
            Kind::Repairing(seed) => age * (weakness + 0.1 / seed as f64) * (0.05 + 3.0 * hope(1e8) * self.proven()),
        };
        share * rules.powi(if self.kind == Kind::Learning { 2 } else { 1 })
    }

    /// It gets most of the work for as long as its bound is ahead of the tree's, and a short try to get there.
    fn decomposing_share(&self, outlook: &Outlook) -> f64 {
        let fading = |patience: f64| 1.0 / (1.0 + ((self.idle + self.fruitful) / patience).powi(2));
        let Method::Decomposing(decomposer, _) = &self.method else { return 0.5 };
        match (decomposer.bound(), outlook.bound) {
            (Some(own), Some(tree)) if own as f64 > tree.ceil() => 2.0 + 14.0 * fading(1e9),
            (Some(_), Some(_)) => 0.01 + 2.0 * fading(3e6),
            _ if decomposer.has_plain_links() => 0.05 + 12.0 * fading(1e8),
            _ if outlook.age > 0.5 => 0.01 + 0.5 * fading(2e7),
            _ => 0.0,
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

    pub(super) fn take_method(&mut self) -> Method {
        std::mem::replace(&mut self.method, Method::Retired)
    }

    /// `has_led` if what it found was still better once the lanes before it had reported.
    pub(super) fn settle(&mut self, method: Method, work: u64, has_found: bool, has_led: bool) {
        self.method = method;
        self.credit = (self.credit - work as f64).min(0.0);
        self.idle += work as f64;
        if has_led || (has_found && matches!(self.kind, Kind::Repairing(_))) {
            self.fruitful += std::mem::take(&mut self.idle);
        }
    }
}
