//! Hands out the open nodes and the heuristics as tasks, and merges what they report.
//!
//! Several tasks are out at once. Each sees the search as it was when the task was sent, and their reports are
//! merged in the order of sending. Budgets are counted in work, not time. So the search takes the same path with any
//! number of threads, and with one it simply runs each task when its report is due.

pub(super) mod branch;
pub(super) mod dive;
pub(super) mod explore;
pub(super) mod pool;
pub(super) mod split;

use std::collections::VecDeque;
use std::sync::{Mutex, mpsc};
use std::thread;

use super::context::{Context, Effort};
use super::heuristics::neighbours;
use super::heuristics::neighbours::Reach;
use super::heuristics::walk;
use super::instance::UNLIMITED;
use branch::{Chooser, History, Lesson};
use explore::{Explorer, Manner, Node, Root, Visit};
use pool::Pool;

/// The heuristics' work beside the tree's, once there is a selection.
const DIVING_SHARE: f64 = 0.1;
const IMPROVING_SHARE: f64 = 0.5;
/// A task hands back the nodes that lie beyond this share of the way from its first to the cutoff.
const HORIZON: f64 = 0.7;
/// Threads start once the search has done this much work, so that small searches never pay for them.
const WORK_BEFORE_THREADS: u64 = 10_000_000;
/// Above this size, the thread that merges also runs tasks, in place of one worker. Reports then wait a little longer,
/// but allocators keep freed memory for the thread that had it, and this one has all that the root's work has freed.
const SIZE_TO_JOIN_IN: u64 = 500_000;
/// The most tasks that are out at once.
const WIDEST_WINDOW: u64 = 32;

enum Job {
    Explore(Node, Manner, History),
    /// Each with its seed.
    Dive(Node, u64),
    Improve(Reach, u64),
}

struct Task<'a> {
    job: Job,
    budget: u64,
    context: Context<'a>,
}

enum Yield {
    Explored(Vec<Node>, Vec<Lesson>),
    Dived,
    Improved(Option<bool>),
}

struct Report<'a> {
    context: Context<'a>,
    /// The goal's finds when the task was sent.
    finds: u64,
    yielded: Yield,
}

impl<'a> Task<'a> {
    fn run(self, root: &Root) -> Report<'a> {
        let Self { job, budget, mut context } = self;
        let finds = context.goal.finds;
        let yielded = match job {
            // On a large instance, even starting a task takes long.
            Job::Explore(node, ..) if context.control.should_stop() => Yield::Explored(vec![node], Vec::new()),
            Job::Dive(..) if context.control.should_stop() => Yield::Dived,
            Job::Improve(..) if context.control.should_stop() => Yield::Improved(None),
            Job::Explore(node, manner, history) => {
                let mut explorer = Explorer::new(root, manner, Chooser { history, lessons: Vec::new() });
                explorer.explore(&node, &mut context);
                Yield::Explored(explorer.open, explorer.chooser.lessons)
            }
            Job::Dive(node, seed) => {
                dive::dive(root, &node, seed, 20 * budget.max(100_000), &mut context);
                Yield::Dived
            }
            Job::Improve(_, seed) if seed % 2 == 0 && walk::suits(&root.instance, &context) => {
                walk::walk(root, seed / 2, 3 * budget, &mut context);
                Yield::Improved(None)
            }
            Job::Improve(reach, seed) => {
                Yield::Improved(neighbours::improve(root, reach, seed, budget.max(1_000_000), &mut context))
            }
        };
        Report { context, finds, yielded }
    }
}

enum Flight<'a> {
    Held(Box<Task<'a>>),
    Sent(mpsc::Receiver<Report<'a>>),
}

/// What a heuristic has cost and brought.
#[derive(Default)]
struct Account {
    runs: u64,
    work: u64,
    /// The runs since it last found something.
    misses: u64,
    is_out: bool,
}

impl Account {
    /// Its share of the work shrinks while it finds nothing.
    fn is_due(&self, share: f64, exploring_work: u64) -> bool {
        let share = share * (0.1 + 1.0 / (1.0 + (self.misses as f64 / 6.0).powi(2)));
        !self.is_out && self.work as f64 <= share * exploring_work as f64
    }

    fn send(&mut self) -> u64 {
        (self.runs, self.is_out) = (self.runs + 1, true);
        self.runs
    }

    fn settle(&mut self, work: u64, has_found: bool) {
        // A run that finds something is free, so that another follows at once.
        (self.work, self.misses) =
            if has_found { (self.work / 2, 0) } else { (self.work + work + 10_000, self.misses + 1) };
        self.is_out = false;
    }
}

pub(crate) struct Tree {
    pub root: Root,
    schedule: Schedule,
}

#[derive(Default)]
struct Schedule {
    pool: Pool,
    history: History,
    tasks: u64,
    exploring_work: u64,
    dives: Account,
    improvements: Account,
    reach: Reach,
}

impl Tree {
    /// A new tree can use what an earlier one learnt about splits.
    pub(super) fn new(root: Root, first: Node, earlier: Option<Self>, context: &Context<'_>) -> Self {
        let mut schedule = Schedule { pool: Pool::default(), ..earlier.map(|tree| tree.schedule).unwrap_or_default() };
        schedule.exploring_work = schedule.exploring_work.max(context.effort.work * u64::from(!context.is_partial));
        schedule.dives.work = schedule.dives.work.max(schedule.exploring_work / 10);
        schedule.pool.push(first);
        Self { root, schedule }
    }

    /// The least estimate of the nodes that are still wanted. `None` if the search is over.
    pub(super) fn estimate(&self, context: &Context<'_>) -> Option<f64> {
        self.schedule
            .pool
            .visits()
            .filter(|visit| visit.bound.cost <= context.goal.cutoff)
            .map(|visit| visit.expected)
            .reduce(f64::min)
    }

    /// The nodes that are still open, which are none unless the search was stopped.
    pub(super) fn finish(self, context: &mut Context<'_>) -> Vec<Visit> {
        self.schedule.pool.visits().filter(|visit| !context.prunes(visit.place, &visit.bound)).cloned().collect()
    }

    /// Searches until no node is left, the search is stopped, or its work has reached `pause`.
    pub(super) fn run<'a>(&mut self, pause: u64, context: &mut Context<'a>) {
        let Self { root, schedule } = self;
        let (sender, receiver) = mpsc::channel::<(Box<Task<'a>>, mpsc::Sender<Report<'a>>)>();
        let receiver = Mutex::new(receiver);
        let serve = || {
            while let Some((task, reply)) = receiver.lock().ok().and_then(|receiver| receiver.recv().ok()) {
                let _ = reply.send(task.run(root));
            }
        };
        // The lock is held for long only by a worker that waits for a task, so then there is none to take.
        let serve_one = || {
            let (task, reply) = receiver.try_lock().ok()?.try_recv().ok()?;
            reply.send(task.run(root)).ok()
        };
        let joins_in = root.instance.size() > context.settings.threshold(SIZE_TO_JOIN_IN);
        thread::scope(|scope| {
            let (sender, mut flights, mut workers) = (sender, VecDeque::new(), 0);
            loop {
                let window = if context.log.is_some() { 1 } else { schedule.window() };
                while flights.len() < window
                    && context.effort.work < pause
                    && !context.should_stop()
                    && let Some(task) = schedule.next_task(root, context)
                {
                    let bound = if let Job::Explore(node, ..) = &task.job { node.visit.bound.cost } else { UNLIMITED };
                    let threads = if context.effort.work > context.settings.threshold(WORK_BEFORE_THREADS)
                        && window > 1
                        && !context.is_in_task
                    {
                        context.settings.thread_count()
                    } else {
                        1
                    };
                    while threads > 1
                        && workers + usize::from(joins_in) < threads.min(window)
                        && thread::Builder::new().spawn_scoped(scope, serve).is_ok()
                    {
                        workers += 1;
                    }
                    if workers == 0 {
                        flights.push_back((bound, Flight::Held(task)));
                    } else {
                        let (reply, report) = mpsc::channel();
                        let _ = sender.send((task, reply));
                        flights.push_back((bound, Flight::Sent(report)));
                    }
                }
                let report = match flights.pop_front() {
                    None => break,
                    Some((_, Flight::Held(task))) => task.run(root),
                    Some((_, Flight::Sent(report))) => loop {
                        match report.try_recv() {
                            Ok(report) => break report,
                            Err(_) if joins_in && serve_one().is_some() => {}
                            Err(_) => break report.recv().expect("a worker answers each task"),
                        }
                    },
                };
                schedule.merge(report, context);
                if schedule.tasks % 8 == 1 {
                    let open = schedule.pool.visits().map(|visit| visit.bound.cost);
                    context.report(|| open.chain(flights.iter().map(|flight| flight.0)).min().unwrap_or(UNLIMITED));
                }
            }
        });
    }
}

impl Schedule {
    /// A young search learns most from each report, so it has few tasks out.
    fn window(&self) -> usize {
        ((1 + self.tasks / 3).min(4) + self.tasks / 200).min(WIDEST_WINDOW) as usize
    }

    fn next_task<'a>(&mut self, root: &Root, context: &mut Context<'a>) -> Option<Box<Task<'a>>> {
        let node =
            std::iter::from_fn(|| self.pool.pop()).find(|node| !context.prunes(node.visit.place, &node.visit.bound))?;
        self.tasks += 1;
        let budget = context.settings.threshold((300 * root.instance.size()).clamp(1_000_000, 20_000_000));
        let (least, cutoff) = (node.visit.expected, context.goal.cutoff);
        let dive_share = if cutoff == UNLIMITED { 1.0 } else { DIVING_SHARE };
        let job = if context.goal.best().is_some()
            && !context.is_partial
            && self.improvements.is_due(IMPROVING_SHARE, self.exploring_work)
        {
            self.pool.push(node);
            Job::Improve(self.reach, self.improvements.send())
        } else if self.tasks > 1 && self.dives.is_due(dive_share, self.exploring_work) {
            self.pool.push(node.clone());
            let run = self.dives.send();
            Job::Dive(node, if run % 2 == 1 { 0 } else { run })
        } else {
            let is_open_ended = cutoff == UNLIMITED || self.pool.is_full();
            let horizon = if is_open_ended {
                f64::INFINITY
            } else {
                least + HORIZON * (cutoff as f64 + 1.0 - least).max(0.0) + 1.0
            };
            Job::Explore(node, Manner::Proving { horizon, work: budget }, self.history.clone())
        };
        let work_limit = context.work_limit.saturating_sub(context.effort.work);
        let (goal, log) = (context.goal.clone(), context.log.take());
        Some(Box::new(Task {
            job,
            budget,
            context: Context { goal, effort: Effort::default(), work_limit, log, is_in_task: true, ..*context },
        }))
    }

    fn merge<'a>(&mut self, report: Report<'a>, context: &mut Context<'a>) {
        let (Context { goal, effort, log, .. }, cutoff) = (report.context, context.goal.cutoff);
        context.goal.merge(goal, report.finds);
        context.log = log;
        context.effort.work += effort.work;
        context.effort.nodes += effort.nodes;
        context.effort.fired.extend(effort.fired);
        let has_found = context.goal.cutoff < cutoff;
        match report.yielded {
            Yield::Explored(open, lessons) => {
                self.exploring_work += effort.work;
                lessons.into_iter().for_each(|lesson| self.history.learn(lesson));
                open.into_iter().for_each(|node| self.pool.push(node));
            }
            Yield::Dived => self.dives.settle(effort.work, has_found),
            Yield::Improved(was_exhausted) => {
                self.improvements.settle(effort.work, has_found);
                was_exhausted.into_iter().for_each(|was_exhausted| self.reach.adapt(was_exhausted));
            }
        }
        if has_found {
            self.improvements.misses = 0;
        }
    }
}
