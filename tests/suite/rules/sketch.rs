//! Small random models with nested rules, wishes and goals. They have an evaluator of their own, which shares nothing
//! with kdp's. All numbers are multiples of a small power of 1/2, so floats are exact.

mod meaning;
mod text;

use fastrand::Rng;

/// A count for each combination.
pub type Point = Vec<i64>;

enum Sum {
    Constant(f64),
    /// Of `x`. A missing key is a `*`.
    Slice([Option<usize>; 2]),
    Load(usize),
    Add(Vec<Sum>),
    Subtract(Box<[Sum; 2]>),
    Times(f64, Box<Sum>),
    Min(Vec<Sum>),
    Max(Vec<Sum>),
    Abs(Box<Sum>),
    Count(Vec<Condition>),
    Choice(Box<Condition>, [f64; 2]),
    Changes(Point),
}

enum Condition {
    Known(bool),
    Taken(Sum),
    Compare(Vec<Sum>, Vec<&'static str>),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    If(Box<[Condition; 2]>, Option<Box<Condition>>),
}

/// The prices for too little and too much.
type Prices = [Option<f64>; 2];

struct Item {
    limits: [Option<f64>; 2],
    prices: Prices,
}

struct Combination {
    /// `None` for `late`, which is declared after the rules.
    keys: Option<[usize; 2]>,
    amounts: Vec<f64>,
    worth: f64,
    counts: [i64; 2],
}

struct Goal {
    is_minimised: bool,
    /// `None` is the model's own objective.
    sum: Option<Sum>,
}

pub struct Sketch {
    has_costs: bool,
    items: Vec<Item>,
    combinations: Vec<Combination>,
    rules: Vec<(Condition, Prices)>,
    goals: Vec<Goal>,
}

/// How a selection fares.
#[derive(Debug, Default)]
pub struct Outcome {
    pub objective: f64,
    /// In their order, with the model's own objective.
    pub goals: Vec<f64>,
    /// The same, signed so that less is better.
    pub rank: Vec<f64>,
    /// Each broken wish, with how much and at what price.
    pub penalties: Vec<(String, f64, f64)>,
    pub broken: Vec<String>,
}

fn pick<Choice: Copy>(random: &mut Rng, choices: &[Choice]) -> Choice {
    choices[random.usize(..choices.len())]
}

fn prices(random: &mut Rng, has_sides: bool) -> Prices {
    let [first, second] = [(); 2].map(|()| Some(pick(random, &[0.0, 0.5, 1.0, 2.0, 3.0, 7.0])));
    match random.usize(..if has_sides { 8 } else { 5 }) {
        0..3 => [None; 2],
        3 | 4 => [first; 2],
        5 => [first, second],
        6 => [first, None],
        _ => [None, second],
    }
}

impl Sketch {
    pub fn new(random: &mut Rng) -> Self {
        let mut own = Self {
            has_costs: random.bool(),
            items: Vec::new(),
            combinations: Vec::new(),
            rules: Vec::new(),
            goals: Vec::new(),
        };
        let is_plain = random.bool();
        for place in 0..3 {
            let limit = pick(random, &[1.0, 1.0, 1.5, 2.0, 3.0]);
            let all = [
                [None, Some(limit)],
                [Some(limit - 1.0), None],
                [Some(1.0); 2],
                [Some(limit - 1.0), Some(2.0)],
                [Some(limit), Some(1.0)],
            ];
            own.items.push(match place < 2 && random.usize(..4) > 0 {
                true => Item { limits: [None, Some(1.0)], prices: [None; 2] },
                false => Item { limits: pick(random, &all), prices: prices(random, true) },
            });
        }
        let missing = random.usize(..9);
        let members = (0..6).filter(|place| *place != missing).map(|place| Some([place / 3, place % 3]));
        for keys in members.chain(random.bool().then_some(None)) {
            let mut amounts = vec![0.0, 0.0, pick(random, &[0.0, 0.0, 1.0, 1.0, 0.5, 2.0, -1.0])];
            amounts[keys.map_or(0, |keys| keys[0])] =
                if keys.is_some() { pick(random, &[1.0, 1.0, 1.0, 0.0]) } else { pick(random, &[1.0, -1.0]) };
            let counts = if is_plain || random.usize(..3) > 0 {
                [0, 1]
            } else {
                pick(random, &[[0, 2], [0, 3], [-1, 1], [1, 2], [0, 0]])
            };
            own.combinations.push(Combination { keys, amounts, worth: f64::from(random.i32(-6..=6)) / 2.0, counts });
        }
        for _ in 0..random.usize(1..=3) {
            let depth = random.usize(..4);
            let condition = own.random_condition(random, depth);
            let prices = prices(random, own.has_sides(&condition));
            own.rules.push((condition, prices));
        }
        for _ in 0..pick(random, &[0, 0, 1, 1, 2]) {
            let sum = Some(own.random_sum(random, 2));
            own.goals.push(Goal { is_minimised: random.bool(), sum });
        }
        if random.usize(..4) == 0 {
            own.goals.insert(random.usize(..=own.goals.len()), Goal { is_minimised: own.has_costs, sum: None });
        }
        own
    }

    /// Whether it is plain to see which side of each link is the load.
    fn has_sides(&self, condition: &Condition) -> bool {
        let is_unknown = |sum: &Sum| {
            let mut values = self.points().into_iter().map(|point| self.sum(sum, &point));
            values.next().is_some_and(|first| values.any(|other| other != first))
        };
        let is_plain = |sum: &Sum| matches!(sum, Sum::Constant(_)) || is_unknown(sum);
        condition.is_measurable() && matches!(condition, Condition::Compare(sums, _) if sums.iter().all(is_plain))
    }

    fn random_slice(random: &mut Rng) -> Sum {
        let keys = [Some(random.usize(..2)), Some(random.usize(..3))];
        Sum::Slice(pick(
            random,
            &[keys, keys, keys, keys, [keys[0], None], [keys[0], None], [None, keys[1]], [None; 2]],
        ))
    }

    fn random_sum(&self, random: &mut Rng, depth: usize) -> Sum {
        let several = |random: &mut Rng| (0..random.usize(2..=3)).map(|_| self.random_sum(random, depth - 1)).collect();
        match random.usize(..if depth == 0 { 6 } else { 17 }) {
            0..4 => Self::random_slice(random),
            4 => Sum::Load(random.usize(..3)),
            5 => Sum::Constant(pick(random, &[0.0, 1.0, 2.0, 0.5, -1.0])),
            6 | 7 => Sum::Add(several(random)),
            8 => Sum::Subtract(Box::new([(); 2].map(|()| self.random_sum(random, depth - 1)))),
            9 => Sum::Times(pick(random, &[2.0, 3.0, 0.5, -1.0, -1.5]), Box::new(self.random_sum(random, depth - 1))),
            10 => Sum::Min(several(random)),
            11 => Sum::Max(several(random)),
            12 => Sum::Abs(Box::new(Sum::Subtract(Box::new([(); 2].map(|()| self.random_sum(random, depth - 1)))))),
            13 | 14 => Sum::Count((0..random.usize(2..=3)).map(|_| self.random_condition(random, depth - 1)).collect()),
            15 => Sum::Choice(
                Box::new(self.random_condition(random, depth - 1)),
                [(); 2].map(|()| f64::from(random.i32(-1..4))),
            ),
            _ => Sum::Changes(self.random_point(random)),
        }
    }

    fn random_condition(&self, random: &mut Rng, depth: usize) -> Condition {
        let inner = |random: &mut Rng| self.random_condition(random, depth - 1);
        let limit = |random: &mut Rng| Sum::Constant(pick(random, &[0.0, 1.0, 1.0, 2.0, 2.0, 1.5, 3.0]));
        let operator = pick(random, &["<=", "<=", ">=", ">=", "==", "!=", "<", ">"]);
        match random.usize(..if depth == 0 { 13 } else { 28 }) {
            0 => Condition::Known(random.usize(..4) > 0),
            1..6 => Condition::Taken(Self::random_slice(random)),
            6..9 => Condition::Compare(vec![self.random_sum(random, depth), limit(random)], vec![operator]),
            9 => Condition::Compare(vec![limit(random), self.random_sum(random, depth)], vec![operator]),
            10 => {
                Condition::Compare(vec![self.random_sum(random, depth), self.random_sum(random, depth)], vec![operator])
            }
            11 => Condition::Compare(
                vec![limit(random), self.random_sum(random, depth), limit(random)],
                vec![pick(random, &["<=", "<=", "<"]), "<="],
            ),
            12 => Condition::Compare((0..3).map(|_| self.random_sum(random, 0)).collect(), vec!["<=", operator]),
            13..16 => Condition::Not(Box::new(inner(random))),
            16..19 => Condition::All((0..random.usize(2..=3)).map(|_| inner(random)).collect()),
            19..23 => Condition::Any((0..random.usize(2..=3)).map(|_| inner(random)).collect()),
            _ => Condition::If(
                Box::new([inner(random), inner(random)]),
                (random.usize(..3) == 0).then(|| Box::new(inner(random))),
            ),
        }
    }

    pub fn random_point(&self, random: &mut Rng) -> Point {
        self.combinations
            .iter()
            .map(|own| random.i64(own.counts[0]..=own.counts[1]).min(random.i64(own.counts[0].max(0)..4)))
            .collect()
    }

    pub fn points(&self) -> Vec<Point> {
        self.combinations.iter().fold(vec![Vec::new()], |points, own| {
            let extend =
                |point: Point| (own.counts[0]..=own.counts[1]).map(move |count| [&point[..], &[count]].concat());
            points.into_iter().flat_map(extend).collect()
        })
    }

    /// The combinations that may be left out or taken.
    pub fn optional(&self) -> Vec<usize> {
        (0..self.combinations.len()).filter(|place| matches!(self.combinations[*place].counts, [0, 1..=3])).collect()
    }

    pub fn name(&self, place: usize) -> String {
        self.combinations[place].keys.map_or("late".to_owned(), |[row, column]| format!("x[{row}, {column}]"))
    }

    pub fn bag(&self, point: &[i64]) -> String {
        let taken = point.iter().enumerate().filter(|(_, count)| **count != 0);
        format!(
            "{{{}}}",
            taken.map(|(place, count)| format!("{count} * {}", self.name(place))).collect::<Vec<_>>().join(", ")
        )
    }

    /// The combinations that a rule or a goal can name.
    fn early(&self) -> usize {
        self.combinations.iter().filter(|own| own.keys.is_some()).count()
    }
}

impl Condition {
    fn is_measurable(&self) -> bool {
        matches!(self, Self::Compare(_, operators) if operators.iter().all(|own| ["<=", ">=", "=="].contains(own)))
    }
}
