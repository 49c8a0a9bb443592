//! Methods that work beside the root and its tree: a local search, a learning search, and repairs of the best selection.
//!
//! They share only selections with the tree, and each works on the instance as presolve first left it. At each turn,
//! the search takes in what they did since the last and gives each new work. Other threads do that work meanwhile, or
//! else it is done at the next turn. So the path is the same with any number of threads.

mod lane;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, JoinHandle};

use lane::{Kind, Lane, Method, Outlook};

use super::Settings;
use super::context::{Companion, Context, Findings};
use super::heuristics::Search;
use super::instance::Instance;
use super::relaxation::Share;
use super::workers::{Pending, Workers};
use crate::control::Control;
use crate::problem::{Problem, Selection};

/// Searches that end before this much work never pay for a portfolio.
const DELAY: u64 = 2_000_000;
/// The same where the weights nearly always lead to a selection, beside some passes over the instance.
const LONG_DELAY: u64 = 1_000_000_000;
/// All lanes together get at most this much work in a turn.
const LONGEST_TURN: u64 = 120_000_000;
/// Threads start once this much work is given out in a turn.
const WORK_FOR_THREAD: u64 = 1_000_000;

/// What every job reads.
struct Shared {
    problem: Problem,
    settings: Settings,
    control: Control,
    abandoned: AtomicBool,
}

/// A lane at work.
struct Out {
    index: usize,
    /// The best selection when it began.
    start: Option<Selection>,
    pending: Pending<'static, (Method, Findings)>,
}

struct Portfolio {
    instance: Arc<Instance>,
    search: Search,
    shared: Option<Arc<Shared>>,
    outlook: Outlook,
    lanes: Vec<Lane>,
    out: Vec<Out>,
    /// The relaxation's counts, once it is solved.
    guide: Option<Arc<[f32]>>,
    /// The lanes' work for each unit of the tree's.
    share: f64,
    workers: Workers<'static>,
    threads: Vec<JoinHandle<()>>,
}

/// Gives a search its portfolio.
pub(super) fn start(instance: &Arc<Instance>, search: Search, context: &mut Context<'_>) {
    let has_knapsacks = instance.items.iter().filter(|item| item.shape.largest_amount > 1).nth(1).is_some();
    let suits = |kind: &Kind| context.uses(kind.technique()) && (*kind != Kind::Decomposing || has_knapsacks);
    let lanes = Kind::ALL.into_iter().filter(suits).map(Lane::new).collect();
    let outlook = Outlook::new(instance);
    let delay = if outlook.has_rules { DELAY } else { LONG_DELAY + 500 * instance.size() };
    let portfolio = Portfolio {
        instance: Arc::clone(instance),
        search,
        shared: None,
        outlook,
        lanes,
        out: Vec::new(),
        guide: None,
        share: 0.0,
        workers: Workers::new(true),
        threads: Vec::new(),
    };
    context.accompany(Box::new(portfolio), context.settings.threshold(delay));
}

impl Portfolio {
    fn send(&mut self, index: usize, work: u64, context: &Context<'_>) {
        let shared = Arc::clone(self.shared.get_or_insert_with(|| {
            let (problem, settings) = (context.problem.clone(), context.settings.clone());
            Arc::new(Shared { problem, settings, control: context.budget.control.unheard(), abandoned: false.into() })
        }));
        let (briefing, mut method) = (context.briefing(work), self.lanes[index].take_method());
        let (instance, guide, search) = (Arc::clone(&self.instance), self.guide.clone(), self.search);
        let pending = self.workers.send(move || {
            let Shared { problem, settings, control, abandoned } = &*shared;
            let job = |context: &mut Context<'_>| method.run(&instance, guide, search, context);
            let ((), findings) = briefing.carry_out((problem, settings, control), abandoned, job);
            (method, findings)
        });
        self.out.push(Out { index, start: context.goal.best().map(|best| best.selection.clone()), pending });
    }
}

impl Companion for Portfolio {
    fn take_turn(&mut self, context: &mut Context<'_>) -> u64 {
        self.conclude(context);
        if context.goal.is_closed() {
            return u64::MAX / 2;
        }
        self.outlook.update(&self.instance, context);
        let shares: Vec<f64> = self.lanes.iter().map(|lane| lane.share(&self.outlook)).collect();
        self.share = shares.iter().sum();
        let longest = LONGEST_TURN as f64 / self.share.max(1.0);
        let turn = (0.25 * context.budget.work as f64).min(longest) + context.settings.threshold(DELAY / 4) as f64;
        if self.share * turn > context.settings.threshold(WORK_FOR_THREAD) as f64 {
            let threads = context.settings.thread_count().min(1 + self.lanes.len());
            self.workers.grow_to(threads, |serve| {
                thread::Builder::new().spawn(serve).map(|own| self.threads.push(own)).is_ok()
            });
        }
        // The longest jobs go first, so that the threads end together.
        let mut order: Vec<usize> = (0..shares.len()).collect();
        order.sort_by(|&left, &right| shares[right].total_cmp(&shares[left]));
        for index in order {
            if let Some(work) = self.lanes[index].grant(shares[index] * turn, &self.instance, context.settings) {
                self.send(index, work, context);
            }
        }
        turn as u64
    }

    fn conclude(&mut self, context: &mut Context<'_>) {
        let before = context.goal.cutoff;
        for Out { index, start, pending } in std::mem::take(&mut self.out) {
            let (mut method, findings) = self.workers.wait(pending);
            let (work, cutoff) = (findings.work, context.goal.cutoff);
            // Two changes to one selection often fit together.
            let joined = match (&start, findings.goal().best(), context.goal.best()) {
                (Some(start), Some(own), Some(best)) if own.selection != start && best.selection != start => {
                    Some(best.selection.iter().chain(own.selection.minus(start).iter()).collect())
                }
                _ => None,
            };
            let has_found = findings.goal().cutoff < before;
            context.take_in(findings);
            joined.into_iter().for_each(|selection| _ = context.goal.offer(context.problem, selection));
            method.deliver(context);
            self.lanes[index].settle(method, work, has_found, context.goal.cutoff < cutoff);
        }
        if context.goal.cutoff < before {
            context.report(|| context.goal.shown);
        }
    }

    fn hear(&mut self, instance: &Instance, support: &[Share]) {
        if self.outlook.has_rules {
            let fixed = self.instance.nearest_counts(&instance.lift(std::iter::empty()));
            let mut guide: Vec<f32> = fixed.into_iter().map(|count| count as f32).collect();
            for share in support {
                let own = self.instance.index_of(instance.combinations[share.combination].origin);
                own.into_iter().for_each(|own| guide[own] += share.count as f32);
            }
            self.guide = Some(guide.into());
        }
    }

    fn is_busy(&self) -> bool {
        self.share > 0.6
    }
}

impl Drop for Portfolio {
    fn drop(&mut self) {
        self.shared.iter().for_each(|shared| shared.abandoned.store(true, Ordering::Relaxed));
        self.workers = Workers::new(true);
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
