//! Snapshots of what the program prints, each beside its source.

use crate::support::{Folder, example};

fn snapshot(name: &str, files: &[(&str, &str)], arguments: &[&str]) {
    let folder = files.iter().fold(Folder::new(), |folder, (name, text)| folder.with(name, text));
    let ran = folder.kdp(&[&[files[0].0], arguments].concat());
    let sources: String = files.iter().map(|(name, text)| format!("── {name}\n{}\n", text.trim_end())).collect();
    insta::assert_snapshot!(
        name,
        format!("{sources}── output\n{}── errors{}── exit {}", ran.output, ran.errors, ran.status)
    );
}

const GUESTS: (&str, &str) = ("guests.csv", "name,age\nAnn,31\nBo,34\nCleo,9\nDev,\n");

#[test]
fn crosses() {
    let paper = std::fs::read_to_string(example("kataoka.kdp")).unwrap();
    snapshot("the_paper", &[("kataoka.kdp", &paper)], &[]);
    let model = "items a, b, c\ncombinations pair[k] = {[a, b, c][k], [b, c, a][k]} cost 2 for k in 1..3\n\
                 combinations single[k] = {[a, b, c][k]} cost 2 + k for k in 1..3\ncandidate plain = {single[k] for k in 1..3}";
    snapshot("improvable_costs", &[("m.kdp", model)], &[]);
    let model = "item room at most 5\ncombination big = {3 * room} value 4\ncombination small = {2 * room} value -1\n\
                 candidate guess = {big}\nweights mine = {room: 2}\ncheck guess using mine";
    snapshot("weights_that_do_not_fit", &[("m.kdp", model)], &[]);
    let model = "let guests = csv(\"guests.csv\")[1..3]\nitems seat[g.name] at most 1 for g in guests\n\
                 combinations pair[a.name, b.name] = {seat[a.name], seat[b.name]} value a.age + b.age for a, b in subsets(guests, 2)";
    snapshot("generated_cross", &[("m.kdp", model), GUESTS], &[]);
    let odd =
        "Maximize\n 3 x + 3 y + 2 z\nSubject To\n a: x + y <= 1\n b: y + z <= 1\n c: x + z <= 1\nBinary\n x y z\nEnd";
    snapshot("imported_cross", &[("m.lp", odd)], &[]);
}

#[test]
fn infeasibility() {
    let model = "items a, b\ncombination x = {a} value 1\ncombination y = {a} value 2\ncombination z = {b}\ncandidate both = {x, y}";
    snapshot("broken_limits", &[("m.kdp", model)], &[]);
    let model = "items shift[d] at least 2 for d in 1..3\nitems person[p] at most 1 for p in 1..5\n\
                 combinations works[p, d] = {person[p], shift[d]} for p in 1..5 for d in 1..3\nsolve";
    snapshot("too_few_people", &[("m.kdp", model)], &[]);
    let model = "item room at most 3\ncombination x = {2 * room} value 1\ncombination y = {2 * room} value 5\nwhy x\nrequire x\nwhy y\nrequire y\nsolve";
    snapshot("why_and_demands", &[("m.kdp", model)], &[]);
}

#[test]
fn errors() {
    let model = "items crew, van\ncombination x = {crew, vam} value 3\ncombination y = {crew} cost 2\ncombination z = {2 crew}\n\
                 item budget at mots 5\nlet n = (1 + 2\nprint 1 +\nslove";
    snapshot("independent_errors", &[("m.kdp", model)], &[]);
    let model = "let guests = csv(\"guests.csv\")\nitems seat[g.name] for g in guests\nitems old[g.nmae] for g in guests\n\
                 combinations x[g.name] = {seat[g.name]} value 2 * g.age for g in guests\nprint seat[\"Anne\"]";
    snapshot("errors_through_generation", &[("m.kdp", model), GUESTS], &[]);
    let model =
        "items unused[k] at most 1 for k in 1..9\nitem van at most 1\ncombination heavy = {2 * van} value 5\nsolve";
    snapshot("warnings", &[("m.kdp", model)], &[]);
    snapshot("continuous_column", &[("m.lp", "Minimize\n x + y\nSubject To\n 2 x + y >= 1\n x + 3 y >= 1\nEnd")], &[]);
    let model = "item stock at least 0\ncombination buy = {3 * stock} value -5 up to infinity\n\
                 combination sell = {-2 * stock} value 4 up to infinity\nsolve";
    snapshot("unbounded", &[("m.kdp", model)], &[]);
}
