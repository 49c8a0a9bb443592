//! Counts work, and says when to stop.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::control::Control;

/// The work between two readings of the clock.
const WORK_BETWEEN_POLLS: u64 = 500_000;

#[derive(Clone)]
pub(super) struct Meter<'a> {
    control: &'a Control,
    /// Set once the result is no longer wanted.
    abandoned: &'a AtomicBool,
    /// A unit is about a nanosecond, and the count is the same on every run.
    pub work: u64,
    pub limit: u64,
    /// What one pass may use for labels, or one listing for members.
    pub bytes: usize,
    pub threads: usize,
    next_poll: u64,
    is_stopped: bool,
}

impl<'a> Meter<'a> {
    pub(super) fn new(control: &'a Control, abandoned: &'a AtomicBool, bytes: usize, threads: usize) -> Self {
        Self { control, abandoned, work: 0, limit: u64::MAX, bytes, threads, next_poll: 0, is_stopped: false }
    }

    #[inline]
    pub(super) fn spend(&mut self, work: usize) {
        self.work += work as u64;
    }

    /// Whether the run was stopped, or the work has passed its limit.
    #[inline]
    pub(super) fn is_over(&mut self) -> bool {
        if self.work >= self.next_poll {
            self.next_poll = self.work + WORK_BETWEEN_POLLS;
            self.is_stopped |= self.abandoned.load(Ordering::Relaxed) || self.control.should_stop();
        }
        self.is_stopped || self.work > self.limit
    }

    pub(super) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.work)
    }

    /// A meter from 0 for a part of the work, which [`Self::absorb`] adds again.
    pub(super) fn part(&self, most: u64) -> Self {
        Self { work: 0, limit: self.left().min(most), next_poll: 0, ..self.clone() }
    }

    pub(super) fn absorb(&mut self, part: &Self) {
        self.work += part.work;
        self.is_stopped |= part.is_stopped;
    }

    /// Does a job for each input, on several threads if `is_long`. The results do not depend on the threads.
    pub(super) fn each<Input: Send, Output: Send>(
        &mut self,
        inputs: Vec<Input>,
        is_long: bool,
        job: impl Fn(Input, &mut Self) -> Output + Sync,
    ) -> Vec<Output> {
        let threads = if is_long { self.threads.min(inputs.len()).min(super::MOST_PASSES_AT_ONCE) } else { 1 };
        let fresh = Self { threads: if threads > 1 { 1 } else { self.threads }, ..self.part(u64::MAX) };
        let queue = std::sync::Mutex::new(inputs.into_iter().enumerate());
        let serve = || {
            let next = || queue.lock().ok()?.next();
            let run = |(place, input)| {
                let mut part = fresh.clone();
                (place, job(input, &mut part), part)
            };
            std::iter::from_fn(next).map(run).collect::<Vec<_>>()
        };
        let mut done = std::thread::scope(|scope| {
            // Without a thread from the system, this one does it all.
            let others: Vec<_> =
                (1..threads).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, serve).ok()).collect();
            let mut done = serve();
            for other in others {
                done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            done
        });
        done.sort_by_key(|(place, ..)| *place);
        done.iter().for_each(|(.., part)| self.absorb(part));
        done.into_iter().map(|(_, output, _)| output).collect()
    }
}
