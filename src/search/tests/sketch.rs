//! Mid-size models that glue several structures together, in a form that is easy to mutate.
//!
//! Faults live where techniques meet. A model of one structure makes few of them fire, and one that is small enough to
//! enumerate is solved before most begin.

use fastrand::Rng;

use crate::problem::{CombinationId, Counts, ItemId, Limits, Number, Problem, Selection, Sense};

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub lower: Option<i64>,
    pub upper: Option<i64>,
}

#[derive(Clone, Debug)]
pub(super) struct Combination {
    /// Items with their amounts. An item stands at most once.
    pub entries: Vec<(usize, i64)>,
    pub cost: i64,
    pub most: i64,
}

/// A problem of least cost, in small whole numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Sketch {
    pub items: Vec<Item>,
    pub combinations: Vec<Combination>,
}

const ONCE_AT_MOST: Item = Item { lower: None, upper: Some(1) };
const ONCE_AT_LEAST: Item = Item { lower: Some(1), upper: None };
const ONCE: Item = Item { lower: Some(1), upper: Some(1) };

/// The numbers of a sketch with huge costs are `cost · HUGE` plus a few units.
const HUGE: i128 = 10i128.pow(21);
/// What stands for `HUGE` in a sketch. It is far above all the units of a selection together.
const LARGE: i64 = 10_000;

type Block = fn(&mut Sketch, &mut Rng, usize);

const BLOCKS: &[Block] = &[
    Sketch::packing,
    Sketch::packing,
    Sketch::covering,
    Sketch::partitioning,
    Sketch::mixed_sets,
    Sketch::knapsacks,
    Sketch::knapsacks,
    Sketch::equalities,
    Sketch::depots,
    Sketch::assignment,
    Sketch::rules,
    Sketch::colouring,
    Sketch::bins,
    Sketch::roster,
    Sketch::orders,
    Sketch::lamps,
    Sketch::chains,
];

impl Sketch {
    /// One to three blocks with about this many combinations in all, and perhaps items that tie them together.
    pub(super) fn new(random: &mut Rng, size: usize) -> Self {
        let (mut sketch, blocks) = (Self::default(), random.usize(1..=3));
        (0..blocks).for_each(|_| BLOCKS[random.usize(..BLOCKS.len())](&mut sketch, random, size / blocks));
        match random.u8(0..6) {
            0 => sketch.budget(random, 1..6),
            1 => sketch.budget(random, 1..2),
            2 => (0..3).for_each(|_| sketch.link(random)),
            _ => {}
        }
        if random.u8(0..25) == 0 {
            sketch.combinations.iter_mut().for_each(|own| own.cost = 0);
        }
        sketch
    }

    /// Knapsacks that other items link, and perhaps a small block of any kind. Some have amounts too large for a table.
    pub(super) fn with_knapsacks(random: &mut Rng) -> Self {
        let (mut sketch, size) = (Self::default(), random.usize(8..30));
        [Self::depots, Self::assignment, Self::bins][random.usize(..3)](&mut sketch, random, size);
        match random.u8(0..6) {
            0 => sketch.budget(random, 1..6),
            1 => (0..3).for_each(|_| sketch.link(random)),
            2 | 3 => BLOCKS[random.usize(..BLOCKS.len())](&mut sketch, random, 6),
            _ => {}
        }
        if random.u8(0..4) == 0 {
            let knapsacks = sketch.items.iter().take_while(|item| item.lower.is_none()).count();
            sketch.items[..knapsacks].iter_mut().for_each(|item| item.upper = item.upper.map(|upper| 1000 * upper));
            let entries = sketch.combinations.iter_mut().flat_map(|own| &mut own.entries);
            entries.filter(|(item, _)| *item < knapsacks).for_each(|(_, own)| *own = 1000 * *own + random.i64(-3..=3));
        }
        sketch
    }

    fn add_items(&mut self, items: impl IntoIterator<Item = Item>) -> Vec<usize> {
        let first = self.items.len();
        self.items.extend(items);
        (first..self.items.len()).collect()
    }

    fn add(&mut self, entries: impl IntoIterator<Item = (usize, i64)>, cost: i64, most: i64) {
        self.combinations.push(Combination { entries: entries.into_iter().collect(), cost, most });
    }

    /// Subsets of a few items, with costs of this sign that grow with their size.
    fn sets(&mut self, random: &mut Rng, size: usize, kinds: &[Item], sign: i64) {
        let count = random.usize(5..=8) + size / 20;
        let mut items =
            self.add_items((0..count).map(|_| kinds[random.usize(..kinds.len())].clone()).collect::<Vec<_>>());
        let (shortest, each, spread) = (random.usize(1..=2), random.i64(0..30), random.i64(2..40));
        for _ in 0..size {
            random.shuffle(&mut items);
            let length = random.usize(shortest..=4);
            let cost = sign * (each * length as i64 + random.i64(1..=spread));
            self.add(items[..length].iter().map(|&item| (item, 1)), cost, 1);
        }
    }

    fn packing(&mut self, random: &mut Rng, size: usize) {
        self.sets(random, size, &[ONCE_AT_MOST], -1);
    }

    fn covering(&mut self, random: &mut Rng, size: usize) {
        self.sets(random, size, &[ONCE_AT_LEAST], 1);
    }

    fn partitioning(&mut self, random: &mut Rng, size: usize) {
        self.sets(random, size, &[ONCE, ONCE, ONCE, ONCE, ONCE_AT_MOST], 1);
    }

    fn mixed_sets(&mut self, random: &mut Rng, size: usize) {
        let twice = Item { lower: Some(1), upper: Some(2) };
        let sign = if random.bool() { 1 } else { -1 };
        self.sets(random, size, &[ONCE, ONCE_AT_MOST, ONCE_AT_LEAST, twice], sign);
    }

    fn knapsacks(&mut self, random: &mut Rng, size: usize) {
        let (largest, most, covers) =
            ([9, 30, 130][random.usize(..3)], [1, 1, 4][random.usize(..3)], random.u8(0..4) == 0);
        let limits = (0..random.usize(1..=3)).map(|_| Some(random.i64(2 * largest..4 * largest)));
        let item = |limit| if covers { Item { lower: limit, upper: None } } else { Item { lower: None, upper: limit } };
        let items = self.add_items(limits.map(item).collect::<Vec<_>>());
        for _ in 0..size.min(30) {
            let bulk = random.i64(1..=largest);
            let cost = (bulk + random.i64(0..=largest)) * if covers { 1 } else { -1 };
            let most = random.i64(1..=most);
            self.add(items.iter().map(|&item| (item, (bulk + random.i64(1..=largest)) / 2)), cost, most);
        }
    }

    /// Equations with signed amounts and wide counts, laid round a selection that meets them.
    fn equalities(&mut self, random: &mut Rng, size: usize) {
        let items = self.add_items(vec![Item { lower: Some(0), upper: Some(0) }; random.usize(1..=3)]);
        for _ in 0..size.min(12) {
            let entries = items.iter().map(|&item| (item, random.i64(-3..=7))).filter(|&(_, amount)| amount != 0);
            let (entries, most) = (entries.collect::<Vec<_>>(), random.i64(1..=6));
            let count = random.i64(0..=most) * random.i64(0..=1);
            for &(item, amount) in &entries {
                let load = self.items[item].lower.map(|load| load + amount * count);
                self.items[item] = Item { lower: load, upper: load };
            }
            self.add(entries, random.i64(-5..=25), most);
        }
    }

    /// Shops are served from depots, which must be open. Some links have a big M.
    fn depots(&mut self, random: &mut Rng, size: usize) {
        let depots = self.add_items(vec![Item { lower: None, upper: Some(0) }; random.usize(2..=4)]);
        let (shops, is_counted) = ((size / depots.len()).clamp(2, 9), random.bool());
        for &depot in &depots {
            let room = if is_counted { random.i64(2..=100) } else { random.i64(2..=5) * shops as i64 };
            self.add([(depot, -room)], random.i64(10..60), 1);
        }
        for shop in self.add_items(vec![ONCE; shops]) {
            let demand = if is_counted { 1 } else { random.i64(1..=8) };
            depots.iter().for_each(|&depot| self.add([(shop, 1), (depot, demand)], random.i64(1..30), 1));
        }
    }

    fn assignment(&mut self, random: &mut Rng, size: usize) {
        let agents = random.usize(2..=3);
        let jobs = (size / agents).clamp(2, 9);
        let rooms =
            (0..agents).map(|_| Item { lower: None, upper: Some(random.i64(4..8) * (jobs / agents + 1) as i64) });
        let agents = self.add_items(rooms.collect::<Vec<_>>());
        for job in self.add_items(vec![ONCE; jobs]) {
            for &agent in &agents {
                let time = random.i64(2..=9);
                self.add([(job, 1), (agent, time)], 30 - 2 * time + random.i64(0..6), 1);
            }
        }
    }

    /// Implications, clashes and clauses between neighbours.
    fn rules(&mut self, random: &mut Rng, size: usize) {
        let (first, size) = (self.combinations.len(), size.clamp(5, 40));
        (0..size).for_each(|_| self.add([], random.i64(-20..=12), 1));
        for _ in 0..random.usize(size..2 * size) {
            let mut near: Vec<usize> = (0..5).collect();
            let start = first + random.usize(..=size - 5);
            random.shuffle(&mut near);
            let signs: Vec<i64> = (0..random.usize(2..=3)).map(|_| if random.u8(0..3) == 0 { -1 } else { 1 }).collect();
            let upper = signs.iter().filter(|sign| **sign > 0).count() as i64 - 1;
            let item = self.add_items([Item { lower: None, upper: Some(upper) }])[0];
            near.iter().zip(signs).for_each(|(own, sign)| self.combinations[start + own].entries.push((item, sign)));
        }
    }

    /// The colours are interchangeable, and each costs the same once it is used.
    fn colouring(&mut self, random: &mut Rng, size: usize) {
        let (colours, first) = (random.usize(3..=4), self.combinations.len());
        let (vertices, cost, is_linked) = ((size / colours).clamp(3, 7), random.i64(1..9), random.bool());
        (0..colours).for_each(|_| self.add([], cost, 1));
        for vertex in self.add_items(vec![ONCE; vertices]) {
            (0..colours).for_each(|_| self.add([(vertex, 1)], 0, 1));
        }
        let pairs = (0..vertices).flat_map(|one| (0..=one).map(move |other| (one, other)));
        for (one, other) in pairs.filter(|(one, other)| if one == other { !is_linked } else { random.u8(0..5) < 2 }) {
            for colour in 0..colours {
                let has_link = is_linked || one == other;
                let item = self.add_items([Item { lower: None, upper: Some(i64::from(!has_link)) }])[0];
                self.combinations[first + colour].entries.extend(has_link.then_some((item, -1)));
                for vertex in std::iter::once(one).chain((one != other).then_some(other)) {
                    self.combinations[first + colours * (vertex + 1) + colour].entries.push((item, 1));
                }
            }
        }
    }

    /// The bins are interchangeable. A load may have to go into two of them.
    fn bins(&mut self, random: &mut Rng, size: usize) {
        let (bins, room, cost) =
            (self.add_items(vec![Item { lower: None, upper: Some(0) }; 3]), random.i64(12..20), random.i64(1..9));
        bins.iter().for_each(|&bin| self.add([(bin, -room)], cost, 1));
        for _ in 0..(size / 3).clamp(2, 7) {
            let copies = Some(1 + i64::from(random.u8(0..4) == 0));
            let (load, bulk) = (self.add_items([Item { lower: copies, upper: copies }])[0], random.i64(2..9));
            bins.iter().for_each(|&bin| self.add([(load, 1), (bin, bulk)], 0, 1));
        }
    }

    /// Each person has limits of their own, and each day a demand that may be missed at a price.
    fn roster(&mut self, random: &mut Rng, size: usize) {
        let demands =
            (0..(size / 5).clamp(3, 6)).map(|_| Some(random.i64(1..=3))).map(|need| Item { lower: need, upper: need });
        let days = self.add_items(demands.collect::<Vec<_>>());
        for _ in 0..3 {
            let load = self.add_items([Item { lower: Some(random.i64(0..2)), upper: Some(random.i64(2..4)) }])[0];
            let rests = self.add_items(vec![ONCE_AT_MOST; days.len() / 2 + 1]);
            for (place, &day) in days.iter().enumerate() {
                self.add([(day, 1), (load, 1), (rests[place / 2], 1)], random.i64(-3..=3), 1);
            }
        }
        for day in days {
            self.add([(day, 1)], random.i64(5..30), 3);
            self.add([(day, -1)], random.i64(0..3), 2);
        }
    }

    /// Numbers in binary code, each greater than the next, and the last not far below the first.
    fn orders(&mut self, random: &mut Rng, _: usize) {
        let gaps = [1, 1, random.i64(-4..=0)].map(|gap| Item { lower: Some(gap), upper: None });
        let items = self.add_items(gaps);
        for number in 0..3 {
            for power in [1, 2, 4, 8] {
                self.add([(items[number], power), (items[(number + 2) % 3], -power)], random.i64(-9..=9), 1);
            }
        }
    }

    /// Each switch flips some lamps, and each lamp must be flipped an even or an odd number of times.
    fn lamps(&mut self, random: &mut Rng, size: usize) {
        let mut lamps = self.add_items(vec![Item { lower: Some(0), upper: Some(0) }; (size / 2).clamp(4, 8)]);
        lamps.iter().for_each(|&lamp| self.add([(lamp, -2)], random.i64(0..3), 4));
        for _ in 0..lamps.len() + random.usize(0..3) {
            random.shuffle(&mut lamps);
            let (flipped, most) = (&lamps[..random.usize(2..=4)], random.i64(1..=2));
            for &lamp in flipped.iter().take(if random.bool() { flipped.len() } else { 0 }) {
                let load = self.items[lamp].lower.map(|load| 1 - load);
                self.items[lamp] = Item { lower: load, upper: load };
            }
            self.add(flipped.iter().map(|&lamp| (lamp, 1)), random.i64(-5..=9), most);
        }
    }

    /// Knapsacks, some of whose combinations must be taken as often as another, or once more.
    fn chains(&mut self, random: &mut Rng, size: usize) {
        let first = self.combinations.len();
        self.knapsacks(random, size.max(6));
        for _ in 0..random.usize(2..8) {
            let [one, other] = [(); 2].map(|()| random.usize(first..self.combinations.len()));
            let (lead, amount) = (Some(i64::from(random.u8(0..8) == 0)), random.i64(1..=2));
            if one != other {
                let item = self.add_items([Item { lower: lead, upper: lead }])[0];
                self.combinations[one].entries.push((item, amount));
                self.combinations[other].entries.push((item, -amount));
            }
        }
    }

    /// An item that most combinations use.
    fn budget(&mut self, random: &mut Rng, amounts: std::ops::Range<i64>) {
        let limit = random.i64(3..12) * (amounts.start + amounts.end) / 2;
        let (lower, upper) = [(None, Some(limit)), (Some(limit), Some(limit)), (Some(limit), None)][random.usize(..3)];
        let item = self.add_items([Item { lower, upper }])[0];
        for combination in &mut self.combinations {
            combination.entries.extend((random.u8(0..5) > 0).then(|| (item, random.i64(amounts.clone()))));
        }
    }

    /// One combination may be taken only with another.
    fn link(&mut self, random: &mut Rng) {
        let [one, other] = [(); 2].map(|()| random.usize(..self.combinations.len()));
        if one != other {
            let item = self.add_items([Item { lower: None, upper: Some(0) }])[0];
            let most = self.combinations[one].most + random.i64(0..50);
            self.combinations[one].entries.push((item, 1));
            self.combinations[other].entries.push((item, -most));
        }
    }

    pub(super) fn mutate(&mut self, random: &mut Rng) {
        if self.items.is_empty() {
            self.link(random);
            return;
        }
        let (own, item) = (random.usize(..self.combinations.len()), random.usize(..self.items.len()));
        let entries = &mut self.combinations[own].entries;
        match random.u8(0..10) {
            0 if !entries.is_empty() => _ = entries.remove(random.usize(..entries.len())),
            1 => match entries.iter_mut().find(|(known, _)| *known == item) {
                Some((_, amount)) => *amount += if *amount == -1 { 2 } else { 1 },
                None => entries.push((item, 1)),
            },
            2 => {
                let Item { lower, upper } = &mut self.items[item];
                let change = random.i64(-1..=1);
                [lower, upper].into_iter().flatten().for_each(|limit| *limit += change);
            }
            3 if self.combinations.len() > 20 => _ = self.combinations.remove(own),
            4 if self.combinations.len() < 150 => self.combinations.insert(own, self.combinations[own].clone()),
            5 => self.link(random),
            6 => self.combinations[own].most = random.i64(1..=3),
            _ => self.combinations[own].cost += random.i64(-9..=9),
        }
    }

    /// Makes room for ties to be broken by units that floats cannot see. See [`Self::huge_problem`].
    pub(super) fn with_fine_costs(&self, random: &mut Rng) -> Self {
        let mut sketch = self.clone();
        sketch.combinations.iter_mut().for_each(|own| own.cost = own.cost * LARGE + random.i64(0..4));
        sketch
    }

    pub(super) fn problem(&self) -> Problem {
        self.problem_with(Number::from)
    }

    /// For a sketch with fine costs: a problem with huge costs, whose selections are in the same order.
    pub(super) fn huge_problem(&self) -> Problem {
        self.problem_with(|cost| {
            Number::fraction(i128::from(cost.div_euclid(LARGE)) * HUGE + i128::from(cost.rem_euclid(LARGE)), 1)
        })
    }

    fn problem_with(&self, cost: impl Fn(i64) -> Number) -> Problem {
        let mut problem = Problem::new(Sense::Cost);
        for item in &self.items {
            problem.add_item(Limits { lower: item.lower.map(Number::from), upper: item.upper.map(Number::from) });
        }
        for own in &self.combinations {
            let mut entries = own.entries.iter().map(|&(item, amount)| (ItemId::new(item), amount.into())).collect();
            problem.add_combination(&mut entries, cost(own.cost), Counts::up_to(own.most));
        }
        problem
    }

    /// In the LP format, for a peer or for a report of a fault.
    pub(super) fn lp(&self) -> String {
        let all = || self.combinations.iter().enumerate();
        let mut text = String::from("Minimize\n cost:");
        text.extend(all().map(|(index, own)| format!(" {:+} x{index}", own.cost)));
        text += "\nSubject To\n";
        for (item, Item { lower, upper }) in self.items.iter().enumerate() {
            let amount =
                |own: &Combination| own.entries.iter().find(|(known, _)| *known == item).map(|(_, amount)| *amount);
            let sum: String = all().filter_map(|(index, own)| Some(format!(" {:+} x{index}", amount(own)?))).collect();
            let sum = if sum.is_empty() { " 0 x0" } else { &sum };
            text.extend(lower.map(|lower| format!(" lower{item}:{sum} >= {lower}\n")));
            text.extend(upper.map(|upper| format!(" upper{item}:{sum} <= {upper}\n")));
        }
        text += "Bounds\n";
        text.extend(all().map(|(index, own)| format!(" 0 <= x{index} <= {}\n", own.most)));
        text += "General\n";
        text.extend(all().map(|(index, _)| format!(" x{index}")));
        text + "\nEnd\n"
    }
}

pub(super) fn selection(counts: &[i64]) -> Selection {
    counts.iter().enumerate().map(|(index, &count)| (CombinationId::new(index), count)).collect()
}
