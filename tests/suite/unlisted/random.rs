//! Random networks, against the same model with each path found here and listed as a combination.

use std::fmt::Write;

use fastrand::Rng;
use kdp::answer::Answer;
use kdp::{Control, Ending, Interpreter, Number, Options};

const STOPS: usize = 3;
/// The most steps without a stop that a path may have.
const HOPS: usize = 3;

/// The numbers of the tally are in halves.
struct Step {
    from: u8,
    to: u8,
    stop: Option<usize>,
    length: i32,
    value: i32,
    amount: i32,
    resets: bool,
    window: Option<(i32, i32)>,
}

struct Network {
    end: u8,
    steps: Vec<Step>,
    start: i32,
    lower: i32,
    upper: i32,
}

impl Network {
    fn new(random: &mut Rng) -> Self {
        let step = |random: &mut Rng| Step {
            from: random.u8(0..3),
            to: random.u8(0..4),
            stop: random.bool().then(|| random.usize(..STOPS)),
            length: random.i32(0..5),
            value: random.i32(-3..6),
            amount: random.i32(-1..3) * [1, 3][random.usize(..2)],
            resets: random.u8(0..6) == 0,
            window: (random.u8(0..3) == 0).then(|| (random.i32(-2..4), random.i32(2..9))),
        };
        Self {
            steps: (0..random.usize(4..10)).map(|_| step(random)).collect(),
            end: [0, 3][random.usize(..2)],
            start: random.i32(0..3),
            lower: random.i32(-4..4),
            upper: random.i32(3..12),
        }
    }

    /// Each way to the end that keeps to the stops and the hops, and whether it keeps to the tally too.
    fn ways(&self, way: &mut Vec<usize>, found: &mut Vec<(Vec<usize>, bool)>) {
        let place = way.last().map_or(0, |&last| self.steps[last].to);
        if place == self.end && !way.is_empty() {
            return found.push((way.clone(), self.keeps_to_tally(way)));
        }
        for (index, step) in self.steps.iter().enumerate().filter(|(_, step)| step.from == place) {
            let alike = way.iter().filter(|&&own| self.steps[own].stop == step.stop).count();
            if alike < if step.stop.is_some() { 1 } else { HOPS } {
                way.push(index);
                self.ways(way, found);
                way.pop();
            }
        }
    }

    fn keeps_to_tally(&self, way: &[usize]) -> bool {
        let end = way.iter().map(|&own| &self.steps[own]).try_fold(self.start, |load, step| {
            let (earliest, latest) = step.window.unwrap_or((i32::MIN, i32::MAX));
            let load = (if step.resets { 0 } else { load } + step.amount).max(earliest);
            (load <= latest && load <= self.upper).then_some(load)
        });
        end.is_some_and(|load| load >= self.lower)
    }

    fn described(&self) -> String {
        let Self { end, start, lower, upper, .. } = self;
        let mut text = format!(
            "tally t between {lower} / 2 and {upper} / 2\ntally hops at most {HOPS}\n\
             paths route from 0 to {end} = {{van, {start} / 2 * t}} value -1\n"
        );
        for (label, Step { from, to, stop, length, value, amount, resets, window }) in self.steps.iter().enumerate() {
            let used = stop.map_or("hops".to_owned(), |stop| format!("stop[{stop}]"));
            let within =
                window.map_or(String::new(), |(least, most)| format!("within t between {least} / 2 and {most} / 2"));
            let (bag, reset) =
                (format!("{used}, {length} * far, {amount} / 2 * t"), if *resets { "reset t" } else { "" });
            writeln!(text, "steps of route from {from} to {to} as {label} = {{{bag}}} value {value} {within} {reset}")
                .unwrap();
        }
        text
    }

    fn listed(&self, members: &[&Vec<usize>]) -> String {
        let line = |way: &&Vec<usize>| {
            let steps = || way.iter().map(|&own| &self.steps[own]);
            let stops: String = steps().filter_map(|step| Some(format!(", stop[{}]", step.stop?))).collect();
            let (far, value): (i32, i32) =
                (steps().map(|step| step.length).sum(), steps().map(|step| step.value).sum());
            format!("combination route{way:?} = {{van, {far} * far{stops}}} value {value} - 1 up to 3\n")
        };
        members.iter().map(line).collect()
    }
}

fn optimum(model: &str) -> Option<Number> {
    let report = Interpreter::new(Options::new().threads(1)).run("m.kdp", model, &Control::new());
    match &report.results[..] {
        [Answer::Solve(solve)] => solve.objective.clone(),
        _ => panic!("{model}\n{report:?}"),
    }
}

#[test]
fn a_network_means_what_its_listed_paths_do() {
    let (mut solved, mut refused) = (0, 0);
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let (network, mut ways) = (Network::new(&mut random), Vec::new());
        network.ways(&mut Vec::new(), &mut ways);
        let items =
            format!("items stop[s] at most 1 for s in 0..{}\nitem van at most 3\nitem far at least 0\n", STOPS - 1);
        let (mut interpreter, control) = (Interpreter::new(Options::new()), Control::new());
        interpreter.run("m.kdp", &(items.clone() + &network.described()), &control);
        for (way, is_member) in ways.iter().take(6) {
            let report = interpreter.run("typed.kdp", &format!("print route{way:?}"), &control);
            assert_eq!(report.ending == Ending::Answered, *is_member, "seed {seed}, {way:?}: {report:?}");
            refused += usize::from(!is_member);
        }
        let members: Vec<_> = ways.iter().filter(|way| way.1).map(|way| &way.0).collect();
        let Some(member) = random.choice(&members) else { continue };
        let (limit, prize) = (random.u8(0..25), random.u8(0..9));
        let rule = match random.u8(0..5) {
            0 => format!("if prize then far <= {limit}"),
            1 => format!("if far > {limit} then not prize"),
            2 => format!("if route{member:?} then not prize"),
            3 => format!("max(far, 4 * route) >= {limit} penalty 2"),
            _ => format!("abs(far - {limit}) <= 3 or route <= 1"),
        };
        let [described, listed] = [network.described(), network.listed(&members)]
            .map(|family| format!("{items}{family}combination prize value {prize}\nrule r: {rule}\nsolve"));
        assert_eq!(optimum(&described), optimum(&listed), "seed {seed}\n{described}");
        solved += 1;
    }
    assert!(solved > 100 && refused > 50, "{solved} solved, {refused} refused");
}
