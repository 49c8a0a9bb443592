//! The counts that are still possible at a node, and what the items' limits imply for them.
//!
//! Each item knows its least and greatest possible load. When the room between one of those and a
//! limit is less than a combination could use, that combination's counts narrow.

use crate::problem::Counts;
use crate::search::Technique;
use crate::search::bits::product;
use crate::search::instance::{Instance, Span};

/// Why a combination's counts were narrowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// The search chose to. It follows from nothing.
    Decision,
    /// This item's limits, under the changes before it on the trail.
    Item(u32),
    /// It keeps what the technique promises to keep.
    Technique(Technique),
}

/// An entry of the trail.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub combination: u32,
    pub before: Counts,
    pub reason: Reason,
}

/// No counts in the domain meet every limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Refuted;

/// A point on the trail to undo to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark(usize);

/// How far an item's load may still rise above its least, and fall below its greatest.
#[derive(Clone, Copy)]
struct Room {
    rise: i128,
    fall: i128,
}

#[derive(Clone)]
pub(crate) struct Domain {
    /// By combination.
    pub counts: Vec<Counts>,
    /// The combinations whose least count is above 0.
    pub raised: Vec<u32>,
    /// How many combinations have more than one count left.
    pub open: usize,
    loads: Vec<Span>,
    trail: Vec<Change>,
    queue: Vec<u32>,
    is_queued: Vec<bool>,
    /// Only an undo mends a refutation.
    state: Result<(), Refuted>,
    pub work: u64,
}

impl Domain {
    pub(crate) fn new(instance: &Instance) -> Self {
        Self {
            counts: instance.combinations.iter().map(|combination| Counts::up_to(combination.most)).collect(),
            raised: Vec::new(),
            open: instance.len(),
            loads: instance.items.iter().map(|item| item.shape.loads).collect(),
            trail: Vec::new(),
            queue: (0..instance.items.len() as u32).collect(),
            is_queued: vec![true; instance.items.len()],
            state: Ok(()),
            work: 0,
        }
    }

    #[inline]
    pub(crate) fn is_open(&self, combination: usize) -> bool {
        self.counts[combination].is_open()
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (usize, Counts)> + Clone {
        self.counts.iter().copied().enumerate()
    }

    /// Each combination with its least count.
    pub(crate) fn least(&self) -> impl Iterator<Item = (usize, i64)> + Clone {
        self.all().map(|(combination, counts)| (combination, counts.least))
    }

    /// The loads that an item can still have.
    #[inline]
    pub(crate) fn loads(&self, item: usize) -> Span {
        self.loads[item]
    }

    pub(crate) fn trail(&self) -> &[Change] {
        &self.trail
    }

    pub(crate) fn is_refuted(&self) -> bool {
        self.state.is_err()
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Narrows a combination's counts to those that are also `within`. At least one must be left.
    #[inline]
    pub(crate) fn narrow(&mut self, instance: &Instance, combination: usize, within: Counts, reason: Reason) {
        let before = self.counts[combination];
        let after = Counts { least: before.least.max(within.least), most: before.most.min(within.most) };
        if after == before {
            return;
        }
        assert!(after.least <= after.most, "a combination has no count left");
        self.trail.push(Change { combination: combination as u32, before, reason });
        self.open -= usize::from(!after.is_open());
        if before.least == 0 && after.least > 0 {
            self.raised.push(combination as u32);
        }
        self.set(instance, combination, after);
        for &item in instance.matrix.indices(combination) {
            if !std::mem::replace(&mut self.is_queued[item as usize], true) {
                self.queue.push(item);
            }
        }
    }

    /// Leaves out a combination. If it has to be taken, nothing changes.
    #[inline]
    pub(crate) fn exclude(&mut self, instance: &Instance, combination: usize, reason: Reason) -> Result<(), Refuted> {
        if self.counts[combination].least > 0 {
            return Err(Refuted);
        }
        self.narrow(instance, combination, Counts::only(0), reason);
        Ok(())
    }

    #[inline]
    fn set(&mut self, instance: &Instance, combination: usize, counts: Counts) {
        let before = std::mem::replace(&mut self.counts[combination], counts);
        let (least, most) = (counts.least - before.least, counts.most - before.most);
        let items = instance.matrix.indices(combination);
        self.work += 10 + 2 * items.len() as u64;
        if instance.matrix.is_unit() && least == 0 {
            items.iter().for_each(|&item| self.loads[item as usize].most += i128::from(most));
            return;
        }
        for (item, amount) in instance.matrix.entries(combination) {
            let (for_least, for_most) = if amount < 0 { (most, least) } else { (least, most) };
            self.loads[item].least += product(amount, for_least);
            self.loads[item].most += product(amount, for_most);
        }
    }

    /// What was left to propagate at the mark is forgotten, which is only weaker.
    pub(crate) fn undo(&mut self, instance: &Instance, mark: Mark) {
        self.clear_queue();
        self.state = Ok(());
        while self.trail.len() > mark.0
            && let Some(Change { combination, before, .. }) = self.trail.pop()
        {
            let now = self.counts[combination as usize];
            self.open += usize::from(!now.is_open());
            if before.least == 0 && now.least > 0 {
                self.raised.pop();
            }
            self.set(instance, combination as usize, before);
        }
    }

    fn clear_queue(&mut self) {
        self.queue.drain(..).for_each(|item| self.is_queued[item as usize] = false);
    }

    /// Draws consequences of the changes so far. It may stop before it has drawn all, since wide counts can narrow
    /// each other one at a time for ages. So nothing may rest on what it has *not* found.
    pub(crate) fn propagate(&mut self, instance: &Instance) -> Result<(), Refuted> {
        let longest_trail = self.trail.len() + 4 * instance.len() + 100;
        while self.trail.len() < longest_trail
            && self.state.is_ok()
            && let Some(item) = self.queue.pop()
        {
            self.is_queued[item as usize] = false;
            self.state = self.propagate_item(instance, item as usize);
        }
        self.clear_queue();
        self.state
    }

    #[inline]
    fn room(&self, instance: &Instance, item: usize) -> Room {
        let (own, loads) = (&instance.items[item], self.loads[item]);
        Room { rise: own.upper - loads.least, fall: loads.most - own.lower }
    }

    fn propagate_item(&mut self, instance: &Instance, item: usize) -> Result<(), Refuted> {
        let (own, mut room) = (&instance.items[item], self.room(instance, item));
        let mut tightest = room.rise.min(room.fall);
        self.work += 5;
        if tightest < 0 || own.lower > own.upper {
            return Err(Refuted);
        }
        if tightest >= own.shape.widest || tightest >= self.loads[item].width() {
            return Ok(());
        }
        self.work += 2 * u64::from(own.shape.length);
        for (combination, amount) in instance.by_item().entries(item) {
            let counts = self.counts[combination];
            if !counts.is_open() || product(amount.abs(), counts.leeway()) <= tightest {
                continue;
            }
            let size = i128::from(amount.abs());
            let steps = |room: i128| if size == 1 { room } else { room / size }.min(counts.leeway().into()) as i64;
            let (up, down) = if amount > 0 { (room.rise, room.fall) } else { (room.fall, room.rise) };
            let within = Counts { least: counts.most - steps(down), most: counts.least + steps(up) };
            if within.least > within.most {
                return Err(Refuted);
            }
            self.narrow(instance, combination, within, Reason::Item(item as u32));
            room = self.room(instance, item);
            tightest = room.rise.min(room.fall);
        }
        Ok(())
    }
}
