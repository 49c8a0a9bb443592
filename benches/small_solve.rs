//! The yardstick of `benches/run python`: the median seconds that the Rust library takes to load and solve a model.

use std::time::Instant;

use kdp::{Control, Ending, Interpreter, Options};

fn main() -> std::io::Result<()> {
    let source = std::io::read_to_string(std::io::stdin())?;
    let time = |_| {
        let (began, control) = (Instant::now(), Control::new());
        let mut interpreter = Interpreter::new(Options::new());
        interpreter.load("model.kdp", &source, &control);
        assert_eq!(interpreter.solve(&control).ending, Ending::Answered);
        drop(interpreter);
        began.elapsed()
    };
    let mut times: Vec<_> = (0..1001).map(time).collect();
    times.sort();
    println!("{}", times[times.len() / 2].as_secs_f64());
    Ok(())
}
