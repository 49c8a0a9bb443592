//! The order of work. Steps at nodes and searches for selections are jobs. A few run at a time, and their results are
//! taken in the order of sending, so the outcome does not depend on the number of threads.

mod branch;
mod dive;
mod finder;
mod neighbours;
mod review;
mod split;
mod step;
mod turns;

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use finder::{Attempt, Finder};
use step::{History, Open, Step};

use super::context::Context;
use super::master::{Converged, Master, Node, Plan};
use super::pricing::Effort;
use crate::search::{Pending, Workers};

pub(super) const JOBS_AT_ONCE: usize = 2;
/// Until so much work is done, no job is worth a thread.
const WORK_FOR_THREADS: usize = 3_000_000;

enum Done<'a> {
    Stepped(Step<'a>),
    Attempted(Attempt<'a>),
}

/// Nodes go by bound, and among equals the deepest and latest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    bound: i64,
    depth: Reverse<u32>,
    age: Reverse<u64>,
}

/// The open nodes.
#[derive(Default)]
struct Frontier<'a> {
    /// Each with its size in bytes.
    nodes: BTreeMap<Rank, (Open<'a>, usize)>,
    added: u64,
    bytes: usize,
    /// The least bound of the nodes that could not be finished.
    stuck: Option<i64>,
}

impl<'a> Frontier<'a> {
    fn absorb(&mut self, step: Step<'a>) {
        match step {
            Step::Stuck(bound) => self.stuck = Some(self.stuck.map_or(bound, |stuck| stuck.min(bound))),
            Step::Becomes(nodes) => {
                for open in nodes {
                    let bytes = open.node.bytes();
                    (self.added, self.bytes) = (self.added + 1, self.bytes + bytes);
                    self.nodes.insert(
                        Rank { bound: open.node.bound, depth: Reverse(open.history.depth), age: Reverse(self.added) },
                        (open, bytes),
                    );
                }
            }
        }
    }

    /// The best node that is still wanted. Short of memory it is the latest, so that the frontier stops growing.
    fn take(&mut self, context: &Context<'a>) -> Option<Open<'a>> {
        while let Some(worst) = self.nodes.last_entry().filter(|worst| context.goal.rules_out(worst.key().bound)) {
            self.bytes -= worst.remove().1;
        }
        let is_full = self.bytes as u64 > context.shared.options.memory / 3;
        let key = *if is_full { self.nodes.keys().min_by_key(|key| key.age) } else { self.nodes.keys().next() }?;
        let (open, bytes) = self.nodes.remove(&key)?;
        self.bytes -= bytes;
        Some(open)
    }

    fn bounds(&self) -> impl Iterator<Item = i64> {
        self.nodes.keys().next().map(|key| key.bound).into_iter().chain(self.stuck)
    }
}

/// Searches under a node on this thread, until its meter runs out. Returns whether it finished.
fn explore<'a>(node: Node<'a>, context: &mut Context<'a>) -> bool {
    let mut frontier = Frontier::default();
    frontier.absorb(Step::Becomes(vec![Open { node, history: History::NONE }]));
    while let Some(open) = frontier.take(context) {
        if context.meter.is_over() {
            return false;
        }
        frontier.absorb(open.step(false, context));
    }
    frontier.stuck.is_none()
}

/// Solves the root's relaxation alone. Returns whether that settles the search.
pub(super) fn settles_at_root(context: &mut Context<'_>) -> bool {
    let mut master = Master::new(Node::root(context.shared), context);
    let plan = Plan { rounds: 1000, ..Plan::to(Effort::Exact) };
    !master.propagate(context) || matches!(master.converge(plan, context), Converged::Closed)
}

/// Returns the least bound of what is left open, if anything is. `abandoned` is the flag of the context's meter.
pub(super) fn search<'a>(context: &mut Context<'a>, abandoned: &AtomicBool) -> Option<i64> {
    let mut master = Master::new(Node::root(context.shared), context);
    let mut finder = Finder::new(&mut master, context);
    context
        .goal
        .found
        .iter()
        .take(20)
        .flat_map(|found| found.1.members())
        .for_each(|(member, _)| _ = master.place_of(member));
    let mut frontier = Frontier::default();
    frontier.absorb(Step::Becomes(vec![Open { node: master.into_node(), history: History::root(context) }]));
    thread::scope(|scope| {
        // A panic in a job must not wait for the others.
        let _abandon = Abandon(abandoned);
        let (mut workers, mut running) =
            (Workers::new(false), VecDeque::<(Option<i64>, Pending<'_, (Done<'a>, Context<'a>)>)>::new());
        loop {
            let open = frontier.bounds().chain(running.iter().filter_map(|own| own.0)).min();
            let open = open.filter(|bound| !context.goal.rules_out(*bound))?;
            context.report(open);
            if context.is_due_to_restart() {
                return Some(open);
            }
            if context.meter.work >= context.size(WORK_FOR_THREADS, 50_000) as u64 {
                let spawn = |serve| thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, serve).is_ok();
                workers.grow_to(context.meter.threads.min(JOBS_AT_ONCE), spawn);
            }
            while running.len() < JOBS_AT_ONCE && !context.meter.is_over() {
                let has_steps = running.iter().any(|own| own.0.is_some());
                if frontier.nodes.is_empty() && !has_steps {
                    break;
                }
                if let Some((attempt, node)) = finder.next(context) {
                    let mut part = context.part(u64::MAX);
                    let job = move || (Done::Attempted(attempt.run(node, &mut part)), part);
                    running.push_back((None, workers.send(job)));
                } else if let Some(open) = frontier.take(context) {
                    let (bound, mut part) = (open.node.bound, context.part(u64::MAX));
                    part.is_heard = !has_steps && frontier.bounds().next().is_none();
                    let awaits_dive = finder.is_in_first_dive();
                    let job = move || (Done::Stepped(open.step(awaits_dive, &mut part)), part);
                    running.push_back((Some(bound), workers.send(job)));
                } else {
                    break;
                }
            }
            let Some((_, job)) = running.pop_front() else {
                return frontier.bounds().min().filter(|own| !context.goal.rules_out(*own));
            };
            let (done, part) = workers.wait(job);
            let work = part.meter.work;
            let has_found = context.absorb(part);
            match done {
                Done::Attempted(attempt) => finder.learn(attempt, work, has_found),
                Done::Stepped(step) => {
                    finder.watch(&step, work);
                    frontier.absorb(step);
                }
            }
        }
    })
}

struct Abandon<'a>(&'a AtomicBool);

impl Drop for Abandon<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
