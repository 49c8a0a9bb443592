use super::*;
use crate::source::Span;

/// Draws an error with a label on the last occurrence of each word.
fn drawn(files: &[(&str, &str)], labels: &[(usize, &str, &str)]) -> String {
    let mut sources = Sources::default();
    let ids: Vec<_> = files.iter().map(|(path, text)| sources.add(path, text.to_string())).collect();
    let mut diagnostic = source::Diagnostic::error("kdp::sample", "something is wrong");
    for &(file, word, message) in labels {
        let start = files[file].1.rfind(word).unwrap();
        diagnostic = diagnostic.label(Span::new(ids[file], start..start + word.len()), message);
    }
    render(&diagnostic, &sources, Style::PLAIN)
}

#[test]
fn draws_labels_in_several_files() {
    let files = [("a.csv", "name\r\nÅsa\r\n"), ("a.kdp", "item a\n\nitem b\nitem c\nitem d\nitem é\n")];
    let text = drawn(&files, &[(1, "b", "main"), (0, "Åsa", "row"), (1, "a", "near"), (1, "é", "")]);
    insta::assert_snapshot!(text, @r"
    kdp::sample
      × something is wrong
       ╭─[a.kdp:3:6]
     1 │ item a
       ·      ┬
       ·      ╰── near
     2 │ 
     3 │ item b
       ·      ┬
       ·      ╰── main
       ╰────
       ╭─[a.kdp:6:6]
     6 │ item é
       ·      ─
       ╰────
       ╭─[a.csv:2:1]
     2 │ Åsa
       · ─┬─
       ·  ╰── row
       ╰────
    ");
}

#[test]
fn cuts_a_window_from_a_very_long_line() {
    let line = format!("{}oops{}", "é ".repeat(100_000), " z".repeat(100_000));
    let text = drawn(&[("long.kdp", &line)], &[(0, "oops", "here")]);
    assert!(text.contains("long.kdp:1:200001") && text.contains("│ …é") && text.contains("oops z"), "{text}");
    assert!(text.lines().all(|line| line.chars().count() < 120), "{text}");
}

#[test]
fn counts_the_labels_that_it_does_not_draw() {
    let words: Vec<String> = (0..100).map(|number| format!("<{number}>")).collect();
    let labels: Vec<_> = words.iter().map(|word| (0, word.as_str(), "this one")).collect();
    let text = drawn(&[("many.kdp", &words.join("\n"))], &labels);
    assert_eq!(text.matches("this one").count(), MOST_LABELS);
    assert!(text.contains("88 more places"), "{text}");
}

#[test]
fn keeps_control_characters_from_the_terminal() {
    let text = drawn(&[("\x1b[2J.kdp", "item \x1b[31m\u{9b}\u{202e} x")], &[(0, "x", "bell \x07")]);
    assert!(text.contains("item ␛[31m") && text.contains("bell ␇"), "{text}");
    assert!(!text.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{text}");
}

#[test]
fn draws_any_spans_of_any_text() {
    let long = "x".repeat(200);
    let pieces = ["a", "é", "日", "\n", "\r", "\r\n", "\t", "\x1b", " ", &long];
    for seed in 0..2000 {
        let mut random = fastrand::Rng::with_seed(seed);
        let text: String = (0..random.usize(0..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let mut sources = Sources::default();
        let file = sources.add("any.kdp", text.clone());
        let mut diagnostic = source::Diagnostic::error("kdp::sample", "wrong");
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..=text.len());
            diagnostic = diagnostic.label(Span::new(file, start..random.usize(start..=text.len())), "here");
        }
        let drawn = render(&diagnostic, &sources, Style::PLAIN);
        assert!(drawn.contains("any.kdp:") && drawn.contains("here") && !drawn.contains("Failed"), "{text:?}\n{drawn}");
    }
}

#[test]
fn serialises_with_lines_and_columns() {
    let mut sources = Sources::default();
    let file = sources.add("a.kdp", "x\né y".to_owned());
    let diagnostic = source::Diagnostic::warning("kdp::sample", "odd").label(Span::new(file, 5..6), "here");
    let located = Diagnostic::locate(&diagnostic, &sources);
    let json = serde_json::to_string(&located).unwrap();
    let labels = r#"[{"file":"a.kdp","line":2,"column":3,"message":"here"}]"#;
    assert_eq!(json, format!(r#"{{"code":"kdp::sample","severity":"warning","message":"odd","labels":{labels}}}"#));
    assert_eq!(serde_json::from_str::<Diagnostic>(&json).unwrap(), located);
}
