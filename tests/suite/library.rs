//! The Rust API.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use kdp::answer::{Answer, Status, Verdict};
use kdp::{Builder, Column, Control, Ending, Interpreter, Number, Options, Report, Sense, Table, Value};

use crate::support::{Folder, example, hard_model};

fn objective(report: &Report) -> Option<Number> {
    match &report.results[..] {
        [Answer::Solve(solve)] => solve.objective.clone(),
        [Answer::Why(why)] => why.objective.clone(),
        _ => panic!("{report:?}"),
    }
}

#[test]
fn runs_add_up_and_a_failed_one_changes_nothing() {
    let (mut interpreter, control) =
        (Interpreter::new(Options::new().data("d.csv", "k,v\n1,4\n2,7\n").without_disk()), Control::new());
    interpreter.run("a.kdp", "item a at most 1\ncombinations x[r.k] = {a} value r.v for r in csv(\"d.csv\")", &control);
    let failed =
        interpreter.run("b.kdp", "item b\ncombinations x[k] = {a} value 99 / (k - 4) for k in [5, 4]", &control);
    assert_eq!((failed.ending, failed.diagnostics[0].labels[0].file.as_str()), (Ending::BadInput, "b.kdp"));
    assert_eq!(objective(&interpreter.solve(&control)), Some(7.into()));
    assert_eq!(
        objective(&interpreter.run("c.kdp", "combination x[5] = {a} value 8\nlet b = 1\nsolve", &control)),
        Some(8.into())
    );
    assert_eq!(objective(&interpreter.why("x[1]", &control)), Some(4.into()));
    assert_eq!(
        interpreter.run_file(example("kataoka.kdp"), None, &control).diagnostics[0].code,
        "kdp::unreadable_file"
    );
}

#[test]
fn a_model_built_in_code_is_checked_and_asked() {
    let (mut builder, control) = (Builder::new(Sense::Cost), Control::new());
    let need = builder.item("a need", 3..).unwrap();
    let big = builder.combination("big [2]", [(need, 2)], 5, 9).unwrap();
    builder.combination("small", [(need, 1)], 3, 9).unwrap();
    builder.candidate("old plan", [(big, 2)]).unwrap();
    assert_eq!(builder.item("small", 1..=1).unwrap_err().code, "kdp::duplicate");
    assert_eq!(builder.item("open", 1..2).unwrap_err().code, "kdp::arguments");
    let mut interpreter = builder.finish(Options::new());
    let report = interpreter.check(Some("old plan"), &control);
    let [Answer::Check(check)] = &report.results[..] else { panic!("{report:?}") };
    assert_eq!(
        (check.status, check.improved.as_ref().map(|better| better.objective.clone())),
        (Verdict::Improvable, Some(8.into()))
    );
    assert_eq!(objective(&interpreter.why("big [2]", &control)), Some(9.into()));
}

#[test]
fn a_report_is_the_command_lines_document() {
    for name in ["kataoka.kdp", "portfolio.kdp", "auction.kdp"] {
        let report = Interpreter::default().run_file(example(name), None, &Control::new());
        let printed = Folder::new().kdp(&[&example(name), "--json"]);
        let read: Report = serde_json::from_str(&printed.output).unwrap();
        let [own, read] =
            [report, read].map(|report| crate::support::without_stats(serde_json::to_value(report).unwrap()));
        assert!(own == read && own == crate::support::without_stats(printed.json()), "{name}");
    }
}

#[test]
fn progress_is_heard_and_a_cancel_stops_the_search() {
    let (stopper, nodes) = (Control::new(), Arc::new(AtomicU64::new(0)));
    let heard = Arc::clone(&nodes);
    let control = stopper.clone().with_progress(move |progress| {
        if progress.best.is_some() && heard.fetch_max(progress.nodes, Ordering::Relaxed) > 50 {
            stopper.cancel();
        }
    });
    let report = Interpreter::default().run("m.kdp", &(hard_model(true) + "solve"), &control);
    let [Answer::Solve(solve)] = &report.results[..] else { panic!("{report:?}") };
    assert_eq!((report.ending, solve.status), (Ending::Stopped, Status::Feasible));
    assert!(solve.run.stats.nodes >= nodes.load(Ordering::Relaxed));
}

#[test]
fn a_panic_in_a_search_is_a_report() {
    let mut interpreter = Interpreter::new(Options::new());
    interpreter.run("m.kdp", &crate::support::hard_model(true), &Control::new());
    let report = interpreter.run("more.kdp", "print 1\nsolve", &Control::new().with_progress(|_| panic!("no ears")));
    let [fault] = &report.diagnostics[..] else { panic!("{report:?}") };
    assert_eq!((fault.code.as_str(), report.ending, report.results.len()), ("kdp::internal", kdp::Ending::BadInput, 0));
    assert!(fault.message.contains("no ears"), "{fault}");
    assert_eq!(interpreter.run("more.kdp", "print len(a)", &Control::new()).results.len(), 1);
}

fn number(number: i32) -> Value {
    Value::Number(number.into())
}

fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

fn bids(prices: Vec<Value>) -> Value {
    let names = vec![text("B\"o"), text("Ann")];
    assert_eq!(Column::coded("name", names.clone(), vec![2]), None);
    Value::Table(Table::new([Column::coded("name", names, vec![1, 0]).unwrap(), Column::new("price", prices)]))
}

const AUCTION: &str = "let bids = csv(\"absent.csv\")\nitem lot at most 1\n\
    combinations bid[who: b.name] = {lot} value b.price + bonus[b.name] for b in bids\n";

fn auction(prices: Vec<Value>) -> Interpreter {
    let bonus = Value::Map(vec![(text("Ann"), number(0)), (text("B\"o"), number(1))]);
    Interpreter::new(Options::new().value("bids", bids(prices)).value("bonus", bonus).with_details())
}

#[test]
fn given_values_replace_a_let_or_declare_a_name_also_after_a_failed_run() {
    let (mut interpreter, control) = (auction(vec![number(9), number(12)]), Control::new());
    assert_eq!(interpreter.run("a.kdp", "let bids = 1\nprint nothing", &control).ending, Ending::BadInput);
    assert_eq!(objective(&interpreter.run("a.kdp", &format!("{AUCTION}solve"), &control)), Some(13.into()));
    assert_eq!(interpreter.run("b.kdp", "let bids = 1", &control).diagnostics[0].code, "kdp::duplicate");
}

#[test]
fn a_fault_in_a_given_table_names_its_place() {
    let error = |prices| auction(prices).load("a.kdp", AUCTION, &Control::new()).diagnostics[0].to_string();
    assert!(error(vec![number(9), Value::Empty]).contains("row 2, column `price` of bids"));
    assert!(error(vec![number(9)]).contains("the column `price` of bids has 1 cells, not 2"));
}

#[test]
fn loading_asks_nothing_and_keeps_the_demands_before_the_first_question() {
    let (mut interpreter, control) = (auction(vec![number(9), number(12)]), Control::new());
    let source = format!("{AUCTION}forbid bid[\"B\\\"o\"]\nsolve\nforbid bid\nwhy nobody");
    let loaded = interpreter.load("a.kdp", &source, &control);
    assert_eq!((loaded.ending, loaded.results.len()), (Ending::Answered, 0));
    assert_eq!(objective(&interpreter.solve(&control)), Some(9.into()));
    let folder = Folder::new().with("a.kdp", &source);
    let mut interpreter = auction(vec![number(8), number(12)]);
    assert!(interpreter.load_file(folder.path("a.kdp"), None, &control).results.is_empty());
    assert_eq!(objective(&interpreter.solve(&control)), Some(8.into()));
}

#[test]
fn details_outlast_changes_to_the_model() {
    let (mut interpreter, control) = (auction(vec![number(9), number(12)]), Control::new());
    let report = interpreter.run("a.kdp", &format!("{AUCTION}solve best 2\nshow lot"), &control);
    interpreter.run("b.kdp", "combinations late[k] = {lot} value 99 for k in [1]\nsolve", &control);
    let [solved, shown] = &report.details[..] else { panic!("{report:?}") };
    let taken = |rank| solved.members(rank).map(|members| (members[0].index.clone(), members[0].value.clone()));
    assert_eq!(
        [0, 1, 2].map(taken),
        [Some((vec![text("B\"o")], 13.into())), Some((vec![text("Ann")], 9.into())), None]
    );
    assert_eq!(Vec::from_iter(solved.families().keys()), ["bid"]);
    assert_eq!(solved.families()["bid"].labels, [Some("who".to_owned())]);
    assert_eq!((solved.sense(), solved.diagnostics().len()), (Sense::Value, 0));
    assert!(solved.text().starts_with("solve best 2: optimal, value 13"));
    assert!(solved.picture(&control).unwrap().contains("<svg"));
    assert!(shown.table().unwrap().columns().contains(&Column::new("load", vec![number(1)])));
    assert!(Interpreter::new(Options::new()).solve(&control).details.is_empty());
}
