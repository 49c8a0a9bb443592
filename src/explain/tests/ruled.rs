//! Seeded problems with rules, wishes and goals, beside what those mean. Their helpers may all be slack.

use fastrand::Rng;

use crate::problem::random::enumerate;
use crate::problem::{
    CombinationId, Counts, Definition, Extension, Goal, Helper, ItemId, Limits, Linear, Measure, Number, Problem, Rule,
    Rules, Selection, Sense, Shortfall, Subject, Wish,
};

/// What a rule, a wish or a goal is about.
#[derive(Clone)]
enum Quantity {
    Sum(Linear),
    IsReached(Linear),
    Largest(Vec<Linear>),
}

impl Quantity {
    fn of(&self, selection: &Selection) -> Number {
        match self {
            Self::Sum(sum) => sum.of(selection),
            Self::IsReached(sum) => i64::from(sum.of(selection) >= Number::ZERO).into(),
            Self::Largest(sums) => sums.iter().map(|sum| sum.of(selection)).max().unwrap(),
        }
    }
}

pub(super) struct Ruled {
    pub problem: Problem,
    /// The items and combinations alone.
    base: Problem,
    /// Each is at most its number.
    rules: Vec<(Quantity, Number)>,
    /// Each with its price.
    wishes: Vec<(Quantity, Number)>,
    /// `None` is the model's own objective. The others are minimised, or their negations maximised.
    goals: Vec<Option<(Sense, Quantity)>>,
}

struct Builder {
    random: Rng,
    declared: usize,
    /// No sum strays this far from 0.
    wide: i64,
    extension: Extension,
    rules: Rules,
    items: usize,
}

impl Builder {
    fn sum(&mut self) -> Linear {
        let random = &mut self.random;
        let terms = (0..random.usize(1..=3))
            .map(|_| (CombinationId::new(random.usize(..self.declared)), random.i64(-2..=3).into()));
        Linear { terms: terms.collect(), constant: self.random.i64(-3..=1).into() }
    }

    fn at_most(&mut self, sum: Linear, limit: Number) -> ItemId {
        self.extension.limit(sum, Limits::at_most(limit));
        self.items += 1;
        ItemId::new(self.items - 1)
    }

    /// A sum that is never below the quantity.
    fn lower(&mut self, quantity: &Quantity) -> Linear {
        let (counts, definition, ties) = match quantity {
            Quantity::Sum(sum) => return sum.clone(),
            Quantity::IsReached(sum) => (Counts::ONCE, Definition::Holds(sum.clone()), vec![(sum, self.wide, -1)]),
            Quantity::Largest(sums) => {
                let ties = sums.iter().map(|sum| (sum, 1, 0)).collect();
                (Counts { least: -self.wide, most: self.wide }, Definition::Largest(sums.clone()), ties)
            }
        };
        let helper = self.extension.combination(counts);
        for (sum, factor, limit) in ties {
            let tie = self.at_most(sum.clone().adding(&(-factor).into(), &Linear::count(helper)), limit.into());
            self.rules.ties.push(tie);
            self.rules.tied.push(helper);
        }
        self.rules.helpers.push(Helper { combination: helper, definition });
        Linear::count(helper)
    }

    fn quantity(&mut self) -> Quantity {
        match self.random.u8(0..3) {
            0 => Quantity::Sum(self.sum()),
            1 => Quantity::IsReached(self.sum()),
            _ => Quantity::Largest((0..self.random.usize(2..=3)).map(|_| self.sum()).collect()),
        }
    }
}

fn base(random: &mut Rng) -> Problem {
    let mut base = Problem::new(if random.bool() { Sense::Cost } else { Sense::Value });
    for _ in 0..random.usize(0..=3) {
        let limits = [Limits::at_most, Limits::at_least, Limits::exactly][random.usize(..3)];
        base.add_item(limits(random.i64(0..=3).into()));
    }
    let (most, spread) = (if random.u8(0..3) == 0 { 3 } else { 1 }, random.i64(0..=4));
    for _ in 0..random.usize(2..=if most > 1 { 4 } else { 7 }) {
        let mut entries = base.items().map(|item| (item, random.i64(0..=2).into())).collect();
        base.add_combination(&mut entries, random.i64(-spread..=spread).into(), Counts::up_to(random.i64(1..=most)));
    }
    base
}

impl Ruled {
    pub(super) fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        Self::over(base(&mut random), random, 60)
    }

    pub(super) fn plain(base: Problem) -> Self {
        Self { problem: base.clone(), base, rules: Vec::new(), wishes: Vec::new(), goals: vec![None] }
    }

    /// `wide` is more than any sum of three counts can come to, each with a factor of up to 3.
    pub(super) fn over(base: Problem, mut random: Rng, wide: i64) -> Self {
        let (declared, items, extension) = (base.combination_count(), base.item_count(), Extension::of(&base));
        let mut builder = Builder { random: random.fork(), declared, wide, extension, rules: Rules::default(), items };
        let (mut rules, mut wishes, mut goals, mut objective) =
            (Vec::new(), Vec::new(), Vec::new(), base.objective_sum());
        for _ in 0..random.usize(0..=3) {
            let (quantity, first) = (builder.quantity(), builder.items);
            let is_condition = matches!(quantity, Quantity::IsReached(_));
            let (limit, sum) =
                (Number::from(if is_condition { 0 } else { random.i64(0..=3) }), builder.lower(&quantity));
            builder.at_most(sum.clone(), limit.clone());
            let compared = Measure::Sum(Box::new((sum, Limits::at_most(limit.clone()))));
            let measure = if is_condition { Measure::Condition } else { compared };
            builder.rules.members.push(Rule { items: first..builder.items, measure });
            rules.push((quantity, limit));
        }
        for _ in 0..random.usize(0..=2) {
            let (sum, first, price) = (builder.sum(), builder.items, Number::fraction(random.i128(0..=6), 2));
            let quantity =
                if random.bool() { Quantity::IsReached(sum) } else { Quantity::Largest(vec![Linear::default(), sum]) };
            let (by, subject) = (builder.lower(&quantity), Subject::Rule(builder.rules.members.len()));
            objective = objective.adding(&-base.sense.gain(&price), &by);
            builder.rules.members.push(Rule { items: first..builder.items, measure: Measure::Condition });
            builder.rules.wishes.push(Wish { subject, shortfalls: vec![Shortfall { by, price: price.clone() }] });
            wishes.push((quantity, price));
        }
        for _ in 0..random.usize(0..=3).saturating_sub(usize::from(random.bool())) {
            if random.u8(0..3) == 0 && goals.iter().all(Option::is_some) {
                builder.rules.goals.push(Goal::Own);
                goals.push(None);
                continue;
            }
            let (quantity, sense) = (builder.quantity(), if random.bool() { Sense::Cost } else { Sense::Value });
            let sum = Linear::default().adding(&-sense.gain(&Number::ONE), &builder.lower(&quantity));
            builder.rules.goals.push(Goal::Sum(sense, sum));
            goals.push(Some((sense, quantity)));
        }
        goals.extend(goals.iter().all(Option::is_some).then_some(None));
        let mut problem = builder.extension.finish_with(base.sense, &objective);
        *problem.rules_mut() = builder.rules;
        Self { problem, base, rules, wishes, goals }
    }

    pub(super) fn objective(&self, selection: &Selection) -> Number {
        let penalties: Number = self.wishes.iter().map(|(quantity, price)| quantity.of(selection) * price).sum();
        self.base.objective(selection) - self.base.sense.gain(&penalties)
    }

    /// Goal by goal, with less the better.
    pub(super) fn rank(&self, selection: &Selection) -> Vec<Number> {
        let own = || -self.base.sense.gain(&self.objective(selection));
        self.goals.iter().map(|goal| goal.as_ref().map_or_else(own, |(_, quantity)| quantity.of(selection))).collect()
    }

    /// How far a selection is from meeting an item or a rule.
    pub(super) fn miss(&self, subject: Subject, selection: &Selection) -> Number {
        let (load, Limits { lower, upper }) = match subject {
            Subject::Item(item) => {
                (self.base.loads(selection).swap_remove(item.index()), self.base.limits(item).clone())
            }
            Subject::Rule(place) => match self.rules.get(place) {
                Some((quantity, limit)) => (quantity.of(selection), Limits::at_most(limit.clone())),
                None => return Number::ZERO,
            },
        };
        let gaps = lower.map(|lower| lower - &load).into_iter().chain(upper.map(|upper| &load - upper));
        gaps.fold(Number::ZERO, Number::max)
    }

    pub(super) fn total_miss(&self, selection: &Selection) -> Number {
        self.problem.subjects().map(|subject| self.miss(subject, selection)).sum()
    }

    /// Every selection within the counts, feasible or not.
    pub(super) fn all(&self) -> Vec<Selection> {
        let mut free = self.base.clone();
        self.base.items().for_each(|item| free.set_limits(item, Limits::default()));
        enumerate(&free).into_iter().map(|(_, selection)| selection).collect()
    }

    /// Best first.
    pub(super) fn feasible(&self) -> Vec<Selection> {
        let mut all = self.all();
        all.retain(|selection| self.total_miss(selection).is_zero());
        all.sort_by_cached_key(|selection| self.rank(selection));
        all
    }
}
