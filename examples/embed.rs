//! Uses kdp as a library. Run it with `cargo run --example embed`.

use std::time::Duration;

use kdp::answer::Answer;
use kdp::{Builder, Control, Diagnostic, Interpreter, Options, Report, Sense};

fn main() -> Result<(), Diagnostic> {
    // Another thread could call `cancel` on a clone of this.
    let control = Control::new()
        .with_time_limit(Duration::from_secs(10))
        .with_progress(|progress| eprintln!("{} nodes, bound {:?}", progress.nodes, progress.bound));

    // A model in the language, with its data given from memory.
    let options = Options::new().data("bids.csv", "name,lots,price\nAnn,a b,9\nBo,a,5.5\nCy,b,4\n").without_disk();
    let model = r#"
        items lot[name] at most 1 for name in ["a", "b"]
        combinations bid[b.name] = {lot[name] for name in split(b.lots)} value b.price for b in csv("bids.csv")
        solve
    "#;
    let mut auction = Interpreter::new(options);
    show(&auction.run("auction.kdp", model, &control));
    show(&auction.why(r#"bid["Ann"]"#, &control));

    // A model built in code, without any text.
    let mut builder = Builder::new(Sense::Cost);
    let (morning, evening) = (builder.item("morning", 2..)?, builder.item("evening", 3..)?);
    let long = builder.combination("long", [(morning, 1), (evening, 1)], 15, 5)?;
    builder.combination("late", [(evening, 1)], 8, 5)?;
    builder.candidate("usual", [(long, 3)])?;
    show(&builder.finish(Options::new()).check(Some("usual"), &control));
    Ok(())
}

fn show(report: &Report) {
    for answer in &report.results {
        match answer {
            Answer::Solve(solve) => println!("solve: {:?}, {:?}", solve.objective, solve.selection),
            Answer::Why(why) => println!("why {}: a loss of {:?}", why.combination, why.loss),
            Answer::Check(check) => println!("check: {:?}, better is {:?}", check.status, check.improved),
            _ => {}
        }
    }
    report.diagnostics.iter().for_each(|diagnostic| println!("{diagnostic}"));
}
