//! The counts that are still possible at a node, and what the items' limits imply for them.
//!
//! Each item knows its least and greatest possible load. When the room between one of those and a
//! limit is less than a combination could use, that combination's counts narrow.

use crate::search::instance::Instance;

pub(crate) struct Domain {
    /// The least and the most count of each combination.
    pub counts: Vec<[i64; 2]>,
    /// The combinations whose least count is above 0.
    pub raised: Vec<u32>,
    /// How many combinations have more than one count left.
    pub open: usize,
    pub loads: Vec<[i128; 2]>,
    trail: Vec<(u32, [i64; 2])>,
    queue: Vec<u32>,
    is_queued: Vec<bool>,
    /// Whether some limit cannot be met. Only an undo mends that.
    has_failed: bool,
    pub work: u64,
}

/// A point on the trail to undo to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mark(usize);

impl Domain {
    pub(crate) fn new(instance: &Instance) -> Self {
        Self {
            counts: instance.combinations.iter().map(|combination| [0, combination.most]).collect(),
            raised: Vec::new(),
            open: instance.len(),
            loads: instance.items.iter().map(|item| item.shape.loads).collect(),
            trail: Vec::new(),
            queue: (0..instance.items.len() as u32).collect(),
            is_queued: vec![true; instance.items.len()],
            has_failed: false,
            work: 0,
        }
    }

    #[inline]
    pub(crate) fn is_open(&self, combination: usize) -> bool {
        self.counts[combination][0] < self.counts[combination][1]
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (usize, i64, i64)> {
        self.counts.iter().enumerate().map(|(combination, counts)| (combination, counts[0], counts[1]))
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Narrows a combination's counts. At least one count must be left.
    #[inline]
    pub(crate) fn narrow(&mut self, instance: &Instance, combination: usize, least: i64, most: i64) {
        let before = self.counts[combination];
        let after = [before[0].max(least), before[1].min(most)];
        debug_assert!(after[0] <= after[1]);
        if after == before {
            return;
        }
        self.trail.push((combination as u32, before));
        self.open -= usize::from(after[0] == after[1]);
        if before[0] == 0 && after[0] > 0 {
            self.raised.push(combination as u32);
        }
        self.set(instance, combination, after);
        for &item in instance.matrix.indices(combination) {
            if !std::mem::replace(&mut self.is_queued[item as usize], true) {
                self.queue.push(item);
            }
        }
    }

    /// Leaves out a combination. Returns false if it has to be taken.
    #[inline]
    pub(crate) fn exclude(&mut self, instance: &Instance, combination: usize) -> bool {
        let can = self.counts[combination][0] == 0;
        if can {
            self.narrow(instance, combination, 0, 0);
        }
        can
    }

    #[inline]
    fn set(&mut self, instance: &Instance, combination: usize, counts: [i64; 2]) {
        let before = std::mem::replace(&mut self.counts[combination], counts);
        let changes = [i128::from(counts[0] - before[0]), i128::from(counts[1] - before[1])];
        let items = instance.matrix.indices(combination);
        self.work += 10 + 2 * items.len() as u64;
        if instance.matrix.is_unit() && changes[0] == 0 {
            items.iter().for_each(|&item| self.loads[item as usize][1] += changes[1]);
            return;
        }
        for (item, amount) in instance.matrix.entries(combination) {
            let (loads, side) = (&mut self.loads[item], usize::from(amount < 0));
            loads[side] += i128::from(amount) * changes[0];
            loads[1 - side] += i128::from(amount) * changes[1];
        }
    }

    /// The mark must have been taken when there was nothing left to propagate.
    pub(crate) fn undo(&mut self, instance: &Instance, mark: Mark) {
        self.clear_queue();
        self.has_failed = false;
        while self.trail.len() > mark.0
            && let Some((combination, before)) = self.trail.pop()
        {
            let now = self.counts[combination as usize];
            self.open += usize::from(now[0] == now[1]);
            if before[0] == 0 && now[0] > 0 {
                self.raised.pop();
            }
            self.set(instance, combination as usize, before);
        }
    }

    fn clear_queue(&mut self) {
        self.queue.drain(..).for_each(|item| self.is_queued[item as usize] = false);
    }

    /// Draws the consequences of the changes so far. Returns false if some limit cannot be met.
    pub(crate) fn propagate(&mut self, instance: &Instance) -> bool {
        // Wide counts can narrow each other one at a time for ages. Stopping early is only weaker.
        let longest_trail = self.trail.len() + 4 * instance.len() + 100;
        while self.trail.len() < longest_trail
            && !self.has_failed
            && let Some(item) = self.queue.pop()
        {
            self.is_queued[item as usize] = false;
            self.has_failed = !self.propagate_item(instance, item as usize);
        }
        self.clear_queue();
        !self.has_failed
    }

    /// How far an item's load may still rise above its least, and fall below its greatest.
    #[inline]
    fn room(&self, instance: &Instance, item: usize) -> [i128; 2] {
        [instance.items[item].upper - self.loads[item][0], self.loads[item][1] - instance.items[item].lower]
    }

    fn propagate_item(&mut self, instance: &Instance, item: usize) -> bool {
        let (own, mut room) = (&instance.items[item], self.room(instance, item));
        let tightest = room[0].min(room[1]);
        self.work += 5;
        if tightest < 0 || own.lower > own.upper {
            return false;
        }
        if tightest >= own.shape.widest || tightest >= self.loads[item][1] - self.loads[item][0] {
            return true;
        }
        self.work += 2 * u64::from(own.shape.length);
        for (combination, amount) in instance.by_item().entries(item) {
            let [least, most] = self.counts[combination];
            let size = i128::from(amount.abs());
            if least == most || size * i128::from(most - least) <= room[0].min(room[1]) {
                continue;
            }
            let steps = |room: i128| if size == 1 { room } else { room / size }.min(i128::from(most - least)) as i64;
            let (rise, fall) = if amount > 0 { (room[0], room[1]) } else { (room[1], room[0]) };
            let (least, most) = (most - steps(fall), least + steps(rise));
            if least > most {
                return false;
            }
            self.narrow(instance, combination, least, most);
            room = self.room(instance, item);
        }
        true
    }
}
