//! The open nodes, best bound first, and the tasks that explore them.
//!
//! Several tasks are out at once. Each sees the search as it was when the task was sent, and their reports are
//! merged in the order of sending. Budgets are counted in work, not time. So the search takes the same path with any
//! number of threads, and with one it simply runs each task when its report is due.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Mutex, mpsc};
use std::thread;

use super::branch::{Chooser, History, Lesson};
use super::context::{Context, Effort};
use super::explore::{Explorer, Manner, Node, Root, Visit};
use super::instance::UNLIMITED;
use super::tune;

/// Past this many bytes of open nodes, the deepest go first, so that their number stops growing.
const MOST_BYTES: usize = 16 << 20;
/// Threads start once the tree has done this much work, so that small searches never pay for them.
const WORK_BEFORE_THREADS: u64 = 3_000_000;
/// The most tasks that are out at once.
const WIDEST_WINDOW: u64 = 32;

/// The open nodes.
#[derive(Default)]
struct Pool {
    /// By rank, then by serial number.
    nodes: BTreeMap<(i64, u64), Node>,
    /// The keys of the same nodes, by depth and serial number.
    by_depth: BTreeMap<(u32, u64), i64>,
    serial: u64,
    bytes: usize,
}

fn bytes(node: &Node) -> usize {
    size_of::<Node>() + node.region.bytes() + size_of_val(&node.warm.members[..]) + size_of_val(&node.warm.weights[..])
}

impl Pool {
    fn push(&mut self, node: Node) {
        let bits = node.visit.expected.to_bits() as i64;
        let rank = if bits < 0 { bits ^ i64::MAX } else { bits };
        self.serial += 1;
        self.bytes += bytes(&node);
        self.by_depth.insert((node.visit.depth, self.serial), rank);
        self.nodes.insert((rank, !self.serial), node);
    }

    fn is_full(&self) -> bool {
        self.bytes > MOST_BYTES
    }

    fn pop(&mut self) -> Option<Node> {
        let key = match self.by_depth.last_key_value() {
            Some((&(_, serial), &rank)) if self.is_full() => (rank, !serial),
            _ => *self.nodes.first_key_value()?.0,
        };
        let node = self.nodes.remove(&key)?;
        self.by_depth.remove(&(node.visit.depth, !key.1));
        self.bytes -= bytes(&node);
        Some(node)
    }
}

struct Task<'a> {
    node: Node,
    manner: Manner,
    /// The seed and the budget of a dive to make first.
    dive: Option<(u64, u64)>,
    history: History,
    context: Context<'a>,
}

struct Report<'a> {
    context: Context<'a>,
    /// The goal's finds when the task was sent.
    finds: u64,
    dive_work: u64,
    lessons: Vec<Lesson>,
    open: Vec<Node>,
}

impl<'a> Task<'a> {
    fn run(self, root: &Root) -> Report<'a> {
        let Self { node, mut manner, dive, history, mut context } = self;
        let finds = context.goal.finds;
        if let Some((seed, work)) = dive {
            super::dive::dive(root, &node, seed, work, &mut context);
        }
        let dive_work = context.effort.work;
        if let Manner::Proving { work, .. } = &mut manner {
            *work = (*work).max(dive_work);
        }
        let mut explorer = Explorer::new(root, manner, Chooser { history, lessons: Vec::new() });
        explorer.explore(&node, &mut context);
        Report { context, finds, dive_work, lessons: explorer.chooser.lessons, open: explorer.open }
    }
}

enum Flight<'a> {
    Held(Box<Task<'a>>),
    Sent(mpsc::Receiver<Report<'a>>),
}

#[derive(Default)]
struct Tree {
    pool: Pool,
    history: History,
    tasks: u64,
    work: u64,
    dive_work: u64,
    /// The number of tasks sent when the last dive was.
    last_dive: u64,
    dives: u64,
}

/// Searches below a node. Returns the nodes that are still open, which are none unless the search was stopped.
pub(super) fn search<'a>(root: &Root, first: Node, context: &mut Context<'a>) -> Vec<Visit> {
    let mut tree = Tree::default();
    tree.pool.push(first);
    let (sender, receiver) = mpsc::channel::<(Box<Task<'a>>, mpsc::Sender<Report<'a>>)>();
    let receiver = Mutex::new(receiver);
    let serve = || {
        while let Some((task, reply)) = receiver.lock().ok().and_then(|receiver| receiver.recv().ok()) {
            let _ = reply.send(task.run(root));
        }
    };
    thread::scope(|scope| {
        let (sender, mut flights, mut workers) = (sender, VecDeque::new(), 0);
        loop {
            let window = if context.log.is_some() { 1 } else { tree.window() };
            while flights.len() < window
                && !context.should_stop()
                && let Some(task) = tree.next_task(root, context)
            {
                let bound = task.node.visit.bound.cost;
                let threads =
                    if tree.work > WORK_BEFORE_THREADS && window > 1 { context.settings.thread_count() } else { 1 };
                while threads > 1
                    && workers < threads.min(window)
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
                Some((_, Flight::Sent(report))) => report.recv().expect("a worker answers each task"),
            };
            tree.merge(report, context);
            if tree.tasks % 16 == 1 {
                let open = tree.pool.nodes.values().map(|node| node.visit.bound.cost);
                let bound = open.chain(flights.iter().map(|flight| flight.0)).min();
                bound.into_iter().for_each(|bound| context.report(bound));
                if tune("log", 0.0) > 1.0 {
                    eprintln!(
                        "  tasks {} open {} nodes {} bound {:?} cutoff {} work {} dive {}",
                        tree.tasks,
                        tree.pool.nodes.len(),
                        context.effort.nodes,
                        bound,
                        context.goal.cutoff,
                        tree.work / 1000000,
                        tree.dive_work / 1000000
                    );
                }
            }
        }
    });
    let open = tree.pool.nodes.into_values().map(|node| node.visit);
    open.filter(|visit| !context.prunes(visit.place, &visit.bound)).collect()
}

impl Tree {
    /// A young search learns most from each report, so it has few tasks out.
    fn window(&self) -> usize {
        ((1 + self.tasks / 3).min(4) + self.tasks / 200).min(WIDEST_WINDOW) as usize
    }

    fn next_task<'a>(&mut self, root: &Root, context: &mut Context<'a>) -> Option<Box<Task<'a>>> {
        let node =
            std::iter::from_fn(|| self.pool.pop()).find(|node| !context.prunes(node.visit.place, &node.visit.bound))?;
        self.tasks += 1;
        let budget = (tune("task", 100.0) as u64 * root.instance.size()).clamp(1_000_000, tune("taskmax", 2e7) as u64);
        let (least, cutoff) = (node.visit.expected, context.goal.cutoff);
        let horizon = if cutoff == UNLIMITED || self.pool.is_full() {
            f64::INFINITY
        } else {
            least + tune("hor", 0.7) * (cutoff as f64 + 1.0 - least).max(0.0) + 1.0
        };
        let share = if cutoff == UNLIMITED { tune("dshare0", 0.5) } else { tune("dshare", 0.1) };
        let dives =
            self.tasks > self.last_dive + self.window() as u64 && (self.dive_work as f64) < share * self.work as f64;
        if dives {
            (self.last_dive, self.dives) = (self.tasks, self.dives + 1);
        }
        Some(Box::new(Task {
            node,
            manner: Manner::Proving { horizon, work: budget },
            dive: dives.then_some((if self.dives % 2 == 1 { 0 } else { self.dives }, 20 * budget)),
            history: self.history.clone(),
            context: Context {
                goal: context.goal.clone(),
                effort: Effort::default(),
                work_limit: context.work_limit - context.effort.work.min(context.work_limit),
                log: context.log.take(),
                ..*context
            },
        }))
    }

    fn merge<'a>(&mut self, report: Report<'a>, context: &mut Context<'a>) {
        let Context { goal, effort, log, .. } = report.context;
        context.goal.merge(goal, report.finds);
        context.log = log;
        context.effort.work += effort.work;
        context.effort.nodes += effort.nodes;
        context.effort.fired.extend(effort.fired);
        (self.work, self.dive_work) = (self.work + effort.work, self.dive_work + report.dive_work);
        report.lessons.into_iter().for_each(|lesson| self.history.learn(lesson));
        report.open.into_iter().for_each(|node| self.pool.push(node));
    }
}
