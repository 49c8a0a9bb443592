//! Mutates our own sample files, and feeds them to each reader. Any answer will do, but no panic and no hang.
//!
//! A short seeded run is the default. `KDP_FUZZ_SECONDS` makes each test run that long instead.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use kdp::{Control, Ending, Format, Interpreter, Options};

use crate::support::{Folder, example, files};

const ROUNDS: u64 = 400;
const SPLINTERS: [&str; 42] = [
    "0",
    "-1",
    "1e400",
    "99999999999999999999",
    "4294967296",
    ".",
    "inf",
    "\n",
    "\r",
    "\t",
    " ",
    "\"",
    "`",
    "\\",
    "#",
    ",",
    ";",
    ":",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "=",
    "<=",
    "..",
    "^",
    "é",
    "\u{feff}",
    "\0",
    "'MARKER'",
    "free",
    " for ",
    " if ",
    "12:30",
    "*",
    " as ",
    " reset ",
    " within ",
    " up to infinity ",
    "\nsteps of ",
];

fn mutated(sample: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..4) {
        let start = random.usize(..=bytes.len());
        let longest = [1, 4, 12, 200][random.usize(..4)];
        let end = bytes.len().min(start + random.usize(..longest));
        let from = random.usize(..sample.len());
        let new = match random.u8(0..6) {
            0 => Vec::new(),
            1 => vec![random.u8(..)],
            2 => sample[from..sample.len().min(from + random.usize(1..40))].to_vec(),
            3 => bytes[start..end].repeat(random.usize(2..5)),
            _ => SPLINTERS[random.usize(..SPLINTERS.len())].into(),
        };
        bytes.splice(start..end, new);
    }
    bytes
}

/// Each sample is mutated into the file `input`, and `model` is run, which may be that file.
fn fuzz(samples: &[Vec<u8>], format: Format, model: Option<&str>) {
    let until = std::env::var("KDP_FUZZ_SECONDS")
        .ok()
        .map(|seconds| Instant::now() + Duration::from_secs(seconds.parse().unwrap()));
    let mut options = Options::new().threads(1).without_disk().data("model", model.unwrap_or(""));
    for data in [files("examples/data", "csv"), files("examples/data", "json"), files("examples/data", "xlsx")].concat()
    {
        options = options.data(format!("data/{}", data.file_name().unwrap().display()), std::fs::read(data).unwrap());
    }
    let (mut accepted, mut rounds) = (0, 0);
    while until.map_or(rounds < ROUNDS, |until| Instant::now() < until) {
        let mut random = Rng::with_seed(rounds);
        let input = mutated(&samples[random.usize(..samples.len())], &mut random);
        let (options, name, (sender, receiver)) =
            (options.clone().data("input", input.clone()), model.map_or("input", |_| "model"), mpsc::channel());
        std::thread::spawn(move || {
            let (mut interpreter, control) =
                (Interpreter::new(options), Control::new().with_time_limit(Duration::from_millis(40)));
            let read = interpreter.run_file(name, Some(format), &control);
            let checked = interpreter.check(None, &control);
            let drawn: String = read.diagnostics.iter().chain(&checked.diagnostics).map(ToString::to_string).collect();
            sender.send((read.ending, drawn))
        });
        let outcome =
            receiver.recv_timeout(Duration::from_secs(60)).ok().filter(|outcome| !outcome.1.contains("kdp::internal"));
        let (ending, _) =
            outcome.unwrap_or_else(|| panic!("round {rounds} failed on:\n{}", String::from_utf8_lossy(&input)));
        (accepted, rounds) = (accepted + u64::from(ending != Ending::BadInput), rounds + 1);
    }
    println!("{rounds} inputs, of which {accepted} were accepted");
    assert!(0 < accepted && accepted < rounds);
}

fn contents(folder: &str, extension: &str) -> Vec<Vec<u8>> {
    files(folder, extension).iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn exports(format: Format, own: &str) -> Vec<Vec<u8>> {
    let export = |name: &str| Folder::new().kdp(&["export", &example(name), "--to", format.name()]).output.into_bytes();
    vec![export("kataoka.kdp"), export("shifts.kdp"), export("portfolio.kdp"), own.into(), own.into()]
}

#[test]
fn kdp() {
    fuzz(&[contents("examples", "kdp"), contents("tests/language", "kdp")].concat(), Format::Kdp, None);
}

#[test]
fn unlisted_families() {
    fuzz(&[include_bytes!("../language/unlisted.kdp").to_vec()], Format::Kdp, None);
}

#[test]
fn lp() {
    let own = "Maximize\n o: 2x[a,-1] + y - 3\nst\n -1 <= x[a,-1] - y <= 2\n r: y + z =< 1e1\nBounds\n z = 0.5\n -inf <= y <= 3\nGeneral\n x[a,-1] y\nEnd\n";
    fuzz(&exports(Format::Lp, own), Format::Lp, None);
}

#[test]
fn mps() {
    let own = "NAME\nROWS\n N  my cost\n E  row 1\nCOLUMNS\n    M         'MARKER'                 'INTORG'\n    col 1     my cost   3              row 1     2\n\
               RHS\n              row 1     3\nRANGES\n              row 1     -2\nBOUNDS\n MI BND       col 1\nENDATA\n";
    fuzz(&exports(Format::Mps, own), Format::Mps, None);
}

#[test]
fn opb() {
    fuzz(&exports(Format::Opb, "min: +2 ~x1 -3 x2;\n+1 x1 +1 x2 <= 1 ;\n@a 1 x3 =1;"), Format::Opb, None);
}

#[test]
fn or_library_by_column() {
    fuzz(&["4 6\n5 2 1 2\n3 2 3 4\n1 1 1\n2.5 3 4 2 3\n10 4 1 2 3 4\n1 1 2\n".into()], Format::OrlibSpp, None);
}

#[test]
fn or_library_by_row() {
    fuzz(&["3 4\n4 1 2 3\n2 1 2\n2 1 3\n3 2 3 4\n".into()], Format::OrlibScp, None);
}

#[test]
fn cats() {
    fuzz(
        &["% bids\ngoods 3\nbids 3\ndummy 1\n\n0\t1.5\t0\t3\t#\n1\t2\t1\t2\t3\t#\n2\t0.25\t0\t#\n".into()],
        Format::Cats,
        None,
    );
}

#[test]
fn csv() {
    let own = "Title\n\nid;\"a\"\"b\";when\n007;1.234,5;13.01.2026 8:30\n\"x\ny\";1,234;03/04/2026\n;;\n";
    fuzz(
        &[contents("examples/data", "csv"), vec![own.into(); 6]].concat(),
        Format::Kdp,
        Some("print [values(r) for r in csv(\"input\")]"),
    );
}

#[test]
fn json() {
    fuzz(
        &[contents("examples/data", "json"), vec![r#"{"a": [null, true, -1.5e2, "\u00e9"], "b": {}}"#.into()]].concat(),
        Format::Kdp,
        Some("print json(\"input\")"),
    );
}
