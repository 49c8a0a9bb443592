//! The ways to choose the combinations that a repair frees.

use fastrand::Rng;

use crate::search::heuristics::slack::Slacks;
use crate::search::instance::Instance;

/// A part in the making.
pub(super) struct Part<'r> {
    pub instance: &'r Instance,
    pub slacks: &'r [Slacks],
    pub counts: &'r [i64],
    pub random: &'r mut Rng,
    pub is_free: Vec<bool>,
    /// Without the slacks, which are always free.
    pub freed: Vec<usize>,
    pub is_opened: Vec<bool>,
    pub size: usize,
    pub work: u64,
}

impl Part<'_> {
    fn is_full(&self) -> bool {
        self.freed.len() >= self.size
    }

    fn free(&mut self, combination: usize) {
        if !std::mem::replace(&mut self.is_free[combination], true) {
            self.freed.push(combination);
        }
    }

    fn is_soft(&self, item: usize) -> bool {
        self.slacks[item].iter().next().is_some()
    }

    fn pick(&mut self, among: &[u32]) -> Option<usize> {
        self.work += 20;
        (!among.is_empty()).then(|| among[self.random.u32(..among.len() as u32) as usize] as usize)
    }

    fn any_combination(&mut self) -> usize {
        self.random.u32(..self.instance.len() as u32) as usize
    }

    /// A combination of an item whose slack costs much, if a few draws find one.
    fn troubled_combination(&mut self) -> usize {
        let (instance, counts, slacks) = (self.instance, self.counts, self.slacks);
        let price = |item: usize| {
            slacks[item].iter().map(|own| instance.combinations[own].cost as f64 * counts[own] as f64).sum::<f64>()
        };
        let draws = 1 << self.random.u32(0..5);
        let mut drawn = Vec::new();
        for _ in 0..draws {
            let own = self.any_combination();
            drawn.extend(
                instance.matrix.indices(own).iter().map(|&item| item as usize).filter(|&item| self.is_soft(item)),
            );
        }
        let item = drawn.into_iter().max_by(|&left, &right| price(left).total_cmp(&price(right)));
        item.and_then(|item| self.pick(instance.by_item().indices(item))).unwrap_or_else(|| self.any_combination())
    }

    /// Frees what hard items of at most some length tie to a combination, nearest first, until so many are free.
    fn spread(&mut self, start: usize, longest: u32, size: usize) {
        let (instance, mut next) = (self.instance, self.freed.len());
        self.free(start);
        while self.freed.len() < size
            && let Some(&own) = self.freed.get(next)
        {
            next += 1;
            for item in instance.matrix.indices(own).iter().map(|&item| item as usize) {
                self.work += 5;
                if instance.items[item].shape.length <= longest
                    && !self.is_soft(item)
                    && !std::mem::replace(&mut self.is_opened[item], true)
                {
                    instance.by_item().indices(item).iter().for_each(|&user| self.free(user as usize));
                    self.work += 3 * u64::from(instance.items[item].shape.length);
                }
            }
        }
    }

    /// Another combination of one of a combination's soft items. Half of the time it is one that is taken.
    fn partner(&mut self, combination: usize) -> Option<usize> {
        let items = self.instance.matrix.indices(combination).iter().filter(|&&item| self.is_soft(item as usize));
        let item = self.pick(&items.copied().collect::<Vec<_>>())?;
        let (users, wants_taken) = (self.instance.by_item().indices(item), self.random.bool());
        let taken: Vec<u32> = users.iter().copied().filter(|&own| self.counts[own as usize] > 0).collect();
        self.pick(if wants_taken && !taken.is_empty() { &taken } else { users })
    }

    pub(super) fn free_blocks(&mut self) {
        let mut start = self.troubled_combination();
        for _ in 0..200 {
            self.spread(start, u32::MAX, 2 * self.size);
            if self.is_full() {
                break;
            }
            let from = self.freed.get(self.random.u32(..self.freed.len().max(1) as u32) as usize).copied();
            start = from.and_then(|own| self.partner(own)).unwrap_or_else(|| self.any_combination());
        }
    }

    pub(super) fn free_stretch(&mut self) {
        let (instance, start) = (self.instance, self.troubled_combination());
        let blocks = 2usize << self.random.u32(0..5);
        // The short items of a typical combination tie it to what is just before and after it.
        let typical =
            [(); 5].map(|()| self.any_combination()).into_iter().max_by_key(|&own| instance.matrix.indices(own).len());
        let items = instance.matrix.indices(typical.unwrap_or(start)).iter();
        let mut lengths: Vec<u32> = items.map(|&item| instance.items[item as usize].shape.length).collect();
        lengths.sort_unstable();
        let longest = lengths.get(lengths.len() / 3).copied().unwrap_or(0).max(3);
        let (each, mut next) = (self.size / blocks + 1, start);
        for _ in 0..8 * blocks {
            self.spread(next, longest, self.freed.len() + each);
            if self.is_full() {
                break;
            }
            let from = self.freed.get(self.random.u32(..self.freed.len().clamp(1, 4) as u32) as usize).copied();
            next = from.and_then(|own| self.partner(own)).unwrap_or_else(|| self.troubled_combination());
        }
    }

    pub(super) fn free_near(&mut self) {
        let instance = self.instance;
        for step in 0..4 * self.size {
            let from = self.freed.get(self.random.u32(..self.freed.len().max(1) as u32) as usize).copied();
            let from = from.filter(|_| step % 32 != 0).unwrap_or_else(|| self.any_combination());
            self.free(from);
            if let Some(item) = self.pick(instance.matrix.indices(from)) {
                let users = instance.by_item().indices(item);
                if 3 * users.len() <= self.size {
                    users.iter().for_each(|&user| self.free(user as usize));
                    self.work += 3 * users.len() as u64;
                } else if let Some(user) = self.pick(users) {
                    self.free(user);
                }
            }
            if self.is_full() {
                break;
            }
        }
    }

    /// A rival is an unselected combination that shares an item with a freed one. The guide tells the likely ones.
    pub(super) fn free_rivals(&mut self, guide: Option<&[f32]>) {
        let instance = self.instance;
        let selected: Vec<u32> = (0..instance.len() as u32).filter(|&own| self.counts[own as usize] > 0).collect();
        let merit = |own: usize| (guide.is_some_and(|guide| guide[own] > 0.01), -instance.combinations[own].cost);
        let mut next = None;
        for _ in 0..self.size {
            let Some(own) = next.take().filter(|&own: &usize| !self.is_free[own]).or_else(|| self.pick(&selected))
            else {
                break;
            };
            self.free(own);
            let mut rivals = Vec::new();
            for item in instance.matrix.indices(own).iter().map(|&item| item as usize) {
                let users = instance.by_item().indices(item);
                if users.len() <= 3 || (instance.items[item].is_packing() && 4 * users.len() <= self.size) {
                    rivals.extend(users.iter().map(|&user| user as usize).filter(|&user| user != own));
                } else {
                    let drawn: Vec<_> = (0..3).filter_map(|_| self.pick(users)).collect();
                    rivals.extend(drawn.into_iter().max_by_key(|&user| merit(user)));
                }
            }
            self.work += 10 * rivals.len() as u64;
            rivals.iter().for_each(|&rival| self.free(rival));
            if self.is_full() {
                break;
            }
            // The next to go is one that stands in a good rival's way.
            self.random.shuffle(&mut rivals);
            let rival = rivals.into_iter().take(3).max_by_key(|&rival| merit(rival));
            if let Some(item) = rival.and_then(|rival| self.pick(instance.matrix.indices(rival))) {
                let users = instance.by_item().indices(item).iter().copied();
                next = self.pick(&users.filter(|&user| self.counts[user as usize] > 0).collect::<Vec<_>>());
                self.work += u64::from(instance.items[item].shape.length);
            }
        }
    }

    pub(super) fn free_disputed(&mut self, guide: &[f32]) {
        let differs = |&own: &usize| (guide[own] - self.counts[own] as f32).abs() > 0.01;
        let mut disputed: Vec<usize> = (0..guide.len()).filter(differs).collect();
        // Neighbours in the order of declaration tend to belong together.
        let first = self.random.u32(..disputed.len().max(1) as u32) as usize;
        disputed.rotate_left(first);
        disputed.into_iter().take(self.size).for_each(|own| self.free(own));
        if !self.is_full() {
            self.free_rivals(Some(guide));
        }
    }
}
