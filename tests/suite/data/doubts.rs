//! Data that can be read, but perhaps not as it was meant.

use super::with_data;

/// What a model prints, and its warnings.
fn doubts(model: &str, data: &str) -> (String, Vec<String>) {
    let diagnostics = with_data(model, data, &["--json"]).json()["diagnostics"].clone();
    let messages = diagnostics.as_array().unwrap().iter().map(|own| own["message"].as_str().unwrap().to_owned());
    (with_data(model, data, &[]).output.lines().next().unwrap_or_default().to_owned(), messages.collect())
}

#[test]
fn a_total_or_a_note_among_the_rows_gets_a_warning() {
    let rows = "print len(csv(\"d.csv\"))";
    for (model, data, wanted) in [
        (rows, "part,price\nnut,2\nSubtotal,2\nbolt,5\n", Some("a total")),
        (rows, "part,price\nnut,2\nTotal,2\nwithout tax,\n", Some("a total")),
        (rows, "part,price\nnut,2\n\nvan,seats\nred,3\n", Some("another table")),
        ("print len(grid(\"d.csv\"))", ",Mon,Tue\nIvo,x,\n,,\nx is free,,\n", Some("a note")),
        (rows, "part,price\nnut,2\n\nwing bolt,5\n\nwasher,\n", None),
    ] {
        let (_, warnings) = doubts(model, data);
        assert_eq!(warnings.len(), usize::from(wanted.is_some()), "{data}: {warnings:?}");
        assert!(wanted.is_none_or(|wanted| warnings[0].contains(wanted)), "{data}: {warnings:?}");
    }
}

#[test]
fn a_caption_is_no_header() {
    let model = "print [r.beds for r in csv(\"d.csv\")]";
    assert_eq!(doubts(model, "Ward:,East\n\nroom,beds\nA,2\nB,4\n"), ("[2, 4]".to_owned(), Vec::new()));
}

#[test]
fn codes_that_look_like_quantities_sort_as_text_with_a_warning() {
    let model = "print sort([r.code for r in csv(\"d.csv\")])";
    for (data, expected) in [
        ("code,n\nPHP 110,1\nCAD 240,2\nCOP 300,3\n", r#"["CAD 240", "COP 300", "PHP 110"]"#),
        ("code,n\n04-01-02,1\n02-05-03,2\n03-02-01,3\n", r#"["02-05-03", "03-02-01", "04-01-02"]"#),
    ] {
        let (printed, warnings) = doubts(model, data);
        assert_eq!(printed, expected);
        assert!(matches!(&warnings[..], [warning] if warning.contains("ordered as text")), "{warnings:?}");
    }
    assert!(doubts(model, "code,n\nCHF 12,1\nEUR 5,2\n").1[0].contains("mixes amounts"));
}
