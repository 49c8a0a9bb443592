//! The threads that run a tree's tasks. Without any, a task runs when its report is due.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, mpsc};
use std::thread::{self, Scope};

use super::task::{Report, Task};
use crate::search::frame::Snapshot;

/// A task on its way to a worker.
struct Order<'a> {
    task: Box<Task<'a>>,
    /// A panic travels back too, so that its message is not lost.
    reply: mpsc::Sender<thread::Result<Report<'a>>>,
}

impl Order<'_> {
    fn carry_out(self, root: &Snapshot) {
        let _ = self.reply.send(catch_unwind(AssertUnwindSafe(|| self.task.run(root))));
    }
}

/// A task whose report has not been taken yet.
pub(super) enum Pending<'a> {
    Held(Box<Task<'a>>),
    Sent(mpsc::Receiver<thread::Result<Report<'a>>>),
}

pub(super) struct Workers<'scope, 'shared, 'a> {
    scope: &'scope Scope<'scope, 'shared>,
    root: &'shared Snapshot,
    sender: mpsc::Sender<Order<'a>>,
    orders: &'shared Mutex<mpsc::Receiver<Order<'a>>>,
    count: usize,
    /// Whether the thread that waits for reports runs tasks meanwhile, in place of one worker.
    joins_in: bool,
}

/// Lends workers, who end with the call.
pub(super) fn with_workers<'a>(root: &Snapshot, joins_in: bool, run: impl FnOnce(&mut Workers<'_, '_, 'a>)) {
    let (sender, receiver) = mpsc::channel();
    let orders = Mutex::new(receiver);
    thread::scope(|scope| run(&mut Workers { scope, root, sender, orders: &orders, count: 0, joins_in }));
}

impl<'a> Workers<'_, '_, 'a> {
    /// Starts workers until so many threads run tasks, or the system gives no more.
    pub(super) fn grow_to(&mut self, threads: usize) {
        let (root, orders) = (self.root, self.orders);
        let serve = move || {
            while let Some(order) = orders.lock().ok().and_then(|orders| orders.recv().ok()) {
                order.carry_out(root);
            }
        };
        while threads > 1
            && self.count + usize::from(self.joins_in) < threads
            && thread::Builder::new().spawn_scoped(self.scope, serve).is_ok()
        {
            self.count += 1;
        }
    }

    pub(super) fn send(&self, task: Box<Task<'a>>) -> Pending<'a> {
        if self.count == 0 {
            return Pending::Held(task);
        }
        let (reply, report) = mpsc::channel();
        let _ = self.sender.send(Order { task, reply });
        Pending::Sent(report)
    }

    pub(super) fn wait(&self, pending: Pending<'a>) -> Report<'a> {
        let report = match pending {
            Pending::Held(task) => return task.run(self.root),
            Pending::Sent(report) => report,
        };
        let answer = loop {
            match report.try_recv() {
                Ok(answer) => break answer,
                Err(_) if self.joins_in && self.serve_one().is_some() => {}
                Err(_) => break report.recv().expect("a worker answers each task"),
            }
        };
        answer.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// The lock is held for long only by a worker that waits for a task, so then there is none to take.
    fn serve_one(&self) -> Option<()> {
        let order = self.orders.try_lock().ok()?.try_recv().ok()?;
        order.carry_out(self.root);
        Some(())
    }
}
