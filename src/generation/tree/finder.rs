//! Decides when to look for selections, and how. Each method gets a share of the tree's work, and more while it pays.

use super::dive::dive;
use super::neighbours::search_neighbours;
use super::step::Step;
use super::turns::Turns;
use crate::generation::context::Context;
use crate::generation::master::{Combination, Master, Node};
use crate::generation::options::Technique;
use crate::generation::reroute::Rerouting;

/// The least work that one search of neighbours is allowed.
const WORK_FOR_NEIGHBOURS: u64 = 100_000_000;
const WORK_FOR_A_DIVE: u64 = 3_000_000_000;
const WORK_FOR_FIRST_ROUTES: u64 = 1_000_000_000;
/// A root that takes longer than this does not hold up the search for selections.
const LONG_ROOT: u64 = 4_000_000_000;

/// A search that needs no relaxation, and goes on where it left off.
pub(super) enum Local<'a> {
    Turns(Box<Turns<'a>>),
    Rerouting(Box<Rerouting<'a>>),
}

pub(super) enum Attempt<'a> {
    Local {
        local: Local<'a>,
        work: u64,
    },
    Dive {
        noise: f64,
        work: u64,
    },
    /// One search after another, of up to `each`, until `work` is done. `freed` grows while they finish.
    Neighbours {
        freed: f64,
        each: u64,
        work: u64,
    },
}

#[derive(Default)]
pub(super) struct Finder<'a> {
    root: Option<Node<'a>>,
    root_work: u64,
    /// Whether the root's relaxation has been solved. Until then a dive must hurry.
    is_converged: bool,
    tree_work: u64,
    last_step: u64,
    dives: Record,
    neighbours: Record,
    freed: f64,
    /// Absent while it runs, or if none suits the problem.
    local: Option<Local<'a>>,
    rounds: Record,
    is_running: bool,
    is_diving: bool,
}

#[derive(Clone, Copy, Default)]
struct Record {
    attempts: u32,
    work: u64,
    /// The work up to its last find.
    paid: u64,
}

impl Record {
    /// Under 1 if it is due.
    fn load(&self, tree_work: u64, share: f64) -> f64 {
        self.work as f64 / (share * tree_work as f64 + 2.0 * self.paid as f64 + 1.0)
    }
}

/// The most members of the best selection that a search of its neighbours may free.
fn most_freed(context: &Context<'_>) -> i64 {
    context.goal.found.first().map_or(0, |best| best.1.members().iter().map(|own| own.1).sum::<i64>() * 3 / 4)
}

impl<'a> Attempt<'a> {
    /// Returns itself, with what it has learnt.
    pub(super) fn run(mut self, node: Node<'a>, context: &mut Context<'a>) -> Self {
        let cutoff = context.goal.cutoff;
        match &mut self {
            Self::Local { local, work } => {
                while context.meter.work < *work && !context.meter.is_over() && !context.goal.rules_out(node.bound) {
                    match local {
                        Local::Turns(turns) => turns.go_round(context),
                        Local::Rerouting(rerouting) => rerouting.go_on(*work, context),
                    }
                    context.meter.spend(20_000);
                }
            }
            Self::Dive { noise, work } => {
                let mut part = context.part(*work);
                dive(node, (*noise, true), &mut part);
                context.absorb(part);
                context.note(Technique::Diving, context.goal.cutoff != cutoff);
            }
            Self::Neighbours { freed, each, work } => {
                while context.meter.work < *work && !context.meter.is_over() && !context.goal.rules_out(node.bound) {
                    *freed = freed.min(most_freed(context) as f64 + 0.9).max(1.0);
                    let mut part = context.part(*each);
                    let is_finished =
                        search_neighbours(node.clone(), *freed as usize, &mut part) && !part.meter.is_over();
                    let is_quick = part.meter.work < *each / 8;
                    context.meter.spend(1_000_000);
                    *freed = match (context.absorb(part), is_finished) {
                        (true, true) => *freed,
                        (false, true) => *freed * if is_quick { 1.2 } else { 1.05 },
                        (_, false) => *freed * 0.85,
                    };
                }
                context.note(Technique::Neighbours, context.goal.cutoff != cutoff);
            }
        }
        self
    }
}

/// The turns also give the root its first weights.
fn first_turns<'a>(root: &mut Master<'a>, context: &mut Context<'a>) -> Option<Box<Turns<'a>>> {
    let mut turns = context.uses(Technique::Turns).then(|| Turns::new(&root.node, context))??;
    let cutoff = context.goal.cutoff;
    for round in 0..context.size(20, 3) {
        if context.meter.work > LONG_ROOT / 2 || context.meter.is_over() || context.goal.is_met() {
            break;
        }
        turns.go_round(context);
        context.report(i64::MIN);
        for path in turns.taken().filter_map(|own| own.path.as_ref()).filter(|_| round >= 2) {
            root.add(Combination::of_path(context.form, path.family(), path.edges.clone(), None));
        }
    }
    root.node.centre = Some(turns.weights().into());
    context.note(Technique::Turns, context.goal.cutoff != cutoff);
    Some(Box::new(turns))
}

fn first_routes<'a>(root: &mut Master<'a>, context: &mut Context<'a>) -> Option<Box<Rerouting<'a>>> {
    let mut rerouting = context.uses(Technique::Rerouting).then(|| Rerouting::new(&root.node, context))??;
    let cutoff = context.goal.cutoff;
    rerouting.go_on(context.meter.work + WORK_FOR_FIRST_ROUTES, context);
    for route in rerouting.stocked(2 * context.form.whole.limits.len(), context) {
        root.add(route);
    }
    context.note(Technique::Rerouting, context.goal.cutoff != cutoff);
    Some(Box::new(rerouting))
}

impl<'a> Finder<'a> {
    /// If a local search suits the problem, a short one gives the root its first selection and members.
    pub(super) fn new(root: &mut Master<'a>, context: &mut Context<'a>) -> Self {
        if let Some(turns) = first_turns(root, context) {
            return Self { local: Some(Local::Turns(turns)), ..Self::default() };
        }
        let bare = root.node.clone();
        let Some(rerouting) = first_routes(root, context) else { return Self::default() };
        // It goes on beside the first step, whose length is not known yet.
        let last_step = (6 * context.meter.work).min(WORK_FOR_FIRST_ROUTES);
        Self { local: Some(Local::Rerouting(rerouting)), root: Some(bare), last_step, ..Self::default() }
    }

    pub(super) fn watch(&mut self, step: &Step<'a>, work: u64) {
        (self.tree_work, self.last_step) = (self.tree_work + work, work);
        if let Step::Becomes(nodes) = step
            && let [open] = &nodes[..]
            && open.history.depth == 0
        {
            self.root = Some(open.node.clone());
            if !self.is_converged {
                (self.root_work, self.is_converged) = (self.root_work + work, !open.history.is_new);
                // The hurried dives say nothing of how well one does now.
                self.dives = if self.is_converged { Record::default() } else { self.dives };
            }
        }
    }

    pub(super) fn next(&mut self, context: &Context<'a>) -> Option<(Attempt<'a>, Node<'a>)> {
        let root = self.root.as_ref().filter(|_| !self.is_running)?;
        let is_due = self.is_converged
            || self.root_work > 0 && context.goal.found.is_empty()
            || self.root_work > LONG_ROOT && self.local.is_none();
        // Where any better selection would end the search, finding one is worth as much as the tree.
        let is_decisive =
            context.goal.found.is_empty() || context.goal.cutoff.is_some_and(|cutoff| cutoff <= root.bound);
        let load = |record: &Record, share, is_usable| {
            if is_usable && is_due { record.load(self.tree_work, share) } else { f64::INFINITY }
        };
        let diving = load(&self.dives, if is_decisive { 1.0 } else { 0.15 }, context.uses(Technique::Diving));
        let has_neighbours = most_freed(context) >= context.size(2, 1) as i64 && context.uses(Technique::Neighbours);
        let mending = load(&self.neighbours, if is_decisive { 0.6 } else { 0.3 }, has_neighbours);
        let turning = self.local.as_ref().map_or(f64::INFINITY, |local| {
            let share = match local {
                _ if !self.is_converged => 0.5,
                Local::Turns(_) => 0.05,
                Local::Rerouting(_) => 0.25,
            };
            self.rounds.load(self.tree_work, share)
        });
        let attempt = if diving.min(mending).min(turning) >= 1.0 {
            return None;
        } else if turning < diving.min(mending) {
            Attempt::Local { local: self.local.take()?, work: self.last_step }
        } else if diving <= mending {
            let work = if self.is_converged { (6 * self.root_work).max(WORK_FOR_A_DIVE) } else { self.root_work / 3 };
            Attempt::Dive { noise: if self.dives.attempts == 0 { 0.0 } else { 0.3 }, work }
        } else {
            let (each, work) =
                (WORK_FOR_NEIGHBOURS + self.neighbours.work / 25, self.last_step.max(self.neighbours.paid / 4));
            Attempt::Neighbours { freed: self.freed.max(3.0), each, work }
        };
        (self.is_running, self.is_diving) = (true, matches!(attempt, Attempt::Dive { .. }));
        Some((attempt, root.clone()))
    }

    pub(super) fn is_in_first_dive(&self) -> bool {
        self.is_converged && self.dives.attempts == 0 && self.is_diving
    }

    pub(super) fn learn(&mut self, attempt: Attempt<'a>, work: u64, has_found: bool) {
        (self.is_running, self.is_diving) = (false, false);
        let (record, counts_find) = match attempt {
            Attempt::Local { local, .. } => {
                self.local = Some(local);
                (&mut self.rounds, 0)
            }
            // The first dive nearly always finds something, which says nothing of the next.
            Attempt::Dive { .. } => (&mut self.dives, 1),
            Attempt::Neighbours { freed, .. } => {
                self.freed = freed;
                (&mut self.neighbours, 0)
            }
        };
        (record.attempts, record.work) = (record.attempts + 1, record.work + work + 1_000_000);
        if has_found && record.attempts > counts_find {
            record.paid = record.work;
        }
    }
}
