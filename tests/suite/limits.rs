//! Past a stated limit, the refusal names the limit, points at the source and fits a screen.

use std::io::Write;

use crate::support::{Folder, Ran, finish, program};

/// Under a cap of 4 GiB where the system can set one.
fn capped(folder: &Folder, arguments: &[&str]) -> Ran {
    if cfg!(target_os = "linux") {
        finish(
            folder.command("sh").args(["-c", "ulimit -v 4194304 && exec \"$0\" \"$@\"", &program()]).args(arguments),
            b"",
        )
    } else {
        folder.kdp(arguments)
    }
}

/// Returns the message.
fn assert_refused(folder: &Folder, arguments: &[&str], limit: &str) -> String {
    let ran = capped(folder, arguments);
    let words = ran.errors.split_whitespace().filter(|word| *word != "│").collect::<Vec<_>>().join(" ");
    assert!(ran.status == 1 && words.contains(limit) && ran.output.is_empty(), "{limit}: {}", ran.errors);
    assert!(
        ran.errors.lines().count() <= 40 && ran.errors.lines().all(|line| line.chars().count() <= 200),
        "{}",
        ran.errors
    );
    ran.errors
}

fn assert_models_refused(models: &[(String, &str)]) {
    for (model, limit) in models {
        let folder = Folder::new().with("m.kdp", model);
        assert!(assert_refused(&folder, &["m.kdp"], limit).contains("m.kdp:"), "{limit}");
    }
}

#[test]
fn depth_is_limited_in_every_form() {
    let deep = |before: &str, after: &str| {
        (format!("print {}1{}", before.repeat(20_000), after.repeat(20_000)), "200 levels of nesting")
    };
    assert_models_refused(&[
        deep("(", ")"),
        deep("[", ""),
        deep("-", ""),
        deep("not ", ""),
        deep("2^", ""),
        deep("", "[1]"),
        deep("", ".a"),
        deep("if true then 1 else ", ""),
        (format!("print [1{}]", " for x in [1]".repeat(500)), "200 levels of nesting"),
        ("fn wrap(x, n) = if n == 0 then x else wrap([x], n - 1)\nprint wrap(1, 900)".into(), "200 levels of nesting"),
        ("fn again(n) = again(n + 1)\nprint again(1)".into(), "1,000 levels of recursion"),
        (
            format!("fn again(n) = {}again(n){}\nprint again(1)", "sum([".repeat(90), "])".repeat(90)),
            "1,000 levels of recursion",
        ),
    ]);
    assert_refused(
        &Folder::new().with("m.kdp", "print json(\"d.json\")").with("d.json", "[".repeat(20_000)),
        &["m.kdp"],
        "200 levels of nesting",
    );
}

#[test]
fn a_long_chain_is_not_deep() {
    assert_eq!(
        Folder::new().with("m.kdp", format!("print 0{}", " + 1".repeat(30_000))).kdp(&["m.kdp"]).output,
        "30000\n"
    );
}

#[test]
fn a_size_that_is_known_is_refused_before_the_work() {
    assert_models_refused(&[
        ("print 1..10^12".into(), "10,000,000 elements"),
        ("print subsets(1..200, 100)".into(), "evaluation steps"),
        ("print permutations(1..30)".into(), "evaluation steps"),
        ("print 9^(9^9)".into(), "10,000 digits"),
        ("print 1e999999999".into(), "10,000 digits"),
        (format!("print {}", "7".repeat(20_000)), "10,000 digits"),
        ("fn square(x) = square(x * x)\nprint square(3)".into(), "10,000 digits"),
        ("combinations x[a, b] = {} for a in 1..10^6 for b in 1..10^6".into(), "20,000,000 combinations"),
        ("items x[a, b] for a in 1..10^6 for b in 1..10^6".into(), "10,000,000 items"),
    ]);
    let folder = Folder::new().with("rows.txt", "1000000000 5 1 1 1").with("goods.cats", "goods 1000000000\nbids 0\n");
    assert_refused(&folder, &["rows.txt", "--format", "orlib-spp"], "10,000,000 items");
    assert_refused(&folder, &["goods.cats"], "10,000,000 items");
    std::fs::File::create(folder.path("huge.lp")).unwrap().set_len(600_000_000).unwrap();
    assert_refused(&folder, &["huge.lp"], "500,000,000 bytes");
}

#[test]
fn one_option_raises_the_size_limits() {
    let folder = Folder::new().with("m.kdp", "print len(1..5 * 10^7)");
    assert_refused(&folder, &["m.kdp"], "--limit-factor 10");
    assert_eq!(folder.kdp(&["m.kdp", "--limit-factor", "10"]).output, "50000000\n");
}

#[test]
fn an_error_at_the_end_of_a_very_long_line_fits_a_screen() {
    assert_models_refused(&[(format!("print [{}oops]", "1, ".repeat(40_000)), "`oops` is not declared")]);
}

#[test]
#[ignore = "needs a release build in KDP"]
fn a_size_that_only_shows_in_the_work_is_refused_too() {
    assert_models_refused(&[
        ("fn twice(n) = if n == 0 then 1 else twice(n - 1) + twice(n - 1)\nprint twice(99)".into(), "evaluation steps"),
        ("print count(1 for a in 1..10^6 for b in 1..10^6 if a < 0)".into(), "evaluation steps"),
        ("fn double(x) = double(x + x)\nprint double([1])".into(), "10,000,000 elements"),
        ("fn double(x) = double(x + x)\nprint double(\"a\")".into(), "10,000,000 elements"),
        ("fn pair(x, n) = if n == 0 then x else pair([x, x], n - 1)\nprint pair(1, 150)".into(), "10,000,000 elements"),
        ("print len([[b for b in 1..10^6] for a in 1..10^6])".into(), "values held at once"),
        ("combinations x[a, b] = {} for a in 1..10^6 for b in 1..10^6 if a > 0".into(), "20,000,000 combinations"),
        (
            "items s[i] for i in 1..10^5\nlet all = {s[i] for i in 1..10^5}\ncombinations x[j] = all for j in 1..10^5"
                .into(),
            "matrix entries",
        ),
    ]);
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(&vec![b' '; 10_000_000]).unwrap();
    assert_refused(
        &Folder::new().with("bomb.lp.gz", packer.finish().unwrap().repeat(150)),
        &["bomb.lp.gz"],
        "bytes unpacked",
    );
}
