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
use std::thread::{Scope, ScopedJoinHandle};

use finder::{Attempt, Finder};
use step::{History, Open, Step};

use super::context::Context;
use super::master::{Converged, Master, Node, Plan};
use super::pricing::Effort;

pub(super) const JOBS_AT_ONCE: usize = 2;
/// Until so much work is done, no job is worth a thread.
const WORK_FOR_THREADS: u64 = 3_000_000;

enum Done<'a> {
    Stepped(Step<'a>),
    Attempted(Attempt<'a>),
}

type Job<'s, 'a> = Box<dyn FnOnce() -> (Done<'a>, Context<'a>) + Send + 's>;

enum Running<'s, 'a> {
    Held(Job<'s, 'a>),
    Sent(ScopedJoinHandle<'s, (Done<'a>, Context<'a>)>),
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
        frontier.absorb(open.step(context));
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
    frontier.absorb(Step::Becomes(vec![Open { node: master.into_node(), history: History::ROOT }]));
    std::thread::scope(|scope| {
        // A panic in a job must not wait for the others.
        let _abandon = Abandon(abandoned);
        let mut running = VecDeque::<(Option<i64>, Running<'_, 'a>)>::new();
        loop {
            let open = frontier.bounds().chain(running.iter().filter_map(|own| own.0)).min();
            let open = open.filter(|bound| !context.goal.rules_out(*bound))?;
            context.report(open);
            while running.len() < JOBS_AT_ONCE && !context.meter.is_over() {
                let has_steps = running.iter().any(|own| own.0.is_some());
                if frontier.nodes.is_empty() && !has_steps {
                    break;
                }
                if let Some((attempt, node)) = finder.next(context) {
                    let mut part = context.part(u64::MAX);
                    let job = move || (Done::Attempted(attempt.run(node, &mut part)), part);
                    running.push_back((None, start(scope, Box::new(job), context)));
                } else if let Some(open) = frontier.take(context) {
                    let (bound, mut part) = (open.node.bound, context.part(u64::MAX));
                    part.is_heard = !has_steps && frontier.bounds().next().is_none();
                    part.awaits_dive = finder.is_in_first_dive();
                    let job = move || (Done::Stepped(open.step(&mut part)), part);
                    running.push_back((Some(bound), start(scope, Box::new(job), context)));
                } else {
                    break;
                }
            }
            let Some((_, job)) = running.pop_front() else {
                return frontier.bounds().min().filter(|own| !context.goal.rules_out(*own));
            };
            let (done, part) = match job {
                Running::Held(job) => job(),
                Running::Sent(handle) => handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            };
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

fn start<'s, 'a: 's>(scope: &'s Scope<'s, '_>, job: Job<'s, 'a>, context: &Context<'a>) -> Running<'s, 'a> {
    if context.meter.threads < 2 || context.meter.work < context.size(WORK_FOR_THREADS as usize, 50_000) as u64 {
        return Running::Held(job);
    }
    // The job is handed over only once the system has given a thread.
    let (sender, receiver) = std::sync::mpsc::channel::<Job<'s, 'a>>();
    let serve = move || receiver.recv().expect("a thread gets its job")();
    match std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, serve) {
        Ok(handle) => sender.send(job).map_or_else(|unsent| Running::Held(unsent.0), |()| Running::Sent(handle)),
        Err(_) => Running::Held(job),
    }
}
