//! Decides when to look for selections, and how. That gets a share of the work that falls while it finds nothing.

use super::dive::dive;
use super::neighbours::search_neighbours;
use super::step::Step;
use crate::generation::context::Context;
use crate::generation::master::Node;
use crate::generation::options::Technique;

const LEAST_WORK: u64 = 300_000_000;

#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub work: u64,
    method: Method,
}

#[derive(Clone, Copy)]
enum Method {
    Dive { noise: f64 },
    Neighbours { freed: usize },
}

#[derive(Default)]
pub(super) struct Finder<'a> {
    root: Option<Node<'a>>,
    root_work: u64,
    tree_work: u64,
    dives: Record,
    neighbours: Record,
    /// How many more members than the fewest a search of neighbours frees.
    growth: f64,
    running: usize,
}

#[derive(Default)]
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

impl Attempt {
    /// Returns whether it searched all that it set out to.
    pub(super) fn run<'a>(self, node: Node<'a>, context: &mut Context<'a>) -> bool {
        let cutoff = context.goal.cutoff;
        let is_finished = match self.method {
            Method::Dive { noise } => {
                dive(node, noise, context);
                true
            }
            Method::Neighbours { freed } => search_neighbours(node, freed, context),
        };
        let technique = if let Method::Dive { .. } = self.method { Technique::Diving } else { Technique::Neighbours };
        context.note(technique, context.goal.cutoff != cutoff);
        is_finished && !context.meter.is_over()
    }
}

impl<'a> Finder<'a> {
    pub(super) fn watch(&mut self, step: &Step<'a>, work: u64) {
        self.tree_work += work;
        if let Step::Becomes(nodes) = step
            && let [open] = &nodes[..]
            && open.depth == 0
        {
            (self.root, self.root_work) = (Some(open.node.clone()), self.root_work + work);
        }
    }

    pub(super) fn next(&mut self, context: &Context<'a>) -> Option<(Attempt, Node<'a>)> {
        let root = self.root.as_ref().filter(|_| self.running == 0)?;
        let members: i64 = context.goal.found.first().map_or(0, |best| best.1.members().iter().map(|own| own.1).sum());
        let freed = (3 + self.growth as usize).min(members as usize * 3 / 4);
        let diving = self.dives.load(self.tree_work, if context.goal.found.is_empty() { 1.0 } else { 0.15 });
        let diving = if context.uses(Technique::Diving) { diving } else { f64::INFINITY };
        let has_neighbours = freed >= context.size(2, 1) && context.uses(Technique::Neighbours);
        let mending = if has_neighbours { self.neighbours.load(self.tree_work, 0.3) } else { f64::INFINITY };
        let attempt = if diving.min(mending) >= 1.0 {
            return None;
        } else if diving <= mending {
            let noise = if self.dives.attempts == 0 { 0.0 } else { 0.3 };
            Attempt {
                work: (3 * self.root_work).max(5 * LEAST_WORK).max(self.dives.work),
                method: Method::Dive { noise },
            }
        } else {
            Attempt { work: LEAST_WORK + self.neighbours.work / 20, method: Method::Neighbours { freed } }
        };
        self.running += 1;
        Some((attempt, root.clone()))
    }

    pub(super) fn learn(&mut self, attempt: Attempt, (work, has_found, is_finished): (u64, bool, bool)) {
        self.running -= 1;
        let record = if let Method::Dive { .. } = attempt.method { &mut self.dives } else { &mut self.neighbours };
        (record.attempts, record.work) = (record.attempts + 1, record.work + work + 1_000_000);
        // The first selection of all says nothing of how well a method does.
        if has_found && (record.attempts > 1 || matches!(attempt.method, Method::Neighbours { .. })) {
            record.paid = record.work;
        }
        if let Method::Neighbours { freed } = attempt.method {
            self.growth = match is_finished {
                true if has_found => self.growth,
                true => (1.1 * self.growth + 0.5).min(freed as f64),
                false => 0.8 * self.growth,
            };
        }
    }
}
