//! Threads that run jobs. Without any, a job runs when its result is due, so results never depend on them.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;

pub(crate) type Job<'j, Output = ()> = Box<dyn FnOnce() -> Output + Send + 'j>;

/// A job whose result has not been taken yet.
pub(crate) enum Pending<'j, Output> {
    Held(Job<'j, Output>),
    /// A panic travels back too, so that its message is not lost.
    Sent(mpsc::Receiver<thread::Result<Output>>),
}

/// Its threads end once it is dropped.
pub(crate) struct Workers<'j> {
    sender: mpsc::Sender<Job<'j>>,
    jobs: Arc<Mutex<mpsc::Receiver<Job<'j>>>>,
    count: usize,
    /// Whether the thread that waits for a result runs jobs meanwhile, in place of one worker.
    joins_in: bool,
}

impl<'j> Workers<'j> {
    pub(crate) fn new(joins_in: bool) -> Self {
        let (sender, jobs) = mpsc::channel();
        Self { sender, jobs: Arc::new(Mutex::new(jobs)), count: 0, joins_in }
    }

    /// Has `spawn` start workers until so many threads run jobs, or it fails.
    pub(crate) fn grow_to(&mut self, threads: usize, mut spawn: impl FnMut(Job<'j>) -> bool) {
        while threads > 1 && self.count + usize::from(self.joins_in) < threads {
            let jobs = Arc::clone(&self.jobs);
            let serve = move || {
                while let Some(job) = jobs.lock().ok().and_then(|jobs| jobs.recv().ok()) {
                    job();
                }
            };
            if !spawn(Box::new(serve)) {
                return;
            }
            self.count += 1;
        }
    }

    pub(crate) fn send<Output: Send + 'j>(&self, job: impl FnOnce() -> Output + Send + 'j) -> Pending<'j, Output> {
        if self.count == 0 {
            return Pending::Held(Box::new(job));
        }
        let (reply, result) = mpsc::channel();
        let _ = self.sender.send(Box::new(move || _ = reply.send(catch_unwind(AssertUnwindSafe(job)))));
        Pending::Sent(result)
    }

    pub(crate) fn wait<Output>(&self, pending: Pending<'j, Output>) -> Output {
        let result = match pending {
            Pending::Held(job) => return job(),
            Pending::Sent(result) => result,
        };
        let answer = loop {
            match result.try_recv() {
                Ok(answer) => break answer,
                Err(_) if self.joins_in && self.serve_one().is_some() => {}
                Err(_) => break result.recv().expect("a worker answers each job"),
            }
        };
        answer.unwrap_or_else(|panic| resume_unwind(panic))
    }

    /// The lock is held for long only by a worker that waits for a job, so then there is none to take.
    fn serve_one(&self) -> Option<()> {
        let job = self.jobs.try_lock().ok()?.try_recv().ok()?;
        job();
        Some(())
    }
}
